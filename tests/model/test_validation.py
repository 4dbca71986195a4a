"""The faults of projects that were built in Python."""

import datetime as dt
import graphlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from winze.model.cautions import cautions
from winze.model.cycles import find_cycles
from winze.model.project import Activity, Limit, Link, Project
from winze.model.spelling import IdFinder
from winze.model.validation import validate


def job(id_="A", duration_days=1, **more):
    known = {"quantities": {"Tonnes": 1}, "attributes": {"Zone": "Z1"}}
    return Activity(id=id_, duration_days=duration_days, **(known | more))


def link(first="A", then="B", **more):
    return Link(predecessor=first, successor=then, **more)


def limit(quantity="Tonnes", **more):
    return Limit(name="Cap", quantity=quantity, **more)


def mine(**changes):
    fields = {"start": dt.date(2027, 1, 1), "horizon_days": 30, "discount_rate": 0.1}
    return Project(name="Test", **(fields | {"activities": (job("A"), job("B"))} | changes))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"horizon_days": 0}, "bad-horizon"),
        ({"horizon_days": 10**9}, "bad-horizon"),
        ({"start": "2027-01-01"}, "bad-start"),
        ({"discount_rate": 10}, "rate-as-percent"),
        ({"discount_rate": -0.1}, "negative-number"),
        ({"discount_rate": math.nan}, "not-finite"),
        ({"days_per_year": 0}, "bad-year-length"),
        ({"activities": (), "links": (link(),), "limits": (limit(),)}, "no-activities"),
        ({"activities": (job(), job())}, "repeated-id"),
        ({"activities": (job(""),)}, "empty-id"),
        ({"activities": (job(7),)}, "bad-id"),
        ({"activities": (job(duration_days=-1),)}, "negative-number"),
        ({"activities": (job(duration_days="3"),)}, "not-finite"),
        ({"activities": (job(value=1e300),)}, "too-large"),
        ({"activities": (job(quantities={"Tonnes": math.inf}),)}, "not-finite"),
        ({"activities": (job(fixed_start=-1),)}, "fixed-start-outside-horizon"),
        ({"activities": (job(fixed_start=0.0001),)}, "not-whole-minute"),
        ({"activities": (job(fixed_start=1, earliest_start=2),)}, "fixed-before-earliest"),
        ({"links": (link("X"),)}, "unknown-predecessor"),
        ({"links": (link(then="X"),)}, "unknown-successor"),
        ({"links": (link("B"),)}, "self-link"),
        ({"links": (link(), link("B", "A"))}, "cycle"),
        ({"links": (link(type="XX"),)}, "bad-link-type"),
        ({"links": (link(lag_days=3, max_lag_days=2),)}, "max-lag-below-lag"),
        ({"limits": (limit("Tons"),)}, "unknown-column"),
        ({"limits": (limit(where=(("Area", frozenset("1")),)),)}, "unknown-column"),
        ({"limits": (limit(minimum=2, maximum=1),)}, "min-above-max"),
        ({"limits": (limit(maximum=-1),)}, "negative-number"),
        ({"limits": (limit(per="fortnight"),)}, "bad-period"),
        ({"limits": (limit(first_day=2, last_day=1),)}, "from-after-to"),
    ],
)
def test_one_fault_gives_one_finding(changes, code):
    assert [finding.code for finding in validate(mine(**changes))] == [code]


def test_signed_quantities_negative_lags_and_max_lags_are_sound():
    project = mine(
        activities=(job("A", quantities={"Tonnes": -5}), job("B")),
        links=(link(lag_days=-3, max_lag_days=-1),),
        limits=(limit(maximum=-1),),
    )
    assert validate(project) == cautions(project) == ()


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"limits": (limit(),)}, "limit-without-bound"),
        ({"limits": (limit(maximum=1, first_day=30),)}, "limit-outside-horizon"),
        ({"limits": (limit(maximum=1, last_day=-1),)}, "limit-outside-horizon"),
        (
            {"limits": (limit(maximum=1, where=(("Zone", frozenset("9")),)),)},
            "filter-matches-nothing",
        ),
        ({"activities": (job(duration_days=31, mandatory=True),)}, "cannot-fit"),
    ],
)
def test_cautions_are_not_faults(changes, code):
    assert validate(mine(**changes)) == ()
    assert [finding.code for finding in cautions(mine(**changes))] == [code]


def test_each_cycle_is_shown_as_its_path():
    links = tuple(
        link(*pair, row=row) for row, pair in enumerate(["AB", "BC", "CA", "DE", "ED"], 2)
    )
    first, second = validate(mine(activities=tuple(map(job, "ABCDE")), links=links))
    assert (first.row, second.row) == (4, 6)
    assert "A -> B -> C -> A" in first.problem


def test_a_cycle_may_be_far_longer_than_the_call_stack():
    (cycle,) = find_cycles(link(str(n), str((n + 1) % 5000)) for n in range(5000))
    assert len(cycle) == 5000


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("ABCDEF"), st.sampled_from("ABCDEF")), max_size=14))
def test_cycles_are_real_and_none_is_left(pairs):
    left = [link(*pair) for pair in pairs]
    for cycle in find_cycles(tuple(left)):
        for step, following in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            assert step.successor == following.predecessor
            left.remove(step)
    order = graphlib.TopologicalSorter()
    for step in left:
        order.add(step.successor, step.predecessor)
    order.prepare()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("A0O186", "A00186"), ("7", "007"), ("stoep", "Stope"), ("A00188", None), ("Fill", None)],
)
def test_the_near_match_is_offered_only_when_it_stands_alone(typed, meant):
    assert IdFinder(["A00186", "A00187", "007", "Stope"]).near(typed) == meant
