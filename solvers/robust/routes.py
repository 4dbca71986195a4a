"""The robust search cannot choose routes. It works on stand-ins in which those of one plan hold.

The checker then routes each scenario's material itself, so the figures of the result are true.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from winze.model.columns import Floats, Integers
from winze.model.findings import Finding
from winze.model.material.check import flows_of
from winze.model.material.destinations import Destinations
from winze.model.material.outlets import straight_shares, with_fixed_routes
from winze.model.project import Basis, CostLine, LineKind, Project, Schedule
from winze.model.value.lines import LineValues
from winze.solvers.outcome import Answer, Status


def stand_ins(
    project: Project, worlds: Mapping[str, Project], plan: Schedule | None
) -> tuple[Project, dict[str, Project]]:
    """With no material. What the plan does not send straight to a plant needs no stockpile."""
    flows = flows_of(project, plan or Schedule({}))
    site, mined = flows.site, len(flows.site.activities)
    is_limited = np.isfinite(site.caps).any(axis=0) & ~site.is_pile
    direct = np.zeros((len(site.names), len(project.activities)))
    sent = flows.routes.sent.sum(axis=0)[:, :mined] / site.amounts[:mined]
    direct[np.ix_(is_limited, site.activities)] = sent[is_limited]
    fed = flows.routes.drawn.sum(axis=1)

    def plain(world: Project) -> Project:
        own = Destinations(world)
        shares = straight_shares(own)
        kept, mined = direct[:, own.activities], shares[:, : len(own.activities)]
        mined[:] = kept + mined * (1 - kept.sum(axis=0)).clip(0)
        # The piles still help to keep a Min, as far as they do in the plan.
        gauges = [
            gauge if gauge.grade else gauge._replace(floor=gauge.floor - fed[:, gauge.destination])
            for gauge in own.gauges
        ]
        lines = LineValues(world)
        table = lines.total()
        for name, share in zip(own.names, mined, strict=True):
            table[own.activities] += share[:, None] * lines.total(name)[own.activities]
        return _worth(with_fixed_routes(own, shares, gauges), lines.first_days, table)

    return plain(project), {name: plain(world) for name, world in worlds.items()}


def _worth(project: Project, first_days: Integers, table: Floats) -> Project:
    """The Value column and the prices stay, as they tell the scenarios apart.

    Work that has begun keeps only its own value: it is worth the same to every plan.
    """
    names = [f"revenue from day {day}" for day in first_days.tolist()]
    spans = zip(names, first_days.tolist(), [*(first_days[1:] - 1).tolist(), None], strict=True)
    line = CostLine(name="", kind=LineKind.VALUE, rate=1.0, basis=Basis.QUANTITY)
    activities = []
    for activity, row in zip(project.activities, table.tolist(), strict=True):
        more = {name: worth - activity.value for name, worth in zip(names, row, strict=True)}
        activities.append(replace(activity, quantities={**activity.quantities, **more}))
    return replace(
        project,
        activities=tuple(activities),
        value_formula=None,
        metals=(),
        costs=(
            *(line for line in project.costs if line.basis.is_fixed),
            *(replace(line, name=n, of=n, first_day=a, last_day=b) for n, a, b in spans),
        ),
    )


def for_fixed_routes(answer: Answer, source: str) -> Answer:
    """What was proven is of the stand-ins, so it is not given as a bound or a verdict."""
    note = Finding(
        code="routes-kept",
        problem=f"A solve under uncertainty cannot choose routes, so it searches with those of "
        f"{source} and with no stockpile. Each scenario is then valued with its own best routes. "
        "No bound is proven",
        remedy="For a bound on the plain project, solve it without [uncertainty]",
    )
    status = Status.NOT_FOUND if answer.schedule is None else Status.FEASIBLE
    return replace(answer, status=status, bound=None, findings=(note, *answer.findings))
