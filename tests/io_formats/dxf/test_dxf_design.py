"""Matching shapes to activities, and activities and links from a drawing alone."""

import random

import pytest
from hypothesis import given, settings, strategies as st

from tests.io_formats.dxf.drawings import Sketch, at, bare, box, read_text, triangles
from tests.io_formats.gantt.samples import as_project, column, rows, said
from winze.io_formats.dxf.design import design_tables
from winze.io_formats.dxf.design_links import drive_order
from winze.io_formats.dxf.design_rules import as_table, read_design_rules
from winze.io_formats.dxf.matching import match_shapes
from winze.io_formats.dxf.shapes import Kind, Shape
from winze.io_formats.planner.plan import records_of
from winze.model.findings import InputError


def design(sketch, folder, **rules):
    return design_tables(sketch.read(folder), read_design_rules(rules))


def test_shapes_are_matched_by_an_id_in_any_case(tmp_path):
    sketch = Sketch()
    sketch.line((0, 0), (30, 0), TaskID="{AB-1}", Parent="007")
    sketch.polyface(box(), TaskID="ab-1")
    sketch.line((0, 0), (0, 5), TaskID="7")
    matching = match_shapes(sketch.read(tmp_path), ["ab-1", "007"])
    middle = dict(zip("XYZ", (f"{value:.3f}" for value in at(15, 10)[:2]), strict=False))
    assert matching.cells == {"ab-1": middle | {"Z": "325", "Length": "30", "Volume": "6000"}}
    assert (said(matching, "unmatched-shape")[-3:], said(matching, "no-shape")[-3:]) == (
        ": 7",
        "007",
    )


@pytest.mark.parametrize(
    ("attributes", "field"), [({"Name": "A1"}, "Name"), ({"layer": "A1"}, "Layer")]
)
def test_an_id_may_be_in_another_field(tmp_path, attributes, field):
    sketch = Sketch()
    sketch.line((0, 0), (30, 0), **attributes)
    matching = match_shapes(sketch.read(tmp_path), ["A1"])
    assert (list(matching.shapes), said(matching, "assumed-id").split()[-1]) == (["A1"], field)


def test_a_level_is_not_taken_for_an_id_unless_it_is_named(tmp_path):
    sketch = Sketch()
    for level in (1, 1, 2):
        sketch.line((0, 0), (30, 0), Level=level)
    drawing = sketch.read(tmp_path)
    assert match_shapes(drawing, "123").shapes == {}
    assert list(match_shapes(drawing, "123", id_field="LEVEL").shapes) == ["1", "2"]
    with pytest.raises(InputError, match="Did you mean 'Level'"):
        match_shapes(drawing, "123", id_field="Levle")


def small_mine():
    sketch = Sketch()
    sketch.line((0, 0), (42, 0))
    sketch.faces(triangles(box(50)))
    sketch.line((0, 50), (9, 50), layer="SURVEY")
    sketch.space.add_point(at(0))
    return sketch


def test_the_mapping_gives_each_layer_its_figures(tmp_path):
    layers = {
        "*": {"density": 3},
        "dri*": {"rate": "3.5 m/d", "section": 20, "value_per_metre": -5000},
        "STOPES": {"rate": "50 t/h", "value_per_tonne": 80},
        "survey": {"skip": True},
        "RAISES": {"duration": 4},
    }
    tables = design(small_mine(), tmp_path, layers=layers)
    assert [row.split(" 4780")[0] for row in rows(tables.activities)] == [
        "DRIVES-1 DRIVES 12 -210000 42 840 2520",
        "STOPES-1 STOPES 15 1440000 6000 18000",
    ]
    assert (said(tables, "assumed-figure"), said(tables, "unused-setting")[-6:]) == ("", "RAISES")
    assert all(name in said(tables, "unused-content") for name in ("SURVEY", "points"))
    assert [a.value for a in as_project(tables, tmp_path).activities] == [-210_000, 1_440_000]


def test_what_the_mapping_leaves_out_is_assumed_and_said(tmp_path):
    tables = design(small_mine(), tmp_path, metres_per_unit=0.5)
    assert column(tables.activities, "Duration") == ["6", "3", "2"]
    assert column(tables.activities, "Tonnes") == ["1417.5", "2025", "303.75"]
    assert all(
        f in said(tables, "assumed-figure") for f in ("25 m²", "2.7 t/m³", "4 m a", "1000 t a")
    )


def test_a_shapes_own_attributes_come_first(tmp_path):
    sketch = Sketch()
    sketch.polyface(box(), ID="A", DENSITY="2,5", Rate="1500t/d", Zone="North")
    sketch.polyface(box(), ID="B", tonnes="12,000.5 t", Duration="36h", Value="$(4,000)")
    first, second = records_of(design(sketch, tmp_path).activities)
    assert (first["Tonnes"], first["Duration"], first["Zone"]) == ("15000", "10", "North")
    assert (second["Tonnes"], second["Duration"], second["Value"]) == ("12000.5", "36h", "$(4,000)")


@pytest.mark.parametrize(
    ("attributes", "code"),
    [
        ({"Tonnes": "1,250"}, "ambiguous-decimal-mark"),
        ({"Length": "long"}, "not-a-number"),
        ({"Rate": "fast"}, "bad-rate"),
    ],
)
def test_an_attribute_that_cannot_be_read_is_a_fault(tmp_path, attributes, code):
    sketch = Sketch()
    sketch.line((0, 0), (9, 0), **attributes)
    with pytest.raises(InputError) as caught:
        design(sketch, tmp_path)
    (found,) = caught.value.findings
    assert (found.code, {found.column: found.value}) == (code, attributes)


