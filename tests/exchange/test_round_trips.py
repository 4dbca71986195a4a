"""Export then import loses nothing, and extra links hold a sequence."""

import datetime as dt
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

import winze
from tests.exchange.desk import TASKS, Desk, column, durations, links, rows_of, values
from tests.plugin.planner import SHARED, needs_shared
from winze.model.analysis.sequence_links import holds
from winze.model.network import Network

IDS = [
    "007",
    "1E5",
    "=A",
    "-2L",
    "STAFF",
    "S 1",
    "Ñ/2",
    "A-1",
    "3f2504e0-4f89-11d3-9a0c-0305e82c3301",
]
START = dt.date(2027, 1, 1)


@st.composite
def scheduled_mines(draw):
    """A project, and a schedule that keeps its rules and leaves some of it out."""
    unit = draw(st.sampled_from([1, 0.25]))
    times = st.integers(0, 9).map(lambda steps: steps * unit)
    ids = draw(st.permutations(IDS))[: draw(st.integers(1, 6))]
    activities = tuple(
        winze.Activity(
            id=id_,
            name=draw(st.sampled_from(["", "Drive, east", '"Big" stope', "@fill"])),
            duration_days=draw(times),
            value=draw(st.integers(-(10**7), 10**7)) / 1000,
            earliest_start=draw(st.none() | times),
            deadline=draw(st.none() | st.just(150 + unit)),
            attributes={"Area": draw(st.sampled_from(["North", "01", "1.10"]))},
        )
        for id_ in ids
    )
    pairs = [(first, then) for n, then in enumerate(ids) for first in ids[:n]]
    project = winze.Project(
        name="Mine",
        start=START,
        horizon_days=200,
        discount_rate=0.1,
        activities=activities,
        links=tuple(
            winze.Link(
                predecessor=first,
                successor=then,
                type=draw(st.sampled_from(winze.LinkType)),
                lag_days=draw(times) - 2,
            )
            for first, then in pairs
            if draw(st.booleans())
        ),
    )
    network, spans = Network(project), {}
    for activity in activities[: draw(st.integers(1, len(ids)))]:
        start = max(network.ready(activity, spans), activity.earliest_start or 0) + draw(times)
        spans[activity.id] = start, start + activity.duration_days
    return project, winze.Schedule({id_: start for id_, (start, _) in spans.items()})


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xml", "xer"])
@settings(max_examples=20, derandomize=True, deadline=None)
@given(scheduled_mines())
def test_export_then_import_loses_nothing(suffix, mine):
    project, schedule = mine
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder))
        exported = winze.export_schedule(project, schedule, desk.folder / f"plan.{suffix}")
        assert exported.report.passed
        again = desk.take(exported.file, start=START)
        areas = [replace(a, attributes={"Area": a.attributes["Area"]}) for a in again.activities]
        assert (tuple(areas), set(again.links)) == (project.activities, set(project.links))
        assert desk.current == schedule.starts


@settings(max_examples=100, derandomize=True, deadline=None)
@given(scheduled_mines())
def test_extra_links_put_every_start_where_it_was(mine):
    project, schedule = mine
    extra, dates = holds(project, schedule)
    held = replace(
        project,
        links=(*project.links, *extra),
        activities=tuple(
            replace(a, earliest_start=dates.get(a.id, a.earliest_start)) for a in project.activities
        ),
    )
    assert winze.check(held, schedule).passed  # it would refuse a circle
    soonest = Network(held).early_spans()
    assert {id_: soonest[id_][0] for id_ in schedule.starts} == schedule.starts


def test_an_extra_link_comes_from_the_work_that_shares_a_limit(desk):
    table = "ID,Duration,Start,Tonnes\nA,3,2027-01-01,30\nOTHER,4,2027-01-01,0\nB,2,2027-01-05,20\n"
    first = desk.take(table, "Quantity,Per,Max\nTonnes,day,10\n")
    rows = rows_of(desk.export(desk.current, "back.csv", pinned=False))
    assert [row["winze Predecessors"] for row in rows] == ["", "", "AFS+1d"]
    assert {row["Constraint Type"] for row in rows} == {"As Soon As Possible"}
    back = desk.export(desk.current, "back.xml", pinned=False)
    assert back.read_text().count("<PredecessorLink>") == 1
    assert desk.take(back).links == first.links == ()


@pytest.mark.parametrize("suffix", ["xml", "xer"])
def test_an_imported_project_goes_through_a_gantt_file(desk, command, suffix):
    first, path = desk.take(TASKS), desk.folder / f"plan.{suffix}"
    starts = desk.current
    assert (
        command("export", desk.out, desk.out / "current_schedule.csv", "--to", path).returncode == 0
    )
    desk.out = desk.folder / "again"
    assert (desk.take(path), desk.current) == (first, starts)


def test_values_from_a_table_join_a_gantt_file(desk):
    desk.take("ID,Duration,Start\nA,2,2027-01-01\nB,3,2027-01-03\n")
    path, desk.out = desk.export(desk.current, "plan.xml"), desk.folder / "again"
    path.write_text(path.read_text().replace("<Alias>Value<", "<Alias>Spare<"))
    project = desk.take(path, "ID,Cashflow\nA,-5\nB,90\n")
    assert (values(project), desk.current) == ({"A": -5, "B": 90}, {"A": 0, "B": 2})


def test_a_drawing_alone_and_beside_a_table(desk):
    ezdxf = pytest.importorskip("ezdxf")
    drawing = ezdxf.new()
    drawing.appids.add("ID")
    for id_, ends in {"D1": (0, 40), "S1": (40, 60)}.items():
        line = drawing.modelspace().add_line(*((x, 6_771_812.25, 0) for x in ends))
        line.set_xdata("ID", [(1000, id_)])
    drawing.saveas(path := desk.folder / "design.dxf")
    alone = desk.take(path, start=START)
    assert (column(alone, "Length"), len(alone.links)) == (["40", "20"], 1)
    desk.out = desk.folder / "both"
    assert column(desk.take(TASKS, path), "Y") == ["6771812.25", "6771812.25", "", ""]
    desk.take(TASKS)  # next month's table keeps the design
    back = ezdxf.readfile(desk.export({"D1": 0, "S1": 20}, "back.dxf"))
    assert len({entity.dxf.layer for entity in back.modelspace()}) == 2


@needs_shared
@pytest.mark.parametrize(
    ("name", "activities", "links_"),
    [
        ("task-links-project2019-mspdi.xml", 16, 8),
        ("mspdiduration.xml", 10, 0),
        ("mspditimephased.xml", 40, 0),
        ("TwentyFourHourCalendar.xer", 1, 0),
        ("wk2.xer", 198, 301),
        ("caseron.dxf", 1, 0),
    ],
)
def test_the_public_files_import(desk, name, activities, links_):
    project = desk.take(SHARED / "public/formats" / name)
    assert (len(durations(project)), len(links(project))) == (activities, links_)
