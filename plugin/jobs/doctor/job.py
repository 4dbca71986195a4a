"""Runs each trial in a process of its own, so that one that crashes is a line in the log."""

import datetime as dt
import locale
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from winze.home import home_folder
from winze.io_formats.files.reading import refusal
from winze.io_formats.files.writing import write_atomically
from winze.model.findings import InputError
from winze.version import __version__

TITLE = "winze doctor"
_SECONDS_BETWEEN_SIGNS = 15
_LONGEST_SECONDS = 1200
_NO_HOME = "Free some space, or set WINZE_HOME to a folder that you may write to"
_BLOCKED = "Ask IT whether a virus scanner or a policy blocks winze's folder; then install it again"

_SETTINGS = re.compile("(NUMBA|QT|WINZE|OMP|OPENBLAS)_|PYTHON(HOME|PATH|UTF8|IOENCODING)$")


class Trial(NamedTuple):
    name: str
    job: str  # "module:function", which returns what it saw or raises
    remedy: str = _BLOCKED


TRIALS = (
    Trial("Own folder", "winze.jobs.doctor.trials:own_folder", _NO_HOME),
    Trial("Readers", "winze.jobs.doctor.trials:readers"),
    Trial("Processes", "winze.jobs.doctor.trials:processes"),
    Trial("Window", "winze.gui.shell.app:window", "The commands work without it. " + _BLOCKED),
    Trial("Solver", "winze.jobs.doctor.trials:solver"),
    Trial("Reports", "winze.jobs.doctor.trials:reports"),
    Trial("Uncertainty", "winze.jobs.doctor.trials:uncertainty"),
    Trial("Design", "winze.jobs.doctor.trials:mine_design"),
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
    command = [
        sys.executable,
        "-X",
        "utf8",
        "-X",
        "faulthandler",
        "-m",
        "winze.jobs.doctor",
        trial.job,
    ]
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


# What IT support needs to know of this computer. It names no project and no mine data.


def describe_computer() -> Iterator[str]:
    """A fact that cannot be had is a line of the log too."""
    facts: dict[str, Callable[[], object]] = {
        "winze": lambda: f"{__version__} in {Path(__file__).parents[2]}",
        "Python": lambda: f"{platform.python_version()} at {sys.executable}",
        "System": _system,
        "Processor": _processor,
        "Memory": _memory,
        "Own folder": _own_folder,
        "Code page": lambda: (
            f"{locale.getencoding()}; console {sys.stdout and sys.stdout.encoding}"
        ),
        "Packages": _packages,
        "Settings": lambda: "; ".join(
            f"{name}={value}" for name, value in sorted(os.environ.items()) if _SETTINGS.match(name)
        ),
    }
    for name, fact in facts.items():
        try:
            yield f"{name:<11}{fact() or 'none'}"
        except Exception as error:  # noqa: BLE001 - a broken install is what this is for
            yield f"{name:<11}unknown ({type(error).__name__}: {error})"


def _system() -> str:
    if sys.platform == "win32":  # `platform` asks WMI, which can hang on a damaged Windows
        return "Windows {}.{}, build {}".format(*sys.getwindowsversion()[:3])
    return platform.platform()


def _processor() -> str:
    return f"{os.environ.get('PROCESSOR_IDENTIFIER') or platform.machine()}, {os.cpu_count()} cores"


def _memory() -> str:
    import psutil

    memory = psutil.virtual_memory()
    return f"{memory.total / 1e9:.1f} GB, {memory.available / 1e9:.1f} GB free"


def _own_folder() -> str:
    home = home_folder().absolute()
    nearest = next(folder for folder in (home, *home.parents) if folder.exists())
    return f"{home}, {shutil.disk_usage(nearest).free / 1e9:.1f} GB free"


def _packages() -> str:
    wanted = (need for need in metadata.requires("winze") or () if "extra ==" not in need)
    return ", ".join(_release(re.split(r"[^\w.-]", need)[0]) for need in wanted)


def _release(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} MISSING"
