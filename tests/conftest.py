import os
from pathlib import Path

import pytest

# Every kernel checks its indices under test, so that a stray one raises and cannot crash.
# numba's cache does not tell the two builds apart, so these have a folder of their own.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parents[1] / "build" / "checked_kernels")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """No test sees a proof, a preference or unsaved work of another test's, or of the user's."""
    monkeypatch.setenv("WINZE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def _no_waiting_for_files(monkeypatch):
    monkeypatch.setattr("winze.io_formats.files.reading.PAUSES", (0,) * 7)
    monkeypatch.setattr("winze.io_formats.files.writing.WRITER_SECONDS", 0)
