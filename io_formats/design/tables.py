"""A design and its yearly schedule as tables: those that winze writes, and a planner's own."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from winze.io_formats.project.project_file import FORMAT_VERSION, toml_text
from winze.io_formats.project.records import activity_record, link_record, table_bytes
from winze.io_formats.schema import columns as schema
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.headings import Field, Kind, Layout
from winze.io_formats.tables.table import Table, read_table
from winze.io_formats.tables.writer import Cell, number_text
from winze.model.design.methods import Method, PanelKey, methods_named
from winze.model.design.problem import Design, DesignProblem, panel_totals, year_totals
from winze.model.design.settings import LimitName
from winze.model.findings import Finding, InputError
from winze.model.project import Limit, Project
from winze.model.spelling import IdFinder, suggest

Row = Sequence[Cell]

DESIGN_LAYOUT = Layout(
    ("design", "panels"),
    (
        Field("Level", Kind.NUMBER, required=True),
        Field("Column", Kind.NUMBER, required=True, aliases=("Col",)),
        Field("Method", required=True, aliases=("Mining Method",)),
    ),
)
SCHEDULE_LAYOUT = Layout(
    ("design schedule", "schedule"),
    (Field("ID", required=True, aliases=("Activity",)), Field("Year", Kind.NUMBER, required=True)),
)

PROJECT = "project.toml"
DAILY_FILES = (PROJECT, "activities.csv", "dependencies.csv", "limits.csv")

_HEAD = "# One mine design, to be scheduled day by day. Set the start and check the durations."


def design_rows(
    problem: DesignProblem, design: Design, next_best: Mapping[PanelKey, tuple[Method, float]]
) -> Iterator[Row]:
    """A row for every panel, sills included."""
    yield (
        *("Level", "Column", "Method", "First Year", "Last Year", "Tonnes", "Grade"),
        *("Extracted Tonnes", "Value", "Next Best", "Next Best Cost"),
    )
    for key, total in panel_totals(problem, design).items():
        panel = problem.body.panels[key]
        other, cost = next_best.get(key, (None, None))
        yield (
            *(*key, total.method, total.first_year, total.last_year),
            *(round(panel.tonnes), f"{panel.grade:.4g}", round(total.extracted)),
            *(round(total.value), other, None if cost is None else round(cost)),
        )


def schedule_rows(problem: DesignProblem, design: Design) -> Iterator[Row]:
    """The activities that are done, by year."""
    yield "ID", "Year", "Kind", "Level", "Column", "Method", "Metres", "Tonnes", "Metal", "Value"
    done = [activity for id_, activity in problem.activities.items() if id_ in design.years]
    for each in sorted(done, key=lambda activity: design.years[activity.id]):
        amounts = each.amount(LimitName.TOTAL_DRIVE), each.amount(LimitName.TONNAGE), each.metal
        yield (
            *(each.id, design.years[each.id], each.kind, each.level),
            *(each.panel and each.panel.column, each.method),
            *(f"{amount:.2f}" for amount in (*amounts, each.value)),
        )


def year_rows(problem: DesignProblem, design: Design) -> Iterator[Row]:
    """Each year's money and metal, and its use of the nine limits."""
    yield "Year", "Cash", "Discounted Cash", "Metal", "Grade", *LimitName
    for total in year_totals(problem, design):
        yield (
            *(total.year, f"{total.cash:.2f}", f"{total.discounted:.2f}", f"{total.metal:.2f}"),
            None if total.grade is None else f"{total.grade:.4g}",
            *(f"{used:.2f}".removesuffix(".00") for used in total.used.values()),
        )


