"""Activities and links from a drawing alone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from winze.io_formats.dxf import design_links as links
from winze.io_formats.dxf.design_links import MAX_LINES_AT_A_POINT, CrowdedPointError
from winze.io_formats.dxf.design_rules import DesignRules, LayerRule, daily_rate, fits
from winze.io_formats.dxf.matching import (
    LAYER,
    field_names,
    field_text,
    is_id_field,
    made_up_ids,
    measures,
    named_field,
)
from winze.io_formats.dxf.shapes import DESIGN_LAYER, Drawing, Kind, Shape
from winze.io_formats.files.reading import refusal
from winze.io_formats.planner.plan import PlanTables, grid_of, number_cell
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.numbers import parse_number
from winze.model.findings import Finding, InputError
from winze.model.project import MINUTES_PER_DAY
from winze.model.spelling import listed

# What is assumed, with a warning, where neither the mapping nor the shape says.
DENSITY, SECTION, METRES_A_DAY, TONNES_A_DAY, DAYS = 2.7, 25.0, 4.0, 1000.0, 1.0

_HEADINGS = ("ID", "Name", LAYER, "Duration", "Value", "Length", "Volume", "Tonnes", "X", "Y", "Z")
_HEADING_OF = {key(heading): heading for heading in (*_HEADINGS[1:], "Density", "Rate")} | {
    "vulcanname": "Name"
}
_UNITS = {"Length": "m", "Volume": "m3", "Tonnes": "t", "Density": "t/m3"}
_SAY_IN_MAPPING = "Give the real {} for the layer under [dxf.layers] in the mapping"


def design_tables(drawing: Drawing, rules: DesignRules | None = None) -> PlanTables:
    """An activity for each ID, or each shape that has none. It repeats the drawing's warnings."""
    return _Designer(drawing, rules or DesignRules()).tables()


