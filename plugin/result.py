"""A solve's answer, after the checker has seen it."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from winze import outputs
from winze.io_formats.schedule_file import write_schedule
from winze.io_formats.summary_file import write_summary
from winze.model.checker import Breach
from winze.model.findings import Finding
from winze.model.project import Objective, Project, Schedule
from winze.solvers.outcome import Method, Status, relative_gap
from winze.version import __version__


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The best schedule found, and what is proven about it. Unknown figures are None.

    `npv`, `makespan` and `breaches` come from the checker, not from the solver.
    """

    project: Project = field(repr=False)
    status: Status
    schedule: Schedule | None = field(repr=False)
    npv: float | None
    makespan: float | None  # days to the last finish
    bound: float | None  # on the project's objective: no schedule that keeps the rules is better
    breaches: tuple[Breach, ...] = field(repr=False)
    warnings: tuple[Finding, ...] = field(repr=False)
    prices: outputs.Prices = field(repr=False)
    method: Method
    seed: int
    iterations: int
    seconds: float
    first_schedule_seconds: float | None
    compile_seconds: float
    cancelled: bool
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is a schedule, and it keeps every rule."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float | None:
        """The distance to the bound, as a fraction. A schedule that breaks a rule has none."""
        objective = self.makespan if self.project.objective == Objective.MAKESPAN else self.npv
        return relative_gap(objective, self.bound) if self.ok else None

    @property
    def left_out(self) -> tuple[str, ...]:
        """The IDs of the activities that are not done: all of them, if there is no schedule."""
        starts = self.schedule.starts if self.schedule else {}
        return tuple(a.id for a in self.project.activities if a.id not in starts)

    def save(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Write schedule.csv, prices.csv and summary.json into `folder`; return those written.

        With no schedule, an earlier schedule.csv there becomes schedule.previous.csv.
        Raises `InputError` if the folder is unusable, or if an input would be replaced.
        """
        folder = Path(folder)
        outputs.check_folder(folder, self._inputs)
        schedule, prices, summary = (
            folder / name for name in (outputs.SCHEDULE, outputs.PRICES, outputs.SUMMARY)
        )
        # The summary goes first and comes back last: it never describes another run's files.
        outputs.retire(summary)
        written = []
        if self.schedule is None:
            outputs.retire(schedule, keep_as=outputs.PREVIOUS_SCHEDULE)
        else:
            write_schedule(schedule, self.project, self.schedule)
            written.append(schedule)
        if any(self.prices.values()):
            outputs.write_prices(prices, self.project, self.prices)
            written.append(prices)
        else:
            outputs.retire(prices)
        write_summary(summary, self._summary())
        return (*written, summary)

    def _summary(self) -> dict[str, object]:
        found = self.schedule is not None
        first = self.first_schedule_seconds
        return {
            "winze": __version__,
            "project": self.project.name,
            "status": self.status.value,
            "objective": self.project.objective.value,
            "npv": self.npv,
            "makespan": _tidy(self.makespan),
            "bound": self.bound,
            "gap": self.gap,
            "scheduled": len(self.schedule.starts) if self.schedule else None,
            "left_out": len(self.left_out) if found else None,
            "method": self.method.value,
            "seed": self.seed,
            "iterations": self.iterations,
            "cancelled": self.cancelled,
            "seconds": round(self.seconds, 3),
            "first_schedule_seconds": None if first is None else round(first, 3),
            "compile_seconds": round(self.compile_seconds, 3),
            "warnings": [{"code": w.code, "message": str(w)} for w in self.warnings],
            "breaches": [{"code": b.code, "message": b.message} for b in self.breaches],
        }


def _tidy(days: float | None) -> float | None:
    return int(days) if days is not None and days % 1 == 0 else days
