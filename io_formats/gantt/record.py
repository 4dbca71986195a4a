"""The named texts of an XML element or an XER row, read as values with faults collected."""

import codecs
import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from xml.parsers import expat

from winze.io_formats.files.reading import refusal
from winze.io_formats.tables.dates import parse_date
from winze.io_formats.tables.numbers import parse_number
from winze.model.findings import Finding, InputError
from winze.model.spelling import listed

T = TypeVar("T")

LARGEST_NUMBER = 1e15
_MOST_FAULTS = 50
_YEARS = range(1899, 2500)
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CLOCK = re.compile(
    r"([0-9]{1,2})[:.]([0-5][0-9])(?::[0-9.]+)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE
)
_FLAGS = dict.fromkeys(("1", "true", "y", "yes"), True) | dict.fromkeys(
    ("0", "false", "n", "no"), False
)
_NOTHING = re.compile(r"[-0.,]*|n|false|PT0H0M0S", re.IGNORECASE)
# A tool's keys, time stamps, defaults for new rows, display options and the figures it calculates.
_BOOKKEEPING = re.compile(
    r"(?:.*_)?(?:g?u?id|seq_num|flag|user|checksum)|(?:Creat|LastSaved|Build|Save|Currency).*"
    r"|(?:Default|New|Auto|Early|Late|Total|Free|Remaining|Regular|Outline|Manual.|IsP|Work).*"
    r"|.*(?:Format|Variance|Slack|Accrual|CreationDate|InSync|URL)|Views|Filters|Groups|Tables"
    r"|(?:def|create|update|add|last|early|late|rem|remain|target|sum|act_this|task_code)_.*"
    r"|.*(?:float.*|_hr_cnt|_sum_level|_pct_type)|re(?:start|end)_date|aref|arls|status_code"
    r"|G?U?ID|WBS|Critical|Milestone|Estimated|Initials|PeakUnits|Over[aA]llocated|Name|Type"
    r"|(?:Actual)?Duration|(?:Current|FYStart|Finish)Date|Start|Finish|MinutesPerWeek|DaysPerMonth"
    r"|LevelAssignments|LevelingCanSplit|CanLevel|EffortDriven|AccrueAt|HasFixedRateUnits|OBS"
    r"|HonorConstraints|ScheduleFromStart|WeekStartDay|SplitsIn.*"
    r"|.*(?:Manually|LikeSummary|AndTasks|longest_path|level_over|level_outer).*|loaded_scope_level"
    r"|name_sep_char|priority_num|scd_end_date|critical_path_type|duration_type|cost_qty_type"
    r"|sched_(?:outer_depend_type|retained_logic)|VBAProjects|TaskUpdatesResource"
    r"|fy_start_month_num|levelprioritylist|strgy_priority_num|rsrc_(?:type|short_name)"
)
_EXPORT_AGAIN = "Correct it, or export the file again"

MAX_DEPTH = 40
MAX_TAGS = 25_000_000

Node = dict[str, Any]  # a child's text, or the list of children of that name that have their own

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_TOLD_BY_CONTENT = ("utf", "ascii", "cp1252", "iso8859-1")
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


