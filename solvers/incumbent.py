"""Lets a caller copy the best schedule out of a search that is still running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from winze.model.project import Project, Schedule

# The project being searched, which may be an altered copy; its best objective; that schedule.
Follower = Callable[[Project, float, Callable[[], Schedule]], None]

_follower: ContextVar[Follower | None] = ContextVar("follower", default=None)


@contextmanager
def followed_by(follower: Follower) -> Iterator[None]:
    """`follower` is called on this thread with each report of progress that has a schedule."""
    token = _follower.set(follower)
    try:
        yield
    finally:
        _follower.reset(token)


def announce(project: Project, objective: float, schedule: Callable[[], Schedule]) -> None:
    if follower := _follower.get():
        follower(project, objective, schedule)
