"""The gain over the current plan compares like with like."""

import json

import pytest

import winze

WORK = """ID,Type,Duration,Value,Ore Tonnes,Au (g/t),Cu (%),Fixed Start,Mandatory
D1,DECLINE,10,-200000,0,0,0,,
S1,STOPE,10,1500000,10000,3.11034768,2,,
F1,FILL,10,-100000,0,0,0,,
S2,STOPE,10,-50000,5000,0.622069536,0.1,,
"""
LINKS = "Predecessor,Successor\nD1,S1\nS1,F1\nD1,S2\n"
PLAN = "ID,Start\nD1,2027-01-01\nS1,2027-01-11\nF1,2027-01-21\nS2,2027-01-11\n"
LIMITS = "Name,Quantity,Where,Per,Min,Max,From,To\n"


def project(folder, work=WORK, plan=PLAN, limits="", days=200):
    settings = f"start = 2027-01-01\nhorizon_days = {days}\ndiscount_rate = 0.1\n"
    settings += "keep_dead_ends = true\nfill_within_days = 0\n"
    tables = {"activities": work, "dependencies": LINKS, "limits": LIMITS + limits}
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
        settings += f'{name} = "{name}.csv"\n'
    (folder / "project.toml").write_text(settings)
    (folder / "current_schedule.csv").write_text(plan)
    return folder / "project.toml"


def gain(folder, **changes):
    return winze.solve(project(folder, **changes), iterations=20, workers=1).gain


def worth(value, day):
    return value * 1.1 ** (-day / 365)


def test_dropped_work_is_given_in_ore_and_metal(tmp_path, command):
    ran = command("solve", project(tmp_path), "--out", tmp_path / "out", "--iterations", 20)
    found = json.loads((tmp_path / "out/summary.json").read_bytes())["gain"]
    assert [found["total"], found["work_dropped"]] == pytest.approx([worth(50_000, 20)] * 2)
    assert list(found["dropped_amounts"].values()) == pytest.approx([5000, 100, 5])
    said = " ".join(ran.stdout.split())
    assert "5,000 Ore Tonnes; 100 Ounces of Au; 5 Tonnes of Cu" in said


@pytest.mark.parametrize("cells", ["2027-06-01,", ",yes"])
def test_capital_that_the_plan_lacks_is_charged_to_both(tmp_path, cells):
    found = gain(tmp_path, work=f"{WORK}Plant,CAPITAL,0,-25000000,0,0,0,{cells}\n")
    assert found.total == pytest.approx(worth(50_000, 20))
    assert (found.unavoidable, found.added, found.current_breaches) == (("Plant",), (), 0)


def test_work_past_the_horizon_counts_for_neither(tmp_path):
    plan = PLAN.replace("S1,2027-01-11", "S1,2027-03-01").replace("01-21", "03-11")
    long = gain(tmp_path, plan=plan).current_npv
    for days in 75, 65, 40:  # the horizon cuts the fill, the stope, and both
        found = gain(tmp_path, plan=plan, days=days)
        assert found.current_npv == pytest.approx(worth(-200_000, 10) + worth(-50_000, 20))
        assert (found.current_npv < long, found.past_horizon, found.current_breaches) == (1, 2, 0)


def test_a_plan_that_breaks_a_cap_is_repaired_in_its_own_order(tmp_path, command):
    file = project(tmp_path, limits="Stopes,count,Type=STOPE,day,,1,,\n")
    result = winze.solve(file, iterations=20, workers=1)
    repairs = [
        worth(-200_000, 10) + worth(1_500_000, s1) + worth(-100_000, s1 + 10) + worth(-50_000, s2)
        for s1, s2 in ((20, 30), (30, 20))
    ]
    assert result.gain.current_breaches == 1
    assert result.gain.repaired_npv in map(pytest.approx, repairs)
    assert result.gain.over_repair == pytest.approx(result.npv - result.gain.repaired_npv)
    ran = command("solve", file, "--out", tmp_path / "out", "--iterations", 20)
    assert "breaks 1 rule" in ran.stdout
    assert "Repaired, its NPV is" in ran.stdout


def test_a_plan_that_leaves_a_void_open_has_it_filled_in_its_repair(tmp_path):
    found = gain(tmp_path, plan=PLAN.replace("F1,2027-01-21\n", ""))
    assert found.total < 0
    assert found.over_repair == pytest.approx(worth(50_000, 20))


def test_a_plan_that_misses_a_floor_is_repaired_by_a_search(tmp_path):
    found = gain(tmp_path, limits="Feed,Ore Tonnes,,total,5000,,2027-02-01,\n")
    assert found.repaired_npv == pytest.approx(
        found.current_npv + worth(50_000, 20) - worth(50_000, 41), abs=9000
    )
    assert found.over_repair >= 0
