"""Properties of the checker on small random mines that mix every rule."""

import datetime as dt
import itertools
import random
from collections import defaultdict
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import assume, given, settings, strategies as st

from tests.brute_force import brute_force, joined, placements
from tests.random_rules import random_site
from winze.model.project import (
    Activity,
    Balance,
    Calendar,
    Group,
    GroupRule,
    Limit,
    Link,
    Pause,
    Period,
    Schedule,
)
from winze.model.rules.cautions import cautions
from winze.model.rules.checker import Checker, check
from winze.model.rules.limits import expand_each
from winze.model.timing import Timetable

SHAPES = ({"size": 4, "days": 7, "unit": 1.0}, {"size": 3, "days": 4, "unit": 0.5})


@cache
def solved(seed):
    shape = SHAPES[seed % 2]
    project = random_site(seed, **shape)
    return project, brute_force(project, shape["unit"])


class Good:
    """A good schedule, two of its activities in order of start, and ways to spoil it."""

    def __init__(self, project, schedule, a, b):
        self.project, self.schedule, self.a, self.b = project, schedule, a, b
        self.start, self.other_start = schedule.starts[a.id], schedule.starts[b.id]
        pauses = schedule.pauses.get(a.id, ())
        self.finish = Timetable(project).finish(a, self.start, pauses)

    def add(self, **rules):
        """With one more rule, and an activity X that is left out."""
        more = {name: (*getattr(self.project, name), *rule) for name, rule in rules.items()}
        activities = (*self.project.activities, Activity(id="X", duration_days=0))
        return replace(self.project, activities=activities, **more), self.schedule

    def link(self, first, then, **more):
        return self.add(links=[Link(predecessor=first, successor=then, **more)])

    def group(self, rule):
        return self.add(groups=[Group(name="Planted", rule=rule, members=(self.a.id, self.b.id))])

    def limit(self, **more):
        return self.add(limits=[Limit(name="Planted", **more)])

    def edit(self, **changes):
        edited = (replace(x, **changes) if x is self.a else x for x in self.project.activities)
        return replace(self.project, activities=tuple(edited)), self.schedule

    def move(self, start, id_=None, pauses=()):
        id_ = id_ or self.a.id
        return self.project, Schedule({**self.schedule.starts, id_: start}, {id_: pauses})

    def total(self, quantity):
        done = (x for x in self.project.activities if x.id in self.schedule.starts)
        return sum(x.quantities[quantity] for x in done)


def drop_mandatory(g):
    starts = {id_: start for id_, start in g.schedule.starts.items() if id_ != g.a.id}
    return g.edit(mandatory=True)[0], Schedule(starts)


def overlap(g):
    return g.group(GroupRule.NO_OVERLAP)[0], g.move(g.start, g.b.id)[1]


def early_resume(g):
    half = g.a.duration_days / 2
    return g.edit(section_days=half)[0], g.move(g.start, pauses=(Pause(half, g.start),))[1]


def blend(g):
    assume(g.total("T"))
    return g.limit(quantity="Grade", weight="T", per=Period.TOTAL, minimum=9.5)


