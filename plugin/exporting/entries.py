"""What a table says of each activity once it is scheduled."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from winze.io_formats.exports.plan import Constraint
from winze.io_formats.exports.task_rows import PROGRESS
from winze.model.breach import Breach
from winze.model.clock import moment_of
from winze.model.project import Activity, Link, Project, Schedule
from winze.model.sequence_links import Holds
from winze.model.timing import Timetable

SCHEDULED, PAUSED, LEFT_OUT = "Scheduled", "Scheduled with pauses", "Left out"
FINISHED, UNDER_WAY = "Finished", "Under way"
ASAP = "As Soon As Possible"

_HIGHEST_PRIORITY = 999  # in Microsoft Project, 1000 means that a task is never moved
_MOST_BREACHES_SHOWN = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One activity. Its finish is the instant at which the work ends."""

    activity: Activity
    status: str
    start: dt.datetime | None = None
    finish: dt.datetime | None = None
    days: float = 0.0  # the working time from its start to its finish, pauses and all
    stretches: Sequence[tuple[dt.datetime, dt.datetime]] = ()  # of work, if it pauses
    constraint: Constraint | None = None  # on its start
    priority: int | None = None  # the earliest start has the highest
    links: Sequence[Link] = ()  # those that are added to hold the sequence
    breaks: str = ""
    window: tuple[dt.datetime, ...] = ()  # its first and last start in any scenario

    @property
    def is_cut_short(self) -> bool:
        """Whether an import has cut it to what was left, so that it lacks its true start."""
        return bool(self.activity.attributes.get(PROGRESS))


def entries(
    project: Project,
    schedule: Schedule,
    holds: Holds | None,
    breaks: Mapping[str, str],
    windows: Mapping[str, tuple[float, float]] | None = None,
) -> dict[str, Entry]:
    """By ID. Without `holds`, every start is pinned."""
    timetable, starts = Timetable(project), sorted(set(schedule.starts.values()))
    step = min((_HIGHEST_PRIORITY - 1) / max(len(starts) - 1, 1), 10)
    priorities = {start: _HIGHEST_PRIORITY - round(n * step) for n, start in enumerate(starts)}
    links = {link.successor: [link] for link in holds.links} if holds else {}
    found = {}
    for activity in project.activities:
        id_, start = activity.id, schedule.starts.get(activity.id)
        if start is None:
            found[id_] = Entry(activity=activity, status=LEFT_OUT, breaks=breaks.get(id_, ""))
            continue
        pauses = schedule.pauses.get(id_, ())
        constraint: Constraint | None = Constraint.START_ON
        if holds and activity.fixed_start is None:
            is_dated = id_ in holds.earliest_starts or activity.earliest_start == start
            constraint = Constraint.START_FROM if is_dated else None
        progress = activity.attributes.get(PROGRESS)
        is_finished = activity.part.is_done if activity.part else progress == "100"
        begun = FINISHED if is_finished else UNDER_WAY
        sections = timetable.sections(activity, start, pauses) if pauses else []
        finish = timetable.finish(activity, start, pauses)
        found[id_] = Entry(
            activity=activity,
            status=begun if progress or activity.part else PAUSED if pauses else SCHEDULED,
            start=moment_of(project.start, start),
            finish=moment_of(project.start, finish),
            days=timetable.worked(activity, start, finish) if pauses else activity.duration_days,
            stretches=[
                (moment_of(project.start, begin), moment_of(project.start, end))
                for begin, end in sections
            ],
            constraint=constraint,
            priority=priorities[start],
            links=links.get(id_, ()),
            window=tuple(
                moment_of(project.start, day)
                for day in (windows.get(id_, ()) if windows and not activity.part else ())
            ),
            breaks=breaks.get(id_, ""),
        )
    return found


def breaks_by_activity(project: Project, breaches: Sequence[Breach]) -> dict[str, str]:
    """The rules that each activity breaks. One that names none goes to the first activity."""
    messages, ids = defaultdict(list), {activity.id for activity in project.activities}
    for breach in breaches:
        for id_ in ids.intersection(breach.activities) or [project.activities[0].id]:
            messages[id_].append(breach.message)
    return {
        id_: " ".join(own[:_MOST_BREACHES_SHOWN]) + " And more." * (len(own) > _MOST_BREACHES_SHOWN)
        for id_, own in messages.items()
    }
