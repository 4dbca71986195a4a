"""The app's speed: to the window, to an open project, and the longest that anything stalls it.

python -m benchmarks.app [PROJECT] [--seconds S]
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from os import environ
from pathlib import Path
from typing import Any, cast

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from benchmarks import gui_views
from benchmarks.gui_views import Timing, stall
from winze.gui.pages.editors.sheet_editor import SheetEditor
from winze.gui.shell.app import open_window
from winze.gui.shell.registry import PAGES, PANELS, UNLISTED
from winze.gui.shell.window import MainWindow
from winze.gui.widgets import theme
from winze.gui.widgets.basics import present
from winze.gui.widgets.jobs import ThreadJob, end_all_jobs

LARGEST = Path(__file__).parents[2] / "shared" / "mines" / "mine-15773x3650" / "project.toml"
WINDOW_TARGET, OPEN_TARGET = 2000.0, 3000.0  # milliseconds
_LAUNCHES = 3
# Says when the window is first painted, and when the project's first page is.
_LAUNCH = """
import os, sys
from pathlib import Path
from PyQt6.QtWidgets import QApplication
from winze.gui.shell.app import open_window

def painted():
    app.processEvents()
    window.repaint()
    print(flush=True)

app = QApplication([])
window = open_window(app)
painted()
window.files.take([Path(sys.argv[1])])
window.session.checked.connect(lambda: (painted(), os._exit(0)))
app.exec()
"""


def launches(project: Path, note: str) -> Iterator[Timing]:
    """In new processes, from the moment that each is started."""
    shown, opened = [], []
    for _ in range(_LAUNCHES):
        began = time.perf_counter()
        command = [sys.executable, "-c", _LAUNCH, str(project)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as app:
            times = [1000 * (time.perf_counter() - began) for _ in present(app.stdout)]
        shown.append(times[0])
        opened.append(times[1] - times[0])
    for name, each, target in (
        ("Show the window", shown, WINDOW_TARGET),
        (f"Open the project {note}", opened, OPEN_TARGET),
    ):
        yield Timing(name, max(each), target, f"median {statistics.median(each):.0f} ms")


def stalls(window: MainWindow, project: Path, seconds: float) -> Iterator[Timing]:
    session = window.session
    yield stall("Open the project", partial(session.open, project))
    window.solver.options["time_limit"] = seconds
    idling = ThreadJob()
    yield stall("Idle, while the pages are imported", lambda: idling.start(lambda: time.sleep(2)))
    yield stall("Open the solve page", partial(window.show_page, "solve"))
    yield stall("Solve", window.solver.start)
    yield stall("Save", window.save)
    yield from _table(window, "activities", "Value", "stope; Duration>10")
    yield from _table(window, "links", "Successor", "A001")
    yield from gui_views.measure(window)
    for entry in (*(entry for each in PAGES.values() for entry in each), *UNLISTED, *PANELS):
        yield stall(f"Turn to {entry.title}", partial(window.show_page, entry.key))
    yield stall("Turn dark", partial(theme.apply, "dark"))
    yield stall("Open the help", window.show_help)


def _table(window: MainWindow, key: str, heading: str, search: str) -> Iterator[Timing]:
    yield stall(f"Open the {key}", partial(window.show_page, key))
    editor: SheetEditor = cast("Any", window.show_page(key)).editor
    view, model, history = editor.view, editor.model, window.session.undo_stack
    headings = [column.heading for column in model.columns]
    figure = headings.index("Duration" if "Duration" in headings else "Lag")

    def filter_by(text: str) -> None:
        editor.search.setText(text)
        editor.apply_search()

    def delete_a_row() -> None:
        view.selectRow(5)
        view.delete_rows()

    acts: dict[str, Callable[[], object]] = {
        "sort": partial(view.sortByColumn, headings.index(heading), Qt.SortOrder.DescendingOrder),
        "filter": partial(filter_by, search),
        "clear the filter": partial(filter_by, ""),
        "scroll to the end": view.scrollToBottom,
        "edit a cell": lambda: model.setData(model.index(3, figure), "3"),
        "undo": history.undo,
        "delete a row": delete_a_row,
        "undo that": history.undo,
        "select all": view.selectAll,
        "copy all": view.copy,
        "paste all back": view.paste,
        "select a column": partial(view.selectColumn, figure),
        "fill it down": view.fill_down,
        "undo both": lambda: history.setIndex(history.cleanIndex()),
    }
    for name, act in acts.items():
        yield stall(f"  {name}", act)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path, nargs="?", default=LARGEST)
    parser.add_argument("--seconds", type=float, default=10, help="for the solve (default: 10)")
    chosen = parser.parse_args()
    if not chosen.project.is_file():
        parser.error(f"there is no project file {chosen.project}")
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        environ["WINZE_HOME"] = str(Path(folder, "home"))
        copy = shutil.copytree(
            chosen.project.parent, Path(folder, "mine"), copy_function=shutil.copyfile
        )
        copy.chmod(0o700)
        project, app = copy / chosen.project.name, QApplication([])
        window = open_window(app)
        window.resize(1366, 700)
        for timings in (
            launches(project, "with no schedule"),
            stalls(window, project, chosen.seconds),
            launches(project, "with its saved schedule"),
        ):
            for name, worst, target, note in timings:
                missed += worst > target
                verdict = "MISSED" * (worst > target)
                print(f"{name:48}{worst:7.0f} ms of {target:<5.0f}{verdict:7}{note}", flush=True)
        end_all_jobs()
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
