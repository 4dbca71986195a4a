"""Line icons on a 24-unit square, drawn in any colour and sharp at any scale."""

from functools import cache
from importlib.resources import files

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QIcon, QPainter, QPixmap
from PyQt6.QtSvg import QSvgRenderer

_RING = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0"
# A page's key picks its icon.
_PATHS = {
    "start": "M4 11l8-7 8 7M6 10v10h4v-6h4v6h4V10",
    "activities": "M4 5h16v14H4zM4 10h16M4 14.5h16M9 5v14",
    "links": "M3 5h8v4H3zM13 15h8v4h-8zM11 7h6v7M15 12l2 2.5 2-2.5",
    "limits": "M3 6h18M6 20v-8M12 20V9M18 20v-6",
    "rules": "M4 6h16v14H4zM4 10.5h16M8 3.5v4M16 3.5v4",
    "prices": "M4 4h8l8 8-8 8-8-8zM8.5 8.5h.1",
    "mill": "M3 20V11l5 3v-3l5 3V4h4v16zM17 20h4",
    "feed": "M2 19l5-8 5 8zM10.5 16.5L16 7l6 12H12",
    "settings": "M4 7h9M17 7h3M4 17h3M11 17h9M15 4.5v5M9 14.5v5",
    "solve": "M7 4.5v15l12-7.5z",
    "stop": "M6 6h12v12H6z",
    "gantt": "M4 4v16M7 7h6M10 12h7M14 17h6",
    "use": "M3 7h18M4 19v-4h4v-5h6v3h5v6z",
    "machines": "M3 15V9h6V5h5v5h3l4 5zM5 18a2 2 0 1 0 4 0a2 2 0 1 0-4 0M14 18a2 2 0 1 0 4 0"
    "a2 2 0 1 0-4 0",
    "cash": "M4 4v16h16M7 15l4-4 3 2 6-7",
    "physicals": "M3 20h18M6 17v-6M11 17V5M16 17V9M20 17v-3",
    "mine": "M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9",
    "bottlenecks": "M4 5h16l-6 8v6l-4 1.5V13z",
    "forecast": f"{_RING}M12 7v5l3.5 2",
    "cases": "M4 5h6v14H4zM14 5h6v14h-6z",
    "scenarios": "M3 12h5c5 0 5-7 13-7M8 12h13M8 12c5 0 5 7 13 7",
    "windows": "M4 5v4M12 5v4M4 7h8M8 10.5v4M18 10.5v4M8 12.5h10M13 16v4M20 16v4M13 18h7",
    "robust": "M12 3l8 3v6c0 4-3 7.5-8 9-5-1.5-8-5-8-9V6z",
    "risk": "M3 19c6 0 5-14 9-14s3 14 9 14",
    "design": "M4 4h16v16H4zM4 12h16M9.3 4v16M14.7 4v16",
    "report": "M6 3h8l4 4v14H6zM9 12h6M9 16h6",
    "export": "M12 15V4M8 8l4-4 4 4M5 14v6h14v-6",
    "import": "M12 4v11M8 11l4 4 4-4M5 14v6h14v-6",
    "open": "M3 6h6l2 2.5h10V19H3z",
    "save": "M5 4h12l3 3v13H5zM8.5 4v5h7V4M8.5 20v-6h8v6",
    "undo": "M8 5l-4 4 4 4M4 9h10a5 5 0 0 1 0 10H9",
    "redo": "M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h5",
    "help": f"{_RING}M9.5 9.5a2.5 2.5 0 1 1 3.5 2.3c-1 .5-1 1.2-1 1.9M12 17h.1",
    "panel": "M4 5h16v14H4zM15 5v14",
    "fault": f"{_RING}M9 9l6 6M15 9l-6 6",
    "warning": "M12 4l9.5 16h-19zM12 10v4.5M12 17.2h.1",
    "ring": _RING,
    "passed": f"{_RING}M8 12.5l3 3 5-6",
    "folded": "M9 6l6 6-6 6",
    "unfolded": "M6 9l6 6 6-6",
    "page": "M9 12a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
}


@cache
def icon(name: str, colour: str) -> QIcon:
    picture = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">'
        f'<path d="{_PATHS.get(name, _PATHS["page"])}" fill="none" stroke="{colour}" '
        'stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    return _drawn(picture.encode(), (18, 36, 72))


@cache
def app_icon() -> QIcon:
    return _drawn(files("winze.gui").joinpath("winze.svg").read_bytes(), (16, 32, 48, 128, 256))


def _drawn(picture: bytes, sizes: tuple[int, ...]) -> QIcon:
    renderer, made = QSvgRenderer(picture), QIcon()
    for size in sizes:
        pixels = QPixmap(size, size)
        pixels.fill(Qt.GlobalColor.transparent)
        with QPainter(pixels) as painter:
            renderer.render(painter, QRectF(0, 0, size, size))
        made.addPixmap(pixels)
        made.addPixmap(pixels, QIcon.Mode.Selected)
    return made
