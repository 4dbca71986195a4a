"""`winze cases`, `sweep`, `runs`, `compare`, `budget` and `variance`."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from winze.cli.arguments import Command, add_search_options, path, search_options
from winze.cli.interrupts import stop_request
from winze.cli.steps import load_and_warn
from winze.documents import outputs
from winze.io_formats.project.case_table import read_cases
from winze.jobs.cases import runs as kept, tables
from winze.jobs.cases.runs import PERIODS
from winze.jobs.cases.saving import check_study_folder, save_comparisons, save_study
from winze.jobs.cases.study import BASE, CaseResult, Study, cases_file, run_cases, sweep_cases
from winze.jobs.solving import api
from winze.model.cases.case import Case
from winze.model.cases.run import Comparison
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.spelling import closest, fold, listed, suggest
from winze.text.console import amount, counted, objective_name, percent, warn, write_lines
from winze.text.progress_line import ProgressLine

_NUMBER = re.compile(r"[-+]?(?:0|[1-9]\d*)?(?:\.\d+)?(?<=\d)(?:[eE][-+]?\d+)?%?")

_MOST_ACTIVITIES = 8


def add_cases(parser: ArgumentParser) -> Command:
    _add_project(parser)
    parser.add_argument("names", nargs="*", metavar="CASE", help="only these (default: all)")
    parser.add_argument(
        "--table", type=path, metavar="FILE", help="default: the project's cases.csv"
    )
    _add_study_options(parser)
    return cases


def add_sweep(parser: ArgumentParser) -> Command:
    _add_project(parser)
    over = parser.add_mutually_exclusive_group(required=True).add_argument
    for flag, lever, metavar, example in (
        ("--price", "price", "NAME=A,B,C", "a price, or a metal's: gold=2000,2400,2800"),
        ("--recovery", "recovery", "METAL=A,B,C", "a metal's recovery: Gold=0.88,0.92"),
        ("--cost", "cost", "NAME=A,B,C", "factors on a cost line: Milling=0.9,1,1.1"),
        ("--revenue", "revenue", "A,B,C", "with no formula, factors on what pays: 0.9,1,1.1"),
        ("--cut-off", "cut-off", "COLUMN=A,B,C", "the grade below which is waste: Grade=2,3,4"),
        ("--discount-rate", "discount rate", "A,B,C", "rates a year: 0.05,0.08,0.1"),
        ("--limit", "max", "NAME=A,B,C", "the Max of a limit or destination: Mill=9000,11000"),
    ):
        over(flag, dest="over", type=_Figures(lever, "=" in metavar), metavar=metavar, help=example)
    _add_study_options(parser)
    return sweep


def add_runs(parser: ArgumentParser) -> Command:
    _add_project(parser)
    parser.add_argument("--delete", metavar="RUN", help="delete this run")
    return runs


def add_compare(parser: ArgumentParser) -> Command:
    _add_project(parser)
    parser.add_argument("base", metavar="RUN", help="the run to measure from")
    parser.add_argument("others", nargs="+", metavar="RUN", help="the runs to measure")
    _add_table_options(parser)
    return compare


def add_budget(parser: ArgumentParser) -> Command:
    _add_project(parser)
    add = parser.add_argument
    add("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    add("--name", default="Budget", help="to keep several (default: Budget)")
    add("--replace", action="store_true", help="replace a budget of that name")
    return budget


def add_variance(parser: ArgumentParser) -> Command:
    _add_project(parser)
    parser.add_argument("schedule", type=path, metavar="SCHEDULE", help="a schedule.csv")
    parser.add_argument("--budget", metavar="RUN", help="default: the budget that was locked last")
    _add_table_options(parser)
    return variance


def _add_project(parser: ArgumentParser) -> None:
    parser.add_argument("project", type=path, metavar="PROJECT", help="a project.toml")


def _add_study_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=path, required=True, metavar="DIR", help="the folder for the results")
    add_search_options(parser, "the base, and again for each case")
    add(
        "--from", type=path, dest="start_from", metavar="SCHEDULE", help="the base starts from this"
    )
    add("--keep", action="store_true", help="keep the base and each case as a run of its name")
    add("--replace", action="store_true", help="let them replace kept runs of those names")


def _add_table_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--per", choices=PERIODS, default="month", metavar="PERIOD", help=", ".join(PERIODS))
    add("--out", type=path, metavar="DIR", help="a folder for tables by period and by activity")


class _Figures:
    """Reads a sweep's flag as its lever, what that is of, and its figures."""

    def __init__(self, lever: str, is_named: bool) -> None:
        self._lever, self._is_named = lever, is_named

    def __call__(self, text: str) -> tuple[str, str, list[float]]:
        name, _, listed = (part.strip() for part in text.rpartition("="))
        figures = [figure.strip() for figure in listed.split(",")]
        # The 000 of 9,000 is no figure: a thousands mark must not pass for two of them.
        if bool(name) != self._is_named or not all(map(_NUMBER.fullmatch, figures)):
            like = "NAME=" * self._is_named + "A,B,C"
            raise ArgumentTypeError(f"{text!r} is not like {like}, with plain numbers")
        if self._lever == "max" and "%" in listed:
            raise ArgumentTypeError(f"{text!r} has a %: give each Max in the limit's unit")
        hundredth = 1 if self._lever == "cut-off" else 100  # a grade keeps its own unit
        numbers = [float(f[:-1]) / hundredth if f.endswith("%") else float(f) for f in figures]
        return self._lever, name, numbers


