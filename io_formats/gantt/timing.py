"""A plan's working hours and wall-clock dates on winze's clock, which counts minutes."""

import math
from collections.abc import Iterator

from winze.io_formats.gantt.headings import STATUS, deadline_cell, pinned_status
from winze.io_formats.gantt.plan import Constraint, Plan, Relation, Task
from winze.io_formats.gantt.work_calendar import WorkCalendar, moment_at
from winze.io_formats.plan_tables import date_cell
from winze.model.project import MINUTES_PER_DAY, LinkType

_NEARLY_A_DAY = 0.1  # as Project's 7.5 h is to a calendar's 8 h
_FIXING = (Constraint.MUST_START, Constraint.MUST_FINISH)
_LATEST = (Constraint.START_BY, Constraint.FINISH_BY)
_ON_FINISH = (Constraint.MUST_FINISH, Constraint.FINISH_ON, Constraint.FINISH_AFTER)


class Timing:
    """Converts the times of one plan."""

    def __init__(self, plan: Plan) -> None:
        self._stated = plan.stated_day_minutes

    def day_minutes(self, calendar: WorkCalendar) -> float:
        """The work that counts as a day: what the planner sees as one, if the shifts nearly agree.

        On a 24-hour calendar, what Project shows as three days of 8 h takes one.
        """
        shifts = calendar.day_minutes or MINUTES_PER_DAY
        is_near = self._stated and abs(self._stated - shifts) <= _NEARLY_A_DAY * shifts
        return self._stated if self._stated and is_near and shifts < MINUTES_PER_DAY else shifts

    def work(self, minutes: float, calendar: WorkCalendar) -> int:
        """Working time as minutes on winze's clock."""
        stretched = round(minutes * MINUTES_PER_DAY / self.day_minutes(calendar))
        return stretched or int(math.copysign(bool(minutes), minutes))

    def start(self, task: Task) -> int | None:
        if task.start is None:
            return None
        minute = task.calendar.stretched(task.start)
        return task.calendar.next_open(minute) if task.minutes else minute

    def lag(self, relation: Relation) -> int:
        """Elapsed minutes. Each whole working week in the lag is seven days."""
        work = self.work(relation.minutes, relation.calendar)
        week = sum(relation.calendar.weekdays) * MINUTES_PER_DAY
        if not work or not week:
            return work
        weekends = abs(work) // week
        if relation.type == LinkType.SF and work > 0:  # from Monday's start to Friday's end
            weekends = (work - 1) // week
        return work + int(math.copysign(weekends * (7 * MINUTES_PER_DAY - week), work))

    def rule_cells(self, task: Task) -> dict[str, str]:
        """Its constraints as Fixed Start, Earliest Start and Deadline."""
        found: dict[str, list[int]] = {}
        for heading, minute in self._bounds(task):
            found.setdefault(heading, []).append(minute)
        return {
            heading: deadline_cell(min(minutes))
            if heading == "Deadline"
            else date_cell(moment_at(max(minutes)))
            for heading, minutes in found.items()
        }

    def _bounds(self, task: Task) -> Iterator[tuple[str, int]]:
        calendar, work = task.calendar, self.work(task.minutes, task.calendar)
        for kind, date in task.constraints:
            if kind == Constraint.MUST_START and task.fields.get(STATUS) == pinned_status(date):
                continue  # winze's own pin, which is no rule of the mine
            minute = calendar.stretched(date)
            if kind in _ON_FINISH:
                minute = calendar.start_for(minute, work)
            if kind in _FIXING:
                yield "Fixed Start", calendar.next_open(minute) if work else minute
            elif kind not in _LATEST:
                yield "Earliest Start", minute
            else:
                is_start = kind == Constraint.START_BY
                yield "Deadline", calendar.finish_from(minute, work) if is_start else minute
