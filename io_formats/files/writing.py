"""Writing one file, or several, so that none is ever seen or left half done."""

import contextlib
import errno
import hashlib
import io
import json
import os
import secrets
import stat
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from winze.io_formats.files.reading import read_bytes, refusal, retried
from winze.model.findings import Finding, InputError

Files = Mapping[str, bytes | None]  # by their names within a folder; None removes one

JOURNAL = ".winze-unfinished-save.zip"  # holds the new files until all of them are in place
WRITER_SECONDS = 5.0  # in which a writer that is still alive has removed its journal
_ABANDONED_SECONDS = 3600.0

FORMAT_VERSION = 1
REMOVED = "removed"  # in a note: the names of files that are to go
_NOTE, _FILES = "note.json", "files/"
_MOST_BYTES = 2**32


def write_atomically(path: str | Path, data: bytes | None) -> None:
    """Replace the file, making its folder if need be, or remove it. On failure the old stays."""
    _replace({Path(path): data})


def write_together(folder: Path, files: Files) -> None:
    """Change all the files or none. What a kill cuts off is completed by `finish_writing`."""
    finish_writing(folder)
    new = {folder / name: data for name, data in files.items()}
    old = {path: _content(path) for path in new}
    _remove_temporaries(new, _ABANDONED_SECONDS)
    note = {
        REMOVED: [name for name, data in files.items() if data is None],
        "replaced": [_digest(data) for data in old.values() if data is not None],
    }
    written = {name: data for name, data in files.items() if data is not None}
    journal = folder / JOURNAL
    try:
        _replace(new, first={journal: bundle_content(written, note)})
    except BaseException:
        if os.path.lexists(journal):  # if this fails too, the journal stays
            _replace({path: data for path, data in old.items() if _content(path) != data})
            write_atomically(journal, None)
        raise
    with contextlib.suppress(InputError):  # the files are in place, and the next reader removes it
        write_atomically(journal, None)


def finish_writing(folder: Path) -> None:
    """Complete any `write_together` that was cut off there. Call it before reading the folder."""
    journal, deadline = folder / JOURNAL, time.monotonic() + WRITER_SECONDS
    while os.path.lexists(journal) and time.monotonic() < deadline:
        time.sleep(0.05)
    if not os.path.lexists(journal):
        return
    written, note = read_bundle(journal)
    files = dict.fromkeys(note.get(REMOVED, ())) | written
    new = {folder / name: data for name, data in files.items()}
    known = {*note.get("replaced", ()), *map(_digest, written.values())}
    for path in new if "replaced" in note else ():
        if (data := _content(path)) is not None and _digest(data) not in known:
            problem = "a save or an import was cut off, and this file has been changed since"
            remedy = "Move it to another folder and try again. Then make your changes again"
            raise refusal(path, "unfinished-save", problem, remedy)
    _remove_temporaries([journal, *new], 0.0)
    _replace(new)
    write_atomically(journal, None)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into an `InputError` with the cause and a remedy."""
    try:
        yield
    except OSError as error:
        raise InputError([_explain(path, error)]) from error


@contextlib.contextmanager
def with_temporary_files() -> Iterator[None]:
    """As `writing`, around a library that keeps its work in the system's temporary folder."""
    try:
        yield
    except OSError as error:
        problem = f"A temporary file cannot be written in {tempfile.tempdir} ({error.strerror})"
        remedy = "Free some space on that drive, or set TEMP to a folder on another"
        raise InputError([Finding(code="cannot-write", problem=problem, remedy=remedy)]) from error


