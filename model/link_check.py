"""The checker's part for links."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from winze.model.breach import Breach
from winze.model.clock import MINUTE, NOISE, describe_day, describe_days, describe_finish
from winze.model.placement import Placed
from winze.model.project import Link, LinkType, Project
from winze.model.timing import Timetable

_FROM_FINISH = frozenset({LinkType.FS, LinkType.FF})
_TO_FINISH = frozenset({LinkType.FF, LinkType.SF})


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
        return (
            _successor_end(link, then)
            >= tied_moment(self._timetable, link, first) + link.lag_days - MINUTE
        )

    def _wait(self, link: Link, first: Placed, then: Placed) -> str | None:
        """Why the successor is too early, if it is."""
        if self.holds(link, first, then):
            return None
        earliest = tied_moment(self._timetable, link, first) + link.lag_days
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


def tied_moment(timetable: Timetable, link: Link, first: Placed) -> float:
    """The instant in the predecessor from which the lag in days counts."""
    if not link.lag_share:
        return _predecessor_end(link, first)
    share, days = (link.type in _FROM_FINISH) + link.lag_share, first.activity.duration_days
    if share <= 0:
        return first.start + share * days
    if share > 1:
        return first.finish + (share - 1) * days
    return timetable.reaches(first.activity, first.start, first.pauses, share * days)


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
        lags.append(describe_days(link.lag_days))
    return f" with a lag of {' and '.join(lags)}" if lags else ""
