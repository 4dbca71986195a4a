"""Explanations of mines that are small enough to work by hand."""

import datetime as dt
from dataclasses import replace

import pytest

import winze
from tests.explain.test_causes import Judge
from tests.model.mines import MONDAY, WEEKDAYS, job, mine
from winze import Explainer, Group, GroupRule, InputError, Limit, Link, Pause, Schedule
from winze.cli import main
from winze.jobs.explaining import text
from winze.model.analysis.proof import Bottleneck, PeriodWorth, Proof

HAULAGE = Limit(name="Haulage", quantity="Tonnes", maximum=100)
QUICK = {"iterations": 1, "workers": 1}


def fs(first, then, **more):
    return Link(predecessor=first, successor=then, **more)


def why(project, id_, pauses=None, **starts):
    """The explanation, once the checker has borne out each of its causes."""
    schedule = Schedule(starts, pauses or {})
    explanation, judge = winze.explain(project, schedule, id_), Judge(project, schedule, 1.0)
    assert judge.check(schedule).passed
    for cause in (*explanation.causes, *explanation.chain):
        judge.verify(cause)
    return explanation


def codes(causes):
    return [cause.code for cause in causes]


def test_a_full_limit_is_told_with_its_figures_and_who_fills_it():
    jobs = job("A", 5, 300, value=9), job("B", 5, 150, value=9), job("C", 5, 100, value=9)
    cause = why(mine(*jobs, limits=(HAULAGE,)), "C", A=0, B=0, C=5).cause
    assert (cause.code, cause.rule, cause.activities) == ("limit", "Haulage", ("A", "B"))
    assert "full on 2027-01-05: 90 of the 100 Tonnes in a day" in cause.message
    assert "it needs 20. It is taken by A (60) and B (30)." in cause.message


def test_a_chain_leads_back_to_the_work_that_is_really_held():
    jobs = (
        job("Bolt", 2, value=-5),
        job("Drive", 4, earliest_start=6),
        job("Slot", 3),
        job("Stope", 5),
    )
    links = fs("Bolt", "Stope"), fs("Drive", "Slot"), fs("Slot", "Stope", lag_days=2)
    explanation = why(mine(*jobs, links=links), "Stope", Bolt=13, Drive=6, Slot=10, Stope=15)
    assert explanation.cause.activities == ("Slot",)
    assert [c.subject for c in explanation.chain] == ["Stope", "Slot", "Drive"]
    assert codes(explanation.chain) == ["link", "link", "earliest-start"]


def test_work_that_is_just_in_time_does_not_take_the_blame():
    jobs = job("Drill", 2, value=-5), job("Rich", 9, 900, value=99), job("Stope", 5, 400, value=20)
    project = mine(*jobs, links=(fs("Drill", "Stope"),), limits=(HAULAGE,))
    starts = {"Drill": 7, "Rich": 0, "Stope": 9}
    assert codes(why(project, "Stope", **starts).causes) == ["limit", "link"]
    assert codes(why(project, "Drill", **starts).causes) == ["later-is-cheaper", "successor"]


def test_a_free_gap_far_back_is_owned_up_to():
    jobs = job("A", 5, 500, fixed_start=5), job("B", 5, 500, value=100)
    cause = why(mine(*jobs, limits=(HAULAGE,)), "B", A=5, B=10).cause
    assert (cause.code, cause.tried) == ("could-be-earlier", 0)


def test_a_long_wait_is_told_by_its_length_its_cost_and_what_the_work_is_timed_for():
    jobs = (
        job("Access", 2.5, value=-50),
        job("Drive", 5.5, value=-9000),
        job("Slot", 2, value=-10),
        job("Stope", 10, 1000, value=20000),
        job("Rich", 350, 35000, value=9e6),
    )
    links = fs("Access", "Drive"), fs("Drive", "Slot"), fs("Slot", "Stope")
    project = mine(*jobs, links=links, limits=(HAULAGE,), horizon_days=400)
    schedule = Schedule({"Access": 0, "Drive": 342.5, "Slot": 348, "Stope": 350, "Rich": 0})
    explain = Explainer(project, schedule).explain
    wait, cheaper, _, timed, full = explain("Drive").wait
    assert "It waits 340 days" in wait.message
    assert (wait.tried, wait.activities) == (2.5, ("Access",))
    assert cheaper.change == pytest.approx(Judge(project, schedule, 1).at("Drive", 2.5)[1])
    assert (timed.activities, full.rule, full.activities) == (("Stope",), "Haulage", ("Rich",))
    assert explain("Slot").wait[0].activities == explain("Access").idle.activities == ("Drive",)


