"""schedule.csv: the start and finish of each activity that is done."""

import csv
import datetime as dt
import io
from pathlib import Path

from winze.io_formats.atomic import write_atomically
from winze.model.breach import Breach
from winze.model.clock import day_of, moment_of
from winze.model.project import Project, Schedule


def read_schedule(path: str | Path, project: Project) -> Schedule:
    """Read the starts of a schedule."""
    rows = csv.DictReader(Path(path).read_text("utf-8-sig").splitlines())
    if project.numbered_periods:
        return Schedule({row["ID"]: float(row["Period"]) for row in rows})
    moments = {row["ID"]: dt.datetime.fromisoformat(row["Start"]) for row in rows if row["Start"]}
    return Schedule({id_: day_of(project.start, moment) for id_, moment in moments.items()})


def read_schedule_leniently(
    path: str | Path, project: Project
) -> tuple[Schedule, tuple[Breach, ...]]:
    """Read a schedule in order to check it."""
    return read_schedule(path, project), ()


def write_schedule(path: str | Path, project: Project, schedule: Schedule) -> None:
    """Write a schedule, sorted by start."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["ID", "Period"] if project.numbered_periods else ["ID", "Start", "Finish"])
    durations = {a.id: a.duration_days for a in project.activities}
    whole_days = project.whole_days
    for id_, start in sorted(schedule.starts.items(), key=lambda item: item[1]):
        if project.numbered_periods:
            writer.writerow([id_, round(start)])
            continue
        end = start + (max(durations[id_] - 1, 0) if whole_days else durations[id_])
        times = (moment_of(project.start, day).isoformat("T", "minutes") for day in (start, end))
        writer.writerow([id_, *(time[:10] if whole_days else time for time in times)])
    write_atomically(path, text.getvalue().encode())