def cases(options: Namespace) -> int:
    project = load_and_warn(options)
    file = options.table or cases_file(project)
    found, warnings = read_cases(file, project)
    warn(warnings)
    by_name = {fold(case.name): case for case in found}
    for name in options.names:
        if fold(name) not in by_name:
            names = [case.name for case in found]
            remedy = suggest(closest(name, names), f"Choose among {listed(names)}")
            at = Finding(code="unknown-name", problem="is not one of its cases", remedy=remedy)
            raise InputError([replace(at, file=file, value=name)])
    chosen = [by_name[name] for name in dict.fromkeys(map(fold, options.names))] or found
    return _study(options, project, chosen, [file], is_sweep=False)


def sweep(options: Namespace) -> int:
    lever, of, amounts = options.over
    return _study(
        options, load_and_warn(options), sweep_cases(lever, amounts, of), [], is_sweep=True
    )


def _study(
    options: Namespace,
    project: Project,
    chosen: Sequence[Case],
    read: list[Path],
    *,
    is_sweep: bool,
) -> int:
    inputs = [*outputs.input_files(project), *read, *filter(None, [options.start_from])]
    check_study_folder(options.out, chosen, inputs)
    for name in (BASE, *(case.name for case in chosen)) if options.keep else ():
        kept.free_folder(project, name, replace=options.replace)
    with stop_request() as cancel:
        with ProgressLine(sys.stderr, f"Base {objective_name(project)}") as line:
            study = run_cases(
                project,
                chosen,
                **search_options(options),
                start_from=options.start_from,
                on_progress=line,
                cancel=cancel,
            )
        results = study.base, *study.cases
        for result in results:
            warn(result.warnings, f"Warning ({result.case.name})")
        # The figures go out first: a file that is open in Excel must not cost them.
        write_lines(sys.stdout, sweep_lines(study) if is_sweep else case_lines(study))
        for run in (result.run for result in results if result.run and options.keep):
            kept.keep_run(project, run, replace=options.replace)
        written = save_study(options.out, study, is_sweep=is_sweep)
        write_lines(sys.stdout, ["", f"Wrote {listed([*map(str, written)])}, and each schedule."])
    return 0 if all(result.run for result in results) else 1


def runs(options: Namespace) -> int:
    if options.delete is not None:
        kept.delete_run(options.project, options.delete)
        write_lines(sys.stdout, [f"Deleted the run {options.delete}."])
        return 0
    found = kept.list_runs(options.project, on_warning=lambda warning: warn([warning]))
    none = ["No run is kept. To keep one, add --keep NAME to winze solve."]
    write_lines(sys.stdout, aligned(tables.runs_table(found)) if found else none)
    return 0


def compare(options: Namespace) -> int:
    base = kept.read_run(options.project, options.base)
    others = [kept.read_run(options.project, name) for name in dict.fromkeys(options.others)]
    found = {run.facts.name: kept.compare_runs(base, run, per=options.per) for run in others}
    facts = [base.facts, *{run.facts.name: run.facts for run in others}.values()]
    lines = aligned(tables.side_by_side(facts, [*found.values()]))
    for run in others:
        lines += filter(None, [tables.other_start(base.project, run.project)])
        lines += largest(f"The largest changes in {run.facts.name}:", found[run.facts.name])
    write_lines(sys.stdout, lines)
    if options.out:
        _say_written(save_comparisons(options.out, base.facts.name, found, []))
    return 0


