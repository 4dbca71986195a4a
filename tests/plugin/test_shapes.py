"""Meshes from coordinates and from drawings."""

import numpy as np
import pytest

import winze
from tests.io_formats.dxf import drawings
from winze.io_formats.dxf import reading
from winze.jobs.shapes import read_shapes
from winze.model.analysis.geometry import sketch

ROWS = [
    ["DEC", "5", "0", "40", "0", "481000.5", "4560000", "1200"],
    ["OD", "5", "0", "40", "0", "481040.5", "4560000", "1200"],
    ["FAR", "5", "0", "10", "0", "481900.5", "4560000", "1200"],
    ["STOPE", "5", "0", "0", "21600", "481060.5", "4560000", "1212.5"],
    ["FILL", "5", "0", "0", "0", "481060.5", "4560000", "1212.5"],
    ["PLANT", "5", "0", "0", "0", "", "", ""],
    ["CAMP", "5", "0", "0", "0", "0", "0", "0"],
]


def sketched(folder, axes="X,Y,Z", separator=",", mark="."):
    rows = [f"ID,Duration,Value,Metres,Tonnes,{axes}".split(","), *ROWS]
    text = "".join(separator.join(cell.replace(".", mark) for cell in row) + "\n" for row in rows)
    (folder / "a.csv").write_text(text)
    (folder / "d.csv").write_text("Predecessor,Successor,Type,Lag\nDEC,OD,FS,0\nOD,FAR,FS,0\n")
    (folder / "project.toml").write_text(
        'name = "M"\nstart = 2027-01-01\nhorizon_days = 50\ndiscount_rate = 0.1\n'
        'activities = "a.csv"\ndependencies = "d.csv"\n'
    )
    return sketch(winze.load(folder / "project.toml"), np.ones(len(ROWS), dtype=bool))


def corners(mesh, owner):
    return mesh.points[np.unique(mesh.triangles[mesh.triangles[:, 3] == owner, :3])]


def test_headings_that_meet_are_lines_and_work_in_one_place_shares_a_box(tmp_path):
    mesh = sketched(tmp_path)
    ((begin, end, owner),) = mesh.lines
    assert (mesh.points[begin, 0], mesh.points[end, 0], owner) == (481000.5, 481040.5, 1)
    assert np.ptp(corners(mesh, 3), axis=0) == pytest.approx([20, 20, 20])  # 8,000 m³
    assert (corners(mesh, 3) == corners(mesh, 4)).all()
    assert set(mesh.triangles[:, 3]) == {0, 2, 3, 4}  # blanks and zeros are no place


@pytest.mark.parametrize(
    "spelling",
    [
        {"separator": ";", "mark": ","},
        {"axes": "Easting,Northing,RL"},
        {"axes": "centroid_x,CENTROID Y,Centroid Z (m)"},
    ],
)
def test_coordinates_are_found_however_they_are_written(tmp_path, spelling):
    assert (sketched(tmp_path, **spelling).points == sketched(tmp_path).points).all()


def test_a_drawing_is_read_once_unless_it_changes_or_its_copy_is_damaged(tmp_path, monkeypatch):
    reads, read = [], reading.read_drawing
    monkeypatch.setattr(reading, "read_drawing", lambda *given: reads.append(1) or read(*given))
    design, path, cache = drawings.Sketch(), tmp_path / "design.dxf", tmp_path / "cache"

    def triangles():
        return len(read_shapes([path], ["A", "B"], None, cache).mesh.triangles)

    design.polyface(drawings.box(0), ID="A")
    design.document.saveas(path)
    assert (triangles(), triangles(), len(reads)) == (12, 12, 1)
    (kept,) = cache.iterdir()
    kept.write_bytes(kept.read_bytes()[:300])
    assert (triangles(), len(reads)) == (12, 2)
    design.mesh(drawings.box(50), ID="B")
    design.document.saveas(path)
    assert (triangles(), len(reads)) == (24, 3)
