"""What the app remembers of its user from one day to the next."""

from pathlib import Path

from PyQt6.QtCore import QSettings

from winze.home import home_folder

FORMAT_VERSION = 1
_MOST_RECENT = 8


def _store() -> QSettings:
    return QSettings(str(home_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def recall(name: str, default: str = "") -> str:
    value = _store().value(name)
    return value if isinstance(value, str) else default


def remember(name: str, value: str) -> None:
    store = _store()
    store.setValue("format_version", FORMAT_VERSION)
    store.setValue(name, value)


def recent_projects() -> list[Path]:
    return [Path(line) for line in recall("recent").split("\n") if line]


def add_recent(path: Path) -> None:
    paths = [path, *(other for other in recent_projects() if other != path)]
    remember("recent", "\n".join(map(str, paths[:_MOST_RECENT])))
