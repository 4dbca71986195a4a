"""Getting a user's file into memory, as bytes or as text in whatever encoding it was saved."""

import codecs
import gc
import locale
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

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WESTERN = "cp1252"
# Western, Central European, Cyrillic, Kazakh and Chinese.
CODE_PAGES = (_WESTERN, "cp1250", "cp1251", "kz1048", "gb18030")
_HEAD_START = 2  # of the computer's own code page: one word may suit several nearly as well
_WORD = re.compile(rb"(?:[A-Za-z]+|[\x80-\xff][@\[-`{-~]?)+")  # a Chinese letter may end in these
_TELLING = re.compile(rb"[A-Za-z\x80-\xff]{3}|[\x80-\xff]{2}")
_PADDING = "\x00\x1a"  # and the DOS end-of-file mark
_BEGINS_AS_UTF8 = re.compile(rb"[\x00-\x7f]*+(?:[\xc2-\xc5]|\xe2[\x80-\x88])[\x80-\xbf]")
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


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes many objects and no garbage, which the collector would scan again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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


def local_code_page() -> str:
    """The one in which this computer's programs save text; the Western one if it is not known."""
    own = codecs.lookup(locale.getencoding()).name.replace("gbk", "gb18030")
    return own if own in CODE_PAGES else _WESTERN


def encoding_of(data: bytes, stated: str | None = None, code_page: str | None = None) -> str:
    """Which of Unicode's encodings or the code pages the text is in.

    One that is `stated` overrules this, unless the file names its own by a byte-order mark.
    `code_page` is the only one to consider, where a header names it.
    """
    is_marked = data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if stated and not is_marked:
        return stated
    text, usual = data.rstrip(_PADDING.encode()), code_page or local_code_page()
    is_wide = b"\0" in text
    if text.removeprefix(codecs.BOM_UTF8).isascii() and not is_wide:
        return "utf-8-sig" if is_marked else "utf-8"
    import chardet  # slow to import, and ASCII leaves it nothing to tell

    words = b"" if is_marked or is_wide or code_page else _telling_words(text)
    found = chardet.detect_all(
        words or text,
        ignore_threshold=True,
        max_bytes=len(text) + 1,
        include_encodings=(*_UNICODE, usual, *(CODE_PAGES if words else ())),
        no_match_encoding=usual,
        compat_names=False,
    )
    best = max(
        found, key=lambda f: f["confidence"] * (_HEAD_START if f["encoding"] == usual else 1)
    )
    return "utf-8" if best["encoding"] == "ascii" else best["encoding"] or usual


def _telling_words(text: bytes) -> bytes:
    """English headings and IDs would drown a table's few other words, and m³ or € is no word."""
    lines = b"\n".join(line for line in text.splitlines() if not line.isascii())
    words = (word for word in dict.fromkeys(_WORD.findall(lines)) if not word.isascii())
    return b" ".join(word for word in words if _TELLING.search(word))


def decode(path: Path, data: bytes, encoding: str | None = None, found: str | None = None) -> str:
    """The text, with `\\n` for every line end. `found` is what `encoding_of` gave, if known."""
    chosen = found or encoding_of(data, encoding)
    try:
        text = data.decode(chosen, "replace" if chosen == _WESTERN else "strict")
    except UnicodeError as error:
        raise _damaged(path, data, getattr(error, "start", 0), encoding) from error
    if not encoding and chosen in CODE_PAGES[:2] and (letter := _BEGINS_AS_UTF8.match(data)):
        raise _damaged(path, data, letter.end(), None)  # its UTF-8 part would be other letters
    text = text.replace("\ufeff", "").replace("\u200b", "")  # invisible, and never meant
    text = text.rstrip(_PADDING)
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


def _damaged(path: Path, data: bytes, at: int, stated: str | None) -> InputError:
    problem = f"the text is {f'not {stated}' if stated else 'damaged, or mixes two encodings'}"
    remedy = "Name its true encoding, or save it as UTF-8" if stated else "Save it again as UTF-8"
    return refusal(path, "bad-encoding", problem, remedy, data.count(b"\n", 0, at) + 1)


def retried(action: Callable[[], T]) -> T:
    """Windows denies access while a virus scanner, an indexer or a macro has a file open."""
    for pause in PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()
