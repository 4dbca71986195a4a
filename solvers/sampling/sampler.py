"""Puts the sources together, and makes scenarios of their drafts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from winze.model.columns import Floats
from winze.model.figures import Figures
from winze.model.project import MINUTES_PER_DAY, Project, Scenario
from winze.solvers.sampling.source import DURATION, VALUE, Draft, Mine, Source, Ticket

_AT_ONCE = 50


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
            drafts = [Draft(Ticket(seed, fresh, number)) for number in numbers]
            for source in self._sources:
                source.apply(drafts)
            yield from map(self._scenario, drafts)

    def _scenario(self, draft: Draft) -> Scenario:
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

    def _figures(self, draft: Draft, name: str) -> Figures:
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
