"""The statement of a schedule for any periods, with the plan that it stands beside."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from winze.io_formats.report.content import Cell, Role, Statement, Style, Table, Trend, decimals
from winze.jobs.reporting.beside import Beside
from winze.model.analysis import statement
from winze.model.analysis.budget_year import budget_days
from winze.model.analysis.physicals import NET_CASH, Physicals
from winze.model.analysis.series import Series
from winze.model.analysis.statement import BEFORE_TAX, Entry, Section
from winze.model.clock import describe_day
from winze.model.columns import Floats, Integers
from winze.model.periods import Periods, period_labels
from winze.model.project import Period, Project
from winze.text.console import in_currency

_IN_MONEY = Section.CASH, Section.TAX
_SCALES = (1e10, 1e6, "million"), (1e6, 1e3, "thousand")  # from what size, and in what unit


class Row(NamedTuple):
    """One entry between some edges. Each array has the periods, and then their total."""

    entry: Entry
    own: Floats
    other: Floats | None

    @property
    def totals(self) -> list[float]:
        """Its own and, if it stands beside a plan, that plan's and the change."""
        own = float(self.own[-1])
        return [own] if self.other is None else [own, self.other[-1], own - self.other[-1]]

    @property
    def places(self) -> int:
        largest = np.nan_to_num(np.abs([*self.own, *self.totals])).max()
        if self.entry.series.weights is None:
            return 0 if largest >= 20 else decimals(self.own.tolist())
        if self.entry.section == Section.UNIT_COSTS:
            return 0 if abs(self.own[-1]) >= 20 else 2
        return 0 if largest >= 100 else 2 if largest >= 0.1 else 4


