"""Dates written into the planner's own CSV file or workbook."""

import datetime as dt
import re
import xml.etree.ElementTree as ET

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

import winze
from tests.exchange.desk import TASKS, parts_of, rows_of, values, workbook, zipped

STARTS = {"D1": 0, "S1": 12, "F1": 20}
NEW = "Constraint Type,Constraint Date,Priority,winze Status"


def test_a_csv_file_keeps_all_but_its_dates(desk):
    desk.take(TASKS)
    assert desk.export(STARTS, "back.csv").read_text() == (
        f"ID,Name,Activity Type,Start,Finish,Duration,Predecessors,Mined Tonnes,Cashflow,{NEW}\n"
        'D1,Decline,DEV,13/01/2027,22/01/2027,10d,,"1,250 t","$(40,000)",'
        "Must Start On,13/01/2027,999,Scheduled\n"
        'S1,North stope,STOPE,25/01/2027,29/01/2027,5d,D1,"5,000 t","$900,000",'
        "Must Start On,25/01/2027,989,Scheduled\n"
        'S2,South stope,STOPE,,,5d,D1FS+2d,"4,000.5 t","$(5,000)",,,,Left out\n'
        'F1,North fill,FILL,02/02/2027,03/02/2027,2d,S1;D1,"3,000 t","$(30,000)",'
        "Must Start On,02/02/2027,979,Scheduled\n"
    )


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_encoding_titles_quotes_and_line_ends_stay(desk, encoding):
    text = (
        "sep=;\r\nAño 2027\r\n\r\nID;Descripción;Inicio;Duración{}\r\n"
        '="007";"dos\r\nlíneas; ""x""";"{}";1,5{}\r\nTotal;;;1,5{}\r\n'
    )
    desk.take(text.format("", "13-01-2027", "", "").encode(encoding))
    added = ";" + f"Finish,{NEW}".replace(",", ";")
    cells = ";15-01-2027 18:00;Must Start On;14-01-2027 06:00;999;Scheduled"
    expected = text.format(added, "14-01-2027 06:00", cells, ";;;;;")
    assert desk.export({"007": 1.25}, "back.csv").read_bytes() == expected.encode(encoding)
    assert [warning.code for warning in desk.exported.warnings] == ["assumed"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2027-01-13,2027-01-14", "2027-03-02,2027-03-03"),
        ("1/13/27,1/14/27", "3/2/27,3/3/27"),
        ("13.01.2027,15.01.2027", "02.03.2027,04.03.2027"),
        ("13-JAN-27,14-JAN-27", "02-MAR-27,03-MAR-27"),
        ("13 de enero de 2027,14 de enero de 2027", "02 de marzo de 2027,03 de marzo de 2027"),
        ("January 13th 2027,January 14th 2027", "March 2nd 2027,March 3rd 2027"),
        ("Wed 1/13/27 8:00 AM,Thu 1/14/27 5:00 PM", "Tue 3/2/27 8:00 AM,Wed 3/3/27 5:00 PM"),
        ("13/01/2027 06:00,15/01/2027 06:00", "02/03/2027 06:00,04/03/2027 06:00"),
        ("2027-01-13T00:00:00,2027-01-14T23:59:00", "2027-03-02T00:00:00,2027-03-03T23:59:00"),
        ("20270113,20270114", "20270302,20270303"),
        ("46400,46401", "46448,46449"),
    ],
)
def test_dates_keep_their_style(desk, old, new):
    desk.take(f"ID,Duration,Start,Finish\nA,2,{old}\n")
    desk.edit("project.toml", "horizon_days = 30", "horizon_days = 90")
    assert desk.export({"A": 48}, "back.csv").read_text().splitlines()[1].startswith(f"A,2,{new},")


def test_the_planners_constraints_and_priorities_are_not_lost(desk):
    first = desk.take(
        "ID,Duration,Start,Priority,Constraint Type,Constraint Date\n"
        "A,2,2027-01-01,High,ASAP,\nB,2,2027-01-09,Low,SNET,2027-01-05\n"
    )
    back = desk.export({"A": 1, "B": 6}, "back.csv")
    row = rows_of(back)[1]
    assert (row["Priority"], row["winze Priority"]) == ("Low", "989")
    assert (row["Constraint Date"], row["Earliest Start"]) == ("2027-01-07", "2027-01-05")
    assert desk.take(back, start="2027-01-01").activities == first.activities
    assert desk.export({"A": 1, "B": 6}, "again.csv").read_bytes() == back.read_bytes()


