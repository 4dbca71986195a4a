"""Named values from XDATA, in the forms that mining packages write, and DXF's escapes of text."""

import math
import re
from collections.abc import Iterator, Sequence

from ezdxf.lldxf.encoding import decode_mif_to_unicode

from winze.io_formats.dxf.entities import Tag
from winze.io_formats.dxf.shapes import XData
from winze.io_formats.headings import key
from winze.io_formats.plan_tables import number_cell

APPLICATION, TEXT = 1001, 1000
REALS, INTEGERS = (1040, 1041, 1042), (1070, 1071)
BLOCK_ATTRIBUTES = "ATTRIBUTES"  # the application under which those are kept, as name=value

_CADS_OWN = re.compile(r"ACAD.*|Ac[A-Z].*")
_ESCAPE = re.compile(r"\\U\+([0-9A-Fa-f]{4})")
_TO_ESCAPE = re.compile(r"[\x00-\x1f\x7f\x85^\u2028\u2029]|\\(?=[UM]\+)")
_PAIR = re.compile(r"\s*([^=]{1,100}?)\s*=(.*)", re.DOTALL)
_COLON_PAIR = re.compile(r"\s*([^\W\d][^\d:]{1,40}?)\s*:(?![\\/])(.*)", re.DOTALL)
_NAME = re.compile(r"[^\W\d]\D{0,60}\d?\)?")


def unescaped(text: object) -> str:
    """A tag's text as its author meant it."""
    plain = str(text).strip()
    if "\\" in plain:
        plain = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), decode_mif_to_unicode(plain))
        plain = plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return plain


def escaped(text: str) -> str:
    """Text that stays on its line, and that no CAD tool takes for a control code."""
    return _TO_ESCAPE.sub(lambda found: f"\\U+{ord(found[0]):04X}", text)


def xdata_of(tags: Sequence[Tag]) -> XData:
    """An entity's texts and numbers by application. ValueError if a number is not one."""
    found: list[tuple[str, list[tuple[int, str | float]]]] = []
    for code, value in tags:
        if code == APPLICATION:
            found.append((unescaped(value), []))
        elif code == TEXT and found:
            found[-1][1].append((code, unescaped(value)))
        elif (code in REALS or code in INTEGERS) and found:
            number = float(str(value).replace(",", "."))
            if math.isfinite(number):
                found[-1][1].append((code, number))
    return tuple((name, tuple(own)) for name, own in found if not _CADS_OWN.fullmatch(name))


class AttributeReader:
    """Gives a name one spelling throughout a file."""

    def __init__(self) -> None:
        self._spellings: dict[str, str] = {}
        self._by_key: dict[str, str] = {}

    def read(self, xdata: XData) -> dict[str, str]:
        """Of two values under one name the later wins. Empty ones are left out."""
        attributes = {}
        for application, tags in xdata:
            cells = [value if isinstance(value, str) else number_cell(value) for _, value in tags]
            for name, cell in _named(application, cells):
                if name not in self._spellings:
                    self._spellings[name] = self._by_key.setdefault(key(name), name)
                if cell and name:
                    attributes[self._spellings[name]] = cell
        return attributes


def _named(application: str, cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    if len(cells) == 1 and cells[0].count("=") > 1:
        parts = list(filter(None, re.split("[;|]", cells[0])))
        cells = parts if all(map(_PAIR.fullmatch, parts)) else cells
    pairs = [_PAIR.fullmatch(cell) for cell in cells]
    if not any(pairs) and len(cells) > 1:
        colons = [_COLON_PAIR.fullmatch(cell) for cell in cells]
        if all(colons):
            pairs = colons
        elif not len(cells) % 2 and all(map(_NAME.fullmatch, cells[::2])):
            yield from zip(cells[::2], cells[1::2], strict=True)
            return
    unnamed = 0
    for cell, pair in zip(cells, pairs, strict=True):
        if pair:
            yield pair[1], pair[2].strip()
        else:  # as Deswik writes each attribute: the application is its name
            unnamed += 1
            yield application if unnamed == 1 else f"{application} {unnamed}", cell
