"""Each kind of breach, planted in a mine small enough to check by hand."""

import datetime as dt
import math

import pytest

from tests.model.mines import codes, job, mine, report
from winze.model.project import Cash, Limit, Link, LinkType, Period, Schedule
from winze.model.rules.checker import check


def test_value_is_discounted_from_the_finish():
    project = mine(job("A", 65, value=110), job("B", 1, value=5), horizon_days=400)
    report = check(project, Schedule({"A": 300}))
    assert report.npv == pytest.approx(100)
    assert (report.makespan, report.scheduled, report.passed) == (365, 1, True)


def test_cash_at_start_and_the_length_of_a_year():
    project = mine(job("A", 1, value=121), cash=Cash.START, days_per_year=1)
    assert check(project, Schedule({"A": 2})).npv == pytest.approx(100)
    empty = check(project, Schedule({}))
    assert (empty.npv, empty.makespan) == (0, 0)


@pytest.mark.parametrize(
    ("activity", "starts", "expected"),
    [
        (job("A", 5), {}, []),
        (job("A", 5), {"A": 85}, []),
        (job("A", 0), {"A": 90}, []),
        (job("A", 5), {"A": 86}, ["outside-horizon"]),
        (job("A", 5), {"A": -1}, ["outside-horizon"]),
        (job("A", 5), {"A": -1e9}, ["outside-horizon"]),
        (job("A", 5), {"A": math.nan}, ["outside-horizon"]),
        (job("A", 5), {"Z": 0}, ["unknown-activity"]),
        (job("A", 5), {"A": 0.5}, ["not-whole-day"]),
        (job("A", 5.5), {"A": 0.5 + 1e-12}, []),
        (job("A", 5.5), {"A": 0.5003}, ["not-whole-minute"]),
        (job("A", 5, mandatory=True), {}, ["mandatory-left-out"]),
        (job("A", 5, fixed_start=0), {}, ["mandatory-left-out"]),
        (job("A", 5, fixed_start=3), {"A": 4}, ["fixed-start"]),
        (job("A", 5, earliest_start=3), {"A": 3}, []),
        (job("A", 5, earliest_start=3), {"A": 2}, ["earliest-start"]),
    ],
)
def test_rules_of_one_activity(activity, starts, expected):
    assert codes(mine(activity), **starts) == expected


@pytest.mark.parametrize("lag", [-2, 0, 4])
@pytest.mark.parametrize(("kind", "at_no_lag"), [("FS", 15), ("SS", 10), ("FF", 12), ("SF", 7)])
def test_each_link_opens_and_closes_on_the_right_day(kind, at_no_lag, lag):
    link = Link(predecessor="A", successor="B", type=LinkType(kind), lag_days=lag, max_lag_days=6)
    project = mine(job("A", 5), job("B", 3), links=(link,))
    assert codes(project, A=10, B=at_no_lag + lag - 1) == ["link-too-early"]
    assert codes(project, A=10, B=at_no_lag + lag) == []
    assert codes(project, A=10, B=at_no_lag + 6) == []
    assert codes(project, A=10, B=at_no_lag + 7) == ["max-lag"]
    assert codes(project, B=50) == ["missing-predecessor"]


def test_a_successor_is_excused_only_if_its_latest_start_ends_past_the_horizon():
    link = Link(predecessor="A", successor="B", max_lag_days=10)
    project = mine(job("A", 5), job("B", 3), links=(link,))
    assert codes(project, A=72) == ["max-lag"]
    assert codes(project, A=73) == []


def test_days_over_a_cap_are_one_breach_that_names_dates_and_activities():
    limit = Limit(name="Haulage", quantity="Tonnes", maximum=150)
    project = mine(job("A", 5, 500), job("B", 5, 500), job("C", 2, 10), limits=(limit,))
    (breach,) = check(project, Schedule({"A": 0, "B": 2, "C": 0})).breaches
    assert (breach.code, breach.activities) == ("limit-max", ("A", "B"))
    assert "2027-01-03 to 2027-01-05" in breach.message
    assert codes(project, A=0, B=5) == []


def test_a_cut_month_has_its_share_of_the_floor_and_counts_only_its_days():
    limit = Limit(
        name="Feed", quantity="Tonnes", per=Period.MONTH, minimum=2800, first_day=26, last_day=35
    )
    project = mine(job("A", 10, 1000), limits=(limit,))
    assert codes(project, A=26) == []  # 452 t are due in January and 500 t in February
    assert codes(project, A=25) == codes(project, A=27) == ["limit-min"]
    january, february = (breach.message for breach in report(project).breaches)
    assert "the Min of 451.6, which is those days' share of 2,800" in january
    assert "the Min of 500, which" in february


@pytest.mark.parametrize(
    ("per", "start", "days", "share"),
    [
        (Period.MONTH, dt.date(2027, 1, 29), 3, 3 / 31),
        (Period.MONTH, dt.date(2028, 2, 1), 10, 10 / 29),
        (Period.WEEK, dt.date(2027, 1, 1), 3, 3 / 7),
        (Period.QUARTER, dt.date(2027, 2, 1), 10, 10 / 90),
        (Period.YEAR, dt.date(2028, 12, 1), 31, 31 / 366),
        (Period.TOTAL, dt.date(2027, 1, 29), 3, 1),
    ],
)
def test_a_period_that_the_start_or_the_horizon_cuts_has_its_share(per, start, days, share):
    limits = (Limit(name="Haul", quantity="Tonnes", per=per, maximum=30_000),)
    for factor, expected in (1, []), (1.001, ["limit-max"]):
        work = job("A", days, 30_000 * share * factor)
        assert codes(mine(work, limits=limits, start=start, horizon_days=days), A=0) == expected


def test_a_year_is_a_calendar_year():
    limit = Limit(name="Licence", quantity="Tonnes", per=Period.YEAR, maximum=500)
    project = mine(job("A", 10, 1000), limits=(limit,), horizon_days=731)
    assert (codes(project, A=360), codes(project, A=361)) == ([], ["limit-max"])


def test_a_milestone_uses_its_quantity_on_its_day_and_never_counts():
    limits = (
        Limit(name="Last day", quantity="Tonnes", maximum=1, first_day=89),
        Limit(name="Crews", quantity=None, maximum=0),
    )
    project = mine(job("M", 0, 5), limits=limits)
    assert [codes(project, M=day) for day in (88, 89, 90)] == [[], ["limit-max"], ["limit-max"]]


def test_count_is_at_one_instant_and_only_under_its_filter():
    limit = Limit(name="Rigs", quantity=None, maximum=1, where=(("Zone", frozenset({"Z1"})),))
    jobs = [job(id_, 0.5, attributes={"Zone": "Z1"}) for id_ in "AB"]
    project = mine(*jobs, job("C", 0.5), limits=(limit,))
    assert codes(project, A=0, B=0.5, C=0) == []
    assert codes(project, A=0, B=0.25) == ["limit-max"]
