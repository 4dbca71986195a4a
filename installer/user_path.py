"""Adds a folder to the user's PATH, or takes it off: `user_path.py add|remove FOLDER`.

Setup runs this, since NSIS holds 1,024 characters of a string and would cut a longer PATH short.
"""

import ntpath
import sys


def changed(path: str, folder: str, *, wanted: bool) -> str:
    """Every other entry stays exactly as it was written."""
    entries = path.split(";") if path else []
    others = [entry for entry in entries if _place(entry) != _place(folder)]
    if not wanted:
        return ";".join(others)
    return ";".join(entries if len(others) < len(entries) else [*entries, folder])


def _place(entry: str) -> str:
    return ntpath.normcase(ntpath.normpath(entry.strip('"')))


if sys.platform == "win32" and __name__ == "__main__":
    import winreg

    how, folder = sys.argv[1:]
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            path, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            path, kind = "", winreg.REG_EXPAND_SZ
        winreg.SetValueEx(key, "Path", 0, kind, changed(path, folder, wanted=how == "add"))
