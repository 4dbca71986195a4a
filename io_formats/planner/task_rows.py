"""The rows of an exported table of activities, as tasks."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from winze.io_formats.planner.assignments import Assignment, read_assignments
from winze.io_formats.planner.constraints import own_rules, typed_constraints
from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import Constraint, TableReading, Task
from winze.io_formats.planner.ranges import DURATIONS, RATES, Ranges
from winze.io_formats.planner.rates import Rates, apply_note
from winze.io_formats.planner.summary_rows import (
    Members,
    hand_down,
    marked_summaries,
    rolled_up_summaries,
)
from winze.io_formats.planner.units import time_scale
from winze.io_formats.schema.columns import ACTIVITIES
from winze.io_formats.schema.settings import IGNORE
from winze.io_formats.schema.vocabulary import (
    COST_SIGNS,
    ROW_NUMBERS,
    SEVERAL,
    STATUS,
    UNIQUE_IDS,
    WORK,
    split_unit,
)
from winze.io_formats.tables.cells import yes_or_no
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.headings import is_slip_for, key
from winze.model.headings import AMOUNTS, adds_up
from winze.model.progress import PERCENT_AT_IMPORT
from winze.model.spelling import fold, listed

PROGRESS = PERCENT_AT_IMPORT
BY_ROW, BY_UID, BY_PLACE = "row numbers", "unique IDs", "places in the table"

_PLAIN_LAYOUT = ACTIVITIES.layout
_STATUS_WORDS = {
    1.0: "complete completed done finished tkcomplete completada completado terminada terminado",
    0.0: "notstarted tknotstart noiniciada",
}
_STATUSES = {word: done for done, words in _STATUS_WORDS.items() for word in words.split()}
_TIME_HINT = "Use min, h, d, w, mo or y"
_COPIED_TOO = ("Revenue", "Cost", "Resources")  # read, and also kept for rules to use
_ONLY_SPANNING = ("levelofeffort", "ttloe", "niveldeesfuerzo", "niveldeesforco", "niveaudeffort")
_DAY = dt.timedelta(days=1)
_RATE_ROLES = ("Rate", "Rate Of")
_IS_EARLIEST = {"latest": False, "earliest": True}

Figures = Sequence[float | None]


class TaskRows:
    """`tasks` holds one for each row that is left in `export` once the summaries are out."""

    def __init__(self, export: ExportTable, profile: ImportMapping) -> None:
        self.export, self._profile = export, profile
        self._days_in = time_scale(profile)
        self.id_column = export.columns[export.sheet.key_heading]
        self.names = self._own_names()
        ids = [id_.removeprefix("'").strip() for id_ in map(str, self.id_column.cells)]
        self.id_of_row = dict(zip(export.table.rows, ids, strict=True))
        # A summary's links hold for the work under it.
        self.link_cells = {
            heading: dict(
                zip(export.table.rows, export.reader.texts(export.columns[heading]), strict=True)
            )
            for heading, meaning in export.sheet.roles.meanings.items()
            if meaning.role.name in SEVERAL
        }
        starts = column.cells if (column := export.column("Start")) else [""] * len(export)
        self.dated_rows = {row for row, cell in zip(export.table.rows, starts, strict=True) if cell}
        self.waits_for_any = self._waiting_for_any(ids)
        self.summaries: Members = {}
        self.link_keys = self._link_keys(ids)
        self.switched_off: set[str] = set()
        if not export.sheet.is_made:
            self._drop(marked_summaries(export, ids))
            self._drop_switched_off()
        export.take_off_units(but=[self.id_column])
        self.numeric = {n for h, n in self.names.items() if export.is_numeric(export.columns[h])}
        self.shown_days: dict[int, float | None] = {}  # by row: what Duration or Rate says
        self.tasks = list(self._tasks())
        linked = {row for cells in self.link_cells.values() for row, cell in cells.items() if cell}
        if not (export.sheet.is_made or export.sheet.is_section):
            amounts = sorted(filter(adds_up, self.numeric))
            self._drop(rolled_up_summaries(self.tasks, linked, amounts))
        self.tasks = [task for task in self.tasks if task.place[1] not in self.summaries]
        self._report_summaries()
        self._report_ids()

    @property
    def reading(self) -> TableReading:
        meanings = self.export.sheet.roles.meanings
        read_as = {h: m.role.name for h, m in meanings.items() if not m.role.label}
        read_as |= {h: "Grade" for h, m in meanings.items() if m.role.name == "Grade"}
        read_as |= {self.id_column.heading: "ID"}
        read_as |= {h: name for h, name in self.names.items() if h != name and h not in read_as}
        if name := self.export.column("Name"):
            read_as.setdefault(name.heading, "Name")
        in_order = {h: read_as[h] for h in self.export.columns if h in read_as}
        carried = (n for h, n in self.names.items() if h not in meanings or meanings[h].role.label)
        count = f"{len(self.tasks):,} {'activity' if len(self.tasks) == 1 else 'activities'}"
        return TableReading(self.export.table.label, count, in_order, tuple(carried))

    def _own_names(self) -> dict[str, str]:
        """By heading, the name in activities.csv of each column that is copied there."""
        roles, names = self.export.sheet.roles, dict[str, str]()
        taken: set[str] = set()
        # Of several metals, none is the Grade.
        has_metals = sum(m.role.name == "Grade" for m in roles.meanings.values()) > 1
        copied = (*_COPIED_TOO, *(_RATE_ROLES if self.export.sheet.is_section else ()))
        for heading in sorted(self.export.columns, key=lambda h: h not in roles.meanings):
            role = roles.meanings[heading].role if heading in roles.meanings else None
            if heading in (*roles.ignored, *roles.written_back, self.id_column.heading):
                continue
            if role and (role.name == "Name" or not (role.label or role.name in copied)):
                continue
            name = role.name if role and role.label else roles.renamed.get(heading, heading)
            name = heading if has_metals and name == "Grade" else name
            unit = self.export.unit(self.export.columns[heading])
            if AMOUNTS.get(unit.lower(), ("", 1))[1] != 1 and not split_unit(name)[1]:
                name += f" ({unit})"  # thousands must not pass for plain tonnes
            names[heading] = free_name(name, taken)
        return {heading: names[heading] for heading in self.export.columns if heading in names}

    def _waiting_for_any(self, ids: Sequence[str]) -> set[str]:
        column = self.export.column("Dependency Method")
        remedy = "Write Latest to wait for every predecessor, or Earliest for any one"
        methods = self.export.reader.choices(column, _IS_EARLIEST, "bad-link-type", remedy)
        return {id_ for id_, is_earliest in zip(ids, methods, strict=True) if is_earliest}

    def _link_keys(self, ids: Sequence[str]) -> dict[str, dict[str, str]]:
        """For each of Project's two ways of numbering tasks, the ID that each number stands for."""
        export, keys = self.export, {}
        for heading, column in export.columns.items():
            way = BY_ROW if key(heading) in ROW_NUMBERS else BY_UID
            if key(heading) in ROW_NUMBERS | UNIQUE_IDS and all(
                map(str.isdecimal, filter(None, column.cells))
            ):
                keys[way] = dict(zip(map(str, column.cells), ids, strict=True))
        is_own = export.column("ID") and key(self.id_column.heading) not in UNIQUE_IDS
        if BY_ROW not in keys and not is_own and ids:  # Project does not copy its row numbers
            levels = export.column("Outline Level")
            first = (export.table.header_row or 0) + bool(levels and levels.cells[0] == "0")
            keys[BY_PLACE] = {str(row - first): id_ for row, id_ in self.id_of_row.items()}
        return keys

    def _drop_switched_off(self) -> None:
        """Project's inactive tasks, and Primavera's that only span others."""
        export, off = self.export, set[int]()
        if column := export.column("Active"):
            flags = {cell: yes_or_no(cell) for cell in set(column.cells) if cell}
            if None not in flags.values():  # or it is the site's own column
                off |= {n for n, cell in enumerate(column.cells) if flags.get(cell) is False}
        if column := export.column("Type"):
            spanning = {cell for cell in set(column.cells) if key(cell) in _ONLY_SPANNING}
            off |= {n for n, cell in enumerate(column.cells) if cell in spanning}
        if not off:
            return
        rows = [export.table.rows[index] for index in sorted(off)]
        self.switched_off = {self.id_of_row[row] for row in rows}
        for members in self.summaries.values():
            members[:] = (row for row in members if self.id_of_row[row] not in self.switched_off)
        export.keep_rows([index for index in range(len(export)) if index not in off])
        problem = "these tasks are inactive, or are a level of effort, and are not read: "
        problem += listed([self.id_of_row[row] for row in rows])
        remedy = "Switch them on in your tool if they are to be scheduled"
        finding = export.table.heading_finding("ignored-row", None, problem, remedy)
        export.table.warnings.append(replace(finding, row=rows[0]))

    def _drop(self, summaries: Members) -> None:
        self.summaries |= summaries
        rows = self.export.table.rows
        self.export.keep_rows([n for n, row in enumerate(rows) if row not in summaries])

    def _tasks(self) -> Iterator[Task]:
        export, table = self.export, self.export.table
        export.reader.texts(self.id_column)  # reports a spreadsheet's errors
        money = {heading: export.money(heading) for heading in money_headings(export)}
        own = {name: export.own_cells(heading, name) for heading, name in self.names.items()}
        began, ended = export.marked_actual("Start"), export.marked_actual("Finish")
        starts, finishes = export.dates("Start"), export.dates("Finish")
        dated = [bool(start and finish) for start, finish in zip(starts, finishes, strict=True)]
        numbers = {name: cells for name, cells in own.items() if name in self.numeric}
        rates = {
            role: Rates(export, column, numbers, self.names, self._days_in)
            for role in RATES
            if (column := export.column(role))
        }
        name, (durations, units) = export.column("Name"), self._durations(rates.get("Rate"), dated)
        self.ranges = Ranges(export, rates, durations, [self._days(role) for role in DURATIONS])
        self.shown_days = dict(zip(table.rows, durations, strict=True))
        if any(self.summaries.values()):
            spans = [
                (finish.when - start.when) / _DAY if days is None and start and finish else days
                for days, start, finish in zip(durations, starts, finishes, strict=True)
            ]
            self.numeric |= hand_down(export, self.summaries, spans, self.names, own, money)
        columns: dict[str, Any] = {
            "name": [str(cell) or None for cell in name.cells] if name else None,
            "duration": durations,
            "time_unit": units,
            **self.ranges.fields,
            "assignments": self._assignments(),
            "value": net_values(export, money, self.names),
            "start": starts,
            "finish": finishes,
            "constraints": own_rules(export),
            "mandatory": export.column("Mandatory")
            and export.reader.flags(export.column("Mandatory")),
            "section": self._sections(),
            "done": self._shares_done(),
            "actual_start": self._actuals("Actual Start", starts, began),
            "actual_finish": self._actuals("Actual Finish", finishes, ended),
            "remaining": self._days("Remaining Duration"),
        }
        given = {field: values for field, values in columns.items() if values}
        constraints, written_back = list(typed_constraints(export)), export.texts(STATUS)
        notes = export.texts(WORK)
        own_rows = zip(*own.values(), strict=True) if own else [()] * len(export)
        rows = zip(table.rows, own_rows, zip(*given.values(), strict=True), strict=False)
        for index, (row, cells, figures) in enumerate(rows):
            task = Task(
                id=self.id_of_row[row],
                place=(table.label, row),
                cells=dict(zip(own, cells, strict=True)),
                **dict(zip(given, figures, strict=True)),
            )
            if (constraint := constraints[index]) and self._profile.constraints != IGNORE:
                kind, moment = constraint
                repeats = task.start and task.start.when == moment.when
                if not (repeats and kind in (Constraint.START_ON, Constraint.START_FROM)):
                    task.constraints += (constraint,)
                elif not written_back[index]:  # else winze put it there, to hold its own date
                    task.pin = constraint
            if notes[index]:
                apply_note(task, notes[index])
            _as_primavera_means(task)
            yield task

    def _actuals(
        self, role: str, dates: Sequence[Moment | None], marked: Sequence[bool]
    ) -> list[Moment | None] | None:
        if self.export.column(role):
            return self.export.dates(role)
        return (
            [d if m else None for d, m in zip(dates, marked, strict=True)] if any(marked) else None
        )

    def _days(self, role: str) -> list[float | None] | None:
        column = self.export.column(role)
        return self.export.amounts(column, self._days_in, _TIME_HINT) if column else None

    def _durations(
        self, rates: Rates | None, dated: Sequence[bool]
    ) -> tuple[list[float | None], list[str]]:
        """The days, and the unit that each was written in."""
        export, column = self.export, self.export.column("Duration")
        units = export.units(column) if column else [""] * len(export)
        durations = self._days("Duration") or [None] * len(export)
        for index, is_milestone in enumerate(export.reader.flags(export.column("Milestone"))):
            if is_milestone and durations[index] is None:
                durations[index] = 0.0
        if rates:
            cells = rates.column.cells
            needed = [n for n, days in enumerate(durations) if days is None and cells[n]]
            for index, days in zip(needed, rates.durations(needed, dated), strict=True):
                durations[index], units[index] = days, rates.time_units.get(index, "")
        return durations, units

    def _assignments(self) -> list[tuple[Assignment, ...]] | None:
        """A cell that cannot be read is a fault, since its work would need no machine."""
        export = self.export
        if (column := export.column("Assignments")) is None:
            return None
        cells, marks = export.reader.texts(column), export.reader.shown & {".", ","}
        mark = marks.pop() if len(marks) == 1 else self._profile.decimal_mark or "."
        read = read_assignments(cells, self._days_in, mark)
        remedy = f'Write it like Jumbo #1:E:0.25@400/mo, or add --column "{column.heading}=ignore"'
        for index in (index for index, cell in enumerate(cells) if cell not in read):
            export.table.fault(index, column, "bad-machine", "is not an assignment", remedy)
        return [read.get(cell, ()) for cell in cells]

    def _sections(self) -> list[float | None] | None:
        """Deswik keeps a least section even for work that it may not split."""
        export, sections = self.export, self._days("Min Section")
        if (column := export.column("Can Split")) is None:
            return sections
        pairs = list(
            zip(sections or [None] * len(export), export.reader.flags(column), strict=True)
        )
        if free := [index for index, (days, may) in enumerate(pairs) if may and not days]:
            more = f", nor do {len(free) - 1:,} more" if len(free) > 1 else ""
            problem = f"has no least section beside it, so the work does not pause{more}"
            remedy = "To let it pause, give it a Min Section"
            export.table.warn(free[0], column, "unused-setting", problem, remedy)
        cells = zip(pairs, column.cells, strict=True)
        return [days if may or not cell else None for (days, may), cell in cells]

    def _shares_done(self) -> list[float | None] | None:
        export, column = self.export, self.export.column("% Complete")
        if column is None:
            statuses = status.cells if (status := export.column("Status")) else ()
            meanings = {cell: _STATUSES.get(key(cell)) for cell in set(statuses)}
            return [meanings[cell] for cell in statuses]
        shares = export.percentages("% Complete")
        for index, share in enumerate(shares):
            if share and not 0 <= share <= 1:
                problem = "is not from 0 to 100%"
                export.table.fault(index, column, "bad-progress", problem, "Correct it")
        return shares

    def _report_summaries(self) -> None:
        if rows := [f"{row}" for row in sorted(self.summaries)]:
            which = (
                f"row {rows[0]} heads or adds"
                if len(rows) == 1
                else f"rows {listed(rows)} head or add"
            )
            finding = self.export.table.heading_finding(
                "summary-row",
                None,
                f"{which} up other rows, and so make{'s' * (len(rows) == 1)} no activity",
                "If one is work of its own, give it an ID and fill it in like the other rows",
            )
            self.export.table.warnings.append(replace(finding, row=None))

    def _report_ids(self) -> None:
        first_rows: dict[str, int] = {}
        table, column = self.export.table, self.id_column
        for index, task in enumerate(self.tasks):
            if not task.id:
                table.fault(
                    index, column, "empty-id", "the ID is empty", "Give it, or delete the row"
                )
            elif first_rows.setdefault(task.id, task.place[1]) != task.place[1]:
                problem = f"is also the ID of row {first_rows[task.id]}"
                remedy = (
                    "Give each activity its own ID, or name a column that "
                    'does: --column "HEADING=ID"'
                )
                table.fault(index, column, "repeated-id", problem, remedy)


