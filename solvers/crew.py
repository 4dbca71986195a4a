"""Run the workers on threads, report their progress, and stop them."""

import threading
from collections.abc import Callable

from winze.solvers.board import Board
from winze.solvers.campaign import Orders, Worker, iteration_seconds
from winze.solvers.clock import Meter, StoppedError, Stopwatch
from winze.solvers.outcome import Settings

_POLL_SECONDS = 0.025


def run_crew(
    board: Board,
    settings: Settings,
    workers: int,
    suitable_seconds: float,
    stopwatch: Stopwatch,
    interrupted: Callable[[], bool],
    *,
    hire: Callable[[int, Board, Meter, Orders], Worker] = Worker,
) -> None:
    """Returns once every worker has stopped. `interrupted` is asked on the calling thread."""
    repeatable, halt = settings.iterations is not None, threading.Event()
    faults: list[BaseException] = []

    def check_gap() -> None:
        if board.settled(settings.gap):
            halt.set()

    # Where the run must repeat, the gap is looked at only while no other worker can move it.
    barrier = threading.Barrier(workers, check_gap)

    def meet() -> None:
        if repeatable:
            barrier.wait()
        if halt.is_set():
            raise StoppedError

    def stopped() -> bool:
        if not repeatable:
            check_gap()
        return halt.is_set()

    nominal = iteration_seconds(board.compiled.problem) * (settings.iterations or 0)
    orders = Orders(
        settings.method,
        suitable_seconds if repeatable else settings.time_limit or suitable_seconds,
        nominal if repeatable else None,
        workers,
        settings.seed,
        meet,
    )

    def work(number: int) -> None:
        meter = Meter(None if repeatable else stopwatch, stopped)
        try:
            hire(number, board, meter, orders).run()
        except (StoppedError, threading.BrokenBarrierError):
            barrier.abort()
        except BaseException as fault:  # noqa: BLE001 - raised again on the calling thread
            faults.append(fault)
            halt.set()
            barrier.abort()

    threads = [threading.Thread(target=work, args=(k,), name=f"winze-{k}") for k in range(workers)]
    for thread in threads:
        thread.start()
    try:
        for thread in threads:
            while thread.is_alive():
                if interrupted():
                    halt.set()
                thread.join(_POLL_SECONDS)
    finally:
        halt.set()
        barrier.abort()
        for thread in threads:
            thread.join()
    if faults:
        raise faults[0]
