"""Single cells: numbers, lengths of time and dates."""

import datetime as dt

import pytest
from hypothesis import given, settings, strategies as st

from winze.io_formats.tables.dates import parse_date
from winze.io_formats.tables.numbers import parse_days, parse_number

QUICK = settings(max_examples=100, derandomize=True, deadline=None)


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("1,250", {1250, 1.25}),
        ("0,250", {0.25}),
        ("1.250,5", {1250.5}),
        ("1 250,500", {1250.5}),
        ("1\u202f250", {1250}),
        ("1'250.5", {1250.5}),
        ("12,34,567", {1234567}),
        ("$(69,267.00)", {-69267}),
        ("($5)", {-5}),
        ("-A$5", {-5}),
        ("5,5 €", {5.5}),
        ("R 1 000", {1000}),
        ("−5", {-5}),
        ("5-", {-5}),
        ("1.250E+03", {1250}),
        ("1,5e-1", {0.15}),
    ],
)
def test_numbers(text, meanings):
    assert set(parse_number(text).readings.values()) == meanings


@pytest.mark.parametrize(
    "text", ["nan", "inf", "1_0", "5%", "1.2k", "1,2,3", "1 2", "--5", "(-5)", "5-6", "5$5", "10²"]
)
def test_what_is_not_a_number(text):
    assert parse_number(text).readings == {}


@pytest.mark.parametrize(
    ("text", "days"),
    [("8d", 8), ("36h", 1.5), ("2w", 14), ("-1,5 días", -1.5), ("1d 12h", 1.5), ("36:00", 1.5)],
)
def test_lengths_of_time(text, days):
    assert set(parse_days(text).readings.values()) == {days}


@pytest.mark.parametrize("text", ["2m", "2mo", "1y", "$5", "3 shifts", "25%"])
def test_units_of_no_fixed_length_are_refused(text):
    assert parse_days(text).readings == {}


@pytest.mark.parametrize(
    "text",
    [
        *("2027-03-31", "2027/3/31", "20270331", "31/03/2027", "3/31/27", "31.03.2027", "46477"),
        *("31-Mar-27", "March 31st, 2027", "Wed 31 Mar 2027", "31 de marzo de 2027"),
        *("2027-03-31T00:00:00Z", "3/31/2027 12:00 AM", "2027-03-30 24:00"),
    ],
)
def test_spellings_of_one_date(text):
    assert {moment.when for moment in parse_date(text, 2027).values()} == {dt.datetime(2027, 3, 31)}


@pytest.mark.parametrize(
    "text", ["2027-02-30", "30", "Mar 2027", "27/03/02", "2027-03-31T06:00+08:00", "31/3", "TBA"]
)
def test_what_is_not_a_date(text):
    assert parse_date(text, 2027) == {}


@QUICK
@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_formatted_number_reads_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text).readings == {marks[1]: cents / 100}


@QUICK
@given(st.text("0123456789.,-+()$ eEdhT:/٣²mar", max_size=14))
def test_no_text_raises(text):
    parse_number(text), parse_days(text), parse_date(text, 2027)
