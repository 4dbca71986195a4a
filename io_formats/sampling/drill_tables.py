"""Drill samples, from a table of points or from collar, survey and assay tables."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.headings import Field, Kind, Layout, key
from winze.io_formats.tables.numbers import is_dash
from winze.io_formats.tables.table import Column, Table, read_table
from winze.model.columns import Floats, Integers
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.uncertainty.samples import Samples, composite, desurvey

MOST_SAMPLES = 1_000_000
_FARTHEST = 1e9
_UNITS = ("m", "ft")
_SUMMARY = re.compile(r"(?:grand |sub-?)?(?:totals?|sum|average|mean):?", re.IGNORECASE)
_NOT_ASSAYED = frozenset(("ns", "na", "n/a", "nan", "null", "nr", "is", "lnr"))


def _number(name: str, *aliases: str) -> Field:
    return Field(name, Kind.NUMBER, required=True, aliases=aliases)


def _axis(name: str, *words: str) -> Field:
    forms = (f"{name}Collar", f"Collar {name}", f"{name}C", f"{name}PT", f"Mid {name}", *words)
    return _number(name, *forms, *_with_units(name, *words))


def _length(name: str, *words: str) -> Field:
    return _number(name, *words, *_with_units(name, *words))


def _with_units(*names: str) -> tuple[str, ...]:
    return tuple(f"{name} {unit}" for name in names for unit in _UNITS)


_HOLE = Field(
    "Hole", required=True, aliases=("BHID", "Hole ID", "DHID", "Drill Hole", "Borehole", "Hole No")
)
_AXES = (
    _axis("X", "East", "Easting"),
    _axis("Y", "North", "Northing"),
    _axis("Z", "RL", "Elevation", "Elev"),
)
_POINTS = Layout(("samples", "composites"), (*_AXES, replace(_HOLE, required=False, cosmetic=True)))
_COLLARS = Layout(("collars", "collar"), (_HOLE, *_AXES))
_SURVEYS = Layout(
    ("surveys", "survey"),
    (
        _HOLE,
        _length("Depth", "At", "Distance"),
        _number("Azimuth", "Az", "Azi", "Azim", "Brg", "Bearing"),
        _number("Dip"),
    ),
)
_ASSAYS = Layout(
    ("assays", "assay"),
    (_HOLE, _length("From", "Depth From", "mFrom"), _length("To", "Depth To", "mTo")),
)


class _Sheet:
    """One table, read a column at a time. An empty or faulty number is NaN."""

    def __init__(self, path: Path, layout: Layout, conventions: Conventions) -> None:
        self.table = read_table(path, layout)
        self._reader = CellReader(self.table, conventions)
        if not self.table.rows and not self.table.faults:
            problem, remedy = "the table has no rows", "Export it again"
            self.table.faults.append(
                self.table.heading_finding("empty-file", None, problem, remedy)
            )
        if self.table.has_bad_header or not self.table.rows:
            raise InputError(self.table.faults)

    def holes(self) -> list[str]:
        column = self.table.fields.get("Hole")
        names = [fold(text) for text in self._reader.texts(column)]
        if _HOLE in self.table.layout.fields:
            for index in (index for index, name in enumerate(names) if not name):
                self.fault(index, "Hole", "bad-sample", "the cell is empty", "Name the hole")
        return names

    def numbers(self, *names: str) -> Floats:
        """A row for each of these fields, all of whose cells must be filled."""
        figures = np.array([self._reader.numbers(self.table.column(n)) for n in names], dtype=float)
        for field, index in zip(*np.nonzero(~(np.abs(figures) < _FARTHEST)), strict=True):
            empty = not self.table.column(names[field]).cells[index]
            problem = "the cell is empty" if empty else "is too large"
            self.fault(index, names[field], "bad-sample", problem, "Fill it in, or delete the row")
        return figures

    def grades(self, name: str) -> Floats:
        table, found = self.table, self.table.find(name)
        if found is None:
            headings = [column.heading for column in table.others]
            remedy = suggest(closest(name, headings), f"Choose among {listed(headings) or 'none'}")
            problem = f"there is no column {name}"
            raise InputError([table.heading_finding("missing-column", None, problem, remedy)])
        cells = ["" if is_dash(c) or c.lower() in _NOT_ASSAYED else c for c in found.cells]
        below = np.array([cell.startswith("<") for cell in cells])
        cells = [cell[1:].strip() if low else cell for cell, low in zip(cells, below, strict=True)]
        grades = np.array(self._reader.numbers(Column(found.heading, cells)), dtype=float)
        grades[below] /= 2
        remedy = "To use another figure, write it in"
        self.note(np.flatnonzero(below), found, "is below detection, so half of it is used", remedy)
        problem = "is negative, so it is taken for a code and the sample is left out"
        self.note(np.flatnonzero(grades < 0), found, problem, remedy)
        for index in np.flatnonzero(grades > _FARTHEST):
            table.fault(int(index), found, "bad-sample", "is too large for a grade", "Correct it")
        return np.where(grades < 0, np.nan, grades)

    def fault(self, index: int, name: str, code: str, problem: str, remedy: str) -> None:
        self.table.fault(int(index), self.table.column(name), code, problem, remedy)

    def note(
        self, indices: Sequence[int] | Integers, column: Column, problem: str, remedy: str
    ) -> None:
        """One warning for all the rows that had the same repair."""
        if len(indices):
            more = f" (and {len(indices) - 1:,} more rows)" if len(indices) > 1 else ""
            self.table.warn(int(min(indices)), column, "sample-repair", problem + more, remedy)


def read_points(path: Path, column: str, conventions: Conventions) -> tuple[Samples, list[Finding]]:
    """The rows that have a grade, and the warnings."""
    sheet = _Sheet(path, _POINTS, conventions)
    grades, points = sheet.grades(column), sheet.numbers("X", "Y", "Z").T
    _raise_faults([sheet.table])
    # The table reader knows a total by its first field, which here is a number like any other.
    for own in sheet.table.column("Hole"), *sheet.table.others:
        totals = [index for index, cell in enumerate(own.cells) if _SUMMARY.fullmatch(cell)]
        grades[totals] = np.nan
        sheet.note(totals, own, "looks like a summary, so its row is not read", "Rename it if not")
    names = [hole or f" {index}" for index, hole in enumerate(sheet.holes())]
    holes, kept = np.unique(names, return_inverse=True)[1], ~np.isnan(grades)
    return Samples(points[kept], grades[kept], holes[kept]), sheet.table.warnings


def read_holes(
    paths: tuple[Path, Path | None, Path],
    column: str,
    conventions: Conventions,
    *,
    length: float | None,
    down_is_negative: bool | None,
) -> tuple[Samples, list[Finding]]:
    """Composites from the collar, survey and assay tables, and the warnings.

    With no `length` they are as long as the usual interval. With no surveys, holes are vertical.
    """
    collars, assays = (
        _Sheet(paths[0], _COLLARS, conventions),
        _Sheet(paths[2], _ASSAYS, conventions),
    )
    surveys = _Sheet(paths[1], _SURVEYS, conventions) if paths[1] else None
    origins = _origins(collars)
    stations = _stations(surveys, down_is_negative) if surveys else {}
    intervals, rows = _intervals(assays, column, origins)
    tables = [sheet.table for sheet in (collars, surveys, assays) if sheet]
    _raise_faults(tables)
    if surveys:
        strays = [index for index, hole in enumerate(surveys.holes()) if hole not in origins]
        problem = "has no collar, so its survey is not used"
        surveys.note(strays, surveys.table.column("Hole"), problem, "Check its name")
        bare = [own[0] for hole, own in rows.items() if hole not in stations]
        problem = "has no survey, so it is taken as vertical"
        assays.note(bare, assays.table.column("Hole"), problem, "If it is not, add its survey")
    if not rows:
        return Samples(np.zeros((0, 3)), np.zeros(0), np.zeros(0, dtype=np.int64)), []
    assayed = intervals[:, np.concatenate(list(rows.values()))]
    length = length or float(np.median(assayed[1] - assayed[0]))
    if sum(intervals[1, own[-1]] - intervals[0, own[0]] for own in rows.values()) > (
        MOST_SAMPLES * 10 * length
    ):
        problem = f"Composites of length {length:g} would be too many"
        raise InputError([Finding(code="too-large", problem=problem, remedy="Make them longer")])
    points, grades, holes = [], [], []
    for number, (hole, own) in enumerate(sorted(rows.items())):
        middles, means = composite(intervals[0, own], intervals[1, own], intervals[2, own], length)
        if len(means):
            depths, azimuths, dips = stations.get(hole, np.array([[0.0], [0.0], [90.0]]))
            points.append(origins[hole] + desurvey(depths, azimuths, dips, middles))
            grades += means.round(12).tolist()
            holes += [number] * len(means)
    places = np.vstack([np.zeros((0, 3)), *points])
    samples = Samples(places, np.array(grades), np.array(holes, dtype=np.int64))
    return samples, [warning for table in tables for warning in table.warnings]


def _raise_faults(tables: Sequence[Table]) -> None:
    if faults := [*(fault for table in tables for fault in table.faults), *_mixed_units(tables)]:
        raise InputError(faults)


def _mixed_units(tables: Sequence[Table]) -> list[Finding]:
    """Holes are often measured in feet on a grid in metres, and nothing here converts them."""
    stated = {
        alias.rpartition(" ")[2]: (table, column.heading)
        for table in tables
        for field in table.layout.fields
        for alias in field.aliases
        if key((column := table.column(field.name)).heading) == key(alias)
    }
    if not all(unit in stated for unit in _UNITS):
        return []
    table, heading = stated["ft"]
    problem = f"this is in feet, but {stated['m'][1]} is in metres"
    remedy = "Convert all places and depths to the unit of the activities' X, Y and Z"
    return [table.heading_finding("bad-sample", heading, problem, remedy)]


def _origins(collars: _Sheet) -> dict[str, Floats]:
    origins: dict[str, Floats] = {}
    rows = zip(collars.holes(), collars.numbers("X", "Y", "Z").T, strict=True)
    for index, (hole, point) in enumerate(rows):
        if not np.array_equal(origins.setdefault(hole, point), point, equal_nan=True):
            problem = "has a collar at another place too"
            collars.fault(index, "Hole", "repeated-hole", problem, "Keep one row")
    return origins


def _stations(surveys: _Sheet, down_is_negative: bool | None) -> dict[str, Floats]:
    """For each hole, rows of depths, azimuths and dips, in which down is positive."""
    figures = surveys.numbers("Depth", "Azimuth", "Dip")
    depths, _, dips = figures
    for index in np.flatnonzero(np.abs(dips) > 90).tolist():
        surveys.fault(index, "Dip", "bad-sample", "is not a dip", "Give -90 to 90 degrees")
    for index in np.flatnonzero(depths < 0).tolist():
        surveys.fault(
            index, "Depth", "bad-sample", "is negative", "Give the distance along the hole"
        )
    if down_is_negative is None:
        down_is_negative = bool(np.any(dips < 0))
        if down_is_negative and np.any(dips > 0):  # underground holes go both ways
            problem = "some dips are positive and some negative, and nothing shows which is down"
            remedy = 'Set down = "negative" or "positive" under [grades]'
            surveys.table.faults.append(
                surveys.table.heading_finding("ambiguous-dip", "Dip", problem, remedy)
            )
    if down_is_negative:
        figures[2] = -dips
    rows = defaultdict(list)
    for index, hole in enumerate(surveys.holes()):
        rows[hole].append(index)
    return {
        hole: figures[:, np.array(own)[np.unique(depths[own], return_index=True)[1]]]
        for hole, own in rows.items()
    }


def _intervals(
    assays: _Sheet, column: str, origins: dict[str, Floats]
) -> tuple[Floats, dict[str, list[int]]]:
    """Rows of tops, bases and grades, and each hole's assayed intervals from the collar down."""
    tops, bases = assays.numbers("From", "To")
    grades, holes = assays.grades(column), assays.holes()
    rows: dict[str, list[int]] = defaultdict(list)
    unknown: dict[str, int] = {}
    overlapping = []
    for index in np.lexsort((bases, tops)).tolist():
        hole = holes[index]
        if np.isnan(grades[index]):
            continue
        if hole not in origins:
            unknown.setdefault(hole, index)
        elif bases[index] <= tops[index] or tops[index] < 0:
            remedy = "Give distances along the hole, the smaller first"
            assays.fault(index, "To", "bad-sample", "does not end an interval", remedy)
        else:
            if rows[hole] and tops[index] < (reached := bases[rows[hole][-1]]):
                overlapping.append(index)
                tops[index] = reached
            if bases[index] > tops[index]:
                rows[hole].append(index)
    for index in unknown.values():
        remedy = "Correct its name, add its collar, or delete its rows"
        assays.fault(index, "Hole", "unknown-hole", "has no collar", remedy)
    problem = "overlaps the interval above, whose grade is used for the overlap"
    assays.note(overlapping, assays.table.column("From"), problem, "Check the two")
    return np.vstack((tops, bases, grades)), dict(rows)
