"""Carrying a planner's edits of the tables over to the next export.

An edit is whatever differs from the table that the previous import made.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from winze.io_formats.project.records import Records, headings_of
from winze.io_formats.schema.columns import DATE_RULES, MAX_DURATION
from winze.io_formats.tables.writer import number_text
from winze.jobs.importing.changes import same_cell
from winze.model.findings import Finding
from winze.model.progress import PERCENT_AT_IMPORT, rounded_up
from winze.model.spelling import listed
from winze.model.value.rates import is_cut, share_left

K = TypeVar("K", bound=Hashable)
Keyed = Mapping[K, dict[str, str]]

Cells = dict[str, str]

FILL_IN = "fill in"  # no number, so the project is refused until the planner gives one
_ONLY_AHEAD = ("Duration", *(rule.heading for rule in DATE_RULES))
_PERCENT_ROUNDING = 2e-4  # the share that is done is stored to four digits


class Merge:
    """The new export's rows with the edits made again. Where both changed, the export wins."""

    def __init__(self, base: Keyed[K], edited: Keyed[K], new: Keyed[K]) -> None:
        self.records: Records = []
        self.kept = 0  # cells and rows
        self._overruled: list[str] = []
        self._orphaned: list[str] = []
        for key, record in new.items():
            if key in edited:
                self.records.append(self._row(base.get(key, {}), edited[key], record))
            elif key in base:
                self.kept += 1  # the planner deleted it
            else:
                self.records.append(dict(record))
        for key, record in edited.items():
            if key not in new and key not in base:
                self.records.append(record)
                self.kept += 1
            elif key not in new and any(edits(base[key], record)):
                self._orphaned.append(_name(record))

    def drop_links_outside(self, ids: set[str]) -> None:
        """A link goes with its activities."""
        ends = [{record["Predecessor"], record["Successor"]} for record in self.records]
        pairs = list(zip(self.records, ends, strict=True))
        self._orphaned += [_name(record) for record, own in pairs if not own <= ids]
        self.records = [record for record, own in pairs if own <= ids]

    def warnings(self, file: Path, previous: Path) -> Iterator[Finding]:
        remedy = f"The table as it was is in {previous}"
        if self._overruled:
            problem = (
                f"the export has changed cells that you edited, and wins: {listed(self._overruled)}"
            )
            yield Finding(code="edit-replaced", file=file, problem=problem, remedy=remedy)
        if self._orphaned:
            problem = (
                "rows that you edited or added are gone with their "
                f"activities: {listed(self._orphaned)}"
            )
            yield Finding(code="edit-dropped", file=file, problem=problem, remedy=remedy)

    def _row(
        self, base: dict[str, str], edited: dict[str, str], new: dict[str, str]
    ) -> dict[str, str]:
        merged = dict(new)
        for column in edits(base, edited):
            cell, exported = edited.get(column, ""), new.get(column, "")
            if same_cell(exported, base.get(column, "")):
                merged[column] = cell
                self.kept += 1
            elif not same_cell(exported, cell):
                self._overruled.append(f"{column} of {_name(new)}")
        least, most = (_number(merged.get(c, "")) for c in ("Duration", MAX_DURATION.heading))
        if least is not None and most is not None and (most < least or not least):
            merged[MAX_DURATION.heading] = ""  # one end was edited, and the other has passed it
            self._overruled.append(f"{MAX_DURATION.heading} of {_name(new)}")
        # An empty column of the planner's may be one that a rule names.
        return merged | {c: "" for c in edited if c not in merged and c not in base}


def edits(base: dict[str, str], edited: dict[str, str]) -> Iterator[str]:
    """The columns in which two rows differ."""
    return (c for c in {**base, **edited} if not same_cell(base.get(c, ""), edited.get(c, "")))


def _name(record: dict[str, str]) -> str:
    if "Predecessor" in record and "ID" not in record:
        return f"{record['Predecessor']} to {record.get('Successor')}"
    return record.get("ID") or record.get("Name", "")


# The figures that a planner typed, as work gets done and new work arrives.


def with_progress(base: Cells, edited: Cells, new: Cells) -> tuple[Cells, Cells]:
    """A row as it was imported and as it was edited, both cut to what is left of it in `new`."""
    was, now = share_left(base), share_left(new)
    if now and base.get(PERCENT_AT_IMPORT, "") == new.get(PERCENT_AT_IMPORT, ""):
        return base, edited
    base, edited = dict(base), dict(edited)
    for column in list(edits(base, edited)):
        before, own, after = (_number(row.get(column, "")) for row in (base, edited, new))
        if column == MAX_DURATION.heading and was:
            base[column] = new.get(column, "")  # the planner's range stands, for what is left
            days = _number(new.get("Duration", "")) or 0.0
            most = own and now and max(rounded_up(own * now / was, not (days % 1 or own % 1)), days)
            edited[column] = number_text(most or None)
        elif column in _ONLY_AHEAD:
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
