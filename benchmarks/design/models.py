"""The published models in CP-SAT, alone, for comparison."""

import time
from itertools import combinations_with_replacement

import numpy as np

from winze.model.design.problem import DesignProblem
from winze.solvers.design.exact import DesignModel, run_cpsat
from winze.solvers.design.layout import IDLE, blank_plan, trimmed
from winze.solvers.design.outcome import Solution
from winze.solvers.design.translation import Translation
from winze.solvers.outcome import Status
from winze.solvers.runtime.clock import StoppedError

MODELS = ("hds", "enhanced", "enhanced-cuts")


def solve_model(problem: DesignProblem, model: str, seconds: float, seed: int) -> Solution:
    """On one thread, from the design that mines nothing."""
    end, translation = time.monotonic() + seconds, Translation(problem)
    layout, allowed = translation.layout, translation.allowed(problem.allowed)

    def stopped() -> bool:
        return time.monotonic() >= end

    try:
        formulation = DesignModel(layout, allowed, stopped, enhanced=model != "hds")
        if model == "enhanced-cuts":
            add_cuts(formulation)
        formulation.hint(blank_plan(layout))
        plan, bound = run_cpsat(formulation, stopped, np.inf, seed)
    except StoppedError:
        plan, bound = None, np.inf
    if plan is None:
        status = Status.INFEASIBLE if bound == -np.inf else Status.NOT_FOUND
        return Solution(status=status, design=None, npv=None, bound=None)
    design = translation.design(trimmed(layout, plan))
    return Solution(status=Status.FEASIBLE, design=design, npv=problem.npv(design), bound=bound)


def add_cuts(formulation: DesignModel) -> None:
    """Three families on each chain of slices, restated for slices that may share a year."""
    layout = formulation.layout
    for unit, option in np.argwhere(formulation.allowed).tolist():
        first, length = layout.first[unit, option], int(layout.length[unit, option])
        if option == IDLE or unit < layout.runs:
            continue
        # Column t is "done before year t"; variable 0 is always zero.
        done = np.pad(formulation.done[first : first + length], ((0, 0), (1, 0))).tolist()

        def between(chain: list[int], low: int, high: int, weight: int) -> list[tuple[int, int]]:
            return [(chain[high + 1], weight), (chain[low], -weight)]

        for year in range(layout.years):
            # Nothing is done until the first slice is, nor before the year in which it is.
            so_far = [(chain[year + 1], 1) for chain in done]
            formulation.require([*so_far, (done[0][year + 1], -length)], -length, 0)
            before = [(chain[year], 1) for chain in done]
            formulation.require(before + between(done[0], year, year, length), 0, length)
        for low, high in combinations_with_replacement(range(layout.years), 2):
            # A middle slice lies between the first and the last.
            ends = between(done[0], low, low, 1) + between(done[-1], high, high, 1)
            for middle in done[1:-1]:
                formulation.require(ends + between(middle, low, high, -1), -1, 1)
