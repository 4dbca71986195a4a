"""scenario_schedules.csv, with what is done in each scenario, and the start windows that follow."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from winze.io_formats.project.schedule_file import ScheduleTable, schedule_rows
from winze.io_formats.schema.columns import SCENARIO
from winze.io_formats.tables.writer import as_text, csv_content
from winze.model.analysis.robustness import start_windows
from winze.model.breaches import Breach
from winze.model.clock import describe_day
from winze.model.project import Project, Schedule
from winze.model.spelling import closest, suggest
from winze.model.uncertainty.checker import RobustReport
from winze.model.uncertainty.scenarios import scenario_projects, weights

BASELINE, SCENARIO_SCHEDULES = "schedule.csv", "scenario_schedules.csv"


def with_scenarios_beside(
    path: Path, project: Project, baseline: Schedule
) -> tuple[Schedule, tuple[Breach, ...]]:
    """A schedule read from `path`, with the scenario schedules that a solve wrote beside it."""
    beside = path.with_name(SCENARIO_SCHEDULES)
    if project.uncertainty and path.name.lower() == BASELINE and beside.is_file():
        return read_scenario_schedules(beside, project, baseline)
    return baseline, ()


def read_scenario_schedules(
    path: Path, project: Project, baseline: Schedule
) -> tuple[Schedule, tuple[Breach, ...]]:
    """The baseline with its scenarios. A wrong name or Finish is only a breach."""
    file, worlds = ScheduleTable(path, project, (SCENARIO,)), scenario_projects(project)
    column, rows = file.table.fields["Scenario"], defaultdict(list)
    for index, name in enumerate(file.reader.texts(column)):
        rows[name].append(index)
    for name in [name for name in rows if name not in worlds][:100]:
        remedy = suggest(closest(name, [*worlds][:500]), "Correct it, or solve the project again")
        problem = "is not a scenario of the project" if name else "the scenario is empty"
        file.table.fault(rows[name][0], column, "unknown-scenario", problem, remedy)
    schedules = {
        name: file.schedule(world, rows[name])
        for name, world in worlds.items()
        if name in rows or not baseline.starts
    }
    return replace(baseline, scenarios=schedules), file.breaches(lenient=True)


def scenario_schedules_content(project: Project, schedule: Schedule) -> bytes:
    """Each scenario's rows are as in schedule.csv, with that scenario's durations."""
    return csv_content(scenario_schedule_rows(project, schedule), text=as_text)


def scenario_schedule_rows(project: Project, schedule: Schedule) -> Iterator[list[str]]:
    """The rows of scenario_schedules.csv, the header first."""
    tables = {
        name: [*schedule_rows(world, schedule.scenarios.get(name, Schedule({})))]
        for name, world in scenario_projects(project).items()
    }
    headings = list(dict.fromkeys(heading for table in tables.values() for heading in table[0]))
    yield ["Scenario", *headings]
    for name, (header, *rows) in tables.items():
        for cells in (dict(zip(header, row, strict=True)) for row in rows):
            yield [name, *(cells.get(heading, "") for heading in headings)]


def start_windows_content(project: Project, schedule: Schedule) -> bytes:
    """The first and last start that each activity has, in order of its baseline start."""
    windows = start_windows(schedule)
    rows = [
        [id_, *(describe_day(project, day) for day in (start, *windows[id_]))]
        for id_, start in sorted(schedule.starts.items(), key=lambda pair: pair[1])
    ]
    return csv_content([["ID", "Start", "Window From", "Window To"], *rows])


def uncertainty_fields(project: Project, report: RobustReport) -> dict[str, object] | None:
    """For summary.json."""
    if (given := project.uncertainty) is None:
        return None
    chances = zip(report.scenarios.items(), weights(given).tolist(), strict=True)
    return {
        "tolerance_days": given.tolerance_days,
        "worst_weight": given.worst_weight,
        "worst_share": given.worst_share,
        "expected_objective": report.expected,
        "worst_objective": report.worst,
        "baseline_npv": report.baseline.npv,
        "last_finish": report.last_finish,
        "told_apart_by": report.last_parting,
        "scenarios": {
            name: {
                "weight": chance,
                "objective_value": own.objective,
                "npv": own.npv,
                "makespan": own.makespan,
                "penalty": own.penalty,
            }
            for (name, own), chance in chances
        },
    }
