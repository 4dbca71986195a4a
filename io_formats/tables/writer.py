"""The one writer of CSV files. No cell that it writes can run as a formula in a spreadsheet."""

import csv
import io
import locale
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import zip_longest

Cell = str | float | None

ID_HEADINGS = frozenset(("ID", "Predecessor", "Successor", "Name"))
SEPARATORS = {".": ",", ",": ";"}  # as Excel has them, by the decimal mark

_LABELS = ID_HEADINGS | {"Scenario", "Limit", "Case", "From", "To"}
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+(?:e[-+]?[0-9]+)?%?")
_MAY_BE_FORMULA = re.compile(r"\0(?:[=+@\t\r]|-(?![0-9]+(?:\0|\Z)))")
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
) -> bytes:
    """The rows as UTF-8, with the byte-order mark that Excel needs if they are not plain ASCII."""
    cells = (
        [text(c) if isinstance(c, str) else "" if c is None else number(c) for c in row]
        for row in rows
    )
    return _encoded(cells, separator, line_end)


def columns_content(columns: Sequence[list[str]], decimal_mark: str = ".") -> bytes:
    """As `csv_content`, from columns of text that begin with their headings."""
    written = []
    for cells in columns:
        if decimal_mark != "." and cells[0] not in _LABELS:
            cells = [c.replace(".", decimal_mark) if _DECIMAL.fullmatch(c) else c for c in cells]
        is_safe = not _MAY_BE_FORMULA.search("\0".join(["", *cells]))
        written.append(cells if is_safe else list(map(guarded, cells)))
    return _encoded(zip(*written, strict=True), SEPARATORS[decimal_mark], "\n")


def respelled(content: bytes, decimal_mark: str) -> bytes:
    """A table that winze wrote with commas and points, for a spreadsheet with that mark."""
    if decimal_mark == ".":
        return content
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
    return columns_content(list(map(list, zip_longest(*rows, fillvalue=""))), decimal_mark)


@cache
def local_decimal_mark() -> str:
    """That of this computer's regional settings, by which Excel opens a CSV file."""
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
        return "," if locale.localeconv()["decimal_point"] == "," else "."
    except locale.Error:  # the settings name a locale that is not installed
        return "."
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


def _encoded(rows: Iterable[Iterable[str]], separator: str, line_end: str) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=line_end).writerows(rows)
    content = buffer.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig", "replace")
