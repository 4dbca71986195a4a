"""One schedule of one project, laid out once for any number of questions about it."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.analysis.physicals import Physicals
from winze.model.breaches import Breach
from winze.model.clock import MINUTE, NOISE, describe_day, describe_days, describe_finish
from winze.model.columns import Flags, Floats, Integers
from winze.model.network import Network
from winze.model.placement import Placed
from winze.model.project import Activity, Group, Link, Objective, Project, Schedule
from winze.model.rules.checker import Checker
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.timing import WorkingDays, work_between
from winze.model.value.fixed_costs import FixedCosts, has_running_costs
from winze.model.value.lines import LineValues, value_table
from winze.model.value.movement import MovePrices

_LONGEST_NAME = 60


# One activity tried at many starts at once, with all other work left where it is.


class WorkClock:
    """Working time under some calendars, for arrays of instants."""

    def __init__(self, open_days: Flags) -> None:
        self._open = np.append(open_days, True)
        self._worked = np.concatenate(([0.0], np.cumsum(open_days, dtype=float)))
        self._always = bool(open_days.all())

    def is_open(self, instants: Floats) -> Flags:
        return self._open[self._day(instants)]

    def at(self, instants: Floats) -> Floats:
        """The working days from the project's start to each instant."""
        if self._always:
            return instants
        day = self._day(instants)
        today: Floats = (instants - day) * (self._open[day] | (instants < 0))
        return self._worked[day] + today

    def after(self, begins: Floats, work: float) -> Floats:
        """The first instant at which that much has been worked since each begin."""
        if self._always or work <= 0:
            return begins + work
        return self.lagged(begins, work)

    def lagged(self, begins: Floats, lag: float) -> Floats:
        """As `after`, but the days may be negative."""
        if self._always or not lag:
            return begins + lag
        wanted = self.at(begins) + lag
        day = np.searchsorted(self._worked, wanted - NOISE).clip(None, len(self._worked) - 1)
        ends: Floats = day + (wanted - self._worked[day])
        return ends

    def _day(self, instants: Floats) -> Integers:
        return np.floor(instants).clip(0, len(self._open) - 1).astype(np.int64)


class LaidOutSchedule:
    def __init__(self, project: Project, schedule: Schedule) -> None:
        project = with_dead_ends_kept(project)
        self.project, self.report = project, Checker(project).check(schedule)
        self.physicals = physicals = Physicals(project, schedule)
        self.done, self.timetable = physicals.done, physicals.timetable
        self.whole_days = physicals.whole_days
        self.network = Network(project)
        self.activities = {activity.id: activity for activity in project.activities}
        self.places = {id_: place for place, id_ in enumerate(self.activities)}
        self.eras, self.values = value_table(project, physicals.columns)
        self.own_values = LineValues(project, physicals.columns).total()  # without its ore
        self.fixed = FixedCosts(project) if has_running_costs(project) else None
        self.flows = physicals.flows
        self.decay = math.log1p(project.discount_rate) / project.days_per_year
        self.moves = MovePrices(project)
        self.finishes = np.unique([placed.finish for placed in self.done.values()])
        self._last_two = heapq.nlargest(2, ((p.finish, id_) for id_, p in self.done.items()))
        self._clocks: dict[WorkingDays, WorkClock] = {}
        self.groups: dict[str, list[Group]] = defaultdict(list)
        for group in project.groups:
            for id_ in group.members:
                self.groups[id_].append(group)
        self.breaches: dict[str, list[Breach]] = defaultdict(list)
        for breach in self.report.breaches:
            for id_ in dict.fromkeys(breach.activities):
                self.breaches[id_].append(breach)

    @property
    def grain(self) -> float:
        """The least move that counts. The checker forgives a minute, and rounding takes one."""
        return 1.0 if self.whole_days else 3 * MINUTE

    @property
    def notable(self) -> float:
        """The least wait that a planner would see: a day, or less in a plan of under a year."""
        return min(max(self.report.makespan / 365, self.grain), 1.0)

    def clock(self, activity: Activity) -> WorkClock:
        return self._clock_of(self.timetable.working_days(activity))

    def lagged(self, link: Link, moments: Floats) -> Floats:
        """The first instant that a link allows, for each moment from which its lag may count."""
        return self._clock_of(self.timetable.lag_days(link)).lagged(moments, link.lag_days)

    def _clock_of(self, days: WorkingDays) -> WorkClock:
        if days not in self._clocks:
            self._clocks[days] = WorkClock(days.open)
        return self._clocks[days]

    def last_finish_without(self, id_: str) -> float:
        return next((finish for finish, other in self._last_two if other != id_), 0.0)

    def best_worth(self, id_: str) -> float:
        """What it adds to the objective by itself, before discounting: at the best prices, and with
        room for its ore."""
        if self.project.objective == Objective.NPV:
            return float(self.values[self.places[id_]].max())
        if self.project.objective == Objective.QUANTITY:
            return self.activities[id_].quantities.get(self.project.objective_quantity or "", 0.0)
        return 0.0

    def called(self, id_: str) -> str:
        """An ID, with its name if that says more."""
        name = " ".join(self.activities[id_].name.split())
        if len(name) > _LONGEST_NAME:
            name = f"{name[: _LONGEST_NAME - 3]}..."
        return f"{id_} ({name})" if name and name != id_ else id_

    def day(self, instant: float) -> str:
        return describe_day(self.project, float(instant))

    def end(self, instant: float) -> str:
        return describe_finish(self.project, float(instant))

    def money(self, amount: float) -> str:
        """A sum that is not negative, in the project's currency."""
        mark = self.project.currency
        return (
            f"{mark}{' ' * mark[-1:].isalpha()}{figure(round(amount) if amount >= 10 else amount)}"
        )

    def length(self, days: float) -> str:
        """A length of time, in the unit that suits it."""
        if self.project.numbered_periods:
            return describe_days(days).replace("day", "period")
        if abs(days) >= 1 - MINUTE / 2:
            return describe_days(round(float(days), 1 if abs(days) < 100 else 0))
        if abs(days) >= 59.5 * MINUTE:
            return describe_days(round(24 * float(days), 1)).replace("day", "hour")
        return describe_days(round(days / MINUTE)).replace("day", "minute")


