"""Narrow the network to the starts that can matter, and say what can never be done."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from winze.model.findings import Finding
from winze.model.project import Activity, Limit, Project
from winze.model.rules.limits import expand_each
from winze.solvers.core.ancestors import wait_for_ancestors
from winze.solvers.core.arrays import ALWAYS, OUT, UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.closure import ClosureGraph
from winze.solvers.core.compile import Compiled, compile_problem
from winze.solvers.core.implied import shared_ancestor_links
from winze.solvers.core.jit import kernel
from winze.solvers.core.links import (
    AFTER,
    BEFORE,
    LAG,
    NEVER,
    UNTIL,
    least_lags,
    left_out_links,
    make_choices,
    make_links,
)
from winze.solvers.core.material import CoreMaterial
from winze.solvers.core.money import held_by_plan, make_money, of_yields
from winze.solvers.core.network import CLOSE, Network, build_network, tie
from winze.solvers.core.problem import AS_DONE, AT_FINISH, AT_START, NO_YIELDS, Money
from winze.solvers.core.resources import Resource, gather_resources
from winze.solvers.core.rounding import rounded_resources
from winze.solvers.core.windows import essential_links, last_useful_starts, narrow
from winze.solvers.outcome import Step

_NAMED = 6  # activities listed by ID before the rest are only counted
_TRACED = 200  # misfits whose successors are traced; each trace may cross the whole mine


class ImpossibleError(Exception):
    """Presolve has proven that no schedule keeps every rule."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(str(finding))
        self.finding = finding


def presolved(
    project: Project,
    step: Step | None = None,
    *,
    keep_unpaid: bool = False,
    named: bool = True,
    cuts: bool = False,
) -> tuple[Compiled, list[Resource], list[Finding]]:
    """The project's core problem, its resources, and a finding for work that never fits.

    Unless `keep_unpaid`, work that can never pay is dropped. Unless `named`, machines are only
    counted. With `cuts`, it is also told what the caps imply. Raises ImpossibleError.
    """
    network = build_network(project)
    material = CoreMaterial(project, network) if project.material else None
    resources, routed = gather_resources(project, network), material.resources if material else []
    money = make_money(project, network, material.yields if material else NO_YIELDS)
    pay = np.ones((network.size, 1)) if keep_unpaid else _best_pay(network, money)
    findings = _presolve(project, network, resources + routed, money._replace(table=pay))
    if cuts:
        _wait_for_ancestors(network, resources)
        resources += rounded_resources(network, resources)
    resources += routed
    compiled = compile_problem(project, network, resources, money, step, named, material)
    return compiled, resources, findings


def _wait_for_ancestors(network: Network, resources: list[Resource]) -> None:
    """If that leaves required work no start, the search says so better than presolve can."""
    trial = replace(network, latest=network.latest.copy(), required=network.required.copy())
    if not (delaying := wait_for_ancestors(trial, resources)):
        return
    windows = trial.earliest, trial.latest, trial.required
    links, choices = trial.for_any_pace()
    stuck = narrow(trial.calendars, links, choices, *windows, np.full(trial.size, -1))
    if stuck < 0 and (trial.earliest <= trial.fixed).all(where=trial.fixed < OUT):
        network.earliest, network.latest, network.required = windows
        for resource in delaying:
            resource.is_cut = True


def _best_pay(network: Network, money: Money) -> Floats:
    """The table of values, with the most that material can add if it fell when they do."""
    if not money.has_yields:
        return money.table
    sections, calendars, edges = network.sections, network.calendars, money.yields.edges
    most = (money.yields.worth / money.curve[edges[1:]]).max(axis=1, initial=0)
    closed = calendars.days - calendars.open_before[sections.calendar, -1]
    sooner = (sections.length + sections.slack) / calendars.ticks_per_day + closed + 1
    pay: Floats = money.table + (of_yields(money, most) * np.exp(-money.decay * sooner))[:, None]
    return pay


