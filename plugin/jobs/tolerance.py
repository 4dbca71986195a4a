"""What a tolerance is worth: a solve at each of several, and one on the mean of the scenarios."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from winze.documents import outputs
from winze.io_formats.files.reading import FilePath
from winze.io_formats.tables.writer import csv_content
from winze.jobs.solving.api import checked_settings, usable_project
from winze.jobs.solving.job import solve_and_check
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import read_start
from winze.model.analysis.robustness import Endurance, days_kept, mean_window
from winze.model.findings import Finding, InputError
from winze.model.project import Objective, Project, Schedule, Sources, Uncertainty
from winze.model.rules.input_checks import MAX_DAYS, usable
from winze.model.uncertainty.checker import check_plan
from winze.model.uncertainty.scenarios import mean_scenario, scenario_project
from winze.solvers.outcome import Progress, Settings

USUAL_DAYS = (0.0, 2.0, 5.0, 10.0, 20.0)
MOST_TOLERANCES = 50
_SHORTEST, _LONGEST = 3.0, 60.0  # seconds for each solve, where there is no limit

CURVE, COMPARISON, MEAN_FOLDER = "tolerance_curve.csv", "against_the_mean.csv", "mean"
ROBUST, ON_THE_MEAN = "Robust", "On the mean"
CURVE_HEADINGS = (
    "Tolerance", "Status", "Objective", "Bound", "Gap", "Expected NPV", "Worst Outcomes",
    "Mean Window", "Activities",
)  # fmt: skip
COMPARISON_HEADINGS = ("Plan", "NPV", "Last Finish", "Days Kept", "Activities", "First Breach")

Row = list[str | float | None]


@dataclass(frozen=True, slots=True, kw_only=True)
class ToleranceStudy:
    """A solve for each tolerance, and one of the mean scenario alone."""

    project: Project = field(repr=False)
    results: Mapping[float, Result]  # by tolerance, from the least; a stopped study lacks some
    on_the_mean: Result | None  # its project is the mean scenario
    endurance: Mapping[str, Endurance]  # of that plan, and of the one at the project's tolerance
    cancelled: bool

    @property
    def ok(self) -> bool:
        """Whether any tolerance gave a plan."""
        return any(result.ok for result in self.results.values())

    def curve(self) -> list[Row]:
        """The rows of tolerance_curve.csv."""
        rows: list[Row] = []
        for days, result in self.results.items():
            row: Row = [days, result.status.value, result.objective, result.bound, result.gap]
            if (report := result.robust) and result.schedule:
                row += [report.npv, report.worst, mean_window(result.schedule), report.scheduled]
            rows.append(row + [None] * (len(CURVE_HEADINGS) - len(row)))
        return rows

    def comparison(self) -> list[Row]:
        """The rows of against_the_mean.csv."""
        given = self.project.uncertainty
        own = self.results.get(given.tolerance_days) if given else None
        solves = {ROBUST: own, ON_THE_MEAN: self.on_the_mean}
        npvs = {name: result.npv for name, result in solves.items() if result}
        return [
            [name, npvs[name], it.last_finish, it.days_kept, it.activities, it.first_breach]
            for name, it in self.endurance.items()
        ]

    def save(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Write the two tables, and a folder for each solve. Returns the paths of all these."""
        folder = Path(folder)
        solves = {folder_name(days): result for days, result in self.results.items()}
        solves |= {MEAN_FOLDER: self.on_the_mean} if self.on_the_mean else {}
        files = {
            f"{name}/{file}": data
            for name, result in solves.items()
            for file, data in result._files(folder / name).items()
        }
        files[CURVE] = csv_content([CURVE_HEADINGS, *self.curve()], number=_figure)
        files[COMPARISON] = csv_content([COMPARISON_HEADINGS, *self.comparison()], number=_figure)
        inputs = {path for result in solves.values() for path in result._inputs}
        outputs.save_files(folder, files, {*outputs.input_files(self.project), *inputs})
        return folder / CURVE, folder / COMPARISON, *(folder / name for name in solves)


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


def folder_name(days: float) -> str:
    return f"tolerance-{days:.10g}"


def check_study_folder(
    folder: Path, project: Project, tolerances: Iterable[float], more_inputs: Iterable[Path] = ()
) -> None:
    """Raise `InputError` unless a study's files can go there."""
    inputs = [*outputs.input_files(project), *more_inputs]
    outputs.check_folder(folder, inputs, (CURVE, COMPARISON))
    for name in (*map(folder_name, tolerances), MEAN_FOLDER):
        outputs.check_folder(folder / name, inputs)


def _figure(number: float) -> str:
    return f"{number:.12g}"
