"""Costs, metals and destinations in a project's files in memory."""

from dataclasses import replace

import pytest

import winze
from tests.io_formats.money import costs_mine, money_mine
from winze.documents.document import open_document
from winze.documents.edits import with_typed_names
from winze.documents.records import with_project
from winze.documents.tables import COSTS, DESTINATIONS, METALS


def test_a_first_destination_sets_up_the_material(tmp_path):
    document = open_document(costs_mine(tmp_path, "Name,Rate,Per\nA,1,each"))
    sheet = document.sheet(DESTINATIONS).with_records({0: {"Name": "Mill", "Kind": "plant"}})
    document = document.with_sheet(DESTINATIONS, sheet)
    material = document.read()[0].material
    assert (material.quantity, material.per) == ("Ore Tonnes", "month")
    emptied = document.with_sheet(DESTINATIONS, sheet.without_rows([0]))
    assert emptied.read()[0].material is None
    with pytest.raises(winze.InputError) as caught:
        document.with_sheet(DESTINATIONS, sheet.with_records({0: {"Max": "lots"}})).read()
    assert [document.table_of(fault) for fault in caught.value.findings] == [DESTINATIONS]


def test_all_the_money_of_a_project_can_be_written_into_one_that_has_none(tmp_path):
    rich = winze.load(money_mine(tmp_path / "rich", keys='currency = "USD"\ntax_rate = 0.3\n'))
    document = open_document(costs_mine(tmp_path / "bare", "Name,Rate,Per\n"))
    before = document.read()[0]
    after = with_project(document, before, replace(rich, activities=before.activities)).read()[0]
    assert (after, after.currency, after.tax_rate) == (rich, "USD", 0.3)


def test_a_change_leaves_typed_filters_and_units_as_they_are(tmp_path):
    document = open_document(money_mine(tmp_path))
    before = document.read()[0]
    mill, pile = before.material.destinations
    after = replace(
        before,
        costs=tuple(replace(line, last_day=400) for line in before.costs[:-1]),
        material=replace(before.material, destinations=(mill, replace(pile, maximum=6000.0))),
    )
    edited = with_project(document, before, after)
    assert edited.read()[0] == after
    assert edited.sheet(DESTINATIONS).cells("Where") == ["", "Au (g/t)<2.5"]
    assert edited.sheet(COSTS).cells("Rate") == document.sheet(COSTS).cells("Rate")[:-1]


def test_lines_follow_a_renamed_destination_or_metal(tmp_path):
    costs = "Name,Rate,Per,At\nRefining,5 $/oz,gold,\nHandling,1,Ore Tonnes,Low grade|Mill\n"
    document = open_document(money_mine(tmp_path, costs=costs))
    for table, name in (DESTINATIONS, "Plant"), (METALS, "Au"):
        typed = document.sheet(table).with_records({0: {"Name": name}})
        document = with_typed_names(document, table, typed)
    refining, handling = document.read()[0].costs
    assert (refining.of, handling.at) == ("Au", ("Low grade", "Plant"))
