"""What each activity is worth in each era: a run of days in which no price changes."""

import numpy as np

from winze.model.columns import Columns, Floats, Integers
from winze.model.formula import Formula
from winze.model.left_at_import import share_left, value_left
from winze.model.project import Price, Project
from winze.model.spelling import fold

OWN_VALUE = "Value"  # in a formula, Activity.value, unless a quantity or a price has that name
_CELLS_AT_ONCE = 1_000_000  # keeps the formula's working arrays small


def era_days(project: Project) -> Integers:
    """The first day of each era."""
    prices = () if project.value_formula is None else project.prices
    later = {price.first_day for price in prices if 0 < price.first_day < project.horizon_days}
    return np.array(sorted({0, *later}), dtype=np.int64)


def prices_by_name(project: Project) -> dict[str, list[Price]]:
    """The rows of each price, in order of date, under its folded name."""
    rows: dict[str, list[Price]] = {}
    for price in sorted(project.prices, key=lambda price: price.first_day):
        rows.setdefault(fold(price.name), []).append(price)
    return rows


def value_table(project: Project, columns: Columns | None = None) -> tuple[Integers, Floats]:
    """Each era's first day, and the values by activity and era; NaN where the formula has none."""
    first_days = era_days(project)
    own = np.array([activity.value for activity in project.activities], dtype=float)[:, None]
    if project.value_formula is None:
        return first_days, own
    formula, columns = Formula(project.value_formula), columns or Columns(project.activities)
    parts = {place: a.part for place, a in enumerate(project.activities) if a.part}
    # A formula need not be linear, so it is worked out for the whole of a part's activity.
    own[list(parts), 0] = [piece.of.value for piece in parts.values()]
    prices = prices_by_name(project)
    quantities = {fold(name): name for name in sorted(columns.quantity_names)}
    by_era, by_activity = {}, {}
    for name in formula.names:
        key = fold(name)
        if key in prices:
            rows = np.searchsorted([row.first_day for row in prices[key]], first_days, "right") - 1
            by_era[name] = np.array([row.value for row in prices[key]], dtype=float)[rows]
        elif key == fold(OWN_VALUE) and key not in quantities:
            by_activity[name] = own
        else:
            amounts = columns.quantity(column := quantities[key]).copy()
            absent = own[:, 0] if key == fold(OWN_VALUE) else np.zeros(len(own))
            amounts[list(parts)] = [
                p.of.quantities.get(column, absent[k]) for k, p in parts.items()
            ]
            by_activity[name] = amounts[:, None]
    left = np.array([share_left(activity.attributes) for activity in project.activities])[:, None]
    table = np.empty((len(own), len(first_days)))
    step = max(_CELLS_AT_ONCE // len(first_days), 1)
    for first in range(0, len(table), step):
        part = {name: column[first : first + step] for name, column in by_activity.items()}
        table[first : first + step] = value_left(formula, part, by_era, left[first : first + step])
    for place, piece in parts.items():
        table[place] *= piece.paid
    return first_days, table
