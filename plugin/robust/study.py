"""The answer of `study_tolerance`, and its files."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from winze import outputs
from winze.io_formats.csv_output import as_text, csv_content
from winze.model.endurance import Endurance
from winze.model.project import Project
from winze.model.start_windows import mean_window
from winze.result import Result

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
        files[CURVE] = csv_content([CURVE_HEADINGS, *map(_cells, self.curve())])
        files[COMPARISON] = csv_content([COMPARISON_HEADINGS, *map(_cells, self.comparison())])
        inputs = {path for result in solves.values() for path in result._inputs}
        outputs.save_files(folder, files, {*outputs.input_files(self.project), *inputs})
        return folder / CURVE, folder / COMPARISON, *(folder / name for name in solves)


def folder_name(days: float) -> str:
    return f"tolerance-{days:.10g}"


def check_folder(
    folder: Path, project: Project, tolerances: Iterable[float], more_inputs: Iterable[Path] = ()
) -> None:
    """Raise `InputError` unless a study's files can go there."""
    inputs = [*outputs.input_files(project), *more_inputs]
    outputs.check_folder(folder, inputs, (CURVE, COMPARISON))
    for name in (*map(folder_name, tolerances), MEAN_FOLDER):
        outputs.check_folder(folder / name, inputs)


def _cells(row: Row) -> list[str]:
    return [as_text(c) if isinstance(c, str) else "" if c is None else f"{c:.12g}" for c in row]