def _presolve(
    project: Project, network: Network, resources: list[Resource], money: Money
) -> list[Finding]:
    """Keeps at least one best schedule. Returns a finding for each activity that never fits."""
    cause = narrow_by_links(project, network)
    possible_by_links = network.possible
    misfit: dict[int, Limit] = {}
    for resource in resources:
        _keep_to_caps(network, resource, misfit)
    cause[list(misfit)] = -1
    narrow_by_links(project, network, cause, misfit)
    findings = never_fits(project, network, possible_by_links, misfit)

    _settle_choices(network)
    _add_links(network, shared_ancestor_links(network))
    narrow_by_links(project, network, cause, misfit)
    needed = _needed_anyway(network, resources) | (held_by_plan(money) & network.possible)
    if money.decay <= 0:
        _drop_what_cannot_pay(network, money, needed)
    worthless = (money.table.max(axis=1) <= 0) & ~needed
    useful = last_useful_starts(
        network.calendars, network.for_any_pace()[0], network.latest, worthless, network.possible
    )
    network.latest = np.where(network.possible, useful, network.latest)
    if network.closes:
        _tie_to_close(network)
    narrow_by_links(project, network, cause, misfit)
    return findings


def narrow_by_links(
    project: Project,
    network: Network,
    cause: Ints | None = None,
    misfit: dict[int, Limit] | None = None,
) -> Ints:
    """Returns what last delayed each activity, or raises ImpossibleError."""
    cause = np.full(network.size, -1) if cause is None else cause
    windows = network.earliest, network.latest, network.required
    links, choices = network.for_any_pace()
    stuck = narrow(network.calendars, links, choices, *windows, cause)
    if stuck < 0 and (late := network.earliest > network.fixed).any():
        stuck = int(late.argmax())
    if stuck >= 0:
        raise ImpossibleError(no_start(project, network, stuck, cause, misfit or {}))
    return cause


def _add_links(network: Network, table: Ints) -> None:
    """Also drops the links that add nothing."""
    links = make_links(network.size, np.concatenate((network.links.table, table)))
    kept = essential_links(links, *least_lags(links, network.sections.span))
    kept &= ~(
        network.required[links.before]
        & (links.lag <= -network.calendars.horizon)
        & (links.until < ALWAYS)
    )
    network.links = make_links(network.size, links.table[kept])


def _settle_choices(network: Network) -> None:
    """A choice with one option left is a link."""
    table, choice = network.choices.table
    moot = np.isin(choice, choice[~network.possible[table[:, AFTER]]])
    leaves_out = table[:, LAG] == NEVER
    viable = np.where(
        leaves_out, ~network.required[table[:, AFTER]], network.possible[table[:, BEFORE]]
    )
    options = np.bincount(choice, viable)[choice]
    settled = ~moot & (options < 2) & (leaves_out | (table[:, UNTIL] >= ALWAYS))
    forced = settled & (viable | (options == 0))
    network.latest[table[forced & leaves_out, AFTER]] = -1
    links = np.concatenate((network.links.table, table[forced & ~leaves_out]))
    network.links = make_links(network.size, links)
    network.choices = make_choices(network.size, table[~moot & ~settled], choice[~moot & ~settled])


def _tie_to_close(network: Network) -> None:
    """Each activity ends before the mine closes, or else is left out."""
    sections, work = network.sections, np.flatnonzero(network.possible[:-1])
    before = tie(sections.finish(work), sections.start(np.full(len(work), network.size - 1)))
    optional = ~network.required[work]
    _add_links(network, before[~optional])
    table, choice = network.choices.table
    numbers = len(choice) + np.arange(np.count_nonzero(optional))
    table = np.concatenate((table, left_out_links(work[optional]), before[optional]))
    network.choices = make_choices(network.size, table, np.concatenate((choice, numbers, numbers)))


