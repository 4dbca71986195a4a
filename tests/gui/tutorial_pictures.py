"""Takes the manual's pictures again: python -m tests.gui.tutorial_pictures"""

import csv
import os
import tempfile
from pathlib import Path

from PIL import Image
from PyQt6.QtGui import QFont
from PyQt6.QtWidgets import QApplication

import winze
from tests.gui.driving import new_window, screenshot, settle, show, wait_until
from tests.gui.views.yard import Key, drag, on_bar, press

PICTURES = Path(__file__).parents[2] / "docs" / "images"
EXAMPLE = winze.example_path().parent
AS_EXPORTED = {"ID": "Task ID", "Name": "Description", "Type": "Activity Type", "Value": "Cashflow"}


def export_example(folder):
    """The example with the dates of a quick list schedule, under another tool's headings."""
    winze.solve(EXAMPLE, method="list", iterations=1, workers=1).save(folder / "plan")
    with (folder / "plan" / "schedule.csv").open() as file:
        starts = {row["ID"]: row["Start"] for row in csv.DictReader(file)}
    with (EXAMPLE / "activities.csv").open() as file:
        header, *rows = csv.reader(file)
    with (folder / "tasks.csv").open("w", newline="") as file:
        csv.writer(file).writerow([*(AS_EXPORTED.get(h, h) for h in header), "Start"])
        csv.writer(file).writerows([*row, starts.get(row[0], "")] for row in rows)
    return [folder / "tasks.csv", EXAMPLE / "dependencies.csv"]


def take(widget, name):
    widget.window().statusBar().clearMessage()
    screenshot(widget, path := PICTURES / f"{name}.png")
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["WINZE_HOME"] = folder
        app = QApplication([])
        app.setFont(QFont("Open Sans", 9))
        window = new_window()
        wizard = show(window, "import")
        wizard.open(export_example(Path(folder)))
        settle()
        wizard.folder.setText(r"D:\Plans\Small mine")
        take(window, "import")
        window.files.open_example("small_mine")
        settle()
        show(window, "limits").table.editor.view.selectRow(2)
        take(window, "limits")
        window.files.open_example("gold_copper")
        settle()
        options = show(window, "solve").options
        options.time.setCurrentText("10 seconds")
        window.solver.prepare()
        window.solver.start()
        settle()
        take(window, "solve")
        mine = show(window, "mine")
        mine.player.step(-400)
        settle()
        take(mine, "mine")
        gantt = show(window, "gantt")
        session = window.session
        stopes = [a.id for a in session.project.activities if a.attributes.get("Type") == "STOPE"]
        starts = session.schedule.starts
        stope = sorted(starts.keys() & stopes, key=starts.get)[8]
        session.select([stope])
        settle()
        ends = (on_bar(gantt, stope, starts[stope] + days) for days in (8, -20))
        drag(gantt.canvas, *ends, let_go=False)
        wait_until(lambda: gantt.canvas.moving.verdict, 20)
        take(gantt, "gantt")
        press(gantt.canvas, Key.Key_Escape)
        show(window, "why")
        take(window, "app")


if __name__ == "__main__":
    main()
