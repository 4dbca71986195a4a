"""The columns that the value formula needs, and what it makes of them at day 0."""

from collections.abc import Mapping, Sequence

import numpy as np

from winze.io_formats.activity_columns import ActivityColumns
from winze.model.formula import Formula, FormulaError
from winze.model.left_at_import import value_left
from winze.model.project import Price
from winze.model.spelling import fold


class ValueFormula:
    """A faulty formula names nothing and gives zeros here; validation says what is wrong."""

    def __init__(self, text: str) -> None:
        try:
            self._formula: Formula | None = Formula(text)
        except FormulaError:
            self._formula = None
        self._names = list(self._formula.names) if self._formula else []

    def uses(self, name: str) -> bool:
        return fold(name) in map(fold, self._names)

    def claim_columns(self, columns: ActivityColumns) -> None:
        """Have its columns read as numbers. From then on, a rule on Value means its result."""
        for name in self._names:
            columns.as_quantity(name)
        columns.computed_value = "Value by formula" if self.uses("Value") else "Value"

    def at_day_0(
        self, amounts: Mapping[str, Sequence[float]], prices: Sequence[Price], left: Sequence[float]
    ) -> list[float]:
        """Each activity's value at the prices with which the project starts."""
        columns = {fold(name): cells for name, cells in amounts.items()}
        in_order = sorted(prices, key=lambda price: price.first_day)
        today = {fold(price.name): price.value for price in in_order if price.first_day <= 0}
        if self._formula is None or any(fold(n) not in {*columns, *today} for n in self._names):
            return [0.0] * len(left)
        by_price = {n: np.array(today[fold(n)]) for n in self._names if fold(n) in today}
        by_column = {n: np.array(columns[fold(n)]) for n in self._names if n not in by_price}
        result = value_left(self._formula, by_column, by_price, np.array(left))
        values: list[float] = np.nan_to_num(result).tolist()
        return values
