"""A drawing's links: its dependency lines, and its centre-lines that meet."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, islice, product
from statistics import median
from typing import NamedTuple

import numpy as np

from winze.io_formats.dxf.design_rules import DesignRules
from winze.io_formats.dxf.shapes import Kind, Point, Shape, bounds, centre, turned_alike
from winze.io_formats.planner.plan import Record
from winze.io_formats.tables.headings import key
from winze.model.columns import Floats
from winze.model.network import find_cycles
from winze.model.project import Link

HEADINGS = ("Predecessor", "Successor", "Type", "Lag", "Max Lag")
_SPELLINGS = {
    "Predecessor": "predecessor predecessorid pred from fromid",
    "Successor": "successor successorid succ to toid",
    "Type": "type linktype dependencytype",
    "Lag": "lag",
    "Max Lag": "maxlag",
}
_HEADING_OF = {word: heading for heading, words in _SPELLINGS.items() for word in words.split()}
_A_TIE = 1e-3

Warn = Callable[[list[str], str, str, str], None]  # names, code, problem, remedy

MAX_LINES_AT_A_POINT = 200  # the work grows with their square
_FORWARDS, _BACKWARDS, _FROM_THE_MIDDLE = range(3)

_MOST_CELLS = 512  # a shape that covers more is looked at for every point


def link_cells(shape: Shape) -> dict[str, str]:
    """What a line's attributes say of a link."""
    headings = ((_HEADING_OF.get(key(name)), cell) for name, cell in shape.attributes.items())
    return {heading: cell for heading, cell in headings if heading}


def design_links(
    ids: Mapping[Shape, str], arrows: Sequence[Shape], rules: DesignRules, warn: Warn
) -> list[Record]:
    """Rows of the dependencies table. What is drawn as a dependency overrules what only meets."""
    drawn = list(_drawn_links(ids, arrows, rules, warn))
    pairs = {Link(predecessor=c["Predecessor"], successor=c["Successor"]) for _, c in drawn}
    met: dict[Link, Record] = {}
    for row, cells in _met_links(ids, rules, warn) if rules.link_centre_lines else ():
        link = Link(predecessor=cells["Predecessor"], successor=cells["Successor"])
        if link not in pairs and link.predecessor != link.successor:
            met.setdefault(link, (row, cells))
    dropped: list[str] = []
    while True:
        cycles = (filter(met.__contains__, cycle) for cycle in find_cycles([*pairs, *met]))
        if not (circular := [first for cycle in cycles if (first := next(cycle, None))]):
            break
        for link in circular:
            del met[link]
            dropped.append(f"{link.predecessor} to {link.successor}")
    problem = "these centre-lines meet, but are not linked, as that would close a circle"
    warn(dropped, "unused-link", problem, "Check the directions of the lines")
    return [*drawn, *met.values()]


def _drawn_links(
    ids: Mapping[Shape, str], arrows: Sequence[Shape], rules: DesignRules, warn: Warn
) -> Iterator[Record]:
    finder = ShapeFinder(list(ids) if arrows else [], rules.reach / rules.metres_per_unit)
    loose, unclear = [], []
    for arrow in arrows:
        cells = link_cells(arrow)
        firsts, thens = (
            [cells[heading]] if heading in cells else _nearest(finder, ids, arrow, end)
            for heading, end in (("Predecessor", 0), ("Successor", -1))
        )
        pairs = [(first, then) for first in firsts for then in thens if first != then]
        if len(pairs) == 1:
            yield arrow.line, cells | {"Predecessor": pairs[0][0], "Successor": pairs[0][1]}
        elif pairs:
            unclear.append(f"row {arrow.line} ({' or '.join(dict.fromkeys(firsts + thens))})")
        else:
            loose.append(f"row {arrow.line}")
    problem = f"these dependency lines do not join two shapes within {rules.reach:g} m"
    warn(loose, "unused-link", problem, "Snap their ends to the shapes, or raise reach")
    problem = "these dependency lines end equally near several shapes, and are not used"
    warn(unclear, "unused-link", problem, "Give them the attributes From and To")


# Which shapes are near a point, and how near.


class Near(NamedTuple):
    """A shape's distance from a point, and for a line how far along it that is."""

    shape: Shape
    distance: float
    along: float


