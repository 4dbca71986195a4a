"""The files of an import, each read by its own format's reader into one plan."""

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from winze.io_formats.files.reading import read_bytes, refusal
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import ExportedPlan, PlanTables, TableReading, records_of
from winze.io_formats.planner.reading import PlanReader, has_durations
from winze.io_formats.planner.sheets import Sheet, find_sheets, made_sheet
from winze.io_formats.project.archive import MAPPING
from winze.io_formats.schema.vocabulary import ACTIVITIES, LINKS, MACHINES, VOCABULARIES
from winze.io_formats.tables.cells import Conventions
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.table import split_sheet
from winze.jobs.importing.table_calendars import take_calendars
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, fold, suggest

if TYPE_CHECKING:
    from winze.io_formats.dxf.design_rules import DesignRules
    from winze.io_formats.dxf.shapes import Drawing

OnProgress = Callable[[Path, float], None]

TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
GANTT_FILES = (".xml", ".xer")
DRAWINGS = (".dxf",)

_NATIVE = {
    ".dcf": "Deswik",
    ".duf": "Deswik",
    ".dsf": "Deswik",
    ".ews": "Datamine",
    ".exf": "Datamine",
}
_FAULTS_OF_A_SHEET = ("missing-column",)


class ImportSources:
    """Reads each file once. A folder stands for the files in it."""

    def __init__(
        self, references: Iterable[Path], profile: ImportMapping, on_progress: OnProgress | None
    ) -> None:
        self.profile = profile
        self.paths: list[Path] = []
        self.sheets: list[Sheet] = []
        self.notes: list[Finding] = []
        self.encodings: dict[str, str] = {}  # of text files, by name
        self._on_progress = on_progress
        self._made: list[tuple[PlanTables, Sequence[str]]] = []
        self._drawings: list[tuple[Path, Drawing]] = []
        faults: list[Finding] = []
        for reference, is_named in dict.fromkeys(self._files(references)):
            try:
                self._read(reference, is_named)
            except InputError as error:
                faults += error.findings
        faults += [note for note in self.notes if note.code in _FAULTS_OF_A_SHEET]
        if faults:
            raise InputError(faults)
        if self._drawings and not any(map(has_durations, self.sheets)):
            self._design()
        if not any(sheet.kind == ACTIVITIES for sheet in self.sheets):
            problem = "None of the files has a table of activities"
            remedy = "Give one with an ID and a Duration, a Rate, or a Start and a Finish"
            raise InputError(
                [*self.notes, Finding(code="no-activities", problem=problem, remedy=remedy)]
            )

    def refuse_unknown_headings(self, wanted: Iterable[str]) -> None:
        """For the headings that the user has just given a role."""
        headings = [heading for sheet in self.sheets for heading in sheet.headings]
        known = set(map(key, headings))
        faults = [
            Finding(
                code="unknown-column",
                value=heading,
                problem="is not a heading in these files",
                remedy=suggest(closest(heading, headings), "Write it as HEADING=ROLE"),
            )
            for heading in wanted
            if key(heading) not in known
        ]
        if faults:
            raise InputError(faults)

    def plan(
        self, profile: ImportMapping, stated: Conventions
    ) -> tuple[ExportedPlan, ImportMapping]:
        """What the files say under `profile`, and the profile with what they settle."""
        reader = PlanReader(self.sheets, profile, stated)
        plan = reader.read()
        plan.warnings[:0] = self.notes
        for tables, resources in self._made:
            _take_the_rest(plan, tables, resources)
        for path, drawing in self._drawings:
            _take_shapes(plan, path, drawing, _design_rules(profile))
        take_calendars(plan, profile)
        return plan, reader.learned()

    def _files(self, references: Iterable[Path]) -> Iterator[tuple[Path, bool]]:
        for reference in references:
            try:
                inside = sorted(reference.iterdir()) if reference.is_dir() else None
            except OSError:
                inside = None  # reading it as a file says what is wrong
            if inside is None:
                yield reference, True
            for path in inside or ():
                if path.name.startswith(("~$", ".")) or path.is_dir():
                    continue
                if path.suffix.lower() in (*TABLES, *GANTT_FILES, *DRAWINGS, ".xls"):
                    yield path, False
                else:
                    problem, remedy = "this kind of file is not read", "Nothing need change"
                    self.notes.append(
                        Finding(code="unused-file", file=path, problem=problem, remedy=remedy)
                    )

    def _read(self, reference: Path, is_named: bool) -> None:
        path, title = split_sheet(reference)
        suffix, profile = path.suffix.lower(), self.profile
        if suffix in _NATIVE:
            problem = f"this is {_NATIVE[suffix]}'s own format, which winze cannot read"
            raise refusal(path, "unknown-format", problem, "Export it as CSV, Excel, XML or DXF")
        if suffix in (*GANTT_FILES, ".mpp"):
            from winze.io_formats.gantt.files import read_gantt

            tables = read_gantt(
                path,
                id_field=profile.id_field,
                encoding=profile.encoding,
                decimal_mark=profile.decimal_mark,
            )
            if suffix == ".xer":  # XML names its own
                self.encodings[path.name] = tables.encoding
            self._take_tables(tables, _resources(tables))
        elif suffix in (*DRAWINGS, ".dwg"):
            from winze.io_formats.dxf.reading import read_drawing  # ezdxf is slow to import

            drawing = read_drawing(path, self._on_progress and partial(self._on_progress, path))
            self._drawings.append((path, drawing))
        elif not self._read_table(path, title, is_named):
            return
        if path not in self.paths:
            self.paths.append(path)

    def _read_table(self, path: Path, title: str | None, is_named: bool) -> bool:
        sheets, notes = find_sheets(path, read_bytes(path), title, self.profile)
        if is_named and not sheets:
            raise InputError(replace(note, code="missing-column") for note in notes)
        if sheets and sheets[0].encoding:
            self.encodings[path.name] = sheets[0].encoding
        # A workbook may be named twice, each time with one of its sheets.
        self.sheets = list({sheet.grid.label: sheet for sheet in (*self.sheets, *sheets)}.values())
        used = {sheet.grid.label for sheet in self.sheets}
        notes = list(dict.fromkeys([*self.notes, *notes]))
        self.notes = [
            note for note in notes if note.code != "unused-sheet" or note.file not in used
        ]
        if title:
            again = self.profile.sheets if path in self.paths else ()
            self.profile = replace(self.profile, sheets=(*again, title))
        if path.with_name(f"~${path.name}").exists():
            problem = "it is open in Excel, so changes that are not saved are not read"
            remedy = "If there are any, save it and import again"
            self.notes.append(
                Finding(code="file-locked", file=path, problem=problem, remedy=remedy)
            )
        return bool(sheets)

    def _design(self) -> None:
        """With no table that gives durations, the drawings make the activities."""
        from winze.io_formats.dxf.design import design_tables
        from winze.io_formats.dxf.design_rules import as_table

        for _, drawing in self._drawings:
            rules = _design_rules(self.profile)
            self._take_tables(design_tables(drawing, rules))
            self.profile = replace(self.profile, dxf=as_table(rules, drawing))
        self._drawings = []

    def _take_tables(self, tables: PlanTables, resources: Sequence[str] = ()) -> None:
        # A resource, or a column that winze wrote, keeps its name even if it sounds like a role.
        kept = [*resources, *(tables.own_fields if "written_by" in tables.settings else ())]
        mapping = {name: name for name in kept} | dict(self.profile.columns.get(ACTIVITIES, {}))
        self.sheets.append(made_sheet(ACTIVITIES, tables.activities, mapping))
        grids = {LINKS: tables.dependencies, "calendars": tables.calendars, "limits": tables.limits}
        self.sheets += [made_sheet(kind, grid, {}) for kind, grid in grids.items() if grid]
        self._made.append((tables, resources))


