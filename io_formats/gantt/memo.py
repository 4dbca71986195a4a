"""What a Gantt file has no place for, kept as one line in a task's notes.

Each entry pairs what the file shows with what it stands for. It is restored only while the file
still shows that, so a planner's edit always wins.
"""

import json
import math
from dataclasses import asdict, dataclass, field
from typing import Any

_MARK = "winze: "

Cell = str | float
LinkCells = list[Cell]  # in the order of `plan.LINK_HEADINGS`


@dataclass(slots=True)
class Memo:
    """Shown and exact: cells by heading, links by predecessor's ID, and stretches of work."""

    cells: dict[str, list[Cell]] = field(default_factory=dict)
    links: dict[str, list[list[LinkCells]]] = field(default_factory=dict)
    stretches: list[list[str]] = field(default_factory=list)
    shares: list[float] = field(default_factory=list)  # of the work in each, where the pace changes

    def __str__(self) -> str:
        return memo_line({name: part for name, part in asdict(self).items() if part})


def memo_line(content: dict[str, Any]) -> str:
    """Plain ASCII with single spaces, which survives any code page and P6's HTML."""
    text = json.dumps(content, separators=(",", ":")).replace("\x7f", r"\u007f")
    return _MARK + text.replace("  ", r" \u0020") if content else ""


def split_memo(notes: str) -> tuple[str, dict[str, Any] | None]:
    """The planner's own notes, and the content of winze's line; None if that is damaged."""
    before, mark, rest = notes.partition(_MARK + "{")
    if not mark:
        return notes, {}
    try:
        content, end = json.JSONDecoder().raw_decode("{" + rest)
    except (ValueError, RecursionError):
        return before, None
    return before + rest[end - 1 :], content


def memo_of(content: dict[str, Any] | None) -> Memo | None:
    """None unless the content has the form that winze writes."""
    if content is None or content.keys() - {"cells", "links", "stretches", "shares"}:
        return None
    memo = Memo(**content)
    is_sound = (
        isinstance(memo.cells, dict)
        and isinstance(memo.links, dict)
        and all(_is_cell(key) for key in (*memo.cells, *memo.links))
        and _are_rows(list(memo.cells.values()), 2)
        and _are_rows(memo.stretches, 2)
        and isinstance(memo.shares, list)
        and all(isinstance(share, float) and 0 < share < 1 for share in memo.shares)
        and all(isinstance(pair, list) and len(pair) == 2 for pair in memo.links.values())
        and all(_are_rows(rows, 5, 6) for pair in memo.links.values() for rows in pair)
    )
    if not is_sound:
        return None
    for cells in (cells for pair in memo.links.values() for rows in pair for cells in rows):
        cells += [""] * (6 - len(cells))  # an elapsed lag may have no cell for its calendar
    return memo


def _are_rows(rows: object, *widths: int) -> bool:
    return isinstance(rows, list) and all(
        isinstance(row, list) and len(row) in widths and all(map(_is_cell, row)) for row in rows
    )


def _is_cell(cell: object) -> bool:
    if isinstance(cell, str):
        return not any("\ud800" <= letter <= "\udfff" for letter in cell)  # no file can hold these
    return isinstance(cell, float) and math.isfinite(cell)
