"""The activities at their true times, with one that may pause cut into its sections."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from winze.model.project import Objective, Pause, Project, Schedule
from winze.solvers.core.arrays import OUT, Flags, Floats, Ints, round_down, round_up
from winze.solvers.core.calendars import Calendars, make_calendars, moment_each, worked_each
from winze.solvers.core.columns import Columns
from winze.solvers.core.jit import kernel
from winze.solvers.core.links import Choices, Links, link_table, make_links
from winze.solvers.core.ties import Sections, make_ties

CLOSE = -1  # in place of an activity: the end of all work


@dataclass(slots=True)
class Network:
    """Numbered so that predecessors come first. Presolve narrows it in place."""

    calendars: Calendars
    columns: Columns
    activity: Ints  # position in the project, or CLOSE
    sections: Sections
    earliest: Ints
    latest: Ints
    required: Flags
    links: Links
    choices: Choices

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

    def schedule(self, project: Project, starts: Ints) -> Schedule:
        sections, ticks = self.sections, self.calendars.ticks_per_day
        done = (starts < OUT) & (self.activity != CLOSE)
        first = done & (sections.offset == 0)
        ids = [project.activities[a].id for a in self.activity[first]]
        work = worked_each(self.calendars, sections.calendar, starts)
        late = np.diff(work - sections.offset, prepend=0) > 1e-6
        pauses = defaultdict(list)
        for a in np.flatnonzero(done & ~first & late):
            pause = Pause(float(sections.offset[a] / ticks), float(starts[a] / ticks))
            pauses[project.activities[self.activity[a]].id].append(pause)
        return Schedule(
            dict(zip(ids, (starts[first] / ticks).tolist(), strict=True)),
            {name: tuple(its) for name, its in pauses.items()},
        )

    def starts(self, project: Project, schedule: Schedule) -> Ints:
        """The nearest open ticks to a schedule's starts. They may break rules."""
        sections, ticks = self.sections, self.calendars.ticks_per_day
        ids = [None if a == CLOSE else project.activities[a].id for a in self.activity]
        days = np.array([schedule.starts.get(name or "") for name in ids], float)
        ahead = sections.offset.copy()
        for a in np.flatnonzero(sections.offset > 0):
            for worked_days, resume in schedule.pauses.get(ids[a] or "", ()):
                if (since := sections.offset[a] - worked_days * ticks) > -1:
                    days[a], ahead[a] = resume, max(since, 0)
        begun = np.rint(np.nan_to_num(days).clip(0, self.calendars.days) * ticks).astype(np.int64)
        work = worked_each(self.calendars, sections.calendar, begun) + round_up(ahead)
        return np.where(np.isnan(days), OUT, moment_each(self.calendars, sections.calendar, work))


def build_network(project: Project) -> Network:
    columns = Columns(project)
    calendars, followed = make_calendars(project, columns)
    index = {activity.id: a for a, activity in enumerate(project.activities)}
    pairs = [(index[link.predecessor], index[link.successor]) for link in project.links]
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    order = _peel(make_links(len(index), link_table(*ends.T)))
    if len(order) < len(index):
        raise ValueError("The links form a cycle.")
    if project.objective == Objective.MAKESPAN or (
        project.objective == Objective.NPV and project.daily_cost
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
    sections = Sections(head, offset, length, duration, calendar)

    def work_before(ticks: Ints) -> Ints:
        return worked_each(calendars, calendar, ticks)

    release = work_before(round_up(column("earliest_start", 0).clip(0))) + round_up(offset)
    finish = round_down(column("deadline", OUT).clip(None, calendars.horizon))
    earliest = moment_each(calendars, calendar, release)
    latest = moment_each(calendars, calendar, work_before(finish) - round_up(duration - offset))
    fixed = np.rint(column("fixed_start", OUT)).astype(np.int64)
    pinned = (fixed < OUT) & (offset == 0)
    earliest[pinned] = moment_each(calendars, calendar, work_before(fixed).clip(release))[pinned]
    latest[pinned] = np.minimum(latest, fixed)[pinned]
    required = np.array([*(a.required for a in project.activities), True])[activity]
    first_section = np.zeros(len(index) + 1, np.int64)
    first_section[activity] = head
    links, choices = make_ties(project, calendars, sections, index, ends, first_section)
    return Network(
        calendars, columns, activity, sections, earliest, latest, required, links, choices
    )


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
