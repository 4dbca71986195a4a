"""A plain project, saved in many ways and damaged in many ways."""

import csv
import datetime as dt
import shutil
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from tests.io_formats.projects import VERSION_1, codes, edit, faults, typed
from winze.io_formats.project.load import load_project, load_project_with_warnings
from winze.io_formats.tables import grid, workbook
from winze.model.findings import InputError
from winze.model.project import Limit, Link, LinkType, Period

ACTIVITIES = (VERSION_1 / "activities.csv").read_text()


@pytest.fixture
def path(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    return tmp_path / "project.toml"


def alone(path, table, setting=""):
    """The project with these activities, and no links or limits."""
    path.write_text(path.read_text().partition("dependencies")[0] + setting)
    path.with_name("activities.csv").write_text(table, "utf-8")
    return path


def test_version_1_reads_as_it_always_has():
    project, warnings = load_project_with_warnings(VERSION_1 / "project.toml")
    assert (project.start, project.horizon_days, warnings) == (dt.date(2027, 1, 1), 120, ())
    assert [a.id for a in project.activities] == ["007", "1E5", "S1", "F1", "M1"]
    first = project.activities[0]
    assert (first.value, first.mandatory, first.fixed_start) == (-76190.5, True, 3)
    assert first.quantities == {"Tonnes": 1221}
    assert first.attributes == {"Type": "DEVELOPMENT", "Level": "1"}
    assert project.links[1].type is LinkType.SS
    assert project.links[2] == Link(predecessor="S1", successor="F1", lag_days=-1, max_lag_days=45)
    assert project.limits[2] == Limit(
        name="Mill feed",
        quantity="Tonnes",
        where=(("Type", frozenset({"STOPE"})),),
        per=Period.MONTH,
        minimum=2000,
        maximum=15000,
        first_day=31,
        last_day=89,
    )


@pytest.mark.parametrize(
    "saved",
    [
        ACTIVITIES.replace(",", ";").replace(".", ",").encode(),
        ACTIVITIES.replace(",", "\t").encode("utf-16"),
        ACTIVITIES.replace(",", " | ").encode("utf-16-le"),
        ("sep=~\n" + ACTIVITIES.replace(",", "~")).encode(),
        ACTIVITIES.replace("\n", "\r").encode("utf-8-sig"),
        ACTIVITIES.replace("\n", ",,\r\r\n").encode(),
        ("Año 2027; plan\n\n" + ACTIVITIES + ",,,\n\nPrinted on Monday\n").encode("cp1252"),
        (ACTIVITIES + "Total,,,,48.5,1852640.5,18222.25,,,\n").encode(),
        ACTIVITIES.replace("Fixed Start", " fixed_START").replace("Value", "Value ($)").encode(),
        ACTIVITIES.replace("-76190.5", '"$(76,190.50)"').replace("1221", '"1,221"').encode(),
        ACTIVITIES.replace(",6.5,", ",156h,").replace("yes", "TRUE").encode(),
        ACTIVITIES.replace("2027-01-04", "04/01/2027").replace("2027-01-20", "20/1/27").encode(),
        ACTIVITIES.replace("\n007,", '\n="007",').encode(),
        ACTIVITIES.replace("\n007,", "\n,,,,days,$,t,,,\n007,").encode(),
        f"```csv\n{ACTIVITIES}```\n".encode(),
    ],
    ids=range(15),
)
def test_however_it_is_saved_the_project_is_the_same(path, saved):
    path.with_name("activities.csv").write_bytes(saved)
    assert load_project(path) == load_project(VERSION_1 / "project.toml")


@pytest.mark.parametrize(
    ("table", "setting", "value"),
    [
        ("ID,Duration,Value\nA,1,1.250", "", 1.25),
        ('ID,Duration,Value\nA,1.5,"1,250"', "", 1250),
        ("ID;Duration;Value\nA;1,5;1.250", "", 1250),
        ("ID;Duration;Value;Grade\nA;1;1.250;5,58", "", 1250),
        ('ID,Duration,Value,Levels\nA,1,1.250,"1,2"', "", 1.25),
        ("ID;Duration;Value\nA;1;1,250\nB;1;2,5", "", 1.25),
        ("ID;Duration;Value\nA;1;1,250", 'decimal_mark = "."', 1250),
        ("ID;Duration;Value\nA;1;1,250", 'decimal_mark = ","', 1.25),
    ],
)
def test_the_decimal_mark_comes_from_evidence_or_the_setting(path, table, setting, value):
    assert load_project(alone(path, table, setting)).activities[0].value == value


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ('ID,Duration,Value\nA,1,"1,250"\nB,1,"2,500"', "decimal_mark"),
        ("ID;Duration;Value;WBS\n1.1;1;1.250;1.2", "decimal_mark"),
        ("ID,Duration,Value,Fixed Start\nA,1,1,01/02/2027", "date_order"),
    ],
)
def test_an_open_question_names_the_setting_that_answers_it(path, table, key):
    (finding,) = faults(alone(path, table))
    assert finding.code == f"ambiguous-{key.replace('_', '-')}"
    assert key in finding.remedy


