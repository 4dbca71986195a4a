"""Writing a file so that it is never seen, or left, half written."""

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Mapping
from pathlib import Path

from winze.model.findings import Finding, InputError


def write_atomically(path: str | Path, data: bytes) -> None:
    """Replace the file at `path`, making its folder if need be. On failure the old file stays."""
    write_together({Path(path): data})


def write_together(files: Mapping[Path, bytes]) -> None:
    """As `write_atomically`, but no file is replaced until all the new ones are on the disk."""
    staged: dict[Path, tuple[Path, Path]] = {}
    try:
        for path, data in files.items():
            target = Path(os.path.realpath(path))  # write through a link, not over it
            staged[path] = target.parent / f".winze-{secrets.token_hex(6)}.tmp", target
            _stage(*staged[path], data)
        for path in staged:
            temporary, target = staged[path]
            temporary.replace(target)
    except OSError as error:
        raise InputError([_explain(path, error)]) from error
    finally:
        for temporary, _ in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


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
    target.open("r+b").close()  # fails on Windows while Excel has it open
    return stat.S_IMODE(target.stat().st_mode)


def _explain(path: Path, error: OSError) -> Finding:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        code, reason = "disk-full", "the disk is full"
        remedy = "Free some space or write to another drive"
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
