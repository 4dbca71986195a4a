"""Cases and sweeps."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import winze
from tests.forecast.workbooks import write_workbook
from tests.plugin.planner import BEST_NPV, rows_of, write_mine
from tests.solvers import small_mines as small
from winze import Case, CaseChange, How, Lever
from winze.jobs.cases import batch
from winze.model.cases.changing import changed
from winze.model.cases.run import difference

QUICK = {"iterations": 2, "workers": 1}
FLAGS = ("--iterations", 2, "--workers", 1)
CASES = """Case,Change,Of,How,Amount,From,To
Second loader,max,loader,add,100,2027-01-03,
second loader,capital,,,2,2027-01-03,
Second loader,running cost,,,0.1,2027-01-03,2027-01-04
Typo,max,Laoder,times,2,,
Impossible,min,Loader,set,50,,
"""
SECOND = Case(name="Two", changes=(CaseChange(lever=Lever.MAX, of="Loader", amount=200),))


def worth(value, day):
    return value * 1.1 ** (-day / 365)


def made(project, **change):
    return changed(project, Case(name="Case", changes=(CaseChange(**change),))).project


def test_a_case_is_measured_after_its_costs_and_failures_lose_nothing(mine, command, out):
    mine.with_name("cases.csv").write_text(CASES)
    ran = command("cases", mine, "--out", out, "--keep", *FLAGS)
    base, second, typo, impossible = rows_of(out / "case_results.csv")
    outlay = worth(2, 2) + worth(0.1, 3) + worth(0.1, 4)
    gain = worth(4000, 5) - worth(4000, 8) - outlay
    figures = [float(second[name]) for name in ("Difference", "At Least", "At Most")]
    assert figures == pytest.approx([gain] * 3, abs=1e-4)
    assert (float(base["NPV"]), second["Verdict"]) == (pytest.approx(BEST_NPV), "proven better")
    assert "row 5, column Of: 'Laoder'" in typo["Verdict"]
    assert "Did you mean 'Loader'" in typo["Verdict"]
    assert "proven impossible" in impossible["Verdict"]
    assert (ran.returncode, ran.stdout.count("FAILED")) == (1, 2)
    assert [facts.name for facts in winze.list_runs(mine)] == ["Base", "Second loader"]
    assert len(rows_of(out / "Second loader" / "schedule.csv")) == 3


def test_noise_is_never_called_a_gain(mine):
    run = winze.run_cases(mine, [SECOND], **QUICK).base.run

    def between(base, case):
        runs = (
            replace(run, facts=replace(run.facts, objective=x, bound=y)) for x, y in (base, case)
        )
        return difference(*runs)

    assert between((100, 110), (108, 115))[:3] == (8, -2, 15)
    assert between((100, 110), (108, 115)).verdict == "too close to call"
    assert between((100, 110), (111, 115)).verdict == "proven better"
    assert between((100, 110), (90, 99)).verdict == "proven worse"
    assert between((100, None), (111, 115)).verdict == "no range is proven"


def test_the_next_bottleneck_is_named():
    work = [small.job(f"S{n}", 2, 1000 + n, 200) for n in range(12)]
    crews = winze.Limit(name="Crews", quantity=None, maximum=2)
    project = small.mine(work, limits=[small.cap(100), crews], days=40)
    more = Case(name="More", changes=(CaseChange(lever=Lever.MAX, of="Haulage", amount=900),))
    study = winze.run_cases(project, [more], **QUICK)
    names = [result.run.facts.bottleneck.split()[0] for result in (study.base, *study.cases)]
    assert names == ["Haulage", "Crews"]


def test_a_change_within_a_period_counts_pro_rata():
    project = small.mine(
        [small.job("A", 1)], limits=[small.cap(280, per=winze.Period.MONTH)], days=62
    )
    case = made(project, lever=Lever.MAX, of="Haulage", how=How.TIMES, amount=2, first_day=24)
    pieces = [(limit.first_day, limit.last_day, limit.maximum) for limit in case.limits]
    assert pieces == [(None, 2, 280), (3, 30, 350), (31, None, 560)]  # a week of February's four


def test_a_price_changes_between_its_dates():
    prices = winze.Price(name="gold", value=10), winze.Price(name="gold", value=20, first_day=4)
    project = small.mine([small.job("A", 1, 0, 1)], value_formula="T * gold", prices=prices)
    case = made(
        project, lever=Lever.PRICE, of="Gold", how=How.ADD, amount=1, first_day=2, last_day=5
    )
    assert [(p.first_day, p.value) for p in case.prices] == [(0, 10), (2, 11), (4, 21), (6, 20)]


def test_a_case_leaves_the_past_alone(mine):
    progress = (
        winze.Actual(id="DRIVE", start=0, finish=2),
        winze.Actual(id="RICH", start=2, finish=5),
    )
    forecast = winze.Forecast(status_day=5, progress=progress)
    slower = CaseChange(lever=Lever.DURATION, how=How.TIMES, amount=2)
    cheaper = CaseChange(lever=Lever.REVENUE, how=How.TIMES, amount=0.5)
    case = Case(name="Worse", changes=(slower, cheaper))
    study = winze.run_cases(replace(winze.load(mine), forecast=forecast), [case], **QUICK)
    assert study.cases[0].difference.found == pytest.approx(worth(2000, 11) - worth(4000, 8))


def test_a_change_of_duration_starts_from_the_revised_one(tmp_path):
    progress, keys = "ID,Remaining Duration\nRICH,4\n", "status_date = 2027-01-03"
    project = winze.load(write_mine(tmp_path, progress=progress, keys=keys, days=30))
    rich = made(project, lever=Lever.DURATION, how=How.TIMES, amount=2).activities[1]
    assert (rich.id, rich.duration_days, rich.part) == ("RICH", 8, None)


def test_a_grade_of_zero_may_have_a_decimal_comma(tmp_path):
    activities = "ID;Duration;Value;Grade\nA;1;5;0,0\nB;1;5;2,5\nC;1;5;3,5\n"
    project = winze.load(write_mine(tmp_path, activities=activities, links=None, limits=None))
    assert [a.value for a in made(project, lever=Lever.CUT_OFF, amount=3).activities] == [5, 0, 5]


def test_a_percentage_in_excel_is_read_as_it_is_shown(mine):
    headings, file = ["Case", "Change", "Of", "How", "Amount"], mine.with_name("cases.xlsx")
    rows = [
        ["A", "cut-off", "Cu", "set", (0.008, "0.0%")],
        ["B", "duration", None, "times", (120, '0"%"')],
        ["C", "discount rate", None, "set", (0.08, "0%")],
    ]
    cases = winze.read_cases(mine, write_workbook(file, headings, *rows))
    assert [case.changes[0].amount for case in cases] == [0.8, 1.2, 0.08]
    write_workbook(file, headings, ["A", "max", "Loader", "add", (0.1, "0%")])
    with pytest.raises(winze.InputError, match=r"times under How, and 1\.1"):
        winze.read_cases(mine, file)


def test_what_is_below_the_cut_off_goes_to_waste(tmp_path):
    activities = (
        "ID,Duration,Ore Tonnes,Grade,Type\nLOW,1,10,2,DRIVE\nHIGH,1,10,6,STOPE\nMID,1,10,3,STOPE"
    )
    links, keys = "Predecessor,Successor\nLOW,HIGH\n", 'value = "[Ore Tonnes] * Grade - 5"'
    mine = write_mine(tmp_path, activities=activities, links=links, limits=None, keys=keys)
    low, high = winze.sweep(mine, "cut-off", [4, 1], of="Grade", **QUICK).cases
    assert (set(low.run.schedule.starts), low.difference.found) == ({"LOW", "HIGH", "MID"}, 0)
    assert high.run.facts.npv == pytest.approx(worth(-5, 1) + worth(55, 2))
    stopes = made(winze.load(mine), lever=Lever.CUT_OFF, amount=4, where="type != drive")
    assert [a.quantities["Ore Tonnes"] for a in stopes.activities] == [10, 10, 0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("A,cost,Milling,,1.1,,", "Write set, add or times"),
        ("A,cost,Milling,set,110%,,", "which cannot be set"),
        ("A,max,Loader,,1,,", "Write set, add or times"),
        ("A,speed,,set,1,,", "cannot be a Change"),
        ("A,max,Loader,add,10%,,", "times under How, and 1.1"),
        ("A,max,Loader,set,110%,,", "cannot be set"),
        ("A,capital,,,10%,,", "Give a sum of money"),
        ("A,max,Loader,add,1,2031-01-01,", "no day that is still to plan"),
        ("A,discount rate,,set,8,,", "For 8%, write 0.08"),
        ("A,discount rate,,set,8%,2027-01-03,", "does not apply"),
        ("A,price,gold,set,8,,", "is not a price"),
        ("Base,capital,,,8,,", "cannot be named"),
    ],
)
def test_a_case_that_cannot_be_made_is_refused_before_any_solve(mine, command, out, row, words):
    mine.with_name("cases.csv").write_text(f"Case,Change,Of,How,Amount,From,To\n{row}\n")
    ran = command("cases", mine, "--out", out)
    assert (ran.returncode, words in ran.stderr, out.exists()) == (2, True, False)


def test_a_sweep_is_tabled_and_plotted(mine, command, out):
    ran = command("sweep", mine, "--discount-rate", "20%,0,0.1", "--out", out, *FLAGS)
    figures = [float(row["NPV"]) for row in rows_of(out / "sweep.csv")]
    assert figures[:3] == pytest.approx([BEST_NPV, 12000, BEST_NPV])
    assert figures[3] < figures[2]
    assert (ran.returncode, (out / "sweep.png").read_bytes()[:4]) == (0, b"\x89PNG")
    assert command("sweep", mine, "--limit", "Loader=9,000", "--out", out).returncode == 2
    assert "has a %" in command("sweep", mine, "--limit", "Loader=90%,110%", "--out", out).stderr


def test_cases_run_on_a_given_executor_and_a_crash_loses_only_its_own(mine, monkeypatch):
    solve, threads = batch.solve_and_check, set()

    def crash_at_300(project, settings, **more):
        threads.add(threading.current_thread())
        assert settings.start_from.starts == {"DRIVE": 0, "RICH": 2, "FAIR": 5}
        return 1 / (project.limits[0].maximum - 300) and solve(project, settings, **more)

    monkeypatch.setattr(batch, "solve_and_check", crash_at_300)
    with ThreadPoolExecutor(2) as pool:
        study = winze.sweep(mine, "max", [200, 300], of="Loader", executor=pool, **QUICK)
    assert [bool(case.run) for case in study.cases] == [True, False]
    assert "ZeroDivisionError" in study.cases[1].failure
    assert threading.current_thread() not in threads


class _Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_process_that_dies_loses_only_its_own_case(mine):
    projects = {0: _Fatal(), 1: winze.load(mine)}
    settings = batch.Settings(method=winze.Method.EARLY_START, workers=2)
    answers = dict(batch.solve_all(projects, settings, None, threading.Event(), lambda: None))
    assert "ended unexpectedly" in answers[0]
    assert answers[1].schedule.starts["RICH"] == 2


def test_stopping_keeps_what_is_done(mine):
    cancel = threading.Event()

    def stop_after_one(progress):
        if "1 of 2" in progress.stage:
            cancel.set()

    options = {"on_progress": stop_after_one, "cancel": cancel, **QUICK}
    first, second = winze.sweep(mine, "max", [200, 300], of="Loader", **options).cases
    assert (first.difference.verdict, second.failure) == ("proven better", batch.STOPPED)
