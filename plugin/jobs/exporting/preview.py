"""What an export would change of the planner's own dates."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.project import archive
from winze.model.clock import MINUTE
from winze.model.findings import InputError
from winze.model.forecast.schedules import joined
from winze.model.project import Project, Schedule

EARLIER, LATER, SAME = "Earlier", "Later", "Unchanged"
DROPPED, ADDED, LEFT_OUT, SCHEDULED = "Now left out", "Now scheduled", "Left out", "Scheduled"


class DateChange(NamedTuple):
    id: str
    name: str
    change: str
    was: float | None  # its start
    now: float | None
    days: float | None  # later


@dataclass(frozen=True, slots=True)
class Changes:
    lines: list[DateChange]  # what is dropped or added first, and then the largest moves
    counts: Counter[str]
    imported: list[str]  # the names of the planner's own files, which can take the dates


def changes(project: Project, schedule: Schedule, current: Schedule | None) -> Changes:
    """With no current plan, each activity is only scheduled or left out."""
    project, schedule = joined(project, schedule)
    lines = []
    for activity in project.activities:
        now = schedule.starts.get(activity.id)
        was, days = current.starts.get(activity.id) if current else None, None
        if now is None:
            change = LEFT_OUT if was is None else DROPPED
        elif was is None:
            change = ADDED if current else SCHEDULED
        else:
            days = now - was
            change = SAME if abs(days) < MINUTE / 2 else LATER if days > 0 else EARLIER
        lines.append(DateChange(activity.id, activity.name, change, was, now, days))
    lines.sort(key=lambda k: (k.change not in (DROPPED, ADDED), -abs(k.days or 0), k.now or 0))
    return Changes(
        lines, Counter(line.change for line in lines), _imported(project.sources.project)
    )


def _imported(project_file: Path | None) -> list[str]:
    try:
        record = archive.read_record(project_file.parent) if project_file else None
    except InputError:  # the export itself will say
        return []
    return list(record.files) if record else []
