"""Solve a project at several tolerances, and once on the mean of its scenarios."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from winze.api import usable_project
from winze.io_formats.source_file import FilePath
from winze.model.endurance import Endurance, days_kept
from winze.model.findings import Finding, InputError
from winze.model.project import Objective, Project, Schedule, Sources, Uncertainty
from winze.model.uncertainty import mean_scenario, scenario_project
from winze.model.uncertainty_check import check_plan
from winze.model.validation.common import MAX_DAYS, usable
from winze.result import Result
from winze.robust.study import ON_THE_MEAN, ROBUST, ToleranceStudy
from winze.settings import checked_settings
from winze.solvers.outcome import Progress, Settings
from winze.solving import solve_and_check
from winze.starting import read_start

USUAL_DAYS = (0.0, 2.0, 5.0, 10.0, 20.0)
MOST_TOLERANCES = 50
_SHORTEST, _LONGEST = 3.0, 60.0  # seconds for each solve, where there is no limit


def study_tolerance(
    project: Project | FilePath,
    days: Iterable[float] = USUAL_DAYS,
    *,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start_from: Schedule | FilePath | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> ToleranceStudy:
    """Solve with each of `days`, and the project's own, as its `tolerance_days`.

    Each solve starts from the one before, so the objective never worsens as the tolerance grows.
    The mean scenario is solved too, for comparison. `time_limit` is for all of it; the other
    options are those of `solve`, for each. Bad input raises `InputError`.
    """
    began = time.monotonic()
    settings = checked_settings(
        time_limit=time_limit, gap=gap, iterations=iterations, seed=seed, workers=workers
    )
    project = usable_project(project)[0]
    given, tolerances = uncertainty_of(project), tolerances_to_try(project, days)
    if start_from is not None and not isinstance(start_from, Schedule):
        start_from = read_start(Path(start_from), project)[0]
    series = _Series(project, settings, began, len(tolerances) + 1, on_progress, cancel)
    results: dict[float, Result] = {}
    last: Result | None = None
    for tolerance in tolerances:
        if series.cancelled:
            break
        case = replace(project, uncertainty=replace(given, tolerance_days=tolerance))
        stage = f"tolerance {tolerance:g}"
        results[tolerance] = series.solve(case, _better_start(case, last, start_from), stage)
        last = results[tolerance] if results[tolerance].ok else last
    # It has no sources, as the current plan beside the project is not a plan of this one.
    mean = replace(scenario_project(project, mean_scenario(project)), sources=Sources())
    on_the_mean = None if series.cancelled else series.solve(mean, None, "the mean")
    plans = {ROBUST: results.get(given.tolerance_days), ON_THE_MEAN: on_the_mean}
    return ToleranceStudy(
        project=project,
        results=_with_shared_bounds(project, results),
        on_the_mean=on_the_mean,
        endurance={
            name: _endurance(project, result, result.schedule)
            for name, result in plans.items()
            if result and result.schedule
        },
        cancelled=series.cancelled,
    )


def uncertainty_of(project: Project) -> Uncertainty:
    if project.uncertainty is None:
        problem, remedy = "The project has no [uncertainty]", "Add scenarios with winze scenarios"
        raise InputError([Finding(code="missing-key", problem=problem, remedy=remedy)])
    return project.uncertainty


def tolerances_to_try(project: Project, days: Iterable[float]) -> list[float]:
    """In order, with the project's own."""
    wanted = [*days, uncertainty_of(project).tolerance_days]
    problem = f"There may be at most {MOST_TOLERANCES} tolerances" * (len(wanted) > MOST_TOLERANCES)
    for wrong in (each for each in wanted if not usable(each, MAX_DAYS) or each < 0):
        problem = f"A tolerance cannot be {wrong!r}"
    if problem:
        remedy = "Give a few numbers of days, such as 0 2 5 10"
        raise InputError([Finding(code="bad-option", problem=problem, remedy=remedy)])
    return sorted({float(each) + 0.0 for each in wanted})


class _Series:
    """Shares the time among the solves, and reports them as one."""

    def __init__(
        self,
        project: Project,
        settings: Settings,
        began: float,
        count: int,
        on_progress: Callable[[Progress], None] | None,
        cancel: threading.Event | None,
    ) -> None:
        self._settings, self._began, self._left = settings, began, count
        self._on_progress, self._cancel = on_progress, cancel or threading.Event()
        self._limit = settings.time_limit
        if self._limit is None and settings.iterations is None:
            copies = len(uncertainty_of(project).scenarios) + 1
            each = math.sqrt(len(project.activities) * project.horizon_days * copies) / 120
            self._limit = count * min(max(each, _SHORTEST), _LONGEST)

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def solve(self, project: Project, start: Schedule | None, stage: str) -> Result:
        now, limit = time.monotonic(), self._limit
        spent = now - self._began

        def tell(progress: Progress) -> None:
            seconds = spent + progress.seconds
            left = None if limit is None else max(limit - seconds, 0.0)
            named = progress.stage if progress.stage in ("compiling", "stopping") else stage
            if self._on_progress:
                self._on_progress(
                    replace(progress, stage=named, seconds=seconds, seconds_left=left)
                )

        share = None if limit is None else max(limit - spent, 0.01) / self._left
        settings = replace(self._settings, time_limit=share, start_from=start)
        result = solve_and_check(
            project, settings, began=now, on_progress=tell, cancel=self._cancel
        )
        self._began, self._left = self._began + result.compile_seconds, self._left - 1
        return result


def _better_start(project: Project, last: Result | None, given: Schedule | None) -> Schedule | None:
    if last is None or last.objective is None or given is None or not given.scenarios:
        return last.schedule if last else given
    report, sign = check_plan(project, given), -1 if Objective(project.objective).minimised else 1
    is_better = report.passed and sign * (report.objective - last.objective) > 0
    return given if is_better else last.schedule


def _with_shared_bounds(project: Project, results: dict[float, Result]) -> dict[float, Result]:
    """What bounds a wider tolerance bounds a narrower one too."""
    tightest, tighter = None, max if Objective(project.objective).minimised else min
    for days, result in reversed(results.items()):
        if result.bound is not None:
            tightest = result.bound if tightest is None else tighter(result.bound, tightest)
            results[days] = replace(result, bound=tightest)
    return results


def _endurance(project: Project, result: Result, schedule: Schedule) -> Endurance:
    days, breach = days_kept(project, schedule)
    return Endurance(
        last_finish=result.robust.last_finish if result.robust else result.makespan or 0.0,
        days_kept=days,
        activities=len(schedule.starts),
        first_breach=breach,
    )
