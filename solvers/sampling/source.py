"""What all sources of scenarios share: their seeds, and their view of the activities."""

import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.findings import Finding, InputError
from winze.model.measures import numbers_in
from winze.model.project import Price, Project
from winze.model.spelling import closest, fold, listed, suggest

DURATION, VALUE = "Duration", "Value"
_TERM = re.compile(r"([^=]*[^=!\s])\s*(=|!=)([^=]*)")


class Ticket(NamedTuple):
    """Names one scenario. The same ticket gives the same scenario, whatever else is drawn."""

    seed: int
    fresh: bool  # fresh scenarios never share random numbers with those to plan with
    number: int

    def dice(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([*map(int, self), zlib.crc32(purpose.encode())])


@dataclass(slots=True)
class Draft:
    """A scenario in the making: each column that varies, with a figure for every activity."""

    ticket: Ticket
    columns: dict[str, Floats] = field(default_factory=dict)
    prices: list[Price] = field(default_factory=list)
    weight: float = 1.0


class Source(Protocol):
    summary: str  # what it varies and how, as a sentence

    def apply(self, drafts: Sequence[Draft]) -> None: ...


def refusal(problem: str, remedy: str, code: str = "bad-setup") -> InputError:
    return InputError([Finding(code=code, problem=problem, remedy=remedy)])


class Mine:
    """The activities, as a set-up names their columns."""

    def __init__(self, project: Project) -> None:
        self.project, self.columns = project, Columns(project.activities)
        self.ids = tuple(activity.id for activity in project.activities)
        self.durations = np.array([a.duration_days for a in project.activities], dtype=float)
        self.warnings: list[Finding] = []

    @cached_property
    def is_ahead(self) -> Flags:
        """Whether an activity has yet to begin, in a project that has been re-forecast."""
        return np.array([activity.part is None for activity in self.project.activities])

    def warn(self, code: str, problem: str, remedy: str) -> None:
        self.warnings.append(Finding(code=code, problem=problem, remedy=remedy))

    def column(self, typed: str) -> str:
        """The project's own spelling of a heading."""
        names = [
            *sorted(self.columns.quantity_names | self.columns.attribute_names),
            DURATION,
            VALUE,
        ]
        if found := [name for form in (str, fold) for name in names if form(name) == form(typed)]:
            return found[0]
        remedy = suggest(closest(typed, names), f"Choose among {listed(names)}")
        raise refusal(f"The activities have no column {typed!r}", remedy, "unknown-column")

    def numbers(self, name: str) -> Floats:
        """0 where a cell is empty."""
        if name == DURATION:
            return self.durations
        if name == VALUE and name not in self.columns.quantity_names:
            return np.array([activity.value for activity in self.project.activities], dtype=float)
        figures = numbers_in(self.project, self.columns, name)
        for place in np.flatnonzero(~np.isfinite(figures))[:1]:
            cell = self.texts(name)[place]
            problem = f"The {name} of {self.ids[place]} is {cell!r}, which is not a number"
            raise refusal(problem, "Write it like 1250.5", "not-a-number")
        return figures

    def texts(self, name: str) -> list[str]:
        if name in self.columns.attribute_names:
            return [a.attributes.get(name, "") for a in self.project.activities]
        return [f"{figure:g}" for figure in self.numbers(name)]

    def picked(self, where: str) -> Integers:
        """The places of the activities that are still ahead and meet a filter such as Type=A|B."""
        chosen = self.is_ahead.copy()
        for flags in self._terms(where):
            chosen &= flags
        if not chosen.any():
            raise refusal(f"The filter {where!r} picks no activity", "Check its values")
        return np.flatnonzero(chosen)

    def _terms(self, where: str) -> Iterator[Flags]:
        for term in filter(None, map(str.strip, where.split(";"))):
            if (parts := _TERM.fullmatch(term)) is None:
                remedy = "Write Column=value, with | between values and ; between terms"
                raise refusal(f"{term!r} is not a filter", remedy, "bad-filter")
            cells = self.ids if fold(parts[1]) == "id" else self.texts(self.column(parts[1]))
            folded = {cell: fold(cell) for cell in set(cells)}
            wanted = {fold(value): value.strip() for value in parts[3].split("|")}
            for absent in sorted(wanted.keys() - folded.values()):
                remedy = suggest(closest(absent, sorted(folded)[:500]), "Check the spelling")
                problem = f"{wanted[absent]!r} is the {parts[1]} of no activity"
                self.warn("filter-matches-nothing", problem, remedy)
            yield np.array([folded[cell] in wanted for cell in cells]) == (parts[2] == "=")
