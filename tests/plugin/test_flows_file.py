"""flows.csv, from a solve to a check."""

import json
import subprocess
import sys

import pytest

import winze
from tests.io_formats.money import money_mine
from tests.io_formats.projects import edit
from tests.plugin.planner import SHARED, needs_shared, rows_of, write_mine


def test_flows_are_written_checked_and_given_up(tmp_path):
    result = winze.solve(path := money_mine(tmp_path), iterations=2, workers=1)
    result.save(out := tmp_path / "out")
    rows, schedule = rows_of(out / "flows.csv"), out / "schedule.csv"
    assert (rows[0]["Period Start"], len(rows)) == ("2027-01-01", len(result.flows))
    report = winze.check(path, schedule)
    assert (report.passed, report.npv) == (True, pytest.approx(result.npv))

    edit(schedule, "flows.csv", "STOPE,Mill", "DRIVE,Mill")
    assert "delete it, and winze will choose" in winze.check(path, schedule).breaches[0].message
    assert winze.read_schedule(path, schedule).flows is None
    assert winze.check(path, schedule.rename(out / "other.csv")).passed

    winze.solve(write_mine(tmp_path / "plain"), iterations=1, workers=1).save(out)
    assert not (out / "flows.csv").exists()


def test_a_planners_own_flows_file_is_never_replaced(tmp_path):
    (own := tmp_path / "flows.csv").write_text("Pump,Litres\n")
    winze.solve(write_mine(tmp_path / "plain"), iterations=1, workers=1).save(tmp_path)
    with pytest.raises(winze.InputError):
        winze.solve(money_mine(tmp_path / "mill"), iterations=1, workers=1).save(tmp_path)
    assert own.read_text() == "Pump,Litres\n"


@needs_shared
def test_the_outside_checker_accepts_the_flows(tmp_path):
    activities = "ID,Duration,Value,Ore Tonnes,Net\nA,20,-10,900,50\nB,25,-10,700,20\n"
    keys = '[material]\nquantity = "Ore Tonnes"\nper = "month"\ndestinations = "places.csv"\n'
    path = write_mine(tmp_path, activities=activities, links=None, limits=None, days=99, keys=keys)
    places = "Name,Kind,Where,Value,Max\nMill,plant,,Net,500\nPad,stockpile,,-1.5,\n"
    (tmp_path / "places.csv").write_text(places)
    result = winze.solve(path, iterations=2, workers=1)
    schedule, *_ = result.save(tmp_path / "out")
    command = [sys.executable, SHARED / "tools" / "check_schedule.py", path, schedule]
    verdict = subprocess.run(command, capture_output=True, check=True)
    assert json.loads(verdict.stdout)["npv"] == pytest.approx(result.npv, abs=0.01)
    assert any(flow.source == "Pad" for flow in result.flows)
