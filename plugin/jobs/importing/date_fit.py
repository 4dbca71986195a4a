"""The file's own dates as the test of a reading: of its week, its hours a day and its units."""

import datetime as dt
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.io_formats.gantt.work_calendar import WorkCalendar, minute_of
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import ExportedPlan, Task
from winze.io_formats.planner.units import is_elapsed, time_scale
from winze.io_formats.schema.settings import ELAPSED, LAST_DAY, NEXT_DAY, TIME_UNITS
from winze.io_formats.tables.dates import parse_weekdays
from winze.jobs.importing.dates import EVERY_DAY, Finishes
from winze.model.clock import MINUTE, describe_days
from winze.model.columns import Flags, Floats
from winze.model.findings import Finding
from winze.model.project import CALENDAR, LinkType

USUAL_WEEKS = (EVERY_DAY, "Mon-Fri", "Mon-Sat", "Sun-Thu", "Sat-Thu", "Mon-Thu")

_ENOUGH = 0.8  # of the rows, for a reading to be taken up
_OFFICE_HOURS = 8.0
_HOURS = (_OFFICE_HOURS, 10.0, 12.0, 9.0, 7.5, 16.0, 20.0, 11.0, 22.0, 18.0, 7.0, 6.0)
_MONTHS = (20.0, 30.0, 21.5, 22.0)
_NOON, _LONGEST_BREAK, _LONGEST_SHIFT = 720, 120, 720  # minutes
_ROWS_TRIED = 2_000
_MINUTE = dt.timedelta(minutes=1)

Days = NDArray[np.datetime64]


class Score(NamedTuple):
    fitting: int
    exact: int  # of those, how many need no rounding to a day


def single_shift(tasks: Sequence[Task], hours: float | None) -> WorkCalendar | None:
    """The shift that holds every time of day, if it has those hours or else an office's."""
    starts = {_minutes(task.start.when) for task in tasks if task.start}
    finishes = {_minutes(task.finish.when) for task in tasks if task.finish}
    begin, end = min(starts | finishes, default=0), max(starts | finishes, default=0)
    if not (0 < end - begin <= _LONGEST_SHIFT and begin and begin in starts and end in finishes):
        return None
    pause = end - begin - round(60 * (hours or _OFFICE_HOURS))
    if 0 < pause <= _LONGEST_BREAK and begin < _NOON < end - pause:
        return WorkCalendar("", (((begin, _NOON), (_NOON + pause, end)),) * 7)
    return WorkCalendar("", (((begin, end),),) * 7) if hours or not pause else None


class Spans:
    """The dates of some tasks, against the durations that `profile` gave them."""

    def __init__(self, tasks: Sequence[Task], finishes: Finishes, profile: ImportMapping) -> None:
        ends = [(t.start.when, finishes.instant(t.finish)) for t in tasks if t.start and t.finish]
        self.firsts = _days([start for start, _ in ends])
        self.stops = _days([finish - _MINUTE for _, finish in ends]) + 1
        self._have_times = finishes.have_times
        self._ends_on_a_worked_day = not (finishes.have_times or finishes.is_next_day)
        self.shift = single_shift(tasks, None)
        # The parts of its first and its last date that lie outside it: by the clock, or the shift.
        clocks = [minute_of] * self._have_times + ([self.shift.stretched] if self.shift else [])
        outside = ([clock(a) % 1440 + -clock(b) % 1440 for a, b in ends] for clock in clocks)
        self._outside = [0.0, *(np.array(minutes) / 1440 for minutes in outside)]
        self.units = list(dict.fromkeys(task.time_unit or "" for task in tasks))
        self._unit = np.array([self.units.index(task.time_unit or "") for task in tasks], dtype=int)
        self._elapsed = np.array(list(map(is_elapsed, self.units)), dtype=bool)[self._unit]
        days = np.array([task.duration for task in tasks], dtype=float)
        self._figures = days / np.array(self.scales(profile))[self._unit]
        self.touched = cache(self._touched)

    def scales(self, profile: ImportMapping) -> tuple[float, ...]:
        return tuple(size or 1.0 for size in map(time_scale(profile), self.units))

    def days(self, profile: ImportMapping) -> Floats:
        days: Floats = self._figures * np.array(self.scales(profile))[self._unit]
        return days

    def spare(self, profile: ImportMapping, week: str) -> Floats:
        """The working dates that each has beyond its duration; -inf if an end is closed."""
        spare: Floats = self.touched(week) - np.ceil(self.days(profile) - 1e-6)
        return spare

    def fits(self, profile: ImportMapping, week: str) -> Flags:
        # Work that starts part of the way through a day touches one date more.
        spare, may_straddle = self.spare(profile, week), self.days(profile).round(6) % 1 > 0
        fits: Flags = (spare >= 0) & (spare <= (may_straddle | self._have_times))
        return fits

    def score(self, profile: ImportMapping, week: str) -> Score:
        fits, over = self.fits(profile, week), self.touched(week) - self.days(profile)
        is_exact = np.any([abs(over - part) < 2 * MINUTE for part in self._outside], axis=0)
        return Score(int(fits.sum()), int((fits & is_exact).sum()))

    def _touched(self, week: str) -> Floats:
        mask = _mask(week)
        count = np.busday_count(self.firsts, self.stops, mask)
        is_open = np.is_busday(self.firsts, mask)
        if self._ends_on_a_worked_day:
            is_open &= np.is_busday(self.stops - 1, mask)
        working = np.where(is_open, count, -np.inf)
        return np.where(self._elapsed, (self.stops - self.firsts).astype(float), working)


