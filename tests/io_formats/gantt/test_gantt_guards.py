"""Files that are damaged, hostile or of another kind: a finding, never a traceback."""

import random
import re

import pytest

from tests.io_formats.gantt import samples as s
from tests.io_formats.gantt.plans import random_plan
from tests.io_formats.gantt.samples import activity, fault, link, read, tag, task, xer, xml
from winze.io_formats.gantt import record, xml_reader
from winze.io_formats.gantt.files import write_gantt
from winze.model.findings import InputError

ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
LONG_HOLIDAY = tag("Exception", s.period("1900-01-01", "2400-01-01"), DayWorking=0)
CIRCLE = [tag("Calendar", UID=n, BaseCalendarUID=3 - n) for n in (1, 2)]
REFUSED = {
    "entities": (
        f'<!DOCTYPE p [<!ENTITY e0 "x">{ENTITIES}]><Project>&e12;</Project>',
        "xml-entities",
    ),
    "outside entity": (
        '<!DOCTYPE p [<!ENTITY e SYSTEM "a.txt">]><Project>&e;</Project>',
        "xml-entities",
    ),
    "entities in UTF-16": ("<!DOCTYPE p []><Project/>".encode("utf-16"), "xml-entities"),
    "nesting": ("<Project>" + "<a>" * 100_000, "too-deep"),
    "bare ampersand": (xml(task(1, Name="R&D")), "bad-xml"),
    "unknown encoding": (xml(task(1)).replace("UTF-8", "klingon"), "bad-encoding"),
    "codec that is not for text": (xml(task(1)).replace("UTF-8", "zlib"), "bad-encoding"),
    "P6 XML": ("<APIBusinessObjects><Project/></APIBusinessObjects>", "unknown-format"),
    "web page": ("<html><body>Sign in</body></html>", "unknown-format"),
    "mpp": (b"\xd0\xcf\x11\xe0" + bytes(500), "unknown-format"),
    "zip": (b"PK\x03\x04" + bytes(500), "unknown-format"),
    "table": ("ID,Name\n1,a\n", "unknown-format"),
    "empty": (" \n", "empty-file"),
    "no tasks": (xml(), "no-activities"),
    "no activities": (xer(), "no-activities"),
    "no duration field": (xer({"task_id": 1, "task_code": "A"}), "missing-column"),
    "calendars in a circle": (xml(task(1), calendars=CIRCLE), "bad-calendar"),
    "no working day": (
        xml(task(1), calendars=[s.calendar(1, "Shut", worked=())]),
        "no-working-day",
    ),
    "centuries of holidays": (
        xml(
            task(1),
            calendars=[s.calendar(1, "C", s.OFFICE, [2], tag("Exceptions", LONG_HOLIDAY * 12))],
        ),
        "too-large",
    ),
    "nested brackets": (
        xer(activity(1), CALENDAR=[{"clndr_id": 1, "clndr_data": "(0||a()(" * 10_000}]),
        "bad-calendar",
    ),
    "two durations": (xml(task(1, "<Duration>PT1H</Duration>")), "bad-field"),
}
JUNK = [
    "",
    "0",
    "-1",
    "99999999999",
    "1e308",
    "nan",
    "x",
    "1,5",
    "0001-01-01T00:00:00",
    "9999-12-31",
]
JUNK += ["PT999999999999H", "2499-12-31 23:59", "1899-01-01", "24:00", "<a>1</a>", "\t", "é", "[]"]


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(tmp_path, name):
    content, code = REFUSED[name]
    assert fault(tmp_path, content).code == code


def test_size_limits(tmp_path, monkeypatch):
    under = [task(n, OutlineLevel=2) for n in range(10, 16)]
    summaries = task(1, Summary=1), task(2, link(1), Summary=1)
    content = xml(summaries[0], *under[:3], summaries[1], *under[3:])
    monkeypatch.setattr(xml_reader, "MAX_LINKS", 8)
    assert "summary rows" in fault(tmp_path, content).problem
    monkeypatch.setattr(record, "MAX_TAGS", 50)
    assert "50 tags" in fault(tmp_path, content).problem


@pytest.mark.parametrize(
    "content", [xml(task(1), task(2, link(1))), xer(activity(1))], ids=["xml", "xer"]
)
def test_a_file_cut_anywhere_is_refused_as_cut_short(tmp_path, content):
    cuts = range(50, len(content.rstrip()), 7)
    assert {fault(tmp_path, content[:cut]).code for cut in cuts} == {"truncated"}


def mutated(text, dice):
    """With a few values replaced, or lines dropped or repeated, and now and then a byte changed."""
    for _ in range(dice.randint(1, 3)):
        pattern = dice.choice(
            [r"(?<=[>\t|])[^<>\t\n|()]+"] * 4 + [r"[0-9]+", r"(?m)^.*\n", r"<(\w+)>[^<]*</\1>|\t"]
        )
        if found := list(re.finditer(pattern, text)):
            old = dice.choice(found)
            new = dice.choice([*JUNK, old[0] * 2, *[dice.choice(found)[0]] * 5])
            text = text[: old.start()] + new + text[old.end() :]
    data = bytearray(text.encode())
    if dice.random() < 0.1:
        data[dice.randrange(len(data))] = dice.randrange(256)
    return bytes(data)


def seeds(folder):
    holiday = tag("Exception", s.period("2027-01-04", "2027-12-31"), Type=5, MonthItem=4, Period=2)
    dates = {"Start": "2027-01-04T08:00:00", "Finish": "2027-01-04T17:00:00", "OutlineLevel": 2}
    yield xml(
        task(1, Summary=1, OutlineLevel=1),
        task(
            2,
            s.value(s.NUMBER1, 4),
            ConstraintType=3,
            ConstraintDate="2027-02-01T17:00:00",
            **dates,
        ),
        task(3, link(1, 3, 4800), link(2), Deadline="2027-03-01T17:00:00", OutlineLevel=1),
        calendars=[s.calendar(1, "Standard", s.OFFICE, [2, 3], tag("Exceptions", holiday))],
        more=tag("Resources", tag("Resource", UID=1, Name="Jumbo", MaxUnits=1, CalendarUID=1))
        + tag("Assignments", tag("Assignment", TaskUID=2, ResourceUID=1, Units=1)),
    )
    yield xer(
        activity(1, cstr_type="CS_MSOB", cstr_date="2027-02-01 08:00", act_start_date="2027-01-04"),
        activity(2, task_type="TT_Rsrc", target_start_date="2027-01-05 08:00"),
        TASKPRED=[s.relation(1, 2, "SF", 40)],
        RSRC=[{"rsrc_id": 1, "clndr_id": 1}],
        RSRCRATE=[
            {"rsrc_id": 1, "max_qty_per_hr": n, "start_date": f"2027-0{n}-01"} for n in (1, 2)
        ],
        TASKRSRC=[{"task_id": 2, "rsrc_id": 1, "target_qty": 8}],
    )
    for suffix, encoding in ((".xml", "utf-8"), (".xer", "cp1252")):
        write_gantt(folder / f"own{suffix}", *random_plan(3))
        yield (folder / f"own{suffix}").read_text(encoding)


def test_mutated_files_are_read_or_refused(tmp_path):
    dice, outcomes = random.Random(1), set()
    for text in seeds(tmp_path):
        for _ in range(150):
            try:
                read(tmp_path, mutated(text, dice))
                outcomes.add("read")
            except InputError as error:
                outcomes |= {"refused" if finding.file else finding for finding in error.findings}
    assert outcomes == {"read", "refused"}
