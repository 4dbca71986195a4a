"""What a design run promises: its options, its comparisons, and the rules that a site adds."""

import threading
from dataclasses import replace

import pytest

from benchmarks.design.__main__ import main as run_benchmark
from benchmarks.design.variants import variant
from tests.designing.bodies import SHARED, faults_of, methods_of, needs_shared, problem_of
from tests.designing.enumeration import best_npv, random_body
from winze.model.design.checker import check_design
from winze.model.design.methods import MINING_METHODS, Family, Method, PanelKey
from winze.model.design.problem import Design, build_problem
from winze.solvers import outcome
from winze.solvers.design import proving
from winze.solvers.design.engine import solve_design
from winze.solvers.design.outcome import Origin
from winze.solvers.outcome import Settings, Status

QUICK = Settings(iterations=60, workers=1)
ENDLESS = Settings(iterations=10**9, workers=1)


@pytest.fixture(scope="module")
def body():
    return random_body(1, 6, 6, years=6, slices=3)


@pytest.fixture(scope="module")
def answer(body):
    return solve_design(body, replace(QUICK, iterations=150))


def changed(problem, **settings):
    return build_problem(replace(problem.settings, **settings), problem.body)


def schedule_design(problem, methods, settings):
    return solve_design(problem.fixed(methods), settings, compare=False).best


def test_the_mixed_design_is_no_worse_than_either_single_method(body, answer):
    assert check_design(body, answer.best.design).passed
    assert answer.best.gap < 0.03
    for family, single in zip(Family, (answer.top_down, answer.bottom_up), strict=True):
        assert check_design(body, single.design).passed
        assert {method.family for method in single.design.methods.values()} <= {family, None}
        assert 0 < single.npv <= answer.best.npv
        assert single.npv <= single.bound <= answer.best.bound


def test_only_the_development_that_a_design_needs_is_driven(body, answer):
    design = answer.best.design
    assert set(design.years) == {activity.id for activity in body.work(design.methods)}


def test_every_panel_has_a_next_best_method(body, answer):
    assert set(answer.next_best) == set(body.allowed)
    for panel, other in answer.next_best.items():
        assert other.method is not answer.best.design.methods[panel]
        assert other.cost >= 0


def test_the_next_best_cost_is_what_a_ban_would_lose():
    problem = random_body(1, 1, 3)
    answer = solve_design(problem, QUICK)
    for panel, other in answer.next_best.items():
        banned = changed(problem, bans={panel: frozenset([answer.best.design.methods[panel]])})
        assert other.cost == pytest.approx(answer.best.npv - best_npv(banned), abs=1e-3)
    assert len(answer.next_best) == 3


def test_the_heuristic_scores_designs_of_many_mixes_and_its_children_gain(body):
    answer = solve_design(body, replace(QUICK, method=outcome.Method.LIST), compare=False)
    random, children = (
        [each for each in answer.scored if each.origin is origin]
        for origin in (Origin.RANDOM, Origin.CHILD)
    )
    shares = [each.bottom_up_share for each in random]
    assert max(shares) - min(shares) > 0.3
    assert answer.best.npv == pytest.approx(max(each.npv for each in answer.scored))
    assert sum(c.npv for c in children) / len(children) > sum(r.npv for r in random) / len(random)


def test_the_cpsat_method_proves_a_small_body():
    problem = random_body(1, 1, 3)
    best = solve_design(problem, replace(QUICK, method=outcome.Method.CPSAT), compare=False).best
    assert (best.status, best.npv) == (Status.OPTIMAL, pytest.approx(best_npv(problem)))


@pytest.mark.parametrize("seed", [1, 5])
def test_a_shuffled_table_with_locks_and_bans_is_obeyed(seed):
    problem = random_body(seed, 5, 5, years=5, site_rules=True)
    answer = solve_design(problem, QUICK)
    for solution in (answer.best, answer.top_down, answer.bottom_up):
        assert check_design(problem, solution.design).passed
        assert 0 < solution.npv <= solution.bound


def test_a_design_is_scheduled_as_given(tmp_path):
    problem, methods = problem_of(tmp_path), methods_of("TD, TD RB, BU", "SILL, BU, BU")
    solution = schedule_design(problem, methods, QUICK)
    assert solution.design.methods == methods
    assert solution.npv == pytest.approx(best_npv(problem.fixed(methods)))


