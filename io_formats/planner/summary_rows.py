"""The rows that head or add up activities, and the figures that only they hold."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.plan import Task
from winze.io_formats.tables.cells import yes_or_no
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.writer import number_text
from winze.model.headings import adds_up, is_grade
from winze.model.spelling import listed

Members = dict[int, list[int]]  # for a summary's row, the rows under it

_TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?(?:total|totals|totales)\b.*|.*\btotal:?", re.IGNORECASE
)
_BARE_TOTAL = re.compile(
    r"(?:(?:grand|sub)[ -]?)?total(?:s|es)?(?:\s.*|:)?|.*\stotal", re.IGNORECASE
)
_SUMMARY_TYPES = frozenset(
    "summary summarytask projectsummary wbs wbssummary resumen group subtotal total".split()  # noqa: SIM905
)
_MOST_RUNS_TRIED = 20


_WORK_ROLES = ("Duration", "Rate", "Start", "Value")

Figures = list[float | None]

_RATIO = re.compile(
    r"[/%]|(?<![^\W_])(?:au|ag|cu|zn|pb|ni|per|density|factor|recovery|dilution)(?![^\W_])",
    re.IGNORECASE,
)
_PLACES = ("X", "Y", "Z", "Level")
_NOT_FIGURES = ("Priority", "WBS", "Parent", "Calendar")
_ROUNDING = 0.01  # of a summary's figure
_SHARED, _COPIED, _UNKNOWN, _MORE = range(4)
_SAID = {
    _SHARED: (
        "summaries hold {} that their tasks lack, so these get a share, by their durations",
        "Check them in activities.csv",
    ),
    _COPIED: (
        "summaries hold {} that their tasks lack, so each task gets its summary's figure",
        "Check them in activities.csv",
    ),
    _UNKNOWN: (
        "summaries hold {} that their tasks lack, which may or may not add up and are not used",
        'To use one, name it with a unit, as in --column "HEADING=Explosives (kg)" or "NSR ($/t)"',
    ),
    _MORE: (
        "summaries hold more {} than their tasks add up to, and only the tasks' figures are used",
        "Export every task under them, or put the rest on a task",
    ),
}


def marked_summaries(export: ExportTable, ids: Sequence[str]) -> Members:
    """Those that their text gives away: by a flag, an outline, a label or cells left empty."""
    rows = export.table.rows
    flags, types = _cells(export, "Summary"), _cells(export, "Type")
    is_summary = {cell: key(cell) in _SUMMARY_TYPES for cell in set(types)}
    flagged = {cell: yes_or_no(cell) or key(cell) in _SUMMARY_TYPES for cell in set(flags)}
    heads = {n for n in range(len(rows)) if flagged[flags[n]]}
    found = _by_parent(export, ids, heads) or _by_outline(export) or _by_numbering(export)
    found = found or ({} if export.sheet.is_section else _by_bands(export, ids))
    if export.sheet.is_section:  # Deswik marks every summary, and adds no totals
        return _as_rows(rows, {index: [] for index in heads} | found)
    heads |= {n for n in range(len(rows)) if is_summary[types[n]]}
    totals = {n for n, id_ in enumerate(ids) if "tal" in id_.lower() and _BARE_TOTAL.fullmatch(id_)}
    linked, names = _cells(export, "Predecessors"), _cells(export, "Name")
    timeless = (
        n
        for n, cells in enumerate(zip(*(_cells(export, r) for r in _WORK_ROLES), strict=True))
        if not any(cells)
    )
    usual = (
        [] if all(ids) else [c for c in export.columns.values() if _is_always_filled(c.cells, ids)]
    )
    for index in sorted({*timeless, *(n for n, id_ in enumerate(ids) if not id_)}):
        cells = [column.cells[index] for column in export.columns.values()]
        if linked[index]:
            continue
        if ids[index]:
            own = {ids[index], names[index], ""}
            if len(export.columns) > 3 and own.issuperset(cells) and _has_work(export):
                heads.add(index)
        elif any(_TOTAL.fullmatch(cell[:200]) for cell in cells):
            totals.add(index)
        elif sum(not column.cells[index] for column in usual) > 1:  # its ID is one
            heads.add(index)
    for index in sorted(heads - found.keys()):
        stop = index + 1
        while stop < len(rows) and stop not in heads and stop not in totals:
            stop += 1
        found[index] = list(range(index + 1, stop))
    return _as_rows(rows, found | {index: [] for index in totals if not linked[index]})


def _as_rows(rows: Sequence[int], found: Members) -> Members:
    return {
        rows[index]: [rows[n] for n in members if n not in found]
        for index, members in found.items()
    }


def _has_work(export: ExportTable) -> bool:
    return export.sheet.roles.has("Duration", "Rate")


def _cells(export: ExportTable, role: str) -> Sequence[str]:
    column = export.column(role)
    return column.cells if column else [""] * len(export)


def _is_always_filled(cells: Sequence[str], ids: Sequence[str]) -> bool:
    return all(cells) or all(cell or not id_ for cell, id_ in zip(cells, ids, strict=True))


def _by_parent(export: ExportTable, ids: Sequence[str], flagged: Collection[int]) -> Members:
    """Unlike an outline, a parent's ID still holds once the rows have been sorted."""
    index_of = {ids[index]: index for index in flagged if ids[index]}
    parents = _cells(export, "Parent")
    found: Members = defaultdict(list)
    for index, parent in enumerate(parents if index_of else ()):
        above: list[int] = []
        summary = index_of.get(parent)
        while summary is not None and summary not in above and len(above) < _MOST_RUNS_TRIED:
            above.append(summary)
            found[summary].append(index)
            summary = index_of.get(parents[summary])
    return dict(found) if len(found) == len(flagged) else {}


