"""Pace, machines, purchases and practice in clashes, re-forecasts, cases, replays and reports."""

import shutil
from dataclasses import replace

import openpyxl
import pytest

import winze
from tests.io_formats.projects import VERSION_1, edit
from tests.plugin.planner import rows_of, summary_in, write_mine
from winze import Case, CaseChange, How, Lever, Schedule
from winze.model.cases.changing import changed
from winze.model.cases.run import difference
from winze.model.rules.dead_ends import kept_work
from winze.model.schedule_edits import moved, only, renamed_in, shifted

QUICK = {"iterations": 2, "workers": 1}
FLAGS = ("--iterations", 2, "--workers", 1)
LOADERS = "Name,Count,Rate,Quantity\nLoader,{},500 t/d,Tonnes\n"
STOPES = (
    "ID,Duration,Max Duration,Value,Tonnes,Mandatory\nA,5,20,900,5000,yes\nB,5,20,400,5000,yes\n"
)


@pytest.fixture
def paced(tmp_path):
    return shutil.copytree(VERSION_1 / "paced", tmp_path / "paced") / "project.toml"


def stopes(folder, count=1, activities=STOPES, **more):
    tables = {"links": None, "limits": None, "days": 40, "fleet": LOADERS.format(count)} | more
    return write_mine(folder, activities=activities, **tables)


def test_the_summary_and_the_report_give_the_pace_the_machines_and_the_budget(paced, command, out):
    said = " ".join(command("solve", paced, "--out", out, *FLAGS).stdout.split())
    summary = summary_in(out)
    use, year = summary["equipment"], summary["budget_year"]
    assert f"Slowed {use['slowed']} of the {use['may_slow']} that may be" in said
    assert "Not bought Second loader" in said
    assert "The budget, to 2027-02-28: Metres" in said
    assert (use["slowed"] >= 2, year["months"]) == (True, ["Jan 2027", "Feb 2027"])
    jumbo_days = summary["makespan"] + min(max(summary["makespan"] - 59, 0), 31)
    assert use["kinds"][0]["share"] == pytest.approx(80 / 3 / jumbo_days)
    tonnes = next(line for line in year["lines"] if line["name"] == "Tonnes")
    assert sum(tonnes["by_month"]) == pytest.approx(tonnes["budget"])
    assert tonnes["budget"] + tonnes["rest"] == pytest.approx(20_000)
    frame = winze.budget_frame(paced, out / "schedule.csv")
    assert frame["Tonnes"].tolist() == [*tonnes["by_month"], tonnes["budget"], tonnes["rest"]]

    for name in "plan.xlsx", "plan.pdf":
        winze.write_report(paced, out / "schedule.csv", out / name, time_limit=0)
    book = openpyxl.load_workbook(out / "plan.xlsx")
    assert [cell.value for cell in book["Budget"][4]][1:4] == [*year["months"], "Total"]
    assert [cell.value for cell in book["Machines"]["A"]][4] == "Jumbo"
    assert [cell.value for cell in book["Schedule"][4]][-2:] == ["Quickest", "Machines"]


def test_an_edit_of_a_schedule_keeps_its_pace_and_machines(tmp_path):
    project = winze.load(stopes(tmp_path))
    plan = Schedule({"A": 0, "B": 10}, durations={"A": (10,)}, machines={"A": {"Loader 1": 1.0}})
    for edited in shifted(plan, 3), moved(project, plan, {"A": 3}), only(plan, {"A"}):
        assert (edited.durations, edited.machines) == (plan.durations, plan.machines)
    assert renamed_in(plan, {"A": "C"}).durations == {"C": (10,)}


def test_the_current_plan_is_valued_at_its_own_pace(tmp_path):
    file = stopes(tmp_path)
    plan = "ID,Start,Finish\nB,2027-01-01,2027-01-10\nA,2027-01-11,2027-01-25\n"
    file.with_name("current_schedule.csv").write_text(plan)
    gain = winze.solve(file, **QUICK).gain
    assert gain.current_breaches == 0
    assert gain.current_npv == pytest.approx(400 * 1.1 ** (-10 / 365) + 900 * 1.1 ** (-25 / 365))


