"""The activities at their true times, with one that may pause cut into its sections."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.project import GroupRule, Objective, Pause, Project, Schedule
from winze.model.value.fixed_costs import has_running_costs
from winze.solvers.core.arrays import ALWAYS, OUT, Flags, Floats, Ints, round_down, round_up
from winze.solvers.core.calendars import (
    Calendars,
    ColumnArrays,
    make_calendars,
    moment_each,
    worked_each,
)
from winze.solvers.core.jit import kernel
from winze.solvers.core.links import (
    AFTER,
    BACK,
    BEFORE,
    LAG,
    NEVER,
    TO_DONE,
    WHOLE,
    Choices,
    Links,
    for_any_pace,
    left_out_links,
    link_table,
    make_choices,
    make_links,
)
from winze.solvers.core.problem import Waits

CLOSE = -1  # in place of an activity: the end of all work


# The project's dependencies, pauses and groups, said as links and choices between sections.


class Point(NamedTuple):
    """An instant of an activity: so far past the beginning of one tick of a section's work."""

    section: Ints
    calendar: Ints
    work: Ints
    beyond: Floats
    done: Floats  # the share of the section that lies before it; NaN if that cannot be slowed


@dataclass(frozen=True, slots=True)
class Sections:
    """Those of one activity are numbered in a row. Times are working ticks."""

    head: Ints  # the activity's first section
    offset: Floats  # the activity's work before this section
    length: Floats
    duration: Floats  # of the whole activity
    calendar: Ints
    slack: Ints  # how much longer it may take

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
        done = (work / np.where(self.slack[section], self.length[section], np.nan)).clip(0, 1)
        return Point(section, self.calendar[section], tick, work - tick, done)


@dataclass(slots=True)
class Network:
    """Numbered so that predecessors come first. Presolve narrows it in place.

    Where work may be slowed, its window holds the start of every quick run within the true one.
    """

    calendars: Calendars
    columns: ColumnArrays
    activity: Ints  # position in the project, or CLOSE
    sections: Sections
    earliest: Ints
    latest: Ints
    required: Flags
    links: Links
    choices: Choices
    waits: Waits
    fixed: Ints  # its fixed start, or OUT

    @property
    def size(self) -> int:
        return len(self.activity)

    @property
    def possible(self) -> Flags:
        return self.earliest <= self.latest

    @property
    def closes(self) -> bool:
        return self.size > 0 and bool(self.activity[-1] == CLOSE)

    def by_section(self, by_activity: Floats) -> Floats:
        return np.append(by_activity, 0.0)[self.activity]  # CLOSE picks the last entry

    def for_any_pace(self) -> tuple[Links, Choices]:
        links, options = (
            for_any_pace(self.calendars, own, self.sections.slack)
            for own in (self.links, self.choices.links)
        )
        return links, self.choices._replace(links=options)

    def for_search(self) -> tuple[Links, Choices]:
        """Work whose follower can never be done must end late enough for its max lag to lapse.

        A window says that for a fixed pace. Otherwise the link stays, and leads to the work itself.
        """
        if not len(self.links.shares):
            return self.links, self.choices
        table = self.links.table
        lapsing = ~self.possible[self.links.before] & (table[:, TO_DONE] > 0)
        table[lapsing, BEFORE], table[lapsing, LAG] = table[lapsing, AFTER], NEVER
        return make_links(self.size, table), self.choices

    def schedule(self, project: Project, starts: Ints, extra: Ints | int = 0) -> Schedule:
        """`extra` has the ticks by which each section is slowed."""
        sections, ticks = self.sections, self.calendars.ticks_per_day
        done, length = (starts < OUT) & (self.activity != CLOSE), sections.length + extra
        first = done & (sections.offset == 0)
        ids = [project.activities[a].id for a in self.activity[first]]
        work = worked_each(self.calendars, sections.calendar, starts)
        pace = np.divide(length, sections.length, np.ones(self.size), where=length > 0)
        # A change of pace is a pause of no length.
        breaks = (work - np.roll(work + length, 1) > 1e-6) | (
            np.abs(pace - np.roll(pace, 1)) > 1e-9
        )
        pauses, durations = defaultdict(list), defaultdict[str, list[float]](list)
        for a in np.flatnonzero(done & ~first & breaks):
            pause = Pause(float(sections.offset[a] / ticks), float(starts[a] / ticks))
            pauses[project.activities[self.activity[a]].id].append(pause)
        for a in np.flatnonzero(done & np.isin(sections.head, sections.head[pace > 1])):
            own = durations[project.activities[self.activity[a]].id]
            own.append(float(length[a]) + (0.0 if first[a] or breaks[a] else own.pop()))
        return Schedule(
            dict(zip(ids, (starts[first] / ticks).tolist(), strict=True)),
            {name: tuple(its) for name, its in pauses.items()},
            durations={name: tuple(x / ticks for x in its) for name, its in durations.items()},
        )

    def starts(self, project: Project, schedule: Schedule) -> tuple[Ints, Ints]:
        """The nearest open ticks to a schedule's starts, and its paces. They may break rules."""
        sections, ticks = self.sections, self.calendars.ticks_per_day
        ids = ["" if a == CLOSE else project.activities[a].id for a in self.activity]
        days = np.array([schedule.starts.get(name) for name in ids], float)
        ahead, pace = sections.offset.copy(), np.ones(self.size)
        for a in np.flatnonzero((sections.offset > 0) | (sections.slack > 0)):
            pauses, stretch = schedule.pauses.get(ids[a], ()), 0
            for number, (worked_days, resume) in enumerate(pauses, 1):
                if (since := sections.offset[a] - worked_days * ticks) > -1:
                    days[a], ahead[a], stretch = resume, max(since, 0), number
            if len(durations := schedule.durations.get(ids[a], ())) == len(pauses) + 1:
                marks = 0.0, *(p.worked_days for p in pauses), sections.duration[a] / ticks
                pace[a] = durations[stretch] / max(marks[stretch + 1] - marks[stretch], 1e-9)
        pace = np.nan_to_num(pace).clip(1, 1e6)
        extra = np.rint(sections.length * (pace - 1)).astype(np.int64).clip(0, sections.slack)
        begun = np.rint(np.nan_to_num(days).clip(0, self.calendars.days) * ticks).astype(np.int64)
        work = worked_each(self.calendars, sections.calendar, begun) + round_up(ahead * pace)
        starts = moment_each(self.calendars, sections.calendar, work)
        return np.where(np.isnan(days), OUT, starts), extra


