"""A drawing's links: its dependency lines, and its centre-lines that meet."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from winze.io_formats.dxf.centre_lines import drive_order
from winze.io_formats.dxf.design_rules import DesignRules
from winze.io_formats.dxf.nearness import Near, ShapeFinder
from winze.io_formats.dxf.shapes import Kind, Shape, centre
from winze.io_formats.headings import key
from winze.io_formats.plan_tables import Record
from winze.model.cycles import find_cycles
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
