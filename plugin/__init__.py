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
    "Balance",
    "Bottleneck",
    "Breach",
    "Calendar",
    "Cash",
    "Cause",
    "Change",
    "DesignResult",
    "Explainer",
    "Explanation",
    "Exported",
    "Finding",
    "Gain",
    "Group",
    "GroupRule",
    "Imported",
    "InputError",
    "Limit",
    "Link",
    "LinkType",
    "Method",
    "Miss",
    "Objective",
    "Pause",
    "Period",
    "Price",
    "Progress",
    "Project",
    "Proof",
    "Report",
    "Result",
    "Schedule",
    "Status",
    "Step",
    "WhatIf",
    "__version__",
    "check",
    "design",
    "example_path",
    "explain",
    "export_schedule",
    "find_bottlenecks",
    "import_files",
    "load",
    "read_schedule",
    "solve",
    "value_design",
]

_HOMES = {
    "api": ("check", "load", "read_schedule", "solve"),
    "designing.api": ("design", "value_design"),
    "designing.result": ("DesignResult",),
    "examples": ("example_path",),
    "explaining.explainer": ("Explainer", "explain"),
    "explaining.proofs": ("find_bottlenecks",),
    "explaining.what_if": ("WhatIf",),
    "model.explanation": ("Cause", "Explanation"),
    "model.proof": ("Bottleneck", "Proof"),
    "exporting.job": ("Exported", "export_schedule"),
    "importing.changes": ("Change",),
    "importing.job": ("Imported", "import_files"),
    "model.gain": ("Gain",),
    "model.checker": ("Breach", "Miss", "Report"),
    "model.findings": ("Finding", "InputError"),
    "model.project": (
        "Activity", "Balance", "Calendar", "Cash", "Group", "GroupRule", "Limit", "Link",
        "LinkType", "Objective", "Pause", "Period", "Price", "Project", "Schedule",
    ),
    "result": ("Result",),
    "solvers.outcome": ("Method", "Progress", "Status", "Step"),
}  # fmt: skip

if TYPE_CHECKING:
    from winze.api import check, load, read_schedule, solve
    from winze.designing.api import design, value_design
    from winze.designing.result import DesignResult
    from winze.examples import example_path
    from winze.explaining.explainer import Explainer, explain
    from winze.explaining.proofs import find_bottlenecks
    from winze.explaining.what_if import WhatIf
    from winze.exporting.job import Exported, export_schedule
    from winze.importing.changes import Change
    from winze.importing.job import Imported, import_files
    from winze.model.checker import Breach, Miss, Report
    from winze.model.explanation import Cause, Explanation
    from winze.model.findings import Finding, InputError
    from winze.model.gain import Gain
    from winze.model.project import (
        Activity,
        Balance,
        Calendar,
        Cash,
        Group,
        GroupRule,
        Limit,
        Link,
        LinkType,
        Objective,
        Pause,
        Period,
        Price,
        Project,
        Schedule,
    )
    from winze.model.proof import Bottleneck, Proof
    from winze.result import Result
    from winze.solvers.outcome import Method, Progress, Status, Step
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"winze.{home}"), name)
        raise AttributeError(f"module 'winze' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
