"""The steps that several commands share."""

import contextlib
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from winze.cli.interrupts import stop_request
from winze.io_formats.project.load import load_project_with_warnings
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.spelling import fold
from winze.text.console import objective_name, warn
from winze.text.progress_line import ProgressLine

SECONDS_TO_EXIT = 0.3  # for Python to unload numba and OR-Tools


def load(options: Namespace) -> tuple[Project, tuple[Finding, ...]]:
    """The command's project, at its --price figures if it takes any."""
    prices = getattr(options, "price", [])
    names = [fold(name) for name, _ in prices]
    for name, _ in prices:
        if names.count(fold(name)) > 1:
            problem = f"--price gives {name} more than once"
            raise InputError([Finding(code="bad-option", problem=problem, remedy="Keep one")])
    return load_project_with_warnings(options.project, dict(prices))


def load_and_warn(options: Namespace) -> Project:
    project, warnings = load(options)
    warn(warnings)
    return project


@contextlib.contextmanager
def watched(project: Project) -> Iterator[dict[str, Any]]:
    """The options that show a solve's progress, and let Ctrl-C keep what it has."""
    with stop_request() as cancel, ProgressLine(sys.stderr, objective_name(project)) as progress:
        yield {"on_progress": progress, "cancel": cancel}
