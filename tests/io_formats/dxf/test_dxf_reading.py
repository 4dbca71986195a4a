"""Shapes and attributes from DXF files, and files that are damaged or hostile."""

import math
import random

import pytest
from hypothesis import given, settings, strategies as st

from tests.io_formats.dxf.drawings import Sketch, at, bare, box, quads, read_text, triangles
from tests.io_formats.gantt.samples import said
from winze.io_formats.dxf import entities
from winze.io_formats.dxf.design import design_tables
from winze.io_formats.dxf.reading import read_drawing
from winze.io_formats.dxf.shapes import Kind, Welder, bounds, volume
from winze.model.findings import InputError

LINE = "0 LINE 8 A 10 0 20 0 30 0 11 3 21 4 31 0"


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2000", "R2007", "R2018"])
def test_every_version_and_form_keeps_mine_grid_coordinates(tmp_path, version, form):
    sketch = Sketch(version)
    sketch.line((0, 0), (3, 4), (3, 4, 12.001), layer="Galería", ID="007", Zone="Север")
    sketch.faces(triangles(box(100)), ID="S1")
    sketch.polyface(box(200), ID="S2")
    line, loose, polyface = sketch.read(tmp_path, form).shapes
    assert (line.layer, line.attributes) == ("Galería", {"ID": "007", "Zone": "Север"})
    assert line.points == [at(0), at(3, 4), at(3, 4, 12.001)]
    assert line.length == pytest.approx(17.001, abs=1e-8)
    assert [loose.volume, polyface.volume] == pytest.approx([6000, 6000], abs=1e-5)
    assert set(polyface.points) == set(box(200))


def test_curves(tmp_path):
    sketch = Sketch()
    space = sketch.space
    space.add_arc(at(0), 20, 0, 90)
    space.add_lwpolyline([(*at(0)[:2], 1), (*at(40)[:2], 0)], "xyb", dxfattribs={"elevation": 5})
    space.add_polyline2d(
        [(*at(0)[:2], -1), (*at(40)[:2], 0)], "xyb", dxfattribs={"elevation": (0, 0, 7)}
    )
    space.add_circle(at(0), 10)
    space.add_spline([at(0), at(10), at(30)])
    space.add_lwpolyline([(1, 0), (2, 0)], dxfattribs={"extrusion": (0, 0, -1), "elevation": 3})
    space.add_lwpolyline([at(0)[:2], at(9)[:2], at(9, 0.001)[:2], at(0, 0.001)[:2]])
    *curves, mirrored, hairpin = shapes = sketch.read(tmp_path).shapes
    turns = [10 * math.pi, 20 * math.pi, 20 * math.pi, 20 * math.pi, 30]
    assert [curve.length for curve in curves] == pytest.approx(turns, rel=1e-3)
    assert [shape.is_closed for shape in shapes] == [False] * 3 + [True] + [False] * 3
    assert [curve.points[0][2] for curve in curves[:3]] == [310, 5, 7]
    assert (mirrored.points, len(hairpin.points)) == ([(-1, 0, -3), (-2, 0, -3)], 4)


def test_meshes_grids_and_hidden_edges(tmp_path):
    sketch = Sketch()
    floor = [(0, 0), (20, 0), (20, 10), (10, 10), (10, 20), (0, 20)]  # an L, of 300 m²
    walls = [(n, (n + 1) % 6, (n + 1) % 6 + 6, n + 6) for n in range(6)]
    corners = [at(x, y, z) for z in (0, 2) for x, y in floor]
    sketch.mesh(corners, [*walls, (2, 3, 4, 5, 0, 1), tuple(range(6, 12))])
    for vertex in sketch.polyface(box()).vertices:
        if vertex.is_face_record:
            vertex.dxf.vtx1 *= -1
    grid = sketch.space.add_polymesh((3, 3))
    for n in range(9):
        grid.set_mesh_vertex(divmod(n, 3), at(*divmod(n, 3)))
    mesh, polyface, sheet = sketch.read(tmp_path).shapes
    assert [mesh.volume, polyface.volume] == pytest.approx([600, 6000])
    assert (mesh.kind, sheet.volume, len(sheet.faces)) == (Kind.MESH, None, 4)


