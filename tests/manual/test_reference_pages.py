"""The manual and the frozen sample files name all that the readers know."""

import re
import tomllib

import pytest

from tests.io_formats.projects import VERSION_1
from tests.manual.pages import Page
from tests.plugin.planner import ROOT
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.settings import SETTINGS

FORMATS = Page("formats").text
EVERY_RULE = VERSION_1 / "every_rule"
WORKING_LAGS = VERSION_1 / "working_lags"
PACED = VERSION_1 / "paced"
YEARLY = ROOT / "examples/gold_copper/calendars.csv"
LAYOUTS = {
    "activities.csv": schema.ACTIVITIES.layout,
    "dependencies.csv": schema.LINKS.layout,
    "limits.csv": schema.LIMITS.layout,
    "calendars.csv": schema.CALENDARS.layout,
    "groups.csv": schema.GROUPS.layout,
    "prices.csv": schema.PRICES.layout,
    "fleet.csv": schema.FLEET.layout,
    "purchases.csv": schema.PURCHASES.layout,
    "practice.csv": schema.PRACTICE.layout,
}


def test_every_key_is_described_and_sampled():
    sampled = tomllib.loads((EVERY_RULE / "project.toml").read_text("utf-8"))
    sampled |= tomllib.loads((ROOT / "tests/forecast/version_1/project.toml").read_text("utf-8"))
    sampled |= tomllib.loads((PACED / "project.toml").read_text("utf-8"))
    assert set(sampled) <= {setting.key for setting in SETTINGS}
    sampled = [setting.key for setting in SETTINGS]
    assert [key for key in sampled if not re.search(rf"`\[?{key}]?`|\n{key} = ", FORMATS)] == []


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_column_is_described_and_sampled(name):
    samples = [file for folder in (EVERY_RULE, WORKING_LAGS, PACED) for file in folder.glob(name)]
    samples += [YEARLY] * (name == YEARLY.name)
    headings = [h for file in samples for h in file.read_text("utf-8").split("\n")[0].split(",")]
    for field in LAYOUTS[name].fields:
        (heading,) = {field.name, *field.aliases}.intersection(headings)
        assert f"`{heading}`" in FORMATS


def test_every_code_of_the_model_is_described():
    manual = "".join(Page(path.stem).text for path in (ROOT / "docs").glob("*.md"))
    source = "".join(path.read_text("utf-8") for path in (ROOT / "model").rglob("*.py"))
    codes = set(re.findall(r'"([a-z]+(?:-[a-z]+)+)"', source))
    assert len(codes) > 50
    assert {code for code in codes if f"`{code}`" not in manual} == set()


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    pages = [path.name for path in (ROOT / "docs").glob("*.md")]
    assert [name for name in pages if f"](docs/{name})" not in readme] == []
