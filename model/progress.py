"""Work that has begun, as activities with fixed starts: what is done, and what is left."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from winze.model.clock import MINUTE, NOISE, snap_to_minute
from winze.model.headings import adds_up
from winze.model.network import Network
from winze.model.placement import Placed
from winze.model.project import (
    MINUTES_PER_DAY,
    Activity,
    Actual,
    Cash,
    Link,
    MachineUse,
    Part,
    Project,
)

TO_DATE = " (to date)"  # ends the ID of each part but the last of work that has begun
Stretch = tuple[float, float, float]  # begin, end, and the days that the whole takes at its pace

PERCENT_AT_IMPORT = "Percent At Import"  # a column of the activities: how much had been done


def count_whole(ids: Iterable[str]) -> int:
    """How many of the planner's activities these are: work under way counts once."""
    return sum(not id_.endswith(TO_DATE) for id_ in ids)


# What is left of work that has begun. An import and a progress table both go by this.


class Left(NamedTuple):
    share: float  # of its value and its amounts
    days: float


class Begun(NamedTuple):
    """One activity's progress, with nothing left open."""

    whole: Activity
    start: float
    until: float  # its finish, or the status day
    left: Left | None  # None once it is finished
    amounts_left: Mapping[str, float]  # those that the planner gave
    resume: float  # when what is left goes on
    # If what is left has a range of pace, `left` has its quickest days, and these are the others.
    expected_days: float | None = None
    most_days: float | None = None
    done: tuple[Activity, ...] = ()  # a part for each stretch that has been worked
    last: Activity | None = None  # the part that keeps the ID: the rest, or the last stretch

    @property
    def share_done(self) -> float:
        return 1 - self.left.share if self.left else 1.0


