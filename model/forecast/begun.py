"""Work that has begun, as activities with fixed starts: what is done, and what is left."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from winze.model.clock import MINUTE, NOISE
from winze.model.forecast.amounts import Amounts
from winze.model.forecast.work_left import PERCENT_AT_IMPORT, Left, rounded_up, work_left
from winze.model.network import Network
from winze.model.project import MINUTES_PER_DAY, Activity, Actual, Cash, Part, Project

TO_DATE = " (to date)"  # ends the ID of the part that is done of work under way


def count_whole(ids: Iterable[str]) -> int:
    """How many of the planner's activities these are: work under way counts once."""
    return sum(not id_.endswith(TO_DATE) for id_ in ids)


class Begun(NamedTuple):
    """One activity's progress, with nothing left open."""

    whole: Activity
    start: float
    until: float  # its finish, or the status day
    left: Left | None  # None once it is finished
    amounts_left: Mapping[str, float]  # those that the planner gave
    resume: float  # when what is left goes on

    @property
    def finish(self) -> float:
        """For work under way, the soonest: calendars are not looked at."""
        return self.resume + (self.left.days if self.left else 0)


class Progress:
    """A valid forecast's progress. `begun` is by ID; `durations` revises work yet to begin."""

    def __init__(self, project: Project) -> None:
        self._network, self._amounts = Network(project), Amounts(project)
        self._whole_days = project.whole_days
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
            self.begun[activity.id] = self._finished(activity, actual)
            return
        start, today = actual.start, self._today
        worked = 0.0 if start is None else self._network.timetable.worked(activity, start, today)
        share, days_left = work_left(days, done, actual.days_left, worked)
        if start is None:
            start = today - max(1 - share, 0) * days
        left = Left(share, rounded_up(max(days_left, MINUTE), self._whole_days))
        resume = rounded_up(max(actual.resume or 0, today), self._whole_days)
        resume = self._network.first_open(activity, resume)
        self.begun[activity.id] = Begun(activity, self._at(start), today, left, actual.left, resume)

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
        start, finish, days = actual.start, actual.finish, activity.duration_days
        if finish is None:
            finish = (
                self._today if start is None else self._network.timetable.finish(activity, start)
            )
        finish = self._at(rounded_up(finish, self._whole_days) if days else finish)
        start = finish - days if start is None or not days else start
        return Begun(activity, self._at(start), finish, None, {}, finish)

    def _at(self, day: float) -> float:
        """Within the past, and on the project's own steps."""
        steps = 1 if self._whole_days else MINUTES_PER_DAY
        return math.floor(min(max(day, 0.0), self._today) * steps + 1e-4) / steps

    def parts(self, work: Begun) -> Iterator[Activity]:
        """Finished work keeps its ID. So does what is left of work under way."""
        whole, elapsed = work.whole, work.until - work.start
        past = replace(
            whole,
            duration_days=round(elapsed * MINUTES_PER_DAY) / MINUTES_PER_DAY,
            fixed_start=work.start,
            earliest_start=None,
            deadline=None,
            section_days=None,
        )
        if work.left is None:
            yield replace(past, part=Part(of=whole, is_done=True))
            return
        totals = {n: x for n in self._amounts.names if (x := self._amounts.of(whole, n))}
        left = {n: x * work.left.share for n, x in totals.items()} | dict(work.amounts_left)
        done = {n: x * max(1 - left[n] / x, 0) for n, x in totals.items()}
        share, behind = work.left.share, max(1 - work.left.share, 0)
        # The status date does not change when the value falls.
        paid = {Cash.FINISH: 0, Cash.START: behind + share}.get(self._network.project.cash, behind)
        if not (elapsed or behind or any(done.values())):
            paid = 0
        else:
            past = replace(past, id=whole.id + TO_DATE, name=(whole.name or whole.id) + TO_DATE)
            yield _cut(past, Part(of=whole, is_done=True, share=behind, paid=paid), done)
        rest = replace(
            whole,
            duration_days=work.left.days,
            fixed_start=work.resume,
            earliest_start=None,
        )
        part = Part(of=whole, is_done=False, share=share, paid=behind + share - paid)
        yield _cut(rest, part, left)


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
