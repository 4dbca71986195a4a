"""Studies and comparisons as tables, for files, the console and the window alike."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from winze.io_formats.project.records import moment_text
from winze.jobs.cases.study import CaseResult, Study
from winze.model.cases.run import ADDED, DROPPED, Comparison, RunFacts
from winze.model.project import Project
from winze.solvers.outcome import relative_gap
from winze.text.console import percent

Cell = str | float | None


class Table(NamedTuple):
    headings: Sequence[str]
    rows: list[Sequence[Cell]]


_NPV = "NPV", "NPV before tax"


def aim_of(study: Study) -> str:
    runs = (result.run for result in (study.base, *study.cases) if result.run)
    return next((run.facts.aim for run in runs), "NPV")


def study_table(study: Study) -> Table:
    """The base and then each case. Every figure is after the case's capital and running costs."""
    headings = ["Case", aim_of(study), "Bound", "Difference", "At Least", "At Most", "Verdict"]
    headings += ["Capital and Running Cost", "Next Bottleneck", "Changes"]
    return Table(headings, [_case_row(result) for result in (study.base, *study.cases)])


def _case_row(result: CaseResult) -> list[Cell]:
    if result.run is None:
        return [result.case.name, *[None] * 5, f"Failed. {result.failure}", None, "", ""]
    facts, apart = result.run.facts, result.difference
    against: list[Cell] = [*apart[:3], apart.verdict] if apart else [None, None, None, ""]
    notes: list[Cell] = [facts.outlay or None, facts.bottleneck, "; ".join(facts.changes)]
    return [facts.name, facts.objective, facts.bound, *against, *notes]


def limit_named(bottleneck: str) -> str:
    """A run's bottleneck, without what it is worth."""
    return bottleneck.rpartition(" (")[0] or bottleneck.partition(":")[0]


def other_start(base: Project, other: Project) -> str:
    if base.start == other.start:
        return ""
    return (
        f"The two start on {base.start} and {other.start}. Each NPV is of its own work and date, "
        "and physicals are compared from the later."
    )


def gap_of(facts: RunFacts) -> float | None:
    return relative_gap(facts.objective, facts.bound)


def runs_table(runs: Sequence[RunFacts]) -> Table:
    def note(facts: RunFacts) -> str:
        marks = ["locked budget"] * facts.is_budget + [f"BREAKS {facts.breaches:,} rules"] * bool(
            facts.breaches
        )
        return "; ".join([*marks, *facts.changes])

    rows: list[Sequence[Cell]] = [
        (
            facts.name,
            facts.made.isoformat(" ", "minutes"),
            str(facts.status_date or ""),
            facts.npv,
            "" if (gap := gap_of(facts)) is None else percent(gap),
            "" if facts.seed is None else str(facts.seed),
            note(facts),
        )
        for facts in runs
    ]
    return Table(("Run", "Made", "Status Date", "NPV", "Gap", "Seed", "Note"), rows)


def side_by_side(runs: Sequence[RunFacts], comparisons: Sequence[Comparison]) -> Table:
    """A column for each run. Each but the first has its comparison with the first."""
    rows: list[Sequence[Cell]] = [("NPV", *(facts.npv for facts in runs))]
    aims = {facts.aim for facts in runs}
    if len(aims) == 1 and runs[0].aim not in _NPV:
        rows.append((runs[0].aim, *(facts.objective for facts in runs)))
    if any(facts.outlay for facts in runs):
        rows.append(("  after a case's costs of", *(facts.outlay or None for facts in runs)))
    # A bound is of its run's aim. Where those differ, only the NPV is shown.
    rows.append(("Bound", *(f.bound if len(aims) == 1 or f.aim in _NPV else None for f in runs)))
    apart = [comparison.difference for comparison in comparisons]
    for place, label in enumerate(("Difference", "  at least", "  at most")):
        rows.append((label, None, *(difference[place] for difference in apart)))
    rows.append(("  verdict", None, *(difference.verdict for difference in apart)))
    totals = [{line.name: line.totals for line in c.lines} for c in comparisons]
    for name in dict.fromkeys(name for lines in totals for name in lines):
        pairs = [lines.get(name, (None, None)) for lines in totals]
        rows.append((name, pairs[0][0], *(pair[1] for pair in pairs)))
    counts = [moves_of(comparison) for comparison in comparisons]
    rows += [(label, None, *(count[label] for count in counts)) for label in counts[0]]
    if any(facts.bottleneck for facts in runs):
        rows.append(("Next bottleneck", *(limit_named(f.bottleneck) for f in runs)))
    return Table(("", *(facts.name for facts in runs)), rows)