class ProgressToDate:
    """A valid forecast's progress. `begun` is by ID; `durations` revises work yet to begin."""

    def __init__(self, project: Project) -> None:
        self._network, self._amounts = Network(project), Amounts(project)
        self._whole_days = project.whole_days
        self._plan = project.forecast.last_plan if project.forecast else None
        self._stepped = {limit.quantity or "" for limit in project.limits if limit.is_stepped}
        self.begun: dict[str, Begun] = {}
        self.durations: dict[str, float] = {}
        if project.forecast is None or project.forecast.status_day is None:
            return
        self._today = float(project.forecast.status_day)
        actuals = {actual.id: actual for actual in project.forecast.progress}
        for activity in project.activities:
            if actual := _since_import(activity, actuals.get(activity.id)):
                self._read(activity, actual)

    def _read(self, activity: Activity, actual: Actual) -> None:
        days, done = activity.duration_days, self._share_done(activity, actual)
        has_shrunk = actual.days_left is not None and actual.days_left < days - MINUTE
        has_dates = actual.start is not None or actual.finish is not None
        has_run_out = any(not x and self._amounts.of(activity, n) for n, x in actual.left.items())
        if not (has_dates or has_run_out or (done or 0) > NOISE or (has_shrunk and done is None)):
            if actual.days_left:
                self.durations[activity.id] = rounded_up(actual.days_left, self._whole_days)
            return
        is_over = done == 1 or actual.days_left == 0 or not days
        if actual.finish is not None or is_over:
            self.begun[activity.id] = self._in_parts(self._finished(activity, actual))
            return
        start, today = actual.start, self._today
        worked = 0.0 if start is None else self._network.timetable.worked(activity, start, today)
        days = self._days_as_planned(activity)
        share, days_left = work_left(days, done, actual.days_left, worked)
        if start is None:
            start = today - max(1 - share, 0) * days
        left = Left(share, rounded_up(max(days_left, MINUTE), self._whole_days))
        resume = rounded_up(max(actual.resume or 0, today), self._whole_days)
        resume = self._network.first_open(activity, resume)
        work = Begun(activity, self._at(start), today, left, actual.left, resume)
        if activity.slowest > 1:
            work = self._with_range(self._to_its_section(work))
        self.begun[activity.id] = self._in_parts(work)

    def _as_planned(self, activity: Activity) -> Placed | None:
        if self._plan is None or activity.id not in self._plan.starts:
            return None
        return Placed.of(self._network.timetable, 0, activity, self._plan)

    def _days_as_planned(self, activity: Activity) -> float:
        placed = self._as_planned(activity) if activity.slowest > 1 else None
        return placed.duration_days if placed else activity.duration_days

    def _with_range(self, work: Begun) -> Begun:
        """What is left has its share of the range, unless it is said to take longer than that."""
        assert work.left is not None
        (share, days), whole = work.left, work.whole
        least, most = share * whole.duration_days, share * whole.duration_days * whole.slowest
        if days > rounded_up(most, self._whole_days):
            return work
        if self._whole_days:
            most = math.ceil(most - 1e-6) if whole.sections > 1 else math.floor(most + 1e-6)
        if self._whole_days or whole.sections == 1:
            least = rounded_up(least, self._whole_days)
        left = Left(share, min(snap_to_minute(least), days) if least >= MINUTE else days)
        return work._replace(left=left, expected_days=days, most_days=max(most, days))

    def _to_its_section(self, work: Begun) -> Begun:
        """Slowed work that has kept to the last plan ends its present section as planned.

        In whole days, a part of a section could not be given the right share of the work.
        """
        whole, placed, timetable = work.whole, self._as_planned(work.whole), self._network.timetable
        done = work.share_done * whole.duration_days
        marks = map(whole.work_before, range(1, whole.sections))
        mark = next((mark for mark in marks if mark > done), None)
        if not (self._whole_days and placed and mark and round(done, 6) % 1) or work.amounts_left:
            return work
        now, until = (placed.reaches(timetable, x / whole.duration_days) for x in (done, mark))
        is_as_planned = now < until and abs(timetable.worked(whole, now, work.until)) < MINUTE
        if placed.start != work.start or not is_as_planned or round(until, 6) % 1:
            return work
        until = float(round(until))
        ahead = [(max(begin, until), end) for begin, end in placed.sections if end > until]
        days = round(sum(timetable.worked(whole, *span) for span in ahead))
        resume = self._network.first_open(whole, ahead[0][0])
        return work._replace(
            until=until, left=Left(1 - mark / whole.duration_days, days), resume=resume
        )

    def _share_done(self, activity: Activity, actual: Actual) -> float | None:
        """As given, or else by the first amount that is given and that the activity has."""
        if actual.share_done is not None:
            return actual.share_done
        # One amount may run out before the work does.
        goes_on = actual.days_left or any(actual.left.values())
        shares = (
            1 - left / whole
            for name, left in actual.left.items()
            if (whole := self._amounts.of(activity, name)) and (left or not goes_on)
        )
        return next(shares, None)

    def _finished(self, activity: Activity, actual: Actual) -> Begun:
        start, finish, days = actual.start, actual.finish, self._days_as_planned(activity)
        if finish is None:
            working_days = self._network.timetable.working_days(activity)
            finish = self._today if start is None else working_days.after(start, days)
        finish = self._at(rounded_up(finish, self._whole_days) if days else finish)
        start = finish - days if start is None or not days else start
        return Begun(activity, self._at(start), finish, None, {}, finish)

    def _at(self, day: float) -> float:
        """Within the past, and on the project's own steps."""
        steps = 1 if self._whole_days else MINUTES_PER_DAY
        return math.floor(min(max(day, 0.0), self._today) * steps + 1e-4) / steps

    def reached(self, work: Begun, share: float) -> float:
        """When it had done that share of its work, if each stretch was worked at an even pace."""
        for past in work.done:
            own = past.part.share if past.part else 0.0
            if 0 < own >= share - NOISE:
                days = past.duration_days * min(share / own, 1)
                return self._network.timetable.reaches(past, past.fixed_start or 0.0, (), days)
            share -= own
        return work.until

    def _in_parts(self, work: Begun) -> Begun:
        whole, left = work.whole, work.left
        stretches = self._stretches(work)
        done = [self._past(whole, begin, end) for begin, end, _ in stretches]
        if left is None and len(done) == 1:
            return work._replace(done=tuple(done), last=done[0])
        totals = {n: x for n in self._amounts.names if (x := self._amounts.of(whole, n))}
        ahead, behind = left.share if left else 0.0, max(work.share_done, 0.0)
        to_come = {n: x * ahead for n, x in totals.items()} | dict(work.amounts_left)
        so_far = {n: x * max(1 - to_come[n] / x, 0) for n, x in totals.items()}
        works = [
            part.duration_days / pace for part, (*_, pace) in zip(done, stretches, strict=True)
        ]
        if not (sum(works) or behind or any(so_far.values())):
            done, works = [], []
        weights = [own / sum(works) if sum(works) else 1.0 for own in works]
        shares = [behind * weight for weight in weights] + [ahead] * bool(left)
        # The status date does not change when the value falls.
        once = [behind + ahead] + [0.0] * (len(shares) - 1)
        paid = {Cash.START: once, Cash.FINISH: once[::-1]}.get(self._network.project.cash, shares)
        steps = {name: x for name, x in whole.quantities.items() if name in self._stepped}

        def steps_of(n: int) -> dict[str, float]:
            """Work leaves a stock of ready work as it starts, and adds to one as it finishes."""
            return {name: x * (n == (len(shares) - 1) * (x > 0)) for name, x in steps.items()}

        for n, (past, weight) in enumerate(zip(done, weights, strict=True)):
            if n < len(shares) - 1:
                ending = f" [{n + 1}]" * (n > 0) + TO_DATE
                past = replace(past, id=whole.id + ending, name=(whole.name or whole.id) + ending)
            assert past.part is not None
            part = replace(past.part, share=shares[n], paid=paid[n])
            done[n] = _cut(
                past, part, {name: x * weight for name, x in so_far.items()} | steps_of(n)
            )
        if left is None:
            return work._replace(done=tuple(done), last=done[-1])
        rest = replace(
            whole,
            duration_days=left.days,
            max_duration_days=work.most_days,
            fixed_start=work.resume,
            earliest_start=None,
        )
        pace = (work.expected_days or left.days) / left.days
        part = Part(of=whole, is_done=False, share=ahead, paid=paid[-1], pace=pace)
        return work._replace(done=tuple(done), last=_cut(rest, part, to_come | steps_of(len(done))))

    def _stretches(self, work: Begun) -> list[Stretch]:
        """Progress records no pauses, so work that has kept to the last plan has that plan's."""
        placed, timetable = self._as_planned(work.whole), self._network.timetable
        if placed and placed.pauses and placed.start == work.start:
            so_far = [
                (begin, min(snap_to_minute(end), work.until), pace)
                for (begin, end), pace in zip(placed.sections, placed.paces, strict=True)
                if begin < work.until
            ]
            ends = [end for stretch in so_far for end in stretch[:2]]
            worked = sum(timetable.worked(work.whole, begin, end) for begin, end, _ in so_far)
            to_go = (
                work.expected_days or work.left.days if work.left else work.until - placed.finish
            )
            is_on_time = abs(placed.duration_days - worked - to_go) < MINUTE
            if so_far and ends == sorted(ends) and is_on_time:
                return so_far
        return [(work.start, work.until, 1.0)]

    def _past(self, whole: Activity, begin: float, end: float) -> Activity:
        """Work was done when it was done, on a Sunday too."""
        timetable = self._network.timetable
        ends_open = end >= self._today or timetable.is_open(whole, end - MINUTE / 2)
        on_any_day = end > begin and not (timetable.is_open(whole, begin) and ends_open)
        days = end - begin if on_any_day else timetable.worked(whole, begin, end)
        return replace(
            whole,
            duration_days=round(days * MINUTES_PER_DAY) / MINUTES_PER_DAY,
            max_duration_days=None,
            fixed_start=begin,
            earliest_start=None,
            deadline=None,
            section_days=None,
            part=Part(of=whole, is_done=True, on_any_day=on_any_day),
        )


