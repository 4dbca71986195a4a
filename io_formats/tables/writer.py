"""The one writer of CSV files. No cell that it writes can run as a formula in a spreadsheet."""

import csv
import io
import re
from collections.abc import Callable, Iterable

Cell = str | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEGATIVE = re.compile(r"-[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?%?")


def number_text(number: float | None) -> str:
    """The shortest text that reads back as the same number."""
    return "" if number is None else repr(float(number) + 0.0).removesuffix(".0")


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a name such as "=cap" or "-200 level" as a formula.

    Unlike the usual apostrophe, the space is gone again in any reader that trims its cells.
    """
    return f" {text}" if text.startswith(_FORMULA_STARTS) else text


def guarded(text: str) -> str:
    """As `as_text`, but a negative number stays one."""
    is_unsafe = text.startswith(_FORMULA_STARTS) and not _NEGATIVE.fullmatch(text)
    return f" {text}" if is_unsafe else text


def csv_content(
    rows: Iterable[Iterable[Cell]],
    *,
    number: Callable[[float], str] = number_text,
    text: Callable[[str], str] = guarded,
    separator: str = ",",
    line_end: str = "\n",
    marked: bool = True,
) -> bytes:
    """The rows as UTF-8. If it is `marked`, a file that is not plain ASCII gets a byte-order mark.

    Excel needs that mark to read the file as UTF-8.
    """
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=line_end).writerows(
        [text(c) if isinstance(c, str) else "" if c is None else number(c) for c in row]
        for row in rows
    )
    content = buffer.getvalue()
    return content.encode("utf-8-sig" if marked and not content.isascii() else "utf-8", "replace")
