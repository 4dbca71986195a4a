"""What `winze solve` and `winze check` say at the end, in a planner's words."""

import datetime as dt
import math
from collections.abc import Sequence
from pathlib import Path

from winze.console import amount, counted, percent
from winze.model.checker import Breach, Report
from winze.model.project import Objective, Project
from winze.result import Result
from winze.solvers.outcome import Method, Status

MOST_BREACHES_SHOWN = 10


def describe_result(result: Result, written: Sequence[Path]) -> list[str]:
    rows = [*_figures(result), ("Time", _time(result))]
    rows += [("" if number else "Written", str(path)) for number, path in enumerate(written)]
    lines = [f"{result.project.name}: {_verdict(result)}", *_table(rows)]
    if result.breaches:
        lines += ["", "Broken rules:", *_listed(result.breaches[:MOST_BREACHES_SHOWN])]
    if (more := len(result.breaches) - MOST_BREACHES_SHOWN) > 0:
        lines.append(f"  and {more:,} more, all in summary.json")
    return lines


def describe_report(project: Project, report: Report) -> list[str]:
    broken = counted(len(report.breaches), "rule")
    verdict = "keeps every rule" if report.passed else f"BREAKS {broken}"
    rows = [
        _worth(project, report.npv, report.makespan),
        *_extent(project, report.scheduled, report.makespan),
    ]
    lines = [f"{project.name}: the schedule {verdict}.", *_table(rows)]
    return lines if report.passed else [*lines, "", "Broken rules:", *_listed(report.breaches)]


def _verdict(result: Result) -> str:
    match result.status:
        case Status.OPTIMAL:
            return "this schedule keeps every rule, and is proven to be the best."
        case Status.FEASIBLE if result.cancelled:
            return "stopped on request. This is the best schedule so far; it keeps every rule."
        case Status.FEASIBLE:
            return "this schedule keeps every rule."
        case Status.BREAKS_RULES:
            broken = counted(len(result.breaches), "rule")
            return f"this early-start schedule BREAKS {broken}. Use it only for comparison."
        case Status.INFEASIBLE:
            return "proven impossible. No schedule can keep every rule; more time will not help."
        case Status.NOT_FOUND if result.breaches:
            return "no usable schedule was found."
        case Status.NOT_FOUND if result.cancelled:
            return "stopped on request, before any schedule was found."
        case Status.NOT_FOUND if result.method is not Method.AUTO:
            return f"--method {result.method} found no schedule. One may exist: try --method auto."
        case Status.NOT_FOUND:
            return "no schedule was found in time. One may exist: try a longer --time-limit."


def _figures(result: Result) -> list[tuple[str, str]]:
    if result.schedule is None or result.npv is None or result.makespan is None:
        return []
    rows = [_worth(result.project, result.npv, result.makespan)]
    if result.bound is not None:
        rows.append(("Bound", f"{amount(result.bound)} (no schedule within the rules beats it)"))
    if result.gap is not None:
        rows.append(("Gap", percent(result.gap)))
    return rows + _extent(result.project, len(result.schedule.starts), result.makespan)


def _worth(project: Project, npv: float, makespan: float) -> tuple[str, str]:
    if project.objective == Objective.MAKESPAN:
        return "Makespan", amount(makespan)
    return "NPV", amount(npv)


def _extent(project: Project, scheduled: int, makespan: float) -> list[tuple[str, str]]:
    total = len(project.activities)
    activities = counted(total, "activity", "activities")
    rows = [("Scheduled", f"{scheduled:,} of {activities}; {total - scheduled:,} left out")]
    if 0 < makespan <= project.horizon_days and not project.numbered_periods:
        rows.append(("Last day", str(project.start + dt.timedelta(math.ceil(makespan) - 1))))
    return rows


def _time(result: Result) -> str:
    text = f"{result.seconds:.1f} s"
    if result.compile_seconds >= 1:
        text += f", of which {result.compile_seconds:.0f} s was one-off compilation"
    return text


def _table(rows: Sequence[tuple[str, str]]) -> list[str]:
    return [f"  {label:<10} {text}" for label, text in rows]


def _listed(breaches: Sequence[Breach]) -> list[str]:
    return [f"  {breach.message}" for breach in breaches]