def test_loose_faces_are_told_apart_into_solids(tmp_path):
    sketch = Sketch()
    sketch.faces(triangles(box(0)) + triangles(box(10)))  # neighbours that share a wall
    shuffled = quads(box(100, (1, 2, 3))) + quads(box(200, (2, 2, 2)))
    sketch.faces(shuffled[::2] + shuffled[1::2], layer="MIXED")
    sketch.faces(triangles(box(300))[1:], layer="LEAKY")
    sketch.faces([face for one in quads(box(400)) for face in (one, one[::-1])], layer="TWO-SIDED")
    noisy = [[(x + 1e-7 * n, y, z) for x, y, z in face] for n, face in enumerate(quads(box(500)))]
    sketch.faces(noisy, layer="NOISY")
    volumes = [shape.volume and round(shape.volume, 2) for shape in sketch.read(tmp_path).shapes]
    assert volumes == [6000, 6000, 6, 8, None, 6000, 6000]


def welded_volume(faces):
    welder = Welder()
    for face in faces:
        welder.add(face)
    return volume(welder.points, welder.faces)


def test_a_pillar_inside_a_stope_is_not_mined():
    pillar = [face[::-1] for face in quads(box(2, (2, 2, 2), 2, 2))]
    assert welded_volume(quads(box()) + pillar) == pytest.approx(5992)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.tuples(*[st.floats(0.5, 200)] * 3), st.permutations(range(12)), st.sets(st.integers(0, 11))
)
def test_a_volume_does_not_depend_on_the_order_or_winding_of_faces(size, order, flipped):
    faces = triangles(box(size=size))
    faces = [faces[n][::-1] if n in flipped else faces[n] for n in order]
    assert welded_volume(faces) == pytest.approx(math.prod(size), rel=1e-7)
    assert welded_volume(faces[1:]) is None


def test_blocks_are_placed_and_carry_their_attributes(tmp_path):
    sketch = Sketch()
    cube = sketch.document.blocks.new("Cube", base_point=(1, 0, 0))
    cube.add_polyface().append_faces(
        quads([(x, y, z) for x in (1, 2) for y in (0, 1) for z in (0, 1)])
    )
    stope = sketch.document.blocks.new("Stope")
    stope.add_blockref("Cube", (0, 0, 0), {"xscale": -10, "yscale": 2, "zscale": 3})
    stope.add_line((0, 0), (0, 5), {"layer": "ACCESS"})
    stope.add_attdef("Method", text="Bench", dxfattribs={"flags": 2})
    placed = sketch.space.add_blockref("STOPE", at(0), {"rotation": 90, "layer": "STOPES"})
    placed.add_attrib("ID", "S=1")
    sketch.space.add_blockref("Cube", at(50)).grid((1, 2), (0, 7))
    sketch.space.add_blockref("Absent", at(90)).add_attrib("id", "Fan")
    drawing = sketch.read(tmp_path)
    line, solid, first, second, point = drawing.shapes
    assert (line.layer, solid.layer, solid.volume) == ("ACCESS", "STOPES", pytest.approx(60))
    assert line.attributes == solid.attributes == {"Method": "Bench", "ID": "S=1"}
    low, high = bounds([solid])
    assert [*low, *high] == pytest.approx([*at(-2, -10), *at(0, 0, 3)], abs=1e-8)
    assert [bounds([first])[0], bounds([second])[0]] == [at(50), at(57)]
    assert (point.kind, point.points, point.attributes) == (Kind.POINT, [at(90)], {"ID": "Fan"})
    assert "Absent" in said(drawing, "missing-block")


@pytest.mark.parametrize(
    ("xdata", "expected"),
    [
        ("1001 ID 1000 A1 1001 Tonnes 1040 12.50", {"ID": "A1", "Tonnes": "12.5"}),
        ("1001 CAD 1000 ID=A1 1000 Note=a=b 1000 Empty=", {"ID": "A1", "Note": "a=b"}),
        ("1001 CAD 1000 ID=A1;Level=4", {"ID": "A1", "Level": "4"}),
        ("1001 CAD 1000 ID:A1 1000 Level:4", {"ID": "A1", "Level": "4"}),
        ("1001 CAD 1002 { 1000 ID 1000 A1 1000 Level 1070 4 1002 }", {"ID": "A1", "Level": "4"}),
        ("1001 CAD 1000 A100 1000 north", {"CAD": "A100", "CAD 2": "north"}),
        (
            r"1001 ACAD 1000 DSTYLE 1001 Zone 1000 \U+0421\U+D83D\U+DE00\U+D800",
            {"Zone": "С😀\ufffd"},
        ),
    ],
)
def test_the_forms_of_xdata(tmp_path, xdata, expected):
    assert read_text(tmp_path, bare(f"{LINE} {xdata}")).shapes[0].attributes == expected


