"""Carrying a planner's edits of the tables over to the next export.

An edit is whatever differs from the table that the previous import made.
"""

from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from winze.importing.changes import same_cell
from winze.io_formats.plain_tables import Records
from winze.model.findings import Finding
from winze.model.spelling import listed

K = TypeVar("K", bound=Hashable)
Keyed = Mapping[K, dict[str, str]]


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
        # An empty column of the planner's may be one that a rule names.
        return merged | {c: "" for c in edited if c not in merged and c not in base}


def edits(base: dict[str, str], edited: dict[str, str]) -> Iterator[str]:
    """The columns in which two rows differ."""
    return (c for c in {**base, **edited} if not same_cell(base.get(c, ""), edited.get(c, "")))


def _name(record: dict[str, str]) -> str:
    return record.get("ID") or f"{record.get('Predecessor')} to {record.get('Successor')}"
