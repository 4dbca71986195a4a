"""Functions for a test to run in a child process."""

import os
import sys

from winze.model.findings import Finding, InputError


def count_until_stopped(*, on_progress, cancel):
    on_progress("begun")
    cancel.wait(120)
    return os.getpid(), cancel.is_set(), "PyQt6" in sys.modules


def refuse():
    raise InputError([Finding(code="bad-option", problem="No", remedy="Yes")])


def stumble():
    return 1 / 0


def die():
    os._exit(9)
