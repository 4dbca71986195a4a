"""The faults of projects that were built in Python."""

import datetime as dt
import graphlib
import math
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

from tests.model.mines import where
from winze.model.network import find_cycles
from winze.model.project import (
    Activity,
    Balance,
    Calendar,
    Group,
    GroupRule,
    Limit,
    Link,
    Objective,
    Period,
    Price,
    Project,
    Sources,
)
from winze.model.rules.cautions import cautions
from winze.model.rules.validation import validate
from winze.model.spelling import IdFinder


def job(id_="A", duration_days=1, **more):
    known = {"quantities": {"Tonnes": 1}, "attributes": {"Zone": "Z1"}}
    return Activity(id=id_, duration_days=duration_days, **(known | more))


def link(first="A", then="B", **more):
    return Link(predecessor=first, successor=then, **more)


def limit(quantity="Tonnes", **more):
    return Limit(name="Cap", quantity=quantity, **more)


def calendar(*weekdays, **more):
    return Calendar(name="Roster", weekdays=frozenset(weekdays), **more)


def group(members="AB", rule=GroupRule.NO_OVERLAP, **more):
    return Group(name="Pair", rule=rule, members=tuple(members), **more)


def gold(first_day=0, value=2, name="Gold", **more):
    return Price(name=name, value=value, first_day=first_day, **more)


def mine(**changes):
    fields = {"start": dt.date(2027, 1, 1), "horizon_days": 30, "discount_rate": 0.1}
    return Project(name="Test", **(fields | {"activities": (job("A"), job("B"))} | changes))


SIGNED = (job("A", quantities={"Tonnes": -5}), job("B"))
REQUIRED = (job("A", mandatory=True), job("B", fixed_start=0))
MANY = tuple(job(f"A{k}", attributes={"Zone": str(k)}) for k in range(501))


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
        ({"daily_cost": -1}, "negative-number"),
        ({"cash": "later"}, "bad-setting"),
        ({"objective": "most"}, "bad-setting"),
        ({"first_weekday": 7}, "bad-setting"),
        ({"first_fiscal_month": 0}, "bad-setting"),
        ({"objective": Objective.QUANTITY}, "empty-objective"),
        ({"objective": Objective.QUANTITY, "objective_quantity": "Oz"}, "unknown-column"),
        ({"objective": Objective.MAKESPAN}, "empty-objective"),
        ({"objective": Objective.DEVIATION, "limits": (limit(maximum=1),)}, "empty-objective"),
        ({"activities": (job(deadline=math.nan),)}, "not-finite"),
        (
            {"activities": (job(earliest_start=3, deadline=3.5, mandatory=True),)},
            "deadline-too-early",
        ),
        ({"activities": (job(fixed_start=3, deadline=3),)}, "deadline-too-early"),
        ({"activities": (job(deadline=-4, mandatory=True),)}, "deadline-too-early"),
        ({"activities": (job(section_days=0),)}, "bad-section"),
        ({"activities": (job(section_days="1"),)}, "not-finite"),
        ({"activities": (job(duration_days=2e6, section_days=1),)}, "too-large"),
        ({"links": (link(lag_share=math.inf),)}, "not-finite"),
        ({"links": (link(lag_share=2, max_lag_days=1),)}, "max-lag-below-lag"),
        ({"links": (link(any_of="way", max_lag_days=1),)}, "any-of-with-follow"),
        ({"links": (link(any_of="way", must_follow=True),)}, "any-of-with-follow"),
        ({"links": (link(any_of="way"), link("B", "A"))}, "cycle"),
        ({"limits": (limit(each="Level"),)}, "unknown-column"),
        ({"limits": (limit(weight="Ore"),)}, "unknown-column"),
        ({"limits": (limit(balance=Balance(less="Fill")),)}, "unknown-column"),
        ({"limits": (limit(balance=Balance(less_where=where(Area="1"))),)}, "unknown-column"),
        ({"limits": (limit(balance=Balance(opening=math.nan)),)}, "not-finite"),
        ({"limits": (limit(penalty=-1),)}, "bad-penalty"),
        ({"limits": (limit(penalty=0),)}, "bad-penalty"),
        ({"limits": (limit(weight="Tonnes", per=Period.AT_ONCE),)}, "bad-blend"),
        ({"limits": (limit(None, weight="Tonnes"),)}, "bad-blend"),
        ({"limits": (limit(None, balance=Balance()),)}, "bad-balance"),
        ({"limits": (limit(weight="Tonnes", balance=Balance()),)}, "bad-balance"),
        ({"activities": SIGNED, "limits": (limit(per=Period.AT_ONCE),)}, "negative-number"),
        ({"activities": SIGNED, "limits": (limit(weight="Tonnes"),)}, "negative-number"),
        ({"activities": MANY, "limits": (limit(each="Zone"),) * 41}, "too-large"),
        ({"calendars": (calendar(7),)}, "bad-weekday"),
        ({"calendars": (calendar(0, where=where(Area="1")),)}, "unknown-column"),
        ({"calendars": (calendar(first_day=2, last_day=1),)}, "from-after-to"),
        ({"calendars": (calendar(0, 1), calendar(2), calendar(3))}, "no-working-day"),
        (
            {"calendars": (calendar(0),), "activities": (job(fixed_start=1),)},
            "fixed-start-on-closed-day",
        ),
        ({"groups": (group(rule="apart"),)}, "bad-group-rule"),
        ({"groups": (group("AX"),)}, "unknown-member"),
        ({"groups": (group("ABA"),)}, "repeated-member"),
        (
            {"activities": REQUIRED, "groups": (group(rule=GroupRule.AT_MOST_ONE),)},
            "several-required",
        ),
        ({"activities": MANY, "groups": (group(a.id for a in MANY),)}, "too-large"),
        ({"activities": MANY, "groups": (group(a.id for a in MANY[1:]),) * 18}, "too-large"),
        ({"prices": (gold(value=math.nan),)}, "not-finite"),
        ({"prices": (gold(0.5),)}, "not-whole-day"),
        ({"prices": (gold(), gold(name="GOLD"))}, "repeated-price"),
        ({"prices": (gold(3),), "value_formula": "gold"}, "price-starts-late"),
        ({"prices": (gold(name="tonnes"),), "value_formula": "Tonnes"}, "ambiguous-name"),
        ({"value_formula": "Tonnes *"}, "bad-formula"),
        ({"value_formula": "Zone"}, "unknown-name"),
        ({"value_formula": "1 / (Tonnes - 1)"}, "not-finite"),
        ({"value_formula": "10 ^ 20"}, "too-large"),
    ],
)
def test_one_fault_gives_one_finding(changes, code):
    assert [finding.code for finding in validate(mine(**changes))] == [code]


