"""The examples of the pages on re-forecasts and cases."""

import pytest

import winze
from tests.manual.pages import Page, solved
from winze.model.cases.changing import changed


def test_the_progress_table_means_what_the_page_says(tmp_path):
    page = Page("reforecast")
    activities = "ID,Duration,Value,Tonnes\nDrive,9,-5,0\nStope,10,100,10000\nRaise,20,1,0\n"
    keys = "status_date = 2027-02-01"
    found = solved(tmp_path, activities, keys=keys, progress=page.table("Progress"))
    assert page.says("4,000 t fall from 22 to 31 January")
    assert found.dates == {
        "Drive": ("01-04", "01-19"),
        "Stope": ("01-22", "02-06"),
        "Raise": ("02-01", "02-25"),
    }
    done = found.result.project.activities[1]
    assert (done.duration_days, done.attributes["Tonnes"]) == (10, "4000")


def test_the_cases_suit_the_example(tmp_path):
    (table := tmp_path / "cases.csv").write_text(Page("cases").table("Cases"))
    project = winze.load(winze.example_path("site_rules"))
    jumbo, slow = (changed(project, case) for case in winze.read_cases(project, table))
    assert [k.maximum for k in jumbo.project.limits if k.name == "Jumbo"] == [1, 2]
    assert jumbo.outlay == pytest.approx(1_500_000 + 2500 * 275, rel=0.05)
    assert slow.project.activities != project.activities
