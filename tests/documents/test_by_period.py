import datetime as dt

import pytest
from hypothesis import given, settings, strategies as st

import winze
from winze.documents.by_period import LimitGrid, headed_block
from winze.documents.document import Document
from winze.documents.tables import LIMITS

LIMIT_ROWS = """Name,Quantity,Per,Min,Max,From,To,Notes
Haulage,Tonnes,day,5,100,,2027-08-14,old trucks
Haulage,Tonnes,day,,150,2027-08-15,,
Permit,Tonnes,year,,9000,,,
"""


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    text = (
        'start = 2027-02-10\nhorizon_days = 800\ndiscount_rate = 0\nfiscal_year_starts = "July"\n'
        'activities = "a.csv"\nlimits = "l.csv"\n'
    )
    files = {"a.csv": b"ID,Duration,Value,Tonnes\nA,1,1,1\n", "l.csv": LIMIT_ROWS.encode()}
    return Document(tmp_path_factory.mktemp("grid") / "project.toml", text, files)


def grid_of(document, per):
    return LimitGrid(document.read()[0], document.sheet(LIMITS), per)


def in_force(project, side, day):
    rows = (k for k in project.limits if k.name == "Haulage" and getattr(k, side) is not None)
    during = (k for k in rows if (k.first_day or 0) <= day <= (k.last_day or 10**6))
    return [getattr(limit, side) for limit in during]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.tuples(st.integers(0, 1), st.integers(0, 26)), st.sampled_from(["", "20", "30"])
    )
)
def test_a_figure_holds_in_its_period_and_every_other_day_is_as_it_was(document, figures):
    grid, before = grid_of(document, winze.Period.MONTH), document.read()[0]
    after = document.with_sheet(LIMITS, grid.with_figures(figures)).read()[0]
    for line, side in enumerate(("maximum", "minimum")):
        for period, span in enumerate(grid.spans):
            for day in span.first_day, span.last_day:
                text = figures.get((line, period))
                expected = (
                    in_force(before, side, day) if text is None else [int(t) for t in [text] if t]
                )
                assert in_force(after, side, day) == expected


@pytest.mark.parametrize(
    ("headings", "per", "first"),
    [
        (["2028", "2029"], "year", dt.date(2028, 1, 1)),
        (["FY28", "FY 2029"], "fiscal year", dt.date(2027, 7, 1)),
        (["Q1 FY2028", "Q2 FY2028"], "quarter", dt.date(2027, 7, 1)),
        (["2027 Q2", "2027-Q3"], "quarter", dt.date(2027, 4, 1)),
        (["Feb-27", "mar 2027"], "month", dt.date(2027, 2, 10)),
        (["2027-03", "2027-04"], "month", dt.date(2027, 3, 1)),
        (["01/03/2027", "01/04/2027"], "month", dt.date(2027, 3, 1)),
        (["3/1/2027", "4/1/2027"], "month", dt.date(2027, 3, 1)),
        (["2027-02-15", "2027-02-22"], "week", dt.date(2027, 2, 15)),
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_periods_are_known_as_planners_write_them(document, headings, per, first, turned):
    block, project = [["", *headings], ["haulage max", "1", "2"]], document.read()[0]
    found, header, rows = headed_block(project, list(zip(*block, strict=True)) if turned else block)
    grid = grid_of(document, found)
    (line, period), _ = grid.placed(header, rows)
    day = project.start + dt.timedelta(grid.spans[period].first_day)
    assert (found, grid.lines[line].side, day) == (per, "Max", first)


def test_figures_that_look_like_years_are_not_taken_for_headings(document):
    assert headed_block(document.read()[0], [["2000", "2100"], ["2000", "2100"]]) is None


@pytest.mark.parametrize(
    ("name", "says"), [("Haulage", "could be"), ("Permit", "would cut"), ("Hauling", "Haulage")]
)
def test_a_line_that_is_in_doubt_is_refused(document, name, says):
    with pytest.raises(winze.InputError, match=says):
        grid_of(document, winze.Period.MONTH).placed(["", "Mar 2027"], [[name, "1"]])


def test_a_row_that_begins_past_the_horizon_outlasts_an_edit(document):
    later = document.with_file("l.csv", f"{LIMIT_ROWS}Haulage,Tonnes,day,,70,2035-01-01,,".encode())
    sheet = grid_of(later, winze.Period.YEAR).with_figures({(0, 0): "20"})
    assert ("Haulage", "Tonnes", "day", "", "70", "2035-01-01", "", "") in sheet.rows
