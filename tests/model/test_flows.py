"""Material is valued at its true mix, and takes its best routes if it is given none."""

import datetime as dt
import itertools
import random
from dataclasses import replace

import pytest

from tests.random_material import DUMP, PILE, PLANT
from winze.model.project import Activity, Destination, Flow, Material, Project, Schedule
from winze.model.rules.checker import check

JANUARY, FEBRUARY, MARCH = 0, 31, 59
MILL = Destination(name="Mill", kind=PLANT, value="Grade * 10", maximum=100)
PAD = Destination(name="Pad", kind=PILE, value=-1, maximum=150)
WASTE = Destination(name="Waste", kind=DUMP)
TOGETHER = Schedule({"rich": 0, "poor": 0})


def mine(*destinations, rich=(150, 8), poor=(100, 2), **settings):
    activities = (
        Activity(id=id_, duration_days=10, quantities={"Ore": ore, "Grade": grade})
        for id_, (ore, grade) in {"rich": rich, "poor": poor}.items()
    )
    return Project(
        **{"horizon_days": 90, "discount_rate": 0.0} | settings,
        name="Two stopes",
        start=dt.date(2027, 1, 1),
        activities=tuple(activities),
        material=Material(quantity="Ore", destinations=destinations),
    )


def judged(project, *flows):
    return check(project, replace(TOGETHER, flows=tuple(Flow(*flow) for flow in flows)))


PILED = (JANUARY, "rich", "Mill", 100), (JANUARY, "rich", "Pad", 50), (JANUARY, "poor", "Pad", 100)


def test_a_pile_gives_its_mean_and_what_is_left_earns_nothing():
    report = judged(mine(MILL, PAD, discount_rate=0.1), *PILED, (FEBRUARY, "Pad", "Mill", 60))
    by_month = 8000 - 150, 60 * 40
    assert report.passed
    assert report.npv == pytest.approx(
        sum(x * 1.1 ** (-d / 365) for x, d in zip(by_month, (31, 59), strict=True))
    )


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ((JANUARY, "Pad", "Waste", 1), "pile-overdrawn"),
        ((FEBRUARY, "Pad", "Mill", 101), "destination-full"),
        ((FEBRUARY, "poor", "Waste", 5), "flow-mismatch"),
        ((FEBRUARY, "Pad", "Pad", 5), "bad-flow"),
        ((FEBRUARY + 1, "Pad", "Mill", 5), "bad-flow"),
        ((FEBRUARY, "Pad", "Mill", -5), "bad-flow"),
        ((FEBRUARY, "Mill", "Waste", 5), "bad-flow"),
    ],
)
def test_a_flow_that_breaks_a_rule_is_named(more, code):
    assert [b.code for b in judged(mine(MILL, PAD, WASTE), *PILED, more).breaches] == [code]


def test_ore_with_no_room_is_a_breach_that_names_the_place_and_the_month():
    (breach,) = check(mine(MILL), TOGETHER).breaches
    assert breach.message == "Jan 2027: Mill takes 250 Ore, above its Max of 100."


def test_poor_ore_is_dumped_where_it_would_dilute_the_pile():
    report = check(mine(MILL, PAD, WASTE, rich=(200, 8), horizon_days=59), TOGETHER)
    assert report.npv == pytest.approx(16_000 - 100)
    assert Flow(JANUARY, "poor", "Waste", pytest.approx(100)) in report.flows


def test_a_band_is_kept_by_blending_and_an_opening_stock_counts_at_its_grade():
    stock = Activity(id="Pad", duration_days=0, quantities={"Ore": 50, "Grade": 1})
    banded = replace(MILL, grade="Grade", max_grade=4.5)
    project = mine(banded, replace(PAD, opening=stock), WASTE, poor=(0, 0), horizon_days=31)
    report = check(project, TOGETHER)
    assert report.passed
    assert report.npv == pytest.approx(100 * 45)


def test_a_dated_capacity_holds_by_days_and_a_plant_is_shut_before_its_first_row():
    rows = replace(MILL, first_day=FEBRUARY + 14), replace(MILL, first_day=MARCH, maximum=30)
    flows = check(mine(*rows, replace(PAD, maximum=None)), TOGETHER).flows
    fed = {flow.day: flow.amount for flow in flows if flow.to == "Mill"}
    assert fed == pytest.approx({FEBRUARY: 50, MARCH: 30})


@pytest.mark.parametrize(("daily_cost", "last_day"), [(5, 90), (60, 59), (500, 10)])
def test_the_mine_stays_open_for_its_pile_only_while_that_pays(daily_cost, last_day):
    report = check(
        mine(MILL, PAD, WASTE, rich=(200, 8), poor=(50, 2), daily_cost=daily_cost), TOGETHER
    )
    assert report.fixed_costs == pytest.approx(daily_cost * last_day)


@pytest.mark.parametrize("seed", range(12))
def test_the_routes_found_are_as_good_as_any_on_a_grid(seed):
    dice = random.Random(seed)
    rich, poor = (
        (dice.randint(100, 200), dice.randint(4, 9)),
        (dice.randint(50, 200), dice.randint(1, 4)),
    )
    pad = replace(PAD, maximum=dice.choice([80, 150, 400]))
    project = mine(MILL, pad, WASTE, rich=rich, poor=poor, discount_rate=0.9, days_per_year=100)
    tried = []
    for own, other in itertools.product([0, 0.25, 0.5, 0.75, 1], repeat=2):
        piled = {"rich": own * (rich[0] - 100), "poor": other * poor[0]}
        left, held = {"rich": rich[0] - 100, "poor": poor[0]}, sum(piled.values())
        flows = [(JANUARY, "rich", "Mill", 100), (FEBRUARY, "Pad", "Mill", min(held, 100))]
        flows += [(MARCH, "Pad", "Mill", min(max(held - 100, 0), 100))]
        flows += [(JANUARY, id_, "Pad", x) for id_, x in piled.items()]
        flows += [(JANUARY, id_, "Waste", left[id_] - x) for id_, x in piled.items()]
        tried.append(judged(project, *flows))
    assert check(project, TOGETHER).npv >= max(r.npv for r in tried if r.passed) * (1 - 1e-4)
