"""Which shapes belong to which activity."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from winze.io_formats.dxf.shapes import Drawing, Shape, centre, total
from winze.io_formats.files.reading import refusal
from winze.io_formats.planner.plan import number_cell
from winze.io_formats.tables.headings import key
from winze.model.findings import Finding
from winze.model.spelling import closest, listed, suggest

LAYER, BLOCK = "Layer", "Block"  # what may hold an ID, besides an attribute

_NAMED_AS_ID = re.compile(
    r"(?:eps|dts|datamine|deswik|studio)?(?:(?:task|activity|act|design)?(?:id|guid)"
    r"|(?:task|activity)code)"
)
_DECIMALS = 6  # a micrometre, which hides the rounding of sums


@dataclass(frozen=True, slots=True, kw_only=True)
class Matching:
    """By activity: its shapes, and their X, Y, Z, Length and Volume."""

    shapes: Mapping[str, Sequence[Shape]]
    cells: Mapping[str, Mapping[str, str]]
    warnings: tuple[Finding, ...]


def match_shapes(
    drawing: Drawing,
    ids: Iterable[str],
    *,
    id_field: str | None = None,
    metres_per_unit: float = 1.0,
) -> Matching:
    """Find each shape's ID in `id_field`, or else in the field that holds the most of `ids`."""
    ids = list(ids)
    find, made = _finder(ids), made_up_ids(drawing.shapes)
    fields = [named_field(drawing, id_field)] if id_field else _likely_fields(drawing, find)
    shapes: dict[str, list[Shape]] = defaultdict(list)
    strays = []
    for shape in drawing.shapes:
        texts = [text for name in fields for text in _texts(shape, name)]
        if (id_ := next(filter(None, map(find, [*texts, made[shape]])), None)) is None:
            strays.append(texts[0] if texts else f"layer {shape.layer}")
        else:
            shapes[id_].append(shape)
    notes = []
    if fields and not id_field and not is_id_field(fields[0]):
        problem = f"shapes are matched to activities by their {fields[0]}"
        notes.append(("assumed-id", problem, "If the IDs are elsewhere, name the ID field"))
    if not shapes:
        problem = f"no shape has an activity's ID under {listed(field_names(drawing))}"
        notes.append(("unmatched-shape", problem, "Export the design with its ID attribute"))
    elif strays:
        problem = f"{len(strays):,} shapes match no activity: {listed([*dict.fromkeys(strays)])}"
        notes.append(("unmatched-shape", problem, "Check that both files are of the same plan"))
    if shapes and (bare := [id_ for id_ in ids if id_ not in shapes]):
        problem = f"{len(bare):,} activities have no shape: {listed(bare)}"
        notes.append(("no-shape", problem, "They are scheduled, but not drawn"))
    return Matching(
        shapes=dict(shapes),
        cells={id_: measures(own, metres_per_unit) for id_, own in shapes.items()},
        warnings=tuple(
            Finding(code=c, file=drawing.file, problem=p, remedy=r) for c, p, r in notes
        ),
    )


def measures(shapes: Sequence[Shape], metres_per_unit: float = 1.0) -> dict[str, str]:
    """Where some shapes are, in the drawing's coordinates, and their size in metres."""
    length, volume = total(s.length for s in shapes), total(s.volume for s in shapes)
    sizes = {
        **dict(zip("XYZ", centre(shapes), strict=True)),
        "Length": length and length * metres_per_unit,
        "Volume": volume and volume * metres_per_unit**3,
    }
    return {name: number_cell(round(n, _DECIMALS)) for name, n in sizes.items() if n is not None}


def is_id_field(name: str) -> bool:
    return bool(_NAMED_AS_ID.fullmatch(key(name)))


def field_names(drawing: Drawing) -> list[str]:
    names = dict.fromkeys(name for shape in drawing.shapes for name in shape.attributes)
    return list(dict.fromkeys([*names, LAYER, BLOCK]))


def named_field(drawing: Drawing, name: str) -> str:
    """The drawing's own spelling of a field that the user names."""
    names = field_names(drawing)
    if found := [own for own in names if key(own) == key(name)]:
        return found[0]
    remedy = suggest(closest(name, names), f"Choose among {listed(names)}")
    raise refusal(drawing.file, "missing-column", f"no shape has an attribute {name!r}", remedy)


def field_text(shape: Shape, name: str) -> str:
    return str(shape.attributes.get(name) or {LAYER: shape.layer, BLOCK: shape.block}.get(name, ""))


def made_up_ids(shapes: Iterable[Shape]) -> dict[Shape, str]:
    """`STOPES-3` for a layer's third shape: the ID that it gets if it has none."""
    counts, ids = Counter[str](), {}
    of_reference: dict[int, str] = {}
    for shape in shapes:
        if shape.reference not in of_reference or not shape.reference:
            layer = shape.design_layer.replace("\\", ".")
            counts[layer.upper()] += 1
            of_reference[shape.reference] = f"{layer}-{counts[layer.upper()]}"
        ids[shape] = of_reference[shape.reference]
    return ids


def _texts(shape: Shape, name: str) -> list[str]:
    text = field_text(shape, name)
    # Deswik nests layers with a backslash, and the last of them may be the ID.
    return [text, text.rpartition("\\")[2]] if name == LAYER else [text] if text else []


def _finder(ids: Sequence[str]) -> Callable[[str], str | None]:
    """Exact, or else without regard to case or a GUID's braces, where only one ID fits."""

    def loose(text: str) -> str:
        return text.strip("{}").casefold()

    exact, counts = set(ids), Counter(map(loose, ids))
    alike = {loose(id_): id_ for id_ in ids if counts[loose(id_)] == 1}
    return lambda text: text if text in exact else alike.get(loose(text))


def _likely_fields(drawing: Drawing, find: Callable[[str], str | None]) -> list[str]:
    hits: dict[str, set[str]] = defaultdict(set)
    holders = Counter[str]()
    for shape in drawing.shapes:
        for name in dict.fromkeys([*shape.attributes, LAYER, BLOCK]):
            found = list(filter(None, map(find, texts := _texts(shape, name))))
            holders[name] += bool(texts)
            hits[name].update(found[:1])
    ranked = sorted(filter(hits.get, hits), key=lambda name: (name != "ID", -len(hits[name])))
    if named := list(filter(is_id_field, ranked)):
        return named
    # A level of 4 is not activity 4: bare numbers count only if they nearly all differ.
    return [
        name
        for name in ranked
        if not all(id_.isdigit() for id_ in hits[name])
        or (len(hits[name]) > 1 and 10 * len(hits[name]) >= 9 * holders[name])
    ][:1]
