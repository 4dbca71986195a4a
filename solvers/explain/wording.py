"""The causes that come from links, groups and calendars, in a planner's words."""

import math
from dataclasses import replace

from winze.model.explanation import Cause
from winze.model.link_check import describe_lag
from winze.model.placement import Placed
from winze.model.project import Activity, Group, Link, LinkType, Objective
from winze.model.spelling import listed
from winze.model.timing import WorkingDays, applies
from winze.solvers.explain.scene import Scene, figure


def waits_for(scene: Scene, link: Link, until: float, tried: float) -> Cause:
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


def must_follow_in_time(scene: Scene, link: Link, latest: float, tried: float) -> Cause:
    by = (
        f"finish by {scene.end(latest)}" if link.type[1] == "F" else f"start by {scene.day(latest)}"
    )
    text = (
        f"It must {by}: its max lag after {scene.called(link.predecessor)} is {_lag(scene, link)}"
    )
    return _about(link.successor, "max-lag", text, link.predecessor, tried)


def successor_waits(scene: Scene, link: Link, then: Placed, tried: float) -> Cause:
    text = f"It would hold up {scene.called(link.successor)}, which {_tied(scene, link, then)}"
    return _about(link.predecessor, "successor", text, link.successor, tried)


def successor_too_late(scene: Scene, link: Link, then: Placed, tried: float) -> Cause:
    text = (
        f"{scene.called(link.successor)} must follow it within {_lag(scene, link)}, "
        f"and {_tied(scene, link, then)}"
    )
    return _about(link.predecessor, "max-lag", text, link.successor, tried)


def follower_left_out(scene: Scene, link: Link, tried: float) -> Cause:
    within = "" if link.must_follow else f" within {_lag(scene, link)}"
    text = f"{scene.called(link.successor)} would have to follow it{within}, and is left out"
    if scene.project.objective == Objective.NPV and (worth := scene.best_worth(link.successor)) < 0:
        text += f". That work costs {figure(-worth)}"
    return _about(link.predecessor, "must-follow", text, link.successor, tried)


def overlap(scene: Scene, id_: str, group: Group, rival: Placed, tried: float) -> Cause:
    text = (
        f"It may not overlap {scene.called(rival.activity.id)}, which runs from "
        f"{scene.day(rival.start)} to {scene.end(rival.finish)} ({group.name})"
    )
    return _about(id_, "group", text, rival.activity.id, tried, group.name)


def closed_days(scene: Scene, activity: Activity, first: float, stop: float) -> Cause:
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


def _lag(scene: Scene, link: Link) -> str:
    return scene.length(link.max_lag_days or 0.0)


def _tied(scene: Scene, link: Link, then: Placed) -> str:
    if link.type[1] == "F":
        return f"finishes at {scene.end(then.finish)}"
    return f"starts on {scene.day(then.start)}"


def _about(
    subject: str, code: str, text: str, other: str, tried: float, rule: str | None = None
) -> Cause:
    return Cause(
        code=code, message=f"{text}.", subject=subject, activities=(other,), tried=tried, rule=rule
    )
