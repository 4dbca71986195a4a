import os

import pytest

from tests.gui.driving import copy_example, new_window, open_project
from winze.gui.widgets.jobs import end_all_jobs

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture
def window(qtbot, tmp_path, monkeypatch):
    """The real window, shown, with no project. Its preferences and recovery files are its own."""
    monkeypatch.setenv("WINZE_HOME", str(tmp_path / "home"))
    made = new_window()
    yield made
    end_all_jobs()
    made.hide()
    made.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def complaints(window):
    """Each (title, error) that the window has been asked to show."""
    heard = []
    window.session.complained.connect(lambda title, error: heard.append((title, error)))
    return heard


@pytest.fixture
def session(window, tmp_path):
    """The window's session, with a copy of the small example open and no schedule."""
    return open_project(window, copy_example(tmp_path / "mine"))


@pytest.fixture(scope="session")
def example_result():
    """One quick solve of the small example, made in the tests' own process."""
    import winze

    return winze.solve(winze.example_path(), iterations=1, workers=1, method="list")


@pytest.fixture
def solved(session, example_result):
    """As `session`, with a schedule, its report, its bound and its prices."""
    from tests.gui.driving import settle

    session.show_schedule("Solve", example_result.schedule, example_result)
    settle()
    return session
