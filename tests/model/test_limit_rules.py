"""Each kind of limit, worked by hand."""

import datetime as dt
from dataclasses import replace

import pytest

from tests.model.mines import MONDAY, WEEKDAYS, codes, job, mine, report, where
from winze.model.breaches import Miss
from winze.model.clock import MINUTE
from winze.model.project import Balance, Limit, Period
from winze.model.rules.limits import expand_each


def limit(quantity="Tonnes", **more):
    return Limit(name="Cap", quantity=quantity, **more)


def missed(project, **times):
    misses = report(project, **times).misses
    return [(m.first_day, m.last_day, round(m.actual, 6), round(m.amount, 6)) for m in misses]


@pytest.mark.parametrize(
    ("per", "lengths"),
    [
        (Period.WEEK, [5] + [7] * 28 + [4]),  # from a Friday, with weeks from Wednesday
        (Period.MONTH, [22, 31, 29, 31, 30, 31, 30, 1]),
        (Period.QUARTER, [82, 92, 31]),
        (Period.YEAR, [22, 183]),
        (Period.FISCAL_YEAR, [174, 31]),
        (Period.TOTAL, [205]),
    ],
)
def test_the_days_in_each_period(per, lengths):
    settings = {"start": dt.date(2027, 12, 10), "first_weekday": 2, "first_fiscal_month": 6}
    limits = (limit(per=per, maximum=0, penalty=1),)
    project = mine(job("A", 205, 205), limits=limits, horizon_days=205, **settings)
    assert [actual for _, _, actual, _ in missed(project, A=0)] == lengths


def test_a_quantity_is_spread_over_working_time_only():
    limits = (limit(maximum=0, penalty=1),)
    activity = job("A", 2.5, 250, section_days=1)
    project = mine(activity, start=MONDAY, calendars=(WEEKDAYS,), limits=limits)
    days = [(day, actual) for day, _, actual, _ in missed(project, A=(4.5, (1, 9.25)))]
    assert days == [(4, 50), (7, 50), (9, 75), (10, 75)]


def test_a_huge_quantity_leaves_no_rounding_behind():
    project = mine(job("A", 7, 1e15), job("B", 9, 0.9), limits=(limit(maximum=0, first_day=10),))
    assert codes(project, A=0, B=1) == []


def test_one_jumbo_works_four_headings():
    headings = [job(id_, 2, quantities={"Jumbo": 0.25}) for id_ in "ABCDE"]
    project = mine(*headings, limits=(limit("Jumbo", per=Period.AT_ONCE, maximum=1),))
    assert codes(project, A=0, B=0, C=0, D=1, E=2) == []
    (breach,) = report(project, A=0, B=0, C=0, D=1, E=1).breaches
    assert breach.message == "Cap, 2027-01-02: 1.25 Jumbo at once is above the Max of 1."


def test_a_paused_activity_frees_its_crew():
    project = mine(job("A", 4, section_days=2), job("B", 3), limits=(limit(None, maximum=1),))
    assert codes(project, A=(0, (2, 5)), B=2) == []
    assert codes(project, A=(0, (2, 4)), B=2) == ["limit-max"]


@pytest.mark.parametrize(
    ("first", "minutes", "expected"),
    [(0, 0, []), (0, 1, []), (1, 1, []), (0, 2, ["limit-min"]), (2, 2, ["limit-min"])],
)
def test_a_floor_at_once_allows_a_minute_to_hand_over(first, minutes, expected):
    project = mine(job("A", 0.5), job("B", 1.5), limits=(limit(None, minimum=1, last_day=1),))
    assert codes(project, A=first * MINUTE, B=0.5 + minutes * MINUTE) == expected


@pytest.mark.parametrize("quantity", [None, "Tonnes"])
def test_only_the_mines_own_calendar_lifts_a_floor(quantity):
    activity = job("A", 10, 10, attributes={"Type": "DEV"})
    limits = (limit(quantity, minimum=1, last_day=11),)
    project = mine(activity, start=MONDAY, calendars=(WEEKDAYS,), limits=limits)
    assert codes(project, A=0) == []
    roster = replace(WEEKDAYS, where=where(Type="DEV"))
    assert codes(replace(project, calendars=(roster,)), A=0) == ["limit-min"]


