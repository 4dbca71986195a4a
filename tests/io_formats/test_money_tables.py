"""Costs, metals and destinations as a planner types them."""

import operator
import random
from dataclasses import replace

import openpyxl
import pytest

import winze
from tests.io_formats.money import ACTIVITIES, COSTS, DESTINATIONS, costs_mine, money_mine
from tests.io_formats.projects import edit, faults
from winze.io_formats.results.run_folder import from_json, to_json
from winze.model.columns import Columns
from winze.model.project import Basis, CostLine, Metal, Project
from winze.model.rules.line_cautions import uncosted_work
from winze.model.rules.validation import validate
from winze.model.value.lines import value_table

OUNCE = 31.1034768


def worth(path):
    return value_table(winze.load(path))[1][:, 0].tolist()


def warnings(path):
    found = []
    winze.load(path, on_warning=found.append)
    return [(note.code, note.row) for note in found]


def test_the_whole_mine_is_valued_as_by_hand(tmp_path):
    def milled(tonnes, gold, copper):
        return tonnes * ((gold / OUNCE * 0.92 * 2400 + copper * 0.85 * 90) * 0.965 - 34)

    by_hand = [-150_000, milled(1000, 2, 0.2) - 69_000, milled(8000, 5, 0.5) - 336_000]
    path = money_mine(tmp_path)
    assert worth(path) == pytest.approx(by_hand)
    assert warnings(path) == []
    project = winze.load(path)
    assert from_json(Project, to_json(project)) == project  # as a kept run stores it


@pytest.mark.parametrize(
    ("rate", "per", "read"),
    [
        ("42", "tonnes", (42, "quantity", "Tonnes")),
        ('"7,500 $/m"', "", (7500, "quantity", "Metres")),
        ("$42/t", "per Tonnes", (42, "quantity", "Tonnes")),
        ("US$2.50 per tonne milled", "Ore Tonnes", (2.5, "quantity", "Ore Tonnes")),
        ("3.5%", "", (0.035, "revenue", "")),
        ("3.5 % of revenue", "Revenue", (0.035, "revenue", "")),
        ("3 M$/month", "", (3e6, "month", "")),
        ("$1.2m a year", "", (1.2e6, "year", "")),
        ("25M", "monthly", (25e6, "month", "")),
        ("140k", "each", (140e3, "each", "")),
        ("35 000 each", "", (35e3, "each", "")),
        ("=36e6/12", "month", (3e6, "month", "")),
        ("900 $/day", "Duration", (900, "quantity", "Duration")),
        ("5200", "m", (5200, "quantity", "Metres")),
        ("Tonnes * 3", "", ("Tonnes * 3", "each", "")),
        ("-Z", "each", ("-Z", "each", "")),
    ],
)
def test_a_rate_as_it_is_typed(tmp_path, rate, per, read):
    (line,) = winze.load(costs_mine(tmp_path, f"Name,Rate,Per\nLine,{rate},{per}")).costs
    assert (line.rate, line.basis, line.of) == read


def test_decimal_commas(tmp_path):
    costs = "Name;Rate;Per;Where\nA;2,50 €/t;Tonnes;Au (g/t)>2,5\nB;7.500 €/m;Metres;Z>=1.250,0\n"
    assert worth(costs_mine(tmp_path, costs)) == [-150_000, 0, -20_000]
    (fault,) = faults(costs_mine(tmp_path, "Name;Rate;Per\nB;7,500 $/m;Metres"))
    assert (fault.code, fault.row) == ("ambiguous-decimal-mark", 2)


def test_a_unit_in_the_heading_or_in_a_cells_format(tmp_path):
    assert worth(costs_mine(tmp_path, "Name,Rate (k$),Per\nA,140,each")) == [-140_000] * 3
    book = openpyxl.Workbook()
    for row in ("Name", "Rate", "Per"), ("A", 0.035, None), ("B", 3, "month"):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = "0.0%", '0 "M$"'
    book.save(tmp_path / "costs.csv")
    lines = winze.load(tmp_path).costs
    assert [(k.rate, k.basis) for k in lines] == [(0.035, "revenue"), (3e6, "month")]


