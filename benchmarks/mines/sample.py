"""A sample mine as rows of text, and the writing of such rows as a plain project."""

import csv
import datetime as dt
import graphlib
import tomllib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
Row = dict[str, str]

DEVELOPMENT = ("DECLINE", "ACCESS", "FOOTWALL", "CROSSCUT", "ORE-DRIVE")
STOPES = ("STOPE-MINING", "CUT-FILL", "FLOOR-PULL", "UP-HOLE")
FILLS = ("PASTE-FILL", "ROCK-FILL")
DAYS_PER_MONTH = 365 / 12


class Sample:
    """One of the synthetic mines: FS links, whole days and five limits a day."""

    def __init__(self, folder: Path) -> None:
        settings = tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))
        self.start: dt.date = settings["start"]
        self.horizon: int = settings["horizon_days"]
        self.discount_rate: float = settings["discount_rate"]
        self.activities = {row["ID"]: row for row in _read(folder / settings["activities"])}
        self.links = _read(folder / settings["dependencies"])
        self.limits = _read(folder / settings["limits"])
        self.caps = {limit["Name"]: float(limit["Max"]) for limit in self.limits}
        self.into: dict[str, list[Row]] = defaultdict(list)
        self.out_of: dict[str, list[Row]] = defaultdict(list)
        for link in self.links:
            self.into[link["Successor"]].append(link)
            self.out_of[link["Predecessor"]].append(link)

    def of_type(self, *types: str) -> list[Row]:
        """In order of ID, which runs through the zones and down their levels."""
        return [row for _, row in sorted(self.activities.items()) if row["Type"] in types]

    def next_of_type(self, id_: str, types: Collection[str]) -> list[Row]:
        following = (self.activities[link["Successor"]] for link in self.out_of[id_])
        return [row for row in following if row["Type"] in types]

    def date(self, day: float) -> dt.date:
        return self.start + dt.timedelta(days=int(day))

    @cached_property
    def in_order(self) -> list[str]:
        """The IDs, each after its predecessors."""
        graph = {id_: [link["Predecessor"] for link in self.into[id_]] for id_ in self.activities}
        return list(graphlib.TopologicalSorter(graph).static_order())

    @cached_property
    def earliest_finish(self) -> dict[str, float]:
        """By the links alone."""
        finish: dict[str, float] = {}
        for id_ in self.in_order:
            ready = (finish[link["Predecessor"]] + float(link["Lag"]) for link in self.into[id_])
            finish[id_] = max(ready, default=0) + float(self.activities[id_]["Duration"])
        return finish


def total(rows: Iterable[Row], column: str) -> float:
    return sum(float(row[column]) for row in rows)


def spread(items: Sequence[T], count: int) -> list[T]:
    """At most `count` of them, evenly spaced."""
    count = min(count, len(items))
    return [items[k * len(items) // count] for k in range(count)]


def of_types(types: Iterable[str]) -> str:
    """A filter."""
    return f"Type={'|'.join(types)}"


def write_project(
    folder: Path, settings: Mapping[str, object], tables: Mapping[str, Sequence[Row]]
) -> None:
    """Write project.toml, and under each key of `tables` that has rows, a CSV file."""
    folder.mkdir(parents=True, exist_ok=True)
    files = {key: f"{key}.csv" for key, rows in tables.items() if rows}
    for key, name in files.items():
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            headings = dict.fromkeys(heading for row in tables[key] for heading in row)
            writer = csv.DictWriter(file, headings, lineterminator="\n")
            writer.writeheader()
            writer.writerows(tables[key])
    lines = [
        f'{key} = "{value}"\n' if isinstance(value, str) else f"{key} = {value}\n"
        for key, value in {**settings, **files}.items()
    ]
    (folder / "project.toml").write_bytes("".join(lines).encode())


def _read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
