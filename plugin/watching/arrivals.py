"""Which of a folder's files make an export."""

import re
from collections.abc import Sequence
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from winze.watching.template import Template

OURS = ".winze"  # ends the stem of each file that winze writes there


class Seen(NamedTuple):
    """A file at one moment. A different size or time makes it a different file."""

    name: str
    size: int
    modified_ns: int

    @property
    def stamp(self) -> str:
        return f"{self.size}@{self.modified_ns}"

    def is_unchanged_in(self, folder: Path) -> bool:
        return _see(folder / self.name) == self


class Export(NamedTuple):
    tables: tuple[Seen, ...]  # the one of activities first
    drawings: dict[str, Seen]  # by the name of the project's copy that each replaces
    missing: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.tables[0].name

    @property
    def files(self) -> tuple[Seen, ...]:
        return (*self.tables, *self.drawings.values())


def look_in(folder: Path) -> list[Seen]:
    """The newest first, without lock files, hidden files and winze's own."""
    paths = (path for path in folder.iterdir() if not path.name.startswith(("~", ".")))
    seen = (_see(path) for path in paths if not path.stem.lower().endswith(OURS))
    return sorted(filter(None, seen), key=lambda file: (-file.modified_ns, file.name))


def _see(path: Path) -> Seen | None:
    """Asks the file itself: a Windows listing shows a new size only once the file is closed."""
    try:
        status = path.stat()
    except OSError:
        return None  # it was renamed meanwhile
    return Seen(path.name, status.st_size, status.st_mtime_ns) if S_ISREG(status.st_mode) else None


def exports_among(files: Sequence[Seen], template: Template) -> list[Export]:
    """An export of one file may have any name. Of several, each must be named as before."""
    names = (*template.needed, *template.drawings)
    newest = {name: like[0] for name in names if (like := _named_like(name, names, files))}
    drawings = {name: newest[name] for name in template.drawings if name in newest}
    first, *rest = template.needed
    if not rest:
        kind = Path(first).suffix.lower()
        alike = (file for file in files if Path(file.name).suffix.lower() == kind)
        return [Export((file,), drawings, ()) for file in alike]
    if first not in newest:
        return []
    tables = tuple(newest[name] for name in template.needed if name in newest)
    return [Export(tables, drawings, tuple(name for name in rest if name not in newest))]


def _named_like(name: str, all_names: Sequence[str], files: Sequence[Seen]) -> list[Seen]:
    """Dates and numbers in a name may change, unless they alone tell two of the files apart."""
    is_unique = [_letters(other) for other in all_names].count(_letters(name)) == 1
    key = _letters if is_unique else str.casefold
    return [file for file in files if key(file.name) == key(name)]


def _letters(name: str) -> str:
    return re.sub(r"[\d\W_]", "", name).casefold()
