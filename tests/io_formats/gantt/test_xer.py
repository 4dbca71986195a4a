"""Reading Primavera XER."""

import pytest

from tests.io_formats.gantt import samples as s
from tests.io_formats.gantt.samples import activity, column, fault, read, relation, rows, said, xer
from winze.io_formats.planner.plan import records_of

ALWAYS = s.clndr_data("f|00:00|s|00:00", range(1, 8))
CALENDARS = [
    {"clndr_id": 1, "clndr_name": "Week", "clndr_data": s.clndr_data()},
    {
        "clndr_id": 2,
        "clndr_name": "Shifts",
        "clndr_data": s.clndr_data("s|06:00|f|18:00", range(8)),
    },
    {"clndr_id": 3, "clndr_name": "Always", "clndr_data": ALWAYS},
]


def test_hours_are_days_of_each_activitys_own_shifts(tmp_path):
    tables = read(
        tmp_path, xer(*(activity(n, 24, clndr_id=n) for n in (1, 2, 3)), CALENDAR=CALENDARS)
    )
    assert rows(tables.activities) == [
        "A1 Drive 1 3 Week",
        "A2 Drive 2 2 Shifts",
        "A3 Drive 3 1 Always",
    ]
    assert rows(tables.calendars) == ["Week Calendar=Week Mon,Tue,Wed,Thu,Fri"]


@pytest.mark.parametrize(
    ("setting", "days"),
    [
        ("", 2),
        ("rcal_Predecessor", 2),
        ("rcal_Successor", 1),
        ("rcal_ProjDefault", "3 Week"),
        ("rcal_24Hour", 1),
    ],
)
def test_a_lag_is_on_the_calendar_that_the_options_name(tmp_path, setting, days):
    content = xer(
        activity(1, clndr_id=2),
        activity(2, clndr_id=3),
        CALENDAR=CALENDARS,
        SCHEDOPTIONS=[{"proj_id": 1, "sched_calendar_on_relationship_lag": setting}],
        TASKPRED=[relation(1, 2, "SS", 24)],
    )
    assert rows(read(tmp_path, content).dependencies) == [f"A1 A2 SS {days}"]


def test_exceptions_are_inherited_from_the_base_calendar(tmp_path):
    base = s.clndr_data(exceptions="(0||0(d|46392)())(0||1(d|46393)())")
    own = s.clndr_data(exceptions="(0||0(d|46393)((0||0(s|08:00|f|16:00)())))")
    calendars = [
        {"clndr_id": 1, "clndr_name": "Own", "base_clndr_id": 2, "clndr_data": own},
        {"clndr_id": 2, "clndr_name": "Base", "clndr_data": base},
    ]
    tables = read(tmp_path, xer(activity(1), CALENDAR=calendars))
    assert rows(tables.calendars)[1:] == ["Own none 2027-01-05 00:00 2027-01-05 00:00"]


@pytest.mark.parametrize(
    ("kind", "time", "heading"),
    [
        ("CS_MANDSTART", "08", "Fixed Start"),
        ("CS_MANDFIN", "16", "Fixed Start"),
        ("CS_MSO", "08", "Earliest Start"),
        ("CS_MEO", "16", "Earliest Start"),
        ("CS_MSOA", "08", "Earliest Start"),
        ("CS_MEOA", "16", "Earliest Start"),
        ("CS_MSOB", "08", "Deadline"),
        ("CS_MEOB", "16", "Deadline"),
    ],
)
@pytest.mark.parametrize("slot", ["", "2"])
def test_constraints(tmp_path, kind, time, heading, slot):
    cells = {f"cstr_type{slot}": kind, f"cstr_date{slot}": f"2027-01-13 {time}:00"}
    tables = read(tmp_path, xer(activity(1, **cells)))
    assert column(tables.activities, heading) == ["2027-01-13 00:00"]
    assert bool(said(tables, "soft-constraint")) == (kind in ("CS_MSO", "CS_MEO"))


def test_user_fields_codes_notebooks_and_the_wbs(tmp_path):
    labels = enumerate(["Ore Tonnes", "Zone"])
    content = xer(
        activity(1, wbs_id=3, task_name='The 6"" pipe'),
        mark=",",
        PROJWBS=[
            {"wbs_id": 1, "proj_id": 1, "proj_node_flag": "Y", "wbs_name": "Mine"},
            {"wbs_id": 2, "parent_wbs_id": 1, "wbs_name": "North"},
            {"wbs_id": 3, "parent_wbs_id": 2, "wbs_name": "L4"},
        ],
        UDFTYPE=[{"udf_type_id": n, "table_name": "TASK", "udf_type_label": a} for n, a in labels],
        UDFVALUE=[
            {"udf_type_id": 0, "fk_id": 1, "udf_number": "1,250"},
            {"udf_type_id": 1, "fk_id": 1, "udf_text": "007"},
        ],
        ACTVTYPE=[{"actv_code_type_id": 5, "actv_code_type": "Type"}],
        ACTVCODE=[{"actv_code_id": 6, "actv_code_type_id": 5, "short_name": "DEV"}],
        TASKACTV=[{"task_id": 1, "actv_code_id": 6}],
        TASKMEMO=[{"task_id": 1, "task_memo": "<HEAD><TITLE>x</TITLE></HEAD><P>Wet &amp;</P>hot"}],
        RISK=[{"risk_id": 1}],
    )
    tables = read(tmp_path, content)
    assert records_of(tables.activities) == [
        {
            "ID": "A1",
            "Name": 'The 6" pipe',
            "Duration": "1",
            "WBS": "North / L4",
            "Notes": "Wet & hot",
        }
        | {"Ore Tonnes": "1.25", "Zone": "007", "Type": "DEV"}
    ]
    assert (tables.settings["name"], said(tables, "unused-content")[-4:]) == ("Mine", "RISK")


