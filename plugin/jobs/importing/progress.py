"""What is left to do of a plan that is under way.

Finished work stays as a milestone of no value at the start, so that rules may still name it.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from winze.io_formats.planner.plan import ExportedPlan, Task
from winze.io_formats.planner.task_rows import PROGRESS
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.writer import number_text
from winze.jobs.importing.dates import Finishes
from winze.jobs.importing.stated_rules import stated_calendars
from winze.model.clock import MINUTE, day_of
from winze.model.findings import Finding
from winze.model.headings import adds_up
from winze.model.progress import link_left, rounded_up, work_left
from winze.model.project import Activity, Link, MachineUse, Project
from winze.model.rules.fleet import MACHINES_AT_IMPORT
from winze.model.spelling import listed
from winze.model.timing import Timetable

_HALF_A_PERCENT = 0.005
_LONGEST_DAYS = 50_000  # that can be added to a date


class BegunTask(NamedTuple):
    """A task that has started, as it was exported."""

    share_left: float  # of its value and its amounts
    duration: float
    days_left: float | None  # None where only its actual start is known
    start: dt.datetime | None
    finish: dt.datetime | None

    @property
    def is_finished(self) -> bool:
        return self.share_left == 0


def begun_tasks(plan: ExportedPlan, finishes: Finishes) -> dict[str, BegunTask]:
    return {t.id: begun for t in plan.tasks.values() if (begun := _begun(t, finishes))}


def _begun(task: Task, finishes: Finishes) -> BegunTask | None:
    days, left = task.duration or 0.0, task.remaining
    has_shrunk = task.done is None and left is not None and left < days - MINUTE
    if not (task.done or task.actual_start or task.actual_finish or has_shrunk):
        return None
    start, finish = task.actual_start or task.start, task.actual_finish or task.finish
    dates = start.when if start else None, finishes.instant(finish) if finish else None
    if task.done == 1 or task.actual_finish or not days or (left == 0 and not task.done):
        return BegunTask(0.0, days, 0.0, *dates)
    if not (task.done or left):
        return BegunTask(1.0, days, left, *dates)
    share, days_left = work_left(days, task.done or None, left)
    return BegunTask(share, days, days_left, *dates)


def status_date(plan: ExportedPlan, begun: Mapping[str, BegunTask]) -> dt.date | None:
    """The day on which the work that is left goes on, as far as the dates show."""
    ahead, behind, back_from = [], [], _counting_back(plan, begun)
    for task in plan.tasks.values():
        if (work := begun.get(task.id)) is None:
            ahead += [task.start.when] if task.start else []
        elif work.is_finished:
            behind += [work.finish] if work.finish and task.actual_finish else []
        else:
            behind += [task.actual_start.when] if task.actual_start else []
            if work.days_left is not None and work.days_left < _LONGEST_DAYS:
                if work.finish:
                    # A percentage is rounded, so this may fall just short of midnight.
                    doubt = min(work.duration / 100, 0.25)
                    ahead.append(back_from(task, work.finish, work.days_left - doubt))
                elif work.start and work.duration < _LONGEST_DAYS:
                    ahead.append(work.start + dt.timedelta(max(work.duration - work.days_left, 0)))
    ends = [work.finish for work in begun.values() if work.finish and work.is_finished]
    due = [t.start.when for t in plan.tasks.values() if t.start and t.id not in begun]
    if not behind and due:
        # With no actual dates, a percentage alone would put late work's status too early. Work
        # that has begun did so as planned, unless it is ahead of work that has not.
        planned = (w.finish if w.is_finished else w.start for w in begun.values())
        first_due = min(due)
        behind = [when for when in planned if when and when <= first_due]
    if ahead and any(task.is_on_clock for task in plan.tasks.values()):
        behind = []  # a Gantt tool has already moved the work that is left to its status date
    elif behind and (last := max(behind)).time() != dt.time():
        # The day of the last actual is partly past. Plan from the next, unless work is due sooner.
        morrow = dt.datetime.combine(last.date() + dt.timedelta(1), dt.time())
        behind += [morrow] * all(when >= morrow for when in due)
    moments = [*behind, min(ahead)] if ahead else behind or ends
    return max(moments).date() if moments else None


def _counting_back(
    plan: ExportedPlan, begun: Mapping[str, BegunTask]
) -> Callable[[Task, dt.datetime, float], dt.datetime]:
    """The moment that is so many of a task's working days before its finish."""
    going = (work for work in begun.values() if not work.is_finished)
    dates = [when.date() for work in going for when in (work.start, work.finish) if when]
    first = min(dates, default=dt.date.min)
    days = min((max(dates, default=first) - first).days + 1, _LONGEST_DAYS)
    timetable = _timetable(plan, first, days) if dates else None

    def back_from(task: Task, finish: dt.datetime, left: float) -> dt.datetime:
        end = day_of(first, finish)
        if timetable and end <= days:
            own = timetable.working_days(_activity(task))
            if (done := own.worked(0, end) - left) > 0:
                left = end - own.after(0, done)
        return finish - dt.timedelta(left)

    return back_from


def _timetable(plan: ExportedPlan, first_day: dt.date, days: int) -> Timetable:
    return Timetable(
        Project(
            name="",
            start=first_day,
            horizon_days=days,
            discount_rate=0.0,
            activities=tuple(map(_activity, plan.tasks.values())),
            calendars=stated_calendars(plan, first_day),
        )
    )


def _activity(task: Task) -> Activity:
    return Activity(id=task.id, duration_days=0, attributes=task.cells)


