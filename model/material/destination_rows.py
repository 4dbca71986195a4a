"""Rewrites the rows of a project's destinations, so that their figures can change by date."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from winze.model.columns import Floats
from winze.model.material.destinations import Gauge
from winze.model.material.flows import Flows
from winze.model.periods import Periods
from winze.model.project import CostLine, Destination, Project
from winze.model.timing import days_within
from winze.model.value.lines import destinations_of, narrowness_in_time

Row = TypeVar("Row", CostLine, Destination)
_HAIR = 1e-7  # of a Max that has given way


def ruling(
    project: Project, rows: Sequence[Row], cuts: Iterable[int]
) -> Iterator[tuple[range, Row | None]]:
    """The horizon in runs of days, each with the first of the rows that covers it."""
    spans: list[range] = [days_within(project, row.first_day, row.last_day) for row in rows]
    days = {0, project.horizon_days, *cuts, *(d for s in spans if s for d in (s.start, s.stop))}
    for first, stop in itertools.pairwise(sorted(days)):
        covering = (row for row, span in zip(rows, spans, strict=True) if first in span)
        yield range(first, stop), next(covering, None)


def rewritten(
    project: Project, cuts: Iterable[int], change: Callable[[Destination, int], Destination]
) -> Project:
    """With rows that never overlap or cross a cut. `change` gets each, and its first day.

    Days on which a destination is closed get a row with a Max of 0.
    """
    assert project.material is not None
    cuts, pieces = [*cuts], []
    for place in destinations_of(project):
        rows = [row for row in project.material.destinations if row.name == place.name]
        stocks = {max(row.first_day or 0, 0): row.opening for row in rows if row.opening}
        closed = Destination(name=place.name, kind=place.kind, maximum=0.0, row=place.row)
        for days, row in ruling(project, sorted(rows, key=narrowness_in_time), cuts):
            piece = replace(
                row or closed,
                kind=place.kind,
                where=place.where,
                value=place.value,
                first_day=days.start,
                last_day=days[-1] if days.stop < project.horizon_days else None,
                opening=stocks.get(days.start),
            )
            pieces.append(change(piece, days.start))
    return replace(project, material=replace(project.material, destinations=tuple(pieces)))


def given_way(
    project: Project, flows: Flows, missed: Sequence[tuple[Gauge, Floats]], spare: float = 0.0
) -> Project:
    """Where a gauge is missed, a Max rises to these flows, and a Min or a band is lifted.

    With each gauge comes its excess by period. A Max rises by a `spare` share of that as well.
    """
    site, material = flows.site, project.material
    periods = [t for _, excess in missed for t in np.flatnonzero(excess).tolist()]
    if material is None or not periods:
        return project
    shares = Periods(project).shares(material.per, site.edges)

    def eased(row: Destination, day: int) -> Destination:
        t = site.period_of(day)
        for gauge, excess in missed:
            if not excess[t] or site.names[d := gauge.destination] != row.name:
                continue
            load = float(flows.contents(d)[t].sum())
            if gauge.grade:
                row = replace(row, grade=None, min_grade=None, max_grade=None)
            elif load > gauge.cap[t]:
                most = (load * (1 + _HAIR) + spare * excess[t]) / (site.is_pile[d] or shares[t])
                row = replace(row, maximum=float(most))
            else:
                row = replace(row, minimum=None)
        return row

    return rewritten(project, (int(site.edges[t + k]) for t in periods for k in (0, 1)), eased)


def without_floors(row: Destination) -> Destination:
    """With no Min and no band."""
    return replace(row, minimum=None, grade=None, min_grade=None, max_grade=None)
