"""Small Project XML and XER files, and what winze makes of them."""

import csv
import datetime as dt
from pathlib import Path

import pytest

from winze.io_formats.gantt.files import read_gantt
from winze.io_formats.planner.plan import records_of
from winze.io_formats.project.load import load_project
from winze.model.findings import InputError

PUBLIC = Path(__file__).resolve().parents[4] / "shared" / "public" / "formats"
needs_public = pytest.mark.skipif(not PUBLIC.exists(), reason="../shared/public is absent")

TEXT1, TEXT2, NUMBER1, FLAG1, COST1, DATE1 = (188743680 + n for n in (51, 54, 87, 72, 106, 265))


def tag(name, *children, **texts):
    inner = "".join(f"<{key}>{text}</{key}>" for key, text in texts.items() if text is not None)
    return f"<{name}>{inner}{''.join(children)}</{name}>\n"


def times(*spans):
    return tag("WorkingTimes", *(tag("WorkingTime", FromTime=a, ToTime=b) for a, b in spans))


OFFICE = times(("08:00:00", "12:00:00"), ("13:00:00", "17:00:00"))
ALL_DAY = times(("00:00:00", "00:00:00"))


def calendar(uid, name, day=OFFICE, worked=range(2, 7), *more):
    days = (
        tag("WeekDay", day if n in worked else "", DayType=n, DayWorking=int(n in worked))
        for n in range(1, 8)
    )
    return tag("Calendar", tag("WeekDays", *days), *more, UID=uid, Name=name, IsBaseCalendar=1)


def period(first, last):
    return tag("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")


def task(uid, *children, hours=8, **texts):
    usual = {"UID": uid, "Name": f"Task {uid}", "Duration": f"PT{hours}H0M0S"}
    return tag("Task", *children, **usual | texts)


def link(uid, kind=1, lag=0, unit=7):
    return tag("PredecessorLink", PredecessorUID=uid, Type=kind, LinkLag=lag, LagFormat=unit)


def value(field, text):
    return tag("ExtendedAttribute", FieldID=field, Value=text)


def xml(*tasks, calendars=None, aliases=None, more="", **settings):
    """A project that starts on Monday 4 January 2027."""
    fields = (tag("ExtendedAttribute", FieldID=n, Alias=a) for n, a in (aliases or {}).items())
    usual = {"StartDate": "2027-01-04T08:00:00", "CalendarUID": 1, "MinutesPerDay": 480}
    body = tag(
        "Project",
        tag("ExtendedAttributes", *fields),
        tag("Calendars", *([calendar(1, "Standard")] if calendars is None else calendars)),
        tag("Tasks", *tasks),
        more,
        **usual | settings,
    )
    opening = '<?xml version="1.0" encoding="UTF-8"?>\n'
    return opening + body.replace(">", ' xmlns="http://schemas.microsoft.com/project">', 1)


def clndr_data(shift="s|08:00|f|16:00", worked=range(2, 7), exceptions=""):
    days = (f"(0||{n}()({f'(0||0({shift})())' if n in worked else ''}))" for n in range(1, 8))
    week = "\x7f\x7f  ".join(days)
    return f"(0||CalendarData()((0||DaysOfWeek()({week}))(0||Exceptions()({exceptions}))))"


def activity(number, hours=8, **cells):
    usual = {"task_id": number, "proj_id": 1, "clndr_id": 1, "task_code": f"A{number}"}
    return usual | {"task_name": f"Drive {number}", "target_drtn_hr_cnt": hours} | cells


def relation(first, then, kind="FS", hours=0):
    return {"task_id": then, "pred_task_id": first, "pred_type": f"PR_{kind}", "lag_hr_cnt": hours}


def xer(*activities, mark=".", **more):
    project = {"proj_id": 1, "proj_short_name": "P", "plan_start_date": "2027-01-04 08:00"}
    tables = {
        "CURRTYPE": [{"curr_short_name": "EUR", "decimal_symbol": mark}],
        "PROJECT": [project],
        "CALENDAR": [{"clndr_id": 1, "clndr_name": "Week", "clndr_data": clndr_data()}],
        "TASK": activities,
    }
    lines = ["ERMHDR\t19.12\t2027-01-01\tProject\tadmin\tAdmin\tdb\tProject Management\tEUR"]
    for name, rows in (tables | more).items():
        fields = list(dict.fromkeys(field for row in rows for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])]
        lines += ["\t".join(["%R", *(str(row.get(f, "")) for f in fields)]) for row in rows]
    return "\n".join([*lines, "%E", ""])


def read(folder, content, **options):
    path = folder / "plan.file"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_gantt(path, **options)


def fault(folder, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, content, **options)
    return caught.value.findings[0]


def column(grid, heading):
    return [record.get(heading, "") for record in records_of(grid)]


def rows(grid):
    return [" ".join(filter(None, record.values())) for record in records_of(grid)]


def everything(tables):
    names = "activities", "dependencies", "calendars", "limits", "schedule"
    return {name: records_of(getattr(tables, name)) for name in names}


def said(tables, code):
    return " ".join(warning.problem for warning in tables.warnings if warning.code == code)


def as_project(tables, folder):
    """The tables, typed into plain files and read by the ordinary reader."""
    settings = {"start": dt.date(2027, 1, 4), "horizon_days": 900, "discount_rate": 0.1}
    settings |= {key: tables.settings[key] for key in settings if key in tables.settings}
    lines = [f"{key} = {setting}" for key, setting in settings.items()]
    for name, records in everything(tables).items():
        if records and name != "schedule":
            extra = {"Value": 0} if name == "activities" else {}
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list(extra | records[0]))
                writer.writeheader()
                writer.writerows(extra | _with_bare_dates(record) for record in records)
            lines.append(f'{name} = "{name}.csv"')
    (folder / "project.toml").write_text("\n".join([*lines, 'decimal_mark = "."']))
    return load_project(folder / "project.toml")


def _with_bare_dates(record):
    return {heading: cell.removesuffix(" 00:00") for heading, cell in record.items()}
