"""From a project that is proven impossible to a few rules that are.

Rules are dropped in halving batches, and only on a proof that the rest still clash. So whenever
the time runs out, the rules in hand are a proven clash. QuickXplain asks as many questions, but
has no answer until its last, and a wrong one if a question goes unanswered.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto
from typing import TypeVar

from winze.model.material.destination_rows import rewritten, without_floors
from winze.model.material.destinations import period_edges
from winze.model.periods import Periods
from winze.model.project import Period, Project
from winze.model.rules.checker import check
from winze.model.rules.input_checks import MAX_HORIZON_DAYS
from winze.model.timing import days_within
from winze.solvers.clash.audit import fails_audit, limits_at_fault
from winze.solvers.clash.effort import Effort
from winze.solvers.clash.rules import DestinationRule, Kind, LimitRule, Rule, Subsets, hard_rules
from winze.solvers.outcome import Answer, Status

Dated = TypeVar("Dated", LimitRule, DestinationRule)

# Where this many of a kind are needed, they clash as a body, and sifting the rest tells little.
_MOST_OF_A_KIND, _MOST_LINKS = 12, 60
_MOST_LIMITS_DATED, _MOST_DESTINATIONS_DATED = 3, 4
_OPTIONAL_KINDS = [kind for kind in Kind if kind is not Kind.CALENDAR]

_ITERATIONS = 3  # of one search, in a run that must repeat
_MOST_SEARCHES = 60  # in such a run
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.35  # of the time left, for one question


@dataclass(frozen=True, slots=True, kw_only=True)
class Clash:
    """Rules that no schedule keeps together, alone or under all the project's calendars."""

    rules: tuple[Rule, ...]
    minimal: bool  # without any one but a calendar, a schedule keeps the others
    horizon_matters: bool


def find_clash(project: Project, effort: Effort, proof_seconds: float) -> Clash:
    """`project` must be proven impossible."""
    return _Narrowing(project, effort, proof_seconds).clash()


class Verdict(Enum):
    IMPOSSIBLE = auto()  # proven
    POSSIBLE = auto()  # the checker passed a schedule
    UNKNOWN = auto()