class ShapeFinder:
    """Shapes in a grid of boxes, so that a search does not grow with the mine."""

    def __init__(self, shapes: Sequence[Shape], reach: float) -> None:
        self._reach = reach
        self._boxes = {shape: bounds([shape]) for shape in shapes}
        sizes = [math.dist(*box) for box in self._boxes.values()]
        self._size = max(median(sizes or [0.0]), 2 * reach)
        self._cells: dict[tuple[int, ...], list[Shape]] = defaultdict(list)
        self._large: list[Shape] = []
        self._arrays: dict[Shape, Floats] = {}
        for shape, (low, high) in self._boxes.items():
            spans = [
                range(int((a - reach) // self._size), int((b + reach) // self._size) + 1)
                for a, b in zip(low, high, strict=True)
            ]
            if math.prod(span.stop - span.start for span in spans) > _MOST_CELLS:
                self._large.append(shape)
                continue
            for cell in product(*spans):
                self._cells[cell].append(shape)

    def near(self, point: Point) -> Iterator[Near]:
        """Those within reach. A point inside a solid is at no distance from it."""
        cell, reach = tuple(int(value // self._size) for value in point), self._reach
        for shape in (*self._cells.get(cell, ()), *self._large):
            if not shape.faces and point in (
                shape.points[0],
                shape.points[-1],
            ):  # as most are drawn
                is_first = point == shape.points[0]
                yield Near(shape, 0.0, 0.0 if is_first else shape.length or 0.0)
                continue
            low, high = self._boxes[shape]
            if all(a - reach <= v <= b + reach for a, v, b in zip(low, point, high, strict=True)):
                corners = self._array(shape) - point
                if shape.faces:
                    found = Near(shape, _to_surface(corners, shape.volume is not None), 0.0)
                else:
                    found = Near(shape, *_to_segments(corners[:-1], corners[1:]))
                if found.distance <= reach:
                    yield found

    def _array(self, shape: Shape) -> Floats:
        """A line's points, or a surface's triangles."""
        if shape not in self._arrays:
            points = np.array(shape.points, dtype=float)
            if shape.faces:
                faces = turned_alike(shape.faces) or shape.faces
                fans = [(f[0], f[k], f[k + 1]) for f in faces for k in range(1, len(f) - 1)]
                points = points[np.array(fans)]
            elif shape.is_closed or len(points) == 1:
                points = np.vstack((points, points[:1]))
            self._arrays[shape] = points
        return self._arrays[shape]


def _nearest(finder: ShapeFinder, ids: Mapping[Shape, str], arrow: Shape, end: int) -> list[str]:
    """The activities that an end of a dependency line could mean."""
    point = arrow.points[end]

    def to_anchor(near: Near) -> float:
        # At a junction, a link leaves the drive that ends there and enters the one that starts.
        shape = near.shape
        anchors = [centre([shape]), *([shape.points[-1 - end]] if shape.kind == Kind.LINE else [])]
        return min(math.dist(point, anchor) for anchor in anchors)

    found = list(finder.near(point))
    for measure in (lambda near: near.distance, to_anchor):
        least = min(map(measure, found), default=0.0)
        found = [near for near in found if measure(near) <= least + _A_TIE]
    return list(dict.fromkeys(ids[near.shape] for near in found))


def _met_links(ids: Mapping[Shape, str], rules: DesignRules, warn: Warn) -> Iterator[Record]:
    lines = [shape for shape in ids if shape.length and not is_outline(shape)]
    network = drive_order(lines, rules.tolerance / rules.metres_per_unit, rules.portals)
    for first, then, share in sorted(network.ways, key=lambda way: way.then.line):
        left = math.floor(100 * (1 - share) + 1e-6) if rules.branch_when_passed else 0
        cells = {"Predecessor": ids[first], "Successor": ids[then], "Type": "FS"}
        yield then.line, cells | {"Lag": f"-{left}%" if left else ""}
    remedy = "If it starts elsewhere, list the portals under [dxf] in the mapping"
    if not rules.portals:
        problem = "centre-lines that meet are linked, and mining is taken to start with"
        leading = {way.first for way in network.ways}
        warn(
            [ids[line] for line in network.starts if line in leading],
            "assumed-start",
            problem,
            remedy,
        )
    problem = "these centre-lines are not driven from their first point, to which no way leads"
    warn([ids[line] for line in network.reversed], "reversed-line", problem, remedy)


def is_outline(shape: Shape) -> bool:
    """Whether it is a closed line, which goes round something and is not a drive."""
    return shape.is_closed or (len(shape.points) > 2 and shape.points[0] == shape.points[-1])


# The order in which centre-lines that meet are driven.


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


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def _to_segments(begins: Floats, ends: Floats) -> tuple[float, float]:
    """From the origin: the least distance, and the length of the segments up to that place."""
    steps = ends - begins
    squares = _dot(steps, steps)
    shares = np.clip(-_dot(begins, steps) / np.maximum(squares, 1e-30), 0, 1)
    nearest = begins + shares[:, None] * steps
    best = int(np.argmin(distances := _dot(nearest, nearest)))
    lengths = np.sqrt(squares)
    return math.sqrt(distances[best]), float(lengths[:best].sum() + shares[best] * lengths[best])


def _to_surface(triangles: Floats, is_solid: bool) -> float:
    a, b, c = triangles[:, 0], triangles[:, 1], triangles[:, 2]
    ab, bc, ca = np.cross(a, b), np.cross(b, c), np.cross(c, a)
    heights = _dot(a, bc)
    if is_solid:
        # Seen from inside, the faces' solid angles add up to a whole sphere; from outside, to 0.
        la, lb, lc = (np.sqrt(_dot(v, v)) for v in (a, b, c))
        spread = la * lb * lc + _dot(a, b) * lc + _dot(b, c) * la + _dot(c, a) * lb
        if abs(np.arctan2(heights, spread).sum()) > 1.5 * math.pi:
            return 0.0
    normals = ab + bc + ca
    areas = np.sqrt(_dot(normals, normals))
    is_over = (np.minimum.reduce([_dot(side, normals) for side in (ab, bc, ca)]) >= 0) & (areas > 0)
    to_edges, _ = _to_segments(np.vstack((a, b, c)), np.vstack((b, c, a)))
    return float(np.min(np.abs(heights[is_over]) / areas[is_over], initial=to_edges))
