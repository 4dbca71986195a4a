"""Starts the app. A child process imports this too, so Qt is imported only once it is needed."""

import ctypes
import sys
from pathlib import Path

_ERROR_ICON = 0x10


def main() -> int:
    """`winze-gui [FILE…]`, which has no console."""
    try:
        from winze.gui.shell.app import run

        return run([Path(word) for word in sys.argv[1:] if word])
    except Exception as error:
        if sys.platform == "win32":  # with no console, the planner would see nothing at all
            text = f"winze cannot start: {error}\n\nRun winze doctor, and send its log to IT."
            ctypes.windll.user32.MessageBoxW(None, text, "winze", _ERROR_ICON)
        raise
