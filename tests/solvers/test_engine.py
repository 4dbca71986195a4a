import dataclasses
import datetime as dt
import itertools
import statistics
import subprocess
import sys
import threading

import numpy as np
import pytest

import winze
from tests.solvers.small_mines import cap, compiled, job, link, mine, random_mine
from winze.model.findings import InputError
from winze.model.project import Limit, Objective, Period, Schedule
from winze.model.rules.checker import check
from winze.solvers.bound import relaxation
from winze.solvers.bound.steering import Steering
from winze.solvers.core.arrays import OUT, UNLIMITED
from winze.solvers.core.load import is_feasible, worth_of
from winze.solvers.engine import solve
from winze.solvers.exact.solver import Neighbourhoods
from winze.solvers.outcome import Method, Settings, Status, Step
from winze.solvers.runtime.clock import WorkerClock
from winze.solvers.search import scales
from winze.solvers.search.annealing import Annealer, CoolingSchedule
from winze.solvers.search.edit import obey_links
from winze.solvers.search.placing import unguided_schedules
from winze.solvers.search.scales import measure_scales


def stoping_mine(seed, *, levels=6, days=260, unit=1.0):
    """A decline with stopes off each level. Fill must follow, and two stopes fill the haulage."""
    rng = np.random.default_rng(seed)
    jobs, links = [], []

    def add(name, low, high, value, rate, after, **more):
        duration = unit * int(rng.integers(low / unit, high / unit))
        jobs.append(job(name, duration, value, rate * duration))
        links.extend(link(before, name, **more) for before in after)

    for level in range(levels):
        add(f"D{level}", 4, 9, -60, 1, [f"D{level - 1}"] * (level > 0))
        for k in range(6):
            here, previous = f"{level}.{k}", f"X{level}.{k - 1}" if k else f"D{level}"
            add(f"X{here}", 3, 8, -30, 1, [previous])
            add(f"S{here}", 8, 20, int(rng.integers(40, 900)), rng.uniform(3, 5), [f"X{here}"])
            add(f"F{here}", 3, 6, -25, 1.5, [f"S{here}"], max_lag_days=15)
    return mine(jobs, links, [cap(10), cap(5, first_day=100, last_day=115)], days=days, rate=0.3)


def npv_of(project, answer):
    report = check(project, answer.schedule)
    assert report.breaches == ()
    return report.npv


@pytest.mark.parametrize("unit", [1.0, 0.1])
def test_search_beats_the_list_and_comes_near_its_bound(unit):
    project = stoping_mine(1, unit=unit)
    listed = solve(project, Settings(method=Method.LIST, iterations=1))
    searched = solve(project, Settings(iterations=150, workers=2))
    assert npv_of(project, listed) < npv_of(project, searched) <= searched.bound
    assert npv_of(project, searched) > 0.9 * searched.bound
    assert max(price for _, price in searched.prices["Haulage"]) > 0


@pytest.mark.parametrize("workers", [1, 3])
def test_one_seed_repeats_exactly_and_another_differs(workers):
    project = stoping_mine(2, levels=8)
    first, again, other = (
        solve(project, Settings(iterations=30, seed=seed, workers=workers)) for seed in (5, 5, 6)
    )
    assert (first.schedule, first.bound, first.prices) == (
        again.schedule,
        again.bound,
        again.prices,
    )
    assert first.schedule != other.schedule


def test_a_given_schedule_is_never_made_worse():
    project = stoping_mine(3)
    good = solve(project, Settings(iterations=100, workers=2))
    cancelled = threading.Event()
    cancelled.set()
    kept = solve(project, Settings(start_from=good.schedule), cancel=cancelled)
    assert npv_of(project, kept) >= npv_of(project, good)


def test_progress_never_goes_backwards_and_a_gap_ends_the_run():
    heard = []
    answer = solve(stoping_mine(4), Settings(gap=0.2, time_limit=600), on_progress=heard.append)
    known = [p for p in heard if p.gap is not None]
    assert all(
        a.objective <= b.objective and a.bound >= b.bound for a, b in itertools.pairwise(known)
    )
    assert (answer.status, known[-1].gap <= 0.2) == (Status.FEASIBLE, True)


@pytest.mark.parametrize("step", [None, *Step])
def test_a_chain_of_fractional_durations_loses_no_time(step):
    jobs = [job(f"A{k}", 1.2, 10, mandatory=True) for k in range(100)]
    project = mine(jobs, [link(a.id, b.id) for a, b in itertools.pairwise(jobs)], days=125)
    answer = solve(project, Settings(iterations=5, step=step))
    report = check(project, answer.schedule)
    assert report.makespan == pytest.approx(120)
    assert answer.bound >= report.npv


