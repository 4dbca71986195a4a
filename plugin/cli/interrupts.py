"""Turns Ctrl-C, and a request to terminate, into "stop and keep the best so far"."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

# SIGBREAK is Windows' Ctrl-Break.
_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]


@contextlib.contextmanager
def on_stop_request(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, each stop signal calls `action`. Only the main thread gets signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = {number: signal.signal(number, lambda *_: action()) for number in _STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextlib.contextmanager
def stop_request() -> Iterator[threading.Event]:
    """An event that each stop signal sets. A second Ctrl-C does no more, so it loses no result."""
    cancel = threading.Event()
    with on_stop_request(cancel.set):
        yield cancel


def interrupt() -> None:
    """The action for when there is nothing to keep yet."""
    raise KeyboardInterrupt
