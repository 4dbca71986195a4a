"""A plan's calendars and resource availabilities as rows of the plain tables."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

from winze.io_formats.gantt.plan import Resource, Task
from winze.io_formats.gantt.record import Reading
from winze.io_formats.gantt.work_calendar import WorkCalendar
from winze.io_formats.plan_tables import date_cell, number_cell

CALENDAR_HEADINGS = ("Name", "Where", "Works", "From", "To")
LIMIT_HEADINGS = ("Name", "Quantity", "Per", "Max", "From", "To")
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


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
    reading: Reading, tasks: Sequence[Task], headings: Mapping[Resource, str]
) -> Iterator[dict[str, str]]:
    """A limit at once for each crew or machine whose number is given."""
    needs = dict.fromkeys(headings, 0.0)
    for task in tasks:
        for resource, units in task.uses.items():
            needs[resource] = max(needs[resource], units)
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