PLANTS = [
    ("unknown-activity", lambda g: g.move(0, "X")),
    ("outside-horizon", lambda g: g.move(g.project.horizon_days)),
    ("not-whole-", lambda g: g.move(g.start + 1e-4)),
    ("mandatory-left-out", drop_mandatory),
    ("fixed-start", lambda g: g.edit(fixed_start=g.start + 0.5)),
    ("earliest-start", lambda g: g.edit(earliest_start=g.start + 0.5)),
    ("deadline", lambda g: g.edit(deadline=g.finish - 0.01)),
    ("closed-day", lambda g: g.add(calendars=[Calendar(name="Stop", last_day=int(g.start))])),
    ("bad-pause", lambda g: g.move(g.start, pauses=(Pause(0.1, g.start + 1),))),
    ("resume-too-early", early_resume),
    ("missing-predecessor", lambda g: g.link("X", g.a.id)),
    ("link-too-early", lambda g: g.link(g.a.id, g.b.id, lag_days=g.other_start - g.finish + 0.01)),
    ("link-too-early", lambda g: g.link(g.b.id, g.a.id, type="SS", lag_share=0.1)),
    ("max-lag", lambda g: g.link(g.a.id, g.b.id, max_lag_days=g.other_start - g.finish - 0.01)),
    ("max-lag", lambda g: g.link(g.a.id, "X", max_lag_days=0)),
    ("must-follow", lambda g: g.link(g.a.id, "X", must_follow=True)),
    (
        "any-of",
        lambda g: g.add(
            links=[Link(predecessor=id_, successor=g.a.id, any_of="new") for id_ in ("X", g.b.id)]
        ),
    ),
    ("overlap", overlap),
    ("at-most-one", lambda g: g.group(GroupRule.AT_MOST_ONE)),
    ("limit-max", lambda g: g.limit(quantity=None, each="Type", maximum=0.9)),
    (
        "limit-min",
        lambda g: g.limit(quantity="Rig", per=Period.AT_ONCE, minimum=g.total("Rig") + 0.1),
    ),
    ("limit-max", lambda g: g.limit(quantity="S", per=Period.TOTAL, maximum=g.total("S") - 0.5)),
    ("limit-min", lambda g: g.limit(quantity="T", per=Period.TOTAL, minimum=g.total("T") + 0.5)),
    ("limit-min", blend),
    (
        "limit-max",
        lambda g: g.limit(quantity="T", balance=Balance(opening=1), maximum=g.total("T")),
    ),
]


@cache
def good_schedules():
    found = []
    for project, best in map(solved, range(40)):
        starts = best[1].starts if best else {}
        lasting = [a for a in project.activities if a.id in starts and a.duration_days]
        pairs = itertools.combinations(sorted(lasting, key=lambda a: starts[a.id]), 2)
        found += [Good(project, best[1], a, b) for a, b in pairs]
    return found


@pytest.mark.parametrize(("code", "plant"), PLANTS, ids=[code for code, _ in PLANTS])
@settings(max_examples=20, derandomize=True, deadline=None)
@given(number=st.integers(0, 999))
def test_a_planted_breach_is_caught(code, plant, number):
    good = good_schedules()[number % len(good_schedules())]
    assert check(*good.add()).passed
    assert any(breach.code.startswith(code) for breach in check(*plant(good)).breaches)


def test_most_random_sites_have_a_schedule_but_not_all():
    assert 20 < sum(solved(seed)[1] is not None for seed in range(40)) < 40
    for seed in range(40):
        assert all(note.remedy for note in cautions(solved(seed)[0]))


def every_way(project, unit):
    return [[Schedule({}), *placements(a, project.horizon_days, unit)] for a in project.activities]


@pytest.mark.parametrize("seed", range(30))
def test_pruning_loses_no_optimum(seed):
    size, days, unit = (2, 3, 0.5) if seed % 2 else (3, 4, 1.0)
    project = random_site(seed, size=size, days=days, unit=unit)
    checker = Checker(project)
    reports = [
        checker.check(joined(*ways)) for ways in itertools.product(*every_way(project, unit))
    ]
    best = min if project.objective.minimised else max
    expected = best((report.objective for report in reports if report.passed), default=None)
    assert (brute_force(project, unit) or [None])[0] == pytest.approx(expected)


def matches(activity, where):
    return all(activity.attributes[name] in values for name, values in where)


def is_open(project, day, rows):
    weekday = (project.start + dt.timedelta(day)).weekday()
    dated = [c for c in rows if day in range_of(project, c)]
    return all(weekday in calendar.weekdays for calendar in dated)


def range_of(project, rule):
    stop = project.horizon_days if rule.last_day is None else rule.last_day + 1
    return range(rule.first_day or 0, min(stop, project.horizon_days))


