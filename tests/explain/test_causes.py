"""Each stated cause is put to the checker, on small random mines with every site rule."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.brute_force import joined, placements
from tests.random_rules import paced_site, random_site, with_working_lags
from winze import Explainer
from winze.model.project import Forecast, Objective, Schedule
from winze.model.rules.checker import Checker
from winze.model.rules.fleet import with_machines_named
from winze.model.value.lines import value_table

BREACHES = {
    "link": {"link-too-early", "any-of"},
    "successor": {"link-too-early", "any-of"},
    "max-lag": {"max-lag"},
    "must-follow": {"must-follow", "max-lag"},
    "group": {"overlap", "at-most-one"},
    "limit": {"limit-max", "limit-min"},
    "machine": {"machine-overloaded"},
    "calendar": {"closed-day"},
    "earliest-start": {"earliest-start"},
    "project-start": {"outside-horizon"},
}
FREE = {"could-be-earlier", "could-be-later", "could-be-done"}


class Judge:
    """Knows only the checker."""

    def __init__(self, project, schedule, unit):
        self.project, self.schedule, self.check = project, schedule, Checker(project).check
        self.step = 1.0 if project.whole_days else unit
        self.sign = -1 if project.objective.minimised else 1
        self.objective = self.check(schedule).objective

    def at(self, id_, start, stretch=0, days=None):
        """The report with one stretch of one activity moved, and what the objective gains."""
        starts, pauses = dict(self.schedule.starts), dict(self.schedule.pauses)
        if stretch:
            own = list(pauses[id_])
            own[stretch - 1] = own[stretch - 1]._replace(resume=start)
            pauses[id_] = tuple(own)
        else:
            starts[id_] = start
        durations = dict(self.schedule.durations)
        if days:
            own = durations.get(id_, (days,))
            durations[id_] = (*own[:stretch], days, *own[stretch + 1 :])
        report = self.check(
            replace(self.schedule, starts=starts, pauses=pauses, durations=durations)
        )
        return report, self.sign * (report.objective - self.objective)

    def gains(self, id_, stop):
        """Of each start before `stop` that keeps every rule."""
        tries = (self.at(id_, k * self.step) for k in range(round(stop / self.step)))
        return [gain for report, gain in tries if report.passed]

    def verify(self, cause, stretch=0):
        if cause.tried is None:
            return self.verify_without_a_try(cause)
        report, gain = self.at(cause.subject, cause.tried, stretch, cause.days)
        if cause.change is not None:
            assert cause.change == pytest.approx(gain, abs=1e-6)
        if cause.code in {*FREE, "could-be-quicker"}:
            assert report.passed
            assert gain > -1e-6
        elif cause.code in ("later-is-cheaper", "slower-is-cheaper", "no-gain"):
            assert gain < (1e-6 if cause.code == "no-gain" else 0)
        else:
            found = [b for b in report.breaches if b.code in BREACHES[cause.code]]
            if cause.code in ("limit", "machine"):
                found = [
                    b for b in found if b.message.startswith((f"{cause.rule},", f"{cause.rule} "))
                ]
                # The checker forgives a minute's use at each end, which a small move may be within.
                assert found or (cause.tried % self.step and not self.project.whole_days)
                at_work = {id_ for breach in found for id_ in breach.activities} - {cause.subject}
                assert not found or set(cause.activities) <= at_work
            elif cause.code == "group":
                assert any(b.message.startswith(cause.rule) for b in found)
            else:
                named = {cause.subject, *cause.activities[:1]}
                assert any(named <= set(breach.activities) for breach in found)
        return None

    def verify_without_a_try(self, cause):
        id_, starts = cause.subject, self.schedule.starts
        if cause.code == "fixed-start":
            assert any(a.id == id_ and a.fixed_start is not None for a in self.project.activities)
        elif cause.code == "not-bought":
            assert any(a.id == id_ and a.purchase for a in self.project.activities)
        elif cause.code == "does-not-pay":
            assert cause.change < 0
            assert self.best_addition(id_) < self.best_addition(None)
        elif cause.code in ("predecessor-left-out", "opens-nothing"):
            assert cause.activities
            assert not any(other in starts for other in cause.activities)
        elif cause.code == "group":
            assert "at-most-one" in {b.code for b in self.at(id_, 0)[0].breaches}
        else:
            assert cause.code == "too-late"
            if id_ not in starts:
                assert not self.gains(id_, self.project.horizon_days + self.step)

    def best_addition(self, wanted):
        """The most that left-out work could add before discounting, with `wanted` among it."""
        project, done = self.project, set(self.schedule.starts)
        worths = value_table(project)[1].max(axis=1) * (project.objective == Objective.NPV)
        if project.objective == Objective.QUANTITY:
            worths = [a.quantities[project.objective_quantity] for a in project.activities]
        worth = {
            a.id: w for a, w in zip(project.activities, worths, strict=True) if a.id not in done
        }
        needs = [(k.successor, k.predecessor) for k in project.links if not k.any_of]
        needs += [(k.predecessor, k.successor) for k in project.links if k.must_follow]
        sets = (set(ids) for n in range(len(worth) + 1) for ids in itertools.combinations(worth, n))
        return max(
            sum(worth[id_] for id_ in ids)
            for ids in sets
            if wanted in {*ids, None} and all(b in ids or b in done for a, b in needs if a in ids)
        )


def wander(project, unit, dice):
    """A schedule from a short random walk, loose or packed, and whether it keeps the rules."""
    step, check = 1.0 if project.whole_days else unit, Checker(project).check
    ways = [list(placements(a, project.horizon_days, step)) for a in project.activities]
    packing = dice.choice([0, 1, 1, -1])

    def fault(chosen):
        starts = joined(*chosen).starts
        return len(check(joined(*chosen)).breaches), -len(starts), packing * sum(starts.values())

    chosen = [Schedule({})] * len(ways)
    least = fault(chosen)
    for _ in range(45):
        k, trial = dice.randrange(len(ways)), list(chosen)
        trial[k] = min(
            dice.choices(ways[k], k=2), key=lambda way: packing * min(way.starts.values())
        )
        if (faults := fault(trial)) <= least:
            chosen, least = trial, faults
    if dice.random() < 0.3:
        chosen[dice.randrange(len(ways))] = Schedule({})
    return joined(*chosen), check(joined(*chosen)).passed


def put_to_the_checker(seeds, unit, working_lags=False, site=random_site, days=9):
    seen = Counter()
    for seed in seeds:
        project, dice = site(seed, size=6, days=days, unit=unit), random.Random(seed)
        project = with_working_lags(project, seed) if working_lags else project
        schedule, passes = wander(project, unit, dice)
        schedule = with_machines_named(project, schedule)
        if seed % 5 == 0:
            plan = Schedule({a.id: dice.randrange(9) for a in project.activities[1:]})
            forecast = Forecast(last_plan=plan, move_price=3, move_cap_days=4)
            project = replace(project, forecast=forecast)
        explainer, judge = Explainer(project, schedule), Judge(project, schedule, unit)
        for activity in project.activities:
            why = explainer.explain(activity.id)
            assert why.causes
            if not passes:
                continue
            seen.update(cause.code for cause in why.causes)
            for cause in (*why.causes, *why.chain):
                judge.verify(cause)
            for stretch, cause in enumerate(why.pauses, 1):
                judge.verify(cause, stretch)
            begins = [why.start, *(p.resume for p in schedule.pauses.get(why.id, ()))]
            for cause in why.pace:
                judge.verify(cause, begins.index(cause.tried))
            for cause in why.wait:
                if cause.change is not None and cause.subject not in schedule.pauses:
                    report, gain = judge.at(cause.subject, cause.tried)
                    assert cause.change == pytest.approx(gain, abs=1e-6)
                    assert report.passed or cause.code != "could-be-earlier"
                    seen["wait"] += 1
            seen.update(f"slowed: {cause.code}" for cause in why.pace)
            assert [c.subject for c in why.chain[1:]] == [c.activities[0] for c in why.chain[:-1]]
            # It owns up whenever the checker finds a start that would do as well.
            if why.start is None and why.cause.code != "could-be-done":
                assert max(judge.gains(why.id, 9 + judge.step), default=0) < 1e-6
            elif why.start is not None and why.cause.code != "could-be-earlier":
                assert max(judge.gains(why.id, why.start), default=-1) < 0
    return seen


@pytest.mark.parametrize(("unit", "mines"), [(1.0, 80), (0.5, 24)])
def test_every_activity_has_a_cause_and_the_checker_bears_it_out(unit, mines):
    seen = put_to_the_checker(range(mines), unit)
    usual = {
        "wait",
        "limit",
        "group",
        "later-is-cheaper",
        "could-be-earlier",
        "does-not-pay",
        "too-late",
    }
    assert seen.keys() >= usual | ({"link", "calendar", *FREE} if unit == 1 else set())


@pytest.mark.parametrize(("unit", "mines"), [(1.0, 40), (0.5, 10)])
def test_the_causes_hold_where_lags_run_on_calendars(unit, mines):
    assert put_to_the_checker(range(mines), unit, working_lags=True).total() > mines


@pytest.mark.parametrize(("unit", "mines"), [(1.0, 60), (0.5, 15)])
def test_the_causes_hold_with_pace_machines_and_practice(unit, mines):
    seen = put_to_the_checker(range(mines), unit, site=paced_site, days=round(9 * unit))
    rarer = {"slowed: limit", "machine", "not-bought"} if unit == 1 else set()
    assert seen.keys() >= {"limit", "slowed: could-be-quicker", *rarer}


def test_any_schedule_is_explained_however_broken():
    for seed in range(40):
        project, dice = random_site(seed, size=6, unit=0.5), random.Random(seed)
        starts = {a.id: dice.choice([-3, 0, 1.3, 2, 5, 8, 400]) for a in project.activities[1:]}
        explainer = Explainer(project, Schedule(starts))
        at_fault = {
            id_
            for breach in explainer.report.breaches
            if not breach.code.startswith("limit")
            for id_ in breach.activities
        }
        for activity in project.activities:
            code = explainer.explain(activity.id).cause.code
            assert (code == "breaks-rule") == (activity.id in at_fault)
