from pathlib import Path

import pytest

from tests.exchange.desk import Desk
from tests.plugin.conftest import command, solver_answers

__all__ = ["command", "solver_answers"]


@pytest.fixture
def desk(tmp_path: Path):
    return Desk(tmp_path)
