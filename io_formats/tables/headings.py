"""Which heading in a file is which column of a table."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cached_property

from winze.io_formats.tables.numbers import CURRENCY, MINUTES_IN_UNIT, rate_unit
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
    LAG = auto()  # days, or a percentage
    RATE = auto()
    DATE = auto()
    MONEY = auto()  # a figure with its unit, a name or a formula

    @property
    def is_time(self) -> bool:
        return self in (Kind.DAYS, Kind.LAG)

    @property
    def is_numeric(self) -> bool:
        return self not in (Kind.TEXT, Kind.DATE, Kind.MONEY)


class Names(Enum):
    """What a cell may name among the activities' own columns."""

    QUANTITY = auto()
    ATTRIBUTE = auto()
    FILTER = auto()  # attributes and their values


@dataclass(frozen=True, slots=True)
class Field:
    """A column that a reader knows."""

    name: str
    kind: Kind = Kind.TEXT
    required: bool = False
    aliases: tuple[str, ...] = ()
    cosmetic: bool = False  # no result depends on it, so a near miss is not worth a message
    common_word: bool = False  # a planner's own column may have this name, or one like it
    unless: str = ""  # another field, with which this one is no longer required
    written_as: str = ""  # where its bare name could pass for a planner's own column
    exported_as: str = ""  # more headings, between commas, that only an import takes for it
    help: str = ""  # the app offers a column only if it has some
    choices: tuple[str, ...] = ()  # what it usually holds
    names: Names | None = None

    @property
    def heading(self) -> str:
        return self.written_as or self.name


@dataclass(frozen=True, slots=True)
class Match:
    """A heading read as a field."""

    field: Field
    bare: bool  # the field's own name, and not an alias or a name with a unit
    minutes_per_unit: int = MINUTES_PER_DAY
    unit: str = ""  # as in an Amount

    @property
    def preferred(self) -> bool:
        """Whether this heading wins over another one for the same field."""
        return self.bare != self.field.common_word


@dataclass(frozen=True)
class Layout:
    """A kind of table. Its first field identifies a row."""

    sheet_names: tuple[str, ...]  # in lower case; messages use the first
    fields: tuple[Field, ...]
    _: KW_ONLY
    rows_may_end_early: bool = False  # it is typed by hand, and its last cells are mostly empty

    @cached_property
    def _by_key(self) -> dict[str, Field]:
        return {key(name): field for field in self.fields for name in (field.name, *field.aliases)}

    def match(self, heading: str) -> Match | None:
        """The field that `heading` names, whatever its case, spacing or unit."""
        if not heading or len(heading) > _LONGEST_HEADING:
            return None
        if field := self._by_key.get(key(heading)):
            return Match(field, bare=key(heading) == key(field.name))
        for pattern in (_BRACKETED_UNIT, _TRAILING_UNIT):
            parts = pattern.fullmatch(heading.strip())
            if not parts or not (field := self._by_key.get(key(parts[1]))):
                continue
            unit = parts[2].strip()
            if field.kind.is_time and unit.lower() in MINUTES_IN_UNIT:
                return Match(field, False, MINUTES_IN_UNIT[unit.lower()])
            if field.kind is Kind.LAG and unit == "%":
                return Match(field, False, unit="%")
            if field.kind is Kind.RATE and (per := rate_unit(unit)):
                return Match(field, False, per[1], per[0])
            if field.kind is Kind.NUMBER and CURRENCY.fullmatch(unit.upper()):
                return Match(field, False)
            if field.kind is Kind.MONEY and (pattern is _BRACKETED_UNIT or re.search("[$%]", unit)):
                return Match(field, False, unit=unit)
            if field.kind in (Kind.TEXT, Kind.DATE) and pattern is _BRACKETED_UNIT:
                return Match(field, False)  # a hint, such as "(yes/no)"
        return None

    def score(self, cells: Sequence[str]) -> int:
        """How much `cells` look like this table's header; 0 for not at all."""
        found = {match.field for match in map(self.match, cells) if match}
        return sum(10 if field.required else 1 for field in found)

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether `cells` hold every required heading."""
        return not self.lacking({match.field.name for match in map(self.match, cells) if match})

    def lacking(self, present: Collection[str]) -> list[Field]:
        """The required fields that a table with the fields `present` is short of."""
        required = (field for field in self.fields if field.required)
        return [f for f in required if f.name not in present and f.unless not in present]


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
