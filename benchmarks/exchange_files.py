"""python -m benchmarks.exchange_files: how long large DXF, XML and XER files take.

It reports processor time, which other work on the machine disturbs less than the clock's.
"""

import argparse
import datetime as dt
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, pairwise
from pathlib import Path
from typing import TypeVar

from winze.io_formats.dxf.design import design_tables
from winze.io_formats.dxf.reading import read_drawing
from winze.io_formats.dxf.shapes import Point
from winze.io_formats.dxf.writing import write_drawing
from winze.io_formats.gantt.files import SUFFIXES, read_gantt, write_gantt
from winze.model.project import Activity, Link, Project, Schedule

T = TypeVar("T")

_SIDES, _RINGS = 12, 8  # of a stope, which then has 188 triangles
_IN_A_ROW = 100
_HORIZON = 3650


def timed(work: Callable[[], T]) -> tuple[T, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def _tags(point: Point, code: int = 10) -> str:
    return "".join(f"{code + 10 * axis}\n{value:.3f}\n" for axis, value in enumerate(point))


def _stope(x: float, y: float) -> tuple[list[Point], list[tuple[int, int, int]]]:
    turns = [math.tau * side / _SIDES for side in range(_SIDES)]
    points = [
        (x + 9 * math.cos(a), y + 9 * math.sin(a), 4.0 * z) for z in range(_RINGS) for a in turns
    ]
    top = len(points) - _SIDES
    faces = [(end, end + n, end + n + 1) for end in (0, top) for n in range(1, _SIDES - 1)]
    for a in range(top):
        b = a + 1 if (a + 1) % _SIDES else a + 1 - _SIDES
        faces += [(a, b, b + _SIDES), (a, b + _SIDES, a + _SIDES)]
    return points, faces


def _entities(kind: str) -> Iterator[str]:
    """The text of one activity after another."""
    for number in count():
        x, y = 477_000 + 20.0 * (number % _IN_A_ROW), 6_771_000 + 20.0 * (number // _IN_A_ROW)
        xdata = f"1001\nCAD\n1000\nID=A{number}\n"
        points, faces = ([], []) if kind == "centre-lines" else _stope(x, y)
        if kind == "3DFACE":
            corners = ("".join(_tags(points[c], n) for n, c in enumerate(f, 10)) for f in faces)
            yield "".join(f"0\n3DFACE\n8\nSTOPES\n{text}{xdata}" for text in corners)
            continue
        points = points or [(x + step, y, 0.0) for step in range(21)]
        flags, vertex_flags = (64, 192) if faces else (8, 32)
        vertex = "0\nVERTEX\n8\nDESIGN\n"
        yield "".join(
            [
                f"0\nPOLYLINE\n8\nDESIGN\n66\n1\n70\n{flags}\n{xdata}",
                *(f"{vertex}{_tags(point)}70\n{vertex_flags}\n" for point in points),
                *(f"{vertex}70\n128\n71\n{a + 1}\n72\n{b + 1}\n73\n{c + 1}\n" for a, b, c in faces),
                "0\nSEQEND\n",
            ]
        )


def _plan(size: int) -> tuple[Project, Schedule]:
    activities = tuple(
        Activity(
            id=f"A{n}",
            name=f"Stope {n}",
            duration_days=5,
            value=n,
            attributes={"Type": "STOPE", "Zone": f"Z{n % 7}"},
            quantities={"Tonnes": 900, "Grade": 2.5},
        )
        for n in range(size)
    )
    project = Project(
        name="Benchmark",
        start=dt.date(2027, 1, 1),
        horizon_days=_HORIZON,
        discount_rate=0.1,
        activities=activities,
        links=tuple(Link(predecessor=a.id, successor=b.id) for a, b in pairwise(activities)),
    )
    return project, Schedule({a.id: 5 * n % _HORIZON for n, a in enumerate(activities)})


def drawing_row(folder: Path, kind: str, megabytes: float) -> str:
    path, entities, size = folder / "design.dxf", _entities(kind), 0
    with path.open("w", encoding="ascii") as file:
        size += file.write("0\nSECTION\n2\nENTITIES\n")
        while size < megabytes * 1e6:
            size += file.write(next(entities))
        file.write("0\nENDSEC\n0\nEOF\n")
    reports = [time.process_time()]
    drawing, reading = timed(
        lambda: read_drawing(path, lambda _: reports.append(time.process_time()))
    )
    silence = max(later - earlier for earlier, later in pairwise(reports))
    _, designing = timed(partial(design_tables, drawing))
    _, writing = timed(partial(write_drawing, path, *_plan(len(drawing.shapes)), [drawing]))
    seconds = " | ".join(f"{figure:.1f}" for figure in (reading, silence, designing, writing))
    return f"| {kind} | {size / 1e6:.0f} | {len(drawing.shapes):,} | {seconds} |"


def gantt_row(path: Path, size: int) -> str:
    _, writing = timed(partial(write_gantt, path, *_plan(size)))
    _, reading = timed(partial(read_gantt, path))
    megabytes = path.stat().st_size / 1e6
    return f"| {path.suffix} | {size:,} | {megabytes:.0f} | {reading:.1f} | {writing:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description="Time large DXF, XML and XER files.")
    parser.add_argument("--megabytes", type=float, nargs="*", default=[100])
    parser.add_argument("--activities", type=int, nargs="*", default=[16_000, 160_000])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("| entities | MB | shapes | read, s | longest silence, s | design, s | write, s |")
        for megabytes in options.megabytes:
            for kind in ("3DFACE", "polyface", "centre-lines"):
                print(drawing_row(folder, kind, megabytes), flush=True)
        print("\n| file | activities | MB | read, s | write, s |")
        for size in options.activities:
            for suffix in SUFFIXES:
                print(gantt_row(folder / f"plan{suffix}", size), flush=True)


if __name__ == "__main__":
    main()
