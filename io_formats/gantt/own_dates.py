"""A plan's dates and lags on winze's clock, such that the links which the tool kept still hold.

Each calendar's shifts are stretched over the day, so one moment falls at two times on two
calendars: 17:00 ends an office's day, but not a crew's that works round the clock. A successor
then starts later by the difference. Where that would pass a day, or its start is fixed, the lag
gives way instead.
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from winze.io_formats.gantt.plan import Constraint, GanttPlan, GanttTask, Relation
from winze.io_formats.gantt.rule_tables import Timing
from winze.io_formats.gantt.work_calendar import ROUND_THE_CLOCK, WorkCalendar
from winze.model.project import MINUTES_PER_DAY

_FIXING = (Constraint.MUST_START, Constraint.MUST_FINISH)

Lag = tuple[int, WorkCalendar]


class OwnDates:
    """`starts` has each dated task, `moved` those that start later, and `eased` the new lags."""

    def __init__(self, plan: GanttPlan, timing: Timing, is_winzes: bool) -> None:
        self._timing = timing
        self.starts = {t: start for t in plan.tasks if (start := timing.start(t)) is not None}
        self.moved: list[GanttTask] = []
        self.eased: dict[Relation, Lag] = {}
        into: dict[GanttTask, list[Relation]] = defaultdict(list)
        for relation in (
            () if is_winzes or _has_one_clock(plan) else filter(_is_kept, plan.relations)
        ):
            into[relation.successor].append(relation)
        before = {task: [r.predecessor for r in relations] for task, relations in into.items()}
        try:
            order = list(TopologicalSorter(before).static_order())
        except CycleError:  # which the import reports
            order = []
        for task in filter(into.__contains__, order):
            self._fit(task, into[task])

    def lag(self, relation: Relation) -> Lag:
        minutes = self._timing.work(relation.minutes, relation.calendar)
        return self.eased.get(relation) or (minutes, relation.calendar)

    def _fit(self, task: GanttTask, relations: list[Relation]) -> None:
        calendar, own = task.calendar, self.starts[task]
        is_free = not any(kind in _FIXING for kind, _ in task.constraints)
        ready = {relation: self._ready(relation) for relation in relations}
        for start in sorted({start for start in ready.values() if start > own}) if is_free else ():
            start = calendar.next_open(start) if task.minutes else start
            if calendar.worked_by(start) - calendar.worked_by(own) <= MINUTES_PER_DAY:
                self.starts[task] = start
        self.moved += [task] * (self.starts[task] != own)
        for relation in relations:
            source = self._end(relation.predecessor, relation.type[0])
            target = self._end(task, relation.type[1])
            if target < self._held_until(relation):
                worked = relation.calendar.worked_by(target) - relation.calendar.worked_by(source)
                is_working = worked and relation.minutes
                lag = (
                    (worked, relation.calendar)
                    if is_working
                    else (target - source, ROUND_THE_CLOCK)
                )
                self.eased[relation] = lag

    def _end(self, task: GanttTask, end: str) -> int:
        if end == "S":
            return self.starts[task]
        if task.has_begun and task.finish:
            return task.calendar.stretched(task.finish)
        return task.calendar.finish_from(self.starts[task], self._timing.duration(task))

    def _held_until(self, relation: Relation) -> int:
        minutes, calendar = self.lag(relation)
        return calendar.finish_from(self._end(relation.predecessor, relation.type[0]), minutes)

    def _ready(self, relation: Relation) -> int:
        """The first start that the link allows."""
        then, until = relation.successor, self._held_until(relation)
        if relation.type[1] == "S":
            return until
        calendar, work = then.calendar, self._timing.duration(then)
        start = calendar.start_for(until, work)
        if calendar.finish_from(start, work) < until:  # a closed day lies between the two
            return start + (1 if start % MINUTES_PER_DAY else MINUTES_PER_DAY)
        return start


def _has_one_clock(plan: GanttPlan) -> bool:
    """Whether stretching is sure to keep every link, as when all days have the same shifts."""
    calendars = list(filter(None, plan.calendars_in_use))
    days = {day for c in calendars for day in (*c.week, *c.exceptions.values()) if day}
    if not any(calendar.closes_days for calendar in calendars):
        return len(days) == 1
    return len(days) == len(calendars) == 1 and all(r.type[1] == "S" for r in plan.relations)


def _is_kept(relation: Relation) -> bool:
    """By the tool's own count of hours, of a link into work that has not begun."""
    first, then = relation.predecessor, relation.successor
    if relation.percent or relation.any_of or then.has_begun or not relation.calendar.day_minutes:
        return False
    source = first.finish if relation.type[0] == "F" else first.start
    target = then.finish if relation.type[1] == "F" else then.start
    if not (source and target and first.start and then.start):
        return False
    if not all(task.has_begun or task.spans_its_work(task.calendar) for task in (first, then)):
        return False
    calendar = relation.calendar if relation.minutes else then.calendar
    return calendar.shift_minutes(source, target) >= relation.minutes - 1
