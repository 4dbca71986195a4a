"""Links, which all must hold, and choices, of whose links one is enough."""

from typing import NamedTuple

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, Flags, Ints, group_offsets, groups_of
from winze.solvers.core.calendars import Calendars, moment, moment_each, worked, worked_each
from winze.solvers.core.jit import inlined, kernel

BACK = ALWAYS - 1  # an `until` that never excuses, for a link that may point to a lower number
NEVER = ALWAYS + 1  # a lag that no start can keep
# The columns of a link table. Each end of a link is a calendar and a tick of that activity's work.
BEFORE, AFTER, LAG, UNTIL, FROM_CALENDAR, FROM_WORK, TO_CALENDAR, TO_WORK = range(8)
# A lag in working time: its calendar, its ticks, and how far the second end lies past its tick.
LAG_CALENDAR, LAG_WORK, TO_PAST = range(8, 11)
# Where work may be slowed: the share of it that comes after the first end, and before the second.
FROM_REST, TO_DONE = 11, 12
WHOLE = 1 << 20  # of such a share
_COLUMNS = 13


class Links(NamedTuple):
    """If `after` starts by `until`, then `before` must be done, and `lag` ticks ahead of it.

    A max lag is a link that points back, so links may form cycles. Those with an `until` of
    ALWAYS run from a lower number to a higher one. Links are sorted by `after`.
    """

    before: Ints
    after: Ints
    lag: Ints
    until: Ints
    ends: Ints  # [link, 7]: FROM_CALENDAR to TO_PAST; no rows if nothing has a calendar
    shares: Ints  # [link, 2]: FROM_REST and TO_DONE; no rows if all are 0
    first_in: Ints  # links first_in[a]:first_in[a + 1] have a as their `after`
    first_out: Ints  # out[first_out[a]:first_out[a + 1]] have a as their `before`
    out: Ints

    @property
    def table(self) -> Ints:
        ends = self.ends if len(self.ends) else np.zeros((len(self.lag), 7), np.int64)
        shares = self.shares if len(self.shares) else np.zeros((len(self.lag), 2), np.int64)
        return np.column_stack((self.before, self.after, self.lag, self.until, ends, shares))


class Choices(NamedTuple):
    """Either way into a heading, either order of two stopes, either of two left out."""

    links: Links
    first: Ints  # options[first[c]:first[c + 1]] are the links of choice c
    options: Ints
    first_touching: Ints  # touching[first_touching[a]:first_touching[a + 1]] involve activity a
    touching: Ints

    @property
    def table(self) -> tuple[Ints, Ints]:
        """The links, and the choice of each."""
        return self.links.table[self.options], groups_of(self.first)


def link_table(*columns: Ints | int) -> Ints:
    """From the first columns; the rest are 0. Without a calendar, work is part of the lag."""
    table = np.zeros((max(np.size(column) for column in columns[:2]), _COLUMNS), np.int64)
    for number, column in enumerate(columns):
        table[:, number] = column
    for calendar, work, sign in ((FROM_CALENDAR, FROM_WORK, 1), (TO_CALENDAR, TO_WORK, -1)):
        steady = (table[:, calendar] == 0) & (table[:, LAG_CALENDAR] == 0)
        table[steady, LAG] += sign * table[steady, work]
        table[steady, work] = 0
    return table


def left_out_links(activities: Ints) -> Ints:
    """Each holds only if its activity is left out."""
    return link_table(activities, activities, NEVER, BACK)


def _order(table: Ints) -> Ints:
    return np.lexsort((table[:, BEFORE], table[:, AFTER]))


def make_links(size: int, table: Ints) -> Links:
    table = table[_order(table)]
    before, after, lag, until = table[:, :4].T.copy()
    ends, shares = table[:, FROM_CALENDAR:FROM_REST], table[:, FROM_REST:]
    return Links(
        before,
        after,
        lag,
        until,
        (ends if ends.any() else ends[:0]).copy(),
        (shares if shares.any() else shares[:0]).copy(),
        group_offsets(after, size),
        group_offsets(before, size),
        np.argsort(before, kind="stable"),
    )


def make_choices(size: int, table: Ints, choice: Ints) -> Choices:
    choice = np.unique(choice, return_inverse=True)[1][_order(table)]
    links, count = make_links(size, table), int(choice.max(initial=-1)) + 1
    pairs = np.unique(np.concatenate((links.before, links.after)) * count + np.tile(choice, 2))
    activity, touching = np.divmod(pairs, max(count, 1))
    return Choices(
        links,
        group_offsets(choice, count),
        np.argsort(choice, kind="stable"),
        group_offsets(activity, size),
        touching,
    )


