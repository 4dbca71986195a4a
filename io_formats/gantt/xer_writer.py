"""A plan as a Primavera XER file."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from html import escape

import numpy as np

from winze.io_formats.gantt import xer_tables as codes
from winze.io_formats.gantt.plan import (
    DATE,
    LEFT_OUT,
    NUMBER,
    TEXT,
    GanttPlan,
    GanttTask,
    kind_of,
)
from winze.io_formats.gantt.xer_tables import calendar_data
from winze.model.project import PREDECESSOR, SUCCESSOR

_VERSION = "8.2"  # P6 reads the files of older versions, but not of newer ones
_TABLES = (
    "CURRTYPE MEMOTYPE OBS UDFTYPE PROJECT CALENDAR SCHEDOPTIONS PROJWBS RSRC RSRCRATE TASK"
    " TASKMEMO TASKPRED TASKRSRC"
)
_LINK_CODES = {kind: code for code, kind in codes.LINK_TYPES.items()}
_CONSTRAINT_CODES = {kind: code for code, kind in codes.CONSTRAINTS.items()}
_FIELD_TYPES = {TEXT: "FT_TEXT", NUMBER: "FT_FLOAT_2_DECIMALS", DATE: "FT_START_DATE"}
_LAG_CODES = {"": "rcal_24Hour", PREDECESSOR: "rcal_Predecessor", SUCCESSOR: "rcal_Successor"}
_PROJECT = _ROOT = 1
_LEFT_OUT_NODE = 2
_FIRST_TASK = 1000  # some readers keep tasks and WBS nodes under one set of keys

Row = dict[str, object]


def xer_bytes(plan: GanttPlan) -> bytes:
    """The whole file. Its header has the code page in the place of a user's full name."""
    tables: dict[str, list[Row]] = defaultdict(list)
    for name, row in (*_project_rows(plan), *_task_rows(plan), *_resource_rows(plan)):
        tables[name].append(row)
    header = (codes.HEADER, _VERSION, dt.date.today().isoformat(), "Project", "winze")
    lines = ["\t".join((*header, plan.encoding, "dbxDatabaseNoName", "Project Management", "USD"))]
    for name in (*_TABLES.split(), "UDFVALUE"):
        if rows := tables[name]:
            lines += [f"%T\t{name}", "\t".join(("%F", *rows[0]))]
            lines += ["\t".join(("%R", *map(_cell, row.values()))) for row in rows]
    return "\r\n".join([*lines, "%E", ""]).encode(plan.encoding)


def _cell(value: object) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "minutes")
    return "" if value is None else codes.quoted(str(value))


def _hours(minutes: float) -> str:
    return f"{minutes / 60:.8f}".rstrip("0").rstrip(".")


