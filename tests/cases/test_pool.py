import threading

from winze.jobs.cases import batch
from winze.solvers.outcome import Settings


def test_a_pool_is_no_larger_than_windows_allows(monkeypatch):
    sizes = []
    monkeypatch.setattr(batch, "_on_own_pool", lambda size, *_: sizes.append(size) or ())
    cases = dict.fromkeys(range(100))
    list(batch.solve_all(cases, Settings(workers=128), None, threading.Event(), lambda: None))
    assert sizes == [61]
