"""Drawings from mining packages, against the facts that their SOURCE.md gives."""

import csv
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from tests.io_formats.gantt.samples import PUBLIC, column, needs_public, said
from winze.io_formats.dxf.design import design_tables
from winze.io_formats.dxf.matching import match_shapes
from winze.io_formats.dxf.reading import read_drawing
from winze.io_formats.dxf.shapes import Kind, bounds

pytestmark = needs_public


def volume_by_rays(shape):
    """An estimate that needs no winding: a point inside has an odd number of faces above it."""
    corners = np.array(shape.points)
    samples = np.random.default_rng(0).uniform(corners.min(0), corners.max(0), (100_000, 3))
    crossings = np.zeros(len(samples), dtype=int)
    for a, b, c in corners[np.array(shape.faces)]:
        u, v, height = np.linalg.solve(
            np.array([b - a, c - a, (-0.1, -0.2, -1)]).T, (samples - a).T
        )
        crossings += (u > 0) & (v > 0) & (u + v < 1) & (height > 0)
    return (crossings % 2).mean() * np.ptp(corners, axis=0).prod()


def free_edges(faces):
    """How many edges have a face on one side only."""
    edges = Counter(frozenset(edge) for face in faces for edge in pairwise([*face, face[0]]))
    return sum(count % 2 for count in edges.values())


def test_a_solid_of_loose_faces_wound_both_ways():
    (shape,) = read_drawing(PUBLIC / "caseron.dxf").shapes
    assert (shape.kind, [len(face) for face in shape.faces]) == (Kind.FACES, [3] * 20)
    assert (len(shape.points), shape.layer) == (12, "C__USERS_USER_DESKTOP_VULCANMEM_CANDELAR")
    assert [application for application, _ in shape.xdata] == ["MAPTEK_VULCAN"]
    assert bounds([shape]) == ((73698.643, 57474.126, 350.183), (73772.146, 57543.077, 376.217))
    # SOURCE.md says 18,682.46, which is the signed sum with six of the faces left inside out.
    assert shape.volume == pytest.approx(68_380.19, abs=0.01)
    assert shape.volume == pytest.approx(volume_by_rays(shape), rel=0.01)


def test_lines_with_vulcans_attributes():
    drawing = read_drawing(PUBLIC / "clup_s4_226_406.dxf")
    shapes = drawing.shapes
    assert ([shape.kind for shape in shapes], sum(s.is_closed for s in shapes)) == (
        [Kind.LINE] * 13,
        4,
    )
    assert sum(len(shape.points) for shape in shapes) == 494
    assert {shape.layer for shape in shapes} == {"CLUP_S4_226_406-405"}
    assert bounds(shapes) == ((477990.097, 6771686.727, 226), (478161.664, 6771866.214, 238))
    activities = design_tables(drawing).activities
    assert column(activities, "Name").count("Lava Obj") == 10
    assert len(set(column(activities, "ID"))) == 13


def test_an_open_surface_has_no_volume():
    drawing = read_drawing(PUBLIC / "24m-west-wall-presplits.dxf")
    (shape,) = drawing.shapes
    assert ([len(face) for face in shape.faces], len(shape.points)) == ([3] * 292, 219)
    assert (free_edges(shape.faces), shape.volume, shape.layer, shape.xdata) == (144, None, "0", ())
    assert bounds([shape]) == ((477743.285, 6771812.573, 310), (478342.248, 6772382.417, 334))
    tables = design_tables(drawing)
    assert (column(tables.activities, "Volume"), said(tables, "open-surface")[-3:]) == ([""], "0-1")
    assert "inches" in said(tables, "drawing-units")


def test_a_design_matches_every_activity_of_its_mine():
    with (PUBLIC.parents[1] / "mines" / "mine-396x200" / "activities.csv").open() as file:
        rows = {row["ID"]: row for row in csv.DictReader(file)}
    drawing = read_drawing(PUBLIC.parents[1] / "exports" / "deswik-style" / "design.dxf")
    matching = match_shapes(drawing, rows)
    assert (matching.shapes.keys(), matching.warnings) == (rows.keys(), ())
    lengths = {
        id_: float(cells["Length"]) for id_, cells in matching.cells.items() if "Length" in cells
    }
    assert len(lengths) > 200
    assert lengths == {id_: float(rows[id_]["Metres"]) for id_ in lengths}
