"""Tables of results, as CSV that a spreadsheet opens without harm."""

import csv
import io
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(text: str) -> str:
    """Keep a spreadsheet from running a name such as "=cap" or "-200 level" as a formula.

    Unlike the usual apostrophe, the space is gone again in any reader that trims its cells.
    """
    return f" {text}" if text.startswith(_FORMULA_STARTS) else text


def csv_content(rows: Iterable[Sequence[object]]) -> bytes:
    """The rows, of which the first is the header. Pass users' text through `as_text`."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    # Excel needs the byte-order mark to read anything beyond ASCII as UTF-8.
    content = text.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")
