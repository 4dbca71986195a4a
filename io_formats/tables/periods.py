"""Years, quarters and months as a price deck labels them."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import NamedTuple

from winze.io_formats.tables.dates import MONTHS, parse_date
from winze.io_formats.tables.headings import Layout, key

_LABEL = re.compile(
    r"(?:q(?P<quarter>[1-4])|(?!fy|cy)(?P<month>[a-z]{3,10}))?[-. ]*(?P<kind>fy|cy)?[' ]*"
    r"(?P<year>(?:19|20|21)\d\d|[2-9]\d)(?:/(?P<next>\d\d|20\d\d)|-(?P<number>0[1-9]|1[0-2]))?"
    r"(?:[.,]0| ?(?:[aef]|\+|onwards?))?"  # pandas writes a year as 2027.0
)
_ANY_YEAR = 2030


class Span(NamedTuple):
    first: dt.date
    stop: dt.date  # the day after its last
    is_fiscal: bool


def parse_period(text: str, first_fiscal_month: int = 1, is_fiscal: bool = False) -> Span | None:
    """`2027`, `CY27`, `FY2028`, `2027/28`, `Q3 2027`, `Jan 2027` or `2029+`.

    A fiscal year goes by the year in which it ends. With `is_fiscal`, a bare year is one.
    """
    parts = _LABEL.fullmatch(text.lower())
    if not parts or (parts["month"] and parts["month"] not in MONTHS):
        return None
    year, month = int(parts["year"]), MONTHS.get(parts["month"]) or int(parts["number"] or 0)
    if year < 100 and not (parts["kind"] or parts["month"] or parts["quarter"]):
        return None
    year += 2000 * (year < 100) + bool(parts["next"])
    if parts["next"] and int(parts["next"]) % 100 != year % 100:
        return None
    is_fiscal = not month and bool(parts["next"] or (parts["kind"] or "fy" * is_fiscal) == "fy")
    first = 12 * year + (month - 1 if month else -((1 - first_fiscal_month) % 12) * is_fiscal)
    first += 3 * (int(parts["quarter"] or 1) - 1)
    ends = first, first + (1 if month else 3 if parts["quarter"] else 12)
    begin, stop = (dt.date(months // 12, months % 12 + 1, 1) for months in ends)
    return Span(begin, stop, is_fiscal)


def is_long_term(text: str) -> bool:
    """Whether a label stands for all the time after the period before it."""
    return key(text) in ("lt", "ltreal", "longterm", "longrun", "thereafter")


def is_period(text: str) -> bool:
    """Or a date. Five digits are more likely a price than a spreadsheet's date."""
    is_date = not re.fullmatch(r"[\d.,]{,7}", text) and parse_date(text, _ANY_YEAR)
    return bool(is_date or parse_period(text) or is_long_term(text))


class DeckLayout(Layout):
    """Of a table whose header may be a row of periods."""

    def score(self, cells: Sequence[str]) -> int:
        periods = sum(map(is_period, cells)) if cells and not is_period(cells[0]) else 0
        return super().score(cells) + periods
