"""What a manager reads in the report of a mine with costs, metals and a mill."""

import datetime as dt
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

import winze
from tests.accounts.mines import GOLD_MINE, OUNCE, with_accounts, work
from tests.model.mines import job, mine
from tests.random_rules import random_site
from winze import Forecast, Schedule
from winze.jobs.cases.runs import run_of_schedule
from winze.jobs.reporting.activities import gantt
from winze.model.analysis.physicals import Physicals
from winze.model.project import Calendar, Practice

TAXED = replace(GOLD_MINE, tax_rate=0.25)
ALL = Schedule({"DECLINE": 0, "DRIVE": 10, "RICH": 20, "FAIR": 20})
OLD = Schedule({"DECLINE": 0, "DRIVE": 10, "FAIR": 40})


def written(folder, project, schedule=ALL, **options):
    """Each sheet's rows, by the first to have each label."""
    winze.write_report(project, schedule, folder / "r.xlsx", time_limit=0, **options)
    return {
        sheet.title: {row[0]: row[1:] for row in reversed(list(sheet.values))}
        for sheet in openpyxl.load_workbook(folder / "r.xlsx")
    }


def test_the_budget_has_the_physicals_the_cash_and_the_unit_costs_beside_a_plan(tmp_path):
    book = written(tmp_path, TAXED, beside=OLD)
    budget = book["Budget"]
    assert budget["Mining"] == ("Jan 2027", "Feb 2027", "Mar 2027", "Total", "Other plan", "Change")
    totals = {
        "DECLINE": (20, 20),
        "Development ore": (200, 200),
        "Stope ore": (1300, 700),
        "Au (g/t)": (400 / 1500 * OUNCE, 160 / 900 * OUNCE),
        "Gold mined (oz)": (400, 160),
        "Gold recovered (oz)": (360, 144),
        "Copper recovered (t)": (15, 9),
        "Mill feed (t)": (1500, 900),
        "Revenue": (373_500, 152_100),
        "Operating costs": (-75_500, -45_000),
        "Tax": (-72_000, -24_275),
        "Operating cost per tonne milled": (75_500 / 1500, 50),
        "Cash cost per oz of Gold": (62_000 / 360, 36_900 / 144),
        "All-in cost per oz of Gold": (72_000 / 360, 46_900 / 144),
    }
    for name, (own, other) in totals.items():
        assert budget[name][3:] == pytest.approx((own, other, own - other), abs=1e-5), name
    summary = book["Summary"]
    assert summary["NPV before tax"][0] == pytest.approx(288_000)
    assert summary["NPV after tax"][0] == pytest.approx(216_000)
    assert summary["Gain"][0] == pytest.approx(book["Bridge"]["NPV before tax"][2])
    assert any("the bound and the gap are of the NPV before tax" in str(row) for row in summary)
    rich = dict(zip(book["Schedule"]["ID"], book["Schedule"]["RICH"], strict=True))
    assert (rich["Gold"], rich["Mining"]) == pytest.approx((216_000, -12_000))
    assert book["Assumptions"]["Milling"][1:3] == ("$30 × Ore Tonnes", "Ore arriving at Mill")


def test_a_reforecast_stands_beside_the_last_plan(tmp_path):
    book = written(tmp_path, replace(GOLD_MINE, forecast=Forecast(last_plan=OLD)))
    assert book["Budget"]["Mining"][-2] == "Last plan"


def test_a_kept_run_has_its_own_prices_and_counts_from_the_projects_start(tmp_path):
    dearer = tuple(replace(metal, price=2 * metal.price) for metal in GOLD_MINE.metals)
    then = replace(GOLD_MINE, start=dt.date(2026, 12, 1), horizon_days=121, metals=dearer)
    book = written(tmp_path, GOLD_MINE, beside=run_of_schedule(then, OLD, "December"))
    assert book["Budget"]["Gold"][3:5] == pytest.approx((360_000, 252_000))
    assert book["Summary"]["Gain"][0] == pytest.approx(book["Bridge"]["NPV"][2])
    later = run_of_schedule(replace(then, start=dt.date(2027, 2, 1)), OLD, "February")
    with pytest.raises(winze.InputError, match="does not cover"):
        written(tmp_path, GOLD_MINE, beside=later)


def test_the_assumptions_have_the_shutdowns_and_the_practice(tmp_path):
    closed = Calendar(name="Shutdown", first_day=85, last_day=87)
    rule = Practice(name="Keep going", within_days=60)
    book = written(tmp_path, replace(GOLD_MINE, calendars=(closed,), practice=(rule,)))
    assert book["Assumptions"]["Shutdown"][:3] == (
        "No work",
        "All work",
        "2027-03-27 to 2027-03-29",
    )
    assert book["Assumptions"]["Keep going"][0] == "Follows within 60 days"


def test_work_that_no_cost_line_reaches_is_listed(tmp_path):
    book = written(tmp_path, replace(GOLD_MINE, costs=GOLD_MINE.costs[1:]))
    assert book["Assumptions"]["DECLINE"][1] == "DECLINE"
    assert any("No cost line reaches 1 activity" in str(row) for row in book["Summary"])


@pytest.mark.parametrize(
    "heading",
    ["Ore Tonnes", "Ore (kt)", "Ore (Mt)", "Ore ('000 t)", "Ore ('000)", "Ore mt", "Ore (kg)"],
)
def test_the_metal_that_is_mined_is_the_metal_that_is_sold(tmp_path, heading):
    gold = replace(GOLD_MINE.metals[1], quantity=heading, recovery=1.0)
    project = mine(job("A", 5, quantities={heading: 7000, "Au (g/t)": 3}), metals=(gold,))
    budget = written(tmp_path, project, Schedule({"A": 0}))["Budget"]
    assert budget["Gold mined (oz)"][0] == pytest.approx(budget["Revenue"][0] / 1000, rel=1e-5)


def test_stoping_keeps_a_colour_among_many_types():
    others = [work(f"S{k}", f"SERVICE {k // 3}", 1) for k in range(30)]
    project = mine(*others, work("D", "DRIVE", 1, 9, metres=5), work("U", "UP-HOLE", 1, 9))
    physicals = Physicals(project, Schedule({a.id: 0 for a in project.activities}))
    assert {"Stoping", "Development", "Other"} <= set(gantt(physicals, None, 90, 24).kinds)


def test_any_accounts_make_a_workbook_whose_life_adds_up(tmp_path):
    for seed in range(6):
        project = with_accounts(random_site(seed, unit=1.0), seed)
        schedule = Schedule({a.id: k for k, a in enumerate(project.activities[:seed])})
        life = written(tmp_path, project, schedule, beside=Schedule({}))["Life"]
        total = life["Cash"].index("Total")
        assert life["Discounted"][total] == pytest.approx(winze.check(project, schedule).npv)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext reads the PDF back")
def test_the_first_page_says_what_it_is_worth_against_what_and_the_budget(tmp_path):
    winze.write_report(TAXED, ALL, tmp_path / "r.pdf", time_limit=0, beside=OLD)
    text = subprocess.check_output(["pdftotext", tmp_path / "r.pdf", "-"], encoding="utf-8")
    first, *rest = text.split("\f")
    for words in "$288,000", "$216,000", "Other plan", "The budget, to Mar 2027", "Au (g/t)":
        assert words in first
    for title in "Where the gain comes from", "The life of the mine by year", "Assumptions":
        assert any(title in page for page in rest)
