"""The leveller's priority rules, and its choice of what is worth doing at all."""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from benchmarks.baselines.network import Flags, Floats, Network

SHELLS = 16
FLOW_UNITS = 10**12


def best_closure(network: Network, profit: Floats, among: Flags) -> Flags:
    """The most profitable subset of `among` that holds all that it needs, by a minimum cut."""
    count = len(profit)
    source, sink = count, count + 1
    units = np.rint(profit * among * FLOW_UNITS / max(np.abs(profit).sum(), 1e-9)).astype(np.int64)
    units[network.required & among] = 2 * FLOW_UNITS
    gains, costs = np.flatnonzero(units > 0), np.flatnonzero(units < 0)
    inside = among[network.head]
    flow = SimpleMaxFlow()
    flow.add_arc_with_capacity(source, sink, 0)
    for tails, heads, capacities in (
        (np.full_like(gains, source), gains, units[gains]),
        (costs, np.full_like(costs, sink), -units[costs]),
        (network.head[inside], network.tail[inside], np.full(inside.sum(), 2 * FLOW_UNITS)),
    ):
        flow.add_arcs_with_capacity(tails, heads, capacities)
    flow.solve(source, sink)
    chosen = np.zeros(count + 2, dtype=np.bool_)
    chosen[flow.get_source_side_min_cut()] = True
    return chosen[:count]


def priority_rules(network: Network, wanted: Flags) -> Floats:
    """One row a rule: each activity's rank from 0 (most urgent) to 1."""
    links = list(zip(network.tail.tolist(), network.head.tolist(), network.distance, strict=True))
    work = _share_of_capacity(network)
    remaining = network.duration.tolist()  # the longest path to the end
    unlocked = (work if network.shortest else network.value * wanted).tolist()
    needs = np.bincount(network.head, minlength=len(wanted)).tolist()
    for tail, head, distance in reversed(links):
        if wanted[head]:
            remaining[tail] = max(remaining[tail], distance + remaining[head])
            unlocked[tail] += max(unlocked[head], 0) / needs[head]
    least_slack = -np.array(remaining)
    keys = [least_slack, -np.array(unlocked), network.earliest]
    if network.shortest:
        keys += [least_slack + network.duration, -work]
    else:
        keys += [-network.value / (work + 1e-9), _shells(network, wanted)]
    ranks = [np.searchsorted(np.sort(key), key) for key in keys]
    return np.array(ranks) / len(wanted)


def _share_of_capacity(network: Network) -> Floats:
    """The capacity-days that each activity takes, with scarce resources counting most."""
    use = network.rate * network.duration[:, None]
    share = use / np.maximum(network.capacity.mean(axis=1), 1e-9)
    load = share.sum(axis=0)
    work: Floats = share @ (load / max(load.max(initial=0), 1e-9)) ** 2
    return work


def _shells(network: Network, wanted: Flags) -> Floats:
    """Nested shells, as in pit design: what still pays when capacity is dear comes first."""
    work = _share_of_capacity(network)
    price = network.value[wanted].sum() / max(work[wanted].sum(), 1e-9)
    key, shell = np.zeros(len(wanted)), wanted
    for step in range(1, SHELLS + 1):
        shell = best_closure(network, network.value - work * price * 3 * step / SHELLS, shell)
        key -= shell
    return key