class Statements:
    def __init__(self, physicals: Physicals, beside: Beside | None) -> None:
        self.project, self.beside, own = physicals.project, beside, statement.Statement(physicals)
        self._notes, self._entries = own.notes, own.entries
        self._own = {entry.label: entry.series for entry in own.entries}
        others = statement.Statement(beside.physicals, beside.since).entries if beside else []
        self._others, place = {entry.label: entry.series for entry in others}, 0
        for entry in others:  # a kept run may have lines that the project has since lost
            if entry.label not in self._own:
                self._entries.insert(place, entry)
            place = [each.label for each in self._entries].index(entry.label) + 1

    def rows(self, edges: Integers, *, to_the_end: bool = False) -> list[Row]:
        """Those that have a figure. With `to_the_end`, a total is of all that follows the start."""

        def figures(series: Series | None, entry: Entry, since: int) -> Floats:
            if series is None:
                return np.full(len(edges), 0.0 if entry.series.weights is None else np.nan)
            total = series.total(edges[0] + since, None if to_the_end else edges[-1] + since)
            return np.array([*series.over(edges + since), total]).round(6)

        rows = []
        for entry in self._entries:
            own, other = figures(self._own.get(entry.label), entry, 0), None
            if self.beside:
                other = figures(self._others.get(entry.label), entry, self.beside.since)
            if np.nan_to_num([own, own if other is None else other]).any():
                rows.append(Row(entry, own, other))
        return rows

    def budget(self, *, is_printed: bool) -> Statement | None:
        project, days = self.project, budget_days(self.project)
        if project.numbered_periods:
            return None
        first, last = describe_day(project, days[0]), describe_day(project, days[-1])
        title, edges = f"The budget, {first} to {last}", Periods(project).edges(Period.MONTH, days)
        return self._statement(title, Period.MONTH, edges, is_life=False, is_printed=is_printed)

    def life(self, days: int, asked: Period | None, *, is_printed: bool) -> Statement | None:
        """Of so many days. None if the budget has said it all."""
        project, budget = self.project, budget_days(self.project)
        if project.numbered_periods:
            per, word = asked or Period.DAY, "period"
        elif asked or budget.start or days > budget.stop or project.tax_rate:
            per, word = asked or Period.FISCAL_YEAR, asked or "year"
        else:
            return None
        title, edges = f"The life of the mine by {word}", first_periods(project, per, days)
        return self._statement(title, per, edges, is_life=True, is_printed=is_printed)

    def _statement(
        self, title: str, per: Period, edges: Integers, *, is_life: bool, is_printed: bool
    ) -> Statement:
        """In print, money is in a round unit, and only key rows have the other plan by period."""
        rows = self.rows(edges, to_the_end=is_life)
        rows = [row for row in rows if is_life or row.entry.section != Section.TAX]
        cash = [row.own for row in rows if row.entry.section in _IN_MONEY]
        largest = np.abs(cash).max(initial=0) * is_printed
        size, unit = next(((s, unit) for least, s, unit in _SCALES if largest >= least), (1.0, ""))
        headings = [*period_labels(self.project, per, edges), "Total"]
        tables, others, notes = [], [], []
        for section in dict.fromkeys(row.entry.section for row in rows):
            own, name = [row for row in rows if row.entry.section == section], str(section)
            if section in _IN_MONEY:
                name = in_currency(self.project, section, unit)
                own = [_in_units_of(size, row) for row in own]
            elif section == Section.UNIT_COSTS:
                name = in_currency(self.project, section)
            tables.append(self._table([name, *headings], own, is_printed))
            notes.append(" ".join(self._notes[section]))
            if self.beside and not is_printed:
                theirs = [Row(row.entry, row.other, None) for row in own if row.other is not None]
                others.append(
                    self._table([f"{self.beside.name}: {name}", *headings], theirs, False)
                )
        return Statement(title, [*tables, *others], notes)

    def _table(self, headings: list[str], rows: Sequence[Row], is_printed: bool) -> Table:
        beside = self.beside if rows[0].other is not None else None
        cells: list[list[Cell]] = []
        styles, by_name = [], {row.entry.series.name: row.places for row in rows}
        for row in rows:
            entry = row.entry
            role = Role.PART if entry.part_of else Role.TOTAL if entry.is_key else Role.PLAIN
            role = Role.TOTAL if entry.section == Section.CASH and not entry.part_of else role
            places = row.places
            if entry.section in _IN_MONEY:
                places = min(by_name.values())
            elif entry.part_of in by_name and entry.series.weights is None:
                places = by_name[entry.part_of]
            cells.append([entry.series.name, *row.own[:-1].tolist(), *row.totals])
            styles.append(Style(role, places))
            if beside and row.other is not None and is_printed and entry.is_key:
                cells.append([beside.name, *row.other[:-1].tolist(), None, None, None])
                styles.append(Style(Role.BESIDE, places))
        return Table(headings + ([beside.name, "Change"] if beside else []), cells, styles=styles)

    def trends(self, edges: Integers) -> Iterator[Trend]:
        """The key physicals, all about each plant's feed, each pile's stock, and the cash."""
        rows = self.rows(edges)
        keys = {row.entry.series.name for row in rows if row.entry.is_key}
        for (section, series, part_of, is_key), own, other in rows:
            if (
                (section == Section.MINING and is_key)
                or (section == Section.PROCESSING and part_of in {"", *keys})
                or (section == Section.CASH and series.name in (NET_CASH, BEFORE_TAX))
            ):
                title = ": ".join(filter(None, (part_of.rsplit(" (", 1)[0], series.name)))
                title = in_currency(self.project, title) if section == Section.CASH else title
                theirs = None if other is None else other[:-1]
                yield Trend(title, own[:-1], theirs, as_line=series.weights is not None)


def first_periods(project: Project, per: Period, days: int) -> Integers:
    """The edges of the periods that hold so many days."""
    edges = Periods(project).edges(per, range(project.horizon_days))
    return edges[: np.searchsorted(edges, days) + 1]


def _in_units_of(size: float, row: Row) -> Row:
    return Row(row.entry, row.own / size, None if row.other is None else row.other / size)
