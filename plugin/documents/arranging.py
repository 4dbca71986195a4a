"""Which rows of a sheet to show, and in which order."""

import operator
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

_TERM = re.compile(r"(.+?)\s*(!=|<=|>=|=|<|>)\s*(.*)")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_DIGITS = re.compile(r"\d+")
_LEADING_NUMBER = re.compile(
    r"\$?(\(?)(-?)\$?(\d[\d.,]*(?:e[-+]?\d+)?)\)?(?: ?[^\W\d][^\d]*|%)?", re.IGNORECASE
)

ColumnNamed = Callable[[str], Sequence[str] | None]


@lru_cache(maxsize=2**16)
def rank(cell: str, decimal_mark: str) -> tuple[bool, float | str]:
    """Numbers come before text, and A2 before A10."""
    if cell.isdecimal():
        return False, float(cell)
    if found := _LEADING_NUMBER.fullmatch(cell):
        digits = found[3].replace("," if decimal_mark == "." else ".", "").replace(",", ".")
        if digits.count(".") < 2:
            return False, -float(digits) if found[1] or found[2] else float(digits)
    return True, _DIGITS.sub(lambda digits: digits[0].zfill(12), cell.casefold())


def in_order(rows: list[int], cells: Sequence[str], decimal_mark: str, falling: bool) -> list[int]:
    """Empty cells come last either way."""
    filled = (row for row in rows if cells[row])
    ranked = sorted(filled, key=lambda row: rank(cells[row], decimal_mark), reverse=falling)
    return ranked + [row for row in rows if not cells[row]]


def matching(
    rows: Sequence[Sequence[str]], search: str, column_named: ColumnNamed, decimal_mark: str
) -> list[int]:
    """The rows that pass every term of `stope; Zone=Z1|Z2; Duration>10`."""
    found = list(range(len(rows)))
    for term in filter(None, map(str.strip, search.casefold().split(";"))):
        parts = _TERM.fullmatch(term)
        if parts is None or (cells := column_named(parts[1])) is None:
            for word in term.split():
                found = [n for n in found if word in "\t".join(rows[n]).casefold()]
        elif compare := _COMPARISONS.get(parts[2]):
            is_text, bound = rank(parts[3], decimal_mark)
            ranks = ((n, rank(cells[n], decimal_mark)) for n in found if cells[n])
            found = [n for n, (text, own) in ranks if text == is_text and compare(own, bound)]
        else:
            wanted = {value.strip() for value in parts[3].split("|")}
            found = [n for n in found if (cells[n].casefold() in wanted) == (parts[2] == "=")]
    return found