def _keep_to_caps(network: Network, resource: Resource, misfit: dict[int, Limit]) -> None:
    """Move each earliest start past the days on which the activity alone breaks a cap."""
    if resource.soft or resource.routed_scale or not resource.only_fills:
        return
    live = network.possible[resource.users]
    users, amount, ticks = (
        resource.users[live],
        resource.amount[live],
        network.calendars.ticks_per_day,
    )
    slack = network.sections.slack[users]
    days = (network.sections.length[users] + slack) / ticks  # at its slowest
    cap = resource.cap + 1e-6 * np.maximum(np.abs(resource.cap), 1)
    # Wherever it starts, some day must take this much.
    peak = np.where(days == 0, amount, amount / np.maximum(days, 1 if ticks == 1 else 2))
    peak = amount if resource.held else amount / days if resource.at_once else peak
    first = np.where(peak > cap.max(), OUT, network.earliest[users])
    clash = np.full(len(users), cap.argmax())
    if ticks == 1:
        steady = (network.sections.calendar[users] == 0) & (slack == 0)
        ends = np.maximum(resource.period_end, np.arange(len(cap)) + 1)
        total = (amount * (days if resource.held else 1))[steady]
        window = network.earliest[users[steady]], network.latest[users[steady]]
        first[steady], clash[steady] = _first_fits(
            ends, cap, total, days[steady].astype(np.int64), *window
        )
    network.earliest[users] = first
    for a, day in zip(users[first == OUT].tolist(), clash[first == OUT].tolist(), strict=True):
        misfit[a] = resource.limits[resource.cap_limit[day]]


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
    needed, links, options = network.required.copy(), network.links, network.choices.links
    needed[links.before[links.until < ALWAYS]] = True
    needed[options.before[options.until >= ALWAYS]] = True
    for resource in resources:
        if (resource.floor > -UNLIMITED).any():
            needed[resource.users[resource.amount > 0]] = True
        if (resource.cap < UNLIMITED).any():
            needed[resource.users[resource.amount < 0]] = True
    return needed & network.possible


def _drop_what_cannot_pay(network: Network, money: Money, needed: Flags) -> None:
    """Keep only the ultimate pit: the closed set of greatest undiscounted value, at best prices.

    What lies outside it loses money up to any date, provided that no successor's cash can come
    before its predecessor's. Links that allow it are kept out of the argument.
    """
    links, possible, length = network.links, network.possible, network.sections.length
    live = possible[links.before] & possible[links.after] & (links.until >= ALWAYS)
    lag, usable = least_lags(links, network.sections.span)
    last_cash = length[links.before] * (money.timing != AT_START)
    first_cash = length[links.after] * (money.timing == AT_FINISH)
    orderly = live & usable & (lag + first_cash >= last_cash)
    if money.timing == AS_DONE and network.calendars.ticks_per_day > 1:
        orderly &= length[links.after] > 0  # a milestone does not wait for the end of the day
    graph = ClosureGraph.from_arcs(len(possible), links.after[orderly], links.before[orderly])
    profit = np.where(possible, money.table.max(axis=1), 0.0)
    kept = _with_predecessors(network, live, needed)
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


# Presolve's conclusions, in a planner's words.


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
    stakes = {k: sizes.get(k, 1) * sum(abs(p) for _, p in days) for k, days in prices.items()}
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
    days = activity.duration_days * activity.slowest
    if limit.machines:
        amount = activity.quantities.get(limit.quantity or "", 1.0)
        amount = 1.0 if limit.holds_one_each else amount
        amount /= limit.shared_rate * days if limit.shared_rate else 1
        return (
            f"the fleet (it needs {amount:,.3g} of the {limit.maximum:g} machines {limit.name!r})"
        )
    if limit.quantity is None:
        return f"the limit {limit.name!r} (at most {limit.maximum:,.10g} at once)"
    if limit.weight is not None:
        return f"the blend {limit.name!r} (nothing can dilute it to {limit.maximum:,.10g})"
    need = f"{activity.quantities[limit.quantity]:,.10g} {limit.quantity}"
    if limit.at_once:
        return f"the limit {limit.name!r} (it holds {need}, of at most {limit.maximum:,.10g})"
    return (
        f"the limit {limit.name!r} (it has {need} in {days:.10g} d, "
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
