import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.solvers.small_mines import cap, compiled, job, link, mine
from winze.model.project import LinkType, Period
from winze.solvers.core.arrays import ALWAYS
from winze.solvers.core.links import link_table, make_links
from winze.solvers.core.windows import essential_links
from winze.solvers.engine import solve
from winze.solvers.outcome import Settings, Status

QUICK = Settings(iterations=20, workers=1)


def longest_paths(size, before, after, lag):
    longest = np.full((size, size), -np.inf)
    np.maximum.at(longest, (before, after), lag)
    for via in range(size):
        longest = np.maximum(longest, longest[:, via, None] + longest[via])
    return longest


@settings(max_examples=200, derandomize=True, deadline=None)
@given(size=st.integers(2, 14), count=st.integers(1, 50), seed=st.integers(0, 999))
def test_exactly_the_implied_links_are_dropped(size, count, seed):
    rng = np.random.default_rng(seed)
    before, after = np.sort([rng.choice(size, 2, replace=False) for _ in range(count)]).T
    links = make_links(size, link_table(before, after, rng.integers(-2, 5, count), ALWAYS))
    kept = essential_links(links, links.lag, np.ones(count, bool))

    def paths(chosen):
        return longest_paths(size, links.before[chosen], links.after[chosen], links.lag[chosen])

    assert (paths(kept) == paths(np.ones(count, bool))).all()
    for e in np.flatnonzero(kept):
        assert (paths(kept & (np.arange(count) != e)) != paths(kept)).any()


def test_work_that_cannot_pay_or_finish_is_dropped():
    jobs = [job("drive", 2, -5), job("stope", 2, 9), job("waste", 1, -9), job("poor", 1, 3)]
    links = [link("drive", "stope"), link("waste", "poor"), link("stope", "late")]
    core = compiled(mine([*jobs, job("late", 7, 99)], links))
    assert sorted(core.ids) == ["drive", "stope"]


def test_revenue_that_comes_before_its_cost_is_kept():
    jobs = [job("plant", 9, -100), job("ore", 1, 90)]
    project = mine(jobs, [link("plant", "ore", type=LinkType.SS)], rate=0.5, days_per_year=5)
    assert solve(project, QUICK).schedule.starts == {"plant": 0, "ore": 0}


def test_an_activity_that_never_fits_is_named_with_what_it_cuts_off():
    jobs = [
        job("big", 2, -1, 30, row=7),
        job("stope", 1, 500),
        job("fill", 1, -20),
        job("ok", 1, 5),
    ]
    answer = solve(mine(jobs, [link("big", "stope"), link("stope", "fill")], [cap(10)]), QUICK)
    (finding,) = answer.findings
    assert (finding.code, finding.value, finding.row) == ("never-fits", "big", 7)
    assert all(word in finding.problem for word in ("Haulage", "stope", "fill", "480"))
    assert list(answer.schedule.starts) == ["ok"]


def test_an_activity_too_big_for_one_month_may_straddle_two():
    project = mine([job("big", 4, 9, 20)], limits=[cap(10, per=Period.MONTH)], days=62)
    answer = solve(project, QUICK)
    assert (answer.findings, answer.schedule.starts) == ((), {"big": 29})  # from 27 February


@pytest.mark.parametrize(
    ("jobs", "limits", "words"),
    [
        ([job("A", 6), job("B", 6, mandatory=True)], [], "A > B"),
        ([job("A", 1, 0, 30), job("B", 1, mandatory=True)], [cap(10)], "Haulage"),
        ([job("A", 4), job("B", 1, fixed_start=2)], [], "A > B"),
    ],
)
def test_required_work_with_no_start_is_proven_impossible_with_its_cause(jobs, limits, words):
    answer = solve(mine(jobs, [link("A", "B")], limits), QUICK)
    (finding,) = answer.findings
    assert (answer.status, finding.code, finding.value) == (Status.INFEASIBLE, "no-start", "B")
    assert words in finding.problem


def test_limits_for_single_months_share_one_resource():
    months = [(0, 2), (3, 30), (31, 61)]
    limits = [
        cap(9 + k, per=Period.MONTH, first_day=a, last_day=b) for k, (a, b) in enumerate(months)
    ]
    rows = compiled(mine([job("A", 1, 5, 1)], limits=limits, days=62)).problem.rows
    assert rows.end.tolist() == [3, 31, 62]