def _project_rows(plan: GanttPlan) -> Iterator[tuple[str, Row]]:
    currency = {"curr_id": 1, "decimal_digit_cnt": 2, "curr_symbol": "$", "decimal_symbol": "."}
    yield (
        "CURRTYPE",
        currency
        | {
            "digit_group_symbol": ",",
            "pos_curr_fmt_type": "#1.1",
            "neg_curr_fmt_type": "(#1.1)",
            "curr_type": "US Dollar",
            "curr_short_name": "USD",
            "group_digit_cnt": 3,
            "base_exch_rate": 1,
        },
    )
    # The dash is not valid UTF-8, so no later text can make the file look as if it were.
    yield "OBS", {"obs_id": 1, "seq_num": 0, "obs_name": "Enterprise", "obs_descr": "–"}
    short_name = plan.name[:20].strip()
    yield (
        "PROJECT",
        {
            "proj_id": _PROJECT,
            "fy_start_month_num": 1,
            "project_flag": "Y",
            "name_sep_char": ".",
            "def_complete_pct_type": "CP_Drtn",
            "proj_short_name": short_name,
            "clndr_id": 1,
            "task_code_base": 1000,
            "task_code_step": 10,
            "priority_num": 10,
            "critical_drtn_hr_cnt": 0,
            "last_recalc_date": plan.start,
            "plan_start_date": plan.start,
            "scd_end_date": max((task.finish for task in plan.tasks if task.finish), default=None),
            "add_date": plan.start,
            "def_duration_type": "DT_FixedDUR2",
            "task_code_prefix": "A",
            "def_qty_type": "QT_Hour",
            "def_rate_type": "COST_PER_QTY",
            "def_task_type": "TT_Task",
            "critical_path_type": "CT_TotFloat",
            "export_flag": "Y",
        },
    )
    for id_, calendar in enumerate(plan.calendars, 1):
        week = 24 * sum(calendar.weekdays)
        yield (
            "CALENDAR",
            {
                "clndr_id": id_,
                "default_flag": "N",
                "clndr_name": calendar.name,
                "proj_id": _PROJECT,
                "clndr_type": "CA_Project",
                "day_hr_cnt": 24,
                "week_hr_cnt": week,
                "month_hr_cnt": week * 30 // 7,
                "year_hr_cnt": week * 365 // 7,
                "clndr_data": calendar_data(calendar),
            },
        )
    yield (
        "SCHEDOPTIONS",
        {
            "schedoptions_id": 1,
            "proj_id": _PROJECT,
            "sched_outer_depend_type": "SD_Both",
            "sched_open_critical_flag": "N",
            "sched_lag_early_start_flag": "Y",
            "sched_retained_logic": "Y",
            "sched_setplantoforecast": "N",
            "sched_float_type": "FT_FF",
            "sched_calendar_on_relationship_lag": _LAG_CODES[plan.lags_run_on],
            "sched_use_expect_end_flag": "Y",
            "sched_progress_override": "N",
        },
    )
    yield "PROJWBS", _node(_ROOT, None, short_name, plan.name)
    if not all(task.is_active for task in plan.tasks):
        yield "PROJWBS", _node(_LEFT_OUT_NODE, _ROOT, "OUT", LEFT_OUT)
    if any(task.notes for task in plan.tasks):
        flags = {"eps_flag": "N", "proj_flag": "N", "wbs_flag": "N", "task_flag": "Y"}
        yield "MEMOTYPE", {"memo_type_id": 1, "seq_num": 1, **flags, "memo_type": "winze"}


def _node(id_: int, parent: int | None, code: str, name: str) -> Row:
    return {
        "wbs_id": id_,
        "proj_id": _PROJECT,
        "obs_id": 1,
        "seq_num": id_,
        "proj_node_flag": "N" if parent else "Y",
        "sum_data_flag": "N",
        "status_code": "WS_Open",
        "wbs_short_name": code,
        "wbs_name": name,
        "parent_wbs_id": parent,
    }


def _task_rows(plan: GanttPlan) -> Iterator[tuple[str, Row]]:
    ids = {task: id_ for id_, task in enumerate(plan.tasks, _FIRST_TASK)}
    calendar_ids = {calendar: id_ for id_, calendar in enumerate(plan.calendars, 1)}
    kinds = {heading: kind_of(cell) for task in ids for heading, cell in task.fields.items()}
    field_ids = {heading: id_ for id_, heading in enumerate(plan.headings, 2) if heading in kinds}
    yield "UDFTYPE", _field_type(1, "PROJECT", codes.SETTINGS_FIELD, TEXT)
    yield "UDFVALUE", _field_value(1, _PROJECT, plan.notes)
    for heading, id_ in field_ids.items():
        yield "UDFTYPE", _field_type(id_, "TASK", heading, kinds[heading])
    for task, id_ in ids.items():
        yield "TASK", _task(task, id_, calendar_ids[task.calendar])
        for heading, cell in task.fields.items():
            yield "UDFVALUE", _field_value(field_ids[heading], id_, cell)
        if task.notes:
            owner = {"task_id": id_, "memo_type_id": 1, "proj_id": _PROJECT}
            yield "TASKMEMO", {"memo_id": id_, **owner, "task_memo": _html(task.notes)}
    for id_, relation in enumerate(plan.relations, 1):
        yield (
            "TASKPRED",
            {
                "task_pred_id": id_,
                "task_id": ids[relation.successor],
                "pred_task_id": ids[relation.predecessor],
                "proj_id": _PROJECT,
                "pred_proj_id": _PROJECT,
                "pred_type": _LINK_CODES[relation.type],
                "lag_hr_cnt": _hours(relation.minutes),
            },
        )


