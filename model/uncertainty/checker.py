"""Checks a baseline and its scenario schedules, from the model alone."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from winze.model.breaches import Breach
from winze.model.clock import MINUTE, NOISE, describe_day, describe_days
from winze.model.columns import Floats
from winze.model.placement import Placed
from winze.model.project import Objective, Project, Scenario, Schedule
from winze.model.rules.checker import Checker, Report
from winze.model.spelling import listed
from winze.model.timing import Timetable
from winze.model.uncertainty.scenarios import (
    Scenarios,
    objective_shares,
    scenario_projects,
    tolerances,
    weights,
    worst_shares,
)

NO_SCENARIO_SCHEDULES = Breach(
    "missing-scenario",
    "The project has [uncertainty], but there are no scenario schedules: only the baseline was "
    "checked. Name their file, or solve the project --from this schedule.",
)
_MOST_OF_A_PAIR = 20  # breaches that are listed for two scenarios that part too soon


@dataclass(frozen=True, slots=True, kw_only=True)
class RobustReport(Report):
    """Its figures are means over the scenarios, but for the baseline's makespan, misses and flows.

    `objective` also gives the worst outcomes their weight, and bears the baseline's `move_cost`.
    """

    expected: float  # the mean of the scenarios' objectives
    worst: float  # their mean over the worst outcomes alone (CVaR)
    last_finish: float  # in any scenario
    last_parting: float  # by when all scenarios are told apart; infinite if two never are
    baseline: Report = field(repr=False)
    scenarios: Mapping[str, Report] = field(repr=False)


@dataclass(frozen=True, slots=True)
class _Course:
    """When each activity begins each of its sections, and when it ends; infinity for never."""

    begins: Floats  # [activity, section]; NaN for a section that it does not have
    ends: Floats


def check_plan(project: Project, schedule: Schedule) -> Report:
    """As the plain `check`; but a schedule that has scenarios is checked in each of them too."""
    has_scenarios = project.uncertainty is not None and bool(schedule.scenarios)
    return (RobustChecker if has_scenarios else Checker)(project).check(schedule)


def of_baseline(report: Report) -> Report:
    return report.baseline if isinstance(report, RobustReport) else report


class RobustChecker:
    """For many schedules of one project with uncertainty."""

    def __init__(self, project: Project, worlds: Mapping[str, Project] | None = None) -> None:
        if project.uncertainty is None:
            raise ValueError("The project has no uncertainty.")
        self._project, self._uncertainty = project, project.uncertainty
        self._worlds = worlds or scenario_projects(project)
        self._baseline, self._figures = Checker(project), Scenarios(project)
        self._checkers = {name: Checker(world) for name, world in self._worlds.items()}
        self._tolerances, self._whole_days = tolerances(project).tolist(), project.whole_days
        self._sections = max(a.sections for w in self._worlds.values() for a in w.activities)

    def check(self, schedule: Schedule) -> RobustReport:
        baseline, given = self._baseline.check(schedule), self._uncertainty
        breaches, reports = [*baseline.breaches, *self._name_breaches(schedule)], {}
        for name, checker in self._checkers.items():
            reports[name] = checker.check(schedule.scenarios.get(name, schedule))
            if name in schedule.scenarios:
                own = schedule.scenarios[name]
                found = [*reports[name].breaches, *self._strays(schedule, own)]
                found += self._other_paces(schedule, own, self._worlds[name])
                breaches += [replace(b, message=f"In {name}: {b.message}") for b in found]
        partings = list(self._partings(schedule))
        breaches += [breach for _, found in partings for breach in found]

        def mean(figure: str, shares: Floats) -> float:
            return float(shares @ [getattr(report, figure) for report in reports.values()])

        sign = -1 if Objective(self._project.objective).minimised else 1
        worths, chances = sign * np.array([r.objective for r in reports.values()]), weights(given)
        return RobustReport(
            objective=mean("objective", objective_shares(given, worths))
            - sign * baseline.move_cost,
            npv=mean("npv", chances),
            penalty=mean("penalty", chances),
            fixed_costs=mean("fixed_costs", chances),
            makespan=baseline.makespan,
            scheduled=baseline.scheduled,
            breaches=tuple(breaches),
            misses=baseline.misses,
            move_cost=baseline.move_cost,
            flows=baseline.flows,
            expected=mean("objective", chances),
            worst=mean("objective", worst_shares(given, worths)),
            last_finish=max(report.makespan for report in reports.values()),
            last_parting=max((day for day, _ in partings), default=0.0),
            baseline=baseline,
            scenarios=reports,
        )

    def _name_breaches(self, schedule: Schedule) -> Iterator[Breach]:
        if missing := [name for name in self._worlds if name not in schedule.scenarios]:
            yield Breach("missing-scenario", f"There is no schedule for {listed(missing)}.")
        for name in schedule.scenarios:
            if name not in self._worlds:
                yield Breach("unknown-scenario", f"{name} is not a scenario of the project.")

    def _strays(self, baseline: Schedule, own: Schedule) -> Iterator[Breach]:
        project = self._project
        for activity, tolerance in zip(project.activities, self._tolerances, strict=True):
            id_ = activity.id
            planned, start = baseline.starts.get(id_), own.starts.get(id_)
            if (planned is None) != (start is None):
                states = ("done", "left out") if planned is None else ("left out", "done")
                message = f"{id_} is {states[0]}, but in the baseline it is {states[1]}."
                yield Breach("other-activities", message, (id_,))
            elif abs((start or 0) - (planned or 0)) > tolerance + NOISE:
                when, due = (describe_day(project, day or 0) for day in (start, planned))
                message = (
                    f"{id_} starts {when}, more than {describe_days(tolerance)} from its baseline "
                    f"start, {due}."
                )
                yield Breach("outside-tolerance", message, (id_,))

    def _other_paces(self, baseline: Schedule, own: Schedule, world: Project) -> Iterator[Breach]:
        """A scenario that chose its own pace could act on what it cannot yet know."""
        step = 1.0 if self._whole_days else 2 * MINUTE
        slowed = (baseline.durations.keys() | own.durations.keys()) & baseline.starts.keys()
        for planned, real in zip(self._project.activities, world.activities, strict=True):
            id_ = planned.id
            if id_ in slowed and id_ in own.starts and planned.duration_days:
                due = (
                    real.duration_days
                    * sum(baseline.durations.get(id_, ()))
                    / planned.duration_days
                )
                due, days = (
                    x or real.duration_days for x in (due, sum(own.durations.get(id_, ())))
                )
                if abs(days - due) > step - NOISE:
                    takes, should = (describe_days(round(x, 2)) for x in (days, due))
                    message = f"{id_} takes {takes}, but at the baseline's pace it takes {should}."
                    yield Breach("other-pace", message, (id_,))

    def _partings(self, schedule: Schedule) -> Iterator[tuple[float, list[Breach]]]:
        """For each two scenarios, when they can be told apart, and what differs before then."""
        present = [s for s in self._uncertainty.scenarios if s.name in schedule.scenarios]
        courses = {s.name: self._course(s.name, schedule.scenarios[s.name]) for s in present}
        for one, other in itertools.combinations(present, 2):
            first, second = courses[one.name], courses[other.name]
            telling = np.minimum(first.ends, second.ends)[self._figures.differing(one, other)]
            day = min(float(telling.min(initial=np.inf)), self._figures.prices_part(one, other))
            yield day, [*self._too_soon(one, other, first, second, day)]

    def _too_soon(
        self, one: Scenario, other: Scenario, first: _Course, second: _Course, day: float
    ) -> Iterator[Breach]:
        project, sooner = self._project, np.minimum(first.begins, second.begins)
        apart = ~np.isclose(first.begins, second.begins, 0, NOISE) & (sooner < day - MINUTE - NOISE)
        until = "they never can"
        if day < math.inf:
            until = f"that is at {describe_day(project, day)}"
        for place in np.flatnonzero(apart.any(axis=1))[:_MOST_OF_A_PAIR].tolist():
            id_, verb = project.activities[place].id, "starts" if apart[place, 0] else "pauses"
            message = (
                f"{id_} {verb} differently in {one.name} and {other.name} before they can be told "
                f"apart: {until}."
            )
            yield Breach("anticipates", message, (id_,))

    def _course(self, name: str, schedule: Schedule) -> _Course:
        world = self._worlds[name]
        timetable, ends = Timetable(world), np.full(len(world.activities), np.inf)
        begins = np.full((len(ends), self._sections), np.nan)
        begins[:, 0] = np.inf
        for place, activity in enumerate(world.activities):
            start = schedule.starts.get(activity.id)
            if start is None or not math.isfinite(start):
                continue
            pauses = [p for p in schedule.pauses.get(activity.id, ()) if math.isfinite(p.resume)]
            placed = Placed.of(
                timetable, place, activity, replace(schedule, pauses={activity.id: tuple(pauses)})
            )
            # What a milestone tells is of no use to what starts in the same minute.
            ends[place] = max(placed.finish, start + 1.5 * MINUTE)
            begins[place, 0] = start
            for number in range(1, activity.sections):
                begins[place, number] = _begin(timetable, placed, number)
        return _Course(begins, ends)


def _begin(timetable: Timetable, placed: Placed, section: int) -> float:
    activity, little = placed.activity, MINUTE / placed.activity.slowest
    work = activity.work_before(section)
    reached = placed.reaches(timetable, (work + little) / activity.duration_days)
    stretch = sum(pause.worked_days < work + little / 2 for pause in placed.pauses)
    return reached - little * placed.paces[stretch] / activity.duration_days