def test_signed_quantities_negative_lags_and_max_lags_are_sound():
    project = mine(
        activities=SIGNED,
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
        ({"activities": (job(deadline=2),), "calendars": (calendar(0),)}, "cannot-fit"),
        ({"activities": (job(earliest_start=30),)}, "date-outside-horizon"),
        ({"activities": (job(earliest_start=-1),)}, "date-outside-horizon"),
        ({"activities": (job(deadline=31),)}, "date-outside-horizon"),
        ({"activities": (job(section_days=0.6),)}, "cannot-pause"),
        ({"links": (link(any_of="way"),)}, "any-of-alone"),
        ({"groups": (group("A"),)}, "group-too-small"),
        ({"calendars": (calendar(first_day=30),)}, "calendar-outside-horizon"),
        ({"calendars": (calendar(*range(7)),)}, "calendar-closes-nothing"),
        ({"calendars": (calendar(where=where(Zone="Z9")),)}, "filter-matches-nothing"),
        ({"limits": (limit(maximum=1, balance=Balance(daily_draw=1)),)}, "draw-without-min"),
        (
            {
                "limits": (
                    limit(minimum=0, balance=Balance(less="Tonnes", less_where=where(Zone="Z9"))),
                )
            },
            "filter-matches-nothing",
        ),
        (
            {"limits": (limit(minimum=0, balance=Balance(less_where=where(Zone="Z1"))),)},
            "less-where-without-less",
        ),
        (
            {
                "activities": (job(attributes={"Zone": ""}),),
                "limits": (limit(maximum=1, each="Zone"),),
            },
            "filter-matches-nothing",
        ),
        ({"prices": (gold(), gold(5))}, "unused-price"),
        ({"prices": (gold(), gold(30)), "value_formula": "gold"}, "price-outside-horizon"),
        ({"objective_quantity": "Tonnes"}, "unused-setting"),
    ],
)
def test_cautions_are_not_faults(changes, code):
    assert validate(mine(**changes)) == ()
    assert [finding.code for finding in cautions(mine(**changes))] == [code]


def test_a_finding_points_to_its_file_and_row():
    names = "activities", "limits", "calendars", "groups", "prices"
    project = mine(
        activities=(job("A", deadline=0, mandatory=True, row=2), job("B")),
        limits=(limit(penalty=-1, row=3),),
        calendars=(calendar(9, row=4),),
        groups=(group("AX", row=5),),
        prices=(gold(value=math.inf, row=6),),
        sources=Sources(**{name: Path(name) for name in names}),
    )
    places = {finding.file.name: finding.row for finding in validate(project)}
    assert places == dict(zip(names, range(2, 7), strict=True))


def test_an_unknown_name_is_given_with_its_position_and_the_nearest():
    (finding,) = validate(mine(value_formula="Tonnes * gld", prices=(gold(),)))
    assert "'gld' at character 10" in str(finding)
    assert "Did you mean 'Gold'?" in str(finding)


def test_a_division_by_zero_names_the_activity_and_the_date():
    activities = job("A", quantities={"Tonnes": 5}), job("B", row=3)
    prices = gold(), gold(9, value=1)
    (finding,) = validate(
        mine(activities=activities, value_formula="1/(gold-Tonnes)", prices=prices)
    )
    assert finding.row == 3
    assert "for B from 2027-01-10" in finding.problem


def test_many_cautions_of_one_kind_are_counted():
    notes = cautions(mine(activities=tuple(job(f"A{k}", deadline=99) for k in range(50))))
    assert len(notes) == 20
    assert "30 more" in notes[-1].problem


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
