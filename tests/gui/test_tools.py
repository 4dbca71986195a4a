"""The watched folder and the doctor, from their menus."""

import winze
from tests.gui.driving import settle, wait_until
from winze.gui.shell.tools import DoctorWindow, WatchWindow
from winze.gui.widgets.jobs import Job
from winze.jobs.doctor.job import Trial

TASKS = "ID,Start,Duration,Predecessors,Value\nD1,2027-01-04,2,,-1000\nS1,2027-01-19,3,D1,9000\n"


def start_with(monkeypatch, **more):
    start = Job.start
    monkeypatch.setattr(Job, "start", lambda *words, **named: start(*words, **named, **more))


def test_a_watch_refuses_a_plain_folder_then_answers_an_export(window, tmp_path, monkeypatch):
    exports = tmp_path / "exports"
    exports.mkdir()
    (exports / "tasks.csv").write_text(TASKS)
    winze.import_files(exports / "tasks.csv", tmp_path / "north")
    start_with(monkeypatch, settle=0.05)
    for _ in range(2):
        window.menus.actions["Watch a folder"].trigger()
    (watch,) = window.findChildren(WatchWindow)
    watch.folder.setText(f'"{exports}"')
    watch.project.setText(str(tmp_path))
    watch.switch.click()
    settle()
    assert "not an imported project" in watch.banner.label.text()
    watch.project.setText(str(tmp_path / "north"))
    watch.switch.click()
    wait_until(lambda: "tasks.csv: " in watch.log.toPlainText() or not watch.job.running)
    watch.switch.click()
    settle()
    assert "S1,2027-01-06" in (exports / "tasks.winze.csv").read_text()
    assert watch.switch.text() == "Start watching"


def test_the_doctor_says_what_to_send_to_it(window, monkeypatch):
    start_with(monkeypatch, trials=[Trial("Absent", "no_such_library:go")])
    window.menus.actions["Check this computer"].trigger()
    settle()
    (doctor,) = window.findChildren(DoctorWindow)
    assert "FAILED Absent" in doctor.log.toPlainText()
    assert "doctor.txt" in doctor.banner.label.text()
    assert doctor.show_log.isEnabled()
