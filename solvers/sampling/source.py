"""What all sources of scenarios share, and the sampler that puts them together."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.figures import Figures
from winze.model.filters import SYNTAX, parse_filter
from winze.model.findings import Finding, InputError
from winze.model.measures import numbers_in
from winze.model.project import MINUTES_PER_DAY, Price, Project, Scenario
from winze.model.spelling import closest, fold, listed, suggest

DURATION, VALUE = "Duration", "Value"

_AT_ONCE = 50


class ScenarioKey(NamedTuple):
    """Names one scenario. The same ticket gives the same scenario, whatever else is drawn."""

    seed: int
    fresh: bool  # fresh scenarios never share random numbers with those to plan with
    number: int

    def dice(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([*map(int, self), zlib.crc32(purpose.encode())])


@dataclass(slots=True)
class ScenarioFigures:
    """A scenario in the making: each column that varies, with a figure for every activity."""

    ticket: ScenarioKey
    columns: dict[str, Floats] = field(default_factory=dict)
    prices: list[Price] = field(default_factory=list)
    weight: float = 1.0


class Source(Protocol):
    summary: str  # what it varies and how, as a sentence

    def apply(self, drafts: Sequence[ScenarioFigures]) -> None: ...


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
        if (terms := parse_filter(where)) is None:
            raise refusal(f"{where!r} is not a filter", SYNTAX, "bad-filter")
        for term in terms:
            if term.compares:
                if (bound := term.number) is None:
                    raise refusal(
                        f"{term.text!r} is not a number", "Write it like 2.5", "bad-filter"
                    )
                numbers = self.numbers(self.column(term.column)).tolist()
                yield np.array([term.picks_number(number, bound) for number in numbers])
                continue
            cells = self.ids if fold(term.column) == "id" else self.texts(self.column(term.column))
            folded = {cell: fold(cell) for cell in set(cells)}
            wanted = {fold(value): value for value in term.values}
            for absent in sorted(wanted.keys() - folded.values()):
                remedy = suggest(closest(absent, sorted(folded)[:500]), "Check the spelling")
                problem = f"{wanted[absent]!r} is the {term.column} of no activity"
                self.warn("filter-matches-nothing", problem, remedy)
            yield np.array([folded[cell] in wanted for cell in cells]) == (term.sign == "=")


class Sampler:
    def __init__(self, mine: Mine, sources: Sequence[Source], whole_days: bool) -> None:
        self._mine, self._sources, self.whole_days = mine, sources, whole_days
        self._steps = 1 if whole_days else MINUTES_PER_DAY
        self._planned: dict[str, Floats] = {}
        self.summaries = tuple(source.summary for source in sources)

    def draw(self, seed: int, count: int, *, fresh: bool) -> Iterator[Scenario]:
        """Scenarios to plan with name only what changes. Fresh ones share one tuple of IDs."""
        for first in range(0, count, _AT_ONCE):
            numbers = range(first, min(first + _AT_ONCE, count))
            drafts = [ScenarioFigures(ScenarioKey(seed, fresh, number)) for number in numbers]
            for source in self._sources:
                source.apply(drafts)
            yield from map(self._scenario, drafts)

    def _scenario(self, draft: ScenarioFigures) -> Scenario:
        if (days := draft.columns.get(DURATION)) is not None:
            # Work stays work: only a duration that is given as 0 makes a milestone.
            on_step = np.maximum(np.rint(days * self._steps), days > 0) / self._steps
            draft.columns[DURATION] = np.where(days == self._mine.durations, days, on_step)
        columns = {name: self._figures(draft, name) for name in draft.columns}
        return Scenario(
            name=f"{'F' if draft.ticket.fresh else 'S'}{draft.ticket.number + 1}",
            weight=draft.weight,
            durations=columns.pop(DURATION, {}),
            values=columns.pop(VALUE, {}),
            quantities=columns,
            prices=tuple(draft.prices),
        )

    def _figures(self, draft: ScenarioFigures, name: str) -> Figures:
        ids, numbers = self._mine.ids, draft.columns[name]
        if draft.ticket.fresh:
            return Figures(ids, numbers)
        if name not in self._planned:
            self._planned[name] = self._mine.numbers(name)
        changed = np.flatnonzero(numbers != self._planned[name])
        return Figures(tuple([ids[place] for place in changed.tolist()]), numbers[changed])


def with_quantities(mine: Mine, names: Sequence[str]) -> Project:
    """The project with these columns as numbers, as a scenario that varies them needs."""
    project = mine.project
    if not (new := [name for name in names if name not in mine.columns.quantity_names]):
        return project
    rows = np.column_stack([mine.numbers(name) for name in new]).tolist()
    activities = tuple(
        replace(activity, quantities={**activity.quantities, **dict(zip(new, row, strict=True))})
        for activity, row in zip(project.activities, rows, strict=True)
    )
    return replace(project, activities=activities)
