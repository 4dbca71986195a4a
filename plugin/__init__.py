"""winze schedules an underground mine for the highest NPV, and proves how close it came.

    result = winze.solve("project.toml", time_limit=60)
    result.save("out")

Jobs: `load`, `solve`, `check`, `read_schedule`, `example_path`.
The mine: `Project`, `Activity`, `Link`, `LinkType`, `Limit`, `Period`, `Objective`, `Schedule`.
Answers: `Result`, `Status`, `Method`, `Progress`, `Report`, `Breach`.
Bad input: `InputError`, `Finding`.

Only these names are public. Each is imported on first use, so that `import winze` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from winze.version import __version__

__all__ = [
    "Activity",
    "Breach",
    "Finding",
    "InputError",
    "Limit",
    "Link",
    "LinkType",
    "Method",
    "Objective",
    "Period",
    "Progress",
    "Project",
    "Report",
    "Result",
    "Schedule",
    "Status",
    "__version__",
    "check",
    "example_path",
    "load",
    "read_schedule",
    "solve",
]

_HOMES = {
    "api": ("check", "load", "read_schedule", "solve"),
    "examples": ("example_path",),
    "model.checker": ("Breach", "Report"),
    "model.findings": ("Finding", "InputError"),
    "model.project": (
        "Activity", "Limit", "Link", "LinkType", "Objective", "Period", "Project", "Schedule",
    ),
    "result": ("Result",),
    "solvers.outcome": ("Method", "Progress", "Status"),
}  # fmt: skip

if TYPE_CHECKING:
    from winze.api import check, load, read_schedule, solve
    from winze.examples import example_path
    from winze.model.checker import Breach, Report
    from winze.model.findings import Finding, InputError
    from winze.model.project import (
        Activity,
        Limit,
        Link,
        LinkType,
        Objective,
        Period,
        Project,
        Schedule,
    )
    from winze.result import Result
    from winze.solvers.outcome import Method, Progress, Status
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"winze.{home}"), name)
        raise AttributeError(f"module 'winze' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
