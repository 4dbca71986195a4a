"""A planner's month in the real window: the steps, another machine, and the next export."""

import datetime as dt
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PyQt6.QtWidgets import QAbstractButton, QApplication, QLabel, QListWidget, QTextBrowser

import winze
from benchmarks.site_tables import put_in
from tests.gui.driving import open_project, settle, show
from tests.gui.test_journey import drop
from winze.gui.shell.page_list import PageList
from winze.gui.state import steps
from winze.gui.widgets import theme
from winze.gui.widgets.wording import for_the_window
from winze.model.findings import Finding

SITE = Path(__file__).parents[3] / "shared" / "site"
HEADER = "ID,Name,Duration,Start,Value,Ore Tonnes,% Complete,Actual Start\n"
JANUARY = "A,Fair,40,2027-01-01,40000,4000,,\nB,Rich,40,2027-02-10,900000,4000,,\n"
FEBRUARY = JANUARY.replace("4000,,", "4000,77.5,2027-01-01", 1)
HIDDEN = re.compile(
    r"winze (check|solve|repair|import)|\s--[a-z]|\b[a-z]+_[a-z_]+\b|\.toml|\d\.\d{9}"
    r"|\b(activities|dependencies|costs|metals|fleet|limits|calendars|practice)\.csv"
)


def imported(window, path, rows):
    path.write_text(HEADER + rows)
    drop(window, path)
    wizard = show(window, "import")
    window.solver.options.update(iterations=1, workers=1)
    return wizard


def add(window, name, rows, setting):
    path = window.session.path
    path.with_name(name).write_text(rows)
    path.write_text(path.read_text() + setting)
    window.files.reload()
    settle()


def test_the_steps_lead_from_the_imported_plan_through_a_purchase_to_next_month(
    window, complaints, tmp_path
):
    session, wizard = window.session, imported(window, tmp_path / "jan.csv", JANUARY)
    wizard.go.click()
    settle()
    assert wizard.outcome.go_on.text() == "Next: Limits"
    assert "Current plan" in show(window, "gantt").header.caption
    assert not show(window, "import").outcome.isVisible()
    add(window, "fleet.csv", "Name,Count,Where\nLoader,1,\n", 'fleet = "fleet.csv"\n')
    material = '[material]\nquantity = "Ore Tonnes"\nper = "month"\ndestinations = "d.csv"\n'
    add(window, "d.csv", "Name,Kind,Max\nMill,plant,9000\nPad,stockpile,500\n", material)
    assert steps.next_step(steps.steps_done(session)) is steps.SOLVE

    card = show(window, "solve").purchases
    card.offer.click()
    dialog = QApplication.activeModalWidget()
    dialog.capital.setText("plenty")
    dialog.go.click()
    assert "'plenty' is not a number" in dialog.fault.text()
    dialog.capital.setText("0.05 M")
    dialog.go.click()
    settle()
    assert session.schedule.starts == {"B": 0, "A": 40}
    card.measure.click()
    settle()
    assert re.match(r"Extra Loader: not bought\. .* is worth -(49|50),\d{3}", card.text.text())
    show(window, "report")
    assert steps.next_step(steps.steps_done(session)) is steps.SEND

    folder = session.path.parent
    imported(window, tmp_path / "other.csv", "X,Pit,4,2027-01-01,5,1,,\n")
    assert Path(wizard.folder.text()) != folder
    wizard.begin_again()
    imported(window, tmp_path / "feb.csv", FEBRUARY)
    assert wizard.options.start.placeholderText() == "2027-02-01"
    wizard.options.start.setText("2027-02-02")
    wizard.read()
    settle()
    wizard.stocks.fields["Pad"]["Opening"].setText("300")
    wizard.go.click()
    settle()
    project = session.project
    assert (session.path.parent, project.start) == (folder, dt.date(2027, 2, 2))
    assert project.forecast.last_plan.starts == {"A": 0, "B": -32}
    assert project.material.destinations[1].opening.quantities == {"Ore Tonnes": 300}
    assert "Extra Loader" in session.activities
    notes = wizard.outcome.notes.toPlainText()
    assert "1 under way: A\n" in notes
    assert not re.search("Fixed Start|held then", notes)
    assert steps.SOLVE in steps.steps_done(session)
    assert complaints == []


def test_late_work_does_not_put_the_status_date_before_work_that_has_begun(tmp_path):
    rows = "A,,60,2027-01-01,5,1,40,\nB,,20,2027-01-31 08:00,5,1,1,\nC,,9,2027-02-09,5,1,,\n"
    (tmp_path / "a.csv").write_text(HEADER + rows)
    project = winze.import_files(tmp_path / "a.csv", tmp_path / "mine").project_file
    assert winze.load(project).start == dt.date(2027, 2, 1)