class ReadFindings:
    """What has been found so far in one file, and which of its fields were looked at."""

    def __init__(self, file: Path, stated_mark: str | None = None) -> None:
        self.file, self.encoding, self._stated_mark = file, "utf-8", stated_mark
        self.decimal_mark: str | None = None  # as the file declares it
        self.number_texts: Callable[[], Iterable[str]] = tuple  # to tell what a comma is
        self._held: list[Finding] | None = None
        self.cost_faults: list[Finding] = []  # they matter only if the costs give the values
        self._odd: list[Finding] = []
        self.date_texts: Callable[[], Iterable[str]] = tuple  # to tell day-first from month-first
        self.faults: list[Finding] = []
        self.warnings: list[Finding] = []
        self.used: dict[str, set[str]] = defaultdict(set)

    def fault(self, code: str, problem: str, remedy: str, **place: Any) -> None:
        finding = Finding(code=code, problem=problem, remedy=remedy, file=self.file, **place)
        if self._held is None:
            self.settle([finding], is_needed=True)
        else:
            self._held.append(finding)

    @contextmanager
    def holding(self) -> Iterator[list[Finding]]:
        """Set faults aside, until it is known whether anything needs what has them."""
        outer, self._held = self._held, []
        try:
            yield self._held
        finally:
            self._held = outer

    @contextmanager
    def leniently(self) -> Iterator[None]:
        """For fields that a schedule can do without."""
        with self.holding() as faults:
            yield
        self.settle(faults, is_needed=False)

    def settle(self, faults: Iterable[Finding], is_needed: bool) -> None:
        found = self.faults if is_needed else self._odd
        for fault in faults:
            if len(found) < _MOST_FAULTS and fault not in found:
                found.append(fault)
                if not is_needed:
                    remedy = "It is not used. If it matters, correct it and export again"
                    self.warnings.append(replace(fault, code="odd-field", remedy=remedy))
        if len(self.faults) >= _MOST_FAULTS:
            self.stop_if_faulty()

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise InputError(self.faults)

    def warn(self, code: str, problem: str, remedy: str) -> None:
        self.warnings.append(Finding(code=code, problem=problem, remedy=remedy, file=self.file))

    def warn_of(self, names: Iterable[str], code: str, problem: str, remedy: str) -> None:
        """One warning that ends with the first few of `names`, if there are any."""
        if distinct := list(dict.fromkeys(names)):
            self.warn(code, f"{problem}: {listed(distinct)}", remedy)

    def list_unused(self, what: str, names: Iterable[str]) -> None:
        if distinct := list(dict.fromkeys(names)):
            problem = f"these {what} are not used: {', '.join(distinct[:200])}"
            self.warn("unused-content", problem, "Nothing need change, unless one states a rule")

    def list_unused_fields(self, what: str, records: Iterable["Record"]) -> None:
        """Name the fields that hold something in any of `records`, and were never asked for."""
        found: dict[str, None] = {}
        for record in records:
            for name in record.values.keys() - self.used[record.kind] - found.keys():
                value = record.values[name]
                if not (isinstance(value, str) and _NOTHING.fullmatch(value)):
                    found[name] = None
        self.list_unused(what, without_bookkeeping(sorted(found)))

    @cached_property
    def mark_shown(self) -> str | None:
        """The decimal mark that the user has stated, or else that other numbers insist on."""
        readings = (parse_number(text).readings for text in set(self.number_texts()))
        shown = {next(iter(reading)) for reading in readings if len(reading) == 1}
        return self._stated_mark or (shown.pop() if len(shown) == 1 else None)

    @cached_property
    def date_order(self) -> str | None:
        readings = (parse_date(text, 2030) for text in set(self.date_texts()))
        shown = {next(iter(reading)) for reading in readings if len(reading) == 1}
        return shown.pop() if len(shown) == 1 else None


class Record:
    """Values by name. In XML a value may also be a list of children, each of them such a map."""

    __slots__ = ("_used", "kind", "reading", "row", "values")

    def __init__(
        self, reading: ReadFindings, kind: str, values: Mapping[str, Any], row: int | None = None
    ) -> None:
        self.reading, self.kind, self.values, self.row = reading, kind, values, row
        self._used = reading.used[kind]

    def text(self, name: str) -> str:
        self._used.add(name)
        value = self.values.get(name, "")
        if not isinstance(value, str):
            self.fault(name, "bad-field", "is there twice, or holds more than text")
            return ""
        return value

    def children(self, *path: str) -> list["Record"]:
        """The elements at the end of a path of names."""
        self._used.add(path[0])
        nodes = [self.values]
        for name in path:
            found = (node.get(name) for node in nodes)
            nodes = [
                child for children in found if isinstance(children, list) for child in children
            ]
        return [Record(self.reading, path[-1], node, self.row) for node in nodes]

    def number(self, name: str, default: float = 0.0, least: float = -LARGEST_NUMBER) -> float:
        if not (text := self.text(name)):
            return default
        mark = self.reading.decimal_mark
        if mark != "," and _PLAIN_NUMBER.fullmatch(text):
            number = float(text)
        else:
            readings = parse_number(text).readings
            is_open = mark is None and len(set(readings.values())) > 1
            if is_open and (mark := self.reading.mark_shown) is None:
                problem = "has a comma that could be either mark"
                remedy = "Add --decimal-mark point or --decimal-mark comma"
                self.fault(name, "ambiguous-decimal-mark", problem, remedy)
                return default
            number = readings.get(mark or ".", next(iter(readings.values()), math.nan))
        if not abs(number) <= LARGEST_NUMBER:
            self.fault(name, "not-a-number", "is not a number, or is too large")
        elif number < least:
            self.fault(name, "negative-number", f"is less than {least:g}")
        else:
            return number
        return default

    def whole(self, name: str, allowed: range, default: int) -> int:
        number = self.number(name, default)
        if number % 1 or int(number) not in allowed:
            self.fault(name, "bad-field", f"is not a number from {allowed[0]} to {allowed[-1]}")
            return default
        return int(number)

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, _FLAGS, default)

    def choice(self, name: str, meanings: Mapping[str, T], default: T) -> T:
        """The meaning of a code, whatever its case. The keys of `meanings` are in lower case."""
        text = self.text(name).lower()
        if text and text not in meanings:
            self.fault(name, "bad-field", "is not a value that this field can have")
        return meanings.get(text, default)

    def moment(self, name: str) -> dt.datetime | None:
        """A date and time, as on the wall where the plan was made."""
        text = self.text(name)
        if not text or text.upper() == "NA":
            return None
        try:
            moment = dt.datetime.fromisoformat(text if _ISO_DATE.match(text) else "")
        except ValueError:
            readings = {order: found.when for order, found in parse_date(text, 2030).items()}
            if len(set(readings.values())) > 1:
                if (order := self.reading.date_order) is None:
                    remedy = "Export the file again, and do not save it from a spreadsheet"
                    self.fault(name, "ambiguous-date-order", "could be day or month first", remedy)
                    return None
                readings = {order: readings[order]}
            moment = next(iter(readings.values()), dt.datetime.min)
        if moment.year not in _YEARS:
            self.fault(name, "not-a-date", f"is not a date from {_YEARS[0]} to {_YEARS[-1]}")
            return None
        return moment.replace(tzinfo=None, microsecond=0)

    def fault(self, name: str, code: str, problem: str, remedy: str = _EXPORT_AGAIN) -> None:
        value = self.values.get(name)
        shown = value[:100] if isinstance(value, str) and value else None
        problem = problem if shown else f"the field {problem}"
        column = f"{self.kind}.{name}"
        self.reading.fault(code, problem, remedy, row=self.row, column=column, value=shown)


