"""winze schedules an underground mine for the highest NPV, and proves how close it came.

    result = winze.solve("project.toml", time_limit=60)
    result.save("out")

Jobs: `load`, `solve`, `check`, `read_schedule`, `example_path`, `import_files`, `export_schedule`.
The mine: `Project`, `Activity`, `Link`, `LinkType`, `Limit`, `Period`, `Balance`, `Calendar`,
`Group`, `GroupRule`, `Price`, `Cash`, `Objective`.
Options: `Method`, `Step`.
Answers: `Result`, `Status`, `Schedule`, `Pause`, `Progress`, `Report`, `Breach`, `Miss`,
`Gain`, `Imported`, `Change`, `Exported`.
Mine design: `design`, `value_design`, `DesignResult`.
Explaining: `explain`, `Explainer`, `Explanation`, `Cause`, `WhatIf`, `find_bottlenecks`, `Proof`,
`Bottleneck`.
Re-forecasts: `Forecast`, `Actual`, `Movement`, `repair`, `lock_budget`, `variance`.
Cases and runs: `Case`, `CaseChange`, `Lever`, `How`, `read_cases`, `run_cases`, `sweep`, `Study`,
`CaseResult`, `Difference`, `Run`, `RunFacts`, `keep_run`, `list_runs`, `read_run`, `compare_runs`,
`Comparison`.
Reports: `write_report`, `Reported`.
Scenarios and replays: `draw_scenarios`, `Drawn`, `replay`, `Replay`, `Outlook`.
Uncertainty: `Uncertainty`, `Scenario`, `Keep`, `RobustReport`, `study_tolerance`, `ToleranceStudy`,
`Endurance`.
Bad input: `InputError`, `Finding`.

Only these names are public. Each is imported on first use, so that `import winze` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from winze.home import keep_kernels_at_home
from winze.version import __version__

keep_kernels_at_home()

__all__ = [
    "Activity",
    "Actual",
    "Balance",
    "Bottleneck",
    "Breach",
    "Calendar",
    "Case",
    "CaseChange",
    "CaseResult",
    "Cash",
    "Cause",
    "Change",
    "Comparison",
    "DesignResult",
    "Difference",
    "Drawn",
    "Endurance",
    "Explainer",
    "Explanation",
    "Exported",
    "Finding",
    "Forecast",
    "Gain",
    "Group",
    "GroupRule",
    "How",
    "Imported",
    "InputError",
    "Keep",
    "Lever",
    "Limit",
    "Link",
    "LinkType",
    "Method",
    "Miss",
    "Movement",
    "Objective",
    "Outlook",
    "Pause",
    "Period",
    "Price",
    "Progress",
    "Project",
    "Proof",
    "Replay",
    "Report",
    "Reported",
    "Result",
    "RobustReport",
    "Run",
    "RunFacts",
    "Scenario",
    "Schedule",
    "Status",
    "Step",
    "Study",
    "ToleranceStudy",
    "Uncertainty",
    "WhatIf",
    "__version__",
    "check",
    "compare_runs",
    "design",
    "draw_scenarios",
    "example_path",
    "explain",
    "export_schedule",
    "find_bottlenecks",
    "import_files",
    "keep_run",
    "list_runs",
    "load",
    "lock_budget",
    "read_cases",
    "read_run",
    "read_schedule",
    "repair",
    "replay",
    "run_cases",
    "solve",
    "study_tolerance",
    "sweep",
    "value_design",
    "variance",
    "write_report",
]

_HOMES = {
    "api": ("check", "load", "read_schedule", "solve"),
    "cases.runs": ("compare_runs", "keep_run", "list_runs", "lock_budget", "read_run", "variance"),
    "cases.study": ("CaseResult", "Study", "read_cases", "run_cases", "sweep"),
    "designing.api": ("design", "value_design"),
    "designing.result": ("DesignResult",),
    "examples": ("example_path",),
    "explaining.explainer": ("Explainer", "explain"),
    "explaining.proofs": ("find_bottlenecks",),
    "explaining.what_if": ("WhatIf",),
    "model.explanation": ("Cause", "Explanation"),
    "model.proof": ("Bottleneck", "Proof"),
    "reporting.job": ("Reported", "write_report"),
    "exporting.job": ("Exported", "export_schedule"),
    "importing.changes": ("Change",),
    "importing.job": ("Imported", "import_files"),
    "forecasting.repair": ("repair",),
    "model.cases.case": ("Case", "CaseChange", "How", "Lever"),
    "model.cases.comparison": ("Comparison",),
    "model.cases.run": ("Difference", "Run", "RunFacts"),
    "model.movement": ("Movement",),
    "model.gain": ("Gain",),
    "model.checker": ("Breach", "Miss", "Report"),
    "model.findings": ("Finding", "InputError"),
    "model.project": (
        "Activity", "Balance", "Calendar", "Cash", "Group", "GroupRule", "Limit", "Link",
        "LinkType", "Objective", "Pause", "Period", "Price", "Project", "Schedule",
        "Actual", "Forecast", "Keep", "Scenario", "Uncertainty",
    ),
    "model.outlook": ("Outlook",),
    "model.endurance": ("Endurance",),
    "model.uncertainty_check": ("RobustReport",),
    "robust.job": ("study_tolerance",),
    "robust.study": ("ToleranceStudy",),
    "risk.job": ("replay",),
    "risk.result": ("Replay",),
    "sampling.job": ("draw_scenarios",),
    "sampling.result": ("Drawn",),
    "result": ("Result",),
    "solvers.outcome": ("Method", "Progress", "Status", "Step"),
}  # fmt: skip

if TYPE_CHECKING:
    from winze.api import check, load, read_schedule, solve
    from winze.cases.runs import compare_runs, keep_run, list_runs, lock_budget, read_run, variance
    from winze.cases.study import CaseResult, Study, read_cases, run_cases, sweep
    from winze.designing.api import design, value_design
    from winze.designing.result import DesignResult
    from winze.examples import example_path
    from winze.explaining.explainer import Explainer, explain
    from winze.explaining.proofs import find_bottlenecks
    from winze.explaining.what_if import WhatIf
    from winze.exporting.job import Exported, export_schedule
    from winze.forecasting.repair import repair
    from winze.importing.changes import Change
    from winze.importing.job import Imported, import_files
    from winze.model.cases.case import Case, CaseChange, How, Lever
    from winze.model.cases.comparison import Comparison
    from winze.model.cases.run import Difference, Run, RunFacts
    from winze.model.checker import Breach, Miss, Report
    from winze.model.endurance import Endurance
    from winze.model.explanation import Cause, Explanation
    from winze.model.findings import Finding, InputError
    from winze.model.gain import Gain
    from winze.model.movement import Movement
    from winze.model.outlook import Outlook
    from winze.model.project import (
        Activity,
        Actual,
        Balance,
        Calendar,
        Cash,
        Forecast,
        Group,
        GroupRule,
        Keep,
        Limit,
        Link,
        LinkType,
        Objective,
        Pause,
        Period,
        Price,
        Project,
        Scenario,
        Schedule,
        Uncertainty,
    )
    from winze.model.proof import Bottleneck, Proof
    from winze.model.uncertainty_check import RobustReport
    from winze.reporting.job import Reported, write_report
    from winze.result import Result
    from winze.risk.job import replay
    from winze.risk.result import Replay
    from winze.robust.job import study_tolerance
    from winze.robust.study import ToleranceStudy
    from winze.sampling.job import draw_scenarios
    from winze.sampling.result import Drawn
    from winze.solvers.outcome import Method, Progress, Status, Step
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"winze.{home}"), name)
        raise AttributeError(f"module 'winze' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