def test_a_column_in_kt_is_not_off_by_a_thousand(tmp_path):
    tables = {
        "activities": "ID,Duration,Ore (kt),Au (g/t),Ag (koz)\nS,1,8,5,2",
        "metals": "Name,Grade,Of,Price\nGold,Au (g/t),,2400\nSilver,,Ag (koz),30 $/oz",
    }
    path = costs_mine(tmp_path, "Name,Rate,Per\nMining,42 $/t,Ore (kt)", **tables)
    assert worth(path) == pytest.approx([8000 * (5 / OUNCE * 2400 - 42) + 60_000])
    edit(path, "costs.csv", " $/t", "")
    assert warnings(path) == [("assumed", 2)]


def test_a_column_that_is_named_like_a_word_of_per(tmp_path):
    activities = "ID,Duration,Revenue,Month\nA,1,1000,3"
    costs = "Name,Rate,Per\nA,10%,[Revenue]\nB,5,month\nC,7,per month"
    lines = winze.load(path := costs_mine(tmp_path, costs, activities=activities)).costs
    assert [(k.basis, k.of) for k in lines] == [("quantity", "Revenue"), *[("month", "")] * 2]
    edit(path, "costs.csv", "[Revenue]", "Revenue")
    assert [(fault.code, fault.row) for fault in faults(path)] == [("ambiguous-name", 2)]


@pytest.mark.parametrize(
    ("formula", "paid"),
    [
        ("if(Type=decline, 5, 1)", [5, 1, 1]),
        ('if([type]<>""ORE-DRIVE"", 5, 1)', [5, 1, 5]),
        ('and(""Z1""=Zone, Z=1200) + 50%', [0.5, 1.5, 0.5]),
    ],
)
def test_a_formula_tests_text(tmp_path, formula, paid):
    path = costs_mine(tmp_path, f'Name,Rate,Per\nA,"{formula}",each')
    assert [-x for x in worth(path)] == paid


def test_a_filter_compares_as_python_does(tmp_path):
    draw = random.Random(1)
    grades = [draw.choice([None, *(k / 4 for k in range(-2, 12))]) for _ in range(60)]
    rows = "".join(f"A{k},1,0,{'' if x is None else x}\n" for k, x in enumerate(grades))
    signs = {"<": operator.lt, "<=": operator.le, ">": operator.gt, " ≥ ": operator.ge}
    terms = [(sign, draw.randrange(10) / 4) for sign in [*signs] * 5]
    limits = "Quantity,Per,Max,Where\n" + "".join(f"count,day,1,Au (g/t){s}{x}\n" for s, x in terms)
    activities = f"ID,Duration,Value,Au (g/t)\n{rows}"
    project = winze.load(costs_mine(tmp_path, None, activities=activities, limits=limits))
    for limit, (sign, bound) in zip(project.limits, terms, strict=True):
        picked = Columns(project.activities).matching(limit.where).tolist()
        assert picked == [k for k, x in enumerate(grades) if signs[sign](x or 0, bound)]


def test_a_limit_on_value_sees_the_whole_value(tmp_path):
    project = winze.load(path := money_mine(tmp_path, limits="Quantity,Per,Min\nValue,year,0"))
    name = project.limits[0].quantity
    assert [a.quantities[name] for a in project.activities] == worth(path)


def test_a_price_may_be_named_as_a_newer_setting_is(tmp_path):
    keys = 'value = "Tonnes * tax_rate"\n[prices]\ntax_rate = 2'
    assert worth(costs_mine(tmp_path, None, keys=keys)) == [3000, 2000, 16000]


