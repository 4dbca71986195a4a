"""Which strands of work each method runs, and how they share the time."""

from functools import partial

from winze.solvers.design.agenda import Strand
from winze.solvers.design.board import Contest
from winze.solvers.design.evolution import evolution_jobs
from winze.solvers.design.layout import Plan
from winze.solvers.design.neighbourhoods import search_jobs
from winze.solvers.design.proving import branch_jobs, exact_jobs, root_jobs
from winze.solvers.design.workshop import Workshop
from winze.solvers.outcome import Method, Settings

_SMALL = 2500  # steps times years, up to which CP-SAT soon proves the optimum
_CLOUD = 150  # scored designs, until which the heuristic gets more time
_PATIENCE = 5.0  # nominal seconds of search without any plan, after which CP-SAT tries


def strands_for(shop: Workshop, settings: Settings, start: Plan | None) -> list[Strand]:
    """Every contest gets the same search and the same time, until it reaches the gap."""
    return [
        strand
        for contest in shop.board.contests
        for strand in _strands(shop, contest, settings, start)
    ]


def _strands(
    shop: Workshop, contest: Contest, settings: Settings, start: Plan | None
) -> list[Strand]:
    board, layout = shop.board, shop.layout

    def is_open() -> bool:
        return not board.settled(contest, settings.gap)

    strand = partial(Strand, wanted=is_open)
    root = strand(root_jobs(shop, contest))
    if settings.method is Method.LIST:
        return [root, strand(evolution_jobs(shop, contest))]
    if settings.method is Method.CPSAT:
        heuristic = strand(evolution_jobs(shop, contest), 0.2)
        exact = Strand(exact_jobs(shop, contest, 3.0), 1, lambda: is_open() and heuristic.spent > 0)
        return [root, heuristic, exact]

    search = strand(search_jobs(shop, contest, start), 1.5)
    small = layout.length[contest.allowed].sum() * layout.years <= _SMALL

    def suits_cpsat() -> bool:
        stuck = not contest.elite and search.spent > _PATIENCE
        return is_open() and (stuck or (small and search.spent > 0))

    strands = [root, search, strand(branch_jobs(shop, contest))]
    if contest is board.contests[0] and len(board.contests) > 1:
        # The heuristic seldom finds the best design; it shows how the others lie around it.
        broods = evolution_jobs(shop, contest)
        sparse = Strand(broods, 1.5, lambda: is_open() and len(board.scored) < _CLOUD)
        strands += [strand(broods, 0.5), sparse]
    return [*strands, Strand(exact_jobs(shop, contest, 0.5), 1, suits_cpsat)]
