"""Starts Qt."""

import ctypes
import sys

from PyQt6.QtWidgets import QApplication


def new_application() -> QApplication:
    # Qt aborts where it cannot ask for the desktop's colours, as under Wine 8.
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        QApplication.setDesktopSettingsAware(False)
    return QApplication(["winze"])
