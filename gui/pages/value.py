"""The selected activity's value, line by line. It is a side panel, and fits in any other page."""

from winze.gui.state.session import Session
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Label, column
from winze.gui.widgets.grid import Grid
from winze.model.analysis.activity_values import ActivityValue, line_headings
from winze.model.analysis.ledger import Account
from winze.model.project import Project
from winze.model.spelling import listed
from winze.text.console import in_currency, money


class ValuePanel(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.title, self.note = Label("", "heading", wrap=True), Label("", "muted", wrap=True)
        self.lines = Grid(sortable=False)
        self.lines.columns.setStretchLastSection(True)
        self.setLayout(column(self.title, self.note, self.lines, grow=self.lines))

    def show_selection(self, scene: Scene) -> None:
        places, project = scene.places(self.session.selection[:1]), scene.project
        headings = "Line", in_currency(project, "Amount")
        if not len(places):
            self.title.setText("Select an activity, in its table or in any view.")
            self.note.setText("")
            self.lines.show_rows(headings, [])
            return
        activity = scene.activities[places[0]]
        value = scene.values.of(activity.part.of.id if activity.part else activity.id)
        names = line_headings([Account(line.kind, line.name) for line in value.lines])
        rows = [(name, line.amount) for name, line in zip(names, value.lines, strict=True)]
        self.title.setText(f"{value.id}  {activity.name}".strip())
        self.note.setText(_note(project, value))
        self.lines.show_rows(headings, [*rows, ("Whole value", value.total)], {1: _whole})


def _whole(amount: float) -> str:
    return formats.number(amount, 0)


def _note(project: Project, value: ActivityValue) -> str:
    if value.discounted is None:
        note = "It is not scheduled, so this is at the first day's prices."
    else:
        note = f"As scheduled. Discounted, it adds {money(project, value.discounted)} to the NPV."
    if project.material and value.arrivals:
        sent = listed([f"{_whole(x)} to {to}" for to, x in value.arrivals.items()])
        how = ", at best" * (value.discounted is None)
        note += f" {project.material.quantity}{how}: {sent}."
    return note
