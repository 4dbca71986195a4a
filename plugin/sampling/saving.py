"""The folder that `winze scenarios` writes: a project, and the checks of its grade model."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from winze.documents.document import open_document
from winze.documents.records import with_project
from winze.documents.saving import copied_files
from winze.io_formats.atomic import write_together, writing
from winze.io_formats.own_files import is_foreign
from winze.io_formats.summary_file import summary_content
from winze.model.findings import Finding, InputError
from winze.model.forecast.standing import as_planned
from winze.model.project import Project
from winze.model.sampling.study import GradeStudy
from winze.outputs import check_folder
from winze.sampling.in_document import with_scenarios
from winze.sampling.result import Drawn
from winze.version import __version__

PROJECT, SUMMARY, PICTURE = "project.toml", "scenarios.json", "grade_model.png"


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
        from winze.sampling.chart import study_chart  # matplotlib is slow to import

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
