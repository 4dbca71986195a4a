"""The result of a design run, and the files that it becomes."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from winze import outputs
from winze.io_formats.atomic import write_together
from winze.io_formats.csv_output import csv_content
from winze.io_formats.design import daily_files, tables
from winze.io_formats.source_file import FilePath
from winze.io_formats.summary_file import summary_content
from winze.io_formats.table import split_sheet
from winze.model.breach import Breach
from winze.model.design.daily import daily_project
from winze.model.design.methods import Method, PanelKey
from winze.model.design.problem import Design, DesignProblem
from winze.model.findings import Finding, InputError
from winze.solvers.design.outcome import NextBest, ScoredDesign
from winze.solvers.outcome import Status, relative_gap
from winze.version import __version__

DESIGN, SCHEDULE, YEARS = "design.csv", "design_schedule.csv", "design_years.csv"
TRIED, PREVIOUS = "designs_tried.csv", "design.previous.csv"
SINGLE_METHODS = ("top_down", "bottom_up")
TABLES = (
    *(DESIGN, SCHEDULE, YEARS, TRIED),
    *(f"{prefix}_{name}" for prefix in SINGLE_METHODS for name in (DESIGN, SCHEDULE)),
)
FILES = (*TABLES, outputs.SUMMARY)
PROJECT_FILES = daily_files.FILES


class SingleMethod(NamedTuple):
    """The best design found with one family of methods."""

    title: str
    design: Design | None
    npv: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.npv, self.bound)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class DesignResult:
    """A checked design, its NPV, and how far from the best it can be.

    `design.methods` maps (level, column) to a method, and `design.years` an activity to its year.
    """

    problem: DesignProblem = field(repr=False)
    status: Status
    design: Design | None = field(default=None, repr=False)
    npv: float | None = None
    bound: float | None = None
    top_down: Design | None = field(default=None, repr=False)
    top_down_npv: float | None = None
    top_down_bound: float | None = None
    bottom_up: Design | None = field(default=None, repr=False)
    bottom_up_npv: float | None = None
    bottom_up_bound: float | None = None
    next_best: Mapping[PanelKey, NextBest] = field(default_factory=dict, repr=False)
    tried: tuple[ScoredDesign, ...] = field(default=(), repr=False)
    breaches: tuple[Breach, ...] = ()  # only of a planner's own design
    warnings: tuple[Finding, ...] = ()
    is_given: bool = False  # the methods were the planner's, so the bound is for those alone
    seed: int = 0
    seconds: float = 0.0
    first_design_seconds: float | None = None
    compile_seconds: float = 0.0
    cancelled: bool = False
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is a design, and it keeps every rule."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.npv, self.bound)

    @property
    def gain(self) -> float | None:
        """Over the better single method, as a share of its NPV."""
        single = max(self.top_down_npv or 0.0, self.bottom_up_npv or 0.0)
        return self.npv / single - 1 if self.npv is not None and single > 0 else None

    @property
    def mines_nothing(self) -> bool:
        return self.design is None or set(self.design.methods.values()) <= {Method.SILL}

    def single_methods(self) -> list[SingleMethod]:
        """Top-down, and then bottom-up."""
        return [
            SingleMethod("All top-down", self.top_down, self.top_down_npv, self.top_down_bound),
            SingleMethod("All bottom-up", self.bottom_up, self.bottom_up_npv, self.bottom_up_bound),
        ]

    def save(self, folder: FilePath, *, replace: bool = False) -> tuple[Path, ...]:
        """Write the tables and summary.json, and remove an earlier run's. Returns the files.

        Only with `replace` may a file of such a name that winze did not write give way.
        """
        folder = Path(folder)
        files: dict[str, bytes | None] = dict.fromkeys(TABLES)
        if self.ok:
            files |= {name: csv_content(rows) for name, rows in self._tables()}
        else:
            files |= outputs.set_aside(folder, DESIGN, PREVIOUS)
        files[outputs.SUMMARY] = summary_content(self._summary())
        paths = outputs.save_files(
            folder, files, self._all_inputs(), agreed=files if replace else ()
        )
        return tuple(path for path in paths if path.name != PREVIOUS)

    def export_dxf(self, path: FilePath) -> None:
        """Draw the slices, barriers and sills as solids, and the development as lines."""
        from winze.io_formats.design.drawing import write_design_drawing  # ezdxf is slow to import

        path = Path(path)
        check_drawing_path(path, self._all_inputs())
        write_design_drawing(path, self.problem, self._passed())

    def export_project(self, folder: FilePath, *, replace: bool = False) -> Path:
        """Write the design as a plain project for `winze.solve`, and return its project file."""
        folder, design = Path(folder), self._passed()
        if self.mines_nothing:
            raise _refusal("nothing-to-schedule", "The design mines nothing", "Design it again")
        check_project_folder(folder, self._all_inputs(), replace)
        project = daily_project(self.problem, design, dt.date.today().year + 1)
        write_together(folder, daily_files.project_files(project))
        return folder / daily_files.PROJECT

    def _passed(self) -> Design:
        if self.design is None or not self.ok:
            problem = "There is no design that keeps every rule"
            raise _refusal("no-design", problem, "Find one before you export")
        return self.design

    def _all_inputs(self) -> list[Path]:
        return [*input_files(self.problem), *self._inputs]

    def _tables(self) -> Iterator[tuple[str, Iterator[tables.Row]]]:
        problem, design = self.problem, self._passed()
        others = {panel: (each.method, each.cost) for panel, each in self.next_best.items()}
        yield DESIGN, tables.design_rows(problem, design, others)
        yield SCHEDULE, tables.schedule_rows(problem, design)
        yield YEARS, tables.year_rows(problem, design)
        for prefix, single in zip(SINGLE_METHODS, (self.top_down, self.bottom_up), strict=True):
            if single is not None:
                yield f"{prefix}_{DESIGN}", tables.design_rows(problem, single, {})
                yield f"{prefix}_{SCHEDULE}", tables.schedule_rows(problem, single)
        if self.tried:
            rows = [
                (f"{t.bottom_up_share:.4f}", t.sills, round(t.npv), t.origin) for t in self.tried
            ]
            yield TRIED, iter([("Bottom-up Share", "Sills", "NPV", "Found By"), *rows])

    def _summary(self) -> dict[str, object]:
        counts = Counter(self.design.methods.values() if self.design else ())
        return {
            "name": self.problem.settings.name,
            "status": str(self.status),
            "npv": self.npv,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": round(self.seconds, 3),
            "top_down_npv": self.top_down_npv,
            "bottom_up_npv": self.bottom_up_npv,
            "top_down_bound": self.top_down_bound,
            "bottom_up_bound": self.bottom_up_bound,
            "gain": self.gain,
            "given_design": self.is_given,
            "panels": len(self.problem.body.panels),
            "methods": {str(method): counts[method] for method in Method},
            "breaches": [breach.message for breach in self.breaches],
            "warnings": [str(warning) for warning in self.warnings],
            "cancelled": self.cancelled,
            "seed": self.seed,
            "first_design_seconds": self.first_design_seconds,
            "compile_seconds": round(self.compile_seconds, 3),
            "winze_version": __version__,
        }


def input_files(problem: DesignProblem) -> list[Path]:
    settings = problem.settings
    return [split_sheet(path)[0] for path in (settings.block_model, settings.source) if path]


def check_drawing_path(path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() != ".dxf":
        raise _refusal("bad-option", f"{path} is not the name of a drawing", "End it with .dxf")
    outputs.check_folder(path.parent, inputs, [path.name], agreed=[path.name])


def check_project_folder(folder: Path, inputs: list[Path], replace: bool) -> None:
    """A project that is there already may have been edited since."""
    outputs.check_folder(folder, inputs, daily_files.FILES, agreed=daily_files.FILES)
    taken = [name for name in daily_files.FILES if os.path.lexists(folder / name)]
    if taken and not replace:
        problem = f"{folder} already holds {', '.join(taken)}"
        raise _refusal("already-exists", problem, "Choose a new folder, or add --replace")


def _refusal(code: str, problem: str, remedy: str) -> InputError:
    return InputError([Finding(code=code, problem=problem, remedy=remedy)])
