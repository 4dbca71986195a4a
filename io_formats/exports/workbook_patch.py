"""Changing some cells of a workbook inside its zip.

Saving through a library would lose the formulas' results, and much that it does not know.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from functools import cache, partial

from winze.io_formats.exports.edits import Edits
from winze.io_formats.exports.sheet_patch import (
    SheetPatch,
    attribute,
    element,
    widened,
    with_attribute,
    xml_text,
)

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
_RELATION = element("Relationship")


class Workbook:
    """The parts of a workbook that `workbook.read_sheets` has accepted."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._parts = {name: archive.read(name) for name in archive.namelist()}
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

    def _text(self, part: str) -> str:
        return self._parts[part].decode()

    def _put(self, part: str, text: str) -> None:
        self._parts[part] = text.encode()

    def _related(self, part: str, kind: str = "") -> list[str]:
        relations = self._parts.get(_relations_of(part), b"").decode()
        return [
            posixpath.normpath(posixpath.join("/", posixpath.dirname(part), target))[1:]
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

    def _widen_table(self, part: str, edits: Edits) -> None:
        old = self._text(part)
        xml = widened(old, edits)
        if xml != old and (columns := element("tableColumns").search(xml)):
            p = columns[1]
            ids = [int(attribute(c[2], "id") or 0) for c in element("tableColumn").finditer(xml)]
            new = "".join(
                f'<{p}tableColumn id="{id_}" name="{xml_text(heading)}"/>'
                for id_, heading in enumerate(edits.new_headings, max(ids) + 1)
            )
            self._put(part, _with_children(xml, columns, new, len(ids) + len(edits.new_headings)))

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
