"""A schedule laid out in time, and the faults of each activity taken alone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from winze.model.breaches import Breach
from winze.model.clock import MINUTE, describe_day, describe_days, describe_finish, snap_to_minute
from winze.model.project import MINUTES_PER_DAY, Activity, Pause, Project, Schedule
from winze.model.timing import Timetable


class Placed(NamedTuple):
    """An activity as a schedule has it. Readers take its dates, duration and use from here."""

    place: int  # among the project's activities
    activity: Activity
    start: float
    pauses: tuple[Pause, ...]
    sections: list[tuple[float, float]]  # the begin and end of each stretch between pauses
    finish: float
    duration_days: float  # of working time
    quantities: Mapping[str, float]  # what it uses in all

    @classmethod
    def at(
        cls,
        timetable: Timetable,
        place: int,
        activity: Activity,
        start: float,
        pauses: Sequence[Pause] = (),
    ) -> "Placed":
        sections = timetable.sections(activity, start, pauses)
        days, use = activity.duration_days, activity.quantities
        return cls(place, activity, start, tuple(pauses), sections, sections[-1][1], days, use)


def placements(
    project: Project, schedule: Schedule, timetable: Timetable | None = None
) -> dict[str, Placed]:
    """The activities that are done, by ID and in the project's order. Nothing is checked."""
    timetable, starts = timetable or Timetable(project), schedule.starts
    return {
        a.id: Placed.at(timetable, place, a, starts[a.id], schedule.pauses.get(a.id, ()))
        for place, a in enumerate(project.activities)
        if a.id in starts
    }


class Placer:
    """Lays out the schedules of one project."""

    def __init__(self, project: Project, timetable: Timetable, whole_days: bool) -> None:
        self._project, self._timetable, self._whole_days = project, timetable, whole_days
        self._ids = {activity.id for activity in project.activities}

    def lay_out(self, schedule: Schedule) -> tuple[dict[str, Placed], list[Breach]]:
        """The activities that are done, in the project's order, and what each breaks alone."""
        breaches = [
            Breach("unknown-activity", f"{id_} is not in the project.", (id_,))
            for id_ in schedule.starts
            if id_ not in self._ids
        ]
        for id_, pauses in schedule.pauses.items():
            if pauses and id_ not in schedule.starts:
                breaches.append(Breach("bad-pause", f"{id_} has pauses but no start.", (id_,)))
        done = {}
        for place, activity in enumerate(self._project.activities):
            id_, start = activity.id, schedule.starts.get(activity.id)
            faults: list[tuple[str, str]] = []
            if start is not None and math.isfinite(start):
                # Judge the start that a file would hold, so that saving cannot change the verdict.
                start = snap_to_minute(float(start))
                pauses, faults = _usable_pauses(activity, schedule.pauses.get(id_, ()))
                done[id_] = Placed.at(self._timetable, place, activity, start, pauses)
                if pauses or start % 1 or self._project.calendars:
                    faults += self._section_faults(done[id_])
                faults += self._date_faults(done[id_])
            elif start is not None:
                faults.append(("outside-horizon", f"starts on day {start}"))
            elif activity.required:
                why = "is mandatory" if activity.fixed_start is None else "has a fixed start"
                faults.append(("mandatory-left-out", f"{why} but is not scheduled"))
            for code, fault in faults:
                breaches.append(Breach(code, f"{id_} {fault}.", (id_,)))
        return done, breaches

    def _section_faults(self, placed: Placed) -> Iterator[tuple[str, str]]:
        project, activity = self._project, placed.activity
        ended = -math.inf
        for number, (begin, end) in enumerate(placed.sections):
            faults = []
            if begin % 1 and self._whole_days:
                faults.append(("not-whole-day", "but this project works in whole days"))
            elif begin % 1 and begin != round(begin * MINUTES_PER_DAY) / MINUTES_PER_DAY:
                faults.append(("not-whole-minute", "but not on a whole minute"))
            if placed.duration_days and not self._timetable.is_open(activity, begin):
                faults.append(("closed-day", "which is not one of its working days"))
            if begin < ended - MINUTE:
                until = describe_finish(project, ended)
                faults.append(("resume-too-early", f"but its work so far runs to {until}"))
            for code, fault in faults:
                verb = "resumes" if number else "starts"
                yield code, f"{verb} {describe_day(project, begin)}, {fault}"
            ended = end

    def _date_faults(self, placed: Placed) -> Iterator[tuple[str, str]]:
        project, activity, start = self._project, placed.activity, placed.start
        fixed, earliest = activity.fixed_start, activity.earliest_start
        faults = []
        if start < 0:
            faults.append(("outside-horizon", f"before the start of {describe_day(project, 0)}"))
        elif placed.finish > project.horizon_days + MINUTE:
            last = describe_day(project, project.horizon_days - 1)
            faults.append(("outside-horizon", f"and runs past {last}, the end of the horizon"))
        # Starts are written to the minute, so the nearest one keeps a time between two.
        if fixed is not None and abs(start - fixed) > 0.501 * MINUTE:
            due = describe_day(project, fixed)
            faults.append(("fixed-start", f"not at its fixed start, {due}"))
        if earliest is not None and start < snap_to_minute(earliest):
            allowed = describe_day(project, earliest)
            faults.append(("earliest-start", f"before its earliest start, {allowed}"))
        if activity.deadline is not None and placed.finish > activity.deadline + MINUTE:
            end, due = (describe_finish(project, t) for t in (placed.finish, activity.deadline))
            faults.append(("deadline", f"and runs to {end}, past its deadline, {due}"))
        for code, fault in faults:
            yield code, f"starts {describe_day(project, start)}, {fault}"


def _usable_pauses(
    activity: Activity, pauses: Sequence[Pause]
) -> tuple[tuple[Pause, ...], list[tuple[str, str]]]:
    """The pauses that can be laid out, allowed or not, and the faults of all."""
    usable, faults, done = [], [], 0.0
    for worked, resume in pauses:
        if not (done < worked < activity.duration_days and math.isfinite(resume)):
            fault = f"has a pause after {describe_days(worked)} of work that is out of order"
            faults.append(("bad-pause", f"{fault} or outside its duration"))
            continue
        number = activity.nearest_section(worked)
        if 0 < number < activity.sections and abs(worked - activity.work_before(number)) <= MINUTE:
            worked = activity.work_before(number)  # a file holds it only to the minute
        else:
            rule = "it may not pause"
            if activity.sections > 1:
                section = describe_days(activity.section_days or 0.0)
                rule = f"it may pause only after each {section}, with as much to go"
            faults.append(
                ("bad-pause", f"pauses after {describe_days(worked)} of work, but {rule}")
            )
        usable.append(Pause(worked, snap_to_minute(float(resume))))
        done = worked
    return tuple(usable), faults
