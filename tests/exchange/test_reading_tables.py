"""Columns, units and layouts of exported tables."""

import datetime as dt

import pytest

import winze
from tests.exchange.desk import TASKS, column, durations, links, values, workbook
from tests.plugin.planner import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("name", ["deswik-style", "datamine-style", "spanish-locale"])
def test_each_sample_export_is_the_sample_mine(desk, name):
    mine, project = winze.load(SHARED / "mines/mine-396x200"), desk.take(SHARED / "exports" / name)
    assert (durations(project), values(project)) == (durations(mine), values(mine))
    assert links(project) == links(mine)
    assert list(map(float, column(project, "Tonnes"))) == [
        activity.quantities["Tonnes"] for activity in mine.activities
    ]
    assert desk.imported.current_plan.npv == pytest.approx(
        winze.check(mine, winze.Schedule(desk.current)).npv
    )


def test_a_deswik_style_table(desk):
    project = desk.take(TASKS)
    assert values(project) == {"D1": -40_000, "S1": 900_000, "S2": -5_000, "F1": -30_000}
    assert column(project, "Tonnes") == ["1250", "5000", "4000.5", "3000"]
    assert column(project, "Type") == ["DEV", "STOPE", "STOPE", "FILL"]
    assert ("D1", "S2", "FS", 2) in links(project)
    assert project.start == dt.date(2027, 1, 13)
    assert desk.current == {"D1": 0, "S1": 10, "F1": 15, "S2": 17}
    assert desk.imported.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_same_table_in_another_locale_under_a_title(desk, encoding):
    text = (
        "Programa 2027;;;\r\n\r\nCódigo;Duración;Valor;Predecesoras;Toneladas\r\n"
        "A;1,5 días;-1.250,50;;1.352\r\n\r\n"
        "B;36 horas;2.000;AFC+0,5d;12\r\nTotal;;749,50;;1.364\r\n"
    )
    project = desk.take(text.encode(encoding))
    assert (durations(project), values(project)) == (
        {"A": 1.5, "B": 1.5},
        {"A": -1250.5, "B": 2000},
    )
    assert (links(project), column(project, "Tonnes")) == ({("A", "B", "FS", 0.5)}, ["1352", "12"])


def test_ids_stay_text(desk):
    ids = ["007", "7", "1E5", "100000", "{3F2504E0-4F89-11D3-9A0C-0305E82C3301}", "1.10", "-200L"]
    rows = "".join(f"{id_},1,{before}\n" for id_, before in zip(ids, ["", *ids], strict=False))
    project = desk.take(f"ID,Duration,Predecessors\n{rows}")
    assert [activity.id for activity in project.activities] == ids
    assert [link.predecessor for link in project.links] == ids[:-1]


@pytest.mark.parametrize(
    ("heading", "cell", "days"),
    [
        ("Duration", "36h", 1.5),
        ("Duration", "2w", 14),
        ("Duration", "2 mo", 60.875),
        ("Duration", "720mi", 0.5),
        ("Duration", "1d 12h", 1.5),
        ("Duration", "36:00", 1.5),
        ("Duration", "PT36H0M0S", 1.5),
        ("Duration", "1.12:00:00", 1.5),
        ("Duration", "3 days?", 3),
        ("Duration", "1E2", 100),
        ("Duration (h)", "36", 1.5),
        ("DUR_HRS", "36", 1.5),
        ("Duration [weeks]", "3d", 3),
    ],
)
def test_lengths_of_time(desk, heading, cell, days):
    assert durations(desk.take(f"ID,{heading}\nA,{cell}\n")) == {"A": days}


@pytest.mark.parametrize(
    ("heading", "cell", "value"),
    [
        ("Profit", '"$(4,000.00)"', -4000),
        ("Cashflow ($k)", "12.5", 12_500),
        ("Net Value (US$ M)", "1.5", 1_500_000),
        ("Value ($'000)", "12", 12_000),
        ("Value", "$1.5M", 1_500_000),
        ("Value", "250 AUD", 250),
        ("Margin", "-", 0),
        ("Cost", "300", -300),
        ("Cost", "-300", -300),
    ],
)
def test_money(desk, heading, cell, value):
    assert values(desk.take(f"ID,Duration,{heading}\nA,1,{cell}\n")) == {"A": value}


