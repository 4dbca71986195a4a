"""What an import would read and find, under the choices made so far. A preview writes nothing."""

import contextlib
import datetime as dt
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from winze.io_formats.files.reading import collector_paused, decode, files_in_memory, read_bytes
from winze.io_formats.planner.mapping import ImportMapping, profile_text
from winze.io_formats.planner.sheets import Sheet, find_sheets
from winze.io_formats.project import archive
from winze.io_formats.schema.settings import IGNORE
from winze.io_formats.schema.vocabulary import (
    ACTIVITIES,
    COST_SIGNS,
    LINKS,
    STATUS,
    VOCABULARIES,
    WORK,
)
from winze.io_formats.tables.grid import HEADER_SEARCH_ROWS, Grid, read_delimited
from winze.io_formats.tables.table import is_workbook, split_sheet
from winze.jobs.editing.saving import is_imported
from winze.jobs.importing.assembly import assemble
from winze.jobs.importing.folder import ProjectFolder
from winze.jobs.importing.job import (
    Imported,
    checked_options,
    import_files,
    read_plan,
    starting_profile,
)
from winze.jobs.importing.sources import TABLES, ImportSources
from winze.model.findings import Finding, InputError
from winze.model.project import Project

IGNORED = IGNORE  # what a column is read as if it is not
_FIRST_ROWS, _MOST_FINDINGS = 200, 1000
OnProgress = Callable[[tuple[Path, float]], None]


@dataclass(frozen=True, slots=True, kw_only=True)
class Choices:
    """What the user has said. The rest is guessed, or comes from the mapping."""

    columns: Mapping[str, str] = field(default_factory=dict)  # as `import_files` takes them
    settings: Mapping[str, object] = field(default_factory=dict)  # keys of mapping.toml
    layers: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # of a drawing
    start: str | None = None
    mapping: Path | None = None  # another project's


@dataclass(frozen=True, slots=True, kw_only=True)
class TablePreview:
    label: Path
    kind: str  # empty if it is not known what the table holds
    headings: list[str]
    read_as: list[str]  # for each heading: a role, a name, IGNORE, or nothing
    roles: list[str]  # those that a column of this table can have
    rows: list[tuple[int, list[str]]]  # the first, and any that a finding is about, by number
    row_count: int
    encoding: str = ""  # of a text file


@dataclass(frozen=True, slots=True, kw_only=True)
class Preview:
    tables: list[TablePreview]
    faults: tuple[Finding, ...] = ()  # with any, the import would be refused
    warnings: tuple[Finding, ...] = ()
    activities: int = 0
    links: int = 0
    start: dt.date | None = None
    has_progress: bool = False  # `start` is then the status date
    work: frozenset[tuple[str, str]] = frozenset()  # each activity's ID and name
    drawings: tuple[str, ...] = ()  # what each holds
    layers: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # if they make work


def preview(
    files: Sequence[Path], out: Path, choices: Choices, *, on_progress: OnProgress | None = None
) -> Preview:
    sheets: list[Sheet] = []
    profile, found = ImportMapping(), Preview(tables=[])
    with collector_paused():
        try:
            profile = _profile(out, choices)
            stated, start = checked_options(*_conventions(choices), choices.start)
            sources = ImportSources(files, profile, _telling(on_progress))
            layers = sources.profile.dxf.get("layers")
            sheets, found = sources.sheets, replace(found, warnings=tuple(sources.notes))
            if isinstance(layers, dict) and all(sheet.is_made for sheet in sheets):
                found = replace(found, layers=layers)
            plan, learned = read_plan(sources, stated)
            first_day = start or (ProjectFolder(out).first_day(plan) if is_imported(out) else None)
            project = assemble(plan, learned, first_day, out.name).project
            found = replace(
                found,
                activities=len(plan.tasks),
                links=len(plan.links),
                start=project.start,
                has_progress=any(note.code == "progress" for note in plan.warnings),
                work=frozenset((a.id, a.name) for a in project.activities),
            )
            drawn = (r for r in plan.readings if r.label.suffix.lower() == ".dxf")
            drawings = tuple(f"{reading.label.name}: {reading.holds}" for reading in drawn)
            found = replace(found, warnings=tuple(plan.warnings), drawings=drawings)
        except InputError as error:
            found = replace(found, faults=error.findings[:_MOST_FINDINGS])
        findings = [*found.faults, *found.warnings]
        tables = [
            replace(_known(sheet, findings), encoding=sheet.encoding)
            for sheet in sheets or _sheets_alone(files, profile)
        ]
        for label in dict.fromkeys(finding.file for finding in findings):
            # A sheet's or a section's label is that of its file, and then # and its name.
            if label and not any(f"{t.label}#".startswith(f"{label}#") for t in tables):
                tables += _unknown(label, choices, findings)
    return replace(found, tables=tables)


def carry_out(
    files: Sequence[Path], out: Path, choices: Choices, *, on_progress: OnProgress | None = None
) -> Imported:
    """Import as was previewed. The choices are saved in the project's mapping."""
    mapping, (order, mark) = out / "chosen mapping.toml", _conventions(choices)
    with files_in_memory({mapping: profile_text(_profile(out, choices)).encode()}):
        return import_files(
            files,
            out,
            mapping=mapping,
            date_order=order,
            decimal_mark=mark,
            start=choices.start,
            on_progress=_telling(on_progress),
        )


