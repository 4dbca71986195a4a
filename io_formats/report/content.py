"""What a report says, whatever its format."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from winze.model.columns import Flags, Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("0072B2", "E69F00", "009E73", "CC79A7", "56B4E9", "D55E00", "B8A800", "555555")
BLUE, ORANGE, RED, LIGHT_BLUE = COLOURS[0], COLOURS[1], COLOURS[5], "8CC4E6"
INK, MUTED, PALE = "1F2A37", "5F6B7A", "EEF2F6"


class Share(float):
    """A fraction that is shown as a percentage."""


Cell = str | float | dt.date | None


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None

    def column(self, heading: str) -> list[Cell]:
        place = self.headings.index(heading)
        return [row[place] for row in self.rows]


class Figure(NamedTuple):
    label: str
    value: Cell
    note: str = ""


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
MACHINES_NOTE = "The share of its working days on site for which each is used, until the work ends."
ONE_PERCENT = "1% of it is worth at most"


@dataclass(frozen=True, slots=True, kw_only=True)
class Content:
    name: str
    byline: str
    verdict: str
    broken: Sequence[str]  # each rule that the schedule breaks
    start: dt.date | None  # None where periods are numbered
    days: int  # from the start, in which anything happens
    headlines: Sequence[Figure]
    facts: Sequence[Figure]
    remarks: Sequence[str]
    physicals: Table  # each of the two has a period in its first column
    cash: Table
    budget: Table | None  # by month
    budget_note: str
    machines: Table
    grades: frozenset[str]  # the physicals' headings that are means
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
