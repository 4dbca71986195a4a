"""The values in project.toml. Each function raises ValueError or KeyError for one it refuses."""

import datetime as dt

from winze.io_formats.tables.cells import Conventions, yes_or_no
from winze.io_formats.tables.dates import DAY_FIRST, MONTH_FIRST, MONTHS, WEEKDAYS, parse_date
from winze.io_formats.tables.headings import key
from winze.model.project import Cash, Objective

_DATE_ORDERS = {
    "dayfirst": DAY_FIRST,
    "dmy": DAY_FIRST,
    "monthfirst": MONTH_FIRST,
    "mdy": MONTH_FIRST,
}
_CASH = {"finish": Cash.FINISH, "atfinish": Cash.FINISH, "asdone": Cash.AS_DONE}
_OBJECTIVES = {"shortesttime": Objective.MAKESPAN, **{str(each): each for each in Objective}}


def text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(value)
    return value.strip()


def name(value: object) -> str:
    if isinstance(value, dict | list):
        raise ValueError(value)
    return str(value)


def flag(value: object) -> bool:
    if (meaning := yes_or_no(name(value))) is None:
        raise ValueError(value)
    return meaning


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(value)
    return float(value)


def whole_number(value: object) -> int:
    figure = number(value)
    if figure != int(figure):
        raise ValueError(value)
    return int(figure)


def version(value: object) -> int:
    if (figure := whole_number(value)) < 1:
        raise ValueError(value)
    return figure


def rate(value: object) -> float:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1]) / 100
    return number(value)


def decimal_mark(value: object) -> str:
    return {".": ".", ",": ",", "point": ".", "comma": ","}[text(value).lower()]


def date(value: object, order: str | None) -> dt.date:
    readings = parse_date(str(value).strip(), Conventions().near_year)
    (moment,) = {readings[order]} if order else set(readings.values())
    if moment.when.time() != dt.time():
        raise ValueError(value)
    return moment.when.date()


def date_order(value: object) -> str:
    return _DATE_ORDERS[key(text(value))]


def cash(value: object) -> Cash:
    return _CASH[key(text(value))]


def objective(value: object) -> Objective:
    return _OBJECTIVES[key(text(value))]


def weekday(value: object) -> int:
    """By name only, as weeks are numbered from 0 or 1 and from Sunday or Monday."""
    return WEEKDAYS[key(text(value))]


def month(value: object) -> int:
    if isinstance(value, str) and key(value) in MONTHS:
        return MONTHS[key(value)]
    if not 1 <= (figure := whole_number(value)) <= 12:
        raise ValueError(value)
    return figure


def formula(value: object) -> str:
    return text(value).removeprefix("=")  # as a spreadsheet begins one
