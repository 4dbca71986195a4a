"""Schedules and summaries, written and read back."""

import datetime as dt
import errno
import json
import math
import os
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from winze.io_formats.files.writing import write_atomically
from winze.io_formats.project.schedule_file import (
    read_schedule,
    read_schedule_leniently,
    write_schedule,
)
from winze.io_formats.results.summary import summary_content
from winze.model.findings import InputError
from winze.model.project import Activity, Project, Schedule


def mine(durations):
    activities = tuple(Activity(id=id_, duration_days=days) for id_, days in durations.items())
    start = dt.date(2027, 1, 1)
    return Project(name="", start=start, horizon_days=60, discount_rate=0, activities=activities)


WHOLE = mine({"A": 3, "M": 0})


@pytest.mark.parametrize(
    ("project", "lines"),
    [
        (WHOLE, ["ID,Start,Finish", "M,2027-01-01,2027-01-01", "A,2027-01-03,2027-01-05"]),
        (
            mine({"A": 1.25, "M": 0}),
            [
                "ID,Start,Finish",
                "M,2027-01-01 00:00,2027-01-01 00:00",
                "A,2027-01-03 00:00,2027-01-04 06:00",
            ],
        ),
        (replace(WHOLE, numbered_periods=True), ["ID,Period", "M,0", "A,2"]),
    ],
)
def test_a_schedule_is_written_in_order_and_reads_back(tmp_path, project, lines):
    schedule = Schedule({"A": 2, "M": 0})
    write_schedule(tmp_path / "s.csv", project, schedule)
    assert (tmp_path / "s.csv").read_text().splitlines() == lines
    assert read_schedule(tmp_path / "s.csv", project) == schedule


@pytest.mark.parametrize(
    "id_", ["=1+1", "-5", "@A", "+A", "'=A", 'a,"b"', "Total", "ID", "# 1", "é"]
)
def test_an_awkward_id_stays_text_and_reads_back(tmp_path, id_):
    project, schedule = mine({id_: 1}), Schedule({id_: 0})
    write_schedule(tmp_path / "s.csv", project, schedule)
    assert (tmp_path / "s.csv").read_text("utf-8").splitlines()[1].lstrip('"')[0] not in "=+-@"
    assert read_schedule(tmp_path / "s.csv", project) == schedule


def test_three_kinds_of_fault_are_breaches_when_checking(tmp_path):
    path = tmp_path / "s.csv"
    path.write_text("ID,Start,Finish\nA,2027-01-01,2027-01-04\nA,2027-01-09,\nZ,,\nM,,\n")
    expected = ["finish-mismatch", "repeated-id", "unknown-activity"]
    with pytest.raises(InputError) as caught:
        read_schedule(path, WHOLE)
    assert [finding.code for finding in caught.value.findings] == expected
    schedule, breaches = read_schedule_leniently(path, WHOLE)
    assert schedule.starts == {"A": 0}
    assert [(b.code, *b.activities) for b in breaches] == list(zip(expected, "AAZ", strict=True))


@pytest.mark.parametrize(
    ("text", "code"),
    [("ID,Start\nA,soon", "not-a-date"), ("ID,Begin\nA,1", "missing-column"), ("", "empty-file")],
)
def test_an_unreadable_schedule_is_bad_input_even_when_checking(tmp_path, text, code):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError) as caught:
        read_schedule_leniently(tmp_path / "s.csv", WHOLE)
    assert [finding.code for finding in caught.value.findings] == [code]


def test_a_schedule_from_excel(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ID", "Start", "Finish"])
    book.active.append(["A", dt.datetime(2027, 1, 2), dt.datetime(2027, 1, 4)])
    book.save(tmp_path / "s.xlsx")
    assert read_schedule(tmp_path / "s.xlsx", WHOLE).starts == {"A": 1}


def test_a_summary_is_strict_json():
    written = json.loads(summary_content({"npv": np.float32(2), "gaps": [math.nan, math.inf]}))
    assert written == {"format_version": 1, "npv": 2, "gaps": [None, None]}


@pytest.mark.parametrize(
    ("number", "code"), [(errno.ENOSPC, "disk-full"), (errno.EACCES, "file-locked")]
)
def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, number, code):
    def fail(_descriptor):
        raise OSError(number, os.strerror(number))

    write_atomically(tmp_path / "file", b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError) as caught:
        write_atomically(tmp_path / "file", b"new")
    assert caught.value.findings[0].code == code
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]
