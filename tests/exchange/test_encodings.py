"""The encoding that an import found is shown, and one that is named overrules it."""

import codecs
import locale

import pytest

import winze
from tests.exchange.desk import rows_of
from winze.io_formats.tables.writer import local_decimal_mark

HEAD = "ID,Name,Duration,Value,Start\n"


def export(folder, name, encoding, plain_rows=0):
    plain = "".join(f"P{n},Drive,1,5,2027-01-04\n" for n in range(plain_rows))
    path = folder / "tasks.csv"
    path.write_bytes(f"{HEAD}{plain}A,{name},2,5,2027-01-04\n".encode(encoding))
    return path


def last_name(imported):
    return winze.load(imported.project_file).activities[-1].name


@pytest.mark.parametrize("plain_rows", [0, 300])
@pytest.mark.parametrize("name", ["Fill m³ at 45°", "Año", "Élévation", "Sjakt Ø", "5 €", "è"])
def test_a_few_western_letters_are_not_taken_for_another_alphabet(tmp_path, name, plain_rows):
    imported = winze.import_files(export(tmp_path, name, "cp1252", plain_rows), tmp_path / "p")
    assert last_name(imported) == name
    assert "Encoding of tasks.csv: cp1252" in imported.summary


@pytest.mark.parametrize(("name", "encoding"), [("Проходка", "cp1251"), ("主斜坡道", "gb18030")])
def test_a_named_encoding_is_kept_for_the_next_import_and_the_export(tmp_path, name, encoding):
    file, out = export(tmp_path, name, encoding), tmp_path / "p"
    assert last_name(winze.import_files(file, out, encoding=encoding)) == name
    again = winze.import_files(file, out)
    assert (last_name(again), again.changes) == (name, ())
    assert f"Encoding of tasks.csv: {encoding}" in again.summary
    winze.export_schedule(out, winze.Schedule({"A": 1}), tmp_path / "new.csv")
    assert f"A,{name},2,5,2027-01-05" in (tmp_path / "new.csv").read_text(encoding)


def test_a_named_code_page_does_not_garble_a_file_that_is_marked_as_unicode(tmp_path):
    file = export(tmp_path, "Проходка", "utf-8-sig")
    assert last_name(winze.import_files(file, tmp_path / "p", encoding="cp1251")) == "Проходка"


@pytest.mark.parametrize(
    ("encoding", "code"),
    [("klingon", "bad-option"), ("zlib", "bad-option"), ("utf-8", "bad-encoding")],
)
def test_a_wrong_name_is_refused(tmp_path, encoding, code):
    with pytest.raises(winze.InputError) as refused:
        winze.import_files(export(tmp_path, "Año", "cp1252"), tmp_path / "p", encoding=encoding)
    assert refused.value.findings[0].code == code


def test_two_encodings_in_one_file_are_refused(tmp_path):
    file = export(tmp_path, "Año", "utf-8")
    file.write_bytes(file.read_bytes() + "B,Año,2,5,\n".encode("cp1252"))
    with pytest.raises(winze.InputError, match="mixes two encodings"):
        winze.import_files(file, tmp_path / "p")


ALPHABETS = [
    ("Perfuração do poço", "cp1252"),
    ("Soutènement", "cp1252"),
    ("Ściana północna", "cp1250"),
    ("Штрек 4", "cp1251"),
    ("Солтүстік қазба", "kz1048"),
    ("北区通风井", "gbk"),
]


@pytest.mark.parametrize(("name", "encoding"), ALPHABETS)
@pytest.mark.parametrize("written", ["new.csv", "new.xer"])
def test_each_mines_code_page_is_read_and_written_back_whole(tmp_path, name, encoding, written):
    assert (
        last_name(winze.import_files(export(tmp_path, name, encoding, 50), tmp_path / "p")) == name
    )
    winze.export_schedule(tmp_path / "p", winze.Schedule({"A": 1}), tmp_path / written)
    assert name in (tmp_path / written).read_text(encoding)
    assert last_name(winze.import_files(tmp_path / written, tmp_path / "again")) == name


def test_a_table_of_rules_that_excel_saved_in_a_code_page_still_names_its_zone(desk):
    desk.take("ID,Duration,Zone\nA,1,Запад\n")
    (desk.out / "limits.csv").write_text(
        "Quantity;Where;Per;Max\ncount;Zone=Запад;at once;1\n", "cp1251"
    )
    assert winze.load(desk.out).limits[0].where == (("Zone", frozenset({"Запад"})),)


@pytest.mark.parametrize("mark", ".,")
def test_tables_are_written_as_the_computers_excel_opens_them(desk, monkeypatch, mark):
    monkeypatch.setattr(locale, "localeconv", lambda: {"decimal_point": mark})
    local_decimal_mark.cache_clear()
    try:
        plan = desk.book({"Tasks": [["ID", "Duration", "Value"], ["Año", 2, 1.125], ["1.5", 1, 3]]})
        project = desk.take(plan)
        result = winze.solve(project, iterations=1, workers=1)
        result.save(desk.out / "out")
        exported = desk.export(result.schedule.starts, "new.csv")
    finally:
        local_decimal_mark.cache_clear()
    assert [activity.value for activity in project.activities] == [1.125, 3]
    for file in (desk.out / "activities.csv", desk.out / "out" / "schedule.csv", exported):
        rows = {row["ID"]: row for row in rows_of(file, ";" if mark == "," else ",")}
        assert (file.read_bytes()[:3], set(rows)) == (codecs.BOM_UTF8, {"Año", "1.5"})
        assert file.name == "schedule.csv" or rows["Año"]["Value"] == f"1{mark}125"
    assert winze.check(project, desk.out / "out" / "schedule.csv").passed
