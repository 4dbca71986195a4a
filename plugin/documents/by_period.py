"""The limits as a grid, with a line for each limit and a column for each period."""

import datetime as dt
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from winze.documents.sheet import Cells, Sheet
from winze.io_formats.tables.dates import MONTHS, parse_date
from winze.model.findings import Finding, InputError
from winze.model.periods import Periods, period_label
from winze.model.project import Limit, Period, Project
from winze.model.spelling import closest, fold, listed, suggest

GRID_PERIODS = (Period.YEAR, Period.FISCAL_YEAR, Period.QUARTER, Period.MONTH, Period.WEEK)
_SIDES = ("Max", "Min", "Target")
# The parts of a cut period cannot lend each other room, so no column may cut one.
_NOT_CUT_BY = {
    Period.MONTH: (Period.MONTH, Period.QUARTER, Period.YEAR, Period.FISCAL_YEAR),
    Period.QUARTER: (Period.QUARTER, Period.FISCAL_YEAR),
    Period.DAY: GRID_PERIODS,
}

Figures = Mapping[tuple[int, int], str]  # by line and period

_BY_LENGTH = {1: Period.MONTH, 3: Period.QUARTER, 12: Period.YEAR}


class Span(NamedTuple):
    label: str
    first_day: int
    last_day: int  # inclusive


class LimitLine(NamedTuple):
    """The rows that give one side of one limit, at different dates."""

    name: str
    side: str
    unit: str
    rows: tuple[Limit, ...]


