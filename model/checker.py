"""Checks a schedule against every rule, from the model alone: it shares nothing with a solver."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from winze.model.breach import Breach
from winze.model.clock import MINUTE, describe_day, describe_days, snap_to_minute
from winze.model.limit_check import limit_breaches
from winze.model.project import MINUTES_PER_DAY, Link, LinkType, Project, Schedule
from winze.model.valuation import makespan, npv

__all__ = ["Breach", "Report", "check"]

_FROM_FINISH = frozenset({LinkType.FS, LinkType.FF})
_TO_FINISH = frozenset({LinkType.FF, LinkType.SF})


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """A schedule's worth and every rule that it breaks."""

    npv: float
    makespan: float
    scheduled: int
    breaches: tuple[Breach, ...]

    @property
    def passed(self) -> bool:
        return not self.breaches


def check(project: Project, schedule: Schedule) -> Report:
    """Value `schedule` and list what it breaks. `project` must have passed `validate`."""
    durations = {activity.id: activity.duration_days for activity in project.activities}
    breaches = []
    starts = {}
    for id_, start in schedule.starts.items():
        if id_ not in durations:
            breaches.append(Breach("unknown-activity", f"{id_} is not in the project.", (id_,)))
        elif not math.isfinite(start):
            breaches.append(Breach("outside-horizon", f"{id_} starts on day {start}.", (id_,)))
        else:
            # Judge the start that a file would hold, so that saving cannot change the verdict.
            starts[id_] = snap_to_minute(float(start))
    whole_days = project.whole_days
    breaches += _grid_breaches(project, starts, whole_days)
    breaches += _date_breaches(project, starts)
    breaches += _link_breaches(project, starts, durations)
    breaches += limit_breaches(project, starts, whole_days)
    return Report(
        npv=npv(project, Schedule(starts)),
        makespan=makespan(project, Schedule(starts)),
        scheduled=len(starts),
        breaches=tuple(breaches),
    )


def _grid_breaches(
    project: Project, starts: Mapping[str, float], whole_days: bool
) -> Iterator[Breach]:
    for id_, start in starts.items():
        if not start % 1:
            continue
        when = f"{id_} starts at {describe_day(project, start)}"
        if whole_days:
            yield Breach("not-whole-day", f"{when}, but this project works in whole days.", (id_,))
        elif start != round(start * MINUTES_PER_DAY) / MINUTES_PER_DAY:
            yield Breach("not-whole-minute", f"{when}, but not on a whole minute.", (id_,))


def _date_breaches(project: Project, starts: Mapping[str, float]) -> Iterator[Breach]:
    for activity in project.activities:
        start = starts.get(activity.id)
        fixed, earliest = activity.fixed_start, activity.earliest_start
        if start is None:
            if activity.required:
                why = "is mandatory" if fixed is None else "has a fixed start"
                message = f"{activity.id} {why} but is not scheduled."
                yield Breach("mandatory-left-out", message, (activity.id,))
            continue
        faults = []
        if start < 0:
            faults.append(("outside-horizon", f"before the start of {describe_day(project, 0)}"))
        elif start + activity.duration_days > project.horizon_days + MINUTE:
            last = describe_day(project, project.horizon_days - 1)
            faults.append(("outside-horizon", f"and runs past {last}, the end of the horizon"))
        if fixed is not None and start != snap_to_minute(fixed):
            faults.append(
                ("fixed-start", f"not at its fixed start, {describe_day(project, fixed)}")
            )
        if earliest is not None and start < snap_to_minute(earliest):
            allowed = describe_day(project, earliest)
            faults.append(("earliest-start", f"before its earliest start, {allowed}"))
        for code, fault in faults:
            message = f"{activity.id} starts {describe_day(project, start)}, {fault}."
            yield Breach(code, message, (activity.id,))


def _link_breaches(
    project: Project, starts: Mapping[str, float], durations: Mapping[str, float]
) -> Iterator[Breach]:
    for link in project.links:
        first, then = link.predecessor, link.successor
        start = starts.get(then)
        if first not in starts:
            if start is not None:
                message = f"{then} is scheduled without its predecessor {first}."
                yield Breach("missing-predecessor", message, (then, first))
            continue
        start_at_no_lag = starts[first]
        if link.type in _FROM_FINISH:
            start_at_no_lag += durations[first]
        if link.type in _TO_FINISH:
            start_at_no_lag -= durations[then]
        earliest = start_at_no_lag + link.lag_days
        if start is not None and start < earliest - MINUTE:
            message = (
                f"{then} starts {describe_day(project, start)}, but {_describe_link(link)} "
                f"holds it until {describe_day(project, earliest)}."
            )
            yield Breach("link-too-early", message, (then, first))
        if link.max_lag_days is None:
            continue
        latest = start_at_no_lag + link.max_lag_days
        if start is None:
            if latest + durations[then] > project.horizon_days:
                continue
            state = "is left out"
        elif start > latest + MINUTE:
            state = f"starts {describe_day(project, start)}"
        else:
            continue
        message = (
            f"{then} {state}, but must start by {describe_day(project, latest)}: "
            f"its max lag after {first} is {describe_days(link.max_lag_days)}."
        )
        yield Breach("max-lag", message, (then, first))


def _describe_link(link: Link) -> str:
    lag = f" with a lag of {describe_days(link.lag_days)}" if link.lag_days else ""
    return f"its {link.type} link from {link.predecessor}{lag}"
