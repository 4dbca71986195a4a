"""Who or what works on each task. Each resource becomes a column that a limit can add up."""

import re
from collections.abc import Iterator

from winze.io_formats.planner.export_table import SHARE, ExportTable
from winze.io_formats.planner.link_rows import Names
from winze.io_formats.planner.plan import ExportedPlan, TableReading, number_cell
from winze.io_formats.planner.task_rows import TaskRows, free_name
from winze.io_formats.tables.numbers import parse_number
from winze.model.findings import Finding
from winze.model.spelling import fold, suggest

MAX_RESOURCES = 500

_BETWEEN = re.compile(r"[;,|\n](?![^\[(]*[\])])")  # not inside brackets
_WITH_UNITS = re.compile(r"(.+?)\s*(?:[\[(]\s*([0-9.,]+)\s*(%?)\s*[\])]|\s[x×]\s?([0-9]+))")
_SCALES = {"": 1.0, SHARE: 1.0, "%": 0.01}
_HINT = "Write how many, as in 2 or 50%"
_LONGEST_CELL = 5000


class Resources:
    """Gathers assignments and capacities, and then adds them to the plan."""

    def __init__(self, plan: ExportedPlan, names: Names) -> None:
        self._plan, self._names = plan, names
        self._spellings: dict[str, str] = {}
        self._uses: dict[tuple[str, str], float] = {}  # by task and resource
        self._capacities: dict[str, float] = {}

    def read_cells(self, rows: TaskRows) -> None:
        """`Jumbo 1; Loader[50%]`."""
        cells = rows.export.texts("Resources")
        parsed = {cell: list(_in_cell(cell)) for cell in set(cells)}
        for task, cell in zip(rows.tasks, cells, strict=True):
            for name, units in parsed[cell]:
                self._uses[task.id, self._known(name)] = units

    def read_assignments(self, export: ExportTable) -> TableReading:
        export.take_off_units(but=export.table.others)
        ids, column = export.texts("Activity"), export.columns[export.sheet.key_heading]
        units = export.amounts(export.column("Units"), _SCALES.get, _HINT)
        _, find = self._names.best_for(ids)
        for index, cell in enumerate(export.texts("Resource")):
            if (id_ := find(ids[index])) is None:
                remedy = suggest(self._names.finder.near(ids[index]), "Correct it")
                export.table.fault(index, column, "unknown-activity", "matches no activity", remedy)
                continue
            for name, own in _in_cell(cell):
                given = units[index]
                self._uses[id_, self._known(name)] = own if given is None else given
        return _reading(export, "assignments")

    def read_capacities(self, export: ExportTable) -> TableReading:
        export.take_off_units(but=export.table.others)
        sizes = export.amounts(export.column("Capacity"), _SCALES.get, _HINT)
        for name, size in zip(export.texts("Resource Name"), sizes, strict=True):
            if name and size is not None:
                self._capacities[fold(name)] = size
        return _reading(export, "resources")

    def add_to_plan(self) -> None:
        plan = self._plan
        if len(self._spellings) > MAX_RESOURCES:
            problem = f"there are more than {MAX_RESOURCES} resources, so they get no columns"
            remedy = "Limit them by the column Resources, or export kinds of resource"
            plan.warnings.append(Finding(code="unused-column", problem=problem, remedy=remedy))
            return
        taken = {fold(name) for name in _columns(plan)}
        columns = {}
        for folded, name in self._spellings.items():
            columns[folded] = free_name(name, taken)
            plan.resources[columns[folded]] = self._capacities.get(folded)
            plan.numeric.add(columns[folded])
        for (id_, folded), units in self._uses.items():
            if task := plan.tasks.get(id_):
                task.cells[columns[folded]] = str(number_cell(round(units, 9)))

    def _known(self, name: str) -> str:
        self._spellings.setdefault(folded := fold(name), name)
        return folded


def _columns(plan: ExportedPlan) -> set[str]:
    return set[str]().union(*(task.cells for task in plan.tasks.values()))


def _in_cell(cell: str) -> Iterator[tuple[str, float]]:
    for item in filter(None, map(str.strip, _BETWEEN.split(cell[:_LONGEST_CELL]))):
        parts = _WITH_UNITS.fullmatch(item[:200])
        sizes = set(parse_number(parts[2] or parts[4]).readings.values()) if parts else set()
        if parts and len(sizes) == 1:
            yield parts[1], sizes.pop() / (100 if parts[3] else 1)
        elif item != "-":
            yield item, 1.0


def _reading(export: ExportTable, what: str) -> TableReading:
    export.table.warn_of_unused(export.table.others, "Nothing need change")
    read_as = {
        heading: meaning.role.name for heading, meaning in export.sheet.roles.meanings.items()
    }
    return TableReading(export.table.label, f"{len(export):,} {what}", read_as)
