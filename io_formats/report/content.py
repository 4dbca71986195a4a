"""What a report says, whatever its format."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Self

from winze.model.columns import Flags, Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00", "B8A800", "555555")
BLUE, ORANGE, RED, LIGHT_BLUE = COLOURS[0], COLOURS[1], COLOURS[5], "8CC4E6"
INK, MUTED, PALE = "1F2A37", "5F6B7A", "EEF2F6"
GREEN = COLOURS[2]
_MOST_STEPS = 10  # in the chart of a bridge


class Share(float):
    """A fraction that is shown as a percentage."""


class Money(float):
    """A sum that is printed in short, and that a workbook holds whole."""

    text: str
    mark: str  # of its currency

    def __new__(cls, value: float, text: str, mark: str) -> Self:
        money = super().__new__(cls, value)
        money.text, money.mark = text, mark
        return money


Cell = str | float | dt.date | None


class Role(Enum):
    PLAIN = auto()
    TOTAL = auto()
    PART = auto()  # of a row above
    BESIDE = auto()  # the row above, in the other plan


class Style(NamedTuple):
    role: Role
    places: int = 0  # decimals


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None
    styles: Sequence[Style] = ()  # by row, where each row and not each column has one unit

    def column(self, heading: str) -> list[Cell]:
        place = self.headings.index(heading)
        return [row[place] for row in self.rows]


class Figure(NamedTuple):
    label: str
    value: Cell
    note: str = ""


class Statement(NamedTuple):
    title: str
    tables: Sequence[Table]  # they have the same columns
    notes: Sequence[str]  # on the first tables, in their order


class Trend(NamedTuple):
    """A figure in each period of the table of cash."""

    title: str
    values: Floats
    beside: Floats | None
    as_line: bool


class BridgePart(NamedTuple):
    note: str
    table: Table
    words: Callable[[float], str]  # for a sum

    def bars(self) -> list[tuple[str, float, float]]:
        """Each step from and to the gain so far, with the least as one; and then the whole gain."""
        changes = [float(str(cell)) for cell in self.table.column("Change")]
        least = max(sorted(map(abs, changes))[-_MOST_STEPS:][0], 2e-3 * max(map(abs, changes)))
        steps = [(str(row[0]), x) for row, x in zip(self.table.rows, changes, strict=True)]
        rest = sum(x for x in changes if abs(x) < least)
        steps = [step for step in steps if step[1] and abs(step[1]) >= least]
        bars, so_far = [], 0.0
        for name, change in steps + [("All other lines", rest)] * bool(rest):
            bars.append((name, so_far, so_far := so_far + change))
        return [*bars, ("Gain", 0.0, so_far)]


class LimitSeries(NamedTuple):
    """The use of one limit. An absent figure is NaN."""

    name: str
    unit: str
    firsts: Floats  # the first day of each period
    stops: Floats
    used: Floats
    minimum: Floats
    maximum: Floats
    missed: Flags


class Bar(NamedTuple):
    begin: float
    end: float
    kind: int  # which of the Gantt chart's kinds of work


class Gantt(NamedTuple):
    caption: str
    kinds: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Bar]]]

    @property
    def lanes(self) -> int:
        """One if each row has a single kind of work; otherwise one for each kind."""
        mixed = any(bar.kind != bars[0].kind for _, bars in self.rows for bar in bars)
        return len(self.kinds) if mixed else 1


class Worth(NamedTuple):
    """When a bottleneck matters: its worth on each day, as a share of its highest."""

    name: str
    by_day: Floats


NET, RUNNING_NPV = "Net cash", "Cumulative discounted"
ONE_PERCENT = "1% of it is worth at most"


@dataclass(frozen=True, slots=True, kw_only=True)
class Content:
    name: str
    byline: str
    verdict: str
    broken: Sequence[str]  # each rule that the schedule breaks
    start: dt.date | None  # None where periods are numbered
    days: int  # from the start, in which anything happens
    beside: str  # the name of the plan that it is measured against, if there is one
    headlines: Sequence[Figure]
    key_figures: Sequence[Table]  # of the life, and of the budget
    remarks: Sequence[str]
    bridge: BridgePart | None
    budget: Statement | None
    life: Statement | None
    trends: Sequence[Trend]
    physicals: Table  # each of the three has a period in its first column
    material: Table
    cash: Table
    machines: Table
    machines_note: str
    grades: frozenset[str]  # the headings of the physicals and the material that are means
    physicals_note: str
    cash_note: str
    limits: Table
    limits_note: str
    limit_series: Sequence[LimitSeries]
    gantt: Gantt
    schedule: Table
    bottlenecks: Table
    bottleneck_times: Sequence[Worth]
    bottlenecks_note: str
    left_out_causes: Table
    left_out: Table
    assumptions: Sequence[Table]


def decimals(cells: Sequence[Cell]) -> int:
    """How many a column of numbers needs."""
    sizes = [abs(c) for c in cells if isinstance(c, float | int) and math.isfinite(c)]
    if all(abs(size - round(size)) < 1e-9 for size in sizes) or max(sizes) >= 1000:
        return 0
    return 1 if max(sizes) >= 100 else 2 if max(sizes) >= 0.1 else 4


def places_for(cell: float, column: int) -> int:
    """A small figure keeps some digits in a column of large ones."""
    if abs(cell) < 1e-9:
        return 0
    return max(column, decimals([cell])) if 1e-4 <= abs(cell) < 10 else column
