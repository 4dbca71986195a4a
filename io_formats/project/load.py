"""Reading a project from any of the files that can hold one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from winze.io_formats.files.reading import collector_paused, read_bytes, refusal
from winze.io_formats.files.writing import finish_writing
from winze.io_formats.project import (
    activity_table,
    fleet_tables,
    limit_table,
    link_table,
    money_tables,
    price_table,
    rule_tables,
    scenario_tables,
)
from winze.io_formats.project.activity_columns import ActivityColumns, spelled_numbers
from winze.io_formats.project.forecast_files import with_forecast
from winze.io_formats.project.minelib import read_minelib
from winze.io_formats.project.project_file import MaterialSection, ProjectFile, UncertaintySection
from winze.io_formats.project.psplib import read_psplib
from winze.io_formats.schema.columns import MATERIAL_TABLES, TABLES, UNCERTAINTY_TABLES, WHERE
from winze.io_formats.schema.settings import CASES, FORMULA, HORIZON, NAME, OBJECTIVE_QUANTITY, PACE
from winze.io_formats.tables.cells import CellReader
from winze.io_formats.tables.grid import Grid
from winze.io_formats.tables.headings import Layout
from winze.io_formats.tables.table import Table, read_grid, split_sheet
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import standing
from winze.model.pace import with_paces
from winze.model.project import Calendar, Filter, Limit, Price, Project, Sources
from winze.model.rules.cautions import cautions
from winze.model.rules.destinations import late_openings
from winze.model.rules.input_checks import MAX_AMOUNT, MAX_HORIZON_DAYS, usable
from winze.model.rules.purchases import purchase_faults, with_purchases
from winze.model.rules.validation import table_faults
from winze.model.spelling import closest, fold, listed, suggest

P = ParamSpec("P")
T = TypeVar("T")

_KINDS = TABLES | UNCERTAINTY_TABLES | MATERIAL_TABLES
_NEED_THE_START = ("fixed-start-outside-horizon", "fixed-start-on-closed-day", "deadline-too-early")


def load_project(path: str | Path) -> Project:
    """Read a plain project (.toml), a MineLib pit (.cpit, .pcpsp) or a PSPLIB problem (.sm).

    The project has passed validation. Otherwise an InputError holds every fault.
    """
    return load_project_with_warnings(path)[0]


def load_project_with_warnings(
    path: str | Path, price_changes: Mapping[str, float] | None = None
) -> tuple[Project, tuple[Finding, ...]]:
    """As `load_project`, with the notes that do not stop a run, and any prices changed."""
    path = Path(path)
    finish_writing(path.parent if path.suffix.lower() == ".toml" else path)
    if (path / "project.toml").is_file():
        path /= "project.toml"
    with collector_paused():
        match path.suffix.lower():
            case ".toml":
                return read_plain_project(path, price_changes)
            case ".cpit" | ".pcpsp" | ".sm" if price_changes:
                raise InputError(change_faults((), price_changes))
            case ".cpit" | ".pcpsp":
                return read_minelib(path), ()
            case ".sm":
                return read_psplib(path), ()
    read_bytes(path)  # a folder or a missing file has a message of its own
    remedy = "Name the project's .toml file, a MineLib .cpit or .pcpsp file, or a PSPLIB .sm file"
    raise refusal(path, "unknown-format", "this is not a project file", remedy)


# A plain project: project.toml and the tables that it names.


def read_plain_project(
    path: Path,
    price_changes: Mapping[str, float] | None = None,
    grids: Mapping[str, Grid] | None = None,
) -> tuple[Project, tuple[Finding, ...]]:
    """The project and its warnings, or an InputError with every fault of every file.

    `grids` stand in for the files of those tables.
    """
    settings = ProjectFile(path)
    section, material = UncertaintySection(settings), MaterialSection(settings)
    faults, named = list(settings.faults), settings.tables | section.tables | material.tables
    layouts = {name: kind.layout for name, kind in _KINDS.items()}
    layouts["activities"] = money_tables.activity_layout(settings, material)
    tables: dict[str, Table] = {}
    for name, reference in named.items():
        try:
            grid = (grids or {}).get(name) or (reference and read_grid(reference, layouts[name]))
            if grid and name == "price_table":
                tables[name] = price_table.deck_table(grid)
            elif grid:
                tables[name] = Table(grid, layouts[name])
        except InputError as error:  # one workbook may be named three times
            faults += [finding for finding in error.findings if finding not in faults]
    columns = ActivityColumns(tables.get("activities"), settings.conventions)
    money = money_tables.MoneyTables(settings, material, tables, columns)
    slowest = [*_slowest(settings, columns, faults)]
    project = _assemble(settings, section, money, tables, columns, price_changes or {})
    by_label = {table.label: table for table in reversed(tables.values())}
    if not (unsound := table_faults(project)):
        project = money.with_values(project)
        unsound = table_faults(project) if columns.wants_computed_value else ()
    found = [f for f in dict.fromkeys(unsound) if not _follows_from_another(f, settings, tables)]
    if not found and (table := tables.get("purchases")):
        reader = CellReader(table, columns.conventions_of(table))
        purchases = fleet_tables.read_purchases(table, reader, money.rates, project)
        found += purchase_faults(project, purchases)
        project = project if found else with_purchases(project, purchases)
    project = project if found else with_paces(project, slowest)
    for finding in found:
        if finding.file in by_label:
            by_label[finding.file].adopt(finding)
        else:
            faults.append(settings.located(finding))
    for table in tables.values():
        faults += sorted(table.faults, key=lambda finding: finding.row or 0)
    # A price that could not be read would be called unknown.
    if faults := faults or [*change_faults(project.prices, price_changes or {})]:
        raise InputError(faults)
    warnings = list(settings.warnings)
    project = with_forecast(project, settings, tables, warnings)
    if faults := [*late_openings(project)]:
        raise InputError(faults)
    for kind, table in tables.items():
        warnings += table.warnings
        # Nothing may have begun yet, and a fleet may be all the limits that there are.
        if not table.rows and kind != "progress" and not (kind == "limits" and project.limits):
            problem, remedy = "the table has no rows", "If it should have, save it again"
            warnings.append(table.heading_finding("empty-file", None, problem, remedy))
    warnings += map(settings.located, cautions(project))
    files = {name: split_sheet(file)[0] for name, file in named.items() if file}
    files |= {"setup": section.setup_file} if section.setup_file else {}
    sources = replace(
        _sources(path, files), last_plan=project.sources.last_plan, cases=settings[CASES]
    )
    project, notes = standing(replace(project, sources=sources))
    return project, (*warnings, *notes)


def _assemble(
    settings: ProjectFile,
    section: UncertaintySection,
    money: money_tables.MoneyTables,
    tables: dict[str, Table],
    columns: ActivityColumns,
    price_changes: Mapping[str, float],
) -> Project:
    """The project, with a harmless stand-in for whatever could not be read."""
    start, horizon_days = money.years.start, settings[HORIZON] or MAX_HORIZON_DAYS

    def read(
        name: str,
        rows: Callable[Concatenate[Table, CellReader, P], tuple[T, ...]],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> tuple[T, ...]:
        table = tables.get(name)
        return (
            rows(table, CellReader(table, settings.conventions), *args, **kwargs) if table else ()
        )

    # The rules come first, as they decide which of the activities' columns are numbers.
    limits = read("limits", limit_table.read_limits, columns, settings, start)
    calendars = read("calendars", rule_tables.read_calendars, columns, start, horizon_days)
    fleet = read("fleet", fleet_tables.read_fleet, columns, start)
    limits += tuple(rule for rule in fleet if isinstance(rule, Limit))
    calendars += tuple(rule for rule in fleet if isinstance(rule, Calendar))
    practice = read("practice", fleet_tables.read_practice, columns, start)
    groups = read("groups", rule_tables.read_groups, columns)
    aim = _objective_quantity(settings, columns)
    scenarios = scenario_tables.ScenarioTables(tables, settings.conventions, columns)
    has_formula = settings.mentions(FORMULA.key)
    activities = read("activities", activity_table.read_activities, start, columns, has_formula)
    uncertainty = None
    if section.is_given:
        uncertainty = scenarios.read(section, [a.id for a in activities], money.years, money.used)
    stand_ins: dict[str, Any] = {
        "start": start,
        "horizon_days": MAX_HORIZON_DAYS,
        "discount_rate": 0.0,
    }
    given = stand_ins | settings.attributes
    given |= {
        "name": settings[NAME] or settings.path.absolute().parent.name,
        "objective_quantity": aim,
    }
    return Project(
        **given,
        activities=activities,
        links=read("dependencies", link_table.read_links),
        limits=limits,
        calendars=calendars,
        groups=groups,
        practice=practice,
        prices=changed_prices(money.prices, price_changes),
        costs=money.costs,
        metals=money.metals,
        material=money.material(),
        uncertainty=uncertainty,
        sources=_sources(settings.path, {name: table.label for name, table in tables.items()}),
        spelled_numbers=spelled_numbers(columns, settings.conventions),
    )


def _slowest(
    settings: ProjectFile, columns: ActivityColumns, faults: list[Finding]
) -> Iterator[tuple[Filter, float]]:
    """The section [max_duration]. Its keys are filters, so they are read as a table's would be."""
    if not (factors := settings[PACE]) or not columns.headings:
        return
    rows = enumerate([["Where", "Times"], *([key, str(n)] for key, n in factors.items())], 1)
    layout = Layout((), (replace(WHERE, required=True),))
    table = Table(Grid(label=settings.path, rows=list(rows)), layout)
    for index, (key, factor) in enumerate(factors.items()):
        where = columns.where(table, index)
        if table.faults or not all(columns.find(name) for name, _ in where):
            problem, remedy = f"in [{PACE.key}] is not a filter of the activities", WHERE.help
            at = partial(Finding, file=settings.path, value=key)
            faults.append(at(code="bad-filter", problem=problem, remedy=remedy.rstrip(".")))
            return
        for name, values in where:
            if column := columns.find(name):
                columns.warn_of_absent(
                    table, table.column("Where"), index, column, {*values} - {""}
                )
        yield where, factor
    settings.warnings += (
        replace(note, row=None, column=None, problem=f"in [{PACE.key}] {note.problem}")
        for note in table.warnings
    )


