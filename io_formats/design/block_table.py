"""The columns of a block model's table, as numbers. A plain CSV file is read in bulk."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.io_formats.cells import CellReader, Conventions
from winze.io_formats.delimited import read_delimited
from winze.io_formats.headings import Field, Kind, Layout, Match, key
from winze.io_formats.source_file import decode, read_bytes
from winze.io_formats.table import Column, Table, is_workbook, read_table, split_sheet
from winze.model.columns import Floats

AXES = "XYZ"

_CENTRES = "{} {}centre {}center {}centroid {}cen {}world {}mid centre{} center{} centroid{} mid{}"
_COMPASS = {"X": "East Easting", "Y": "North Northing", "Z": "RL Elev Elevation"}
_SIZES = ("{}inc", "{}size", "size{}", "d{}", "dim{}", "{}dim", "{}length", "length{}", "{}len")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_METRES = re.compile(r"(?:\s*[(\[]\s*m\s*[)\]]|[\s_]m)$", re.IGNORECASE)
_ABSENT = frozenset(("-", "–", "—", "na", "n/a", "nan", "null", "none", "absent", "nd"))
_HEAD_CHARACTERS = 50_000


class _BlockLayout(Layout):
    def match(self, heading: str) -> Match | None:
        return super().match(_METRES.sub("", heading[:200]))


def _centre(axis: str) -> Field:
    names = f"{_CENTRES.replace('{}', axis)} {_COMPASS[axis]}"
    return Field(f"{axis}C", Kind.NUMBER, required=True, aliases=tuple(names.split()))


LAYOUT = _BlockLayout(("block model", "blocks", "model"), tuple(map(_centre, AXES)))


class BlockTable:
    """`table` has the headings and the faults. Its rows may be only the first, until `numbers`."""

    def __init__(self, reference: Path, decimal_mark: str | None = None) -> None:
        self._reference, self._mark = reference, decimal_mark
        self._text = ""  # while only its head is in the table
        path, sheet = split_sheet(reference)
        data = read_bytes(path)
        if is_workbook(path, data, sheet):
            self.table = read_table(reference, LAYOUT)
        else:
            text = decode(path, data)
            end = text.find("\n", _HEAD_CHARACTERS) + 1
            if end and text.count('"', 0, end) % 2 == 0:
                self._text = text
            self.table = self._parsed(text[:end] if self._text else text)
        self.rows: Sequence[int] = self.table.rows

    def _parsed(self, text: str) -> Table:
        return Table(read_delimited(self._reference, text, LAYOUT.score), LAYOUT)

    @property
    def centres(self) -> list[Column]:
        return [self.table.column(f"{axis}C") for axis in AXES]

    @property
    def sizes(self) -> list[Column | None]:
        """All three follow one pattern, so that a column of zinc is not taken for ZINC."""
        named = {key(_METRES.sub("", column.heading)): column for column in self.table.others}
        families = [[named.get(form.format(axis)) for axis in "xyz"] for form in _SIZES]
        best = max(families, key=lambda family: sum(map(bool, family[:2])) * 2 + bool(family[2]))
        return best if any(best[:2]) else [None] * 3

    def find(self, name: str) -> Column | None:
        """The column of this name, with or without a unit in brackets."""
        bare = [c for c in self.table.others if key(_UNIT.sub("", c.heading)) == key(name)]
        return self.table.find(name) or (bare[0] if len(bare) == 1 else None)

    def numbers(self, columns: Sequence[Column]) -> dict[str, Floats]:
        """Every row of these columns, by heading. An absent value is NaN."""
        headings = list(dict.fromkeys(column.heading for column in columns))
        numbers = self._by_cells(headings)
        if self._text:
            is_tidy = not self.table.faults and not self.table.warnings
            whole = self._in_bulk(headings) if is_tidy else None
            # The head has been read with care, and settles what a point or a comma means.
            if whole and all(_begins_with(whole[name], numbers[name]) for name in headings):
                self.rows = range(self.rows[0], self.rows[0] + len(whole[headings[0]]))
                return whole
            self.table = self._parsed(self._text)
            self.rows, self._text = self.table.rows, ""
            numbers = self._by_cells(headings)
        return numbers

    def _by_cells(self, headings: Sequence[str]) -> dict[str, Floats]:
        found = [column for column in map(self.table.find, headings) if column]
        for column in found:
            if absent := {cell for cell in set(column.cells) if cell.lower() in _ABSENT}:
                column.cells = ["" if cell in absent else cell for cell in column.cells]
        reader = CellReader(self.table, Conventions(decimal_mark=self._mark))
        numbers = {column.heading: np.array(reader.numbers(column), float) for column in found}
        self.table.faults = [
            replace(fault, remedy=fault.remedy.replace("project file", "design file"))
            for fault in self.table.faults
        ]
        return numbers

    def _in_bulk(self, headings: Sequence[str]) -> dict[str, Floats] | None:
        """None unless each line below the header is a full row of plain numbers and absences."""
        separator = self.table.separator or " "
        *above, body = self._text.split("\n", self.table.header_row or 0)
        header = [cell.strip(' "') for cell in above[-1].split(separator)]
        if separator == " " or '"' in body or any(header.count(name) != 1 for name in headings):
            return None
        if separator != ",":
            marks = {mark for mark in ".," if mark in body}
            if len(marks) > 1 or not all(self._head_shows(mark, headings) for mark in marks):
                return None
            body = body.replace(",", ".").replace(separator, ",")
        values = _plain_rows(body, len(header), [header.index(name) for name in headings])
        return None if values is None else dict(zip(headings, values.T, strict=True))

    def _head_shows(self, mark: str, headings: Sequence[str]) -> bool:
        columns = filter(None, map(self.table.find, headings))
        return any(mark in cell for column in columns for cell in column.cells)


def _begins_with(whole: Floats, head: Floats) -> bool:
    return np.array_equal(whole[: len(head)], head, equal_nan=True)


def _plain_rows(text: str, width: int, places: list[int]) -> Floats | None:
    data = text.rstrip("\n").encode() + b"\n"
    ends = np.frombuffer(data, np.uint8)
    ends = ends[(ends == ord(",")) | (ends == ord("\n"))]
    if len(ends) != data.count(b"\n") * width or (ends[width - 1 :: width] != ord("\n")).any():
        return None
    for absent in b",,", b",,", b",-,", b",-,", b",\n", b",-\n":  # twice: neighbours share a comma
        data = data.replace(absent, b",nan" + absent[-1:])
    try:
        return np.loadtxt(io.BytesIO(data), delimiter=",", usecols=places, comments=None, ndmin=2)
    except ValueError:
        return None
