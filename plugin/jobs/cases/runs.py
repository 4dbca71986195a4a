"""Runs that are kept with a project, and its locked budget."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace as changed
from pathlib import Path

from winze.documents import outputs
from winze.io_formats.files.reading import FilePath
from winze.io_formats.results import run_folder
from winze.jobs.solving import api
from winze.jobs.solving.result import Result
from winze.jobs.solving.summary import robust_name
from winze.model.cases.run import Comparison, Run, RunFacts, compare
from winze.model.findings import Finding, InputError
from winze.model.forecast.schedules import joined, with_progress
from winze.model.project import Period, Project, Schedule
from winze.model.rules.checker import Report, check
from winze.model.schedule_edits import shifted
from winze.model.spelling import closest, fold, listed, suggest
from winze.text.console import amount, objective_name
from winze.version import __version__

BUDGET = "Budget"
PERIODS = ("day", "week", "month", "quarter", "year", "fiscal year")  # of a comparison


def run_of(result: Result, name: str) -> Run:
    """A solve's result as a run. Raises `InputError` unless it is `ok`."""
    if not result.ok or result.schedule is None:
        raise _refusal("bad-run", "Only a schedule that keeps the rules is a run", "Solve again")
    asked = result._settings
    facts = changed(
        _facts(name, result.project, result),
        aim=robust_name(result.project),
        bound=result.bound,
        bottleneck=_next_bottleneck(result),
        seed=result.seed,
        method=str(result.method),
        step=result.step and str(result.step),
    )
    if result.robust is not None:  # as in a budget, and to match the physicals
        facts = changed(facts, npv=result.robust.baseline.npv)
    if asked is not None:
        facts = changed(
            facts,
            time_limit=asked.time_limit,
            gap=asked.gap,
            iterations=asked.iterations,
            workers=asked.workers,
        )
    start = asked.start_from if asked else None
    return Run(facts=facts, project=result.project, schedule=result.schedule, start_from=start)


def run_of_schedule(project: Project, schedule: Schedule, name: str) -> Run:
    """Any schedule of a project as it stands, valued by the checker. Nothing is proven of it."""
    schedule = with_progress(project, schedule)
    report = check(project, schedule)
    facts = changed(_facts(name, project, report), breaches=len(report.breaches))
    return Run(facts=facts, project=project, schedule=schedule)


def _facts(name: str, project: Project, figures: Report | Result) -> RunFacts:
    today = project.forecast.status_day if project.forecast else None
    return RunFacts(
        name=name.strip(),
        made=dt.datetime.now().replace(microsecond=0),
        version=__version__,
        npv=figures.npv or 0.0,
        objective=figures.objective or 0.0,
        aim=objective_name(project),
        status_date=None if today is None else project.start + dt.timedelta(today),
    )


def _next_bottleneck(result: Result) -> str:
    if result.proof is None or result.proof.priced_bound is None:
        return ""
    if not result.proof.bottlenecks:
        return "none: no limit has a price"
    first = result.proof.bottlenecks[0]
    eased = "more" if first.side == "Max" else "less"
    return f"{first.limit} (1% {eased} lifts the bound by at most {amount(first.per_percent)})"


def keep_run(
    project: Project | FilePath, run: Run | Result, name: str = "", *, replace: bool = False
) -> Path:
    """Keep a run or a solve's result in the project's folder `runs`, and return its own folder.

    A run of that name is replaced only if asked, and a budget only by `lock_budget`.
    """
    run = run_of(run, name) if isinstance(run, Result) else run
    run = changed(run, facts=changed(run.facts, name=name.strip() or run.facts.name))
    folder = free_folder(project, run.facts.name, replace=replace, for_budget=run.facts.is_budget)
    run_folder.write_run(folder, run)
    return folder


def free_folder(
    project: Project | FilePath, name: str, *, replace: bool, for_budget: bool = False
) -> Path:
    """Where a run of that name may go. Raises `InputError` if it may not."""
    if not name.strip():
        raise _refusal("bad-option", "A run needs a name", 'Give one, such as "March forecast"')
    folder = _folders(project).get(fold(run_folder.folder_name(name.strip())))
    if folder is None:
        folder = _home(project) / run_folder.folder_name(name.strip())
        outputs.check_folder(folder, (), (run_folder.INPUTS, run_folder.SCHEDULE))
        return folder
    if not replace:
        remedy = "Choose another name, or ask to replace it"
        raise _refusal("already-exists", f"A run named {name} is already kept", remedy)
    if not for_budget and run_folder.read_facts(folder).is_budget:
        raise _refusal("already-exists", f"{name} is a locked budget", "Choose another name")
    return folder


