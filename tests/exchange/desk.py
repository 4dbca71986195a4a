"""A planner's desk: some exported files, and the project that is made from them."""

import csv
import io
import zipfile

import openpyxl
import pytest

import winze

TASKS = """\
ID,Name,Activity Type,Start,Finish,Duration,Predecessors,Mined Tonnes,Cashflow
D1,Decline,DEV,13/01/2027,22/01/2027,10d,,"1,250 t","$(40,000)"
S1,North stope,STOPE,23/01/2027,27/01/2027,5d,D1,"5,000 t","$900,000"
S2,South stope,STOPE,30/01/2027,03/02/2027,5d,D1FS+2d,"4,000.5 t","$(5,000)"
F1,North fill,FILL,28/01/2027,29/01/2027,2d,S1;D1,"3,000 t","$(30,000)"
"""


class Desk:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "project"
        self.imported = None

    def file(self, content, name="tasks.csv"):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def book(self, sheets, name="book.xlsx"):
        """`sheets` has each sheet's rows, or is a workbook."""
        book = sheets if isinstance(sheets, openpyxl.Workbook) else workbook(sheets)
        book.save(self.folder / name)
        return self.folder / name

    def take(self, *files, **options):
        """Import texts or paths, and load the project as a solve would."""
        paths = [
            self.file(file, f"table{number}.csv") if isinstance(file, str | bytes) else file
            for number, file in enumerate(files)
        ]
        self.imported = winze.import_files(paths, self.out, **options)
        return winze.load(self.imported.project_file)

    def refused(self, *files, **options):
        """The faults of an import, which must have written nothing."""
        before = self.snapshot()
        with pytest.raises(winze.InputError) as caught:
            self.take(*files, **options)
        assert self.snapshot() == before
        return caught.value.findings

    def snapshot(self):
        return {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}

    def edit(self, name, old, new):
        text = (self.out / name).read_text("utf-8")
        assert old in text
        (self.out / name).write_text(text.replace(old, new), "utf-8")

    def export(self, starts, name, **options):
        self.exported = winze.export_schedule(
            self.out, winze.Schedule(starts), self.folder / name, **options
        )
        return self.folder / name

    @property
    def codes(self):
        return [warning.code for warning in self.imported.warnings]

    @property
    def current(self):
        return dict(winze.read_schedule(self.out, self.out / "current_schedule.csv").starts)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return content.getvalue()


def rows_of(path, separator=",", encoding="utf-8-sig"):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding)), delimiter=separator))


def durations(project):
    return {activity.id: activity.duration_days for activity in project.activities}


def values(project):
    return {activity.id: activity.value for activity in project.activities}


def column(project, name):
    return [activity.attributes.get(name) for activity in project.activities]


def links(project):
    return {(k.predecessor, k.successor, str(k.type), k.lag_days) for k in project.links}
