"""Writing a duration or a rate the way that the planner's own cell is written."""

import math
import re

from winze.io_formats.exports.units import Scale
from winze.io_formats.grid import NumberCell
from winze.io_formats.number_text import parse_number
from winze.model.clock import MINUTE

_FIGURE = re.compile(r"([0-9](?:[0-9.,' \u00a0]*[0-9])?)(\s*(?:[^\W\d]|/).*|)", re.DOTALL)
_IN_PARTS = re.compile(r"[0-9]+\s*(?:[^\W\d]+\.?)?$")  # as in 1d 12h
_MOST_DECIMALS = 8
_RATE_DIGITS = 6


def duration_cell(old: str, days: float, unit: str, days_in: Scale, mark: str) -> str | float:
    """`days` in the old cell's `unit`, with the decimals that it takes to be right."""
    parts, size = _FIGURE.fullmatch(old), days_in(unit)
    if not (parts and size) or _IN_PARTS.search(parts[2]):
        return f"{round(days, _MOST_DECIMALS):.12g}d".replace(".", mark)
    least = 0 if isinstance(old, NumberCell) else len(parts[1].partition(mark)[2])
    exact = (
        decimals
        for decimals in range(least, _MOST_DECIMALS)
        if abs(round(days / size, decimals) * size - days) < MINUTE / 100
    )
    text = f"{days / size:.{next(exact, _MOST_DECIMALS)}f}"
    return float(text) if isinstance(old, NumberCell) else text.replace(".", mark) + parts[2]


def rate_cell(old: str, stretch: float, days_in: Scale, mark: str) -> str | float | None:
    """The rate at which the same work takes `stretch` times as long. None if there is no rate."""
    parts = _FIGURE.fullmatch(old)
    readings = parse_number(parts[1]).readings if parts else {}
    speed = readings.get("." if isinstance(old, NumberCell) else mark)
    if not (parts and speed):
        return None
    is_time = bool(parts[2]) and days_in(parts[2].strip())  # a task may be driven by time: 5d
    speed = speed * stretch if is_time else speed / stretch
    decimals = max(_RATE_DIGITS - 1 - math.floor(math.log10(speed)), 1)
    # Upwards, as a duration that comes from a rate is rounded up to a minute.
    text = f"{math.ceil(speed * 10**decimals - 1e-6) / 10**decimals:.{decimals}f}"
    if isinstance(old, NumberCell):
        return float(text)
    return text.rstrip("0").rstrip(".").replace(".", mark) + parts[2]
