"""A schedule laid out in time, and the faults of each activity taken alone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from winze.model.breaches import Breach
from winze.model.clock import (
    MINUTE,
    describe_day,
    describe_days,
    describe_finish,
    snap_to_minute,
    snap_to_section,
)
from winze.model.project import MINUTES_PER_DAY, Activity, Pause, Project, Schedule
from winze.model.timing import Timetable, work_between


class Placed(NamedTuple):
    """An activity as a schedule has it. Readers take its dates, duration and use from here."""

    place: int  # among the project's activities
    activity: Activity
    start: float
    pauses: tuple[Pause, ...]
    sections: list[tuple[float, float]]  # the begin and end of each stretch between pauses
    finish: float
    duration_days: float  # of working time, at the pace that it is given
    quantities: Mapping[str, float]  # what it uses in all
    durations: tuple[float, ...]  # of each stretch, if it is slowed
    machines: Mapping[str, float]

    @classmethod
    def at(
        cls,
        timetable: Timetable,
        place: int,
        activity: Activity,
        start: float,
        pauses: Sequence[Pause] = (),
        durations: Sequence[float] = (),
        machines: Mapping[str, float] | None = None,
    ) -> "Placed":
        sections = timetable.sections(activity, start, pauses, durations)
        days = sum(durations) if durations else activity.duration_days
        times = start, tuple(pauses), sections, sections[-1][1], days
        return cls(place, activity, *times, activity.quantities, tuple(durations), machines or {})

    @classmethod
    def of(
        cls, timetable: Timetable, place: int, activity: Activity, schedule: Schedule
    ) -> "Placed":
        """The schedule must do it. Durations that do not fit its pauses are passed over."""
        id_ = activity.id
        pauses, durations = schedule.pauses.get(id_, ()), schedule.durations.get(id_, ())
        if durations and not _can_be_laid_out(activity, pauses, durations):
            durations = ()
        given = schedule.starts[id_], pauses, durations, schedule.machines.get(id_)
        return cls.at(timetable, place, activity, *given)

    @property
    def slowness(self) -> float:
        """The days that it takes for each day of its own duration."""
        return self.duration_days / self.activity.duration_days if self.durations else 1.0

    @property
    def paces(self) -> list[float]:
        """For each stretch, the days that the whole work would take at its pace."""
        if len(self.durations) < 2:
            return [self.duration_days] * len(self.sections)
        pairs = zip(self.durations, work_between(self.activity, self.pauses), strict=True)
        return [days / work * self.activity.duration_days for days, work in pairs]

    def reaches(self, timetable: Timetable, share: float) -> float:
        """When it has done that share of its work. Outside 0..1, its quickest days count."""
        days, within = self.activity.duration_days, min(max(share, 0), 1)
        moment = self.finish if within else self.start
        if 0 < share < 1:
            work = share * days
            moment = timetable.reaches(self.activity, self.start, self.pauses, work, self.durations)
        return moment + (share - within) * days


def placements(
    project: Project, schedule: Schedule, timetable: Timetable | None = None
) -> dict[str, Placed]:
    """The activities that are done, by ID and in the project's order. Nothing is checked."""
    timetable = timetable or Timetable(project)
    return {
        activity.id: Placed.of(timetable, place, activity, schedule)
        for place, activity in enumerate(project.activities)
        if activity.id in schedule.starts
    }


def schedule_of(done: Mapping[str, Placed]) -> Schedule:
    """The reverse of `placements`."""
    return Schedule(
        {id_: placed.start for id_, placed in done.items()},
        {id_: placed.pauses for id_, placed in done.items() if placed.pauses},
        durations={id_: placed.durations for id_, placed in done.items() if placed.durations},
        machines={id_: placed.machines for id_, placed in done.items() if placed.machines},
    )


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
                durations: Sequence[float] = schedule.durations.get(id_, ())
                if durations and not _can_be_laid_out(activity, pauses, durations):
                    durations, fault = (), "needs a duration above 0 for each stretch of its work"
                    faults.append(("bad-pace", fault))
                given = start, pauses, durations, schedule.machines.get(id_)
                done[id_] = Placed.at(self._timetable, place, activity, *given)
                if durations:
                    faults += self._pace_faults(done[id_])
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

    def _pace_faults(self, placed: Placed) -> Iterator[tuple[str, str]]:
        activity = placed.activity
        sections = [activity.work_before(k) for k in range(1, activity.sections)]
        done = 0.0
        for days, work in zip(placed.durations, work_between(activity, placed.pauses), strict=True):
            takes = f"takes {describe_days(round(days, 4))}"
            takes += f" over {describe_days(work)} of its work" if placed.pauses else ""
            inside = [mark - done for mark in sections if done < mark < done + work]
            if not work - MINUTE <= days <= work * activity.slowest + MINUTE:
                allowed = f"{work:g} to {describe_days(work * activity.slowest)}"
                allowed = allowed if activity.slowest > 1 else describe_days(work)
                yield "bad-pace", f"{takes}, but may take only {allowed}"
            elif self._whole_days and any(round(w * days / work, 6) % 1 for w in (*inside, work)):
                each = " for each section" if inside else ""
                yield "not-whole-day", f"{takes}, but this project works in whole days{each}"
            done += work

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


def _can_be_laid_out(
    activity: Activity, pauses: Sequence[Pause], durations: Sequence[float]
) -> bool:
    one_each = activity.duration_days > 0 and len(durations) == len(pauses) + 1
    return one_each and all(0 < days < math.inf for days in durations)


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
        mark = snap_to_section(activity, worked)
        if mark and mark < activity.work_before(activity.sections):
            worked = mark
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
