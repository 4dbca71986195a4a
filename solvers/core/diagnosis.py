"""Presolve's conclusions, in a planner's words."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from winze.model.findings import Finding
from winze.model.project import Activity, Limit, Project
from winze.solvers.core.network import FINISH, Network
from winze.solvers.core.problem import Flags, Ints
from winze.solvers.core.resources import NO_LIMIT

_NAMED = 6  # activities listed by ID before the rest are only counted
_TRACED = 200  # misfits whose successors are traced; each trace may cross the whole mine


def never_fits(project: Project, network: Network, possible: Flags, misfit: Ints) -> list[Finding]:
    """Name each activity that alone breaks a limit wherever it starts, and what waits on it."""
    findings = []
    lost = possible & ~network.possible
    for count, a in enumerate(np.flatnonzero(misfit != NO_LIMIT)):
        activity = project.activities[network.activity[a]]
        problem = f"can never fit {_clash(activity, project.limits[misfit[a]])}, so it is left out"
        waiting = _waiting(network, int(a), lost) if count < _TRACED else []
        cut_off = [project.activities[b] for b in waiting]
        if cut_off:
            value = sum(b.value for b in cut_off)
            problem += (
                f". That cuts off {len(cut_off):,} more, worth {value:,.0f} before discounting: "
                + _listed([b.id for b in cut_off])
            )
        remedy = "Lengthen or split the activity, or raise the limit"
        findings.append(_about(project, activity, "never-fits", problem, remedy))
    return sorted(findings, key=lambda finding: finding.row or 0)


def no_start(project: Project, network: Network, stuck: int, cause: Ints, misfit: Ints) -> Finding:
    """Trace why an activity that must be done has no start, back along what delays it."""
    chain = _path_from_required(project, network, stuck)
    seen = set(chain)
    while cause[chain[-1]] >= 0 and cause[chain[-1]] not in seen:
        chain.append(int(cause[chain[-1]]))
        seen.add(chain[-1])
    named = [project.activities[i] for i in network.activity[chain] if i != FINISH]
    path = _listed([a.id for a in reversed(named)], " > ")
    if misfit[chain[-1]] != NO_LIMIT:
        clash = _clash(named[-1], project.limits[misfit[chain[-1]]])
        subject = "it" if len(named) == 1 else f"it needs {named[-1].id} ({path}), which"
        problem = f"must be done, but {subject} can never fit {clash}"
        remedy = "Lengthen or split the activity, raise the limit, or make the work optional"
    else:
        problem = "must be done, but has no start that suits its dates, its links and the horizon"
        problem += f" (it waits on {path})" * (len(named) > 1)
        remedy = "Ease a date or a lag on that path, lengthen the horizon, or make it optional"
    return _about(project, named[0], "no-start", problem, remedy)


def limits_clash(project: Project, prices: Mapping[str, Sequence[tuple[int, float]]]) -> Finding:
    """The limits with the most at stake in the prices are where to look first."""
    sizes = {lim.name: abs(lim.maximum or lim.minimum or 1) for lim in project.limits}
    stakes = {name: sizes[name] * sum(abs(p) for _, p in days) for name, days in prices.items()}
    dearest = [name for name in stakes if stakes[name] >= 0.01 * max(stakes.values())]
    problem = "No choice of work keeps all the limits, dates and links together"
    if dearest:
        dearest.sort(key=lambda name: -stakes[name])
        places = [f"{name!r} around {_dearest_day(project, prices[name])}" for name in dearest]
        problem += f"; look first at {_listed(places)}"
    remedy = "Raise a maximum, lower a minimum, move a fixed start, or make some work optional"
    return Finding(code="limits-clash", file=project.sources.limits, problem=problem, remedy=remedy)


def finer_than_step(project: Project, steps_per_day: int) -> Finding:
    return Finding(
        code="finer-than-step",
        file=project.sources.project,
        problem=f"No schedule fits steps of {24 // steps_per_day} h, so more time will not help, "
        "though one may exist between them",
        remedy="Leave a little more room around fixed starts, max lags and at-once limits",
    )


def _dearest_day(project: Project, prices: Sequence[tuple[int, float]]) -> str:
    day, _ = max(prices, key=lambda pair: abs(pair[1]))
    return f"period {day}" if project.numbered_periods else str(project.start + dt.timedelta(day))


def _path_from_required(project: Project, network: Network, stuck: int) -> list[int]:
    """From the nearest activity that the planner required, back to one that it needs."""
    links, reached_from, found = network.links, {stuck: stuck}, [stuck]
    for a in found:
        if network.activity[a] == FINISH or project.activities[network.activity[a]].required:
            break
        for b in links.after[links.out[links.first_out[a] : links.first_out[a + 1]]].tolist():
            if network.required[b] and b not in reached_from:
                reached_from[b] = a
                found.append(b)
    path = [a]
    while path[-1] != stuck:
        path.append(reached_from[path[-1]])
    return path


def _waiting(network: Network, origin: int, lost: Flags) -> list[int]:
    links, found, seen = network.links, [origin], {origin}
    for a in found:
        for b in links.after[links.out[links.first_out[a] : links.first_out[a + 1]]].tolist():
            if lost[b] and b not in seen:
                seen.add(b)
                found.append(b)
    return [int(network.activity[a]) for a in found[1:]]


def _clash(activity: Activity, limit: Limit) -> str:
    if limit.quantity is None:
        return f"the limit {limit.name!r} (at most {limit.maximum:,.10g} at once)"
    need = f"{activity.quantities[limit.quantity]:,.10g} {limit.quantity}"
    return (
        f"the limit {limit.name!r} (it has {need} in {activity.duration_days:.10g} d, "
        f"against at most {limit.maximum:,.10g} a {limit.per})"
    )


def _listed(ids: Sequence[str], separator: str = ", ") -> str:
    if len(ids) > _NAMED:
        ids = [*ids[: _NAMED - 2], f"({len(ids) - _NAMED + 1:,} more)", ids[-1]]
    return separator.join(ids)


def _about(project: Project, activity: Activity, code: str, problem: str, remedy: str) -> Finding:
    return Finding(
        code=code,
        file=project.sources.activities,
        row=activity.row,
        column="ID",
        value=activity.id,
        problem=problem,
        remedy=remedy,
    )
