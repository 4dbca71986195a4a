"""What a planner says about an ore body. Lengths are metres, masses tonnes, and limits yearly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from pathlib import Path
from typing import Any

from winze.model.design.methods import Compatibility, Family, Method, PanelKey

LARGEST = 1e12
MOST_YEARS, MOST_SLICES = 100, 20

SECTIONS = {
    "": "Ore body and money",
    "panels": "Panels",
    "development": "Development",
    "top_down": "Top-down open stoping",
    "bottom_up": "Bottom-up with backfill",
    "limits": "Limits in a year",
}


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


# The plain settings of a design: one list for the file, its checks and the app's form.


class Form(Enum):
    """What a setting's value is."""

    TEXT = auto()
    FILE = auto()
    NUMBER = auto()
    WHOLE = auto()
    SHARE = auto()  # a number that may be written as a percentage
    NUMBERS = auto()
    COLUMN_OR_NUMBER = auto()


@dataclass(frozen=True, slots=True)
class Key:
    """A setting. Its `path` is its name, after its section's and a point if it has one."""

    path: str
    label: str
    meaning: str
    example: Any
    form: Form = Form.NUMBER
    required: bool = True
    least: float = 0.0
    most: float = LARGEST
    positive: bool = False
    count: int | None = None  # of a list that has a fixed length
    choices: tuple[str, ...] = ()

    @property
    def section(self) -> str:
        return self.path.rpartition(".")[0]

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    def admits(self, number: float) -> bool:
        in_range = math.isfinite(number) and self.least <= number <= self.most
        return in_range and (number > 0 or not self.positive)


def _stoping(section: str, cost: float, dilution: float, extraction: float) -> list[Key]:
    share: dict[str, Any] = {"form": Form.SHARE, "most": 1.0}
    is_filled = section == "bottom_up"
    return [
        Key(f"{section}.cost", "Mining cost", "a tonne, dilution included", cost),
        Key(f"{section}.backfill_cost", "Backfill cost", "a tonne extracted", 20.0 * is_filled,
            required=is_filled),
        Key(f"{section}.dilution", "Dilution", "tonnes of waste for a tonne of ore", dilution,
            form=Form.SHARE, most=2.0),
        Key(f"{section}.extraction", "Extraction", "the share of a panel won on level 1",
            extraction, positive=True, **share),
        Key(f"{section}.extraction_loss", "Extraction loss", "less on each level below",
            0.0 if is_filled else 0.02, required=not is_filled, **share),
        Key(f"{section}.slice_days", "Days to mine a slice", "for the daily project only", 14,
            Form.WHOLE, required=False, least=1, most=365),
    ]  # fmt: skip


_LIMITS = {
    LimitName.SINGLE_DRIVE: ("One ore drive", "metres", 300.0),
    LimitName.TOTAL_DRIVE: ("All development", "metres of ore drives and declines", 1200.0),
    LimitName.DECLINE: ("Declines", "metres", 500.0),
    LimitName.FOOTAGE: ("All ore drives", "metres", 800.0),
    LimitName.EXTRACTION: ("Extraction", "tonnes before dilution", 150000.0),
    LimitName.TONNAGE: ("Haulage", "tonnes, waste included", 230000.0),
    LimitName.ORE: ("Mill", "tonnes, dilution included", 165000.0),
    LimitName.LEVEL_LIMIT: ("Slices on one level", "slices", 24),
    LimitName.MINE_LIMIT: ("Slices in the mine", "slices", 80),
}
KEYS = (
    Key("name", "Name", "for titles", "North vein", Form.TEXT, required=False),
    Key("block_model", "Block model", "CSV or Excel", "blocks.csv", Form.FILE),
    Key("grade", "Grade", "a column of the block model", "AU", Form.TEXT),
    Key("density", "Density", "a column, or tonnes a cubic metre", "DENSITY",
        Form.COLUMN_OR_NUMBER, positive=True),
    Key("cutoff", "Cut-off grade", "poorer blocks are left out", 1.5, required=False),
    Key("block_size", "Block size", "X, Y and Z, if no columns give them", (5.0, 5.0, 5.0),
        Form.NUMBERS, required=False, positive=True, count=3),
    Key("decimal_mark", "Decimal mark", "if the block model leaves it in doubt", ".", Form.TEXT,
        required=False, choices=(".", ",")),
    Key("years", "Years", "in which all work is done", 10, Form.WHOLE, least=1, most=MOST_YEARS),
    Key("discount_rate", "Discount rate", "a year; year 1 is not discounted", 0.1, Form.SHARE,
        most=0.99),
    Key("price", "Price", "a gram, if grades are g/t; after recovery and royalty", 60.0),
    Key("processing_cost", "Processing cost", "a tonne, dilution included", 50.0),
    Key("panels.strike", "Strike", "the axis along the ore body", "X", Form.TEXT, required=False,
        choices=("X", "Y")),
    Key("panels.origin", "Top left corner", "along the strike, and Z", (1000.0, 500.0),
        Form.NUMBERS, least=-LARGEST, count=2),
    Key("panels.height", "Level height", "metres", 20.0, positive=True),
    Key("panels.length", "Panel length", "metres", 30.0, positive=True),
    Key("panels.slices", "Slices", "in a panel", 4, Form.WHOLE, least=1, most=MOST_SLICES),
    Key("panels.barrier", "Barrier", "metres left standing", 5.0, positive=True),
    Key("development.portal", "Portal", "its Z", 520.0, least=-LARGEST),
    Key("development.declines", "Declines", "where each is, along the strike", (1150.0,),
        Form.NUMBERS, least=-LARGEST),
    Key("development.gradient", "Gradient", "metres of decline for a metre of depth", 7.0,
        least=1.0, most=100.0),
    Key("development.decline_cost", "Decline cost", "a metre", 6000.0),
    Key("development.decline_section", "Decline section", "square metres", 27.0),
    Key("development.drive_cost", "Ore drive cost", "a metre", 4000.0),
    Key("development.drive_section", "Ore drive section", "square metres", 18.0),
    Key("development.waste_density", "Waste density", "if it is not the ore's", 2.7,
        required=False, positive=True),
    *_stoping("top_down", 60.0, 0.08, 0.85),
    *_stoping("bottom_up", 65.0, 0.15, 0.95),
    Key("bottom_up.backfill_days", "Days to fill a slice", "for the daily project only", 7,
        Form.WHOLE, required=False, least=1, most=365),
    *(Key(f"limits.{name}", *words, required=False, positive=True)
      for name, words in _LIMITS.items()),
)  # fmt: skip


def plain_values(settings: DesignSettings) -> dict[str, Any]:
    """The value of each key, by its path. One that is not set is left out."""

    def value(key: Key) -> Any:
        if key.section == "limits":
            return settings.limits.get(LimitName(key.name))
        return getattr(getattr(settings, key.section) if key.section else settings, key.name)

    return {key.path: found for key in KEYS if (found := value(key)) is not None}


def assemble(values: Mapping[str, Any], **others: Any) -> DesignSettings:
    """The settings with these values, by path, among which is every one that is required."""
    parts: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
    for key in KEYS:
        if key.path in values:
            parts[key.section][key.name] = values[key.path]
    return DesignSettings(
        **{"name": "", **parts[""]},
        panels=PanelGrid(**parts["panels"]),
        development=Development(**parts["development"]),
        top_down=Stoping(**parts["top_down"]),
        bottom_up=Stoping(**parts["bottom_up"]),
        limits={LimitName(name): cap for name, cap in parts["limits"].items()},
        **others,
    )