def test_further_rows_inherit_and_a_lines_filter_picks_an_opening_stock(tmp_path):
    destinations = DESTINATIONS + "mill,,,12000,2027-03-01,,,\n"
    costs = COSTS + "Milling,,20 $/t,Ore Tonnes,Au (g/t)<1.8,Mill,\n"
    project = winze.load(money_mine(tmp_path, destinations=destinations, costs=costs))
    _, pile, later = project.material.destinations
    assert (later.name, later.kind, later.maximum, later.first_day) == ("Mill", "plant", 12000, 59)
    assert pile.opening.quantities == {"Ore Tonnes": 5000, "Au (g/t)": 1.5, "Cu (%)": 0.1}
    assert Columns([pile.opening]).matching(project.costs[-1].where).tolist() == [0]


COST, METAL, PLACE = "costs.csv", "metals.csv", "destinations.csv"


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "row"),
    [
        (COST, "42 $/t", "42 $/m", "wrong-unit", 4),
        (COST, "42 $/t", "42%", "wrong-unit", 4),
        (COST, "42 $/t,Tonnes", "42 $/oz,Copper", "wrong-unit", 4),
        (COST, "42 $/t,Tonnes", "42 $/oz,Au (g/t)", "wrong-unit", 4),
        (COST, "42 $/t", "42 $/furlong", "unknown-unit", 4),
        (COST, "42 $/t", "42 €/t", "mixed-currency", 4),
        (COST, "42 $/t", "42m", "not-a-number", 4),
        (COST, "42 $/t", "42/Tonnes", "ambiguous-name", 4),
        (COST, "42 $/t,Tonnes", "42 $/t,", "ambiguous-name", 4),
        (COST, "42 $/t,Tonnes", "42,", "empty-cell", 4),
        (COST, "42 $/t", "", "empty-cell", 4),
        (COST, "t,Tonnes", "t,Tones", "unknown-column", 4),
        (COST, "t,Tonnes", "t,Zone", "not-a-quantity", 4),
        (COST, "42 $/t", "Diesel price", "unknown-name", 4),
        (COST, "42 $/t", "2 * (Z", "bad-formula", 4),
        (COST, "42 $/t", "Type=ORE-DRIVE", "bad-formula", 4),
        (COST, "42 $/t", "Method=LONG", "unknown-column", 4),
        (COST, "42 $/t", "1 / Metres", "ambiguous-name", 4),
        (COST, "42 $/t", "1 / [Metres]", "not-finite", 4),
        (COST, "Type=STOPE", "Tipe=STOPE", "unknown-column", 4),
        (COST, "Type=STOPE", "Type<3", "not-a-quantity", 4),
        (COST, "opex", "fixed", "bad-line-kind", 2),
        (COST, ",Type=DECLINE", ",", "rows-overlap", 3),
        (COST, "Mill,", "Mil,", "unknown-destination", 5),
        (COST, "3.5%,", "3.5,revenue", "rate-as-percent", 6),
        (COST, "30k$/month,", "30k$/month,year", "wrong-unit", 7),
        (COST, "30k", "-30k", "negative-number", 7),
        (COST, "30k$/month,", "Z * 2,month", "bad-cost-line", 7),
        (COST, "month,,", "month,,Zone=Z1", "bad-cost-line", 7),
        (COST, "Shaft,capital,2 M$,once,,,2027-02-01", "overheads,,1,month,,,", "rows-overlap", 8),
        (COST, "2027-02-01", "", "bad-cost-line", 8),
        (METAL, "92%", "92", "rate-as-percent", 2),
        (METAL, "Au (g/t)", "Z", "unknown-unit", 2),
        (METAL, "Au (g/t)", "Ag (g/t)", "unknown-column", 2),
        (METAL, "Copper,Cu (%)", "Gold,", "bad-metal", 3),
        ("price_table.csv", "$/t", "$/lb", "wrong-unit", 3),
        (PLACE, "Mill,plant,,", "Mill,plant,Zone=Z1,", "nowhere-to-go", 4),
        (PLACE, "Low grade", "STOPE", "bad-destination", 3),
        (PLACE, "stockpile", "heap", "bad-destination", 3),
        (PLACE, "9000,,,,", "9000,,5,1,1", "bad-opening", 2),
        (PLACE, "5000", "50000", "bad-opening", 3),
        (PLACE, "1.5,0.1", "1.5,", "bad-opening", 3),
        (PLACE, ",,5000", ",2027-02-01,5000", "bad-opening", 3),
        (PLACE, "Max,From", "Min Grade,From", "bad-destination", 2),
        ("activities.csv", "1000,1000", "1000,-1000", "negative-number", 3),
        ("project.toml", "[material]", "[materials]", "mistyped-key", 9),
        ("project.toml", '"Ore Tonnes"', '"Ore"', "unknown-column", 9),
        ("project.toml", "[material]", "tax_rate = 30\n[material]", "bad-setting", 9),
        ("project.toml", "[material]", 'currency = "EUR"\n[material]', "mixed-currency", 2),
    ],
)
def test_a_slip_is_named_with_its_row(tmp_path, name, old, new, code, row):
    edit(path := money_mine(tmp_path), name, old, new)
    first, *_ = faults(path)
    assert (first.code, first.row) == (code, row)


