"""Reading and writing Microsoft Project XML and Primavera XER files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from winze.io_formats.files.reading import (
    CODE_PAGES,
    collector_paused,
    decode,
    encoding_of,
    local_code_page,
    read_bytes,
    refusal,
)
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.gantt.from_schedule import Fields, PlanMaker
from winze.io_formats.gantt.plan import PROJECT_XML, XER, GanttPlan
from winze.io_formats.gantt.record import ReadFindings, xml_encoding
from winze.io_formats.gantt.to_tables import tables_of
from winze.io_formats.gantt.xer_reader import read_xer
from winze.io_formats.gantt.xer_tables import HEADER
from winze.io_formats.gantt.xer_writer import xer_bytes
from winze.io_formats.gantt.xml_reader import read_xml
from winze.io_formats.gantt.xml_writer import xml_bytes
from winze.io_formats.planner.plan import PlanTables
from winze.model.findings import Finding
from winze.model.project import Link, Project, Schedule

_WRITERS = {".xml": (PROJECT_XML, xml_bytes), ".xer": (XER, xer_bytes)}
SUFFIXES = tuple(_WRITERS)

_XER_PAGES = [page.replace("gb18030", "gbk") for page in CODE_PAGES]  # Windows has only this part
_OWN_CODE_PAGE = re.compile(rb"ERMHDR(?:\t[^\t]*){3}\twinze\t(\w+)")  # as `xer_bytes` notes it
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": ("Project's own .mpp format, or the like", "Save it in Project as XML"),
    b"PK\x03\x04": ("a zip archive", "Unzip it, and name the .xml or .xer file in it"),
    b"\x1f\x8b": ("a gzip archive", "Unzip it, and name the .xml or .xer file in it"),
}


@collector_paused()
def read_gantt(
    path: Path,
    *,
    id_field: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
) -> PlanTables:
    """The tables in a file of either kind. `id_field` names the field that holds the IDs."""
    reading = ReadFindings(path, decimal_mark)
    return tables_of(reading, read_plan(reading, encoding), id_field)


def read_plan(reading: ReadFindings, encoding: str | None = None) -> GanttPlan:
    """The plan as the tool holds it. The file's content, not its name, tells its kind."""
    path = reading.file
    data = read_bytes(path)
    for mark, (kind, remedy) in _OTHER_FILES.items():
        if data.startswith(mark):
            raise refusal(path, "unknown-format", f"this is {kind}", remedy)
    page = (own := _OWN_CODE_PAGE.match(data)) and own[1].decode()
    stated = xml_encoding(path, data, encoding)
    reading.encoding = encoding_of(data, stated, page if page in _XER_PAGES else None)
    text = decode(path, data, stated, reading.encoding)
    head = text[:10_000].lstrip()
    if head.startswith("<"):
        plan = read_xml(reading, text)
    elif head.lstrip('"').upper().startswith(HEADER):
        plan = read_xer(reading, text)
    else:
        problem = "this is neither Project XML nor XER" if head else "the file is empty"
        code = "unknown-format" if head else "empty-file"
        raise refusal(path, code, problem, "Export it again from the Gantt tool")
    reading.stop_if_faulty()
    return plan


@collector_paused()
def write_gantt(
    path: Path,
    project: Project,
    schedule: Schedule,
    *,
    pinned: bool = True,
    sequence_links: Sequence[Link] = (),
    fields: Fields | None = None,
    encoding: str | None = None,
) -> list[Finding]:
    """Write the kind of file that `path` ends in, and return what it cannot show.

    `fields` has further columns by activity. Without pins, only the links hold the dates.
    `encoding` is that of the planner's own files, which an XER takes if it can.
    """
    if path.suffix.lower() not in _WRITERS:
        raise refusal(path, "unknown-format", "this is not a Gantt file", "End it in .xml or .xer")
    if project.numbered_periods:
        problem = "the project has numbered periods, and a Gantt file needs dates"
        raise refusal(path, "unsupported-problem", problem, "Write a CSV file instead")
    dialect, to_bytes = _WRITERS[path.suffix.lower()]
    if dialect is XER:
        dialect = replace(XER, encoding=_code_page_for(project, encoding))
    maker = PlanMaker(project, dialect, pinned=pinned)
    write_atomically(path, to_bytes(maker.plan(schedule, sequence_links, fields or {})))
    return [replace(warning, file=path) for warning in maker.warnings]


def _code_page_for(project: Project, wanted: str | None) -> str:
    """The first of those that lose fewest of its letters."""
    texts = [project.name, *(calendar.name for calendar in project.calendars)]
    for activity in project.activities:
        texts += activity.id, activity.name, *activity.attributes, *activity.attributes.values()
    letters = "".join({letter for text in set(texts) for letter in text if letter.isalpha()})
    own = [page for page in (wanted, local_code_page()) if page in _XER_PAGES]
    return min([*own, *_XER_PAGES], key=lambda page: letters.encode(page, "replace").count(b"?"))