def _html(text: str) -> str:
    return text and f"<html><body>{escape(text, quote=False)}</body></html>"


def _resource_rows(plan: GanttPlan) -> Iterator[tuple[str, Row]]:
    """Each resource is one machine."""
    ids = {resource: id_ for id_, resource in enumerate(plan.resources, 1)}
    for resource, id_ in ids.items():
        yield (
            "RSRC",
            {
                "rsrc_id": id_,
                "clndr_id": 1,
                "rsrc_name": resource.name,
                "rsrc_short_name": f"M{id_}",
                "def_qty_per_hr": 1,
                "active_flag": "Y",
                "rsrc_type": "RT_Equip",
                "rsrc_notes": _html(resource.notes),
            },
        )
        rate = {"max_qty_per_hr": 1, "start_date": plan.start}
        yield "RSRCRATE", {"rsrc_rate_id": id_, "rsrc_id": id_, **rate}
    uses = (
        (id_, t, *use) for id_, t in enumerate(plan.tasks, _FIRST_TASK) for use in t.uses.items()
    )
    for id_, (task_id, task, resource, units) in enumerate(uses, 1):
        row: Row = {"taskrsrc_id": id_, "task_id": task_id, "proj_id": _PROJECT}
        row |= {"rsrc_id": ids[resource], "rsrc_type": "RT_Equip"}
        row |= dict.fromkeys(("remain_qty", "target_qty"), _hours(units * task.minutes))
        row |= dict.fromkeys(("remain_qty_per_hr", "target_qty_per_hr"), f"{units:.6f}")
        row |= dict.fromkeys(("restart_date", "target_start_date"), task.start)
        yield "TASKRSRC", row | dict.fromkeys(("reend_date", "target_end_date"), task.finish)


def _task(task: GanttTask, id_: int, calendar_id: int) -> Row:
    row: Row = {
        "task_id": id_,
        "proj_id": _PROJECT,
        "wbs_id": _ROOT if task.is_active else _LEFT_OUT_NODE,
        "clndr_id": calendar_id,
        "phys_complete_pct": 0,
        "rev_fdbk_flag": "N",
        "lock_plan_flag": "N",
        "auto_compute_act_flag": "N",
        "complete_pct_type": "CP_Drtn",
        "task_type": "TT_Task" if task.minutes else "TT_Mile",
        "duration_type": "DT_FixedDUR2",
        "status_code": "TK_NotStart",
        "task_code": task.code,
        "task_name": task.name,
        "remain_drtn_hr_cnt": _hours(task.minutes),
        "target_drtn_hr_cnt": _hours(task.minutes),
        "priority_type": "PT_Normal",
    }
    row |= dict.fromkeys(("early_start_date", "restart_date", "target_start_date"), task.start)
    row |= dict.fromkeys(("early_end_date", "reend_date", "target_end_date"), task.finish)
    for suffix, (kind, date) in zip(
        ("", "2"), [*task.constraints, *[(None, None)] * 2], strict=False
    ):
        row[f"cstr_type{suffix}"] = _CONSTRAINT_CODES[kind] if kind else None
        row[f"cstr_date{suffix}"] = date
    return row


def _field_type(id_: int, table: str, label: str, kind: str) -> Row:
    return {
        "udf_type_id": id_,
        "table_name": table,
        "udf_type_name": f"user_field_{id_}",
        "udf_type_label": label,
        "logical_data_type": _FIELD_TYPES[kind],
        "super_flag": "N",
    }


def _field_value(type_id: int, owner: int, cell: str) -> Row:
    kind = kind_of(cell)
    if kind == NUMBER and "e" in cell.lower():  # P6's numbers have no exponent
        cell = np.format_float_positional(float(cell), trim="-")
    return {
        "udf_type_id": type_id,
        "fk_id": owner,
        "proj_id": _PROJECT,
        "udf_date": cell if kind == DATE else None,
        "udf_number": cell if kind == NUMBER else None,
        "udf_text": cell if kind == TEXT else None,
    }
