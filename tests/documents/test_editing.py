import csv
import datetime as dt
import shutil
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

import winze
from winze.documents import edits
from winze.documents.document import open_document
from winze.documents.records import with_project
from winze.documents.sheet import read_sheet
from winze.documents.tables import ACTIVITIES, LIMITS, LINKS, TABLES
from winze.jobs.editing.state import Snapshot, work_out

SETTINGS = 'start = 2027-01-01\nhorizon_days = 90\ndiscount_rate = 0.1\nactivities = "{}"\n'


def small(tmp_path, table, more=""):
    (tmp_path / "a.csv").write_text(table, encoding="utf-8")
    (tmp_path / "project.toml").write_text(SETTINGS.format("a.csv") + more)
    return open_document(tmp_path)


@pytest.fixture
def site(tmp_path):
    shutil.copytree(winze.example_path("site_rules").parent, tmp_path / "site")
    return open_document(tmp_path / "site")


def test_every_table_reads_the_same_once_it_is_written_from_its_cells(site):
    rewritten = site
    for table in TABLES:
        if site.reference(table):
            rewritten = rewritten.with_sheet(table, site.sheet(table))
    assert rewritten.read()[0] == winze.load(site.path)


def test_a_change_of_any_part_of_a_project_reads_back(site):
    before = site.read()[0]
    first, second, *rest = before.activities
    after = replace(
        before,
        name='A "new" näme',
        discount_rate=0.07,
        first_weekday=3,
        activities=(first, replace(second, fixed_start=70.25, earliest_start=None), *rest),
        links=(*before.links[1:], replace(before.links[0], lag_days=1.125, row=None)),
        limits=tuple(replace(k, name=f"{k.name}!") for k in before.limits),
        calendars=tuple(replace(c, name=f"{c.name}!") for c in before.calendars[1:]),
        groups=before.groups[1:],
    )
    assert with_project(site, before, after).read()[0] == after
    dearer = tuple(replace(price, value=price.value * 1.5) for price in before.prices)
    assert with_project(site, before, replace(before, prices=dearer)).read()[0].prices == dearer


def test_a_pin_leaves_rates_comments_and_the_other_files_alone(site):
    before = site.read()[0]
    pinned = [replace(a, fixed_start=14.0) if a.id == "DEC-975-1" else a for a in before.activities]
    edited = with_project(site, before, replace(before, activities=tuple(pinned)))
    old, new = site.contents(), edited.contents()
    assert [name for name in old if old[name] != new[name]] == ["activities.csv"]
    (line,) = set(new["activities.csv"].splitlines()) - set(old["activities.csv"].splitlines())
    assert b"5.5 m/d" in line
    assert b"2027-01-18" in line


def test_a_setting_is_changed_under_its_own_spelling_and_keeps_comments(tmp_path):
    more = "Daily-Cost = 5  # pumps\n[prices]\ngold = 1\n"
    document = small(tmp_path, "ID,Duration,Value\nA,1,2\n", more)
    edited = document.with_setting("daily_cost", 7).with_setting("cash", "as done")
    assert "Daily-Cost = 7  # pumps" in edited.text
    assert edited.read()[0].cash == winze.Cash.AS_DONE


def test_a_table_with_decimal_commas_hours_and_a_title_takes_numbers_its_own_way(tmp_path):
    table = "Plan for May\nID;Duration (h);Value\nA;1,5;1,250\n\nB;48;2,5\nTotal;;3\n"
    document = small(tmp_path, table)
    sheet = document.sheet(ACTIVITIES).with_records({2: {"Duration": 1.125}})
    edited = document.with_sheet(ACTIVITIES, sheet.with_cells({(2, 2): "7.5"}))
    a, b = edited.read()[0].activities
    assert (a.duration_days, a.value, b.duration_days, b.value) == (1.5 / 24, 1.25, 1.125, 7.5)
    assert edited.file("a.csv").decode().splitlines()[::5] == ["Plan for May;;", "Total;;3"]


