"""A4 pages on which text, tables and charts flow from the top down. Lengths are in points."""

import datetime as dt
import functools
import math
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from winze.io_formats.report.content import (
    INK,
    MUTED,
    PALE,
    RED,
    Cell,
    Money,
    Role,
    Share,
    Style,
    Table,
    decimals,
    places_for,
)

WIDTH, HEIGHT, MARGIN = 842.0, 595.0, 40.0
INNER = WIDTH - 2 * MARGIN
_TOP, _BOTTOM = 64.0, HEIGHT - 42
_LEADING, _PAD = 1.35, 5.0
_TABLE_SIZE = 8.0
_LABELS, _WIDEST_FIGURE = 140.0, 68.0  # of a table whose rows have styles
_INDENT, _BESIDE_INK = 8.0, "737D8A"
_MOST_LINES = 5  # in a cell

_OWN = "DejaVu Sans"  # comes with matplotlib: Latin, Greek, Cyrillic, Arabic and Hebrew
# The files of plain fonts for other scripts, tried before the rest: Windows' own come first.
_LIKELY = ("msyh", "yugoth", "meiryo", "malgun", "leelaw", "nirmala", "segoeui", "notosans")


class _Layout(NamedTuple):
    left: float
    widths: list[float]
    right: list[bool]  # whether each column is set to the right
    size: float
    pad: float