def read_methods(
    path: Path, problem: DesignProblem
) -> tuple[dict[PanelKey, Method], list[Finding]]:
    """A method for every panel, and any warnings. A panel with no row is a sill."""
    table = _opened(path, DESIGN_LAYOUT)
    levels, columns = (_whole_numbers(table, name) for name in ("Level", "Column"))
    cells = table.column("Method")
    methods: dict[PanelKey, Method] = {}
    for index, (level, column, text) in enumerate(zip(levels, columns, cells.cells, strict=True)):
        if level is None or column is None:
            continue
        panel = PanelKey(level, column)
        # "top-down" names three methods, of which the plain one is first.
        method = next(iter(methods_named(text)), None)
        if method is None:
            problem_text = "is not a method" if text else "the method is missing"
            table.fault(index, cells, "bad-method", problem_text, f"Write {', '.join(Method)}")
        elif panel not in problem.body.panels and method is not Method.SILL:
            remedy = "Levels count from 1 at the top, and columns from 1 at the left"
            table.fault(
                index, cells, "unknown-panel", f"is given to {panel}, which has no ore", remedy
            )
        elif methods.setdefault(panel, method) is not method:
            table.fault(index, cells, "repeated-row", f"is a second method for {panel}", "Keep one")
    if table.faults:
        raise InputError(table.faults)
    if absent := [panel for panel in problem.body.panels if panel not in methods]:
        text = (
            f"{len(absent):,} of the panels have no row, such as {absent[0]}, and are left as sills"
        )
        remedy = "Give a row to each that is to be mined"
        table.warnings.append(Finding(code="absent-panels", file=path, problem=text, remedy=remedy))
    return {p: methods.get(p, Method.SILL) for p in problem.body.panels}, table.warnings


def read_years(path: Path, problem: DesignProblem) -> tuple[dict[str, int], list[Finding]]:
    """The year of each activity that has one, and any warnings."""
    table = _opened(path, SCHEDULE_LAYOUT)
    ids, finder = table.column("ID"), IdFinder(problem.activities)
    years: dict[str, int] = {}
    for index, year in enumerate(_whole_numbers(table, "Year", optional=True)):
        id_ = ids.cells[index].upper()
        if id_ not in problem.activities:
            remedy = suggest(
                finder.near(id_), "Use the IDs of a design_schedule.csv of this ore body"
            )
            problem_text = "matches no activity" if id_ else "the ID is missing"
            table.fault(index, ids, "unknown-activity", problem_text, remedy)
        elif year is not None and years.setdefault(id_, year) != year:
            table.fault(index, ids, "repeated-row", "has a second year", "Keep one")
    if table.faults:
        raise InputError(table.faults)
    return years, table.warnings


def _opened(path: Path, layout: Layout) -> Table:
    table = read_table(path, layout)
    if table.has_bad_header:
        raise InputError(table.faults)
    if not table.rows:
        problem, remedy = "the table has no rows", "Save it again"
        raise InputError([Finding(code="empty-file", file=path, problem=problem, remedy=remedy)])
    return table


def _whole_numbers(table: Table, name: str, optional: bool = False) -> list[int | None]:
    column = table.column(name)
    numbers = CellReader(table, Conventions()).numbers(column)
    whole = [int(n) if n is not None and n.is_integer() else None for n in numbers]
    for index, number in enumerate(whole):
        if number is None and (column.cells[index] or not optional):
            problem = "is not a whole number" if column.cells[index] else "the cell is empty"
            table.fault(index, column, "not-a-number", problem, f"Give the {name.lower()}, from 1")
    return whole


# The daily project of a design, as the files of a plain project.


def project_files(project: Project) -> dict[str, bytes]:
    """The content of each of `FILES`, for a project from `daily_project`."""
    settings = {
        "format_version": FORMAT_VERSION,
        "name": project.name,
        "start": project.start,
        "horizon_days": project.horizon_days,
        "discount_rate": project.discount_rate,
        **{name.removesuffix(".csv"): name for name in DAILY_FILES[1:]},
    }
    activities = [activity_record(project, activity) for activity in project.activities]
    contents = (
        f"{_HEAD}\n{toml_text(settings)}".encode(),
        table_bytes(activities, schema.ACTIVITIES.headings),
        table_bytes([link_record(link) for link in project.links], schema.LINKS.headings),
        table_bytes(
            [r for limit in project.limits for r in _records(project, limit)],
            schema.LIMITS.headings,
        ),
    )
    return dict(zip(DAILY_FILES, contents, strict=True))


def _records(project: Project, limit: Limit) -> list[dict[str, str]]:
    """A row for each drive or level, so that the table needs only the plainest columns."""
    where = ";".join(f"{name}={'|'.join(sorted(values))}" for name, values in limit.where)
    record = {
        "Name": limit.name,
        "Quantity": limit.quantity or "count",
        "Where": where,
        "Per": str(limit.per),
        "Max": number_text(limit.maximum),
    }
    if (each := limit.each) is None:
        return [record]
    places = {
        activity.attributes[each]
        for activity in project.activities
        if all(activity.attributes.get(name) in values for name, values in limit.where)
    }
    return [
        record | {"Name": f"{limit.name} {place}", "Where": f"{where};{each}={place}"}
        for place in sorted(places)
    ]