@pytest.mark.parametrize(("most", "unfit"), [("30", 0), ("", 1)])
def test_support_work_that_fits_only_when_slowed_is_asked_for(tmp_path, most, unfit):
    rows = f"ID,Type,Duration,Max Duration,Value,Tonnes\nS,STOPE,5,,900,0\nV,VENT,2,{most},-9,5000"
    file = stopes(tmp_path, 1, rows, links="Predecessor,Successor\nS,V", keys="keep_dead_ends=true")
    assert len(kept_work(winze.load(file)).warnings) == unfit
    assert ("V" in winze.solve(file, **QUICK).schedule.starts) == (not unfit)


def test_a_fleet_too_small_for_the_mandatory_work_is_named_with_its_row(tmp_path):
    result = winze.solve(stopes(tmp_path, days=19), **QUICK)
    (fleet,) = (rule for rule in result.clash if rule.code == "limit-max")
    assert (fleet.file.name, fleet.row, fleet.column) == ("fleet.csv", 2, "Count")
    assert fleet.problem == "the fleet has 1 of the kind Loader, each doing 500 Tonnes a day"
    assert result.clash[0].problem == "A (5 to 20 days) must be done"
    offer = "Name,Limit,Capital\nSecond,Loader,5000"
    assert (
        "Second" in winze.solve(stopes(tmp_path, days=19, purchases=offer), **QUICK).schedule.starts
    )


def test_a_practice_that_clashes_is_named_with_its_row(tmp_path):
    rows = "ID,Duration,Value,Fixed Start\nA,5,9,2027-01-01\nB,5,9,2027-01-20"
    tables = {"links": "Predecessor,Successor\nA,B", "practice": "Name,After,Do,Within\nSoon,,,3"}
    clash = winze.solve(stopes(tmp_path, 1, rows, fleet=None, **tables), **QUICK).clash
    places = [(rule.file.name, rule.row, rule.column) for rule in clash if rule.code == "max-lag"]
    assert places == [("practice.csv", 2, "Within")]


def test_a_kind_of_machine_is_a_bottleneck_in_machines_and_the_reason_for_slowing(tmp_path):
    file = stopes(tmp_path)
    result = winze.solve(file, **QUICK)
    (first,) = result.proof.bottlenecks
    assert (first.limit, first.unit, first.shuts_out_work) == ("Loader", "machine", False)
    explainer = winze.Explainer(file, result.schedule)
    (why,) = explainer.explain("A").pace
    assert str(why).startswith("It is slowed from 5 days to 10 days. To take 5 days: The Loader")
    assert explainer.what_if("B", 0, **QUICK).result.schedule.starts["B"] == 0


@pytest.mark.parametrize(
    ("progress", "left"),
    [("50%,", (3, 10)), ("50%,8", (3, 10)), ("50%,15", (15, None)), ("50%,2", (2, 10))],
)
def test_work_under_way_keeps_its_share_of_the_range(tmp_path, progress, left):
    table = f"ID,Actual Start,% Complete,Remaining Duration\nA,2027-01-01,{progress}"
    project = winze.load(stopes(tmp_path, progress=table, keys="status_date = 2027-01-06"))
    (rest,) = (a for a in project.activities if a.id == "A")
    assert (rest.duration_days, rest.max_duration_days) == left


def test_no_machine_is_added_for_work_under_way_that_can_be_slowed(tmp_path):
    table = "ID,Actual Start,% Complete\nA,2027-01-01,50%"
    result = winze.solve(stopes(tmp_path, progress=table, keys="status_date = 2027-01-06"), **QUICK)
    assert (result.warnings, result.schedule.durations["A"]) == ((), (5,))


def test_a_purchase_stays_made_and_its_month_goes_on(tmp_path):
    progress = "ID,Actual Start,Actual Finish\nSecond,2027-01-01,2027-01-01"
    offer = "Name,Limit,Capital,Monthly Cost\nSecond,Loader,5000,31"
    file = stopes(tmp_path, 0, purchases=offer, progress=progress, keys="status_date = 2027-01-11")
    result = winze.solve(file, **QUICK)
    assert result.warnings == ()
    assert result.schedule.starts["A"] == result.schedule.starts["Second from 2027-01-01"] == 10
    assert result.equipment.bought[0].cost == pytest.approx(5000 + 21)


