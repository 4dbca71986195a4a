"""Which columns say where an activity is."""

import re
from collections.abc import Iterable

from winze.model.spelling import fold

_AXES = [
    re.compile(
        rf"(?:centroid|cent(?:re|er)|coord)?(?:{words})(?:centroid|cent(?:re|er)|coord)?(?:\(m\)|\(ft\))?"
    )
    for words in ("x|easting|este", "y|northing|norte", "z|elevation|rl|cota")
]


def is_coordinate(heading: str) -> bool:
    return any(axis.fullmatch(fold(heading)) for axis in _AXES)


def coordinate_columns(headings: Iterable[str]) -> list[str | None]:
    """The headings of east, north and up. Of several, the shortest: `Z` before `RL`."""
    headings = sorted(headings, key=len)
    return [next((h for h in headings if axis.fullmatch(fold(h))), None) for axis in _AXES]
