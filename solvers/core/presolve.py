"""Narrow the network to the starts that can matter, and say what can never be done."""

import numpy as np

from winze.model.findings import Finding
from winze.model.project import Project
from winze.solvers.core import diagnosis
from winze.solvers.core.closure import ClosureGraph
from winze.solvers.core.jit import kernel
from winze.solvers.core.network import Network
from winze.solvers.core.problem import ALWAYS, OUT, Flags, Floats, Ints, keep_links
from winze.solvers.core.resources import NO_LIMIT, Resource
from winze.solvers.core.windows import essential_links, last_useful_starts, narrow


class ImpossibleError(Exception):
    """Presolve has proven that no schedule keeps every rule."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(str(finding))
        self.finding = finding


def presolve(project: Project, network: Network, resources: list[Resource]) -> list[Finding]:
    """Keeps at least one best schedule. Returns a finding for each activity that never fits."""
    network.links = keep_links(network.links, essential_links(network.links))
    misfit = np.full(len(network.value), NO_LIMIT)
    cause = narrow_by_links(project, network)
    possible_by_links = network.possible
    for resource in resources:
        _keep_to_caps(network, resource, misfit)
    cause[misfit != NO_LIMIT] = -1
    narrow_by_links(project, network, cause, misfit)
    findings = diagnosis.never_fits(project, network, possible_by_links, misfit)

    if project.discount_rate >= 0:
        _drop_what_cannot_pay(project, network, resources)
    useful = last_useful_starts(
        network.links, network.latest, _worthless(network, resources), network.possible
    )
    network.latest = np.where(network.possible, useful, network.latest)
    narrow_by_links(project, network, cause, misfit)
    return findings


def narrow_by_links(
    project: Project, network: Network, cause: Ints | None = None, misfit: Ints | None = None
) -> Ints:
    """Returns what last delayed each activity, or raises ImpossibleError."""
    size = len(network.value)
    cause = np.full(size, -1) if cause is None else cause
    stuck = narrow(network.links, network.earliest, network.latest, network.required, cause)
    if stuck >= 0:
        misfit = np.full(size, NO_LIMIT) if misfit is None else misfit
        raise ImpossibleError(diagnosis.no_start(project, network, stuck, cause, misfit))
    return cause


def _keep_to_caps(network: Network, resource: Resource, misfit: Ints) -> None:
    """Move each earliest start past the days on which the activity alone breaks a cap."""
    if (resource.amount < 0).any():
        return  # other work could make room
    users = np.flatnonzero((resource.amount > 0) & network.possible)
    days = network.duration[users] / network.ticks_per_day
    amount = resource.amount[users] * (days if resource.at_once else 1)
    cap = resource.cap + 1e-6 * np.maximum(np.abs(resource.cap), 1)
    if network.ticks_per_day == 1:
        ends = np.maximum(resource.period_end, np.arange(len(cap)) + 1)
        window = network.earliest[users], network.latest[users]
        first, clash = _first_fits(ends, cap, amount, days.astype(np.int64), *window)
    else:
        # Starts fall anywhere, but some day must take this much.
        peak = np.where(days == 0, amount, amount / np.maximum(days, 2))
        peak = np.ones(len(users)) if resource.at_once else peak
        first = np.where(peak > cap.max(), OUT, network.earliest[users])
        clash = np.full(len(users), cap.argmax())
    network.earliest[users] = first
    misfit[users[first == OUT]] = resource.cap_limit[clash[first == OUT]]


@kernel
def _first_fits(
    ends: Ints, cap: Floats, amount: Floats, days: Ints, earliest: Ints, latest: Ints
) -> tuple[Ints, Ints]:
    """Each activity's first start at which it alone keeps the caps, and the last day it clashed."""
    first, clash = np.full(len(amount), OUT), np.zeros(len(amount), np.int64)
    for a in range(len(amount)):
        length = max(days[a], 1)
        for start in range(earliest[a], latest[a] + 1):
            day = min(start, len(cap) - 1)
            stop = day + length
            while day < stop and amount[a] / length * (min(ends[day], stop) - day) <= cap[day]:
                day = ends[day]
            if day >= stop:
                first[a] = start
                break
            clash[a] = day
    return first, clash


def _needed_anyway(network: Network, resources: list[Resource]) -> Flags:
    """Work that a rule may call for, whatever it costs."""
    needed = network.required.copy()
    needed[network.links.before[network.links.until < ALWAYS]] = True
    for resource in resources:
        if (resource.floor_limit != NO_LIMIT).any():
            needed |= resource.amount > 0
        if (resource.cap_limit != NO_LIMIT).any():
            needed |= resource.amount < 0
    return needed & network.possible


def _worthless(network: Network, resources: list[Resource]) -> Flags:
    return (network.value <= 0) & ~_needed_anyway(network, resources)


def _drop_what_cannot_pay(project: Project, network: Network, resources: list[Resource]) -> None:
    """Keep only the ultimate pit: the closed set of greatest undiscounted value.

    What lies outside it loses money up to any date, provided that no successor's cash can come
    before its predecessor's. Links that allow it are kept out of the argument.
    """
    links, possible = network.links, network.possible
    live = possible[links.before] & possible[links.after] & (links.until >= ALWAYS)
    cash = np.zeros_like(network.duration) if project.cash_at_start else network.duration
    orderly = live & (links.lag + cash[links.after] >= cash[links.before])
    graph = ClosureGraph.from_arcs(len(possible), links.after[orderly], links.before[orderly])
    profit = np.where(possible, network.value, 0.0)
    kept = _with_predecessors(network, live, _needed_anyway(network, resources))
    while True:
        pit, _ = graph.best(profit, kept)
        kept = _with_predecessors(network, live, pit)
        if (kept == pit).all():
            break
    network.latest = np.where(kept, network.latest, -1)


def _with_predecessors(network: Network, live: Flags, chosen: Flags) -> Flags:
    closed = chosen.copy()
    _close(network.links.before[live], network.links.after[live], closed)
    return closed


@kernel
def _close(before: Ints, after: Ints, chosen: Flags) -> None:
    for e in range(len(before) - 1, -1, -1):
        if chosen[after[e]]:
            chosen[before[e]] = True
