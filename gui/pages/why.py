"""The side panel "Why this date?", which follows the shared selection."""

import datetime as dt
import html
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from PyQt6.QtCore import QDate, QDateTime, QTime, QTimeZone, QUrl
from PyQt6.QtWidgets import QDateTimeEdit, QTextBrowser

from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Card, Label, button, column, present, row
from winze.gui.widgets.controls import Choice, RunButton
from winze.gui.widgets.jobs import Job, ThreadJob
from winze.gui.widgets.wording import for_the_window, headline
from winze.jobs.explaining.explainer import what_if
from winze.model.analysis.explanation import Cause, Explanation
from winze.model.clock import moment_of
from winze.model.project import Project, Schedule
from winze.model.schedule_edits import pinned

if TYPE_CHECKING:
    from winze.jobs.explaining.explainer import Explainer, WhatIf
    from winze.jobs.solving.result import Result

_NO_SELECTION = (
    "Select an activity in the Gantt chart, a table or the mine, to see why it starts when it "
    "does, or is left out."
)

_MOST_LINKS = 8  # under one cause
_MOST_STEPS = 40  # of a chain

_SECONDS = {"5 s": 5.0, "20 s": 20.0, "1 min": 60.0, "5 min": 300.0}
_ANSWER_LINES = 12
_WHAT_IF, _END_THE_WAIT = "What if it had to start on…", "What would ending the wait cost?"


class WhyPanel(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.explanation: Explanation | None = None
        self.text, self.what_if = QTextBrowser(), WhatIfBox(session)
        self.text.setOpenLinks(False)
        self.text.setAccessibleName("Why this date")
        self.back = button("‹ Back", self._go_back)
        self._targets: list[tuple[str, ...]] = []
        self._trail: list[tuple[str, ...]] = []  # the selections from which links were followed
        self._followed: tuple[str, ...] = ()
        self._ready: tuple[Project, Schedule, Explainer] | None = None
        self._thread_job = ThreadJob(self)
        layout = column(row(self.back, None), self.text, self.what_if, grow=self.text)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)
        self.text.anchorClicked.connect(self._follow)
        self._thread_job.succeeded.connect(self._show)
        session.opened.connect(self._thread_job.abandon)
        self._thread_job.failed.connect(
            lambda error: self._say(f"It cannot be explained. {for_the_window(error)}")
        )

    def refresh_selection(self) -> None:
        session = self.session
        if session.selection != self._followed:
            self._trail.clear()
        self.back.setVisible(bool(self._trail))
        if not session.selection or session.schedule is None:
            self._thread_job.abandon()
            self._say(_NO_SELECTION)
            return
        project, schedule, id_ = session.project, session.schedule, session.selection[0]
        if not self._is_ready(project, schedule):
            self._say("Working it out…")
        self._thread_job.start(lambda: self._explainer(project, schedule).explain(id_))

    def _is_ready(self, project: Project, schedule: Schedule) -> bool:
        ready = self._ready
        return ready is not None and ready[0] is project and ready[1] is schedule

    def _explainer(self, project: Project, schedule: Schedule) -> "Explainer":
        """Runs on a thread: the import and the first answer each take a moment."""
        from winze.jobs.explaining.explainer import Explainer

        if not self._is_ready(project, schedule):
            self._ready = project, schedule, Explainer(project, schedule)
        return present(self._ready)[2]

    def _show(self, explanation: Explanation) -> None:
        made = WhyText(explanation)
        self.explanation, self._targets = explanation, made.targets
        self.text.setHtml(made.html)
        self.what_if.offer(explanation)

    def _say(self, text: str) -> None:
        self.explanation = None
        self.text.setPlainText(text)
        self.what_if.offer(None)

    def _follow(self, address: QUrl) -> None:
        ids = tuple(dict.fromkeys(self._targets[int(address.fragment())]))
        if ids != self.session.selection:
            self._trail.append(self.session.selection)
            self._select(ids)

    def _go_back(self) -> None:
        if self._trail:
            self._select(self._trail.pop())

    def _select(self, ids: tuple[str, ...]) -> None:
        self._followed = ids
        self.session.select(ids)


# An explanation as rich text in which each activity is a link. All of a user's text is escaped.


