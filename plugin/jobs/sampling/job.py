"""Drawing the scenarios that a project is planned with."""

import hashlib
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from winze.documents.outputs import input_files
from winze.io_formats.files.reading import FilePath
from winze.io_formats.sampling.drill_tables import read_holes, read_points
from winze.io_formats.sampling.realisation_table import read_realisations
from winze.io_formats.sampling.setup_file import parse_setup, read_setup_document
from winze.io_formats.tables.cells import Conventions
from winze.jobs.sampling.result import Drawn, Preview
from winze.jobs.solving.api import usable_project
from winze.model.figures import all_whole
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned, standing
from winze.model.project import Keep, Project, Scenario, Uncertainty
from winze.model.rules.validation import validate
from winze.model.uncertainty.samples import GradeStudy, Samples
from winze.model.uncertainty.setup import (
    USUAL_TOLERANCE_DAYS,
    GradeSetup,
    Realisations,
    ScenarioSetup,
)
from winze.solvers.replay.scenario import World, Worlds
from winze.solvers.sampling.durations import Ground, Pace, estimates
from winze.solvers.sampling.grade_model import GradeModel
from winze.solvers.sampling.grades import Grades, Metal, chosen_ore
from winze.solvers.sampling.prices import PriceWalk
from winze.solvers.sampling.resampling import Listed, Resampled
from winze.solvers.sampling.source import Mine, Sampler, Source, refusal, with_quantities

MOST_ROWS = 2_000_000  # of a scenarios table
_PREVIEWED, _MOST_RATIOS = 100, 200

GivenSetup = str | os.PathLike[str] | Mapping[str, object] | ScenarioSetup

LEAST_HELD_BACK = 20  # realisations that are replayed as they are; fewer are resampled

_last_fit: dict[object, GradeModel] = {}  # the app draws again and again from the same samples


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


# From a set-up and its files to the sampler that draws its scenarios.


@dataclass(frozen=True, slots=True)
class Prepared:
    mine: Mine
    sampler: Sampler
    warnings: tuple[Finding, ...]
    study: GradeStudy | None = None
    most: int | None = None  # different scenarios, where they are all the user's own


def _preview(project: Project, prepared: Prepared, seed: int) -> Preview:
    worlds = Worlds(project, Keep.TOTAL)
    planned, values, durations = worlds.planned.durations, [], []
    paths: dict[str, list[list[float]]] = {}
    days: dict[str, list[int]] = {}
    for scenario in prepared.sampler.draw(seed, prepared.most or _PREVIEWED, fresh=True):
        world = World(worlds, replace(scenario, prices=()))
        values.append(world.whole_worth)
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
        planned_value=worlds.planned.whole_worth,
        duration_ratios=table[:, shown] / planned[shown],
        prices={n: (np.array(days[n], dtype=float), np.array(paths[n])) for n in sorted(paths)},
    )


def load_setup(project: Project, given: GivenSetup | None) -> ScenarioSetup | None:
    """The set-up that is given, else the one that the project names, if any."""
    if isinstance(given, ScenarioSetup):
        return given
    if isinstance(given, Mapping):
        return parse_setup(given, Path(), None)
    path = project.sources.scenario_setup if given is None else Path(given)
    return parse_setup(read_setup_document(path), path.parent, path) if path else None


def kept(project: Project, setup: ScenarioSetup | None) -> Keep:
    """What limits count of work whose duration changes."""
    own = project.uncertainty.keep if project.uncertainty else Keep.TOTAL
    return (setup and setup.keep) or own


