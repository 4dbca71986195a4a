"""Workbooks as Excel may save them, and what is written back into them."""

import re

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

import winze
from tests.exchange.desk import durations, parts_of, workbook, zipped

ROWS = [["ID", "Duration", "Start", "Finish"], ["A", 2, "2027-01-04", "2027-01-05"]]
SHEET, TABLE = "xl/worksheets/sheet1.xml", "xl/tables/table1.xml"


def with_table(**cells):
    book = workbook({"Tasks": ROWS})
    book["Tasks"].add_table(Table(displayName="Tasks", ref="A1:D2"))
    for place, content in cells.items():
        book["Tasks"][place] = content
    return book


def strict(parts):
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/(main|rel)"
    return {name: re.sub(usual, rb"purl.oclc.org/ooxml/\1/\2", xml) for name, xml in parts.items()}


def in_other_case(parts):
    return {
        re.sub("sheet1|styles", lambda m: m[0].title(), name): xml for name, xml in parts.items()
    }


@pytest.mark.parametrize("saved", [strict, in_other_case])
def test_it_is_read_and_written_back(desk, saved):
    desk.take(desk.file(zipped(saved(parts_of(desk.book(with_table())))), "tasks.xlsx"))
    project = desk.take(desk.export({"A": 3}, "new.xlsx"))
    assert (durations(project), str(project.start)) == ({"A": 2}, "2027-01-07")


@pytest.mark.parametrize(("place", "ends_at"), [("F1", "I1"), ("K1", "K1")])
def test_new_columns_join_the_table_and_a_note_beside_it_makes_way(desk, place, ends_at):
    desk.take(desk.book(with_table(**{place: "Checked"})))
    sheet = openpyxl.load_workbook(desk.export({"A": 3}, "new.xlsx"))["Tasks"]
    table = sheet.tables["Tasks"]
    assert (table.ref, sheet[ends_at].value, sheet["E2"].value) == (
        "A1:H2",
        "Checked",
        "Must Start On",
    )
    assert [c.name for c in table.tableColumns] == [cell.value for cell in sheet[1][:8]]


def test_cells_that_a_formula_may_use_are_not_moved(desk):
    desk.take(desk.book(with_table(F1="Checked", F2="=1+1")))
    with pytest.raises(winze.InputError, match="Insert 3 empty columns after D"):
        desk.export({"A": 3}, "new.xlsx")
    roomy = desk.book(with_table(I1="Checked", I2="=1+1"), "roomy.xlsx")
    sheet = openpyxl.load_workbook(desk.export({"A": 3}, "new.xlsx", like=roomy))["Tasks"]
    assert (sheet.tables["Tasks"].ref, sheet["I2"].value) == ("A1:H2", "=1+1")


def test_dates_are_not_written_into_the_result_of_one_formula(desk):
    book = workbook({"Tasks": ROWS})
    book["Tasks"]["A2"] = ArrayFormula("A2:D2", "=Raw!A1:D1")
    parts = parts_of(desk.book(book))
    parts[SHEET] = re.sub(rb"<v ?/>|<v></v>", b"<v>7</v>", parts[SHEET])
    desk.take(desk.file(zipped(parts), "tasks.xlsx"))
    with pytest.raises(winze.InputError, match="A2:D2 are the result of one formula"):
        desk.export({"7": 3}, "new.xlsx")
    assert "2027-01-07" in desk.export({"7": 3}, "new.csv").read_text("utf-8")


def test_a_querys_table_has_a_field_for_each_new_column(desk):
    parts = parts_of(desk.book(with_table()))
    fields = "".join(f'<queryTableField id="{n}" tableColumnId="{n}"/>' for n in range(1, 5))
    parts["xl/query.xml"] = (
        f'<queryTable><queryTableRefresh nextId="5"><queryTableFields count="4">{fields}'
        "</queryTableFields></queryTableRefresh></queryTable>"
    )
    parts["xl/tables/_rels/table1.xml.rels"] = (
        '<Relationships><Relationship Type="x/queryTable" Target="../query.xml"/></Relationships>'
    )
    desk.take(desk.file(zipped(parts), "tasks.xlsx"))
    written = parts_of(desk.export({"A": 3}, "new.xlsx"))
    query = written["xl/query.xml"].decode()
    assert re.findall(r'id="(\d)" dataBound="0" tableColumnId="\1"', query) == list("5678")
    assert all(part in query for part in ('count="8"', 'nextId="9"', 'unboundColumnsRight="4"'))
    assert re.findall(r'queryTableFieldId="(\d)"', written[TABLE].decode()) == list("5678")
    assert "query-table" in [warning.code for warning in desk.exported.warnings]