@pytest.mark.parametrize(
    "table",
    [
        "ID,Duration\nA,3m\n",
        "ID,Duration (shifts)\nA,3\n",
        "ID,Duration,Value (oz)\nA,3,5\n",
        "ID,Duration,Tonnes\nA,3,5 t\nB,3,5 m\n",
    ],
)
def test_a_unit_that_is_not_understood_is_never_dropped(desk, table):
    assert [fault.code for fault in desk.refused(table)] == ["unknown-unit"]


def test_a_line_of_units_under_the_header_counts(desk):
    project = desk.take("ID,Duration,Value,Tonnes\n,hours,$k,kt\nA,36,2,500 t\n")
    assert (durations(project), values(project)) == ({"A": 1.5}, {"A": 2000})
    assert column(project, "Tonnes (kt)") == ["0.5"]


def test_revenue_less_costs_and_the_costs_that_were_not_taken(desk):
    table = "ID,Duration,Revenue,Mining Cost,Haul Cost\nA,1,100,30,5\n"
    assert values(desk.take(table)) == {"A": 100}
    assert "Mining Cost and Haul Cost" in str(desk.imported.warnings[0])
    chosen = {"Mining Cost": "Cost", "Haul Cost": "Cost"}
    assert values(desk.take(table, columns=chosen)) == {"A": 65}


@pytest.mark.parametrize(
    ("more", "cells", "days"),
    [
        ("", "3.5m/d", 12),
        ("", "50 t/h", 2.5),
        ("", "21 m/w", 14),
        ("", "42m/mo", 30.4375),
        ("", "6S_m/d", 2),
        ("", "5d", 5),
        (",DrivingProperty", "1000/d,Mined Tonnes", 3),
        (",Rate Units", "7,m/day", 6),
    ],
)
def test_rates(desk, more, cells, days):
    table = f"ID,Lateral Metres,Mined Tonnes,S_m,Rate{more}\nA,42,3000,12,{cells}\n"
    assert durations(desk.take(table)) == {"A": days}


def test_a_rate_of_no_clear_quantity_is_refused_unless_there_are_dates(desk):
    (fault,) = desk.refused("ID,Metres,Tonnes,Rate\nA,42,3000,400/mo\n")
    assert (fault.code, fault.row, fault.value) == ("bad-rate", 2, "400/mo")
    table = "ID,Metres,Tonnes,Rate,Start,Finish\nA,42,3000,400/mo,2027-01-01,2027-01-03\n"
    assert durations(desk.take(table)) == {"A": 3}
    assert "bad-rate" in desk.codes


@pytest.mark.parametrize(
    ("table", "flag", "option", "expected"),
    [
        ("ID,Duration,Start\nA,1,01/02/2027\n", "--date-order", {"date_order": "month-first"}, 1),
        ('ID,Duration,Value\nA,1,"1,250"\n', "--decimal-mark", {"decimal_mark": "comma"}, 1.25),
        ("ID;Duration;Value\nA;1;1.250\n", "--decimal-mark", {"decimal_mark": "comma"}, 1250),
    ],
)
def test_an_open_spelling_names_its_flag_and_is_remembered(desk, table, flag, option, expected):
    (fault,) = desk.refused(table)
    assert fault.code.startswith("ambiguous")
    assert flag in fault.remedy
    for options in (option, {}):
        project = desk.take(table, **options)
        assert (project.activities[0].value or project.start.month) == expected


def test_an_open_number_in_the_planners_own_column_is_not_guessed(desk):
    (fault,) = desk.refused('ID,Duration,Level Tonnes\nA,1,"1,250 t"\n')
    assert (fault.code, fault.column) == ("ambiguous-decimal-mark", "Level Tonnes")


def test_a_file_that_shows_its_order_wins_over_last_months(desk):
    desk.take("ID,Duration,Start\nA,1,13/02/2027\n")
    assert desk.take("ID,Duration,Start\nA,1,03/14/2027\n").start == dt.date(2027, 3, 14)
    (fault,) = desk.refused("ID,Duration,Start\nA,1,03/14/2027\n", date_order="day-first")
    assert fault.code == "mixed-date-order"


def test_two_columns_that_could_be_the_value(desk):
    table = "ID,Duration,Profit,Cashflow\nA,1,5,7\n"
    (fault,) = desk.refused(table)
    assert (fault.code, "--column" in fault.remedy) == ("ambiguous-column", True)
    assert values(desk.take(table, columns={"cashflow": "Value"})) == {"A": 7}
    assert values(desk.take(table)) == {"A": 7}
    assert values(desk.take(table, columns={"Profit": "Value"})) == {"A": 5}


