"""No schedule, solve, typed figure or earlier file is lost without a question."""

from PyQt6.QtWidgets import QApplication

from tests.gui.driving import answer, open_project, settle, show
from winze.documents.tables import ACTIVITIES
from winze.gui.widgets import dialogs
from winze.gui.widgets.jobs import Job

WAITING = "tests.gui.child_jobs:count_until_stopped"


def set_first(session, heading, text):
    sheet = session.document.sheet(ACTIVITIES).with_records({0: {heading: text}})
    session.edit("Type", session.document.with_sheet(ACTIVITIES, sheet))
    settle()


def test_a_schedule_outlasts_a_save_and_an_opening_with_a_fault(window, session, example_result):
    duration = session.document.sheet(ACTIVITIES).cells("Duration")[0]
    set_first(session, "Duration", "soon")
    session.show_schedule("Solve", example_result.schedule)
    window.save()
    settle()
    assert session.report.passed
    open_project(window, session.path)
    assert (len(session.faults), session.schedule) == (1, None)
    set_first(session, "Duration", duration)
    assert session.schedule == example_result.schedule


def test_ids_that_change_during_a_fault_keep_their_dates(window, solved):
    model, starts = show(window, "activities").editor.model, solved.schedule.starts
    ids, duration = (solved.document.sheet(ACTIVITIES).cells(n) for n in ("ID", "Duration"))
    set_first(solved, "Duration", "soon")
    for row, id_ in enumerate(("ONE", "TWO")):
        model.setData(model.index(row, 0), id_)
        settle()
    set_first(solved, "Duration", duration[0])
    assert [solved.schedule.starts[id_] for id_ in ("ONE", "TWO")] == [starts[k] for k in ids[:2]]


def test_a_second_start_leaves_a_running_solve_alone(window, session):
    window.solver.job.start(WAITING)
    child = window.solver.job.pid
    session.solve()
    assert (window.solver.job.pid, window.solver.run) == (child, None)


def test_closing_asks_about_any_long_job(window, session):
    job, left = Job(window, title="A sweep"), []
    job.start(WAITING)
    window.files.leave(lambda: left.append(True))
    assert QApplication.activeModalWidget().text().startswith("A sweep is running.")
    assert not left
    job.kill()
    answer("End it")
    assert left


def test_closing_asks_about_a_design_which_another_project_does_not_end(window):
    jobs, left = show(window, "design").findChildren(Job), []
    jobs += [Job(window, title="A replay")]
    jobs[0].blockSignals(True)  # its page expects a design
    jobs[0].start(WAITING)
    window.files.leave(lambda: left.append(True))
    assert left
    jobs[-1].start(WAITING)
    assert not window.close()
    assert QApplication.activeModalWidget().text().startswith("A design and a replay are running.")
    for job in jobs:
        job.kill()
    answer("Cancel")


def test_a_figure_that_is_being_typed_is_saved(window, solved, qtbot):
    session, settings = solved, show(window, "forecast").progress.settings
    settings.adopt.click()
    settle()
    box = settings.frozen
    window.activateWindow()
    settle()
    box.setFocus()
    box.selectAll()
    qtbot.keyClicks(box, "12")
    window.save()
    settle()
    assert "frozen_days = 12" in session.path.read_text()


def test_files_are_replaced_only_when_the_user_says(window, tmp_path):
    written = []
    dialogs.replacing(window, tmp_path, ["a.csv"], lambda: written.append("new"))
    (tmp_path / "a.csv").touch()
    dialogs.replacing(window, tmp_path, ["a.csv"], lambda: written.append("over"))
    assert written == ["new"]
    answer("Replace")
    assert written == ["new", "over"]
