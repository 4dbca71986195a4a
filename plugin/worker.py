"""Runs a job in a child process, so that a crash or a long search cannot harm its caller.

The child imports only this module and the job's own, and ends when its parent does.
"""

import contextlib
import inspect
import multiprocessing.util  # now, so that our own exit handlers run before its wait for children
import os
import queue
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from winze.model.findings import InputError

# A function at the top of a module. One that is slow to import goes by its name, "module:function".
Function = Callable[..., object] | str

_STOP = "stop"
_NO_MEMORY_ON_WINDOWS = (0xC0000017, 0xC000012D)  # the statuses NO_MEMORY and COMMITMENT_LIMIT
_KILLED = -9  # by SIGKILL, which is also how Linux ends a process for want of memory
_NEARLY_FULL = 95.0  # percent of the memory
_PROGRESS, _RESULT, _FAILURE = "progress", "result", "failure"


class CrashError(RuntimeError):
    """A job ended through no fault of its input. `details` is for a fault report."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message, details)
        self.message, self.details = message, details

    def __str__(self) -> str:
        return self.message


def as_failure(error: BaseException) -> InputError | CrashError:
    """Any exception as one of the two that a user is shown."""
    if isinstance(error, InputError | CrashError):
        return error
    if isinstance(error, MemoryError):
        return CrashError("winze ran out of memory. Close other programs, or use fewer cores.")
    message = f"winze met a fault of its own ({type(error).__name__}: {error})."
    return CrashError(message, "".join(traceback.format_exception(error)))


class Worker:
    """A child process that runs one job at a time. Any thread may `kill` it."""

    def __init__(self, module: str = "") -> None:
        """The child imports any `module` while it waits for its first job."""
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        # Not a daemon, since a job may start processes of its own.
        self._process = context.Process(target=_serve, args=(far_end, module), name="winze worker")
        self._process.start()
        far_end.close()

    @property
    def pid(self) -> int | None:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return not self._pipe.closed and self._process.is_alive()

    def run(
        self,
        job: Function,
        arguments: Sequence[object],
        keywords: Mapping[str, object],
        on_progress: Callable[[Any], None],
        cancel: threading.Event,
    ) -> Any:
        """Call a function in the child. Raises `InputError` or `CrashError`.

        The function is given `on_progress` and `cancel` if it has parameters of those names.
        """
        import psutil

        fullness: deque[float] = deque([0.0], 40)  # of the memory, in the last two seconds or so
        try:
            self._pipe.send((job, arguments, keywords))
            told_to_stop = False
            while True:
                if cancel.is_set() and not told_to_stop:
                    self._pipe.send(_STOP)
                    told_to_stop = True
                if not self._pipe.poll(0.05):
                    fullness.append(psutil.virtual_memory().percent)
                    if self._process.is_alive() or self._pipe.poll():
                        continue
                    raise EOFError  # a process that the job started still holds the pipe open
                kind, content = self._pipe.recv()
                if kind == _RESULT:
                    return content
                if kind == _FAILURE:
                    raise content
                on_progress(content)
        except (EOFError, OSError):
            self._process.join(1)
            code = self._process.exitcode
            details = f"{getattr(job, '__name__', job)}: exit code {code}"
            raise CrashError(_why_ended(code, max(fullness)), details) from None

    def kill(self) -> None:
        """End the child, and any process that it started, at once."""
        if self._process.is_alive():
            _kill_descendants(self._process.pid)
            self._process.kill()


def _why_ended(code: int | None, fullness: float) -> str:
    if code in _NO_MEMORY_ON_WINDOWS or (code == _KILLED and fullness > _NEARLY_FULL):
        return (
            "The calculation was ended, because the computer is short of memory. "
            "Close other programs, or use fewer cores."
        )
    if code in (_KILLED, -signal.SIGTERM):
        return "The calculation was ended by the system or by another program. Start it again."
    return "The calculation crashed, unless another program ended it. Please report the details."


def _kill_descendants(pid: int | None) -> None:
    import psutil

    with contextlib.suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()


def _serve(pipe: Any, module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C in a console is the parent's to answer
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, content: object) -> None:
        with sending:
            pipe.send((kind, content))

    with contextlib.suppress(Exception):  # the job that needs it will say why
        import_module(module or __name__)
    while True:
        request, cancel = requests.get()
        try:
            if isinstance(request, Exception):
                raise request
            job, arguments, keywords = request
            send(_RESULT, _call(job, arguments, keywords, partial(send, _PROGRESS), cancel))
        except Exception as error:  # noqa: BLE001 - the parent shows it
            send(_FAILURE, as_failure(error))


def _listen(pipe: Any, requests: "queue.SimpleQueue[Any]") -> None:
    cancel = threading.Event()
    while True:
        try:
            message = pipe.recv()
        except (EOFError, OSError):  # the parent is gone
            _kill_descendants(os.getpid())
            os._exit(0)
        except Exception as error:  # noqa: BLE001 - an argument that cannot be rebuilt here
            message = error
        if message == _STOP:
            cancel.set()
        else:
            cancel = threading.Event()
            requests.put((message, cancel))


def _call(
    job: Function,
    arguments: Sequence[object],
    keywords: Mapping[str, object],
    on_progress: Callable[[object], None],
    cancel: threading.Event,
) -> object:
    function = resolve_name(job) if isinstance(job, str) else job
    accepted = inspect.signature(function).parameters
    offered = {"on_progress": on_progress, "cancel": cancel}
    return function(
        *arguments, **{k: v for k, v in offered.items() if k in accepted} | {**keywords}
    )
