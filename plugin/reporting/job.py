"""From a project and a schedule to a report's file."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from winze.explaining.explainer import Explainer
from winze.explaining.proofs import DEFAULT_SECONDS, find_bottlenecks
from winze.io_formats.atomic import write_atomically
from winze.io_formats.source_file import FilePath
from winze.io_formats.table import split_sheet
from winze.model.checker import Report
from winze.model.findings import Finding, InputError
from winze.model.project import Period, Project, Schedule
from winze.model.proof import Proof, best_proof
from winze.model.spelling import closest, fold, listed, suggest
from winze.outputs import input_files
from winze.reporting.content import Size, gather
from winze.solvers.outcome import Progress

_SIZES = {".pdf": Size(28, 24), ".xlsx": Size(130, 80)}
_PERIODS = [per for per in Period if per not in (Period.AT_ONCE, Period.TOTAL)]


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
    time_limit: float = DEFAULT_SECONDS,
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
