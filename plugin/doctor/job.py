"""Runs each trial in a process of its own, so that one that crashes is a line in the log."""

import datetime as dt
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from winze.console import write_lines
from winze.doctor.computer import describe_computer
from winze.home import home_folder
from winze.io_formats.atomic import write_atomically
from winze.io_formats.source_file import refusal
from winze.model.findings import InputError

TITLE = "winze doctor"
_SECONDS_BETWEEN_SIGNS = 15
_LONGEST_SECONDS = 1200
_NO_HOME = "Free some space, or set WINZE_HOME to a folder that you may write to"
_BLOCKED = "Ask IT whether a virus scanner or a policy blocks winze's folder; then install it again"


class Trial(NamedTuple):
    name: str
    job: str  # "module:function", which returns what it saw or raises
    remedy: str = _BLOCKED


TRIALS = (
    Trial("Own folder", "winze.doctor.trials:own_folder", _NO_HOME),
    Trial("Readers", "winze.doctor.trials:readers"),
    Trial("Processes", "winze.doctor.trials:processes"),
    Trial("Window", "winze.gui.trial:window", "The commands work without it. " + _BLOCKED),
    Trial("Solver", "winze.doctor.trials:solver"),
    Trial("Reports", "winze.doctor.trials:reports"),
    Trial("Uncertainty", "winze.doctor.trials:uncertainty"),
    Trial("Design", "winze.doctor.trials:mine_design"),
)  # fmt: skip


class Outcome(NamedTuple):
    trial: Trial
    passed: bool
    seconds: float
    summary: str
    details: str

    def __str__(self) -> str:
        verdict = "ok" if self.passed else "FAILED"
        line = f"{verdict:<7}{self.trial.name:<12}{self.summary} ({self.seconds:.0f} s)"
        return line if self.passed else f"{line}\n{'':<19}{self.trial.remedy}."


class Examination(NamedTuple):
    passed: bool
    log: Path


def doctor(options: Namespace) -> int:
    passed, _ = examine(options.log, lambda line: write_lines(sys.stdout, [line]))
    return 0 if passed else 1


def examine(
    log: Path | None, on_progress: Callable[[str], None], trials: Sequence[Trial] = TRIALS
) -> Examination:
    """`on_progress` gets each line for the user."""
    if log is not None and log.is_file() and not _is_a_log(log):
        raise refusal(log, "already-exists", "this is not an earlier log", "Choose another name")
    on_progress("Trying each part of winze. The first time, compiling the solver takes minutes.")
    outcomes = []
    for trial in trials:
        outcomes.append(_attempt(trial, on_progress))
        on_progress(str(outcomes[-1]))
    failed = [outcome.trial.name for outcome in outcomes if not outcome.passed]
    verdict = f"Not working: {', '.join(failed)}." if failed else "Everything works."
    lines = [f"{TITLE}, {dt.datetime.now():%Y-%m-%d %H:%M}", verdict, "", *describe_computer(), ""]
    lines += map(str, outcomes)
    lines += (f"\n--- {o.trial.name} ---\n{o.details}" for o in outcomes if o.details)
    log = _save(log, lines)
    on_progress(f"{verdict} The log is {log}")
    return Examination(not failed, log)


def _is_a_log(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.read(len(TITLE)) in (TITLE, "")
    except OSError:
        return False


def _attempt(trial: Trial, say: Callable[[str], None]) -> Outcome:
    began = time.monotonic()
    command = [sys.executable, "-X", "utf8", "-X", "faulthandler", "-m", "winze.doctor", trial.job]
    try:
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        return Outcome(trial, False, 0.0, f"its process cannot start: {error}", "")
    with child:
        try:
            while True:
                try:
                    said, details = child.communicate(timeout=_SECONDS_BETWEEN_SIGNS)
                    break
                except subprocess.TimeoutExpired:
                    seconds = time.monotonic() - began
                    if seconds > _LONGEST_SECONDS:
                        return Outcome(trial, False, seconds, "it did not end", "")
                    say(f"{'':<7}{trial.name:<12}still working, {seconds:.0f} s")
        finally:
            child.kill()
    status = child.returncode
    crashed = f"its process ended with code {f'{status:#x}' if status > 255 else status}"
    summary = said.strip().splitlines()[-1] if said.strip() and status in (0, 1) else crashed
    return Outcome(trial, status == 0, time.monotonic() - began, summary, details.strip())


def _save(log: Path | None, lines: Sequence[str]) -> Path:
    text = "\n".join([*lines, ""]).replace("\n", "\r\n").encode("utf-8-sig", "replace")
    path = log or home_folder() / "doctor.txt"
    try:
        write_atomically(path, text)
    except InputError:
        if log is not None:
            raise
        path = Path(tempfile.mkdtemp(prefix="winze-"), path.name)
        write_atomically(path, text)
    return path.absolute()
