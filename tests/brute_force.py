"""The optimum of a small mine, by trying every schedule on the checker."""

import itertools
import math
from dataclasses import replace

import numpy as np

from winze.model.project import (
    Objective,
    Pause,
    Schedule,
)
from winze.model.rules.checker import Checker
from winze.model.rules.limits import expand_each
from winze.model.timing import Timetable

_GRID = "not-whole-day"  # a project stripped of its lags may seem to work in whole days


def brute_force(project, unit=1.0):
    """The best objective and its Schedule, among those with times at multiples of `unit`.

    None if none of them keeps the rules. Every verdict is the checker's, and the pruning too is
    built on what it says of one activity or two.
    """
    checker, sign, best = Checker(project), -1 if project.objective.minimised else 1, None
    for hope, schedule in candidates(project, unit):
        if best is not None and hope <= sign * best[0] + 1e-9:
            break
        report = checker.check(schedule)
        if report.passed and (best is None or sign * report.objective > sign * best[0]):
            best = report.objective, schedule
    return best


def candidates(project, unit=1.0):
    """Each schedule that the pruning leaves, after the most that it could score, best first."""
    step = max(unit, 1.0) if project.whole_days else unit
    project = replace(project, practice=(), in_minutes=not project.whole_days)
    apart = _with_room_for_all(replace(project, links=(), limits=(), groups=(), daily_cost=0))
    alone, project = Checker(apart), replace(project, material=None, costs=())
    ways = [_ways(project, alone, activity, step) for activity in project.activities]
    schedules = [[schedule for schedule, _ in options] for options in ways]
    plans = _compatible(project, schedules)
    hopes = _hopes(project, ways, plans) - _least_penalties(project, schedules, plans)
    if project.objective == Objective.NPV:  # each way has the opening stocks' worth in it
        hopes -= alone.check(Schedule({})).npv * (len(ways) - 1)
    for row in np.argsort(-hopes, kind="stable")[: np.isfinite(hopes).sum()]:
        yield hopes[row], joined(*(schedules[k][way] for k, way in enumerate(plans[row])))


def _with_room_for_all(project):
    """Without what makes one activity's worth depend on another's."""
    costs = tuple(line for line in project.costs if not line.basis.is_fixed)
    if material := project.material:
        free = dict.fromkeys(("minimum", "maximum", "min_grade", "max_grade"))
        places = tuple(replace(place, **free) for place in material.destinations)
        material = replace(material, destinations=places)
    return replace(project, costs=costs, material=material)


def placements(activity, horizon, step):
    """Each start and set of pauses on the grid that could end inside the horizon."""

    def times(first, work_left):
        last = math.floor((horizon - work_left) / step + 1e-9)
        return [k * step for k in range(math.ceil(first / step - 1e-9), last + 1)]

    def pauses_after(begin, sections_done):
        yield ()
        for k in range(sections_done + 1, activity.sections):
            worked = k * activity.section_days
            ended = begin + (k - sections_done) * activity.section_days
            for resume in times(ended + 1e-6, activity.duration_days - worked):
                yield from ((Pause(worked, resume), *more) for more in pauses_after(resume, k))

    for start in times(0, activity.duration_days):
        for pauses in pauses_after(start, 0):
            yield Schedule({activity.id: start}, {activity.id: pauses} if pauses else {})
    if activity.slowest > 1:
        yield from _slowed(activity, times, step)


def _slowed(activity, times, step):
    """Every section at each of its starts and paces."""
    id_, marks = activity.id, [activity.work_before(k) for k in range(activity.sections)]
    works = np.diff([*marks, activity.duration_days]).tolist()

    def stretches(first, k):
        if k == len(works):
            yield ()
            return
        for begin in times(first, sum(works[k:])):
            for days in np.arange(works[k], works[k] * activity.slowest + 1e-9, step).tolist():
                yield from (((begin, days), *more) for more in stretches(begin + days, k + 1))

    for own in stretches(0, 0):
        begins, days = zip(*own, strict=True)
        pauses = {id_: tuple(map(Pause, marks[1:], begins[1:]))} if marks[1:] else {}
        yield Schedule({id_: begins[0]}, pauses, durations={id_: days})


