import errno
import os
import subprocess
import sys

import psutil
import pytest
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QApplication

import winze
from tests.gui.driving import answer, open_project, settle, show
from winze.gui.shell import help as manual
from winze.gui.shell.registry import PAGES, PANELS, UNLISTED
from winze.gui.widgets import theme

ENTRIES = [*(entry for entries in PAGES.values() for entry in entries), *UNLISTED, *PANELS]
EDIT_AND_WAIT = """
import sys
from PyQt6.QtCore import QTimer
from winze.gui import launch
from winze.gui.shell import app
from winze.jobs.editing import recovery

def edit(window):
    session = window.session
    session.opened.connect(
        lambda: QTimer.singleShot(
            0, lambda: session.edit("Rename", session.document.with_setting("name", "Kept"))
        )
    )
    return window

def keep(*work, keep=recovery.keep):
    keep(*work)
    print("kept", {"numba", "ortools"} & set(sys.modules), flush=True)

app.open_window = lambda qt, open_window=app.open_window: edit(open_window(qt))
recovery.keep = keep
launch.main()
"""


def rename(session):
    session.edit("Rename", session.document.with_setting("name", "Kept"))
    settle()


def test_every_page_opens_in_a_small_screen_and_has_help(window, solved, complaints):
    for entry in ENTRIES:
        if entry not in PANELS:
            assert show(window, entry.key) is not None
            assert window.size().width() == 1366, entry.key
        page, _, anchor = entry.help_page.partition("#")
        text = (manual.FOLDER / page).read_text(encoding="utf-8")
        headings = [line.lstrip("# ") for line in text.splitlines() if line.startswith("#")]
        assert anchor in ("", *map(manual._anchor, headings))
    solved.close()
    settle()
    assert (window.entry.key, complaints) == ("start", [])


def test_help_follows_links_and_searches(window):
    window.menus.actions["Tutorial"].trigger()
    window.help.go_to("limits.md#blends")
    assert "weighted" in window.help.text.toPlainText()
    window.help.search.setText("least_breaking")
    assert window.help.contents.isRowHidden(0)


def test_unsaved_work_comes_back_after_a_kill(window, session):
    path = session.path
    session.close()
    with subprocess.Popen(
        [sys.executable, "-c", EDIT_AND_WAIT, str(path)], stdout=subprocess.PIPE, text=True
    ) as other:
        said = other.stdout.readline()
        psutil.Process(other.pid).kill()
    assert said == "kept set()\n"
    open_project(window, path)
    assert window.unsaved.isVisible()
    window.unsaved.restore.click()
    settle()
    assert not window.unsaved.isVisible()
    assert (session.project.name, session.modified) == ("Kept", True)
    assert winze.load(path).name != "Kept"


def test_a_full_disk_is_a_message_and_the_window_stays_open(
    window, session, complaints, monkeypatch
):
    def full(_):
        raise OSError(errno.ENOSPC, "full")

    rename(session)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        window.close()
        answer("Save")
        assert "the disk is full" in QApplication.activeModalWidget().text()
        answer("OK")
    assert (window.isVisible(), session.modified) == (True, True)
    window.close()
    answer("Save")
    assert (window.isVisible(), winze.load(session.path).name) == (False, "Kept")


def test_a_change_on_the_disk_is_announced_and_saved_over_only_when_asked(window, session):
    rename(session)
    session.path.write_text(session.path.read_text() + "daily_cost = 5\n")
    window.files.look_for_changes()
    settle()
    assert "project.toml" in window.on_disk.label.text()
    window.save()
    settle()
    assert winze.load(session.path).daily_cost == 5
    answer("Save over it")
    assert winze.load(session.path).name == "Kept"


def test_the_start_page_opens_the_example_and_then_lists_it(window):
    show(window, "start").examples["small_mine"].click()
    settle()
    assert window.session.project == winze.load(winze.example_path())
    assert window.session.path != winze.example_path()
    assert show(window, "start").recent[0].accessibleName() == "small_mine"


def luminance(colour):
    parts = QColor(colour).getRgbF()[:3]
    linear = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
    return sum(c * weight for c, weight in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))


@pytest.mark.parametrize("c", [theme.LIGHT, theme.DARK], ids=["light", "dark"])
def test_text_has_the_contrast_that_wcag_asks(c):
    inks = c.text, c.muted, c.accent, c.good, c.warning, c.bad
    pairs = [(ink, paper) for ink in inks for paper in (c.surface, c.window)]
    pairs += [(c.text, wash) for wash in (c.accent_wash, c.warning_wash, c.bad_wash)]
    for pair in [*pairs, (c.on_accent, c.accent)]:
        dark, light = sorted(map(luminance, pair))
        assert (light + 0.05) / (dark + 0.05) >= 4.5, pair
