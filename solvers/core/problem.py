"""The core problem: flat arrays over whole time steps, which every method reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]

OUT = 1 << 28  # the start of an activity that is left out: later than any step
ALWAYS = OUT // 2  # the `until` of a link that is never excused
UNLIMITED = 1e30
TOLERANCE = 1e-9  # on a row's load, which is scaled to about 1


class Links(NamedTuple):
    """If `after` starts at a step t <= `until`, then `before` must start by t - `lag`.

    A max lag is a link that points back, so links may form cycles. The others run from a lower
    index to a higher one. Links are sorted by `after`.
    """

    before: Ints
    after: Ints
    lag: Ints
    until: Ints
    first_in: Ints  # links first_in[a]:first_in[a + 1] have a as their `after`
    first_out: Ints  # out[first_out[a]:first_out[a + 1]] have a as their `before`
    out: Ints


class Uses(NamedTuple):
    """Stretches of constant, signed use, placed relative to their activity's start."""

    first: Ints  # stretches first[a]:first[a + 1] belong to activity a
    resource: Ints
    offset: Ints
    length: Ints
    rate: Floats  # per step


class Rows(NamedTuple):
    """Each resource's steps are cut into rows, and the use in a row has a floor and a cap."""

    first: Ints  # rows first[r]:first[r + 1] belong to resource r, in time order
    at: Ints  # [resource, step] -> row
    end: Ints  # the step after a row's last
    floor: Floats
    cap: Floats


class Problem(NamedTuple):
    """Choose a start in earliest..latest, or OUT, to maximise the sum of value * curve[start]."""

    earliest: Ints
    latest: Ints
    span: Ints  # the steps that an activity touches
    required: Flags
    value: Floats
    curve: Floats
    links: Links
    uses: Uses
    rows: Rows

    @property
    def size(self) -> int:
        return len(self.value)

    @property
    def steps(self) -> int:
        return int(self.rows.at.shape[1])

    @property
    def cells(self) -> int:
        """How many (activity, start) pairs there are."""
        return int((self.latest - self.earliest + 1).sum())

    def worth(self, starts: Ints) -> float:
        done = starts < OUT
        return float((self.value[done] * self.curve[starts[done]]).sum())


def group_offsets(keys: Ints, groups: int) -> Ints:
    """Where each group begins once items are sorted by key."""
    return np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=groups)))).astype(np.int64)


def make_links(size: int, before: Ints, after: Ints, lag: Ints, until: Ints) -> Links:
    order = np.lexsort((before, after))
    before, after = before[order], after[order]
    return Links(
        before,
        after,
        lag[order],
        until[order],
        group_offsets(after, size),
        group_offsets(before, size),
        np.argsort(before, kind="stable"),
    )


def keep_links(links: Links, kept: Flags) -> Links:
    size = len(links.first_in) - 1
    return make_links(
        size, links.before[kept], links.after[kept], links.lag[kept], links.until[kept]
    )


def owners(uses: Uses) -> Ints:
    """The activity of each stretch."""
    return np.repeat(np.arange(len(uses.first) - 1), np.diff(uses.first))


def select(problem: Problem, chosen: Ints) -> Problem:
    """The problem of the chosen activities alone, numbered in the order given."""
    place = np.full(problem.size, -1)
    place[chosen] = np.arange(len(chosen))
    links, uses = problem.links, problem.uses
    before, after = place[links.before], place[links.after]
    inside = (before >= 0) & (after >= 0)
    owner = place[owners(uses)]
    stretches = np.argsort(owner, kind="stable")[np.count_nonzero(owner < 0) :]
    return problem._replace(
        earliest=problem.earliest[chosen],
        latest=problem.latest[chosen],
        span=problem.span[chosen],
        required=problem.required[chosen],
        value=problem.value[chosen],
        links=make_links(
            len(chosen), before[inside], after[inside], links.lag[inside], links.until[inside]
        ),
        uses=Uses(
            group_offsets(owner[stretches], len(chosen)),
            uses.resource[stretches],
            uses.offset[stretches],
            uses.length[stretches],
            uses.rate[stretches],
        ),
    )
