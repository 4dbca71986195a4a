"""Dates, times and days of the week, as people and spreadsheets write them."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from winze.io_formats.tables.grid import EXCEL_EPOCH, DateCell
from winze.io_formats.tables.headings import key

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
# English, Spanish, Portuguese and French, from Monday.
DAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "lunes martes miércoles jueves viernes sábado domingo",
    "segunda terça quarta quinta sexta sábado domingo",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
)
_FIRST_WORD = re.compile(r"([a-z]+)(?:-feira)?\b[.,]*\s*")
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

_SHORT_DAYS = ("mo", "tu tues", "we weds", "th thur thurs", "fr", "sa", "su")
WEEKDAYS = {word: day for day, words in enumerate(_SHORT_DAYS) for word in words.split()} | {
    key(name)[:letters]: day
    for names in DAY_NAMES
    for day, name in enumerate(names.split())
    for letters in (3, None)
}
_SET_WORDS = {
    (): "none no closed off never nodays shutdown holiday",
    (0, 1, 2, 3, 4): "weekdays",
    (5, 6): "weekend weekends",
    (0, 1, 2, 3, 4, 5, 6): "all alldays daily everyday",
}
_SETS = {word: frozenset(days) for days, words in _SET_WORDS.items() for word in words.split()}
_DASH = re.compile(r"[-−–—‑‐‒~]|\.\.|\b(?:to|through|thru|a|à|au)\b")
_BETWEEN_ITEMS = re.compile(r"[\s,;|/+&]+|\b(?:and|y|e|et)\b")
_LONGEST_TEXT = 200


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
    text = _without_weekday(unaccented.lower().removeprefix("'"))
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


def _without_weekday(text: str) -> str:
    if not (word := _FIRST_WORD.match(text)) or word[1] not in WEEKDAYS:
        return text
    rest = text[word.end() :]
    # "mar" is a Tuesday before a whole date, and March before a day and a year.
    is_month = word[1] in MONTHS and len(re.findall(r"[0-9]+|[a-z]+", _TIME.sub("", rest))) < 3
    return text if is_month else rest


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


# Days of the week as people write them. Monday is 0.


def parse_weekdays(text: str) -> frozenset[int] | None:
    """`Mon-Fri`, `Fri-Mon`, `Mon,Wed,Sat` or `none`; None for anything else."""
    if len(text) > _LONGEST_TEXT:
        return None
    if key(text) in _SETS:
        return _SETS[key(text)]
    ranges = "-".join(part.strip() for part in _DASH.split(text.lower()))
    if ranges in ("", "-"):
        return frozenset()
    days: set[int] = set()
    for item in filter(None, _BETWEEN_ITEMS.split(ranges)):
        words = [key(word) for word in item.split("-")]
        ends = [WEEKDAYS.get(word, WEEKDAYS.get(word.removesuffix("s"), -1)) for word in words]
        # Mon-Wed-Fri may be a list or a range, and Mon-Mon one day or seven.
        if -1 in ends or len(ends) > 2 or len(set(ends)) < len(ends):
            return None
        days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days) or None
