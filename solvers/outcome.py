"""What goes into a solve and what comes out. Light to import: no numba, no OR-Tools."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from winze.model.analysis.proof import Bottleneck
from winze.model.findings import Finding
from winze.model.project import Project, Schedule


class Method(StrEnum):
    """How to look for a schedule."""

    AUTO = "auto"
    LIST = "list"
    CPSAT = "cpsat"
    EARLY_START = "early-start"  # ignores the limits, so its schedule may break them


class Step(StrEnum):
    """How finely limits are priced. Schedules keep their true times whatever it is."""

    SHIFT = "shift"  # 12 hours
    DAY = "day"
    WEEK = "week"
    MONTH = "month"


class Status(StrEnum):
    """What a solve established."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    BREAKS_RULES = "breaks-rules"  # only the early-start method gives such a schedule
    INFEASIBLE = "infeasible"  # proven: no schedule keeps every rule
    NOT_FOUND = "not-found"  # the run ended before it found a schedule


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """When to stop and how to search. With no limit, a run takes a time that suits its size."""

    method: Method = Method.AUTO
    time_limit: float | None = None  # seconds from `began`; compiling kernels comes on top
    gap: float = 0.0
    iterations: int | None = None
    seed: int = 0
    workers: int | None = None  # all cores by default
    step: Step | None = None  # chosen by the mine's size by default
    start_from: Schedule | None = None
    began: float | None = None  # a `time.monotonic()` reading; the call itself by default
    # With each report of progress, this gets the project being searched (which may be an altered
    # copy), its best objective, and a function that copies that schedule out.
    on_best: Callable[[Project, float, Callable[[], Schedule]], None] | None = None


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance from a result to its bound, over the larger of their sizes."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(bound - objective) / max(abs(bound), abs(objective))


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """The state of a running solve. The figures are those of the project's objective."""

    stage: str
    seconds: float
    seconds_left: float | None
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True, slots=True, kw_only=True)
class Answer:
    """The solver's best schedule, and what it proved. The checker has not yet seen it."""

    status: Status
    schedule: Schedule | None
    bound: float | None
    first_schedule_seconds: float | None = None
    compile_seconds: float = 0.0
    iterations: int = 0
    # For each limit's name: (first day of a period, NPV that one more unit adds at most).
    prices: Mapping[str, tuple[tuple[int, float], ...]] = field(default_factory=dict)
    priced_bound: float | None = None  # what those prices prove; `bound` may be tighter
    bottlenecks: tuple[Bottleneck, ...] = ()
    findings: tuple[Finding, ...] = ()
