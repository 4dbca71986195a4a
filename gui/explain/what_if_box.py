"""Asks what another start would cost, by a solve in a child process."""

import datetime as dt
from typing import TYPE_CHECKING

from PyQt6.QtCore import QDate, QDateTime, QTime, QTimeZone
from PyQt6.QtWidgets import QDateTimeEdit, QTextBrowser

from winze.gui import formats
from winze.gui.controls import Choice
from winze.gui.explain.why_text import answer_text
from winze.gui.jobs import Job
from winze.gui.session import Session
from winze.gui.widgets import Card, Label, button, row
from winze.model.clock import moment_of
from winze.model.explanation import Explanation
from winze.model.pinning import pinned

if TYPE_CHECKING:
    from winze.explaining.what_if import WhatIf
    from winze.result import Result

_SECONDS = {"5 s": 5.0, "20 s": 20.0, "1 min": 60.0, "5 min": 300.0}
_ANSWER_LINES = 12


class WhatIfBox(Card):
    def __init__(self, session: Session) -> None:
        self.date, self.seconds = QDateTimeEdit(), Choice("How long to search", lambda: None, 4)
        self.solve = button("Try", self._solve_or_stop)
        self.status, self.answer = Label("", "muted", wrap=True), QTextBrowser()
        self.keep = button("Fix this start, and keep the new schedule", self._keep)
        asking = row(self.date, self.seconds, self.solve)
        asking.setStretch(0, 1)
        asking.setSpacing(5)
        super().__init__("What if it had to start on…", asking, self.status, self.answer, self.keep)
        self._session, self._job = session, Job(self, title="A what-if")
        self._id: str | None = None
        self._offered: tuple[str, float | None] | None = None
        self._found: WhatIf | None = None
        self.date.setCalendarPopup(True)
        self.date.setTimeZone(QTimeZone.utc())  # a mine's clock skips no hour in spring
        self.date.setAccessibleName("The start to try")
        self.seconds.offer(_SECONDS, "20 s")
        self.answer.setFixedHeight(_ANSWER_LINES * self.fontMetrics().height())
        self._job.succeeded.connect(self._show)
        self._job.failed.connect(lambda error: session.complain("That cannot be tried", error))
        self._job.progressed.connect(self._tell)
        self._job.running_changed.connect(lambda _: self._arrange())
        session.schedule_changed.connect(self._forget)
        self._arrange()

    def offer(self, explanation: Explanation | None) -> None:
        """Be ready to ask about this activity."""
        self._id = explanation.id if explanation else None
        if explanation and (explanation.id, explanation.start) != self._offered:
            self._offered, project = (explanation.id, explanation.start), self._session.project
            timed = not project.whole_days
            self.date.setDisplayFormat("yyyy-MM-dd" + " HH:mm" * timed)
            days = 0.0, project.horizon_days - (1 / 1440 if timed else 1)
            self.date.setDateTimeRange(*(_to_qt(moment_of(project.start, day)) for day in days))
            wanted = explanation.cause.tried if explanation.start is None else explanation.start
            day = min(max(wanted or 0.0, days[0]), days[1])
            self.date.setDateTime(_to_qt(moment_of(project.start, day if timed else day // 1)))
        self._arrange()

    def _arrange(self) -> None:
        running, found = self._job.running, self._found
        self.solve.setText("Stop" if running else "Try")
        self.solve.setEnabled(running or self._id is not None)
        for part in self.date, self.seconds:
            part.setEnabled(not running and self._id is not None)
        self.status.setVisible(running)
        shown = found is not None and self._id in (None, found.activity)
        self.answer.setVisible(shown)
        self.keep.setVisible(shown and self._new_result() is not None)

    def _new_result(self) -> "Result | None":
        result = self._found.result if self._found else None
        return result if result and result.ok else None

    def _solve_or_stop(self) -> None:
        if self._job.running:
            self._job.stop()
        elif self._id is not None:
            session, self._found = self._session, None
            start = dt.datetime.combine(self.date.date().toPyDate(), self.date.time().toPyTime())
            self.status.setText("Starting the solver…")
            self._job.start(
                "winze.explaining.what_if:what_if",
                session.project,
                session.schedule,
                self._id,
                start,
                time_limit=_SECONDS[self.seconds.value],
            )

    def _tell(self, progress: object) -> None:
        best, left = (getattr(progress, name, None) for name in ("objective", "seconds_left"))
        figure = formats.objective(self._session.project, best)
        self.status.setText(f"Best so far: {figure}. {formats.clock(left)} left.")

    def _show(self, found: "WhatIf") -> None:
        from winze.explaining.text import what_if_lines  # loaded with the first explanation

        self._found = found
        self.answer.setHtml(answer_text(what_if_lines(self._session.project, found)))
        if found.activity != self._id:
            self._session.tell(f"The what-if for {found.activity} is ready: select it to see.")
        self._arrange()

    def _keep(self) -> None:
        session, found, result = self._session, self._found, self._new_result()
        if found and result:
            fixed = pinned(session.project, {found.activity: found.start})
            session.edit(f"Fix the start of {found.activity}", fixed, result.schedule)

    def _forget(self) -> None:
        """An answer is about one schedule of one project."""
        self._job.kill()
        self._found = self._offered = None
        self._arrange()


def _to_qt(moment: dt.datetime) -> QDateTime:
    day, time = QDate(moment.year, moment.month, moment.day), QTime(moment.hour, moment.minute)
    return QDateTime(day, time, QTimeZone.utc())
