"""Scenarios that have been drawn. This holds no solver, so the app can show it."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from winze.model.columns import Floats
from winze.model.findings import Finding
from winze.model.project import Project
from winze.model.sampling.setup import ScenarioSetup
from winze.model.sampling.study import GradeStudy


class Preview(NamedTuple):
    """Some fresh scenarios at a glance: each array has a row or an entry for each of them."""

    values: Floats  # of all activities together, undiscounted
    planned_value: float
    duration_ratios: Floats  # drawn over planned, of a sample of the activities that vary
    prices: dict[str, tuple[Floats, Floats]]  # by name: days, and paths


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Drawn:
    """`project` has the scenarios as its `uncertainty`, and `solve` takes it."""

    project: Project = field(repr=False)
    method: tuple[str, ...]  # how they were drawn, in sentences
    study: GradeStudy | None = field(repr=False)  # of the drill samples
    seed: int
    warnings: tuple[Finding, ...]
    seconds: float
    setup: ScenarioSetup | None = field(repr=False)
    preview: Preview = field(repr=False)
    inputs: tuple[Path, ...] = field(repr=False)

    def save(self, folder: str | os.PathLike[str], *, replace: bool = False) -> tuple[Path, ...]:
        """Write a copy of the project's files with the scenarios, and return the paths.

        A file that is already there is replaced only if asked, and one that was read never is.
        """
        from winze.sampling.saving import save_drawn

        return save_drawn(self, Path(folder), replace)
