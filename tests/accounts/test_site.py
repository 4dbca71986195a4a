"""A small site with the terms of ../shared/site/SITE.md, against a calculation made apart."""

import csv
import json
import random

import openpyxl
import pytest

import winze
from benchmarks.site_tables import put_in
from tests.accounts import plain_site
from winze.cli import main

SETTINGS = """
start = 2027-01-01
horizon_days = 1100
activities = "activities.csv"
fleet = "fleet.csv"
"""
# The type, days, tonnes, whether they are ore, metres, drill metres and fill of a level's work.
LEVEL = [
    ("DECLINE", 35, 9000, False, 150, 0, 0),
    ("ACCESS", 10, 2500, False, 40, 0, 0),
    ("VENT-RAISE", 10, 800, False, 0, 0, 0),
    ("FOOTWALL", 20, 5000, False, 80, 0, 0),
    ("ORE-DRIVE", 25, 6000, True, 100, 0, 0),
    ("SUPPORT", 20, 0, False, 0, 0, 0),
    ("SLOT-RAISE", 20, 250, False, 0, 0, 0),
    ("DRILLING", 40, 0, False, 0, 9000, 0),
    ("STOPE-MINING", 45, 260_000, True, 0, 0, 0),
    ("PASTE-FILL", 30, 0, False, 0, 0, 80_000),
    ("ROCK-FILL", 10, 0, False, 0, 0, 9000),
    ("CUT-FILL", 25, 130_000, True, 0, 0, 0),
]


def write_site(folder):
    """Four levels whose dates are given, so that only the routes are to be chosen."""
    dice, rows = random.Random(1), []
    for level, day in enumerate((160, 214, 450, 615)):
        for kind, days, tonnes, is_ore, *amounts in LEVEL:
            grades = round(dice.uniform(1.2, 6), 2) * is_ore, round(dice.random(), 2) * is_ore
            start = (plain_site.START + day * plain_site.DAY).date()
            ore = tonnes, tonnes * is_ore, *grades
            rows.append([f"{kind} {level}", kind, days, start, *ore, *amounts, 1200 - 25 * level])
            day += days
    headings = "ID,Type,Duration,Fixed Start,Tonnes,Ore Tonnes,Au (g/t),Cu (%),Metres,Drill Metres"
    with (folder / "activities.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[*headings.split(","), "Fill m3", "Z"], *rows])
    months = "2027-08-01", "2027-09-01"
    plan = [(row[0], row[3]) for row in rows] + [
        (f"Fourth jumbo from {day}", day) for day in months
    ]
    with (folder / "current_schedule.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("ID", "Start"), *plan, ("Fourth jumbo", months[0])])
    fleet = "Name,Count,Rate,Quantity\nJumbo,1,250 /mo,Metres\n"  # too few for two levels at once
    (folder / "fleet.csv").write_text(fleet)
    (folder / "project.toml").write_text(SETTINGS)
    put_in(folder / "project.toml")
    with (folder / "destinations.csv").open("a") as file:
        file.write("Waste dump,dump\n")
    return folder / "project.toml"


def test_the_sites_cash_and_tax_agree_with_a_plain_calculation(tmp_path, capsys):
    project, out = write_site(tmp_path), tmp_path / "out"
    assert (
        main(["solve", str(project), "--out", str(out), "--iterations", "2", "--workers", "1"]) == 0
    )
    assert "the bound and the gap are of the NPV before tax" in capsys.readouterr().out
    cash, before, after = plain_site.accounts(tmp_path, out)
    summary = json.loads((out / "summary.json").read_bytes())
    assert summary["npv"] == pytest.approx(before, rel=1e-7)
    assert summary["returns"]["after_tax"]["npv"] == pytest.approx(after, rel=1e-7)
    frame = winze.accounts_frame(project, out / "schedule.csv", "year")
    for kind in "revenue", "royalty", "operating", "capital", "tax":
        plain = [cash.get((day.year, kind), 0) for day in frame.index]
        assert frame[kind].sum(axis=1).tolist() == pytest.approx(plain, rel=1e-7)
    winze.lock_budget(project, out / "schedule.csv")
    report = ["report", str(project), str(out / "schedule.csv"), "--to", str(out / "r.xlsx")]
    assert main([*report, "--time-limit", "0", "--beside", "Budget"]) == 0
    book = openpyxl.load_workbook(out / "r.xlsx")
    said = {
        row[0]: row[1:] for sheet in (book["Summary"], book["Assumptions"]) for row in sheet.values
    }
    assert said["NPV after tax"][:3] == pytest.approx((after, after, 0), rel=1e-7)
    assert said["Low grade"][2].startswith("Au (g/t): up to 2.")
    # The site is only a test if it has a loss to carry, a purchase, and ore on both piles.
    assert cash[2027, "tax"] == 0 > cash[2028, "tax"]
    assert frame["capital", "Fourth jumbo"].any()
    assert {"ROM pad", "Low grade"} <= {row["From"] for row in plain_site.rows(out / "flows.csv")}
