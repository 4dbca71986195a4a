"""The activities and the links."""

from collections.abc import Callable, Mapping

from PyQt6.QtCore import QItemSelection, QItemSelectionModel, QTimer
from PyQt6.QtWidgets import QCheckBox

from winze.documents import tables
from winze.documents.sheet import Sheet
from winze.gui import formats
from winze.gui.editors.sheet_editor import SheetEditor
from winze.gui.page import Page
from winze.gui.session import Session
from winze.gui.widgets import button, column, present
from winze.model.findings import Finding
from winze.model.forecast.begun import TO_DATE
from winze.model.project import Schedule
from winze.model.timing import Timetable

_MOST_RUNS_SELECTED = 300  # Qt paints a selection in time that grows with its separate parts


class _TablePage(Page):
    id_fields: tuple[str, ...] = ()

    def __init__(self, session: Session, editor: SheetEditor) -> None:
        super().__init__(session)
        self.editor = editor
        self._told: tuple[str, ...] | None = None
        self._telling = QTimer(self)
        self._telling.setSingleShot(True)
        self._telling.timeout.connect(self._tell_of_selection)
        present(editor.view.selectionModel()).selectionChanged.connect(
            lambda: self._telling.start(0)
        )
        self.setLayout(column(editor))

    def show_finding(self, finding: Finding) -> None:
        self.editor.show_finding(finding)

    def _tell_of_selection(self) -> None:
        if places := self.editor.view.chosen_places():
            columns = [self.editor.model.sheet.cells(field) for field in self.id_fields]
            self.session.select(cells[place] for place in places for cells in columns)
            self._told = self.session.selection


class ActivitiesPage(_TablePage):
    id_fields = ("ID",)

    def __init__(self, session: Session) -> None:
        more = button("Add column…", lambda: self.editor.view.add_column())  # noqa: PLW0108
        super().__init__(session, SheetEditor(session, tables.ACTIVITIES, more))

    def refresh(self) -> None:
        schedule = self.session.schedule
        self.editor.model.worked_out = _dates(self.session, schedule) if schedule else {}
        self.editor.catch_up()

    def refresh_selection(self) -> None:
        if self.session.selection == self._told:
            return
        self._told, model, view = self.session.selection, self.editor.model, self.editor.view
        ids, wanted = model.sheet.cells("ID"), set(self._told)
        runs: list[list[int]] = []
        for row in (row for row, place in enumerate(model.order) if ids[place] in wanted):
            if runs and runs[-1][1] == row - 1:
                runs[-1][1] = row
            else:
                runs.append([row, row])
        selection = QItemSelection()
        # A part of the selection would mislead: Delete rows would then take only that part.
        for first, last in runs if len(runs) <= _MOST_RUNS_SELECTED else ():
            selection.select(model.index(first, 0), model.index(last, len(model.columns) - 1))
        choosing, flag = present(view.selectionModel()), QItemSelectionModel.SelectionFlag
        choosing.select(selection, flag.ClearAndSelect)
        if runs:
            choosing.setCurrentIndex(model.index(runs[0][0], 0), flag.NoUpdate)
        self._telling.stop()


def _dates(session: Session, schedule: Schedule) -> Mapping[str, Callable[[str], str]]:
    project, in_days = session.project, session.project.whole_days
    timetable, starts, activities = Timetable(project), schedule.starts, session.activities

    def start(id_: str) -> str:
        if id_ not in starts:
            return "left out" * (id_ in activities)
        return formats.date(project, starts.get(id_ + TO_DATE, starts[id_]))

    def finish(id_: str) -> str:
        if id_ not in starts:
            return ""
        end = timetable.finish(activities[id_], starts[id_], schedule.pauses.get(id_, ()))
        is_a_day = in_days and end > starts[id_]
        return (formats.finish_date if is_a_day else formats.date)(project, end)

    return {"Scheduled start": start, "Scheduled finish": finish}


class LinksPage(_TablePage):
    id_fields = ("Successor", "Predecessor")

    def __init__(self, session: Session) -> None:
        self.near = QCheckBox("Only those of the selected activities")
        super().__init__(session, SheetEditor(session, tables.LINKS, self.near))
        self.near.toggled.connect(self._narrow)

    def refresh_selection(self) -> None:
        if self.near.isChecked() and self.session.selection != self._told:
            self._narrow()

    def show_finding(self, finding: Finding) -> None:
        self.near.setChecked(False)
        super().show_finding(finding)

    def _narrow(self) -> None:
        wanted = set(self.session.selection)

        def touching(sheet: Sheet) -> set[int]:
            columns = map(sheet.cells, self.id_fields)
            return {row for ids in columns for row, id_ in enumerate(ids) if id_ in wanted}

        self._told = self.session.selection
        self.editor.model.only = touching if self.near.isChecked() else None
        self.editor.rearrange()
