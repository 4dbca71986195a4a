"""Changing some cells of a workbook inside its zip, and leaving the rest as it was.

Saving through a library would lose the formulas' results, and much that it does not know.
"""

import datetime as dt
import html
import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple

from openpyxl.formula.translate import Translator
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries

from winze.io_formats.planner.cell_edits import Content, Edits, cell_text, serial
from winze.io_formats.tables.workbook import part_key

_TYPES = "[Content_Types].xml"
_WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_WITHOUT_MACROS = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_DATE, _DATE_AND_TIME = 14, 22  # formats that Excel shows in the user's own way
# What follows calcPr in a workbook, by the schema.
_AFTER_CALCULATION = (
    "oleSize|customWorkbookViews|pivotCaches|smartTagPr|smartTagTypes|webPublishing"
    "|fileRecoveryPr|webPublishObjects|extLst"
)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")

_DATA = re.compile(r"<(\w+:|)sheetData\b[^>]*>(.*)</\1sheetData>", re.DOTALL)
_REFERENCE = re.compile(r"(?<![\w!])\$?([A-Z]{1,3})\$?([0-9]+)(?![\w(])")
_PLACE = re.compile(r'(<(?:\w+:)?(?:c\b[^>]*?\sr="|dimension ref="[A-Z]+[0-9]+:))([A-Z]+)')
_FILLED_CELL = re.compile(r'<(\w+:|)c\b[^>]*?\sr="([A-Z]+)[^>]*(?<!/)>')
_NEW_COLUMN_WIDTH = 18


def element(name: str) -> re.Pattern[str]:
    """Finds each such element, under any prefix, as its prefix, its attributes and its content."""
    return re.compile(rf"<(\w+:|){name}\b([^>]*?)(?:/>|>(.*?)</\1{name}>)", re.DOTALL)


_RELATION = element("Relationship")


class WouldNotSurviveError(Exception):
    """Excel would undo the edits, or part them from their rows. It holds a problem and a remedy."""


