"""A plan's working hours, calendars and resource availabilities on winze's clock."""

import datetime as dt
import math
from collections.abc import Iterator, Mapping, Sequence

from winze.io_formats.gantt.plan import (
    STATUS,
    Constraint,
    GanttPlan,
    GanttTask,
    Resource,
    deadline_cell,
    pinned_status,
)
from winze.io_formats.gantt.record import ReadFindings
from winze.io_formats.gantt.work_calendar import WorkCalendar, moment_at
from winze.io_formats.planner.plan import date_cell, number_cell
from winze.model.project import MINUTES_PER_DAY

CALENDAR_HEADINGS = ("Name", "Where", "Works", "From", "To")
LIMIT_HEADINGS = ("Name", "Quantity", "Per", "Max", "From", "To")
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_NEARLY_A_DAY = 0.1  # as Project's 7.5 h is to a calendar's 8 h
_FIXING = (Constraint.MUST_START, Constraint.MUST_FINISH)
_LATEST = (Constraint.START_BY, Constraint.FINISH_BY)
_ON_FINISH = (Constraint.MUST_FINISH, Constraint.FINISH_ON, Constraint.FINISH_AFTER)


def calendar_rows(
    calendar: WorkCalendar, name: str, where: str, first_day: int
) -> Iterator[dict[str, str]]:
    """From `first_day` on. Rows can only close days, so the week is cut at each extra day."""

    def row(works: str, first: int | None, last: int | None) -> dict[str, str]:
        dates = {"From": _day_cell(first), "To": _day_cell(last)}
        return {"Name": name, "Where": where, "Works": works, **dates}

    changed = {day: state for day, state in calendar.changed_days.items() if day >= first_day}
    if not all(calendar.weekdays):
        works = ",".join(day for day, on in zip(_DAY_NAMES, calendar.weekdays, strict=True) if on)
        since = None
        for day in (day for day, is_open in changed.items() if is_open):
            if day > (since or first_day):
                yield row(works, since, day - 1)
            since = day + 1
        yield row(works, since, None)
    closed: list[list[int]] = []
    for day in (day for day, is_open in changed.items() if not is_open):
        if closed and not any(map(calendar.is_open, range(closed[-1][1] + 1, day))):
            closed[-1][1] = day
        else:
            closed.append([day, day])
    for first, last in closed:
        yield row("none", first, last)


def limit_rows(
    reading: ReadFindings, tasks: Sequence[GanttTask], headings: Mapping[Resource, str]
) -> Iterator[dict[str, str]]:
    """A limit at once for each crew or machine whose number is given."""
    needs = dict.fromkeys(headings, 0.0)
    for task in tasks:
        for resource, units in task.uses.items():
            needs[resource] = max(needs.get(resource, 0.0), units)
    too_few = []
    for resource, heading in headings.items():
        if resource.is_material or not resource.availability or not needs[resource]:
            continue
        if needs[resource] > max(period.units for period in resource.availability):
            too_few.append(resource.name)  # both tools start at 1, and few planners change it
            continue
        for units, first, last in resource.availability:
            yield {
                "Name": heading,
                "Quantity": heading,
                "Per": "at once",
                "Max": number_cell(units),
                "From": _day_cell(first.toordinal() if first else None),
                "To": _day_cell(last.toordinal() if last else None),
            }
    problem = "these resources get no limit, as one task alone needs more than the file allows"
    reading.warn_of(too_few, "unused-limit", problem, "Add their real numbers to the limits")


def _day_cell(day: int | None) -> str:
    return date_cell(None if day is None else dt.datetime.fromordinal(day))


class Timing:
    """Converts the times of one plan."""

    def __init__(self, plan: GanttPlan) -> None:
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

    def start(self, task: GanttTask) -> int | None:
        if task.start is None:
            return None
        minute = task.calendar.stretched(task.start)
        return task.calendar.next_open(minute) if task.minutes else minute

    def duration(self, task: GanttTask) -> int:
        """Where days differ in length, the dates show how many of them its hours took."""
        calendar, work = task.calendar, self.work(task.minutes, task.calendar)
        if calendar.has_uneven_days and not task.has_begun and task.spans_its_work(calendar):
            ends = [calendar.stretched(moment) for moment in (task.start, task.finish) if moment]
            return calendar.worked_by(ends[1]) - calendar.worked_by(ends[0]) or work
        return work

    def goes_on(self, task: GanttTask, status: dt.datetime | None) -> int | None:
        """When work under way resumes: not before the status date."""
        if not task.has_begun or task.actual_finish or status is None:
            return None
        return task.calendar.stretched(max(status, task.resume or status))

    def rule_cells(self, task: GanttTask) -> dict[str, str]:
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

    def _bounds(self, task: GanttTask) -> Iterator[tuple[str, int]]:
        calendar, work = task.calendar, self.duration(task)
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
