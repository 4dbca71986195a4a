"""A block model from CSV or Excel: centres, sizes, a grade and a density."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.io_formats.files.reading import decode, read_bytes, refusal
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.grid import read_delimited
from winze.io_formats.tables.headings import Field, Kind, Layout, Match, key
from winze.io_formats.tables.table import Column, Table, is_workbook, read_table, split_sheet
from winze.model.columns import Flags, Floats
from winze.model.design.blocks import SLACK, BlockModel, overlapping
from winze.model.design.settings import LARGEST
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, fold, listed, suggest

DENSITIES = ("DENSITY", "DENS", "SG", "BD", "RHO", "Bulk Density", "Specific Gravity")

_GIVE_SIZES = "To state the sizes, add their columns or a setting like block_size = [5, 5, 5]"
_MOST_FAULTS = 20
_MOST_HEADINGS = 30
_SMALLEST_SIZE = 1e-6
_DENSEST_ROCK = 25.0

AXES = "XYZ"

_CENTRES = "{} {}centre {}center {}centroid {}cen {}world {}mid centre{} center{} centroid{} mid{}"
_COMPASS = {"X": "East Easting", "Y": "North Northing", "Z": "RL Elev Elevation"}
_SIZES = ("{}inc", "{}size", "size{}", "d{}", "dim{}", "{}dim", "{}length", "length{}", "{}len")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_METRES = re.compile(r"(?:\s*[(\[]\s*m\s*[)\]]|[\s_]m)$", re.IGNORECASE)
_ABSENT = frozenset(("-", "–", "—", "na", "n/a", "nan", "null", "none", "absent", "nd"))
_HEAD_CHARACTERS = 50_000


class BlockSource(NamedTuple):
    """The settings on which the reading of a block model depends."""

    block_model: Path
    grade: str
    density: str | float
    block_size: tuple[float, float, float] | None = None
    decimal_mark: str | None = None


def read_block_model(source: BlockSource) -> tuple[BlockModel, list[Finding]]:
    """The blocks that have a grade, and any warnings. `InputError` has the first faults."""
    reading = _Reading(source)
    return reading.blocks(), [*reading.file.table.warnings[:_MOST_FAULTS], *reading.warnings]


def value_columns(path: Path) -> list[str]:
    """The headings that are neither a centre nor a size: those that could be a grade."""
    file = _opened(path, None)
    return [column.heading for column in file.table.others if column not in file.sizes]


# The columns of a block model's table, as numbers. A plain CSV file is read in bulk.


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


def _opened(path: Path, decimal_mark: str | None) -> BlockTable:
    file = BlockTable(path, decimal_mark)
    if file.table.has_bad_header:
        raise InputError(file.table.faults[:_MOST_FAULTS])
    if not file.table.rows:
        raise refusal(path, "empty-file", "the block model has no blocks", "Export it again")
    return file


class _Reading:
    def __init__(self, source: BlockSource) -> None:
        self._source = source
        self.file = _opened(source.block_model, source.decimal_mark)
        self.warnings: list[Finding] = []
        self._faults: list[Finding] = []
        self._assumed: list[str] = []

    def blocks(self) -> BlockModel:
        centres, sizes = self.file.centres, self.file.sizes
        grade, density = self._named("grade", self._source.grade), self._density_column()
        self._stop_at_faults()
        assert grade is not None
        numbers = self.file.numbers([c for c in (*centres, *sizes, grade, density) if c])
        self._stop_at_faults()
        for column in centres:
            bad = ~(np.abs(numbers[column.heading]) < LARGEST)
            self._refuse(bad, column, "the block has no usable centre", "Give its coordinate")
        for size in filter(None, sizes):
            bad = ~((numbers[size.heading] >= _SMALLEST_SIZE) & (numbers[size.heading] < LARGEST))
            self._refuse(bad, size, "the block has no size above 0", "Give its size in metres")
        self._stop_at_faults()
        lengths = [
            numbers[size.heading] if size else self._size(axis, numbers[centres[axis].heading])
            for axis, size in enumerate(sizes)
        ]
        if self._assumed:
            problem = f"with no size columns, the centres' spacing gives {listed(self._assumed)}"
            self.warnings.append(self._finding("assumed-size", problem, _GIVE_SIZES))
        graded = self._graded(grade, numbers[grade.heading])
        densities = np.full(len(graded), 0.0 if density else float(self._source.density))
        if density:
            densities = self._densities(density, numbers[density.heading], graded)
        self._stop_at_faults()
        blocks = BlockModel(
            centres=np.column_stack([numbers[column.heading] for column in centres]),
            sizes=np.column_stack(lengths),
            grades=np.maximum(numbers[grade.heading], 0.0),
            densities=densities,
        ).where(graded)
        self._refuse_overlaps(blocks, np.flatnonzero(graded))
        return blocks

    def _named(self, setting: str, name: str, remedy: str = "") -> Column | None:
        column, sizes = self.file.find(name), self.file.sizes
        if column is None or column.match or column in sizes:
            others = [c.heading for c in self.file.table.others if c not in sizes]
            begun = [heading for heading in others if fold(heading).startswith(fold(name))]
            choice = f"Set {setting} to one of {', '.join(others[:_MOST_HEADINGS])}{remedy}"
            advice = suggest(closest(name, others) or next(iter(begun), None), choice)
            problem = f"there is no {setting} column {name!r}"
            if column:
                problem = f"{column.heading} is a block's place or size, not its {setting}"
            advice = advice if others else f"Export the model with its {setting}{remedy}"
            self._faults.append(
                self.file.table.heading_finding(f"no-{setting}-column", None, problem, advice)
            )
        return column

    def _density_column(self) -> Column | None:
        name = self._source.density
        if not isinstance(name, str):
            return None
        if not self.file.find(name) and fold(name) in map(fold, DENSITIES):
            found = [column for column in map(self.file.find, DENSITIES) if column]
            if len(found) == 1:
                return found[0]
        return self._named("density", name, ", or give a number such as density = 2.7")

    def _size(self, axis: int, centres: Floats) -> Floats:
        """For a model with no such column: the setting, or else the spacing of a regular grid."""
        if self._source.block_size:
            return np.full(len(centres), self._source.block_size[axis])
        places = np.unique(centres.round(3))
        gaps = np.diff(places)
        steps = np.round(gaps / gaps.min()) if len(gaps) else gaps
        size = (places[-1] - places[0]) / steps.sum() if len(gaps) else 0.0
        name = f"{AXES[axis]}INC"
        if not size or np.abs(gaps / size - steps).max() > SLACK or np.median(steps) > 1:
            problem = f"there is no column {name}, and the centres do not show the blocks' size"
            self._faults.append(self._finding("no-block-size", problem, _GIVE_SIZES))
        else:
            self._assumed.append(f"{name} as {size:g}")
        return np.full(len(centres), size)

    def _graded(self, column: Column, grades: Floats) -> Flags:
        """Codes such as -99 and 1e30 mean absent. A little below 0 is kriging's way to say 0."""
        graded = (grades > -1) & (grades < LARGEST)
        if not graded.any():
            problem, remedy = "no block has a grade", "Name another column as the grade"
            self._faults.append(self._finding("no-grades", problem, remedy, column))
        elif not graded.all():
            problem = "have no grade, and are left out of the ore body"
            self._warn(
                ~graded, column, "absent-grade", problem, "If they are waste to mine, write 0"
            )
        return graded

    def _densities(self, column: Column, densities: Floats, graded: Flags) -> Floats:
        known = (densities > 0) & (densities < LARGEST) & graded
        if not known.any():
            if graded.any():
                remedy = "Give a number in the design file, such as density = 2.7"
                self._faults.append(
                    self._finding("no-densities", "no block has a density", remedy, column)
                )
            return densities
        mean = float(densities[known].mean())
        if mean > _DENSEST_ROCK:
            problem = f"the mean density is {mean:,.0f}, which no rock has in tonnes a cubic metre"
            self._faults.append(self._finding("bad-density", problem, "Convert it", column))
        if (graded & ~known).any():
            problem = f"have no density, and are given the mean, {mean:.3g}"
            self._warn(graded & ~known, column, "absent-density", problem, "Fill them in")
        return np.where(known, densities, mean)

    def _refuse_overlaps(self, blocks: BlockModel, indices: NDArray[np.intp]) -> None:
        for one, other in overlapping(blocks)[:5]:
            first, second = (self.file.rows[int(indices[block])] for block in (one, other))
            place = ", ".join(f"{number:.10g}" for number in blocks.centres[other])
            problem = f"the block at {place} overlaps that of row {first}, so ore would count twice"
            remedy = "Delete repeated rows, and parents that have sub-blocks; check the sizes"
            self._faults.append(self._finding("overlapping-blocks", problem, remedy, row=second))
        self._stop_at_faults()

    def _refuse(self, bad: Flags, column: Column, problem: str, remedy: str) -> None:
        for index in np.flatnonzero(bad)[:5].tolist():
            row = self.file.rows[index]
            self._faults.append(self._finding("bad-block", problem, remedy, column, row))

    def _warn(self, chosen: Flags, column: Column, code: str, problem: str, remedy: str) -> None:
        problem = f"{chosen.sum():,} of the blocks, from this one on, {problem}"
        row = self.file.rows[int(chosen.argmax())]
        self.warnings.append(self._finding(code, problem, remedy, column, row))

    def _finding(
        self,
        code: str,
        problem: str,
        remedy: str,
        column: Column | None = None,
        row: int | None = None,
    ) -> Finding:
        file, heading = self.file.table.label, column.heading if column else None
        return Finding(
            code=code, file=file, row=row, column=heading, problem=problem, remedy=remedy
        )

    def _stop_at_faults(self) -> None:
        faults = [*self.file.table.faults, *self._faults]
        if (more := len(faults) - _MOST_FAULTS) > 0:
            last = self._finding(
                "more-faults", f"there are {more:,} more faults", "Mend these first"
            )
            faults[_MOST_FAULTS:] = [last]
        if faults:
            raise InputError(faults)


class _BlockLayout(Layout):
    def match(self, heading: str) -> Match | None:
        return super().match(_METRES.sub("", heading[:200]))


def _centre(axis: str) -> Field:
    names = f"{_CENTRES.replace('{}', axis)} {_COMPASS[axis]}"
    return Field(f"{axis}C", Kind.NUMBER, required=True, aliases=tuple(names.split()))


LAYOUT = _BlockLayout(("block model", "blocks", "model"), tuple(map(_centre, AXES)))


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
