"""What `winze import` says at the end, in a planner's words."""

import datetime as dt
import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.planner.plan import ExportedPlan
from winze.io_formats.project.archive import CURRENT_SCHEDULE, MAPPING, SUGGESTED
from winze.io_formats.project.records import Records
from winze.jobs.importing.changes import Change, rounded
from winze.jobs.importing.folder import CHANGES, PROJECT, ProjectFolder
from winze.model.clock import describe_horizon
from winze.model.progress import PERCENT_AT_IMPORT
from winze.model.project import Calendar, DestinationKind, Limit, Objective, Project
from winze.model.rules.checker import Report
from winze.model.rules.fleet import kinds_of
from winze.model.spelling import listed
from winze.model.value.lines import value_table
from winze.text.console import counted, machine_rate, money

READ, TO_ADD, STOCKS = "Read", "To add", "Stocks"
_WIDTH = 100
_MOST_SHOWN = 5


class Section(NamedTuple):
    title: str
    where: str  # the file that holds it, for those who edit files
    points: list[str]  # one that begins with spaces belongs to the one before it


def sections(
    folder: ProjectFolder,
    plan: ExportedPlan,
    project: Project | None,
    current: Report | None,
    suggested: Records,
) -> Iterator[Section]:
    """`project` is None if the planner's rules no longer fit the activities."""
    yield Section(
        READ, f"to change how, edit {MAPPING} and import again", [*_readings(plan, project)]
    )
    if folder.record:
        yield Section("Since the last import", f"all in {CHANGES}", [*_changes(folder)])
    if project is None:
        advice = "Some rules no longer fit the activities. Correct what the warnings name."
        yield Section("To do", "", [advice])
        return
    earns = project.value_formula is not None or bool((value_table(project)[1] > 0).any())
    yield Section("Settings", f"in {PROJECT}", [*_settings(project)])
    yield Section("Machines", "in fleet.csv", [*_fleet(project)])
    yield Section("Practice, as in the current plan", "in practice.csv", [*_practice(plan)])
    if current:
        yield Section("Current plan", CURRENT_SCHEDULE, [*_current(project, current)])
    yield Section(TO_ADD, "", [*_wants(project, earns, suggested)])
    yield Section(STOCKS, "", [*_stocks(folder, project)])


def lines(
    folder: Path, plan: ExportedPlan, parts: Sequence[Section], is_sound: bool
) -> Iterator[str]:
    activities = counted(len(plan.tasks), "activity", "activities")
    yield f"Imported {activities} and {counted(len(plan.links), 'link')} into {folder}."
    for title, where, points in parts:
        yield from _section(f"{title} ({where}):" if where else f"{title}:", points)
    if is_sound:
        yield from ("", f'Next: winze solve "{folder / PROJECT}" --out "{folder / "out"}"')


def _section(heading: str, items: Sequence[str]) -> Iterator[str]:
    for number, item in enumerate(items):
        yield from ("", heading) if not number else ()
        indent = "  " + " " * (len(item) - len(item.lstrip()))
        yield from textwrap.wrap(
            item.lstrip(),
            _WIDTH,
            initial_indent=indent,
            subsequent_indent=f"{indent}  ",
            break_long_words=False,
            break_on_hyphens=False,
        )


def _readings(plan: ExportedPlan, project: Project | None) -> Iterator[str]:
    used = set(plan.resources)
    if project:
        rules: tuple[Limit | Calendar, ...] = (*project.limits, *project.calendars)
        used.update(project.activities[0].quantities, (name for r in rules for name, _ in r.where))
    for reading in plan.readings:
        yield f"{reading.label.name}: {reading.holds}"
        if reading.read_as:
            pairs = reading.read_as.items()
            yield "  " + ", ".join(h if h == role else f"{h} as {role}" for h, role in pairs)
        if carried := [name for name in reading.carried if name not in used]:
            yield f"  Kept, but not used until a rule names them: {', '.join(carried)}"
    for encoding in dict.fromkeys(plan.encodings.values()):
        names = listed([name for name, own in plan.encodings.items() if own == encoding])
        hint = "" if encoding.startswith("utf") else " If letters look wrong, add --encoding NAME."
        yield f"Encoding of {names}: {encoding}.{hint}"
    if plan.resources:
        yield f"Resources, each now a column: {listed(list(plan.resources))}"


