"""Cases, sweeps and comparisons as lines for the console."""

from collections.abc import Sequence

from winze.cases import tables
from winze.cases.study import CaseResult, Study
from winze.console import amount, counted, percent
from winze.model.cases.comparison import Comparison

_MOST_ACTIVITIES = 8


def case_lines(study: Study) -> list[str]:
    return [line for result in (study.base, *study.cases) for line in ("", *_case(result))][1:]


def _case(result: CaseResult) -> list[str]:
    if result.run is None:
        return [f"{result.case.name}: FAILED. {result.failure}"]
    facts, apart, gap = result.run.facts, result.difference, tables.gap_of(result.run.facts)
    rows = [("Changes" * (not n), change) for n, change in enumerate(facts.changes)]
    figure = amount(facts.objective) + ("" if gap is None else f" (gap {percent(gap)})")
    if facts.outlay:
        figure += f", after {amount(facts.outlay)} of capital and running cost, discounted"
    rows.append((facts.aim, figure))
    if apart is not None and apart.low is not None and apart.high is not None:
        proven = f"from {signed(apart.low)} to {signed(apart.high)}"
        rows.append(
            ("Difference", f"{signed(apart.found)}; between their best schedules, {proven}")
        )
    elif apart is not None:
        rows.append(("Difference", signed(apart.found)))
    rows += [("Next bottleneck", facts.bottleneck)] * bool(facts.bottleneck)
    verdict = f": {apart.verdict}" if apart else ""
    return [f"{facts.name}{verdict}", *(f"  {label:<15} {text}" for label, text in rows)]


def sweep_lines(study: Study) -> list[str]:
    table = tables.study_table(study)
    rows = [[*row[:2], *row[3:7], tables.limit_named(str(row[8]))] for row in table.rows]
    headings = [*table.headings[:2], *table.headings[3:7], table.headings[8]]
    failures = [
        f"{r.case.name}: FAILED. {r.failure}" for r in (study.base, *study.cases) if not r.run
    ]
    return [
        *aligned(tables.Table(headings, [row for row in rows if row[1] is not None])),
        *failures,
    ]


def broken_note(count: int) -> list[str]:
    return [f"The schedule BREAKS {counted(count, 'rule')}: see winze check."] * bool(count)


def largest(heading: str, comparison: Comparison) -> list[str]:
    rows: list[Sequence[tables.Cell]] = [
        (a.id, a.name[:40], a.status, a.start_days_late, a.finish_days_late, a.npv_change)
        for a in comparison.activities[:_MOST_ACTIVITIES]
    ]
    headings = "ID", "Name", "Status", "Start Days Late", "Finish Days Late", "NPV Change"
    return ["", heading, *aligned(tables.Table(headings, rows))] if rows else []


def aligned(table: tables.Table) -> list[str]:
    """Columns with figures are set to the right."""
    columns = []
    for column in zip(table.headings, *table.rows, strict=True):
        texts = [
            c if isinstance(c, str) else "" if c is None else amount(round(c, 2)) for c in column
        ]
        has_figures = any(isinstance(cell, int | float) for cell in column)
        width = max(map(len, texts))
        columns.append([t.rjust(width) if has_figures else t.ljust(width) for t in texts])
    return [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]


def signed(figure: float) -> str:
    return "+" * (figure > 0) + amount(figure)
