"""The columns that writing and reading a Gantt file agree on."""

import datetime as dt

from winze.io_formats.gantt.work_calendar import moment_at
from winze.io_formats.headings import key
from winze.io_formats.plan_tables import date_cell
from winze.model.project import MINUTES_PER_DAY

STATUS = "winze Status"
PINNED, SCHEDULED, LEFT_OUT = "Pinned", "Scheduled", "Left out"
CALENDAR = "Calendar"
RULES = ("Mandatory", "Fixed Start", "Earliest Start", "Deadline", "Min Section")
LINK_HEADINGS = ("Type", "Lag", "Max Lag", "Any Of", "Must Follow")


def pinned_status(start: dt.datetime) -> str:
    """It names the date, so that a constraint which the planner has moved is seen to be theirs."""
    return f"{PINNED} {date_cell(start)}"


def deadline_cell(minute: int) -> str:
    """In a table, a deadline with no time of day means the end of that day."""
    return date_cell(moment_at(minute if minute % MINUTES_PER_DAY else minute - MINUTES_PER_DAY))


def unique_name(name: str, taken: set[str]) -> str:
    """`name`, numbered if a heading like it is among those `taken`, which it joins."""
    unique, number = name, 1
    while key(unique) in taken:
        number = number + 1 if number < 9 else len(taken) + number  # never a long search
        unique = f"{name} {number}"
    taken.add(key(unique))
    return unique
