"""A proof is kept while the project is unchanged."""

import json
from dataclasses import replace

import pytest

import winze
from winze.model.project import Sources
from winze.solvers.outcome import Answer


@pytest.fixture
def answer(mine, solver_answers):
    best = winze.solve(replace(winze.load(mine), sources=Sources()), iterations=5)

    def install(excess, **more):
        bound = best.npv * (1 + excess)
        solver_answers(
            Answer(status=winze.Status.FEASIBLE, schedule=best.schedule, bound=bound, **more)
        )
        return bound

    return install


def test_a_shorter_solve_does_not_widen_the_gap(mine, answer, command, tmp_path):
    tight = answer(0.05)
    assert not winze.solve(mine).bound_is_kept
    answer(0.5)
    ran = command("solve", mine, "--out", tmp_path / "second")
    summary = json.loads((tmp_path / "second/summary.json").read_bytes())
    assert (summary["bound"], summary["proof"]["bound"]) == (tight, tight)
    assert "proven by an earlier solve" in ran.stdout


def test_a_changed_project_has_no_proof(mine, answer):
    answer(0.05)
    winze.solve(mine)
    loose, project = answer(0.5), winze.load(mine)
    assert winze.solve(replace(project, horizon_days=project.horizon_days + 1)).bound == loose


def test_a_proof_from_another_computer_is_taken_up(mine, answer, command, tmp_path, monkeypatch):
    tight = answer(0.05)
    proof = winze.solve(mine)
    proof.save(tmp_path / "out")
    answer(0.5)
    monkeypatch.setenv("WINZE_HOME", str(tmp_path / "second"))
    assert winze.solve(mine, proof=proof.proof).bound == tight
    monkeypatch.setenv("WINZE_HOME", str(tmp_path / "third"))
    command("solve", mine, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out/summary.json").read_bytes())["bound"] == tight


def test_two_reports_give_one_schedule_one_gap(mine, answer, tmp_path):
    answer(0.3)
    schedule = winze.solve(mine).schedule
    bounds = []
    for name, excess in ("a.pdf", 0.1), ("a.xlsx", 0.2):
        answer(excess, priced_bound=1e9)
        bounds.append(winze.write_report(mine, schedule, tmp_path / name).proof.bound)
    assert bounds[0] == bounds[1] == answer(0.1)


def test_a_kept_bound_that_a_schedule_beats_is_not_used(mine, answer):
    loose = answer(0.5)
    false = replace(winze.solve(mine).proof, bound=1.0)
    assert winze.solve(mine, proof=false).bound == loose
