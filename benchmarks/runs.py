"""Runs winze or a baseline as a child process, and has its schedule checked."""

import json
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any

import winze
from benchmarks.baselines import NONE_FOUND, NOT_APPLICABLE, NOT_FINISHED
from winze.home import keep_kernels_at_home

ROOT = Path(__file__).resolve().parent.parent
WINZE = "winze"
BASELINES = ("cpsat", "leveller", "thesis")
_FAILURES = {NONE_FOUND: "none found", NOT_APPLICABLE: "n/a", NOT_FINISHED: "not finished"}
PATIENCE_SECONDS = 600  # beyond its time limit, before a child counts as hung


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    """`objective` is the checker's figure. Where it is None, `failure` says why."""

    objective: float | None
    failure: str = ""
    seconds: float = 0.0
    peak_bytes: int | None = None
    summary: dict[str, Any] = field(default_factory=dict)  # its summary.json

    def seconds_to_reach(self, npv: float) -> float | None:
        """When a baseline first had a schedule worth this much."""
        least = npv - 1e-9 * abs(npv)
        return min((at for at, own in self.summary.get("trace", ()) if own >= least), default=None)


def median_run(runs: Sequence[Run]) -> Run:
    """Each figure is the median of its own. If any run failed, that one stands for all."""
    if failed := [run for run in runs if run.objective is None]:
        return failed[0]

    def middle(figures: list[Any]) -> Any:
        return None if None in figures else median(figures)

    names = ("bound", "gap", "first_schedule_seconds", "compile_seconds")
    summary = {name: middle([run.summary.get(name) for run in runs]) for name in names}
    return Run(
        objective=middle([run.objective for run in runs]),
        seconds=middle([run.seconds for run in runs]),
        peak_bytes=middle([run.peak_bytes for run in runs]),
        summary=summary | {"status": "optimal" if summary["gap"] == 0 else "feasible"},
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Runner:
    """The conditions that every contender shares."""

    workers: int
    seed: int
    outside_checker: Path | None
    seeds: int = 1

    def solve(self, project: Path, time_limit: float, *flags: str) -> Run:
        """The median of winze's runs, with each seed from `seed` on."""
        runs = []
        for seed in range(self.seed, self.seed + self.seeds):
            runner = replace(self, seed=seed)
            run = runner.run(WINZE, project, time_limit, *flags)
            if run.summary.get("compile_seconds", 0) > 1:  # it took a path that no earlier run did
                run = runner.run(WINZE, project, time_limit, *flags)
            runs.append(run)
        return median_run(runs)

    def run(self, contender: str, project: Path, time_limit: float, *flags: str) -> Run:
        with tempfile.TemporaryDirectory() as folder:
            out = Path(folder)
            command = ["winze", "solve", "--quiet"]
            if contender != WINZE:
                command = ["benchmarks.baselines", contender]
            command += [str(project), "--out", folder, "--time-limit", str(time_limit)]
            command += ["--workers", str(self.workers), "--seed", str(self.seed), *flags]
            status, seconds, peak = _measure(command, time_limit + PATIENCE_SECONDS, out / "home")
            summary_file, schedule = out / "summary.json", out / "schedule.csv"
            summary = json.loads(summary_file.read_bytes()) if summary_file.exists() else {}
            if status == 0:
                objective, failure = self.judge(project, schedule)
            else:
                objective = None
                failure = _FAILURES.get(NONE_FOUND if summary else status, "CRASHED")
        return Run(
            objective=objective, failure=failure, seconds=seconds, peak_bytes=peak, summary=summary
        )

    def judge(self, project: Path, schedule: Path) -> tuple[float | None, str]:
        """The schedule's objective, or why it does not count."""
        report = winze.check(project, schedule)
        if not report.passed:
            print(report.breaches[0].message, file=sys.stderr)
            return None, "BREAKS RULES"
        if self.outside_checker and project.suffix == ".toml":
            command = [sys.executable, str(self.outside_checker), str(project), str(schedule)]
            scenarios, figure = schedule.with_name("scenario_schedules.csv"), "npv"
            if scenarios.is_file():
                command, figure = [*command, str(scenarios)], "expected_npv"
            outside = subprocess.run(command, capture_output=True, text=True, check=False)
            if outside.returncode or not math.isclose(
                json.loads(outside.stdout)[figure], report.npv, rel_tol=1e-9, abs_tol=1e-6
            ):
                print(outside.stdout, outside.stderr, file=sys.stderr)
                return None, "CHECKERS DISAGREE"
        return report.makespan if project.suffix == ".sm" else report.npv, ""


def _measure(
    module_and_arguments: list[str], patience: float, home: Path
) -> tuple[int, float, int | None]:
    """The exit status, the wall time and, except on Windows, the peak resident memory."""
    keep_kernels_at_home()
    environment = os.environ | {"WINZE_HOME": str(home)}  # an empty one has no earlier proof
    began = time.monotonic()
    command = [sys.executable, "-m", *module_and_arguments]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL) as child:
        watchdog = threading.Timer(patience, child.kill)
        watchdog.start()
        try:
            if sys.platform == "win32":
                return child.wait(), time.monotonic() - began, None
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            watchdog.cancel()
    unit = 1 if sys.platform == "darwin" else 1024
    return child.returncode, time.monotonic() - began, usage.ru_maxrss * unit
