"""The links and groups that still hold, once some work has begun or been fixed."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from winze.model.clock import MINUTE, describe_day
from winze.model.findings import Finding
from winze.model.forecast.begun import Begun
from winze.model.forecast.room import overlap
from winze.model.forecast.work_left import link_left, rounded_up
from winze.model.placement import Placed
from winze.model.project import Group, GroupRule, Link, LinkType, Project
from winze.model.spelling import listed


def links_left(project: Project, begun: Mapping[str, Begun]) -> Iterator[Link]:
    """Nothing holds back work that has begun."""
    whole_days = project.whole_days
    for link in project.links:
        if link.successor in begun:
            continue
        if (first := begun.get(link.predecessor)) is None:
            yield link
            continue
        days_ago = None
        if first.left and link.type[0] == "S":
            if link.lag_share > 1 - first.left.share and link.max_lag_days is None:
                # That share of the work is still to come, so it is counted back from the finish.
                link = replace(
                    link, type=LinkType("F" + link.type[1]), lag_share=link.lag_share - 1
                )
            else:
                days_ago = first.resume - first.start
        link = link_left(link, first.whole.duration_days, days_ago)
        lag = rounded_up(link.lag_days, whole_days)
        most = None if link.max_lag_days is None else max(link.max_lag_days, lag)
        yield replace(link, lag_days=lag, max_lag_days=most)


def out_of_sequence(project: Project, begun: Mapping[str, Begun]) -> Iterator[Finding]:
    """A warning for each activity that ran ahead of its links."""
    ways_in: dict[tuple[str, object], list[Link]] = defaultdict(list)
    for number, link in enumerate(project.links):
        if link.successor in begun:
            ways_in[link.successor, link.any_of or number].append(link)
    ahead_of: dict[str, list[str]] = defaultdict(list)
    for (id_, _), links in ways_in.items():
        if all(_is_early(link, begun.get(link.predecessor), begun[id_]) for link in links):
            ahead_of[id_] += [link.predecessor for link in links]
    rows = {a.id: a.row for a in project.forecast.progress} if project.forecast else {}
    for id_, others in ahead_of.items():
        names = listed(list(dict.fromkeys(others)))
        yield Finding(
            code="out-of-sequence",
            file=project.sources.progress,
            row=rows.get(id_),
            problem=f"{id_} began on {describe_day(project, begun[id_].start)}, ahead of its link "
            f"from {names}, which therefore no longer holds",
            remedy="Check the progress, or the link",
        )


def _is_early(link: Link, first: Begun | None, then: Begun) -> bool:
    if first is None:
        return True
    finish = first.finish
    tied = (first.start if link.type[0] == "S" else finish) + link.lag_days
    # When a share of the work was reached is not recorded, so it is taken at its soonest.
    tied += min(link.lag_share * days for days in (first.whole.duration_days, finish - first.start))
    return (then.start if link.type[1] == "S" else then.finish) < tied - MINUTE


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