def test_summaries_span_their_work_and_begun_work_keeps_its_start(desk):
    desk.take(
        "ID,Outline Level,Start,Finish,Duration,% Complete\nZ,1,2027-01-01,2027-01-12,12,\n"
        "A,2,2027-01-01,2027-01-04,4,100\nB,2,2027-01-05,2027-01-08,4,50\n"
        "C,2,2027-01-09,2027-01-12,4,0\n"
    )
    rows = rows_of(desk.export({"A": 0, "B": 0, "C": 9}, "back.csv"))
    assert [(row["Start"][5:], row["Finish"][5:], row["winze Status"]) for row in rows] == [
        ("01-01", "01-19", ""),
        ("01-01", "01-04", "Finished"),
        ("01-05", "01-08", "Under way"),
        ("01-16", "01-19", "Scheduled"),
    ]


def test_a_schedule_that_breaks_a_rule_is_marked(desk, command):
    desk.take(TASKS)
    schedule = desk.file("ID,Start\nS1,2027-01-13\n", "schedule.csv")
    for name in ("back.csv", "back.xml"):
        ran = command("export", desk.out, schedule, "--to", desk.folder / name)
        assert (ran.returncode, "BREAKS 2 rules" in ran.stdout) == (1, True)  # it has no fill
        assert "without its predecessor D1" in (desk.folder / name).read_text()


def test_the_planners_own_file_is_replaced_only_on_request(desk):
    own = desk.file(TASKS)
    desk.take(own)
    for name in ("tasks.csv", "project/activities.csv", "project/imported/files/tasks.csv"):
        with pytest.raises(winze.InputError, match="Choose another name"):
            desk.export(STARTS, name)
    assert own.read_text() == TASKS
    assert "Left out" in desk.export(STARTS, "tasks.csv", replace=True).read_text()


def test_like_names_a_later_file_with_other_rows(desk):
    desk.take(TASKS)
    like = desk.file("Task ID;Start Date\nS1;2026-12-31\nNEW;2026-12-31\n", "later.csv")
    rows = rows_of(desk.export(STARTS, "back.csv", like=like), ";")
    assert [(row["Start Date"], row["winze Status"]) for row in rows] == [
        ("2027-01-25", "Scheduled"),
        ("2026-12-31", "Not in the project"),
    ]
    assert [warning.code for warning in desk.exported.warnings] == ["no-row"]


SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(desk):
    """With formulas and their results, a chart, a table, and a part that no library knows."""
    day = dt.datetime(2027, 1, 1)
    rows = [
        ["ID", "Start", "Finish", "Duration", "Value"],
        ["A", day, "=B2+D2-1", 2, "=10*4"],
        ["B", "=C2+1", "=B3+D3-1", 3, 7],
        ["C", None, None, 1, 9],
    ]
    book = workbook({"Tasks": rows, "Report": [["=SUM(Tasks!E2:E4)"]]})
    sheet = book["Tasks"]
    for place in ("B2", "C2", "B3", "C3"):
        sheet[place].number_format = "dd-mmm-yy"
    sheet["E1"].font, sheet.column_dimensions["B"].width = Font(bold=True), 33
    sheet.add_table(Table(displayName="Work", ref="A1:E4"))
    chart = BarChart()
    chart.add_data(Reference(sheet, 5, 2, 5, 4))
    book["Report"].add_chart(chart, "C3")
    parts = parts_of(desk.book(book))
    results = iter((46389, 40, 46390, 46392, 56))
    for name in (SHEET, "xl/worksheets/sheet2.xml"):
        parts[name] = re.sub(
            rb"<v ?/>|<v></v>", lambda _: b"<v>%d</v>" % next(results), parts[name]
        )
    parts[SHEET] = (
        parts[SHEET]
        .replace(b"<f>B2+D2-1</f>", b'<f t="shared" ref="C2:C3" si="0">B2+D2-1</f>')
        .replace(b"<f>B3+D3-1</f>", b'<f t="shared" si="0"/>')
    )
    parts["xl/calcChain.xml"] = b'<calcChain><c r="B3" i="1"/></calcChain>'
    parts["xl/vbaProject.bin"], parts["customXml/item1.xml"] = b"macros", b"<site/>"
    kind = b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(
        b"</Relationships>",
        b'<Relationship Id="c" Type="%s/calcChain" Target="calcChain.xml"/>'
        b'<Relationship Id="v" Type="%s/vbaProject" Target="vbaProject.bin"/></Relationships>'
        % (kind, kind),
    )
    path = desk.file(zipped(parts), "book.xlsm")
    assert values(desk.take(path)) == {"A": 40, "B": 7, "C": 9}
    return path


def test_a_workbook_keeps_its_other_parts_byte_for_byte(desk, book):
    old, new = parts_of(book), parts_of(desk.export({"B": 5, "C": 1}, "back.xlsm"))
    assert {name for name in old if old[name] != new.get(name)} <= {
        SHEET,
        "xl/tables/table1.xml",
        "xl/workbook.xml",
        "xl/calcChain.xml",
        "xl/_rels/workbook.xml.rels",
        "[Content_Types].xml",
    }
    assert b"calcChain" not in b"".join([*map(str.encode, new), *new.values()])
    assert all(len(ET.fromstring(new[name])) for name in (SHEET, "xl/workbook.xml"))


