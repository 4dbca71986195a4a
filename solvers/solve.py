"""The one way to solve a project. With no schedule, it finds why, and what comes nearest."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from winze.model.findings import Finding
from winze.model.project import Objective, Project, Schedule
from winze.model.rules.checker import check
from winze.model.rules.fleet import with_machines_named
from winze.solvers import engine
from winze.solvers.clash.audit import fails_audit
from winze.solvers.clash.effort import Effort, Watch
from winze.solvers.clash.elastic import Easing, elastic_copy
from winze.solvers.clash.narrowing import find_clash
from winze.solvers.clash.rules import (
    Kind,
    LimitRule,
    Rule,
    bare_copy,
    destination_rules,
    limit_rules,
    own_part,
)
from winze.solvers.clash.wording import describe_clash
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status
from winze.solvers.runtime.clock import Stopwatch

_SHORTEST, _LONGEST = 15.0, 600.0  # seconds for all that follows, where there is no time limit
_FEW_LIMITS = 6  # a clash with no more says it better than a guess does
# These give before work is left out.
_GIVE_FIRST = (Kind.MIN, Kind.MAX, Kind.FEED, Kind.BAND, Kind.ROOM, Kind.DEADLINE, Kind.FIXED_START)
_GUESSES = ("limits-clash", "finer-than-step")  # the engine's, at why there is no schedule


@dataclass(frozen=True, slots=True)
class Outcome:
    """The engine's answer and, if that has no schedule, what could be offered in its place."""

    answer: Answer
    clash: tuple[Finding, ...] = ()  # rules that are proven not to hold together
    clash_is_minimal: bool = False
    least_breaking: Schedule | None = None