def _by_outline(export: ExportTable) -> Members:
    """A row is a summary if the next one lies deeper."""
    cells = _cells(export, "Outline Level")
    depths = {cell: min(parse_number(cell).readings.values(), default=None) for cell in set(cells)}
    found: Members = defaultdict(list)
    above: list[tuple[float, int]] = []
    for index, cell in enumerate(cells):
        if (depth := depths[cell]) is not None:
            while above and above[-1][0] >= depth:
                above.pop()
            for _, summary in above[-_MOST_RUNS_TRIED:]:
                found[summary].append(index)
            above.append((depth, index))
    return dict(found)


def _by_numbering(export: ExportTable) -> Members:
    """1.2 is a summary beside 1.2.1, unless rows share codes, as Primavera's activities do."""
    codes = _cells(export, "WBS")
    index_of = {code: index for index, code in enumerate(codes) if code}
    found: Members = defaultdict(list)
    if len(index_of) == sum(map(bool, codes)):
        for code, index in index_of.items():
            parts = code.split(".")[:_MOST_RUNS_TRIED]
            for length in range(1, len(parts)):
                if (summary := index_of.get(".".join(parts[:length]))) is not None:
                    found[summary].append(index)
    return dict(found)


def _by_bands(export: ExportTable, ids: Sequence[str]) -> Members:
    """Primavera heads its groups with rows that have no name, and dates of the work under them."""
    names, linked = _cells(export, "Name"), _cells(export, "Predecessors")
    if not names or names[0] or not names[-1] or not export.column("ID"):
        return {}
    bands = [index for index, name in enumerate(names) if not name and ids[index]]
    work = [index for index, name in enumerate(names) if name]
    ends = [[cell.rstrip("* A") for cell in _cells(export, end)] for end in ("Start", "Finish")]
    dates = {cells[index] for cells in ends for index in work} | {""}
    if any(linked[n] or not dates.issuperset(cells[n] for cells in ends) for n in bands):
        return {}
    if len(dates) == 1 and key(export.sheet.key_heading) != "activityid":
        return {}
    found: Members = {}
    below: list[tuple[int, int]] = []  # bands, each with how many stand in a row from it on
    for index in reversed(bands):
        height = below[-1][1] + 1 if below and below[-1][0] == index + 1 else 1
        while below and below[-1][1] < height:
            below.pop()
        found[index] = list(range(index + 1, below[-1][0] if below else len(names)))
        below.append((index, height))
    return found


def rolled_up_summaries(
    tasks: Sequence[Task], linked: Collection[int], amounts: Sequence[str]
) -> Members:
    """Those with no mark, which span the dates of some rows and add up their amounts.

    Where there are no values, the first of `amounts` is added up. Rows in `linked` are work.
    """
    children, amount = defaultdict(list), "".join(amounts[:1])
    for task in tasks if tasks and "Parent" in tasks[0].cells else ():
        children[task.cells["Parent"]].append(task)
    found = {
        task.place[1]: [child.place[1] for child in children[task.id]]
        for task in tasks
        if task.id and task.id in children and _is_parent_summary(task, children[task.id], amounts)
    }
    below: list[Task] = []  # the activities, from the last row up
    total, cuts = 0.0, defaultdict(list, {0.0: [0]})
    for task in reversed(tasks):
        row, size = task.place[1], _size(task, amount)
        if size and task.start and row not in linked and row not in found:
            for cut in cuts.get(round(total - size, 2), [])[-_MOST_RUNS_TRIED:]:
                if len(below) - cut > 1 and _spans(task, below[cut:]):
                    found[row] = [member.place[1] for member in below[cut:]]
        if row not in found:
            below.append(task)
            total += size
            cuts[round(total, 2)].append(len(below))
    return {row: [n for n in members if n not in found] for row, members in found.items()}


def _is_parent_summary(task: Task, children: Sequence[Task], amounts: Sequence[str]) -> bool:
    """A stope may be the parent of its drilling and its fill, and still be work of its own."""
    amount = "".join(amounts[:1])
    size = _size(task, amount)
    adds_up = not size or math.isclose(size, sum(_size(child, amount) for child in children))
    if any(_figure(task, n) and not any(_figure(child, n) for child in children) for n in amounts):
        return False
    return adds_up and (_spans(task, children) or task.duration is None)


