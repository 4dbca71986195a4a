from tests.plugin.conftest import command, mine, out, solver_answers

__all__ = ["command", "mine", "out", "solver_answers"]