def solve(
    project: Project,
    settings: Settings,
    *,
    worlds: Mapping[str, Project] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Outcome:
    """Solve a valid project, and in each of `worlds` if it is given its `scenario_projects`."""
    if worlds:
        from winze.solvers.robust import engine as robust  # it has kernels of its own to load

        return Outcome(robust.solve(project, settings, worlds, on_progress, cancel))
    cancel = cancel or threading.Event()
    began = time.monotonic() if settings.began is None else settings.began
    settings = replace(settings, began=began)
    watch = Watch(project, settings, time.monotonic() - began, on_progress, cancel)
    answer = engine.solve(project, settings, on_progress=watch.see, cancel=watch)
    if watch.impossible and answer.schedule is None:
        answer = _proven_impossible(answer)
    if cancel.is_set() or not _needs_recourse(answer, settings.method, turned=watch.turned):
        return Outcome(answer)
    with Stopwatch(began + answer.compile_seconds) as stopwatch:
        end = settings.time_limit or stopwatch.seconds() + _patience(project, settings)
        effort = Effort(
            settings,
            stopwatch,
            end=end,
            set_up=watch.set_up,
            on_progress=on_progress,
            cancel=cancel,
        )
        outcome = _recourse(project, answer, effort, watch)
        compiling = answer.compile_seconds + stopwatch.compile_seconds
    return replace(outcome, answer=replace(outcome.answer, compile_seconds=compiling))


def _needs_recourse(answer: Answer, method: Method, *, turned: bool) -> bool:
    if answer.status is Status.INFEASIBLE:
        return method is not Method.EARLY_START
    return method is Method.AUTO and (turned or answer.schedule is None)


def _patience(project: Project, settings: Settings) -> float:
    if settings.iterations is not None:
        return math.inf
    size = len(project.activities) * project.horizon_days
    return min(max(math.sqrt(size) / 20, _SHORTEST), _LONGEST)


def _recourse(project: Project, answer: Answer, effort: Effort, watch: Watch) -> Outcome:
    if answer.schedule is not None:  # found in the moment of turning
        return Outcome(_improved(project, answer, answer.schedule, effort))
    proof_seconds = 0.0 if watch.impossible else effort.seconds - watch.called_at
    if answer.status is not Status.INFEASIBLE and effort.seconds_left:
        effort.stage, began = "looking for any schedule", effort.seconds
        with effort.share(0.25):
            status, schedule = _any_schedule(project, effort, audited=watch.audited)
        if schedule is not None:
            return Outcome(_improved(project, answer, own_part(schedule), effort))
        if status is Status.INFEASIBLE:
            answer, proof_seconds = _proven_impossible(answer), effort.seconds - began
    outcome, rules = Outcome(answer), tuple[Rule, ...]()
    if answer.status is Status.INFEASIBLE and effort.seconds_left:
        effort.stage = "finding the rules that clash"
        with effort.share(0.55):
            clash = find_clash(project, effort, proof_seconds)
        if sum(isinstance(rule, LimitRule) for rule in clash.rules) <= _FEW_LIMITS:
            answer = replace(answer, findings=_without_guesses(answer))
        outcome = Outcome(answer, describe_clash(project, clash), clash.minimal)
        rules = clash.rules
    nearest = _least_breaking(project, rules, effort)
    if nearest is None:
        return outcome
    impossible = answer.status is Status.INFEASIBLE
    if not check(project, nearest).passed:
        nearest = _filled_out(project, nearest, effort, impossible=impossible)
    if not impossible and check(project, nearest).passed:
        return Outcome(_improved(project, answer, nearest, effort))
    return replace(outcome, least_breaking=with_machines_named(project, nearest))


def _any_schedule(
    project: Project, effort: Effort, *, audited: bool
) -> tuple[Status, Schedule | None]:
    """With no value to seek and no needless work, the same rules are easier to settle."""
    bare = bare_copy(project)
    if not audited and fails_audit(bare, effort.seconds_left):
        return Status.INFEASIBLE, None
    answer = effort.settle(bare)
    if bare.material and answer.schedule and not check(project, own_part(answer.schedule)).passed:
        return Status.NOT_FOUND, None
    return answer.status, answer.schedule


def _proven_impossible(answer: Answer) -> Answer:
    if answer.status is Status.INFEASIBLE:
        return answer
    findings = _without_guesses(answer)
    return replace(answer, status=Status.INFEASIBLE, bound=None, prices={}, findings=findings)


def _least_breaking(project: Project, clash: Sequence[Rule], effort: Effort) -> Schedule | None:
    """Only the rules of the clash give way, unless that too finds no schedule."""
    effort.stage = "finding the schedule that breaks least"
    giving = [rule for rule in clash if rule.kind in _GIVE_FIRST]
    giving = giving or [rule for rule in clash if rule.kind is Kind.MANDATORY]
    schedule = None
    if giving and effort.seconds_left:
        with effort.share(0.5):
            schedule = effort.settle(elastic_copy(project, giving)).schedule
    if schedule is None and effort.seconds_left:
        # A plain list keeps hard dates and caps, but is blind to soft ones. So it makes the start.
        unlisted: list[Rule] = [rule for rule in limit_rules(project) if not rule.is_plain_cap]
        unlisted += (rule for rule in destination_rules(project) if rule.kind is not Kind.ROOM)
        start = effort.glance(elastic_copy(project, [*giving, *unlisted])).schedule
        with effort.share(0.5):
            schedule = effort.settle(elastic_copy(project), start=start).schedule or start
    return None if schedule is None else own_part(schedule)


def _filled_out(
    project: Project, nearest: Schedule, effort: Effort, *, impossible: bool
) -> Schedule:
    """The elastic copy does only what the rules call for. A planner wants the ore as well."""
    if not effort.seconds_left:
        return nearest
    effort.stage = "adding value to the schedule that breaks least"
    easing = Easing(project, nearest)
    may_firm = easing.has_slight_misses and (easing.has_other_breaches or not impossible)
    for firm in (True, False) if may_firm else (False,):
        with effort.share(0.7 if firm else 1):
            copy = easing.copy(firm=firm) if effort.seconds_left else None
            if copy and (better := effort.improve(copy, nearest, shown=False).schedule):
                return own_part(better)
    return nearest


def _improved(project: Project, first: Answer, start: Schedule, effort: Effort) -> Answer:
    """Go on from a schedule that keeps every rule. Both searches' bounds hold."""
    effort.stage, found_at = "searching", first.first_schedule_seconds or effort.seconds
    second = effort.improve(project, start, shown=True)
    bounded = [answer for answer in (second, first) if answer.bound is not None]
    sign = -1 if Objective(project.objective).minimised else 1
    tightest = min(bounded, key=lambda answer: sign * (answer.bound or 0), default=first)
    return replace(
        first,
        status=Status.OPTIMAL if second.status is Status.OPTIMAL else Status.FEASIBLE,
        schedule=second.schedule or start,
        bound=tightest.bound,
        prices=tightest.prices,
        first_schedule_seconds=found_at,
        findings=_without_guesses(first),
    )


def _without_guesses(answer: Answer) -> tuple[Finding, ...]:
    return tuple(finding for finding in answer.findings if finding.code not in _GUESSES)
