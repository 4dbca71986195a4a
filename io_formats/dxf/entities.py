"""A DXF file as a stream of entities, each a list of tags.

ezdxf's tag loaders read the file. Its document loader is not used: that holds the whole drawing,
reports no progress, and refuses the broken tables that mining packages write.
"""

import codecs
import io
import re
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ezdxf.lldxf.const import DXFStructureError
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.tools.codepage import toencoding

from winze.io_formats.source_file import decode, read_bytes, refusal
from winze.model.findings import InputError

MAX_DXF_BYTES = 512 * 2**20
MAX_ENTITY_TAGS = 20_000_000

_BINARY_MARK = b"AutoCAD Binary DXF\r\n\x1a\x00"
_DWG_MARK = re.compile(rb"AC(?:10[0-9]{2}|[12]\.[0-9])")
_FIRST_TAG = re.compile(rb"\s*[0-9]{1,4}[ \t]*[\r\n]")
_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(\w+)", re.IGNORECASE)
_TAGS_A_REPORT = 100_000
_BYTES_A_BINARY_TAG = 10  # a guess, used only for progress

Tag = tuple[int, Any]
OnProgress = Callable[[float], None]


class Entity(NamedTuple):
    """Everything from one tag of code 0 to the next."""

    section: str
    kind: str
    line: int  # where it would stand in a text file
    tags: list[Tag]


def read_entities(path: Path, on_progress: OnProgress) -> Iterator[Entity]:
    """The header, as one entity, and those of the sections BLOCKS and ENTITIES."""
    tags, done = _open(path)
    section, kind, line, count = "", "", 1, 0
    own: list[Tag] = []
    try:
        for count, tag in enumerate(tags, 1):
            if tag.code:
                if tag.code != 999:  # a comment
                    own.append((tag.code, tag.value))
            else:
                if kind == "SECTION":
                    section = str(own[0][1]).strip().upper() if own else "?"
                if section in ("HEADER", "BLOCKS", "ENTITIES"):
                    yield Entity(section, kind, line, own)
                kind, line, own = tag.value.strip().upper(), 2 * count - 1, []
                if kind == "EOF":
                    return
                section = "" if kind == "ENDSEC" else section
            if not count % _TAGS_A_REPORT:
                on_progress(done(count))
                if len(own) > MAX_ENTITY_TAGS:
                    problem = f"one entity has more than {MAX_ENTITY_TAGS:,} tags"
                    raise refusal(path, "too-large", problem, "Split it in the CAD tool", line)
    except DXFStructureError as error:
        problem = f"line {2 * count + 1} should hold a group code, so the file is damaged"
        raise refusal(path, "bad-dxf", problem, "Export it again") from error
    except InputError:
        raise
    except (struct.error, IndexError, ValueError) as error:
        problem = "the binary DXF is damaged or cut short"
        raise refusal(path, "bad-dxf", problem, "Copy or export it again") from error
    raise _cut_short(path)


def _open(path: Path) -> tuple[Iterator[Any], Callable[[int], float]]:
    """The tags, and what share of the file is done after so many."""
    data = read_bytes(path, MAX_DXF_BYTES)
    if data.startswith(_BINARY_MARK):
        if b"EOF" not in data[-100:]:
            raise _cut_short(path)
        expected = len(data) / _BYTES_A_BINARY_TAG
        return binary_tags_loader(data, "replace"), lambda count: min(count / expected, 1.0)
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
    buffer = io.BytesIO(data)
    stream = io.TextIOWrapper(buffer, _encoding(data), errors="replace")
    return ascii_tags_loader(stream, skip_comments=False), lambda _: buffer.tell() / len(data)


def _encoding(data: bytes) -> str:
    """UTF-8 if it can be, whatever the version says; or else the code page in the header."""
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        page = _CODE_PAGE.search(data, 0, 20_000)
        return toencoding(page[1].decode()) if page else "cp1252"
    return "utf-8"


def _cut_short(path: Path) -> InputError:
    problem = "the file is cut short: it does not end with EOF"
    return refusal(path, "truncated", problem, "Copy or export it again")
