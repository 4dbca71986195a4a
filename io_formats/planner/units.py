"""The units that follow a number, in its cell or in its heading."""

import re
from collections.abc import Callable

from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.tables.dates import parse_weekdays
from winze.io_formats.tables.grid import NumberCell
from winze.io_formats.tables.numbers import ELAPSED, MINUTES_IN_UNIT, parse_days
from winze.model.project import DAYS_PER_MONTH, MINUTES_PER_DAY

Scale = Callable[[str], float | None]  # what a unit multiplies by; None if it is not known

_LONGEST_CELL = 80
_NUMBER_AND_UNIT = re.compile(r"(\(?.*?[0-9]\)?)\s*([%％]|[^\W\d][^\d()]*?[23]?)[.?]*(\)?)")
_HAS_UNIT = re.compile(r"[%％]|[^\W\d]")
_EXPONENT = re.compile(r"[eE][-+]?[23]")  # which would pass for a unit like m3
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T(\d+)H(?:(\d+)M)?(?:(\d+)S)?")
_TIME_SPAN = re.compile(r"(\d+)\.(\d\d):(\d\d):(\d\d)")  # .NET's 1.12:00:00
_PARTS = re.compile(r"([0-9]+)\s*([^\W\d]+)")
_MONTHS = "mo mon mons mth mths month months ms mes mês meses mois mies мес 月".split()  # noqa: SIM905
_ELAPSED_MONTHS = "emo emon emons mest mesest mst mêsd mesesd moisé".split()  # noqa: SIM905
_YEARS = "y yr yrs year years año años ano anos an ans".split()  # noqa: SIM905
_ELAPSED_MONTH_DAYS = 30.0  # Project's


def split_cell(cell: str) -> tuple[str, str]:
    """`1,250 t` as its number and its unit, which is "" if it has none."""
    if not _HAS_UNIT.search(cell):
        return cell, ""
    parts = _NUMBER_AND_UNIT.fullmatch(cell) if len(cell) < _LONGEST_CELL else None
    if parts is None or _EXPONENT.fullmatch(parts[2]):
        return cell, ""
    return parts[1] + parts[3], parts[2].strip().replace("％", "%")


def split_time(cell: str) -> tuple[str, str]:
    """As `split_cell`. A time in several parts, such as `1d 12h`, is one of itself."""
    if parts := _ISO_DURATION.fullmatch(cell[:_LONGEST_CELL]) or _TIME_SPAN.fullmatch(cell[:20]):
        days, hours, minutes, seconds = (int(part or 0) for part in parts.groups())
        return NumberCell(((days * 24 + hours) * 60 + minutes) + seconds / 60), "min"
    number, unit = split_cell(cell)
    if re.search(r"[0-9]\s*[a-df-z:]", number, re.IGNORECASE) and (
        readings := parse_days(cell).readings
    ):
        minutes = round(min(readings.values()) * MINUTES_PER_DAY)
        return (NumberCell(minutes), "min") if ":" in cell else (NumberCell(1), cell)
    return number, unit


def is_elapsed(unit: str) -> bool:
    return unit.lower() in ELAPSED or unit.lower() in _ELAPSED_MONTHS


def time_scale(profile: ImportMapping, bare: str | None = None) -> Scale:
    """Days in a unit. Working time follows the mapping; elapsed time, as in `3ed`, the clock.

    `bare` is the unit of a number that has none; by default, that of a duration.
    """
    hours = profile.hours_per_day or 24.0
    week: float = len(parse_weekdays(profile.working_week or "all") or ())
    day, month = 1.0, DAYS_PER_MONTH if week == 7 else 4 * week
    if profile.hours_in_1d:  # Project's units, whatever the calendar works
        day = profile.hours_in_1d / hours
        week, month = 5 * day, 20 * day
    working = {1: 1 / 60 / hours, 60: 1 / hours, 1440: day, 10080: week}
    month = profile.days_per_month * day if profile.days_per_month else month

    def days_in(unit: str) -> float | None:
        unit = unit.lower() or bare or profile.duration_unit or "d"
        if parts := _PARTS.findall(unit):
            sizes = [days_in("min" if word == "m" else word) for _, word in parts]
            return sum(int(n) * (size or 0) for (n, _), size in zip(parts, sizes, strict=True))
        if minutes := MINUTES_IN_UNIT.get(unit):
            return minutes / MINUTES_PER_DAY if unit in ELAPSED else working[minutes]
        if unit in _ELAPSED_MONTHS:
            return _ELAPSED_MONTH_DAYS
        return month if unit in _MONTHS else 12 * month if unit in _YEARS else None

    return days_in
