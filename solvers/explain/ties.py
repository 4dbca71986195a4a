"""The dates, calendars, links and groups that rule out other times for an activity."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from winze.model.clock import MINUTE, NOISE, snap_to_minute
from winze.model.columns import Flags, Floats
from winze.model.explanation import Cause
from winze.model.link_check import tied_moment
from winze.model.placement import Placed
from winze.model.project import Activity, GroupRule, Link
from winze.solvers.explain import wording
from winze.solvers.explain.scene import Scene
from winze.solvers.explain.tries import Obstacle, Tries


def held_until(scene: Scene, link: Link, first: Placed) -> float:
    """The first instant that the link allows for its successor's tied end."""
    return tied_moment(scene.timetable, link, first) + link.lag_days


def tied_end(link: Link, then: Placed) -> float:
    return then.finish if link.type[1] == "F" else then.start


def needs(scene: Scene, id_: str) -> list[list[Link]]:
    """The links into an activity, in sets of which one link must hold."""
    plain, choices = [], defaultdict(list)
    for link in scene.network.into[id_]:
        if link.any_of:
            choices[link.any_of].append(link)
        else:
            plain.append([link])
    return [*plain, *choices.values()]


def first_way_in(scene: Scene, ways: Sequence[Link], start: float, finish: float) -> Link | None:
    """If none of these links is kept by such ends: the nearest to it, of those that are done."""
    nearest = None
    for link in ways:
        if first := scene.done.get(link.predecessor):
            wait = held_until(scene, link, first) - (finish if link.type[1] == "F" else start)
            if wait <= MINUTE:
                return None
            if nearest is None or wait < nearest[0]:
                nearest = wait, link
    return nearest[1] if nearest else None


def within_its_dates(scene: Scene, tries: Tries) -> Flags:
    """The tries that the horizon, its own dates and its calendars allow."""
    activity, begins = tries.activity, tries.begins
    allowed = (begins >= 0) & (tries.finishes <= last_finish(scene, activity) + NOISE)
    allowed &= tries.starts >= snap_to_minute(activity.earliest_start or 0.0)
    if tries.length:
        allowed &= tries.clock.is_open(begins)
    if tries.now and tries.stretch:
        allowed &= begins >= tries.now.sections[tries.stretch - 1][1] - NOISE
    if tries.now and not tries.is_last:
        allowed &= tries.ends <= tries.now.sections[tries.stretch + 1][0] + NOISE
    return allowed


def last_finish(scene: Scene, activity: Activity) -> float:
    horizon = scene.project.horizon_days
    return horizon if activity.deadline is None else min(activity.deadline, horizon)


def from_predecessors(scene: Scene, tries: Tries) -> Iterator[Obstacle]:
    """Those that are left out are passed over: whoever asks has dealt with them."""
    for ways in needs(scene, tries.activity.id):
        done = [(k, scene.done[k.predecessor]) for k in ways if k.predecessor in scene.done]
        waits = np.full(len(tries.begins), bool(done))
        for link, first in done:
            waits &= _own_end(link, tries) < held_until(scene, link, first) - MINUTE
        yield Obstacle(waits, partial(_waits, scene, tries, ways))


def from_other_ties(scene: Scene, tries: Tries) -> Iterator[Obstacle]:
    id_ = tries.activity.id
    for link in scene.network.into[id_]:
        if link.max_lag_days is not None and (first := scene.done.get(link.predecessor)):
            latest = (first.finish if link.type[0] == "F" else first.start) + link.max_lag_days
            late = _own_end(link, tries) > latest + MINUTE
            yield Obstacle(late, partial(wording.must_follow_in_time, scene, link, latest))
    for link in scene.network.out_of[id_]:
        yield from _from_successor(scene, tries, link)
    for group in scene.groups[id_]:
        for other in group.members if group.rule == GroupRule.NO_OVERLAP else ():
            if other != id_ and (rival := scene.done.get(other)):
                overlaps = tries.finishes > rival.start + MINUTE
                overlaps &= tries.starts < rival.finish - MINUTE
                yield Obstacle(overlaps, partial(wording.overlap, scene, id_, group, rival))


def _from_successor(scene: Scene, tries: Tries, link: Link) -> Iterator[Obstacle]:
    then, horizon = scene.done.get(link.successor), scene.project.horizon_days
    if then is None and link.must_follow:
        everywhere = np.ones(len(tries.begins), bool)
        if tries.now is None:  # otherwise moving it changes nothing about that
            yield Obstacle(everywhere, partial(wording.follower_left_out, scene, link), True)
        return
    if then is not None:
        early = tied_end(link, then) < _own_moment(link, tries) + link.lag_days - MINUTE
        if link.any_of:
            early &= _is_only_way_in(scene, tries, link, then)
        yield Obstacle(early, partial(wording.successor_waits, scene, link, then))
    if link.max_lag_days is None:
        return
    latest = (tries.finishes if link.type[0] == "F" else tries.starts) + link.max_lag_days
    if then is not None:
        late = tied_end(link, then) > latest + MINUTE
        yield Obstacle(late, partial(wording.successor_too_late, scene, link, then))
        return
    if link.type[1] == "S":
        follower = scene.activities[link.successor]
        latest = scene.clock(follower).after(latest, follower.duration_days)
    yield Obstacle(latest <= horizon + NOISE, partial(wording.follower_left_out, scene, link), True)


def _is_only_way_in(scene: Scene, tries: Tries, link: Link, then: Placed) -> Flags:
    """For each try, whether every other link with that label fails."""
    fails = np.ones(len(tries.begins), bool)
    for way in scene.network.into[link.successor]:
        if way.any_of != link.any_of:
            continue
        if way.predecessor == link.predecessor:
            fails &= tied_end(way, then) < _own_moment(way, tries) + way.lag_days - MINUTE
        elif first := scene.done.get(way.predecessor):
            fails &= tied_end(way, then) < held_until(scene, way, first) - MINUTE
    return fails


def _own_end(link: Link, tries: Tries) -> Floats:
    return tries.finishes if link.type[1] == "F" else tries.starts


def _own_moment(link: Link, tries: Tries) -> Floats:
    """As `tied_moment`, where the predecessor is the one that moves."""
    share, days = (link.type[0] == "F") + link.lag_share, tries.activity.duration_days
    if share <= 0:
        return tries.starts + share * days
    if share >= 1:
        return tries.finishes + (share - 1) * days
    return tries.reaches(share * days)


def _waits(scene: Scene, tries: Tries, ways: Sequence[Link], begin: float) -> Cause:
    one = tries.only(begin)
    link = first_way_in(scene, ways, one.starts[0], one.finishes[0]) or ways[0]
    until = held_until(scene, link, scene.done[link.predecessor])
    return wording.waits_for(scene, link, until, begin)
