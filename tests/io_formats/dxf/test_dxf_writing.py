"""A schedule drawn by period, as ezdxf's own loader and winze read it back."""

import datetime as dt
from dataclasses import replace

import ezdxf
import pytest
from hypothesis import given, settings, strategies as st

from tests.io_formats.dxf.drawings import Sketch, at, bare, box, read_text, triangles
from tests.io_formats.gantt.samples import as_project, everything
from winze.io_formats.dxf.design import design_tables
from winze.io_formats.dxf.reading import read_drawing
from winze.io_formats.dxf.shapes import Kind
from winze.io_formats.dxf.writing import write_drawing
from winze.model.findings import InputError
from winze.model.project import Activity, Project, Schedule


def mine(*activities):
    start = dt.date(2027, 1, 30)
    return Project(name="", start=start, horizon_days=900, discount_rate=0, activities=activities)


MINE = mine(*(Activity(id=id_, duration_days=3) for id_ in "ABCDE"))
PLAN = Schedule({"A": 0, "B": 2, "C": 40, "E": 0})


@pytest.fixture
def design(tmp_path):
    sketch = Sketch()
    sketch.line((0, 0), (0.001, 30, 2), ID="A", Zone="North")
    sketch.polyface(box(10), ID="B")
    sketch.mesh(box(30), ID="C")
    sketch.faces(triangles(box(50)), ID="D")
    sketch.line((0, 0), (5, 0), (5, 5), layer="PIT").close()
    return sketch.read(tmp_path)


def test_each_shape_has_its_periods_layer_and_colour_and_its_dates(tmp_path, design):
    warnings = write_drawing(tmp_path / "out.dxf", MINE, PLAN, [design])
    document = ezdxf.readfile(tmp_path / "out.dxf")
    audit, drawn = document.audit(), list(document.modelspace())
    assert not audit.errors + audit.fixes
    layers = ["2027-01", "2027-02", "2027-03", *["LEFT OUT"] * 12, "NO ACTIVITY"]
    assert [entity.dxf.layer for entity in drawn] == layers
    colours = {layer: document.layers.get(layer).color for layer in layers}
    assert len(set(colours.values())) == 5
    assert all(entity.dxf.color == colours[entity.dxf.layer] for entity in drawn)
    assert [tag.value for tag in drawn[0].get_xdata("WINZE")] == [
        *("ID=A", "Status=Scheduled", "Duration=3", "Start=2027-01-30", "Finish=2027-02-01"),
        *("Period=2027-01", "Design Layer=DRIVES"),
    ]
    assert [tag.value for tag in drawn[0].get_xdata("MINECAD")] == ["ID=A", "Zone=North"]
    assert [(w.code, w.problem.split()[-1]) for w in warnings] == [
        ("no-shape", "E"),
        ("unmatched-shape", "PIT"),
    ]


def test_geometry_comes_back_to_the_last_bit_and_new_dates_replace_old(tmp_path, design):
    def facts(shape):
        return shape.kind, shape.points, shape.faces, shape.is_closed, shape.design_layer

    path = tmp_path / "out.dxf"
    write_drawing(path, MINE, PLAN, [design])
    write_drawing(path, MINE, Schedule({"B": 9}), [read_drawing(path)])
    shapes = read_drawing(path).shapes
    assert list(map(facts, shapes)) == list(map(facts, design.shapes))
    assert [shape.attributes.get("Start") for shape in shapes] == [None, "2027-02-08", *[None] * 3]


@pytest.mark.parametrize(
    ("per", "month", "layer"),
    [
        ("day", 1, "2027-03-11"),
        ("week", 1, "Week 2027-03-08"),
        ("quarter", 1, "2027-Q1"),
        ("quarter", 11, "Quarter 2027-02"),
        ("year", 7, "2027"),
    ],
)
def test_periods(tmp_path, design, per, month, layer):
    project = replace(MINE, first_fiscal_month=month)
    write_drawing(tmp_path / "out.dxf", project, PLAN, [design], per=per)
    assert read_drawing(tmp_path / "out.dxf").shapes[2].layer == layer


def test_a_mine_from_a_drawing_alone_is_drawn_on_the_same_shapes(tmp_path):
    drawing = read_text(
        tmp_path, bare(*(rf"0 LINE 8 L4\DEV 10 {n} 20 0 11 {n + 4} 21 0" for n in (0, 4)))
    )
    tables = design_tables(drawing)
    schedule = Schedule({"L4.DEV-2": 0})
    assert not write_drawing(
        tmp_path / "out.dxf", as_project(tables, tmp_path), schedule, [drawing]
    )
    written = read_drawing(tmp_path / "out.dxf")
    assert [shape.layer for shape in written.shapes] == ["LEFT OUT", "2027-01"]
    assert everything(design_tables(written))["dependencies"] == everything(tables)["dependencies"]


def test_with_no_design_each_activity_is_a_point(tmp_path):
    project = mine(*(Activity(id=f"A{n}", duration_days=0.25) for n in range(30)))
    place = dict(zip(("Easting", "Northing", "RL"), map(str, at(0)), strict=True))
    fields = {activity.id: place for activity in project.activities}
    schedule = Schedule({f"A{n}": n + 0.5 for n in range(30)})
    write_drawing(tmp_path / "out.dxf", project, schedule, per="day", fields=fields)
    shape = read_drawing(tmp_path / "out.dxf").shapes[0]
    assert (shape.kind, shape.points) == (Kind.POINT, [at(0)])
    assert (shape.attributes["Start"], shape.attributes["Finish"]) == (
        "2027-01-30 12:00",
        "2027-01-30 18:00",
    )
    assert (
        len({point.dxf.color for point in ezdxf.readfile(tmp_path / "out.dxf").modelspace()}) == 30
    )


def test_with_nothing_to_draw_no_file_is_written(tmp_path):
    with pytest.raises(InputError, match="no X and Y"):
        write_drawing(tmp_path / "out.dxf", MINE, PLAN)
    assert not list(tmp_path.iterdir())


def test_attributes_that_dxf_would_refuse_are_kept_or_cut(tmp_path):
    line = "0 LINE 10 0 20 0 11 4 21 0 1001 ID 1000 A 1001 Au(g/t) 1040 2.5 1001 Note 1000 "
    line += "é" * 200
    warnings = write_drawing(tmp_path / "out.dxf", MINE, PLAN, [read_text(tmp_path, bare(line))])
    attributes = read_drawing(tmp_path / "out.dxf").shapes[0].attributes
    assert (attributes["Au(g/t)"], attributes["Note"]) == ("2.5", "é" * 127)
    assert warnings[-1].code == "cut-text"


AWKWARD = st.sampled_from(["a\n0\nEOF", "=1+1", r"\U+0041", r"\M+18140", "a^Jb", "x;y=z", "007"])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(*[(AWKWARD | st.text(min_size=1, max_size=20)).map(str.strip).filter(bool)] * 2)
def test_any_text_stays_text(tmp_path_factory, id_, name):
    path = tmp_path_factory.mktemp("text") / "out.dxf"
    activity = Activity(id=id_, name=name, duration_days=1, quantities={"X": 1, "Y": 2})
    write_drawing(path, mine(activity), Schedule({id_: 0}))
    (shape,) = read_drawing(path).shapes
    assert (shape.attributes["ID"], shape.attributes["Name"]) == (id_, name)
