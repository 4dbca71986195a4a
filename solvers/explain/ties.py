"""The dates, calendars, links and groups that rule out other times for an activity."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import MINUTE, NOISE, snap_to_minute
from winze.model.columns import Flags, Floats
from winze.model.placement import Placed
from winze.model.project import Activity, Group, GroupRule, Link, LinkType, Objective
from winze.model.rules.links import describe_lag, held_until
from winze.model.spelling import listed
from winze.model.timing import WorkingDays, applies
from winze.solvers.explain.laid_out import LaidOutSchedule, Obstacle, Tries, figure


def tied_end(link: Link, then: Placed) -> float:
    return then.finish if link.type[1] == "F" else then.start


def needs(scene: LaidOutSchedule, id_: str) -> list[list[Link]]:
    """The links into an activity, in sets of which one link must hold."""
    plain, choices = [], defaultdict(list)
    for link in scene.network.into[id_]:
        if link.any_of:
            choices[link.any_of].append(link)
        else:
            plain.append([link])
    return [*plain, *choices.values()]


def first_way_in(
    scene: LaidOutSchedule, ways: Sequence[Link], start: float, finish: float
) -> Link | None:
    """If none of these links is kept by such ends: the nearest to it, of those that are done."""
    nearest = None
    for link in ways:
        if first := scene.done.get(link.predecessor):
            wait = held_until(scene.timetable, link, first) - (
                finish if link.type[1] == "F" else start
            )
            if wait <= MINUTE:
                return None
            if nearest is None or wait < nearest[0]:
                nearest = wait, link
    return nearest[1] if nearest else None


def within_its_dates(scene: LaidOutSchedule, tries: Tries) -> Flags:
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


def last_finish(scene: LaidOutSchedule, activity: Activity) -> float:
    horizon = scene.project.horizon_days
    return horizon if activity.deadline is None else min(activity.deadline, horizon)


def from_predecessors(scene: LaidOutSchedule, tries: Tries) -> Iterator[Obstacle]:
    """Those that are left out are passed over: whoever asks has dealt with them."""
    for ways in needs(scene, tries.activity.id):
        done = [(k, scene.done[k.predecessor]) for k in ways if k.predecessor in scene.done]
        waits = np.full(len(tries.begins), bool(done))
        for link, first in done:
            waits &= _own_end(link, tries) < held_until(scene.timetable, link, first) - MINUTE
        yield Obstacle(waits, partial(_waits, scene, tries, ways))


def from_other_ties(scene: LaidOutSchedule, tries: Tries) -> Iterator[Obstacle]:
    id_ = tries.activity.id
    for link in scene.network.into[id_]:
        if link.max_lag_days is not None and (first := scene.done.get(link.predecessor)):
            latest = (first.finish if link.type[0] == "F" else first.start) + link.max_lag_days
            late = _own_end(link, tries) > latest + MINUTE
            yield Obstacle(late, partial(must_follow_in_time, scene, link, latest))
    for link in scene.network.out_of[id_]:
        yield from _from_successor(scene, tries, link)
    for group in scene.groups[id_]:
        for other in group.members if group.rule == GroupRule.NO_OVERLAP else ():
            if other != id_ and (rival := scene.done.get(other)):
                overlaps = tries.finishes > rival.start + MINUTE
                overlaps &= tries.starts < rival.finish - MINUTE
                yield Obstacle(overlaps, partial(overlap, scene, id_, group, rival))


def _from_successor(scene: LaidOutSchedule, tries: Tries, link: Link) -> Iterator[Obstacle]:
    then, horizon = scene.done.get(link.successor), scene.project.horizon_days
    if then is None and link.must_follow:
        everywhere = np.ones(len(tries.begins), bool)
        if tries.now is None:  # otherwise moving it changes nothing about that
            yield Obstacle(everywhere, partial(follower_left_out, scene, link), True)
        return
    if then is not None:
        early = tied_end(link, then) < scene.lagged(link, _own_moment(link, tries)) - MINUTE
        if link.any_of:
            early &= _is_only_way_in(scene, tries, link, then)
        yield Obstacle(early, partial(successor_waits, scene, link, then))
    if link.max_lag_days is None:
        return
    latest = (tries.finishes if link.type[0] == "F" else tries.starts) + link.max_lag_days
    if then is not None:
        late = tied_end(link, then) > latest + MINUTE
        yield Obstacle(late, partial(successor_too_late, scene, link, then))
        return
    if link.type[1] == "S":
        follower = scene.activities[link.successor]
        latest = scene.clock(follower).after(latest, follower.duration_days)
    yield Obstacle(latest <= horizon + NOISE, partial(follower_left_out, scene, link), True)


def _is_only_way_in(scene: LaidOutSchedule, tries: Tries, link: Link, then: Placed) -> Flags:
    """For each try, whether every other link with that label fails."""
    fails = np.ones(len(tries.begins), bool)
    for way in scene.network.into[link.successor]:
        if way.any_of != link.any_of:
            continue
        if way.predecessor == link.predecessor:
            fails &= tied_end(way, then) < scene.lagged(way, _own_moment(way, tries)) - MINUTE
        elif first := scene.done.get(way.predecessor):
            fails &= tied_end(way, then) < held_until(scene.timetable, way, first) - MINUTE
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


def _waits(scene: LaidOutSchedule, tries: Tries, ways: Sequence[Link], begin: float) -> Cause:
    one = tries.only(begin)
    link = first_way_in(scene, ways, one.starts[0], one.finishes[0]) or ways[0]
    until = held_until(scene.timetable, link, scene.done[link.predecessor])
    return waits_for(scene, link, until, begin)


# The causes that come from links, groups and calendars, in a planner's words.


def waits_for(scene: LaidOutSchedule, link: Link, until: float, tried: float) -> Cause:
    first = scene.done[link.predecessor]
    does = f"starts on {scene.day(first.start)}"
    if link.type[0] == "F":
        does = f"finishes at {scene.end(first.finish)}"
        if first.finish == first.start:
            does = f"falls on {scene.day(first.start)}"
    text = f"It waits for {scene.called(link.predecessor)}, which {does}"
    if link.type != LinkType.FS or link.lag_days or link.lag_share:
        allows = f"start on {scene.day(until)}"
        if link.type[1] == "F":
            allows = f"finish at {scene.end(until)}"
        text += f". The {link.type} link{describe_lag(link)} lets it {allows} at the earliest"
    if link.any_of:
        text += f". None of its other ways in ({link.any_of}) is ready sooner"
    return _about(link.successor, "link", text, link.predecessor, tried)


def must_follow_in_time(scene: LaidOutSchedule, link: Link, latest: float, tried: float) -> Cause:
    by = (
        f"finish by {scene.end(latest)}" if link.type[1] == "F" else f"start by {scene.day(latest)}"
    )
    text = (
        f"It must {by}: its max lag after {scene.called(link.predecessor)} is {_lag(scene, link)}"
    )
    return _about(link.successor, "max-lag", text, link.predecessor, tried, link.practice or None)


def successor_waits(scene: LaidOutSchedule, link: Link, then: Placed, tried: float) -> Cause:
    text = f"It would hold up {scene.called(link.successor)}, which {_tied(scene, link, then)}"
    return _about(link.predecessor, "successor", text, link.successor, tried)


def successor_too_late(scene: LaidOutSchedule, link: Link, then: Placed, tried: float) -> Cause:
    text = (
        f"{scene.called(link.successor)} must follow it within {_lag(scene, link)}, "
        f"and {_tied(scene, link, then)}"
    )
    return _about(link.predecessor, "max-lag", text, link.successor, tried, link.practice or None)


def follower_left_out(scene: LaidOutSchedule, link: Link, tried: float) -> Cause:
    within = "" if link.must_follow else f" within {_lag(scene, link)}"
    text = f"{scene.called(link.successor)} would have to follow it{within}, and is left out"
    if scene.project.objective == Objective.NPV and (worth := scene.best_worth(link.successor)) < 0:
        text += f". That work costs {figure(-worth)}"
    return _about(link.predecessor, "must-follow", text, link.successor, tried)


def overlap(scene: LaidOutSchedule, id_: str, group: Group, rival: Placed, tried: float) -> Cause:
    text = (
        f"It may not overlap {scene.called(rival.activity.id)}, which runs from "
        f"{scene.day(rival.start)} to {scene.end(rival.finish)} ({group.name})"
    )
    return _about(id_, "group", text, rival.activity.id, tried, group.name)


def closed_days(scene: LaidOutSchedule, activity: Activity, first: float, stop: float) -> Cause:
    """Its calendars close all the time from `first` to `stop`, a midnight."""
    project, days = scene.project, slice(math.floor(first), math.ceil(stop))
    names = [
        calendar.name
        for calendar in project.calendars
        if applies(calendar, activity) and not WorkingDays(project, [calendar]).open[days].all()
    ]
    names = list(dict.fromkeys(names))
    when = f"on {scene.day(days.start)}"
    if days.stop > days.start + 1:
        when = f"from {scene.day(days.start)} to {scene.day(days.stop - 1)}"
    text = f"It waits for a working day: there is no work {when} under {listed(names)}."
    tried = max(float(days.stop - 1), first)
    return Cause(code="calendar", message=text, subject=activity.id, rule=names[0], tried=tried)


def as_for(cause: Cause) -> Cause:
    """The cause of another activity than the one that was asked about."""
    return replace(cause, message=f"As for {cause.subject}: {cause.message}")


def _lag(scene: LaidOutSchedule, link: Link) -> str:
    return scene.length(link.max_lag_days or 0.0) + f" ({link.practice})" * bool(link.practice)


def _tied(scene: LaidOutSchedule, link: Link, then: Placed) -> str:
    if link.type[1] == "F":
        return f"finishes at {scene.end(then.finish)}"
    return f"starts on {scene.day(then.start)}"


def _about(
    subject: str, code: str, text: str, other: str, tried: float, rule: str | None = None
) -> Cause:
    return Cause(
        code=code, message=f"{text}.", subject=subject, activities=(other,), tried=tried, rule=rule
    )