def test_the_status_date_counts_back_over_working_days_only(tmp_path):
    rows = "A,16,2028-07-03,2028-07-20,100\nB,17,2028-07-21,2028-08-09,53\n"
    rows += "C,13,2028-08-10,2028-08-24,0\nD,14,2028-08-25,2028-09-09,0\n"  # Monday to Saturday
    (tmp_path / "a.csv").write_text("ID,Duration,Start,Finish,% Complete\n" + rows)
    project = winze.load(winze.import_files(tmp_path / "a.csv", tmp_path / "mine").project_file)
    assert (len(project.calendars), project.start) == (1, dt.date(2028, 8, 1))


def test_an_export_whose_links_and_machines_come_apart(window, tmp_path):
    (links := tmp_path / "links.csv").write_text("From,To\nA,B\n")
    wizard = imported(window, tmp_path / "jan.csv", JANUARY)
    wizard.open([links])
    settle()
    wizard.go.click()
    settle()
    material = '[material]\nquantity = "Ore Tonnes"\ndestinations = "d.csv"\n'
    add(window, "d.csv", "Name,Kind,Max\nMill,plant,9000\n", material)
    assert steps.next_step(steps.steps_done(window.session)) is steps.LIMITS
    add(window, "limits.csv", "Name,Quantity,Per,Max\nLHD,count,at once,1\n", "")
    assert show(window, "solve").purchases.offer.isVisible()
    imported(window, tmp_path / "feb.csv", FEBRUARY)
    assert "An update would remove those" in wizard.verdict.label.text()
    assert wizard.go.text() == "Import"


def test_a_start_that_was_edited_gives_way_to_later_progress(tmp_path):
    (export := tmp_path / "a.csv").write_text(HEADER + JANUARY)
    project = winze.import_files(export, tmp_path / "mine").project_file
    project.write_text(project.read_text().replace("2027-01-01", "2026-12-28"))
    export.write_text(HEADER + FEBRUARY.replace("77.5,2027-01-01", "77.5,2027-01-02"))
    winze.import_files(export, tmp_path / "mine")
    assert winze.load(project).start == dt.date(2027, 2, 2)


def test_all_pages_are_a_click_away_and_that_is_remembered(window):
    pages = window.page_list
    assert "cases" not in pages.listed
    pages.itemClicked.emit(pages.more)
    again = PageList()
    assert "cases" in again.listed


def test_a_hidden_page_takes_a_new_look_only_when_it_is_shown(window, session):
    page = show(window, "settings")
    show(window, "start")
    scroller = page.parentWidget().parentWidget().parentWidget()
    theme.apply("dark")
    assert theme.DARK.surface not in scroller.styleSheet()
    picture = show(window, "settings").grab().toImage()
    assert picture.pixelColor(20, 6).name() == theme.DARK.surface


def test_a_finding_names_fields_and_tables_and_leaves_a_cell_alone():
    place = {"file": Path("limits.csv"), "row": 2, "value": "horizon_days"}
    note = Finding(code="x", problem="is late", remedy="Lengthen horizon_days", **place)
    said = "Limits, row 2: 'horizon_days' is late. Lengthen “Horizon in days” in Settings."
    assert for_the_window(note) == said


@pytest.mark.skipif(not SITE.is_dir(), reason="../shared is absent")
def test_the_window_names_no_command_key_or_hidden_file_on_the_site(window, tmp_path):
    shown = set()

    def look():
        settle()
        shown.update(w.text() for w in window.findChildren((QLabel, QAbstractButton)))
        shown.update(w.toPlainText() for w in window.findChildren(QTextBrowser))
        for each in window.findChildren(QListWidget):
            shown.update(each.item(n).text() for n in range(each.count()))

    drop(window, shutil.copyfile(SITE / "january.csv", tmp_path / "january.csv"))
    look()
    show(window, "import").go.click()
    look()
    put_in(window.session.path)
    session = open_project(window, window.session.path)
    for key in "gantt", "problems", "solve", "bottlenecks", "forecast", "export", "why":
        show(window, key)
        session.select(session.report.breaches[-1].activities)
        look()
    drop(window, SITE / "february.csv")
    look()
    assert show(window, "import").seen.start == dt.date(2027, 2, 1)
    assert any("The current plan breaks" in text for text in shown)
    assert [text for text in shown if HIDDEN.search(text)] == []


def test_on_windows_the_cpp_runtime_is_loaded_before_qt():
    code = (
        "import ctypes, sys, winze; sys.platform = 'win32';"
        "ctypes.WinDLL = lambda name: print(name, 'PyQt6' in sys.modules); import winze.gui"
    )
    assert "msvcp140.dll False" in subprocess.check_output([sys.executable, "-c", code], text=True)
