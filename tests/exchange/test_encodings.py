"""The encoding that an import found is shown, and one that is named overrules it."""

import pytest

import winze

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
