"""Physicals, cash and the use of limits by period."""

import datetime as dt
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import winze
from tests.brute_force import joined, placements
from tests.model.mines import job, mine
from tests.random_rules import paced_site, random_site
from winze.model.analysis.physicals import Physicals, fitting_period
from winze.model.project import Cash, Limit, Period, Schedule
from winze.model.rules.checker import check


def stope(id_, days, tonnes, grade, zone):
    cells = {"Ore Tonnes": str(tonnes), "Grade": str(grade), "Zone": zone, "Level": "975"}
    return job(id_, days, attributes=cells, quantities={}, value=100)


TWO_STOPES = mine(stope("A", 10, 1000, 9, "N"), stope("B", 5, 3000, 3, "S"))
ACROSS_A_MONTH = Schedule({"A": 26, "B": 31})


def test_amounts_are_summed_and_grades_are_weighted():
    table = Physicals(TWO_STOPES, ACROSS_A_MONTH).table(Period.MONTH, by="Zone")
    assert table.labels == ["Jan 2027", "Feb 2027", "Mar 2027"]
    assert table.line("Ore Tonnes").values == pytest.approx([500, 3500, 0])
    assert table.line("Ore Tonnes", "S").values == pytest.approx([0, 3000, 0])
    grade = table.line("Grade")
    assert grade.values == pytest.approx([9, 13500 / 3500, math.nan], nan_ok=True)
    assert (grade.total, grade.weight) == (pytest.approx(4.5), "Ore Tonnes")
    assert table.line("Ounces (from g/t)").total == pytest.approx(18000 / 31.1034768)
    assert table.line("Level") is None


@pytest.mark.parametrize(
    ("cash", "expected"),
    [(Cash.START, [100, 100, 0]), (Cash.FINISH, [0, 200, 0]), (Cash.AS_DONE, [50, 150, 0])],
)
def test_cash_falls_in_the_period_that_the_project_says(cash, expected):
    physicals = Physicals(replace(TWO_STOPES, cash=cash), ACROSS_A_MONTH)
    assert physicals.cash(Period.MONTH).net == pytest.approx(expected)


def test_fiscal_periods_are_named_by_the_year_in_which_they_end():
    project = replace(TWO_STOPES, start=dt.date(2027, 6, 1), first_fiscal_month=7)
    table = Physicals(project, Schedule({})).table(Period.QUARTER)
    assert table.labels == ["Q4 FY2027", "Q1 FY2028"]
    assert fitting_period(project, 20) == Period.WEEK


def test_a_blend_has_no_figure_where_nothing_is_mined():
    blend = Limit(name="Head", quantity="G", weight="T", per=Period.MONTH, minimum=4)
    project = mine(job("A", 5, quantities={"T": 10, "G": 3}), limits=(blend,))
    (use,) = Physicals(project, Schedule({"A": 0})).limit_use
    assert use.used == pytest.approx([3, math.nan, math.nan], nan_ok=True)
    assert use.under.tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("grades", "mean"),
    [(("1.250", "2,5"), 626.25), (("1,250", "2,5"), 1.875), (("1", "n/a"), None)],
)
def test_a_column_that_no_rule_uses_is_read_as_its_file_spells_it(tmp_path, grades, mean):
    rows = [f"S{k};1;10,5;1.000;{grade}" for k, grade in enumerate(grades)]
    (tmp_path / "a.csv").write_text("\n".join(["ID;Duration;Value;Tonnes;Grade", *rows]))
    settings = 'name="M"\nstart=2027-01-01\nhorizon_days=9\ndiscount_rate=0.1\nactivities="a.csv"'
    (tmp_path / "project.toml").write_text(f'{settings}\ndecimal_mark=","')
    physicals = Physicals(winze.load(tmp_path / "project.toml"), Schedule({"S0": 0, "S1": 0}))
    table = physicals.table(Period.TOTAL)
    assert table.line("Tonnes").total == 2000
    if mean is None:
        assert (table.line("Grade"), physicals.unreadable) == (None, ["Grade"])
    else:
        assert table.line("Grade").total == pytest.approx(mean)


@pytest.mark.parametrize("site", [random_site, paced_site])
@pytest.mark.parametrize("unit", [1.0, 0.5])
def test_cash_and_limits_agree_with_the_checker_under_every_rule(unit, site):
    for seed in range(60):
        project, dice = site(seed, unit=unit), random.Random(seed)
        ways = [dice.choice(list(placements(a, 9, unit))) for a in project.activities]
        schedule = joined(*ways)
        report, physicals = check(project, schedule), Physicals(project, schedule)
        assert physicals.cash(Period.WEEK, discounted=True).net.sum() == pytest.approx(report.npv)
        plain = check(replace(project, discount_rate=0), schedule).npv
        assert physicals.cash(Period.DAY).cumulative[-1] == pytest.approx(plain)
        flagged = [(use, use.over | use.under) for use in physicals.limit_use]
        soft = sum(np.sum(flags) for use, flags in flagged if use.limit.penalty is not None)
        hard = any(flags.any() for use, flags in flagged if use.limit.penalty is None)
        waits = {rule.name for rule in project.practice if rule.ahead is None}
        assert soft <= sum(miss.limit not in waits for miss in report.misses) <= 2 * soft
        assert hard == any(breach.code.startswith("limit") for breach in report.breaches)
