"""Block models and design files, as people save them and as they get them wrong."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tests.designing.bodies import (
    HEADER,
    SHARED,
    block_rows,
    faults_of,
    load_problem,
    needs_shared,
    write_body,
)
from winze import InputError
from winze.io_formats.design.block_file import BlockSource, BlockTable, read_block_model
from winze.io_formats.design.settings_file import problem_with_warnings, read_settings
from winze.io_formats.design.settings_writer import write_settings
from winze.jobs.designing.study import first_settings, prepare
from winze.model.design.methods import Method, PanelKey, Relation
from winze.model.design.settings import KEYS, plain_values

VERSION_1 = Path(__file__).parent / "version_1"
ROWS = block_rows()
CLEAN = "\n".join([HEADER, *ROWS])
LONG = [f"{n % 60}.5,{n // 60}.5,0.5,1,1,1,{n % 7}.25,2.7" for n in range(3000)]


def ore(path):
    problem, warnings = problem_with_warnings(read_settings(path))
    panels = {key: round(p.tonnes * p.grade, 3) for key, p in problem.body.panels.items()}
    return panels, [warning.code for warning in warnings]


def quartered(row):
    x, y, z, _, _, _, grade, density = row.split(",")
    return [
        f"{float(x) + dx:.2f},{y},{float(z) + dz},3.333333,5,5,{grade},{density}"
        for dx in (-10 / 3, 0, 10 / 3)
        for dz in (-2.5, 2.5)
    ]


@pytest.mark.parametrize(
    "blocks",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        "Block model, May\n\n" + CLEAN.replace(",", "\t").replace("\n", "\r\n\r\n"),
        CLEAN.replace(HEADER, "x,y,z,X_size,Y_size,Z_size,Au (g/t),SG"),
        CLEAN.replace(HEADER, "Easting (m),Northing (m),RL (m),dX,dY,dZ,au,Density"),
        CLEAN.replace(HEADER, "centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,AU,DENS"),
        "\n".join(["XC,YC,ZC,DX,DY,DZ,AU,DENSITY,ZINC", *(f"{row},7.5" for row in ROWS)]),
    ],
)
def test_other_spellings_give_the_same_ore(tmp_path, blocks):
    assert ore(write_body(tmp_path / "a", blocks=blocks)) == ore(write_body(tmp_path / "b"))


def test_sub_blocks_with_rounded_centres_give_the_same_ore(tmp_path):
    blocks = "\n".join([HEADER, *ROWS[3:], *(part for row in ROWS[:3] for part in quartered(row))])
    split = ore(write_body(tmp_path / "a", blocks=blocks))[0]
    assert split == pytest.approx(ore(write_body(tmp_path / "b"))[0], rel=1e-3)


def test_a_workbook_gives_the_same_ore(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Export")
    for cells in HEADER.split(","), *([float(cell) for cell in row.split(",")] for row in ROWS):
        sheet.append(cells)
    book.save(tmp_path / "model.xlsx")
    path = write_body(tmp_path, swap={"blocks.csv": "model.xlsx"})
    assert ore(path) == ore(write_body(tmp_path / "b"))


@pytest.mark.parametrize("absent", ["", "-", "NaN", "N/A", "-99", "-1e30", "1e30"])
def test_a_block_with_no_grade_is_no_ore(tmp_path, absent):
    blocks = f"{CLEAN}\n65,2.5,95,10,5,10,{absent},{absent}"
    clean = ore(write_body(tmp_path / "b"))[0]
    assert ore(write_body(tmp_path, blocks=blocks)) == (clean, ["absent-grade"])


def test_an_absent_density_is_the_mean_and_a_cutoff_drops_blocks(tmp_path):
    path = write_body(tmp_path, blocks=CLEAN[:-1] + "-", swap={"years": "cutoff = 6.5\nyears"})
    assert ore(path) == (
        {(1, 1): 20000, (1, 2): 16000, (2, 2): 18000, (2, 3): 14000},
        ["absent-density"],
    )


def test_sizes_come_from_the_spacing_or_the_setting(tmp_path):
    rows = [row.replace(",10,5,10", "") for row in ROWS]
    blocks = "\n".join(["XC,YC,ZC,AU,DENSITY", *rows])
    (fault,) = faults_of(load_problem, write_body(tmp_path, blocks=blocks))
    assert (fault.code, "YINC" in fault.problem) == ("no-block-size", True)
    wider = "\n".join([blocks, *(row.replace(",2.5,", ",7.5,") for row in rows)])
    panels, warnings = ore(write_body(tmp_path, blocks=wider))
    assert (panels[1, 1], warnings) == (40000, ["assumed-size"])
    path = write_body(tmp_path, blocks=blocks, swap={"years": "block_size = [10, 5, 10]\nyears"})
    assert ore(path) == ore(write_body(tmp_path / "b"))


@pytest.mark.parametrize(
    ("change", "in_bulk"),
    [
        ("", True),
        ("70.5,0.5,0.5,1,1,1,-,", True),
        ("70.5,0.5,0.5,1,1,1,n/a,2.7", False),
        ('70.5,0.5,0.5,1,1,1,"",2.7', False),
        ("\n70.5,0.5,0.5,1,1,1,,2.7", False),
    ],
)
@pytest.mark.parametrize("marks", [",.", ";,", "\t."])
def test_a_long_file_reads_the_same_in_bulk_and_by_cells(
    tmp_path, monkeypatch, change, in_bulk, marks
):
    path = tmp_path / "long.csv"
    path.write_text("\n".join([HEADER, *LONG, change]).translate(str.maketrans(",.", marks)))
    file = BlockTable(path)
    file.numbers([file.find("AU")])
    assert isinstance(file.rows, range) == in_bulk
    quick, warnings = read_block_model(BlockSource(path, "AU", "DENSITY"))
    monkeypatch.setattr(BlockTable, "_in_bulk", lambda *_: None)
    slow, same_warnings = read_block_model(BlockSource(path, "AU", "DENSITY"))
    assert (len(quick), warnings) == (len(LONG), same_warnings)
    for name in "centres", "sizes", "grades", "densities":
        assert np.array_equal(getattr(quick, name), getattr(slow, name))


@pytest.mark.parametrize(
    ("last", "code"),
    [
        ("70.5,0.5,0.5,1,1,1,1,25,2.7", "ragged-row"),
        ("70.5,0.5,0.5,1,1,1,high,2.7", "not-a-number"),
        ("70.5,,0.5,1,1,1,3,2.7", "bad-block"),
        ("70.5,0.5,0.5,1,0,1,3,2.7", "bad-block"),
        (LONG[5], "overlapping-blocks"),
        ("10,10,0.5,4,4,1,3,2.7", "overlapping-blocks"),
    ],
)
def test_a_fault_at_the_end_of_a_long_file_names_its_row(tmp_path, last, code):
    path = write_body(tmp_path, blocks="\n".join([HEADER, *LONG, last]))
    assert {(f.code, f.row) for f in faults_of(load_problem, path)} == {(code, len(LONG) + 2)}


def lock(level, column, method, kind="lock"):
    return f'[[{kind}]]\nlevel = {level}\ncolumn = {column}\nmethod = "{method}"\n'


@pytest.mark.parametrize(
    ("options", "code", "said"),
    [
        ({"blocks": CLEAN.replace("AU", "AU_PPM")}, "no-grade-column", "Did you mean 'AU_PPM'"),
        ({"blocks": CLEAN.replace("DENSITY", "ROCK")}, "no-density-column", "density = 2.7"),
        ({"blocks": CLEAN.replace("YC", "WHAT")}, "missing-column", "YC"),
        ({"blocks": HEADER}, "empty-file", "no blocks"),
        ({"blocks": f"{HEADER}\n5,2.5,95,10,5,10,-,2"}, "no-grades", "no block has a grade"),
        ({"blocks": f"{HEADER}\n5,2.5,95,10,5,10,4,2700"}, "bad-density", "2,700"),
        ({"swap": {'"AU"': '"ZINC"'}}, "no-grade-column", "place or size"),
        ({"swap": {"blocks.csv": "block.csv"}}, "file-not-found", "blocks.csv"),
        ({"swap": {"ore =": "ores ="}}, "mistyped-key", "row 39: ores"),
        ({"swap": {"[limits]": "[limit]"}}, "mistyped-key", "Did you mean 'limits'"),
        ({"more": "cutoff = 2"}, "mistyped-key", "above the first [section]"),
        ({"swap": {"height = 10.0": ""}}, "missing-key", "panels.height"),
        ({"swap": {"0.25": "25"}}, "bad-setting", "write 0.25"),
        ({"swap": {"dilution = 0.2": "dilution = nan"}}, "bad-setting", "row 35"),
        ({"swap": {"[0.0, 100.0]": "[0.0]"}}, "bad-setting", "2 numbers"),
        ({"swap": {"slices = 2": "slices = 2.5"}}, "bad-setting", "slices = 4"),
        ({"swap": {"barrier = 4.0": "barrier = 20"}}, "bad-setting", "leaves nothing"),
        ({"swap": {"portal = 100.0": "portal = 50"}}, "bad-setting", "below level 1"),
        ({"swap": {"[0.0, 100.0]": "[0.0, 10.0]"}}, "no-panels", "[0, 100]"),
        ({"swap": {"height = 10.0": "height = 1e-9"}}, "too-large", "levels"),
        ({"swap": {"[40.0]": "[4e9]"}}, "too-large", "from a decline"),
        ({"swap": {"years": "cutoff = 11\nyears"}}, "nothing-worth-mining", "best has 10"),
        ({"swap": {"name": "format_version = 2\nname"}}, "newer-format", "newer winze"),
        ({"more": lock(1, 1, "caving")}, "bad-setting", "row 40"),
        ({"more": lock(1, 1, "TD") + lock(1, 1, "BU")}, "bad-setting", "already"),
        ({"more": lock(3, 1, "TD")}, "unknown-panel", "level 3, column 1"),
        ({"more": lock(1, 1, "TD") + lock(1, 1, "TD", "forbid")}, "no-method", "level 1"),
        ({"more": lock(1, 1, "BU") + lock(2, 1, "TD")}, "locks-clash", "cannot stand over"),
    ],
)
def test_bad_input_gets_one_clear_message(tmp_path, options, code, said):
    (fault,) = faults_of(load_problem, write_body(tmp_path, **options))
    assert fault.code == code
    assert said in str(fault)


@pytest.mark.parametrize("odd", ['""', "0", "1e-300", "inf", '[["a"]]', "{a = 1}"])
def test_no_value_of_any_setting_gives_a_traceback(tmp_path, odd):
    shutil.copy(VERSION_1 / "blocks.csv", tmp_path)
    lines, refused = (VERSION_1 / "design.toml").read_text("utf-8").splitlines(), 0
    for number, line in enumerate(lines):
        if " = " in line:
            changed = [*lines[:number], f"{line.split()[0]} = {odd}", *lines[number + 1 :]]
            (tmp_path / "design.toml").write_text("\n".join(changed))
            try:
                load_problem(tmp_path / "design.toml")
            except InputError:
                refused += 1
    assert refused > 20


def test_ore_outside_the_panels_and_slices_over_a_limit_are_warned_of(tmp_path):
    path = write_body(tmp_path, swap={"[0.0, 100.0]": "[20.0, 100.0]", "6000.0": "1000"})
    assert ore(path)[1] == ["outside-panels", "over-limit"]


def test_the_stored_format_reads_whole_and_survives_a_new_file(tmp_path):
    stored = read_settings(VERSION_1 / "design.toml")
    assert set(plain_values(stored)) == {key.path for key in KEYS}
    assert stored.locks == {(1, 1): Method.SILL, (1, 2): Method.SILL}
    assert stored.bans[2, 3] == {Method.BU, Method.SILL}
    assert stored.compatibility.beside[Method.TD_RB, Method.TD] is Relation.RETREAT
    shutil.copy(stored.block_model, tmp_path)
    moved = replace(stored, source=None, block_model=tmp_path / "blocks.csv")
    write_settings(tmp_path / "new.toml", moved)
    assert read_settings(tmp_path / "new.toml") == moved
    assert len(load_problem(tmp_path / "new.toml").allowed) == 6


def test_saving_keeps_the_planner_s_comments(tmp_path):
    path = write_body(tmp_path, more=lock(1, 1, "TD"))
    changed = replace(
        read_settings(path), years=7, cutoff=1.5, limits={}, locks={PanelKey(2, 2): Method.BU_RB}
    )
    write_settings(path, changed)
    assert read_settings(path) == changed
    assert "years = 7  # long enough" in path.read_text("utf-8")


@needs_shared
@pytest.mark.parametrize(
    ("name", "grade", "count", "richest", "size"),
    [
        ("bmodel.csv", "Au_OK", 5572 - 64, 7.524765, 5),
        ("Example_Datamine_BlockModel.csv", "Au_grade", 22310, 0.0908, 40),
    ],
)
def test_the_public_block_models_read(name, grade, count, richest, size):
    path = SHARED / "public" / "formats" / name
    blocks, _ = read_block_model(BlockSource(path, grade, 2.7))
    assert (len(blocks), blocks.grades.max()) == (count, pytest.approx(richest))
    assert (blocks.sizes == size).all()
    settings = first_settings(path)
    assert settings.grade == grade
    grid = replace(settings.panels, height=4 * size, length=8 * size)
    body = prepare(replace(settings, panels=grid, density=2.7, limits={})).problem.body
    assert sum(p.tonnes for p in body.panels.values()) == pytest.approx(count * size**3 * 2.7)
