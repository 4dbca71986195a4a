"""A quick proof that the sums do not add up, such as a floor above what the mill can take.

It is a small LP over the share of each activity's work that is done by each of a few dates. Every
schedule gives a solution of it, so if it has none the rules clash. It sees what the engine's bound
is slow to see, and knows nothing of how whole activities pack.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from ortools.linear_solver import linear_solver_pb2

from winze.model.clock import MINUTE
from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.linear import solve_lp
from winze.model.material.outlets import with_implied_limits
from winze.model.periods import Periods
from winze.model.project import GroupRule, Limit, Link, Period, Project
from winze.model.timing import Timetable, days_within
from winze.solvers.clash.rules import bought, bound_of, contributions
from winze.solvers.core.network import CLOSE, build_network
from winze.solvers.core.presolve import ImpossibleError, narrow_by_links

MOST_ACTIVITIES = 8000
_SHARES, _FEWEST_DATES, _MOST_DATES = 8000, 7, 30  # so that the LP takes a second or so
_WORK = 10.0  # GLOP's nominal seconds
_LEEWAY = 1e-5  # of a limit; more than the checker forgives

_MARGIN = 1e-6  # of the sums in a proof, which are in floating point


def fails_audit(project: Project, seconds: float) -> bool:
    """Whether a project whose limits each have one hard side is proven to have no schedule."""
    return limits_at_fault(project, seconds) is not None


def limits_at_fault(project: Project, seconds: float) -> list[Limit] | None:
    """The limits that such a proof uses; None if there is no proof."""
    if len(project.activities) > MOST_ACTIVITIES:
        return None
    try:
        audit = _Audit(project := with_implied_limits(project))
    except ImpossibleError:
        return []
    used = audit.rows.disproof(seconds=seconds, work=_WORK)
    if used is None:
        return None
    spans = zip(project.limits, itertools.pairwise(audit.limit_rows), strict=True)
    return [limit for limit, (first, stop) in spans if used[first:stop].any()]


class _Audit:
    def __init__(self, project: Project) -> None:
        self._project, self._timetable = project, Timetable(project)
        self._columns, self._periods = Columns(project.activities), Periods(project)
        self._places = {activity.id: place for place, activity in enumerate(project.activities)}
        self._durations = np.array([a.duration_days for a in project.activities], dtype=float)
        self._dates = self._choose_dates()
        # The variable for each activity and date. At the horizon it says whether it is done at all.
        count = len(project.activities) * len(self._dates)
        self._share = np.arange(count).reshape(-1, len(self._dates))
        self._done = self._share[:, -1]
        self._most = self._most_done()
        self.rows = Inequalities(self._most.ravel())
        self._add_pace()
        self._add_links()
        self._add_groups()
        self.limit_rows = [len(self.rows)]  # where each limit's rows begin
        for limit in project.limits:
            self._add_limit(limit)
            self.limit_rows.append(len(self.rows))

    def _edges(self, limit: Limit) -> Integers:
        days = days_within(self._project, limit.first_day, limit.last_day)
        return self._periods.edges(Period.DAY if limit.at_once else limit.per, days)

    def _choose_dates(self) -> Integers:
        """The dates that rules ask something of come first, then those at which a cap changes."""
        project, horizon = self._project, self._project.horizon_days
        ends, due, asked, others = (set[int]() for _ in range(4))
        for limit in project.limits:
            edges = self._edges(limit).tolist()
            if limit.minimum is not None or limit.weight or limit.balance:
                ends.update(edges[:2], edges[-1:])
                asked.update(edges)
            else:
                others.update(edges if len(edges) <= _MOST_DATES else (edges[0], edges[-1]))
        for activity in project.activities:
            if activity.deadline is not None:
                due.add(math.ceil(activity.deadline))
            if (fixed := activity.fixed_start) is not None:
                due.update((math.floor(fixed), math.ceil(self._timetable.finish(activity, fixed))))
        dates = {0, horizon}
        most = min(max(_SHARES // len(project.activities), _FEWEST_DATES), _MOST_DATES)
        for wanted in (ends, due, asked, others):
            new = sorted(day for day in wanted - dates if 0 < day < horizon)
            if room := min(most - len(dates), len(new)):
                dates.update(new[k * len(new) // room] for k in range(room))
        return np.array(sorted(dates))

    def _most_done(self) -> Floats:
        """Also notes the least share of each activity that is done by each date, if it is done."""
        project, network = self._project, build_network(self._project)
        narrow_by_links(project, network)
        ticks, dates = network.calendars.ticks_per_day, self._dates.tolist()
        most, self._least = np.zeros(self._share.shape), np.zeros(self._share.shape)
        self._open = np.zeros(self._share.shape)  # its working days before each date
        sections = defaultdict(list)
        for section, place in enumerate(network.activity.tolist()):
            sections[place].append(section)
        sections.pop(CLOSE, None)
        possible, clocks = network.possible, {}
        for place, (first, *others) in sections.items():
            activity, last = project.activities[place], (first, *others)[-1]
            if not possible[first]:
                continue
            earliest, latest = network.earliest[first] / ticks, network.latest[last] / ticks
            if activity.duration_days:
                days = self._timetable.working_days(activity)
                if days not in clocks:
                    clocks[days] = [days.worked(0, date) for date in dates]
                clock = self._open[place] = np.array(clocks[days])
                end = days.worked(0, latest) + network.sections.length[last] / ticks
                most[place] = (clock - days.worked(0, earliest)) / activity.duration_days
                self._least[place] = 1 - (end - clock) / activity.duration_days
            else:
                most[place], self._least[place] = earliest < self._dates, latest < self._dates
            most[place, -1] = 1
        self._required = np.unique(network.activity[network.required & (network.activity != CLOSE)])
        self._least = (self._least - _LEEWAY).clip(0, 1)
        shares: Floats = np.where(most > 0, most + _LEEWAY, 0).clip(0, 1)
        return shares

    def _add_pace(self) -> None:
        """Work only goes forward, at its own rate and inside its window."""
        before, after, most = self._share[:, :-1], self._share[:, 1:], self._most[:, :-1]
        done, least = np.broadcast_to(self._done[:, None], before.shape), self._least[:, :-1]
        begun = most > 0
        self.rows.add_many((before[begun], 1), (after[begun], -1))
        slow = begun & (most < 1)
        self.rows.add_many((before[slow], 1), (done[slow], -most[slow]))
        due = least > 0
        self.rows.add_many((done[due], least[due]), (before[due], -1))
        lasts = self._durations[:, None] > 0
        pace = np.diff(self._open) / np.where(lasts, self._durations[:, None], 1) + _LEEWAY
        slow = begun & lasts & (pace < 1)
        slow[:, -1] = False  # its row would name one variable twice
        self.rows.add_many((after[slow], 1), (before[slow], -1), (done[slow], -pace[slow]))
        for place in self._required.tolist():
            self.rows.add(self._done[[place]], np.array([-1.0]), -1)

    def _add_links(self) -> None:
        ways_in = defaultdict(set)
        needs: dict[tuple[int, int], float] = {}
        for link in self._project.links:
            first, then = self._places[link.predecessor], self._places[link.successor]
            if link.any_of:
                ways_in[then, link.any_of].add(first)
                continue
            needs[then, first] = max(needs.get((then, first), 0), self._share_needed(link, first))
            if link.must_follow:
                needs.setdefault((first, then), 0)
        for (then, _), ways in ways_in.items():
            self.rows.add_many(
                (self._done[[then]], 1), *((self._done[[way]], -1) for way in sorted(ways))
            )
        needy, needed = np.array(list(needs), dtype=np.int64).reshape(-1, 2).T
        self.rows.add_many((self._done[needy], 1), (self._done[needed], -1))
        shares = np.array(list(needs.values()))[:, None] * (self._most[needy, :-1] > 0)
        tied = shares > 0
        self.rows.add_many(
            (self._share[needy, :-1][tied], shares[tied]), (self._share[needed, :-1][tied], -1)
        )

    def _share_needed(self, link: Link, first: int) -> float:
        """Of the predecessor's work, before the successor can have begun."""
        if link.type[1] == "F" or (link.calendar and link.lag_days < 0):  # closed days stretch it
            return 0.0
        if not (days := float(self._durations[first])):
            return float(link.lag_days >= 0)
        share = min((link.type[0] == "F") + link.lag_share, 1) + min(link.lag_days, 0) / days
        return max(share, 0.0)

    def _add_groups(self) -> None:
        for group in self._project.groups:
            places = np.array([self._places[id_] for id_ in group.members], dtype=np.int64)
            if group.rule == GroupRule.AT_MOST_ONE:
                self.rows.add(self._done[places], np.ones(len(places)), 1)
                continue
            days = np.zeros(len(self._durations))
            days[places] = self._durations[places]
            for begin, end in itertools.pairwise(range(len(self._dates))):
                self._add_use(days, begin, end, float(self._dates[end] - self._dates[begin]))

    def _add_limit(self, limit: Limit) -> None:
        sign = 1 if limit.minimum is None else -1
        if limit.is_stepped:  # it moves at the ends of work, which shares of work do not tell
            return
        amounts = self._totals(limit) - bought(limit, self._columns)
        bound, edges = 0.0 if limit.weight else bound_of(limit), self._edges(limit)
        open_before = np.append(0, self._timetable.mine.open.cumsum())
        shared = np.flatnonzero(np.isin(self._dates, edges)).tolist()
        if (balance := limit.balance) is not None:
            for k in (k for k in shared if self._dates[k] > edges[0]):
                drawn = balance.daily_draw * (open_before[self._dates[k]] - open_before[edges[0]])
                self._add_use(sign * amounts, 0, k, sign * (bound - balance.opening + drawn))
            return
        # A floor is lifted from a period with no open day, so that period counts as 0 or more.
        holds = np.diff(open_before[edges]) > 0 if sign < 0 else np.ones(len(edges) - 1, bool)
        holds |= limit.weight is not None
        only_adds, shares = bool((amounts >= 0).all()), self._periods.limit_shares(limit, edges)
        for begin, end in self._spans(shared, edges, only_fills=sign > 0 and only_adds):
            touched: Flags = (edges[1:] > self._dates[begin]) & (edges[:-1] < self._dates[end])
            if holds[touched].all() or only_adds:
                most = sign * bound * shares[touched & holds].sum()
                self._add_use(sign * amounts, begin, end, most)

    def _totals(self, limit: Limit) -> Floats:
        """What each activity adds up to, at the pace that suits the limit best."""
        amounts, days = contributions(limit, self._columns), self._durations
        if limit.shared_rate:  # the checker allows a minute on each duration
            allowed = days + (0 if self._project.whole_days else MINUTE)
            amounts *= np.divide(days, allowed, out=np.zeros(len(days)), where=days > 0)
            return amounts
        if limit.at_once and limit.minimum is not None:
            days = days * [activity.slowest for activity in self._project.activities]
        return amounts * days if limit.at_once else amounts

    def _spans(
        self, shared: list[int], edges: Integers, *, only_fills: bool
    ) -> Iterator[tuple[int, int]]:
        """Pairs of dates around whole periods. A cap that work only fills holds on parts too."""
        spans = set(itertools.pairwise(shared))
        if only_fills:
            inside = np.flatnonzero((self._dates >= edges[0]) & (self._dates <= edges[-1])).tolist()
            spans.update(itertools.pairwise(inside), ((inside[0], k) for k in inside[1:]))
        yield from sorted(spans)

    def _add_use(self, amounts: Floats, begin: int, end: int, most: float) -> None:
        """What falls between two of the dates is at most `most`."""
        late = np.flatnonzero((amounts != 0) & (self._most[:, end] > 0))
        early = late[self._most[late, begin] > 0]
        self.rows.add(
            np.append(self._share[late, end], self._share[early, begin]),
            np.append(amounts[late], -amounts[early]),
            most + _LEEWAY * abs(most),
        )


