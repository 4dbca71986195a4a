"""What an export's Finish means, and which of its dates are rules."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import Constraint, ExportedPlan, Task, ends_at_midnight
from winze.io_formats.tables.dates import Moment
from winze.model.clock import NOISE, day_of
from winze.model.findings import Finding
from winze.model.network import Network
from winze.model.project import MINUTES_PER_DAY, Activity, Project
from winze.model.spelling import listed

EVERY_DAY = "all"

_DAY, _MINUTE = dt.timedelta(days=1), dt.timedelta(minutes=1)
_MIDNIGHT = dt.time()

_FEWEST_PINS, _MOSTLY = 5, 0.9
_ON_FINISH = (Constraint.FINISH_ON, Constraint.FINISH_FROM, Constraint.FINISH_BY)
_PAST = "are fixed before the project's start, so they are only made mandatory"
_CLOSED = "are fixed on a day that is not worked, so they move to the next that is"


class Finishes:
    """Turns a Finish into the instant at which the work ends."""

    def __init__(self, plan: ExportedPlan, finish_date: str | None) -> None:
        moments = (moment for t in plan.tasks.values() for moment in (t.start, t.finish) if moment)
        self.have_times = any(moment.when.time() != _MIDNIGHT for moment in moments)
        self.is_next_day = plan.has_instants or ends_at_midnight(plan.tasks.values(), finish_date)

    def instant(self, finish: Moment) -> dt.datetime:
        if finish.when.time() != _MIDNIGHT:
            return finish.when + _MINUTE if finish.when.time() >= dt.time(23, 59) else finish.when
        is_bare = finish.timed is False or not self.have_times
        return finish.when + _DAY if is_bare and not self.is_next_day else finish.when


def settle_pins(plan: ExportedPlan, profile: ImportMapping) -> None:
    """If nearly all work is held to its own start, that is a plan and not a rule of the mine."""
    pinned = [task for task in plan.tasks.values() if task.pin]
    dated = sum(1 for task in plan.tasks.values() if task.start and not task.done)
    if len(pinned) >= max(_FEWEST_PINS, _MOSTLY * dated) and profile.constraints is None:
        problem = f"{len(pinned):,} activities are constrained to the start that they have anyway, "
        problem += "which would leave nothing to schedule; those constraints are not used"
        remedy = 'To use them, set constraints = "keep" in mapping.toml and import again'
        plan.warnings.append(Finding(code="unused-setting", problem=problem, remedy=remedy))
        return
    for task in pinned:
        task.constraints += (task.pin,) if task.pin else ()


class DateRules:
    """`day_begins` is the time of day from which the plan counts its days."""

    def __init__(
        self, project: Project, finishes: Finishes, day_begins: dt.timedelta, whole_days: bool
    ) -> None:
        self._start, self._network = project.start, Network(project)
        self._finishes, self._day_begins = finishes, day_begins
        self._whole_days = whole_days
        self._eased: dict[str, list[str]] = defaultdict(list)

    def applied(self, task: Task, activity: Activity, is_begun: bool) -> Activity:
        """The activity with the task's constraints. Whether they can be kept is tried later."""
        if is_begun:
            day = max(day_of(self._start, task.goes_on), 0.0) if task.goes_on else 0.0
            day = math.floor(day) if self._whole_days else day
            return replace(activity, fixed_start=self._network.first_open(activity, day))
        if not task.constraints or not 0 <= activity.duration_days < 1e6:
            return activity
        fixed, earliest, deadline = None, -math.inf, math.inf
        for kind, moment in task.constraints:
            day = self._day(moment, kind, activity)
            if kind in (Constraint.START_ON, Constraint.FINISH_ON):
                fixed = self._start_for(activity, day) if kind in _ON_FINISH else day
            elif kind in (Constraint.START_FROM, Constraint.FINISH_FROM):
                earliest = max(
                    earliest, self._start_for(activity, day) if kind in _ON_FINISH else day
                )
            else:
                finish = self._network.timetable.finish
                deadline = min(deadline, day if kind in _ON_FINISH else finish(activity, day))
        if fixed is not None and fixed < 0:
            activity, fixed = replace(activity, mandatory=True), None
            self._eased[_PAST].append(task.id)
        if fixed is not None and (opens := self._network.first_open(activity, fixed)) != fixed:
            fixed = opens
            self._eased[_CLOSED].append(task.id)
        return replace(
            activity,
            fixed_start=fixed,
            earliest_start=earliest if earliest >= 0 else None,
            deadline=_to_the_minute(deadline) if deadline < math.inf else None,
        )

    def warnings(self) -> Iterator[Finding]:
        for what, ids in self._eased.items():
            problem = f"These activities {what}: {listed(ids)}"
            yield Finding(code="unused-setting", problem=problem, remedy="Check their constraints")

    def _day(self, moment: Moment, kind: Constraint, activity: Activity) -> float:
        when, is_finish = moment.when, kind in _ON_FINISH
        if when.time() == dt.time():
            is_bare = not moment.timed and (
                activity.duration_days > 0 or kind is Constraint.FINISH_BY
            )
            return day_of(self._start, when) + (is_finish and is_bare)
        if self._day_begins:
            day = day_of(self._start, when)
            shifted = day - self._day_begins / dt.timedelta(days=1)
            return float(math.ceil(shifted - NOISE) if is_finish else math.floor(day))
        return _to_the_minute(
            day_of(self._start, self._finishes.instant(moment) if is_finish else when)
        )

    def _start_for(self, activity: Activity, finish: float) -> float:
        """The latest start from which the work is done by `finish`."""
        start, worked = finish, self._network.timetable.worked
        while (short := activity.duration_days - worked(activity, start, finish)) > NOISE:
            start = start - short if self._is_open_before(activity, start) else math.ceil(start) - 1
        return _to_the_minute(start)

    def _is_open_before(self, activity: Activity, day: float) -> bool:
        return self._network.timetable.is_open(activity, day - NOISE)


def _to_the_minute(day: float) -> float:
    return round(day * MINUTES_PER_DAY) / MINUTES_PER_DAY
