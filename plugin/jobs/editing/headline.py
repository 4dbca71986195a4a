"""The figures that a planner looks at first after a solve, each beside the current plan's."""

from typing import NamedTuple

import numpy as np

from winze.model.analysis.budget_year import budget_days
from winze.model.analysis.physicals import NET_CASH, Physicals
from winze.model.analysis.returns import returns
from winze.model.analysis.statement import as_mined
from winze.model.headings import is_ore
from winze.model.project import Project, Schedule

MOST_PHYSICALS = 4


class Headline(NamedTuple):
    after_tax: float  # the NPV
    days: range  # of the budget
    physicals: dict[str, float]  # in the budget: ore and metal first
    cash: float  # in the budget, before tax


def headline_of(project: Project, schedule: Schedule) -> Headline:
    physicals, days = Physicals(project, schedule), budget_days(project)
    edges = np.union1d([0, project.horizon_days], [days.start, days.stop])
    period = int(np.searchsorted(edges, days.start))
    totals = {line.name: float(line.values[period]) for line in physicals.between(edges)}
    amounts = (m for m in physicals.measures if m.weight is None)
    first = sorted(amounts, key=lambda m: 1 if m.is_metal else 2 * (not is_ore(m.name)))
    return Headline(
        after_tax=returns(physicals.ledger).after_tax.npv,
        days=days,
        physicals={as_mined(measure): totals[measure.name] for measure in first[:MOST_PHYSICALS]},
        cash=totals[NET_CASH],
    )
