"""When scenarios can be told apart, and the links that keep them together until then."""

import itertools
from collections.abc import Iterator

import numpy as np

from winze.model.project import Project
from winze.model.uncertainty.scenarios import Scenarios
from winze.solvers.core.arrays import OUT, Flags, Ints
from winze.solvers.core.links import BACK
from winze.solvers.core.load import finishes
from winze.solvers.core.network import CLOSE
from winze.solvers.core.problem import Problem
from winze.solvers.core.windows import narrow
from winze.solvers.robust.joint import ABSENT, Joint, start_links, with_links


class Parting:
    """Scenarios are numbered from 0 here. Times between two of them are square tables of ticks."""

    def __init__(self, project: Project, joint: Joint) -> None:
        self._problem, count = joint.problem, len(joint.worlds) - 1
        nodes = np.flatnonzero((joint.world > 0) & (joint.activity != CLOSE))
        scenario, activity = joint.world[nodes] - 1, joint.activity[nodes]
        pieces = activity * (joint.section.max(initial=0) + 1) + joint.section[nodes]
        pieces, column = np.unique(pieces, return_inverse=True)
        # [scenario, section of an activity] -> node
        self.copies: Ints = np.full((count, len(pieces)), ABSENT)
        self.copies[scenario, column] = nodes
        # [scenario, activity] -> the node of its last section
        self.lasts: Ints = np.full((count, len(project.activities)), ABSENT)
        np.maximum.at(self.lasts, (scenario, activity), nodes)
        self.kinds, self.by_prices = _differences(project, self._problem.calendars.ticks_per_day)

    def told_at(self, nodes: Ints, starts: Ints) -> Ints:
        """When it is known how each node turned out. Not within the tick of a milestone itself."""
        problem = self._problem
        some = problem._replace(calendar=problem.calendar[nodes], span=problem.span[nodes])
        soonest = starts + (1 if problem.calendars.ticks_per_day == 1 else 2)
        return np.where(starts < OUT, np.maximum(finishes(some, starts), soonest), OUT)

    def times(self, starts: Ints) -> tuple[Ints, Ints]:
        """When each two part, or OUT; and the nodes whose ends part them."""
        ends = np.append(self.told_at(np.arange(len(starts)), starts), OUT)[self.lasts]
        own, by = np.empty((2, *self.by_prices.shape), np.int64)
        for one, kinds in enumerate(self.kinds):
            telling = np.where(self.kinds != kinds, ends[one], OUT)
            own[one], by[one] = telling.min(axis=1), self.lasts[one, telling.argmin(axis=1)]
        times = np.minimum(np.minimum(own, own.T), self.by_prices)
        decides = (own < own.T) | np.triu(own == own.T)
        return times, np.unique(by[decides & (own < self.by_prices)])

    def anticipating(self, starts: Ints) -> Flags:
        """For each two, whether they start something differently before they part."""
        begins, present = np.append(starts, OUT)[self.copies], self.copies != ABSENT
        first = [
            np.where((begins != own) & present, own, OUT).min(axis=1, initial=OUT) for own in begins
        ]
        early = np.array(first) < self.times(starts)[0]
        either: Flags = early | early.T
        return either

    def tied_until(self, problem: Problem, times: Ints) -> Problem:
        """With links that make each two scenarios start alike before their time."""
        tables = []
        patterns, pattern = np.unique(self.copies.T != ABSENT, axis=0, return_inverse=True)
        for number, present in enumerate(patterns):
            for one, other in _strongest_ties(times, np.flatnonzero(present)):
                a, b = self.copies[[one, other]][:, pattern.ravel() == number]
                until = min(int(times[one, other]) - 1, BACK)
                open_ = np.minimum(problem.earliest[a], problem.earliest[b]) <= until
                a, b = a[open_], b[open_]
                tables += [start_links(problem, x, y, 0, until) for x, y in ((a, b), (b, a))]
        return with_links(problem, *tables)

    def parting_as(self, problem: Problem, starts: Ints) -> Problem | None:
        """The problem in which scenarios part no later than in `starts`, and agree until then.

        None of its schedules anticipates. None is returned if it plainly has no schedule.
        """
        times, telling = self.times(starts)
        tied = self.tied_until(problem, times)
        earliest, latest, required = tied.earliest.copy(), tied.latest.copy(), tied.required.copy()
        latest[telling], required[telling] = np.minimum(latest, starts)[telling], True
        cause = np.zeros(problem.size, np.int64)
        stuck = narrow(tied.calendars, tied.links, tied.choices, earliest, latest, required, cause)
        if stuck >= 0:
            return None
        # The search takes every window to be open. The links keep such work out all the same.
        earliest = np.where(earliest > latest, tied.earliest, earliest)
        return tied._replace(earliest=earliest, latest=latest, required=required)


def _differences(project: Project, ticks_per_day: int) -> tuple[Ints, Ints]:
    """By scenario and activity, a number that is equal where their figures are; and by pair of
    scenarios, the tick from which their prices differ."""
    scenarios = project.uncertainty.scenarios if project.uncertainty else ()
    figures = Scenarios(project)
    names = sorted({name for scenario in scenarios for name in scenario.quantities})
    columns = [[*map(figures.durations, scenarios)], [*map(figures.values, scenarios)]]
    columns += [[figures.quantity(scenario, name) for scenario in scenarios] for name in names]
    kinds = np.zeros(len(scenarios) * len(project.activities), np.int64)
    for column in columns:
        own = np.unique(np.ravel(column), return_inverse=True)[1]
        kinds = np.unique(kinds * len(kinds) + own, return_inverse=True)[1]
    by_prices = np.full((len(scenarios), len(scenarios)), OUT)
    for (i, one), (j, other) in itertools.combinations(enumerate(scenarios), 2):
        by_prices[i, j] = by_prices[j, i] = min(
            figures.prices_part(one, other) * ticks_per_day, OUT
        )
    return kinds.reshape(len(scenarios), -1), by_prices


def _strongest_ties(times: Ints, members: Ints) -> Iterator[tuple[int, int]]:
    """A spanning tree of the longest times: along it, every pair is tied for long enough."""
    joined, waiting = [int(members[0])], members[1:].tolist()
    while waiting:
        between = times[np.ix_(joined, waiting)]
        inside, outside = np.unravel_index(between.argmax(), between.shape)
        joined.append(waiting.pop(outside))
        yield joined[inside], joined[-1]