def _size(task: Task, amount: str) -> float:
    return _figure(task, amount) if task.value is None else task.value


def _figure(task: Task, name: str) -> float:
    return min(parse_number(task.cells.get(name, "")).readings.values(), default=0.0)


def _spans(task: Task, members: Sequence[Task]) -> bool:
    starts = [member.start.when for member in members if member.start]
    finishes = [member.finish.when for member in members if member.finish]
    if not (task.start and task.finish and starts and finishes):
        return False
    return (task.start.when, task.finish.when) == (min(starts), max(finishes))


def hand_down(
    export: ExportTable,
    summaries: Members,
    days: Sequence[float | None],
    names: Mapping[str, str],
    cells: Mapping[str, list[str]],
    money: Mapping[str, Figures],
) -> set[str]:
    """Change the tasks' `cells`, by name, and `money`, by heading. Returns the names changed.

    `export` has the tasks' rows, whose durations are `days`.
    """
    giver, changed = _Giver(export, summaries, days), set()
    for heading, figures in money.items():
        giver.give(heading, giver.source.money(heading), figures, _SHARED)
    for heading, name in names.items():
        if name in _NOT_FIGURES or not giver.source.is_numeric(giver.source.columns[heading]):
            continue
        is_money = heading in money
        is_copied = is_grade(name) or _RATIO.search(name) or name in _PLACES
        way = _SHARED if is_money or adds_up(name) else _COPIED if is_copied else _UNKNOWN
        own, held = cells[name], list(map(_held_figure, giver.source.own_cells(heading, name)))
        figures = list(map(_held_figure, own))
        # A level or a coordinate may be 0, and a word is never written over.
        for index in giver.give(heading, held, figures, way, zero_is_none=name not in _PLACES):
            if not own[index] or _held_figure(own[index]) is not None:
                own[index] = number_text(figures[index])
                changed.add(name)
    giver.report()
    return changed


def _held_figure(cell: str) -> float | None:
    try:
        return float(cell) if cell else None
    except ValueError:
        return None


class _Giver:
    def __init__(
        self, export: ExportTable, summaries: Members, days: Sequence[float | None]
    ) -> None:
        self._export, self._days = export, days
        self.source = export.apart([row for row, members in summaries.items() if members])
        index_of = {row: index for index, row in enumerate(export.table.rows)}
        groups = [
            (at, row, [index_of[member] for member in summaries[row] if member in index_of])
            for at, row in enumerate(self.source.table.rows)
        ]
        # The innermost first: a zone's total must find its rounds' tonnes on their tasks.
        self._groups = sorted(groups, key=lambda group: (len(group[2]), -group[0]))
        self._found: dict[int, dict[str, int]] = defaultdict(dict)  # each heading's first row

    def give(
        self, heading: str, held: Figures, figures: Figures, way: int, zero_is_none: bool = True
    ) -> list[int]:
        """Fill in `figures` from those `held` by the summaries. Returns the indexes filled."""
        filled = []
        for at, row, members in self._groups:
            total, own = held[at], [figures[index] for index in members]
            if not (total and members):
                if members and not any(own):
                    self._pass_on_faults(heading, row)
            elif not any(own) and (zero_is_none or 0 not in own):
                self._found[way].setdefault(heading, row)
                if way != _UNKNOWN:
                    for index, part in zip(members, self._parts(total, members), strict=True):
                        figures[index] = part if way == _SHARED else total
                    filled += members
            elif way == _SHARED and _exceeds(total, own):
                self._found[_MORE].setdefault(heading, row)
        return filled

    def report(self) -> None:
        for way, rows in sorted(self._found.items()):
            problem, remedy = _SAID[way]
            problem = problem.format(listed(list(rows)))
            finding = self._export.table.heading_finding("summary-amount", None, problem, remedy)
            self._export.table.warnings.append(replace(finding, row=min(rows.values())))

    def _parts(self, total: float, members: Sequence[int]) -> Iterator[float]:
        weights = [max(self._days[index] or 0.0, 0.0) for index in members]
        weights = weights if any(weights) else [1.0] * len(members)
        whole = sum(weights)
        return (float(f"{total * weight / whole:.15g}") for weight in weights)

    def _pass_on_faults(self, heading: str, row: int) -> None:
        """A summary's cell that cannot be read matters only if its tasks have no figure."""
        faults = self._export.table.faults
        for fault in self.source.table.faults:
            if (fault.row, fault.column) == (row, heading) and fault not in faults:
                faults.append(fault)


def _exceeds(total: float, parts: Figures) -> bool:
    """By more than rounding explains. Values of both signs may add up to nearly nothing."""
    figures = [part for part in parts if part]
    rounding = _ROUNDING * sum(map(abs, figures)) + 0.5 * len(parts) * (not total % 1)
    return (total - sum(figures)) * (1 if total > 0 else -1) > rounding
