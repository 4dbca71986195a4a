"""What `winze cases`, `sweep`, `runs`, `compare`, `budget` and `variance` do."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from winze import api, outputs
from winze.arguments import search_options
from winze.cases import runs as kept
from winze.cases import tables
from winze.cases.saving import check_study_folder, save_comparisons, save_study
from winze.cases.study import BASE, cases_file, run_cases, sweep_cases
from winze.cases.wording import aligned, broken_note, case_lines, largest, signed, sweep_lines
from winze.command_parts import load_and_warn
from winze.console import amount, objective_name, warn, write_lines
from winze.interrupts import stop_request
from winze.io_formats.case_table import read_cases
from winze.model.cases.case import Case
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.spelling import closest, fold, listed, suggest
from winze.progress_line import ProgressLine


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
