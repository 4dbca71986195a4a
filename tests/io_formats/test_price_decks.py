"""Prices by year, either way round, in a file or pasted."""

import datetime as dt

import pytest

import winze
from tests.io_formats.money import money_mine
from tests.io_formats.projects import faults
from winze.documents.document import open_document
from winze.documents.prices import with_pasted_prices, with_price_by_date
from winze.io_formats.tables.periods import parse_period

JULY = 'fiscal_year_starts = "July"\n'
DECK = {("Gold", 0): 2050, ("Gold", 365): 2000, ("Gold", 731): 2100.5, ("Copper", 0): 21000}


def deck_of(project):
    return {(price.name, price.first_day): price.value for price in project.prices}


@pytest.mark.parametrize(
    ("label", "first"),
    [
        *[(text, "2027-01-01") for text in ("2027", "CY27", "2027E", "2027+", "Jan-27", "Q1 2027")],
        *[(text, "2027-07-01") for text in ("FY2028", "FY 28", "2027/28", "July 2027", "2027-07")],
        ("Q3 FY2028", "2028-01-01"),
        *[(text, None) for text in ("27", "2400", "2027/29", "2027-28", "Gold 2027", "")],
    ],
)
def test_a_periods_first_day(label, first):
    span = parse_period(label, 7)
    assert (span and span.first) == (first and dt.date.fromisoformat(first))


@pytest.mark.parametrize(
    "text",
    [
        "Year,Gold ($/oz),Copper\n2027,2050,21000\n2028,2000,\nLT,2100.5,",
        'Year,Gold (per oz),Copper\n2027,"2,050 $/oz",21000\n2028,$2000 per oz,\nLT,2100.5,',
        ",Gold US$/oz,Copper\nCY27,2050,21000\nCY28,2000,\n2029+,2100.5,",
        "From,Gold,Copper\n2027-01-01,2050,21000\nJan 2028,2000,\n2029,2100.5,",
        'Year,2027,2028,LT\nGold ($/oz),"2,050","2,000",2100.5\nCopper,21000,,',
        "Price,2027,2028,LT\n,-,-,-\nGold,2050,2000,2100.5\nCopper,21000,,",
        "Price deck\n\n;Unit;2027;2028;Long term\nGold;$/oz;2050;2000;2100,5\nCopper;;21000;;",
        "Commodity\t2027-01-01\t2028-01-01\t2029-01-01\nGold\t2050\t2000\t2100.5\nCopper\t21000\t\t",
    ],
)
def test_a_deck_either_way_round(tmp_path, text):
    assert deck_of(winze.load(money_mine(tmp_path, price_table=text))) == DECK


@pytest.mark.parametrize(
    "text", ["FY,Gold\n2027,1\n2028,2", "FY,2027,2028\nGold,1,2", "Fiscal Year,Gold\n2027,1\nLT,2"]
)
def test_a_fiscal_year_needs_its_first_month(tmp_path, text):
    assert faults(money_mine(tmp_path, price_table=text))[0].code == "missing-key"
    project = winze.load(money_mine(tmp_path, price_table=text, keys=JULY))
    assert deck_of(project) == {("Gold", -184): 1, ("Gold", 181): 2}


@pytest.mark.parametrize(
    ("text", "code", "row"),
    [
        (",2027,2O28\nGold,1,2", "not-a-date", 1),
        (",2027,2028\nCopper,1,2\nGold,1,tbc", "not-a-number", 3),
        (",2027,2028\nGold,1,2\ngold,1,2", "repeated-price", 1),
        ("Year,Gold,Copper (per t)\n2027,1,4 $/lb", "not-a-number", 2),
        ("Year,Gold\nLT,1", "not-a-date", 2),
        ("Year,Gold\n2028,1", "price-starts-late", 2),
    ],
)
def test_a_slip_in_a_deck(tmp_path, text, code, row):
    (fault,) = faults(money_mine(tmp_path, price_table=text))
    assert (fault.code, fault.row) == (code, row)


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        ("Year,Gold,Copper,Notes\n2027,1,21000,Board\n2030,2,,", ""),
        (",2027,2030\nGold,1,2\nCopper,21000,", ""),
        (None, "[prices]\ngold = 1\nCopper = 21000\n"),
    ],
)
def test_a_pasted_price_replaces_that_of_its_name(tmp_path, table, keys):
    document = open_document(money_mine(tmp_path, price_table=table, keys=keys))
    block = [["", "2027", "2028", "LT"], ["Gold ($/oz)", "2,050", "2,000", "2,100.5"], ["", ""]]
    pasted = with_pasted_prices(document, block)
    assert deck_of(pasted.read()[0]) == DECK
    assert ("Board" in pasted.sheet("price_table").cells("Notes")) == ("Board" in (table or ""))
    if keys:
        assert deck_of(with_price_by_date(pasted, "Copper").read()[0]) == DECK
    with pytest.raises(winze.InputError):
        with_pasted_prices(document, [["2400", "2300"]])
