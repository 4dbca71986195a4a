"""The terms of a filter as they are typed: `Type=STOPE|FILL`, `Zone!=Z1` or `Grade<2.5`."""

import operator
import re
from functools import lru_cache
from typing import Any, NamedTuple

from winze.model.spelling import fold

SYNTAX = (
    "Write Column=value, Column!=value or Column<number, with | between values and ; between terms"
)
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGNS = {"<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
# A label may hold < or >, so a term compares only if it tests no text.
_OF_TEXT = re.compile(r"([^=≠]*[^=≠<>!\s])\s*(=|!=|<>|≠)([^=≠]*)")
_OF_NUMBERS = re.compile(r"([^=<>≤≥]*[^=<>≤≥\s])\s*(<=|>=|[<>≤≥])([^=<>≤≥]+)")


class Term(NamedTuple):
    column: str
    sign: str
    text: str  # what follows the sign

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{self.text}"

    @property
    def compares(self) -> bool:
        return self.sign in _COMPARISONS

    @property
    def values(self) -> set[str]:
        return {value.strip() for value in self.text.split("|")}

    @property
    def number(self) -> float | None:
        """Its text, if that is a number with a decimal point and no other marks."""
        return float(self.text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", self.text) else None

    def picks_text(self, cell: str) -> bool:
        return (fold(cell) in _folded(self.text)) == (self.sign == "=")

    def picks_number(self, number: Any, bound: Any) -> bool:
        """`bound` is its text as a number, or as anything else that can be put in order."""
        return bool(_COMPARISONS[self.sign](number, bound))


@lru_cache
def _folded(values: str) -> frozenset[str]:
    return frozenset(map(fold, values.split("|")))


def parse_filter(text: str) -> list[Term] | None:
    """None if it is not a filter."""
    terms = []
    for typed in filter(None, map(str.strip, text.split(";"))):
        if not (parts := _OF_TEXT.fullmatch(typed) or _OF_NUMBERS.fullmatch(typed)):
            return None
        terms.append(Term(parts[1], _SIGNS.get(parts[2], parts[2]), parts[3].strip()))
    return terms
