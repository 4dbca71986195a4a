"""Destinations from the status date on. They give way to fixed work, as limits do."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from winze.model.columns import Floats
from winze.model.findings import Finding
from winze.model.forecast.schedules import carried_on
from winze.model.material.check import flows_of
from winze.model.material.destination_rows import given_way, rewritten, without_floors
from winze.model.material.destinations import Gauge, period_edges
from winze.model.material.flows import Flows
from winze.model.periods import period_labels
from winze.model.project import Material, Project, Schedule
from winze.model.schedule_edits import overlaid
from winze.model.spelling import listed


def eased_material(
    project: Project, fixed: Schedule, plan: Schedule | None, reach: float, warnings: list[Finding]
) -> Material | None:
    """`fixed` is the work that has no choice. What is begun or frozen has ended by `reach`."""
    if project.material is None:
        return None
    alone = flows_of(_with_floors_until(project, 0), fixed)
    over = [(gauge, alone.excess(gauge)) for gauge in alone.site.gauges]
    warnings += _warnings(alone, over)
    project = given_way(project, alone, over)

    edges = period_edges(project)
    near = _with_floors_until(project, int(edges[1:][edges[:-1] <= reach][-1]))
    if near.material and all(row == without_floors(row) for row in near.material.destinations):
        return project.material
    # Other work may still feed a plant in time, so a floor holds if the last plan would keep it.
    alone = flows_of(near, fixed)
    carried = flows_of(near, overlaid(carried_on(project, plan), fixed))
    under = [
        (gauge, alone.excess(gauge) * _is_short(alone, gauge) * _is_short(carried, gauge))
        for gauge in alone.site.gauges
    ]
    warnings += _warnings(alone, under)
    return given_way(project, alone, under).material


def _with_floors_until(project: Project, stop: int) -> Project:
    return rewritten(project, [stop], lambda row, day: row if day < stop else without_floors(row))


def _is_short(flows: Flows, gauge: Gauge) -> Floats:
    """By period, 1 where a Min or a band is missed."""
    is_under = flows.contents(gauge.destination).sum(axis=1) < gauge.floor
    short: Floats = np.sign(flows.excess(gauge)) * (is_under | bool(gauge.grade))
    return short


def _warnings(flows: Flows, missed: Sequence[tuple[Gauge, Floats]]) -> Iterator[Finding]:
    site, project = flows.site, flows.site.project
    assert project.material is not None
    labels = period_labels(project, project.material.per, site.edges)
    for gauge, excess in missed:
        if not excess.any():
            continue
        place, t = site.places[gauge.destination], int(excess.argmax())
        when = listed([*dict.fromkeys(labels[k] for k in np.flatnonzero(excess))])
        at = Finding(
            code="under-limit",
            file=project.sources.destinations,
            row=place.row,
            problem=f"The work that has begun or is planned cannot keep the "
            f"{'grade band' if gauge.grade else 'Min'} of {place.name} in {when}",
            remedy="There it is lifted; check the progress and the stocks",
        )
        if not gauge.grade and flows.contents(gauge.destination)[t].sum() > gauge.cap[t]:
            problem = (
                f"Work that has begun or is fixed overfills {place.name} in {when}, by "
                f"{excess[t]:,.0f} {site.quantity} at worst, and its material has no other outlet"
            )
            remedy = "There the Max gives way to that work; check the progress and the stocks"
            at = replace(at, code="over-limit", problem=problem, remedy=remedy)
        yield at
