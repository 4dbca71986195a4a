"""Waiting out a file that is held for a moment."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)  # seconds


def retried(action: Callable[[], T]) -> T:
    """Windows denies access while a virus scanner, an indexer or a macro has a file open."""
    for pause in PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()