class LinkGaps:
    """The time that the dates leave at some links, against their lags."""

    def __init__(self, plan: ExportedPlan, finishes: Finishes, profile: ImportMapping) -> None:
        ends, self._lags = [], list[tuple[float, str, bool]]()
        days_in = time_scale(profile, profile.lag_unit)
        for link in sorted(plan.links, key=lambda link: not link.lag_days)[:_ROWS_TRIED]:
            first, then = plan.tasks[link.predecessor], plan.tasks[link.successor]
            unit = plan.lag_units.get(link.row or 0)
            is_plain = not (link.lag_share or link.any_of or (link.lag_days and unit is None))
            if is_plain and _is_telling(first) and _is_telling(then):
                ends.append(
                    [
                        _end(t, end, finishes)
                        for t, end in zip((first, then), link.type, strict=True)
                    ]
                )
                figure = link.lag_days / (days_in(unit or "") or 1.0)
                self._lags.append((figure, unit or "", bool(link.lag_days and not link.calendar)))
        self._from, self._to = (_days([pair[end] for pair in ends]) for end in (0, 1))
        self.is_lagged = np.array([bool(figure) for figure, _, _ in self._lags], dtype=bool)

    def slack(self, profile: ImportMapping) -> Floats:
        """In working days: how much later than its lag allows each successor is."""
        days_in, mask = cache(time_scale(profile, profile.lag_unit)), _mask(profile.working_week)
        lags = np.array([figure * (days_in(unit) or 1.0) for figure, unit, _ in self._lags])
        elapsed = np.array([own or profile.lags == ELAPSED for *_, own in self._lags], dtype=bool)
        whole = np.trunc(lags * elapsed).astype(int)
        slack: Floats = np.busday_count(self._from + whole, self._to, mask) - (lags - whole)
        return slack

    def score(self, profile: ImportMapping, among: Flags) -> Score:
        """How many hold, and how many of those leave no time over."""
        slack = self.slack(profile)[among]
        return Score(int((slack > -1).sum()), int((abs(slack) < 1e-6).sum()))


