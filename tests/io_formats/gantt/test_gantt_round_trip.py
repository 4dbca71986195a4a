"""Export, then import: nothing is lost, and a planner's edits in between are kept."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings, strategies as st

from tests.io_formats.gantt.plans import random_plan, stretches
from tests.io_formats.gantt.samples import as_project, column, read, rows, said
from winze.io_formats.gantt.files import read_gantt, write_gantt
from winze.io_formats.planner.plan import records_of
from winze.model.clock import day_of
from winze.model.findings import InputError
from winze.model.project import Activity, Link, LinkType, Project, Schedule
from winze.model.timing import Timetable

both_formats = pytest.mark.parametrize("suffix", [".xml", ".xer"])
START = dt.date(2027, 1, 4)


def mine(*activities, **more):
    return Project(
        name="Mine", start=START, horizon_days=90, discount_rate=0.08, activities=activities, **more
    )


PAIR = mine(
    Activity(id="A", duration_days=2, earliest_start=1),
    Activity(id="B", duration_days=3),
    Activity(id="C", duration_days=1),
    links=(Link(predecessor="A", successor="B", max_lag_days=9),),
)
PLAN = Schedule({"A": 1, "B": 4, "C": 7})


@both_formats
@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.5, 0.125]), st.booleans())
def test_rules_links_calendars_and_dates_come_back(tmp_path_factory, suffix, seed, unit, pinned):
    folder = tmp_path_factory.mktemp("trip")
    project, schedule = random_plan(seed, unit)
    # No table can give a lag that is both a time and a share.
    links = tuple(
        replace(k, lag_days=0, max_lag_days=None) if k.lag_share else k for k in project.links
    )
    links = tuple(replace(k, lag_share=round(k.lag_share * 8) / 8) for k in links)
    project = replace(project, value_formula=None, links=links)
    extra = [Link(predecessor=project.activities[0].id, successor=project.activities[-1].id)]
    path = folder / f"plan{suffix}"
    write_gantt(path, project, schedule, pinned=pinned, sequence_links=[] if pinned else extra)
    tables = read_gantt(path)
    back = as_project(tables, folder)

    def bare(activity):
        return replace(activity, attributes={}, quantities={})

    assert (back.start, back.horizon_days) == (project.start, project.horizon_days)
    assert back.discount_rate == project.discount_rate
    assert list(map(bare, back.activities)) == list(map(bare, project.activities))
    before, after = Timetable(project), Timetable(back)

    def meaning(link, timetable):
        days = tuple(timetable.lag_days(link).open) if link.lag_days else ()
        return replace(link, calendar=""), days

    assert Counter(meaning(k, after) for k in back.links) == Counter(
        meaning(k, before) for k in project.links
    )
    for old, new, record in zip(
        project.activities, back.activities, records_of(tables.activities), strict=True
    ):
        assert {name: record.get(name, "") for name in old.attributes} == old.attributes
        assert {name: float(record[name]) for name in old.quantities} == old.quantities
        if old.duration_days:
            assert list(after.working_days(new).open) == list(before.working_days(old).open)
    dates = [
        (
            r["ID"],
            *(day_of(back.start, dt.datetime.fromisoformat(r[h])) for h in ("Start", "Finish")),
        )
        for r in records_of(tables.schedule)
    ]
    assert dates == stretches(project, schedule)
    assert {warning.code for warning in tables.warnings} == set()


AWKWARD = st.sampled_from(
    ["=1+1", '"a"', 'a""', "<b>&amp;", "]]>", "%E", "a\tb\nc", "\x7f\x7f", "Ã©", "007", "a  b"]
)
TEXTS = (
    (AWKWARD | st.text(min_size=1, max_size=8) | st.just("winze: {" + "long " * 60))
    .map(str.strip)
    .filter(bool)
)
NUMBERS = st.floats(-1e12, 1e12)


@both_formats
@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(TEXTS, TEXTS, TEXTS, NUMBERS, st.floats(0, 30)),
        min_size=2,
        max_size=4,
        unique_by=lambda row: row[0],
    ),
    st.floats(-9, 9),
)
def test_any_text_and_any_number_come_back(tmp_path_factory, suffix, cells, lag):
    path = tmp_path_factory.mktemp("text") / f"plan{suffix}"
    activities = [
        Activity(id=id_, name=name, attributes={"Zone": zone}, value=value, duration_days=days)
        for id_, name, zone, value, days in cells
    ]
    link = Link(predecessor=cells[0][0], successor=cells[1][0], lag_days=lag)
    write_gantt(path, mine(*activities, links=(link,)), Schedule({cells[0][0]: 0.0}))
    tables = read_gantt(path)
    assert [
        (r["ID"], r["Name"], r["Zone"], float(r["Value"]), float(r["Duration"]))
        for r in records_of(tables.activities)
    ] == cells
    ((first, then, _, days),) = (record.values() for record in records_of(tables.dependencies))
    assert (first, then, float(days)) == (cells[0][0], cells[1][0], lag)


@both_formats
def test_columns_past_the_tools_fields_come_back(tmp_path, suffix):
    columns = {f"N{n}": f"{n}.5" for n in range(25)} | {f"T{n}": f"0{n}" for n in range(35)}
    columns |= {"Руда": "12", "Cost": "9", "Priority": "1", "Calendar": "mine", "a" * 70: "long"}
    path = tmp_path / f"plan{suffix}"
    warnings = write_gantt(path, PAIR, PLAN, fields={"A": columns})
    assert records_of(read_gantt(path).activities)[0].items() >= columns.items()
    assert any("no field for these columns" in warning.problem for warning in warnings)


@both_formats
def test_ids_that_p6_cannot_tell_apart(tmp_path, suffix):
    ids = ["a1", "A1", "Ж", "Щ", "x" * 300, "x" * 301]
    path = tmp_path / f"plan{suffix}"
    write_gantt(path, mine(*(Activity(id=id_, duration_days=1) for id_ in ids)), Schedule({}))
    assert column(read_gantt(path).activities, "ID") == ids


@both_formats
def test_a_value_formula_is_written_as_its_result(tmp_path, suffix):
    stope = Activity(id="S", duration_days=1, quantities={"Tonnes": 10.0})
    write_gantt(tmp_path / f"p{suffix}", mine(stope, value_formula="Tonnes * 7"), Schedule({}))
    assert column(read_gantt(tmp_path / f"p{suffix}").activities, "Value") == ["70"]


def written(tmp_path, suffix, **options):
    write_gantt(tmp_path / f"plan{suffix}", PAIR, PLAN, **options)
    return (tmp_path / f"plan{suffix}").read_bytes()


def test_a_pin_that_the_planner_moved_is_a_fixed_start(tmp_path):
    content = written(tmp_path, ".xml").replace(b"2027-01-11T00", b"2027-01-15T00")
    tables = read(tmp_path, content)
    assert column(tables.activities, "Fixed Start") == ["", "", "2027-01-15 00:00"]


def test_a_link_that_the_planner_changed_is_read_as_it_now_is(tmp_path):
    tables = read(tmp_path, written(tmp_path, ".xml").replace(b"<LinkLag>0", b"<LinkLag>14400"))
    assert (rows(tables.dependencies), said(tables, "edited-link")[-6:]) == (["A B FS 1"], "A to B")


@pytest.mark.parametrize("damage", [b'"links":[', b'"links":7,"x":', b'"stretches":[[1]],"links":'])
def test_a_damaged_note_is_pointed_out(tmp_path, damage):
    tables = read(tmp_path, written(tmp_path, ".xer").replace(b'""links"":', damage))
    assert (rows(tables.dependencies), said(tables, "damaged-note")[-1]) == (["A B FS 0"], "B")


@both_formats
def test_a_sequence_link_that_closes_a_circle_is_left_out(tmp_path, suffix):
    back = Link(predecessor="B", successor="A", type=LinkType.SS)
    warnings = write_gantt(tmp_path / f"p{suffix}", PAIR, PLAN, pinned=False, sequence_links=[back])
    assert [w.problem[-6:] for w in warnings if w.code == "unused-link"] == ["B to A"]


def test_what_cannot_be_written_leaves_no_file(tmp_path):
    for name, project in (("plan.mpp", PAIR), ("plan.xml", replace(PAIR, numbered_periods=True))):
        with pytest.raises(InputError):
            write_gantt(tmp_path / name, project, PLAN)
    assert not list(tmp_path.iterdir())