class _Narrowing:
    def __init__(self, project: Project, effort: Effort, proof_seconds: float) -> None:
        self._project, self._effort = project, effort
        self._subsets, self._oracle = Subsets(project), Oracle(effort, proof_seconds)
        self._rules = self._subsets.in_play(hard_rules(project))
        self._needed: set[Rule] = set()  # a schedule has been seen that breaks only this one
        self._depth = Depth.PRESOLVE

    def clash(self) -> Clash:
        with self._effort.share(0.85):
            if self._judge(self._rules) is Verdict.IMPOSSIBLE:
                self._narrow()
            self._depth = Depth.AUDIT
            if self._follow_audit():
                self._narrow()
            self._depth = Depth.SEARCH
            self._narrow()
        minimal = all(r in self._needed for r in self._rules if r.kind is not Kind.CALENDAR)
        # Last, since a clash that only appears once a calendar is gone is not the planner's.
        self._sift(Kind.CALENDAR, all_tried=False)
        return Clash(
            rules=tuple(rule for kind in Kind for rule in self._of(kind)),
            minimal=minimal,
            horizon_matters=self._horizon_matters(),
        )

    def _follow_audit(self) -> bool:
        """Whether the audit sees the clash. If so, drop the limits that its proof ignores."""
        if not self._effort.seconds_left:
            return False
        with self._effort.share(0.35):
            at_fault = limits_at_fault(
                self._subsets.project(self._rules), self._effort.seconds_left
            )
        if at_fault is not None:
            self._drop(
                [r for r in self._rules if isinstance(r, LimitRule) and r.limit not in at_fault]
            )
        return at_fault is not None

    def _narrow(self) -> None:
        for kind in _OPTIONAL_KINDS:
            self._drop(self._of(kind))
        kinds = sorted(_OPTIONAL_KINDS, key=lambda kind: len(self._of(kind)))
        for kind in kinds:
            if kind is not Kind.LINK:
                with self._effort.share(0.5):
                    self._sift(kind, all_tried=True)
        with self._effort.share(0.6):
            self._shorten_limits()
            self._shorten_destinations()
        self._sift(Kind.LINK, all_tried=True)

    def _of(self, kind: Kind) -> list[Rule]:
        return [rule for rule in self._rules if rule.kind is kind]

    def _judge(self, rules: Sequence[Rule]) -> Verdict:
        if not self._effort.seconds_left:
            return Verdict.UNKNOWN
        return self._oracle.judge(self._subsets.project(rules), self._depth)

    def _adopt(self, rules: Sequence[Rule]) -> Verdict:
        verdict = self._judge(rules)
        if verdict is Verdict.IMPOSSIBLE:
            self._rules = self._subsets.in_play(rules)
        return verdict

    def _drop(self, batch: Sequence[Rule]) -> bool:
        """Whether the batch is gone."""
        dropped = set(batch).intersection(self._rules)
        if not dropped or dropped & self._needed:
            return not dropped
        verdict = self._adopt([rule for rule in self._rules if rule not in dropped])
        if verdict is Verdict.POSSIBLE and len(dropped) == 1:
            self._needed |= dropped
        return verdict is Verdict.IMPOSSIBLE

    def _sift(self, kind: Kind, *, all_tried: bool) -> None:
        """Drop what can be dropped of one kind. `all_tried` says that not all of it can."""
        room = _MOST_LINKS if kind is Kind.LINK else _MOST_OF_A_KIND

        def sift(batch: list[Rule], *, stays: bool) -> bool:
            nonlocal room
            if not (room and self._effort.seconds_left):
                return False
            if (not stays or len(batch) == 1) and self._drop(batch):
                return True
            if len(batch) > 1:
                half = len(batch) // 2
                sift(batch[half:], stays=sift(batch[:half], stays=False))
            else:
                room -= 1
            return False

        if batch := self._of(kind):
            sift(batch, stays=all_tried)

    def _shorten_limits(self) -> None:
        """Narrow floors, blends and stocks to the periods in which they clash."""
        rules = [r for r in self._rules if isinstance(r, LimitRule) and not r.is_plain_cap]
        if len(rules) > _MOST_LIMITS_DATED:
            return
        for rule in rules:
            limit = rule.limit
            days = days_within(self._project, limit.first_day, limit.last_day)
            per = Period.DAY if limit.at_once else limit.per
            edges = Periods(self._project).edges(per, days).tolist()
            cuts = [replace(limit, last_day=edge - 1) for edge in edges[-2:0:-1]]
            rule = self._trim(rule, [replace(rule, limit=cut) for cut in cuts])
            if not (limit.balance and limit.balance.daily_draw):  # which counts from the first day
                last = days.stop if rule.limit.last_day is None else rule.limit.last_day
                cuts = [replace(rule.limit, first_day=e) for e in edges[1:-1] if e <= last]
                self._trim(rule, [replace(rule, limit=cut) for cut in cuts])

    def _shorten_destinations(self) -> None:
        rules = [rule for rule in self._rules if isinstance(rule, DestinationRule)]
        for rule in rules[:_MOST_DESTINATIONS_DATED]:
            inner = period_edges(self._project)[1:-1].tolist()
            rule = self._trim(rule, [replace(rule, last_day=edge - 1) for edge in inner[::-1]])
            self._trim(rule, [replace(rule, first_day=e) for e in inner if e <= rule.last_day])

    def _trim(self, rule: Dated, cuts: Sequence[Dated]) -> Dated:
        """Take the shortest of the cuts that leaves a clash, by bisection."""
        low, high = 0, len(cuts)
        while low < high:
            middle = (low + high) // 2
            shorter = cuts[middle]
            if (
                self._adopt([shorter if r is rule else r for r in self._rules])
                is Verdict.IMPOSSIBLE
            ):
                if rule in self._needed:
                    self._needed.add(shorter)
                rule, low = shorter, middle + 1
            else:
                high = middle
        return rule

    def _horizon_matters(self) -> bool:
        """Whether the rules were seen to hold with more time."""
        if not self._effort.seconds_left:
            return False
        copy = self._subsets.project(self._rules)
        longest = max(a.duration_days + (a.earliest_start or 0) for a in copy.activities)
        last = copy.horizon_days - 1
        longer = replace(
            copy,
            horizon_days=min(3 * copy.horizon_days + int(longest), MAX_HORIZON_DAYS),
            limits=tuple(
                replace(limit, last_day=last)
                if limit.minimum is not None and limit.last_day is None
                else limit
                for limit in copy.limits
            ),
        )
        if longer.material:
            longer = rewritten(
                longer, [last + 1], lambda row, day: row if day <= last else without_floors(row)
            )
        return self._oracle.judge(longer, Depth.SEARCH) is Verdict.POSSIBLE


class Depth(IntEnum):
    """How hard to look. Each takes some tens of times as long as the one before."""

    PRESOLVE = auto()
    AUDIT = auto()
    SEARCH = auto()


class Oracle:
    """`proof_seconds` is how long the whole project took to be proven impossible."""

    def __init__(self, effort: Effort, proof_seconds: float) -> None:
        self._effort, self._proof_seconds = effort, proof_seconds
        self._searches = 0

    def judge(self, project: Project, depth: Depth) -> Verdict:
        effort = self._effort
        verdict = _verdict(project, effort.glance(project))
        if verdict is not Verdict.UNKNOWN or depth < Depth.AUDIT or not effort.seconds_left:
            return verdict
        with effort.share(_MOST_SHARE):
            if fails_audit(project, effort.seconds_left):
                return Verdict.IMPOSSIBLE
        if depth < Depth.SEARCH or (effort.repeatable and self._searches >= _MOST_SEARCHES):
            return verdict
        self._searches += 1
        share = 2 * self._proof_seconds / max(effort.seconds_left, 1e-9)
        with effort.share(min(max(share, _LEAST_SHARE), _MOST_SHARE)):
            return _verdict(project, effort.settle(project, _ITERATIONS))


def _verdict(project: Project, answer: Answer) -> Verdict:
    if answer.status is Status.INFEASIBLE:
        return Verdict.IMPOSSIBLE
    if answer.schedule is not None and check(project, answer.schedule).passed:
        return Verdict.POSSIBLE
    return Verdict.UNKNOWN
