"""Cases and sweeps: each is solved from the base's schedule, and measured against the base."""

import itertools
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, TypedDict, Unpack

from winze.io_formats.files.reading import FilePath, files_in_memory
from winze.io_formats.project import case_table
from winze.io_formats.schema import columns as schema
from winze.jobs.cases.batch import solve_all
from winze.jobs.cases.runs import run_of
from winze.jobs.solving import api
from winze.jobs.solving.api import checked_settings
from winze.jobs.solving.job import solve_and_check
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import read_start
from winze.model.cases.case import Case, CaseChange, How, Lever, describe_change
from winze.model.cases.changing import Changed, changed
from winze.model.cases.run import Difference, Run, difference
from winze.model.findings import Finding, InputError
from winze.model.project import Objective, Project, Schedule
from winze.model.rules.checker import Checker
from winze.model.spelling import fold
from winze.solvers.outcome import Progress, Status

BASE = "Base"


@dataclass(frozen=True, slots=True, kw_only=True)
class CaseResult:
    """A case's run and its difference from the base, or else why it has none."""

    case: Case
    run: Run | None = None
    difference: Difference | None = None
    failure: str = ""
    warnings: tuple[Finding, ...] = field(default=(), repr=False)  # those that the base lacks


@dataclass(frozen=True, slots=True, kw_only=True)
class Study:
    """The base and its cases. If the base has no schedule, the cases have no differences."""

    base: CaseResult
    cases: tuple[CaseResult, ...]


class Point(NamedTuple):
    amount: float
    found: float
    bound: float


class StudyOptions(TypedDict, total=False):
    """As for `solve`. Each case and the base get the whole of a limit; they share the workers."""

    time_limit: float | None
    gap: float
    iterations: int | None
    seed: int
    workers: int | None
    start_from: Schedule | FilePath | None
    executor: Executor | None
    on_progress: Callable[[Progress], None] | None
    cancel: threading.Event | None


def read_cases(project: Project | FilePath, path: FilePath | None = None) -> tuple[Case, ...]:
    """Read a table of cases: by default the project's own, or else the cases.csv beside it."""
    project = api.usable_project(project)[0]
    return case_table.read_cases(cases_file(project) if path is None else Path(path), project)[0]


def cases_file(project: Project) -> Path:
    beside = (project.sources.project or Path("project.toml")).with_name(schema.CASES.file)
    return project.sources.cases or beside


def checked_cases(
    project: Project, content: bytes, *, deeply: bool = True
) -> tuple[tuple[Case, ...], list[Finding]]:
    """The cases in the bytes of the project's table, and its faults; `deeply`, each case's."""
    try:
        with files_in_memory({Path(schema.CASES.file): content}):
            cases = case_table.read_cases(Path(schema.CASES.file), project)[0]
    except InputError as error:
        return (), list(error.findings)
    faults: list[Finding] = []
    for case in cases if deeply else ():
        try:
            changed(project, case)
        except InputError as error:
            faults += (replace(f, row=f.row or case.changes[0].row) for f in error.findings)
    return cases, faults


def run_cases(
    project: Project | FilePath, cases: Iterable[Case], **options: Unpack[StudyOptions]
) -> Study:
    """Solve the project, and then each case from that schedule, in parallel.

    A case that is faulty or finds no schedule has a `failure`, and the others go on. Without an
    `executor` they run in spawned processes, so a script needs `if __name__ == "__main__":`.
    """
    began, cases = time.monotonic(), tuple(cases)
    settings = checked_settings(
        time_limit=options.get("time_limit"),
        gap=options.get("gap", 0.0),
        iterations=options.get("iterations"),
        seed=options.get("seed", 0),
        workers=options.get("workers"),
    )
    project, warnings = _plain(*api.usable_project(project))
    start, cancel = options.get("start_from"), options.get("cancel") or threading.Event()
    if start is not None and not isinstance(start, Schedule):
        start, notes = read_start(Path(start), project)
        warnings += tuple(notes)
    made = _made(project, cases)
    show = options.get("on_progress") or (lambda _: None)
    solved = solve_and_check(
        project,
        replace(settings, start_from=start),
        began=began,
        warnings=warnings,
        on_progress=lambda progress: show(replace(progress, stage=_of_base(progress.stage))),
        cancel=cancel,
    )
    base = _result(project, Case(name=BASE, changes=()), Changed(project, 0.0, ()), solved)
    sound = {number: each for number, each in enumerate(made) if isinstance(each, Changed)}
    results = {
        n: CaseResult(case=cases[n], failure=x) for n, x in enumerate(made) if isinstance(x, str)
    }

    def tick() -> None:
        stage, seconds = f"cases: {len(results)} of {len(cases)} done", time.monotonic() - began
        figures = {"objective": solved.objective, "bound": solved.bound}
        show(Progress(stage=stage, seconds=seconds, seconds_left=None, **figures))

    projects = {number: each.project for number, each in sound.items()}
    settings = replace(settings, start_from=solved.schedule or start)
    for number, answer in solve_all(projects, settings, options.get("executor"), cancel, tick):
        results[number] = _result(project, cases[number], sound[number], answer)
        tick()
    return _settled(base, [results[number] for number in range(len(cases))])


def sweep(
    project: Project | FilePath,
    lever: Lever | str,
    amounts: Iterable[float],
    *,
    of: str = "",
    **options: Unpack[StudyOptions],
) -> Study:
    """As `run_cases`, with a case for each amount of one lever, in rising order."""
    return run_cases(project, sweep_cases(lever, amounts, of), **options)


