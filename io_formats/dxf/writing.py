"""A schedule as a DXF drawing: a layer and a colour for each period, and dates on every shape."""

import datetime as dt
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ezdxf.filemanagement import new as new_document

from winze.io_formats.dxf.entities import BLOCK_ATTRIBUTES, INTEGERS, TEXT, escaped
from winze.io_formats.dxf.geometry import number
from winze.io_formats.dxf.matching import match_shapes
from winze.io_formats.dxf.shapes import DESIGN_LAYER, Drawing, Kind, Point, Shape, bounds, centre
from winze.io_formats.files.reading import refusal
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.planner.plan import number_cell
from winze.io_formats.project.schedule_file import machines_text
from winze.io_formats.tables.headings import key
from winze.model.clock import moment_of
from winze.model.findings import Finding
from winze.model.placement import placements
from winze.model.project import Activity, Project, Schedule
from winze.model.spelling import listed

PERIODS = ("day", "week", "month", "quarter", "year")
LEFT_OUT, NO_ACTIVITY = "LEFT OUT", "NO ACTIVITY"  # layers
APPLICATION = "WINZE"

_GREYS = {LEFT_OUT: 8, NO_ACTIVITY: 9}
_RED, _HUES, _SHADES = 10, 21, (0, 1, 2, 3, 4)  # AutoCAD's colours 10, 20 ... 210 run to magenta
_LONGEST_TEXT = 255  # bytes of one XDATA string
_ENTITIES = b"  0\nSECTION\n  2\nENTITIES\n"
_APPLICATION_NAME = re.compile(r'[^<>/\\":;?*=`|,\x00-\x1f]{1,255}')
_LARGEST_INTEGER = {1070: 2**15, 1071: 2**31}

Fields = Mapping[str, Mapping[str, str]]

_MOST_POLYFACE_POINTS = 32_767  # it numbers them in 16 bits

XDataTags = Mapping[str, Sequence[tuple[int, str | float]]]


def write_drawing(
    path: Path,
    project: Project,
    schedule: Schedule,
    drawings: Sequence[Drawing] = (),
    *,
    per: str = "month",
    id_field: str | None = None,
    fields: Fields | None = None,
) -> list[Finding]:
    """Write the drawings' shapes, each under the period in which its activity starts.

    With no drawing, each activity is a point at its X, Y and Z. Returns the warnings.
    """
    if per not in PERIODS:
        raise refusal(path, "bad-period", f"{per!r} is not a period", f"Use {listed(PERIODS)}")
    if project.numbered_periods:
        problem = "the project has numbered periods, and a drawing needs dates"
        raise refusal(path, "unsupported-problem", problem, "Write a CSV file instead")
    owners = _owners(project, drawings, id_field) if drawings else _points(project, fields or {})
    drawn = {id_ for id_ in owners.values() if id_ is not None}
    if not drawn:
        problem = "no shape has an activity's ID" if drawings else "the activities have no X and Y"
        remedy = "Name the design's DXF file, exported with the activities' IDs"
        raise refusal(path, "no-shapes", f"there is nothing to draw: {problem}", remedy)
    labels = dict(_labels(project, schedule, per))
    layers = {id_: label.get("Period", LEFT_OUT) for id_, label in labels.items()}
    colours = _colours(sorted({layers[id_] for id_ in drawn} - {LEFT_OUT})) | _GREYS
    canvas = Canvas()
    for shape, id_ in owners.items():
        layer, label = (NO_ACTIVITY, {}) if id_ is None else (layers[id_], labels[id_])
        canvas.draw(shape, layer, colours[layer], label | {DESIGN_LAYER: shape.design_layer})
    write_atomically(path, canvas.content(list(owners)))
    strays = [f"layer {shape.design_layer}" for shape, id_ in owners.items() if id_ is None]
    notes = (
        ("no-shape", "these activities have no shape", [i for i in labels if i not in drawn]),
        ("unmatched-shape", f"shapes with no activity are on the layer {NO_ACTIVITY}", strays),
        ("cut-text", f"these attributes are cut to {_LONGEST_TEXT} bytes", canvas.cut),
    )
    return [
        Finding(
            code=code,
            file=path,
            problem=f"{problem}: {listed([*dict.fromkeys(names)])}",
            remedy="Check that this is as you expect",
        )
        for code, problem, names in notes
        if names
    ]


def _owners(
    project: Project, drawings: Sequence[Drawing], id_field: str | None
) -> dict[Shape, str | None]:
    owners: dict[Shape, str | None] = {}
    for drawing in drawings:
        matching = match_shapes(drawing, (a.id for a in project.activities), id_field=id_field)
        owners |= dict.fromkeys(drawing.shapes)
        owners |= {shape: id_ for id_, shapes in matching.shapes.items() for shape in shapes}
    return owners