def figure(number: float) -> str:
    """Whole if it is large, and otherwise to three digits."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{round(number, 9) + 0:.3g}"


class Obstacle(NamedTuple):
    """A rule, the tries that break it, and how to say so for a try that begins at some time."""

    blocks: Flags
    describe: Callable[[float], Cause]
    is_follower: bool = False  # left-out work that would have to follow, and might be added too
    over: Callable[[float, float], Cause] | None = None  # of a Max: who takes it between two times


class Tries:
    """What moves is one stretch of work between pauses: as a rule, the whole activity.

    It takes `days`, or else as long as it now does, or else its quickest.
    """

    def __init__(
        self,
        activity: Activity,
        clock: WorkClock,
        now: Placed | None,
        stretch: int,
        begins: Floats,
        days: float | None = None,
    ) -> None:
        self.activity, self.clock, self.now = activity, clock, now
        self.stretch, self.begins, self.days = stretch, begins, days
        pauses = now.pauses if now else ()
        self.work = work_between(activity, pauses)[stretch]  # of the activity's own duration
        self.length = days or (now.durations[stretch] if now and now.durations else self.work)
        # The days that the whole activity would take at this pace.
        self.pace = activity.duration_days * self.length / self.work if self.work else 0.0
        self.ends = clock.after(begins, self.length)
        self._clocks = clock.at(begins)
        self.is_last = stretch == len(pauses)

    def at(self, begins: Floats) -> "Tries":
        return Tries(self.activity, self.clock, self.now, self.stretch, begins, self.days)

    def taking(self, days: float | None) -> "Tries":
        return Tries(self.activity, self.clock, self.now, self.stretch, self.begins, days)

    def one_end(self, *, finish: bool) -> "Tries":
        """The activity's start, or the last instant of its work, as a milestone that moves."""

        def instants(tries: "Tries") -> Floats:
            return np.maximum(tries.finishes - NOISE, tries.starts) if finish else tries.starts

        milestone, now = replace(self.activity, duration_days=0.0), self.now
        if now and (as_it_is := self.as_it_is()):
            at = float(instants(as_it_is)[0])
            now = now._replace(start=at, finish=at, sections=[(at, at)], pauses=(), durations=())
        return Tries(milestone, self.clock, now, 0, instants(self))

    def only(self, begin: float) -> "Tries":
        return self.at(np.array([begin]))

    def as_it_is(self) -> "Tries | None":
        return self.only(self.now.sections[self.stretch][0]).taking(None) if self.now else None

    @property
    def starts(self) -> Floats:
        return self._all(self.now.start) if self.now and self.stretch else self.begins

    @property
    def finishes(self) -> Floats:
        return self._all(self.now.finish) if self.now and not self.is_last else self.ends

    def reaches(self, work: float) -> Floats:
        """When the activity has done that much of its duration."""
        pauses = self.now.pauses if self.now else ()
        earlier = [pause for pause in pauses if pause.worked_days < work - NOISE]
        worked = earlier[-1].worked_days if earlier else 0.0
        begins, pace = self.begins, self.pace
        if self.now and len(earlier) != self.stretch:
            begins, pace = (
                self._all(self.now.sections[len(earlier)][0]),
                self.now.paces[len(earlier)],
            )
        return self.clock.after(begins, (work - worked) * pace / (self.activity.duration_days or 1))

    def cells(self, edges: Floats, horizon: int) -> tuple[Integers, Integers]:
        """For each try, the first cell between `edges` that it touches, and the next after all."""
        begins, ends = self.begins, self.ends - NOISE
        if not self.length:
            begins = ends = np.minimum(begins, horizon - 0.5)
        low = np.searchsorted(edges[1:], begins, "right")
        return low, np.maximum(np.searchsorted(edges[:-1], ends, "right"), low)

    def worked_by(self, which: Integers, edges: Floats, chosen: Integers, horizon: int) -> Floats:
        """The working days of these tries before each chosen edge; 1 for a milestone."""
        if not self.length:
            return (np.minimum(self.begins[which], horizon - 0.5) < edges[chosen]).astype(float)
        few = len(chosen) < len(edges)
        clocks = self.clock.at(edges[chosen]) if few else self.clock.at(edges)[chosen]
        return (clocks - self._clocks[which]).clip(0, self.length)

    def _all(self, instant: float) -> Floats:
        return np.full(len(self.begins), float(instant))


def pairs(low: Integers, high: Integers) -> tuple[Integers, Integers]:
    """The number of each try, beside each cell from its `low` up to its `high`."""
    counts = high - low
    which = np.repeat(np.arange(len(low)), counts)
    return which, np.arange(len(which)) + np.repeat(high - counts.cumsum(), counts)
