"""The desktop app. It is the only part of winze that uses Qt."""

import contextlib
import ctypes
import sys

# The window uses OR-Tools, which needs a newer C++ runtime than pip's PyQt6 brings: CP-SAT crashes
# on that one. Windows keeps the first library of a name, so load the system's before Qt comes.
if sys.platform == "win32":
    for _library in "vcruntime140_1", "msvcp140", "msvcp140_1", "msvcp140_2":
        with contextlib.suppress(OSError):  # Qt then uses its own, and `winze doctor` says the rest
            ctypes.WinDLL(f"{_library}.dll")
