"""Replaying schedules on a project's own scenarios, and on fresh ones."""

import itertools
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.documents.outputs import input_files
from winze.io_formats.files.reading import FilePath
from winze.io_formats.project.schedule_file import read_schedule_leniently
from winze.jobs.replaying.result import Replay
from winze.jobs.sampling.job import GivenSetup, kept, load_setup, prepare
from winze.jobs.solving.api import solve, usable_project
from winze.model.analysis.outlook import Outlook
from winze.model.analysis.physicals import fitting_period
from winze.model.columns import Floats
from winze.model.findings import Finding, InputError
from winze.model.periods import Periods, period_labels
from winze.model.project import Period, Project, Scenario, Schedule
from winze.model.rules.checker import Checker
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.schedule_edits import only
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.uncertainty.scenarios import (
    at_same_pace,
    mean_scenario,
    scenario_project,
    tolerances,
)
from winze.model.uncertainty.setup import USUAL_TOLERANCE_DAYS, ScenarioSetup
from winze.solvers.replay.replayer import NPV, Replayer, Tally
from winze.solvers.replay.scenario import Lines, World, Worlds
from winze.solvers.sampling.source import with_quantities
from winze.text.console import counted

MEAN = "mean"

MOST_REPLAYS = 20_000
_MOST_PERIODS, _MOST_FIGURES = 80, 5_000_000  # by default; and periods times replays
_LONGEST_BY_WEEK = 120  # days
_PERIODS = tuple(per for per in Period if per not in (Period.AT_ONCE, Period.TOTAL))

GivenSchedule = Schedule | FilePath

MOST_SCHEDULES = 10


