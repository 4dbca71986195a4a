"""The marks of a time scale, from hours to decades."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import NamedTuple

from winze.model.project import Project

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Tick(NamedTuple):
    """A stretch of the scale, in days from the project's start."""

    begin: float
    end: float
    label: str
    names_its_start: bool = False  # and not the whole stretch


def tiers(
    project: Project, first: float, last: float, pixels_a_day: float
) -> tuple[list[Tick], list[Tick]]:
    """The coarse and the fine marks that cover `first` to `last`."""
    if project.numbered_periods:
        step = max(round_step(48 / pixels_a_day), 1)
        marks = _steps(first, last, step)
        return [Tick(first, last, "Period")], [Tick(d, d + step, f"{d:g}") for d in marks]
    start = project.start
    if pixels_a_day >= 180:
        step = 1 / 24 if pixels_a_day >= 1000 else 1 / 4
        hours = [
            Tick(d, d + step, f"{round(d * 24) % 24:02}:00") for d in _steps(first, last, step)
        ]
        return _days(start, first, last, 1, 0, "{weekday} {day} {month} {year}"), hours
    if pixels_a_day >= 17:
        pattern = "{weekday} {day}" if pixels_a_day >= 56 else "{day}"
        coarse = _months(start, first, last, 1, "{month} {year}")
        return coarse, _days(start, first, last, 1, 0, pattern)
    if pixels_a_day >= 4.5:
        offset = (project.first_weekday - start.weekday()) % 7
        coarse = _months(start, first, last, 1, "{month} {year}")
        pattern = "{day} {month}" if pixels_a_day >= 7.5 else "{day}"
        weeks = _days(start, first, last, 7, offset, pattern)
        return coarse, [week._replace(names_its_start=True) for week in weeks]
    years = _months(start, first, last, 12, "{year}")
    if pixels_a_day >= 1.1:
        return years, _months(start, first, last, 1, "{month}")
    if pixels_a_day >= 0.3 and (project.first_fiscal_month - 1) % 12 == 0:
        return years, _months(start, first, last, 3, "Q{quarter}")
    if pixels_a_day >= 0.36:  # "Q1" would be read as a fiscal quarter
        return years, _months(start, first, last, 3, "{month}")
    step = max(round_step(40 / 365 / pixels_a_day), 1)
    decades = _months(start, first, last, 120, "{year}s")
    return decades, _months(start, first, last, 12 * int(step), "{year}")


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20… (or of their tenths) that is no less than `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(m * power for m in (1, 2, 5, 10) if m * power >= least * (1 - 1e-9))


def _steps(first: float, last: float, step: float, offset: float = 0) -> Iterator[float]:
    for number in range(math.floor((first - offset) / step), math.ceil((last - offset) / step)):
        yield offset + number * step


def _days(
    start: dt.date, first: float, last: float, step: int, offset: int, pattern: str
) -> list[Tick]:
    return [
        Tick(day, day + step, _label(pattern, start + dt.timedelta(days=day)))
        for day in _steps(first, last, step, offset)
    ]


def _months(start: dt.date, first: float, last: float, step: int, pattern: str) -> list[Tick]:
    def first_of(month: int) -> dt.date:
        return dt.date(min(max(month // 12, dt.MINYEAR), dt.MAXYEAR), month % 12 + 1, 1)

    low, high = (start + dt.timedelta(days=math.floor(day)) for day in (first, last))
    months = range(
        (low.year * 12 + low.month - 1) // step * step, high.year * 12 + high.month, step
    )
    return [
        Tick(
            (first_of(m) - start).days,
            (first_of(m + step) - start).days,
            _label(pattern, first_of(m)),
        )
        for m in months
    ]


def _label(pattern: str, date: dt.date) -> str:
    return pattern.format(
        weekday=WEEKDAYS[date.weekday()],
        day=date.day,
        month=MONTHS[date.month - 1],
        quarter=(date.month + 2) // 3,
        year=date.year,
    )
