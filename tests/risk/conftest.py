import shutil

import pytest

import winze
from tests.plugin.conftest import command  # noqa: F401 - a fixture


@pytest.fixture
def example(tmp_path):
    """A copy of the small example, with its drill holes and its set-up."""
    return shutil.copytree(winze.example_path().parent, tmp_path / "mine")