class LimitGrid:
    """`project` is the one as planned, which `sheet` is a table of."""

    def __init__(self, project: Project, sheet: Sheet, per: Period) -> None:
        self._project, self._sheet, self.per = project, sheet, per
        edges = Periods(project).edges(per, range(project.horizon_days)).tolist()
        self.spans = [
            Span(period_label(project, per, first), first, end - 1)
            for first, end in itertools.pairwise(edges)
        ]
        self._cells = {side: sheet.cells(side) for side in _SIDES}
        lines = list(self._lines())
        self.lines = [line for line in lines if self._fits(line.rows[0])]
        self.unfit = sorted({line.name for line in lines if not self._fits(line.rows[0])})

    def figure(self, line: int, period: int) -> str | None:
        """Empty where there is no limit, and None where it is not one figure throughout."""
        span, rows = self.spans[period], self.lines[line].rows
        days = [(self._days(limit), limit) for limit in rows]
        inside = [(d, k) for d, k in days if d[0] <= span.last_day and d[1] >= span.first_day]
        if len(inside) != 1:
            return None if inside else ""
        (first, last), limit = inside[0]
        is_whole = first <= span.first_day and last >= span.last_day
        return self._cells[self.lines[line].side][self._index(limit)] if is_whole else None

    def with_figures(self, figures: Figures) -> Sheet:
        """Each figure takes the place of its line's rows in its period. An empty one lifts them."""
        sheet, added = self._sheet, dict[int, list[Cells]]()
        by_line: dict[int, dict[int, str]] = defaultdict(dict)
        for (number, period), text in sorted(figures.items()):
            if text.strip() != self.figure(number, period):
                by_line[number][period] = text.strip()
        sheet = sheet.with_columns(name for name in ("From", "To") if sheet.column_of(name) is None)
        cleared: dict[int, dict[str, str]] = defaultdict(dict)
        for number, changes in by_line.items():
            line = self.lines[number]
            rows = added.setdefault(self._index(line.rows[0]), [])
            for first, last, limit, text in sorted(self._pieces(line, changes), key=lambda p: p[0]):
                record = dict.fromkeys(_SIDES, "") | {line.side: text}
                record |= self._dates(first, last, limit)
                index = self._index(limit)
                rows.append(sheet.with_records({index: record}).rows[index])
            for limit in line.rows:
                cleared[self._index(limit)][line.side] = ""
        sheet = sheet.with_records(cleared)
        left = [sheet.cells(side) for side in _SIDES]
        for index in sorted(cleared, reverse=True):
            sheet = sheet.with_rows(index + 1, added.get(index, ()))
            if not any(cells[index] for cells in left):
                sheet = sheet.without_rows([index])
        return sheet

    def placed(
        self, header: Sequence[str], rows: Sequence[Sequence[str]]
    ) -> dict[tuple[int, int], str]:
        """The figures of a block that has periods across its top and limits down its side."""
        start, figures, faults = self._project.start, dict[tuple[int, int], str](), []
        columns = {}
        for column, (day, _) in periods_in(self._project, header).items():
            offset = (day - start).days
            # The first period of the horizon may be a part of one.
            near = [n for n, span in enumerate(self.spans) if span.first_day == offset]
            is_first = (
                offset < 0 and period_label(self._project, self.per, offset) == self.spans[0].label
            )
            if near or is_first or (self.per == Period.WEEK and -7 < offset < 0):
                columns[column] = near[0] if near else 0
            elif 0 <= offset < self._project.horizon_days:
                faults.append(_fault(header[column], f"is not the first day of a {self.per}"))
        if not columns and not faults:
            faults.append(_fault(header[-1], "lies outside the horizon, like all the periods"))
        labels = min(periods_in(self._project, header))
        for row in (row for row in rows if any(row[labels:])):
            try:
                line = self._line_named(row[:labels])
                figures |= {(line, n): row[c] for c, n in columns.items() if row[c].strip()}
            except InputError as error:
                faults += error.findings
        if faults:
            raise InputError(faults)
        return figures

    def _line_named(self, labels: Sequence[str]) -> int:
        name = next(iter(labels), "").strip()
        sides = {fold(label)[:3] for label in labels[1:]}
        found = [
            number
            for number, line in enumerate(self.lines)
            if fold(name) in (fold(line.name), fold(f"{line.name} {line.side}"))
        ] or [
            n
            for n, line in enumerate(self.lines)
            if fold(name) == fold(line.rows[0].quantity or "count")
        ]
        if sides & {fold(side)[:3] for side in _SIDES}:
            found = [n for n in found if fold(self.lines[n].side)[:3] in sides]
        if len(found) == 1:
            return found[0]
        if found:
            options = listed([f"{self.lines[n].name} {self.lines[n].side}" for n in found])
            raise InputError([_fault(name, f"could be {options}", "Write one of these")])
        if fold(name) in map(fold, self.unfit):
            problem = f"is a stock, or has a period that a {self.per} would cut"
            raise InputError([_fault(name, problem, "Edit its rows in the table")])
        remedy = suggest(closest(name, [k.name for k in self.lines]), "Add it to the table first")
        raise InputError([_fault(name, "is not the name of a limit", remedy)])

    def _lines(self) -> Iterator[LimitLine]:
        grouped, names = defaultdict(list), self._sheet.cells("Name")
        for limit in (k for k in self._project.limits if not k.machines):
            for side in _SIDES:
                if limit.row and self._cells[side][self._index(limit)]:
                    name = names[self._index(limit)] or limit.quantity or "count"
                    what = limit.quantity, limit.where, limit.each, limit.per, limit.weight
                    grouped[name, side, what, limit.balance].append(limit)
        for (name, side, *_), rows in grouped.items():
            first = rows[0]
            per = "in total" if first.per == Period.TOTAL else f"a {first.per}"
            unit = f"{first.quantity or 'Activities'} {'at once' if first.at_once else per}"
            yield LimitLine(name, side, unit, tuple(rows))

    def _fits(self, limit: Limit) -> bool:
        longer = _NOT_CUT_BY.get(limit.per, (limit.per,))
        if limit.per == Period.QUARTER and self._project.first_fiscal_month % 3 == 1:
            longer = (*longer, Period.YEAR)
        return limit.balance is None and (limit.at_once or self.per in longer)

    def _pieces(
        self, line: LimitLine, changes: Mapping[int, str]
    ) -> Iterator[tuple[int, int, Limit, str]]:
        spans = [self.spans[period] for period in changes]
        for limit in line.rows:
            (first, last), text = self._days(limit), self._cells[line.side][self._index(limit)]
            for span in spans:
                if first < span.first_day and first <= last:
                    yield first, min(last, span.first_day - 1), limit, text
                first = max(first, span.last_day + 1)
            if first <= last:
                yield first, last, limit, text
        numbered = enumerate(changes.items())
        for (_, text), run in itertools.groupby(numbered, lambda p: (p[1][0] - p[0], p[1][1])):
            alike = [self.spans[period] for _, (period, _) in run]
            first = alike[0].first_day
            like = next((k for k in line.rows if self._days(k)[1] >= first), line.rows[-1])
            if text:
                yield first, alike[-1].last_day, like, text

    def _days(self, limit: Limit) -> tuple[int, int]:
        first, end = limit.first_day or 0, self._project.horizon_days - 1
        return first, max(first, end) if limit.last_day is None else limit.last_day

    def _dates(self, first: int, last: int, like: Limit) -> dict[str, str]:
        start, end = self._project.start, self._project.horizon_days - 1
        is_open = last == end or (last > end and like.last_day is None)
        return {
            "From": str(start + dt.timedelta(first)) if first else "",
            "To": "" if is_open else str(start + dt.timedelta(last)),
        }

    def _index(self, limit: Limit) -> int:
        return self._sheet.index_of(limit.row or 0)


