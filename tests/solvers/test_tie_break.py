"""Where dates tie in value, the plan's are kept, or else the earliest."""

from dataclasses import replace
from itertools import pairwise

import pytest

import winze
from tests.model.mines import job, mine
from tests.random_rules import random_site
from winze.model.project import Limit, Link, Period, Schedule


def chain(*ids, **more):
    return tuple(Link(predecessor=a, successor=b, **more) for a, b in pairwise(ids))


def starts(project, **options):
    return winze.solve(project, iterations=3, workers=1, **options).schedule.starts


def test_work_of_no_value_starts_at_once():
    work = (job(id_, 10, mandatory=True) for id_ in "ABC")
    project = mine(*work, links=chain(*"ABC", max_lag_days=20), horizon_days=900)
    assert starts(project) == {"A": 0, "B": 10, "C": 20}


def test_it_keeps_the_plans_date_where_it_can_while_the_rest_moves():
    work = job("Survey", 2), job("Cure", 5, mandatory=True), job("Stope", 10, value=900)
    project = mine(*work, links=chain("Survey", "Stope", "Cure"))
    plan = Schedule({"Survey": 20, "Stope": 30, "Cure": 55})
    assert starts(project, start_from=plan) == {"Survey": 0, "Stope": 2, "Cure": 55}


def test_without_discounting_every_date_ties():
    work = job("Drive", 10, value=-5), job("Stope", 10, value=90)
    project = mine(*work, links=chain("Drive", "Stope"), discount_rate=0)
    assert starts(project) == {"Drive": 0, "Stope": 10}


def test_a_floor_holds_back_only_the_work_that_meets_it():
    feed = Limit(name="Feed", quantity="Tonnes", per=Period.TOTAL, minimum=100, first_day=60)
    work = job("Late", 10, 100, mandatory=True), job("Free", 10, 0, mandatory=True)
    found = starts(mine(*work, limits=(feed,)))
    assert found["Free"] == 0
    assert found["Late"] >= 60


@pytest.mark.parametrize("seed", range(40))
def test_no_worthless_activity_could_start_a_day_sooner(seed):
    site = random_site(seed, size=5, days=14)
    work = tuple(replace(a, value=0, section_days=None, mandatory=True) for a in site.activities)
    caps = tuple(k for k in site.limits if k.at_once and k.penalty is None and k.minimum is None)
    project = mine(*work, links=site.links, limits=caps, horizon_days=40)
    if (schedule := winze.solve(project, iterations=3, workers=1).schedule) is None:
        return
    for id_, start in schedule.starts.items():
        assert not winze.check(project, Schedule({**schedule.starts, id_: start - 1})).passed
