"""Gathers what a report says."""

import datetime as dt
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.explaining import text
from winze.explaining.explainer import Explainer
from winze.io_formats.report.content import (
    NET,
    ONE_PERCENT,
    RUNNING_NPV,
    Cell,
    Content,
    Table,
    Worth,
)
from winze.model.clock import describe_horizon
from winze.model.physicals import Physicals, PhysicalsTable, fitting_period
from winze.model.project import Cash, Period, Project
from winze.model.proof import Bottleneck, Proof
from winze.model.spelling import listed
from winze.reporting import activities, limits, summary
from winze.version import __version__

_SHORTEST_IN_MONTHS = 120  # days
_CASH_FALLS = {
    Cash.FINISH: "when it finishes",
    Cash.START: "when it starts",
    Cash.AS_DONE: "day by day, as it is done",
}


class Size(NamedTuple):
    """How much a format can show, unless the user chooses."""

    periods: int
    gantt_groups: int


def gather(
    explainer: Explainer, proof: Proof | None, per: Period | None, by: str | None, size: Size
) -> Content:
    project, report, physicals = explainer.project, explainer.report, explainer.physicals
    days = _busy_days(physicals)
    per = per or _period(project, days, size.periods)
    table = physicals.table(per)
    periods = int(np.searchsorted(table.edges, days))
    shown = text.worth_showing(proof) if proof else []
    causes, left_out = activities.left_out(explainer)
    use, series, limits_note = limits.limit_use(physicals, days)
    made = f"Made by winze {__version__} on {dt.date.today()}."
    return Content(
        name=project.name,
        byline=f"Horizon {describe_horizon(project)}. {made}",
        verdict=summary.verdict(project, report, proof),
        broken=[breach.message for breach in report.breaches],
        start=None if project.numbered_periods else project.start,
        days=days,
        headlines=summary.headlines(project, report, proof),
        facts=summary.facts(physicals, report),
        remarks=summary.remarks(explainer, proof),
        physicals=_physicals(table, periods),
        cash=_cash(physicals, per, periods),
        grades=frozenset(line.name for line in table.lines if line.weight),
        physicals_note=_physicals_note(physicals, table),
        cash_note=(
            f"An activity's value falls {_CASH_FALLS[Cash(project.cash)]}. Discounted at "
            f"{100 * project.discount_rate:g}% a year, the total is the NPV."
        ),
        limits=use,
        limits_note=limits_note,
        limit_series=series,
        gantt=activities.gantt(physicals, by, days, size.gantt_groups),
        schedule=activities.schedule(physicals),
        bottlenecks=_bottlenecks(project, shown),
        bottleneck_times=[_worth(project, each) for each in shown if each.by_period],
        bottlenecks_note=text.bottlenecks_note(project, proof, report)
        if proof
        else text.NOT_PRICED,
        left_out_causes=causes,
        left_out=left_out,
    )


def _busy_days(physicals: Physicals) -> int:
    """Up to the last on which anything is done or paid."""
    paid = np.flatnonzero(physicals.cash(Period.DAY).net)
    last = max((placed.finish for placed in physicals.done.values()), default=0.0)
    milestones = (p.start + 1 for p in physicals.done.values() if p.start == p.finish)
    days = max(math.ceil(last), int(paid.max(initial=-1)) + 1, *map(int, milestones), 0)
    return min(days or physicals.project.horizon_days, physicals.project.horizon_days)


def _period(project: Project, days: int, most: int) -> Period:
    per = fitting_period(replace(project, horizon_days=days), most)
    if days >= _SHORTEST_IN_MONTHS and per in (Period.DAY, Period.WEEK):
        return per if project.numbered_periods else Period.MONTH
    return per


def _physicals(table: PhysicalsTable, periods: int) -> Table:
    columns = [line.values[:periods].tolist() for line in table.lines]
    return Table(
        ["Period", *(line.name for line in table.lines)],
        list(zip(table.labels[:periods], *columns, strict=True)),
        ["Total", *(line.total for line in table.lines)],
    )


def _physicals_note(physicals: Physicals, table: PhysicalsTable) -> str:
    note = f"By {table.per}. Each activity's amounts are spread evenly over its working time."
    if not table.lines:
        note = "The activities have no column of tonnes, metres or grades."
    for line in table.lines:
        note += f" {line.name} is a mean, weighted by {line.weight}." if line.weight else ""
    if physicals.unreadable:
        note += f" Not shown, as not all their cells are numbers: {listed(physicals.unreadable)}."
    return note


def _cash(physicals: Physicals, per: Period, periods: int) -> Table:
    plain, discounted = physicals.cash(per), physicals.cash(per, discounted=True)
    columns = {"Work that earns": plain.earned, "Work that costs": plain.spent}
    for name, costs in ("Daily costs", plain.daily_costs), ("Penalties", plain.penalties):
        columns |= {name: costs} if costs.any() else {}
    columns |= {NET: plain.net, "Cumulative": plain.cumulative, "Discounted": discounted.net}
    columns[RUNNING_NPV] = discounted.cumulative
    totals: list[Cell] = [
        None if name.startswith("Cumulative") else float(column.sum())
        for name, column in columns.items()
    ]
    cells = (column[:periods].tolist() for column in columns.values())
    rows = list(zip(plain.labels[:periods], *cells, strict=True))
    return Table(["Period", *columns], rows, ["Total", *totals])


def _bottlenecks(project: Project, shown: list[Bottleneck]) -> Table:
    headings = ["Limit", "Eased by", "That is worth at most", ONE_PERCENT, "Mostly in"]
    rows: list[list[Cell]] = [
        [text.title(b), text.ease(b), b.per_unit, b.per_percent, text.when(project, b)]
        for b in shown
    ]
    return Table(headings, rows)


def _worth(project: Project, bottleneck: Bottleneck) -> Worth:
    by_day = np.zeros(project.horizon_days)
    for first, last, worth in bottleneck.by_period:
        by_day[first : last + 1] += worth / (last + 1 - first)
    return Worth(text.title(bottleneck), by_day / (by_day.max() or 1))