def sweep_cases(lever: Lever | str, amounts: Iterable[float], of: str = "") -> list[Case]:
    if lever not in list(Lever):
        problem, remedy = f"{lever!r} cannot be swept", f"Choose one of {', '.join(Lever)}"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    lever = Lever(lever)
    how = How.TIMES if lever in (Lever.REVENUE, Lever.DURATION, Lever.COST) else How.SET
    changes = (CaseChange(lever=lever, of=of, how=how, amount=x) for x in sorted(set(amounts)))
    label = f"{of} {lever}" if lever in (Lever.CUT_OFF, Lever.RECOVERY) else of or str(lever)
    return [
        Case(name=f"{label} {'x ' * (how == How.TIMES)}{c.amount:.10g}".strip(), changes=(c,))
        for c in changes
    ]


def swept(study: Study) -> tuple[str, list[Point]]:
    """What a sweep varies, in words, and each of its figures that has a schedule."""
    change = study.cases[0].case.changes[0]
    label = f"{change.lever.capitalize()}{f' of {change.of}' * bool(change.of)}"
    runs = ((each.case.changes[0].amount, each.run.facts) for each in study.cases if each.run)
    points = [Point(x, f.objective, f.objective if f.bound is None else f.bound) for x, f in runs]
    return label + ", as a factor" * (change.how == How.TIMES), points


def _of_base(stage: str) -> str:
    return stage if stage in ("compiling", "stopping") else f"the base: {stage}"


def _plain(project: Project, warnings: tuple[Finding, ...]) -> tuple[Project, tuple[Finding, ...]]:
    if project.uncertainty is None:
        return project, warnings
    planned = project.planned and replace(project.planned, uncertainty=None)
    problem = "Cases are solved with the plain durations and values, and not with the scenarios"
    note = Finding(code="unused-setting", problem=problem, remedy="Nothing need change")
    return replace(project, uncertainty=None, planned=planned), (*warnings, note)


def _made(project: Project, cases: Sequence[Case]) -> list[Changed | str]:
    """Each case's project, or its faults in words. With no sound case there is nothing to do."""
    made, faults, names = list[Changed | str](), list[Finding](), {fold(BASE)}
    for case in cases:
        try:
            if fold(case.name) in names or not case.name.strip():
                problem, remedy = (
                    f"A case cannot be named {case.name!r}",
                    "Give it a name of its own",
                )
                raise InputError([Finding(code="bad-case", problem=problem, remedy=remedy)])
            names.add(fold(case.name))
            made.append(changed(project, case))
        except InputError as error:
            made.append(" ".join(map(str, error.findings)))
            faults += [fault for fault in error.findings if fault not in faults]
    if not 0 < len(cases) <= case_table.MOST_CASES:
        problem, remedy = f"There are {len(cases):,} cases", f"Give 1 to {case_table.MOST_CASES}"
        raise InputError([Finding(code="bad-case", problem=problem, remedy=remedy)])
    if all(isinstance(each, str) for each in made):
        raise InputError(faults)
    return made


def _result(base: Project, case: Case, made: Changed, answer: Result | str) -> CaseResult:
    if isinstance(answer, str):
        return CaseResult(case=case, failure=answer)
    warnings = (*made.warnings, *(w for w in answer.warnings if w.code != "start-breaks-rules"))
    if not answer.ok:
        return CaseResult(case=case, failure=_why_not(answer), warnings=warnings)
    run = run_of(answer, case.name)
    facts = replace(
        run.facts,
        npv=run.facts.npv - made.outlay,
        objective=run.facts.objective - made.outlay,
        bound=None if run.facts.bound is None else run.facts.bound - made.outlay,
        outlay=made.outlay,
        changes=tuple(describe_change(base, change) for change in case.changes),
    )
    return CaseResult(case=case, run=replace(run, facts=facts), warnings=warnings)


def _why_not(result: Result) -> str:
    if result.status is not Status.INFEASIBLE:
        return "It was stopped early." if result.cancelled else "No schedule was found in the time."
    causes = [f"{rule.problem}." for rule in result.clash] or [*map(str, result.warnings)]
    return " ".join(["It is proven impossible.", *causes[:3]])


def _settled(base: CaseResult, cases: list[CaseResult]) -> Study:
    """Luck in one search is no gain: the base and each neighbour may take a case's schedule."""
    solved = [number for number, case in enumerate(cases) if case.run]
    for order in solved, solved[::-1]:
        for giver, taker in itertools.pairwise(order):
            cases[taker] = _with_best_of(cases[taker], [cases[giver]])
    base = _with_best_of(base, cases)
    for number in solved:
        case = _with_best_of(cases[number], [base])
        news = tuple(w for w in case.warnings if _gist(w) not in map(_gist, base.warnings))
        apart = difference(base.run, case.run) if base.run and case.run else None
        cases[number] = replace(case, difference=apart, warnings=news)
    return Study(base=base, cases=tuple(cases))


def _gist(warning: Finding) -> object:
    return warning.code if warning.code == "development-starved" else warning


def _with_best_of(result: CaseResult, others: Iterable[CaseResult]) -> CaseResult:
    if (run := result.run) is None:
        return result
    checker, outlay = Checker(run.project), run.facts.outlay
    sign = -1 if Objective(run.project.objective).minimised else 1
    for schedule in (other.run.schedule for other in others if other.run):
        report = checker.check(schedule)
        objective, bound = report.objective - outlay, run.facts.bound
        is_within = bound is None or sign * (objective - bound) <= 0
        if report.passed and is_within and sign * (objective - run.facts.objective) > 0:
            facts = replace(run.facts, npv=report.npv - outlay, objective=objective)
            run = replace(run, facts=facts, schedule=schedule, start_from=schedule)
    return replace(result, run=run)
