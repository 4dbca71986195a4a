"""A solve's answer, after the checker has seen it."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from winze.documents import outputs
from winze.io_formats.project.flow_file import flows_content, has_flows_file
from winze.io_formats.project.pit_destinations import shares_content
from winze.io_formats.project.scenario_schedule_file import (
    scenario_schedules_content,
    start_windows_content,
    uncertainty_fields,
)
from winze.io_formats.project.schedule_file import has_destinations, schedule_content
from winze.io_formats.results.summary import (
    Prices,
    breaches_content,
    clash_content,
    misses_content,
    prices_content,
    proof_fields,
    returns_fields,
    summary_content,
)
from winze.model.analysis.budget_year import BudgetYear, budget_year
from winze.model.analysis.equipment import Equipment, equipment
from winze.model.analysis.gain import Gain
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.proof import Proof
from winze.model.analysis.returns import Returns, returns, shows_returns
from winze.model.breaches import Breach, Miss, by_side, total_of
from winze.model.clock import describe_day
from winze.model.findings import Finding
from winze.model.progress import count_whole
from winze.model.project import Flow, Objective, Project, Schedule
from winze.model.rules.checker import Report
from winze.model.uncertainty.checker import RobustReport
from winze.model.value.movement import Movement
from winze.model.value.rates import prices_by_name
from winze.solvers.outcome import Method, Settings, Status, Step, relative_gap
from winze.version import __version__


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The best schedule found, and what is proven about it. Unknown figures are None.

    The schedule's figures, breaches and misses come from the checker, not from the solver.
    """

    project: Project = field(repr=False)
    status: Status
    schedule: Schedule | None = field(repr=False)
    objective: float | None  # the figure that `bound` and `gap` refer to
    npv: float | None
    makespan: float | None  # days to the last finish
    penalty: float | None  # for the misses, as charged to the objective
    fixed_costs: float | None  # the daily cost, discounted
    bound: float | None  # no schedule that keeps the rules has a better objective
    gain: Gain | None = field(repr=False)  # over the current_schedule.csv beside the project
    breaches: tuple[Breach, ...] = field(repr=False)
    misses: tuple[Miss, ...] = field(repr=False)
    warnings: tuple[Finding, ...] = field(repr=False)
    prices: Prices = field(repr=False)
    clash: tuple[Finding, ...] = field(repr=False)  # rules that are proven not to hold together
    clash_is_minimal: bool = field(repr=False)  # without any one of them, the others can hold
    least_breaking: Schedule | None = field(repr=False)  # only where `schedule` is None
    least_breaking_report: Report | None = field(repr=False)
    method: Method
    step: Step | None
    seed: int
    iterations: int
    seconds: float
    first_schedule_seconds: float | None
    compile_seconds: float
    cancelled: bool
    bound_is_kept: bool = False  # an earlier solve of the same project proved it
    flows: tuple[Flow, ...] = field(default=(), repr=False)  # where the material goes, by period
    held: bool = False  # it was kept close to the schedule that it started from
    move_cost: float | None = None  # the price of leaving the last plan; `npv` is before it
    movement: Movement | None = field(default=None, repr=False)  # from that plan, or the start
    start_report: Report | None = field(default=None, repr=False)  # on the schedule started from
    proof: Proof | None = field(default=None, repr=False)  # the bound again, and its bottlenecks
    robust: RobustReport | None = field(default=None, repr=False)  # on each scenario, if any
    _settings: Settings | None = field(default=None, repr=False)  # as asked for, with its start
    _inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is a schedule, and it keeps every rule."""
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float | None:
        """The distance to the bound, as a fraction. A schedule that breaks a rule has none."""
        return relative_gap(self.objective, self.bound) if self.ok else None

    @property
    def left_out(self) -> tuple[str, ...]:
        """The IDs of the activities that are not done: all of them, if there is no schedule."""
        starts = self.schedule.starts if self.schedule else {}
        return tuple(a.id for a in self.project.activities if a.id not in starts)

    @property
    def equipment(self) -> Equipment | None:
        """What the schedule slows and buys, and how far it uses each machine."""
        return None if self.schedule is None else equipment(self.project, self.schedule)

    @property
    def budget_year(self) -> BudgetYear | None:
        """The schedule's figures until the project's `budget_until`, if it has one."""
        if self.schedule is None or self.project.budget_until is None:
            return None
        return budget_year(Physicals(self.project, self.schedule))

    @property
    def returns(self) -> Returns | None:
        """The IRR, the payback and the NPV after tax, if the project has costs or a tax."""
        if self.schedule is None or not shows_returns(self.project):
            return None
        return returns(Physicals(self.project, self.schedule).ledger)

    def save(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Write schedule.csv, summary.json and their tables into `folder`; return their paths.

        With no schedule, an earlier schedule.csv there becomes schedule.previous.csv.
        Raises `InputError` if the folder is unusable, or if an input or a file that winze did not
        write would be replaced.
        """
        return self._save(Path(folder))

    def _save(self, folder: Path, agreed: tuple[str, ...] = ()) -> tuple[Path, ...]:
        paths = outputs.save_files(folder, self._files(folder), self._inputs, agreed=agreed)
        return tuple(path for path in paths if path.name != outputs.PREVIOUS_SCHEDULE)

    def _files(self, folder: Path) -> dict[str, bytes | None]:
        """A table with nothing to say is None, which removes an earlier run's."""
        project, plan = self.project, self.schedule
        files: dict[str, bytes | None] = (
            outputs.set_aside(folder, outputs.SCHEDULE, outputs.PREVIOUS_SCHEDULE)
            if plan is None
            else {outputs.SCHEDULE: self._schedule_content(plan)}
        )
        files |= dict.fromkeys((outputs.SCENARIO_SCHEDULES, *outputs.SIDE_TABLES))
        flows = flows_content(project, self.flows) if plan and has_flows_file(project) else None
        files |= outputs.flows_file(folder, flows)
        if plan and plan.scenarios:
            files[outputs.SCENARIO_SCHEDULES] = scenario_schedules_content(project, plan)
            files[outputs.START_WINDOWS] = start_windows_content(project, plan)
        if any(self.prices.values()):
            files[outputs.PRICES] = prices_content(project, self.prices)
        if self.misses:
            files[outputs.MISSES] = misses_content(project, self.misses)
        if self.breaches and plan is not None:
            files[outputs.BREACHES] = breaches_content(self.breaches)
        if self.clash:
            files[outputs.CLASH] = clash_content(self.clash)
        if (nearest := self.least_breaking) and (report := self.least_breaking_report):
            files[outputs.LEAST_BREAKING] = schedule_content(project, nearest, report.breaches)
            files[outputs.BREACHES] = breaches_content(report.breaches)
        return files | {outputs.SUMMARY: summary_content(self._summary())}

    def _schedule_content(self, plan: Schedule) -> bytes:
        if has_destinations(self.project):
            return shares_content(self.project, plan, self.flows)
        return schedule_content(self.project, plan)

    def _summary(self) -> dict[str, object]:
        project, found = self.project, self.schedule is not None
        for_quantity = project.objective == Objective.QUANTITY
        first = self.first_schedule_seconds
        today = project.forecast.status_day if project.forecast else None
        return {
            "winze": __version__,
            "project": project.name,
            "status": self.status.value,
            "objective": Objective(project.objective).value,
            "objective_quantity": project.objective_quantity if for_quantity else None,
            "objective_value": self.objective,
            "npv": self.npv,
            "makespan": _tidy(self.makespan),
            "penalty": self.penalty,
            "fixed_costs": self.fixed_costs,
            "move_cost": self.move_cost,
            "bound": self.bound,
            "bound_is_kept": self.bound_is_kept,
            "gap": self.gap,
            "gain": self.gain and asdict(self.gain),
            "status_date": None if today is None else describe_day(project, today),
            "movement": self.movement and _counted(self.movement),
            "held": self.held,
            "solved_for": self.schedule and self.schedule.solved_for,
            "equipment": (use := self.equipment) and asdict(use),
            "budget_year": (year := self.budget_year) and _budget_fields(year),
            "currency": project.currency or None,
            "returns": (worth := self.returns) and returns_fields(worth),
            "scheduled": count_whole(self.schedule.starts) if self.schedule else None,
            "left_out": len(self.left_out) if found else None,
            "method": self.method.value,
            "step": self.step and self.step.value,
            "formula_prices": _formula_prices(project),
            "seed": self.seed,
            "iterations": self.iterations,
            "cancelled": self.cancelled,
            "seconds": round(self.seconds, 3),
            "first_schedule_seconds": None if first is None else round(first, 3),
            "compile_seconds": round(self.compile_seconds, 3),
            "warnings": _listed(self.warnings),
            "breaches": _listed(self.breaches),
            "misses": [total_of(side)._asdict() for side in by_side(self.misses)],
            "clash": _listed(self.clash),
            "clash_is_minimal": self.clash_is_minimal if self.clash else None,
            "least_breaking": _least_breaking(self.least_breaking_report),
            "uncertainty": self.robust and uncertainty_fields(project, self.robust),
            "proof": self.proof and proof_fields(project, self.proof),
        }


def _listed(notes: Iterable[Finding | Breach]) -> list[dict[str, str]]:
    return [{"code": note.code, "message": str(note)} for note in notes]


def _counted(movement: Movement) -> dict[str, float]:
    return {
        "moved": len(movement.moved),
        "days": round(movement.days, 4),
        "dropped": len(movement.dropped),
        "added": len(movement.added),
    }


def _budget_fields(year: BudgetYear) -> dict[str, object]:
    lines = [line._asdict() for line in year.lines]
    return {"until": year.until.isoformat(), "months": year.months, "lines": lines}


def _least_breaking(report: Report | None) -> dict[str, object] | None:
    if report is None:
        return None
    return {
        "objective_value": report.objective,
        "npv": report.npv,
        "scheduled": report.scheduled,
        "breaches": _listed(report.breaches),
    }


def _formula_prices(project: Project) -> dict[str, dict[str, float]]:
    return {
        rows[0].name: {describe_day(project, row.first_day): row.value for row in rows}
        for rows in prices_by_name(project).values()
    }


def _tidy(days: float | None) -> float | None:
    return int(days) if days is not None and days % 1 == 0 else days
