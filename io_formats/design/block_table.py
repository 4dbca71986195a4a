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
from winze.model.design.blocks import Floats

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
        if self._text:
            if (numbers := self._in_bulk(headings)) is not None:
                return numbers
            self.table = self._parsed(self._text)
            self.rows, self._text = self.table.rows, ""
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
        table, first = self.table, self.table.header_row or 0
        if table.separator != "," or self._mark == "," or table.faults or table.warnings:
            return None
        *above, body = self._text.split("\n", first)
        header = [cell.strip(' "') for cell in above[-1].split(",")]
        body = body.rstrip("\n") + "\n"
        if '"' in body or not set(headings) <= set(header) or len(set(header)) < len(header):
            return None
        marks = np.frombuffer(body.encode(), np.uint8)
        marks = marks[(marks == ord(",")) | (marks == ord("\n"))]
        count = body.count("\n")
        if len(marks) != count * len(header) or (marks[len(header) - 1 :: len(header)] != 10).any():
            return None
        for absent in (
            ",,",
            ",,",
            ",-,",
            ",-,",
            ",\n",
            ",-\n",
        ):  # twice, as neighbours share a comma
            body = body.replace(absent, f",nan{absent[-1]}")
        places = [header.index(heading) for heading in headings]
        try:
            stream = io.BytesIO(body.encode())
            values = np.loadtxt(stream, delimiter=",", usecols=places, comments=None, ndmin=2)
        except ValueError:
            return None
        self.rows = range(first + 1, first + 1 + count)
        return dict(zip(headings, values.T, strict=True))
