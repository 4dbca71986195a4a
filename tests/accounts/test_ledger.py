"""Cash by line, each activity's value, material by period, the gain and the bridge."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import winze
from tests.accounts.mines import GOLD_MINE, OUNCE, with_accounts
from tests.brute_force import joined, placements
from tests.random_rules import paced_site, random_site
from winze import Period, Schedule
from winze.model.analysis.activity_values import ActivityValues
from winze.model.analysis.bridge import bridge
from winze.model.analysis.gain import CurrentPlan
from winze.model.analysis.physicals import Physicals
from winze.model.project import Flow
from winze.model.rules.checker import check
from winze.model.value.lines import value_table

ALL = Schedule({"DECLINE": 0, "DRIVE": 10, "RICH": 20, "FAIR": 20})
NO_STOPES = Schedule({"DECLINE": 0, "DRIVE": 10})


@pytest.mark.parametrize(("site", "unit"), [(random_site, 1.0), (paced_site, 0.5)])
def test_the_lines_add_up_to_the_checkers_npv_and_a_bridge_to_the_gain(site, unit):
    for seed in range(25):
        project, dice = with_accounts(site(seed, unit=unit), seed), random.Random(seed)
        ways = [list(placements(a, project.horizon_days + 3, unit)) for a in project.activities]
        plans = [joined(*map(dice.choice, ways)) for _ in range(2)]
        (old, new), npvs = (
            (Physicals(project, p) for p in plans),
            [check(project, p).npv for p in plans],
        )
        assert new.ledger.net(discounted=True).sum() == pytest.approx(npvs[1])
        assert new.cash(Period.WEEK, discounted=True).net.sum() == pytest.approx(npvs[1])
        same_routes = replace(plans[1], flows=tuple(new.flows.listed()) if new.flows else None)
        plain = check(replace(project, discount_rate=0), same_routes).npv
        assert new.ledger.net().sum() == pytest.approx(plain)
        found = bridge(old.ledger, new.ledger)
        assert [found.before, found.after] == pytest.approx(npvs)
        assert sum(s.amount + s.timing for s in found.steps) == pytest.approx(npvs[1] - npvs[0])
        assert ActivityValues(project).totals == pytest.approx(value_table(project)[1][:, 0])


def test_material_is_told_by_destination_at_its_true_mix():
    frame = winze.material_frame(replace(GOLD_MINE, discount_rate=0.1), ALL)
    assert frame["Mill", "Feed"].tolist() == pytest.approx([1000, 500, 0])
    grades = frame["Mill", "Au (g/t)"] / OUNCE
    assert grades.tolist() == pytest.approx([0.32, 0.16, math.nan], nan_ok=True)
    cut_offs = frame["Mill", "Cut-off Au (g/t)"] / OUNCE
    assert cut_offs.tolist() == pytest.approx([0.2, math.nan, math.nan], nan_ok=True)
    pile = frame["Pile"][["In", "Out", "Stock"]].to_numpy()
    assert pile == pytest.approx(np.array([[500, 0, 500], [0, 500, 0], [0, 0, 0]]))
    assert frame["Pile", "Au (g/t)"].iloc[0] == pytest.approx(0.16 * OUNCE)


def test_dust_does_not_set_the_cut_off():
    flows = ("DRIVE", "Mill", 0.1), ("DRIVE", "Dump", 199.9), ("RICH", "Mill", 600)
    plan = Schedule({"DRIVE": 0, "RICH": 0}, flows=tuple(Flow(0, *flow) for flow in flows))
    cut_off = winze.material_frame(GOLD_MINE, plan)["Mill", "Cut-off Au (g/t)"].iloc[0]
    assert cut_off == pytest.approx(0.4 * OUNCE)


def test_an_activitys_value_is_as_routed_or_else_at_its_best_destination():
    lines = {"Gold": 18_000, "Copper": 1800, "Mining": -4000, "Milling": -6000}
    best = winze.activity_value(GOLD_MINE, "DRIVE")
    assert {line.name: line.amount for line in best.lines} == pytest.approx(lines)
    assert (best.discounted, best.arrivals) == (None, {"Mill": 200})
    project = replace(GOLD_MINE, discount_rate=0.1)
    routed = winze.activity_value(project, "DRIVE", ALL)
    assert routed.total == pytest.approx(best.total - 200)
    assert routed.arrivals == pytest.approx({"Mill": 200, "Pile": 200})
    frame = winze.values_frame(project, ALL)
    assert frame["Discounted"].sum() == pytest.approx(winze.check(project, ALL).npv)
    with pytest.raises(winze.InputError, match="DRIVE"):
        winze.activity_value(project, "drive")


def test_added_work_counts_what_its_ore_earns():
    project = replace(GOLD_MINE, discount_rate=0.1)
    gain = CurrentPlan(project, NO_STOPES).gain_of(ALL, check(project, ALL))
    stopes = winze.values_frame(project, ALL).loc[["RICH", "FAIR"], "Discounted"].sum()
    assert gain.work_added == pytest.approx(stopes)
    assert -400 < gain.resequencing < -200  # the drive's ore now waits a month on the pile


def test_work_that_is_only_brought_inside_the_horizon_is_told_apart():
    late = Schedule({**ALL.starts, "FAIR": 200})
    gain = CurrentPlan(GOLD_MINE, late).gain_of(ALL, check(GOLD_MINE, ALL))
    assert (gain.added, gain.brought_forward) == (("FAIR",), 1)
    assert gain.total - gain.earned_later == pytest.approx(-500)  # all but the rehandling


def test_a_bridge_tells_timing_from_amount():
    project = replace(GOLD_MINE, discount_rate=0.5)
    later = Schedule({id_: start + 31 for id_, start in NO_STOPES.starts.items()})
    sooner = {step.name: step for step in winze.npv_bridge(project, NO_STOPES, later).steps}
    assert sooner["Gold"].amount == pytest.approx(0)
    assert sooner["Gold"].timing == pytest.approx(
        18_000 * (1.5 ** (-31 / 365) - 1.5 ** (-59 / 365))
    )
    more = winze.npv_bridge(GOLD_MINE, ALL, NO_STOPES).steps
    assert [step.timing for step in more] == pytest.approx([0] * len(more), abs=1e-6)
    assert winze.npv_bridge(GOLD_MINE, ALL) is None