def test_rows_that_partly_overlap_need_a_row_for_what_they_share(tmp_path):
    costs = "Name,Rate,Per,Where\nA,1,each,Zone=Z1\nA,2,each,Z=1200\n"
    (fault,) = faults(costs_mine(tmp_path, costs))
    assert (fault.code, fault.row, "DRIVE" in fault.problem) == ("rows-overlap", 3, True)
    assert worth(costs_mine(tmp_path, f"{costs}A,3,each,Zone=Z1;Z=1200")) == [-1, -3, -2]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        (COST, "42 $/t", "-42 $/t", [("sign-reversed", 4)]),
        (
            COST,
            "Type=STOPE",
            "Type=STOPES",
            [("filter-matches-nothing", 4), ("uncosted-work", None)],
        ),
        (
            COST,
            "42 $/t,Tonnes",
            "42,Metres",
            [("filter-matches-nothing", 4), ("uncosted-work", None)],
        ),
        (COST, "42 $/t", "Type=STOEP", [("filter-matches-nothing", 4)]),
        (COST, "2027-02-01", "2037-02-01", [("date-outside-horizon", 8)]),
        (COST, "Shaft,capital,2 M$,once", "Hedge,revenue,Gold,Gold", [("unsold-metal", 2)]),
        (METAL, "Gold", "Au", [("unused-price", 2), ("unsold-metal", 2)]),
        ("activities.csv", ",Z\n", ",Value\n", [("value-added", None)]),
    ],
)
def test_a_doubt_is_named_with_its_row(tmp_path, name, old, new, expected):
    edit(path := money_mine(tmp_path), name, old, new)
    assert warnings(path) == expected


def test_revenue_on_work_that_never_reaches_a_plant(tmp_path):
    costs, mill = COSTS + "Aggregate,income,1,Tonnes,,,\n", "Name,Kind\nMill,plant"
    path = money_mine(tmp_path, costs=costs, destinations=mill)
    assert warnings(path) == [("revenue-without-material", 9)]


def test_a_new_type_of_work_is_listed(tmp_path):
    activities = ACTIVITIES + "RAISE,RAISE,Z1,5,200,0,,,30,1200\n"
    costs = "Name,Rate,Per,Where\nDriving,7,Metres,Type=DECLINE\nDriving,5,Metres,Type=ORE-DRIVE\n"
    path = costs_mine(tmp_path, f"{costs}Stoping,0,Tonnes,Type=STOPE\n", activities=activities)
    assert [a.id for a in uncosted_work(winze.load(path))] == ["RAISE"]
    edit(path, COST, "0,Tonnes,Type=STOPE", "3,Tonnes,")
    assert warnings(path) == [("uncosted-work", 2)]


