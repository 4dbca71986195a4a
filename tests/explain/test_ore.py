"""Explanations of work whose ore goes to a mill, a stockpile or a dump."""

from dataclasses import replace

import pytest

import winze
from tests.milled import TIP, drawn_site, mill, milled, pad, stope
from winze.jobs.explaining.text import explanation_lines
from winze.model.project import Schedule
from winze.model.rules.checker import check
from winze.model.schedule_edits import moved
from winze.solvers.priorities import relevelled

RICH, POOR = stope("Rich", 31, 1000, 5), stope("Poor", 10, 600, 2, value=-600)


def test_it_says_where_the_ore_goes_and_why():
    project = milled([RICH, POOR], mill(1000), pad(400), TIP)
    explanation = winze.explain(project, Schedule({"Rich": 0, "Poor": 0}), "Poor")
    assert [str(cause) for cause in explanation.ore] == [
        "It yields 600 Ore: 400 to Pad in Jan 2027 and 200 to Tip in Jan 2027.",
        "Of that, Pad gives 400 to Mill in Feb 2027.",
        (
            "Mill is full in Jan 2027, and this ore is under that period's cut-off: a unit of it "
            "earns 20 there, against 50 for the poorest that goes straight in (Grade 2 against 5). "
            "Pad is full too."
        ),
    ]
    assert "Its ore:" in explanation_lines(explanation)


def test_work_waits_because_its_ore_has_nowhere_to_go():
    project = milled([RICH, POOR], mill(1000), pad(120))
    cause = winze.explain(project, Schedule({"Rich": 0, "Poor": 29}), "Poor").cause
    assert (cause.code, cause.rule) == ("destination", "Mill")
    assert cause.message.endswith(
        "its ore has nowhere to go in Jan 2027: it would add 60 Ore, and Mill and Pad have room "
        "for 0."
    )


def test_work_waits_because_its_ore_would_be_dumped():
    project = milled([RICH, POOR], mill(1000), TIP)
    cause = winze.explain(project, Schedule({"Rich": 0, "Poor": 31}), "Poor").cause
    assert (cause.code, cause.change) == ("later-is-cheaper", pytest.approx(-1200))
    assert "Mill is full in Jan 2027, and its ore is no better than that period's" in cause.message


@pytest.mark.parametrize(("outlets", "code"), [((TIP,), "no-gain"), ((), "destination")])
def test_work_is_left_out_because_the_mill_is_full(outlets, code):
    project = milled([RICH, POOR], mill(1000), *outlets, horizon_days=31)
    cause = winze.explain(project, Schedule({"Rich": 0}), "Poor").cause
    assert cause.code == code
    assert "Mill" in cause.message


def test_richer_ore_that_is_left_out_would_displace_the_poorest():
    poor = replace(POOR, quantities={"Ore": 1000, "Grade": 2})
    project = milled([RICH, poor], mill(1000), TIP, horizon_days=31)
    cause = winze.explain(project, Schedule({"Poor": 0}), "Rich").cause
    assert (cause.code, cause.change) == ("could-be-done", pytest.approx(30_000))


@pytest.mark.parametrize("seed", range(6))
def test_the_checker_bears_out_what_is_said_of_each_try(seed):
    """With one plant and no pile the estimate is exact. With no dump, the want of room is."""
    places = (mill(900), TIP) if seed % 2 else (mill(1400), pad(900))
    project, plan = drawn_site(seed, *places)
    plan = relevelled(project, plan)
    explainer, before, seen = winze.Explainer(project, plan), check(project, plan), 0
    for id_ in (id_ for id_ in plan.starts if id_.startswith("S")):
        for cause in explainer.explain(id_).causes:
            if cause.subject == id_ and (cause.change is not None or cause.code == "destination"):
                after, seen = check(project, moved(project, plan, {id_: cause.tried})), seen + 1
                is_full = "destination-full" in [breach.code for breach in after.breaches]
                assert is_full == (cause.code == "destination") or cause.code == "later-is-cheaper"
                if seed % 2:
                    assert cause.change == pytest.approx(after.npv - before.npv, abs=0.01)
    assert seen
