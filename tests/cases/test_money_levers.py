"""Cases on cost lines, metals and destinations."""

from dataclasses import replace

import pytest

import winze
from tests.milled import TIP, drawn_site, mill, milled, pad, per, stope
from tests.model.mines import where
from winze.jobs.cases.runs import run_of
from winze.model.cases.case import Case, CaseChange, How, Lever, levers_of
from winze.model.cases.changing import changed
from winze.model.cases.easing import only_eases
from winze.model.cases.run import compare
from winze.model.findings import InputError
from winze.model.project import Basis, CostLine, LineKind, Material, Schedule
from winze.model.rules.checker import check

STOPES = [
    stope("A", 10, 100, 2, attributes={"Zone": "N"}),
    stope("B", 10, 100, 4, attributes={"Zone": "S"}),
]
COSTS = (
    per("Stoping", 3, "Ore"),
    per("Stoping", 5, "Ore", where=where(Zone="S")),
    per("Milling", 1, "Ore", at=("Mill",)),
    CostLine(name="Overheads", rate=2, basis=Basis.DAY),
    CostLine(name="Shaft", kind=LineKind.CAPITAL, rate=700, basis=Basis.ONCE, first_day=5),
)
SITE, PLAN = milled(STOPES, mill(500), pad(50), TIP, costs=COSTS), Schedule({"A": 0, "B": 40})


def made(project, lever, of="", how=How.SET, amount=0, **more):
    change = CaseChange(lever=Lever(lever), of=of, how=How(how), amount=amount, **more)
    return changed(project, Case(name="Case", changes=(change,))).project


@pytest.mark.parametrize(
    ("change", "more", "gain"),
    [
        (("cost", "stoping", "times", 1.1), {}, -80),
        (("cost", "Stoping", "set", 4), {"first_day": 31}, 100),
        (("cost", "Stoping", "add", 2), {"where": "Zone=N"}, -200),
        (("cost", "Milling", "add", 2), {"where": "Grade>=2.5"}, -200),
        (("cost", "Overheads", "set", 1), {"first_day": 10, "last_day": 29}, 20),
        (("cost", "all operating", "times", 2), {}, -800 - 200 - 100),
        (("cost", "all operating", "times", 2), {"where": "Zone=S"}, -500 - 100),
        (("cost", "all capital", "times", 1.5), {}, -350),
        (("cost", "Shaft", "times", 1.5), {"first_day": 6}, 0),
        (("price", "gold", "add", -1), {"first_day": 31}, -400),
        (("recovery", "Gold", "set", 0.9), {}, -600),
        (("recovery", "Gold", "times", 0.5), {"where": "Zone=S", "first_day": 31}, -2000),
        (("revenue", "", "times", 0.9), {"where": "Zone=N"}, -200),
        (("cut-off", "Grade", "set", 3), {}, -2000 + 300 + 100),
        (("max", "Mill", "set", 0), {"first_day": 31}, -4000 + 100),
        (("max", "Mill", "times", 0.1), {"last_day": 30}, -18),  # open until the pad is drawn
    ],
)
def test_each_lever_changes_the_npv_as_worked_out_by_hand(change, more, gain):
    after = check(made(SITE, *change, **more), PLAN)
    assert after.npv - check(SITE, PLAN).npv == pytest.approx(gain, abs=1e-6)
    assert after.passed


def test_a_where_does_not_reach_an_opening_stock():
    project = milled(STOPES, mill(), pad(opening=stope("Pad", 0, 100, 1)))
    after = made(project, "recovery", "Gold", amount=0.5, where="Zone=N")
    assert check(after, PLAN).npv == pytest.approx(1000 + 4000 + 1000)


def test_waste_under_a_cut_off_is_still_mined_where_the_material_is_all_tonnes():
    stopes = [
        replace(a, quantities={"Tonnes": 100, "Grade": a.quantities["Grade"]}) for a in STOPES
    ]
    project = milled(stopes, costs=(per("Mining", 3, "Tonnes"),), metals=())
    material = Material(quantity="Tonnes", destinations=(mill(value="Grade * 10"),))
    after = check(made(replace(project, material=material), "cut-off", amount=3), PLAN)
    assert (after.npv, [flow.source for flow in after.flows]) == (4000 - 600, ["B"])


@pytest.mark.parametrize(
    ("change", "more", "words"),
    [
        (("cost", "Stopping", "times", 2), {}, "Stoping"),
        (("cost", "all operating", "add", 2), {}, "several units"),
        (("cost", "Overheads", "times", 2), {"where": "Zone=N"}, "whatever is mined"),
        (("cost", "Stoping", "times", 2), {"where": "Zone<2"}, "not a number"),
        (("recovery", "Gold", "set", 92), {}, "Give a share"),
        (("max", "Tip", "add", 5), {}, "has no Max"),
        (("max", "Pad", "add", -60), {}, "0 or more"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(change, more, words):
    with pytest.raises(InputError, match=words):
        made(SITE, *change, **more)


def test_the_levers_on_offer_name_lines_metals_and_destinations():
    levers = levers_of(SITE)
    assert levers[Lever.MAX] == ["Mill", "Pad"]
    assert levers[Lever.PRICE] == levers[Lever.RECOVERY] == ["Gold"]
    assert levers[Lever.COST][-3:] == ["Shaft", "all operating", "all capital"]


def test_only_more_room_allows_every_schedule_of_the_base():
    assert only_eases(SITE, made(SITE, "max", "Mill", "add", 1, first_day=45))
    assert not only_eases(SITE, made(SITE, "max", "Pad", "set", 0))


def test_a_study_of_a_bigger_mill_adds_up_by_activity():
    project, _ = drawn_site(2, mill(600), pad(500), TIP)
    bigger = CaseChange(lever=Lever.MAX, of="Mill", how=How.TIMES, amount=2)
    base, other = (
        winze.solve(each, iterations=2, workers=1)
        for each in (project, changed(project, Case(name="Bigger", changes=(bigger,))).project)
    )
    comparison = compare(run_of(base, "Base"), run_of(other, "Bigger"))
    by_activity = sum(activity.npv_change for activity in comparison.activities)
    assert comparison.difference.found > 0
    assert by_activity + base.fixed_costs - other.fixed_costs == pytest.approx(other.npv - base.npv)
