"""The plain settings of a design: one list for the file, its checks and the app's form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from winze.model.design.settings import DesignSettings, Development, LimitName, PanelGrid, Stoping

LARGEST = 1e12
MOST_YEARS, MOST_SLICES = 100, 20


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

SECTIONS = {
    "": "Ore body and money",
    "panels": "Panels",
    "development": "Development",
    "top_down": "Top-down open stoping",
    "bottom_up": "Bottom-up with backfill",
    "limits": "Limits in a year",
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
