"""Changing some cells of a text file, and leaving every other byte as it was."""

import re
from collections.abc import Iterator

from winze.io_formats.planner.cell_edits import Edits
from winze.io_formats.planner.units import split_cell
from winze.io_formats.tables.numbers import is_dash, parse_number
from winze.io_formats.tables.writer import as_text

_PREAMBLE = re.compile(r'\ufeff?(?:[\r\n]*"?sep=[^"]"?[,;\t ]*(?:\r*\n|\r))?', re.IGNORECASE)
_LINE_END = re.compile(r"\r*\n|\r|\Z")
_TEXT_FORMULA = re.compile(r'="[^"]*"')  # keeps Excel from turning 007 into 7, and runs nothing


def patched_text(data: bytes, encoding: str, separator: str, edits: Edits) -> bytes:
    """The file with the edits, in its own encoding, line ends and quoting."""
    if encoding in ("utf-16", "utf-32"):  # these would write a byte order of their own
        encoding += "-le" if data[:1] == b"\xff" else "-be"
    errors = "strict" if encoding.startswith("utf") else "surrogateescape"
    text = data.decode(encoding, errors)
    body = text.rstrip("\x00\x1a")
    preamble = _PREAMBLE.match(body)
    begin = preamble.end() if preamble else 0
    lines, width = [body[:begin]], edits.width + len(edits.new_headings)
    for row, (cells, end) in enumerate(_records(body, begin, separator), 1):
        changes = edits.cells.get(row, {})
        is_all_quoted = all(cell[:1] == '"' for cell in cells if cell) and any(cells)
        is_in_table = edits.section is None or row in edits.section
        if changes or (is_in_table and len(cells) >= edits.width > 1 and separator != " "):
            cells += ['""' * is_all_quoted] * (width - len(cells))
        if edits.section is None:  # a schedule file is for Deswik, to which a space is data
            cells = [_guarded(cell) for cell in cells]
        for column, content in changes.items():
            new = safe_text(edits.text(column, content))
            new = new.encode(encoding, "replace").decode(encoding)
            in_quotes = is_all_quoted or (cells[column].lstrip()[:1] == '"' and bool(new))
            cells[column] = quoted(
                new, separator, always=in_quotes or (separator == " " and not new)
            )
        lines.append(separator.join(cells) + end)
    return "".join([*lines, text[len(body) :]]).encode(encoding, errors)


def quoted(text: str, separator: str, always: bool = False) -> str:
    if always or any(mark in text for mark in (separator, '"', "\n", "\r")):
        return '"' + text.replace('"', '""') + '"'
    return text


def safe_text(text: str) -> str:
    """Text that a spreadsheet will not run. Signed figures, such as -3d, stay as they are."""
    guarded = as_text(text)
    if guarded != text and text[0] in "+-":
        return text if is_dash(text) or parse_number(split_cell(text)[0]).readings else guarded
    return guarded


def _guarded(raw: str) -> str:
    is_quoted = raw[:1] == '"'
    if raw[is_quoted : is_quoted + 1] not in ("=", "+", "-", "@"):
        return raw
    text = raw[1:-1].replace('""', '"') if is_quoted else raw
    if _TEXT_FORMULA.fullmatch(text) or safe_text(text) == text:
        return raw
    return f"{raw[:is_quoted]} {raw[is_quoted:]}"


def _records(text: str, position: int, separator: str) -> Iterator[tuple[list[str], str]]:
    """Each record's cells as they are written, and its line end, as the csv module parts them."""
    other = rf"[^{re.escape(separator)}\r\n]*"
    cell = re.compile(rf'[ \ufeff\u200b]*(?:"[^"]*(?:""[^"]*)*")?{other}')
    while position < len(text):
        cells = []
        while found := cell.match(text, position):
            cells.append(found[0])
            position = found.end() + 1
            if text[found.end() : position] != separator:
                break
        end = _LINE_END.match(text, position - 1)
        position = end.end() if end else len(text)
        if separator == " " and len(cells) > 1 and not cells[-1].strip():
            cells.pop()  # spaces at the end of a line are no cell
        yield cells, end[0] if end else ""
