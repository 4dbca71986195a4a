"""The manual, read offline from the pages that install with winze."""

import re
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import (
    QColor,
    QImageReader,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PyQt6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QTextBrowser, QWidget

from winze.gui.widgets import theme
from winze.gui.widgets.basics import button, column, present, row

# Beside `gui`, both in the source and once installed.
FOLDER = Path(__file__).parents[2] / "docs"
_ORDER = (
    "tutorial", "app", "windows", "commands", "importing", "exporting", "explaining", "clashes",
    "reforecast", "cases", "scenarios", "uncertainty", "design", "rules", "limits", "value",
    "formats", "gantt-files", "dxf", "design-files", "messages", "methods", "benchmarks",
)  # fmt: skip
_PAGE = Qt.ItemDataRole.UserRole
_WIDEST_PICTURE = 720


class HelpWindow(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("winze help")
        paths = sorted(FOLDER.glob("*.md"), key=lambda p: ([*_ORDER, p.stem].index(p.stem), p))
        self._texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
        self.page, self._trail = "", list[str]()
        self.search, self.contents, self.text = QLineEdit(), QListWidget(), QTextBrowser()
        self.search.setPlaceholderText("Search the manual")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find)
        for name, text in self._texts.items():
            item = QListWidgetItem(text.partition("\n")[0].lstrip("# "), self.contents)
            item.setData(_PAGE, name)
        self.contents.setSpacing(3)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.setFixedWidth(230)
        self.search.setFixedWidth(230)
        self.contents.currentItemChanged.connect(self._choose)
        self.text.setOpenLinks(False)
        self.text.setSearchPaths([str(FOLDER)])
        self.text.anchorClicked.connect(self._follow)
        self._back = button("Back", self._go_back)
        layout = row(column(self.search, self.contents, self._back), self.text)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(1060, 660)
        QShortcut(QKeySequence("Esc"), self).activated.connect(self.close)
        QShortcut(QKeySequence("Ctrl+F"), self).activated.connect(self.search.setFocus)
        theme.dress(self)
        theme.changed.connect(self._render)

    def go_to(self, place: str) -> None:
        """A page of the manual, perhaps with a heading: `limits.md#blends`."""
        name, _, anchor = place.partition("#")
        if (name or self.page) not in self._texts:
            return
        self._trail.append(f"{name or self.page}#{anchor}")
        self._back.setEnabled(len(self._trail) > 1)
        self.page = name or self.page
        self.contents.setCurrentRow(list(self._texts).index(self.page))
        self._render()
        self.show()
        self.raise_()
        document = present(self.text.document())
        for block in _blocks(document) if anchor else ():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == anchor:
                top = present(document.documentLayout()).blockBoundingRect(block).top()
                present(self.text.verticalScrollBar()).setValue(int(top) - 8)

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item is not None and item.data(_PAGE) != self.page:
            self.go_to(item.data(_PAGE))
            self._find()

    def _follow(self, link: QUrl) -> None:
        if link.isRelative():
            self.go_to(link.toString())

    def _go_back(self) -> None:
        self._trail.pop()
        self.go_to(self._trail.pop())

    def _filter(self, words: str) -> None:
        for number, text in enumerate(self._texts.values()):
            self.contents.setRowHidden(number, words.casefold() not in text.casefold())

    def _find(self) -> None:
        if (words := self.search.text()) and not self.text.find(words):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(words)

    def _render(self) -> None:
        document = present(self.text.document())
        self.text.setMarkdown(self._texts.get(self.page, ""))
        document.setDocumentMargin(18)
        editing = QTextCursor(document)
        editing.beginEditBlock()
        for block in _blocks(document):
            _space_out(block)
        for frame in present(document.rootFrame()).childFrames():
            if isinstance(frame, QTextTable):
                _rule(frame)
        editing.endEditBlock()


def _blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _space_out(block: QTextBlock) -> None:
    cursor, look = QTextCursor(block), block.blockFormat()
    if look.headingLevel():
        look.setTopMargin(18)
        look.setBottomMargin(6)
        cursor.setBlockFormat(look)
    for span in block.textFormats():
        if span.format.isImageFormat():
            picture = span.format.toImageFormat()
            width = QImageReader(str(FOLDER / picture.name())).size().width()
            picture.setWidth(min(width, _WIDEST_PICTURE))
            cursor.setPosition(block.position() + span.start)
            cursor.setPosition(cursor.position() + span.length, QTextCursor.MoveMode.KeepAnchor)
            cursor.setCharFormat(picture)


def _rule(table: QTextTable) -> None:
    look = table.format()
    look.setBorderCollapse(True)
    look.setBorder(1)
    look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    look.setBorderBrush(QColor(theme.colours().border))
    look.setCellPadding(5)
    look.setBottomMargin(10)
    table.setFormat(look)