def test_unknown_headings_are_named_by_the_user(desk):
    table = "Clave,Tiempo,NSR,Secreto\nA,12,5,x\n"
    assert [fault.code for fault in desk.refused(table)] == ["missing-column"]
    chosen = {"Clave": "ID", "Tiempo": "Duration (h)", "NSR": "Value", "Secreto": "ignore"}
    assert [f.code for f in desk.refused(table, columns=chosen | {"NRS": "Cost"})] == [
        "unknown-column"
    ]
    project = desk.take(table, columns=chosen)
    assert project.activities == (winze.Activity(id="A", duration_days=0.5, value=5),)
    assert "unused-column" in desk.codes


def test_every_column_is_accounted_for(desk):
    desk.take(
        "ID,Duration,Rate,Colour,Section\nA,1,3m/d,red,4\nB,1,,,5\n", "From,To,Layer\nA,B,L1\n"
    )
    assert "not used until a rule names them: Colour, Exported Section" in desk.imported.summary
    unused = {w.column for w in desk.imported.warnings if w.code == "unused-column"}
    assert unused == {"Rate", "Layer"}


WORK = "A,Drive,DEV,2027-01-01,2027-01-02,2,-10,{}\nB,Stope,STOPE,2027-01-03,2027-01-05,3,50,{}\n"
SPAN = "2027-01-01,2027-01-05,5,40"


@pytest.mark.parametrize(
    ("extra", "rows"),
    [
        ("Summary", f"Z,Zone 1,DEV,2027-01-01,2027-01-09,9,0,Yes\n{WORK.format('No', 'No')}"),
        ("Outline Level", f"Z,Zone 1,DEV,,,9,0,1\n{WORK.format(2, 2)}"),
        ("WBS", f"Z,Zone 1,DEV,,,9,0,1\n{WORK.format(1.1, 1.2)}"),
        ("Parent ID", f"{WORK.format('Z', 'Z')}Z,Zone 1,DEV,{SPAN},\n"),
        ("Note", f"Z,Zone 1,Summary,,,9,0,\n{WORK.format('', '')}"),
        ("Note", f",Zone 1,,{SPAN},\n{WORK.format('', '')}"),
        ("Note", f"Z,Zone 1,DEV,{SPAN},\n{WORK.format('', '')}"),
        ("Note", f"Level 4,,,,,,,\n{WORK.format('', '')}"),
        ("Note", f"{WORK.format('', '')},Subtotal zone 1,DEV,{SPAN},\nGrand Total,,,{SPAN},9 t\n"),
    ],
)
def test_summary_and_total_rows_are_not_activities(desk, extra, rows):
    project = desk.take(f"ID,Name,Type,Start,Finish,Duration,Value,{extra}\n{rows}")
    assert values(project) == {"A": -10, "B": 50}
    assert "summary-row" in desk.codes


def test_rows_that_only_resemble_summaries_are_work(desk):
    table = (
        "ID,Name,Duration,Value,WBS,Parent ID\nS,Total station survey,5,9,1,\n"
        "D,Drilling,2,-1,1,S\nF,Fill,2,-1,1.1,S\n"
    )
    assert len(desk.take(table).activities) == 3


@pytest.mark.parametrize(
    ("row", "code"),
    [(",Stope,3,50", "empty-id"), ("A,Stope,3,50", "repeated-id"), ("B,Stope,,50", "empty-cell")],
)
def test_a_faulty_activity_is_not_taken_for_a_summary(desk, row, code):
    (fault,) = desk.refused(f"ID,Name,Duration,Value\nA,Drive,2,-10\n{row}\n")
    assert (fault.code, fault.row) == (code, 3)


