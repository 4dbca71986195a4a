"""Reading a project from any of the files that can hold one."""

import csv
import datetime as dt
import tomllib
from pathlib import Path

from winze.io_formats.minelib import read_minelib
from winze.io_formats.psplib import read_psplib
from winze.model.findings import Finding
from winze.model.project import Activity, Limit, Link, LinkType, Period, Project, Sources


def load_project(path: str | Path) -> Project:
    """Read a plain project, a MineLib pit or a PSPLIB problem."""
    return load_project_with_warnings(path)[0]


def load_project_with_warnings(path: str | Path) -> tuple[Project, tuple[Finding, ...]]:
    """As `load_project`, with the notes that do not stop a run."""
    path = Path(path)
    if path.suffix == ".cpit":
        return read_minelib(path), ()
    if path.suffix == ".sm":
        return read_psplib(path), ()
    keys = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    origin = dt.datetime.fromisoformat(str(keys["start"]))

    def rows(key: str) -> list[dict[str, str]]:
        if key not in keys:
            return []
        return list(csv.DictReader((path.parent / keys[key]).read_text("utf-8-sig").splitlines()))

    def day(text: str | None) -> float | None:
        return (dt.datetime.fromisoformat(text) - origin) / dt.timedelta(1) if text else None

    def number(text: str | None) -> float | None:
        return float(text) if text else None

    limits = tuple(
        Limit(
            name=row["Name"],
            quantity=None if row["Quantity"] == "count" else row["Quantity"],
            where=tuple(
                (term.split("=")[0], frozenset(term.split("=")[1].split("|")))
                for term in row["Where"].split(";")
                if term
            ),
            per=Period(row["Per"]),
            minimum=number(row["Min"]),
            maximum=number(row["Max"]),
            first_day=int(day(row["From"]) or 0),
            last_day=int(day(row["To"]) or 0) if row["To"] else None,
        )
        for row in rows("limits")
    )
    used = {limit.quantity for limit in limits if limit.quantity}
    activities = tuple(
        Activity(
            id=row["ID"],
            name=row.get("Name", ""),
            duration_days=float(row["Duration"]),
            value=float(row["Value"] or 0),
            mandatory=row.get("Mandatory") == "yes",
            fixed_start=day(row.get("Fixed Start")),
            earliest_start=day(row.get("Earliest Start")),
            attributes=row,
            quantities={key: float(row[key] or 0) for key in used},
        )
        for row in rows("activities")
    )
    links = tuple(
        Link(
            predecessor=row["Predecessor"],
            successor=row["Successor"],
            type=LinkType(row["Type"] or "FS"),
            lag_days=float(row["Lag"] or 0),
            max_lag_days=number(row.get("Max Lag")),
        )
        for row in rows("dependencies")
    )
    return Project(
        name=keys["name"],
        start=origin.date(),
        horizon_days=keys["horizon_days"],
        discount_rate=keys["discount_rate"],
        days_per_year=keys.get("days_per_year", 365.0),
        activities=activities,
        links=links,
        limits=limits,
        sources=Sources(project=path),
    ), ()