class Workbook:
    """The parts of a workbook that `workbook.read_sheets` has accepted."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._names = {part_key(name): name for name in self._parts}
        self.has_queries = False  # a table that was edited comes from one
        (self._main,) = self._related("", "officeDocument")

    @property
    def has_macros(self) -> bool:
        return bool(self._related(self._main, "vbaProject"))

    @property
    def has_formulas(self) -> bool:
        return any(
            _FORMULA.search(self._parts.get(s, b"")) for s in self._related(self._main, "worksheet")
        )

    def patch(self, sheets: Mapping[str, Edits], with_times: bool) -> None:
        """Make the edits in each part, and have Excel work out its formulas again on opening."""
        date_format = cache(partial(self._add_format, _DATE_AND_TIME if with_times else _DATE))
        for part, edits in sheets.items():
            part = self._named(part)
            self._refuse_if_calculated(part, edits)
            edits = self._next_to_table(part, edits)
            sheet = SheetPatch(self._text(part), edits, date_format)
            self._put(part, sheet.xml())
            for table in self._related(part, "table"):
                self._widen_table(table, edits)
            if sheet.has_lost_formulas:  # Excel calls a file damaged if this lists a plain cell
                self._remove("calcChain")
        self._ask_for_calculation()

    def content(self, with_macros: bool) -> bytes:
        """As an .xlsm file, or as an .xlsx file, which may hold no macros."""
        if not with_macros:
            self._remove("vbaProject")
        swap = (_WITHOUT_MACROS, _WITH_MACROS) if with_macros else (_WITH_MACROS, _WITHOUT_MACROS)
        self._put(_TYPES, self._text(_TYPES).replace(*swap))
        zipped = io.BytesIO()
        with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in self._parts.items():
                archive.writestr(name, data)
        return zipped.getvalue()

    def _named(self, part: str) -> str:
        return self._names.get(part_key(part), part)

    def _text(self, part: str) -> str:
        return self._parts[part].decode()

    def _put(self, part: str, text: str) -> None:
        self._parts[part] = text.encode()

    def _related(self, part: str, kind: str = "") -> list[str]:
        relations = self._parts.get(self._named(_relations_of(part)), b"").decode()
        return [
            self._named(
                posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target))[1:]
            )
            for found in _RELATION.finditer(relations)
            if (attribute(found[2], "Type") or "").endswith(f"/{kind}" if kind else "")
            and (target := attribute(found[2], "Target"))
        ]

    def _remove(self, kind: str) -> None:
        """A part of the workbook, what belongs to it alone, and each mention of them."""
        for part in self._related(self._main, kind):
            for name in (*self._related(part), _relations_of(part), part):
                self._parts.pop(name, None)
                self._drop(_TYPES, "Override", "PartName", f"/{name}")
            self._drop(_relations_of(self._main), "Relationship", "Type", f"/{kind}")

    def _drop(self, part: str, tag: str, name: str, ending: str) -> None:
        def kept(found: re.Match[str]) -> str:
            return "" if (attribute(found[2], name) or "").endswith(ending) else found[0]

        self._put(part, element(tag).sub(kept, self._text(part)))

    def _refuse_if_calculated(self, part: str, edits: Edits) -> None:
        xml, pivots = self._text(part), map(self._text, self._related(part, "pivotTable"))
        spills = (f[2] for f in _CELL_FORMULA.finditer(xml) if attribute(f[2], "t") == "array")
        paste = (
            "Paste the table as values, and name that workbook with --like; or write a .csv file"
        )
        for what, ranges, remedy in (
            ("the result of one formula, which would put the old dates back", spills, paste),
            (
                "a pivot table",
                (at[2] for p in pivots for at in element("location").finditer(p)),
                paste,
            ),
            ("merged", (m[2] for m in element("mergeCell").finditer(xml)), "Unmerge them"),
        ):
            for reference in filter(None, (attribute(found, "ref") for found in ranges)):
                left, top, right, bottom = range_boundaries(reference)
                rows = (edits.cells.get(row, ()) for row in range(top, bottom + 1))
                hit = sum(left <= column + 1 <= right for cells in rows for column in cells)
                if hit > (what == "merged") and ":" in reference:
                    raise WouldNotSurviveError(f"the cells {reference} are {what}", remedy)

    def _next_to_table(self, part: str, edits: Edits) -> Edits:
        """New columns join an Excel table or a filter, and what stands beside it makes way."""
        xml, tables = self._text(part), list(map(self._text, self._related(part, "table")))
        ends = (end for text in (*tables, xml) for end in _extent(edits).finditer(text))
        width = next((_column_of(end[2]) + 1 for end in ends), edits.width)
        edited = {column for cells in edits.cells.values() for column in cells}
        if not edits.new_headings or width >= edits.width or edited & {*range(width, edits.width)}:
            return edits
        count = len(edits.new_headings)
        filled = {_column_of(found[2]) for found in _FILLED_CELL.finditer(xml)}
        if steps := max(width + count - min((c for c in filled if c >= width), default=2**14), 0):
            others = re.search(
                r"<(?:\w+:)?(?:mergeCell|hyperlink|\w*[dD]rawing|\w*Validation) ", xml
            )
            if self.has_formulas or others or len(tables) > 1:  # which may refer to those cells
                raise WouldNotSurviveError(
                    f"the table needs {count} more columns, and other cells are in the way",
                    f"Insert {steps} empty columns after {get_column_letter(width)}, and name "
                    "that workbook with --like",
                )
            self._put(part, _moved_right(xml, width, steps))
        return edits.with_new_columns_from(width)

    def _widen_table(self, part: str, edits: Edits) -> None:
        old = self._text(part)
        self.has_queries |= bool(_extent(edits).search(old) and self._related(part, "queryTable"))
        xml = widened(old, edits)
        if xml != old and (columns := element("tableColumns").search(xml)):
            p = columns[1]
            ids = [int(attribute(c[2], "id") or 0) for c in element("tableColumn").finditer(xml)]
            headings = dict(enumerate(edits.new_headings, max(ids) + 1))
            bound = dict.fromkeys(headings, "")
            for query in self._related(part, "queryTable"):
                bound = self._widen_query(query, list(headings))
            new = "".join(
                f'<{p}tableColumn id="{id_}" name="{xml_text(heading)}"{bound[id_]}/>'
                for id_, heading in headings.items()
            )
            self._put(part, _with_children(xml, columns, new, len(ids) + len(edits.new_headings)))

    def _widen_query(self, part: str, columns: list[int]) -> dict[int, str]:
        """Add fields that the query does not fill. Returns the attributes that tie each column."""
        xml = self._text(part)
        refresh, fields = (element(f"queryTable{n}").search(xml) for n in ("Refresh", "Fields"))
        if not (refresh and fields):
            raise ValueError("the query has no fields")
        ids = [int(attribute(f[2], "id") or 0) for f in element("queryTableField").finditer(xml)]
        first = max(int(attribute(refresh[2], "nextId") or 0), max(ids) + 1)
        new = dict(enumerate(columns, first))
        more = "".join(
            f'<{fields[1]}queryTableField id="{id_}" dataBound="0" tableColumnId="{column}"/>'
            for id_, column in new.items()
        )
        xml = _with_children(xml, fields, more, len(ids) + len(new))
        unbound = int(attribute(refresh[2], "unboundColumnsRight") or 0) + len(new)
        own = with_attribute(refresh[2], "nextId", first + len(new))
        own = with_attribute(own, "unboundColumnsRight", unbound)
        self._put(part, xml[: refresh.start(2)] + own + xml[refresh.end(2) :])
        return {c: f' uniqueName="{c}" queryTableFieldId="{id_}"' for id_, c in new.items()}

    def _add_format(self, number: int) -> str:
        """The index of a new style of cell."""
        (part,) = self._related(self._main, "styles")
        xml = self._text(part)
        if (styles := element("cellXfs").search(xml)) is None:
            raise ValueError("the workbook has no styles")
        count = len(re.findall(r"<(?:\w+:)?xf\b", styles[3] or ""))
        new = (
            f'<{styles[1]}xf numFmtId="{number}" fontId="0" fillId="0" '
            'borderId="0" applyNumberFormat="1"/>'
        )
        self._put(part, _with_children(xml, styles, new, count + 1))
        return str(count)

    def _ask_for_calculation(self) -> None:
        xml = self._text(self._main)
        if own := element("calcPr").search(xml):
            prefix, attributes, span = own[1], own[2], own.span()
        else:
            root = re.search(r"</(\w+:|)workbook>", xml)
            prefix, attributes = root[1] if root else "", ""
            after = re.compile(rf"<{prefix}(?:{_AFTER_CALCULATION})\b|</{prefix}workbook>")
            found = after.search(xml, xml.index(f"</{prefix}sheets>"))
            span = (found.start(),) * 2 if found else (len(xml),) * 2
        new = f"<{prefix}calcPr{with_attribute(attributes, 'fullCalcOnLoad', 1)}/>"
        self._put(self._main, xml[: span[0]] + new + xml[span[1] :])


def _relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _with_children(xml: str, parent: re.Match[str], more: str, count: int) -> str:
    """`xml` with more elements at the end of a list that counts its own."""
    head = xml[: parent.start(2)] + with_attribute(parent[2], "count", count)
    return head + xml[parent.end(2) : parent.end(3)] + more + xml[parent.end(3) :]


class _Cell(NamedTuple):
    attributes: str
    inner: str
    whole: str


@cache
def _attribute(name: str) -> re.Pattern[str]:
    return re.compile(rf"""\s{name}\s*=\s*(?:"([^"]*)"|'([^']*)')""")


