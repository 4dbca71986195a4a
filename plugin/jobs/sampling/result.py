"""Scenarios that have been drawn, as words and as a project's files."""

import dataclasses
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from winze.documents.document import Document, open_document
from winze.documents.outputs import check_folder, is_foreign
from winze.documents.records import with_project
from winze.io_formats.files.reading import decode
from winze.io_formats.files.writing import write_together, writing
from winze.io_formats.project.project_file import parse_toml
from winze.io_formats.project.scenario_tables import uncertainty_settings, uncertainty_tables
from winze.io_formats.results.summary import summary_content
from winze.io_formats.sampling.setup_file import (
    SETUP_FILE,
    parse_setup,
    read_setup_document,
    setup_bytes,
    setup_document,
)
from winze.io_formats.schema.columns import UNCERTAINTY_TABLES
from winze.jobs.editing.saving import copied_files
from winze.model.columns import Floats
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned
from winze.model.project import Project
from winze.model.uncertainty.samples import SIGNIFICANCE, GradeStudy
from winze.model.uncertainty.setup import ScenarioSetup
from winze.version import __version__

PROJECT, SUMMARY, PICTURE = "project.toml", "scenarios.json", "grade_model.png"


# Scenarios that have been drawn. This holds no solver, so the app can show it.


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
        return save_drawn(self, Path(folder), replace)


def setup_keys(document: Document) -> dict[str, Any] | None:
    """The set-up that the project names, saved or not, with its files named in full."""
    name = document.setting(("uncertainty", "setup"))
    if not isinstance(name, str):
        return None
    path = document.path.parent / (name := name.strip().replace("\\", "/"))
    return read_setup_keys(path, document.file(name))


def read_setup_keys(path: Path, held: bytes | None = None) -> dict[str, Any]:
    keys = read_setup_document(path) if held is None else parse_toml(path, decode(path, held))
    return setup_document(parse_setup(keys, path.parent, path), None)


def with_scenarios(document: Document, drawn: Drawn, folder: Path | None) -> Document:
    """The project's files with these scenarios. The set-up names its own files from `folder`."""
    given = drawn.project.uncertainty
    assert given is not None
    files = uncertainty_tables(drawn.project, document.decimal_mark or ".")
    settings: dict[str, object] = {**uncertainty_settings(replace(given, setup=None))}
    usual = {name: kind.file for name, kind in UNCERTAINTY_TABLES.items()} | {"setup": SETUP_FILE}
    if drawn.setup:
        recipe = replace(drawn.setup, tolerance_days=None, keep=None)  # the project has these
        files["setup"] = setup_bytes(recipe, folder)
    for name in ("scenarios", "scenario_prices", "setup"):
        # A table under another name is the user's own, and is left alone.
        old, stem = document.setting(("uncertainty", name)), usual[name].partition(".")[0]
        is_ours = isinstance(old, str) and old.startswith(stem) and old[-4:] == usual[name][-4:]
        settings[name] = None
        if name in files:
            if folder is not None and usual[name] not in document.names():
                settings[name] = file = usual[name]
            else:
                settings[name] = file = old if is_ours else document.free_name(usual[name])
            document = document.with_file(file, files[name])
    for name in ("scenarios", "scenario_prices", "tolerance_days", "keep", "setup"):
        document = document.with_setting(("uncertainty", name), settings[name])
    return document


def save_drawn(drawn: Drawn, folder: Path, may_replace: bool) -> tuple[Path, ...]:
    source = drawn.project.sources.project
    if source is None:
        problem = "This project was not read from files, so there are none to copy"
        raise InputError([Finding(code="no-files", problem=problem, remedy="Solve it as it is")])
    document = open_document(source)
    before, after = as_planned(document.read()[0]), as_planned(drawn.project)
    # What was changed in Python since it was read goes along; a grade made a number is no change.
    after = dataclasses.replace(after, uncertainty=before.uncertainty)
    if _differ_by_numbers_alone(before, after):
        after = dataclasses.replace(after, activities=before.activities)
    document = with_project(document, before, after)
    if document.setting("name") is None:  # it would take the new folder's
        document = document.with_setting("name", drawn.project.name)
    files = copied_files(with_scenarios(document, drawn, folder))
    files[PROJECT] = files.pop(source.name)
    files[SUMMARY] = summary_content(_summary(drawn))
    if drawn.study:
        from winze.jobs.sampling.chart import study_chart  # matplotlib is slow to import

        files[PICTURE] = study_chart(drawn.study)
    check_folder(folder, drawn.inputs, files, agreed=files)
    if not may_replace and (faults := list(_taken(folder, files))):
        raise InputError(faults[:1])
    with writing(folder / PICTURE):
        stale = {PICTURE: None} if may_replace and not is_foreign(folder / PICTURE) else {}
    write_together(folder, stale | files)
    return tuple(folder / name for name in files)


