"""Work that must not hold up the window: a `Job` in a child process, or a `ThreadJob`."""

import atexit
import contextlib
import threading
import weakref
from collections.abc import Callable

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from winze.worker import Function, Worker, as_failure

_runners: "weakref.WeakSet[_Runner]" = weakref.WeakSet()
_workers: set[Worker] = set()


class _Runner(QObject):
    """Signals arrive on the window's thread, and only from the latest start.

    Work that the user asked for has a `title`, such as "A solve", so that they are asked before it
    is ended with the window or, unless it `outlives_project`, with its project.
    """

    succeeded = pyqtSignal(object)  # what the function returned
    failed = pyqtSignal(object)  # an InputError or a CrashError, for `Session.complain`
    progressed = pyqtSignal(object)  # whatever the function gave to its `on_progress`
    running_changed = pyqtSignal(bool)
    _posted = pyqtSignal(object, str, object)

    def __init__(self, parent: QObject | None, title: str, outlives_project: bool) -> None:
        super().__init__(parent)
        self.title, self.outlives_project = title, outlives_project
        self._ticket: object | None = None
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        _runners.add(self)

    @property
    def running(self) -> bool:
        return self._ticket is not None

    def _issue_ticket(self) -> object:
        was_running, self._ticket = self.running, object()
        ticket = self._ticket
        if not was_running:
            self.running_changed.emit(True)
        return ticket

    def _void_ticket(self) -> None:
        if self.running:
            self._ticket = None
            self.running_changed.emit(False)

    def _attempt(self, ticket: object, work: Callable[[], object]) -> None:
        try:
            self._post(ticket, "succeeded", work())
        except Exception as error:  # noqa: BLE001 - the window shows it
            self._post(ticket, "failed", as_failure(error))

    def _post(self, ticket: object, signal: str, content: object) -> None:
        with contextlib.suppress(RuntimeError):  # the page was closed meanwhile
            self._posted.emit(ticket, signal, content)

    def _deliver(self, ticket: object, signal: str, content: object) -> None:
        if ticket is self._ticket:
            if signal != "progressed":
                self._void_ticket()
            getattr(self, signal).emit(content)


class Job(_Runner):
    """Calls a function in a child process. Use it for all that needs numba or searches.

    With `keep_warm` the child waits for the next start, which spares its imports.
    """

    def __init__(
        self,
        parent: QObject | None = None,
        *,
        keep_warm: bool = False,
        title: str = "",
        outlives_project: bool = False,
    ) -> None:
        super().__init__(parent, title, outlives_project)
        self._keep_warm = keep_warm
        self._worker: Worker | None = None
        self._cancel = threading.Event()

    @property
    def pid(self) -> int | None:
        return self._worker.pid if self._worker else None

    def prepare(self, module: str) -> None:
        """Start the child ahead of its first call, and have it import `module`."""
        if self._worker is None:
            self._worker = Worker(module)
            _workers.add(self._worker)

    def start(self, job: Function, /, *arguments: object, **keywords: object) -> None:
        """Call a function, in place of any call still running. Arguments must pickle.

        The function is given `on_progress` and `cancel` if it has parameters of those names.
        """
        if self.running or self._worker is None or not self._worker.alive:
            self._dismiss_worker()
            self._worker = Worker()
            _workers.add(self._worker)
        worker, cancel, ticket = self._worker, threading.Event(), self._issue_ticket()
        self._cancel = cancel

        def tell(progress: object) -> None:
            self._post(ticket, "progressed", progress)

        def work() -> object:
            try:
                return worker.run(job, arguments, keywords, tell, cancel)
            finally:
                if not self._keep_warm:
                    _dismiss(worker)

        threading.Thread(target=self._attempt, args=(ticket, work), daemon=True).start()

    def stop(self) -> None:
        """Set the function's `cancel`. Its result still arrives."""
        self._cancel.set()

    def kill(self) -> None:
        """End the child at once. No result or failure arrives."""
        self._dismiss_worker()
        self._void_ticket()

    def _dismiss_worker(self) -> None:
        if self._worker is not None:
            _dismiss(self._worker)
            self._worker = None

    def _deliver(self, ticket: object, signal: str, content: object) -> None:
        if ticket is self._ticket and signal != "progressed" and not self._keep_warm:
            self._worker = None
        super()._deliver(ticket, signal, content)


class ThreadJob(_Runner):
    """Calls a function on a thread. It must touch no widget, and import no solver.

    Calls run one at a time. Of those that wait, only the latest is made.
    """

    def __init__(self, parent: QObject | None = None, *, title: str = "") -> None:
        super().__init__(parent, title, outlives_project=True)
        self._turn = threading.Lock()

    def start(self, work: Callable[[], object]) -> None:
        ticket = self._issue_ticket()

        def in_turn() -> None:
            with self._turn:
                if ticket is self._ticket:
                    self._attempt(ticket, work)

        threading.Thread(target=in_turn, daemon=True).start()

    def abandon(self) -> None:
        """Let no result or failure arrive."""
        self._void_ticket()


def anything_running() -> bool:
    return any(runner.running for runner in _runners)


def titles_running(within: QObject, *, closing: bool) -> list[str]:
    """Of the work that would end with the project or, if it is `closing`, with the window."""
    ending = (r for r in within.findChildren(_Runner) if closing or not r.outlives_project)
    return list(dict.fromkeys(runner.title for runner in ending if runner.running and runner.title))


def _dismiss(worker: Worker) -> None:
    _workers.discard(worker)
    worker.kill()


@atexit.register  # after multiprocessing's own handler, so that it runs before that one waits
def end_all_jobs() -> None:
    """Kill every child, and let nothing more arrive."""
    for runner in _runners:
        runner._ticket = None
    for worker in list(_workers):
        _dismiss(worker)
