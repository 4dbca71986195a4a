"""Drawing the scenarios that a project is planned with."""

import os
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from winze.api import usable_project
from winze.io_formats.sampling.setup_file import parse_setup
from winze.io_formats.source_file import FilePath
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned, standing
from winze.model.project import Keep, Project, Scenario, Uncertainty
from winze.model.sampling.setup import USUAL_TOLERANCE_DAYS, ScenarioSetup
from winze.model.validation import validate
from winze.outputs import input_files
from winze.sampling.result import Drawn, Preview
from winze.sampling.sources import GivenSetup, Prepared, load_setup, prepare
from winze.solvers.replay.world import World, Worlds
from winze.solvers.sampling.sampler import with_quantities
from winze.solvers.sampling.source import Mine

MOST_ROWS = 2_000_000  # of a scenarios table
_PREVIEWED, _MOST_RATIOS = 100, 200


def draw_scenarios(
    project: Project | FilePath,
    setup: GivenSetup | None = None,
    *,
    count: int | None = None,
    seed: int | None = None,
    tolerance_days: float | None = None,
) -> Drawn:
    """Draw `count` scenarios from a set-up: a TOML file, or a mapping with the same keys.

    With no `setup`, the one that the project names is used, or else its table is resampled.
    The keywords win over the set-up's own. Bad input raises `InputError`.
    """
    began = time.monotonic()
    given = {"count": count, "seed": seed, "tolerance_days": tolerance_days}
    checked = parse_setup(given, Path(), None)
    project, warnings = usable_project(project)
    recipe = load_setup(project, setup)
    chosen = replace(
        recipe or ScenarioSetup(),
        **{name: getattr(checked, name) for name, value in given.items() if value is not None},
    )
    if chosen.count * len(project.activities) > MOST_ROWS:
        problem = f"{chosen.count:,} scenarios of this mine could need over {MOST_ROWS:,} rows"
        remedy = "Plan with fewer: a replay draws its own hundreds"
        raise InputError([Finding(code="too-large", problem=problem, remedy=remedy)])
    prepared = prepare(project, recipe and chosen, fresh=False)
    chosen = replace(chosen, count=min(chosen.count, prepared.most or chosen.count))
    scenarios = tuple(prepared.sampler.draw(chosen.seed, chosen.count, fresh=False))
    made = _with_uncertainty(project, scenarios, chosen)
    files = [Path(setup)] if isinstance(setup, str | os.PathLike) else []
    return Drawn(
        project=made,
        method=prepared.sampler.summaries,
        study=prepared.study,
        seed=chosen.seed,
        warnings=(*warnings, *prepared.warnings),
        setup=recipe and chosen,
        preview=_preview(made, prepared, chosen.seed),
        seconds=time.monotonic() - began,
        inputs=(*input_files(project), *files, *chosen.files),
    )


def _with_uncertainty(
    project: Project, scenarios: tuple[Scenario, ...], setup: ScenarioSetup
) -> Project:
    planned = as_planned(project)
    old = planned.uncertainty or Uncertainty(scenarios=(), tolerance_days=USUAL_TOLERANCE_DAYS)
    days = old.tolerance_days if setup.tolerance_days is None else setup.tolerance_days
    new = replace(old, scenarios=scenarios, tolerance_days=days, keep=setup.keep or old.keep)
    made = with_quantities(Mine(planned), list(scenarios[0].quantities))
    # The set-up that the project named is no longer the one behind its scenarios.
    sources = replace(made.sources, scenario_setup=None)
    made = replace(made, uncertainty=replace(new, setup=None), sources=sources)
    if faults := validate(made):
        raise InputError(faults)
    return standing(made)[0]


def _preview(project: Project, prepared: Prepared, seed: int) -> Preview:
    worlds = Worlds(project, Keep.TOTAL)
    planned, values, durations = worlds.planned.durations, [], []
    paths: dict[str, list[list[float]]] = {}
    days: dict[str, list[int]] = {}
    for scenario in prepared.sampler.draw(seed, prepared.most or _PREVIEWED, fresh=True):
        world = World(worlds, replace(scenario, prices=()))
        values.append(world.values[1][:, 0].sum())
        durations.append(world.durations)
        for name in {price.name for price in scenario.prices}:
            own = [price for price in scenario.prices if price.name == name]
            paths.setdefault(name, []).append([price.value for price in own])
            days[name] = [price.first_day for price in own]
        if len(values) == _PREVIEWED:
            break
    table = np.array(durations)
    varying = np.flatnonzero((table != planned).any(axis=0) & (planned > 0))
    shown = varying[:: len(varying) // _MOST_RATIOS + 1]
    return Preview(
        values=np.array(values),
        planned_value=float(worlds.planned.values[1][:, 0].sum()),
        duration_ratios=table[:, shown] / planned[shown],
        prices={n: (np.array(days[n], dtype=float), np.array(paths[n])) for n in sorted(paths)},
    )
