"""A clash in the example with every rule."""

import math
import shutil
import threading
import time

import winze
from winze.solvers.clash import narrowing
from winze.solvers.clash.effort import Effort
from winze.solvers.clash.narrowing import find_clash
from winze.solvers.clash.wording import describe_clash
from winze.solvers.outcome import Settings
from winze.solvers.runtime.clock import Stopwatch


def test_a_contract_above_the_mill(tmp_path, monkeypatch):
    monkeypatch.setattr(narrowing, "_MOST_SEARCHES", 0)  # the audit is enough, and is quick
    shutil.copytree(winze.example_path("site_rules").parent, tmp_path, dirs_exist_ok=True)
    limits = tmp_path / "limits.csv"
    limits.write_text(limits.read_text().replace("month,8000,", "month,40000,"))
    project, clock = winze.load(tmp_path), Stopwatch(time.monotonic())
    rest = {"set_up": 0, "on_progress": None, "cancel": threading.Event()}
    clash = find_clash(project, Effort(Settings(iterations=1), clock, end=math.inf, **rest), 0)
    feed, mill = describe_clash(project, clash)
    assert [(rule.row, rule.column) for rule in (feed, mill)] == [(11, "Min"), (9, "Max")]
    assert mill.problem == "Mill allows at most 36,000 Ore Tonnes a month"