class Pages:
    def __init__(self, pdf: PdfPages, footer: str, warning: str, unprintable: set[str]) -> None:
        self._pdf, self._footer, self._warning = pdf, footer, warning
        self._unprintable = unprintable
        self._advance = functools.cache(_advance)  # fonts may differ from one report to the next
        self._figure: Figure | None = None
        self._title, self._number, self.y = "", 0, 0.0

    @property
    def room(self) -> float:
        return _BOTTOM - self.y

    def turn(self, title: str | None = None) -> None:
        """Begin a page: of a new section or, with no title, more of the same."""
        self.close()
        self._figure, self._number = Figure((WIDTH / 72, HEIGHT / 72)), self._number + 1
        heading, self._title = title or f"{self._title}, continued", title or self._title
        self.text(MARGIN, 34, self.cut(heading, 17, INNER - 200, bold=True), 17, bold=True)
        self.text(WIDTH - MARGIN, 39, self._warning, 10, RED, bold=True, right=True)
        self.text(MARGIN, HEIGHT - 30, self.cut(self._footer, 7.5, INNER - 40), 7.5, MUTED)
        self.text(WIDTH - MARGIN, HEIGHT - 30, str(self._number), 7.5, MUTED, right=True)
        self.y = _TOP

    def section(self, title: str, height: float) -> None:
        """It follows on the same page, if that has so much room."""
        if height + 44 > self.room or self._number == 1:
            self.turn(title)
        else:
            self.text(MARGIN, self.y + 8, self.cut(title, 17, INNER, bold=True), 17, bold=True)
            self._title, self.y = title, self.y + 38

    def need(self, height: float) -> None:
        if height > self.room:
            self.turn()

    def close(self) -> None:
        if self._figure is not None:
            self._pdf.savefig(self._figure)  # type: ignore[no-untyped-call]
            self._figure = None

    def printable(self, text: str) -> str:
        text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
        return "".join("?" if c in self._unprintable else c for c in " ".join(text.split()))

    def width(self, text: str, size: float, bold: bool = False) -> float:
        return size * sum(self._advance(c, bold) for c in text)

    def cut(self, text: str, size: float, width: float, bold: bool = False) -> str:
        return self.wrap(text, size, width, 1, bold)[0]

    def wrap(
        self, text: str, size: float, width: float, most: int, bold: bool = False
    ) -> list[str]:
        """Lines break at spaces or, in scripts that have none, anywhere."""
        rest, lines = self.printable(text[:3000]), list[str]()
        while self.width(rest, size, bold) > width:
            is_last = len(lines) + 1 == most
            fits, used = 0, self.width("…", size, bold) * is_last
            while (used := used + self.width(rest[fits], size, bold)) <= width:
                fits += 1
            if is_last:
                return [*lines, f"{rest[:fits]}…"]
            fits = max(rest.rfind(" ", 0, fits + 1), 0) or max(fits, 1)
            lines.append(rest[:fits])
            rest = rest[fits:].lstrip()
        return [*lines, rest]

    def text(
        self,
        x: float,
        top: float,
        text: str,
        size: float,
        colour: str = INK,
        *,
        bold: bool = False,
        right: bool = False,
    ) -> None:
        if text and self._figure is not None:
            self._figure.text(
                x / WIDTH,
                1 - (top + size) / HEIGHT,
                text,
                size=size,
                color=f"#{colour}",
                weight="bold" if bold else "normal",
                ha="right" if right else "left",
            )

    def box(self, x: float, top: float, width: float, height: float, colour: str) -> None:
        if self._figure is not None:
            corner = x / WIDTH, 1 - (top + height) / HEIGHT
            patch = Rectangle(corner, width / WIDTH, height / HEIGHT, color=f"#{colour}", lw=0)
            self._figure.add_artist(patch)

    def axes(self, x: float, top: float, width: float, height: float) -> Axes:
        assert self._figure is not None
        box = x / WIDTH, 1 - (top + height) / HEIGHT, width / WIDTH, height / HEIGHT
        return self._figure.add_axes(box)

    def paragraph(
        self, text: str, size: float = 9, colour: str = INK, *, width: float = INNER, **style: Any
    ) -> None:
        for line in self.wrap(text, size, width, 12, style.get("bold", False)) if text else ():
            self.need(size * _LEADING)
            self.text(MARGIN, self.y, line, size, colour, **style)
            self.y += size * _LEADING
        self.y += 6 * bool(text)

    def table(
        self, table: Table, left: float = MARGIN, width: float = INNER, *, whole: bool = False
    ) -> None:
        """It goes on over as many pages as it needs, with its headings on each."""
        rows = [*table.rows, table.total] if table.total else list(table.rows)
        styles = table.styles or [Style(Role.PLAIN)] * len(table.rows) + [Style(Role.TOTAL)]
        if table.styles:
            texts = [
                [_figure(c, s.places) for c in row] for row, s in zip(rows, styles, strict=True)
            ]
            layout = self._even_layout(texts, left, width)
        else:
            columns = list(zip(*rows, strict=True))
            right = [not any(isinstance(cell, str) and cell for cell in cells) for cells in columns]
            by_column = [[shown(cell, decimals(cells)) for cell in cells] for cells in columns]
            texts = [list(row) for row in zip(*by_column, strict=True)]
            widths = self._widths(table.headings, by_column, right)
            layout = _Layout(left, widths, right, _TABLE_SIZE, _PAD)
        if whole and (height := (len(rows) + 2) * _height([[""]], layout)) < _BOTTOM - _TOP:
            self.need(height)  # on one page, if it fits on any
        fresh = True
        for number, (cells, (role, _)) in enumerate(zip(texts, styles, strict=False)):
            lines = self._lines(cells, layout, role)
            if _height(lines, layout) + 30 * fresh > self.room:
                self.turn()
                fresh = True
            if fresh:
                self._row(self._lines(table.headings, layout, Role.TOTAL), layout, INK, Role.TOTAL)
                fresh = False
            is_shaded = role == Role.TOTAL or (number % 2 and not table.styles)
            self._row(lines, layout, PALE if is_shaded else None, role)
        self.y += 12

    def _even_layout(self, texts: list[list[str]], left: float, width: float) -> _Layout:
        """Tables with as many columns line up. The type is as large as their figures allow."""
        count, pad = len(texts[0]) - 1, 2.0
        each = min((width - _LABELS) / count, _WIDEST_FIGURE)
        widest = max(self.width(cell, 1, bold=True) for row in texts for cell in (*row[1:], "0"))
        usual = _TABLE_SIZE if width < INNER else 7.0 if each > 50 else 6.5
        size = min(usual, (each - 2 * pad - 0.1) / widest)
        widths = [min(width - count * each, 2 * _LABELS), *[each] * count]
        return _Layout(left, widths, [False, *[True] * count], size, pad)

    def _widths(
        self, headings: Sequence[str], texts: list[list[str]], right: list[bool]
    ) -> list[float]:
        """Numbers get what they need, and text shares the rest."""
        wanted = []
        for heading, cells in zip(headings, texts, strict=True):
            heading = self.printable(heading)
            widest = max(
                self.width(self.printable(cell[:300]), _TABLE_SIZE, True) for cell in cells
            )
            words = [self.width(word, _TABLE_SIZE, True) for word in heading.split()]
            wanted.append(max(widest, *words, sum(words) / 2 + 8) + 2 * _PAD + 1)
        cap = INNER
        while cap > 40:
            widths = [w if fixed else min(w, cap) for w, fixed in zip(wanted, right, strict=True)]
            if sum(widths) <= INNER:
                break
            cap -= 4
        return [width * min(INNER / sum(widths), 2.0) for width in widths]

    def _lines(self, cells: Sequence[str], layout: _Layout, role: Role) -> list[list[str]]:
        rooms = [width - 2 * layout.pad for width in layout.widths]
        rooms[0] -= _indent(role)
        return [
            self.wrap(cell, layout.size, room, _MOST_LINES, role == Role.TOTAL)
            for cell, room in zip(cells, rooms, strict=True)
        ]

    def _row(self, lines: list[list[str]], layout: _Layout, fill: str | None, role: Role) -> None:
        x, widths, right, size, pad = layout
        colour = "FFFFFF" if fill == INK else _BESIDE_INK if role == Role.BESIDE else INK
        if fill:
            self.box(x, self.y, sum(widths), _height(lines, layout), fill)
        for cell, width, to_right in zip(lines, widths, right, strict=True):
            at = x + width - pad if to_right else x + pad + _indent(role)
            for number, line in enumerate(cell):
                top = self.y + 2 + number * size * _LEADING
                self.text(at, top, line, size, colour, bold=role == Role.TOTAL, right=to_right)
            x += width
        self.y += _height(lines, layout)