def _design_rules(profile: ImportMapping) -> "DesignRules":
    from winze.io_formats.dxf.design_rules import read_design_rules

    named = {"id_field": profile.id_field} if profile.id_field else {}
    return read_design_rules({**profile.dxf, **named}, Path(MAPPING))


def _resources(tables: PlanTables) -> list[str]:
    """The columns of a Gantt file that are neither the tool's own nor the user's."""
    others = {*tables.own_fields, "Calendar", "Notes", MACHINES}
    headings = tables.activities.rows[0][1]
    return [h for h in headings if h not in others and not VOCABULARIES[ACTIVITIES].named(h)]


def _take_the_rest(plan: ExportedPlan, tables: PlanTables, resources: Sequence[str]) -> None:
    """What a Gantt file has besides its tables: dates that are instants, and settings."""
    stretches = defaultdict(list)
    for record in records_of(tables.schedule):
        ends = (Moment(dt.datetime.fromisoformat(record[end]), True) for end in ("Start", "Finish"))
        stretches[record["ID"]].append(tuple(ends))
        if record.get("Work") and (task := plan.tasks.get(record["ID"])):
            task.shares += (float(record["Work"]),)
        if record.get("Goes On") and (task := plan.tasks.get(record["ID"])):
            task.goes_on = dt.datetime.fromisoformat(record["Goes On"])
    for id_, own in stretches.items():
        if task := plan.tasks.get(id_):
            task.start, task.finish, task.is_on_clock = own[0][0], own[-1][1], True
            task.resumes = tuple((one[1], then[0]) for one, then in itertools.pairwise(own))
    plan.resources |= {name: None for name in resources if name in plan.numeric}
    if tables.fleet:
        plan.rules.setdefault("fleet", []).extend(records_of(tables.fleet))
    plan.settings = {**tables.settings, **plan.settings}
    plan.warnings += tables.warnings


def _take_shapes(plan: ExportedPlan, path: Path, drawing: "Drawing", rules: "DesignRules") -> None:
    """A drawing gives the place and the size of each activity, where no table does."""
    from winze.io_formats.dxf.matching import match_shapes

    matching = match_shapes(
        drawing, plan.tasks, id_field=rules.id_field, metres_per_unit=rules.metres_per_unit
    )
    given = {fold(name) for task in plan.tasks.values() for name in task.cells} - plan.measured
    added = dict.fromkeys(
        n for cells in matching.cells.values() for n in cells if cells[n] and fold(n) not in given
    )
    for id_, task in plan.tasks.items():
        cells = matching.cells.get(id_, {})
        task.cells |= {name: str(cells.get(name) or task.cells.get(name, "")) for name in added}
    plan.numeric |= added.keys()
    plan.measured |= set(map(fold, added))
    plan.warnings += [*drawing.warnings, *matching.warnings]
    plan.readings.append(
        TableReading(path, f"shapes of {len(matching.shapes):,} activities", {}, tuple(added))
    )
