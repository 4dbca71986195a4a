"""Groups: their faults, and their check against a schedule."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from winze.model.breaches import Breach
from winze.model.clock import MINUTE, describe_day, describe_finish
from winze.model.findings import Finding
from winze.model.placement import Placed
from winze.model.project import Activity, Group, GroupRule, Project
from winze.model.rules.input_checks import Place
from winze.model.spelling import IdFinder, listed, suggest

MAX_MEMBERS = 500
MAX_PAIRS = 2_000_000  # over all groups
_SMALLER = "Use a limit instead: count with a Max of 1 keeps any number of activities apart"


def group_faults(project: Project) -> Iterator[Finding]:
    if not (project.groups and project.activities):
        return
    activities = {activity.id: activity for activity in project.activities}
    finder, pairs = IdFinder(activities), 0
    for group in project.groups:
        at = partial(Finding, file=project.sources.groups, row=group.row)
        if group.rule not in list(GroupRule):
            yield at(
                code="bad-group-rule",
                column="Rule",
                value=str(group.rule),
                problem=f"is not a rule for a group (group {group.name})",
                remedy=f"Use {' or '.join(GroupRule)}",
            )
        if (size := len(group.members)) > MAX_MEMBERS:
            problem = f"group {group.name} has {size:,} members, more than {MAX_MEMBERS}"
            yield at(code="too-large", problem=problem, remedy=_SMALLER)
            continue
        before, pairs = pairs, pairs + math.comb(size, 2)
        if before <= MAX_PAIRS < pairs:
            problem = f"group {group.name} brings the pairs in all groups to over {MAX_PAIRS:,}"
            yield at(code="too-large", problem=problem, remedy=_SMALLER)
        yield from _member_faults(at, group, activities, finder)


def _member_faults(
    at: Place, group: Group, activities: Mapping[str, Activity], finder: IdFinder
) -> Iterator[Finding]:
    required = []
    for id_, times in Counter(group.members).items():
        if id_ not in activities:
            yield at(
                code="unknown-member",
                column="Activities",
                problem=f"{id_!r} matches no activity (group {group.name})",
                remedy=suggest(finder.near(id_), "Correct the ID or add the activity"),
            )
        elif times > 1:
            yield at(
                code="repeated-member",
                column="Activities",
                problem=f"{id_} is in group {group.name} more than once",
                remedy="List it once",
            )
        elif activities[id_].required:
            required.append(str(id_))
    if group.rule == GroupRule.AT_MOST_ONE and len(required) > 1:
        yield at(
            code="several-required",
            problem=f"{listed(required)} must be done, but group {group.name} allows at most one",
            remedy="Clear Mandatory and Fixed Start on all but one, or change the group",
        )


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
