from types import SimpleNamespace

import pytest

from tests.plugin.planner import write_mine
from winze.cli import main
from winze.solvers.solve import Outcome


@pytest.fixture
def mine(tmp_path):
    return write_mine(tmp_path / "mine")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def command(capsys):
    """Run a winze command in this process, which spares each test the solver's import."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        stdout, stderr = capsys.readouterr()
        return SimpleNamespace(returncode=status, stdout=stdout, stderr=stderr)

    return run


@pytest.fixture
def solver_answers(monkeypatch):
    """Stand in for the solver, to reach outcomes that a sound one does not give on demand."""

    def install(answer, *, meanwhile=lambda: None, **recourse):
        calls = []

        def solve(project, settings, **_):
            calls.append(settings)
            meanwhile()
            return Outcome(answer, **recourse)

        monkeypatch.setattr("winze.solvers.solve.solve", solve)
        return calls

    return install