class WhyText:
    """A link's address is its place in `targets`, which has the IDs that it selects."""

    def __init__(self, explanation: Explanation) -> None:
        self.targets: list[tuple[str, ...]] = []
        steps = list(explanation.chain[1:])
        if hidden := max(len(steps) - _MOST_STEPS, 0):
            del steps[_MOST_STEPS - 2 : -2]
        chain = [self._cause(step, named=True) for step in steps]
        if hidden:
            chain.insert(-2, f"<p>… {hidden:,} more links …</p>")
        if chain:
            whole = tuple(step.subject for step in explanation.chain)
            chain.append(f"<p>{self._link('Select the whole chain', whole)}</p>")
        main, rest = explanation.told
        self.html = "".join(
            (
                f"<p><b>{html.escape(explanation.heading)}</b></p>",
                self._main(main),
                _section("Also", map(self._cause, rest)),
                _section("The chain behind it", chain),
                _section("Its pace", map(self._cause, explanation.pace)),
                _section("Its ore", map(self._cause, explanation.ore)),
                _section("Its pauses", map(self._cause, explanation.pauses)),
            )
        )

    def _main(self, causes: tuple[Cause, ...]) -> str:
        colours = theme.colours()
        wash = colours.bad_wash if causes[0].code == "breaks-rule" else colours.accent_wash
        cell = f"<td>{''.join(map(self._cause, causes))}</td>"
        look = f"style='margin-top:8px' width='100%' cellpadding='8' bgcolor='{wash}'"
        return f"<table {look}><tr>{cell}</tr></table>"

    def _cause(self, cause: Cause, *, named: bool = False) -> str:
        message = for_the_window(cause) if cause.code == "breaks-rule" else cause.message
        message = f"{cause.subject}: {message}" if named else message
        ids = (
            (*cause.activities, cause.subject)
            if named or cause.subject in message
            else cause.activities
        )
        # An ID with no letter could be taken for a figure or a date in the sentence.
        inline = [id_ for id_ in ids[: 5 * _MOST_LINKS] + ids[-1:] if re.search(r"[^\W\d]", id_)]
        pattern = "|".join(map(re.escape, sorted(inline, key=len, reverse=True))) or "(?!)"
        parts = re.split(rf"(?<![\w-])({pattern})(?![\w-])", message)
        text = "".join(
            self._link(part, (part,)) if k % 2 else html.escape(part)
            for k, part in enumerate(parts)
        )
        numbers = [id_ for id_ in ids if not re.search(r"[^\W\d]", id_)][:_MOST_LINKS]
        links = [self._link(id_, (id_,)) for id_ in numbers]
        if len(cause.activities) > 2:
            links.append(
                self._link(
                    f"Select all {len(cause.activities):,}", (cause.subject, *cause.activities)
                )
            )
        return f"<p>{text} {' · '.join(links)}</p>"

    def _link(self, text: str, ids: tuple[str, ...]) -> str:
        self.targets.append(ids)
        style = f"color:{theme.colours().accent}"
        return f"<a href='#{len(self.targets) - 1}' style='{style}'>{html.escape(text)}</a>"


def _section(heading: str, paragraphs: Iterable[str]) -> str:
    body, style = "".join(paragraphs), f"color:{theme.colours().muted}; margin-bottom:0"
    return f"<p style='{style}'><b>{heading}</b></p>{body}" if body else ""


def answer_text(lines: list[str]) -> str:
    """A what-if's question, and its answer."""
    question, *rest = (html.escape(for_the_window(line)) for line in lines)
    return f"<p><b>{question}</b></p>" + "".join(f"<p>{line}</p>" for line in rest)


# Asks what another start would cost, by a solve in a child process.


class WhatIfBox(Card):
    def __init__(self, session: Session) -> None:
        self.date, self.seconds = QDateTimeEdit(), Choice("How long to search", lambda: None, 4)
        self._job = Job(title="A what-if")
        self.solve = RunButton(self._job, "Try", self._try, primary=False)
        self.status, self.answer = Label("", "muted", wrap=True), QTextBrowser()
        self.keep = button("Fix this start, and keep the new schedule", self._keep)
        asking = row(self.date, self.seconds, self.solve)
        asking.setStretch(0, 1)
        asking.setSpacing(5)
        super().__init__(_WHAT_IF, asking, self.status, self.answer, self.keep)
        self._session = session
        self._job.setParent(self)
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
            lead = explanation.wait[0] if explanation.wait else None
            ready = lead.tried if lead and lead.code == "waits" else None
            waits = ready is not None and ready < (wanted or 0.0)  # and does not only pause
            wanted = ready if waits else wanted
            self.heading.setText(_END_THE_WAIT if waits else _WHAT_IF)
            day = min(max(wanted or 0.0, days[0]), days[1])
            self.date.setDateTime(_to_qt(moment_of(project.start, day if timed else day // 1)))
        self._arrange()

    def _arrange(self) -> None:
        running, found = self._job.running, self._found
        self.solve.allow(self._id is not None)
        for part in self.date, self.seconds:
            part.setEnabled(not running and self._id is not None)
        self.status.setVisible(running)
        shown = found is not None and self._id in (None, found.activity)
        self.answer.setVisible(shown)
        self.keep.setVisible(shown and self._new_result() is not None)

    def _new_result(self) -> "Result | None":
        result = self._found.result if self._found else None
        return result if result and result.ok else None

    def _try(self) -> None:
        if self._id is not None:
            session, self._found = self._session, None
            start = dt.datetime.combine(self.date.date().toPyDate(), self.date.time().toPyTime())
            self.status.setText("Starting the solver…")
            self._job.start(
                what_if,
                session.project,
                session.schedule,
                self._id,
                start,
                time_limit=_SECONDS[self.seconds.value],
            )

    def _tell(self, progress: object) -> None:
        best, left = (getattr(progress, name, None) for name in ("objective", "seconds_left"))
        figure = headline(self._session.project, best)
        self.status.setText(f"Best so far: {figure}. {formats.clock(left)} left.")

    def _show(self, found: "WhatIf") -> None:
        from winze.jobs.explaining.text import what_if_lines  # loaded with the first explanation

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
            if session.activities[found.activity].purchase:
                session.tell("The schedule is kept, but a purchase cannot be pinned.")

    def _forget(self) -> None:
        """An answer is about one schedule of one project."""
        self._job.kill()
        self._found = self._offered = None
        self._arrange()


def _to_qt(moment: dt.datetime) -> QDateTime:
    day, time = QDate(moment.year, moment.month, moment.day), QTime(moment.hour, moment.minute)
    return QDateTime(day, time, QTimeZone.utc())