def moves_of(comparison: Comparison) -> dict[str, float]:
    shifts = [days for a in comparison.activities if (days := a.start_days_late)]
    statuses = [activity.status for activity in comparison.activities]
    return {
        "Start earlier": sum(days < 0 for days in shifts),
        "Start later": sum(days > 0 for days in shifts),
        "Days moved": sum(map(abs, shifts)),
        "Dropped": statuses.count(DROPPED),
        "Added": statuses.count(ADDED),
    }


def totals_table(comparison: Comparison, base: str, other: str) -> Table:
    """Each physical up to the status date, if there is one, and in all."""
    has_past = any(line.to_date for line in comparison.lines)
    headings = ["", *[f"{base} to Date", "Actual to Date", "Variance"] * has_past]
    rows: list[Sequence[Cell]] = [
        (
            line.name,
            *(with_difference(*line.to_date) if line.to_date else ()),
            *with_difference(*line.totals),
        )
        for line in comparison.lines
    ]
    return Table([*headings, base, other, "Variance"], rows)


def series_of(
    comparisons: Sequence[Comparison], measure: str
) -> tuple[list[str], list[list[float | None]]]:
    """The periods, and one measure's figures for the base and then for each other run."""
    base: dict[str, float | None] = {}
    others = []
    for each in comparisons:
        line = next((line for line in each.lines if line.name == measure), None)
        base |= zip(each.periods, line.base, strict=True) if line else ()
        others.append(dict(zip(each.periods, line.other, strict=True)) if line else {})
    return [*base], [[figures.get(period) for period in base] for figures in (base, *others)]


def period_table(comparison: Comparison, base: str, other: str) -> Table:
    def rows() -> Iterator[Sequence[Cell]]:
        for line in comparison.lines:
            so_far = 0.0
            for period, was, now in zip(comparison.periods, line.base, line.other, strict=True):
                figures = with_difference(was, now)
                so_far += figures[2] or 0
                yield line.name, period, *figures, None if line.is_grade else so_far

    return Table(("Measure", "Period", base, other, "Variance", "Cumulative Variance"), [*rows()])


def activity_table(comparison: Comparison, base: str) -> Table:
    headings = ["ID", "Name", "Status", f"{base} Start", "Start", "Start Days Late"]
    headings += [f"{base} Finish", "Finish", "Finish Days Late", "NPV Change"]
    rows: list[Sequence[Cell]] = [
        (
            *(a.id, a.name, a.status),
            *(_start(a.base_start), _start(a.start), a.start_days_late),
            *(_finish(a.base_start, a.base_finish), _finish(a.start, a.finish), a.finish_days_late),
            a.npv_change,
        )
        for a in comparison.activities
    ]
    return Table(headings, rows)


def with_difference(was: float | None, now: float | None) -> tuple[float | None, ...]:
    if was is None or now is None:
        return was, now, None
    return was, now, 0.0 if math.isclose(was, now, abs_tol=1e-6) else now - was


def _start(moment: dt.datetime | None) -> str:
    return "" if moment is None else moment_text(moment)


def _finish(start: dt.datetime | None, finish: dt.datetime | None) -> str:
    """A bare date is the last day worked, as in a schedule."""
    ends_a_day = finish is not None and finish != start and finish.time() == dt.time()
    return _start(finish and finish - dt.timedelta(ends_a_day))