CLEAN = bare("0 LINE 8 Galería 10 0.5 20 0 30 0 11 3 21 4 31 0 1001 CAD 1000 ID=Ñ1")
PAGE = "0\nSECTION\n2\nHEADER\n9\n$DWGCODEPAGE\n3\nANSI_1254\n0\nENDSEC\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("cp1252"),
        (PAGE + CLEAN).encode("cp1254"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \n  ")),
        "\n\n999\nA comment\n" + CLEAN + "\n\x1a",
        CLEAN.rstrip(),
        CLEAN.replace("0.5", "0,5"),
        CLEAN.replace("LINE", "Line").replace("ENTITIES", "entities"),
        CLEAN.replace("20\n0\n30\n0\n11\n3\n", "11\n3\n20\n0\n"),
    ],
    ids=range(13),
)
def test_the_way_a_file_was_saved_makes_no_difference(tmp_path, saved):
    (shape,) = read_text(tmp_path, saved).shapes
    assert (shape.layer, shape.attributes) == ("Galería", {"ID": "Ñ1"})
    assert shape.points == [(0.5, 0, 0), (3, 4, 0)]


def test_what_is_not_read_is_listed(tmp_path):
    others = "0 TEXT 1 a", "0 TEXT 1 b", "0 3DSOLID", f"{LINE} 67 1", "0 POLYLINE 70 8 0 SEQEND"
    (warning,) = read_text(tmp_path, bare(LINE, *others)).warnings
    assert warning.problem.endswith(
        "2 TEXT, 1 3DSOLID, 1 entities in paper space, 1 empty POLYLINE"
    )
    assert "meshes" in warning.remedy


def test_progress_rises_to_one(tmp_path, monkeypatch):
    monkeypatch.setattr(entities, "_BATCH_BYTES", 1001)
    (tmp_path / "a.dxf").write_text(bare(*[LINE] * 2000))
    shares = []
    shapes = read_drawing(tmp_path / "a.dxf", shares.append).shapes
    assert [(shape.line, shape.length) for shape in shapes] == [
        (11 + 16 * n, 5) for n in range(2000)
    ]
    assert shares == sorted(shares)
    assert (shares[0] < 0.2, len(set(shares)) > 8, shares[-1]) == (True, True, 1)


def nested(count, copies=1):
    inserts = (f"0 INSERT 2 B{n + 1} 10 0 20 0 " * copies for n in range(count))
    blocks = " ".join(f"0 BLOCK 2 B{n} {LINE} {text} 0 ENDBLK" for n, text in enumerate(inserts))
    return bare("0 INSERT 2 B0 10 0 20 0", blocks=blocks)