def cut_to_what_is_left(
    plan: ExportedPlan, begun: Mapping[str, BegunTask], start: dt.date, in_whole_days: bool
) -> set[str]:
    """Shorten the tasks that have begun, and the lags that have partly run.

    Returns those that go on at `start`. One that is said to begin later must still be done.
    """
    amounts = sorted({*filter(adds_up, plan.numeric - plan.resources.keys()), *plan.amounts})
    for id_, work in begun.items():
        task, share, days = plan.tasks[id_], work.share_left, work.days_left
        if days is None:
            elapsed = -day_of(start, work.start) if work.start else 0.0
            share, days = work_left(work.duration, None, None, elapsed)
        elif share and task.remaining is None and work.finish and not in_whole_days:
            # A percentage is rounded, so a Finish that agrees with it is the better figure.
            to_finish = day_of(start, work.finish)
            if (
                to_finish > 0
                and 2 * MINUTE < abs(to_finish - days) <= _HALF_A_PERCENT * work.duration + MINUTE
            ):
                share, days = min(to_finish / work.duration, 1.0), to_finish
        task.duration = rounded_up(days, in_whole_days)
        # Its row has one share of a machine for past and future, so that share cannot change.
        scale = 0.0 if any(own.use == MachineUse.SHARE for own in task.assignments) else share
        task.quickest, task.slowest = (end and end * scale for end in (task.quickest, task.slowest))
        task.value = task.value and float(f"{task.value * share:.12g}")
        task.cells |= {name: _part(task.cells.get(name, ""), share) for name in amounts}
        task.cells[PROGRESS] = f"{100 * (1 - share):.4g}" if share else "100"
        if share and task.assignments:
            task.cells[MACHINES_AT_IMPORT] = "|".join(own.machine for own in task.assignments)
        task.constraints, task.pin, task.resumes = (), None, ()
    later = [i for i, w in begun.items() if w.share_left and w.start and w.start.date() > start]
    for id_ in later:
        plan.tasks[id_].mandatory = True
    begun = {id_: begun[id_] for id_ in begun.keys() - later}
    out_of_turn: list[Link] = []
    plan.links = list(_links_left(plan, begun, start, in_whole_days, out_of_turn))
    finished = sum(work.is_finished for work in begun.values())
    parts = {
        f"{finished:,} finished, now milestones": finished,
        f"{len(begun) - finished:,} under way, fixed to go on then": len(begun) - finished,
        f"begun after that date, and free to move: {listed(later)}": len(later),
    }
    problem = f"Progress is applied at {start}: {'; '.join(p for p in parts if parts[p])}. "
    problem += f"They keep what is left of their {listed(['Duration', 'Value', *amounts])}"
    remedy = "For another date, add --start DATE"
    plan.warnings.append(Finding(code="progress", problem=problem, remedy=remedy))
    if out_of_turn:
        names = listed([f"{link.predecessor} to {link.successor}" for link in out_of_turn])
        problem = f"Work has begun ahead of its predecessor, so these links are dropped: {names}"
        plan.warnings.append(
            Finding(code="skipped-link", problem=problem, remedy="Check the progress")
        )
    return set(begun)


def _part(cell: str, share: float) -> str:
    amount = parse_number(cell).readings.get(".")
    return cell if amount is None else number_text(float(f"{amount * share:.12g}"))


def _links_left(
    plan: ExportedPlan,
    begun: Mapping[str, BegunTask],
    start: dt.date,
    in_whole_days: bool,
    out_of_turn: list[Link],
) -> Iterator[Link]:
    links, past = plan.links, _Past(plan, begun, start, in_whole_days)
    # Any one of these ways in may have been the one that was taken.
    taken = {(k.successor, k.any_of) for k in links if k.successor in begun and k.type[1] == "S"}
    for link in links:
        first, then = begun.get(link.predecessor), begun.get(link.successor)
        if link.any_of and then and (then.is_finished or (link.successor, link.any_of) in taken):
            continue
        if then and link.type[1] == "F" and not then.is_finished:
            then = None  # the end that it holds is still to come
        if then and first and first.is_finished:
            yield replace(link, lag_days=0.0, lag_share=0.0, max_lag_days=None, calendar="")
        elif then:
            out_of_turn += [link] * _is_early(link, first)
        elif first:
            yield past.partly_run(link, first)
        else:
            yield link


def _is_early(link: Link, first: BegunTask | None) -> bool:
    """Of a link into work that has begun, from work that has not finished."""
    if first is None:
        return True
    overlap = -link.lag_days - link.lag_share * first.duration
    return link.type[0] == "F" and first.share_left * first.duration > overlap + MINUTE


class _Past:
    """The time from the first work to `start`, over which lags have been running."""

    def __init__(
        self, plan: ExportedPlan, begun: Mapping[str, BegunTask], start: dt.date, whole_days: bool
    ) -> None:
        self._plan, self._start, self._whole_days = plan, start, whole_days
        dates = (when.date() for w in begun.values() for when in (w.start, w.finish) if when)
        self._days = (start - min([start, *dates])).days

    def partly_run(self, link: Link, first: BegunTask) -> Link:
        if link.type[0] == "F" and not first.is_finished:
            return link_left(link, first.duration, None)
        moment = first.finish if link.type[0] == "F" else first.start
        ago = max(-day_of(self._start, moment), 0.0) if moment else 0.0
        run = ago = math.floor(ago) if self._whole_days else ago
        if link.calendar:
            run = self._timetable.lag_days(link).worked(self._days - ago, self._days)
        return link_left(link, first.duration, ago, run)

    @cached_property
    def _timetable(self) -> Timetable:
        return _timetable(self._plan, self._start - dt.timedelta(self._days), self._days)