def _objective_quantity(settings: ProjectFile, columns: ActivityColumns) -> str | None:
    typed = settings[OBJECTIVE_QUANTITY]
    return typed and (columns.as_quantity(typed) or typed)


def _sources(path: Path, files: dict[str, Path]) -> Sources:
    return Sources(
        project=path,
        activities=files.get("activities"),
        links=files.get("dependencies"),
        limits=files.get("limits"),
        calendars=files.get("calendars"),
        groups=files.get("groups"),
        fleet=files.get("fleet"),
        purchases=files.get("purchases"),
        practice=files.get("practice"),
        prices=files.get("price_table"),
        costs=files.get("costs"),
        metals=files.get("metals"),
        destinations=files.get("destinations"),
        progress=files.get("progress"),
        scenarios=files.get("scenarios"),
        scenario_prices=files.get("scenario_prices"),
        tolerances=files.get("tolerances"),
        scenario_setup=files.get("setup"),
    )


def _follows_from_another(
    finding: Finding, settings: ProjectFile, tables: dict[str, Table]
) -> bool:
    """Whether the stand-in for something unreadable may be all that is wrong."""

    def unread(name: str) -> bool:
        return bool(tables[name].faults) if name in tables else settings.mentions(name)

    match finding.code:
        case "no-activities":
            return "activities" not in tables or unread("activities")
        case "not-finite" if finding.value is None and finding.row:  # a formula's result
            return unread("activities") or unread("price_table")
        case "unknown-destination" | "nowhere-to-go" | "bad-opening":
            is_named = settings.sections["material"] is not None
            return unread("destinations") if "destinations" in tables else is_named
        case "unknown-column" if finding.column == "Per":  # it may be a metal
            table = tables.get("metals")
            return table.has_bad_header if table else settings.mentions("metals")
        case "unknown-name" if finding.column == "Price" and unread("price_table"):
            return True
        case "unknown-name":
            no_prices = settings.mentions("prices") and not settings.prices
            table = tables.get("price_table")
            no_table = table.has_bad_header if table else settings.mentions("price_table")
            return bool(settings.faults and no_prices) or no_table
        case "price-starts-late":
            return unread("price_table") or settings.start is None
        case "scenario-count":
            table = tables.get("scenarios") or tables.get("scenario_prices")
            return table is None or bool(table.faults)
        case "bad-setting" if "budget_until" in finding.problem:
            return settings.start is None
        case "empty-objective":
            return bool(settings.faults) or unread("activities") or unread("limits")
    return finding.code in _NEED_THE_START and settings.start is None


def changed_prices(prices: Sequence[Price], changes: Mapping[str, float]) -> tuple[Price, ...]:
    """Each changed price holds one figure through the whole horizon. Faulty changes do nothing."""
    figures = {fold(str(name)): new for name, new in changes.items() if usable(new, MAX_AMOUNT)}
    names = {fold(price.name): price.name for price in prices}
    return (
        *(price for price in prices if fold(price.name) not in figures),
        *(Price(name=names[key], value=float(figures[key])) for key in names if key in figures),
    )


def change_faults(prices: Sequence[Price], changes: Mapping[str, float]) -> Iterator[Finding]:
    names = {fold(price.name): price.name for price in prices}
    known = list(names.values())
    for name, figure in changes.items():
        if fold(str(name)) not in names:
            remedy = "Name it under [prices] in the project file, and use it in the value formula"
            if known:
                remedy = suggest(closest(str(name), known), f"Choose among {listed(known)}")
            problem = f"The project has no price {name!r} to change"
            yield Finding(code="unknown-price", problem=problem, remedy=remedy)
        elif not usable(figure, MAX_AMOUNT):
            problem = f"The price {name} cannot be {figure!r}"
            yield Finding(code="bad-option", problem=problem, remedy="Give a number, such as 2600")