def _differ_by_numbers_alone(before: Project, after: Project) -> bool:
    return len(before.activities) == len(after.activities) and all(
        old
        == dataclasses.replace(
            new, quantities={n: new.quantities.get(n, 0.0) for n in old.quantities}
        )
        for old, new in zip(before.activities, after.activities, strict=True)
    )


def _taken(folder: Path, files: dict[str, bytes]) -> Iterator[Finding]:
    for name, data in files.items():
        if (folder / name).exists() and (folder / name).read_bytes() != data:
            yield Finding(
                code="already-exists",
                problem=f"{folder} already holds another {name}, so nothing was written",
                remedy="Choose a new folder, or add --replace",
            )


def _summary(drawn: Drawn) -> dict[str, object]:
    given = drawn.project.uncertainty
    return {
        "winze": __version__,
        "project": drawn.project.name,
        "scenarios": len(given.scenarios) if given else 0,
        "seed": drawn.seed,
        "method": drawn.method,
        "grades": drawn.study and _study_fields(drawn.study),
        "warnings": [{"code": w.code, "message": str(w)} for w in drawn.warnings],
    }


def _study_fields(study: GradeStudy) -> dict[str, object]:
    validation = study.cross_validation._asdict()
    return {
        "samples": study.samples,
        "mean_grade": study.mean_grade,
        "transform": study.transform,
        "normality_p": {"raw": study.normality.raw_p, "transformed": study.normality.transformed_p},
        "moran": [moran._asdict() for moran in study.moran],
        "stationarity": {"p": study.stationarity.p, **study.stationarity._asdict()},
        "covariance": dataclasses.asdict(study.covariance),
        "candidates": [dataclasses.asdict(model) for model in study.candidates],
        "variograms": [variogram._asdict() for variogram in study.variograms],
        "cross_validation": {k: v for k, v in validation.items() if isinstance(v, float | bool)},
    }


def chance(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def length(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"


def study_lines(study: GradeStudy) -> list[tuple[str, str]]:
    """Pairs of a label and what was found."""
    model, normality, validation = study.covariance, study.normality, study.cross_validation
    moran, steady = study.moran[min(2, len(study.moran) - 1)], study.stationarity.p
    ranges = length(model.range)
    if model.vertical_range != model.range:
        ranges += f" across and {length(model.vertical_range)} down"
    tests = f"Shapiro-Wilk {chance(normality.raw_p)}"
    if study.transform != "none":
        tests += f" before, {chance(normality.transformed_p)} after"
    unit = "hole" if validation.by_hole else "sample"
    left_out = f"leaving out each {unit}, correlation {validation.correlation:.2f}"
    covered = f"{validation.covered:.0%} lie from P10 to P90 (80% is ideal)"
    return [
        ("Samples", f"{study.samples:,}, with a mean grade of {study.mean_grade:.3g}"),
        ("Transform", f"{study.transform} ({tests})"),
        ("Moran's I", f"{moran.score:.2f} over {moran.neighbours} neighbours ({chance(moran.p)})"),
        (
            "Stationarity",
            f"{'rejected' if steady < SIGNIFICANCE else 'not rejected'} ({chance(steady)})",
        ),
        (
            "Covariance",
            f"Matern, smoothness {model.smoothness:g}, range {ranges}, nugget {model.nugget:.0%}",
        ),
        ("Validation", f"{left_out}; {covered}"),
    ]