@pytest.mark.parametrize(("order", "day"), [("day-first", 31), ("month-first", 1)])
def test_date_order_settles_it(path, order, day):
    alone(path, "ID,Duration,Value,Fixed Start\nA,1,1,01/02/2027", f'date_order = "{order}"')
    assert load_project(path).activities[0].fixed_start == day


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("project.toml", "version = 1", "version = 2", "newer-format"),
        ("project.toml", "0.1", "10%", "bad-toml"),
        ("project.toml", "0.1", "10", "rate-as-percent"),
        ("project.toml", "120", "true", "bad-setting"),
        ("project.toml", "start = 2027-01-01", "", "missing-key"),
        ("project.toml", "dependencies =", "dependancies =", "mistyped-key"),
        ("project.toml", "limits =", "[more]\nlimits =", "misplaced-key"),
        ("project.toml", "activities.csv", "absent.csv", "file-not-found"),
        ("activities.csv", "ID,", "Code,", "missing-column"),
        ("activities.csv", "Value", "Value ($M)", "missing-column"),
        ("activities.csv", "Fixed Start", "Fixed Strat", "unclear-heading"),
        ("activities.csv", "Mandatory", "Value", "repeated-heading"),
        ("activities.csv", ",24,", ",,", "empty-cell"),
        ("activities.csv", "16067", "lots", "not-a-number"),
        ("activities.csv", "16067", "#REF!", "error-cell"),
        ("activities.csv", "16067", "16,067", "ragged-row"),
        ("activities.csv", "16067", '"160,67"', "mixed-decimal-mark"),
        ("activities.csv", "Stope", '"Stope', "unclosed-quote"),
        ("activities.csv", "yes", "maybe", "not-yes-or-no"),
        ("activities.csv", "2027-01-20", "soon", "not-a-date"),
        ("activities.csv", "ID,", "X1,Sill,FILL,2,3,-5,0,,,\nID,", "data-above-header"),
        ("dependencies.csv", "Max Lag", "Max Lag (months)", "unclear-heading"),
        ("dependencies.csv", "-1,45", "x,-1", "not-a-number"),
        ("dependencies.csv", "SS", "XS", "bad-link-type"),
        ("limits.csv", "Haulage,Tonnes", "Haulage,Tons", "unknown-column"),
        ("limits.csv", "Haulage,Tonnes", "Haulage,Type", "not-a-quantity"),
        ("limits.csv", "Type=STOPE", "Level>=two", "bad-filter"),
        ("limits.csv", "month", "shift", "bad-period"),
    ],
)
def test_one_slip_gives_one_finding(path, name, old, new, code):
    edit(path, name, old, new)
    assert codes(path) == [code]


def test_the_faults_of_all_files_come_together_with_their_places(path):
    edit(path, "activities.csv", "Duration", "duration (d)")
    edit(path, "activities.csv", ",24,", ",-24d,")
    edit(path, "dependencies.csv", "007", "7")
    edit(path, "limits.csv", "2000", "20000")
    assert [(f.file.name, f.row, f.column, f.value) for f in faults(path)] == [
        ("activities.csv", 4, "duration (d)", "-24d"),
        ("dependencies.csv", 2, "Predecessor", "7"),
        ("limits.csv", 4, "Min", "20000"),
    ]


def test_a_line_of_units_that_would_change_the_numbers_is_not_skipped(path):
    edit(path, "activities.csv", "\n007,", "\n,,,,h,$,t,,,\n007,")
    assert "not-a-number" in codes(path)


def test_a_pasted_no_break_space_does_not_spoil_the_project_file(path):
    edit(path, "project.toml", "horizon_days = ", "horizon_days\u00a0=\u00a0")
    assert load_project(path).horizon_days == 120


def test_a_heading_may_give_the_unit(path):
    edit(path, "dependencies.csv", "Max Lag", "Max lag (weeks)")
    assert load_project(path).links[2].max_lag_days == 315


