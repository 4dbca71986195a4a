"""The activities' columns as arrays, so that many rules can pick from them quickly."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from winze.model.project import Activity, Filter
from winze.model.spelling import fold

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_AXES = [
    re.compile(
        rf"(?:centroid|cent(?:re|er)|coord)?(?:{words})(?:centroid|cent(?:re|er)|coord)?(?:\(m\)|\(ft\))?"
    )
    for words in ("x|easting|este", "y|northing|norte", "z|elevation|rl|cota")
]


class _Attribute:
    """One column of text: a number for each value, and the activities that have it."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.numbers = {value: number for number, value in enumerate(dict.fromkeys(cells))}
        self.values = list(self.numbers)
        self.codes = np.array([self.numbers[cell] for cell in cells], dtype=np.int64)

    @cached_property
    def _holders(self) -> list[Integers]:
        order = np.argsort(self.codes, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.codes))[:-1])

    def _known(self, values: frozenset[str]) -> list[int]:
        return [self.numbers[value] for value in values if value in self.numbers]

    def count(self, values: frozenset[str]) -> int:
        return sum(len(self._holders[number]) for number in self._known(values))

    def holders(self, values: frozenset[str]) -> Integers:
        parts = [self._holders[number] for number in self._known(values)]
        return np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *parts]))

    def keep(self, places: Integers, values: frozenset[str]) -> Integers:
        wanted = np.zeros(len(self.values), dtype=bool)
        wanted[self._known(values)] = True
        return places[wanted[self.codes[places]]]


class Columns:
    """Reads each column once, when first asked. A place is an index into the activities."""

    def __init__(self, activities: Sequence[Activity]) -> None:
        self._activities = activities
        self._attributes: dict[str, _Attribute] = {}
        self._quantities: dict[str, Floats] = {}

    def __len__(self) -> int:
        return len(self._activities)

    @cached_property
    def attribute_names(self) -> frozenset[str]:
        return frozenset[str]().union(*(a.attributes for a in self._activities))

    @cached_property
    def quantity_names(self) -> frozenset[str]:
        return frozenset[str]().union(*(a.quantities for a in self._activities))

    def quantity(self, name: str) -> Floats:
        """The amount of each activity. The array is shared, so do not change it."""
        if name not in self._quantities:
            amounts = [a.quantities.get(name, 0.0) for a in self._activities]
            self._quantities[name] = np.array(amounts, dtype=float)
        return self._quantities[name]

    def matching(self, where: Filter) -> Integers:
        """The places, in order, of the activities that meet every term."""
        if not where:
            return np.arange(len(self._activities))
        terms = [(self._attribute(name), values) for name, values in where]
        # From the rarest term, so that a limit for each of many levels costs only its own.
        (attribute, values), *others = sorted(terms, key=lambda term: term[0].count(term[1]))
        places = attribute.holders(values)
        for attribute, values in others:
            places = attribute.keep(places, values)
        return places

    def values(self, name: str, where: Filter = ()) -> list[str]:
        """The distinct values of an attribute under a filter; an absent one is empty."""
        attribute = self._attribute(name)
        if not where:
            return attribute.values
        numbers = np.unique(attribute.codes[self.matching(where)])
        return [attribute.values[number] for number in numbers.tolist()]

    def _attribute(self, name: str) -> _Attribute:
        if name not in self._attributes:
            cells = [a.attributes.get(name, "") for a in self._activities]
            self._attributes[name] = _Attribute(cells)
        return self._attributes[name]


def is_coordinate(heading: str) -> bool:
    return any(axis.fullmatch(fold(heading)) for axis in _AXES)


def coordinate_columns(headings: Iterable[str]) -> list[str | None]:
    """The headings of east, north and up. Of several, the shortest: `Z` before `RL`."""
    headings = sorted(headings, key=len)
    return [next((h for h in headings if axis.fullmatch(fold(h))), None) for axis in _AXES]
