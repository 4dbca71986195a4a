"""Trying another machine: whether the schedule buys it, when, and what it is worth."""

from functools import partial
from itertools import count, groupby

from PyQt6.QtWidgets import QComboBox, QDialog, QLineEdit, QWidget

from winze.documents.tables import PURCHASES
from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.widgets import dialogs, formats
from winze.gui.widgets.basics import Card, Label, button, column, form, row
from winze.gui.widgets.controls import Choice, RunButton
from winze.gui.widgets.jobs import Job
from winze.gui.widgets.wording import without_its_place
from winze.jobs.explaining.purchase import PurchaseWorth, purchase_worth, worth_text
from winze.model.findings import InputError
from winze.model.project import Project, Schedule
from winze.text.console import brief_money, in_currency

_INVITATION = "Would one more machine pay? Offer it, and the solve decides whether and when to buy."


class PurchasesCard(Card):
    def __init__(self, session: Session) -> None:
        self._session, self._job = session, Job(title="A trial of a purchase")
        self._answers: dict[str, PurchaseWorth] = {}
        self.text, self.which = Label(wrap=True), Choice("The purchase", self.refresh, 12)
        self.offer = button("Try another machine…", self._ask)
        self.measure = RunButton(self._job, "What is it worth?", self._measure, primary=False)
        self.keep = button("Take the better schedule", self._keep)
        super().__init__("", self.text, row(self.offer, self.which, self.measure, self.keep, None))
        self._job.setParent(self)
        self._job.succeeded.connect(self._show)
        self._job.failed.connect(partial(session.complain, "That cannot be tried"))
        self._job.running_changed.connect(lambda _: self.refresh())
        session.schedule_changed.connect(self._job.kill)
        session.schedule_changed.connect(self._answers.clear)

    def refresh(self) -> None:
        session = self._session
        if not session.is_open:
            return
        project, is_solving = session.project, Solver.of(session).running
        names = list(dict.fromkeys(a.purchase for a in project.activities if a.purchase))
        is_decided = bool(session.report and session.report.passed and not is_solving)
        is_decided &= not session.shows_current_plan
        self.which.offer(names)
        # A schedule from before the offer has not turned it down.
        is_solved = is_decided and bool(session.result or session.proof)
        lines = []
        for name in names:
            is_known = is_solved or (session.schedule and name in session.schedule.starts)
            line = _decision(project, session.schedule if is_known else None, name)
            if self._job.running and name == self.which.value:
                line += ". Solving with the other choice…"
            elif name in self._answers:
                line += f". {worth_text(project, self._answers[name])}"
            lines.append(line)
        self.text.setText("\n".join(lines) or _INVITATION)
        answer, has_fleet = self._answers.get(self.which.value), bool(_kinds(project))
        self.offer.setVisible(has_fleet)
        self.offer.setEnabled(not is_solving)
        self.which.setVisible(len(names) > 1)
        self.which.setEnabled(not self._job.running)
        self.measure.setVisible(bool(names))
        self.measure.allow(is_decided)
        self.keep.setVisible(bool(answer and answer.better))
        self.setVisible(has_fleet or bool(names))

    def _ask(self) -> None:
        self._session.when_sound(lambda: dialogs.present_dialog(OfferDialog(self, self._session)))

    def _measure(self) -> None:
        session, options = self._session, Solver.of(self._session).options
        search = {key: value for key, value in options.items() if key not in ("hold", "method")}
        bound = session.proof.bound if session.proof else None
        asked = session.project, session.schedule, self.which.value, bound
        self._job.start(purchase_worth, *asked, **search)

    def _show(self, answer: PurchaseWorth) -> None:
        self._answers[answer.name] = answer
        self.refresh()

    def _keep(self) -> None:
        if better := self._answers[self.which.value].better:
            self._session.show_schedule("Take the better schedule", better)


def _kinds(project: Project) -> list[str]:
    """The fleet, and each limit on how many work at once, which is how some exports give it."""
    counts = (k for k in project.limits if k.at_once and k.maximum is not None and not k.each)
    return list(dict.fromkeys(k.name for k in counts if not (k.balance or k.weight or k.penalty)))


def _decision(project: Project, schedule: Schedule | None, name: str) -> str:
    """Whether it is made, when it is in service, and what it costs."""
    if schedule is None or name not in schedule.starts:
        return f"{name}: {'not bought' if schedule else 'on offer to the next solve'}"
    starts, date = schedule.starts, partial(formats.date, project)
    own = [a for a in project.activities if a.purchase == name]
    periods = (a for a in own if a.deadline)
    runs = [[*run] for is_on, run in groupby(periods, lambda a: a.id in starts) if is_on]
    spans = (f"{date(starts[r[0].id] // 1)} to {date((r[-1].deadline or 0) - 1)}" for r in runs)
    service = f", in service {', '.join(spans)}" * bool(runs)
    cost = brief_money(project, -sum(a.value for a in own if a.id in starts))
    return f"{name}: bought on {date(starts[name] // 1)}{service}, for {cost}"


class OfferDialog(QDialog):
    """Adds a row to the purchases, and solves."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session, project = session, session.project
        self.kind, self.name, self.fault = QComboBox(), QLineEdit(), Label("", "bad", wrap=True)
        self.capital, self.monthly, self.first = QLineEdit(), QLineEdit(), QLineEdit()
        self.capital.setPlaceholderText("such as 1.8 M")
        self.first.setPlaceholderText("such as July 2027")
        self.kind.currentTextChanged.connect(self._suggest_a_name)
        self.kind.addItems(_kinds(project))
        fields = form(
            ("Machine", self.kind),
            ("Name", self.name),
            (in_currency(project, "Capital"), self.capital),
            (in_currency(project, "Cost a month"), self.monthly),
            ("Not before", self.first),
        )
        self.go = button("Offer it, and solve", self._offer, primary=True)
        note = Label("It is kept under Purchases, on Limits and fleet.", "muted")
        layout = column(fields, note, self.fault, row(None, self.go, button("Cancel", self.reject)))
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.setWindowTitle("Try another machine")

    def _suggest_a_name(self, kind: str) -> None:
        names = (f"Extra {kind}{f' {n}' * (n > 1)}" for n in count(1))
        self.name.setText(next(name for name in names if name not in self._session.activities))

    def _offer(self) -> None:
        session = self._session
        record = {
            "Name": self.name.text().strip(),
            "Limit": self.kind.currentText(),
            "Capital": self.capital.text(),
            "Monthly Cost": self.monthly.text(),
            "From": self.first.text(),
        }
        sheet = session.document.sheet(PURCHASES)
        sheet = sheet.with_records({len(sheet.rows): record})
        document = session.document.with_sheet(PURCHASES, sheet)
        try:
            document.read()
        except InputError as error:
            self.fault.setText(without_its_place(error.findings[0]))
            return
        self.accept()
        session.edit("Offer a machine", document)
        # Held to the schedule on show, the work could not move up to use it.
        Solver.of(session).start(hold=False)