@pytest.mark.parametrize("step", [None, Step.DAY, Step.MONTH])
def test_one_crew_hands_over_at_true_times(step):
    jobs = [job(f"A{k}", 1.207, 1000, mandatory=True) for k in range(20)]
    project = mine(jobs, limits=[Limit(name="Crew", quantity=None, maximum=1)], days=70, rate=0.5)
    report = check(project, solve(project, Settings(iterations=5, step=step, workers=1)).schedule)
    assert report.breaches == ()
    assert report.makespan == pytest.approx(20 * 1.207, abs=20 / 1440)


def test_a_vast_mine_with_many_limits_is_searched_and_bounded(monkeypatch, caplog):
    project, settings = stoping_mine(3, days=500), Settings(iterations=300, workers=1)
    usual = check(project, solve(project, settings).schedule).npv
    monkeypatch.setattr(scales, "_IN_SIGHT", 30)
    monkeypatch.setattr(relaxation, "_MANY_KNOTS", 0)
    with caplog.at_level("DEBUG", "winze"):
        answer = solve(project, settings)
    report = check(project, answer.schedule)
    assert "steered" in caplog.text
    assert "LP at" not in caplog.text
    assert report.breaches == ()
    assert 0.95 * usual < report.npv <= answer.bound
    assert usual <= answer.bound < 1.2 * usual


def test_mending_cures_the_breaches_that_it_is_given():
    project = stoping_mine(5)
    problem = compiled(project).problem
    guide = Steering(problem).run(4, 60, lambda _: None)
    crowded = obey_links(problem, problem.earliest)
    annealer = Annealer(problem, measure_scales(problem, guide), crowded, np.random.default_rng(0))
    assert not is_feasible(problem, crowded)
    for _ in range(200):
        annealer.mend()
    assert is_feasible(problem, annealer.starts)
    assert worth_of(problem, annealer.starts) > 0.5 * guide.estimate


def test_early_start_ignores_the_limits_and_keeps_the_links():
    jobs = [job("A", 2, -1, 50), job("B", 2, -1, 50), job("too long", 11)]
    project = mine(jobs, [link("A", "B", lag_days=1)], [cap(1)])
    assert solve(project, Settings(method=Method.EARLY_START)).schedule == Schedule(
        {"A": 0, "B": 3}
    )


def test_the_shortest_makespan_is_proven():
    jobs = [job(f"A{k}", days, mandatory=True) for k, days in enumerate((3, 3, 2, 2, 2))]
    crews = Limit(name="Crews", quantity=None, maximum=2)
    project = mine(jobs, limits=[crews], days=20, objective=Objective.MAKESPAN)
    answer = solve(project, Settings(iterations=200, workers=2))
    assert (answer.status, answer.bound) == (Status.OPTIMAL, 6)
    assert check(project, answer.schedule).makespan == 6


def test_a_mine_where_nothing_pays_is_best_left_alone():
    answer = solve(mine([job("A", 1, -5)]), Settings())
    assert (answer.status, answer.schedule, answer.bound) == (Status.OPTIMAL, Schedule({}), 0)


def test_a_problem_too_large_for_memory_is_refused_with_a_remedy():
    limits = [
        dataclasses.replace(cap(1), where=(("Level", frozenset([str(k)])),)) for k in range(50_000)
    ]
    with pytest.raises(InputError) as refusal:
        solve(mine([job("A", 1, 5)], limits=limits, days=36_000), Settings(workers=8))
    (finding,) = refusal.value.findings
    assert finding.code == "too-large-for-memory"
    assert "horizon_days" in finding.remedy


@pytest.mark.parametrize("seed", range(40))
def test_annealing_keeps_every_window_and_link_at_any_heat(seed):
    problem = compiled(random_mine(seed, size=25, days=30, strict=False)).problem
    guide = dataclasses.replace(Steering(problem).run(1, 20, lambda _: None), shortfall=500.0)
    starts, rng = obey_links(problem, guide.quantiles[10]), np.random.default_rng(seed)
    annealer = Annealer(problem, measure_scales(problem, guide), starts, rng)
    unlimited = problem._replace(rows=problem.rows._replace(cap=problem.rows.cap + UNLIMITED))
    seen = set()
    for progress in np.linspace(0, 1, 20):
        annealer.harden(progress, CoolingSchedule(hot=5, warm=0.1, loose=0.2, firm=1))
        assert is_feasible(unlimited, annealer.starts)
        seen.add(annealer.starts.tobytes())
    assert len(seen) > 1


