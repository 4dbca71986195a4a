"""One change of a case, asked for with the project's own names."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence

from PyQt6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from winze.gui.widgets.basics import Banner, Label, column, row
from winze.gui.widgets.fields import OptionalDate, typed_number
from winze.model.cases.case import (
    COSTS,
    DATED,
    FILTERED,
    NAMED,
    CaseChange,
    How,
    Lever,
    figure_now,
    levers_of,
)
from winze.model.project import Project

LEVER_NAMES = {
    Lever.MAX: "A limit's or destination's Max",
    Lever.MIN: "A limit's or destination's Min",
    Lever.PRICE: "A price",
    Lever.RECOVERY: "A recovery",
    Lever.COST: "A cost line",
    Lever.REVENUE: "Revenue",
    Lever.DISCOUNT_RATE: "The discount rate",
    Lever.CUT_OFF: "The cut-off grade",
    Lever.DURATION: "Durations",
    Lever.CAPITAL: "Capital",
    Lever.RUNNING_COST: "Running cost a day",
}
_HOW_NAMES = {How.ADD: "Add", How.SET: "Set to", How.TIMES: "Multiply by"}
_ONLY = {Lever.REVENUE: How.TIMES, **dict.fromkeys((Lever.CUT_OFF, *COSTS), How.SET)}
_HINTS = {
    Lever.CUT_OFF: "Work below it goes to waste, and is mined only if other work needs it.",
    Lever.CAPITAL: "It is paid once, at From.",
    Lever.RUNNING_COST: "With no To, it runs to the end of the horizon.",
    Lever.REVENUE: "For a tenth less, give 0.9.",
    Lever.DURATION: "For a fifth longer, multiply by 1.2.",
}


class LeverChoice:
    """Two boxes: what to change, and then of which limit, destination, price or line."""

    def __init__(self, changed: Callable[[], object]) -> None:
        self.kind, self.of = QComboBox(), QComboBox()
        self._names: Mapping[Lever, Sequence[str]] = {}
        self.of.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.kind.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.kind.currentIndexChanged.connect(self._offer_names)
        for box in self.kind, self.of:
            box.currentIndexChanged.connect(lambda _: self.kind.count() and changed())

    @property
    def lever(self) -> Lever:
        return Lever(self.kind.currentData())

    def offer(self, names: Mapping[Lever, Sequence[str]]) -> None:
        if names != self._names:
            self._names = names
            self.kind.clear()
            for lever in names:
                self.kind.addItem(LEVER_NAMES[lever], str(lever))

    def choose(self, lever: Lever, of: str) -> None:
        self.kind.setCurrentIndex(max(self.kind.findData(str(lever)), 0))
        known = [name.casefold() for name in self._names[self.lever]]
        self.of.setCurrentIndex(known.index(of.casefold()) if of.casefold() in known else 0)

    def _offer_names(self) -> None:
        self.of.clear()
        self.of.addItems(self._names[self.lever] if self.kind.count() else ())
        self.of.setEnabled(self.of.count() > 0)


class ChangeDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        project: Project,
        cases: Sequence[str],
        given: tuple[str, CaseChange | None],
        then: Callable[[str, CaseChange], object],
    ) -> None:
        super().__init__(parent)
        self._project, self._then = project, then
        self.setWindowTitle("A change of a case")
        self.case, self.how, self.amount = QComboBox(), QComboBox(), QLineEdit()
        self.case.setEditable(True)
        self.case.addItems(cases)
        self.case.setCurrentText(given[0])
        for how, name in _HOW_NAMES.items():
            self.how.addItem(name, str(how))
        self.since, self.until, self.where = OptionalDate(), OptionalDate(), QLineEdit()
        self.where.setPlaceholderText("All activities, or such as Type=STOPE;Zone=Z1")
        self.hint, self.banner, self._form = Label("", "muted", wrap=True), Banner(), QFormLayout()
        self.choice = LeverChoice(self._suit_the_lever)
        self._amount_row = row(self.how, self.amount)
        for label, part in (
            ("Case", self.case),
            ("Change", self.choice.kind),
            ("Of", self.choice.of),
            ("From", self.since),
            ("To", self.until),
            ("Where", self.where),
        ):
            self._form.addRow(label, part)
        self._form.insertRow(3, "Amount", self._amount_row)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = column(self._form, self.hint, self.banner, None, buttons)
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.setMinimumWidth(460)
        self.choice.offer(levers_of(project))
        self._fill(given[1])

    def accept(self) -> None:
        lever, name = self.choice.lever, self.case.currentText().strip()
        amount = typed_number(self.amount.text(), percent_is=1 if lever == Lever.CUT_OFF else 0.01)
        how = How(self.how.currentData())
        if not name:
            self.banner.say("Give the case a name, such as One more jumbo.", "bad")
        elif amount is None:
            self.banner.say("Give the amount as a plain number, such as 1500 or 0.9.", "bad")
        elif how == How.ADD and "%" in self.amount.text() and lever != Lever.DISCOUNT_RATE:
            self.banner.say(f"To add a percentage, multiply by {1 + amount:g}.", "bad")
        else:
            super().accept()
            change = CaseChange(
                lever=lever,
                amount=amount,
                of=self.choice.of.currentText(),
                how=how,
                first_day=self._day(self.since),
                last_day=self._day(self.until),
                where=self.where.text().strip() if lever in FILTERED else "",
            )
            self._then(name, change)

    def _day(self, field: OptionalDate) -> int | None:
        date = field.date if self._form.isRowVisible(field) else None
        return None if date is None else (date - self._project.start).days

    def _fill(self, change: CaseChange | None) -> None:
        project = self._project
        today = project.status_day
        for field, day, usual in (
            (self.since, change.first_day if change else None, today),
            (self.until, change.last_day if change else None, project.horizon_days - 1),
        ):
            date = None if day is None else project.start + dt.timedelta(day)
            field.show_date(date, project.start + dt.timedelta(usual))
        if change is not None:
            self.choice.choose(change.lever, change.of)
            if self.how.isEnabled():
                self.how.setCurrentIndex(self.how.findData(str(change.how)))
            self.amount.setText(f"{change.amount:.14g}")
            self.where.setText(change.where)

    def _suit_the_lever(self) -> None:
        lever = self.choice.lever
        for part, applies in (
            (self.choice.of, lever in NAMED),
            (self.since, lever in DATED),
            (self.until, lever in DATED and lever != Lever.CAPITAL),
            (self.where, lever in FILTERED),
        ):
            self._form.setRowVisible(part, applies)
        factors = dict.fromkeys((Lever.DURATION, Lever.COST), How.TIMES)
        usual = {Lever.MAX: How.ADD, **factors}.get(lever, How.SET)
        self.how.setCurrentIndex(self.how.findData(str(_ONLY.get(lever, usual))))
        self.how.setEnabled(lever not in _ONLY)
        now = figure_now(self._project, lever, self.choice.of.currentText())
        self.hint.setText(
            _HINTS.get(lever, "" if now is None else f"It is now {round(now, 4):,.15g}.")
        )
