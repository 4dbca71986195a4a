"""The project's folder: what an import writes there, and what it leaves as the planner had it."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from winze.documents.outputs import free_name
from winze.io_formats.files.reading import files_in_memory, read_bytes, read_text
from winze.io_formats.files.writing import write_together
from winze.io_formats.planner.plan import ExportedPlan
from winze.io_formats.project import activity_table, archive
from winze.io_formats.project.archive import SUGGESTED
from winze.io_formats.project.money_tables import names_in_money
from winze.io_formats.project.project_file import FORMAT_VERSION, ProjectFile, toml_text
from winze.io_formats.project.records import Records, plain_records, table_bytes
from winze.io_formats.schema import columns as schema
from winze.io_formats.schema.settings import HORIZON, STATUS_DATE
from winze.io_formats.tables.cells import CellReader, Conventions
from winze.io_formats.tables.headings import Layout
from winze.io_formats.tables.table import read_table
from winze.io_formats.tables.writer import local_decimal_mark
from winze.jobs.importing.changes import Change, Version, by_ends, by_id, changes, likely_matches
from winze.jobs.importing.merge import Merge, ask_for_figures, with_progress
from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.spelling import fold
from winze.model.value.rates import is_cut, share_left

PROJECT = "project.toml"
ACTIVITIES, LINKS = "activities.csv", "dependencies.csv"
CHANGES, REPORT = "changes.csv", "import_report.txt"

_STARTS = "starts.csv"
_REPLACED = (PROJECT, ACTIVITIES, LINKS, archive.CURRENT_SCHEDULE)
_MERGED_RULES = ("fleet", "practice")  # whose rows follow the export, with the planner's edits
_RULE_FILES = tuple(f"{kind}.csv" for kind in ("limits", "calendars", "groups", *_MERGED_RULES))
_DERIVED = (archive.CURRENT_SCHEDULE, SUGGESTED, CHANGES, REPORT)
_OF_PROGRESS = r"(?im)^[ \t]*[\"']?(?:status[ _-]?date|progress)[\"']?[ \t]*="


class ProjectFolder:
    """Gathers the new files, and then writes them all or none."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.record = archive.read_record(path)
        self.changes: list[Change] = []
        self.new_ids: dict[str, str] = {}
        self.edits_kept = 0
        self.warnings: list[Finding] = []
        self._files: dict[Path, bytes] = {}
        self._stale: list[Path] = []
        self._settings: ProjectFile | None = None
        if self.record is None:
            self._refuse_if_taken()
        elif (path / PROJECT).exists():
            self._settings = ProjectFile(path / PROJECT)
            if self._settings.faults:
                raise InputError(self._settings.faults)

    @property
    def own_start(self) -> dt.date | None:
        """The start, if the planner has changed it since the last import."""
        settings, record = self._settings, self.record
        return settings.start if settings and record and settings.start != record.start else None

    def first_day(self, plan: ExportedPlan) -> dt.date | None:
        """The start that an import keeps, unless it is given one. None leaves it to the files."""
        tasks, own = plan.tasks.values(), self.own_start
        if own and self.record:  # until there is progress since then
            actuals = (at for task in tasks for at in (task.actual_start, task.actual_finish) if at)
            return (
                None if any(at.when.date() > max(own, self.record.start) for at in actuals) else own
            )
        has_dates = any(task.start or task.constraints for task in tasks)
        return self.record.start if self.record and not has_dates else None

    @property
    def own_horizon(self) -> int:
        """The days in project.toml, or 0 if there is none yet."""
        return (self._settings and self._settings[HORIZON]) or 0

    @property
    def decimal_mark(self) -> str:
        """A new project takes the computer's, so that its tables open there by a double click."""
        if self._settings is None:
            return local_decimal_mark()
        return self._settings.conventions.decimal_mark or "."

    def refuse_to_replace(self, inputs: Iterable[Path]) -> None:
        targets = [self.path / name for name in (*_REPLACED, *_RULE_FILES, *_DERIVED)]
        for path in inputs:
            if any(target.exists() and target.samefile(path) for target in targets):
                problem = "the import would replace this file, which it reads"
                remedy = "Choose another folder for --out"
                raise InputError(
                    [Finding(code="overwrites-input", file=path, problem=problem, remedy=remedy)]
                )

    def add_tables(self, new: Version, starts: Mapping[str, str], numeric: set[str]) -> None:
        """The activities and links, with the planner's edits. `starts` is only for comparing."""
        dates = [{"ID": id_, "Start": start} for id_, start in starts.items()]
        self._files[archive.BASE / _STARTS] = table_bytes(dates, ("ID", "Start"))
        merged = self._merged(new, starts, numeric) if self.record else new
        for name, first, exported, records in (
            (ACTIVITIES, schema.ACTIVITIES.headings, new.activities, merged.activities),
            (LINKS, schema.LINKS.headings, new.links, merged.links),
        ):
            base = self._files[archive.BASE / name] = table_bytes(exported, first)
            is_same = records is exported and self.decimal_mark == "."
            self._files[Path(name)] = (
                base if is_same else table_bytes(records, first, self.decimal_mark)
            )

    def add_rules(self, rules: Mapping[str, Records]) -> list[str]:
        """The tables of rules, unless the planner has made them their own. Returns their keys."""
        written = []
        for kind, records in {"limits": [], **rules}.items():
            if kind in _MERGED_RULES:
                written += [kind] * self._add_merged_rules(kind, records)
                continue
            name, first = Path(f"{kind}.csv"), schema.LIMITS.headings if kind == "limits" else ()
            new = table_bytes(records, first, self.decimal_mark)
            base, own = self._bytes(archive.BASE / name), self._bytes(name)
            self._files[archive.BASE / name] = new
            is_untouched = own == base and (records or self._settings is None)
            if is_untouched or (own is None and self._settings is None):
                self._files[name] = new
            elif records and new != base:
                problem = f"the export's {kind} are not used, because you have edited this table"
                remedy = f"They are in {self.path / archive.BASE / name}"
                self.warnings.append(
                    Finding(code="unused-setting", file=name, problem=problem, remedy=remedy)
                )
            if base is None or self._settings is None:
                written.append(kind)
        return written

    def limit_names(self) -> set[str]:
        """Those in the project's own limits.csv."""
        if not (self.path / "limits.csv").exists():
            return set()
        try:
            table = read_table(self.path / "limits.csv", schema.LIMITS.layout)
        except InputError:  # loading the project will say
            return set()
        return set(table.column("Name").cells)

    def _add_merged_rules(self, kind: str, new: Records) -> bool:
        """Whether the table is new to the project."""
        name, table = f"{kind}.csv", schema.TABLES[kind]
        is_known = (self.path / archive.BASE / name).exists()
        if not (new or is_known):
            return False
        base = archive.read_base(self.path, name, ("Name",)) if is_known else []
        own = self._edited(name, table.layout, base, set())
        theirs = {fold(row.get("Name", "")) for row in own} - {fold(row["Name"]) for row in base}
        new = [row for row in new if fold(row["Name"]) not in theirs]
        merge = Merge(_by_name(base), _by_name(own), _by_name(new))
        self.edits_kept += merge.kept
        self.warnings += merge.warnings(Path(name), self.path / archive.PREVIOUS)
        self._files[archive.BASE / name] = table_bytes(new, table.headings)
        if merge.records != own or not (self.path / name).exists():
            self._files[Path(name)] = table_bytes(merge.records, table.headings, self.decimal_mark)
        return not is_known or self._settings is None

    def add_settings(self, project: Project, tables: Sequence[str], has_values: bool) -> None:
        """A new project.toml, or the planner's with the start and horizon brought up to date."""
        settings, record = self._settings, self.record
        if settings is None or record is None:
            self._files[Path(PROJECT)] = _project_text(
                project, tables, has_values, self.decimal_mark
            ).encode()
            return
        text = old = read_text(settings.path)
        text = (
            _with_setting(text, "start", project.start) if project.start != settings.start else text
        )
        for key, days in _days(project).items():
            own = settings.attributes.get(key)
            if (archive.DAY_SETTINGS[key] if own is None else own) == record.days[key] != days:
                text = _with_setting(text, key, days)
        if (status := settings[STATUS_DATE]) and settings.start != project.start >= status:
            text = re.sub(_OF_PROGRESS, r"# \g<0>", text)
            problem = f"the export has progress to {project.start}, which takes the place of "
            problem += "status_date and the progress table"
            remedy = "Those lines are now comments"
            self.warnings.append(
                Finding(code="progress", file=settings.path, problem=problem, remedy=remedy)
            )
        for kind in (kind for kind in tables if not settings.mentions(kind)):
            text = f'{kind} = "{kind}.csv"\n{text}'
        if text != old:
            self._files[Path(PROJECT)] = text.encode()
        for kind, name in (("activities", ACTIVITIES), ("dependencies", LINKS)):
            if settings.tables[kind] != self.path / name:
                problem = f"{kind} does not name {name}, into which the export is read"
                remedy = f'To use the export, set {kind} = "{name}"'
                self.warnings.append(
                    Finding(code="unused-file", file=settings.path, problem=problem, remedy=remedy)
                )

    def add_record(self, project: Project, mapping: str, inputs: Sequence[Path]) -> None:
        """The mapping, a copy of each input, and a copy of each file that is replaced."""
        files, origins = self._files, self._copies(inputs)
        files[Path(archive.MAPPING)] = mapping.encode()
        for name in (*_REPLACED, *_RULE_FILES, archive.MAPPING):
            if (old := self._bytes(Path(name))) is not None:
                files[archive.PREVIOUS / name] = old
        start = (
            self.record.start if self.record and self.own_start == project.start else project.start
        )
        record = archive.ImportRecord(start=start, days=_days(project), files=origins)
        files[archive.RECORD] = record.text().encode()
        copies = self.record.files if self.record else ()
        self._stale += (archive.COPIES / name for name in copies if name not in origins)

    def add_result(self, name: str, content: bytes | None) -> None:
        """A file that follows from the import. With None, the last import's is removed."""
        if self._settings and self.path / name in self._settings.tables.values():
            return  # the planner has made it a table of the project
        path = Path(name if name in _REPLACED else free_name(self.path, name))
        if content is None:
            self._stale.append(path)
        else:
            self._files[path] = content

    def load(self) -> Project:
        """The project as it will be once it is written."""
        from winze.io_formats.project.load import load_project  # most first imports do without

        with files_in_memory({self.path / name: data for name, data in self._files.items()}):
            return load_project(self.path / PROJECT)

    def write(self) -> None:
        files = dict.fromkeys(self._stale) | self._files
        write_together(self.path, {name.as_posix(): data for name, data in files.items()})

    def _copies(self, inputs: Sequence[Path]) -> dict[str, str]:
        origins: dict[str, str] = {}
        for path in inputs:
            name = path.name
            while name.casefold() in map(str.casefold, origins):
                name = f"_{name}"
            origins[name] = str(path.absolute())
            self._files[archive.COPIES / name] = read_bytes(path, 2**40)
        if self.record and not any(map(_is_drawing, origins)):  # the design changes less often
            origins |= {name: at for name, at in self.record.files.items() if _is_drawing(name)}
        return origins

    def _bytes(self, name: Path) -> bytes | None:
        return read_bytes(self.path / name) if (self.path / name).exists() else None

    def _refuse_if_taken(self) -> None:
        taken = [name for name in (*_REPLACED, *_DERIVED) if (self.path / name).exists()]
        folders = archive.COPIES, archive.BASE, archive.PREVIOUS
        taken += [name.as_posix() for name in folders if any((self.path / name).glob("[!.]*"))]
        if taken:
            problem = f"{self.path} already holds {', '.join(taken)}, and not from an import"
            remedy = "Choose a new folder for --out"
            raise InputError([Finding(code="already-exists", problem=problem, remedy=remedy)])

    def _merged(self, new: Version, starts: Mapping[str, str], numeric: set[str]) -> Version:
        base = Version(
            archive.read_base(self.path, ACTIVITIES, schema.ACTIVITIES.headings),
            archive.read_base(self.path, LINKS, schema.LINKS.headings),
        )
        old_starts = {
            r["ID"]: r["Start"] for r in archive.read_base(self.path, _STARTS, ("ID", "Start"))
        }
        old, now = _with_starts(base, old_starts), _with_starts(new, starts)
        ids = self.new_ids = likely_matches(old, now)
        self.changes = list(changes(old, now, ids))
        activities = self._merged_activities(base.activities, new.activities, numeric)
        edited = self._edited(LINKS, schema.LINKS.layout, base.links, set())
        links = Merge(by_ends(base.links, ids), by_ends(edited, ids), by_ends(new.links, {}))
        links.drop_links_outside({record["ID"] for record in activities.records})
        for name, merge in ((ACTIVITIES, activities), (LINKS, links)):
            self.edits_kept += merge.kept
            self.warnings += merge.warnings(Path(name), self.path / archive.PREVIOUS)
        return Version(activities.records, links.records)

    def _merged_activities(self, base: Records, new: Records, numeric: set[str]) -> Merge:
        layout = activity_table.VALUE_UNUSED
        own = _renamed(self._edited(ACTIVITIES, layout, base, numeric), self.new_ids)
        old, now = _renamed(base, self.new_ids), by_id(new)
        # Work that was finished and no longer is has lost its amounts, so it is as good as new.
        fresh = {id_ for id_ in now if id_ not in own or not share_left(old.get(id_, {}))}
        for id_ in now.keys() & own.keys():
            old[id_], own[id_] = with_progress(old.get(id_, {}), own[id_], now[id_])
        merge = Merge(old, own, now)
        used = names_in_money(self._settings) if self._settings else {"value"}
        self.warnings += ask_for_figures(merge.records, new, fresh, lambda c: fold(c) in used)
        return merge

    def _edited(self, name: str, layout: Layout, base: Records, numeric: set[str]) -> Records:
        """A table as the planner has it now."""
        is_lost = (
            self._settings is None and name in _REPLACED
        )  # with the file that says how to read it
        if is_lost or self._bytes(Path(name)) in (None, self._bytes(archive.BASE / name)):
            return base
        table = read_table(self.path / name, layout)
        numeric = numeric | {column.name for column in table.others if is_cut(column.name)}
        conventions = self._settings.conventions if self._settings else Conventions()
        records = plain_records(table, CellReader(table, conventions), numeric)
        if table.faults:
            raise InputError(table.faults)
        return records


