"""The seven ways to treat a panel."""

import re
from enum import StrEnum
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