# A system of inequalities over variables from 0 to 1, and a proof that it has no solution.


class Inequalities:
    """Each row says that a weighted sum is at most its side."""

    def __init__(self, upper: Floats) -> None:
        self._upper = upper
        self._rows: list[tuple[list[int], list[float], float, bool]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, variables: Integers, weights: Floats, side: float) -> None:
        """A row that the search for a proof may miss, at a price."""
        size = max(float(np.abs(weights).max(initial=0)), abs(side)) or 1.0
        self._rows.append((variables.tolist(), (weights / size).tolist(), side / size, True))

    def add_many(self, *terms: tuple[Integers, Floats | float]) -> None:
        """Rows with a side of 0, one for each element of the terms' arrays."""
        variables = np.column_stack([term[0] for term in terms])
        weights = np.column_stack([np.broadcast_to(term[1], len(variables)) for term in terms])
        pairs = zip(variables.tolist(), weights.astype(float).tolist(), strict=True)
        self._rows += [(*pair, 0.0, False) for pair in pairs]

    def disproof(self, *, seconds: float, work: float) -> Flags | None:
        """The rows that a proof uses, if one is found. `work` is GLOP's repeatable time."""
        prices = self._prices(seconds, work)
        if prices is None:
            return None
        # Any prices will do, so the LP solver need not be trusted: add up the priced rows, and
        # see whether even the least that the sum can be is above its side.
        counts = [len(row[0]) for row in self._rows]
        variables = np.array([v for row in self._rows for v in row[0]], dtype=np.int64)
        weights = np.array([w for row in self._rows for w in row[1]]) * prices.repeat(counts)
        sides = prices * [row[2] for row in self._rows]
        least = np.bincount(variables, weights, len(self._upper)).clip(None, 0) @ self._upper
        return prices > 0 if least - sides.sum() > _MARGIN * (1 + np.abs(sides).sum()) else None

    def _prices(self, seconds: float, work: float) -> Floats | None:
        request = linear_solver_pb2.MPModelRequest(
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
            solver_time_limit_seconds=min(seconds, 1e6),
            solver_specific_parameters=f"use_dual_simplex: true max_deterministic_time: {work:f}",
        )
        model = request.model
        for upper in self._upper.tolist():
            model.variable.add(lower_bound=0, upper_bound=upper)
        for variables, weights, side, may_miss in self._rows:
            row = model.constraint.add(var_index=variables, coefficient=weights, upper_bound=side)
            if may_miss:
                row.var_index.append(len(model.variable))
                row.coefficient.append(-1)
                model.variable.add(lower_bound=0, objective_coefficient=1)
        response = solve_lp(request)
        if len(response.dual_value) != len(self._rows) or not response.objective_value > 0:
            return None
        prices: Floats = np.negative(response.dual_value).clip(0)
        return prices
