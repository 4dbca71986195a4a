"""What the trial runs in the bundle's own Python: `inside.py FUNCTION ARGUMENT...`."""

import subprocess
import sys
import threading
import time
from pathlib import Path


def hold(file: str, release: str) -> None:
    """Open a file as Excel does, sharing it with readers alone, until `release` appears."""
    if sys.platform == "win32":
        import _winapi

        _winapi.CreateFile(file, _winapi.GENERIC_WRITE, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    print(flush=True)
    while not Path(release).exists():
        time.sleep(0.1)


def ask_as_a_watch(file: str) -> None:
    from winze.io_formats.files.wholeness import why_unfinished

    print(why_unfinished(Path(file)))


def double_click(file: str) -> None:
    """Wine's shell reads only the machine's associations, so follow the user's as Explorer does."""
    if sys.platform == "win32":
        import winreg

        classes = winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Software\Classes")
        kind = winreg.QueryValue(classes, ".toml")
        command = winreg.QueryValue(classes, rf"{kind}\shell\open\command")
        subprocess.check_call(command.replace("%1", file))


def solve_watched(*arguments: str) -> None:
    """`winze solve`, and what it does not say: its threads, and who compiled what."""
    from winze.cli import main
    from winze.solvers.search import placing

    def note_thread(*_: object) -> None:
        sys.setprofile(None)
        threads.add(threading.current_thread().name)

    threads = set[str]()
    threading.setprofile(note_thread)
    status = main(["solve", *arguments])
    print("Threads:", *sorted(threads))
    if vars(placing)["place"].stats.cache_hits:
        print("Another process compiled the lists.")
    sys.exit(status)


def solve_after_qt(project: str) -> None:
    """CP-SAT crashes if Qt has loaded the C++ runtime that its wheel brings."""
    import PyQt6.QtWidgets  # noqa: F401

    import winze

    sys.exit(not winze.solve(project, method="cpsat", time_limit=60).ok)


def restore_and_save() -> None:
    """Take what the window offers back. The button is found by its text, wherever it lies."""
    from PyQt6.QtCore import QTimer
    from PyQt6.QtWidgets import QPushButton

    from winze.gui.shell.app import new_application, open_window
    from winze.gui.widgets.jobs import end_all_jobs

    def save_when_restored() -> None:
        if window.session.modified and not window.session.busy:
            timer.stop()
            window.files.save(application.quit)

    application = new_application()
    window, timer = open_window(application), QTimer()
    (restore,) = (each for each in window.findChildren(QPushButton) if each.text() == "Restore it")
    assert restore.isVisible(), "the window does not offer the unsaved work"
    restore.click()
    timer.timeout.connect(save_when_restored)
    timer.start(500)
    QTimer.singleShot(120_000, lambda: application.exit(1))
    status = application.exec()
    end_all_jobs()
    sys.exit(status)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