def _points(project: Project, fields: Fields) -> dict[Shape, str | None]:
    def coordinates(activity: Activity) -> Iterator[float]:
        columns = {**fields.get(activity.id, {}), **activity.attributes, **activity.quantities}
        cells = {key(name): cell for name, cell in columns.items() if cell != ""}
        for names in (("x", "easting"), ("y", "northing"), ("z", "elevation", "rl")):
            found = (cells[name] for name in names if name in cells)
            yield number(next(found, 0.0 if "z" in names else ""))

    owners: dict[Shape, str | None] = {}
    for activity in project.activities:
        try:
            x, y, z = coordinates(activity)
        except ValueError:  # it is listed among those with no shape
            continue
        owners[Shape(kind=Kind.POINT, layer="", line=0, points=[(x, y, z)])] = activity.id
    return owners


def _labels(project: Project, schedule: Schedule, per: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each activity's attributes, with its dates as the schedule file has them."""
    done, whole_days = placements(project, schedule), project.whole_days
    for activity in project.activities:
        label = {"ID": activity.id, "Name": activity.name, "Status": "Left out"}
        placed = done.get(activity.id)
        label["Duration"] = number_cell((placed or activity).duration_days)
        if placed:
            start, finish = placed.start, placed.finish
            last = max(finish - 1, start) if whole_days else finish
            first_moment, last_moment = (moment_of(project.start, day) for day in (start, last))
            form = "%Y-%m-%d" if whole_days else "%Y-%m-%d %H:%M"
            label |= {
                "Status": "Scheduled",
                "Start": f"{first_moment:{form}}",
                "Finish": f"{last_moment:{form}}",
                "Period": _period(project, first_moment.date(), per),
            }
            label |= {"Machines": machines_text(placed.machines)} if placed.machines else {}
        yield activity.id, label


def _period(project: Project, day: dt.date, per: str) -> str:
    """A name that sorts in order of time. A week is named for its first day."""
    if per == "week":
        return f"Week {day - dt.timedelta(days=(day.weekday() - project.first_weekday) % 7)}"
    if per == "quarter" and project.first_fiscal_month == 1:
        return f"{day.year}-Q{(day.month + 2) // 3}"
    if per == "quarter":
        months = 12 * day.year + day.month - 1 - (day.month - project.first_fiscal_month) % 3
        return f"Quarter {months // 12}-{months % 12 + 1:02}"
    return day.isoformat()[: {"day": 10, "month": 7, "year": 4}[per]]


def _colours(periods: Sequence[str]) -> dict[str, int]:
    """From red through green to violet, and then round again in other shades."""
    step = min((_HUES - 1) / max(len(periods) - 1, 1), 6) if len(periods) <= _HUES else 1
    places = (divmod(round(step * place), _HUES) for place in range(len(periods)))
    return {
        period: _RED + 10 * hue + _SHADES[lap % len(_SHADES)]
        for period, (lap, hue) in zip(periods, places, strict=True)
    }


class Canvas:
    """Shapes on coloured layers, with their labels as XDATA."""

    def __init__(self) -> None:
        self._document = new_document("R2010")
        self._space = self._document.modelspace()
        self._colours: dict[str, int] = {}
        self._entities: list[bytes] = []
        self.cut: list[str] = []

    def draw(self, shape: Shape, layer: str, colour: int, label: Mapping[str, str]) -> None:
        """The colour is on the shape as well, as a mining package may not read the layer table."""
        self._colours[layer] = colour
        xdata = self._xdata(shape, label)
        owner, handles = self._space.block_record_handle, self._document.entitydb.next_handle
        texts = entity_texts(shape, layer, colour, xdata, owner, handles)
        self._entities.append("".join(texts).encode())

    def content(self, shapes: Sequence[Shape]) -> bytes:
        for layer, colour in sorted(self._colours.items()):
            self._document.layers.add(layer, color=colour)
        low, high = bounds(shapes)
        self._space.reset_extents(low, high)
        height = 1.1 * max(high[0] - low[0], high[1] - low[1], 10.0)
        self._document.set_modelspace_vport(height, centre(shapes)[:2])
        self._document.header["$PDMODE"] = 34  # a point as a ring, or it would be invisible
        stream = io.StringIO()
        self._document.write(stream)
        before, mark, after = self._document.encode(stream.getvalue()).partition(_ENTITIES)
        return b"".join([before, mark, *self._entities, after])

    def _xdata(self, shape: Shape, label: Mapping[str, str]) -> dict[str, list[tuple[int, Any]]]:
        """The shape's own, so that the CAD tool finds its attributes again, and then winze's."""
        xdata: dict[str, list[tuple[int, Any]]] = {}
        for application, tags in shape.xdata:
            if application.upper() == APPLICATION:
                continue
            if not _APPLICATION_NAME.fullmatch(application):
                tags = tuple((TEXT, f"{application}={value}") for _, value in tags)
                application = BLOCK_ATTRIBUTES
            xdata.setdefault(application, []).extend(self._tag(*tag) for tag in tags)
        xdata[APPLICATION] = [self._tag(TEXT, f"{k}={text}") for k, text in label.items() if text]
        for application in xdata:
            if application not in self._document.appids:
                self._document.appids.add(application)
        return xdata

    def _tag(self, code: int, value: str | float) -> tuple[int, Any]:
        if not isinstance(value, str):
            is_whole = code in INTEGERS and not value % 1 and abs(value) < _LARGEST_INTEGER[code]
            return (code, int(value)) if is_whole else (1040, value)
        text = escaped(value).encode(errors="replace")
        if len(text) > _LONGEST_TEXT:
            self.cut.append(value.partition("=")[0][:40])
        return TEXT, text[:_LONGEST_TEXT].decode(errors="ignore")


# Shapes as the text of R2010 entities. ezdxf makes the document around them. Through its objects a
# large mine would take many minutes.


def entity_texts(
    shape: Shape, layer: str, colour: int, xdata: XDataTags, owner: str, handles: Callable[[], str]
) -> Iterator[str]:
    """The entities of one shape. `owner` is the handle of the model space."""

    def head(kind: str, handle: str, parent: str = owner) -> str:
        return f"  0\n{kind}\n  5\n{handle}\n330\n{parent}\n{style}"

    style = f"100\nAcDbEntity\n  8\n{layer}\n 62\n{colour}\n"
    tail = "".join(
        f"1001\n{application}\n" + "".join(f"{code}\n{value}\n" for code, value in tags)
        for application, tags in xdata.items()
    )
    points, faces = shape.points, shape.faces
    if shape.kind == Kind.POINT:
        yield f"{head('POINT', handles())}100\nAcDbPoint\n{_place(points[0])}{tail}"
    elif shape.kind == Kind.FACES:
        for face in faces:
            corners = (_place(points[c], code) for code, c in enumerate((*face, face[-1])[:4], 10))
            yield f"{head('3DFACE', handles())}100\nAcDbFace\n{''.join(corners)}{tail}"
    elif shape.kind == Kind.MESH or (
        faces and max(len(points), len(faces)) > _MOST_POLYFACE_POINTS
    ):
        yield f"{head('MESH', handles())}{_mesh(shape)}{tail}"
    else:
        handle = handles()
        if faces:
            subclass, flags = "AcDbPolyFaceMesh", f"64\n 71\n{len(points)}\n 72\n{len(faces)}"
        else:
            subclass, flags = "AcDb3dPolyline", f"{8 + shape.is_closed}"
        origin = _place((0.0, 0.0, 0.0))
        yield f"{head('POLYLINE', handle)}100\n{subclass}\n 66\n1\n{origin} 70\n{flags}\n{tail}"
        vertex, flag = f"100\nAcDbVertex\n100\n{subclass}Vertex\n", 192 if faces else 32
        for point in points:
            yield f"{head('VERTEX', handles(), handle)}{vertex}{_place(point)} 70\n{flag}\n"
        for face in faces:
            places = "".join(f" {code}\n{corner + 1}\n" for code, corner in enumerate(face, 71))
            yield head("VERTEX", handles(), handle)
            yield f"100\nAcDbFaceRecord\n{origin} 70\n128\n{places}"
        yield head("SEQEND", handles(), handle)


def _place(point: Point, code: int = 10) -> str:
    return f" {code}\n{point[0]!r}\n {code + 10}\n{point[1]!r}\n {code + 20}\n{point[2]!r}\n"


def _mesh(shape: Shape) -> str:
    numbers = [number for face in shape.faces for number in (len(face), *face)]
    return "".join(
        [
            f"100\nAcDbSubDMesh\n 71\n2\n 72\n0\n 91\n0\n 92\n{len(shape.points)}\n",
            *map(_place, shape.points),
            f" 93\n{len(numbers)}\n",
            *(f" 90\n{number}\n" for number in numbers),
            " 94\n0\n 95\n0\n 90\n0\n",  # no edges, creases or overrides
        ]
    )
