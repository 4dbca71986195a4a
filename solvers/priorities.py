"""The schedule that a leveller would make from the planner's own priorities, or own plan."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from winze.model.material.destinations import Destinations
from winze.model.material.flows import FULL
from winze.model.material.outlets import straight_shares, with_fixed_routes, with_implied_limits
from winze.model.project import Project, Schedule
from winze.model.rules.checker import check
from winze.model.rules.fleet import with_machines_named
from winze.solvers.core.arrays import ALWAYS, OUT
from winze.solvers.core.compile import Compiled, compile_problem
from winze.solvers.core.modes import own_copy
from winze.solvers.core.money import make_money
from winze.solvers.core.network import build_network
from winze.solvers.core.presolve import ImpossibleError, narrow_by_links
from winze.solvers.core.resources import gather_resources
from winze.solvers.search.placing import list_schedule


def levelled(project: Project, ranks: Mapping[str, int]) -> Schedule | None:
    """Each activity at its first start that has room, the lowest rank first and the unranked last.

    Work is as urgent as the most urgent that waits for it. None if the dates cannot all hold.
    """
    return _with_room_for_ore(project, partial(_by_rank, ranks))


def _by_rank(ranks: Mapping[str, int], project: Project) -> Schedule | None:
    if (compiled := _with_all_work(project)) is None:
        return None
    problem, last = compiled.problem, max(ranks.values(), default=0) + 1
    by_activity = [*(ranks.get(activity.id, last) for activity in project.activities), last]
    keys = np.array(by_activity, float)[compiled.network.activity[compiled.live]].tolist()
    links = problem.links
    pairs = np.column_stack((links.after, links.before))[links.until >= ALWAYS]
    for after, before in sorted(pairs.tolist(), reverse=True):  # predecessors have lower numbers
        keys[before] = min(keys[before], keys[after])
    ties = problem.earliest / (problem.calendars.horizon + 1)
    order = np.argsort(np.argsort(np.array(keys) + ties, kind="stable"))
    # The list takes its keys as dates, and puts forward whatever must start by then.
    dates = order.astype(np.float64) * (problem.calendars.horizon / max(problem.size, 1))
    own = own_copy(problem)
    starts = list_schedule(own, dates, own.earliest, choose_modes=own.has_modes)
    return with_machines_named(project, compiled.schedule(starts, own))


def relevelled(project: Project, plan: Schedule) -> Schedule | None:
    """The plan's work in its order, each at its own date or the first after it that has room.

    Work that the rules call for is added, and what has no room is left out.
    """
    return _with_room_for_ore(project, partial(_by_date, plan))


def _by_date(plan: Schedule, project: Project) -> Schedule | None:
    if (compiled := _with_all_work(project)) is None:
        return None
    problem, wanted = compiled.plan(with_machines_named(project, plan))
    links, is_needed = problem.links, (wanted < OUT) | problem.required
    while (more := is_needed[links.after] & ~is_needed[links.before]).any():
        is_needed[links.before[more]] = True
    wanted = np.where(is_needed & (wanted == OUT), problem.earliest, wanted)
    starts = list_schedule(problem, wanted, wanted)
    return with_machines_named(project, compiled.schedule(starts, problem))


def _with_room_for_ore(
    project: Project, level: Callable[[Project], Schedule | None]
) -> Schedule | None:
    """First with all the room that the piles could give, and then, if need be, with none of it."""
    schedule = level(with_implied_limits(project))
    if project.material is None or schedule is None:
        return schedule
    if all(breach.code != FULL for breach in check(project, schedule).breaches):
        return schedule
    site = Destinations(project)
    caps = [gauge for gauge in site.gauges if not gauge.grade]
    return level(with_fixed_routes(site, straight_shares(site), caps)) or schedule


def _with_all_work(project: Project) -> Compiled | None:
    """A leveller does not ask what pays, so nothing is presolved away."""
    network = build_network(project)
    try:
        narrow_by_links(project, network)
    except ImpossibleError:
        return None
    resources, money = gather_resources(project, network), make_money(project, network)
    return compile_problem(project, network, resources, money, None, named=True)
