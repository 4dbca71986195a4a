"""The links and groups that still hold, once some work has begun or been fixed."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from winze.model.clock import MINUTE, NOISE, describe_day
from winze.model.findings import Finding
from winze.model.placement import Placed
from winze.model.progress import Begun, ProgressToDate, rounded_up
from winze.model.project import Group, GroupRule, Link, LinkType, Project
from winze.model.rules.levelling import Walk
from winze.model.rules.room import overlap
from winze.model.spelling import listed
from winze.model.timing import Timetable

_NO_WAIT = -1e5  # a lag that holds nothing back


def with_links_left(now: Project, progress: ProgressToDate, warnings: list[Finding]) -> Project:
    """`now` has the parts of the work that has begun, and the links as they were planned.

    A link into such work holds for as long as it can still be kept.
    """
    begun, whole_days, timetable = progress.begun, now.whole_days, Timetable(now)
    rules: dict[tuple[str, object], list[Link]] = defaultdict(list)
    links, ahead_of = list[Link](), defaultdict[str, list[str]](list)
    for number, link in enumerate(now.links):
        if link.waits and link.predecessor in begun:
            links.append(_only_its_waits(link, begun))
            link = replace(link, waits=())
        elif link.waits and link.successor in begun and link.type[1] == "S":
            link = replace(link, waits=())  # it began ahead of its predecessor
        rules[link.successor, link.any_of or number].append(link)
    for (id_, _), ways_in in rules.items():
        settled = [link for link in ways_in if _is_settled(link, begun)]
        if not all(_was_early(link, progress, timetable) for link in settled):
            continue
        if len(settled) == len(ways_in):
            ahead_of[id_] += [link.predecessor for link in settled]
        for link in (link for link in ways_in if link not in settled):
            links += _between_parts(link, progress, timetable, whole_days)
    now = replace(now, links=tuple(links))
    if any(link.successor in begun for link in links):
        now = replace(now, links=tuple(_within_reach(now, ahead_of)))
    rows = {a.id: a.row for a in now.forecast.progress} if now.forecast else {}
    warnings += (
        Finding(
            code="out-of-sequence",
            file=now.sources.progress,
            row=rows.get(id_),
            problem=f"{id_} began on {describe_day(now, begun[id_].start)}, ahead of its link "
            f"from {listed(list(dict.fromkeys(others)))}, which therefore no longer holds",
            remedy="Check the progress, or the link",
        )
        for id_, others in ahead_of.items()
    )
    return now


def _only_its_waits(link: Link, begun: Mapping[str, Begun]) -> Link:
    """A link that holds nothing back, between the parts that have the two ends which it ties."""

    def part(id_: str, end: str) -> str:
        work = begun.get(id_)
        return work.done[0].id if work and work.done and end == "S" else id_

    return Link(
        predecessor=part(link.predecessor, link.type[0]),
        successor=part(link.successor, link.type[1]),
        type=link.type,
        lag_days=_NO_WAIT,
        waits=link.waits,
        row=link.row,
    )


def _tied_share(link: Link) -> float:
    """How much of the predecessor's work the lag in days counts from."""
    return (link.type[0] == "F") + link.lag_share


def _is_to_come(link: Link, first: Begun) -> bool:
    return first.left is not None and _tied_share(link) > max(first.share_done, 0.0) + NOISE


def _is_settled(link: Link, begun: Mapping[str, Begun]) -> bool:
    """Whether both the moments that it ties have passed."""
    first, then = begun.get(link.predecessor), begun.get(link.successor)
    if first is None or then is None or _is_to_come(link, first):
        return False
    return link.type[1] == "S" or then.left is None


def _tied_moment(link: Link, progress: ProgressToDate) -> float:
    """Of a predecessor that has reached it."""
    first, share = progress.begun[link.predecessor], _tied_share(link)
    if 0 < share < 1:
        return progress.reached(first, share)
    end, beyond = (first.start, share) if share <= 0 else (first.until, share - 1)
    return end + beyond * first.whole.duration_days


def _was_early(link: Link, progress: ProgressToDate, timetable: Timetable) -> bool:
    first, then = progress.begun[link.predecessor], progress.begun[link.successor]
    tied, share = _tied_moment(link, progress), _tied_share(link)
    if 0 < share < 1:  # when a share of the work was reached is not recorded
        tied = min(tied, first.start + share * first.whole.duration_days)
    return (then.start if link.type[1] == "S" else then.until) < timetable.lagged(
        link, tied
    ) - MINUTE


