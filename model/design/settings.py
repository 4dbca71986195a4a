"""What a planner says about an ore body. Lengths are metres, masses tonnes, and limits yearly."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from winze.model.design.compatibility import Compatibility
from winze.model.design.methods import Family, Method, PanelKey


class LimitName(StrEnum):
    """The nine things of which a year has only so much."""

    SINGLE_DRIVE = "single_drive"  # metres in any one ore drive
    TOTAL_DRIVE = "total_drive"  # metres of ore drives and declines
    DECLINE = "decline"  # metres
    FOOTAGE = "footage"  # metres of ore drives
    EXTRACTION = "extraction"  # tonnes before dilution
    TONNAGE = "tonnage"  # tonnes hauled, dilution and development waste included
    ORE = "ore"  # tonnes to the mill
    LEVEL_LIMIT = "level_limit"  # slices on any one level
    MINE_LIMIT = "mine_limit"  # slices


@dataclass(frozen=True, slots=True, kw_only=True)
class PanelGrid:
    """How the long section is cut."""

    origin: tuple[float, float]  # of the top left corner: along the strike, and Z
    height: float
    length: float
    slices: int = 4
    barrier: float = 5.0
    strike: str = "X"  # or "Y"

    def left(self, column: int) -> float:
        return self.origin[0] + (column - 1) * self.length

    def floor(self, level: int) -> float:
        return self.origin[1] - level * self.height


@dataclass(frozen=True, slots=True, kw_only=True)
class Development:
    """The declines and ore drives."""

    portal: float  # Z
    declines: tuple[float, ...]  # where each is, along the strike
    gradient: float  # metres of decline for a metre of depth
    decline_cost: float  # a metre
    decline_section: float  # square metres
    drive_cost: float
    drive_section: float
    waste_density: float | None = None  # None: the mean of the ore body


@dataclass(frozen=True, slots=True, kw_only=True)
class Stoping:
    """The costs and yields of one family of methods."""

    cost: float  # a tonne hauled, dilution included
    dilution: float  # tonnes of waste for a tonne extracted
    extraction: float  # the share of a panel that is won, on level 1
    extraction_loss: float = 0.0  # less on each level below
    backfill_cost: float = 0.0  # a tonne extracted
    slice_days: int | None = None  # these two matter only to the daily project
    backfill_days: int | None = None

    def extraction_on(self, level: int) -> float:
        return max(round(self.extraction - self.extraction_loss * (level - 1), 12), 0.0)


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignSettings:
    """All that a design file holds."""

    name: str
    block_model: Path
    grade: str  # a column of the block model
    density: str | float  # a column, or one figure for all blocks
    years: int
    discount_rate: float
    price: float  # of the metal in a tonne of grade 1, after recovery and royalty
    processing_cost: float  # a tonne milled
    panels: PanelGrid
    development: Development
    top_down: Stoping
    bottom_up: Stoping
    limits: Mapping[LimitName, float] = field(default_factory=dict)  # absent: no limit
    cutoff: float | None = None  # blocks of a lower grade are no part of the ore body
    block_size: tuple[float, float, float] | None = None  # where the block model has no sizes
    decimal_mark: str | None = None  # of the block model
    compatibility: Compatibility = field(default_factory=Compatibility)
    locks: Mapping[PanelKey, Method] = field(default_factory=dict)
    bans: Mapping[PanelKey, frozenset[Method]] = field(default_factory=dict)
    source: Path | None = field(default=None, compare=False)

    def stoping(self, family: Family) -> Stoping:
        return self.top_down if family is Family.TOP_DOWN else self.bottom_up

    def discount(self, year: int) -> float:
        """What a unit of money in `year` is worth. Year 1 is not discounted."""
        return float((1 + self.discount_rate) ** (1 - year))
