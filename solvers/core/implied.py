"""What choices imply, as plain links and rows. The bound sees choices only through these."""

import heapq
from collections.abc import Iterator

import numpy as np

from winze.model.project import GroupRule, Project
from winze.solvers.core.arrays import ALWAYS, Floats, Ints
from winze.solvers.core.links import AFTER, BEFORE, UNTIL, Links, least_lags, link_table
from winze.solvers.core.network import Network
from winze.solvers.core.resources import Resource

_ANCESTOR_BUDGET = 1000  # for each choice
_MOST_DAYS = 2_000_000  # summed over the implied resources; the rest are left out of the bound
_CHECKS = 12  # times in the horizon at which a heading must have a way in


def ways_in(network: Network) -> Iterator[Ints]:
    """For each any-one-of rule, its links, as numbered in the network's choices."""
    choices = network.choices
    for c in np.flatnonzero(choices.links.until[choices.options[choices.first[:-1]]] >= ALWAYS):
        yield choices.options[choices.first[c] : choices.first[c + 1]]


def shared_ancestor_links(network: Network) -> Ints:
    """What every way into a heading needs, the heading needs."""
    options, span, calendar = (
        network.choices.links,
        network.sections.span,
        network.sections.calendar,
    )
    option_lag, option_usable = least_lags(options, span)
    lag, usable = least_lags(network.links, span)
    found = []
    for ways in ways_in(network):
        after = options.after[ways[0]]
        if option_usable[ways].all() and (options.after[ways] == after).all():
            reached: dict[int, Floats] = {}
            for k, e in enumerate(ways):
                reached.setdefault(int(options.before[e]), np.full(len(ways), -np.inf))[k] = (
                    option_lag[e]
                )
            for before, least in _meetings(network.links, lag, usable, reached):
                found.append((before, after, least, ALWAYS, 0, 0, calendar[after], 0))
    table = np.array(found, np.int64).reshape(-1, 8)
    table[:, 4] = calendar[table[:, BEFORE]]
    return link_table(*table.T)


def _meetings(
    links: Links, lag: Ints, usable: np.ndarray, reached: dict[int, Floats]
) -> Iterator[tuple[int, int]]:
    """Climb from each way in until all have met. `reached` has the longest lag by each way."""
    heap = sorted(-a for a in reached)
    for _ in range(_ANCESTOR_BUDGET):
        if not heap:
            return
        a = -heapq.heappop(heap)
        if (least := reached[a].min()) > -np.inf:
            yield a, int(least)
            continue
        for e in range(links.first_in[a], links.first_in[a + 1]):
            if usable[e]:
                b, further = int(links.before[e]), reached[a] + lag[e]
                if b not in reached:
                    heapq.heappush(heap, -b)
                reached[b] = np.maximum(reached.get(b, further), further)


def implied_resources(project: Project, network: Network) -> list[Resource]:
    rules = (
        *_one_of_each(project, network),
        *_one_way_first(network),
        *_one_at_a_time(project, network),
    )
    days, resources = project.horizon_days, []
    for users, amount, cap, periods, at_once in rules[: _MOST_DAYS // days]:
        resource = Resource.unlimited(users, amount, days)
        width = -(-days // periods)
        resource.period_end = np.minimum((np.arange(days) // width + 1) * width, days)
        resource.cap[:], resource.at_once, resource.stock = cap, at_once, not (at_once or cap)
        resources.append(resource)
    return resources


_Rule = tuple[Ints, Floats, float, int, bool]  # users, amounts, cap, periods, at once


def _members(project: Project, network: Network, rule: GroupRule) -> Iterator[Ints]:
    """The first sections of each group's activities that can still be done."""
    heads = np.flatnonzero(
        network.possible & (network.sections.offset == 0) & (network.activity >= 0)
    )
    groups = [group for group in project.groups if group.rule == rule]
    head = {project.activities[network.activity[a]].id: a for a in heads} if groups else {}
    for group in groups:
        yield np.array(sorted({head[name] for name in group.members if name in head}), np.int64)


def _one_of_each(project: Project, network: Network) -> Iterator[_Rule]:
    for users in _members(project, network, GroupRule.AT_MOST_ONE):
        if len(users) > 1:
            yield users, np.ones(len(users)), 1.0, 1, False


def _one_at_a_time(project: Project, network: Network) -> Iterator[_Rule]:
    """A pair is left out: it seldom binds a fractional schedule, and there may be thousands."""
    for heads in _members(project, network, GroupRule.NO_OVERLAP):
        if len(heads) > 2:
            users = np.flatnonzero(
                np.isin(network.sections.head, heads) & (network.sections.length > 0)
            )
            yield users, np.ones(len(users)), 1.0, project.horizon_days, True


def _one_way_first(network: Network) -> Iterator[_Rule]:
    """No more of a heading is done than of its ways in: at the end, and if they lead, all along."""
    options, span = network.choices.links.table, network.sections.span
    lag, usable = least_lags(network.choices.links, span)
    for ways in ways_in(network):
        after, before = options[ways[0], AFTER], np.unique(options[ways, BEFORE])
        if network.possible[after] and (options[ways, UNTIL] >= ALWAYS).all():
            leads = usable[ways] & (lag[ways] >= span[options[ways, BEFORE]])
            amount = np.append(-np.ones(len(before)), 1.0)
            timed = leads.all() and (options[ways, AFTER] == after).all() and span[before].all()
            yield np.append(before, after), amount, 0.0, _CHECKS if timed else 1, False