def attribute(attributes: str, name: str) -> str | None:
    found = _attribute(name).search(attributes)
    return None if found is None else found[1] or found[2] or ""


def with_attribute(attributes: str, name: str, value: object | None) -> str:
    """None takes it away."""
    rest = _attribute(name).sub("", attributes).rstrip()
    return rest if value is None else f'{rest} {name}="{value}"'


def xml_text(text: str) -> str:
    return html.escape(cell_text(text))


_ROW, _CELL, _CELL_FORMULA, _COLUMN = map(element, ("row", "c", "f", "col"))


class SheetPatch:
    """`date_format` gives the style of a new date, for a sheet that has none to copy."""

    def __init__(self, xml: str, edits: Edits, date_format: Callable[[], str]) -> None:
        data = _DATA.search(xml)
        if data is None:
            raise ValueError("the sheet has no cells")
        self._xml, self._data, self._prefix = xml, data, data[1]
        self._edits, self._date_format = edits, date_format
        self._shared: dict[str, tuple[str, str]] = {}  # formulas whose first cell is rewritten
        self._looks = self._usual_looks()
        self.has_lost_formulas = False

    def xml(self) -> str:
        head, tail = self._xml[: self._data.start(2)], self._xml[self._data.end(2) :]
        rows = (self._row(number, row) for number, row in self._rows())
        return self._with_new_columns(head) + "".join(rows) + widened(tail, self._edits)

    def _rows(self) -> Iterator[tuple[int, re.Match[str]]]:
        number = 0
        for row in _ROW.finditer(self._data[2]):
            number = int(float(attribute(row[2], "r") or number + 1))
            yield number, row

    def _usual_looks(self) -> dict[int | None, str]:
        """The commonest style among the filled cells of each column of dates."""
        counts = {column: Counter[str]() for column in self._edits.styles}
        wanted = [c for c in counts if c < self._edits.width]
        for number, row in self._rows() if wanted else ():
            if number != self._edits.header_row and number in self._edits.cells:
                cells = _cells(row[3] or "")
                for column in (c for c in wanted if c in cells and cells[c].inner):
                    counts[column][attribute(cells[column].attributes, "s") or "0"] += 1
                if any(count.total() > 100 for count in counts.values()):
                    break
        return {column: count.most_common(1)[0][0] for column, count in counts.items() if count}

    def _row(self, number: int, row: re.Match[str]) -> str:
        changes = self._edits.cells.get(number, {})
        if not changes and not self._shared:
            return row[0]
        cells = _cells(row[3] or "")
        last = max((c for c in cells if c < self._edits.width and cells[c].inner), default=None)
        written = []
        for column in sorted({*cells, *changes}):
            place, old = f"{get_column_letter(column + 1)}{number}", cells.get(column)
            formula = old and self._formula(place, old, is_rewritten=column in changes)
            if column in changes:
                look = old and attribute(old.attributes, "s")
                if number == self._edits.header_row and last is not None:
                    look = attribute(cells[last].attributes, "s")
                written.append(
                    self._cell(place, column, changes[column], old, look, formula, number)
                )
            elif old:
                written.append(self._kept(place, old, formula))
        attributes = with_attribute(row[2], "spans", None)
        return f"<{row[1]}row{attributes}>{''.join(written)}</{row[1]}row>"

    def _formula(self, place: str, cell: _Cell, is_rewritten: bool) -> str | None:
        """The formula of a cell that is rewritten, or that shares one with such a cell."""
        found = _CELL_FORMULA.search(cell.inner) if "f" in cell.inner else None
        if found is None:
            return None
        text = html.unescape(found[3] or "")
        if attribute(found[2], "t") == "shared":
            group = attribute(found[2], "si") or ""
            if text and (is_rewritten or _column_of(place) in self._edits.styles):
                self._shared[group] = place, text
            elif group in self._shared:
                origin, first = self._shared[group]
                return str(Translator(f"={first}", origin).translate_formula(place))[1:]
            elif not is_rewritten:
                return None
            return text
        return text if is_rewritten else None

    def _kept(self, place: str, cell: _Cell, formula: str | None) -> str:
        p, attributes = self._prefix, cell.attributes
        if formula is None and attribute(attributes, "r"):
            return cell.whole
        inner = cell.inner
        if formula:
            inner = _CELL_FORMULA.sub(
                lambda _: f"<{p}f>{html.escape(formula)}</{p}f>", inner, count=1
            )
        return f"<{p}c{with_attribute(attributes, 'r', place)}>{inner}</{p}c>"

    def _cell(
        self,
        place: str,
        column: int,
        content: Content,
        old: _Cell | None,
        look: str | None,
        formula: str | None,
        row: int,
    ) -> str:
        p, edits = self._prefix, self._edits
        kind, kept = "", ""
        if isinstance(content, dt.datetime) and not edits.styles[column].parts:
            if not (old and old.inner and attribute(old.attributes, "t") in (None, "n", "d")):
                look = self._date_look(column)
            if formula and column == edits.finish_column and self._follows_start(formula, row):
                kept = f"<{p}f>{html.escape(formula)}</{p}f>"
            inner = f"{kept}<{p}v>{serial(content, edits.styles[column].epoch)}</{p}v>"
        elif isinstance(content, int | float):
            inner = f"<{p}v>{content}</{p}v>"
        elif text := edits.text(column, content):
            kind = ' t="inlineStr"'  # which is never read as a formula
            inner = f'<{p}is><{p}t xml:space="preserve">{xml_text(text)}</{p}t></{p}is>'
        else:
            inner = ""
        self.has_lost_formulas |= formula is not None and not kept
        style = f' s="{look}"' if look else ""
        return f'<{p}c r="{place}"{style}{kind}>{inner}</{p}c>'

    def _date_look(self, column: int) -> str:
        looks = self._looks
        return looks.get(column) or looks.get(self._edits.start_column) or self._date_format()

    def _follows_start(self, formula: str, row: int) -> bool:
        """Whether a Finish is worked out from its own row's Start, and so will move with it."""
        cells = {(_column_of(letters), int(n)) for letters, n in _REFERENCE.findall(formula)}
        by_name = re.search(r"\[(?:@|#This Row\],\[)[^\]]*start", formula, re.IGNORECASE)
        return (self._edits.start_column, row) in cells or bool(by_name)

    def _with_new_columns(self, head: str) -> str:
        """The sheet's extent takes in the new columns, which are wide enough for a date."""
        p, first = self._prefix, self._edits.width + 1
        last = self._edits.width + len(self._edits.new_headings)
        if last < first:
            return head
        head = re.sub(
            r'(<(?:\w+:)?dimension ref="[A-Z]+[0-9]+:)([A-Z]+)',
            lambda found: found[1] + get_column_letter(max(_column_of(found[2]) + 1, last)),
            head,
        )
        spans = [(first, last, f' width="{_NEW_COLUMN_WIDTH}" customWidth="1"')]
        for column in _COLUMN.finditer(head):
            low, high = (int(attribute(column[2], end) or 0) for end in ("min", "max"))
            rest = with_attribute(with_attribute(column[2], "min", None), "max", None)
            spans += [(low, min(high, first - 1), rest), (max(low, last + 1), high, rest)]
        columns = "".join(
            f'<{p}col min="{a}" max="{b}"{rest}/>' for a, b, rest in sorted(spans) if a <= b
        )
        head = element("cols").sub("", head)
        at = head.rindex(f"<{p}sheetData")
        return f"{head[:at]}<{p}cols>{columns}</{p}cols>{head[at:]}"


