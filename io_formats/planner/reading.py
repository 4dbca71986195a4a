"""Putting the tables of one import together into a plan."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path

from winze.io_formats.planner.export_table import ExportTable, with_flag
from winze.io_formats.planner.link_rows import LinkReader
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import ExportedPlan, TableReading, Task
from winze.io_formats.planner.resources import Resources
from winze.io_formats.planner.sheets import RULE_LAYOUTS, Sheet
from winze.io_formats.planner.task_rows import TaskRows
from winze.io_formats.project.records import plain_records
from winze.io_formats.schema.settings import IGNORE
from winze.io_formats.schema.vocabulary import ACTIVITIES, ASSIGNMENTS, LINKS, RESOURCES
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.dates import DAY_FIRST, MONTH_FIRST
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding, InputError
from winze.model.project import PREDECESSOR
from winze.model.spelling import listed

_PRIMAVERAS = re.compile("(?:original|planned)duration")
_MUST_AGREE = ("duration", "value", "start")
_FILLED_IN = [f.name for f in fields(Task) if f.name not in ("id", "place", "cells")]
_NAMES_A_COLUMN = ("Quantity", "Each", "Weighted By", "Less")


class PlanReader:
    """`stated` is what the user insists on. The profile's mark and order yield to the files."""

    def __init__(
        self, sheets: Sequence[Sheet], profile: ImportMapping, stated: Conventions
    ) -> None:
        self._sheets, self._profile, self._stated = sheets, profile, stated
        self.plan = ExportedPlan()
        self.task_rows: list[TaskRows] = []  # those that hold activities, the main one first
        self._exports: list[ExportTable] = []
        self._faults: list[Finding] = []
        self._values_are_derived = False

    def read(self) -> ExportedPlan:
        """The plan, or an InputError with every fault of every table."""
        plan, joined = self.plan, []
        for sheet in sorted(self._of_kind(ACTIVITIES), key=_richness, reverse=True):
            if self._adds_nothing(sheet):
                continue
            rows = TaskRows(self._open(sheet), self._profile)
            self._take(rows)
            joined.append(rows)
        links = LinkReader(plan, self._profile)
        resources = Resources(plan, links.names)
        if plan.tasks:
            for rows in joined:
                links.read_cells(rows)
                resources.read_cells(rows)
            for kind, read in (
                (LINKS, links.read_table),
                (ASSIGNMENTS, resources.read_assignments),
                (RESOURCES, resources.read_capacities),
            ):
                plan.readings += [read(self._open(sheet)) for sheet in self._of_kind(kind)]
            links.add_alternatives()
        self._read_rules()
        if faults := [*(fault for e in self._exports for fault in e.faults), *self._faults]:
            raise InputError(faults)
        if not plan.tasks:
            problem, remedy = "the table has no activities", "Export it again, with no filter"
            label = self._exports[0].table.label
            raise InputError(
                [Finding(code="no-activities", file=label, problem=problem, remedy=remedy)]
            )
        resources.add_to_plan()
        plan.warnings += [note for export in self._exports for note in _notes(export)]
        plan.warnings += links.warnings()
        unvalued = [task.id for task in plan.tasks.values() if task.value is None]
        if 0 < len(unvalued) < len(plan.tasks):
            problem = f"No table gives a value for {listed(unvalued)}, so it is taken as 0"
            plan.warnings.append(Finding(code="assumed", problem=problem, remedy="Check the IDs"))
        return plan

    def learned(self) -> ImportMapping:
        """The profile, with everything that this reading settled."""
        mark, order = self._shown()
        profile = replace(
            self._profile,
            decimal_mark=self._stated.decimal_mark or mark,
            date_order=self._stated.date_order or order,
        )
        names = {rows.export: rows.names for rows in self.task_rows}
        for export in reversed(self._exports):
            if not export.sheet.is_made:
                targets = _targets(export, names.get(export, {}))
                profile = profile.with_columns(export.sheet.kind, targets)
        return profile

    def _of_kind(self, kind: str) -> list[Sheet]:
        return [sheet for sheet in self._sheets if sheet.kind == kind]

    def _shown(self) -> tuple[str | None, str | None]:
        """The decimal mark and the date order that the tables so far agree on."""
        shown = set[str]().union(*(export.reader.shown for export in self._exports))
        marks, orders = shown & {".", ","}, shown & {DAY_FIRST, MONTH_FIRST}
        return (
            _only(marks) if marks else self._profile.decimal_mark,
            _only(orders) if orders else self._profile.date_order,
        )

    def _conventions(self) -> Conventions:
        mark, order = self._shown()
        return replace(self._stated, usual_mark=mark, usual_order=order)

    def _open(self, sheet: Sheet) -> ExportTable:
        self._exports.append(ExportTable(sheet, self._conventions()))
        return self._exports[-1]

    def _adds_nothing(self, sheet: Sheet) -> bool:
        """Whether a further table is a report, such as totals by zone, and not more activities."""
        if not self.task_rows:
            return False
        column, main = sheet.headings.index(sheet.key_heading), self.task_rows[0].export.sheet
        ids = {cells[column] for _, cells in sheet.grid.rows if column < len(cells)}
        is_alike = sheet.roles.has("ID") == main.roles.has("ID") and _richness(sheet)[0] >= min(
            _richness(main)[0], 2
        )
        if is_alike or not ids.isdisjoint(self.plan.tasks):
            return False
        problem = f"it is not used: it has no ID of {main.grid.label.name}, nor columns like it"
        remedy = 'If it holds activities, name its columns, as with --column "HEADING=Duration"'
        note = Finding(code="unused-sheet", file=sheet.grid.label, problem=problem, remedy=remedy)
        self.plan.warnings.append(note)
        return True

    def _take(self, rows: TaskRows) -> None:
        """A table brings new activities, or more columns for those that there are."""
        plan, sheet = self.plan, rows.export.sheet
        has_values, strangers, clash = sheet.roles.has("Value"), [], None
        holds_work = not self.task_rows or _richness(sheet)[0] > 0
        for task in rows.tasks:
            if known := plan.tasks.get(task.id):
                if known.place[0] != task.place[0]:
                    if has_values and self._values_are_derived:
                        known.value = None
                    elif not has_values and known.value is not None:
                        task.value = None
                    clash = clash or _join(known, task)
            elif holds_work and task.id:
                plan.tasks[task.id] = task
            else:
                strangers.append(task.id)
        if not self.task_rows:
            self._values_are_derived = not has_values
        if clash:
            self._faults.append(clash)
        if strangers and not rows.export.table.faults:
            problem = f"its rows for {listed(strangers)} match no activity, and are not used"
            plan.warnings.append(
                Finding(
                    code="ignored-row",
                    file=sheet.grid.label,
                    problem=problem,
                    remedy="Check the IDs",
                )
            )
        for row, members in rows.summaries.items():
            if (id_ := rows.id_of_row[row]) and id_ not in plan.tasks:
                plan.summaries[id_] = [rows.id_of_row[member] for member in members]
        plan.numeric |= rows.numeric
        plan.switched_off |= rows.switched_off - plan.tasks.keys()
        if _PRIMAVERAS.match(key(sheet.roles.heading("Duration") or "")):
            plan.lags_run_on = PREDECESSOR
        plan.waits_for_any |= rows.waits_for_any
        plan.has_instants |= sheet.is_section
        plan.readings.append(rows.reading)
        self.task_rows.append(rows)

    def _read_rules(self) -> None:
        """Tables in winze's own layout pass through, under the activities' new headings."""
        names = {h: name for rows in self.task_rows for h, name in rows.names.items()}
        for sheet in (sheet for sheet in self._sheets if sheet.kind in RULE_LAYOUTS):
            table = sheet.table()
            records = plain_records(table, CellReader(table, self._conventions()))
            for record in records:
                record |= {
                    c: names.get(record[c], record[c]) for c in _NAMES_A_COLUMN if c in record
                }
                for column in {"Where", "Less Where"} & record.keys():
                    record[column] = ";".join(_renamed(t, names) for t in record[column].split(";"))
            self._faults += map(with_flag, table.faults)
            self.plan.warnings += table.warnings
            self.plan.rules.setdefault(sheet.kind, []).extend(records)
            self.plan.readings.append(
                TableReading(
                    table.label, f"{len(records):,} row{'s' * (len(records) != 1)} of {sheet.kind}"
                )
            )


