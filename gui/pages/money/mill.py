"""The plants, stockpiles and dumps to which ore may go."""

import itertools
from collections import defaultdict
from functools import partial

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.metals import grade_columns
from winze.documents.rates import with_rate_at
from winze.gui.pages.editors.fields import number_columns
from winze.gui.pages.editors.setting_fields import ChoiceSetting
from winze.gui.pages.editors.settings_page import SettingsBase
from winze.gui.pages.editors.sheet_model import WorkedOut
from winze.gui.pages.editors.table_pages import RuleTable
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Label, button, column, row
from winze.io_formats.schema.settings import MATERIAL_PER, MATERIAL_QUANTITY
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import DestinationKind, Project
from winze.model.spelling import fold
from winze.model.value.lines import destinations_of

# What a new one is called, and the line of its cost.
_NAMES = {
    DestinationKind.PLANT: ("Mill", "Milling"),
    DestinationKind.STOCKPILE: ("Stockpile", "Rehandling"),
    DestinationKind.DUMP: ("Dump", "Dumping"),
}
_MAX = (
    "Max is the {} that a plant takes in a {}, or that a pile holds. To change it from a date, "
    "add a row with a From."
)
_COST_HELP = "The lines of the costs that are paid as ore arrives there."
_ORE_HELP = "All the ore in the mine that may go straight there."


class MillPage(SettingsBase):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.quantity = ChoiceSetting(session, MATERIAL_QUANTITY, tables.MATERIAL_QUANTITY)
        self.per = ChoiceSetting(session, MATERIAL_PER, tables.MATERIAL_PER)
        self.quantity.setMinimumWidth(150)
        self.fields = {"quantity": self.quantity, "per": self.per}
        self.adders = {
            kind: button(f"Add a {name.lower()}", partial(self._add, kind))
            for kind, (name, _) in _NAMES.items()
        }
        self.cost = button("Cost on arrival…", self._ask_cost)
        self.cost.setToolTip("Such as milling or rehandling, for the selected destination")
        self.table = RuleTable(session, tables.DESTINATIONS, self.cost)
        self.table.editor.search.hide()
        top = row(
            *self.adders.values(),
            None,
            *(Label(MATERIAL_QUANTITY.label, "muted"), self.quantity),
            *(Label(MATERIAL_PER.label, "muted"), self.per),
        )
        self.setLayout(column(self.banner, top, self.table, grow=self.table))

    def refresh(self) -> None:
        session, document, table = self.session, self.session.document, self.table
        numbers, has_rows = number_columns(document), bool(document.sheet(tables.DESTINATIONS).rows)
        self.quantity.offer({"": None} | {name: name for name in numbers})
        super().refresh()
        for each in self.quantity, self.per, self.cost:
            each.setEnabled(has_rows)
        if has_rows and session.is_open and (material := session.project.material):
            table.advice.setText(_MAX.format(material.quantity, material.per))
        figures = ("Opening", *_stock_figures(document, numbers))
        table.form.lay_out({**table.sections, "Opening stock": figures, "Own value": ("Value",)})
        costs, ore = _costs_at(document), _ore_for(session.project) if session.is_open else {}
        table.editor.model.worked_out = [
            WorkedOut("Ore that may go", lambda n: ore.get(n, ""), _ORE_HELP, "Name", "Where"),
            WorkedOut(
                "Cost on arrival",
                lambda n: costs.get(fold(n), "none" * bool(n)),
                _COST_HELP,
                "Name",
                "Max",
                True,
            ),
        ]
        table.editor.catch_up()

    def show_finding(self, finding: Finding) -> None:
        self.table.editor.show_finding(finding)

    def _add(self, kind: DestinationKind) -> None:
        document, usual = self.session.document, _NAMES[kind][0]
        sheet, editor = document.sheet(tables.DESTINATIONS), self.table.editor
        names = itertools.chain([usual], (f"{usual} {n}" for n in itertools.count(2)))
        taken = set(map(fold, sheet.cells("Name")))
        name = next(name for name in names if fold(name) not in taken)
        sheet = sheet.with_records({len(sheet.rows): {"Name": name, "Kind": str(kind)}})
        self.session.edit(f"Add {name}", document.with_sheet(tables.DESTINATIONS, sheet))
        editor.view.setCurrentIndex(
            editor.model.index(editor.model.order.index(len(sheet.rows) - 1), 0)
        )
        self.table.form.lines["Name"].setFocus()
        self.table.form.lines["Name"].selectAll()

    def _ask_cost(self) -> None:
        session, editor = self.session, self.table.editor
        place = editor.model.place_of(max(editor.view.currentIndex().row(), 0))
        name = "".join(editor.model.sheet.cells("Name")[place : place + 1])

        def ask() -> None:
            kinds = {fold(row.name): row.kind for row in destinations_of(session.project)}
            if fold(name) not in kinds:
                session.tell("Select a destination first.")
                return
            line = _NAMES[kinds[fold(name)]][1]

            def add(rate: str) -> None:
                session.edit(f"Set {line}", with_rate_at(session.document, line, name, rate))

            label = f"{line}, for each unit that arrives, such as 30 $/t"
            dialogs.ask_text(self, name, label, "", add)

        session.when_sound(ask)


def _stock_figures(document: Document, numbers: list[str]) -> list[str]:
    """The activities' columns that a plant may read from an opening stock."""
    costs, metals = document.sheet(tables.COSTS), document.sheet(tables.METALS)
    pers = (per for per, at in zip(costs.cells("Per"), costs.cells("At"), strict=True) if at)
    read = {*grade_columns(numbers), *metals.cells("Grade"), *metals.cells("Of"), *pers}
    return [n for n in numbers if n in read and n != document.setting(tables.MATERIAL_QUANTITY)]


def _costs_at(document: Document) -> dict[str, str]:
    """By each destination's folded name."""
    sheet, lines = document.sheet(tables.COSTS), defaultdict(list)
    for name, rate, places in zip(*map(sheet.cells, ("Name", "Rate", "At")), strict=True):
        for place in filter(None, places.split("|")):
            lines[fold(place)].append(f"{name} {rate}")
    return {place: ", ".join(own) for place, own in lines.items()}


def _ore_for(project: Project) -> dict[str, str]:
    if project.material is None:
        return {}
    columns = Columns(project.activities)
    ore, places = columns.quantity(project.material.quantity), destinations_of(project)
    return {row.name: f"{ore[columns.matching(row.where)].sum():.0f}" for row in places}