def test_limits_resolve_to_the_activities_own_spelling(path):
    edit(path, "limits.csv", "Tonnes,Type=STOPE", "value, type = stope ;LEVEL=2.0;id=s1")
    project = load_project(path)
    limit, stope = project.limits[2], project.activities[2]
    assert stope.quantities[limit.quantity] == 2007565
    assert dict(limit.where) == {"Type": {"STOPE"}, "Level": {"2"}, "ID": {"S1"}}
    assert stope.attributes["ID"] == "S1"


def test_warnings_do_not_stop_the_reading(path):
    path.write_text("\ufeff" + path.read_text() + "author = 1\n[notes]\nkeep = 1", "utf-8")
    edit(path, "dependencies.csv", "Max Lag", "Within")
    warnings = load_project_with_warnings(path)[1]
    assert [w.code for w in warnings] == ["unknown-key", "ignored-section", "unused-column"]


@pytest.fixture
def book(path):
    """The three tables in one workbook, found by a name, by headings and by #."""
    book = openpyxl.Workbook()
    for table, title in (("activities", "Tasks"), ("dependencies", "Sheet2"), ("limits", "Caps")):
        sheet = book.create_sheet(title)
        sheet.append(["Plan for 2027"])
        for row in csv.reader((VERSION_1 / f"{table}.csv").read_text().splitlines()):
            sheet.append([None, *map(typed, row)])
        edit(path, path.name, f"{table}.csv", "book.xlsx#caps" if title == "Caps" else "book.xlsx")
    return book


def test_a_workbook_gives_the_same_project(path, book):
    book["Tasks"]["B3"], book["Tasks"]["B3"].number_format = 7, "000"
    book["Tasks"].merge_cells("D3:D4")
    book.save(path.with_name("book.xlsx"))
    assert load_project(path) == load_project(VERSION_1 / "project.toml")


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        ("=1+1", "uncalculated-formula"),
        ("#N/A", "error-cell"),
        (dt.date(2027, 5, 1), "not-a-number"),
    ],
)
def test_a_cell_with_no_number_is_not_zero(path, book, cell, code):
    book["Tasks"]["G4"] = cell
    book.save(path.with_name("book.xlsx"))
    (finding,) = faults(path)
    assert (finding.code, finding.file.name, finding.row) == (code, "book.xlsx#Tasks", 4)


def test_a_formula_is_read_by_its_saved_result(path, book):
    book["Tasks"]["G4"] = "=1+1"
    book.save(path.with_name("raw.xlsx"))
    with (
        zipfile.ZipFile(path.with_name("raw.xlsx")) as raw,
        zipfile.ZipFile(path.with_name("book.xlsx"), "w") as saved,
    ):
        for name in raw.namelist():
            part = raw.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            saved.writestr(name, part.replace(b"</f><v>", b"</f><v>2"))
    assert load_project(path).activities[1].value == 2


def test_two_sheets_that_fit_are_not_chosen_between(path, book):
    book.copy_worksheet(book["Sheet2"])
    book.save(path.with_name("book.xlsx"))
    assert codes(path) == ["ambiguous-sheet"]


@pytest.mark.parametrize(
    ("data", "code"),
    [(b"\xd0\xcf\x11\xe0", "old-excel"), (b"PK\x03\x04", "bad-workbook"), (b"", "no-activities")],
)
def test_files_that_hold_no_table(path, data, code):
    path.with_name("activities.csv").write_bytes(data)
    assert codes(path) == [code]


def test_size_limits(path, book, monkeypatch):
    book.save(path.with_name("book.xlsx"))
    monkeypatch.setattr(grid, "MAX_ROWS", 6)
    assert codes(path) == ["too-large"]
    monkeypatch.undo()
    monkeypatch.setattr(workbook, "MAX_UNZIPPED_BYTES", 100)
    assert codes(path) == ["too-large"]


@settings(
    max_examples=200,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    name=st.sampled_from(["project.toml", "activities.csv", "dependencies.csv", "limits.csv"]),
    at=st.integers(0, 330),
    cut=st.integers(0, 30),
    junk=st.binary(max_size=3) | st.text('",;\n=|-.e9 #', max_size=5).map(str.encode),
)
def test_damage_gives_findings_and_never_a_traceback(path, name, at, cut, junk):
    original = (VERSION_1 / name).read_bytes()
    path.with_name(name).write_bytes(original[:at] + junk + original[at + cut :])
    try:
        load_project(path)
    except InputError as error:
        message = str(error)
    else:
        message = "read"
    finally:
        path.with_name(name).write_bytes(original)
    assert message
