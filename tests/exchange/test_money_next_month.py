"""Costs, metals and destinations carry over to the next export."""

import pytest

import winze
from tests.io_formats.money import COSTS, DESTINATIONS, MATERIAL, METALS, PRICES
from winze.model.value.lines import value_table

HEADER = "ID,Type,Start,Duration,% Complete,Tonnes,Ore Tonnes,Au (g/t),Cu (%),Metres\n"
JANUARY = f"""{HEADER}DEC,DECLINE,2027-01-01,40,0,1500,0,0,0,20
STOPE,STOPE,2027-02-10,10,0,8000,8000,5,0.5,0
"""
FEBRUARY = f"""{HEADER}DEC,DECLINE,2027-01-01,40,75,1500,0,0,0,20
STOPE,STOPE,2027-02-10,10,0,8000,8000,5,0.5,0
NEW,CROSSCUT,2027-02-10,10,0,900,0,0,0,10
RAISE,RAISE,2027-02-10,10,0,100,0,0,0,0
"""


@pytest.fixture
def import_again(tmp_path):
    export, folder = tmp_path / "export.csv", tmp_path / "mine"
    export.write_text(JANUARY)
    assert "costs.csv" in winze.import_files(export, folder).summary
    tables = {"costs": COSTS, "metals": METALS, "price_table": PRICES}
    for name, text in (tables | {"destinations": DESTINATIONS}).items():
        (folder / f"{name}.csv").write_text(text)
    with (folder / "project.toml").open("a") as file:
        file.write("".join(f'{name} = "{name}.csv"\n' for name in tables) + MATERIAL)

    def again(text):
        export.write_text(text)
        return winze.import_files(export, folder, start="2027-01-31")

    return again


def test_new_work_gets_its_lines_and_begun_work_its_share(import_again):
    imported = import_again(FEBRUARY)
    project = winze.load(imported.project_file)
    values = dict(
        zip((a.id for a in project.activities), value_table(project)[1][:, 0], strict=True)
    )
    assert (values["DEC"], values["NEW"]) == pytest.approx((-150_000 / 4, -46_000))
    (note,) = (note for note in imported.warnings if note.code == "uncosted-work")
    assert "RAISE" in note.problem
    assert ("Values:" in imported.summary, "Stocks:" in imported.summary) == (False, True)


def test_a_column_that_has_gone_names_the_rows_that_need_it(import_again):
    imported = import_again(FEBRUARY.replace("Metres", "Chainage"))
    faults = [note for note in imported.warnings if note.code == "unknown-column"]
    assert [(fault.file.name, fault.row) for fault in faults] == [
        ("costs.csv", 2),
        ("costs.csv", 3),
    ]