def level():
    sketch = Sketch()
    sketch.line((100, 30), (100, 0), ID="backwards")
    sketch.line((0, 0), (50, 0), ID="ramp")
    sketch.line((50.2, 0), (150, 0), ID="drive")
    sketch.line((50, 0), (50, -40), ID="sump")
    sketch.line((75, 0), (75, 20), ID="crosscut")
    sketch.line((120, -9, 5), (120, 0, 5), (120, 9, 5), ID="above")
    return sketch


def test_centre_lines_that_meet_are_linked_away_from_the_start(tmp_path):
    tables = design(level(), tmp_path)
    links = ["drive backwards FS", "ramp drive FS", "ramp sump FS", "drive crosscut FS"]
    assert rows(tables.dependencies) == links
    ends = [
        said(tables, code).split()[-1] for code in ("assumed-start", "reversed-line", "no-link")
    ]
    assert ends == ["ramp", "backwards", "above"]


def test_settings_for_centre_lines(tmp_path):
    def links(**rules):
        return rows(design(level(), tmp_path, **rules).dependencies)

    assert "drive crosscut FS -75%" in links(branch_when_passed=True)
    assert {"sump ramp FS", "sump drive FS"} <= set(links(portals=[list(at(50, -41))]))
    assert "ramp drive FS" not in links(tolerance=0.1)
    assert links(link_centre_lines=False) == []


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_from_a_portal_a_tree_of_drives_is_found_however_it_was_drawn(seed):
    dice, tips, parents = random.Random(seed), {None: at(0)}, {}
    for number in range(12):
        parent = dice.choice(list(tips))
        ends = [
            tips[parent],
            at(dice.uniform(-900, 900), dice.uniform(-900, 900), -40 * number - 40),
        ]
        line = Shape(kind=Kind.LINE, layer="", line=number, points=ends[:: dice.choice([1, -1])])
        tips[line], parents[line] = ends[1], parent
    network = drive_order(dice.sample(list(parents), 12), 0.5, [at(0)])
    assert {way.then: way.first for way in network.ways} | dict.fromkeys(network.starts) == parents


def test_a_crowd_of_lines_at_one_point_is_refused(tmp_path):
    fan = read_text(tmp_path, bare(*(f"0 LINE 8 HOLES 10 0 20 0 11 9 21 {n}" for n in range(300))))
    with pytest.raises(InputError, match="meet at a point on layer HOLES"):
        design_tables(fan)


def test_dependency_lines(tmp_path):
    sketch = Sketch()
    sketch.line((-60, 5), (-30, 5), ID="D1")
    sketch.line((-30, 5), (-1, 5), ID="D2")
    for number, x in enumerate((0, 10, 40), 1):
        sketch.polyface(box(x), ID=f"S{number}")
    sketch.polyface(box(40), ID="Fill")
    arrow = {"layer": "Dependencies"}
    sketch.line((-15, 5), (-15, 40), (9, 1, 1), **arrow)  # into a corner beside the next stope
    sketch.line((5, 10, 15), (15, 10, 33), Type="SS", Lag="2d", **arrow)  # to 3 m above it
    sketch.line((-30, 5), (15, 10, 15), **arrow)  # from the junction
    sketch.line((15, 10, 15), (45, 10, 15), **arrow)  # to a stope or its fill
    sketch.line((15, 10, 15), (900, 0), **arrow)
    sketch.line((0, 0), (1, 1), layer="0", From="S3", To="Fill")
    sketch.line((0, 90), (1, 90), layer="HOLES", From=0, To=12)
    tables = design(sketch, tmp_path)
    assert rows(tables.dependencies) == ["D2 S1", "S1 S2 SS 2d", "D1 S2", "S3 Fill", "D1 D2 FS"]
    assert all(words in said(tables, "unused-link") for words in ("within 5 m", "S3 or Fill"))
    assert column(tables.activities, "ID")[-1] == "HOLES-1"
    assert as_project(tables, tmp_path).links[1].lag_days == 2


def test_a_dependency_line_overrules_lines_that_meet(tmp_path):
    sketch = level()
    sketch.line((50, -20), (25, 0), layer="LINKS")
    tables = design(sketch, tmp_path)
    assert [row for row in rows(tables.dependencies) if "sump" in row] == ["sump ramp"]
    assert "ramp to sump" in said(tables, "unused-link")


def test_rules_are_saved_with_a_place_for_every_layer(tmp_path):
    table = {"tolerance": 1, "portals": [[1, 2, 3]], "layers": {"DRI*": {"rate": "3 m/d"}}}
    saved = as_table(read_design_rules(table), small_mine().read(tmp_path))
    assert saved == table | {"layers": table["layers"] | {"STOPES": {}, "SURVEY": {}, "0": {}}}
    assert as_table(read_design_rules(saved)) == saved


def test_every_bad_rule_is_named():
    layers = {"A": {"rate": "1,250 t/d", "densty": 2, "section": 0}, "B": 4}
    with pytest.raises(InputError) as caught:
        read_design_rules({"reach": "far", "portals": [1, 2, 3], "layers": layers})
    words = ["reach", "portals", "rate", "Did you mean 'density'", "section", "must be a table"]
    assert all(word in str(found) for word, found in zip(words, caught.value.findings, strict=True))
