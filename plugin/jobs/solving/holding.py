"""After an edit, a solve keeps close to the schedule that it starts from.

It searches with a price on moving. That search proves little about the project's own
objective, so a second and shorter one, with no such price, tightens the bound.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from winze.jobs.solving.job import seconds_to_finish, solve_and_check
from winze.jobs.solving.result import Result
from winze.model.analysis.proof import fingerprint
from winze.model.forecast.schedules import with_progress
from winze.model.project import MOVE_CAP_DAYS, Forecast, Objective, Project, Schedule
from winze.model.rules.checker import check
from winze.model.uncertainty.checker import RobustReport, check_plan
from winze.model.uncertainty.scenarios import in_every_scenario
from winze.model.value.movement import MovePrices, movement, prices_moves
from winze.solvers.outcome import Method, Progress, Settings, Status, relative_gap

ALL_MOVED = 0.05  # of the objective: the price of moving every activity as far as counts
_BOUND_SHARE = 0.4  # of the time
_LEAST_BOUND_SECONDS = 2.0
_ROUNDING = 1e-9


def solve_or_hold(
    project: Project,
    settings: Settings,
    hold: bool | None,
    *,
    began: float,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **more: Any,
) -> Result:
    """As `solve_and_check`. By default it holds to a start that was solved for another project."""
    solve: Callable[..., Result] = partial(solve_and_check, cancel=cancel, **more)
    start = settings.start_from
    if start is None or not _holds(project, settings, start, hold):
        return solve(project, settings, began=began, on_progress=on_progress)
    start, limit = with_progress(project, replace(start, flows=None)), settings.time_limit
    later = 0.0 if limit is None else _BOUND_SHARE * limit

    def show(progress: Progress) -> None:
        left = None if progress.seconds_left is None else progress.seconds_left + later
        if on_progress is not None:
            on_progress(replace(progress, bound=None, seconds_left=left))

    first = replace(
        settings, time_limit=limit and max(limit - later - seconds_to_finish(project), limit / 4)
    )
    priced = _with_move_price(project, start)
    held = solve(priced, first, began=began, on_progress=show)
    if held.status is Status.NOT_FOUND and limit is not None and not held.cancelled:
        # The time for a bound is better spent on any schedule, or on why there is none.
        return solve(project, settings, began=began + held.compile_seconds, on_progress=on_progress)
    if held.schedule is None or not held.ok:
        return replace(held, project=project, bound=None, proof=None, prices={})
    result = _revalued(project, start, held)
    if not held.cancelled:
        result = _with_bound(result, settings, solve, began + held.compile_seconds, on_progress)
    return _settled(replace(result, _settings=replace(settings, on_best=None)))


def _holds(project: Project, settings: Settings, start: Schedule, hold: bool | None) -> bool:
    if prices_moves(project) or settings.method is Method.EARLY_START:
        return False
    if hold is None and start.solved_for:
        return start.solved_for != fingerprint(project)
    return bool(hold)


def _with_move_price(project: Project, start: Schedule) -> Project:
    """The price is scaled to the mine, so that one share suits a small one and a large one."""
    stake = max(abs(check(project, start).objective), 1.0)
    price = ALL_MOVED * stake / (max(len(start.starts), 1) * MOVE_CAP_DAYS)
    forecast = replace(
        project.forecast or Forecast(),
        last_plan=replace(start, scenarios={}),
        move_price=price,
        move_cap_days=MOVE_CAP_DAYS,
    )
    return replace(project, forecast=forecast)


def _revalued(project: Project, start: Schedule, held: Result) -> Result:
    """By the project's own objective. No schedule pays more than the most for all its moves."""
    assert held.schedule is not None
    report = check_plan(project, held.schedule)
    last = project.forecast.last_plan if project.forecast else None
    most = (
        _sign(project)
        * MOVE_CAP_DAYS
        * sum(p for _, p in MovePrices(held.project).anchors.values())
    )
    return replace(
        held,
        project=project,
        status=Status.FEASIBLE,
        schedule=replace(held.schedule, solved_for=fingerprint(project)),
        objective=report.objective,
        move_cost=report.move_cost,
        movement=movement(project, last or start, held.schedule),
        start_report=check_plan(project, in_every_scenario(project, start)),
        robust=report if isinstance(report, RobustReport) else None,
        held=True,
        bound=None if held.bound is None else held.bound + most,
        bound_is_kept=False,
        proof=None,
        prices={},
    )


def _with_bound(
    result: Result,
    settings: Settings,
    solve: Callable[..., Result],
    began: float,
    on_progress: Callable[[Progress], None] | None,
) -> Result:
    limit, spent = settings.time_limit, time.monotonic() - began
    if limit is None and settings.iterations is None:
        limit = spent + max(spent * _BOUND_SHARE / (1 - _BOUND_SHARE), _LEAST_BOUND_SECONDS)

    def show(progress: Progress) -> None:
        if on_progress is not None:
            stage = progress.stage if progress.stage == "stopping" else "proving a bound"
            on_progress(replace(progress, stage=stage, objective=result.objective))

    brief = replace(
        settings,
        time_limit=limit,
        iterations=settings.iterations and 1,
        start_from=result.schedule,
        on_best=None,
    )
    free = solve(result.project, brief, began=began, on_progress=show)
    bounds = (bound for bound in (free.bound, result.bound) if bound is not None)
    bound = min(bounds, key=lambda bound: _sign(result.project) * bound, default=None)
    return replace(
        result,
        bound=bound,
        bound_is_kept=free.bound_is_kept and bound == free.bound,
        proof=free.proof if bound is None else free.proof and replace(free.proof, bound=bound),
        prices=free.prices,
        cancelled=free.cancelled,
        seconds=free.seconds + result.compile_seconds,
        compile_seconds=result.compile_seconds + free.compile_seconds,
    )


def _settled(result: Result) -> Result:
    if result.bound is None or result.objective is None:
        return result
    if (relative_gap(result.objective, result.bound) or 0.0) <= _ROUNDING:
        return replace(result, status=Status.OPTIMAL, bound=result.objective)
    is_beaten = _sign(result.project) * (result.objective - result.bound) > 0
    return replace(result, bound=None, proof=None) if is_beaten else result


def _sign(project: Project) -> int:
    return -1 if Objective(project.objective).minimised else 1