def lock_budget(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    name: str = BUDGET,
    *,
    replace: bool = False,
) -> Run:
    """Keep a schedule with the project's present figures, for `variance` to measure against."""
    project, schedule = _with_schedule(project, schedule)
    run = run_of_schedule(project, schedule, name)
    run = changed(run, facts=changed(run.facts, is_budget=True))
    keep_run(project, run, replace=replace)
    return run


def list_runs(
    project: Project | FilePath, *, on_warning: Callable[[Finding], None] | None = None
) -> tuple[RunFacts, ...]:
    """The kept runs, the oldest first. One that cannot be read goes to `on_warning` instead."""
    found = []
    for folder in _folders(project).values():
        try:
            found.append(run_folder.read_facts(folder))
        except InputError as error:
            if on_warning is not None:
                on_warning(error.findings[0])
    return tuple(sorted(found, key=lambda facts: (facts.made.isoformat(), facts.name)))


def read_run(project: Project | FilePath, name: str) -> Run:
    """A kept run, with the inputs that it had."""
    return run_folder.read_run(_folder_of(project, name))


def is_kept(project: Project | FilePath, name: str) -> bool:
    return fold(run_folder.folder_name(name.strip())) in _folders(project)


def schedule_for(project: Project, run: Run) -> Schedule:
    """A run's dates, in the days of a project that may since have got another start."""
    schedule, days = joined(run.project, run.schedule)[1], (run.project.start - project.start).days
    return shifted(changed(schedule, scenarios={}), days)


def delete_run(project: Project | FilePath, name: str) -> None:
    run_folder.remove_run(_folder_of(project, name))


def compare_runs(base: Run, other: Run, *, per: Period | str = Period.MONTH) -> Comparison:
    """How `other` differs from `base`: in all, in each period and in each activity."""
    if per not in list(Period) or per == Period.AT_ONCE:
        choices = ", ".join(period for period in Period if period != Period.AT_ONCE)
        raise _refusal("bad-option", f"The period cannot be {per!r}", f"Choose one of {choices}")
    return compare(base, other, Period(per))


def read_budget(project: Project | FilePath, name: str | None = None) -> Run:
    """The run of that name or, by default, the budget that was locked last."""
    if name is None:
        unread: list[Finding] = []
        budgets = [f.name for f in list_runs(project, on_warning=unread.append) if f.is_budget]
        if unread:  # it may be the latest budget
            raise InputError(unread)
        if not budgets:
            raise _refusal("no-budget", "The project has no locked budget", "Lock one first")
        name = budgets[-1]
    return read_run(project, name)


def variance(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    *,
    budget: str | None = None,
    per: Period | str = Period.MONTH,
) -> Comparison:
    """How a schedule, with the project's progress, differs from a locked budget."""
    project, schedule = _with_schedule(project, schedule)
    now = run_of_schedule(project, schedule, "Forecast")
    return compare_runs(read_budget(project, budget), now, per=per)


def _with_schedule(
    project: Project | FilePath, schedule: Schedule | FilePath
) -> tuple[Project, Schedule]:
    project = api.usable_project(project)[0]
    if not isinstance(schedule, Schedule):
        schedule = api.read_schedule(project, schedule)
    return project, schedule


def _home(project: Project | FilePath) -> Path:
    file = project.sources.project if isinstance(project, Project) else Path(project)
    if file is None or not file.exists():
        problem = f"Runs are kept beside the project's file, and {file or 'that'} does not exist"
        raise _refusal("missing-file", problem, "Save the project, or check its name")
    return (file if file.is_dir() else file.parent) / run_folder.RUNS


def _folders(project: Project | FilePath) -> dict[str, Path]:
    files = sorted(_home(project).glob(f"*/{run_folder.FACTS}"))
    return {fold(file.parent.name): file.parent for file in files}


def _folder_of(project: Project | FilePath, name: str) -> Path:
    if folder := _folders(project).get(fold(run_folder.folder_name(name.strip()))):
        return folder
    names = [facts.name for facts in list_runs(project)]
    otherwise = f"Choose among {listed(names)}" if names else "Keep one first"
    problem = f"No run named {name} is kept"
    raise _refusal("unknown-run", problem, suggest(closest(name, names), otherwise))


def _refusal(code: str, problem: str, remedy: str) -> InputError:
    return InputError([Finding(code=code, problem=problem, remedy=remedy)])
