"""The checker's part for groups."""

from collections.abc import Iterator, Mapping, Sequence

from winze.model.breach import Breach
from winze.model.clock import MINUTE, describe_day, describe_finish
from winze.model.placement import Placed
from winze.model.project import Group, GroupRule, Project
from winze.model.spelling import listed


def group_breaches(project: Project, done: Mapping[str, Placed]) -> Iterator[Breach]:
    """One breach for each choice made twice, and for each member that begins too soon."""
    for group in project.groups:
        ids = tuple(id_ for id_ in group.members if id_ in done)
        if len(ids) < 2:
            continue
        if group.rule == GroupRule.AT_MOST_ONE:
            message = f"{group.name}: at most one may be done, but {listed(ids)} are scheduled."
            yield Breach("at-most-one", message, ids)
        else:
            yield from _overlaps(project, group, [done[id_] for id_ in ids])


def _overlaps(project: Project, group: Group, members: Sequence[Placed]) -> Iterator[Breach]:
    running, *later = sorted(members, key=lambda member: (member.start, member.finish))
    for member in later:
        if running.finish > member.start + MINUTE and member.finish > running.start + MINUTE:
            ids = member.activity.id, running.activity.id
            message = (
                f"{group.name}: {ids[0]} starts {describe_day(project, member.start)}, but may not "
                f"overlap {ids[1]}, which runs to {describe_finish(project, running.finish)}."
            )
            yield Breach("overlap", message, ids)
        if member.finish > running.finish:
            running = member
