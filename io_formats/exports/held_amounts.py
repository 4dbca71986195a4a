"""Figures that only a summary holds, such as a round's tonnes over its drilling and mucking."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from winze.io_formats.exports.export_table import ExportTable
from winze.io_formats.exports.summary_rows import Members
from winze.io_formats.plain_tables import number_text
from winze.model.measures import adds_up, is_grade
from winze.model.spelling import listed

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
        own, held = cells[name], list(map(_figure, giver.source.own_cells(heading, name)))
        figures = list(map(_figure, own))
        # A level or a coordinate may be 0, and a word is never written over.
        for index in giver.give(heading, held, figures, way, zero_is_none=name not in _PLACES):
            if not own[index] or _figure(own[index]) is not None:
                own[index] = number_text(figures[index])
                changed.add(name)
    giver.report()
    return changed


def _figure(cell: str) -> float | None:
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
