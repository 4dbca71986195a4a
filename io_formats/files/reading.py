"""Getting a user's file into memory, as bytes or as text in whatever encoding it was saved."""

import codecs
import os
import re
import stat
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, suggest

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]")
_in_memory: ContextVar[Mapping[Path, bytes]] = ContextVar("files in memory")

T = TypeVar("T")

PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6)  # seconds


def refusal(file: Path, code: str, problem: str, remedy: str, row: int | None = None) -> InputError:
    """The error for a fault after which the rest of a file cannot be read."""
    return InputError([Finding(code=code, file=file, row=row, problem=problem, remedy=remedy)])


@contextmanager
def files_in_memory(files: Mapping[Path, bytes]) -> Iterator[None]:
    """On this thread, read these in place of what is on the disk."""
    token = _in_memory.set(files)
    try:
        yield
    finally:
        _in_memory.reset(token)


def read_bytes(path: Path, largest: int = MAX_FILE_BYTES) -> bytes:
    """The content of an ordinary file of at most `largest` bytes."""
    if (held := _in_memory.get({}).get(path)) is not None and len(held) <= largest:
        return held
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            remedy = "Name a file, such as the project.toml in a project's folder"
            raise refusal(path, "not-a-file", f"{path} is not a file", remedy)
        if status.st_size <= largest:
            return retried(path.read_bytes)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        remedy = suggest(_similar_file(path), "Check the name and the folder")
        raise refusal(path, "file-not-found", f"there is no file {path}", remedy) from error
    except PermissionError as error:
        problem = "the file is locked by another program, or may not be read"
        raise refusal(path, "file-locked", problem, "Close it there, or use a copy") from error
    except (OSError, ValueError) as error:
        problem = f"the file cannot be read: {getattr(error, 'strerror', error)}"
        raise refusal(path, "cannot-read", problem, "Check the name and the drive") from error
    problem = f"the file is larger than the limit of {largest // 2**20} MB"
    raise refusal(path, "too-large", problem, "Check that it is the right file")


def _similar_file(path: Path) -> str | None:
    try:
        return closest(path.name, (entry.name for entry in path.parent.iterdir()), 0.8)
    except OSError:
        return None


def read_text(path: Path, largest: int = MAX_FILE_BYTES) -> str:
    """The text of a file, with `\\n` for every line end."""
    return decode(path, read_bytes(path, largest))


def exact_encoding(data: bytes) -> str:
    """The codec with which a text that `decode` accepts comes back byte for byte, mark and all."""
    for mark, name in _MARKS[:-1]:
        if data.startswith(mark):
            return f"{name}-{'le' if mark[0] == 0xFF else 'be'}"
    if wide := _unmarked_utf16(data[:2000]):
        return wide
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(path: Path, data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and make every line end `\\n`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(data[:2000])
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # Read as Windows-1252, a mixed file's UTF-8 part would turn into other letters.
        if encoding or _UTF8_LETTER.search(data, 0, error.start):
            row = data.count(b"\n", 0, error.start) + 1
            problem = "the text is damaged, or mixes two encodings"
            raise refusal(path, "bad-encoding", problem, "Save it again as UTF-8", row) from error
        text = data.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").replace("\u200b", "")  # invisible, and never meant
    text = text.rstrip("\x00\x1a")  # padding, and the DOS end-of-file mark
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        problem = "there is a NUL character, so the file is damaged or is not text"
        raise refusal(path, "not-text", problem, "Check the file, or export it again", row)
    if "\r\r" not in text:
        text = text.replace("\r\n", "\n")
    return re.sub(r"\r+\n?", _line_ends, text) if "\r" in text else text


def _line_ends(match: re.Match[str]) -> str:
    # "\r\r\n" is one line end, written through two layers that each added "\r".
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def _unmarked_utf16(head: bytes) -> str | None:
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and 0 not in others:
            return encoding
    return None


def retried(action: Callable[[], T]) -> T:
    """Windows denies access while a virus scanner, an indexer or a macro has a file open."""
    for pause in PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()