def test_an_edited_worksheet_gets_a_file_of_its_own_and_means_the_same(tmp_path):
    book = openpyxl.Workbook()
    tasks, links = book.active, book.create_sheet("Links")
    tasks.append(["ID", "Duration", "Value", "Deadline"])
    tasks.append(["A", 1.125, 1250.125, dt.datetime(2027, 2, 3)])
    tasks.append([7, 4, -3])
    links.append(["Predecessor", "Successor", "Lag"])
    links.append(["A", 7, -0.25])
    links["C2"].number_format = "0%"
    book.save(tmp_path / "b.xlsx")
    (tmp_path / "project.toml").write_text(SETTINGS.format("b.xlsx") + 'dependencies = "b.xlsx"')
    document = edited = open_document(tmp_path)
    for table in ACTIVITIES, LINKS:
        edited = edited.with_sheet(table, edited.sheet(table))
    assert edited.names() == ["activities.csv", "dependencies.csv"]
    assert edited.read()[0] == document.read()[0]


def test_a_fault_leads_to_its_cell_and_the_last_sound_project_stays(site):
    sound = work_out(Snapshot(site))
    sheet = site.sheet(LIMITS)
    cell = 2, sheet.column_of("Max")
    state = work_out(Snapshot(site.with_sheet(LIMITS, sheet.with_cells({cell: "lots"}))), sound)
    (fault,) = state.faults
    assert state.snapshot.document.table_of(fault) == LIMITS
    assert (sheet.index_of(fault.row), sheet.column_of(fault.column)) == cell
    assert state.reading is sound.reading


def test_a_schedule_keeps_its_dates_and_loses_deleted_work(tmp_path):
    document = small(tmp_path, "ID,Duration,Value\nA,1,2\nB,1,2\n")
    edited = document.with_setting("start", dt.date(2026, 12, 30))
    edited = edited.with_sheet(ACTIVITIES, edited.sheet(ACTIVITIES).without_rows([1]))
    state = work_out(Snapshot(edited, winze.Schedule({"A": 5, "B": 6}), dt.date(2027, 1, 1)))
    assert state.schedule.starts == {"A": 7}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.text(st.sampled_from("aé1 ,;\"'=+-@|"), max_size=6), min_size=2, max_size=2))
def test_typed_text_comes_back_from_the_file_and_is_never_a_formula(tmp_path_factory, cells):
    layout, path = TABLES[LIMITS].layout, tmp_path_factory.getbasetemp() / "limits.csv"
    sheet = read_sheet(path, b"Name,Quantity,Per,Notes\nx,count,day,\n", layout, None)
    sheet = sheet.with_cells({(0, 0): cells[0], (0, 3): cells[1]})
    assert read_sheet(path, sheet.content, layout, None).rows == sheet.rows
    _, written = csv.reader(sheet.content.decode().splitlines())
    assert not any(cell.startswith(("=", "+", "@")) for cell in written)


def test_scenarios_and_the_last_plan_follow_a_new_id_and_a_deletion(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old/schedule.csv").write_text(plan := "ID,Start\nA,2027-01-03\nB,2027-01-09\n")
    (tmp_path / "s.csv").write_text("Scenario,ID,Duration\nx,A,2\nx,B,3\ny,A,4\n")
    (tmp_path / "t.csv").write_text("ID,Tolerance\nA,1\nB,2\n")
    keys = 'last_plan = "old/schedule.csv"\n[uncertainty]\ntolerance_days = 5\n'
    keys += 'scenarios = "s.csv"\ntolerances = "t.csv"\n'
    document = edits.without_activities(
        small(tmp_path, "ID,Duration,Value\nA,1,1\nB,1,1", keys), [1]
    )
    sheet = document.sheet(ACTIVITIES).with_cells({(0, 0): "C"})
    document = edits.with_new_ids(document.with_sheet(ACTIVITIES, sheet), {"A": "C"})
    project = document.read()[0]
    assert [each.durations for each in project.uncertainty.scenarios] == [{"C": 2}, {"C": 4}]
    assert (project.uncertainty.tolerances, project.forecast.last_plan.starts) == (
        {"C": 1},
        {"C": 2},
    )
    assert document.file("old/schedule.csv") == plan.encode()
