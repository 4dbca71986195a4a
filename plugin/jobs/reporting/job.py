"""From a project and a schedule to a report's file."""

import datetime as dt
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from winze.documents.outputs import input_files
from winze.io_formats.files.reading import FilePath
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.report.content import Content
from winze.io_formats.tables.table import split_sheet
from winze.jobs.explaining import text
from winze.jobs.explaining.explainer import PROOF_SECONDS, Explainer, find_bottlenecks
from winze.jobs.reporting import activities, limits, periods, summary
from winze.jobs.reporting.assumptions import assumptions
from winze.jobs.reporting.beside import Beside, OtherPlan, plan_beside
from winze.jobs.reporting.statements import Statements, first_periods
from winze.model.analysis.equipment import equipment
from winze.model.analysis.physicals import Physicals, fitting_period
from winze.model.analysis.proof import Proof, best_proof
from winze.model.analysis.throughput import material_table
from winze.model.clock import describe_horizon
from winze.model.findings import Finding, InputError
from winze.model.placement import schedule_of
from winze.model.project import Period, Project, Schedule
from winze.model.rules.checker import Report
from winze.model.spelling import closest, fold, listed, suggest
from winze.solvers.outcome import Progress
from winze.version import __version__

_PERIODS = [per for per in Period if per not in (Period.AT_ONCE, Period.TOTAL)]

_SHORTEST_IN_MONTHS = 120  # days


class Size(NamedTuple):
    """How much a format can show, unless the user chooses."""

    periods: int
    gantt_groups: int
    is_printed: bool


_SIZES = {".pdf": Size(60, 24, is_printed=True), ".xlsx": Size(130, 80, is_printed=False)}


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
    beside: OtherPlan | None = None,
    proof: Proof | None = None,
    time_limit: float = PROOF_SECONDS,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Reported:
    """Write an .xlsx or a .pdf. A schedule that breaks rules is marked so on every page.

    It stands `beside` a schedule or a kept run: by default the last plan or the current plan.
    `proof` is used if it belongs to the project; otherwise one is sought as by `find_bottlenecks`.
    """
    to, explainer = Path(to), Explainer(project, schedule)
    project, kind = explainer.project, to.suffix.lower()
    per = next((each for each in _PERIODS if fold(each) == fold(period or "")), None)
    columns = explainer.physicals.columns.attribute_names
    column = next((name for name in sorted(columns) if fold(name) == fold(by or "")), None)
    faults = list(_target_faults(to, project, schedule, beside))
    if period is not None and per is None:
        faults.append(_bad(f"The period cannot be {period!r}", f"Choose from {listed(_PERIODS)}"))
    if by is not None and column is None:
        remedy = suggest(closest(by, columns), "Name a column of text, such as a zone or a level")
        faults.append(_bad(f"The activities have no column of text called {by!r}", remedy))
    if faults:
        raise InputError(faults)
    other = plan_beside(project, explainer.schedule, beside)
    if proof is not None and not proof.belongs_to(project):
        proof = None
    seconds = 0 if proof and proof.priced_bound is not None else time_limit
    found = find_bottlenecks(
        project, schedule, time_limit=seconds, on_progress=on_progress, cancel=cancel
    )
    proof = best_proof(project, proof, found)
    content = gather(explainer, other, proof, per, column, _SIZES[kind])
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


def _target_faults(to: Path, project: Project, *schedules: OtherPlan | None) -> Iterator[Finding]:
    if to.suffix.lower() not in _SIZES:
        yield _bad(f"A report cannot be written as {to.name}", "End its name in .xlsx or .pdf")
    inputs = input_files(project)
    inputs += [split_sheet(Path(s))[0] for s in schedules if isinstance(s, str | os.PathLike)]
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
    explainer: Explainer,
    beside: Beside | None,
    proof: Proof | None,
    asked: Period | None,
    by: str | None,
    size: Size,
) -> Content:
    project, report, physicals = explainer.project, explainer.report, explainer.physicals
    both = days = _busy_days(physicals)
    if beside is not None:
        both = min(max(days, _busy_days(beside.physicals) - beside.since), project.horizon_days)
    per = asked or _period(project, both, size.periods)
    edges, statements = first_periods(project, per, both), Statements(physicals, beside)
    table, routed, count = physicals.table(per), material_table(physicals, per), len(edges) - 1
    shown = text.worth_showing(text.until_closing(proof, explainer.report)) if proof else []
    causes, left_out = activities.left_out(explainer)
    use, series, limits_note = limits.limit_use(physicals, days)
    fleet = equipment(project, schedule_of(physicals.done))
    made = f"Made by winze {__version__} on {dt.date.today()}."
    first_page = summary.Summary(explainer, beside, proof, statements)
    return Content(
        name=project.name,
        byline=f"Horizon {describe_horizon(project)}. {made}",
        verdict=first_page.verdict(),
        broken=[breach.message for breach in report.breaches],
        start=None if project.numbered_periods else project.start,
        days=days,
        beside=beside.name if beside else "",
        headlines=first_page.headlines(),
        key_figures=[first_page.life(), *first_page.budget()],
        remarks=first_page.remarks(fleet),
        bridge=first_page.bridge(),
        budget=statements.budget(is_printed=size.is_printed),
        life=statements.life(both, asked, is_printed=size.is_printed),
        trends=list(statements.trends(edges)),
        physicals=periods.amounts(table, count),
        material=periods.amounts(routed, count),
        cash=periods.cash(physicals, per, count),
        grades=frozenset(periods.heading(k) for k in (*table.lines, *routed.lines) if k.weight),
        physicals_note=periods.physicals_note(physicals, table),
        cash_note=periods.cash_note(project),
        limits=use,
        limits_note=limits_note,
        limit_series=series,
        machines=limits.machines(fleet),
        machines_note=limits.machines_note(project, fleet),
        gantt=activities.gantt(physicals, by, days, size.gantt_groups),
        schedule=activities.schedule(physicals),
        bottlenecks=limits.bottlenecks(project, shown),
        bottleneck_times=[limits.worth_by_day(project, each) for each in shown if each.by_period],
        bottlenecks_note=limits.bottlenecks_note(project, proof, report),
        left_out_causes=causes,
        left_out=left_out,
        assumptions=assumptions(project),
    )


def _busy_days(physicals: Physicals) -> int:
    """Up to the last on which anything is done or paid."""
    milestones = (p.start + 1 for p in physicals.done.values() if p.start == p.finish)
    days = max(physicals.ledger.busy_days, *map(int, milestones), 0)
    return min(days or physicals.project.horizon_days, physicals.project.horizon_days)


def _period(project: Project, days: int, most: int) -> Period:
    per = fitting_period(replace(project, horizon_days=days), most)
    if days >= _SHORTEST_IN_MONTHS and per in (Period.DAY, Period.WEEK):
        return per if project.numbered_periods else Period.MONTH
    return per