def budget(options: Namespace) -> int:
    run = kept.lock_budget(
        load_and_warn(options), options.schedule, options.name, replace=options.replace
    )
    lines = [f"Locked {run.facts.name}, with an NPV of {amount(run.facts.npv)}."]
    write_lines(sys.stdout, [*lines, *broken_note(run.facts.breaches)])
    return 0


def variance(options: Namespace) -> int:
    project = load_and_warn(options)
    base = kept.read_budget(project, options.budget)
    now = kept.run_of_schedule(project, api.read_schedule(project, options.schedule), "Forecast")
    found, name = kept.compare_runs(base, now, per=options.per), base.facts.name
    against = f"{amount(base.facts.npv)} in {name} ({signed(now.facts.npv - base.facts.npv)})"
    lines = [
        f"{project.name}: the NPV is {amount(now.facts.npv)}, against {against}.",
        *broken_note(now.facts.breaches),
        *filter(None, [tables.other_start(base.project, project)]),
        "",
        *aligned(tables.totals_table(found, "Budget", "Forecast")),
        *largest("The largest variances:", found),
    ]
    write_lines(sys.stdout, lines)
    if options.out:
        inputs = [*outputs.input_files(project), options.schedule]
        _say_written(save_comparisons(options.out, "Budget", {"Forecast": found}, inputs))
    return 0


def _say_written(files: Sequence[Path]) -> None:
    write_lines(sys.stdout, ["", f"Wrote {listed([*map(str, files)])}."])


def case_lines(study: Study) -> list[str]:
    return [line for result in (study.base, *study.cases) for line in ("", *_case(result))][1:]


def _case(result: CaseResult) -> list[str]:
    if result.run is None:
        return [f"{result.case.name}: FAILED. {result.failure}"]
    facts, apart, gap = result.run.facts, result.difference, tables.gap_of(result.run.facts)
    rows = [("Changes" * (not n), change) for n, change in enumerate(facts.changes)]
    figure = amount(facts.objective) + ("" if gap is None else f" (gap {percent(gap)})")
    if facts.outlay:
        figure += f", after {amount(facts.outlay)} of capital and running cost, discounted"
    rows.append((facts.aim, figure))
    if apart is not None and apart.low is not None and apart.high is not None:
        proven = f"from {signed(apart.low)} to {signed(apart.high)}"
        rows.append(
            ("Difference", f"{signed(apart.found)}; between their best schedules, {proven}")
        )
    elif apart is not None:
        rows.append(("Difference", signed(apart.found)))
    rows += [("Next bottleneck", facts.bottleneck)] * bool(facts.bottleneck)
    verdict = f": {apart.verdict}" if apart else ""
    return [f"{facts.name}{verdict}", *(f"  {label:<15} {text}" for label, text in rows)]


def sweep_lines(study: Study) -> list[str]:
    table = tables.study_table(study)
    rows = [[*row[:2], *row[3:7], tables.limit_named(str(row[8]))] for row in table.rows]
    headings = [*table.headings[:2], *table.headings[3:7], table.headings[8]]
    failures = [
        f"{r.case.name}: FAILED. {r.failure}" for r in (study.base, *study.cases) if not r.run
    ]
    return [
        *aligned(tables.Table(headings, [row for row in rows if row[1] is not None])),
        *failures,
    ]


def broken_note(count: int) -> list[str]:
    return [f"The schedule BREAKS {counted(count, 'rule')}: see winze check."] * bool(count)


def largest(heading: str, comparison: Comparison) -> list[str]:
    rows: list[Sequence[tables.Cell]] = [
        (a.id, a.name[:40], a.status, a.start_days_late, a.finish_days_late, a.npv_change)
        for a in comparison.activities[:_MOST_ACTIVITIES]
    ]
    headings = "ID", "Name", "Status", "Start Days Late", "Finish Days Late", "NPV Change"
    return ["", heading, *aligned(tables.Table(headings, rows))] if rows else []


def aligned(table: tables.Table) -> list[str]:
    """Columns with figures are set to the right."""
    columns = []
    for column in zip(table.headings, *table.rows, strict=True):
        texts = [
            c if isinstance(c, str) else "" if c is None else amount(round(c, 2)) for c in column
        ]
        has_figures = any(isinstance(cell, int | float) for cell in column)
        width = max(map(len, texts))
        columns.append([t.rjust(width) if has_figures else t.ljust(width) for t in texts])
    return [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]


def signed(figure: float) -> str:
    return "+" * (figure > 0) + amount(figure)
