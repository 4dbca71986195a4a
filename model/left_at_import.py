"""The value of work that an import found begun, and cut down to what was left of it."""

from collections.abc import Mapping

import numpy as np

from winze.model.columns import Floats
from winze.model.forecast.work_left import PERCENT_AT_IMPORT
from winze.model.formula import Formula
from winze.model.measures import adds_up
from winze.model.spelling import fold


def share_left(cells: Mapping[str, str]) -> float:
    """Of the activity that has these cells."""
    try:
        done = float(cells.get(PERCENT_AT_IMPORT, "0").replace(",", ".") or 0) / 100
    except ValueError:
        return 1.0
    return 1 - done if 0 <= done <= 1 else 1.0


def is_cut(heading: str) -> bool:
    """Whether a column holds what is left. Any other, such as a grade, is of the whole activity."""
    return adds_up(heading) or fold(heading) in ("value", "duration")


def value_left(
    formula: Formula, columns: Mapping[str, Floats], prices: Mapping[str, Floats], left: Floats
) -> Floats:
    """The share `left` of the whole activity's value, so constants and lump sums shrink too."""
    divisor = np.where(left > 0, left, 1.0)
    whole = {name: cells / divisor if is_cut(name) else cells for name, cells in columns.items()}
    return np.where(left > 0, left * formula.evaluate({**prices, **whole}), 0.0)
