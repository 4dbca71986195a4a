"""One schedule of one project, laid out once for any number of questions about it."""

import heapq
import math
from collections import defaultdict

import numpy as np

from winze.model.breach import Breach
from winze.model.checker import Checker
from winze.model.clock import MINUTE, describe_day, describe_days, describe_finish
from winze.model.dead_ends import with_dead_ends_kept
from winze.model.movement import MovePrices
from winze.model.network import Network
from winze.model.physicals import Physicals
from winze.model.project import Activity, Group, Objective, Project, Schedule
from winze.model.timing import WorkingDays
from winze.model.values import value_table
from winze.solvers.explain.tries import WorkClock

_LONGEST_NAME = 60


class Scene:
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

    def clock(self, activity: Activity) -> WorkClock:
        days = self.timetable.working_days(activity)
        if days not in self._clocks:
            self._clocks[days] = WorkClock(days.open)
        return self._clocks[days]

    def last_finish_without(self, id_: str) -> float:
        return next((finish for finish, other in self._last_two if other != id_), 0.0)

    def best_worth(self, id_: str) -> float:
        """What it adds to the objective by itself, at the best prices and before discounting."""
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

    def length(self, days: float) -> str:
        """A length of time, in the unit that suits it."""
        if self.project.numbered_periods:
            return describe_days(days).replace("day", "period")
        if abs(days) >= 1 - MINUTE / 2:
            return describe_days(round(float(days), 1))
        if abs(days) >= 59.5 * MINUTE:
            return describe_days(round(24 * float(days), 1)).replace("day", "hour")
        return describe_days(round(days / MINUTE)).replace("day", "minute")


def figure(number: float) -> str:
    """Whole if it is large, and otherwise to four digits."""
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{round(number, 9) + 0:.4g}"