def _as_primavera_means(task: Task) -> None:
    """It schedules what remains even of work that has not begun, and dates a milestone once."""
    left, has_begun = task.remaining, task.done or task.actual_start or task.actual_finish
    if left and not has_begun and (task.done == 0 or left > (task.duration or 0)):
        task.duration = left
    if task.duration == 0:
        task.start, task.finish = task.start or task.finish, task.finish or task.start


def free_name(name: str, taken: set[str]) -> str:
    """A new heading that the plain files will not take for a rule. It joins those `taken`."""
    is_rule = _PLAIN_LAYOUT.match(name) or any(is_slip_for(name, f) for f in _PLAIN_LAYOUT.fields)
    if is_rule:
        name = f"Exported {name}"
    while fold(name) in taken:
        name = f"Other {name}"
    taken.add(fold(name))
    return name


# Each activity's value: its Value, or else its Revenue less every Cost.


def money_headings(export: ExportTable) -> list[str]:
    """Those that the values come from, a Revenue before any Cost."""
    meanings = export.sheet.roles.meanings
    roles = ("Value",) if export.column("Value") else ("Revenue", "Cost")
    return [h for role in roles for h, meaning in meanings.items() if meaning.role.name == role]


def net_values(
    export: ExportTable, money: Mapping[str, Figures], kept: Collection[str]
) -> list[float] | None:
    """`money` has the figures under `money_headings`. `kept` are the planner's own headings."""
    if column := export.column("Value"):
        if key(column.heading).startswith(("npv", "van", "vpn")):
            problem = "it is read as each activity's value, which winze discounts again"
            export.assume(column, problem, "Export the undiscounted cash flow if you can")
        return [figure or 0.0 for figure in money[column.heading]]
    if not money:
        return None
    values, terms = [0.0] * len(export), ""
    for heading, figures in money.items():
        is_cost = export.sheet.roles.meanings[heading].role.name == "Cost"
        sign = -_sign_of_spending(export, heading, figures) if is_cost else 1
        values = [value + sign * (n or 0.0) for value, n in zip(values, figures, strict=True)]
        terms += f" {'-' if sign < 0 else '+'} {heading}"
        terms += " (whose costs are negative)" * (is_cost and sign > 0)
    others = [h for h in kept if h not in money and "cost" in h.lower() and adds_up(h)]
    remedy = 'If another column holds the value, name it with --column "HEADING=Value"'
    if others:
        remedy = f'This leaves out {listed(others)}: add --column "{others[0]}=Cost" for each'
    problem = (
        f"there is no column of values, so each is taken as {terms.removeprefix(' +').strip()}"
    )
    export.assume(None, problem, remedy)
    return [float(f"{value:.15g}") for value in values]


def _sign_of_spending(export: ExportTable, heading: str, figures: Figures) -> int:
    """Costs may be exported with either sign. With both, nothing says which is a credit."""
    if stated := export.sheet.roles.meanings[heading].sign:
        return stated
    above = [index for index, figure in enumerate(figures) if figure and figure > 0]
    below = [index for index, figure in enumerate(figures) if figure and figure < 0]
    if above and below:
        odd, usual = sorted((below, above), key=len)
        problem = f"has another sign than the cost in row {export.table.rows[usual[0]]}, "
        problem += "so either could be a credit"
        flags = (f'--column "{heading}={name}"' for name in COST_SIGNS)
        remedy = f"Say which sign spending has, with {' or '.join(flags)}"
        export.table.fault(odd[0], export.columns[heading], "mixed-signs", problem, remedy)
    return -1 if below else 1