def _only(ways: set[str]) -> str | None:
    return next(iter(ways)) if len(ways) == 1 else None


def _renamed(term: str, names: dict[str, str]) -> str:
    name = term.partition("=")[0].rstrip("! ")
    return names.get(name.strip(), name) + term[len(name) :]


def _richness(sheet: Sheet) -> tuple[int, bool, int]:
    roles = sheet.roles
    dated = roles.has("Start") and roles.has("Finish")
    return 2 if roles.has("Duration", "Rate") else int(dated), roles.has("ID"), len(sheet.grid.rows)


def has_durations(sheet: Sheet) -> bool:
    """Whether a table could make activities by itself."""
    return sheet.kind == ACTIVITIES and _richness(sheet)[0] > 0


def _join(known: Task, more: Task) -> Finding | None:
    """Fill in what `known` lacks. Two versions of one schedule must not be blended."""
    for name in _FILLED_IN:
        own, other = getattr(known, name), getattr(more, name)
        if own is None or own == ():
            setattr(known, name, other)
        elif name in _MUST_AGREE and other is not None and _plain(own) != _plain(other):
            first: Path = known.place[0]
            return Finding(
                code="ambiguous-sheet",
                file=more.place[0],
                row=more.place[1],
                value=more.id,
                problem=f"is also in {first.name}, with another {name}",
                remedy=f"Import only one of the two, such as {first.name}",
            )
    known.cells = known.cells | {
        n: cell for n, cell in more.cells.items() if not known.cells.get(n)
    }
    return None


def _plain(figure: object) -> object:
    return getattr(figure, "when", figure)


def _notes(export: ExportTable) -> Iterator[Finding]:
    yield from export.table.warnings
    for heading in export.sheet.roles.ignored:
        problem, remedy = "it is not used, as the mapping says", "Nothing need change"
        yield export.table.heading_finding("unused-column", heading, problem, remedy)


def _targets(export: ExportTable, names: dict[str, str]) -> dict[str, str]:
    """What to save of each heading that the mapping did not decide already."""
    roles, targets = export.sheet.roles, {}
    for heading in export.columns:
        if heading in roles.mapped or heading in roles.renamed:
            continue
        if meaning := roles.meanings.get(heading):
            targets[heading] = meaning.role.name
        elif heading in roles.ignored:
            targets[heading] = IGNORE
        elif heading in names and not export.sheet.vocabulary.named(names[heading]):
            targets[heading] = names[heading]
    return targets