def without_bookkeeping(names: Iterable[str]) -> list[str]:
    """Those of a tool's own names for tables and fields that could matter to a planner."""
    return [name for name in names if not _BOOKKEEPING.fullmatch(name[:100])]


def clock_minutes(text: str) -> int | None:
    """`08:00`, `17:00:00` or `5:00 PM` as minutes from midnight."""
    if not (parts := _CLOCK.fullmatch(text.strip())):
        return None
    hours = int(parts[1]) % 12 + 12 * (parts[3].lower() == "p") if parts[3] else int(parts[1])
    minutes = 60 * hours + int(parts[2])
    return minutes if minutes <= 24 * 60 else None


def by_key(records: Iterable[Record], name: str) -> dict[str, Record]:
    """Records under the key that others refer to them by."""
    found: dict[str, Record] = {}
    for record in records:
        if not (key := record.text(name)):
            record.fault(name, "bad-field", "is empty")
        elif found.setdefault(key, record) is not record:
            record.fault(name, "repeated-id", "is there twice")
    return found


# XML as nested maps of text. Entities are refused, so a file cannot swell or name another.


def xml_encoding(path: Path, data: bytes, stated: str | None) -> str | None:
    """The one that the first line names, unless an editor is likely to have changed it."""
    if stated or not (declared := _DECLARED.match(data)):
        return stated
    name = declared[1].decode()
    try:
        codec = codecs.lookup(name).name
        if codec in _TOLD_BY_CONTENT or codec.startswith(_TOLD_BY_CONTENT[0]):
            return None
        data[:1].decode(codec)
    except (LookupError, UnicodeError) as error:
        problem = f"the text is not in the encoding {name} that its first line names"
        raise refusal(path, "bad-encoding", problem, "Export the file again") from error
    return codec


def parse_xml(path: Path, text: str) -> tuple[str, Node]:
    """The root element's name and content, without namespaces or attributes."""
    if text.count("<") > MAX_TAGS:
        problem = f"the file has more than {MAX_TAGS:,} tags"
        raise refusal(path, "too-large", problem, "Export fewer tasks, or no timephased data")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack: list[Node] = [{}]
    texts: list[str] = []

    def begin(name: str, attributes: object) -> None:
        if len(stack) > MAX_DEPTH:
            problem = f"elements are nested more than {MAX_DEPTH} deep"
            raise refusal(path, "too-deep", problem, "Check that it is the right file")
        stack.append({})
        texts.clear()

    def end(name: str) -> None:
        node, parent, name = stack.pop(), stack[-1], name.rpartition(":")[2]
        earlier = parent.get(name)
        if node:
            if isinstance(earlier, list):
                earlier.append(node)
            else:
                parent[name] = [node]
        elif content := "".join(texts).strip():
            # Of two different texts neither is taken: `Record.text` reports the empty list.
            parent[name] = content if earlier in (None, "", content) else earlier and []
        elif earlier is None:
            parent[name] = ""
        texts.clear()

    def refuse_doctype(*declaration: object) -> None:
        problem = "the file has a DOCTYPE, whose entities could expand without limit"
        remedy = "Project writes none: export the file again, or delete the DOCTYPE"
        raise refusal(path, "xml-entities", problem, remedy)

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, refuse_doctype
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        if error.code in _CUT_SHORT:
            problem = f"the file is cut short: it ends at line {line}, inside an element"
            raise refusal(path, "truncated", problem, "Copy or export it again") from error
        problem = f"the XML is damaged at line {line}: {expat.errors.messages[error.code]}"
        raise refusal(path, "bad-xml", problem, "Export the file again") from error
    ((name, content),) = stack[0].items()
    return name, content[0] if content and isinstance(content, list) else {}