def renumbered(table: Ints, place: Ints) -> Ints:
    table = table.copy()
    table[:, :2] = place[table[:, :2]]
    return table


@inlined
def ready(calendars: Calendars, links: Links, e: int, start: int) -> int:
    """The first start of `after` that keeps the link, if `before` has this one."""
    if len(links.ends) == 0:
        return int(min(start + links.lag[e], links.until[e] + 1))
    if start == OUT:
        return int(links.until[e] + 1)
    one, other = links.ends[e, 0], links.ends[e, 2]
    tied = moment(calendars, one, worked(calendars, one, start) + links.ends[e, 1]) + links.lag[e]
    c = links.ends[e, 4]
    if c > 0:
        work = worked(calendars, c, tied) + links.ends[e, 5]
        tied = moment(calendars, c, work - 1) + 1 - links.ends[e, 6]
    first = moment(calendars, other, worked(calendars, other, tied) - links.ends[e, 3])
    return int(min(first, links.until[e] + 1))


@inlined
def due(calendars: Calendars, links: Links, e: int, start: int) -> int:
    """The last start of `before` that keeps the link, if it binds `after` at this start."""
    if len(links.ends) == 0:
        return int(start - links.lag[e])
    one, other = links.ends[e, 0], links.ends[e, 2]
    work = worked(calendars, other, start + 1) - 1 + links.ends[e, 3]
    tied = moment(calendars, other, work)
    c = links.ends[e, 4]
    if c > 0:
        work = worked(calendars, c, tied + links.ends[e, 6]) - links.ends[e, 5]
        tied = moment(calendars, c, work)
    tied -= links.lag[e]
    return moment(calendars, one, worked(calendars, one, tied + 1) - 1 - links.ends[e, 1])


@inlined
def holds(calendars: Calendars, links: Links, e: int, starts: Ints) -> bool:
    start = starts[links.after[e]]
    return bool(start == OUT or start >= ready(calendars, links, e, starts[links.before[e]]))


@inlined
def is_made(calendars: Calendars, choices: Choices, c: int, starts: Ints) -> bool:
    made = False
    for k in range(choices.first[c], choices.first[c + 1]):
        made = made or holds(calendars, choices.links, choices.options[k], starts)
    return made


@kernel
def ready_each(calendars: Calendars, links: Links, starts: Ints) -> Ints:
    """By link, from the starts by activity."""
    first = np.empty(len(links.lag), np.int64)
    for e in range(len(first)):
        first[e] = ready(calendars, links, e, starts[links.before[e]])
    return first


@kernel
def due_each(calendars: Calendars, links: Links, which: Ints, starts: Ints) -> Ints:
    last = np.empty(len(which), np.int64)
    for k in range(len(which)):
        last[k] = due(calendars, links, which[k], starts[k])
    return last


def holding(calendars: Calendars, links: Links, starts: Ints) -> Flags:
    return starts[links.after] >= ready_each(calendars, links, starts)


def for_any_pace(calendars: Calendars, links: Links, slack: Ints) -> Links:
    """Links for work that may take up to `slack` more ticks.

    They hold between any two quick runs that lie within the true ones. A link from a finish to a
    start needs no loosening for that.
    """
    if not len(links.shares):
        return links
    lag, until, ends = links.lag.copy(), links.until.copy(), links.ends.copy()
    sooner = -(-links.shares[:, 0] * slack[links.before] // WHOLE)
    later, dated = (links.shares[:, 1] > 0) * slack[links.after], until < BACK
    followed = ends[dated, 2] if len(ends) else np.zeros(dated.sum(), np.int64)
    excused = worked_each(calendars, followed, until[dated] + 1) - later[dated]
    until[dated] = moment_each(calendars, followed, excused) - 1
    if len(ends):
        ends[:, 1] -= sooner
        ends[:, 3] += later
    else:
        lag -= sooner + later
    return links._replace(lag=lag, until=until, ends=ends)


def least_lags(links: Links, span: Ints) -> tuple[Ints, Flags]:
    """The lags from start to start with no closed day between, and where a chain may add them.

    Closed days can only lengthen such a lag, and do so alike for all that leave one activity.
    """
    table = links.table
    from_finish = (table[:, FROM_CALENDAR] == 0) | (table[:, FROM_WORK] == span[links.before] - 1)
    usable = from_finish & (table[:, TO_WORK] == 0) & (links.until >= ALWAYS)
    return links.lag + table[:, FROM_WORK], usable & ~table[
        :, [LAG_CALENDAR, FROM_REST, TO_DONE]
    ].any(axis=1)
