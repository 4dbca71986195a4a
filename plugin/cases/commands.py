"""What `winze cases`, `sweep`, `runs`, `compare`, `budget` and `variance` do."""

import sys
import threading
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from winze import api, outputs
from winze.arguments import search_options
from winze.cases import runs as kept
from winze.cases import tables
from winze.cases.saving import check_study_folder, save_comparisons, save_study
from winze.cases.study import BASE, CaseResult, Study, cases_file, run_cases, sweep_cases
from winze.console import amount, counted, objective_name, percent, write_lines
from winze.interrupts import on_stop_request
from winze.io_formats.case_table import read_cases
from winze.io_formats.load import load_project_with_warnings
from winze.model.cases.case import Case
from winze.model.cases.comparison import Comparison
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.spelling import closest, fold, listed, suggest
from winze.progress_line import ProgressLine

_MOST_ACTIVITIES = 8  # on the console


def cases(options: Namespace) -> int:
    project = _load(options)
    file = options.table or cases_file(project)
    found, warnings = read_cases(file, project)
    _warn(warnings)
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
    return _study(options, _load(options), sweep_cases(lever, amounts, of), [], is_sweep=True)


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
    line, cancel = ProgressLine(sys.stderr, f"Base {objective_name(project)}"), threading.Event()
    with on_stop_request(cancel.set):
        try:
            study = run_cases(
                project,
                chosen,
                **search_options(options),
                start_from=options.start_from,
                on_progress=line,
                cancel=cancel,
            )
        finally:
            line.clear()
        results = study.base, *study.cases
        for result in results:
            _warn(result.warnings, f"Warning ({result.case.name})")
        # The figures go out first: a file that is open in Excel must not cost them.
        write_lines(sys.stdout, _sweep_lines(study) if is_sweep else _case_lines(study))
        for run in (result.run for result in results if result.run and options.keep):
            kept.keep_run(project, run, replace=options.replace)
        written = save_study(options.out, study, is_sweep=is_sweep)
        write_lines(sys.stdout, ["", f"Wrote {listed([*map(str, written)])}, and each schedule."])
    return 0 if all(result.run for result in results) else 1


def _case_lines(study: Study) -> list[str]:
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
        proven = f"from {_signed(apart.low)} to {_signed(apart.high)}"
        rows.append(
            ("Difference", f"{_signed(apart.found)}; between their best schedules, {proven}")
        )
    elif apart is not None:
        rows.append(("Difference", _signed(apart.found)))
    rows += [("Next bottleneck", facts.bottleneck)] * bool(facts.bottleneck)
    verdict = f": {apart.verdict}" if apart else ""
    return [f"{facts.name}{verdict}", *(f"  {label:<15} {text}" for label, text in rows)]


def _sweep_lines(study: Study) -> list[str]:
    table = tables.study_table(study)
    rows = [[*row[:2], *row[3:7], tables.limit_named(str(row[8]))] for row in table.rows]
    headings = [*table.headings[:2], *table.headings[3:7], table.headings[8]]
    failures = [
        f"{r.case.name}: FAILED. {r.failure}" for r in (study.base, *study.cases) if not r.run
    ]
    return [
        *_aligned(tables.Table(headings, [row for row in rows if row[1] is not None])),
        *failures,
    ]


def runs(options: Namespace) -> int:
    if options.delete is not None:
        kept.delete_run(options.project, options.delete)
        write_lines(sys.stdout, [f"Deleted the run {options.delete}."])
        return 0
    found = kept.list_runs(options.project, on_warning=lambda warning: _warn([warning]))
    none = ["No run is kept. To keep one, add --keep NAME to winze solve."]
    write_lines(sys.stdout, _aligned(tables.runs_table(found)) if found else none)
    return 0


def compare(options: Namespace) -> int:
    base = kept.read_run(options.project, options.base)
    others = [kept.read_run(options.project, name) for name in dict.fromkeys(options.others)]
    found = {run.facts.name: kept.compare_runs(base, run, per=options.per) for run in others}
    facts = [base.facts, *{run.facts.name: run.facts for run in others}.values()]
    lines = _aligned(tables.side_by_side(facts, [*found.values()]))
    for run in others:
        lines += filter(None, [tables.other_start(base.project, run.project)])
        lines += _largest(f"The largest changes in {run.facts.name}:", found[run.facts.name])
    write_lines(sys.stdout, lines)
    if options.out:
        _say_written(save_comparisons(options.out, base.facts.name, found, []))
    return 0


def budget(options: Namespace) -> int:
    run = kept.lock_budget(_load(options), options.schedule, options.name, replace=options.replace)
    lines = [f"Locked {run.facts.name}, with an NPV of {amount(run.facts.npv)}."]
    write_lines(sys.stdout, [*lines, *_broken(run.facts.breaches)])
    return 0


def variance(options: Namespace) -> int:
    project = _load(options)
    base = kept.read_budget(project, options.budget)
    now = kept.run_of_schedule(project, api.read_schedule(project, options.schedule), "Forecast")
    found, name = kept.compare_runs(base, now, per=options.per), base.facts.name
    against = f"{amount(base.facts.npv)} in {name} ({_signed(now.facts.npv - base.facts.npv)})"
    lines = [
        f"{project.name}: the NPV is {amount(now.facts.npv)}, against {against}.",
        *_broken(now.facts.breaches),
        *filter(None, [tables.other_start(base.project, project)]),
        "",
        *_aligned(tables.totals_table(found, "Budget", "Forecast")),
        *_largest("The largest variances:", found),
    ]
    write_lines(sys.stdout, lines)
    if options.out:
        inputs = [*outputs.input_files(project), options.schedule]
        _say_written(save_comparisons(options.out, "Budget", {"Forecast": found}, inputs))
    return 0


def _broken(count: int) -> list[str]:
    return [f"The schedule BREAKS {counted(count, 'rule')}: see winze check."] * bool(count)


def _largest(heading: str, comparison: Comparison) -> list[str]:
    rows: list[Sequence[tables.Cell]] = [
        (a.id, a.name[:40], a.status, a.start_days_late, a.finish_days_late, a.npv_change)
        for a in comparison.activities[:_MOST_ACTIVITIES]
    ]
    headings = "ID", "Name", "Status", "Start Days Late", "Finish Days Late", "NPV Change"
    return ["", heading, *_aligned(tables.Table(headings, rows))] if rows else []


def _aligned(table: tables.Table) -> list[str]:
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


def _signed(figure: float) -> str:
    return "+" * (figure > 0) + amount(figure)


def _load(options: Namespace) -> Project:
    project, warnings = load_project_with_warnings(options.project)
    _warn(warnings)
    return project


def _warn(warnings: Iterable[Finding], label: str = "Warning") -> None:
    write_lines(sys.stderr, [f"{label}: {warning}" for warning in warnings])


def _say_written(files: Sequence[Path]) -> None:
    write_lines(sys.stdout, ["", f"Wrote {listed([*map(str, files)])}."])
