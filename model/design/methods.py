"""The seven ways to treat a panel, and which may stand beside or over which."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import product
from typing import NamedTuple


class PanelKey(NamedTuple):
    """Where a panel is. Levels count down from 1, and columns from 1 at the left."""

    level: int
    column: int

    def __str__(self) -> str:
        return f"level {self.level}, column {self.column}"


class Side(StrEnum):
    """An end of a panel, or a side of a decline, in the long section."""

    LEFT = "left"
    RIGHT = "right"


class Family(StrEnum):
    """A way of stoping, with or without a barrier."""

    TOP_DOWN = "top-down"
    BOTTOM_UP = "bottom-up"


class Method(StrEnum):
    """How a panel is mined. LB and RB leave a barrier at its left or right end."""

    TD = "TD"
    TD_LB = "TD LB"
    TD_RB = "TD RB"
    BU = "BU"
    BU_LB = "BU LB"
    BU_RB = "BU RB"
    SILL = "SILL"  # left standing

    @property
    def family(self) -> Family | None:
        return _FAMILIES.get(self[:2])

    @property
    def barrier(self) -> Side | None:
        return _BARRIERS.get(self[3:])

    @property
    def description(self) -> str:
        if self.family is None:
            return "sill, left standing"
        return f"{self.family}, {self.barrier} barrier" if self.barrier else str(self.family)


_FAMILIES = {"TD": Family.TOP_DOWN, "BU": Family.BOTTOM_UP}
_BARRIERS = {"LB": Side.LEFT, "RB": Side.RIGHT}

MINING_METHODS: tuple[Method, ...] = tuple(method for method in Method if method is not Method.SILL)


def methods_named(text: str) -> tuple[Method, ...]:
    """One method, however it is spaced, or the three of "top-down" or "bottom-up". Else none."""
    typed = _letters(text)
    return tuple(m for m in Method if typed in (_letters(m), _letters(m.family or m)))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


Pair = tuple[Method, Method]


class Relation(StrEnum):
    """What holds between two panels that touch."""

    FORBIDDEN = "no"
    FREE = "any order"
    UPPER_FIRST = "upper first"
    LOWER_FIRST = "lower first"
    RETREAT = "retreat"  # within a panel group, the one farther from the decline is first


STACKED_RELATIONS = (Relation.FORBIDDEN, Relation.FREE, Relation.UPPER_FIRST, Relation.LOWER_FIRST)
BESIDE_RELATIONS = (Relation.FORBIDDEN, Relation.FREE, Relation.RETREAT)


def _usual_stacked() -> dict[Pair, Relation]:
    by_family: dict[tuple[Family | None, Family | None], Relation] = {
        (Family.TOP_DOWN, Family.TOP_DOWN): Relation.UPPER_FIRST,
        (Family.TOP_DOWN, Family.BOTTOM_UP): Relation.FREE,
        (Family.BOTTOM_UP, Family.TOP_DOWN): Relation.FORBIDDEN,  # fill cannot stand on a void
        (Family.BOTTOM_UP, Family.BOTTOM_UP): Relation.LOWER_FIRST,
    }
    return {(a, b): by_family[a.family, b.family] for a, b in product(MINING_METHODS, repeat=2)}


def _usual_beside() -> dict[Pair, Relation]:
    def relation(left: Method, right: Method) -> Relation:
        if left.barrier is Side.RIGHT or right.barrier is Side.LEFT:
            return Relation.FREE
        # With no barrier, fill would run into the open stope.
        return Relation.RETREAT if left.family is right.family else Relation.FORBIDDEN

    return {pair: relation(*pair) for pair in product(MINING_METHODS, MINING_METHODS)}


@dataclass(frozen=True, slots=True)
class Compatibility:
    """The relation of every pair of mining methods. A sill suits any neighbour, in any order."""

    stacked: Mapping[Pair, Relation] = field(default_factory=_usual_stacked)  # upper, lower
    beside: Mapping[Pair, Relation] = field(default_factory=_usual_beside)  # left, right

    def of_stacked(self, upper: Method, lower: Method) -> Relation:
        return Relation.FREE if Method.SILL in (upper, lower) else self.stacked[upper, lower]

    def of_beside(self, left: Method, right: Method) -> Relation:
        return Relation.FREE if Method.SILL in (left, right) else self.beside[left, right]
