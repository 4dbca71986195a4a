"""Starts the app. A child process imports this too, so Qt is imported only once it is needed."""

import sys
from argparse import Namespace
from pathlib import Path

from winze.home import keep_kernels_at_home


def main() -> int:
    """`winze-gui [FILE…]`, which has no console."""
    return _run([Path(word) for word in sys.argv[1:] if word])


def gui(options: Namespace) -> int:
    """`winze gui`."""
    return _run(options.files)


def _run(paths: list[Path]) -> int:
    keep_kernels_at_home()
    from winze.gui.app import run

    return run(paths)
