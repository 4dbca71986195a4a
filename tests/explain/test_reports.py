"""The workbook and the PDF, read back."""

import datetime as dt
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import winze
from tests.model.mines import job, mine
from tests.random_rules import random_site
from winze import InputError, Limit, Schedule
from winze.cli import main

NAME = "=1+1 Рудник $x^2$ \x07"
ODD = mine(
    job("=A1", 40, 400, value=900, name=NAME, attributes={"Zone": "N", "Grade": "6"}),
    job("B", 10, 400, value=500, attributes={"Zone": "S", "Grade": "2"}),
    job("POOR", 5, 10, value=-7),
    limits=(Limit(name="@Haulage", quantity="Tonnes", maximum=40),),
)
ODD = replace(ODD, name=NAME)
KEPT, BROKEN = Schedule({"=A1": 0, "B": 40}), Schedule({"=A1": 0, "B": 0})


def rows(sheet):
    """Each row that has a label, by that label."""
    return {row[0]: row[1:] for row in sheet.iter_rows(values_only=True) if row[0] is not None}


def written(tmp_path, project, schedule, **options):
    to = tmp_path / "report.xlsx"
    winze.write_report(project, schedule, to, **{"time_limit": 0} | options)
    return openpyxl.load_workbook(to)


def test_the_workbook_holds_the_checkers_figures_and_native_charts(tmp_path):
    book, npv = written(tmp_path, ODD, KEPT, period="Month"), winze.check(ODD, KEPT).npv
    assert rows(book["Summary"])["NPV"][0] == pytest.approx(npv)
    assert rows(book["Cash"])["Total"][4] == pytest.approx(npv)
    physicals = rows(book["Physicals"])
    assert physicals["Jan 2027"][:2] == pytest.approx((310, 6))
    assert physicals["Total"][:2] == pytest.approx((800, 4))
    assert rows(book["Limits"])["@Haulage"][2:6] == pytest.approx((40, 10, 16, 40))
    assert rows(book["Schedule"])["B"][1:3] == (dt.datetime(2027, 2, 10), dt.datetime(2027, 2, 19))
    assert rows(book["Left out"])["POOR"][2] == "Does not pay"
    assert all(book[name]._charts for name in ("Summary", "Physicals", "Cash", "Limits", "Gantt"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "=A1" in {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def test_a_gap_is_shown_only_with_a_proof_of_this_very_project(tmp_path):
    proof = winze.solve(ODD, iterations=1, workers=1).proof
    summary = rows(written(tmp_path, ODD, KEPT, proof=proof)["Summary"])
    assert summary["Bound"][0] == pytest.approx(proof.bound)
    assert summary["Gap"][0] == pytest.approx(1 - summary["NPV"][0] / proof.bound)
    other = rows(written(tmp_path, replace(ODD, discount_rate=0.2), KEPT, proof=proof)["Summary"])
    assert other["Bound"][0] == other["Gap"][0] == "unknown"
    broken = written(tmp_path, ODD, BROKEN, proof=proof)
    assert rows(broken["Summary"])["Gap"][0] == "unknown"
    assert all("BREAKS" in sheet["A1"].value for sheet in broken)
    assert "above the Max" in broken["Broken rules"]["A5"].value


def test_a_large_schedule_is_charted_by_place(tmp_path):
    jobs = [job(f"A{k}", 2, attributes={"Level": str(8 + k % 3)}) for k in range(130)]
    book = written(tmp_path, mine(*jobs), Schedule({a.id: k % 60 for k, a in enumerate(jobs)}))
    assert list(rows(book["Gantt"]))[-3:] == ["Level 8", "Level 9", "Level 10"]


def test_any_rules_and_any_schedule_make_a_workbook(tmp_path):
    for seed in range(6):
        project = random_site(seed, unit=0.5)
        schedule = Schedule({a.id: 3.0 * k - 1 for k, a in enumerate(project.activities[:seed])})
        total = rows(written(tmp_path, project, schedule)["Cash"])["Total"]
        discounted = [cell for cell in total if cell is not None][-1]
        assert discounted == pytest.approx(winze.check(project, schedule).npv)


def font_with(character, path):
    pen, builder = TTGlyphPen(None), FontBuilder(1000, isTTF=True)
    pen.moveTo((0, 0)), pen.lineTo((0, 700)), pen.lineTo((700, 700)), pen.closePath()
    builder.setupGlyphOrder([".notdef", "one"])
    builder.setupCharacterMap({ord(character): "one"})
    builder.setupGlyf(dict.fromkeys([".notdef", "one"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "one"], (800, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Trial", "styleName": "Regular", "psName": "Trial"})
    builder.setupOS2(), builder.setupPost(), builder.save(path)
    return str(path)


def test_the_pdf_prints_any_script_that_has_a_font_and_warns_of_the_rest(tmp_path, monkeypatch):
    fonts = [font_with("矿", tmp_path / "trial.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    project, to = replace(ODD, name=f"矿 ก {NAME}"), tmp_path / "report.PDF"
    proof = winze.solve(project, iterations=1, workers=1).proof
    (warning,) = winze.write_report(project, BROKEN, to, proof=proof).warnings
    assert (warning.code, "(U+0E01)" in warning.problem) == ("no-font", True)
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is needed to read the PDF back")
    text = subprocess.run(["pdftotext", to, "-"], capture_output=True, check=True).stdout.decode()
    pages = text.split("\f")[:-1]
    assert all("BREAKS" in page for page in pages)
    assert "矿" in pages[0]
    assert "Рудник $x^2$" in pages[0]
    assert f"{winze.check(ODD, BROKEN).npv:,.0f}" in pages[0]
    for title in "Physicals", "budget", "Use of each", "Gantt chart", "Bottlenecks", "What is left":
        assert any(title in page for page in pages[1:])


def test_the_command_uses_the_summary_beside_the_schedule(three_stopes, capsys):
    to = three_stopes[0].with_name("new") / "report.xlsx"
    assert main(["report", *map(str, three_stopes), "--to", str(to), "--time-limit", "0"]) == 0
    assert rows(openpyxl.load_workbook(to)["Summary"])["Gap"][0] == 0
    assert "Haulage" in rows(openpyxl.load_workbook(to)["Bottlenecks"])
    wrong = ["--to", "report.docx", "--period", "decade", "--by", "Zoen"]
    assert main(["report", *map(str, three_stopes), *wrong]) == 2
    assert "Did you mean 'Zone'" in (errors := capsys.readouterr().err)
    assert "3 problems" in errors


def test_a_report_never_replaces_the_schedule_that_it_reads(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "plan.xlsx"
    book.active.append(["ID", "Start"]), book.active.append(["B", "2027-01-01"]), book.save(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="would replace"):
        winze.write_report(ODD, path, path)
    assert path.read_bytes() == before