def _ways(project, alone, activity, step):
    """The distinct ways to do an activity or leave it out, each with the report on it alone."""
    ways, timetable, seen = [], Timetable(project), set()
    days = timetable.working_days(activity)
    for schedule in (Schedule({}), *placements(activity, project.horizon_days, step)):
        report = alone.check(schedule)
        if any(b.activities == (activity.id,) and b.code != _GRID for b in report.breaches):
            continue
        # A pause that only spans closed days changes nothing.
        spells = ()
        if schedule.starts:
            start, pauses = schedule.starts[activity.id], schedule.pauses.get(activity.id, ())
            own = schedule.durations.get(activity.id, ())
            sections = timetable.sections(activity, start, pauses, own)
            spells = (start, own, *(part for s in sections for part in days.open_parts(*s)))
        if spells not in seen:
            seen.add(spells)
            ways.append((schedule, report))
    return ways


def _compatible(project, ways):
    """A row for each choice of ways in which no two clash over a link or a group."""
    plans = np.zeros((1, 0), dtype=np.int16)
    for k, activity in enumerate(project.activities):
        allowed = np.ones((len(plans), len(ways[k])), dtype=bool)
        for j, other in enumerate(project.activities[:k]):
            allowed &= _pair_table(project, {other.id, activity.id}, ways[j], ways[k])[plans[:, j]]
        rows, chosen = allowed.nonzero()
        plans = np.column_stack((plans[rows], chosen.astype(np.int16)))
    return plans


def _pair_table(project, ids, these, those):
    links = [k for k in project.links if not k.any_of and {k.predecessor, k.successor} == ids]
    groups = [group for group in project.groups if ids <= set(group.members)]
    table = np.ones((len(these), len(those)), dtype=bool)
    if links or groups:
        pair = replace(project, links=tuple(links), groups=tuple(groups), limits=())
        checker = Checker(pair)
        for (i, one), (j, other) in itertools.product(enumerate(these), enumerate(those)):
            breaches = checker.check(joined(one, other)).breaches
            table[i, j] = all(len(breach.activities) < 2 for breach in breaches)
    return table


def _hopes(project, ways, plans):
    """Each plan's objective before penalties and daily costs, signed so that more is better."""
    figures = np.zeros(plans.shape)
    for k, options in enumerate(ways):
        figures[:, k] = np.array([report.objective for _, report in options])[plans[:, k]]
    return -figures.max(axis=1) if project.objective.minimised else figures.sum(axis=1)


def _least_penalties(project, ways, plans):
    """What the limits that add up over activities charge each plan; infinity if it breaks one.

    Each activity's part comes from a soft copy that is always missed, and so reports every period.
    """
    sides, probes = {}, []
    for limit in expand_each(project):
        adds_up = project.whole_days if limit.at_once else limit.weight is None
        for sign, bound in ((1, limit.maximum), (-1, limit.minimum)):
            if bound is not None and adds_up and not limit.raised_by:
                name = str(len(probes))
                sides[name] = sign, bound, limit.penalty is None
                far = {
                    "minimum": None,
                    "maximum": None,
                    "maximum" if sign > 0 else "minimum": -sign * 1e12,
                }
                probes.append(replace(limit, name=name, penalty=limit.penalty or 1, **far))
    checker = Checker(replace(project, links=(), groups=(), limits=tuple(probes)))
    periods = checker.check(Schedule({})).misses
    if not periods or not len(plans):
        return np.zeros(len(plans))
    idle = np.array([miss.actual for miss in periods])
    totals, sizes = np.tile(idle, (len(plans), 1)), 1.0
    for k, options in enumerate(ways):
        added = np.array([[m.actual for m in checker.check(way).misses] for way in options]) - idle
        totals += added[plans[:, k]]
        sizes += np.abs(added).max()
    sign, bound, hard = np.array([sides[miss.limit] for miss in periods]).T
    shares = np.array([abs(miss.bound) / 1e12 for miss in periods])
    beyond = np.maximum(sign * (totals - bound * shares), 0)
    prices = np.array([miss.cost / miss.amount for miss in periods]) * (1 - hard)
    broken = (beyond * hard > 0.01 * sizes).any(axis=1)  # well past a minute's tolerance
    return np.where(broken, np.inf, beyond @ prices)


def joined(*schedules):
    return Schedule(
        {id_: start for schedule in schedules for id_, start in schedule.starts.items()},
        {id_: pauses for schedule in schedules for id_, pauses in schedule.pauses.items()},
        durations={id_: own for schedule in schedules for id_, own in schedule.durations.items()},
    )