def test_two_months_of_reforecasts_through_files_keep_the_plan(paced, command, tmp_path):
    edit(paced, "project.toml", "\n[max", "\nKEYS\n[max")
    settings, plan = paced.read_text(), tmp_path / "0" / "schedule.csv"
    paced.write_text(settings.replace("KEYS", ""))
    command("solve", paced, "--out", plan.parent, *FLAGS)
    first = rows_of(plan)
    for day in "2027-01-08", "2027-01-20":
        progress = tmp_path / f"{day}.csv"
        command("progress", paced, plan, "--status-date", day, "--to", progress)
        keys = f"status_date={day}\nfrozen_days=99\nprogress='{progress}'\nlast_plan='{plan}'"
        paced.write_text(settings.replace("KEYS", keys))
        plan = tmp_path / day / "schedule.csv"
        assert command("solve", paced, "--out", plan.parent, "--quiet", *FLAGS).stderr == ""
        assert rows_of(plan) == first


def test_a_case_changes_a_count_and_scales_a_range(paced):
    def made(**change):
        return changed(winze.load(paced), Case(name="C", changes=(CaseChange(**change),))).project

    more = made(lever=Lever.MAX, of="Jumbo", how=How.ADD, amount=1, first_day=31)
    assert [k.maximum for k in more.limits if k.name == "Jumbo"] == [1, 2, 3, 2]
    slower = {a.id: a for a in made(lever=Lever.DURATION, how=How.TIMES, amount=2).activities}
    assert (slower["S1"].duration_days, slower["S1"].max_duration_days) == (20, 56)
    assert slower["Second loader from 2027-02-01"].duration_days == 28
    with pytest.raises(winze.InputError, match="whole number"):
        made(lever=Lever.MAX, of="Jumbo", how=How.TIMES, amount=1.5)


@pytest.mark.parametrize(("amount", "least"), [(1, -70), (-1, -1070)])
def test_more_capacity_can_lose_only_what_it_costs(paced, amount, least):
    edit(paced, "project.toml", "\n[max", "keep_dead_ends = true\n[max")
    count = CaseChange(lever=Lever.MAX, of="Jumbo", how=How.ADD, amount=amount, first_day=59)
    case = Case(name="Hire", changes=(count, CaseChange(lever=Lever.CAPITAL, amount=70)))
    study = winze.run_cases(paced, [case], **QUICK)
    base, other = (
        replace(run, facts=replace(run.facts, objective=-run.facts.outlay, bound=1000))
        for run in (study.base.run, study.cases[0].run)
    )
    assert difference(base, other).low == pytest.approx(least)


def test_a_replay_follows_the_pace_and_waits_for_a_machine(tmp_path):
    scenarios = "Scenario,ID,Duration\nSlow,A,6\nQuick,A,4\n"
    file = stopes(tmp_path, keys='[uncertainty]\nscenarios = "s.csv"\ntolerance_days = 5')
    file.with_name("s.csv").write_text(scenarios)
    plan = Schedule({"A": 0, "B": 10}, durations={"A": (10,), "B": (10,)})
    risk = winze.replay(file, plan, count=2)
    (outlook,) = risk.in_sample.values()
    npvs = [900 * 1.1 ** (-day / 365) + 400 * 1.1 ** (-(day + 10) / 365) for day in (12, 10)]
    assert (outlook.npvs.tolist(), outlook.broken) == (pytest.approx(npvs), ())
    assert "replay-unconfirmed" not in [warning.code for warning in risk.warnings]


def test_a_robust_solve_keeps_the_baselines_pace_and_says_so(tmp_path):
    file = stopes(tmp_path, keys='[uncertainty]\nscenarios = "s.csv"\ntolerance_days = 5')
    file.with_name("s.csv").write_text("Scenario,ID,Duration\nSlow,A,6\nUsual,A,5\n")
    result = winze.solve(file, **QUICK)
    assert (result.status, result.bound) == (winze.Status.FEASIBLE, None)
    assert [warning.code for warning in result.warnings] == ["pace-kept"]
    slow = result.schedule.scenarios["Slow"]
    assert (slow.durations["A"], slow.machines["A"]) == ((12,), {"Loader 1": 1})
    hurried = {
        **result.schedule.scenarios,
        "Slow": replace(slow, durations={**slow.durations, "A": (10,)}),
    }
    report = winze.check(file, replace(result.schedule, scenarios=hurried))
    assert [breach.code for breach in report.breaches] == ["other-pace"]
