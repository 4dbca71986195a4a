"""Writing studies and comparisons into a folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from winze import outputs
from winze.cases.study import BASE, Study
from winze.cases.tables import Cell, Table, activity_table, period_table, study_table
from winze.io_formats.atomic import write_atomically
from winze.io_formats.csv_output import as_text, write_csv
from winze.io_formats.run_folder import folder_name
from winze.io_formats.schedule_file import write_schedule
from winze.model.cases.case import Case
from winze.model.cases.comparison import Comparison

CASE_RESULTS, SWEEP, SWEEP_CHART = "case_results.csv", "sweep.csv", "sweep.png"
BY_PERIOD, BY_ACTIVITY = "by_period.csv", "by_activity.csv"


def check_study_folder(folder: Path, cases: Sequence[Case], inputs: Sequence[Path]) -> None:
    """Before the solves, so that none is made in vain."""
    for name in (BASE, *(case.name for case in cases)):
        outputs.check_folder(folder / folder_name(name.strip()), inputs)
    outputs.check_folder(folder, inputs, (CASE_RESULTS, SWEEP, SWEEP_CHART))


def save_study(folder: Path, study: Study, *, is_sweep: bool) -> list[Path]:
    """Each schedule goes into a folder of its case's name. Returns the files about them all."""
    for result in (study.base, *study.cases):
        file = folder / folder_name(result.case.name.strip()) / outputs.SCHEDULE
        if result.run is None:
            outputs.retire(file, keep_as=outputs.PREVIOUS_SCHEDULE)
        else:
            write_schedule(file, result.run.project, result.run.schedule)
    written = [folder / (SWEEP if is_sweep else CASE_RESULTS)]
    write_table(written[0], study_table(study))
    if is_sweep and any(case.run for case in study.cases):
        from winze.cases.chart import sweep_chart  # matplotlib is slow to import

        written.append(folder / SWEEP_CHART)
        write_atomically(written[-1], sweep_chart(study))
    elif is_sweep:
        outputs.retire(folder / SWEEP_CHART)
    return written


def save_comparisons(
    folder: Path, base: str, comparisons: Mapping[str, Comparison], inputs: Sequence[Path]
) -> list[Path]:
    """With several runs against the base, a first column says which."""
    files = folder / BY_PERIOD, folder / BY_ACTIVITY
    outputs.check_folder(folder, inputs, (BY_PERIOD, BY_ACTIVITY))
    other = "Run" if len(comparisons) > 1 else next(iter(comparisons))
    by_period = {name: period_table(each, base, other) for name, each in comparisons.items()}
    by_activity = {name: activity_table(each, base) for name, each in comparisons.items()}
    for file, tables in zip(files, (by_period, by_activity), strict=True):
        table = next(iter(tables.values()))
        if len(tables) > 1:
            rows = ((name, *row) for name, own in tables.items() for row in own.rows)
            table = Table(("Run Name", *table.headings), [*rows])
        write_table(file, table)
    return list(files)


def write_table(path: Path, table: Table) -> None:
    write_csv(path, ([*map(_cell, row)] for row in (table.headings, *table.rows)))


def _cell(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return as_text(cell or "")
    return f"{round(cell, 4) + 0.0:.15g}"