def _fault(cell: str, problem: str, remedy: str = "Correct it, and copy it again") -> Finding:
    return Finding(code="bad-grid", value=cell, problem=problem, remedy=remedy)


# The periods that head a block of cells, as planners write them: 2027, FY28, Q1 2027, Mar-27.


def headed_block(
    project: Project, block: Sequence[Sequence[str]]
) -> tuple[Period | None, Sequence[str], Sequence[Sequence[str]]] | None:
    """If periods head a block's columns or rows: how long they are, they, and the other lines."""
    for header, *rows in (block, list(zip(*block, strict=True))):
        found = periods_in(project, header)
        filled = [n for n, cell in enumerate(header) if cell.strip() and n >= min(found, default=0)]
        if rows and found and 0 not in found and list(found) == filled:
            days, lengths = zip(*found.values(), strict=True)
            steps = {(b - a).days for a, b in itertools.pairwise(days)}
            by_steps = (
                Period.WEEK if steps == {7} else _BY_LENGTH.get(round(min(steps, default=0) / 30.4))
            )
            if by_steps == Period.YEAR and days[0].month != 1:
                by_steps = Period.FISCAL_YEAR
            return lengths[0] or by_steps, header, rows
    return None


def periods_in(project: Project, header: Sequence[str]) -> dict[int, tuple[dt.date, Period | None]]:
    """The first day of each heading that names a period, and its length if the heading shows it."""
    named = {n: found for n, cell in enumerate(header) if (found := _named_period(project, cell))}
    dates = {
        n: readings
        for n, cell in enumerate(header)
        if n not in named and not cell.strip().isdigit()
        if (readings := parse_date(cell.strip(), project.start.year))
    }
    orders = sorted(set.intersection(*map(set, dates.values()))) if dates else []
    # 01/02/2027 and 01/03/2027 are the first days of two months, not two days of January.
    orders.sort(key=lambda order: sum(r[order].when.day != 1 for r in dates.values()))
    dated = {n: (readings[orders[0]].when.date(), None) for n, readings in dates.items() if orders}
    return dict(sorted({**named, **dated}.items()))


def _named_period(project: Project, cell: str) -> tuple[dt.date, Period | None] | None:
    text, fiscal = re.sub(r"[\s\-/.']+", " ", fold(cell)).strip(), project.first_fiscal_month
    year = r"(fy ?|cy ?)?((?:19|20|21)\d\d|\d\d)"
    if (parts := re.fullmatch(year, text)) and (parts[1] or len(parts[2]) == 4):
        if (parts[1] or "").startswith("fy"):
            return _month(parts[2], fiscal - 12 * (fiscal != 1)), Period.FISCAL_YEAR
        return _month(parts[2], 1), Period.YEAR
    if parts := re.fullmatch(
        rf"q([1-4]) ?{year}", re.sub(r"(.*?) ?(q[1-4])$", r"\2 \1", text).strip()
    ):
        first = fiscal - 12 * (fiscal != 1) if (parts[2] or "").startswith("fy") else 1
        return _month(parts[3], first + 3 * (int(parts[1]) - 1)), Period.QUARTER
    if (parts := re.fullmatch(rf"([^\W\d]+) ?{year}", text)) and parts[1] in MONTHS:
        return _month(parts[3], MONTHS[parts[1]]), Period.MONTH
    if parts := re.fullmatch(r"(20\d\d) (0?[1-9]|1[0-2])", text):
        return _month(parts[1], int(parts[2])), Period.MONTH
    return None


def _month(year: str, month: int) -> dt.date:
    """A month outside 1 to 12 runs into the years beside."""
    years, month = divmod(month - 1, 12)
    return dt.date(int(year) + 2000 * (len(year) == 2) + years, month + 1, 1)
