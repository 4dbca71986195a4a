"""Drives the real window, in a test or a script. To look at pages:

python -m tests.gui.driving PROJECT OUT_FOLDER PAGE... [--schedule CSV] [--select ID] [--dark]
"""

import argparse
import os
import shutil
import tempfile
import time
from pathlib import Path

from PyQt6.QtWidgets import QApplication

import winze
from winze.gui.shell.window import MainWindow
from winze.gui.widgets import theme
from winze.gui.widgets.jobs import anything_running


def new_window(mode="light"):
    window = MainWindow()
    theme.apply(mode)
    window.resize(1366, 700)  # what a 1366 x 768 screen leaves
    window.show()
    return window


def copy_example(folder, name="small_mine"):
    shutil.copytree(winze.example_path(name).parent, folder)
    return folder / "project.toml"


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        QApplication.processEvents()
        time.sleep(0.003)


def settle():
    """Wait until every edit, thread_job and job has ended, and the pages have caught up."""
    calm = 0
    while calm < 3:
        QApplication.processEvents()
        calm = 0 if anything_running() else calm + 1
        wait_until(lambda: not anything_running())


def open_project(window, path):
    window.session.open(Path(path))
    settle()
    return window.session


def show(window, key):
    """Bring up a page or a panel, and return it once it has settled."""
    page = window.show_page(key)
    settle()
    return page


def answer(text):
    """Press a button of the message box that is open."""
    buttons = QApplication.activeModalWidget().buttons()
    next(button for button in buttons if button.text().replace("&", "") == text).click()
    settle()


def screenshot(widget, path):
    settle()
    assert widget.grab().save(str(path))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("project", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("pages", nargs="+")
    parser.add_argument("--schedule", type=Path)
    parser.add_argument("--select", nargs="*", default=[])
    parser.add_argument("--dark", action="store_true")
    chosen = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["WINZE_HOME"] = home
        app = QApplication([])
        window = new_window("dark" if chosen.dark else "light")
        session = open_project(window, chosen.project)
        if chosen.schedule:
            session.show_schedule("Open", winze.read_schedule(session.project, chosen.schedule))
            settle()
        session.select(chosen.select)
        chosen.out.mkdir(parents=True, exist_ok=True)
        for key in chosen.pages:
            show(window, key)
            screenshot(window, chosen.out / f"{key}.png")
        app.quit()


if __name__ == "__main__":
    main()
