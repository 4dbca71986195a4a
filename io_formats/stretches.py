"""A schedule's rows as starts and pauses. A paused activity has a row for each stretch of work."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from winze.io_formats.date_text import Moment
from winze.io_formats.table import Table
from winze.model.clock import MINUTE, day_of, describe_day, describe_days, snap_to_minute
from winze.model.project import Activity, Pause, Project, Schedule
from winze.model.timing import Timetable


class Stretch(NamedTuple):
    """One row of a schedule."""

    start: float
    position: int  # among the table's rows
    finish: Moment | None


class _Fault(NamedTuple):
    position: int
    field: str
    code: str
    problem: str
    remedy: str


def join_stretches(
    table: Table, project: Project, stretches: Mapping[str, Sequence[Stretch]]
) -> Schedule:
    """The schedule. A Finish that does not fit is reported; the starts are kept all the same."""
    begun = {a.id: a for a in project.activities if a.part}
    resumed = dict(_pauses_to_come(project, begun, stretches))
    stretches = {id_: rows for id_, rows in stretches.items() if id_ not in begun}
    # A spreadsheet's midnights are all bare dates or all instants: take the reading that fits.
    reading = _Reading(project, stretches, midnight_is_timed=False)
    if reading.faults:
        other = _Reading(project, stretches, midnight_is_timed=True)
        reading = min(reading, other, key=lambda each: len(each.faults))
    for position, field, code, problem, remedy in reading.faults:
        table.fault(position, table.column(field), code, problem, remedy)
    actual = {id_: activity.fixed_start or 0.0 for id_, activity in begun.items()}
    return Schedule(reading.starts | actual, reading.pauses | resumed)


def _pauses_to_come(
    project: Project, begun: Mapping[str, Activity], stretches: Mapping[str, Sequence[Stretch]]
) -> Iterator[tuple[str, tuple[Pause, ...]]]:
    """Progress overrides the rows of work that has begun, but for pauses that fit what is left."""
    for id_, activity in begun.items():
        if activity.sections == 1 or len(rows := sorted(stretches.get(id_, ()))) < 2:
            continue
        while len(rows) > 1 and rows[1].start <= (activity.fixed_start or 0.0):
            del rows[0]  # that stretch is over
        rows[0] = rows[0]._replace(start=activity.fixed_start or 0.0)
        for midnight_is_timed in (False, True):
            reading = _Reading(project, {id_: rows}, midnight_is_timed)
            if not reading.faults and reading.pauses:
                yield id_, reading.pauses[id_]
                break


class _Reading:
    def __init__(
        self, project: Project, stretches: Mapping[str, Sequence[Stretch]], midnight_is_timed: bool
    ) -> None:
        self._project, self._timetable = project, Timetable(project)
        self._midnight_is_timed = midnight_is_timed
        self.starts: dict[str, float] = {}
        self.pauses: dict[str, tuple[Pause, ...]] = {}
        self.faults: list[_Fault] = []
        activities = {activity.id: activity for activity in project.activities}
        for id_, rows in stretches.items():
            self._join(activities[id_], *sorted(rows))

    def _join(self, activity: Activity, first: Stretch, *later: Stretch) -> None:
        pauses: list[Pause] = []
        last, worked = first, 0.0
        for stretch in later:
            end = self._end(activity, last)
            done = 0 if end is None else self._timetable.worked(activity, last.start, end)
            if (
                stretch.start == last.start
                or not 0 < done < activity.duration_days - worked - MINUTE / 2
            ):
                why = "with no Finish" if end is None else "that leaves no place for this one"
                problem = f"has an earlier row {why}"
                remedy = "Keep one row or, if it pauses, give each stretch its Start and Finish"
                self.faults.append(_Fault(stretch.position, "ID", "repeated-id", problem, remedy))
                continue
            last, worked = stretch, _at_a_section(activity, worked + done)
            pauses.append(Pause(worked, stretch.start))
        self.starts[activity.id] = first.start
        if pauses:
            self.pauses[activity.id] = tuple(pauses)
        end, due = self._end(activity, last), self._timetable.finish(activity, first.start, pauses)
        if end is not None and abs(end - due) > MINUTE:
            self._report_finish(activity, last, due)

    def _end(self, activity: Activity, stretch: Stretch) -> float | None:
        if stretch.finish is None:
            return None
        timed = self._midnight_is_timed if stretch.finish.timed is None else stretch.finish.timed
        last_day_worked = not timed and activity.duration_days > 0
        return day_of(self._project.start, stretch.finish.when) + last_day_worked

    def _report_finish(self, activity: Activity, last: Stretch, due: float) -> None:
        length = describe_days(activity.duration_days)
        problem = f"is not the finish of {activity.id}, which takes {length}"
        if due % 1 or not activity.duration_days:
            problem += f" and ends at {describe_day(self._project, due)}"
        else:
            problem += f" and last works on {describe_day(self._project, due - 1)}"
        remedy = "Correct Start or Finish; a Finish with no time is the last day worked"
        self.faults.append(_Fault(last.position, "Finish", "finish-mismatch", problem, remedy))


def _at_a_section(activity: Activity, worked: float) -> float:
    """Files hold whole minutes, and a section need not be a whole number of them."""
    nearest = activity.work_before(activity.nearest_section(worked))
    return nearest if nearest and abs(nearest - worked) <= MINUTE else snap_to_minute(worked)
