"""All the worlds as one core problem, with each scenario's starts tied to the baseline's.

The copies of one activity, with their sections, are numbered in a row: they are its *bundle*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED, Floats, Ints, round_down
from winze.solvers.core.calendars import moment_each, worked_each
from winze.solvers.core.compile import Compiled
from winze.solvers.core.links import BACK, link_table, make_links
from winze.solvers.core.network import CLOSE
from winze.solvers.core.problem import NO_CLOSE, Problem, select
from winze.solvers.core.windows import narrow
from winze.solvers.robust.stacking import stacked
from winze.solvers.search.mending import closed_on_time

ABSENT = -1


class StuckError(Exception):
    """An activity that must be done has no start that suits every world."""

    def __init__(self, activity: int) -> None:
        super().__init__(activity)
        self.activity = activity


@dataclass(frozen=True, slots=True)
class Joint:
    """Its problems count each world in full. `weighted` gives each its share."""

    worlds: Sequence[Compiled]
    places: Sequence[Ints]  # by world: the node of each of its own activities, or ABSENT
    world: Ints  # by node
    activity: Ints  # by node: its position in the project, or CLOSE
    section: Ints  # by node: how many of its activity's come before it
    problem: Problem
    relaxed: Problem

    def split(self, starts: Ints) -> list[Ints]:
        """Each world's own starts. Each closes as its own last activity ends."""
        padded = np.append(starts, OUT)
        pairs = zip(self.worlds, self.places, strict=True)
        return [closed_on_time(world.problem, padded[place]) for world, place in pairs]

    def join(self, parts: Sequence[Ints]) -> Ints:
        padded = np.full(self.problem.size + 1, OUT)
        for place, starts in zip(self.places, parts, strict=True):
            padded[place] = starts
        return closed_on_time(self.problem, padded[:-1])

    def row_worlds(self, *, relaxed: bool = False) -> Ints:
        counts = [len((w.relaxed if relaxed else w.problem).rows.cap) for w in self.worlds]
        return np.repeat(np.arange(len(counts)), counts)

    def weighted(self, shares: Floats, *, relaxed: bool = False) -> Problem:
        """`shares` are the scenarios'. Of the baseline, only a price on moving counts."""
        problem, by_world = self.relaxed if relaxed else self.problem, np.append(0.0, shares)
        by_node, rows = by_world[self.world], problem.rows
        fine = np.where(
            rows.soft, rows.fine * by_world[self.row_worlds(relaxed=relaxed)], UNLIMITED
        )
        return problem._replace(
            value=problem.value * by_node,
            money=problem.money._replace(table=problem.money.table * by_node[:, None]),
            rows=rows._replace(fine=fine),
        )

    def compiled(self, shares: Floats) -> Compiled:
        """For what needs only the problems and the objective; its network is the baseline's."""
        problem, relaxed = self.weighted(shares), self.weighted(shares, relaxed=True)
        return replace(self.worlds[0], problem=problem, relaxed=relaxed)

    def search_prices(self, prices: Floats) -> Floats:
        """The relaxed problem's prices, on the rows of the other."""
        edges = np.cumsum([len(world.relaxed.rows.cap) for world in self.worlds])
        pairs = zip(self.worlds, np.split(prices, edges[:-1]), strict=True)
        return np.concatenate([world.search_prices(own) for world, own in pairs])


def tie_worlds(worlds: Sequence[Compiled], tolerances: Floats, *, one_close: bool = True) -> Joint:
    """With `one_close`, the worlds close together; otherwise each close is a free milestone."""
    base = worlds[0].network
    rank = np.empty(len(tolerances) + 1, np.int64)  # CLOSE picks the last entry
    rank[base.activity] = base.sections.head
    activity = np.concatenate([w.network.activity[w.live] for w in worlds])
    section = np.concatenate([w.live - w.network.sections.head[w.live] for w in worlds])
    world = np.repeat(np.arange(len(worlds)), [len(w.live) for w in worlds])
    apart = world * ((activity != CLOSE) | (not one_close))
    keys = (rank[activity] * len(worlds) + apart) * (section.max(initial=0) + 1) + section
    _, first, node = np.unique(keys, return_index=True, return_inverse=True)
    places = np.split(node, np.cumsum([len(w.live) for w in worlds])[:-1])
    activity, section, world = activity[first], section[first], world[first]

    problem = stacked([w.problem for w in worlds], places)
    ties = _ties(problem, activity, section, world, tolerances)
    problem = with_links(problem, ties)
    copies = np.bincount(activity[(section == 0) & (activity != CLOSE)], minlength=len(rank))
    problem.latest[(copies[activity] < len(worlds)) & (activity != CLOSE)] = -1
    windows = problem.earliest, problem.latest, problem.required
    cause = np.zeros(problem.size, np.int64)
    if (stuck := narrow(problem.calendars, problem.links, problem.choices, *windows, cause)) >= 0:
        raise StuckError(int(activity[stuck]))
    if not one_close:
        problem = problem._replace(close=NO_CLOSE)
    live = np.flatnonzero(problem.earliest <= problem.latest)
    renumber = np.full(problem.size, ABSENT)
    renumber[live] = np.arange(len(live))
    searched = relaxed = select(problem, live)
    if any(w.relaxed is not w.problem for w in worlds):
        loose = stacked([w.relaxed for w in worlds], places)
        rows = loose.rows._replace(closing=np.empty(0))
        relaxed = select(problem._replace(uses=loose.uses, rows=rows, simple=loose.simple), live)
    places = [renumber[place] for place in places]
    return Joint(worlds, places, world[live], activity[live], section[live], searched, relaxed)


def _ties(problem: Problem, activity: Ints, section: Ints, world: Ints, days: Floats) -> Ints:
    """A link each way. They also make each scenario do just the baseline's activities."""
    tolerance = round_down(days * problem.calendars.ticks_per_day)
    heads = (section == 0) & (activity != CLOSE)
    baseline = np.full(len(tolerance), ABSENT)
    baseline[activity[heads & (world == 0)]] = np.flatnonzero(heads & (world == 0))
    copies = np.flatnonzero(heads & (world > 0))
    copies = copies[baseline[activity[copies]] != ABSENT]
    own, lag = baseline[activity[copies]], -tolerance[activity[copies]]
    return np.concatenate(
        (
            start_links(problem, own, copies, lag, ALWAYS),
            start_links(problem, copies, own, lag, BACK),
        )
    )


def start_links(problem: Problem, before: Ints, after: Ints, lag: Ints | int, until: int) -> Ints:
    """Links from start to start, which push only onto open ticks."""
    calendars, one, other = problem.calendars, problem.calendar[before], problem.calendar[after]
    last = np.full(len(after), until)
    if until < BACK:
        last = moment_each(calendars, other, worked_each(calendars, other, last + 1)) - 1
    return link_table(before, after, lag, last, one, 0, other, 0)


def with_links(problem: Problem, *tables: Ints) -> Problem:
    links = make_links(problem.size, np.concatenate((problem.links.table, *tables)))
    return problem._replace(links=links)