def _changes(folder: ProjectFolder) -> Iterator[str]:
    found = folder.changes
    if not found:
        yield "Nothing has changed."
    for kind in ("added", "removed"):
        if ids := [change.id for change in found if change.kind == kind]:
            yield f"{len(ids):,} {kind}: {listed(ids)}"
    if matches := [f"{c.was} is now {c.now}" for c in found if c.kind == "likely match"]:
        yield (
            f"{counted(len(matches), 'likely match', 'likely matches')} "
            f"among those: {listed(matches)}"
        )
    # Progress changes an activity's duration, start and quantities, which is no news.
    changed = [change for change in found if change.kind == "changed"]
    advanced = {c.id: c.now for c in changed if c.column == PERCENT_AT_IMPORT and c.now}
    for state, is_done in ("finished", True), ("under way", False):
        if ids := [id_ for id_, percent in advanced.items() if (percent == "100") == is_done]:
            yield f"{len(ids):,} {state}: {listed(ids)}"
    yield from _changed_cells([change for change in changed if change.id not in advanced])
    kinds = Counter(change.kind for change in found if change.kind.startswith("link "))
    if kinds:
        yield "Links: " + ", ".join(f"{n:,} {kind[5:]}" for kind, n in kinds.items())
    if folder.edits_kept:
        yield f"Kept {folder.edits_kept:,} of your own edits of the tables."


def _changed_cells(changed: Sequence[Change]) -> Iterator[str]:
    if changed:
        yield f"{len({change.id for change in changed}):,} changed:"
    for column in dict.fromkeys(change.column for change in changed):
        cells = [
            f"{c.id} ({rounded(c.was) or 'none'} to {rounded(c.now) or 'none'})"
            for c in changed
            if c.column == column
        ]
        yield f"  {column}: {listed(cells)}"


def _settings(project: Project) -> Iterator[str]:
    yield (
        f"Horizon {describe_horizon(project)}; discount rate "
        f"{project.discount_rate * 100:g}% a year. Check both."
    )
    if paced := sum(activity.slowest > 1 for activity in project.activities):
        yield f"{paced:,} of the activities may take any time from Duration to Max Duration."
    if project.keep_dead_ends:
        yield (
            f"Each void that is mined is filled within {project.fill_within_days:,} days, and "
            f"support work follows within {project.support_within_days:,}, "
            "unless keep_dead_ends = false."
        )


def _fleet(project: Project) -> Iterator[str]:
    for kind in kinds_of(project):
        limit, names = kind.limit, listed([m.name for m in kind.machines if not m.purchase])
        yield f"{limit.name}: {names or 'none'}. Each does {machine_rate(limit)}."


def _practice(plan: ExportedPlan) -> Iterator[str]:
    for row in plan.rules.get("practice", ()):
        if "Within" in row:
            then, first = (_work(str(row[side])) for side in ("Do", "After"))
            rule = f"{then} must {'go on' if first == then else f'follow {first}'}"
            rule += f" within {row['Within']} days"
            yield f"{row['Name']}: {rule}, or within the link's own Max Lag."
        else:
            yield f"{row['Name']}: at least {row['Ahead']} from {row['From']} to {row['To']}."


def _work(where: str) -> str:
    """`Type=A|B` as `A and B`."""
    return listed(where.partition("=")[2].split("|")) if where.count("=") == 1 else where


def _current(project: Project, report: Report) -> Iterator[str]:
    last = project.start + dt.timedelta(max(math.ceil(min(report.makespan, 1e6)) - 1, 0))
    worth = f"NPV {money(project, report.npv)}; " * bool(report.npv)
    yield f"{worth}{report.scheduled:,} of the activities have dates, up to {last}."
    if report.passed:
        yield "It keeps every rule."
        return
    yield f"It BREAKS {counted(len(report.breaches), 'rule')}; winze check lists them all:"
    yield from (f"  {breach.message}" for breach in report.breaches[:_MOST_SHOWN])


def _stocks(folder: ProjectFolder, project: Project) -> Iterator[str]:
    """Ore that has been mined leaves the export, so only the planner knows what a pile holds."""
    rows = project.destinations
    piles = dict.fromkeys(row.name for row in rows if row.kind == DestinationKind.STOCKPILE)
    if piles and folder.record and folder.record.start != project.start:
        yield (
            f"The start is now {project.start}. Give what {listed([*piles])} held then "
            "under Opening in the destinations, with its grades."
        )


def _wants(project: Project, earns: bool, suggested: Records) -> Iterator[str]:
    if not earns and project.objective is Objective.NPV:
        yield (
            "Values: no activity earns anything, so there is no NPV to raise. Give your rates in "
            "costs.csv (Name, Kind, Rate, Per, Where) and what you sell in metals.csv (Name, "
            f"Grade, Recovery, Price), and name both in {PROJECT}. If the export has values, name "
            'their column with --column "HEADING=Value". To only level the work, set objective = '
            '"shortest time".'
        )
    if not project.links and len(project.activities) > 1:
        yield (
            "Links: there are none. Import their table too, or name their column with "
            '--column "HEADING=Predecessors".'
        )
    if not project.limits:
        yield (
            "Limits: there are none, so a solve would do everything at "
            "once. Add rows to limits.csv."
        )
        if suggested:
            yield f"{SUGGESTED} has the current plan's peaks, to copy from:"
            yield from (
                f"  {row['Name']}: {float(row['Max']):,.10g}" for row in suggested[:_MOST_SHOWN]
            )
            if len(suggested) > _MOST_SHOWN:
                yield f"  and {len(suggested) - _MOST_SHOWN:,} more"