class _Designer:
    def __init__(self, drawing: Drawing, rules: DesignRules) -> None:
        self._drawing, self._rules = drawing, rules
        self._rule_for = cache(rules.for_layer)
        self._warnings, self._faults = list(drawing.warnings), list[Finding]()
        self._assumed: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        names = field_names(drawing)
        likely = sorted(filter(is_id_field, names), key=lambda name: key(name) != "id")
        self._id_fields = [named_field(drawing, rules.id_field)] if rules.id_field else likely
        self._headings = {name: _HEADING_OF.get(key(name), name) for name in names}
        for name in (*self._id_fields[:1], DESIGN_LAYER):
            self._headings.pop(name, None)
        self._headings |= {name: "Drawing ID" for name in self._headings if key(name) == "id"}

    def tables(self) -> PlanTables:
        file, (ids, arrows) = self._drawing.file, self._sort_shapes()
        if not ids:
            problem = "no shape is left to be an activity"
            raise refusal(
                file, "no-activities", problem, "Check skip and link_layers in the mapping"
            )
        groups: dict[str, list[Shape]] = defaultdict(list)
        for shape, id_ in ids.items():
            groups[id_].append(shape)
        rows = [(own[0].line, self._cells(id_, own)) for id_, own in groups.items()]
        if self._faults:
            raise InputError(self._faults[:50])
        for (figure, name), layers in self._assumed.items():
            problem = f"{figure} is assumed on these layers"
            self._warn([*layers], "assumed-figure", problem, _SAY_IN_MAPPING.format(name))
        leaky = [id_ for shape, id_ in ids.items() if shape.faces and shape.volume is None]
        problem = "these surfaces are not closed, so they have no volume"
        self._warn(
            leaky, "open-surface", problem, "Close them in the CAD tool, or skip their layer"
        )
        try:
            dependencies = links.design_links(ids, arrows, self._rules, self._warn)
        except CrowdedPointError as error:
            problem = (
                f"over {MAX_LINES_AT_A_POINT} lines meet at a point on layer {error.line.layer}"
            )
            remedy = "Skip that layer in the mapping, or set link_centre_lines = false under [dxf]"
            raise refusal(file, "too-large", problem, remedy, error.line.line) from error
        linked = {cells[end] for _, cells in dependencies for end in links.HEADINGS[:2]}
        lone = [id_ for id_ in groups if id_ not in linked and len(groups) > 1]
        problem = "nothing links these activities, so they could start on the first day"
        self._warn(lone, "no-link", problem, "Draw lines to them on a layer named Dependencies")
        used = dict.fromkeys(heading for _, cells in rows for heading in cells)
        given = {self._headings.get(name) for shape in ids for name in shape.attributes}
        own = [h for h in used if h not in _HEADINGS or (h in given and h == "Value")]
        return PlanTables(
            activities=grid_of(file, list(dict.fromkeys([*_HEADINGS, *own])), rows),
            dependencies=grid_of(file, links.HEADINGS, dependencies) if dependencies else None,
            own_fields=tuple(own),
            warnings=tuple(self._warnings),
        )

    def _warn(self, names: list[str], code: str, problem: str, remedy: str) -> None:
        if names:
            problem = f"{problem}: {listed([*dict.fromkeys(names)])}"
            file = self._drawing.file
            self._warnings.append(Finding(code=code, file=file, problem=problem, remedy=remedy))

    def _sort_shapes(self) -> tuple[dict[Shape, str], list[Shape]]:
        """The shapes that are work, with their IDs, and the dependency lines."""
        shapes, rules = self._drawing.shapes, self._rules
        made, is_link_layer = made_up_ids(shapes), cache(lambda name: fits(name, rules.link_layers))
        own = {
            shape: next(filter(None, (field_text(shape, name) for name in self._id_fields)), "")
            for shape in shapes
        }
        known = set(own.values()) | set(made.values())
        ids, arrows, passed_over = {}, [], []
        for shape in shapes:
            layer, is_line = shape.design_layer, shape.kind == Kind.LINE
            cells = links.link_cells(shape) if is_line and not own[shape] else {}
            # A drill hole has a From and a To as well, but they are not IDs.
            names_ends = all(cells.get(end, 0) in known for end in links.HEADINGS[:2])
            if self._rule_for(layer).skip:
                passed_over.append(f"layer {layer}")
            elif is_line and (names_ends or is_link_layer(layer)) and not links.is_outline(shape):
                arrows.append(shape)
            elif is_link_layer(layer):
                passed_over.append(f"arrowheads and the like on layer {layer}")
            elif shape.kind == Kind.POINT and not (own[shape] or shape.reference):
                passed_over.append(f"points on layer {layer}")
            else:
                ids[shape] = own[shape] or made[shape]
        self._warn(passed_over, "unused-content", "these are not activities", "Nothing need change")
        layers = {shape.design_layer for shape in shapes}
        patterns = [p for p in rules.layers if not any(fits(layer, [p]) for layer in layers)]
        problem = "these rules of the mapping fit no layer"
        self._warn(patterns, "unused-setting", problem, "Check their spelling")
        return ids, arrows

    def _cells(self, id_: str, shapes: Sequence[Shape]) -> dict[str, str]:
        """A shape's own attributes come before the mapping, and before what is measured."""
        layer = shapes[0].design_layer
        rule, given = self._rule_for(layer), dict[str, str]()
        for shape in reversed(shapes):
            given |= {
                self._headings[n]: c for n, c in shape.attributes.items() if n in self._headings
            }
        cells = {"ID": id_, LAYER: layer, **measures(shapes, self._rules.metres_per_unit), **given}

        def figure(heading: str) -> float | None:
            return self._number(cells, heading, shapes[0].line)

        def assume(amount: float, words: str, name: str) -> float:
            self._assumed[words.format(amount), name][layer] = None
            return amount

        length, volume, tonnes = figure("Length"), figure("Volume"), figure("Tonnes")
        is_drive = any(shape.length and not links.is_outline(shape) for shape in shapes)
        if volume is None and length and is_drive and (rule.section or tonnes is None):
            volume = length * (rule.section or assume(SECTION, "a section of {:g} m²", "section"))
            cells["Volume"] = number_cell(round(volume, 6))
        if tonnes is None and volume:
            density = figure("Density") or rule.density
            tonnes = volume * (density or assume(DENSITY, "a density of {:g} t/m³", "density"))
            cells["Tonnes"] = number_cell(round(tonnes, 6))
        sizes = {"Length": length, "Volume": volume, "Tonnes": tonnes}
        if "Duration" not in cells:
            days = self._days(rule, cells, sizes, shapes[0].line)
            if days is None and length and is_drive:
                days = math.ceil(length / assume(METRES_A_DAY, "a rate of {:g} m a day", "rate"))
            elif days is None and tonnes:
                days = math.ceil(tonnes / assume(TONNES_A_DAY, "a rate of {:g} t a day", "rate"))
            elif days is None:
                days = assume(DAYS, "a duration of {:g} day", "duration")
            cells["Duration"] = number_cell(days)
        if "Value" not in cells and (rule.value_per_metre or rule.value_per_tonne):
            parts = (rule.value_per_metre, length), (rule.value_per_tonne, tonnes)
            cells["Value"] = number_cell(round(sum((a or 0) * (b or 0) for a, b in parts), 2))
        return cells

    def _days(
        self, rule: LayerRule, cells: Mapping[str, str], sizes: Mapping[str, float | None], row: int
    ) -> float | None:
        own = daily_rate(cells.get("Rate", ""))
        if "Rate" in cells and not own:
            remedy = "Write it with its unit and no thousands mark, as in 3.5 m/d or 1200 t/d"
            self._fault("bad-rate", row, "Rate", cells["Rate"], "is not a rate", remedy)
        if not own and rule.duration is not None:
            return rule.duration
        rate = own or daily_rate(rule.rate or "")
        if not (rate and (size := sizes[rate[0]])):
            return None
        return math.ceil(size / rate[1] * MINUTES_PER_DAY - 1e-6) / MINUTES_PER_DAY

    def _number(self, cells: dict[str, str], heading: str, row: int) -> float | None:
        """A measure, which an attribute may give with its unit. `cells` gets the bare number."""
        if not (text := cells.get(heading)):
            return None
        readings = parse_number(text.removesuffix(_UNITS[heading]).strip()).readings
        number = next(iter(readings.values()), -1.0) if "," in text else readings.get(".", -1.0)
        if "," in text and len(set(readings.values())) > 1:
            remedy = "Export attributes with a decimal point and no thousands mark"
            self._fault("ambiguous-decimal-mark", row, heading, text, "has two meanings", remedy)
        elif not 0 <= number <= 1e15:
            self._fault("not-a-number", row, heading, text, "is not a size", "Write a number")
        else:
            cells[heading] = number_cell(number)
            return number
        return None

    def _fault(
        self, code: str, row: int, column: str, text: str, problem: str, remedy: str
    ) -> None:
        fault = Finding(code=code, problem=problem, remedy=remedy, value=text[:100])
        self._faults.append(replace(fault, file=self._drawing.file, row=row, column=column))
