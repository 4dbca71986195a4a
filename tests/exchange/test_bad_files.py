"""Damaged and hostile files get a message, and leave nothing behind."""

import random
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

import winze
from tests.exchange.desk import TASKS, Desk, parts_of, zipped
from tests.exchange.fuzzing import mutated_table, try_everything

SHEET = "xl/worksheets/sheet1.xml"
LAUGHS = b'<!DOCTYPE w [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;">]>'


@pytest.fixture
def parts(desk):
    return parts_of(desk.book({"Tasks": [["ID", "Duration"], ["A", 1]]}))


@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("a.csv", b"", "empty-file"),
        ("a.csv", b"ID,Duration\n", "no-activities"),
        ("a.csv", TASKS[:-28].encode(), "cut-short"),
        ("a.csv", TASKS[:-5].encode(), "unclosed-quote"),
        ("a.csv", b"\x89PNG\0\0\0\rIHDR", "not-text"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1", "old-excel"),
        ("~$a.xlsx", b"\x07planner", "file-locked"),
        ("a.dwg", b"AC1032\0\0\0\0\0", "dwg"),
        ("a.dcf", b"\1\2", "unknown-format"),
    ],
)
def test_a_file_that_is_no_export(desk, command, name, content, code):
    path = desk.file(content, name)
    assert [fault.code for fault in desk.refused(path)] == [code]
    ran = command("import", path, "--out", desk.out)
    assert (ran.returncode, name in ran.stderr, desk.out.exists()) == (2, True, False)


def test_a_file_that_may_end_inside_its_last_cell(desk):
    desk.take("ID,Duration,Value\nA,1,44")
    assert "no-line-end" in desk.codes


def test_a_workbook_that_is_cut_short(desk, parts):
    assert desk.refused(desk.file(zipped(parts)[:-99], "a.xlsx"))[0].code == "bad-workbook"


def test_a_zip_bomb(desk, parts):
    parts[SHEET] = parts[SHEET].replace(b"<sheetData>", b"<sheetData>" + b" " * 40 * 2**20)
    assert desk.refused(desk.file(zipped(parts), "a.xlsx"))[0].code == "too-large"


def test_xml_entities_in_a_workbook(desk, parts):
    parts[SHEET] = LAUGHS + parts[SHEET].replace(b">A<", b">&b;<")
    assert "entities" in desk.refused(desk.file(zipped(parts), "a.xlsx"))[0].problem


def test_a_workbook_that_is_open_in_excel(desk, parts):
    desk.file(b"\x07planner", "~$book.xlsx")
    desk.take(desk.folder, start="2027-01-01")
    assert "file-locked" in desk.codes
    open_file, _ = desk.file(b"mine", "back.xlsx"), desk.file(b"", "~$back.xlsx")
    with pytest.raises(winze.InputError, match="open in Excel"):
        desk.export({"A": 0}, "back.xlsx")
    assert open_file.read_bytes() == b"mine"


def test_no_file_is_replaced_unless_all_can_be(desk):
    desk.take(TASKS)
    (desk.out / "imported/files/next.csv").mkdir()
    assert desk.refused(desk.file(TASKS.replace("10d", "9d"), "next.csv"))[0].code == "cannot-write"


@pytest.mark.parametrize(
    "words",
    [
        ["--date-order", "ymd"],
        ["--decimal-mark", ";"],
        ["--start", "01/02/2027"],
        ["--column", "Value"],
        ["--mapping", "absent.toml"],
    ],
)
def test_a_bad_option(desk, command, words):
    ran = command("import", desk.file(TASKS), "--out", desk.out, *words)
    assert (ran.returncode, desk.out.exists()) == (2, False)


@pytest.mark.parametrize("name", ["back.pdf", "back.xls", "back.xlsm", "back.dxf"])
def test_a_file_that_cannot_be_made(desk, name):
    desk.take(TASKS)
    with pytest.raises(winze.InputError):
        desk.export({}, name)
    assert not (desk.folder / name).exists()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 2**32))
def test_a_mutated_table_is_refused_or_goes_all_the_way_round(seed):
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(Path(folder))
        is_imported = try_everything(desk, mutated_table(desk, random.Random(seed)))
        assert desk.out.exists() == is_imported


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("ID,Duration,Revenue\nA,1,2m/d\n", "unknown-unit"),
        ("ID,Duration,Start,Finish\nA,1e999,2027-01-01,2027-01-02\n", "not-finite"),
    ],
)
def test_what_fuzzing_found(desk, table, code):
    assert [fault.code for fault in desk.refused(table)] == [code]


def test_two_columns_called_name_import_again_by_their_mapping(desk):
    table = "Name,Duration,Name\nDrive,1,A\nStope,2,B\n"
    assert desk.take(table) == desk.take(table)