def replay(
    project: Project | FilePath,
    schedules: GivenSchedule | Sequence[GivenSchedule] | Mapping[str, GivenSchedule],
    *,
    count: int = 500,
    seed: int = 0,
    setup: GivenSetup | None = None,
    per: Period | str | None = None,
    tolerance_days: float | None = None,
    early_days: float = 0.0,
    targets: Mapping[str, float] | None = None,
    mean_seconds: float | None = None,
    check: int = 5,
    on_progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Replay:
    """Follow each schedule through the project's scenarios, and through `count` fresh ones.

    Fresh scenarios come from `setup`, else from the set-up that the project names, else by
    resampling its table. `targets` are least totals, of "NPV" or of a physical. With
    `mean_seconds`, a plan for the mean of the project's scenarios is solved for that long, and
    replayed as "mean". The whole checker also judges the first `check` replays of each sample.
    `on_progress` gets the share done, and `cancel` ends with the replays so far.
    Bad input raises `InputError`.
    """
    began = time.monotonic()
    check_options(count, seed, check, tolerance_days, early_days, targets or {})
    project, warnings = usable_project(project)
    period = chosen_period(project, per, count)
    plans, notes, files = named_plans(project, schedules)
    recipe = load_setup(project, setup)
    prepared = prepare(project, recipe, fresh=True)
    count = min(count, prepared.most or count)
    fresh = prepared.sampler.draw(seed, count, fresh=True)
    first, given = next(fresh), project.uncertainty
    project = with_quantities(prepared.mine, list(first.quantities))
    keep = kept(project, recipe)
    tolerance_days, allowed = _tolerances(project, recipe, tolerance_days)
    in_minutes = not (project.whole_days and prepared.sampler.whole_days)
    rules = with_dead_ends_kept(project)
    worlds = Worlds(replace(rules, uncertainty=None, in_minutes=in_minutes), keep)
    lines, edges = Lines(worlds), Periods(project).edges(period, range(project.horizon_days))
    goals = chosen_goals(targets or {}, lines.names)
    mean = None
    if mean_seconds is not None:
        mean = next(
            name for name in (MEAN + "+" * n for n in itertools.count()) if name not in plans
        )
        plans[mean] = mean_plan(project, mean_seconds, seed, cancel)
    replayers = {
        name: Replayer(worlds, plan, lines, edges, allowed, early_days)
        for name, plan in plans.items()
    }
    own = given.scenarios if given else ()
    runner = ReplayRunner(worlds, replayers, plans, check, on_progress, len(own) + count)
    runner.warn_of_broken_plans(but=mean)
    in_sample = runner.play(own, len(own), lines.names, goals, None, equal=False) if own else {}
    equal = recipe is None or recipe.realisations is None
    out_of_sample = runner.play(
        itertools.chain([first], fresh), count, lines.names, goals, cancel, equal=equal
    )
    if isinstance(setup, str | os.PathLike):
        files.append(Path(setup))
    return Replay(
        project=project.name,
        in_sample=in_sample,
        out_of_sample=out_of_sample,
        per=period,
        periods=tuple(period_labels(project, period, edges)),
        edges=tuple(edges.tolist()),
        method=(*prepared.sampler.summaries, *lines.remarks(first)),
        seed=seed,
        tolerance_days=tolerance_days,
        early_days=early_days,
        checked=runner.checked,
        cancelled=runner.cancelled,
        warnings=(*warnings, *notes, *prepared.warnings, *runner.warnings),
        seconds=time.monotonic() - began,
        inputs=(*input_files(project), *files, *(recipe.files if recipe else ())),
    )


def _tolerances(
    project: Project, setup: ScenarioSetup | None, given: float | None
) -> tuple[float, Floats]:
    """The usual one, and each activity's."""
    if given is None and project.uncertainty:
        return project.uncertainty.tolerance_days, tolerances(project)
    choices = given, setup.tolerance_days if setup else None, USUAL_TOLERANCE_DAYS
    days = next(float(each) for each in choices if each is not None)
    return days, np.full(len(project.activities), days)


# The options of a replay, checked.


def check_options(
    count: int,
    seed: int,
    check: int,
    tolerance_days: float | None,
    early_days: float,
    targets: Mapping[str, float],
) -> None:
    whole, number = (int, np.integer), (int, float, np.number)
    faults = [
        bad_option(subject, value, remedy)
        for subject, value, kinds, least, most, remedy in (
            ("The count", count, whole, 1, MOST_REPLAYS, f"Give 1 to {MOST_REPLAYS:,}"),
            ("The seed", seed, whole, 0, math.inf, "Give a whole number from 0"),
            ("The number to check", check, whole, 0, math.inf, "Give 0 or more"),
            ("The tolerance", tolerance_days or 0, number, 0, 1e5, "Give 0 or more days"),
            ("The early start", early_days, number, 0, 1e5, "Give 0 or more days"),
            *(
                (f"The target {n}", t, number, -1e18, 1e18, "Give a number")
                for n, t in targets.items()
            ),
        )
        if not (isinstance(value, kinds) and least <= value <= most)
    ]
    if faults:
        raise InputError(faults)


def chosen_period(project: Project, per: Period | str | None, count: int) -> Period:
    if per is None:
        if project.horizon_days <= _LONGEST_BY_WEEK:
            return Period.WEEK
        fitting = fitting_period(project, _MOST_PERIODS)
        return Period.MONTH if fitting == Period.WEEK else fitting
    period = {fold(each): each for each in _PERIODS}.get(fold(str(per)))
    if period is None:
        raise InputError([bad_option("The period", per, f"Choose among {', '.join(_PERIODS)}")])
    if len(Periods(project).edges(period, range(project.horizon_days))) * count > _MOST_FIGURES:
        raise InputError(
            [bad_option("The period", str(per), "For so many replays, give a longer one")]
        )
    return period


def chosen_goals(targets: Mapping[str, float], names: list[str]) -> dict[str, float]:
    """A target may give the start of a name, as Ounces does of "Ounces (from g/t)"."""
    known, goals = [NPV, *names], {}
    for typed, least in targets.items():
        exact = [name for name in known if fold(name) == fold(typed)]
        found = exact or [name for name in known if fold(name).startswith(fold(typed))]
        if len(found) != 1:
            remedy = suggest(closest(typed, known), f"Choose among {'; '.join(known)}")
            raise InputError([bad_option("A target", typed, remedy)])
        if found[0] in goals:
            raise InputError([given_twice(found[0])])
        goals[found[0]] = float(least)
    return goals


def given_twice(target: str) -> Finding:
    problem = f"{target} has more than one target"
    return Finding(code="bad-option", problem=problem, remedy="Keep one")


def bad_option(subject: str, value: object, remedy: str) -> Finding:
    return Finding(code="bad-option", problem=f"{subject} cannot be {value!r}", remedy=remedy)


# The schedules that a replay compares.


def mean_plan(
    project: Project, seconds: float, seed: int, cancel: threading.Event | None
) -> Schedule:
    mean = scenario_project(project, mean_scenario(project))
    result = solve(mean, time_limit=seconds, seed=seed, cancel=cancel)
    if result.schedule is None:
        problem = "No plan was found for the mean of the scenarios"
        remedy = "Give it longer, or leave it out"
        raise InputError([Finding(code="no-mean-plan", problem=problem, remedy=remedy)])
    return at_same_pace(mean, result.schedule, project)


def named_plans(
    project: Project, given: GivenSchedule | Sequence[GivenSchedule] | Mapping[str, GivenSchedule]
) -> tuple[dict[str, Schedule], list[Finding], list[Path]]:
    """The schedules by name, what was passed over in their files, and those files."""
    if isinstance(given, Schedule | str | os.PathLike):
        given = [given]
    named = (
        given if isinstance(given, Mapping) else dict(zip(_names_for(given), given, strict=True))
    )
    if not 0 < len(named) <= MOST_SCHEDULES:
        raise InputError(
            [bad_option("The number of schedules", len(named), f"Give 1 to {MOST_SCHEDULES}")]
        )
    plans, notes, files = {}, [], []
    known = {activity.id for activity in project.activities}
    for name, plan in named.items():
        strangers = []
        if not isinstance(plan, Schedule):
            files.append(Path(plan))
            plan, breaches = read_schedule_leniently(Path(plan), project)
            strangers = [b.activities[0] for b in breaches if b.code == "unknown-activity"]
            if twice := sorted({b.activities[0] for b in breaches if b.code == "repeated-id"}):
                problem = f"{name} repeats {listed(twice)}; the first start of each is replayed"
                notes.append(Finding(code="repeated-id", problem=problem, remedy="Keep one row"))
        strangers += sorted(plan.starts.keys() - known)
        plans[name] = replace(only(plan, known), scenarios={}, flows=None)
        if strangers:
            problem = f"{name} has {listed(strangers)}, which the project lacks"
            remedy = "Check that it is a schedule of this project"
            notes.append(Finding(code="unknown-activity", problem=problem, remedy=remedy))
            if not plans[name].starts:
                raise InputError(notes[-1:])
    return plans, notes, files


def _names_for(schedules: Sequence[GivenSchedule]) -> Iterator[str]:
    taken: set[str] = set()
    for schedule in schedules:
        name = "schedule" if isinstance(schedule, Schedule) else _name_of(schedule)
        candidates = itertools.chain(
            [name], (f"{name} {number}" for number in range(2, len(schedules) + 2))
        )
        taken.add(name := next(each for each in candidates if each not in taken))
        yield name


def _name_of(file: FilePath) -> str:
    """Its own name, or the nearest folder's that says more than out/schedule.csv does."""
    path = Path(os.path.normpath(Path(file).absolute()))
    names = path.stem.removesuffix("_schedule"), *(folder.name for folder in path.parents)
    return next((name for name in names if name.lower() not in ("", "schedule", "out")), "schedule")


# Playing several schedules through a run of scenarios.


class ReplayRunner:
    """Plays every schedule through each scenario in turn, so that all meet the same ones."""

    def __init__(
        self,
        worlds: Worlds,
        replayers: Mapping[str, Replayer],
        plans: Mapping[str, Schedule],
        check: int,
        on_progress: Callable[[float], None] | None,
        total: int,
    ) -> None:
        self._worlds, self._replayers, self._check = worlds, replayers, check
        self._on_progress, self._done, self._total = on_progress, 0, total
        self.checked, self.cancelled, self.warnings = 0, False, list[Finding]()
        checker = Checker(worlds.project)
        self._reports = {name: checker.check(plan) for name, plan in plans.items()}

    def warn_of_broken_plans(self, but: str | None) -> None:
        for name, report in self._reports.items():
            if report.breaches and name != but:
                problem = (
                    f"With the project's own figures, {name} breaks "
                    f"{counted(len(report.breaches), 'rule')}. The first: {report.breaches[0]}"
                )
                remedy = "Its replays wait for links and caps all the same"
                self._warn("plan-breaks-rules", problem.rstrip("."), remedy)

    def play(
        self,
        scenarios: Iterable[Scenario],
        count: int,
        names: list[str],
        goals: Mapping[str, float],
        cancel: threading.Event | None,
        *,
        equal: bool,
    ) -> dict[str, Outlook]:
        tallies = {n: Tally(r, count, equal_weights=equal) for n, r in self._replayers.items()}
        for number, scenario in enumerate(scenarios):
            if number and cancel is not None and cancel.is_set():
                self.cancelled = True
                break
            world = World(self._worlds, scenario)
            for name, replayer in self._replayers.items():
                played = replayer.play(world)
                tallies[name].add(scenario, played)
                if number < self._check:
                    self.checked += 1
                    if not replayer.audit(world, played):
                        problem = f"The checker disagrees with {name}'s replay in {scenario.name}"
                        self._warn("replay-unconfirmed", problem, "This is a fault in winze")
            self._done += 1
            if self._on_progress and not self._done % 5:
                self._on_progress(self._done / self._total)
        return {n: t.outlook(names, self._reports[n].npv, goals) for n, t in tallies.items()}

    def _warn(self, code: str, problem: str, remedy: str) -> None:
        self.warnings.append(Finding(code=code, problem=problem, remedy=remedy))