def prepare(project: Project, setup: ScenarioSetup | None, *, fresh: bool) -> Prepared:
    """With no set-up, the project's own table of scenarios is resampled."""
    if project.numbered_periods:
        problem = "Scenarios need a project with dates, not a MineLib or PSPLIB file"
        raise refusal(problem, "Name a project.toml")
    mine = Mine(project)
    if setup is None:
        source = _resampled(mine, project.uncertainty.scenarios if project.uncertainty else ())
        return Prepared(mine, Sampler(mine, [source], project.whole_days), ())
    sources, study, own = list[Source](), None, list[Scenario]()
    whole_days = replace(project, uncertainty=None).whole_days
    if setup.realisations:
        own = _realisations(mine, setup.realisations)
        whole_days = whole_days and all(all_whole(scenario.durations) for scenario in own)
        sources.append(_share_of(mine, own, setup.count, fresh=fresh))
    if setup.ground:
        sources.append(Ground(mine, setup.ground))
    sources += estimates(mine, setup.three_point)
    keeps_totals = kept(project, setup) == Keep.TOTAL
    if keeps_totals and (setup.ground or setup.three_point) and (pace := Pace(mine)).least.any():
        sources.append(pace)
    if setup.grades:
        ore, model = chosen_ore(mine, setup.ore), _grade_model(mine, setup.grades)
        sources += [Grades(mine, setup.grades, ore, model), Metal(mine, ore, setup.ore.revenue)]
        study = model.study
    most = len(sources[0]) if len(sources) == 1 and isinstance(sources[0], Listed) else None
    if not setup.grades and _varies_grade_alone(mine, setup, own):
        sources.append(Metal(mine, chosen_ore(mine, setup.ore), setup.ore.revenue))
    sources += [PriceWalk(mine, path) for path in setup.prices]
    if not sources:
        remedy = "Give it grades, ground areas, three-point estimates, prices or realisations"
        raise refusal("The set-up varies nothing", remedy)
    sampler = Sampler(mine, sources, whole_days)
    return Prepared(mine, sampler, tuple(mine.warnings), study, None if setup.prices else most)


def _resampled(mine: Mine, scenarios: Sequence[Scenario]) -> Resampled:
    if sum(scenario.weight > 0 for scenario in scenarios) < 2:
        problem = "The project has no scenario set-up, nor two or more scenarios to resample"
        remedy = (
            "Give a set-up: the least is a file with the three lines "
            "[[three_point]], low = 0.8 and high = 1.5"
        )
        raise refusal(problem, remedy, "no-scenarios")
    return Resampled(mine, scenarios)


def _realisations(mine: Mine, source: Realisations) -> list[Scenario]:
    def own_column(heading: str) -> str | None:
        try:
            return mine.column(heading)
        except InputError:
            return None

    source = replace(source, column=source.column and mine.column(source.column))
    with _pointing_at_the_setup():
        scenarios, warnings = read_realisations(source, mine.ids, own_column)
    mine.warnings += warnings
    return [scenario for scenario in scenarios if scenario.weight > 0]


def _share_of(mine: Mine, own: list[Scenario], count: int, *, fresh: bool) -> Source:
    """The first realisations are planned with, and the others are held back for replays."""
    if not fresh:
        summary = f"Your own realisations: the first {min(count, len(own))} of {len(own):,}."
        return Listed(mine, own[:count], summary)
    if len(held_back := own[count:]) >= LEAST_HELD_BACK:
        summary = f"Your own realisations: the {len(held_back):,} that were not planned with."
        return Listed(mine, held_back, summary)
    return Resampled(mine, own) if len(own) > 1 else Listed(mine, own, "Your one realisation.")


def _varies_grade_alone(mine: Mine, setup: ScenarioSetup, own: list[Scenario]) -> bool:
    """Whether the realisations change a grade, and leave its value to be worked out."""
    if not any(s.quantities for s in own) or all(s.values for s in own):
        return False
    try:
        grade = chosen_ore(mine, setup.ore).grade
    except InputError:
        if setup.ore.grade or setup.ore.tonnes:
            raise
        return False
    return any(grade in scenario.quantities for scenario in own)


def _grade_model(mine: Mine, setup: GradeSetup) -> GradeModel:
    with _pointing_at_the_setup():
        samples, warnings = _samples(setup)
    arrays = samples.points, samples.grades, samples.holes
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
    key = digest, setup.cap, setup.transform, setup.smoothness
    if (model := _last_fit.get(key)) is None:
        _last_fit.clear()
        model = _last_fit[key] = GradeModel(samples, setup)
    mine.warnings += [*warnings, *model.warnings]
    return model


@contextmanager
def _pointing_at_the_setup() -> Iterator[None]:
    """The table reader sends the user to the project file for a decimal mark."""
    try:
        yield
    except InputError as error:
        remedies = (f.remedy.replace("the project file", "the set-up") for f in error.findings)
        pairs = zip(error.findings, remedies, strict=True)
        raise InputError(replace(finding, remedy=text) for finding, text in pairs) from None


def _samples(setup: GradeSetup) -> tuple[Samples, list[Finding]]:
    conventions = Conventions(decimal_mark=setup.decimal_mark)
    if setup.collars and setup.assays:
        return read_holes(
            (setup.collars, setup.surveys, setup.assays),
            setup.column,
            conventions,
            length=setup.composite_length,
            down_is_negative=None if setup.down is None else setup.down == "negative",
        )
    assert setup.samples is not None  # the reader of the set-up saw to it
    return read_points(setup.samples, setup.column, conventions)
