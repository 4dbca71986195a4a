"""The figures that a planner typed, as work gets done and new work arrives."""

import math
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from winze.importing.merge import edits
from winze.io_formats.plain_tables import Records, headings_of, number_text
from winze.model.findings import Finding
from winze.model.forecast.work_left import PERCENT_AT_IMPORT
from winze.model.left_at_import import is_cut, share_left
from winze.model.spelling import listed

Cells = dict[str, str]

FILL_IN = "fill in"  # no number, so the project is refused until the planner gives one
_ONLY_AHEAD = ("Duration", "Fixed Start", "Earliest Start", "Deadline")
_PERCENT_ROUNDING = 2e-4  # the share that is done is stored to four digits


def with_progress(base: Cells, edited: Cells, new: Cells) -> tuple[Cells, Cells]:
    """A row as it was imported and as it was edited, both cut to what is left of it in `new`."""
    was, now = share_left(base), share_left(new)
    if now and base.get(PERCENT_AT_IMPORT, "") == new.get(PERCENT_AT_IMPORT, ""):
        return base, edited
    base, edited = dict(base), dict(edited)
    for column in list(edits(base, edited)):
        before, own, after = (_number(row.get(column, "")) for row in (base, edited, new))
        if column in _ONLY_AHEAD:
            if not now or (column == "Earliest Start" and new.get(PERCENT_AT_IMPORT)):
                edited[column] = base.get(column, "")
        elif is_cut(column) and not now:
            base[column] = new.get(column, "")
            edited[column] = base[column] or ("0" if edited.get(column) else "")
        elif is_cut(column) and was:
            ratio = now / was
            if before and after and abs(after / before - ratio) < _PERCENT_ROUNDING / was:
                base[column], ratio = new[column], after / before  # only progress has changed it
            if own is not None:
                edited[column] = number_text(float(f"{own * ratio:.12g}"))
    return base, edited


def ask_for_figures(
    merged: Records, exported: Records, new_ids: Collection[str], is_used: Callable[[str], bool]
) -> Iterator[Finding]:
    """New work with no figure for its value would be free. Marks such cells in `merged`.

    A cell may stay empty if it is so for all the other work of its type.
    """
    fresh = [r for r in merged if r["ID"] in new_ids and share_left(r)]
    others = [r for r in merged if r["ID"] not in new_ids and share_left(r)]
    known = {r.get("Type") for r in others}
    for column in filter(is_used, headings_of(merged)):
        has_figures = {r.get("Type") for r in others if _has_figure(r, column)}
        is_own = not any(_has_figure(record, column) for record in exported)
        lacking = [
            record
            for record in fresh
            if (not _has_figure(record, column) if is_own else not record.get(column))
            and (record.get("Type") in has_figures or record.get("Type") not in known)
        ]
        if lacking and any(_has_figure(record, column) for record in merged):
            problem = f"new work has no {column}, which its value needs: "
            problem += listed([record["ID"] for record in lacking])
            remedy = "The export has none, so it counts as 0. If it should not, type it there"
            if is_own:
                remedy = f"Replace each {FILL_IN!r} with its figure, or with 0"
                for record in lacking:
                    record[column] = FILL_IN
            yield Finding(
                code="empty-cell", file=Path("activities.csv"), problem=problem, remedy=remedy
            )


def _has_figure(record: Cells, column: str) -> bool:
    return record.get(column, "") not in ("", "0")


def _number(cell: str) -> float | None:
    try:
        number = float(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
