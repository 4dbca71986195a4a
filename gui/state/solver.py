"""The session's one solve: it runs in a child process, whichever page is on show."""

from dataclasses import dataclass, field, replace

from PyQt6.QtCore import QObject, pyqtSignal

from winze.documents.document import Document
from winze.gui.state.session import Session
from winze.gui.widgets import formats
from winze.gui.widgets.jobs import Job
from winze.gui.widgets.wording import headline
from winze.jobs.editing.state import BestSoFar, Progress, solve
from winze.jobs.solving.result import Result
from winze.model.findings import InputError
from winze.model.project import Project, Schedule

SHOWN, AFRESH = "shown", "afresh"


@dataclass
class SolveRecord:
    """One solve, from its start."""

    project: Project
    document: Document
    trace: list[Progress] = field(default_factory=list)  # each change of objective or bound
    latest: Progress | None = None
    compiling_reports: int = 0
    best: BestSoFar | None = None
    result: Result | None = None
    stopping: bool = False
    cut_short: bool = False  # its process died, or was ended

    @property
    def is_compiling(self) -> bool:
        """Loading what was compiled before is over too soon to be worth a word."""
        latest = self.latest
        return latest is not None and latest.stage == "compiling" and self.compiling_reports > 15


class Solver(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.options: dict[str, object] = {}  # keywords of `winze.solve`
        self.starts_from = SHOWN  # or AFRESH, or an order of the column Priority
        self.run: SolveRecord | None = None
        self.job = Job(self, keep_warm=True, title="A solve")
        self.job.progressed.connect(self._note)
        self.job.succeeded.connect(self._conclude)
        self.job.failed.connect(self._fail)
        session.solve_wanted.connect(self.start)
        session.opened.connect(self._forget)

    @staticmethod
    def of(session: Session) -> "Solver":
        return session.findChild(Solver) or Solver(session)

    @property
    def running(self) -> bool:
        return self.job.running

    @property
    def result(self) -> Result | None:
        """Of the last solve, even one that found no schedule."""
        return self.run.result if self.run else None

    def prepare(self) -> None:
        """Have the child import the solver now, which spares the first solve some seconds."""
        if self._session.is_open:
            self.job.prepare("winze.solvers.solve")

    def start(self, start_from: Schedule | None = None, **options: object) -> None:
        """`options` take the place of the user's, for this solve."""
        self._session.when_sound(lambda: self._begin(start_from, self.options | options))

    def stop(self) -> None:
        """Keep the best so far. A second call does not wait for the search to end by itself."""
        if self.run is None or not self.running:
            return
        if self.run.stopping:
            self.job.kill()
            self._salvage(self.run)
        else:
            self.run.stopping = True
            self.job.stop()
        self.changed.emit()

    def _begin(self, start_from: Schedule | None, options: dict[str, object]) -> None:
        session = self._session
        if self.running:
            session.tell("A solve is running. Stop it first.")
        else:
            if start_from is not None or self.starts_from == SHOWN:
                start_from = start_from or session.schedule
                # A solve knows the current plan by itself, and what that breaks is on show.
                if not (session.shows_current_plan and start_from is session.schedule):
                    options["start_from"] = start_from
            elif self.starts_from != AFRESH:
                options["priorities"] = self.starts_from
            options["proof"] = session.proof
            self.run = SolveRecord(session.project, session.document)
            self.job.start(solve, session.project, **options)
            self.changed.emit()

    def _note(self, news: Progress | BestSoFar) -> None:
        if (run := self.run) is None:
            return
        if isinstance(news, BestSoFar):
            run.best = news
            return
        last, run.latest = run.trace[-1] if run.trace else None, news
        run.compiling_reports += news.stage == "compiling"
        if last is None or (last.objective, last.bound) != (news.objective, news.bound):
            run.trace.append(news)
        self.changed.emit()

    def _conclude(self, result: Result) -> None:
        if (run := self.run) is None:
            return
        session = self._session
        run.result = result = replace(result, project=run.project)
        if result.schedule is not None:
            self._show("Solve", run, result.schedule, result)
            named = formats.figure_name if result.robust else formats.objective_name
            name, figure = named(run.project), result.objective
            held = " Work moved only where that clearly pays. Solve again to free it." * result.held
            session.tell(f"Solved. {name}: {headline(run.project, figure)}.{held}")
        else:
            if result.least_breaking is not None:
                self._show("Show the schedule that breaks least", run, result.least_breaking)
            session.show_page("solve")
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        title = "The solve failed"
        if self.run is not None and not isinstance(error, InputError) and self._salvage(self.run):
            title += ", but its best schedule so far is kept"
        self.changed.emit()
        self._session.complain(title, error)

    def _salvage(self, run: SolveRecord) -> bool:
        run.cut_short, best, report = True, run.best, self._session.report
        if best is None:
            return False
        if report is not None and report.passed:
            sign = -1 if run.project.objective.minimised else 1
            if sign * (best.objective - report.objective) <= 0:
                return False
        self._show("Keep the best so far", run, best.schedule)
        return True

    def _show(
        self, label: str, run: SolveRecord, schedule: Schedule, result: Result | None = None
    ) -> None:
        """The project may have been edited meanwhile: the schedule then holds, its proof not."""
        session = self._session
        assert session.snapshot is not None
        step = replace(session.snapshot, schedule=schedule, day_0=run.project.start, result=None)
        if result is not None and step.document is run.document:
            step = replace(step, result=result, proof=result.proof)
        session.take_step(label, step)

    def _forget(self) -> None:
        if self.running:
            self.job.kill()
        self.run, self.starts_from = None, SHOWN
        self.changed.emit()