def test_a_workbook_gets_dates_that_look_like_its_own(desk, book):
    back = desk.export({"B": 5, "C": 1}, "back.xlsx")
    sheet = openpyxl.load_workbook(back, data_only=True)["Tasks"]
    second, sixth, eighth = (dt.datetime(2027, 1, day) for day in (2, 6, 8))
    assert list(sheet.values)[1:] == [
        ("A", None, None, 2, 40, None, None, None, "Left out"),
        ("B", sixth, eighth, 3, 7, "Must Start On", sixth, 989, "Scheduled"),
        ("C", second, second, 1, 9, "Must Start On", second, 999, "Scheduled"),
    ]
    assert {sheet[place].number_format for place in ("B4", "C4", "G3")} == {"dd-mmm-yy"}
    assert (sheet["I1"].font.bold, sheet.column_dimensions["B"].width) == (True, 33)
    table = sheet.tables["Work"]
    assert (table.ref, table.column_names[-1]) == ("A1:I4", "winze Status")
    formulas = openpyxl.load_workbook(back)["Tasks"]
    assert (formulas["C3"].value, formulas["E2"].value) == ("=B3+D3-1", "=10*4")
    assert "xl/vbaProject.bin" not in parts_of(back)
    assert [w.code for w in desk.exported.warnings] == ["stale-formulas", "unused-setting"]


def test_a_sheet_with_no_dates_a_prefix_and_no_cell_references(desk):
    parts = parts_of(desk.book({"Tasks": [["ID", "Duration"], ["A", 1.5]]}))
    xml = re.sub(rb' r="\w+"', b"", parts[SHEET]).replace(b"xmlns=", b"xmlns:x=")
    parts[SHEET] = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml)
    desk.take(desk.file(zipped(parts), "book.xlsx"), start="2027-01-01")
    rows = list(openpyxl.load_workbook(desk.export({"A": 1}, "back.xlsx")).active.values)
    assert rows[1][:4] == ("A", 1.5, dt.datetime(2027, 1, 2), dt.datetime(2027, 1, 3, 12))


def test_a_csv_file_as_a_workbook_and_back(desk):
    first = desk.take(TASKS.replace("D1", "007"))
    starts = {"007": 0, "S1": 12, "F1": 20}
    assert desk.take(desk.export(starts, "back.xlsx")).activities == first.activities
    assert desk.take(desk.export(starts, "back.csv")).activities == first.activities
    assert desk.current == starts


HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@A1", '=HYPERLINK("x","y")']


@pytest.mark.parametrize("own_table", [True, False])
def test_text_never_becomes_a_formula(desk, own_table):
    quoted = [text.replace('"', '""') for text in HOSTILE]
    rows = "".join(f'"{text}","{text}",1,2027-01-01,"{text}"\n' for text in quoted)
    table = f"ID,Name,Duration,Start,=Note\n{rows}"
    desk.take(table.replace("=1+1", "=2+2"))
    assert [activity.name for activity in desk.take(table).activities] == HOSTILE
    if not own_table:
        (desk.out / "imported/record.toml").unlink()
    starts = dict.fromkeys(HOSTILE, 1)
    sheet = openpyxl.load_workbook(desk.export(starts, "back.xlsx")).active
    assert [cell.value for cell in sheet["A"][1:]] == HOSTILE
    assert "f" not in {cell.data_type for row in sheet for cell in row}
    for path in (desk.export(starts, "back.csv"), *desk.out.glob("*.csv")):
        cells = [cell for row in rows_of(path) for pair in row.items() for cell in pair]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_work_that_is_left_out_keeps_the_duration_that_its_dates_gave(desk):
    first = desk.take("ID,Start,Finish\nA,2027-01-01,2027-01-03\nB,2027-01-04,2027-01-05\n")
    assert desk.take(desk.export({"A": 0}, "back.csv")).activities == first.activities


def test_work_across_a_shutdown_that_the_table_cannot_hold_is_named(desk):
    desk.take("ID,Start,Duration\nA,2027-01-13,10d\nB,2027-01-13,2d\n")
    (desk.out / "calendars.csv").write_text("Name,From,To\nShutdown,2027-01-20,2027-01-24\n")
    settings = desk.out / "project.toml"
    settings.write_text('calendars = "calendars.csv"\n' + settings.read_text())
    desk.export({"A": 0, "B": 0}, "back.csv")
    (warning,) = desk.exported.warnings
    assert "Work runs across Shutdown (A)" in warning.problem