def _replace(files: Mapping[Path, bytes | None], first: Mapping[Path, bytes] = {}) -> None:
    """Nothing is changed until all the new content is on the disk."""
    # Removals come before the rest, as a new name may differ from an old one only in case.
    steps = {**first, **dict(sorted(files.items(), key=lambda file: file[1] is not None))}
    staged: dict[Path, tuple[Path, Path]] = {}
    try:
        for path, data in reversed(steps.items()):
            if data is not None:
                target = Path(os.path.realpath(path))  # write through a link, not over it
                staged[path] = target.parent / f".winze-{secrets.token_hex(6)}.tmp", target
                with writing(path):
                    _stage(*staged[path], data)
        for path in steps:
            with writing(path):
                if path in staged:
                    retried(partial(Path.replace, *staged[path]))
                    del staged[path]
                elif path.is_file():
                    retried(path.unlink)
    finally:
        for temporary, _ in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def _content(path: Path) -> bytes | None:
    with writing(path):
        return retried(path.read_bytes) if path.is_file() else None


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _remove_temporaries(beside: Iterable[Path], least_seconds: float) -> None:
    """A process that is killed leaves its own behind."""
    for folder in {path.parent for path in beside}:
        with contextlib.suppress(OSError):
            for path in folder.glob(f".winze-{'[0-9a-f]' * 12}.tmp"):
                if not least_seconds or time.time() - path.stat().st_mtime > least_seconds:
                    path.unlink()


def _stage(temporary: Path, target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    old_mode = _writable_mode(target)
    with temporary.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if old_mode is not None:
        with contextlib.suppress(OSError):  # some network drives have no modes
            temporary.chmod(old_mode)


def _writable_mode(target: Path) -> int | None:
    """The permissions of the file to be replaced, which a rename alone would not respect."""
    if not target.exists():
        return None
    if not target.is_file():
        raise IsADirectoryError(errno.EISDIR, "it is not an ordinary file")
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    retried(lambda: target.open("r+b")).close()  # fails on Windows while Excel has it open
    return stat.S_IMODE(target.stat().st_mode)


def _explain(path: Path, error: OSError) -> Finding:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        code, reason = "disk-full", "the disk is full"
        remedy = "Free some space or write to another drive"
    elif error.errno == errno.EFBIG:
        code, reason = "disk-full", "the drive takes no file of that size"
        remedy = "Write to another drive"
    elif isinstance(error, PermissionError):
        code, reason = "file-locked", "it is open in another program, or read-only"
        remedy = "Close it in Excel or any other program, or write to another folder"
    elif isinstance(error, FileExistsError | NotADirectoryError):
        code, reason = "cannot-write", f"{path.parent} is not a folder"
        remedy = "Choose another folder"
    else:
        code, reason = "cannot-write", error.strerror or str(error)
        remedy = "Choose another name or folder"
    return Finding(code=code, file=path, problem=f"cannot be written: {reason}", remedy=remedy)


def bundle_content(files: Mapping[str, bytes], note: Mapping[str, object]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        bundle.writestr(_NOTE, json.dumps({"format_version": FORMAT_VERSION, **note}))
        for name, data in files.items():
            bundle.writestr(_FILES + name, data)
    return content.getvalue()


def read_bundle(path: Path, *, note_only: bool = False) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files, none of which lies outside the project's folder, and the note."""
    data = read_bytes(path, _MOST_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as bundle:
            if sum(entry.file_size for entry in bundle.infolist()) > _MOST_BYTES:
                raise ValueError(path)
            note = dict(json.loads(bundle.read(_NOTE)))
            is_newer = note["format_version"] > FORMAT_VERSION
            names = [n.removeprefix(_FILES) for n in bundle.namelist() if n.startswith(_FILES)]
            if any(
                p.anchor or ".." in p.parts for p in map(Path, [*names, *note.get(REMOVED, ())])
            ):
                raise ValueError(path)
            files = {} if note_only else {name: bundle.read(_FILES + name) for name in names}
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        RuntimeError,
        TypeError,
        ValueError,
    ):
        raise refusal(path, "cannot-read", "the file is damaged", "Delete it") from None
    if is_newer:
        raise refusal(path, "newer-format", "a newer winze wrote it", "Install a newer winze")
    return files, note
