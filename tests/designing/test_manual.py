"""The manual shows the rules and the settings that the code has."""

import csv
import itertools
import re

import pytest

from tests.manual.pages import Page
from winze import example_path
from winze.io_formats.design.settings_file import read_settings
from winze.model.design.methods import Compatibility, Method, Relation
from winze.model.design.settings import KEYS

DESIGN, FILES = Page("design"), Page("design-files")


@pytest.mark.parametrize(
    ("heading", "table"), [("One over another", "stacked"), ("Side by side", "beside")]
)
def test_the_compatibility_tables_are_those_in_use(heading, table):
    (_, *others), *rows = csv.reader(DESIGN.table(heading).splitlines())
    shown = {
        (one, other): rule
        for ones, *rules in rows
        for alike, rule in zip(others, rules, strict=True)
        for one, other in itertools.product(ones.split(", "), alike.split(", "))
    }
    assert shown == getattr(Compatibility(), table)


def test_every_setting_is_described():
    assert [key.path for key in KEYS if f"`{key.name}`" not in FILES.text] == []


def test_the_locks_in_the_manual_read(tmp_path):
    (block,) = re.findall(r"```toml\n(.*?)```", FILES.text, re.DOTALL)
    (tmp_path / "design.toml").write_text(example_path("ore_body").read_text("utf-8") + block)
    settings = read_settings(tmp_path / "design.toml")
    assert (len(settings.locks), len(settings.bans[4, 6])) == (3, 4)
    assert settings.compatibility.stacked[Method.TD, Method.BU_LB] is Relation.FORBIDDEN
