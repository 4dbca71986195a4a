"""The result of a design run, as words and as files."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from winze.documents import outputs
from winze.io_formats.design import tables
from winze.io_formats.design.tables import DAILY_FILES, PROJECT, project_files
from winze.io_formats.files.reading import FilePath
from winze.io_formats.files.writing import write_together
from winze.io_formats.results.summary import summary_content
from winze.io_formats.tables.table import split_sheet
from winze.io_formats.tables.writer import csv_content
from winze.model.breaches import Breach
from winze.model.design.daily import daily_project
from winze.model.design.methods import Family, Method, PanelKey
from winze.model.design.problem import Design, DesignProblem, family_counts
from winze.model.findings import Finding, InputError
from winze.solvers.design.outcome import NextBest, ScoredDesign
from winze.solvers.outcome import Status, relative_gap
from winze.text.console import amount, counted, percent
from winze.version import __version__

DESIGN, SCHEDULE, YEARS = "design.csv", "design_schedule.csv", "design_years.csv"
TRIED, PREVIOUS = "designs_tried.csv", "design.previous.csv"
SINGLE_METHODS = ("top_down", "bottom_up")
TABLES = (
    *(DESIGN, SCHEDULE, YEARS, TRIED),
    *(f"{prefix}_{name}" for prefix in SINGLE_METHODS for name in (DESIGN, SCHEDULE)),
)
FILES = (*TABLES, outputs.SUMMARY)
PROJECT_FILES = DAILY_FILES

MOST_BREACHES_SHOWN = 20
_WIDEST_SECTION = 24  # columns that fit a console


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
        write_together(folder, project_files(project))
        return folder / PROJECT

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
    outputs.check_folder(folder, inputs, DAILY_FILES, agreed=DAILY_FILES)
    taken = [name for name in DAILY_FILES if os.path.lexists(folder / name)]
    if taken and not replace:
        problem = f"{folder} already holds {', '.join(taken)}"
        raise _refusal("already-exists", problem, "Choose a new folder, or add --replace")


def _refusal(code: str, problem: str, remedy: str) -> InputError:
    return InputError([Finding(code=code, problem=problem, remedy=remedy)])


def headline(result: DesignResult) -> str:
    """One sentence on how the run ended."""
    whose = "your design" if result.is_given else "a design"
    if result.status is Status.BREAKS_RULES:
        return f"Your design breaks {counted(len(result.breaches), 'rule')}."
    years = counted(result.problem.settings.years, "year")
    if result.status is Status.INFEASIBLE:
        cause = "Your design" if result.is_given else "What the locks and bans call for"
        return f"{cause} cannot be mined in {years} within the limits."
    if result.design is None:
        if result.cancelled:
            return f"Stopped on request, before there was a schedule for {whose}."
        return f"No schedule of {years} was found for {whose}. Allow more time, or more years."
    if result.mines_nothing and not result.is_given:
        if result.status is Status.OPTIMAL:
            return "Nothing is worth mining: no panel that can be reached pays for its development."
        return "No design that pays was found in the time, so every panel is left standing."
    if result.is_given:
        return "Your design keeps every rule."
    if result.status is Status.OPTIMAL:
        return "This design is proven to be the best."
    return "Stopped on request; this is the best so far." if result.cancelled else "Design found."


def mix(design: Design) -> str:
    """Such as `31 top-down, 12 bottom-up, 5 sills, 3 barriers`."""
    counts = family_counts(design)
    barriers = sum(1 for method in design.methods.values() if method.barrier)
    parts = [f"{counts[family]:,} {family}" for family in Family if counts[family]]
    return ", ".join([*parts, counted(counts[None], "sill"), counted(barriers, "barrier")])


def against(single: SingleMethod, result: DesignResult) -> str:
    """What mixing adds to a single method, and how well that method itself was solved."""
    if single.npv == 0:
        return "nothing pays" if single.bound == 0 else "none that pays was found in the time"
    parts = [] if single.gap is None else [f"gap {percent(single.gap)}"]
    if single.npv is not None and result.npv is not None and single.npv > 0:
        parts.insert(0, f"mixing adds {result.npv / single.npv - 1:z.1%}")
    return "; ".join(parts)


def describe(result: DesignResult, written: Sequence[Path]) -> list[str]:
    lines = [headline(result)]
    lines += [f"  {breach}" for breach in result.breaches[:MOST_BREACHES_SHOWN]]
    if (more := len(result.breaches) - MOST_BREACHES_SHOWN) > 0:
        lines.append(f"  and {more:,} more, which summary.json lists")
    figures = []
    if result.npv is not None:
        figures.append(("NPV", amount(result.npv), mix(result.design) if result.design else ""))
    if result.bound is not None and result.gap is not None:
        scope = "no schedule of these methods" if result.is_given else "no design"
        note = f"{scope} is worth more; gap {percent(result.gap)}"
        figures.append(("Bound", amount(result.bound), note))
    figures += [
        (single.title, amount(single.npv), against(single, result))
        for single in result.single_methods()
        if single.npv is not None
    ]
    width = max((len(figure) for _, figure, _ in figures), default=0)
    lines += [f"  {label:<13}  {figure:>{width}}  {note}" for label, figure, note in figures]
    if result.ok and result.design and not result.mines_nothing:
        lines += _long_section(result.design)
    return [*lines, *(f"Wrote {path}" for path in written)]


def _long_section(design: Design) -> list[str]:
    levels, columns = (
        range(min(each), max(each) + 1) for each in zip(*design.methods, strict=True)
    )
    if len(columns) > _WIDEST_SECTION:
        return []
    marks = {
        method: f"{'|' * method.endswith('LB'):1}{method[0]}{'|' * method.endswith('RB'):1}"
        for method in Method
    } | {Method.SILL: " . "}
    cells = {tuple(panel): marks[method] for panel, method in design.methods.items()}
    return [
        "",
        "     " + "".join(f"{column:>2} " for column in columns),
        *(
            (f"{level:>4} " + "".join(cells.get((level, c), "   ") for c in columns)).rstrip()
            for level in levels
        ),
        "  T top-down, B bottom-up, | barrier, . sill",
        "",
    ]
