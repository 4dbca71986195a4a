"""The formula, prices, cash and objectives, worked by hand."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.model.mines import MONDAY, WEEKDAYS, job, mine, report
from winze.model.project import Cash, Limit, Objective, Period, Price
from winze.model.value.formula import Formula, FormulaError
from winze.model.value.lines import value_table

# Money halves each day, so that each sum can be done in the head.
halving_mine = partial(mine, start=MONDAY, discount_rate=1, days_per_year=1)


def gold(**by_day):
    return tuple(Price(name="Gold", value=v, first_day=int(day[1:])) for day, v in by_day.items())


def result(text):
    formula = Formula(text)
    return float(formula.evaluate({name: np.array(0.0) for name in formula.names}))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 ^ 2", 19),
        ("-2 ^ 2 + 2 ^ -1", -3.5),
        ("(1 + 007) / .5e1", 1.6),
        ("MIN(3, 1, 2) + max(1, 2) + Abs(-4)", 7),
        ("(1 < 2) + (2 <= 2) + (1 = 1) + (1 <> 1) - (3 > 2) * -(1 != 2)", 4),
        ("if(zero > 0, 1 / zero, 5)", 5),
        ("lambda + [if] +\n None", 0),
    ],
)
def test_arithmetic(text, expected):
    assert result(text) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["1/x", "min(1/x, 1)", "if(1/x > 0, 1, 2)", "(1/x)^0", "9^9^9"])
def test_a_fault_in_the_branch_taken_cannot_be_hidden(text):
    assert math.isnan(result(text))


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("", 1),
        ("a +", 4),
        ("Ore Tonnes * 2", 5),
        ("2,400 * a", 2),
        ("a * (b + 1", 5),
        ("a)", 2),
        ("a ** 2", 4),
        ("1 + sqrt(a)", 5),
        ("1 + if(a, b)", 5),
        ("1 < a < 3", 1),
        ("a.b", 2),
        ("__import__('os')", 12),
        ("[Ore * 2", 1),
        ("1e999", 1),
        ("(" * 200 + "1" + ")" * 200, 101),
        ("-" * 200 + "1", 102),
        ("1+" * 2000 + "1", 2001),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_has_its_position(text, position):
    with pytest.raises(FormulaError) as caught:
        Formula(text)
    assert caught.value.position == position


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"()+-*/^,<=[] .é1a", "if(", "min(", "abs(", "[b c]"])))
def test_any_text_is_a_formula_or_a_formula_error(pieces):
    with suppress(FormulaError):
        assert not math.isinf(result("".join(pieces)))


def test_each_price_holds_until_its_next_row():
    prices = (*gold(d20=30, d0=10, d90=99), Price(name="Haul cost", value=1, first_day=-5))
    prices += (Price(name="haul_cost", value=2, first_day=10),)
    activities = job("A", 1, value=7, quantities={"Ore t": 2}), job("B", 1, value=-4)
    formula = "[ORE T] * (gold - HaulCost) + value"
    first_days, table = value_table(mine(*activities, value_formula=formula, prices=prices))
    assert (first_days.tolist(), table.tolist()) == ([0, 10, 20], [[25, 23, 63], [-4, -4, -4]])
    first_days, table = value_table(mine(*activities, prices=prices))
    assert (first_days.tolist(), table.tolist()) == ([0], [[7], [-4]])


@pytest.mark.parametrize(
    ("cash", "start", "npv"),
    [
        (Cash.FINISH, 3, 512 / 2**5),  # Friday's price, though Saturday's has begun
        (Cash.FINISH, 4, 1024 / 2**8),
        (Cash.START, 4, 512 / 2**4),
        (Cash.AS_DONE, 4, 256 / 2**5 + 512 / 2**8),
        (Cash.AS_DONE, 4.5, 128 / 2**5 + 512 / 2**8 + 256 / 2**9),
    ],
)
def test_when_the_cash_falls(cash, start, npv):
    economics = {"value_formula": "gold", "prices": gold(d0=512, d5=1024), "cash": cash}
    project = halving_mine(job("A", 2), calendars=(WEEKDAYS,), **economics)
    assert report(project, A=start).npv == pytest.approx(npv)


@pytest.mark.parametrize("cash", list(Cash))
def test_a_milestone_earns_the_price_of_its_day(cash):
    project = halving_mine(job("M", 0), value_formula="gold", prices=gold(d0=1, d2=8), cash=cash)
    assert report(project, M=2).npv == pytest.approx(2)


def test_the_daily_cost_runs_to_the_last_finish():
    project = halving_mine(job("A", 1.5), daily_cost=16)
    outcome = report(project, A=1)
    assert outcome.fixed_costs == -outcome.npv == pytest.approx(8 + 4 + 2 / 2)
    assert report(project).npv == 0
    assert report(replace(project, discount_rate=0), A=1).fixed_costs == 40


@pytest.mark.parametrize(
    ("objective", "figure", "npv"),
    [
        (Objective.NPV, 16 - 12 / 4, 13),
        (Objective.QUANTITY, 10 - 12, 16),
        (Objective.MAKESPAN, 2 + 12, 16),
        (Objective.DEVIATION, 12, 16),
    ],
)
def test_each_objective_is_charged_in_its_own_units(objective, figure, npv):
    soft = Limit(name="Cap", quantity="Tonnes", per=Period.TOTAL, maximum=6, last_day=1, penalty=3)
    goal = {"objective": objective, "objective_quantity": "Tonnes"}
    outcome = report(halving_mine(job("A", 2, 10, value=64), limits=(soft,), **goal), A=0)
    assert (outcome.objective, outcome.npv) == pytest.approx((figure, npv))
