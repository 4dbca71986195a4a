"""Which heading in a file is which column of a table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from winze.io_formats.number_text import CURRENCY, MINUTES_IN_UNIT
from winze.model.project import MINUTES_PER_DAY
from winze.model.spelling import closest, fold

_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)
_TRAILING_UNIT = re.compile(r"(.+?)(?:[\s_,]+in)?[\s_,]+([^\s_]+)", re.DOTALL)
_LONGEST_HEADING = 100
_TYPO_LIKENESS = 0.84


class Kind(Enum):
    """What a column holds."""

    TEXT = auto()
    NUMBER = auto()
    DAYS = auto()
    DATE = auto()


@dataclass(frozen=True, slots=True)
class Field:
    """A column that a reader knows."""

    name: str
    kind: Kind = Kind.TEXT
    required: bool = False
    aliases: tuple[str, ...] = ()
    cosmetic: bool = False  # no result depends on it, so a near miss is not worth a message


@dataclass(frozen=True, slots=True)
class Match:
    """A heading read as a field."""

    field: Field
    exact: bool  # the field's own name, which wins over an alias or a name with a unit
    minutes_per_unit: int = MINUTES_PER_DAY


@dataclass(frozen=True)
class Layout:
    """A kind of table. Its first field identifies a row."""

    sheet_names: tuple[str, ...]  # in lower case; messages use the first
    fields: tuple[Field, ...]

    @cached_property
    def _by_key(self) -> dict[str, Field]:
        return {key(name): field for field in self.fields for name in (field.name, *field.aliases)}

    def match(self, heading: str) -> Match | None:
        """The field that `heading` names, whatever its case, spacing or unit."""
        if not heading or len(heading) > _LONGEST_HEADING:
            return None
        if field := self._by_key.get(key(heading)):
            return Match(field, exact=key(heading) == key(field.name))
        for pattern in (_BRACKETED_UNIT, _TRAILING_UNIT):
            parts = pattern.fullmatch(heading.strip())
            if not parts or not (field := self._by_key.get(key(parts[1]))):
                continue
            unit = parts[2].strip()
            if field.kind is Kind.DAYS and unit.lower() in MINUTES_IN_UNIT:
                return Match(field, False, MINUTES_IN_UNIT[unit.lower()])
            if field.kind is Kind.NUMBER and CURRENCY.fullmatch(unit.upper()):
                return Match(field, False)
            if field.kind in (Kind.TEXT, Kind.DATE) and pattern is _BRACKETED_UNIT:
                return Match(field, False)  # a hint, such as "(yes/no)"
        return None

    def score(self, cells: Sequence[str]) -> int:
        """How much `cells` look like this table's header; 0 for not at all."""
        found = {match.field for match in map(self.match, cells) if match}
        return sum(10 if field.required else 1 for field in found)

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether `cells` hold every required heading."""
        found = {match.field for match in map(self.match, cells) if match}
        return all(field in found for field in self.fields if field.required)


def key(heading: str) -> str:
    """A heading without case, spacing, accents or punctuation. `%` and `$` still count."""
    return re.sub(r"[^\w%$€£]", "", unicodedata.normalize("NFKD", fold(heading)))


def is_slip_for(heading: str, field: Field) -> bool:
    """Whether `heading` is `field`'s name mistyped, or with a unit that cannot be read."""
    parts = _BRACKETED_UNIT.fullmatch(heading[:_LONGEST_HEADING])
    typed, name = key(parts[1] if parts else heading), key(field.name)
    swapped = sorted(typed) == sorted(name)
    return swapped or closest(typed, [name], _TYPO_LIKENESS) is not None


def resembles(heading: str, field: Field) -> bool:
    """Whether `heading` could be another wording of `field`'s name."""
    typed, name = key(heading), key(field.name)
    begins_it = len(typed) > 3 and name.startswith(typed)
    return name in typed or begins_it or closest(typed, [name], 0.76) is not None
