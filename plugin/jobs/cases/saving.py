"""Writing studies and comparisons into a folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from winze.documents import outputs
from winze.io_formats.project.schedule_file import schedule_content
from winze.io_formats.results.run_folder import folder_name
from winze.io_formats.tables.writer import csv_content
from winze.jobs.cases.study import BASE, Study
from winze.jobs.cases.tables import Table, activity_table, period_table, study_table
from winze.model.cases.case import Case
from winze.model.cases.run import Comparison

CASE_RESULTS, SWEEP, SWEEP_CHART = "case_results.csv", "sweep.csv", "sweep.png"
BY_PERIOD, BY_ACTIVITY = "by_period.csv", "by_activity.csv"


def check_study_folder(folder: Path, cases: Sequence[Case], inputs: Sequence[Path]) -> None:
    """Before the solves, so that none is made in vain."""
    outputs.check_folder(folder, inputs, (CASE_RESULTS, SWEEP, SWEEP_CHART))
    for name in (BASE, *(case.name for case in cases)):
        names = outputs.SCHEDULE, outputs.PREVIOUS_SCHEDULE
        outputs.check_folder(folder / folder_name(name.strip()), inputs, names)


def save_study(folder: Path, study: Study, *, is_sweep: bool) -> list[Path]:
    """Each schedule goes into a folder of its case's name. Returns the files about them all."""
    files: dict[str, bytes | None] = {}
    for result in (study.base, *study.cases):
        own = folder_name(result.case.name.strip())
        name = f"{own}/{outputs.SCHEDULE}"
        if result.run is None:
            files |= outputs.set_aside(folder, name, f"{own}/{outputs.PREVIOUS_SCHEDULE}")
        else:
            files[name] = schedule_content(result.run.project, result.run.schedule)
    files[SWEEP if is_sweep else CASE_RESULTS] = _content(study_table(study))
    if is_sweep:
        from winze.jobs.cases.chart import sweep_chart  # matplotlib is slow to import

        files[SWEEP_CHART] = sweep_chart(study) if any(case.run for case in study.cases) else None
    return [path for path in outputs.save_files(folder, files, ()) if path.parent == folder]


def save_comparisons(
    folder: Path, base: str, comparisons: Mapping[str, Comparison], inputs: Sequence[Path]
) -> list[Path]:
    """With several runs against the base, a first column says which."""
    files = {}
    other = "Run" if len(comparisons) > 1 else next(iter(comparisons))
    by_period = {name: period_table(each, base, other) for name, each in comparisons.items()}
    by_activity = {name: activity_table(each, base) for name, each in comparisons.items()}
    for file, tables in ((BY_PERIOD, by_period), (BY_ACTIVITY, by_activity)):
        table = next(iter(tables.values()))
        if len(tables) > 1:
            rows = ((name, *row) for name, own in tables.items() for row in own.rows)
            table = Table(("Run Name", *table.headings), [*rows])
        files[file] = _content(table)
    return list(outputs.save_files(folder, files, inputs))


def _content(table: Table) -> bytes:
    rows = table.headings, *table.rows
    return csv_content(rows, number=lambda figure: f"{round(figure, 4) + 0.0:.15g}")
