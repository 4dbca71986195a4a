"""Dates and times as people and spreadsheets write them."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from winze.io_formats.grid import EXCEL_EPOCH, DateCell

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"

_MONTH_WORDS = (
    "jan january ene enero janeiro janv janvier januar",
    "feb february febrero fev fevereiro fevr fevrier februar",
    "mar march marzo marco mars marz mrz",
    "apr april abr abril avr avril",
    "may mayo mai maio",
    "jun june junio junho juin juni",
    "jul july julio julho juil juillet juli",
    "aug august ago agosto aout",
    "sep sept september septiembre set setembro septembre",
    "oct october octubre out outubro octobre okt oktober",
    "nov november noviembre novembro novembre",
    "dec december dic diciembre dez dezembro decembre dezember",
)
MONTHS = {word: month for month, words in enumerate(_MONTH_WORDS, 1) for word in words.split()}
_WEEKDAY = re.compile(
    r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[.,]*\s*"
)
_TIME = re.compile(
    r"(?:,?\s+|(?<=\d)t)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|\+00:?00)?$"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b")
_DAY = "(0?[1-9]|1[0-9]|2[0-8])"  # which every month has
_USUAL = re.compile(rf"{_DAY}[-/.]{_DAY}[-/.](20[0-9][0-9])")  # the quick way
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_SERIAL_RANGE = 20_000, 99_999  # 1954 to 2173; a smaller number is more likely a count of days
_LONGEST_DATE = 60


@dataclass(frozen=True, slots=True)
class Moment:
    """A date, with its time of day if it has one."""

    when: dt.datetime
    timed: bool | None  # None at a spreadsheet's midnight, which it cannot tell from a bare date


@lru_cache(2**14, typed=True)  # a table's columns of dates hold much the same days
def parse_date(text: str, near_year: int, epoch: dt.datetime = EXCEL_EPOCH) -> dict[str, Moment]:
    """What `text` means day-first and month-first; an order that cannot read it is left out.

    A two-digit year is read only if it falls from 10 years before `near_year` to 60 after.
    """
    if isinstance(text, DateCell):
        return _either_order(_spreadsheet_moment(dt.datetime.fromisoformat(text)))
    if len(text) > _LONGEST_DATE:
        return {}
    if usual := _USUAL.fullmatch(text):
        return _usual_date(*map(int, usual.groups()))
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = _WEEKDAY.sub("", unaccented.lower().removeprefix("'"))
    if _SERIAL.fullmatch(text):
        days = float(text.replace(",", "."))
        if not _SERIAL_RANGE[0] <= days <= _SERIAL_RANGE[1]:
            return {}
        when = epoch + dt.timedelta(minutes=round(days * 1440))
        return _either_order(_spreadsheet_moment(when))
    time = _TIME.search(text)
    readings = {}
    for order, (year, month, day) in _calendar_parts(
        text[: time.start()] if time else text
    ).items():
        try:
            date = dt.datetime(_full_year(year, near_year), int(month), int(day))
            readings[order] = Moment(date + _time_of_day(time), time is not None)
        except (ValueError, OverflowError):
            continue
    return readings


def _usual_date(first: int, second: int, year: int) -> dict[str, Moment]:
    orders = (DAY_FIRST, second, first), (MONTH_FIRST, first, second)
    return {
        order: Moment(dt.datetime(year, month, day), False)
        for order, month, day in orders
        if month <= 12
    }


def _either_order(moment: Moment) -> dict[str, Moment]:
    return {DAY_FIRST: moment, MONTH_FIRST: moment}


def _spreadsheet_moment(when: dt.datetime) -> Moment:
    return Moment(when, None if when.time() == dt.time() else True)


def _calendar_parts(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order."""
    text = _FILLER.sub(" ", text)
    if re.search(r"[^0-9a-z\s/.,-]", text):
        return {}
    parts = re.findall(r"[0-9]+|[a-z]+", text)
    if re.fullmatch(r"[0-9]{8}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return {}
    first, second, third = (str(MONTHS.get(part, part)) for part in parts)
    if parts[2].isalpha() or (parts[0].isalpha() and parts[1].isalpha()):
        return {}
    if len(first) == 4:
        certain = first, second, third
    elif parts[0].isalpha():
        certain = third, first, second
    elif parts[1].isalpha():
        certain = third, second, first
    else:
        return {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
    return {DAY_FIRST: certain, MONTH_FIRST: certain}


def _full_year(digits: str, near_year: int) -> int:
    if len(digits) == 4:
        return int(digits)
    year = near_year - 10 + (int(digits) - near_year + 10) % 100
    if len(digits) != 2 or year > near_year + 60:  # 27/03/02 was more likely written year first
        raise ValueError(digits)
    return year


def _time_of_day(time: re.Match[str] | None) -> dt.timedelta:
    if time is None:
        return dt.timedelta()
    hours, minutes, seconds = (int(part or 0) for part in time.groups()[:3])
    if minutes > 59 or seconds > 59 or (hours, minutes, seconds) > (24, 0, 0):
        raise ValueError(time[0])
    if time[4]:
        if hours > 12:
            raise ValueError(time[0])
        hours = hours % 12 + (12 if time[4] == "p" else 0)
    return dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
