"""What the planner says about a drawing's layers: the `[dxf]` table of a mapping."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from winze.io_formats.dxf.shapes import Drawing, Point
from winze.io_formats.tables.numbers import parse_rate
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, listed, suggest

_LARGEST = 1e9
_LEAST = 1e-6
_WORKED = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), "Length"),
    **dict.fromkeys(("t", "tonne", "tonnes"), "Tonnes"),
    **dict.fromkeys(("m3", "m³", "bcm"), "Volume"),
}
_MOST_LAYERS_SAVED = 200


@dataclass(frozen=True, slots=True, kw_only=True)
class LayerRule:
    """How the shapes of a layer become work. None leaves a figure to another rule."""

    skip: bool | None = None
    rate: str | None = None  # such as "3.5 m/d", "1200 t/d" or "400 m3/d"
    duration: float | None = None  # days for each shape, whatever its size
    density: float | None = None  # t/m³
    section: float | None = None  # m², of a drive
    value_per_metre: float | None = None
    value_per_tonne: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignRules:
    """Layers are named by patterns, in which `*` is any text and case does not count."""

    id_field: str | None = None
    metres_per_unit: float = 1.0
    link_layers: tuple[str, ...] = ("*depend*", "*preced*", "*predecessor*", "link", "links")
    reach: float = 5.0  # metres from the end of a dependency line to its shape
    link_centre_lines: bool = True
    tolerance: float = 0.5  # metres between centre-lines that meet
    branch_when_passed: bool = False  # or else a branch waits for the whole of its drive
    portals: tuple[Point, ...] = ()  # where mining starts, if the lines' directions do not say
    layers: Mapping[str, LayerRule] = field(default_factory=dict)

    def for_layer(self, layer: str) -> LayerRule:
        """Each figure from the last rule that fits the layer and gives one."""
        figures: dict[str, Any] = {}
        for pattern, rule in self.layers.items():
            if fits(layer, [pattern]):
                given = _given(rule, LayerRule())
                figures |= ({"duration": None} if "rate" in given else {}) | given
        return LayerRule(**figures)


def fits(layer: str, patterns: Iterable[str]) -> bool:
    """Whether a pattern fits a layer, or one of the layers that it is nested from."""
    names = {layer.upper(), *layer.upper().split("\\")}
    patterns = [pattern.upper().replace("[", "[[]") for pattern in patterns]
    return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)


def daily_rate(text: str) -> tuple[str, float] | None:
    """`3.5 m/d` as the measure that it works through, and how much of it a day."""
    amount = parse_rate(text)
    readings = set(amount.readings.values())
    # A point is the decimal mark in a DXF and in a mapping, but 1,250 could be either.
    rate = (
        readings.pop() if len(readings) == 1 else None if "," in text else amount.readings.get(".")
    )
    is_sound = rate and _LEAST <= rate <= _LARGEST and amount.unit in _WORKED
    return (_WORKED[amount.unit], rate) if is_sound and rate else None


def read_design_rules(table: Mapping[str, Any], file: Path | None = None) -> DesignRules:
    """InputError names every key that is unknown, or has a value of the wrong kind."""
    faults: list[Finding] = []

    def checked(values: Any, record: type, place: str) -> dict[str, Any]:
        names, good = [entry.name for entry in fields(record)], {}
        for name, value in values.items() if isinstance(values, Mapping) else [("", values)]:
            if name not in names:
                remedy = suggest(closest(name, names), f"Use {listed(names)}")
                problem = f"[{place}] has no key {name!r}" if name else f"{place} must be a table"
            elif wanted := _wanted(name, value):
                problem, remedy = f"{name} under [{place}] cannot be {value!r}", f"Write {wanted}"
            else:
                good[name] = value
                continue
            faults.append(Finding(code="bad-setting", file=file, problem=problem, remedy=remedy))
        return good

    own = checked(table, DesignRules, "dxf")
    own["layers"] = {
        pattern: LayerRule(**checked(rule, LayerRule, f'dxf.layers."{pattern}"'))
        for pattern, rule in own.get("layers", {}).items()
    }
    if faults:
        raise InputError(faults)
    if "link_layers" in own:
        own["link_layers"] = tuple(own["link_layers"])
    own["portals"] = tuple(tuple(point) for point in own.get("portals", ()))
    return DesignRules(**own)


def _wanted(name: str, value: Any) -> str | None:
    """What a key's value should be, if it is not."""

    def is_number(item: Any, least: float = -math.inf) -> bool:
        return type(item) in (int, float) and least <= item and abs(item) <= _LARGEST

    def is_point(item: Any) -> bool:
        return isinstance(item, list | tuple) and len(item) == 3 and all(map(is_number, item))

    is_list = isinstance(value, list | tuple)
    is_flag = isinstance(value, bool), "true or false"
    is_amount = is_number(value), "a number"
    is_good, wanted = {
        "id_field": (isinstance(value, str), "an attribute's name in quotes"),
        "link_layers": (is_list and all(isinstance(v, str) for v in value), 'a list: ["LINKS"]'),
        "portals": (is_list and all(map(is_point, value)), "a list of points: [[x, y, z]]"),
        "layers": (isinstance(value, Mapping), 'a table for each layer: [dxf.layers."STOPES"]'),
        "rate": (isinstance(value, str) and daily_rate(value), '"3.5 m/d", "1200 t/d" or "9 m3/h"'),
        "duration": (is_number(value, 0), "a number of days"),
        **dict.fromkeys(("skip", "link_centre_lines", "branch_when_passed"), is_flag),
        **dict.fromkeys(("value_per_metre", "value_per_tonne"), is_amount),
    }.get(name, (is_number(value, _LEAST), "a number above 0"))
    return None if is_good else wanted


def as_table(rules: DesignRules, drawing: Drawing | None = None) -> dict[str, Any]:
    """The rules for saving, with an empty table to fill in for each layer that has none."""
    table = _given(rules, DesignRules())
    layers = {pattern: _given(rule, LayerRule()) for pattern, rule in rules.layers.items()}
    names = dict.fromkeys(shape.design_layer for shape in drawing.shapes) if drawing else {}
    if len(names) <= _MOST_LAYERS_SAVED:
        layers |= {name: {} for name in names if not fits(name, (*layers, *rules.link_layers))}
    if "link_layers" in table:
        table["link_layers"] = list(rules.link_layers)
    if rules.portals:
        table["portals"] = [list(point) for point in rules.portals]
    return table | ({"layers": layers} if layers else {})


def _given(record: Any, defaults: Any) -> dict[str, Any]:
    values = {entry.name: getattr(record, entry.name) for entry in fields(record)}
    return {name: value for name, value in values.items() if value != getattr(defaults, name)}