def test_a_workbook_of_several_sheets(desk):
    day = dt.datetime(2027, 3, 2)
    book = workbook(
        {
            "Cover": [["Budget"]],
            "Development": [["Plan"], [], ["TASK ID", "START DATE", "DURATION"], [7, day, 2]],
            "Stoping": [["TASK ID", "START DATE", "DURATION"], ["S1", 46450, 3]],
            "Economics": [["Task ID", "Profit"], ["007", -5], ["S1", 80]],
            "By zone": [["Name", "Start", "Finish"], ["Zone 1", day, day]],
            "Old": [["ID", "Duration"], ["S1", 9]],
            "Links": [["FROM", "TO", "LINK TYPE", "DELAY"], ["007", "S1", "Start-Start", 0.5]],
        }
    )
    book["Development"]["A4"].number_format = "000"
    book["Links"]["D2"].number_format = "0%"
    book["Old"].sheet_state = "hidden"
    project = desk.take(desk.book(book))
    assert (values(project), desk.current) == ({"007": -5, "S1": 80}, {"007": 0, "S1": 2})
    assert links(project) == {("007", "S1", "SS", 1)}
    unused = {w.file.name for w in desk.imported.warnings if w.code == "unused-sheet"}
    assert unused == {"book.xlsx#Cover", "book.xlsx#By zone", "book.xlsx#Old"}


def test_two_versions_of_a_schedule_are_not_blended(desk):
    path = desk.book(
        {"Budget": [["ID", "Duration"], ["A", 2]], "Now": [["ID", "Duration"], ["A", 3]]}
    )
    assert [fault.code for fault in desk.refused(path)] == ["ambiguous-sheet"]
    assert durations(desk.take(path.with_name("book.xlsx#now"))) == {"A": 3}
    assert durations(desk.take(path)) == {"A": 3}


def test_a_formula_with_no_saved_result_is_not_zero(desk):
    (fault,) = desk.refused(desk.book({"Tasks": [["ID", "Duration", "Value"], ["A", 2, "=1+1"]]}))
    assert (fault.code, fault.row, fault.column) == ("uncalculated-formula", 2, "Value")


def test_resources_become_columns_and_their_capacities_limits(desk):
    project = desk.take(
        'ID,Duration,Resource Names\nA,2,"Jumbo,Loader[50%]"\nB,2,jumbo (2)\nC,1,\n',
        desk.file("Task ID,Resource,Units\nC,Loader,25%\nC,Crew,3\n", "assignments.csv"),
        desk.file("Name,Max Units\nJumbo,2\nLoader,100%\nCrew,1\n", "resources.csv"),
    )
    assert [a.quantities for a in project.activities] == [
        {"Jumbo": 1, "Loader": 0.5},
        {"Jumbo": 2, "Loader": 0},
        {"Jumbo": 0, "Loader": 0.25},
    ]
    assert [(limit.quantity, limit.maximum, limit.at_once) for limit in project.limits] == [
        ("Jumbo", 2, True),
        ("Loader", 1, True),
    ]
    assert "Crew" in str(desk.imported.warnings[-1])


def test_a_table_of_limits_follows_the_columns_new_names(desk):
    project = desk.take(TASKS, "Quantity,Where,Per,Max\nMined Tonnes,Activity Type=FILL,day,900\n")
    (limit,) = project.limits
    assert (limit.quantity, limit.where) == ("Tonnes", (("Type", {"FILL"}),))
    assert [breach.code for breach in desk.imported.current_plan.breaches] == ["limit-max"]


def test_a_rate_can_show_the_decimal_mark(desk):
    project = desk.take('ID,Metres,Rate,Value\nA,7,3.5m/d,"$(4,000)"\n')
    assert (durations(project), values(project)) == ({"A": 2}, {"A": -4000})


def test_a_value_that_is_missing_is_not_zero_in_silence(desk):
    desk.take("ID,DurationHours\nA,1\nB,1\nC,1\n", "ID,Value\nA,NaN\nB,5\n", start="2027-01-01")
    assert [(w.code, w.value) for w in desk.imported.warnings] == [
        ("not-a-number", "NaN"),
        ("assumed", None),
    ]


@pytest.mark.parametrize(
    "heading", ["Level Tonnes", "Au (oz)", "Cost ($/t)", "Task Hours", "End (m)"]
)
def test_a_heading_that_only_begins_like_a_role_stays_the_planners(desk, heading):
    (activity,) = desk.take(f"ID,Duration,{heading}\nA,1,5\n").activities
    assert activity == winze.Activity(id="A", duration_days=1, attributes={heading: "5"})


def test_a_column_of_units_and_an_id_that_is_not_called_one(desk):
    project = desk.take(
        "Activity,Description,Duration,Duration Unit\nA1,Drive,36,hrs\nA2,Stope,2,\n"
    )
    assert (durations(project), project.activities[0].name) == ({"A1": 1.5, "A2": 2}, "Drive")