def widened(xml: str, edits: Edits) -> str:
    """A filter or a table takes in the new columns, or sorting would part them from their rows."""
    if not edits.new_headings:
        return xml
    old, new = (get_column_letter(edits.width + more) for more in (0, len(edits.new_headings)))
    return _extent(edits).sub(lambda end: end[1] + new if end[2] == old else end[0], xml)


def _extent(edits: Edits) -> re.Pattern[str]:
    """Finds a filter or a table under the header, up to the letters of its last column."""
    return re.compile(
        rf'(<(?:\w+:)?(?:autoFilter|table)\b[^>]*?\sref="[A-Z]+{edits.header_row}:)([A-Z]+)'
    )


def _moved_right(xml: str, first: int, steps: int) -> str:
    def moved(place: re.Match[str]) -> str:
        column = _column_of(place[2])
        return place[1] + str(get_column_letter(column + 1 + steps * (column >= first)))

    return _PLACE.sub(moved, xml)


def _column_of(place: str) -> int:
    return int(column_index_from_string(place.rstrip("0123456789"))) - 1


def _cells(row: str) -> dict[int, _Cell]:
    cells, column = {}, -1
    for cell in _CELL.finditer(row):
        place = attribute(cell[2], "r")
        column = _column_of(place) if place else column + 1
        cells[column] = _Cell(cell[2], cell[3] or "", cell[0])
    return cells
