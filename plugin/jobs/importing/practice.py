"""The rows of practice.csv that an import proposes, from what the current plan does."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from winze.io_formats.planner.plan import ExportedPlan
from winze.io_formats.project.records import Records
from winze.jobs.importing.current_plan import amount_of, type_filter
from winze.model.clock import MINUTE, describe_day
from winze.model.headings import is_ore
from winze.model.network import Network
from winze.model.placement import Placed
from winze.model.project import Activity, Link, Project
from winze.model.rules.followers import WorkKinds
from winze.model.rules.levelling import lag_between

Done = Mapping[str, Placed]
Pair = tuple[str, str]  # the types at the two ends of a link

_LEAST_WITHIN = 28  # days; a plan that never stops would otherwise leave no room to level
_USUAL = 0.95  # of the plan's waits keep the rule, and the rest become exceptions
_FEWEST_LINKS = 5  # that show a habit
_MOST_VISITS = 60  # to learn whether the work beside a link needs its successor
_MOST_AHEAD, _SHORTEST_RUN = 2, 60
_UNTIL_BEGUN = 0.75  # of the stopes; a quicker schedule may soon have none left to keep ready

_LENGTH = re.compile(r"metr[eo]|meter|length|advance|avan[cç][eo]|\b(?:m|ft|feet)\b")
_NO_ADVANCE = re.compile(r"bolt|cable|width|height|depth|cub|squa|/|^[xyz]\b")
_DRILLING = re.compile(r"drill|perfora|forage|sondaje|бурен")


def with_practice(project: Project, plan: ExportedPlan, schedules: Sequence[Done]) -> Project:
    """Adds rows to the plan that each of `schedules` keeps, and Max Lags to the exceptions."""
    types = {a.id: a.attributes.get("Type", "") for a in project.activities}
    by_pair = defaultdict[Pair, list[Link]](list)
    for link in project.links:
        if not link.any_of:
            by_pair[types[link.predecessor], types[link.successor]].append(link)
    words = {name: name.lower().replace("_", " ") for name in plan.numeric}
    lengths = [n for n, w in words.items() if _LENGTH.search(w) and not _NO_ADVANCE.search(w)]
    drilled = [name for name in lengths if _DRILLING.search(words[name])]
    by_type: dict[str, list[Activity]] = defaultdict(list)
    for activity in project.activities:
        if activity.duration_days:
            by_type[types[activity.id]].append(activity)
    by_type = {kind: own for kind, own in by_type.items() if type_filter({kind})}
    if not by_type:
        return project
    samples = tuple(replace(own[0], value=0.0) for own in by_type.values())
    kinds = WorkKinds(replace(project, activities=samples, links=()))
    stopes, fills = ({types[id_] for id_ in ids} for ids in (kinds.stopes, kinds.fill))
    drills = {k for k, own in by_type.items() if _DRILLING.search(k.lower()) or _have(own, drilled)}
    lengths = [name for name in lengths if name not in drilled]
    drives = {
        kind
        for kind, own in by_type.items()
        if kind not in stopes | fills and _have(own, lengths)
        if len(by_pair.get((kind, kind), ())) >= _FEWEST_LINKS
    }
    if drives:
        project = _keep_going(project, plan, drives, by_pair, schedules)
    drills -= drives | stopes
    pairs = [(a, b) for a, b in by_pair if a in drills and b in by_type.keys() - drills - drives]
    plan.rules["practice"] += _drilled_ahead(project, {p: by_pair[p] for p in pairs}, schedules)
    return project


def _have(activities: Sequence[Activity], columns: Sequence[str]) -> bool:
    """Whether most of some of them have an amount in one of the columns."""
    some = activities[:: len(activities) // 50 + 1]
    return 2 * sum(any(amount_of(a.attributes, c) > 0 for c in columns) for a in some) > len(some)


def _keep_going(
    project: Project,
    plan: ExportedPlan,
    drives: set[str],
    by_pair: Mapping[Pair, list[Link]],
    schedules: Sequence[Done],
) -> Project:
    network = Network(project)
    ores = [name for name in plan.numeric if is_ore(name)]
    has_values = any(activity.value > 0 for activity in project.activities)

    def may_be_forced(link: Link) -> bool:
        then = network.activities[link.successor]
        is_poor = has_values and then.value < 0 and _have([then], ores)
        is_left = any(link.predecessor in d and then.id not in d for d in schedules)
        return link.type == "FS" and not (is_poor or is_left) and _is_needed(network, link)

    pairs = [pair for pair in by_pair if drives.issuperset(pair)]
    kept = [pair for pair in pairs if all(map(may_be_forced, by_pair[pair]))]
    waits: dict[int, float] = {}
    for done, pair in itertools.product(schedules, kept):
        for link in by_pair[pair]:
            if link.max_lag_days is None and link.predecessor in done:
                waits[id(link)] = max(waits.get(id(link), 0.0), lag_between(link, done))
    if len(waits) < _FEWEST_LINKS:
        return project
    usual = sorted(waits.values())[math.floor(_USUAL * (len(waits) - 1))]
    within = max(math.ceil(usual - MINUTE), _LEAST_WITHIN)
    for firsts, thens in _blocks(kept, pairs):
        name = (
            "Keep going"
            if len(firsts) == len({a for a, _ in kept})
            else f"Keep going in {min(firsts)}"
        )
        cells = {"After": type_filter(firsts), "Do": type_filter(thens), "Within": str(within)}
        plan.rules["practice"].append({"Name": name, **cells})
    links = (
        replace(link, max_lag_days=float(math.ceil(wait)))
        if (wait := waits.get(id(link), 0.0)) > within + max(link.lag_days, 0.0)
        else link
        for link in project.links
    )
    return replace(project, links=tuple(links))


def _is_needed(network: Network, link: Link) -> bool:
    """Whether all that the predecessor leads to needs the successor in the end.

    So it is along a crosscut to its stope, but not along a drive from which crosscuts turn off.
    """
    others = {k.successor for k in network.out_of[link.predecessor]} - {link.successor}
    if not others:
        return True
    needing, seen = [link.successor], {link.successor}
    for id_ in itertools.islice(needing, _MOST_VISITS):
        new = [k.successor for k in network.out_of[id_] if k.successor not in seen and not k.any_of]
        seen.update(new)
        needing += new
    beside = list(others - seen)
    for visits, id_ in enumerate(beside):
        onward = {k.successor for k in network.out_of[id_]}
        if not onward or visits > _MOST_VISITS:
            return False
        beside += onward - seen
        seen |= onward
    return True


def _blocks(kept: Sequence[Pair], pairs: Sequence[Pair]) -> Iterator[tuple[set[str], set[str]]]:
    """Filters that pick the pairs that are kept and no others: one for all, if that can be."""
    firsts, thens = (set(ends) for ends in zip(*kept, strict=True))
    if all(pair in kept for pair in pairs if pair[0] in firsts and pair[1] in thens):
        yield firsts, thens
    else:
        yield from (({kind}, {b for a, b in kept if a == kind}) for kind in sorted(firsts))


def _drilled_ahead(
    project: Project, by_pair: Mapping[Pair, list[Link]], schedules: Sequence[Done]
) -> Records:
    """Over the longest run of days on which the plan has that many drilled and not begun."""
    ends = {(k.predecessor, k.successor) for links in by_pair.values() for k in links}
    thens = {then for _, then in ends}
    starts = sorted(placed.start for id_, placed in schedules[0].items() if id_ in thens)
    if len(starts) < _FEWEST_LINKS:
        return []
    stop = max(int(starts[int(_UNTIL_BEGUN * len(starts))]), 0)
    stocks = [min(own) for own in zip(*(_stocks(ends, d, stop) for d in schedules), strict=True)]
    for ahead in range(_MOST_AHEAD, 0, -1):
        short = [-1, *(day for day, stock in enumerate(stocks) if stock < ahead - 1e-9), stop]
        days = max((range(a + 1, b) for a, b in itertools.pairwise(short)), key=len)
        if len(days) >= _SHORTEST_RUN:
            after, do = (type_filter(set(own)) for own in zip(*by_pair, strict=True))
            dates = {"From": describe_day(project, days[0]), "To": describe_day(project, days[-1])}
            return [
                {"Name": "Drilled ahead", "After": after, "Do": do, "Ahead": str(ahead)} | dates
            ]
    return []


def _stocks(ends: set[tuple[str, str]], done: Done, stop: int) -> Iterator[float]:
    """For each day before `stop`. A day is given up at each end, so that rounding cannot matter."""
    changes, before = [0.0] * (stop + 1), Counter(then for _, then in ends)
    for first, then in ends:
        if first in done:
            changes[min(max(math.ceil(done[first].finish), 0), stop)] += 1 / before[then]
        if then in done:
            changes[min(max(math.floor(done[then].start) - 1, 0), stop)] -= 1 / before[then]
    return itertools.accumulate(changes[:stop])
