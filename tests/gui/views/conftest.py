import pytest

from tests.gui.driving import open_project, settle, show
from tests.gui.views import yard


@pytest.fixture
def session(window, tmp_path):
    """The yard, with its schedule on show."""
    session = open_project(window, yard.write(tmp_path / "yard"))
    session.show_schedule("Open", yard.SCHEDULE)
    settle()
    assert session.report.passed
    return session


@pytest.fixture
def gantt(window, session):
    page = show(window, "gantt")
    page.views.axis.show_days(-1, 100)
    return page
