"""Which methods may stand side by side or one over another, and which is then mined first."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import product

from winze.model.design.methods import MINING_METHODS, Family, Method, Side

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
