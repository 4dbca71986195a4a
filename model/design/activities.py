"""The work that a design may call for: pieces of decline and ore drive, and slices of panels."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from winze.model.design.methods import Family, Method, PanelKey, Side
from winze.model.design.panels import Panel, slice_edges
from winze.model.design.settings import DesignSettings, LimitName

Point = tuple[float, float]  # in the long section: along the strike, and Z


class Kind(StrEnum):
    """What sort of work an activity is."""

    DECLINE = "decline"
    DRIVE = "ore drive"
    SLICE = "slice"


class Resource(NamedTuple):
    """One limit in one place: an ore drive, a level, or "" for the whole mine."""

    limit: LimitName
    place: str = ""


class PanelGroup(NamedTuple):
    """The panels that one ore drive serves: on one level, to one side of one decline."""

    level: int
    decline: int  # from 1, in the order of the settings
    side: Side

    def __str__(self) -> str:
        return f"L{self.level:02}-D{self.decline}{self.side[0].upper()}"


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignActivity:
    """Work that is done within one year: that of what it needs, or a later one."""

    id: str
    kind: Kind
    level: int  # for a decline, the level that it is heading for
    value: float  # undiscounted
    use: Mapping[Resource, float]  # whether or not the site limits it
    needs: str | None  # the piece or slice before it; for a first slice, the drive to its far end
    start: Point  # a slice's is the lower corner at which it begins, and its end the opposite one
    end: Point
    panel: PanelKey | None = None
    method: Method | None = None
    metal: float = 0.0

    def amount(self, limit: LimitName) -> float:
        return sum(used for resource, used in self.use.items() if resource.limit is limit)


def group_of(settings: DesignSettings, panel: PanelKey) -> PanelGroup:
    """A panel is reached from the decline that is nearest to its middle."""
    middle = settings.panels.left(panel.column) + settings.panels.length / 2
    declines = settings.development.declines
    nearest = min(range(len(declines)), key=lambda n: abs(declines[n] - middle))
    side = Side.LEFT if middle < declines[nearest] else Side.RIGHT
    return PanelGroup(panel.level, nearest + 1, side)


def develop(
    settings: DesignSettings, panels: Iterable[PanelKey], density: float
) -> tuple[list[DesignActivity], dict[PanelKey, str]]:
    """All development, each piece after the one that it needs, and the piece that opens a panel."""
    groups: dict[PanelGroup, list[int]] = defaultdict(list)
    for panel in panels:
        groups[group_of(settings, panel)].append(panel.column)
    pieces: list[DesignActivity] = []
    access: dict[PanelKey, str] = {}
    for decline in sorted({group.decline for group in groups}):
        served = sorted(group for group in groups if group.decline == decline)
        foot, z = None, settings.development.portal
        for level in sorted({group.level for group in served}):
            ramp = list(_decline(settings, decline, level, z, foot, density))
            pieces += ramp
            if ramp:
                foot, z = ramp[-1].id, ramp[-1].end[1]
            for group in (group for group in served if group.level == level):
                for column, piece in _drive(settings, group, groups[group], foot, density):
                    pieces.append(piece)
                    access[PanelKey(level, column)] = piece.id
    return pieces, access


def _piece_count(settings: DesignSettings, metres: float, *limits: LimitName) -> int:
    """No piece is longer than a panel, nor than a year allows."""
    caps = [settings.limits.get(name) or math.inf for name in (LimitName.TOTAL_DRIVE, *limits)]
    return math.ceil(metres / min(settings.panels.length, *caps) - 1e-9)


def _decline(
    settings: DesignSettings, decline: int, level: int, z: float, needs: str | None, density: float
) -> Iterator[DesignActivity]:
    rules = settings.development
    x, drop = rules.declines[decline - 1], z - settings.panels.floor(level)
    count = _piece_count(settings, drop * rules.gradient, LimitName.DECLINE)
    for n in range(count):
        metres = drop * rules.gradient / count
        piece = DesignActivity(
            id=f"D{decline}-L{level:02}-{n + 1}",
            kind=Kind.DECLINE,
            level=level,
            value=-metres * rules.decline_cost,
            use={
                Resource(LimitName.DECLINE): metres,
                Resource(LimitName.TOTAL_DRIVE): metres,
                Resource(LimitName.TONNAGE): metres * rules.decline_section * density,
            },
            needs=needs,
            start=(x, z - drop * n / count),
            end=(x, z - drop * (n + 1) / count),
        )
        needs = piece.id
        yield piece


def _drive(
    settings: DesignSettings,
    group: PanelGroup,
    columns: list[int],
    needs: str | None,
    density: float,
) -> Iterator[tuple[int, DesignActivity]]:
    """The pieces from the decline outwards, each with the column that it is heading through."""
    grid, rules = settings.panels, settings.development
    x, z = rules.declines[group.decline - 1], grid.floor(group.level)
    leftwards = group.side is Side.LEFT
    number = 0
    for column in sorted(columns, reverse=leftwards):
        run = grid.left(column if leftwards else column + 1) - x
        count = _piece_count(settings, abs(run), LimitName.SINGLE_DRIVE, LimitName.FOOTAGE)
        metres = abs(run) / count
        for n in range(count):
            number += 1
            piece = DesignActivity(
                id=f"{group}-{number}",
                kind=Kind.DRIVE,
                level=group.level,
                value=-metres * rules.drive_cost,
                use={
                    Resource(LimitName.SINGLE_DRIVE, str(group)): metres,
                    Resource(LimitName.FOOTAGE): metres,
                    Resource(LimitName.TOTAL_DRIVE): metres,
                    Resource(LimitName.TONNAGE): metres * rules.drive_section * density,
                },
                needs=needs,
                start=(x + run * n / count, z),
                end=(x + run * (n + 1) / count, z),
            )
            needs = piece.id
            yield column, piece
        x += run


def slice_panel(
    settings: DesignSettings, panel: Panel, method: Method, needs: str
) -> tuple[DesignActivity, ...]:
    """The slices of a panel under a mining method, from its far end towards the decline."""
    grid, (level, column) = settings.panels, panel.key
    stoping = settings.stoping(method.family or Family.TOP_DOWN)
    ratio, floor = stoping.extraction_on(level), grid.floor(level)
    edges = [grid.left(column) + edge for edge in slice_edges(grid, method.barrier)]
    rocks = panel.slices[method.barrier]
    if group_of(settings, panel.key).side is Side.RIGHT:
        edges, rocks = edges[::-1], rocks[::-1]
    slices = []
    for n, rock in enumerate(rocks):
        extracted, metal = rock.tonnes * ratio, rock.metal * ratio
        milled = extracted * (1 + stoping.dilution)
        cost = milled * (stoping.cost + settings.processing_cost)
        slices.append(
            DesignActivity(
                id=f"L{level:02}-C{column:02}-{method.replace(' ', '')}-{n + 1}",
                kind=Kind.SLICE,
                level=level,
                value=metal * settings.price - cost - extracted * stoping.backfill_cost,
                use={
                    Resource(LimitName.EXTRACTION): extracted,
                    Resource(LimitName.TONNAGE): milled,
                    Resource(LimitName.ORE): milled,
                    Resource(LimitName.LEVEL_LIMIT, f"level {level}"): 1.0,
                    Resource(LimitName.MINE_LIMIT): 1.0,
                },
                needs=needs,
                start=(edges[n], floor),
                end=(edges[n + 1], floor + grid.height),
                panel=panel.key,
                method=method,
                metal=metal,
            )
        )
        needs = slices[-1].id
    return tuple(slices)
