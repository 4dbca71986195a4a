"""An ore body that is being worked on in the app: opened, set up, changed, run and saved."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from winze.examples import ORE_BODY, example_path
from winze.io_formats.design.block_file import (
    DENSITIES,
    BlockSource,
    read_block_model,
    value_columns,
)
from winze.io_formats.design.settings_file import problem_with_warnings, read_settings
from winze.io_formats.design.settings_writer import write_settings
from winze.io_formats.design.tables import read_methods
from winze.jobs.designing.job import DesignRun
from winze.jobs.designing.result import DesignResult
from winze.jobs.solving.api import checked_settings
from winze.model.design.blocks import BlockModel
from winze.model.design.methods import Method, PanelKey
from winze.model.design.problem import Design, DesignProblem, allowed_methods
from winze.model.design.settings import KEYS, DesignSettings, LimitName, assemble
from winze.model.design.validation import lock_faults
from winze.model.findings import Finding, InputError
from winze.model.spelling import fold
from winze.solvers.outcome import Progress

__all__ = [
    "DesignStudy",
    "Progress",
    "example",
    "first_settings",
    "optimise",
    "prepare",
    "read_settings",
    "value",
    "value_columns",
    "write_settings",
]

_METALS = ("au", "gold", "grade", "cu", "ag", "zn", "ni", "pb", "nsr")
_USUAL_DENSITY = 2.7
_TONNES = (LimitName.EXTRACTION, LimitName.TONNAGE, LimitName.ORE)


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignStudy:
    """A problem whose locks may clash for now, as they do while a design is being drawn."""

    problem: DesignProblem
    warnings: tuple[Finding, ...]
    faults: tuple[Finding, ...] = ()  # of its locks and bans

    @property
    def settings(self) -> DesignSettings:
        return self.problem.settings

    def choosing(
        self, locks: Mapping[PanelKey, Method], bans: Mapping[PanelKey, frozenset[Method]]
    ) -> "DesignStudy":
        """With other locks and bans. It is quick, as the activities stay the same."""
        settings, body = replace(self.settings, locks=locks, bans=bans), self.problem.body
        allowed = {panel: allowed_methods(settings, panel) for panel in body.panels}
        problem = replace(self.problem, settings=settings, allowed=allowed)
        return replace(self, problem=problem, faults=tuple(lock_faults(settings, body)))


def prepare(settings: DesignSettings) -> DesignStudy:
    """Read the block model and cut it. Bad input raises `InputError`."""
    problem, warnings = problem_with_warnings(replace(settings, locks={}, bans={}))
    return DesignStudy(problem=problem, warnings=warnings).choosing(settings.locks, settings.bans)


def example() -> DesignStudy:
    """With no source, so that saving cannot change the installed file."""
    return prepare(replace(read_settings(example_path(ORE_BODY)), source=None))


def first_settings(block_model: Path) -> DesignSettings:
    """A start for a new ore body. Its place is the model's; its money is only an example."""
    columns = value_columns(block_model)
    density = next((c for c in columns if fold(c) in map(fold, DENSITIES)), _USUAL_DENSITY)
    others = [column for column in columns if column != density]
    likely = (c for metal in _METALS for c in others if fold(c).startswith(metal))
    grade = next(likely, others[0] if others else "grade")
    values = {key.path: key.example for key in KEYS if key.required or key.section == "limits"}
    values |= {"name": block_model.stem, "block_model": block_model}
    values |= {"grade": grade, "density": density}
    try:
        blocks = read_block_model(BlockSource(block_model, grade, density))[0]
    except InputError:  # it is reported once the planner has named the columns
        return assemble(values)
    return assemble(values | _placed(blocks, values))


def _placed(blocks: BlockModel, values: Mapping[str, Any]) -> dict[str, Any]:
    low, high = blocks.low.min(axis=0).tolist(), blocks.high.max(axis=0).tolist()
    along = int(high[1] - low[1] > high[0] - low[0])
    length = values["panels.length"]
    middle = low[along] + length * round((high[along] - low[along]) / 2 / length)
    placed = {
        "panels.strike": "XY"[along],
        "panels.origin": (round(low[along], 3), round(high[2], 3)),
        "development.portal": round(high[2] + values["panels.height"], 3),
        "development.declines": (round(middle, 3),),
    }
    scale = blocks.tonnes.sum() / values["years"] / values[f"limits.{LimitName.EXTRACTION}"]
    for name in _TONNES:
        tonnes = values[f"limits.{name}"] * max(float(scale), 1.0)
        placed[f"limits.{name}"] = round(tonnes, 1 - int(math.log10(tonnes)))
    return placed


def optimise(
    problem: DesignProblem,
    start: Design | None,
    search: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignResult:
    """For a worker process. `search` has the options of `checked_settings`."""
    return _run(search, on_progress, cancel).optimise(problem, start)


def value(
    problem: DesignProblem,
    table: Path,
    search: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignResult:
    """For a worker process: the planner's own design, to which locks do not apply."""
    methods, notes = read_methods(table, problem)
    free = DesignStudy(problem=problem, warnings=()).choosing({}, {}).problem
    run = replace(_run(search, on_progress, cancel), warnings=tuple(notes), inputs=(table,))
    return run.value(free, methods)


def _run(
    search: Mapping[str, Any],
    on_progress: Callable[[Progress], None] | None,
    cancel: threading.Event | None,
) -> DesignRun:
    settings = checked_settings(**search)
    return DesignRun(
        search=settings, began=time.monotonic(), on_progress=on_progress, cancel=cancel
    )