def build_network(project: Project) -> Network:
    columns = ColumnArrays(project)
    calendars, followed, lag_calendars = make_calendars(project, columns)
    index = {activity.id: a for a, activity in enumerate(project.activities)}
    pairs = [(index[link.predecessor], index[link.successor]) for link in project.links]
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    order = _peel(make_links(len(index), link_table(*ends.T)))
    if len(order) < len(index):
        raise ValueError("The links form a cycle.")
    if project.objective == Objective.MAKESPAN or (
        project.objective == Objective.NPV and has_running_costs(project)
    ):
        order = np.append(order, CLOSE)
    activity = np.repeat(order, np.array([*(a.sections for a in project.activities), 1])[order])

    def column(name: str, absent: float) -> Floats:
        values = np.array([*(getattr(a, name) for a in project.activities), None], float)
        ticks: Floats = np.nan_to_num(values[activity] * calendars.ticks_per_day, nan=absent)
        return ticks

    head = np.maximum.accumulate(np.arange(len(activity)) * (np.diff(activity, prepend=-2) != 0))
    duration, section = column("duration_days", 0), column("section_days", 0)
    ends_at = (np.arange(len(activity)) - head + 1) * section - column("section_worked", 0)
    offset = (ends_at - section).clip(0) * (np.arange(len(activity)) > head)
    length = np.where(np.diff(activity, append=-2) != 0, duration, ends_at) - offset
    calendar = np.append(followed, 0)[activity]
    slack = round_down(length * (column("slowest", 0) / calendars.ticks_per_day - 1)).clip(0)
    sections = Sections(head, offset, length, duration, calendar, slack)

    def work_before(ticks: Ints) -> Ints:
        return worked_each(calendars, calendar, ticks)

    release = work_before(round_up(column("earliest_start", 0).clip(0))) + round_up(offset)
    finish = round_down(column("deadline", OUT).clip(None, calendars.horizon))
    earliest = moment_each(calendars, calendar, release)
    latest = moment_each(calendars, calendar, work_before(finish) - round_up(duration - offset))
    fixed = np.rint(column("fixed_start", OUT)).astype(np.int64)
    pinned = (fixed < OUT) & (offset == 0)
    earliest[pinned] = moment_each(calendars, calendar, work_before(fixed).clip(release))[pinned]
    slowed = moment_each(calendars, calendar, work_before(fixed) + slack)
    latest[pinned] = np.minimum(latest, np.where(slack, slowed, fixed))[pinned]
    fixed[~pinned] = OUT
    required = np.array([*(a.required for a in project.activities), True])[activity]
    first_section = np.zeros(len(index) + 1, np.int64)
    first_section[activity] = head
    joined = np.column_stack((first_section[ends], lag_calendars))
    links, choices = make_ties(project, calendars, sections, index, joined, first_section)
    waits = _waits(project, sections, joined)
    windows = earliest, latest, required
    return Network(calendars, columns, activity, sections, *windows, links, choices, waits, fixed)


