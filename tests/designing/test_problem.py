"""Panels, activities and the design checker, against figures worked out by hand."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.designing.bodies import (
    HEADER,
    SHARED,
    all_in_year,
    load_problem,
    methods_of,
    needs_shared,
    problem_of,
)
from winze.model.design.activities import Kind
from winze.model.design.blocks import BlockModel, overlapping
from winze.model.design.checker import check_design
from winze.model.design.methods import Family, Method, PanelKey, Side
from winze.model.design.panels import cut_panels
from winze.model.design.problem import Design
from winze.model.design.settings import LimitName, PanelGrid

NO_LIMITS = {"ore = 6000.0": ""}
QUICK = settings(max_examples=40, deadline=None, derandomize=True, database=None)


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    return problem_of(tmp_path_factory.mktemp("free"), swap=NO_LIMITS)


def codes(problem, design):
    return {breach.code for breach in check_design(problem, design).breaches}


@pytest.mark.parametrize(
    ("panel", "method", "extracted", "value"),
    [
        ((1, 1), "TD", 1600, 1600 * (10 * 50 - 1.1 * 50)),
        ((2, 2), "TD", 1000, 1000 * (9 * 50 - 1.1 * 50)),
        ((2, 2), "BU", 1800, 1800 * (9 * 50 - 1.2 * 60 - 10)),
        ((2, 2), "BU LB", 1440, 1440 * (9 * 50 - 1.2 * 60 - 10)),
    ],
)
def test_a_panel_is_worth_its_metal_less_its_costs(free, panel, method, extracted, value):
    chain = free.slices[PanelKey(*panel), Method(method)]
    assert sum(each.amount(LimitName.EXTRACTION) for each in chain) == pytest.approx(extracted)
    assert sum(each.value for each in chain) == pytest.approx(value)


def test_a_barrier_leaves_the_rock_at_its_own_end(tmp_path):
    blocks = f"{HEADER}\n5,2.5,95,10,5,10,20,2\n15,2.5,95,10,5,10,2,2"
    slices = problem_of(tmp_path, blocks=blocks).body.panels[1, 1].slices
    assert np.allclose(slices[Side.LEFT], [(800, 600 * 20 + 200 * 2), (800, 1600)])
    assert np.allclose(slices[Side.RIGHT], [(800, 16000), (800, 200 * 20 + 600 * 2)])


def test_npv_counts_development_and_leaves_the_first_year_whole(free):
    methods = methods_of("TD, SILL, SILL", "SILL, SILL, SILL")
    design = all_in_year(free, methods, L01_C01=3)
    expected = -40 * 100 - 40 * 50 + 1600 * 445 / 1.25**2
    assert free.npv(design) == check_design(free, design).npv == pytest.approx(expected)
    waste = sum(a.amount(LimitName.TONNAGE) for a in free.work(methods) if a.kind is not Kind.SLICE)
    assert waste == pytest.approx(40 * 25 * 2 + 40 * 10 * 2)


def test_top_down_ends_where_it_extracts_nothing(tmp_path):
    problem = problem_of(tmp_path, [[9]] * 4)
    assert {method.family for method in problem.allowed[4, 1]} == {Family.BOTTOM_UP, None}
    methods = methods_of("SILL", "SILL", "SILL", "TD")
    assert codes(problem, all_in_year(problem, methods)) == {"too-deep"}


def test_each_panel_is_reached_from_its_nearest_decline_and_through_any_gap(tmp_path):
    swap = {"[40.0]": "[5.0, 140.0]", "[limits]": "[limits]\nsingle_drive = 16"}
    problem = problem_of(tmp_path, [[9, None, 9, None, None, 9]], swap=swap)
    drives = [piece for piece in problem.development if piece.kind is Kind.DRIVE]
    metres = {
        name: [d.amount(LimitName.FOOTAGE) for d in drives if d.id.startswith(name)]
        for name in ("L01-D1R", "L01-D2L")
    }
    assert {name: sum(each) for name, each in metres.items()} == pytest.approx(
        {"L01-D1R": 55, "L01-D2L": 40}
    )
    assert max(map(max, metres.values())) <= 16


@pytest.mark.parametrize(
    ("upper", "lower", "later", "broken"),
    [
        ("TD, TD, TD", "TD, TD, TD", {}, None),
        ("TD, TD, TD", "BU, BU, BU", {"L01_C03": 2}, None),
        ("TD, TD, TD", "BU, BU, BU", {"L02_C03": 2}, None),
        ("SILL, SILL, BU", "SILL, SILL, TD", {}, "incompatible"),
        ("TD, BU, SILL", "SILL, SILL, SILL", {}, "incompatible"),
        ("SILL, TD, BU", "SILL, SILL, SILL", {}, "incompatible"),
        ("TD LB, BU RB, SILL", "SILL, SILL, SILL", {}, "incompatible"),
        ("TD RB, BU, SILL", "SILL, SILL, SILL", {"L01_C01": 2}, None),
        ("TD, TD LB, SILL", "SILL, SILL, SILL", {"L01_C01": 2}, None),
        ("TD, TD, SILL", "SILL, SILL, SILL", {"L01_C01_TD_2": 2}, "retreat"),
        ("SILL, TD, TD", "SILL, SILL, SILL", {"L01_C02": 2}, None),
        ("SILL, TD, TD", "SILL, SILL, SILL", {"L01_C03": 2}, None),
        ("SILL, SILL, TD", "SILL, SILL, SILL", {"L01_C03_TD_1": 2}, "retreat"),
        ("SILL, SILL, TD", "SILL, SILL, TD", {"L01_C03_TD_2": 2}, "vertical-order"),
        ("SILL, SILL, BU", "SILL, SILL, BU", {"L02_C03_BU_2": 2}, "vertical-order"),
        ("TD, SILL, SILL", "SILL, SILL, SILL", {"L01_D1L_2": 2}, "no-access"),
        ("SILL, SILL, SILL", "BU, SILL, SILL", {"D1_L01_1": 2}, "no-access"),
        ("TD, SILL, SILL", "SILL, SILL, SILL", {"L01_C01_TD_2": 5}, "horizon"),
    ],
)
def test_the_checker_knows_each_rule(free, upper, lower, later, broken):
    design = all_in_year(free, methods_of(upper, lower), **later)
    assert codes(free, design) == ({broken} if broken else set())


def test_a_panel_is_mined_whole_and_by_its_own_method(free):
    design = all_in_year(free, methods_of("TD, SILL, SILL"))
    years = dict(design.years)
    years["L01-C01-BU-2"] = years.pop("L01-C01-TD-2")
    assert codes(free, replace(design, years=years)) == {"unfinished", "wrong-method"}
    strange = Design({PanelKey(9, 9): Method.TD}, {"X": 1})
    assert codes(free, strange) == {"unknown-panel", "unknown-activity"}


@pytest.mark.parametrize(
    ("limit", "used"),
    [
        ("single_drive", 40),
        ("total_drive", 160),
        ("decline", 80),
        ("footage", 80),
        ("extraction", 5000),
        ("tonnage", 5680 + 80 * 50 + 80 * 20),
        ("ore", 5680),
        ("level_limit", 4),
        ("mine_limit", 6),
    ],
)
def test_each_of_the_nine_limits_binds_at_its_figure(free, limit, used):
    design = all_in_year(free, methods_of("TD, SILL, TD", "SILL, BU, SILL"))
    for cap, broken in (used, set()), (used - 0.01, {"limit"}):
        limited = replace(free, settings=replace(free.settings, limits={LimitName(limit): cap}))
        assert codes(limited, design) == broken


def test_locks_bans_and_a_site_s_own_table_reach_the_problem_and_the_checker(tmp_path):
    more = """
        [[lock]]\nlevel = 1\ncolumn = 1\nmethod = "bu lb"
        [[forbid]]\nlevel = 1\ncolumn = [2, 3]\nmethod = "top-down"
        [[compatibility]]\nupper = "top-down"\nlower = "bottom-up"\nrule = "no"
    """
    problem = problem_of(tmp_path, more=more, swap=NO_LIMITS)
    assert problem.allowed[1, 1] == problem.only(Family.TOP_DOWN).allowed[1, 1] == (Method.BU_LB,)
    assert problem.only(Family.TOP_DOWN).allowed[1, 2] == (Method.SILL,)
    assert (Method.TD, Method.BU) in problem.contacts[0].forbidden
    design = all_in_year(problem, methods_of("SILL, SILL, TD", "SILL, SILL, BU"))
    assert codes(problem, design) == {"lock", "ban", "incompatible"}


def test_the_checker_and_the_solver_s_links_agree_on_random_designs(tmp_path):
    swap = {**NO_LIMITS, "[40.0]": "[10.0, 87.0]"}
    problem = problem_of(tmp_path, [[9, 9, 9, 9, 9, 9], [9, None, 9, 9, 9, 9]], swap=swap)
    rng, verdicts = random.Random(1), []
    for _ in range(400):
        usual = rng.choice([Method.TD, Method.BU])
        methods = {p: rng.choice([*Method, *[usual] * 30]) for p in problem.allowed}
        work = problem.work(methods)
        years = dict.fromkeys((each.id for each in work), 2) | {
            rng.choice(work).id: rng.choice([1, 3])
        }
        links = [*problem.links(methods), *((each.needs, each.id) for each in work if each.needs)]
        verdicts.append(
            all(years[before] <= years[after] for before, after in links)
            and all((methods[c.one], methods[c.other]) not in c.forbidden for c in problem.contacts)
        )
        assert check_design(problem, Design(methods, years)).passed == verdicts[-1]
    assert 10 < sum(verdicts) < 390


boxes = st.lists(
    st.tuples(*[st.integers(0, 30)] * 3, *[st.integers(1, 12)] * 3), min_size=1, max_size=14
)


def model_of(corners_and_sizes):
    table = np.array(corners_and_sizes, float)
    sizes, count = table[:, 3:], len(table)
    return BlockModel(
        centres=table[:, :3] + sizes / 2,
        sizes=sizes,
        grades=np.arange(count) + 1.0,
        densities=np.full(count, 2.5),
    )


@QUICK
@given(boxes, st.floats(3, 17), st.floats(3, 17), st.sampled_from("XY"))
def test_cutting_loses_no_rock_and_no_metal(drawn, height, length, strike):
    blocks = model_of(drawn)
    grid = PanelGrid(origin=(-1.5, 43), height=height, length=length, barrier=1, strike=strike)
    panels = cut_panels(blocks, grid).panels.values()
    assert sum(p.tonnes for p in panels) == pytest.approx(blocks.tonnes.sum(), rel=1e-3)
    metal = sum(p.tonnes * p.grade for p in panels)
    assert metal == pytest.approx(blocks.tonnes @ blocks.grades, rel=1e-3)


@QUICK
@given(boxes)
def test_overlaps_are_found_exactly_when_there_are_any(drawn):
    blocks = model_of(drawn)
    low, high = blocks.low, blocks.high
    pairs = {
        (a, b)
        for b in range(len(blocks))
        for a in range(b)
        if (low[a] < high[b]).all() and (low[b] < high[a]).all()
    }
    found = set(overlapping(blocks))
    assert found <= pairs
    assert bool(found) == bool(pairs)


@needs_shared
@pytest.mark.parametrize(("body", "panels"), [("A", 190), ("B", 68), ("C", 152), ("D", 105)])
def test_the_sample_ore_bodies_have_the_panels_that_their_names_say(body, panels):
    assert len(load_problem(SHARED / "orebodies" / body / "design.toml").allowed) == panels