def _days(project: Project) -> dict[str, int]:
    return {key: getattr(project, key) for key in archive.DAY_SETTINGS}


def _is_drawing(name: str) -> bool:
    return name.lower().endswith(".dxf")


def _by_name(rules: Records) -> dict[tuple[str, int], dict[str, str]]:
    """Rows of one name are told apart by their order."""
    seen, found = Counter[str](), {}
    for row in rules:
        seen[name := fold(row.get("Name", ""))] += 1
        found[name, seen[name]] = row
    return found


def _with_starts(version: Version, starts: Mapping[str, str]) -> Version:
    dated = [record | {"Start": starts.get(record["ID"], "")} for record in version.activities]
    return Version(dated, version.links)


def _renamed(activities: Records, new_ids: Mapping[str, str]) -> dict[str, dict[str, str]]:
    return by_id([r | {"ID": new_ids[r["ID"]]} if r["ID"] in new_ids else r for r in activities])


def _with_setting(text: str, name: str, value: int | dt.date) -> str:
    spelled = name.replace("_", "[ _-]?")
    line = re.compile(
        rf"^([ \t]*[\"']?{spelled}[\"']?[ \t]*=[ \t]*)[^#\n]*[^#\s]", re.IGNORECASE | re.MULTILINE
    )
    text, count = line.subn(lambda found: f"{found[1]}{value}", text, count=1)
    return text if count else f"{name} = {value}\n{text}"


def _project_text(project: Project, tables: Sequence[str], has_values: bool, mark: str) -> str:
    keys = {
        "format_version": FORMAT_VERSION,
        "name": project.name,
        "start": project.start,
        "horizon_days": project.horizon_days,
        "discount_rate": project.discount_rate,
        "days_per_year": None if project.days_per_year == 365 else project.days_per_year,
        **{kind: schema.TABLES[kind].file for kind in ("activities", "dependencies", *tables)},
        "decimal_mark": None if mark == "." else mark,
        "keep_dead_ends": project.keep_dead_ends,
        "fill_within_days": project.fill_within_days,
        "support_within_days": project.support_within_days,
    }
    lines = [toml_text(keys).rstrip()]
    if not has_values:
        lines += [
            "# The export has no money. Give rates and metals in these tables, or aim for time:",
            '# costs = "costs.csv"',
            '# metals = "metals.csv"',
            '# objective = "shortest time"',
        ]
    return "".join(f"{line}\n" for line in lines)
