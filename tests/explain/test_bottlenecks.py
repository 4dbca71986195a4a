"""Easing a limit never gains more than its prices promise."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import winze
from tests.brute_force import brute_force
from tests.random_rules import random_site
from tests.solvers.small_mines import cap, compiled, job, mine, random_mine
from tests.solvers.test_relaxations import direct_lp
from winze.io_formats.results.summary import read_proof
from winze.model.project import Limit
from winze.model.rules.limits import expand_each
from winze.model.rules.validation import validate


def proof_of(project, **options):
    return winze.solve(project, method="list", iterations=1, workers=1, **options).proof


def eased(project, bottleneck, units):
    def ease(limit):
        if limit.name != bottleneck.limit:
            return limit
        if bottleneck.side == "Max":
            return replace(limit, maximum=limit.maximum + units)
        return replace(limit, minimum=limit.minimum - units)

    return replace(project, limits=tuple(map(ease, expand_each(project))))


def promises(project, **options):
    """Each eased project, with the objective that the prices say it cannot beat."""
    proof, sign = proof_of(project, **options), -1 if project.objective.minimised else 1
    blends = {limit.name for limit in expand_each(project) if limit.weight}
    for bottleneck in proof.bottlenecks if proof else ():
        if not bottleneck.shuts_out_work and bottleneck.limit not in blends:
            for units in 1, 3:
                ceiling = sign * proof.priced_bound + units * bottleneck.per_unit
                yield eased(project, bottleneck, units), ceiling


@pytest.mark.parametrize("step", [None, "week"])
def test_the_lp_with_an_eased_limit_never_exceeds_the_promise(step):
    tried = tight = 0
    for seed in range(50):
        project = random_mine(seed, size=9, days=10, strict=seed % 2)
        for looser, ceiling in () if validate(project) else promises(project, step=step):
            optimum = direct_lp(compiled(looser).problem)
            if optimum is not None:
                assert optimum <= ceiling + 1e-6
                tried, tight = tried + 1, tight + (optimum > ceiling - 1e-4)
    assert tried > 15
    assert step or tight > 3  # so the promise is not merely huge


@pytest.mark.parametrize("unit", [1.0, 0.5])
def test_no_schedule_exceeds_the_promise_under_any_site_rule(unit):
    tried = 0
    for seed in range(40):
        project = random_site(seed, size=3, days=5 if unit == 1 else 4, unit=unit)
        for looser, ceiling in promises(project):
            if best := brute_force(looser, unit):
                assert (-best[0] if project.objective.minimised else best[0]) <= ceiling + 1e-4
                tried += 1
    assert tried > 8


def stopes(*limits):
    return mine([job(f"S{k}", 2, 100, 10) for k in range(20)], limits=limits, days=14, rate=0)


@pytest.mark.parametrize("step", [None, "week"])
def test_the_limit_that_binds_comes_first_at_the_value_of_its_work(step):
    crews = Limit(name="Crews", quantity=None, maximum=9)
    (haulage,) = proof_of(stopes(crews, cap(10)), step=step).bottlenecks
    assert (haulage.limit, haulage.side, haulage.unit) == ("Haulage", "Max", "T a day")
    assert haulage.per_unit == pytest.approx(14 * 10)  # each tonne earns 10
    assert haulage.per_percent == pytest.approx(14)
    assert 0 <= haulage.when[0] <= haulage.when[1] < 14


def test_a_limit_that_shuts_out_work_is_named_although_it_has_no_price():
    (haulage,) = proof_of(stopes(cap(4))).bottlenecks
    assert (haulage.per_unit, haulage.shuts_out_work, haulage.when) == (0, True, None)


def test_a_saved_proof_is_used_only_for_its_own_project(tmp_path):
    project, summary = stopes(cap(10)), tmp_path / "summary.json"
    result = winze.solve(project, method="list", iterations=1, workers=1)
    result.save(tmp_path)
    assert read_proof(summary, replace(project, name="Renamed")) == result.proof
    dearer = (replace(project.activities[0], value=101), *project.activities[1:])
    for change in {"limits": (cap(11),)}, {"discount_rate": 0.1}, {"activities": dearer}:
        assert read_proof(summary, replace(project, **change)) is None
    whole = json.loads(summary.read_text())
    for damage in (
        None,
        [],
        {**whole["proof"], "bound": "9"},
        {**whole["proof"], "bottlenecks": [1]},
    ):
        summary.write_text(json.dumps(whole | {"proof": damage}))
        assert read_proof(summary, project) is None


def test_a_summary_of_the_first_format_is_still_read():
    folder = Path(__file__).with_name("version_1")
    proof = read_proof(folder / "summary.json", winze.load(folder / "project.toml"))
    assert [bottleneck.limit for bottleneck in proof.bottlenecks] == ["Haulage"]