def test_a_design_that_cannot_be_is_proven_so(body):
    top_down = dict.fromkeys(body.allowed, Method.TD)
    fill_over_a_void = top_down | {PanelKey(1, 1): Method.BU}
    assert schedule_design(body, fill_over_a_void, QUICK).status is Status.INFEASIBLE
    # 108 slices, in 6 years.
    too_soon = changed(body, limits={"mine_limit": 17})
    assert schedule_design(too_soon, top_down, QUICK).status is Status.INFEASIBLE


def test_with_nothing_worth_mining_or_no_room_all_is_left_standing(body):
    for problem in (changed(body, price=0.01), changed(body, limits={"ore": 0})):
        best = solve_design(problem, QUICK).best
        assert (best.status, best.npv, best.design.years) == (Status.OPTIMAL, 0, {})


def test_one_year_and_no_limits():
    problem = changed(random_body(2, 1, 3), years=1, limits={})
    assert solve_design(problem, QUICK).best.npv == pytest.approx(best_npv(problem))


def test_a_start_is_never_lost_and_may_break_the_rules(body, answer):
    cancelled = threading.Event()
    cancelled.set()
    kept = solve_design(body, ENDLESS, start=answer.best.design, cancel=cancelled)
    assert kept.best.design == answer.best.design
    jumble = {panel: MINING_METHODS[n % 6] for n, panel in enumerate(body.allowed)}
    mended = solve_design(body, QUICK, start=Design(jumble, {}), compare=False).best
    assert check_design(body, mended.design).passed


def test_each_kind_has_a_design_before_any_search(body):
    answer = solve_design(body, Settings(time_limit=1e-9))
    for solution in (answer.best, answer.top_down, answer.bottom_up):
        assert solution.npv > 0
        assert check_design(body, solution.design).passed
    assert not answer.next_best


def test_a_body_too_large_for_the_memory_is_refused(body, monkeypatch):
    monkeypatch.setattr("winze.solvers.runtime.memory.free_bytes", lambda: 1000)
    assert [fault.code for fault in faults_of(solve_design, body, QUICK)] == [
        "too-large-for-memory"
    ]


def test_a_run_repeats_with_its_seed_on_two_workers(body):
    settings = Settings(iterations=15, workers=2, seed=3)
    one, two, other = (
        solve_design(body, each) for each in (settings, settings, replace(settings, seed=4))
    )
    assert (one.best, one.scored, one.next_best) == (two.best, two.scored, two.next_best)
    assert one.scored != other.scored
    assert one.iterations == 15


def test_a_run_stops_at_its_gap_or_a_cancel(body):
    assert solve_design(body, replace(ENDLESS, gap=0.1)).best.gap <= 0.1
    cancel, heard = threading.Event(), []

    def on_progress(progress):
        heard.append(progress)
        if progress.objective:
            cancel.set()

    best = solve_design(body, ENDLESS, on_progress=on_progress, cancel=cancel).best
    assert heard[-1].objective == pytest.approx(best.npv)
    assert best.npv > 0


def test_branches_that_forget_their_messages_still_bound(body, answer, monkeypatch):
    monkeypatch.setattr(proving, "_BYTES_FOR_BRANCHES", 0)
    assert solve_design(body, QUICK, compare=False).best.bound >= answer.best.npv


@needs_shared
def test_a_variant_keeps_its_metal_and_changes_its_spread_and_rate():
    plain, even = (variant(SHARED / "orebodies", name) for name in ("B..", "B+H"))
    metal = [
        [sum(a.metal for a in p.slices[k, Method.BU]) for k in p.allowed] for p in (plain, even)
    ]
    assert sum(metal[1]) == pytest.approx(sum(metal[0]))
    assert max(metal[1]) < 0.8 * max(metal[0])
    assert even.settings.limits["decline"] == pytest.approx(1.15 * plain.settings.limits["decline"])


@needs_shared
def test_the_benchmark_appends_a_row_for_each_run(tmp_path):
    table = tmp_path / "rows.md"
    for name in ("B.I", "B-H"):
        run_benchmark([name, "--time-limit", "0.3", "--to", str(table), "--data", str(SHARED)])
    rows = [line.split(" | ") for line in table.read_text("utf-8").splitlines()]
    assert [row[1:3] for row in rows[2:]] == [[".", "I"], ["-", "H"]]
    assert all(row[-1] == "passed |" for row in rows[2:])
