"""The project's dependencies, pauses and groups, said as links and choices between sections."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.project import GroupRule, Project
from winze.solvers.core.arrays import ALWAYS, Floats, Ints, round_down, round_up
from winze.solvers.core.calendars import Calendars, moment_each, worked_each
from winze.solvers.core.links import (
    BACK,
    Choices,
    Links,
    left_out_links,
    link_table,
    make_choices,
    make_links,
)


class Point(NamedTuple):
    """An instant of an activity: so far past the beginning of one tick of a section's work."""

    section: Ints
    calendar: Ints
    work: Ints
    beyond: Floats


@dataclass(frozen=True, slots=True)
class Sections:
    """Those of one activity are numbered in a row. Times are working ticks."""

    head: Ints  # the activity's first section
    offset: Floats  # the activity's work before this section
    length: Floats
    duration: Floats  # of the whole activity
    calendar: Ints

    @property
    def span(self) -> Ints:
        return round_up(self.length)

    @property
    def share(self) -> Floats:
        """Of the activity's work."""
        return np.divide(self.length, self.duration, np.ones(len(self.head)), where=self.length > 0)

    def point(self, heads: Ints, progress: Floats | float) -> Point:
        """When these activities have done this share of their work; it may lie outside 0..1."""
        work = progress * self.duration[heads]
        later = np.searchsorted(self.head, heads, "right") - 1 - heads
        passed = round_up(work / np.maximum(self.length[heads], 1e-9)) - 1
        section = heads + np.clip(passed, 0, later)
        return self._within(section, work - self.offset[section])

    def finish(self, section: Ints) -> Point:
        return self._within(section, self.length[section])

    def start(self, section: Ints) -> Point:
        return self._within(section, np.zeros(len(section)))

    def _within(self, section: Ints, work: Floats) -> Point:
        tick = np.maximum(np.minimum(round_up(work), round_up(self.length[section])) - 1, 0)
        return Point(section, self.calendar[section], tick, work - tick)


def tie(one: Point, other: Point, lag: Floats | float = 0.0, until: Ints | int = ALWAYS) -> Ints:
    """Links that keep each of `other` at least `lag` ticks after its `one`."""
    whole_lag = round_up(lag + one.beyond - other.beyond)
    ends = one.calendar, one.work, other.calendar, other.work
    return link_table(one.section, other.section, whole_lag, until, *ends)


def make_ties(
    project: Project,
    calendars: Calendars,
    sections: Sections,
    index: Mapping[str, int],
    ends: Ints,
    first_section: Ints,
) -> tuple[Links, Choices]:
    """`ends` has the positions of each link's two activities."""
    links, ticks, size = project.links, calendars.ticks_per_day, len(sections.head)
    first, second = first_section[ends].T
    from_end = np.array([link.type[0] == "F" for link in links], float)
    to_end = np.array([link.type[1] == "F" for link in links], float)
    share = np.array([link.lag_share for link in links], float)
    lag = np.array([link.lag_days for link in links], float) * ticks
    forward = tie(sections.point(first, from_end + share), sections.point(second, to_end), lag)

    most = np.array([link.max_lag_days for link in links], float) * ticks
    capped = ~np.isnan(most)
    one = sections.point(first[capped], from_end[capped])
    other = sections.point(second[capped], to_end[capped])
    until = _last_bound(calendars, sections, one, most[capped], second[capped], to_end[capped])
    max_lags = tie(other, one, -most[capped], until)

    later = np.flatnonzero(sections.offset > 0)
    chains = tie(sections.finish(later - 1), sections.start(later))
    last = later[np.append(np.diff(sections.head[later]) != 0, True)[: len(later)]]
    bound = np.array([link.must_follow for link in links], bool)
    leaders = np.concatenate((sections.head[last], first[bound]))
    followers = np.concatenate((last, second[bound]))
    whenever = tie(sections.start(followers), sections.start(leaders), -calendars.horizon, BACK)

    labels: dict[tuple[str, str], int] = {}
    label = np.array(
        [
            labels.setdefault((k.successor, k.any_of), len(labels)) if k.any_of else -1
            for k in links
        ],
        np.int64,
    )
    options, choice = [forward[label >= 0]], [label[label >= 0]]
    for rule in GroupRule:
        a, b = first_section[_pairs(project, rule, index)].T
        numbers = sum(map(len, choice)) + np.arange(len(a))
        for x, y in ((a, b), (b, a)):
            apart = tie(sections.point(x, 1.0), sections.start(y), until=BACK)
            options.append(apart if rule is GroupRule.NO_OVERLAP else left_out_links(y))
            choice.append(numbers)
    return (
        make_links(size, np.concatenate((forward[label < 0], max_lags, chains, whenever))),
        make_choices(size, np.concatenate(options), np.concatenate(choice)),
    )


def _last_bound(
    calendars: Calendars, sections: Sections, one: Point, most: Floats, second: Ints, to_end: Floats
) -> Ints:
    """The last start at which a max lag still leaves its successor time to end in the horizon."""
    horizon, followed = np.full(len(most), calendars.horizon), sections.calendar[second]
    spare = worked_each(calendars, followed, horizon) - sections.duration[second]
    last_start = moment_each(calendars, followed, round_down(spare)) + spare - round_down(spare)
    tied = round_down(np.where(to_end, horizon, last_start) - most - one.beyond)
    excused = worked_each(calendars, one.calendar, tied + 1) - one.work
    return np.minimum(moment_each(calendars, one.calendar, excused) - 1, BACK)


def _pairs(project: Project, rule: GroupRule, index: Mapping[str, int]) -> Ints:
    pairs = {
        pair
        for group in project.groups
        if group.rule == rule
        for pair in itertools.combinations(sorted({index[name] for name in group.members}), 2)
    }
    return np.array(sorted(pairs), np.int64).reshape(-1, 2)
