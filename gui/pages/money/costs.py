"""The table of costs, with what each row comes to and the work that none reaches."""

from functools import partial

from PyQt6.QtWidgets import QMenu, QPushButton

from winze.documents import tables
from winze.documents.prices import price_names
from winze.documents.rates import Rates, pasted_rates
from winze.gui.pages.editors.fields import number_columns
from winze.gui.pages.editors.setting_fields import TextSetting
from winze.gui.pages.editors.table_pages import RuleTable
from winze.gui.pages.money.rates_dialog import RatesDialog, groupings, physicals
from winze.gui.pages.money.totals import Totals, total_columns
from winze.gui.state.session import Session
from winze.gui.widgets import dialogs
from winze.gui.widgets.basics import Card, Label, button, present, row
from winze.gui.widgets.grid import Grid

_COMES_TO = (
    "Over all the work, undiscounted, at the prices of the row's first day. A row with At counts "
    "all the ore that may go there, once. Time runs to the end of the plan."
)
_FORMULA_HELP = (
    "One formula for each activity's value, in place of the column Value, such as "
    "[Ore Tonnes] * Grade / 31.1035 * gold - Cost. Any rows of the table add to it."
)
_HEIGHT_OF_LISTS = 200


class CostsTab(RuleTable):
    def __init__(self, session: Session) -> None:
        self.by_type = button("Rates by type…", self._ask_rates, primary=True)
        self.by_type.setToolTip("A rate for each type, level or zone. You can also paste them.")
        super().__init__(session, tables.COSTS, self.by_type)
        self._session, self._ids = session, list[list[str]]()
        self.editor.view.widest = {"Rate": 100, "Where": 170, "At": 90}
        self.editor.view.takes_block = self._takes_rates
        self.uncosted, self.others = Grid(sortable=False), Grid(sortable=False)
        self.uncosted.row_chosen.connect(lambda at: session.select(self._ids[at]))
        self.missed = Label("", "warning", wrap=True)
        self._all_costed = Label("None: every activity has a cost.", "muted")
        self.formula = TextSetting(session, "value", hint="A value formula, if you prefer one")
        self.formula.setToolTip(_FORMULA_HELP)
        insert, self._names = QPushButton("Insert"), QMenu(self)
        insert.setMenu(self._names)
        self._names.aboutToShow.connect(self._list_names)
        free = self.missed, self._all_costed, self.uncosted, None
        cards = (
            Card("Work that no cost line reaches", *free),
            Card("Other lines", self.others, row(self.formula, insert)),
        )
        cards[0].body.setStretchFactor(self.uncosted, 100)
        for card in cards:
            card.setFixedHeight(_HEIGHT_OF_LISTS)
        lists = row(*cards)
        for number in range(len(cards)):
            lists.setStretch(number, 1)
        self.beside_form.addLayout(lists)

    def show_totals(self, totals: Totals) -> None:
        places = {"Charged on": "To", "Comes to": "Name"}
        self.editor.model.worked_out = total_columns(totals.costs, places, _COMES_TO)
        self.editor.catch_up()
        self.others.show_rows(("Line", "From", "Comes to"), totals.others)
        self._ids = list(totals.uncosted.values())
        kinds = [(kind, len(ids)) for kind, ids in totals.uncosted.items()]
        self.uncosted.show_rows(("Work", "Activities"), kinds)
        self.uncosted.setVisible(bool(kinds))
        self.missed.setText(" ".join(f"{text[0].upper()}{text[1:]}." for text in totals.missed[:1]))
        self.missed.setVisible(bool(totals.missed))
        self._all_costed.setVisible(not (kinds or totals.missed))

    def _ask_rates(self, given: Rates | None = None) -> None:
        if groupings(self._session.document):
            dialog = RatesDialog(self, self._session, given)
            dialog.accepted.connect(self.editor.view.go_to_new_row)  # for the form
            dialogs.present_dialog(dialog)
        else:
            self._session.tell("The activities have no column such as Type, Level or Zone.")

    def _takes_rates(self, block: list[list[str]]) -> bool:
        document = self._session.document
        if given := pasted_rates(document, block, groupings(document), physicals(document)):
            self._ask_rates(given)
        return given is not None

    def _list_names(self) -> None:
        self._names.clear()
        for names in number_columns(self._session.document), price_names(self._session.document):
            self._names.addSeparator()
            for name in names:
                action = present(self._names.addAction(name.replace("&", "&&")))
                action.triggered.connect(partial(self._insert, name))

    def _insert(self, name: str) -> None:
        self.formula.setFocus()
        self.formula.deselect()
        self.formula.insert(name if name.isidentifier() else f"[{name}]")
