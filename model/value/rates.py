"""A rate, which is a number, a name or a formula, worked out for activities as prices change."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from winze.model.columns import Columns, Floats, Integers
from winze.model.headings import adds_up
from winze.model.progress import PERCENT_AT_IMPORT
from winze.model.project import Activity, Price, Project
from winze.model.spelling import fold
from winze.model.value.formula import Formula, TextTest

OWN_VALUE = "Value"  # in a formula, Activity.value, unless a quantity or a price has that name
_CELLS_AT_ONCE = 1_000_000  # keeps a formula's working arrays small


def prices_by_name(project: Project) -> dict[str, list[Price]]:
    """The rows of each price, in order of date, under its folded name."""
    rows: dict[str, list[Price]] = {}
    for price in sorted(project.prices, key=lambda price: price.first_day):
        rows.setdefault(fold(price.name), []).append(price)
    return rows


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


def number_names(project: Project, columns: Columns) -> dict[str, str]:
    """What a rate may name, by its folded name."""
    names = OWN_VALUE, *sorted(columns.quantity_names), *(price.name for price in project.prices)
    return {fold(name): name for name in names}


def passing(columns: Columns, test: TextTest) -> Integers:
    """The places of the activities whose column holds that text."""
    column = next((n for n in sorted(columns.attribute_names) if fold(n) == fold(test.column)), "")
    cells = frozenset(cell for cell in columns.values(column) if fold(cell) == fold(test.text))
    return columns.matching(((column, cells),))


class Rates:
    """Figures are those of each whole activity, even if part of it is done: a formula need not be
    linear. They come as [activity, era], with one row or one column where all are alike."""

    def __init__(
        self, project: Project, work: Sequence[Activity], columns: Columns, first_days: Integers
    ) -> None:
        self._work, self._columns, self._first_days = work, columns, first_days
        self._project, self._prices = project, prices_by_name(project)
        self.mine = columns if work is project.activities else Columns(project.activities)
        self._parts = {place: a.part.of for place, a in enumerate(work) if a.part}
        self._whole: dict[str, Floats] = {}

    @cached_property
    def left(self) -> Floats:
        """By activity: the share that was left when it was imported."""
        return np.array([share_left(activity.attributes) for activity in self._work])

    @cached_property
    def _quantities(self) -> dict[str, str]:
        return {fold(name): name for name in sorted(self.mine.quantity_names)}

    @cached_property
    def _names(self) -> dict[str, str]:
        return number_names(self._project, self.mine)

    def formula(self, text: str) -> Formula:
        return Formula(text, lambda name: fold(name) in self._names)

    def of(self, rate: float | str, places: Integers) -> Floats:
        """NaN where a formula has no finite result."""
        if not isinstance(rate, str):
            return np.full((1, 1), float(rate))
        formula, step = self.formula(rate), max(_CELLS_AT_ONCE // len(self._first_days), 1)
        parts, passed = [], {test: passing(self._columns, test) for test in formula.tests}
        for some in np.split(places, range(step, len(places), step)):
            result = formula.evaluate(
                {name: self._named(name, some) for name in formula.names},
                {test: np.isin(some, own)[:, None].astype(float) for test, own in passed.items()},
            )
            parts.append(result * np.ones((len(some), 1)))
        return np.concatenate(parts)

    def column(self, name: str) -> Floats:
        if name not in self._whole:
            amounts = self.as_stated(name)
            self._whole[name] = amounts / np.where(self.left > 0, self.left, 1) ** is_cut(name)
        return self._whole[name]

    def as_stated(self, name: str) -> Floats:
        """As the table of activities has it."""
        column = self._quantities.get(fold(name), name)
        is_own = fold(name) == fold(OWN_VALUE)
        if is_own and fold(name) not in self._quantities:
            amounts = np.array([activity.value for activity in self._work], dtype=float)
        else:
            amounts = self._columns.quantity(column).copy()
        wholes = self._parts.values()
        amounts[list(self._parts)] = [a.quantities.get(column, a.value * is_own) for a in wholes]
        return amounts

    def _named(self, name: str, places: Integers) -> Floats:
        if rows := self._prices.get(fold(name)):
            since = np.searchsorted([row.first_day for row in rows], self._first_days, "right") - 1
            return np.array([row.value for row in rows], dtype=float)[None, since]
        return self.column(name)[places, None]
