"""The parts of a report on the limits: their use, the machines and the bottlenecks."""

from dataclasses import replace

import numpy as np

from winze.io_formats.report.content import ONE_PERCENT, Cell, LimitSeries, Share, Table, Worth
from winze.jobs.explaining import text
from winze.model.analysis.equipment import Equipment
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.proof import Bottleneck, Proof
from winze.model.project import Objective, Project
from winze.model.rules.checker import Report
from winze.model.rules.limit_use import LimitUse
from winze.text import equipment_text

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


def machines(fleet: Equipment) -> Table:
    rows: list[list[Cell]] = []
    for kind in fleet.kinds:
        rows.append([kind.name, "All", Share(kind.share), kind.shared_out])
        if len(kind.by_machine) > 1 and any(kind.by_machine.values()):
            rows += ([kind.name, name, Share(used), None] for name, used in kind.by_machine.items())
    return Table(["Kind", "Machine", "Used", "Activities with several"], rows)


def machines_note(project: Project, fleet: Equipment) -> str:
    note = "The share of its working days on site for which each is used, until the work ends."
    rows = equipment_text.rows(project, replace(fleet, kinds=(), bought=(), not_bought=()))
    return " ".join([note, *(f"{label}: {words}." for label, words in rows)])


def bottlenecks(project: Project, shown: list[Bottleneck]) -> Table:
    headings = ["Limit", "Eased by", "That is worth at most", ONE_PERCENT, "Mostly in"]
    rows: list[list[Cell]] = [
        [text.title(b), text.ease(b), b.per_unit, b.per_percent, text.when(project, b)]
        for b in shown
    ]
    return Table(headings, rows)


def bottlenecks_note(project: Project, proof: Proof | None, report: Report) -> str:
    if proof is None:
        return text.NOT_PRICED
    is_money = bool(project.currency) and project.objective == Objective.NPV
    return (
        text.bottlenecks_note(project, proof, report)
        + f" Sums are in {project.currency}." * is_money
    )


def worth_by_day(project: Project, bottleneck: Bottleneck) -> Worth:
    by_day = np.zeros(project.horizon_days)
    for first, last, worth in bottleneck.by_period:
        by_day[first : last + 1] += worth / (last + 1 - first)
    return Worth(text.title(bottleneck), by_day / (by_day.max() or 1))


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
