"""The order in which centre-lines that meet are driven."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import NamedTuple

from winze.io_formats.dxf.nearness import ShapeFinder
from winze.io_formats.dxf.shapes import Point, Shape

MAX_LINES_AT_A_POINT = 200  # the work grows with their square
_FORWARDS, _BACKWARDS, _FROM_THE_MIDDLE = range(3)


class CrowdedPointError(ValueError):
    """More lines meet at an end of this one than at any junction of drives."""

    def __init__(self, line: Shape) -> None:
        super().__init__(line.layer)
        self.line = line


class Way(NamedTuple):
    """A line is reached from another, once this share of that one is driven."""

    first: Shape
    then: Shape
    share: float


class _Contact(NamedTuple):
    other: Shape
    here: float  # along this line
    there: float  # along the other


@dataclass(slots=True)
class Network:
    """One way into each line but those that mining starts from."""

    ways: list[Way] = field(default_factory=list)
    starts: list[Shape] = field(default_factory=list)
    reversed: list[Shape] = field(default_factory=list)  # not driven from their first point


def drive_order(lines: Sequence[Shape], tolerance: float, portals: Sequence[Point]) -> Network:
    """Lines meet where an end of one is on the other. Each is driven as drawn, where it can be.

    Mining starts at the portals, or else at the line from which the most others are drawn onward.
    """
    return _Walk(lines, tolerance).network(portals)


class _Walk:
    def __init__(self, lines: Sequence[Shape], tolerance: float) -> None:
        self._lengths = {line: line.length or 0.0 for line in lines}
        self._tolerance = tolerance
        self._contacts: dict[Shape, list[_Contact]] = defaultdict(list)
        finder = ShapeFinder(lines, tolerance)
        for line, length in self._lengths.items():
            for end, here in ((line.points[0], 0.0), (line.points[-1], length)):
                met = list(islice(finder.near(end), MAX_LINES_AT_A_POINT + 1))
                if len(met) > MAX_LINES_AT_A_POINT:
                    raise CrowdedPointError(line)
                for other, _, there in met:
                    if other is not line:
                        self._contacts[line].append(_Contact(other, here, there))
                        self._contacts[other].append(_Contact(line, there, here))
        self._network, self._reached = Network(), set[Shape]()

    def network(self, portals: Sequence[Point]) -> Network:
        ends = [(line, end) for line in self._lengths for end in (0, -1)]
        entries = [
            min(ends, key=lambda pair: math.dist(pair[0].points[pair[1]], portal))
            for portal in (portals if ends else ())
        ]
        self._spread([(line, self._lengths[line] if end else 0.0) for line, end in entries])
        sizes = self._sizes_as_drawn()
        for line in sorted(self._lengths, key=lambda s: (-sizes.get(s, 0), -s.points[0][2])):
            self._spread([(line, 0.0)])
        return self._network

    def _is_at(self, line: Shape, along: float, place: float) -> bool:
        return abs(along - place) <= min(self._tolerance, self._lengths[line] / 3)

    def _sizes_as_drawn(self) -> dict[Shape, float]:
        """For each line that starts on no other: how many are drawn on from it."""
        children: dict[Shape | None, list[Shape]] = defaultdict(list)
        for line in self._lengths:
            parents = (
                other
                for other, here, there in self._contacts[line]
                if self._is_at(line, here, 0) and not self._is_at(other, there, 0)
            )
            children[next(parents, None)].append(line)
        sizes = {}
        for root in children[None]:
            tree = [root]
            for line in tree:
                tree += children[line]
            # One that ends on the side of another was more likely drawn backwards from it.
            ends_on_a_side = any(
                self._is_at(root, here, self._lengths[root])
                and not self._is_at(other, there, 0)
                and not self._is_at(other, there, self._lengths[other])
                for other, here, there in self._contacts[root]
            )
            sizes[root] = len(tree) - (0.5 if ends_on_a_side else 0)
        return sizes

    def _spread(self, entries: Sequence[tuple[Shape, float]]) -> None:
        """Reach every line that can be, forwards before backwards, by the shortest way."""
        order = count()
        waiting: list[tuple[int, float, int, Shape, float, Shape | None, float]] = [
            (_FORWARDS, 0.0, next(order), line, entry, None, 0.0) for line, entry in entries
        ]
        while waiting:
            _, driven, _, line, entry, first, share = heapq.heappop(waiting)
            if line in self._reached:
                continue
            self._reached.add(line)
            if first:
                self._network.ways.append(Way(first, line, share))
            elif self._contacts[line]:
                self._network.starts.append(line)
            direction = self._direction(line, entry)
            if direction != _FORWARDS:
                self._network.reversed.append(line)
            for other, here, there in self._contacts[line]:
                gone, length = abs(here - entry), self._lengths[line]
                if self._is_at(line, here, entry):  # it leaves from the same junction
                    way = first, share
                elif direction == _FROM_THE_MIDDLE or self._is_at(line, gone, length):
                    way = line, 1.0
                else:
                    way = line, gone / length
                rank = self._direction(other, there), driven + gone, next(order)
                heapq.heappush(waiting, (*rank, other, there, *way))

    def _direction(self, line: Shape, entry: float) -> int:
        if self._is_at(line, entry, 0):
            return _FORWARDS
        return _BACKWARDS if self._is_at(line, entry, self._lengths[line]) else _FROM_THE_MIDDLE