def test_slack_of_minutes_is_no_cause():
    jobs = job("A", 400.5, value=9), job("B", 2, value=9)
    project = mine(*jobs, links=(fs("A", "B"),), horizon_days=500)
    explanation = winze.explain(project, Schedule({"A": 0, "B": 400.625}), "B")
    assert (explanation.cause.code, explanation.wait) == ("link", ())


def test_a_bottleneck_counts_only_while_the_mine_runs():
    periods = PeriodWorth(0, 9, 1.0), PeriodWorth(10, 19, 3.0)
    figures = {"per_unit": 4.0, "per_percent": 8.0, "by_period": periods, "shuts_out_work": False}
    late = Bottleneck(limit="Haulage", side="Max", unit="", **figures)
    proof = Proof(fingerprint="", bound=1, priced_bound=1, bottlenecks=(late,))
    (cut,) = text.until_closing(proof, winze.check(TWO_STOPES, BEST)).bottlenecks
    assert (cut.per_unit, cut.per_percent, cut.when) == (1.0, 2.0, (0, 9))


def test_a_weekend_a_max_lag_and_a_group_are_each_named():
    project = mine(
        job("A", 5), job("B", 2), links=(fs("A", "B"),), calendars=(WEEKDAYS,), start=MONDAY
    )
    weekend, link = why(project, "B", A=0, B=7).causes
    assert (weekend.rule, link.code) == ("Weekdays", "link")
    assert "from 2027-01-09 to 2027-01-10" in weekend.message

    jobs = job("Stope", 5, value=50), job("Fill", 2, earliest_start=30)
    project = mine(*jobs, links=(fs("Stope", "Fill", max_lag_days=10),))
    assert why(project, "Stope", Stope=15, Fill=30).cause.code == "max-lag"

    pillar = Group(name="Pillar", rule=GroupRule.NO_OVERLAP, members=("Stope", "Fill"))
    project = mine(jobs[0], job("Fill", 4), groups=(pillar,))
    assert why(project, "Stope", Stope=4, Fill=0).cause.rule == "Pillar"


def test_a_pause_has_its_own_cause():
    jobs = job("Decline", 4, 400, value=5, section_days=2), job("Stope", 3, 300, value=9)
    project, pauses = mine(*jobs, limits=(HAULAGE,)), {"Decline": (Pause(2, 5),)}
    (pause,) = why(project, "Decline", pauses, Decline=0, Stope=2).pauses
    assert (pause.code, pause.activities) == ("limit", ("Stope",))


def test_development_pays_only_if_its_stopes_together_cover_it():
    jobs = job("Drive", 2, value=-100), job("S1", 2, 900, value=60), job("S2", 2, 900, value=60)
    project = mine(*jobs, links=(fs("Drive", "S1"), fs("Drive", "S2")), limits=(HAULAGE,))
    drive, stope = why(project, "Drive").causes
    assert (drive.code, stope.code) == ("opens-nothing", "limit")
    assert "too small for it" in stope.message
    poorer = replace(project, activities=jobs[:2], links=project.links[:1])
    cause = why(poorer, "S1").cause
    assert (cause.code, cause.activities, cause.change) == ("does-not-pay", ("Drive",), -40)


TWO_STOPES = mine(
    job("RICH", 5, 500, value=9000, name="North stope"),
    job("FAIR", 5, 500, value=1000, earliest_start=1),
    limits=(HAULAGE,),
    horizon_days=20,
)
BEST = Schedule({"RICH": 0, "FAIR": 5})