def test_each_stands_for_one_limit_a_value():
    levels = {"A": "L2", "B": "L1", "C": "L1", "D": "", "E": ""}
    jobs = [job(id_, 1, attributes={"Level": level}) for id_, level in levels.items()]
    project = mine(*jobs, limits=(limit(None, each="Level", maximum=1, row=7),))
    assert [(k.name, k.where, k.each, k.row) for k in expand_each(project)] == [
        (f"Cap (Level={level})", where(Level=level), None, 7) for level in ("L1", "L2")
    ]
    assert codes(project, A=0, B=0, D=0, E=0) == []
    assert codes(project, B=0, C=0) == ["limit-max"]


def test_a_blend_is_a_weighted_mean_of_what_falls_in_the_period():
    rich = job("R", 10, quantities={"Tonnes": 1000, "Au": 9})
    lean = job("L", 10, quantities={"Tonnes": 3000, "Au": 3})
    band = limit("Au", weight="Tonnes", per=Period.MONTH, minimum=4, maximum=7)
    project = mine(rich, lean, limits=(band,))
    assert codes(project) == codes(project, R=0, L=21) == []
    (breach,) = report(project, R=0, L=26).breaches
    assert (
        breach.message
        == "Cap, 2027-02-01 to 2027-02-28: 3 mean Au by Tonnes is below the Min of 4."
    )
    soft = replace(project, limits=(replace(band, penalty=1),))
    assert missed(soft, R=0, L=30) == [(0, 30, 7.615385, 800), (31, 58, 3, 2700)]


def test_fill_waits_for_the_waste():
    drive = job("D", 10, quantities={"Waste": 1000})
    fill = job("F", 4, quantities={"Fill": 1200})
    stock = limit("Waste", minimum=0, maximum=1100, balance=Balance(opening=300, less="Fill"))
    project = mine(drive, fill, limits=(stock,))
    assert codes(project, D=0, F=5) == codes(project, D=0, F=8) == []
    assert codes(project, D=0, F=4) == ["limit-min"]
    assert codes(project, D=0, F=9) == ["limit-max"]


def test_a_stock_counts_from_day_0_and_is_drawn_on_the_limits_open_days():
    balance = Balance(opening=10, daily_draw=20)
    stock = limit(per=Period.WEEK, minimum=0, first_day=3, last_day=15, balance=balance, penalty=1)
    project = mine(job("A", 2, 50), start=MONDAY, calendars=(WEEKDAYS,), limits=(stock,))
    assert missed(project, A=0) == [(7, 13, -80, 80), (14, 15, -120, 120)]


def test_each_stock_is_kept_apart_and_includes_those_that_only_lose():
    jobs = [
        job(id_, 1, 5, attributes={"Type": id_[0], "Zone": id_[1]}) for id_ in ("D1", "F1", "F2")
    ]
    balance = Balance(less="Tonnes", less_where=where(Type="F"))
    project = mine(
        *jobs, limits=(limit(where=where(Type="D"), each="Zone", minimum=0, balance=balance),)
    )
    assert codes(project, D1=0, F1=0) == []
    (breach,) = report(project, D1=0, F2=1).breaches
    assert breach.message.startswith("Cap (Zone=2), 2027-01-02 to")


def test_a_soft_limit_is_priced_from_the_end_of_its_period():
    soft = limit(per=Period.MONTH, minimum=1860, last_day=9, penalty=2)
    outcome = report(mine(job("A", 10, 1000), limits=(soft,), days_per_year=10), A=5)
    cost = pytest.approx(200 / 1.1)
    assert outcome.misses == (
        Miss(limit="Cap", first_day=0, last_day=9, actual=500, bound=600, amount=100, cost=cost),
    )
    assert outcome.passed
    assert outcome.penalty == -outcome.npv == -outcome.objective == cost


def test_a_soft_limit_at_once_is_missed_in_unit_days():
    crews = limit(None, minimum=1, maximum=1, last_day=2, penalty=1)
    project = mine(job("A", 1.5), job("B", 1.5), limits=(crews,))
    assert missed(project, A=0, B=0.75) == [(0, 0, 2, 0.25), (1, 1, 2, 0.5), (2, 2, 0, 0.75)]