def _waits(project: Project, sections: Sections, joined: Ints) -> Waits:
    rows = [
        (*joined[e, :2], link.type[0] == "F", link.type[1] == "F", wait.days, wait.penalty)
        for e, link in enumerate(project.links)
        for wait in link.waits
    ]
    table = np.array(rows, float).reshape(-1, 6)
    for end in (0, 1):
        table[:, end] = sections.point(table[:, end].astype(np.int64), table[:, 2 + end]).section
    return Waits.of(len(sections.head), table)


@kernel
def _peel(links: Links) -> Ints:
    """Kahn's order, depth first, so that the activities of one chain sit together in memory."""
    size = len(links.first_in) - 1
    waiting, ready = np.empty(size, np.int64), np.empty(size, np.int64)
    order = np.empty(size, np.int64)
    top = done = 0
    for a in range(size - 1, -1, -1):
        waiting[a] = links.first_in[a + 1] - links.first_in[a]
        if waiting[a] == 0:
            ready[top] = a
            top += 1
    while top:
        top -= 1
        a = order[done] = ready[top]
        done += 1
        for k in range(links.first_out[a], links.first_out[a + 1]):
            b = links.after[links.out[k]]
            waiting[b] -= 1
            if waiting[b] == 0:
                ready[top] = b
                top += 1
    return order[:done]


def tie(
    one: Point,
    other: Point,
    lag: Floats | float = 0.0,
    until: Ints | int = ALWAYS,
    calendar: Ints | int = 0,
) -> Ints:
    """Links that keep each of `other` at least `lag` ticks of `calendar` after its `one`."""
    elapsed = round_up(np.where(calendar, one.beyond, lag + one.beyond - other.beyond))
    working = (round_up(np.where(calendar, ticks, 0.0)) for ticks in (lag, other.beyond))
    ends = one.calendar, one.work, other.calendar, other.work
    shares = (round_down(np.nan_to_num(share) * WHOLE) for share in (1 - one.done, other.done))
    return link_table(
        one.section, other.section, elapsed, until, *ends, calendar, *working, *shares
    )


def make_ties(
    project: Project,
    calendars: Calendars,
    sections: Sections,
    index: Mapping[str, int],
    joined: Ints,
    first_section: Ints,
) -> tuple[Links, Choices]:
    """`joined` has the first sections of each link's two activities, and its lag's calendar."""
    links, ticks, size = project.links, calendars.ticks_per_day, len(sections.head)
    first, second, calendar = joined.T
    from_end = np.array([link.type[0] == "F" for link in links], float)
    to_end = np.array([link.type[1] == "F" for link in links], float)
    share = np.array([link.lag_share for link in links], float)
    lag = np.array([link.lag_days for link in links], float) * ticks
    points = sections.point(first, from_end + share), sections.point(second, to_end)
    forward = tie(*points, lag, calendar=calendar)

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
