"""A MineLib pit's destinations as material, and its schedule with each block's shares."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from winze.io_formats.files.reading import refusal
from winze.io_formats.project.schedule_file import DESTINATION, ScheduleTable, has_destinations
from winze.io_formats.tables.writer import csv_content
from winze.model.breaches import Breach
from winze.model.project import (
    Activity,
    Destination,
    DestinationKind,
    Flow,
    Limit,
    Material,
    Period,
    Project,
    Schedule,
)
from winze.model.spelling import listed


class Block(NamedTuple):
    """Its figures are by destination."""

    values: list[float]
    uses: list[dict[str, float]]
    row: int | None


def with_destinations(
    project: Project, blocks: Sequence[Block], resources: Sequence[str]
) -> Project:
    """A resource that all destinations use alike stays a limit. One of a plant is the material."""
    count, (resource, plant) = len(blocks[0].values), _plant(project, blocks, resources)
    activities = tuple(_activity(k, block, resource, plant) for k, block in enumerate(blocks))
    project = replace(project, activities=activities)
    if resource is None:
        return project
    rows = []
    for d in range(count):
        dump = Destination(name=_name(d), kind=DestinationKind.DUMP, value=_value(d))
        caps = [limit for limit in project.limits if limit.quantity == resource and d == plant]
        rows += [_in_one_period(dump, limit) for limit in caps] or [dump]
    return replace(
        project,
        limits=tuple(limit for limit in project.limits if limit.quantity != resource),
        material=Material(quantity=resource, per=Period.DAY, destinations=tuple(rows)),
        sources=replace(project.sources, destinations=project.sources.project),
    )


def _name(destination: int | str) -> str:
    return f"{DESTINATION} {destination}"  # a bare number is the ID of a block


def _value(destination: int) -> str:
    return f"Value at {destination}"


def _plant(
    project: Project, blocks: Sequence[Block], resources: Sequence[str]
) -> tuple[str | None, int]:
    """The one resource that depends on the destination, and the one destination that uses it."""
    users = {
        name: sorted({d for block in blocks for d, use in enumerate(block.uses) if use.get(name)})
        for name in resources
        if any(len({use.get(name, 0.0) for use in block.uses}) > 1 for block in blocks)
    }
    resource, own = next(iter(users.items()), (None, [0]))
    if len(users) > 1:
        problem = f"{listed([*users])} each depend on the destination, and only one resource may"
    elif len(own) > 1:
        problem = f"destinations {listed([*map(str, own)])} share {resource}, but not all alike"
    else:
        return resource, own[0]
    remedy = "Solve the pit's .cpit file, in which each block has one destination"
    raise refusal(project.sources.project or Path(), "unsupported-problem", problem, remedy)


def _activity(number: int, block: Block, resource: str | None, plant: int) -> Activity:
    best, quantities = max(block.values), dict(block.uses[plant])
    amount = quantities.get(resource or "", 0.0)
    if resource is not None:
        quantities |= {_value(d): x / amount if amount else 0.0 for d, x in enumerate(block.values)}
    return Activity(
        id=str(number),
        duration_days=1.0,
        value=0.0 if amount else best,
        attributes={DESTINATION: "|".join(str(d) for d, x in enumerate(block.values) if x == best)},
        quantities=quantities,
        row=block.row,
    )


def _in_one_period(place: Destination, limit: Limit) -> Destination:
    return replace(
        place,
        kind=DestinationKind.PLANT,
        minimum=limit.minimum,
        maximum=limit.maximum,
        first_day=limit.first_day,
        last_day=limit.last_day,
        row=limit.row,
    )


def _amount(project: Project, block: Activity) -> float:
    return block.quantities.get(project.material.quantity, 0.0) if project.material else 0.0


def shares_content(project: Project, schedule: Schedule, flows: Iterable[Flow]) -> bytes:
    """schedule.csv, with a row for each destination of each block that is mined."""
    sent = defaultdict(list)
    for flow in flows:
        sent[flow.source].append(flow)
    rows: list[tuple[str, float, str, float]] = []
    for block in (block for block in project.activities if block.id in schedule.starts):
        total, period = sum(flow.amount for flow in sent[block.id]), schedule.starts[block.id]
        shares = [(flow.to.split()[-1], flow.amount / total) for flow in sent[block.id]]
        shares = shares or [(block.attributes[DESTINATION].split("|")[0], 1.0)]
        rows += [(block.id, period, *share) for share in shares]
    rows.sort(key=lambda row: row[1])
    return csv_content([("ID", "Period", DESTINATION, "Share"), *rows], number="{:.13g}".format)


def read_shares(path: Path, project: Project) -> tuple[tuple[Flow, ...] | None, tuple[Breach, ...]]:
    """The flows in a schedule that can be read; None if it names no destinations."""
    file = ScheduleTable(path, project) if has_destinations(project) else None
    if file is None or DESTINATION not in file.table.fields:
        return None, ()
    table, blocks = file.table, {block.id: block for block in project.activities}
    periods, shares = (file.reader.numbers(table.fields.get(name)) for name in ("Period", "Share"))
    file.breaches(lenient=True)  # raises for a share that is no number
    flows, breaches = [], []
    cells = table.fields["ID"].cells, table.fields[DESTINATION].cells
    for id_, to, period, share in zip(*cells, periods, shares, strict=True):
        if id_ not in blocks or period is None or share == 0:
            continue
        best = blocks[id_].attributes[DESTINATION].split("|")
        if amount := _amount(project, blocks[id_]):
            flows.append(Flow(int(period), id_, _name(to), amount * (share or 1.0)))
        elif to not in best:
            problem = (
                f"Block {id_} takes up no plant, so it is valued only at destination {best[0]}"
            )
            breaches.append(Breach("bad-flow", f"{problem}, and not at {to!r}.", (id_,)))
    return tuple(flows) if project.material else None, tuple(breaches)
