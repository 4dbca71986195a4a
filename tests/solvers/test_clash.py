"""Clashes and least-breaking schedules of small random mines, against the brute force."""

import functools
import itertools
import math
import threading
import time
from dataclasses import replace

import pytest

from tests.brute_force import brute_force
from tests.random_rules import paced_site, random_site, with_working_lags
from winze.model.project import Activity, Limit, Objective, Schedule
from winze.model.rules.checker import check
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.solvers import solve
from winze.solvers.clash.audit import fails_audit
from winze.solvers.clash.effort import Effort
from winze.solvers.clash.elastic import Easing, elastic_copy
from winze.solvers.clash.narrowing import find_clash
from winze.solvers.clash.rules import CalendarRule, Kind, bare_copy, hard_rules, own_part
from winze.solvers.clash.wording import describe_clash
from winze.solvers.outcome import Settings, Status
from winze.solvers.runtime.clock import Stopwatch

SETTINGS = Settings(iterations=2, workers=1)
MAY_GIVE = {"limit-min", "limit-max", "deadline", "fixed-start", "mandatory-left-out"}


def site(seed, unit):
    project = random_site(seed, unit=unit, days=7 if unit == 1 else 4)
    return with_working_lags(project, seed) if seed % 3 == 0 else project


def paced(seed, unit):
    """With more work that must be done, so that more of them have no schedule."""
    project = paced_site(seed, unit=unit)
    work = (replace(a, mandatory=not a.purchase and a.value % 2 == 0) for a in project.activities)
    return with_dead_ends_kept(replace(project, activities=tuple(work)))


@functools.cache
def impossible_site(number, unit, site=site):
    """The `number`th, counting from 0, of the random mines that have no schedule."""
    first = impossible_site(number - 1, unit, site)[0] + 1 if number else 0
    sites = ((seed, site(seed, unit)) for seed in itertools.count(first))
    return next((seed, mine) for seed, mine in sites if brute_force(mine, unit) is None)


def effort():
    clock, cancel = Stopwatch(time.monotonic()), threading.Event()
    return Effort(SETTINGS, clock, end=math.inf, set_up=0, on_progress=None, cancel=cancel)


def with_only(project, rules):
    """The project as a planner would leave it after deleting every other rule."""

    def has(kind, subject):
        return any(r.kind is kind and getattr(r, "activity", None) is subject for r in rules)

    def has_link(kind, link):
        return any(r.kind is kind and link is r.links[0] for r in rules if hasattr(r, "links"))

    activities = [
        a
        if a.purchase
        else replace(
            a,
            mandatory=has(Kind.MANDATORY, a),
            fixed_start=a.fixed_start if has(Kind.FIXED_START, a) else None,
            earliest_start=a.earliest_start if has(Kind.EARLIEST_START, a) else None,
            deadline=a.deadline if has(Kind.DEADLINE, a) else None,
        )
        for a in project.activities
    ]
    if not project.whole_days:  # or the deleted rules might take the half days with them
        activities.append(Activity(id="half", duration_days=0, fixed_start=0.5))
    links = [
        replace(
            link,
            max_lag_days=link.max_lag_days if has_link(Kind.MAX_LAG, link) else None,
            must_follow=has_link(Kind.MUST_FOLLOW, link),
        )
        for rule in rules
        if rule.kind is Kind.LINK
        for link in rule.links
    ]
    offers = {a.id for a in project.activities if a.purchase}
    links += [link for link in project.links if link.successor in offers]
    return replace(
        project,
        activities=tuple(activities),
        links=tuple(links),
        limits=tuple(r.limit for r in rules if r.kind in (Kind.MIN, Kind.MAX)),
        groups=tuple(r.group for r in rules if r.kind is Kind.GROUP),
        calendars=tuple(r.calendar for r in rules if r.kind is Kind.CALENDAR),
        objective=Objective.NPV,
        value_formula=None,
    )