def _between_parts(
    link: Link, progress: ProgressToDate, timetable: Timetable, whole_days: bool
) -> Iterator[Link]:
    """The same link, said of the parts that keep the two IDs."""
    first, then = progress.begun.get(link.predecessor), progress.begun.get(link.successor)
    lag, share, end = link.lag_days, link.lag_share, link.type[0]
    later = _head_start(then) * (link.type[1] == "S")
    calendar, most = link.calendar if lag else "", link.max_lag_days
    most = most if most is None else most + later - _head_start(first) * (end == "S")
    if first and first.left and _is_to_come(link, first):
        to_go = (1 - _tied_share(link)) / first.left.share * first.left.days
        if to_go > 0:
            share = -rounded_up(to_go, whole_days) / first.left.days + (end == "S")
        elif calendar:  # the share is elapsed time, which the lag is not
            share, end = (_tied_share(link) - 1) * first.whole.duration_days / first.left.days, "F"
        else:
            lag, share, end = lag + (_tied_share(link) - 1) * first.whole.duration_days, 0.0, "F"
    elif first:
        end = "S" if first.left else end
        own = first.until if end == "F" else first.start + _head_start(first)
        lag, share, calendar = timetable.lagged(link, _tied_moment(link, progress)) - own, 0.0, ""
    if calendar and then:
        later = timetable.lag_days(link).worked(then.start, then.start + later)
    lag = rounded_up(lag + later, whole_days) if first or then else lag
    if most is not None and end != link.type[0]:
        yield replace(link, lag_days=min(_NO_WAIT, most), lag_share=0.0, max_lag_days=most)
        most = None
    kind, most = LinkType(end + link.type[1]), most if most is None else max(most, lag)
    yield replace(
        link, type=kind, lag_days=lag, lag_share=share, max_lag_days=most, calendar=calendar
    )


def _head_start(work: Begun | None) -> float:
    """The days from its actual start to that of the part that keeps its ID."""
    return (work.last.fixed_start or 0.0) - work.start if work and work.last else 0.0


def _within_reach(project: Project, ahead_of: dict[str, list[str]]) -> Iterator[Link]:
    """Without the links into begun work that fail even with all other work as early as can be."""
    walk, failed = Walk(project), set[int]()
    for activity in walk.network.in_order:
        wanted = max(activity.fixed_start or 0.0, activity.earliest_start or 0.0)
        as_it_is = walk.placed(activity, wanted)
        slowest = walk.placed(
            activity, wanted, (), [most] if (most := activity.max_duration_days) else []
        )
        for ways_in in walk.rules_into(activity) if activity.part else ():
            may_wait = activity.sections > 1 and any(link.type[1] == "F" for link in ways_in)
            if not (may_wait or any(walk.holds(link, slowest) for link in ways_in)):
                failed.update(map(id, ways_in))
                ahead_of[activity.id] += [link.predecessor for link in ways_in]
        into = walk.network.into[activity.id]
        into[:] = [link for link in into if id(link) not in failed]
        is_set = activity.part and activity.sections == 1
        soonest = None if is_set else walk.soonest_pausing(activity, wanted)
        walk.done[activity.id] = soonest or as_it_is
    return (link for link in project.links if id(link) not in failed)


def groups_left(
    project: Project, fixed: Mapping[str, Placed], warnings: list[Finding]
) -> Iterator[Group]:
    """Where fixed members break a group, each still excludes the members that are free."""
    for group in project.groups:
        members = group.members
        pinned = [fixed[id_] for id_ in members if id_ in fixed]
        if group.rule == GroupRule.AT_MOST_ONE:
            bound = {a.id for a in project.activities if a.required} if pinned else set()
            clashing = [id_ for id_ in members if id_ in bound]
        else:
            pairs = (pair for pair in itertools.combinations(pinned, 2) if overlap(*pair))
            clashing = list(dict.fromkeys(placed.activity.id for pair in pairs for placed in pair))
        if len(clashing) < 2:
            yield group
            continue
        warnings.append(
            Finding(
                code="out-of-sequence",
                file=project.sources.groups,
                row=group.row,
                problem=f"{listed(clashing)} have begun or are fixed, and break group {group.name}",
                remedy="The group still holds for the other work; check the progress",
            )
        )
        others = tuple(id_ for id_ in members if id_ not in clashing)
        if others:
            yield from (replace(group, members=(id_, *others)) for id_ in clashing)