def is_same_mine(files: Sequence[Path], seen: Preview, project: Project, folder: Path) -> bool:
    """Whether the files have the names of the project's last import, or most of its work."""
    with contextlib.suppress(InputError):
        if (record := archive.read_record(folder)) and any(f.name in record.files for f in files):
            return True
    shared = sum((a.id, a.name) in seen.work for a in project.activities)
    return 2 * shared > min(len(seen.work), len(project.activities))


def new_folder(files: Sequence[Path]) -> Path:
    """For a new project, beside the files."""
    first = files[0].absolute()
    names = (f"{first.stem} project{f' {n}' * (n > 1)}" for n in itertools.count(1))
    return next(path for path in map(first.with_name, names) if not path.exists())


def _telling(on_progress: OnProgress | None) -> Callable[[Path, float], None] | None:
    return None if on_progress is None else lambda path, share: on_progress((path, share))


def _conventions(choices: Choices) -> tuple[str | None, str | None]:
    order, mark = (choices.settings.get(name) for name in ("date_order", "decimal_mark"))
    return str(order) if order else None, str(mark) if mark else None


def _profile(out: Path, choices: Choices) -> ImportMapping:
    profile = starting_profile(out, choices.mapping).with_choices(choices.columns)
    settings = {name: value for name, value in choices.settings.items() if value is not None}
    if choices.layers:
        settings["dxf"] = {**profile.dxf, "layers": choices.layers}
    return replace(profile, **settings)  # type: ignore[arg-type]


def _sheets_alone(files: Sequence[Path], profile: ImportMapping) -> list[Sheet]:
    """Those that can be read, where the files cannot be taken together."""
    sheets = []
    for file in files:
        for path in sorted(file.iterdir()) if file.is_dir() else [file]:
            with contextlib.suppress(InputError):
                if path.suffix.lower() in TABLES:
                    sheets += find_sheets(path, read_bytes(path), None, profile)[0]
    return sheets


def _known(sheet: Sheet, findings: Sequence[Finding]) -> TablePreview:
    roles = sheet.roles
    read_as = {**dict.fromkeys((*roles.ignored, *roles.written_back), IGNORE), **roles.renamed}
    for heading, meaning in roles.meanings.items():
        unit = f" ({meaning.unit})" * (heading in roles.with_unit)
        signed = (name for name, sign in COST_SIGNS.items() if sign == meaning.sign)
        read_as[heading] = next(signed, meaning.role.name) + unit
    top = enumerate(sheet.grid.rows[:HEADER_SEARCH_ROWS])
    header = next((n for n, (_, cells) in top if _spaced(cells) == sheet.headings), 0)
    is_mapped = sheet.kind == ACTIVITIES or (sheet.kind in VOCABULARIES and not sheet.is_made)
    kinds = [sheet.kind] * is_mapped
    return _table(sheet.grid, header, sheet.kind, kinds, read_as, findings)


def _unknown(label: Path, choices: Choices, findings: Sequence[Finding]) -> list[TablePreview]:
    """A table whose headings mean nothing yet, for the user to say what they are."""
    path, title = split_sheet(label)
    try:
        if path.suffix.lower() not in TABLES:
            return []
        if is_workbook(path, data := read_bytes(path), title):
            from winze.io_formats.tables.workbook import read_sheet  # openpyxl is slow to import

            grid = read_sheet(path, data, title, ("table",), lambda _: True)
        else:
            grid = read_delimited(path, decode(path, data), lambda _: 0)
    except InputError:
        return []
    widths = [sum(map(bool, cells)) for _, cells in grid.rows[:HEADER_SEARCH_ROWS]]
    if not widths:
        return []
    header = widths.index(max(widths))
    return [_table(grid, header, "", [ACTIVITIES, LINKS], choices.columns, findings)]


def _table(
    grid: Grid,
    header: int,
    kind: str,
    vocabularies: Sequence[str],
    read_as: Mapping[str, str],
    findings: Sequence[Finding],
) -> TablePreview:
    headings, below = _spaced(grid.rows[header][1]), grid.rows[header + 1 :]
    # Such as the column of levels in Deswik's file, which has been blanked.
    blank = next(
        (n for n, h in enumerate(headings) if h or any(any(c[n : n + 1]) for _, c in below)), 0
    )
    headings = headings[blank:]
    named = {finding.row for finding in findings if finding.file == grid.label}
    roles = (
        offered
        for each in vocabularies
        for name in VOCABULARIES[each].roles
        if name not in (STATUS, WORK)
        for offered in (name, *(COST_SIGNS if name == "Cost" else ()))
    )
    return TablePreview(
        label=grid.label,
        kind=kind,
        headings=headings,
        read_as=[read_as.get(heading, "") for heading in headings],
        roles=list(dict.fromkeys(roles)),
        rows=[
            (row, list(map(str, cells[blank:])))
            for number, (row, cells) in enumerate(below)
            if number < _FIRST_ROWS or row in named
        ],
        row_count=len(below),
    )


def _spaced(cells: Sequence[str]) -> list[str]:
    return [" ".join(cell.split()) for cell in cells]