def test_what_if_solves_again_around_the_date():
    answer = Explainer(TWO_STOPES, BEST).what_if("FAIR", dt.date(2027, 1, 3), **QUICK)
    assert answer.result.schedule.starts == {"FAIR": 2, "RICH": 7}
    after = winze.check(TWO_STOPES, answer.result.schedule).npv
    assert answer.change == pytest.approx(after - winze.check(TWO_STOPES, BEST).npv)
    assert answer.change <= answer.best_change + 1e-9 < 0
    assert codes(answer.alone) == ["limit-max"]
    assert "RICH 7 days later" in " ".join(text.what_if_lines(TWO_STOPES, answer))


def test_a_date_that_the_rules_forbid_is_answered_and_a_wild_one_refused():
    explainer = Explainer(TWO_STOPES, BEST)
    for day in 0, 18:
        answer = explainer.what_if("FAIR", day, **QUICK)
        assert answer.change is None
        assert any("It cannot" in line for line in text.what_if_lines(TWO_STOPES, answer))
    for day in -1, 1.5, float("nan"), dt.date(2030, 1, 1):
        with pytest.raises(InputError):
            explainer.what_if("FAIR", day, **QUICK)


@pytest.mark.parametrize(
    ("frozen_days", "start", "words"),
    [
        (0, 3, "It has not begun, so it cannot start before the status date, 2027-01-04."),
        (2, 5, "Only frozen work may start before 2027-01-06, when the frozen stretch is over."),
    ],
)
def test_a_reforecast_names_what_keeps_work_from_starting(frozen_days, start, words):
    forecast = winze.Forecast(status_day=3, last_plan=Schedule({}), frozen_days=frozen_days)
    explainer = Explainer(replace(TWO_STOPES, forecast=forecast), Schedule({"RICH": start}))
    assert str(explainer.explain("RICH").cause) == words
    refusal = text.what_if_lines(explainer.project, explainer.what_if("RICH", 2))[-1]
    assert refusal == f"2027-01-03 is before RICH's earliest start, 2027-01-0{start + 1}."


@pytest.mark.parametrize("typed", ["rich", "R1CH", "RCH", "north"])
def test_an_unknown_id_gets_the_nearest(typed):
    with pytest.raises(InputError, match=r"The nearest: RICH \(North stope\)"):
        winze.explain(TWO_STOPES, BEST, typed)


def test_the_command_explains_solves_again_and_lists_bottlenecks(three_stopes, capsys):
    project, schedule = map(str, three_stopes)
    out = three_stopes[0].with_name("what if")
    assert main(["explain", project, schedule, "B"]) == 0
    assert "Haulage is full on 2027-01-02" in capsys.readouterr().out
    what_if = ["--start", "2027-01-01", "--iterations", "1", "--workers", "1", "--out", str(out)]
    assert main(["explain", project, schedule, "C", *what_if]) == 0
    assert "Now left out: B." in capsys.readouterr().out
    assert winze.read_schedule(project, out / "schedule.csv").starts == {"C": 0, "A": 2}
    assert main(["explain", project, schedule]) == 0
    assert "+1 Tonnes a day" in capsys.readouterr().out
    assert main(["explain", project, schedule, "b"]) == 2
    assert main(["explain", project, schedule, "--start", "2027-01-01"]) == 2
    three_stopes[1].write_text("ID,Start\nA,2027-01-01\nB,2027-01-01\n")
    assert main(["explain", project, schedule, "B"]) == 1
    assert "BREAKS 1 rule" in capsys.readouterr().err


def test_a_summary_beside_the_schedule_is_trusted_only_until_the_project_changes(three_stopes):
    project, schedule = three_stopes
    saved = winze.find_bottlenecks(project, schedule, time_limit=0)
    assert saved.bound == pytest.approx(499.63, abs=0.01)
    limits = project.with_name("limits.csv")
    limits.write_text(limits.read_text().replace("day,5", "day,10"))
    assert winze.find_bottlenecks(project, schedule, time_limit=0) is None
    assert winze.find_bottlenecks(project, schedule).bound > 599
