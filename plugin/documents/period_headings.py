"""The periods that head a block of cells, as planners write them: 2027, FY28, Q1 2027, Mar-27."""

import datetime as dt
import itertools
import re
from collections.abc import Sequence

from winze.io_formats.date_text import MONTHS, parse_date
from winze.model.project import Period, Project
from winze.model.spelling import fold

_BY_LENGTH = {1: Period.MONTH, 3: Period.QUARTER, 12: Period.YEAR}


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