def _cut(activity: Activity, part: Part, amounts: Mapping[str, float]) -> Activity:
    numbers = {name: x for name, x in amounts.items() if name in activity.quantities}
    # With an exponent, no text that a file has for another number is spelled the same.
    texts = {n: f"{x:.9e}" if x % 1 else f"{x:.0f}" for n, x in amounts.items() if n not in numbers}
    return replace(
        activity,
        part=part,
        value=activity.value * part.paid,
        quantities={**activity.quantities, **numbers},
        attributes={**activity.attributes, **texts},
    )


def done_at_import(activity: Activity) -> float | None:
    """The share of it that an import found done, and cut off; None if it had not begun."""
    if not activity.required:
        return None
    try:
        share = float(activity.attributes.get(PERCENT_AT_IMPORT, "").replace(",", ".")) / 100
    except ValueError:
        return None
    return share if 0 <= share <= 1 else None


def _since_import(activity: Activity, actual: Actual | None) -> Actual | None:
    """An import has cut begun work to what was left then, but a percentage is of the whole."""
    if (before := done_at_import(activity)) is None:
        return actual
    if actual is None and activity.fixed_start is None:
        return None  # it had to wait its turn, and still does
    actual = actual or Actual(id=activity.id)
    done = actual.share_done
    if done is not None and before < 1:
        done = max(done - before, 0) / (1 - before)
    return replace(actual, start=max(actual.start or 0, activity.fixed_start or 0), share_done=done)