def shown(cell: Cell, places: int = 0) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ", "minutes")
    if isinstance(cell, dt.date):
        return cell.isoformat()
    if not math.isfinite(cell):
        return "–"
    if isinstance(cell, Money):
        return cell.text
    if isinstance(cell, Share):  # a gap is never rounded down to look like a proof
        return "<0.01%" if 0 < cell < 1e-4 else f"{cell:.2%}" if 0 < cell < 0.1 else f"{cell:.0%}"
    places = places_for(cell, places)
    return f"{round(cell, places) + 0:,.{places}f}"


def _figure(cell: Cell, places: int) -> str:
    """With just so many decimals, and a dash for nothing."""
    if type(cell) in (Money, Share) or not isinstance(cell, int | float):
        return shown(cell)
    return f"{cell:,.{places}f}" if math.isfinite(cell) and round(cell, places) else "–"


def _indent(role: Role) -> float:
    return _INDENT * (role in (Role.PART, Role.BESIDE))


def _height(lines: list[list[str]], layout: _Layout) -> float:
    return max(map(len, lines)) * layout.size * _LEADING + 3


def _advance(character: str, bold: bool) -> float:
    """Its width at a size of 1. Between two bars, a space has one too."""
    font = FontProperties(size=100, weight="bold" if bold else "normal")
    with_it, without = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return (with_it - without) / 100


def families_for(characters: Iterable[str]) -> tuple[list[str], set[str]]:
    """Font families that between them print these characters, and those that none can."""
    wanted = {c for c in characters if unicodedata.category(c)[0] not in "CZ"}
    families, missing = [_OWN], _lacking(FT2Font(font_manager.findfont(_OWN)), wanted)
    # Not matplotlib's own list, which is cached and so misses a font that was installed since.
    for path in sorted(font_manager.findSystemFonts(), key=_rank) if missing else ():
        try:
            font = FT2Font(path)
            if font.scalable and (lacking := _lacking(font, missing)) != missing:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing = lacking
        except (OSError, RuntimeError, ValueError, NotImplementedError):
            continue
        if not missing:
            break
    return families, missing


def _lacking(font: FT2Font, characters: set[str]) -> set[str]:
    return {c for c in characters if not font.get_char_index(ord(c))}


def _rank(path: str) -> tuple[int, int, str]:
    name = Path(path).stem.lower()
    likely = next((k for k, start in enumerate(_LIKELY) if name.startswith(start)), len(_LIKELY))
    plain = not any(word in name for word in ("bold", "italic", "light", "emoji", "lastresort"))
    return likely if plain else len(_LIKELY) + 1, len(name), path
