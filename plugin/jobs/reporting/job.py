"""From a project and a schedule to a report's file."""

import datetime as dt
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from winze.documents.outputs import input_files
from winze.io_formats.files.reading import FilePath
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.report.content import (
    NET,
    ONE_PERCENT,
    RUNNING_NPV,
    Cell,
    Content,
    LimitSeries,
    Share,
    Table,
    Worth,
)
from winze.io_formats.tables.table import split_sheet
from winze.jobs.explaining import text
from winze.jobs.explaining.explainer import PROOF_SECONDS, Explainer, find_bottlenecks
from winze.jobs.reporting import activities, summary
from winze.model.analysis.budget_year import BudgetYear, budget_rows, budget_year
from winze.model.analysis.equipment import Equipment, equipment
from winze.model.analysis.physicals import Physicals, PhysicalsTable, fitting_period
from winze.model.analysis.proof import Bottleneck, Proof, best_proof
from winze.model.clock import describe_horizon
from winze.model.findings import Finding, InputError
from winze.model.placement import schedule_of
from winze.model.project import Cash, Period, Project, Schedule
from winze.model.rules.checker import Report
from winze.model.rules.limit_use import LimitUse
from winze.model.spelling import closest, fold, listed, suggest
from winze.solvers.outcome import Progress
from winze.text.console import amount
from winze.version import __version__

_PERIODS = [per for per in Period if per not in (Period.AT_ONCE, Period.TOTAL)]

_SHORTEST_IN_MONTHS = 120  # days
_CASH_FALLS = {
    Cash.FINISH: "when it finishes",
    Cash.START: "when it starts",
    Cash.AS_DONE: "day by day, as it is done",
}

_MOST_CHARTS = 24
_NEARLY_FULL = 0.95
_HEADINGS = (
    "Limit",
    "Unit",
    "Min",
    "Max",
    "Lowest",
    "Mean",
    "Highest",
    "Periods 95% full",
    "Periods not kept",
)


# Gathers what a report says.


class Size(NamedTuple):
    """How much a format can show, unless the user chooses."""

    periods: int
    gantt_groups: int


_SIZES = {".pdf": Size(28, 24), ".xlsx": Size(130, 80)}


@dataclass(frozen=True, slots=True, kw_only=True)
class Reported:
    """A report that has been written."""

    path: Path
    report: Report  # the checker's, on the schedule
    proof: Proof | None  # what its gap and its bottlenecks rest on
    warnings: tuple[Finding, ...]


