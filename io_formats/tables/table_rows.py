"""Telling a table's header and data from the titles, totals and notes around them."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from winze.io_formats.tables.dates import parse_date
from winze.io_formats.tables.grid import (
    HEADER_SEARCH_ROWS,
    Grid,
    HeaderScore,
    MergedCell,
    Row,
    refuse_if_oversized,
)
from winze.io_formats.tables.headings import Kind, Layout
from winze.io_formats.tables.numbers import is_dash, parse_days, parse_number
from winze.model.findings import Finding

_TOTAL_LABEL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totales|sum|summe|suma)(?:\s.*|:)?|.*\stotal:?",
    re.IGNORECASE,
)
_RULED_LINE = re.compile(r"[-=_+|:` ]{3,}")
_PLAIN_UNIT = re.compile(r"[(\[]?(?:d|days?|[$€£]|usd|aud|t|tonnes|m|g/t|%|-)[)\]]?", re.IGNORECASE)
_TIME_OR_MONEY = re.compile("duration|lag|value", re.IGNORECASE)
_ANY_YEAR = 2030
_SPLIT_NUMBER = re.compile(r"(?:^|,)[-$(]*\d{1,3},\d{3}(?:\.\d+)?\)?,")


@dataclass(slots=True)
class Body:
    """A header and its rows of data, each exactly as wide as the header."""

    header_row: int | None = None
    headings: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    faults: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


def with_one_header(grid: Grid, score: HeaderScore) -> Grid:
    """Headings that are merged down several rows become one row: the last of them."""
    top = grid.rows[:HEADER_SEARCH_ROWS]
    if not any(MergedCell in map(type, cells) for _, cells in top):
        return grid
    first = last = max(range(len(top)), key=lambda index: score(top[index][1]))

    def continues(index: int) -> bool:
        return 0 < index < len(top) and MergedCell in map(type, top[index][1])

    while continues(first):
        first -= 1
    while continues(last + 1):
        last += 1
    headings = top[first][1]
    for _, cells in top[first + 1 : last + 1]:
        headings = list(_joined(headings, cells, score))
    return replace(grid, rows=[*top[:first], (top[last][0], headings), *grid.rows[last + 1 :]])


def _joined(upper: list[str], lower: list[str], score: HeaderScore) -> Iterator[str]:
    """`Actual` over `Start` and `Finish` says which they are. `Dates` over them adds nothing."""
    group = ""
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        if not below or below == above:
            group = ""
            yield str(above)
            continue
        group = above or group
        both = f"{group} {below}".strip()
        is_enough = lower.count(below) == 1 and (score([below]) or not above)
        yield str(below) if is_enough and not score([both]) else both


def find_body(grid: Grid, layout: Layout) -> Body:
    """Every row below the best header is data, or is named in a finding."""
    if not grid.rows:
        return Body()
    top = grid.rows[:HEADER_SEARCH_ROWS]
    scores = [layout.score(cells) for _, cells in top]
    index = scores.index(max(scores))
    header_row, headings = top[index]
    below = grid.rows[index + 1 :]
    if grid.separator is None:  # a sheet's header stops at its last heading
        width = max(len(cells) for _, cells in grid.rows[index:])
        headings = headings + [""] * (width - len(headings))
    body = Body(header_row, [" ".join(heading.split()) for heading in headings])
    matches = [layout.match(heading) for heading in headings]
    required = [column for column, match in enumerate(matches) if match and match.field.required]
    dated = [column for column, m in enumerate(matches) if m and m.field.kind is Kind.DATE]
    if not required:
        return body
    refuse_if_oversized(grid.label, 0, 0, len(below) * len(headings))  # once short rows are filled
    body.rows = list(_data_rows(grid, body, below, required, dated))
    _square(grid, body, layout)
    _report_rows_above(grid, body, top[:index], required)
    return body


def _data_rows(
    grid: Grid, body: Body, rows: list[Row], required: list[int], dated: list[int]
) -> Iterator[Row]:
    width, key_column = len(body.headings), required[0]
    last_wide = next((row for row, cells in reversed(rows) if _filled(cells) > 1), 0)
    previous = body.header_row or 0
    for row, cells in rows:
        label = cells[key_column] if key_column < len(cells) else ""
        first = label or next(filter(None, cells))
        reason = None
        if label == body.headings[key_column] and _same_headings(cells, body.headings):
            reason = "the header again"
        elif first[0] in "-=_+|:`" and all(map(_RULED_LINE.fullmatch, filter(None, cells))):
            reason = "a ruled line"
        elif row == rows[0][0] and not label and _states_plain_units(cells, body.headings):
            reason = "a line of units"
        elif cells[0].startswith("# ") and (len(cells) != width or _filled(cells) == 1):
            reason = "a comment"
        elif _TOTAL_LABEL.fullmatch(first) and all(_is_figure(c) for c in cells if c is not first):
            reason = "a total"
        elif row > last_wide > 0 and _filled(cells) == 1 and (" " in first or row > previous + 1):
            column = cells.index(first)  # a holiday needs no cell but its date
            is_data = column in required and column in dated and parse_date(first, _ANY_YEAR)
            reason = None if is_data else "a note"
        if reason is None:
            previous = row
            yield row, cells
        else:
            body.warnings.append(_ignored(grid, row, first, reason))


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _states_plain_units(cells: list[str], headings: list[str]) -> bool:
    """Hours or thousands would change what the numbers mean, so such a row is left as a fault."""
    pairs = zip(cells, headings, strict=False)
    if any(
        cell.strip("()[]").lower() == "m" and _TIME_OR_MONEY.search(title) for cell, title in pairs
    ):
        return False  # months, minutes or millions there, not metres
    return all(map(_PLAIN_UNIT.fullmatch, filter(None, cells)))


def _same_headings(cells: list[str], headings: list[str]) -> bool:
    return [" ".join(cell.split()) for cell in cells if cell] == list(filter(None, headings))


def _is_figure(cell: str) -> bool:
    return bool(
        not cell or parse_number(cell).readings or parse_days(cell).readings or is_dash(cell)
    )


def _ignored(grid: Grid, row: int, text: str, reason: str) -> Finding:
    return Finding(
        code="ignored-row",
        file=grid.label,
        row=row,
        value=text[:60],
        problem=f"looks like {reason}, so its row is not read",
        remedy="If it is data, write it like the other rows",
    )


def _square(grid: Grid, body: Body, layout: Layout) -> None:
    """Give each row the header's width, and report those whose cells may have shifted."""
    width = len(body.headings)
    widths = Counter(len(cells) for _, cells in body.rows)
    if widths.keys() <= {width}:
        return
    usual = max(width, widths.most_common(1)[0][0])
    # Where one row spells out its empty cells, another that does not may have lost a cell.
    is_a_habit = layout.rows_may_end_early and all(cells[-1] for _, cells in body.rows)
    short = []
    for row, cells in body.rows:
        split = (
            grid.separator == "," and len(cells) > usual and _SPLIT_NUMBER.search(",".join(cells))
        )
        # Where spaces separate, an empty cell leaves no trace of which one it was.
        if any(cells[width:]) or split or (grid.separator == " " and len(cells) < width):
            body.faults.append(
                Finding(
                    code="ragged-row",
                    file=grid.label,
                    row=row,
                    problem=f"the row has {len(cells)} cells for {width} headings",
                    remedy=f"Put quotes around any cell that contains {grid.separator!r}",
                )
            )
        elif len(cells) < width and any(body.headings[len(cells) :]):
            short.append(row)
        cells[width:] = [""] * (width - len(cells))
    if short and grid.separator is not None and not is_a_habit:
        which = "this row has" if len(short) == 1 else f"this row and {len(short) - 1:,} more have"
        body.warnings.append(
            Finding(
                code="short-row",
                file=grid.label,
                row=short[0],
                problem=f"{which} fewer cells than the header; the last ones are read as empty",
                remedy="Check that no cell is missing and that the file is not cut short",
            )
        )


def _report_rows_above(grid: Grid, body: Body, above: list[Row], required: list[int]) -> None:
    """Sorting a sheet together with its header moves data above it."""
    shapes = {_shape(cells) for _, cells in body.rows[:HEADER_SEARCH_ROWS]} if above else set()
    for row, cells in above:
        if _filled(cells) > 2 and _shape(cells) in shapes:
            body.faults.append(
                Finding(
                    code="data-above-header",
                    file=grid.label,
                    row=row,
                    problem=f"this row looks like data, but the header is row {body.header_row}",
                    remedy="Move the header above it, or delete the row",
                )
            )
        elif len(required) > 1 and all(
            column < len(cells) and cells[column] for column in required
        ):
            body.warnings.append(_ignored(grid, row, cells[required[0]], "a title"))


def _shape(cells: list[str]) -> tuple[tuple[int, bool], ...]:
    return tuple((column, _is_figure(cell)) for column, cell in enumerate(cells) if cell)
