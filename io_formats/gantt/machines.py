"""The fleet in a Gantt file: a resource for each machine, with its kind's rows in the notes."""

from collections.abc import Iterable

from winze.io_formats.gantt.memo import memo_line, split_memo
from winze.io_formats.gantt.plan import Availability, Dialect, Resource
from winze.io_formats.project.records import Records
from winze.io_formats.tables.writer import number_text
from winze.model.clock import describe_day
from winze.model.project import Limit, Project
from winze.model.rules.fleet import kinds_of

FLEET_HEADINGS = ("Name", "Count", "Rate", "Quantity", "Where", "Use", "Machines", "From", "To")


def machine_resources(project: Project, dialect: Dialect) -> dict[str, Resource]:
    """By the machine's name."""
    found = {}
    for kind in kinds_of(project):
        names = {machine.name: dialect.fit(machine.name, 100) for machine in kind.machines}
        limits = (k for k in project.limits if k.machines and k.name == kind.limit.name)
        rows = [_row(project, limit) | {"Machines": "|".join(names.values())} for limit in limits]
        for number, (name, shown) in enumerate(names.items()):
            notes = "" if number else memo_line({"fleet": rows})
            found[name] = Resource(shown, availability=(Availability(1),), notes=notes)
    return found


def _row(project: Project, limit: Limit) -> dict[str, str]:
    days = {"From": limit.first_day, "To": limit.last_day}
    return {
        "Name": limit.name,
        "Count": number_text(limit.maximum),
        "Rate": number_text(limit.machines.rate if limit.machines else None),
        "Quantity": limit.quantity or "",
        "Where": "; ".join(f"{name}={'|'.join(sorted(own))}" for name, own in limit.where),
        "Use": str(limit.machines.use if limit.machines else ""),
    } | {end: describe_day(project, day) for end, day in days.items() if day is not None}


def noted_fleet(resources: Iterable[Resource]) -> Records:
    """The rows that winze left in the notes. Without them, its machines are plain resources."""
    noted = ((split_memo(resource.notes)[1] or {}).get("fleet") for resource in resources)
    return [row for rows in noted if isinstance(rows, list) for row in rows if _is_sound(row)]


def _is_sound(row: object) -> bool:
    return (
        isinstance(row, dict)
        and {"Name", "Count", "Machines"} <= row.keys() <= set(FLEET_HEADINGS)
        and all(isinstance(cell, str) and cell.isprintable() for cell in row.values())
    )
