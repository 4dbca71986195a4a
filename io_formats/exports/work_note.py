"""The cell that says how much of a written Duration is work: `10d of 13d`, and then when.

A Gantt tool needs a Duration that spans the dates, pauses and all. The note lets an import take
those out again, for as long as the planner leaves the Duration alone.
"""

import datetime as dt
import itertools
import re
from collections.abc import Sequence

from winze.io_formats.date_text import Moment
from winze.io_formats.exports.plan import Task
from winze.model.clock import MINUTE

Stretch = tuple[dt.datetime, dt.datetime]

_DAYS = re.compile(r"([0-9.e-]+)d of ([0-9.e-]+)d\b")
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2} [0-9]{2}:[0-9]{2}")


def note_text(work: float, shown: float, stretches: Sequence[Stretch]) -> str:
    times = [f"{begin:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}" for begin, end in stretches]
    return "; ".join([f"{round(work, 9):.14g}d of {round(shown, 6):.14g}d", *times])


def apply_note(task: Task, text: str) -> None:
    """A note that no longer fits its row is from an older schedule, and says nothing."""
    found = _DAYS.match(text)
    try:
        work, shown = map(float, found.groups() if found else ())
        moments = [dt.datetime.fromisoformat(moment) for moment in _MOMENT.findall(text)]
    except ValueError:
        return
    if task.duration is None or abs(task.duration - shown) > 2 * MINUTE:
        return
    task.duration = work
    if moments and task.start and task.start.when.date() == moments[0].date():
        ends = list(itertools.pairwise(Moment(moment, True) for moment in moments))
        task.resumes = tuple(ends[1::2])
