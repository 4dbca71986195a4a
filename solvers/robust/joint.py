"""All the worlds as one core problem, with each scenario's starts tied to the baseline's.

The copies of one activity, with their sections, are numbered in a row: they are its *bundle*.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from winze.solvers.core.arrays import (
    ALWAYS,
    OUT,
    UNLIMITED,
    Floats,
    Ints,
    group_offsets,
    groups_of,
    round_down,
)
from winze.solvers.core.calendars import Calendars, moment_each, worked_each
from winze.solvers.core.compile import Compiled
from winze.solvers.core.links import (
    BACK,
    FROM_CALENDAR,
    LAG_CALENDAR,
    TO_CALENDAR,
    link_table,
    make_choices,
    make_links,
)
from winze.solvers.core.load import closed_on_time
from winze.solvers.core.network import CLOSE
from winze.solvers.core.problem import NO_CLOSE, Money, Problem, Rows, Uses, select
from winze.solvers.core.windows import narrow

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


# Several core problems of one project, side by side in one. They share no link and no row.


def stacked(parts: Sequence[Problem], places: Sequence[Ints]) -> Problem:
    """`places` has the new number of each part's activities.

    Activities that get the same number, as closes may, become one with the last one's figures.
    """
    size = max((int(place.max(initial=-1)) for place in places), default=-1) + 1
    source = np.empty(size, np.int64)
    source[np.concatenate(places)] = np.arange(sum(map(len, places)))
    calendars, followed, origin = _merged_calendars(parts)

    def column(arrays: Sequence[np.ndarray]) -> np.ndarray:
        picked: np.ndarray = np.concatenate(arrays)[source]
        return picked

    def moved(table: Ints, k: int) -> Ints:
        table[:, :2] = places[k][table[:, :2]]
        calendars = [FROM_CALENDAR, TO_CALENDAR, LAG_CALENDAR]
        table[:, calendars] = followed[k][table[:, calendars]]
        return table

    numbers = range(len(parts))
    options, choices = zip(*(part.choices.table for part in parts), strict=True)
    skipped = np.cumsum([0, *map(len, choices)])
    calendar = column([followed[k][parts[k].calendar] for k in numbers])
    return Problem(
        earliest=column([part.earliest for part in parts]),
        latest=column([part.latest for part in parts]),
        required=column([part.required for part in parts]),
        length=column([part.length for part in parts]),
        span=column([part.span for part in parts]),
        calendar=calendar,
        head=column([places[k][parts[k].head] for k in numbers]),
        value=column([part.value for part in parts]),
        money=_merged_money([part.money for part in parts], origin).chosen(source),
        calendars=calendars,
        links=make_links(size, np.concatenate([moved(parts[k].links.table, k) for k in numbers])),
        choices=make_choices(
            size,
            np.concatenate([moved(options[k], k) for k in numbers]),
            np.concatenate([choices[k] + skipped[k] for k in numbers]),
        ),
        uses=_merged_uses(parts, places, calendar, len(origin)),
        rows=_merged_rows([part.rows for part in parts]),
        close=NO_CLOSE if parts[0].close == NO_CLOSE else size - 1,
        step=int(np.gcd.reduce([part.step for part in parts])),
        simple=all(part.simple for part in parts),
    )


def _merged_calendars(
    parts: Sequence[Problem],
) -> tuple[Calendars, list[Ints], list[tuple[int, int]]]:
    """The distinct calendars, each part's numbers among them, and where each came from."""
    known: dict[bytes, int] = {}
    followed, origin = [], list[tuple[int, int]]()
    for k, part in enumerate(parts):
        keys = [pattern.tobytes() for pattern in part.calendars.open_before]
        origin += [(k, c) for c, key in enumerate(keys) if key not in known]
        followed.append(np.array([known.setdefault(key, len(known)) for key in keys], np.int64))
    first = parts[0].calendars
    tables = (np.stack([parts[k].calendars[field][c] for k, c in origin]) for field in (2, 3, 4))  # type: ignore[index]
    return Calendars(first.ticks_per_day, first.days, *tables), followed, origin


def _merged_money(parts: Sequence[Money], origin: Sequence[tuple[int, int]]) -> Money:
    era_end = np.unique(np.concatenate([part.era_end for part in parts]))
    anchored = [part for part in parts if any(other.is_anchored for other in parts[:1])]
    anchors = [p.anchor if p.is_anchored else np.full(len(p.table), OUT) for p in anchored]
    stays = [p.stay if p.is_anchored else np.zeros(len(p.table)) for p in anchored]
    first = parts[0]
    return first._replace(
        steady=all(part.steady for part in parts),
        table=np.concatenate([part.table[:, part.era[era_end - 1]] for part in parts]),
        era=np.searchsorted(era_end, np.arange(len(first.era)), "right"),
        era_end=era_end,
        earned=np.stack([parts[k].earned[c] for k, c in origin]),
        anchor=np.concatenate([first.anchor[:0], *anchors]),
        stay=np.concatenate([first.stay[:0], *stays]),
    )


def _merged_uses(
    parts: Sequence[Problem], places: Sequence[Ints], calendar: Ints, calendars: int
) -> Uses:
    skipped = np.cumsum([0, *(len(part.rows.kind) for part in parts)])
    owner = np.concatenate(
        [place[groups_of(part.uses.first)] for part, place in zip(parts, places, strict=True)]
    )
    order = np.argsort(owner, kind="stable")
    resource = np.concatenate([part.uses.resource + skipped[k] for k, part in enumerate(parts)])
    lanes, lane = np.unique((resource * calendars + calendar[owner])[order], return_inverse=True)
    return Uses(
        group_offsets(owner, len(calendar)),
        resource[order],
        np.concatenate([part.uses.rate for part in parts])[order],
        lane,
        np.column_stack(np.divmod(lanes, calendars)),
    )


def _merged_rows(parts: Sequence[Rows]) -> Rows:
    rows = np.cumsum([0, *(len(part.cap) for part in parts)])
    resources = np.cumsum([0, *(len(part.kind) for part in parts)])
    joined = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    return joined._replace(
        first=np.concatenate([*(p.first[:-1] + rows[k] for k, p in enumerate(parts)), rows[-1:]]),
        twin=np.concatenate([part.twin + resources[k] for k, part in enumerate(parts)]),
        at=np.concatenate([part.at + rows[k] for k, part in enumerate(parts)]),
    )