def write_report(
    project: Project | FilePath,
    schedule: Schedule | FilePath,
    to: FilePath,
    *,
    period: Period | str | None = None,
    by: str | None = None,
    proof: Proof | None = None,
    time_limit: float = PROOF_SECONDS,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Reported:
    """Write an .xlsx or a .pdf. A schedule that breaks rules is marked so on every page.

    `proof` is used if it belongs to the project; otherwise one is sought as by `find_bottlenecks`.
    """
    to, explainer = Path(to), Explainer(project, schedule)
    project, kind = explainer.project, to.suffix.lower()
    per = next((each for each in _PERIODS if fold(each) == fold(period or "")), None)
    columns = explainer.physicals.columns.attribute_names
    column = next((name for name in sorted(columns) if fold(name) == fold(by or "")), None)
    faults = list(_target_faults(to, project, schedule))
    if period is not None and per is None:
        faults.append(_bad(f"The period cannot be {period!r}", f"Choose from {listed(_PERIODS)}"))
    if by is not None and column is None:
        remedy = suggest(closest(by, columns), "Name a column of text, such as a zone or a level")
        faults.append(_bad(f"The activities have no column of text called {by!r}", remedy))
    if faults:
        raise InputError(faults)
    if proof is not None and not proof.belongs_to(project):
        proof = None
    seconds = 0 if proof and proof.priced_bound is not None else time_limit
    found = find_bottlenecks(
        project, schedule, time_limit=seconds, on_progress=on_progress, cancel=cancel
    )
    proof = best_proof(project, proof, found)
    content = gather(explainer, proof, per, column, _SIZES[kind])
    warnings = []
    if kind == ".pdf":
        from winze.io_formats.report.pdf import pdf_bytes  # both libraries are slow to import

        data, unprintable = pdf_bytes(content)
        warnings += [_no_font(unprintable)] if unprintable else []
    else:
        from winze.io_formats.report.workbook import workbook_bytes

        data = workbook_bytes(content)
    write_atomically(to, data)
    return Reported(path=to, report=explainer.report, proof=proof, warnings=tuple(warnings))


def _target_faults(to: Path, project: Project, schedule: Schedule | FilePath) -> Iterator[Finding]:
    if to.suffix.lower() not in _SIZES:
        yield _bad(f"A report cannot be written as {to.name}", "End its name in .xlsx or .pdf")
    inputs = input_files(project)
    inputs += [] if isinstance(schedule, Schedule) else [split_sheet(Path(schedule))[0]]
    if to.is_file() and any(path.is_file() and to.samefile(path) for path in inputs):
        problem = f"The report would replace {to}, which it is made from"
        yield Finding(code="overwrites-input", problem=problem, remedy="Choose another name")


def _bad(problem: str, remedy: str) -> Finding:
    return Finding(code="bad-option", problem=problem, remedy=remedy)


def _no_font(characters: set[str]) -> Finding:
    codes = listed([f"U+{ord(character):04X}" for character in sorted(characters)])
    return Finding(
        code="no-font",
        problem=f"This computer has no font for some characters ({codes}), so they print as ?",
        remedy="Install a font for that script, or use the .xlsx report",
    )


def gather(
    explainer: Explainer, proof: Proof | None, per: Period | None, by: str | None, size: Size
) -> Content:
    project, report, physicals = explainer.project, explainer.report, explainer.physicals
    days = _busy_days(physicals)
    per = per or _period(project, days, size.periods)
    table = physicals.table(per)
    periods = int(np.searchsorted(table.edges, days))
    shown = text.worth_showing(proof) if proof else []
    causes, left_out = activities.left_out(explainer)
    use, series, limits_note = limit_use(physicals, days)
    year, fleet = budget_year(physicals), equipment(project, schedule_of(physicals.done))
    made = f"Made by winze {__version__} on {dt.date.today()}."
    return Content(
        name=project.name,
        byline=f"Horizon {describe_horizon(project)}. {made}",
        verdict=summary.verdict(project, report, proof),
        broken=[breach.message for breach in report.breaches],
        start=None if project.numbered_periods else project.start,
        days=days,
        headlines=summary.headlines(project, report, proof),
        facts=summary.facts(physicals, report),
        remarks=summary.remarks(explainer, proof, fleet),
        budget=_budget(year) if year else None,
        budget_note=_budget_note(year) if year else "",
        machines=_machines(fleet),
        physicals=_physicals(table, periods),
        cash=_cash(physicals, per, periods),
        grades=frozenset(line.name for line in table.lines if line.weight),
        physicals_note=_physicals_note(physicals, table),
        cash_note=(
            f"An activity's value falls {_CASH_FALLS[Cash(project.cash)]}. Discounted at "
            f"{100 * project.discount_rate:g}% a year, the total is the NPV."
        ),
        limits=use,
        limits_note=limits_note,
        limit_series=series,
        gantt=activities.gantt(physicals, by, days, size.gantt_groups),
        schedule=activities.schedule(physicals),
        bottlenecks=_bottlenecks(project, shown),
        bottleneck_times=[_worth(project, each) for each in shown if each.by_period],
        bottlenecks_note=text.bottlenecks_note(project, proof, report)
        if proof
        else text.NOT_PRICED,
        left_out_causes=causes,
        left_out=left_out,
    )


def _busy_days(physicals: Physicals) -> int:
    """Up to the last on which anything is done or paid."""
    paid = np.flatnonzero(physicals.cash(Period.DAY).net)
    last = max((placed.finish for placed in physicals.done.values()), default=0.0)
    milestones = (p.start + 1 for p in physicals.done.values() if p.start == p.finish)
    days = max(math.ceil(last), int(paid.max(initial=-1)) + 1, *map(int, milestones), 0)
    return min(days or physicals.project.horizon_days, physicals.project.horizon_days)


def _period(project: Project, days: int, most: int) -> Period:
    per = fitting_period(replace(project, horizon_days=days), most)
    if days >= _SHORTEST_IN_MONTHS and per in (Period.DAY, Period.WEEK):
        return per if project.numbered_periods else Period.MONTH
    return per


def _physicals(table: PhysicalsTable, periods: int) -> Table:
    columns = [line.values[:periods].tolist() for line in table.lines]
    return Table(
        ["Period", *(line.name for line in table.lines)],
        list(zip(table.labels[:periods], *columns, strict=True)),
        ["Total", *(line.total for line in table.lines)],
    )


def _budget(year: BudgetYear) -> Table:
    *months, total, _ = budget_rows(year)
    return Table(["Period", *(line.name for line in year.lines)], months, total)


def _budget_note(year: BudgetYear) -> str:
    rest = "; ".join(f"{k.name} {amount(k.rest)}" for k in year.lines if k.rest is not None)
    after = f" The rest of the horizon was optimised with it, and has: {rest}." * bool(rest)
    return f"By month to {year.until}. Cash is not discounted.{after}"


def _machines(fleet: Equipment) -> Table:
    rows: list[list[Cell]] = []
    for kind in fleet.kinds:
        rows.append([kind.name, "All", Share(kind.share), kind.shared_out])
        if len(kind.by_machine) > 1 and any(kind.by_machine.values()):
            rows += ([kind.name, name, Share(used), None] for name, used in kind.by_machine.items())
    return Table(["Kind", "Machine", "Used", "Activities with several"], rows)


def _physicals_note(physicals: Physicals, table: PhysicalsTable) -> str:
    note = f"By {table.per}. Each activity's amounts are spread evenly over its working time."
    if not table.lines:
        note = "The activities have no column of tonnes, metres or grades."
    for line in table.lines:
        note += f" {line.name} is a mean, weighted by {line.weight}." if line.weight else ""
    if physicals.unreadable:
        note += f" Not shown, as not all their cells are numbers: {listed(physicals.unreadable)}."
    return note


def _cash(physicals: Physicals, per: Period, periods: int) -> Table:
    plain, discounted = physicals.cash(per), physicals.cash(per, discounted=True)
    columns = {"Work that earns": plain.earned, "Work that costs": plain.spent}
    for name, costs in ("Daily costs", plain.daily_costs), ("Penalties", plain.penalties):
        columns |= {name: costs} if costs.any() else {}
    columns |= {NET: plain.net, "Cumulative": plain.cumulative, "Discounted": discounted.net}
    columns[RUNNING_NPV] = discounted.cumulative
    totals: list[Cell] = [
        None if name.startswith("Cumulative") else float(column.sum())
        for name, column in columns.items()
    ]
    cells = (column[:periods].tolist() for column in columns.values())
    rows = list(zip(plain.labels[:periods], *cells, strict=True))
    return Table(["Period", *columns], rows, ["Total", *totals])


def _bottlenecks(project: Project, shown: list[Bottleneck]) -> Table:
    headings = ["Limit", "Eased by", "That is worth at most", ONE_PERCENT, "Mostly in"]
    rows: list[list[Cell]] = [
        [text.title(b), text.ease(b), b.per_unit, b.per_percent, text.when(project, b)]
        for b in shown
    ]
    return Table(headings, rows)


def _worth(project: Project, bottleneck: Bottleneck) -> Worth:
    by_day = np.zeros(project.horizon_days)
    for first, last, worth in bottleneck.by_period:
        by_day[first : last + 1] += worth / (last + 1 - first)
    return Worth(text.title(bottleneck), by_day / (by_day.max() or 1))


# The use of each limit, for a report.


def limit_use(physicals: Physicals, days: int) -> tuple[Table, list[LimitSeries], str]:
    """A row for each limit, the fullest first; the series of those to chart; and a note."""
    named: dict[tuple[str, str], list[list[LimitUse]]] = {}
    for use in sorted(physicals.limit_use, key=lambda use: use.edges[0]):
        runs = named.setdefault((use.limit.name, use.unit), [])  # dated rows make one line
        run = next((run for run in runs if run[-1].edges[-1] <= use.edges[0]), None)
        if run is None:
            runs.append([use])
        else:
            run.append(use)
    every = [(_series(run, days), run) for runs in named.values() for run in runs]
    every.sort(key=lambda line: (not line[0].missed.any(), -(_fullness(line[0]) or 0.0)))
    charted = [series for series, _ in every if len(series.used)][:_MOST_CHARTS]
    note = "Each limit in its own periods, up to the end of the work. The fullest come first."
    if len(every) > _MOST_CHARTS:
        note += f" The first {_MOST_CHARTS} are charted."
    table = Table(_HEADINGS, [_row(*line) for line in every])
    return table, charted, note if every else "The project has no limits."


def _series(uses: list[LimitUse], days: int) -> LimitSeries:
    parts = [
        (
            use.edges[:-1].astype(float),
            use.edges[1:].astype(float),
            np.where(use.under, use.least, use.used),
            use.floors,
            use.caps,
            use.over | use.under,
        )
        for use in uses
    ]
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    kept = (columns[0] < days) | columns[-1]
    name = uses[0].limit.name + " (soft)" * (uses[0].limit.penalty is not None)
    return LimitSeries(name, uses[0].unit, *(column[kept] for column in columns))


def _fullness(series: LimitSeries) -> Share | None:
    capped = series.maximum > 0
    if not capped.any():
        return None
    return Share((series.used[capped] >= _NEARLY_FULL * series.maximum[capped]).mean())


def _row(series: LimitSeries, uses: list[LimitUse]) -> list[Cell]:
    used = series.used[np.isfinite(series.used)]
    figures: list[Cell] = [float(f(used)) if len(used) else None for f in (np.min, np.mean, np.max)]
    caps = {u.limit.maximum for u in uses}
    caps |= {float((u.caps / u.shares).max()) for u in uses if np.any(u.raised)}
    sides = [_bound({u.limit.minimum for u in uses}), _bound(caps)]
    return [series.name, series.unit, *sides, *figures, _fullness(series), int(series.missed.sum())]


def _bound(stated: set[float | None]) -> Cell:
    figures = sorted(figure for figure in stated if figure is not None)
    if len(figures) > 1:
        return f"{figures[0]:,.6g} to {figures[-1]:,.6g}"
    return figures[0] if figures else None
