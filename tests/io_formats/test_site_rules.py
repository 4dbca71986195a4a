"""A project with every site rule, saved in many ways and damaged in many ways."""

import contextlib
import csv
import shutil

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from tests.io_formats.projects import VERSION_1, codes, edit, faults, typed
from winze.io_formats.project.load import load_project, load_project_with_warnings
from winze.io_formats.tables.dates import parse_weekdays
from winze.model.findings import InputError
from winze.model.network import Network
from winze.model.project import Balance, Cash, GroupRule, Objective, Period

CLEAN = VERSION_1 / "every_rule"
FILES = sorted(file.name for file in CLEAN.iterdir())


@pytest.fixture
def path(tmp_path):
    shutil.copytree(CLEAN, tmp_path, dirs_exist_ok=True)
    return tmp_path / "project.toml"


def warned(path):
    return [finding.code for finding in load_project_with_warnings(path)[1]]


def picks(column, *values):
    return ((column, frozenset(values)),)


def test_the_settings_and_prices():
    project, warnings = load_project_with_warnings(CLEAN)
    assert warnings == ()
    assert (project.cash, project.daily_cost) == (Cash.AS_DONE, 1500)
    assert (project.objective, project.objective_quantity) == (Objective.QUANTITY, "Ounces")
    assert (project.first_weekday, project.first_fiscal_month) == (6, 7)
    assert [(p.name, p.first_day, p.value) for p in project.prices] == [
        ("milling", 0, 30),
        ("diesel", 0, 2),
        ("diesel", 181, 2.5),
        ("gold", 0, 60),
        ("gold", 365, 55.5),
    ]


def test_the_activities():
    project = load_project(CLEAN)
    decline, east, west, stope, *_ = project.activities
    assert (decline.duration_days, east.duration_days) == (12, 8.75)
    assert stope.duration_days == 32915 / 1440  # 16,000 t at 700 t a day, rounded up
    assert (decline.deadline, west.deadline, stope.section_days) == (57, 151.25, 5)
    assert stope.value == 16000 * (6.25 * 60 - 30) - 16000 * 2 - 400000
    assert (stope.quantities["Ounces"], stope.quantities["Value"]) == (3215, -400000)
    assert stope.quantities[project.limits[5].quantity] == stope.value


def test_the_links():
    links = load_project(CLEAN).links
    assert [(k.lag_days, k.lag_share) for k in links[:2]] == [(0, -0.25), (2.5, 0)]
    assert [k.any_of for k in links] == ["", "", "way in", "way in", "yes", "yes", "", ""]
    assert [k.successor for k in links if k.must_follow] == ["F1"]


def test_the_limits():
    jumbos, crews, advance, ore, haulage, spend, grade, waste = load_project(CLEAN).limits
    assert (jumbos.per, advance.per, ore.per) == (Period.AT_ONCE, Period.WEEK, Period.QUARTER)
    assert (haulage.per, spend.per) == (Period.FISCAL_YEAR, Period.TOTAL)
    assert (crews.where, crews.each) == (picks("Type", "DEVELOPMENT", ""), "Level")
    assert (ore.minimum, ore.maximum, ore.penalty) == (15000, 15000, 12.5)
    assert (grade.quantity, grade.weight) == ("Grade", "Ore Tonnes")
    assert waste.balance == Balance(
        opening=12000, less="Tonnes", less_where=picks("Type", "FILL"), daily_draw=10
    )