def test_a_project_made_in_python_is_validated_too(tmp_path):
    project = winze.load(money_mine(tmp_path))
    mill, pile = project.material.destinations
    many = tuple(replace(mill, name=f"Mill {k}") for k in range(400))
    for change, code in [
        ({"costs": (CostLine(name="A", rate=1, basis=Basis.METAL, of="Tin"),)}, "unknown-metal"),
        ({"costs": (CostLine(name="A", rate=float("nan")),)}, "not-finite"),
        ({"costs": (CostLine(name="A", rate=1, basis="month"),)}, "bad-cost-line"),
        ({"metals": (Metal(name="Tin", quantity="Tonnes", unit="cwt"),)}, "unknown-unit"),
        ({"destinations": (replace(mill, minimum=1e4), pile)}, "min-above-max"),
        ({"destinations": (mill, replace(pile, grade="Au (g/t)", min_grade=1))}, "bad-destination"),
        ({"destinations": (mill, *many), "per": "day"}, "too-large"),
    ]:
        own = (
            {"material": replace(project.material, **change)}
            if "destinations" in change
            else change
        )
        assert [fault.code for fault in validate(replace(project, **own))] == [code]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("destinations.csv", "1.5,0.1", "1.5,0.1%"),
        ("price_table.csv", "Gold ($/oz)", "Gold （$/oz）"),
        ("price_table.csv", "2027,", "2027.0,"),
        ("costs.csv", "42 $/t", "(50 − 8) × 2 ÷ 2"),
    ],
)
def test_another_way_to_write_it_reads_the_same(tmp_path, file, old, new):
    def read():
        project = winze.load(path)
        return worth(path), project.prices, project.destinations[1].opening.quantities

    path = money_mine(tmp_path)
    before = read()
    edit(path, file, old, new)
    assert read() == before


@pytest.mark.parametrize(
    ("file", "old", "new", "code"),
    [
        ("price_table.csv", "($/t)", "(USc/lb)", "unknown-unit"),
        ("price_table.csv", "($/t)", "($/st)", "wrong-unit"),
        ("destinations.csv", "1.5,0.1", "1.5%,0.1", "wrong-unit"),
        ("costs.csv", "42 $/t", "n/a", "not-a-number"),
    ],
)
def test_a_unit_that_would_be_misread_is_refused(tmp_path, file, old, new, code):
    edit(path := money_mine(tmp_path), file, old, new)
    assert [fault.code for fault in faults(path)] == [code]


@pytest.mark.parametrize(
    ("file", "old", "new", "row"),
    [("metals.csv", "92%", "0.92%", 2), ("price_table.csv", "Copper ($/t)", "Copper", 3)],
)
def test_a_doubtful_recovery_or_price_is_warned_of(tmp_path, file, old, new, row):
    edit(path := money_mine(tmp_path), file, old, new)
    assert warnings(path) == [("assumed", row)]


def test_grades_in_excels_percent_format_are_read_as_they_show(tmp_path):
    path, book = money_mine(tmp_path), openpyxl.Workbook()
    book.active.append(["Name", "Kind", "Grade Of", "Min Grade", "Opening", "Au (g/t)", "Cu (%)"])
    book.active.append(["Mill", "plant", "Cu (%)", 0.003])
    book.active.append(["Low grade", "stockpile", None, None, 5000, 1.5, 0.001])
    book.active["D2"].number_format = book.active["G3"].number_format = "0.0%"
    book.save(tmp_path / "destinations.xlsx")
    edit(path, path.name, "destinations.csv", "destinations.xlsx")
    mill, pile = winze.load(path).destinations
    assert (mill.min_grade, pile.opening.quantities["Cu (%)"]) == (0.3, 0.1)
