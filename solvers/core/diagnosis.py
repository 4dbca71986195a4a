"""Presolve's conclusions, in a planner's words."""

import datetime as dt
from collections.abc import Mapping, Sequence

from winze.model.findings import Finding
from winze.model.limits import expand_each
from winze.model.project import Activity, Limit, Project
from winze.solvers.core.arrays import Flags, Ints
from winze.solvers.core.network import CLOSE, Network

_NAMED = 6  # activities listed by ID before the rest are only counted
_TRACED = 200  # misfits whose successors are traced; each trace may cross the whole mine


def never_fits(
    project: Project, network: Network, possible: Flags, misfit: Mapping[int, Limit]
) -> list[Finding]:
    """Name each activity that alone breaks a limit wherever it starts, and what waits on it."""
    findings = []
    lost = possible & ~network.possible
    one_each = {network.activity[a]: a for a in sorted(misfit, reverse=True)}
    for count, a in enumerate(sorted(one_each.values())):
        activity = project.activities[network.activity[a]]
        problem = f"can never fit {_clash(activity, misfit[a])}, so it is left out"
        waiting = _waiting(network, a, lost) if count < _TRACED else []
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


def no_start(
    project: Project, network: Network, stuck: int, cause: Ints, misfit: Mapping[int, Limit]
) -> Finding:
    """Trace why an activity that must be done has no start, back along what delays it."""
    chain = _path_from_required(project, network, stuck)
    seen = set(chain)
    while cause[chain[-1]] >= 0 and cause[chain[-1]] not in seen:
        chain.append(int(cause[chain[-1]]))
        seen.add(chain[-1])
    named = [project.activities[i] for i in dict.fromkeys(network.activity[chain]) if i != CLOSE]
    path = _listed([a.id for a in reversed(named)], " > ")
    if chain[-1] in misfit:
        clash = _clash(named[-1], misfit[chain[-1]])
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
    sizes = {lim.name: abs(lim.maximum or lim.minimum or 1) for lim in expand_each(project)}
    stakes = {name: sizes[name] * sum(abs(p) for _, p in days) for name, days in prices.items()}
    dearest = [name for name in stakes if stakes[name] >= 0.01 * max(stakes.values())]
    problem = "No choice of work keeps all the limits, dates and links together"
    if dearest:
        dearest.sort(key=lambda name: -stakes[name])
        places = [f"{name!r} around {_dearest_day(project, prices[name])}" for name in dearest]
        problem += f"; look first at {_listed(places)}"
    remedy = "Raise a maximum, lower a minimum, move a fixed start, or make some work optional"
    return Finding(code="limits-clash", file=project.sources.limits, problem=problem, remedy=remedy)


def finer_than_step(project: Project, step_minutes: int) -> Finding:
    return Finding(
        code="finer-than-step",
        file=project.sources.project,
        problem=f"No schedule fits steps of {step_minutes} min, so more time will not help, "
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
        if network.activity[a] == CLOSE or project.activities[network.activity[a]].required:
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
    return [a for a in dict.fromkeys(network.activity[found].tolist()) if a != CLOSE][1:]


def _clash(activity: Activity, limit: Limit) -> str:
    if limit.quantity is None:
        return f"the limit {limit.name!r} (at most {limit.maximum:,.10g} at once)"
    if limit.weight is not None:
        return f"the blend {limit.name!r} (nothing can dilute it to {limit.maximum:,.10g})"
    need = f"{activity.quantities[limit.quantity]:,.10g} {limit.quantity}"
    if limit.at_once:
        return f"the limit {limit.name!r} (it holds {need}, of at most {limit.maximum:,.10g})"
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
