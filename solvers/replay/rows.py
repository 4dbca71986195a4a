"""The limits and groups that a replay can keep by holding a start back."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from winze.model.columns import Floats, Integers
from winze.model.limit_use import LimitUse
from winze.model.physicals import Physicals
from winze.model.project import GroupRule
from winze.solvers.replay.arrays import AT_ONCE, EXCLUSIVE, STOCK, TOTAL, Rows

_ROUNDING = 1e-9


class _Row(NamedTuple):
    kind: int
    places: Integers
    amounts: Floats
    edges: Integers
    caps: Floats


def build_rows(plan: Physicals) -> Rows:
    """A blend has no row, as grades are not known ahead; nor has a floor on plain work."""
    project = plan.project
    rows = [row for use in plan.limit_use if not use.limit.weight for row in _sides(plan, use)]
    place = {activity.id: index for index, activity in enumerate(project.activities)}
    for group in project.groups:
        if group.rule == GroupRule.NO_OVERLAP:
            places = np.array([place[id_] for id_ in set(group.members)], dtype=np.int64)
            rows.append(_Row(EXCLUSIVE, places, np.ones(len(places)), np.arange(2), np.ones(1)))
    calendars: dict[bytes, int] = {}
    own = [calendars.setdefault(row.edges.tobytes(), len(calendars)) for row in rows]
    periods = np.full((len(calendars), project.horizon_days), -1, dtype=np.int64)
    for number, edges in enumerate(np.frombuffer(key, np.int64) for key in calendars):
        periods[number, edges[0] : edges[-1]] = np.arange(len(edges) - 1).repeat(np.diff(edges))
    places = np.concatenate([np.zeros(0, dtype=np.int64), *(row.places for row in rows)])
    order = np.argsort(places, kind="stable")
    return Rows(
        first=np.searchsorted(places[order], np.arange(len(place) + 1)).astype(np.int64),
        row=np.arange(len(rows), dtype=np.int64).repeat([len(r.places) for r in rows])[order],
        amount=np.concatenate([np.zeros(0), *(row.amounts for row in rows)])[order],
        kind=np.array([row.kind for row in rows], dtype=np.int64),
        signed=np.array([r.kind == STOCK or r.amounts.min() < 0 for r in rows], dtype=bool),
        calendar=np.array(own, dtype=np.int64),
        periods=periods,
        offset=np.cumsum([0, *(len(row.caps) for row in rows)], dtype=np.int64),
        caps=np.concatenate([np.zeros(0), *(row.caps for row in rows)]),
    )


def _sides(plan: Physicals, use: LimitUse) -> Iterator[_Row]:
    limit, columns, edges = use.limit, plan.columns, use.edges.astype(np.int64)
    amounts, places = np.zeros(len(columns)), columns.matching(limit.where)
    amounts[places] = 1.0 if limit.quantity is None else columns.quantity(limit.quantity)[places]
    kind, level = AT_ONCE if limit.at_once else TOTAL, np.zeros(len(edges) - 1)
    if balance := limit.balance:
        if balance.less is not None:
            takers = columns.matching(balance.less_where)
            amounts[takers] -= columns.quantity(balance.less)[takers]
        drawn_days = plan.timetable.mine.open[edges[0] :].cumsum()[edges[1:] - edges[0] - 1]
        kind, level = STOCK, balance.opening - balance.daily_draw * drawn_days
        edges[0] = 0  # what comes before the first day counts towards the stock too
    places = np.flatnonzero(amounts)
    for sign, bound, broken in (1, limit.maximum, use.over), (-1, limit.minimum, use.under):
        if bound is None or not np.any(sign * amounts > 0):
            continue
        # Where the plan is let off, by a penalty or by rounding, a replay may go as far.
        bounds = sign * bound * use.shares
        caps = np.maximum(sign * use.used, bounds)
        if limit.penalty is None:
            caps[broken] = bounds[broken]
        caps += _ROUNDING * np.maximum(np.abs(caps), np.abs(amounts).max()) - sign * level
        yield _Row(kind, places, sign * amounts[places], edges, caps)
