"""Replaying schedules on a project's own scenarios, and on fresh ones."""

import itertools
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.api import usable_project
from winze.io_formats.source_file import FilePath
from winze.model.columns import Floats
from winze.model.dead_ends import with_dead_ends_kept
from winze.model.periods import Periods, period_labels
from winze.model.project import Period, Project
from winze.model.sampling.setup import USUAL_TOLERANCE_DAYS, ScenarioSetup
from winze.model.uncertainty import tolerances
from winze.outputs import input_files
from winze.risk.plans import GivenSchedule, mean_plan, named_plans
from winze.risk.result import Replay
from winze.risk.settings import check_options, chosen_goals, chosen_period
from winze.risk.stage import Stage
from winze.sampling.sources import GivenSetup, kept, load_setup, prepare
from winze.solvers.replay.lines import Lines
from winze.solvers.replay.replayer import Replayer
from winze.solvers.replay.world import Worlds
from winze.solvers.sampling.sampler import with_quantities

MEAN = "mean"


def replay(
    project: Project | FilePath,
    schedules: GivenSchedule | Sequence[GivenSchedule] | Mapping[str, GivenSchedule],
    *,
    count: int = 500,
    seed: int = 0,
    setup: GivenSetup | None = None,
    per: Period | str | None = None,
    tolerance_days: float | None = None,
    early_days: float = 0.0,
    targets: Mapping[str, float] | None = None,
    mean_seconds: float | None = None,
    check: int = 5,
    on_progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Replay:
    """Follow each schedule through the project's scenarios, and through `count` fresh ones.

    Fresh scenarios come from `setup`, else from the set-up that the project names, else by
    resampling its table. `targets` are least totals, of "NPV" or of a physical. With
    `mean_seconds`, a plan for the mean of the project's scenarios is solved for that long, and
    replayed as "mean". The whole checker also judges the first `check` replays of each sample.
    `on_progress` gets the share done, and `cancel` ends with the replays so far.
    Bad input raises `InputError`.
    """
    began = time.monotonic()
    check_options(count, seed, check, tolerance_days, early_days, targets or {})
    project, warnings = usable_project(project)
    period = chosen_period(project, per, count)
    plans, notes, files = named_plans(project, schedules)
    recipe = load_setup(project, setup)
    prepared = prepare(project, recipe, fresh=True)
    count = min(count, prepared.most or count)
    fresh = prepared.sampler.draw(seed, count, fresh=True)
    first, given = next(fresh), project.uncertainty
    project = with_quantities(prepared.mine, list(first.quantities))
    keep = kept(project, recipe)
    tolerance_days, allowed = _tolerances(project, recipe, tolerance_days)
    in_minutes = not (project.whole_days and prepared.sampler.whole_days)
    rules = with_dead_ends_kept(project)
    worlds = Worlds(replace(rules, uncertainty=None, in_minutes=in_minutes), keep)
    lines, edges = Lines(worlds), Periods(project).edges(period, range(project.horizon_days))
    goals = chosen_goals(targets or {}, lines.names)
    mean = None
    if mean_seconds is not None:
        mean = next(
            name for name in (MEAN + "+" * n for n in itertools.count()) if name not in plans
        )
        plans[mean] = mean_plan(project, mean_seconds, seed, cancel)
    replayers = {
        name: Replayer(worlds, plan, lines, edges, allowed, early_days)
        for name, plan in plans.items()
    }
    own = given.scenarios if given else ()
    stage = Stage(worlds, replayers, plans, check, on_progress, len(own) + count)
    stage.warn_of_broken_plans(but=mean)
    in_sample = stage.play(own, len(own), lines.names, goals, None, equal=False) if own else {}
    equal = recipe is None or recipe.realisations is None
    out_of_sample = stage.play(
        itertools.chain([first], fresh), count, lines.names, goals, cancel, equal=equal
    )
    if isinstance(setup, str | os.PathLike):
        files.append(Path(setup))
    return Replay(
        project=project.name,
        in_sample=in_sample,
        out_of_sample=out_of_sample,
        per=period,
        periods=tuple(period_labels(project, period, edges)),
        edges=tuple(edges.tolist()),
        method=(*prepared.sampler.summaries, *lines.remarks(first)),
        seed=seed,
        tolerance_days=tolerance_days,
        early_days=early_days,
        checked=stage.checked,
        cancelled=stage.cancelled,
        warnings=(*warnings, *notes, *prepared.warnings, *stage.warnings),
        seconds=time.monotonic() - began,
        inputs=(*input_files(project), *files, *(recipe.files if recipe else ())),
    )


def _tolerances(
    project: Project, setup: ScenarioSetup | None, given: float | None
) -> tuple[float, Floats]:
    """The usual one, and each activity's."""
    if given is None and project.uncertainty:
        return project.uncertainty.tolerance_days, tolerances(project)
    choices = given, setup.tolerance_days if setup else None, USUAL_TOLERANCE_DAYS
    days = next(float(each) for each in choices if each is not None)
    return days, np.full(len(project.activities), days)