def test_resources_costs_and_progress(tmp_path):
    begun = {"act_start_date": "2027-01-04 08:00", "remain_drtn_hr_cnt": 24}
    content = xer(
        activity(1, 32, **begun),
        RSRC=[
            {"rsrc_id": 1, "rsrc_name": "Loader", "rsrc_type": "RT_Equip"},
            {"rsrc_id": 2, "rsrc_name": "Paste", "rsrc_type": "RT_Mat"},
        ],
        RSRCRATE=[
            {"rsrc_id": 1, "max_qty_per_hr": 3, "start_date": "2027-03-01 00:00"},
            {"rsrc_id": 1, "max_qty_per_hr": 2, "start_date": "2027-01-01 00:00"},
        ],
        TASKRSRC=[
            {"task_id": 1, "rsrc_id": 1, "target_qty": 64, "target_cost": 100},
            {"task_id": 1, "rsrc_id": 2, "target_qty": 900, "target_qty_per_hr": 28},
        ],
        PROJCOST=[{"task_id": 1, "target_cost": 20.5}],
    )
    tables = read(tmp_path, content)
    assert rows(tables.activities) == ["A1 Drive 1 4 25 2027-01-04 00:00 3 120.5 2 900"]
    assert [row[22:] for row in rows(tables.limits)] == ["2 2027-02-28 00:00", "3 2027-03-01 00:00"]


def test_several_projects_a_baseline_and_a_level_of_effort(tmp_path):
    projects = [{"proj_id": n, "proj_short_name": f"P{n}"} for n in (1, 2, 3)]
    projects[2]["orig_proj_id"] = 1
    same = (activity(n, proj_id=n, task_code="A1000") for n in (1, 2, 3))
    links = [relation(1, 2), relation(1, 4), relation(77, 2)]
    tables = read(
        tmp_path, xer(*same, activity(4, task_type="TT_LOE"), PROJECT=projects, TASKPRED=links)
    )
    assert rows(tables.dependencies) == ["P1/A1000 P2/A1000 FS 0"]
    assert len(records_of(tables.activities)) == 2
    assert all(name in said(tables, "ignored-row") for name in ("P3", "A4"))
    assert "task_id 77" in said(tables, "unused-link")


CLEAN = xer(
    activity(1, 12.5, task_name="Galería, north", target_start_date="2027-02-01 08:00"),
    activity(2, target_start_date="2027-02-15 08:00", cstr_type=""),
    TASKPRED=[relation(1, 2)],
)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("cp1252").replace(b"\n", b"\r\n"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig").rstrip(),
        CLEAN.replace("\n", "\t\t\n\n"),
        CLEAN.replace("\t\n", "\n"),
        CLEAN.replace("12.5", "12,5"),
        CLEAN.replace("Galería, north", '"Galería, north"'),
        CLEAN.replace("2027-02-01 08", "01/02/2027 8").replace("2027-02-15 08", "15/02/2027 8"),
        CLEAN.replace("task_code", "TASK_CODE")
        .replace("PR_FS", "pr_fs")
        .replace("TASK\n", "Task\n"),
    ],
    ids=range(9),
)
def test_the_way_a_file_was_saved_makes_no_difference(tmp_path, saved):
    assert s.everything(read(tmp_path, saved)) == s.everything(read(tmp_path, CLEAN))


def test_names_in_another_code_page_are_read(tmp_path):
    tables = read(tmp_path, xer(activity(1, task_name="Проходка")).encode("cp1251"))
    assert s.column(tables.activities, "Name") == ["Проходка"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("12.5", "soon", "not-a-number"),
        ("12.5", "-1", "negative-number"),
        ("12.5", "", "empty-cell"),
        ("2027-02-01", "01/02/2027", "ambiguous-date-order"),
        ("Galería, north", "Galería\nnorth", "bad-line"),
        ("Galería, north", "Galería\t\tnorth", "bad-line"),
        ("PR_FS", "PR_XX", "bad-field"),
        ("A2", "A1", "repeated-id"),
        ("s|08:00", "s|28:00", "bad-calendar"),
        ("(0||Exceptions()", "(0||Exceptions(", "bad-calendar"),
        ("%E\n", "%E\n" + CLEAN, "bad-line"),
    ],
    ids=range(11),
)
def test_a_fault_names_its_line(tmp_path, old, new, code):
    found = fault(tmp_path, CLEAN.replace(old, new))
    assert found.code == code
    assert abs(found.row - CLEAN.count("\n", 0, CLEAN.index(old)) - 1) <= 1