@pytest.mark.parametrize(("number", "unit"), [*((n, 1) for n in range(25)), (0, 0.5), (1, 0.5)])
def test_a_named_clash_has_no_schedule_and_needs_each_of_its_rules(number, unit):
    _, project = impossible_site(number, unit)
    assert solve.engine.solve(project, SETTINGS).status is Status.INFEASIBLE
    clash = find_clash(project, effort(), 0)
    assert brute_force(with_only(project, clash.rules), unit) is None

    rules = [rule for rule in clash.rules if not isinstance(rule, CalendarRule)]
    calendars = [rule for rule in hard_rules(project) if isinstance(rule, CalendarRule)]
    assert brute_force(with_only(project, rules + calendars), unit) is None
    if unit == 1:
        assert clash.minimal
        for rule in rules:
            others = [other for other in rules if other is not rule]
            assert brute_force(with_only(project, others + calendars)) is not None


@pytest.mark.parametrize("number", range(20))
def test_a_clash_is_never_one_that_a_slower_pace_or_a_purchase_would_mend(number):
    _, project = impossible_site(number, 1, paced)
    if solve.engine.solve(project, SETTINGS).status is Status.INFEASIBLE:
        clash = find_clash(project, effort(), 0)
        assert brute_force(with_only(project, clash.rules)) is None
        assert len(describe_clash(project, clash)) >= len(clash.rules)


@pytest.mark.parametrize("number", range(20))
def test_a_paced_mine_with_no_schedule_gets_one_that_breaks_only_what_may_give(number):
    _, project = impossible_site(number, 1, paced)
    codes = {b.code for b in check(project, solve.solve(project, SETTINGS).least_breaking).breaches}
    assert codes
    assert codes <= MAY_GIVE


@pytest.mark.parametrize("number", range(25))
def test_an_impossible_mine_gets_a_clash_and_a_schedule_that_breaks_only_what_may_give(number):
    _, project = impossible_site(number, 1)
    outcome = solve.solve(project, SETTINGS)
    assert (outcome.answer.status, outcome.answer.schedule) == (Status.INFEASIBLE, None)
    assert outcome.clash
    codes = {breach.code for breach in check(project, outcome.least_breaking).breaches}
    assert codes
    assert codes <= MAY_GIVE


@pytest.mark.parametrize("site", [site, paced])
@pytest.mark.parametrize("unit", [1, 0.5])
def test_the_audit_never_fails_a_mine_that_has_a_schedule(unit, site):
    sites = (site(seed, unit) for seed in range(150 if unit == 1 else 50))
    failed = [project for project in sites if fails_audit(bare_copy(project), math.inf)]
    assert len(failed) > 5
    assert all(brute_force(project, unit) is None for project in failed)


@pytest.mark.parametrize("seed", range(30))
def test_the_best_elastic_schedule_breaks_nothing_if_it_need_not(seed):
    project = site(seed, 1)
    answer = solve.engine.solve(elastic_copy(project), SETTINGS)
    assert answer.status is Status.OPTIMAL
    assert check(project, own_part(answer.schedule)).passed == (brute_force(project) is not None)


@pytest.mark.parametrize(("unit", "site"), [(1, site), (0.5, site), (1, paced)])
def test_an_eased_copy_lets_its_schedule_through(unit, site):
    eased = 0
    for seed in range(150):
        project = site(seed, unit)
        unlimited = brute_force(replace(project, limits=()), unit) if seed % 2 else None
        schedule = unlimited[1] if unlimited else Schedule({})
        eased += not check(project, schedule).passed
        assert check(Easing(project, schedule).copy(firm=False), schedule).breaches == ()
    assert eased > 50


def test_a_firm_copy_holds_the_limits_that_are_only_slightly_missed():
    stope = Activity(id="S", duration_days=1, quantities={"T": 101})
    mill = Limit(name="Mill", quantity="T", maximum=100)
    feed = Limit(name="Feed", quantity="T", minimum=151, last_day=0)
    project = replace(random_site(0), activities=(stope,), limits=(mill, feed), value_formula=None)
    project = replace(project, links=(), groups=(), calendars=())
    easing = Easing(project, Schedule({"S": 0}))
    assert (easing.has_slight_misses, easing.has_other_breaches) == (True, True)
    firm = {limit.name: limit.maximum or limit.minimum for limit in easing.copy(firm=True).limits}
    assert firm == {"Mill": 100, "Feed": 91}