def fitted(plan: ExportedPlan, profile: ImportMapping) -> ImportMapping:
    """The profile, with each open setting that the dates bear out."""
    tasks = telling(plan)
    if not tasks:
        return replace(profile, finish_date=profile.finish_date or _by_links(plan))
    tasks, ends = tasks[:: len(tasks) // _ROWS_TRIED + 1], possible_ends(plan, profile)
    trials: dict[str, _DurationTrial] = {}
    for end in ends:
        trials[end] = _DurationTrial(plan, tasks, profile, end)
        if trials[end].usual.exact == len(tasks):
            break
    usual = max(trials.values(), key=lambda trial: trial.usual.fitting)
    other = max(trials.values(), key=lambda trial: trial.best.fitting)
    if other.is_convincing(usual.usual):
        found, end = other.reading, other.end
    elif 2 * usual.usual.fitting > len(tasks):  # delays in some rows say nothing of Finish
        found, end = profile, usual.end
    else:
        return profile
    if plan.lag_units and not plan.weeks:
        found = _with_lags_fitted(trials[end], found)
    if not _counts_hours(plan, found):  # so nothing showed them, and next month's file may
        found = replace(found, hours_per_day=profile.hours_per_day)
    # What a time of day says by itself is not saved: next month's file may have bare dates.
    return found if end == ends[0] == NEXT_DAY else replace(found, finish_date=end)


def _counts_hours(plan: ExportedPlan, profile: ImportMapping) -> bool:
    units = {(task.time_unit or "", None) for task in plan.tasks.values()}
    lags = {(unit, profile.lag_unit) for unit in plan.lag_units.values()}
    one, other = (replace(profile, hours_per_day=hours) for hours in (1.0, 2.0))
    return any(
        time_scale(one, bare)(u) != time_scale(other, bare)(u) for u, bare in (*units, *lags)
    )


class _DurationTrial:
    """Every reading of the durations, under one meaning of Finish."""

    def __init__(
        self, plan: ExportedPlan, tasks: Sequence[Task], profile: ImportMapping, end: str
    ) -> None:
        self.plan, self.profile, self.end, self._rows = plan, profile, end, len(tasks)
        self.finishes = Finishes(plan, end)
        names = {task.cells.get(CALENDAR) for task in tasks} if plan.weeks else {None}
        self._groups = [
            Spans(
                [t for t in tasks if not plan.weeks or t.cells.get(CALENDAR) == name],
                self.finishes,
                profile,
            )
            for name in names
        ]
        self.usual = self.best = self._best_plain = self._score(profile)
        self.reading = profile
        seen = set()
        for reading in () if self.usual.exact == len(tasks) and plan.weeks else self._readings():
            same = reading.working_week, *(group.scales(reading) for group in self._groups)
            if same not in seen:
                seen.add(same)
                if self._is_better(score := self._score(reading), reading):
                    self.best, self.reading = score, reading
                elif score == self.best and self._is_borne_out_by_links(reading):
                    self.reading = reading

    def is_convincing(self, usual: Score) -> bool:
        reading, best = self.reading, self.best
        is_new_week = reading.working_week != self.profile.working_week
        gain = best.fitting - usual.fitting + (self._weekends_waited(reading) if is_new_week else 0)
        if best.fitting >= _ENOUGH * self._rows:
            # Days off or a single shift make a short day likely on the word of one row.
            is_short = not all(_mask(reading.working_week)) or self._groups[0].shift is not None
            return gain >= 2 or (is_short and not is_new_week and best > usual)
        # Holidays lengthen many rows, but shorten none, and put no start on a closed day.
        week = reading.working_week or EVERY_DAY
        is_never_short = all((g.spare(reading, week) >= 0).all() for g in self._groups)
        return is_new_week and is_never_short and gain >= max(2, self._rows / 4)

    def same_durations(self, one: ImportMapping, other: ImportMapping) -> bool:
        return all(group.scales(one) == group.scales(other) for group in self._groups)

    @cached_property
    def gaps(self) -> LinkGaps:
        return LinkGaps(self.plan, self.finishes, self.profile)

    def _is_better(self, score: Score, reading: ImportMapping) -> bool:
        """Another size of a day makes fractions, and these fit whole dates too easily."""
        profile, plain = self.profile, self._best_plain
        if (reading.hours_in_1d, reading.duration_unit) == (
            profile.hours_in_1d,
            profile.duration_unit,
        ):
            self._best_plain = max(plain, score)
            return score > self.best
        is_clear = score.exact > plain.exact or 2 * (score.fitting - plain.fitting) > self._rows
        return (
            score > self.best
            and is_clear
            and (reading.hours_per_day or 24) >= (reading.hours_in_1d or 0)
        )

    def _is_borne_out_by_links(self, reading: ImportMapping) -> bool:
        is_first_week = self.reading.working_week is None and reading.working_week is not None
        return is_first_week and self._weekends_waited(reading) >= 2

    def _weekends_waited(self, reading: ImportMapping) -> int:
        """The links at which work waits for closed days and no longer, less those it breaks."""
        plain = ~self.gaps.is_lagged
        return self.gaps.score(reading, plain).exact - self.gaps.score(self.profile, plain).exact

    def _score(self, reading: ImportMapping) -> Score:
        """Each of several calendars may have a week of its own."""
        is_free = self.plan.weeks and not reading.working_week
        weeks = USUAL_WEEKS if is_free else [reading.working_week or EVERY_DAY]
        scores = [max(group.score(reading, week) for week in weeks) for group in self._groups]
        return Score(sum(s.fitting for s in scores), sum(s.exact for s in scores))

    def _readings(self) -> Iterator[ImportMapping]:
        """The likelier first."""
        profile, units = self.profile, {unit for group in self._groups for unit in group.units}
        weeks = [None] if self.plan.weeks else [None, *USUAL_WEEKS[1:]]
        is_exact = self.usual.exact == self._rows
        by_month = replace(profile, days_per_month=1.0)
        has_months = not self.same_durations(by_month, replace(profile, days_per_month=2.0))
        may_be_projects = (
            self.end == possible_ends(self.plan, profile)[0] and not self.plan.has_instants
        )
        choices: dict[str, Sequence[Any]] = {
            "hours_in_1d": [None, _OFFICE_HOURS] if may_be_projects else [None],
            "duration_unit": [None, *TIME_UNITS[1:]] if "" in units else [None],
            "days_per_month": [None, *_MONTHS] if has_months else [None],
            "working_week": weeks,
            "hours_per_day": [None, *_HOURS],
        }
        for reading in _variations(profile, {"working_week": weeks} if is_exact else choices):
            # A week with days off has office hours, until the dates show otherwise.
            is_office = not all(_mask(reading.working_week)) and not self.plan.has_instants
            if is_office and reading.working_week != profile.working_week:
                yield replace(reading, hours_per_day=reading.hours_per_day or _OFFICE_HOURS)
            yield reading


def _variations(
    profile: ImportMapping, choices: dict[str, Sequence[Any]]
) -> Iterator[ImportMapping]:
    """The profile with every choice of those settings that it leaves open."""
    names = [name for name in choices if getattr(profile, name) is None]
    for values in itertools.product(*(choices[name] for name in names)):
        yield replace(profile, **dict(zip(names, values, strict=True)))


def _with_lags_fitted(trial: _DurationTrial, found: ImportMapping) -> ImportMapping:
    """A shorter lag always holds, so a reading must also leave no time over at half of them."""
    gaps = trial.gaps
    count, usual = int(gaps.is_lagged.sum()), gaps.score(found, gaps.is_lagged)
    if usual.exact == count:
        return found
    choices: dict[str, Sequence[Any]] = {
        "lag_unit": [None, *TIME_UNITS],
        "hours_per_day": [None, *_HOURS],
        "lags": [None, ELAPSED],
    }
    opened = replace(found, hours_per_day=trial.profile.hours_per_day)
    readings = [*_variations(found, choices), *_variations(opened, choices)]
    scores = {
        n: gaps.score(r, gaps.is_lagged)
        for n, r in enumerate(readings)
        if trial.same_durations(r, found)
    }
    best = max(scores, key=scores.__getitem__)
    fitting, exact = scores[best]
    is_better = fitting > usual.fitting or exact >= usual.exact + 2
    return (
        readings[best] if is_better and fitting >= _ENOUGH * count and 2 * exact >= count else found
    )


def possible_ends(plan: ExportedPlan, profile: ImportMapping) -> list[str]:
    """What Finish may mean, the likelier first."""
    if profile.finish_date:
        return [profile.finish_date]
    return [NEXT_DAY, LAST_DAY] if Finishes(plan, None).is_next_day else [LAST_DAY, NEXT_DAY]


def is_convincing(fitting: int, fitting_otherwise: int, rows: int) -> bool:
    """Whether so many rows fit a working week that it is no chance."""
    return fitting >= max(_ENOUGH * rows, fitting_otherwise + 2)


def telling(plan: ExportedPlan) -> list[Task]:
    """Those whose dates say something about their duration."""
    if "calendars" in plan.rules and not plan.weeks:
        return []
    return [task for task in plan.tasks.values() if task.duration and _is_telling(task)]


def _is_telling(task: Task) -> bool:
    has_moved = task.done or task.actual_start or task.resumes or task.is_on_clock
    return bool(task.start and task.finish and task.duration != 0 and not has_moved)


def _by_links(plan: ExportedPlan) -> str | None:
    """With no durations, work that starts on its predecessor's Finish shows that day is free."""
    gaps = [
        (then.start.when - first.finish.when).days
        for link in plan.links
        if link.type is LinkType.FS and not (link.lag_days or link.lag_share)
        for first, then in [(plan.tasks[link.predecessor], plan.tasks[link.successor])]
        if first.duration is None and first.finish and then.start
    ]
    tasks = plan.tasks.values()
    if (finishes := Finishes(plan, None)).is_next_day:  # a database gives bare dates a 00:00
        return LAST_DAY if gaps.count(1) > gaps.count(0) and not finishes.have_times else None
    has_one_day_work = any(t.start and t.start == t.finish and t.duration is None for t in tasks)
    return NEXT_DAY if gaps.count(0) > gaps.count(1) and not has_one_day_work else None


def _end(task: Task, end: str, finishes: Finishes) -> dt.datetime:
    """On the date that it begins, or the date after its last."""
    moment = task.start if end == "S" else task.finish
    assert moment is not None
    return moment.when if end == "S" else finishes.instant(moment) - _MINUTE + dt.timedelta(1)


def _minutes(moment: dt.datetime) -> int:
    return 60 * moment.hour + moment.minute


@cache
def _mask(week: str | None) -> tuple[bool, ...]:
    weekdays = parse_weekdays(week or EVERY_DAY) or ()
    return tuple(day in weekdays for day in range(7))


def _days(moments: Sequence[dt.datetime]) -> Days:
    origin = dt.date(1970, 1, 1).toordinal()
    return np.array([moment.toordinal() - origin for moment in moments], dtype="datetime64[D]")


# What is said of it.

_SAID = {
    "working_week": "work is {}",
    "hours_per_day": "a day has {:g} hours of work",
    "hours_in_1d": "1 day stands for {:g} hours",
    "days_per_month": "a month has {:g} days",
    "duration_unit": "bare durations are in {}",
    "lag_unit": "bare lags are in {}",
    "lags": "lags are {} time",
}


def adopted(before: ImportMapping, after: ImportMapping) -> Finding | None:
    """A note on the settings that the dates gave, if they gave any."""
    names = [name for name in _SAID if getattr(before, name) != getattr(after, name)]
    said = " and ".join(_SAID[name].format(getattr(after, name)) for name in names)
    problem = f"The dates fit the durations and the links if {said}, so they are read that way"
    remedy = f"If it is not so, change {' or '.join(names)} in mapping.toml and import again"
    return Finding(code="assumed", problem=problem, remedy=remedy) if names else None


def disagreements(plan: ExportedPlan, profile: ImportMapping) -> Iterator[Finding]:
    """A note on the rows whose dates span another time than their duration."""
    tasks, by_week = telling(plan), dict[str, list[Task]]()
    for task in tasks:
        week = plan.weeks.get(task.cells.get(CALENDAR, "")) or profile.working_week or EVERY_DAY
        by_week.setdefault(week, []).append(task)
    finishes, misfits = Finishes(plan, profile.finish_date), list[tuple[Task, str]]()
    for week, own in by_week.items():
        spans = Spans(own, finishes, profile)
        if not (fits := spans.fits(profile, week)).all():
            cause = _likeliest_cause(spans, fits, profile, week)
            misfits += [(own[index], cause) for index in np.flatnonzero(~fits)]
    if misfits:
        task = misfits[0][0]
        yield Finding(
            code="dates-disagree",
            file=task.place[0],
            row=task.place[1],
            value=task.id,
            problem=f"has dates that do not span its {describe_days(task.duration or 0)}: "
            f"{len(misfits):,} of the {len(tasks):,} dated rows do not fit, "
            "and the durations are used",
            remedy=Counter(cause for _, cause in misfits).most_common(1)[0][0],
        )


def _likeliest_cause(spans: Spans, fits: Flags, profile: ImportMapping, week: str) -> str:
    spare, likely = spans.spare(profile, week)[~fits], "The likeliest cause is "
    if 2 * np.isinf(spare).sum() > len(spare):
        return f"{likely}work on days outside {week}: check working_week in mapping.toml"
    ratios = (spans.touched(week) / spans.days(profile))[~fits][np.isfinite(spare)]
    ratio = float(np.median(ratios))
    if (
        len(ratios) > 2
        and np.mean(abs(ratios / ratio - 1) < 0.1) >= _ENOUGH
        and abs(ratio - 1) > 0.25
    ):
        return (
            f"{likely}the units or the week, as the dates span {ratio:.2g} times the durations: "
            "set hours_per_day, duration_unit or working_week in mapping.toml and import again"
        )
    if 2 * (spare < 0).sum() > len(spare):
        return f"{likely}durations that changed after the dates were worked out: schedule it again"
    if (day := _likely_holiday(spans, fits, week)) is not None:
        return f"{likely}a holiday on or near {day}: add your holidays to calendars.csv"
    return f"{likely}pauses, delays or days off inside the work: add any days off to calendars.csv"


def _likely_holiday(spans: Spans, fits: Flags, week: str) -> np.datetime64 | None:
    """The working day inside most rows that are too long, if it is inside no row that fits."""
    origin = spans.firsts.min()
    firsts, stops = ((ends - origin).astype(int) for ends in (spans.firsts, spans.stops))
    size = max(firsts.max(), stops.max()) + 1

    def covering(rows: Flags) -> Floats:
        begun, ended = (np.bincount(e[rows].clip(0), minlength=size) for e in (firsts, stops))
        return np.cumsum(begun - ended, dtype=float)

    is_free = (covering(fits) == 0) & np.is_busday(origin + np.arange(size), _mask(week))
    counts = covering(~fits) * is_free
    return origin + int(counts.argmax()) if counts.max() >= 2 else None
