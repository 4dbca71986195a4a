import shutil
from pathlib import Path

import pytest


@pytest.fixture
def three_stopes(tmp_path):
    """A project file, and its best schedule with the summary of the solve beside it."""
    folder = Path(shutil.copytree(Path(__file__).with_name("version_1"), tmp_path / "mine é"))
    (folder / "schedule.csv").write_text("ID,Start\nA,2027-01-01\nB,2027-01-03\n")
    return folder / "project.toml", folder / "schedule.csv"
