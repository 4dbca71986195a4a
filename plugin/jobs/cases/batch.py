"""Solving many projects side by side, so that one that fails costs none of the others."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import replace
from importlib import import_module
from typing import Any

from winze.jobs.solving.job import solve_and_check
from winze.jobs.solving.result import Result
from winze.model.findings import InputError
from winze.model.project import Project
from winze.solvers.outcome import Settings

STOPPED = "It was stopped before it began."
MAX_PROCESSES = 61  # Windows refuses a larger pool
_DIED = "Its process ended unexpectedly: it crashed, or the system or another program ended it."
_POLL_SECONDS = 0.1

Answered = tuple[int, Result | str]  # a project's number, and its result or why it has none

_stop: Any = None  # in a process of our own pool: set when the batch is cancelled


def solve_one(project: Project, settings: Settings, cancel: Any = None) -> Result | str:
    cancel = cancel or _stop
    if cancel is not None and cancel.is_set():
        return STOPPED
    try:
        import_module("winze.solvers.solve")  # a new process's first case gets its time too
        return solve_and_check(project, settings, began=time.monotonic(), cancel=cancel)
    except Exception as error:  # noqa: BLE001 - the other cases must go on
        return _in_words(error)


def _in_words(error: BaseException) -> str:
    if isinstance(error, InputError):
        return " ".join(map(str, error.findings))
    if isinstance(error, BrokenExecutor):
        return _DIED
    if isinstance(error, MemoryError):
        return "It ran out of memory: use fewer workers."
    return f"winze met a fault of its own ({type(error).__name__}: {error})."


def solve_all(
    projects: Mapping[int, Project],
    settings: Settings,
    executor: Executor | None,
    cancel: threading.Event,
    tick: Callable[[], None],
) -> Iterator[Answered]:
    """Each as it ends. `settings.workers` cores are shared out, unless an executor is given."""
    cores = settings.workers or os.cpu_count() or 1
    if executor is not None:
        yield from _on(
            executor, projects, replace(settings, workers=settings.workers or 1), cancel, tick
        )
        return
    size = min(cores, len(projects), MAX_PROCESSES)
    if size <= 1:
        for number, project in projects.items():
            yield number, solve_one(project, settings, cancel)
        return
    settings, lost = replace(settings, workers=cores // size), []
    for number, answer in _on_own_pool(size, projects, settings, cancel, tick):
        if answer is _DIED:
            lost.append(number)
        else:
            yield number, answer
    for number in lost:  # one death breaks a whole pool, so each now goes alone
        yield from _on_own_pool(1, {number: projects[number]}, settings, cancel, tick)


def _on_own_pool(
    size: int,
    projects: Mapping[int, Project],
    settings: Settings,
    cancel: threading.Event,
    tick: Callable[[], None],
) -> Iterator[Answered]:
    if cancel.is_set():
        yield from ((number, STOPPED) for number in projects)
        return
    context = multiprocessing.get_context("spawn")
    stop = context.Event()

    def pass_on() -> None:
        if cancel.is_set():
            stop.set()
        tick()

    with ProcessPoolExecutor(size, context, _prepare, (stop,)) as pool:
        try:
            yield from _on(pool, projects, settings, cancel, pass_on)
        finally:
            stop.set()


def _prepare(stop: Any) -> None:
    global _stop  # noqa: PLW0603 - a pool can hand an event over in no other way
    _stop = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _on(
    executor: Executor,
    projects: Mapping[int, Project],
    settings: Settings,
    cancel: threading.Event,
    tick: Callable[[], None],
) -> Iterator[Answered]:
    waiting: dict[Future[Result | str], int] = {}
    for number, project in projects.items():
        try:
            waiting[executor.submit(solve_one, project, settings)] = number
        except BrokenExecutor:
            yield number, _DIED
    while waiting:
        tick()
        wait(waiting, _POLL_SECONDS, "FIRST_COMPLETED")
        for future in list(waiting):
            if (cancel.is_set() and future.cancel()) or future.cancelled():
                yield waiting.pop(future), STOPPED
            elif future.done():
                error = future.exception()
                yield waiting.pop(future), _in_words(error) if error else future.result()
