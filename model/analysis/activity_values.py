"""What each activity is worth, line by line."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.analysis.ledger import Account, in_order
from winze.model.analysis.physicals import Physicals
from winze.model.columns import Columns, Floats
from winze.model.project import LineKind, Project
from winze.model.value.lines import LineValues, destinations_of


class LineAmount(NamedTuple):
    kind: LineKind
    name: str
    amount: float  # undiscounted; what is paid is negative


@dataclass(frozen=True, slots=True, kw_only=True)
class ActivityValue:
    """Work that is not scheduled is at the first day's prices, and at its best destination."""

    id: str
    lines: tuple[LineAmount, ...]
    total: float
    discounted: float | None  # its part in the NPV; None unless it is scheduled
    arrivals: Mapping[str, float]  # of its material, by destination; what passes a pile is in two


class ActivityValues:
    """Of all the activities. With `physicals`, those that are done are as routed and dated."""

    def __init__(self, project: Project, physicals: Physicals | None = None) -> None:
        self._project, count = project, len(project.activities)
        columns = physicals.columns if physicals else Columns(project.activities)
        lines, self._arrivals = _unscheduled(project, columns)
        self.discounted: Floats = np.full(count, np.nan)
        if physicals is not None:
            done = [placed.place for placed in physicals.done.values()]
            self.discounted[done] = 0.0
            for account, (plain, discounted) in physicals.ledger.by_activity.items():
                lines[account][done] = plain[done]
                self.discounted += discounted
            if flows := physicals.flows:
                site, arrived = flows.site, flows.arrived.sum(axis=0)
                routed = np.zeros((len(site.names), count))
                routed[:, site.activities] = arrived[:, : len(site.activities)]
                for name, amounts in zip(site.names, routed, strict=True):
                    self._arrivals[name][done] = amounts[done]
        self.lines = {
            account: lines[account] for account in in_order(lines) if lines[account].any()
        }
        self.totals: Floats = sum(self.lines.values(), np.zeros(count))

    def of(self, id_: str) -> ActivityValue:
        """Work that has begun is whole: what is done of it, and what is left."""
        every = enumerate(self._project.activities)
        own = [k for k, a in every if id_ in (a.id, a.part and a.part.of.id)]
        lines = (LineAmount(*account, float(x[own].sum())) for account, x in self.lines.items())
        discounted = float(self.discounted[own].sum())
        return ActivityValue(
            id=id_,
            lines=tuple(line for line in lines if line.amount),
            total=float(self.totals[own].sum()),
            discounted=None if np.isnan(discounted) else discounted,
            arrivals={to: float(x[own].sum()) for to, x in self._arrivals.items() if x[own].any()},
        )


def line_headings(accounts: list[Account]) -> list[str]:
    """Their names, with the kind wherever two share one."""
    names = [account.name for account in accounts]
    return [name + f" ({kind})" * (names.count(name) > 1) for kind, name in accounts]


def _unscheduled(
    project: Project, columns: Columns
) -> tuple[dict[Account, Floats], dict[str, Floats]]:
    """The lines of `value_table` in its first era, and what arrives at each destination."""
    values, count = LineValues(project, columns), len(project.activities)
    names = [place.name for place in destinations_of(project)]
    goes = dict(zip(names, values.at_best()[1][:, :, 0], strict=True))
    lines: dict[Account, Floats] = defaultdict(lambda: np.zeros(count))
    for at, is_there in (None, np.ones(count, bool)), *goes.items():
        for kind, name, places, amounts in values.lines(at):
            lines[Account(kind, name)][places] += amounts[:, 0] * is_there[places]
    ore = columns.quantity(project.material.quantity if project.material else "")
    return lines, {name: ore * is_there for name, is_there in goes.items()}
