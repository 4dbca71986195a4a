"""winze from Python."""

import inspect
import re
import subprocess
import sys
import threading
from dataclasses import replace

import pytest

import winze
from tests.plugin.planner import BEST_NPV, BEST_SCHEDULE, BEST_STARTS, ROOT, run_process

PYTHON_PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_solve_save_read_and_check(mine, out):
    result = winze.solve(mine)
    assert (result.ok, result.status, result.gap) == (True, winze.Status.OPTIMAL, 0)
    assert result.schedule.starts == BEST_STARTS
    assert result.left_out == ("FAR-DRIVE", "POOR")
    assert out / "schedule.csv" in result.save(out)
    assert winze.read_schedule(result.project, out / "schedule.csv") == result.schedule
    assert winze.check(mine, out / "schedule.csv").npv == pytest.approx(BEST_NPV)


def test_cancel_returns_the_best_so_far():
    cancel = threading.Event()

    def stop_at_the_first_schedule(progress):
        if progress.objective is not None:
            cancel.set()

    result = winze.solve(
        winze.example_path(), time_limit=3000, on_progress=stop_at_the_first_schedule, cancel=cancel
    )
    assert result.ok
    assert result.cancelled


@pytest.mark.parametrize("job", [winze.solve, lambda mine: winze.check(mine, winze.Schedule({}))])
def test_a_project_made_in_python_is_validated(mine, job):
    project = replace(winze.load(mine), links=(winze.Link(predecessor="GHOST", successor="RICH"),))
    with pytest.raises(winze.InputError, match="GHOST"):
        job(project)


def test_bad_options_are_reported_together(mine):
    with pytest.raises(winze.InputError) as raised:
        winze.solve(mine, time_limit="60", gap=5, workers=True, iterations=1.5, method="best")
    assert [finding.code for finding in raised.value.findings] == ["bad-option"] * 5


def test_saving_does_not_replace_the_schedule_started_from(mine, tmp_path):
    plan = tmp_path / "schedule.csv"
    plan.write_text(BEST_SCHEDULE)
    result = winze.solve(mine, start_from=plan)
    with pytest.raises(winze.InputError, match="which this run reads"):
        result.save(tmp_path)


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in re.findall(r"```python\n(.*?)```", PYTHON_PAGE, re.DOTALL):
        exec(block, names)
    assert (tmp_path / "out" / "schedule.csv").exists()
    assert names["report"].passed
    assert names["tiny_result"].schedule.starts == {"DRIVE": 0, "RICH": 10, "FAIR": 30}
    assert names["study"].cases[0].difference.found > 0
    assert names["plan"].ok
    assert names["best"].design.methods[1, 2] == "SILL"


@pytest.mark.parametrize("name", winze.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(winze, name)
    assert f"`{name}" in PYTHON_PAGE or f"\n{name}(" in PYTHON_PAGE


def test_other_names_are_absent():
    assert not hasattr(winze, "Settings")


def test_help_and_checking_load_no_solver(mine):
    script = (
        "import sys, winze, winze.cli\n"
        "assert 'numpy' not in sys.modules\n"
        "winze.check(sys.argv[1], winze.Schedule({}))\n"
        "print({'numba', 'ortools'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, mine], text=True) == "set()\n"


def test_version():
    assert run_process("--version").stdout == f"winze {winze.__version__}\n"


@pytest.mark.parametrize(
    "name", [name for name in winze.__all__ if inspect.isfunction(getattr(winze, name))]
)
def test_each_function_is_shown_with_its_real_signature(name):
    (shown,) = re.findall(rf"^{name}\((.*?)\)\s+->", PYTHON_PAGE, re.DOTALL | re.MULTILINE)

    def parameters(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert parameters(eval(f"lambda {' '.join(shown.split())}: 0")) == parameters(
        getattr(winze, name)
    )