def test_the_calendars_and_groups():
    project = load_project(CLEAN)
    assert [(c.where, c.weekdays, c.first_day, c.last_day) for c in project.calendars] == [
        (picks("Type", "DEVELOPMENT"), {0, 1, 2, 3, 4}, None, None),
        (picks("Type", "FILL"), {0, 2, 5}, 151, 242),
        ((), set(), 120, 120),
        ((), set(), 283, 289),
    ]
    assert [(g.name, g.rule, g.members) for g in project.groups] == [
        ("Designs", GroupRule.AT_MOST_ONE, ("S1", "S2")),
        ("Blasting (Level=2)", GroupRule.NO_OVERLAP, ("D2", "D3")),
        ("Ore pass", GroupRule.NO_OVERLAP, ("S1", "S2", "F1")),
    ]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("project.toml", '"as done"', '"As-Done"'),
        ("project.toml", '"July"', "7"),
        ("project.toml", '"Ounces"', '"ounces"'),
        ("project.toml", 'value = "', 'value = "='),
        ("project.toml", "2027-07-01 =", '"1 July 2027" ='),
        ("activities.csv", "3.5 m/d", "3.5 metres per day"),
        ("activities.csv", "3.5 m/d,", "3.5,metres"),
        ("activities.csv", "700 t/day", '"4,900 T / wk"'),
        ("activities.csv", "700 t/day,Tonnes", "700tpd,"),
        ("activities.csv", "Min Section", "Section"),
        ("activities.csv", "Min Section", "Pause after (h)"),
        ("activities.csv", "2027-02-26", "26/02/2027"),
        ("activities.csv", "2027-02-26", "2027-02-27 00:00"),
        ("dependencies.csv", "-25%", "−25 %"),
        ("dependencies.csv", "-25%", "(25%)"),
        ("dependencies.csv", "way in,,from", "Way In,,from"),
        ("dependencies.csv", "D2,S2,FS,0,,yes", "D2,S2,FS,0,,TRUE"),
        ("dependencies.csv", "2.5,,", "2.5,,no"),
        ("limits.csv", "Type!=FILL|STOPE,Level", "type <> fill | stope,LEVEL"),
        ("limits.csv", "fiscal year", "FY"),
        ("limits.csv", "at once", "At-Once"),
        ("calendars.csv", "Mon-Fri", "Mon–Fri"),
        ("calendars.csv", "From", "Date"),
        ("calendars.csv", "none", "Closed"),
        ("groups.csv", "S1|S2", '"S1, S2"'),
        ("groups.csv", "no overlap", "No-Overlap"),
        ("prices.csv", "From,gold", "Price deck\n\nDate,gold ($/g)"),
        ("prices.csv", "forecast", "forecast\n2028-02-01,,the same"),
    ],
)
def test_however_it_is_spelled_the_project_is_the_same(path, name, old, new):
    edit(path, name, old, new)
    assert load_project_with_warnings(path) == (load_project(CLEAN), ())


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Fri-Mon", {4, 5, 6, 0}),
        ("monday to Wednesday & Sat.", {0, 1, 2, 5}),
        ("Tues/Thurs", {1, 3}),
        ("Mon — Tue; Fridays", {0, 1, 4}),
        ("lun-mié", {0, 1, 2}),
        ("Every day", set(range(7))),
        ("-", set()),
        *((text, None) for text in ("Mon-Wed-Fri", "Mon-Mon", "Mon-", "5", "T", "?", "not Sun")),
    ],
)
def test_weekdays(text, days):
    assert parse_weekdays(text) == days


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("project.toml", '"as done"', '"monthly"', "bad-setting"),
        ("project.toml", '"Sunday"', "1", "bad-setting"),
        ("project.toml", 'fiscal_year_starts = "July"', "", "missing-key"),
        ("project.toml", "fiscal_year_starts", "fiscal_year_start", "mistyped-key"),
        ("project.toml", "[prices]", "[price]", "mistyped-key"),
        ("project.toml", "milling = 30", "milling = 30\ndaily_cost = 9", "misplaced-key"),
        ("project.toml", "milling = 30", "milling = 30\ngold = 9", "repeated-price"),
        ("project.toml", "2027-07-01 =", "2028 =", "bad-setting"),
        ("project.toml", "2027-01-01 =", "2027-02-01 =", "price-starts-late"),
        ("project.toml", "* gold", "* glod", "unknown-name"),
        ("project.toml", "* gold", "** gold", "bad-formula"),
        ("project.toml", "prices.csv", "absent.csv", "file-not-found"),
        ("project.toml", '"Ounces"', '"Oz"', "unknown-column"),
        ("project.toml", "start = 2027-01-01", "", "missing-key"),
        ("activities.csv", ",Value,", ",Worth,", "missing-column"),
        ("activities.csv", "6.25", "high", "not-a-number"),
        ("activities.csv", "3215", "lots", "not-a-number"),
        ("activities.csv", "3.5 m/d", "90 m/shift", "not-a-number"),
        ("activities.csv", "3.5 m/d", "3.5 m", "not-a-number"),
        ("activities.csv", "3.5 m/d", "3.5", "bad-rate"),
        ("activities.csv", "3.5 m/d", "0 m/d", "bad-rate"),
        ("activities.csv", "3.5 m/d", "", "empty-cell"),
        ("activities.csv", "-76000,42", "-76000,0", "bad-rate"),
        ("activities.csv", "20 m/w", "20 ft/w", "bad-rate"),
        ("activities.csv", "m/w,Metres", "m/w,Tonnes", "bad-rate"),
        ("activities.csv", "m/w,Metres", "m/w,Meters", "unknown-column"),
        ("activities.csv", "m/w,Metres", "m/w,Type", "not-a-quantity"),
        ("activities.csv", "Tonnes,5d,-400000,0,16000", ",5d,-400000,0,17000", "bad-rate"),
        ("activities.csv", ",5d,", ",soon,", "not-a-number"),
        ("dependencies.csv", "-1,45", "-1,45%", "not-a-number"),
        ("dependencies.csv", "2.5,,", "2.5,,0", "unclear-label"),
        ("limits.csv", "15000,12.5", "15000,", "bad-target"),
        ("limits.csv", ",,15000", ",9,15000", "bad-target"),
        ("limits.csv", ",yes,", ",,", "not-a-balance"),
        ("limits.csv", ",yes,", ",maybe,", "not-yes-or-no"),
        ("limits.csv", "STOPE,Level", "STOPE,Floor", "unknown-column"),
        ("limits.csv", "Type!=", "Kind!=", "unknown-column"),
        ("limits.csv", ",,,Ore Tonnes", ",,,Type", "not-a-quantity"),
        ("limits.csv", "Penalty", "Penality", "unclear-heading"),
        ("calendars.csv", "Mon-Fri", "5 days", "bad-weekday"),
        ("calendars.csv", "Mon-Fri", "", "empty-cell"),
        ("calendars.csv", "Works", "Roster", "unclear-heading"),
        ("calendars.csv", "2027-05-01", "May", "not-a-date"),
        ("calendars.csv", "2027-10-17", "2027-10-17 06:00", "not-whole-day"),
        ("groups.csv", "at most one", "either", "bad-group-rule"),
        ("groups.csv", "S1|S2", "", "bad-members"),
        ("groups.csv", "S1|S2,", "S1|S2,Level=2", "bad-members"),
        ("groups.csv", "S1|S2", "S1|S9", "unknown-member"),
        ("groups.csv", ",Level,", ",Floor,", "unknown-column"),
        ("groups.csv", "Type=STOPE", "Kind=STOPE", "unknown-column"),
        ("prices.csv", "2027-01-01", "", "empty-cell"),
        ("prices.csv", "2028-01-01", "2027-01-01", "repeated-price"),
        ("prices.csv", "60", "sixty", "not-a-number"),
    ],
)
def test_one_slip_gives_one_finding(path, name, old, new, code):
    edit(path, name, old, new)
    assert codes(path) == [code]


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("activities.csv", ",,3.5 m/d", ",14,3.5 m/d", "rate-disagrees"),
        (
            "activities.csv",
            "Backfill,FILL,2",
            "Backfill,FILL,02",
            "several-spellings",
        ),
        ("limits.csv", "!=FILL", "!=FIL", "filter-matches-nothing"),
        ("groups.csv", "STOPE|FILL", "STOPE|FIL", "filter-matches-nothing"),
        ("groups.csv", "STOPE|FILL", "FILL", "filter-matches-nothing"),
        ("calendars.csv", "Notes", "Crew", "unused-column"),
        ("prices.csv", "Notes", "Source", "unused-column"),
    ],
)
def test_what_may_be_a_slip_gives_a_warning(path, name, old, new, code):
    edit(path, name, old, new)
    assert set(warned(path)) == {code}