def test_cpsat_neighbourhoods_improve_a_plain_list():
    problem = compiled(stoping_mine(5, levels=3, days=120)).problem
    starts = first = next(p.starts for p in unguided_schedules(problem) if is_feasible(*p))
    neighbourhoods = Neighbourhoods(
        problem, np.random.default_rng(0), WorkerClock(None, lambda: False)
    )
    for _ in range(8):
        starts = neighbourhoods.improve(starts, 0.2)
    assert is_feasible(problem, starts)
    assert (starts < OUT).any()
    assert worth_of(problem, starts) > worth_of(problem, first)


def test_a_floor_that_the_mine_cannot_feed_is_proven_impossible_and_named():
    project = stoping_mine(6, levels=30, days=700)
    feed = Limit(name="Mill feed", quantity="T", per=Period.MONTH, minimum=500, first_day=3)
    project = dataclasses.replace(project, limits=(cap(1000), feed))
    answer = solve(project, Settings(iterations=1, workers=1))
    assert (answer.status, answer.findings[-1].code) == (Status.INFEASIBLE, "limits-clash")
    assert "Mill feed" in answer.findings[-1].problem
    assert "Haulage" not in answer.findings[-1].problem


def test_idle_years_at_the_end_of_the_horizon_do_not_weaken_the_bound():
    project = stoping_mine(7)
    needed, generous = (
        solve(
            dataclasses.replace(project, horizon_days=days),
            Settings(method=Method.LIST, iterations=1),
        )
        for days in (700, 7000)
    )
    assert generous.bound == pytest.approx(needed.bound, rel=0.01)


@pytest.mark.parametrize(
    ("per", "most", "done"), [("day", 10, 3), ("month", 31, 0), ("total", 20, 2)]
)
def test_a_period_or_an_objective_given_as_text_means_the_same(per, most, done):
    jobs = [job(name, 1, 5, 10) for name in "ABC"]
    project = mine(jobs, limits=[cap(most, per=per)], objective="npv")
    answer = solve(project, Settings(iterations=20))
    assert len(answer.schedule.starts) == done
    assert npv_of(project, answer) == pytest.approx(answer.bound)


def test_the_warm_up_leaves_only_what_few_projects_need_to_compile_later():
    script = """
import gc, winze.solvers.engine, winze.solvers.exact.solver
from numba.core.dispatcher import Dispatcher
list(winze.solvers.warmup.for_lists(1)), list(winze.solvers.warmup.for_the_rest(1))
kernels = [k for k in gc.get_objects() if isinstance(k, Dispatcher) and k.stats.cache_path]
print(len(kernels) > 20, *sorted(k.py_func.__name__ for k in kernels if not k.signatures))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    later = "_add_needed_machines _breed _set_paces add_yields place_in_best_modes total_untidiness"
    assert run.stdout.strip() == f"True {later} try_modes wait_costs"


def test_a_fixed_start_between_two_minutes_is_kept_by_the_nearest():
    project = mine([job("A", 0.3, fixed_start=0.512)], days=2)
    assert check(project, solve(project, Settings(iterations=1)).schedule).passed
    assert not check(project, Schedule({"A": 738 / 1440})).passed


def test_work_packed_finer_than_the_step_is_not_called_impossible():
    jobs = [job("A", 0.51, fixed_start=0), job("B", 0.3, fixed_start=0.512), job("long", 9, 1)]
    project = mine(jobs, limits=[Limit(name="Crew", quantity=None, maximum=1)], days=12)
    answer = solve(project, Settings(iterations=100))
    assert (answer.status, answer.findings[-1].code) == (Status.NOT_FOUND, "finer-than-step")


@pytest.mark.parametrize("step", [None, "week", "month"])
def test_a_price_is_for_one_unit_whatever_the_step(step):
    # The mill is always full and ore is left over, so each further tonne earns its 10.
    project = winze.Project(
        name="Mill",
        start=dt.date(2027, 3, 1),
        horizon_days=91,
        discount_rate=0.0,
        activities=tuple(
            winze.Activity(id=f"S{n}", duration_days=1, value=700, quantities={"Tonnes": 70})
            for n in range(400)
        ),
        limits=(winze.Limit(name="Mill", quantity="Tonnes", maximum=150),),
    )
    prices = winze.solve(project, method="list", step=step, iterations=1, workers=1).prices
    assert statistics.median(price for _, price in prices["Mill"]) == pytest.approx(10, rel=0.2)
