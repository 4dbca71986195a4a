"""A DXF file as a stream of entities, and the named values in their XDATA.

ezdxf's document loader is not used: it holds the whole drawing, reports no progress, and refuses
the broken tables that mining packages write. Binary files go through its tag loader, and text is
split here a batch at a time, which is several times faster.
"""

import codecs
import io
import math
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf.lldxf.encoding import decode_mif_to_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from winze.io_formats.dxf.shapes import XData
from winze.io_formats.files.reading import decode, encoding_of, read_bytes, refusal
from winze.io_formats.planner.plan import number_cell
from winze.io_formats.tables.headings import key
from winze.model.findings import InputError

MAX_DXF_BYTES = 512 * 2**20
MAX_ENTITY_TAGS = 20_000_000

_BINARY_MARK = b"AutoCAD Binary DXF\r\n\x1a\x00"
_DWG_MARK = re.compile(rb"AC(?:10[0-9]{2}|[12]\.[0-9])")
_FIRST_TAG = re.compile(rb"\s*[0-9]{1,4}[ \t]*[\r\n]")
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(\w+)", re.IGNORECASE)
_BATCH_BYTES = 2**18
_BYTES_A_BINARY_TAG = 10  # a guess, used only for progress

Tag = tuple[int, Any]
Batch = tuple[list[int], list[Any], float]  # codes, values, and the share of the file now read
OnProgress = Callable[[float], None]

APPLICATION, TEXT = 1001, 1000
REALS, INTEGERS = (1040, 1041, 1042), (1070, 1071)
BLOCK_ATTRIBUTES = "ATTRIBUTES"  # the application under which those are kept, as name=value

_CADS_OWN = re.compile(r"ACAD.*|Ac[A-Z].*")
_ESCAPE = re.compile(r"\\U\+([0-9A-Fa-f]{4})")
_TO_ESCAPE = re.compile(r"[\x00-\x1f\x7f\x85^\u2028\u2029]|\\(?=[UM]\+)")
_PAIR = re.compile(r"\s*([^=]{1,100}?)\s*=(.*)", re.DOTALL)
_COLON_PAIR = re.compile(r"\s*([^\W\d][^\d:]{1,40}?)\s*:(?![\\/])(.*)", re.DOTALL)
_NAME = re.compile(r"[^\W\d]\D{0,60}\d?\)?")


class Entity(NamedTuple):
    """Everything from one tag of code 0 to the next."""

    section: str
    kind: str
    line: int  # where it would stand in a text file
    tags: list[Tag]


def read_entities(path: Path, on_progress: OnProgress) -> Iterator[Entity]:
    """The header, as one entity, and those of the sections BLOCKS and ENTITIES."""
    section, kind, line, passed = "", "", 1, 0
    own: list[Tag] = []
    for codes, values, share in _batches(path):
        tags, begin = list(zip(codes, values, strict=False)), 0
        for place in [place for place, code in enumerate(codes) if not code]:
            own += tags[begin:place]
            if kind == "SECTION":
                section = next((str(v).strip().upper() for code, v in own if code == 2), "")
            if section in ("HEADER", "BLOCKS", "ENTITIES"):
                yield Entity(section, kind, line, own)
            kind, line = values[place].strip(" \t\x1a\x00").upper(), 2 * (passed + place) + 1
            if kind == "EOF":
                return
            section, own, begin = "" if kind == "ENDSEC" else section, [], place + 1
        own += tags[begin:]
        passed += len(tags)
        on_progress(share)
        if len(own) > MAX_ENTITY_TAGS:
            problem = f"one entity has more than {MAX_ENTITY_TAGS:,} tags"
            raise refusal(path, "too-large", problem, "Split it in the CAD tool", line)
    raise _cut_short(path)


def _text_batches(path: Path, data: bytes) -> Iterator[Batch]:
    buffer, rest, passed = io.BytesIO(data), "", 0
    stream = io.TextIOWrapper(buffer, _encoding(data), errors="replace")
    while text := stream.read(_BATCH_BYTES):
        lines = (rest + text + stream.readline()).removesuffix("\n").split("\n")
        rest = lines.pop() + "\n" if len(lines) % 2 else ""
        codes: list[int] = []
        with suppress(ValueError):
            codes.extend(map(int, lines[::2]))
        yield codes, lines[1::2], buffer.tell() / len(data)  # it may hold EOF, before the damage
        if 2 * len(codes) < len(lines):
            problem = f"line {passed + 2 * len(codes) + 1} should hold a group code, but does not"
            raise refusal(path, "bad-dxf", problem, "The file is damaged: export it again")
        passed += len(lines)


def _binary_batches(path: Path, data: bytes) -> Iterator[Batch]:
    tags, passed = binary_tags_loader(data, "replace"), 0
    while True:
        batch: list[Any] = []
        try:
            batch.extend(islice(tags, _BATCH_BYTES // _BYTES_A_BINARY_TAG))
            is_damaged = not batch
        except (struct.error, IndexError, ValueError):
            is_damaged = True
        passed += len(batch) * _BYTES_A_BINARY_TAG
        yield [tag.code for tag in batch], [tag.value for tag in batch], min(passed / len(data), 1)
        if is_damaged:
            problem = "the binary DXF is damaged or cut short"
            raise refusal(path, "bad-dxf", problem, "Copy or export it again")


def _batches(path: Path) -> Iterator[Batch]:
    data = read_bytes(path, MAX_DXF_BYTES)
    if data.startswith(_BINARY_MARK):
        if b"EOF" not in data[-100:]:
            raise _cut_short(path)
        return _binary_batches(path, data)
    if _DWG_MARK.match(data):
        remedy = "Save or export it as DXF in the CAD tool"
        raise refusal(path, "dwg", "this is a DWG drawing, which winze cannot read", remedy)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\x00" in data[:2]:
        data = decode(path, data).encode()
    data = data.removeprefix(codecs.BOM_UTF8).lstrip().replace(b"\r\r\n", b"\n")
    if not data:
        raise refusal(path, "empty-file", "the file is empty", "Export it again")
    if not _FIRST_TAG.match(data):
        remedy = "Unzip it" if data.startswith(b"PK") else "Export the design as DXF"
        raise refusal(path, "unknown-format", "this is not a DXF file", remedy)
    if b"EOF" not in data[-10_000:].upper():
        raise _cut_short(path)
    return _text_batches(path, data)


def _encoding(data: bytes) -> str:
    """UTF-8 if it can be, whatever the version says; or else the code page in the header."""
    page = _CODE_PAGE.search(data, 0, 20_000)
    return encoding_of(data, code_page=toencoding(page[1].decode()) if page else "cp1252")


def _cut_short(path: Path) -> InputError:
    problem = "the file is cut short: it does not end with EOF"
    return refusal(path, "truncated", problem, "Copy or export it again")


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