def test_a_rounded_duration_wins_over_its_rate_without_a_word(path):
    edit(path, "activities.csv", ",,20 m/w", ",9,20 m/w")
    project, warnings = load_project_with_warnings(path)
    assert (project.activities[1].duration_days, warnings) == (9, ())


def test_a_fault_in_a_setting_has_its_line(path):
    edit(path, "project.toml", "rate = 0.1", "rate = 10")
    edit(path, "project.toml", "2027-01-01 =", "2027-02-01 =")
    edit(path, "project.toml", "* gold", "* glod")
    assert sorted(finding.row for finding in faults(path)) == [5, 15, 25]


def test_under_deviation_a_target_is_missed_in_percentage_points(path):
    edit(path, "project.toml", 'objective = "quantity"', 'objective = "deviation"')
    edit(path, "limits.csv", "15000,12.5", "20000,")
    assert load_project(path).limits[3].penalty == 0.005
    edit(path, "limits.csv", "3,7,", ",,5")
    assert codes(path) == ["bad-target"]


def test_a_list_of_holidays_needs_only_dates(path):
    path.with_name("calendars.csv").write_text("Date,Holiday\n1 May 2027,May Day\n25 Dec 2027,\n")
    days = [(c.first_day, c.last_day, c.weekdays) for c in load_project(path).calendars]
    assert days == [(120, 120, set()), (358, 358, set())]


def test_letters_are_labels_where_they_could_not_all_be_yes_or_no(path):
    edit(path, "dependencies.csv", "way in", "F")
    edit(path, "dependencies.csv", "0,,yes", "0,,E")
    assert [link.any_of for link in load_project(path).links[2:6]] == list("FFEE")