def work_left(
    duration: float, share_done: float | None, days_left: float | None, days_worked: float = 0.0
) -> Left:
    """Of unfinished work. With neither figure it has kept its planned pace, but has a day to go."""
    if share_done is not None:
        return Left(1 - share_done, days_left or (1 - share_done) * duration)
    days = days_left or min(max(duration - days_worked, 1.0), duration)
    return Left(min(days / duration, 1.0), days)


def rounded_up(days: float, in_whole_days: bool) -> float:
    steps = 1 if in_whole_days else MINUTES_PER_DAY
    return math.ceil((min(days, 1e9) - 1e-6) * steps) / steps  # a table may hold six decimals


def link_left(link: Link, duration: float, days_ago: float | None, lag_run: float = 0.0) -> Link:
    """A link from work that has begun, to be counted from what is left of that work.

    Its tied end passed `days_ago`, or is still to come. Of those days, `lag_run` were open on the
    lag's calendar. `duration` is the whole of the work.
    """
    lag = link.lag_days + link.lag_share * duration
    if days_ago is None:
        return replace(link, lag_days=lag, lag_share=0.0)
    lag = max(lag - lag_run, 0.0)
    max_lag = None if link.max_lag_days is None else max(link.max_lag_days - days_ago, lag)
    return replace(link, lag_days=lag, lag_share=0.0, max_lag_days=max_lag)


class Amounts:
    """Tonnes and costs add up. A grade, a place and a crew that is held at once do not."""

    def __init__(self, project: Project) -> None:
        self._spelled = project.spelled_numbers
        rated = [k for k in project.limits if k.machines and k.machines.use != MachineUse.HOLD]
        held = {k.quantity for k in project.limits if (k.at_once and k not in rated) or k.weight}
        summed = {project.objective_quantity, "Duration"}
        summed |= {project.material.quantity} if project.material else set()
        for limit in project.limits:
            less = limit.balance.less if limit.balance else None
            summed |= {limit.weight or limit.quantity, less, *dict(limit.raised_by)}
        held |= {limit.quantity for limit in project.limits if limit.is_stepped}
        columns = (n for a in project.activities for n in (*a.quantities, *a.attributes))
        self.names = [
            name
            for name in dict.fromkeys(columns)
            if name not in held and (name in summed or adds_up(name))
        ]

    def of(self, activity: Activity, name: str) -> float | None:
        """None where the cell is empty, or is not a number."""
        if name in activity.quantities:
            return activity.quantities[name]
        text = activity.attributes.get(name, "")
        try:
            figure = float(self._spelled.get(name, {}).get(text, text))
        except ValueError:
            return None
        return figure if math.isfinite(figure) else None
