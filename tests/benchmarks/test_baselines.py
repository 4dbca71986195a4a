"""The baselines must be sound and strong, or beating them says nothing."""

import datetime as dt
import itertools
import random
import time
from dataclasses import replace

import pytest

import winze
from benchmarks.baselines import interval_model, leveller, thesis
from benchmarks.baselines.network import NotApplicableError, build_network
from winze.model.rules.checker import check

HORIZON = 6


def random_mine(seed):
    draw = random.Random(seed)
    activities = tuple(
        winze.Activity(
            id=id_,
            duration_days=draw.randint(1, 2),
            value=draw.randint(-4, 9) * 1e6,
            quantities={"Tonnes": draw.randint(0, 6)},
            earliest_start=draw.choice([None, None, 1]),
        )
        for id_ in "ABCD"
    )
    links = tuple(
        winze.Link(
            predecessor=first,
            successor=then,
            type=draw.choice(list(winze.LinkType)),
            lag_days=draw.randint(-1, 1),
        )
        for first, then in itertools.combinations("ABCD", 2)
        if draw.random() < 0.4
    )
    limits = (
        winze.Limit(name="Haulage", quantity="Tonnes", maximum=5),
        winze.Limit(name="Rebuild", quantity="Tonnes", maximum=2, first_day=2, last_day=2),
        winze.Limit(name="Crews", quantity=None, maximum=2),
    )
    return winze.Project(
        name="Random",
        start=dt.date(2027, 1, 1),
        horizon_days=HORIZON,
        discount_rate=0.1,
        days_per_year=10,
        activities=activities,
        links=links,
        limits=limits,
    )


def best_npv(project):
    choices = itertools.product([None, *range(HORIZON)], repeat=len(project.activities))
    plans = ({a: t for a, t in zip("ABCD", row, strict=True) if t is not None} for row in choices)
    reports = (check(project, winze.Schedule(plan)) for plan in plans)
    return max(report.npv for report in reports if report.passed)


def checked(baseline, project, seconds):
    network = build_network(project)
    deadline, heard = time.monotonic() + seconds, []
    starts = baseline.solve(network, deadline=deadline, workers=2, seed=0, found=heard.append)
    assert any((starts == each).all() for each in heard)
    report = winze.check(project, network.schedule(starts))
    assert report.breaches == ()
    return report


@pytest.mark.parametrize("seed", range(8))
def test_the_interval_model_finds_the_brute_force_optimum(seed):
    project = random_mine(seed)
    assert checked(interval_model, project, 600).npv == pytest.approx(best_npv(project), abs=5)


@pytest.mark.parametrize("seed", range(8))
def test_the_chord_objective_keeps_the_rules_and_loses_little(seed, monkeypatch):
    project = replace(random_mine(seed), days_per_year=365)
    exact = checked(interval_model, project, 600).npv
    monkeypatch.setattr(interval_model, "MOST_EXACT_STARTS", 0)
    assert checked(interval_model, project, 600).npv == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_the_leveller_keeps_the_rules(seed):
    assert checked(leveller, random_mine(seed), 0.02).passed


@pytest.mark.parametrize("seed", range(6))
def test_the_thesis_has_a_list_below_the_optimum_and_an_lp_above_it(seed):
    project = random_mine(seed)
    relaxation, best = thesis.Relaxation(build_network(project)), best_npv(project)
    bound = relaxation.worth @ relaxation.solve(time.monotonic() + 60)
    assert checked(thesis, project, 60).npv - 1 <= best <= bound + 1


def test_with_no_limits_the_thesis_finds_the_optimum():
    project = replace(random_mine(1), limits=())
    assert checked(thesis, project, 60).npv == pytest.approx(best_npv(project))


def test_the_thesis_gives_nothing_if_its_lp_is_late():
    with pytest.raises(thesis.NotFinishedError):
        checked(thesis, random_mine(1), 0)


@pytest.mark.parametrize("baseline", [interval_model, leveller])
def test_the_shortest_makespan(baseline):
    project = replace(
        random_mine(0),
        objective=winze.Objective.MAKESPAN,
        activities=tuple(winze.Activity(id=id_, duration_days=2, mandatory=True) for id_ in "ABCD"),
        links=(),
        limits=(winze.Limit(name="Crews", quantity=None, maximum=2),),
    )
    assert checked(baseline, project, 600 if baseline is interval_model else 0).makespan == 4


def test_a_rule_beyond_the_baselines_is_refused_rather_than_ignored():
    with pytest.raises(NotApplicableError, match="Mill"):
        build_network(winze.load(winze.example_path()))
