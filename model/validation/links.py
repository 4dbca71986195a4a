"""The faults of links."""

from collections.abc import Collection, Iterator
from functools import partial

from winze.model.clock import NOISE, describe_days
from winze.model.cycles import find_cycles
from winze.model.findings import Finding
from winze.model.project import Activity, Link, LinkType, Project
from winze.model.spelling import IdFinder, suggest
from winze.model.validation.common import MAX_DAYS, Place, number_fault, usable

MAX_LAG_SHARE = 100  # times the predecessor's duration
_LONGEST_PATH_SHOWN = 40


def link_faults(project: Project) -> Iterator[Finding]:
    file = project.sources.links
    ids = {activity.id: activity for activity in project.activities}
    finder, types = IdFinder(ids), frozenset(LinkType)
    joined = []
    for link in project.links:
        if link.predecessor in ids and link.successor in ids and link.predecessor != link.successor:
            joined.append(link)
        elif ids:  # with no activities, every link would repeat that one fault
            yield from _end_faults(partial(Finding, file=file, row=link.row), link, ids, finder)
        lags = link.lag_days, link.lag_share, link.max_lag_days
        if lags != (0, 0, None) or link.type not in types:
            at = partial(Finding, file=file, row=link.row)
            yield from _timing_faults(at, link, ids.get(link.predecessor))
        if link.any_of and (link.must_follow or link.max_lag_days is not None):
            yield _any_of_fault(partial(Finding, file=file, row=link.row), link)
    for cycle in find_cycles(joined):
        yield _cycle_fault(partial(Finding, file=file), cycle)


def _end_faults(at: Place, link: Link, ids: Collection[str], finder: IdFinder) -> Iterator[Finding]:
    for column, id_ in (("Predecessor", link.predecessor), ("Successor", link.successor)):
        if id_ == "":
            yield at(
                code="empty-id",
                column=column,
                problem=f"the link has no {column.lower()}",
                remedy="Give an activity's ID, or delete the link",
            )
        elif id_ not in ids:
            yield at(
                code=f"unknown-{column.lower()}",
                column=column,
                value=str(id_),
                problem="matches no activity",
                remedy=suggest(finder.near(id_), "Correct the ID or add the activity"),
            )
    if link.predecessor == link.successor != "" and link.successor in ids:
        yield at(
            code="self-link",
            column="Successor",
            value=link.successor,
            problem="cannot wait for itself",
            remedy="Correct one of the two IDs, or delete the link",
        )


def _timing_faults(at: Place, link: Link, first: Activity | None) -> Iterator[Finding]:
    subject = f"link {link.predecessor} to {link.successor}"
    if link.type not in list(LinkType):
        yield at(
            code="bad-link-type",
            column="Type",
            value=str(link.type),
            problem=f"is not a type of link ({subject})",
            remedy="Use FS, SS, FF or SF",
        )
    lag, share, max_lag = link.lag_days, link.lag_share, link.max_lag_days
    if not usable(lag, MAX_DAYS):
        yield number_fault(at, "Lag", lag, subject)
    elif not usable(share, MAX_LAG_SHARE):
        yield number_fault(at, "Lag", share, subject)
    elif max_lag is not None and not usable(max_lag, MAX_DAYS):
        yield number_fault(at, "Max Lag", max_lag, subject)
    elif max_lag is not None and share >= 0:  # pauses and breaks can stretch an overlap any length
        if share and first is not None and usable(first.duration_days, MAX_DAYS):
            lag += share * first.duration_days
        if max_lag < lag - NOISE:
            yield at(
                code="max-lag-below-lag",
                column="Max Lag",
                value=f"{max_lag:g}",
                problem=f"is less than the lag of {describe_days(lag)} ({subject})",
                remedy="Raise Max Lag, or leave it empty for no limit",
            )


def _any_of_fault(at: Place, link: Link) -> Finding:
    rule = "Must Follow" if link.must_follow else "Max Lag"
    return at(
        code="any-of-with-follow",
        column=rule,
        problem=f"the link from {link.predecessor} to {link.successor} is one of several ways in, "
        f"so it cannot also have {rule}",
        remedy=f"Clear Any Of or {rule}",
    )


def _cycle_fault(at: Place, cycle: list[Link]) -> Finding:
    # The last row is the likeliest slip, so the path ends with it.
    last = max(range(len(cycle)), key=lambda index: cycle[index].row or 0)
    cycle = cycle[last + 1 :] + cycle[: last + 1]
    path = [str(link.predecessor) for link in (*cycle, cycle[0])]
    if len(path) > _LONGEST_PATH_SHOWN:
        half = _LONGEST_PATH_SHOWN // 2
        path[half:-half] = [f"({len(path) - 2 * half:,} more)"]
    return at(
        code="cycle",
        row=cycle[-1].row,
        problem=f"these activities wait for each other in a circle: {' -> '.join(path)}",
        remedy="Delete or reverse one of these links",
    )
