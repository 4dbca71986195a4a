"""The values of settings. Each function raises ValueError or KeyError for one it refuses."""

import codecs
import datetime as dt
import re
from collections.abc import Callable
from pathlib import Path

from winze.io_formats.tables.cells import Conventions, yes_or_no
from winze.io_formats.tables.dates import (
    DAY_FIRST,
    MONTH_FIRST,
    MONTHS,
    WEEKDAYS,
    parse_date,
    parse_weekdays,
)
from winze.io_formats.tables.headings import key
from winze.model.project import Cash, Keep, Objective, Period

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


def date(value: object, order: str | None = None) -> dt.date:
    readings = parse_date(str(value).strip(), Conventions().near_year)
    (moment,) = {readings[order]} if order else set(readings.values())
    if moment.when.time() != dt.time():
        raise ValueError(value)
    return moment.when.date()


def date_order(value: object) -> str:
    return _DATE_ORDERS[key(text(value))]


def file(value: object) -> Path:
    """A name, from the folder of the file that gives it."""
    if not (given := text(value)) or re.search(r"[\x00-\x1f]", given):  # "a\tasks.csv" has a tab
        raise ValueError(value)
    return Path(given.replace("\\", "/"))


def encoding(value: object) -> str:
    try:
        "a".encode(given := text(value))  # refuses a codec that is not for text
    except LookupError:
        raise ValueError(value) from None
    return codecs.lookup(given).name


def one_of(*words: str) -> Callable[[object], str]:
    return lambda value: {key(word): word for word in words}[key(text(value))]


def up_to(most: float) -> Callable[[object], float]:
    def convert(value: object) -> float:
        if not 1 <= (figure := number(value)) <= most:
            raise ValueError(value)
        return figure

    return convert


def working_week(value: object) -> str:
    if not parse_weekdays(days := text(value)):
        raise ValueError(value)
    return days


def names(value: object) -> tuple[str, ...]:
    return tuple(map(text, value if isinstance(value, list) else [value]))


def section(value: object) -> dict[str, object]:
    if not isinstance(value, dict):
        raise ValueError(value)
    return value


def factors(value: object) -> dict[str, float]:
    found = {key: number(figure) for key, figure in section(value).items()}
    if not all(1 <= factor <= 1000 for factor in found.values()):
        raise ValueError
    return found


def roles(value: object) -> dict[str, str]:
    """What each heading of an export is read as."""
    columns = {heading: text(role) for heading, role in section(value).items()}
    if not all(columns.values()):
        raise ValueError(value)
    return columns


def keep(value: object) -> Keep:
    return Keep(key(text(value)).removesuffix("s"))


def cash(value: object) -> Cash:
    return _CASH[key(text(value))]


def material_period(value: object) -> Period:
    word = key(text(value)).removesuffix("ly").removesuffix("s")
    return {"month": Period.MONTH, "year": Period.YEAR}[word]


def currency(value: object) -> str:
    """A sign or a code, and no amount."""
    if not re.fullmatch(r"[^\d\s%]{,10}", sign := text(value)):
        raise ValueError(value)
    return sign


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