def half_days_worked(project, schedule, activity):
    """Found by walking the clock, unlike in the checker."""
    rows = [calendar for calendar in project.calendars if matches(activity, calendar.where)]
    now, worked = schedule.starts[activity.id], []
    resumes = dict(schedule.pauses.get(activity.id, ()))
    while len(worked) < 2 * activity.duration_days:
        now = resumes.pop(len(worked) / 2, now)
        worked += [now] * is_open(project, int(now), rows)
        now += 0.5
    return worked


def period_of(project, limit, day):
    date = project.start + dt.timedelta(day)
    months = 12 * date.year + date.month - project.first_fiscal_month
    return {
        Period.WEEK: date - dt.timedelta((date.weekday() - project.first_weekday) % 7),
        Period.MONTH: months,
        Period.QUARTER: months // 3,
        Period.YEAR: date.year,
        Period.FISCAL_YEAR: months // 12,
        Period.TOTAL: 0,
    }.get(None if limit.at_once else limit.per, day)


def naive_miss(project, schedule, limit, days, sign, bound):
    done = [a for a in project.activities if a.id in schedule.starts]
    worked = {a.id: half_days_worked(project, schedule, a) for a in done}
    chosen = [a for a in done if matches(a, limit.where)]
    mine_rows = [calendar for calendar in project.calendars if not calendar.where]

    def share(a, days):
        if a.duration_days:
            return sum(int(t) in days for t in worked[a.id]) / len(worked[a.id])
        return min(int(schedule.starts[a.id]), project.horizon_days - 1) in days

    def total(quantity, activities, days):
        return sum(a.quantities.get(quantity, 0) * share(a, days) for a in activities)

    if limit.weight:
        weights = [(a, total(limit.weight, [a], days)) for a in chosen]
        return sign * sum(w * (a.quantities[limit.quantity] - bound) for a, w in weights)
    if balance := limit.balance:
        so_far, takers = range(days[-1] + 1), [a for a in done if matches(a, balance.less_where)]
        draws = sum(is_open(project, d, mine_rows) for d in range_of(project, limit) if d in so_far)
        flow = total(limit.quantity, chosen, so_far) - total(balance.less, takers, so_far)
        return sign * (balance.opening + flow - balance.daily_draw * draws - bound)
    if sign < 0 and not any(is_open(project, day, mine_rows) for day in days):
        return 0
    if not limit.at_once:
        near = range(days[0] - 366, days[0] + 366)
        whole = [
            d for d in near if period_of(project, limit, d) == period_of(project, limit, days[0])
        ]
        part = 1 if limit.per == Period.TOTAL else len(days) / len(whole)
        return sign * (total(limit.quantity, chosen, days) - part * bound)
    held = [
        sum(a.quantities.get(limit.quantity, 1) for a in chosen if t in worked[a.id])
        for t in (days[0], days[0] + 0.5)
    ]
    return sum(max(sign * (level - bound), 0) / 2 for level in held)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_misses_agree_with_a_naive_count(seed):
    unit = 0.5 if seed % 2 else 1.0
    project = random_site(seed, size=5, days=9, unit=unit)
    project = replace(project, limits=tuple(replace(k, penalty=1) for k in project.limits))
    schedule = joined(*map(random.Random(seed).choice, every_way(project, unit)))
    outcome = check(project, schedule)
    assume(not any(b.code in ("resume-too-early", "not-whole-day") for b in outcome.breaches))
    expected = {}
    for limit in expand_each(project):
        periods = defaultdict(list)
        for day in range_of(project, limit):
            periods[period_of(project, limit, day)].append(day)
        for days, (sign, bound) in itertools.product(
            periods.values(), [(1, limit.maximum), (-1, limit.minimum)]
        ):
            amount = 0 if bound is None else naive_miss(project, schedule, limit, days, sign, bound)
            if amount > 1e-9:
                expected[limit.name, days[0], days[-1], sign] = amount
    found = {
        (m.limit, m.first_day, m.last_day, 1 if m.actual > m.bound else -1): m.amount
        for m in outcome.misses
    }
    assert found == pytest.approx(expected)
