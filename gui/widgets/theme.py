"""The colours of the app, light and dark, and the style sheet made from them."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PyQt6.QtCore import QObject, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QGuiApplication, QPalette
from PyQt6.QtWidgets import QApplication, QWidget

MODES = ("system", "light", "dark")


@dataclass(frozen=True, slots=True, kw_only=True)
class Colours:
    """Each is "#rrggbb". Never let `good` against `bad` be the only sign of something."""

    dark: bool
    window: str  # behind the cards of a page
    surface: str  # cards, tables and plots
    stripe: str  # every other row, and headers
    border: str
    grid: str
    text: str
    muted: str
    accent: str  # the schedule, the selection and the main button
    on_accent: str
    accent_wash: str  # behind what is selected
    good: str
    warning: str
    warning_wash: str
    bad: str  # a broken rule, or a limit's line
    bad_wash: str
    ghost: str  # the current plan
    page_list: str  # the list of pages
    series: tuple[str, ...]  # Okabe and Ito's colours, which the colour-blind can tell apart

    def of_series(self, number: int) -> str:
        return self.series[number % len(self.series)]


LIGHT = Colours(
    dark=False, window="#f3f5f8", surface="#ffffff", stripe="#f7f9fb", border="#d5dbe3",
    grid="#e7ebf0", text="#1b2430", muted="#5d6b7c", accent="#0b6cb3", on_accent="#ffffff",
    accent_wash="#dcecf9", good="#007a5a", warning="#8f5f00", warning_wash="#fdf2d5",
    bad="#b8430a", bad_wash="#fde6da", ghost="#98a3b1", page_list="#16212e",
    series=("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#c9b800", "#5d6b7c"),
)  # fmt: skip
DARK = Colours(
    dark=True, window="#171c23", surface="#1f262f", stripe="#242c36", border="#38434f",
    grid="#2d3641", text="#e4e9ef", muted="#9aa7b6", accent="#56b4e9", on_accent="#0c1620",
    accent_wash="#21415a", good="#3cc7a0", warning="#ecb440", warning_wash="#40361a",
    bad="#ff8f57", bad_wash="#4a2a1b", ghost="#6d7987", page_list="#0f141a",
    series=("#3d9bdc", "#e69f00", "#1fb88d", "#cc79a7", "#9bd7f7", "#e8702a", "#f0e442", "#9aa7b6"),
)  # fmt: skip


class _Theme(QObject):
    changed = pyqtSignal()
    colours = LIGHT
    sheet = ""


_theme = _Theme()
changed = _theme.changed  # a `Page` is refreshed by itself; other widgets may connect


def colours() -> Colours:
    """The colours in force. Ask at each paint or refresh, as they can change."""
    return _theme.colours


def apply(mode: str) -> None:
    """Give the app one of `MODES`. Whoever owns a widget then has it `dress`ed."""
    app, hints = QApplication.instance(), QGuiApplication.styleHints()
    assert isinstance(app, QApplication)
    system_is_dark = hints is not None and hints.colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if mode == "dark" or (mode == "system" and system_is_dark) else LIGHT
    if _theme.sheet and chosen is _theme.colours:
        return
    if not _theme.sheet:
        app.setStyle("Fusion")
    _theme.colours = chosen
    app.setPalette(_palette(chosen))
    folder = Path(__file__).parents[1]
    sheet = Template((folder / "style.qss").read_text(encoding="utf-8"))
    _theme.sheet = sheet.substitute(asdict(chosen), pictures=(folder / "pictures").as_posix())
    _theme.changed.emit()


def dress(*widgets: QWidget) -> None:
    """Each with all that is in it. One sheet for the app would restyle every hidden page too."""
    for widget in widgets:
        if widget.styleSheet() != _theme.sheet:
            widget.setStyleSheet("")  # going straight to another is several times slower
            widget.setStyleSheet(_theme.sheet)


def _palette(c: Colours) -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(c.surface), QColor(c.window))
    for colour, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (c.text, (role.HighlightedText,)),
        (c.surface, (role.Base, role.Button, role.ToolTipBase)),
        (c.stripe, (role.AlternateBase,)),
        (c.accent_wash, (role.Highlight,)),
        (c.accent, (role.Link, role.LinkVisited, role.Accent)),
        (c.muted, (role.PlaceholderText,)),
        (c.border, (role.Mid,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in role.WindowText, role.Text, role.ButtonText:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.ghost))
    return palette
