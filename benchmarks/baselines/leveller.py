"""A priority-rule leveller: each rule once, then random blends of them on all cores."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks.baselines import serial_scheme as scheme
from benchmarks.baselines.network import LEFT_OUT, Flags, Floats, Found, Ints, Network
from benchmarks.baselines.priority_rules import best_closure, priority_rules


class Recipe(NamedTuple):
    """How one pass orders the activities."""

    weights: Floats  # of the rules
    noise: float
    pull: bool  # bring forward what an urgent activity needs, rather than let it wait


class Attempt(NamedTuple):
    score: float  # the NPV, or minus the makespan
    starts: Ints


def solve(
    network: Network, *, deadline: float, workers: int, seed: int, found: Found
) -> Ints | None:
    """The best starts found by `deadline`, a `time.monotonic()` reading."""
    leveller = Leveller(network)
    generators = np.random.default_rng(seed).spawn(workers)
    with ThreadPoolExecutor(workers) as pool:
        attempts = pool.map(lambda random: leveller.search(random, deadline, found), generators)
        best = max(attempts, key=lambda attempt: attempt.score)
    return best.starts if np.isfinite(best.score) else None


class Leveller:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.arrays = scheme.arrays_of(network)
        self.wanted = best_closure(network, network.value, network.earliest <= network.latest)
        self.rules = priority_rules(network, self.wanted)

    def search(self, random: np.random.Generator, deadline: float, found: Found) -> Attempt:
        """Restart until the deadline, half of the time near the best recipe so far."""
        count = len(self.rules)
        plain = [Recipe(row, 0.0, pull) for row in np.eye(count) for pull in (True, False)]
        best, best_recipe, best_draft = None, plain[0], -np.inf
        while best is None or time.monotonic() < deadline:
            recipe = plain.pop() if plain else _vary(best_recipe, random)
            key = recipe.weights @ self.rules + recipe.noise * random.random(len(self.wanted))
            (scheme.pull_forward if recipe.pull else scheme.hold_back)(self.arrays, key)
            order = np.argsort(key, kind="stable")
            attempt = self._level(order, self.wanted)
            if attempt.score >= best_draft:
                best_recipe, best_draft = recipe, attempt.score
                attempt = self._without_losses(order, attempt)
            if best is None or attempt.score > best.score:
                best = attempt
                if np.isfinite(best.score):
                    found(best.starts)
        return best

    def _without_losses(self, order: Ints, attempt: Attempt) -> Attempt:
        """Level again without the branches that the horizon or the delay made unprofitable."""
        if self.network.shortest:
            return attempt
        worth = self.network.value * self.network.discount[attempt.starts]
        paying = best_closure(self.network, worth, attempt.starts != LEFT_OUT)
        return max(attempt, self._level(order, paying), key=lambda candidate: candidate.score)

    def _level(self, order: Ints, chosen: Flags) -> Attempt:
        network, arrays = self.network, self.arrays
        starts = np.full(len(order), LEFT_OUT, dtype=np.int64)
        free = network.capacity.copy()
        order = order[chosen[order]]
        scheme.place(arrays, order, starts, free)
        if (starts[network.required] == LEFT_OUT).any():
            return Attempt(-np.inf, starts)
        if network.shortest:  # forward-backward improvement
            scheme.shift_late(arrays, chosen, starts, free, (starts + network.duration).max())
            scheme.shift_early(arrays, chosen, starts, free)
            return Attempt(-float((starts + network.duration).max()), starts)
        scheme.drop_dead_ends(arrays, starts, free)
        scheme.shift_early(arrays, chosen, starts, free)
        scheme.place(arrays, order, starts, free)
        scheme.drop_dead_ends(arrays, starts, free)
        for _ in range(2):
            scheme.shift_late(arrays, network.value < 0, starts, free, network.horizon)
            scheme.shift_early(arrays, network.value > 0, starts, free)
        return Attempt(network.npv(starts), starts)


def _vary(recipe: Recipe, random: np.random.Generator) -> Recipe:
    fresh = random.dirichlet(np.full(len(recipe.weights), 0.5))
    noise = 10 ** random.uniform(-3, 0)
    if random.random() < 0.5:
        return Recipe(fresh, noise, random.random() < 0.5)
    step = random.uniform(0, 0.3)
    return Recipe((1 - step) * recipe.weights + step * fresh, noise, recipe.pull)