POLYFACE = "0 POLYLINE 70 64 0 VERTEX 10 0 20 0 70 192 0 VERTEX 70 128 71 1 72 2 73 3 0 SEQEND"
WILD_SPLINE = "0 SPLINE 100 AcDbEntity 100 AcDbSpline 71 3" + " 40 0" * 4 + " 40 1" * 3
WILD_SPLINE += " 40 99999999 10 0 20 0 10 1 20 1 10 3 20 0 10 4 20 4"
REFUSED = {
    "a spline that flies off": (bare(WILD_SPLINE), "bad-dxf"),
    "DWG": (b"AC1032" + bytes(100), "dwg"),
    "zip": (b"PK\x03\x04" + bytes(100), "unknown-format"),
    "table": ("ID,Name\n1,a\n", "unknown-format"),
    "empty": ("", "empty-file"),
    "only text": (bare("0 TEXT 1 a"), "no-shapes"),
    "a lost line": (bare(LINE).replace("8\nA\n", "A\n"), "bad-dxf"),
    "no coordinate": (bare("0 LINE 10 0 20 0 11 3"), "bad-dxf"),
    "not a number": (bare(LINE.replace("21 4", "21 nan")), "bad-dxf"),
    "far away": (bare(LINE.replace("21 4", "21 1e300")), "bad-dxf"),
    "a face of absent points": (bare(POLYFACE), "bad-dxf"),
    "a vast grid": (bare("0 POLYLINE 70 16 71 30000 72 30000 0 VERTEX 10 0 20 0"), "bad-dxf"),
    "a block inside itself": (nested(1).replace("B1", "B0"), "too-deep"),
    "deep blocks": (nested(2000), "too-deep"),
    "blocks that multiply": (nested(15, 10), "too-large"),
    "a vast array": (bare("0 INSERT 2 B 10 0 20 0 70 30000 71 30000"), "too-large"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(tmp_path, name):
    content, code = REFUSED[name]
    with pytest.raises(InputError) as caught:
        read_text(tmp_path, content)
    assert caught.value.findings[0].code == code


def test_a_file_past_the_size_limit_is_not_opened(tmp_path):
    with (tmp_path / "vast.dxf").open("wb") as file:
        file.truncate(entities.MAX_DXF_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 512 MB"):
        read_drawing(tmp_path / "vast.dxf")


def every_kind(folder, form):
    """A file of every kind of entity, as bytes, and where its blocks and entities lie."""
    sketch = Sketch("R2000")
    sketch.line((0, 0), (9, 0), (9, 9), ID="A", Length=18, Rate="3 m/d")
    sketch.line((9, 9), (5, 5, 5), layer="LINKS")
    sketch.space.add_lwpolyline([(0, 0, 0.5), (5, 5, 0)], "xyb")
    sketch.space.add_polyline2d([(0, 0, 0.5), (5, 5, 0)], "xyb")
    sketch.space.add_spline([(0, 0), (1, 1), (3, 0)])
    sketch.space.add_open_spline([(0, 0), (1, 1), (3, 0), (4, 4)])
    sketch.space.add_ellipse((0, 0), (3, 0), 0.5)
    sketch.mesh(box(), ID="B")
    sketch.polyface(box(20))
    sketch.faces(quads(box(40)))
    sketch.document.blocks.new("B").add_arc((0, 0), 2, 0, 90)
    sketch.space.add_blockref("B", (1, 2), {"xscale": 2}).grid((2, 2), (5, 5)).add_attrib("ID", "C")
    data = sketch.save(folder, form).read_bytes()
    return data, range(data.index(b"BLOCKS"), data.index(b"OBJECTS"))


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_a_file_cut_anywhere_is_refused_as_cut_short(tmp_path, form):
    data, _ = every_kind(tmp_path, form)
    for cut in range(30, len(data) - 5, 211):
        with pytest.raises(InputError, match="cut short"):
            read_text(tmp_path, data[:cut])


JUNK = b"0 -1 1 2 3 64 1e10 1e-300 99999999 nan x VERTEX SEQEND INSERT ENDSEC BLOCK MESH 10 90 1001"


def mutated(data, span, form, dice):
    if form == "bin":
        changed = bytearray(data)
        for place in dice.sample(span, dice.randint(1, 3)):
            changed[place] = dice.choice([0, 1, 255, dice.randrange(256)])
        return bytes(changed)
    lines = data[span.start : span.stop].split(b"\n")
    for _ in range(dice.randint(1, 4)):
        place = dice.randrange(2, len(lines) - 4, 2)  # a value
        if dice.random() < 0.7:
            lines[place] = dice.choice(JUNK.split())
        else:
            lines[place - 1 : place + 1] = lines[place - 1 : place + 1] * dice.choice([0, 2])
    return data[: span.start] + b"\n".join(lines) + data[span.stop :]


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_mutated_files_are_read_or_refused(tmp_path, form):
    (data, span), dice, outcomes = every_kind(tmp_path, form), random.Random(1), set()
    for _ in range(100):
        try:
            design_tables(read_text(tmp_path, mutated(data, span, form, dice)))
            outcomes.add("read")
        except InputError as error:
            outcomes |= {"refused" if finding.file else finding for finding in error.findings}
    assert outcomes == {"read", "refused"}
