"""A trial schedule of all the work. The dates that it cannot keep give way, with a warning."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from winze.model.clock import MINUTE
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.placement import Placed
from winze.model.progress import rounded_up
from winze.model.project import Activity, GroupRule, Link, Project, Schedule
from winze.model.rules.checker import Report, check
from winze.model.rules.levelling import Leveller, due_starts, lag_between
from winze.model.rules.room import is_plain_cap
from winze.model.spelling import listed
from winze.model.timing import Timetable

_PLACINGS = 4_000  # in all the trials that start work later for the sake of a max lag
_PLAN_MISSES = "These activities miss their deadline in the exported plan, so it is not used"
_MISSED = "These activities cannot meet their deadline, which is therefore not used"
_UNFIXED = "These activities cannot keep their fixed start because of {}, and are mandatory instead"
_WAITS = "This work under way has to wait because of {}, so it gets a deadline and no fixed start"
_LAG = "These max lags cannot be kept after work whose date is fixed, so they are lengthened"


class TrialSchedule:
    """`project` has the files' limits and groups, and `begun` names the work that has begun.

    `slip` is the most days by which that work will finish later than the plan has it.
    """

    def __init__(
        self, project: Project, current: Schedule | None, begun: Collection[str], slip: float
    ) -> None:
        self._eased: dict[str, list[str]] = defaultdict(list)
        self._begun, columns = begun, Columns(project.activities)
        self._project = project = replace(
            project,
            activities=tuple(self._with_deadlines_of(current, project)),
            limits=tuple(limit for limit in project.limits if is_plain_cap(limit, columns)),
            groups=tuple(group for group in project.groups if group.rule == GroupRule.NO_OVERLAP),
        )
        self.report = _checked(project, current) if current else None  # under the trial's rules
        self._plan = current if current and self.report and self.report.passed else Schedule({})
        if current and slip > MINUTE and not self._plan.starts:
            self._plan = self._put_off(current, slip)
        self._causes: dict[str, str] = {}
        # By a limit's row: the finish of work under way for which it never has room.
        self.exceeded: dict[int | None, float] = {}
        self._leveller = self._within_max_lags()
        self.done = self._leveller.walk.done

    def least_horizon(self) -> float:
        last = max(placed.finish for placed in self.done.values())
        return max(last, self._leveller.room.least_horizon())

    def applied(self, project: Project) -> Project:
        """The project with the dates that can be kept."""
        activities = tuple(map(self._dated, project.activities))
        return replace(project, activities=activities, links=tuple(map(self._lag, project.links)))

    def warnings(self) -> Iterator[Finding]:
        for what, names in self._eased.items():
            problem, remedy = f"{what}: {listed(names)}", "Check their constraints and progress"
            yield Finding(code="unused-setting", problem=problem, remedy=remedy)

    def _put_off(self, plan: Schedule, slip: float) -> Schedule:
        """The plan with all new work that much later, if it then passes."""
        days = 7 * math.ceil(slip / 7) if self._project.calendars else math.ceil(slip)
        later = Schedule({i: day + days * (i not in self._begun) for i, day in plan.starts.items()})
        report = _checked(self._project, later)
        return later if report and report.passed else Schedule({})

    def _with_deadlines_of(self, plan: Schedule | None, project: Project) -> Iterator[Activity]:
        finish = Timetable(project).finish
        for activity in project.activities:
            id_, due = activity.id, activity.deadline
            if due is not None and plan and id_ in plan.starts:
                end = finish(activity, plan.starts[id_], plan.pauses.get(id_, ()))
                if end > due + MINUTE:
                    activity = replace(activity, deadline=None)
                    self._eased[_PLAN_MISSES].append(id_)
            yield activity

    def _within_max_lags(self) -> Leveller:
        """Free work starts later until its successors can follow in time, if a few trials do it."""
        project, delays = self._project, dict[str, float]()
        capped = [link for link in project.links if link.max_lag_days is not None]
        for _ in range(max(_PLACINGS // len(project.activities), 1)):
            leveller = self._laid_out(delays)
            done = leveller.walk.done
            later = {
                k.predecessor: done[k.predecessor].start + excess
                for k in capped
                if (excess := lag_between(k, done) - (k.max_lag_days or 0)) > MINUTE
                and done[k.predecessor].activity.fixed_start is None
                and k.predecessor not in self._plan.starts
            }
            if not later:
                return leveller
            delays |= later
        return self._laid_out({}) if len(project.activities) * 2 <= _PLACINGS else leveller

    def _laid_out(self, delays: dict[str, float]) -> Leveller:
        project, plan = self._project, self._plan
        leveller, booked = Leveller(project), dict[str, Placed]()
        walk, room = leveller.walk, leveller.room
        for id_, start in plan.starts.items():
            leveller.take(
                walk.placed(walk.network.activities[id_], start, plan.pauses.get(id_, ()))
            )
        if len(walk.done) == len(project.activities):
            return leveller
        # Fixed work books its room first, and work under way before the rest.
        fixed = [a for a in project.activities if a.fixed_start is not None]
        for activity in sorted(fixed, key=lambda a: (a.id not in self._begun, a.fixed_start)):
            if activity.id not in walk.done:
                placed = walk.placed(activity, activity.fixed_start or 0.0)
                if blocked := room.blocked(placed):
                    self._causes[activity.id] = blocked.rule.name
                else:
                    room.take(booked.setdefault(activity.id, placed))
        for activity in leveller.in_turn(due_starts(project)):
            if (id_ := activity.id) in booked:
                room.give_back(booked[id_])
            if id_ not in walk.done:
                wanted = max(activity.fixed_start or 0, activity.earliest_start or 0)
                self._place(leveller, activity, max(wanted, delays.get(id_, 0.0)))
        return leveller

    def _place(self, leveller: Leveller, activity: Activity, wanted: float) -> None:
        """Work that never has room is laid out all the same, for the sake of what follows it."""
        if placed := leveller.with_room(activity, wanted):
            leveller.take(placed)
            return
        placed = leveller.walk.soonest(activity, wanted)
        assert placed is not None  # all its predecessors have been laid out
        leveller.walk.done[activity.id] = placed
        for cap, *_ in leveller.room.caps_in_the_way(placed) if activity.id in self._begun else ():
            self.exceeded[cap.row] = max(self.exceeded.get(cap.row, 0.0), placed.finish)

    def _dated(self, activity: Activity) -> Activity:
        id_, fixed, due = activity.id, activity.fixed_start, activity.deadline
        placed = self.done[id_]
        if fixed is not None and placed.start > fixed + MINUTE / 2:
            earliest = max(fixed, activity.earliest_start or 0.0) or None
            activity = replace(activity, fixed_start=None, earliest_start=earliest, mandatory=True)
            why = self._causes.get(id_, "their links or other dates")
            self._eased[(_WAITS if id_ in self._begun else _UNFIXED).format(why)].append(id_)
            if id_ in self._begun:  # or a solve would put off what it costs for as long as it can
                return replace(activity, deadline=self._rounded_up(placed.finish))
        if due is None:
            return activity
        if placed.activity.deadline is not None:  # the exported plan meets it
            if placed.finish <= due + MINUTE:
                return activity
            self._eased[_MISSED].append(id_)
        return replace(activity, deadline=None)

    def _lag(self, link: Link) -> Link:
        most, first = link.max_lag_days, self.done[link.predecessor].activity
        if most is None or first.fixed_start is None:
            return link
        if (lag := lag_between(link, self.done)) <= most + MINUTE:
            return link
        self._eased[_LAG].append(f"{link.predecessor} to {link.successor}")
        return replace(link, max_lag_days=self._rounded_up(lag))

    def _rounded_up(self, days: float) -> float:
        return rounded_up(days, self._leveller.walk.whole_days)


def _checked(project: Project, plan: Schedule) -> Report | None:
    """If it passes, the exported plan may stand in for a trial of the work that it has."""
    if any(a.deadline is not None and a.id not in plan.starts for a in project.activities):
        return None
    caps = tuple(replace(limit, minimum=None) for limit in project.limits)
    return check(replace(project, limits=caps, keep_dead_ends=False), plan)
