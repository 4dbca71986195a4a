"""Links: their faults, and their check against a schedule."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from winze.model.breaches import Breach
from winze.model.clock import MINUTE, NOISE, describe_day, describe_days, describe_finish
from winze.model.findings import Finding
from winze.model.network import find_cycles
from winze.model.placement import Placed
from winze.model.project import CALENDAR, LAG_CALENDARS, Activity, Link, LinkType, Project
from winze.model.rules.input_checks import MAX_DAYS, Place, number_fault, usable
from winze.model.spelling import IdFinder, suggest
from winze.model.timing import Timetable

MAX_LAG_SHARE = 100  # times the predecessor's duration
_LONGEST_PATH_SHOWN = 40

_FROM_FINISH = frozenset({LinkType.FS, LinkType.FF})
_TO_FINISH = frozenset({LinkType.FF, LinkType.SF})


def link_faults(project: Project) -> Iterator[Finding]:
    file = project.sources.links
    ids = {activity.id: activity for activity in project.activities}
    finder, types = IdFinder(ids), frozenset(LinkType)
    named = (values for c in project.calendars for name, values in c.where if name == CALENDAR)
    joined, calendars = [], [*LAG_CALENDARS, *sorted(set[str]().union(*named))]
    for link in project.links:
        if link.predecessor in ids and link.successor in ids and link.predecessor != link.successor:
            joined.append(link)
        elif ids:  # with no activities, every link would repeat that one fault
            yield from _end_faults(partial(Finding, file=file, row=link.row), link, ids, finder)
        lags = link.lag_days, link.lag_share, link.max_lag_days
        if lags != (0, 0, None) or link.type not in types:
            at = partial(Finding, file=file, row=link.row)
            yield from _timing_faults(at, link, ids.get(link.predecessor))
        if link.calendar and link.calendar not in calendars:
            yield Finding(
                code="unknown-calendar",
                file=file,
                row=link.row,
                column=CALENDAR,
                value=link.calendar,
                problem="is no calendar on which a lag can run",
                remedy=f"Use one of: {', '.join(calendars)}. For elapsed days, leave it empty",
            )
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


class LinkCheck:
    """The links of one project."""

    def __init__(self, project: Project, timetable: Timetable) -> None:
        self._project, self._timetable = project, timetable
        self._activities = {activity.id: activity for activity in project.activities}
        self._plain = [link for link in project.links if not link.any_of]
        self._choices: dict[tuple[str, str], list[Link]] = defaultdict(list)
        for link in project.links:
            if link.any_of:
                self._choices[link.successor, link.any_of].append(link)

    def breaches(self, done: Mapping[str, Placed]) -> Iterator[Breach]:
        for link in self._plain:
            first, then = done.get(link.predecessor), done.get(link.successor)
            if first is None:
                if then is not None:
                    fault = f"is scheduled without its predecessor {link.predecessor}"
                    yield _breach("missing-predecessor", link, fault)
                continue
            if then is None and link.must_follow:
                fault = f"is left out, but must be done because {link.predecessor} is"
                yield _breach("must-follow", link, fault)
                continue
            if then is not None and (wait := self._wait(link, first, then)):
                yield _breach("link-too-early", link, f"{self._when(link, then)}, but {wait}")
            if link.max_lag_days is not None:
                yield from self._lateness(link, link.max_lag_days, first, then)
        for (id_, _), links in self._choices.items():
            if id_ in done:
                yield from self._no_way_in(links, done[id_], done)

    def holds(self, link: Link, first: Placed, then: Placed) -> bool:
        """Whether the successor waits long enough. The link's max lag is not looked at."""
        return _successor_end(link, then) >= held_until(self._timetable, link, first) - MINUTE

    def _wait(self, link: Link, first: Placed, then: Placed) -> str | None:
        """Why the successor is too early, if it is."""
        if self.holds(link, first, then):
            return None
        earliest = held_until(self._timetable, link, first)
        return f"{_describe_link(link)} holds it until {self._describe_end(link, earliest)}"

    def _lateness(
        self, link: Link, max_lag: float, first: Placed, then: Placed | None
    ) -> Iterator[Breach]:
        latest = _predecessor_end(link, first) + max_lag
        if then is not None:
            late = _successor_end(link, then) > latest + MINUTE
        elif link.type in _TO_FINISH:
            late = latest <= self._project.horizon_days + NOISE
        else:
            finish = self._timetable.finish(self._activities[link.successor], latest)
            late = finish <= self._project.horizon_days + NOISE
        if late:
            state = "is left out" if then is None else self._when(link, then)
            verb = "finish" if link.type in _TO_FINISH else "start"
            fault = (
                f"{state}, but must {verb} by {self._describe_end(link, latest)}: "
                f"its max lag after {link.predecessor} is {describe_days(max_lag)}"
            )
            fault += f" ({link.practice})" if link.practice else ""
            yield _breach("max-lag", link, fault)

    def _no_way_in(
        self, links: Sequence[Link], then: Placed, done: Mapping[str, Placed]
    ) -> Iterator[Breach]:
        reasons = []
        for link in links:
            first = done.get(link.predecessor)
            if first is None:
                reasons.append(f"{link.predecessor} is left out")
            elif wait := self._wait(link, first, then):
                reasons.append(wait)
            else:
                return
        id_, start = then.activity.id, describe_day(self._project, then.start)
        ids = list(dict.fromkeys(link.predecessor for link in links))
        message = f"{id_} starts {start} and needs {' or '.join(ids)}, but {'; '.join(reasons)}."
        yield Breach("any-of", message, (id_, *ids))

    def _when(self, link: Link, then: Placed) -> str:
        verb = "finishes at" if link.type in _TO_FINISH else "starts"
        return f"{verb} {self._describe_end(link, _successor_end(link, then))}"

    def _describe_end(self, link: Link, day: float) -> str:
        return (describe_finish if link.type in _TO_FINISH else describe_day)(self._project, day)


def held_until(timetable: Timetable, link: Link, first: Placed) -> float:
    """The first instant that the link allows for its successor's tied end."""
    return timetable.lagged(link, tied_moment(timetable, link, first))


def tied_moment(timetable: Timetable, link: Link, first: Placed) -> float:
    """The instant in the predecessor from which the lag in days counts."""
    if not link.lag_share:
        return _predecessor_end(link, first)
    return first.reaches(timetable, (link.type in _FROM_FINISH) + link.lag_share)


def _predecessor_end(link: Link, first: Placed) -> float:
    return first.finish if link.type in _FROM_FINISH else first.start


def _successor_end(link: Link, then: Placed) -> float:
    return then.finish if link.type in _TO_FINISH else then.start


def _breach(code: str, link: Link, fault: str) -> Breach:
    return Breach(code, f"{link.successor} {fault}.", (link.successor, link.predecessor))


def _describe_link(link: Link) -> str:
    return f"its {link.type} link from {link.predecessor}{describe_lag(link)}"


def describe_lag(link: Link) -> str:
    """Words to follow "the link"; none if it has no lag."""
    lags = [f"{100 * link.lag_share:g}%"] if link.lag_share else []
    if link.lag_days:
        days = describe_days(link.lag_days)
        lags.append(days.replace("day", "working day") if link.calendar else days)
    return f" with a lag of {' and '.join(lags)}" if lags else ""