def tiny(path, activities, limits="Quantity,Per,Max\ncount,day,9", setting=""):
    head = path.read_text().partition("days_per_year")[0]
    path.write_text(f'{head}activities = "a.csv"\nlimits = "l.csv"\n{setting}')
    for table in path.parent.glob("*.csv"):
        table.unlink()
    path.with_name("a.csv").write_text(activities, "utf-8")
    path.with_name("l.csv").write_text(limits)
    return path


@pytest.mark.parametrize(
    ("activities", "days"),
    [
        ("ID,Value,Length,Width (m),Rate\nA,0,42,5,3.5 m/d", 12),
        ("ID;Value;Metres;Rate\nA;0;42;3,5 m/d", 12),
        ("ID,Value,Tonnes,Rate (t/h)\nA,0,7200,150", 2),
        ('ID,Value,Tonnes,Rate\nA,0.5,6000,"1,200 t/day"', 5),
        ("ID,Value,Metres,Drill Metres,Rate\nA,0,0,800,200 m/d", 4),
        ("ID,Value,Metres,Rate\nA,0,0.3,0.1 m/d", 3),
    ],
)
def test_rates_need_no_duration_column(path, activities, days):
    tiny(path, activities, "Quantity,Per,Max\nduration,month,99")
    (activity,) = load_project(path).activities
    assert activity.duration_days == activity.quantities["Duration"] == days


def test_a_formula_needs_no_value_column_and_a_limit_sees_its_result(path):
    tiny(path, "ID,Duration,Oz\nA,1,3", "Quantity,Per,Max\nvalue,day,99", 'value = "oz * 5"')
    (activity,) = load_project(path).activities
    assert (activity.value, activity.quantities) == (15, {"Oz": 3, "Value": 15})


@pytest.mark.parametrize(
    ("heading", "cell", "where", "section", "warnings"),
    [
        ("Section", "North", "", None, []),
        ("Section", "2", "", 2, ["open-heading"]),
        ("SECTION", "2", "section=2", None, ["open-heading"]),
        ("Section", "2d", "", 2, []),
        ("Mine Section", "2", "", None, []),
        ("Selection", "2", "", None, []),
        ("Rate", "fast", "Rate=fast", None, []),
        ("Rate", "45", "", None, []),
        ("Rates", "45", "", None, []),
    ],
)
def test_a_planners_own_rate_or_section_is_never_taken_in_silence(
    path, heading, cell, where, section, warnings
):
    limits = f"Quantity,Per,Max,Where\ncount,day,9,{where}"
    tiny(path, f"ID,Duration,Value,{heading}\nA,8,0,{cell}", limits)
    (activity,) = load_project(path).activities
    assert (activity.duration_days, activity.section_days, warned(path)) == (8, section, warnings)
    assert list(activity.attributes.values()) == ([] if section else [cell])


@pytest.mark.parametrize(("number", "shown"), [(-0.25, "0%"), (-25, '0"%"'), ("-25%", "@")])
def test_a_workbook_with_a_percent_format_gives_the_same_project(path, number, shown):
    book = openpyxl.Workbook()
    for table in CLEAN.glob("*.csv"):
        sheet = book.create_sheet(table.stem)
        for row in csv.reader(table.read_text().splitlines()):
            sheet.append(list(map(typed, row)))
        edit(path, path.name, table.name, "book.xlsx")
    book["dependencies"]["D2"], book["dependencies"]["D2"].number_format = number, shown
    book.save(path.with_name("book.xlsx"))
    assert load_project(path) == load_project(CLEAN)


def test_a_heading_may_say_that_lags_are_percentages(path):
    path.with_name("dependencies.csv").write_text("Predecessor,Successor,Lag (%)\nD1,D2,-25")
    (link,) = load_project(path).links
    assert (link.lag_days, link.lag_share) == (0, -0.25)


@settings(
    max_examples=300,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    name=st.sampled_from(FILES),
    at=st.floats(0, 1),
    cut=st.integers(0, 20),
    junk=st.text('",;\n=!|-.e90 %/[', max_size=5),
)
def test_damage_gives_findings_and_never_a_traceback(path, name, at, cut, junk):
    original = (CLEAN / name).read_text()
    place = int(at * len(original))
    path.with_name(name).write_text(original[:place] + junk + original[place + cut :])
    with contextlib.suppress(InputError):
        load_project(path)
    path.with_name(name).write_text(original)


def test_a_lag_runs_on_the_calendar_that_its_link_names():
    spans = Network(load_project(VERSION_1 / "working_lags" / "project.toml")).early_spans()
    assert [spans[id_][0] for id_ in "ABCDE"] == [7, 9, 8, 8, 9]
