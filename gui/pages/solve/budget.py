"""The NPV after tax and the budget year's headline, worked out off the window's thread."""

from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Card, Figure, Label, column, row
from winze.gui.widgets.jobs import ThreadJob
from winze.jobs.editing.headline import MOST_PHYSICALS, Headline, headline_of
from winze.text.console import brief_money


class BudgetStrip(Page):
    """`after_tax` is for the page to place among its own figures."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.after_tax, self._thread_job = Figure("NPV after tax"), ThreadJob(self)
        self.cells = [(Label("", "muted"), Label("", "heading")) for _ in range(MOST_PHYSICALS + 1)]
        columns = [column(*cell) for cell in self.cells]
        for each in columns:
            each.setSpacing(0)
        self.card = Card("", row(*columns))
        self.card.body.setSpacing(3)
        self.card.hide()
        self.setLayout(column(self.card))
        self._thread_job.succeeded.connect(self._show)
        self._thread_job.failed.connect(self.card.hide)
        session.schedule_changed.connect(self._thread_job.abandon)
        Solver.of(session).job.running_changed.connect(lambda _: self.invalidate())

    def refresh(self) -> None:
        session = self.session
        if not session.is_open:
            return
        project, schedule = session.project, session.schedule
        plan = session.current.counted if session.current and session.gain else None
        self.after_tax.setVisible(bool(project.tax_rate))
        self.after_tax.show_value(formats.UNKNOWN)
        # Beside the best so far, the figures of the schedule on show would pass for its own.
        if schedule is None or project.numbered_periods or Solver.of(session).running:
            self._thread_job.abandon()
            self.card.hide()
        else:
            both = schedule, plan
            self._thread_job.start(lambda: [headline_of(project, each) for each in both if each])

    def _show(self, headlines: list[Headline]) -> None:
        project, (now, *plans) = self.session.project, headlines
        gains = (brief_money(project, now.after_tax - was.after_tax, signed=True) for was in plans)
        note = "".join(f"{gain} on the plan" for gain in gains)
        self.after_tax.show_value(brief_money(project, now.after_tax), note)
        first, last = (formats.date(project, day) for day in (now.days[0], now.days[-1]))
        title = f"The budget, {first} to {last}" + ", and its change from the plan" * bool(plans)
        self.card.heading.setText(title)
        texts = []
        for name, amount in now.physicals.items():
            before = (was.physicals[name] for was in plans if was.physicals.get(name))
            change = "".join(f"  ({formats.percent(amount / x - 1, signed=True)})" for x in before)
            texts.append((name, formats.number(amount) + change))
        changes = (brief_money(project, now.cash - was.cash, signed=True) for was in plans)
        cash = brief_money(project, now.cash) + "".join(f"  ({change})" for change in changes)
        texts.append(("Net cash" + " before tax" * bool(project.tax_rate), cash))
        texts += [("", "")] * (len(self.cells) - len(texts))
        for (caption, figure), (name, text) in zip(self.cells, texts, strict=True):
            caption.setText(name)
            figure.setText(text)
        self.card.heading.show()
        self.card.show()
