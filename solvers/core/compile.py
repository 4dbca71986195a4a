"""Lay the network on a grid of steps, as the core problem; and map schedules there and back.

Each activity keeps the phase of its earliest start within a step, so a chain of fractional
durations loses no time to rounding. Where all times are whole days the grid is exact.
"""

from dataclasses import dataclass

import numpy as np

from winze.model.project import Objective, Project, Schedule
from winze.solvers.core.network import FINISH, Network, round_down, round_up
from winze.solvers.core.problem import (
    ALWAYS,
    OUT,
    Floats,
    Ints,
    Problem,
    Uses,
    group_offsets,
    make_links,
    select,
)
from winze.solvers.core.resources import Resource, make_rows
from winze.solvers.core.windows import narrow

_STEPS_PER_DAY = (24, 12, 8, 6, 4, 3, 2)
_FINE_CELLS = 2_000_000  # a step is split only while the problem stays this small


@dataclass(frozen=True, slots=True)
class Compiled:
    """A project as two core problems, which are one and the same where times are whole days."""

    project: Project
    problem: Problem  # every schedule of this one keeps the project's rules
    relaxed: Problem  # with `slides`, this one holds every schedule that keeps them
    slides: Floats  # [activity] -> phase and duration in steps, if starts may fall inside a step
    ids: list[str | None]
    phase_days: Floats
    steps_per_day: int
    fits_grid: bool  # False if `problem` has no place for some required activity

    @property
    def exact(self) -> bool:
        return self.problem is self.relaxed

    def objective(self, worth: float) -> float:
        """The NPV or makespan that a worth in the core problem stands for."""
        if self.project.objective == Objective.MAKESPAN:
            return float(-worth + self.phase_days[-1])
        return worth

    def schedule(self, starts: Ints) -> Schedule:
        days = starts / self.steps_per_day + self.phase_days
        days = (np.rint(days * 1440) / 1440).tolist()
        return Schedule(
            {name: days[a] for a, name in enumerate(self.ids) if name and starts[a] < OUT}
        )

    def starts(self, schedule: Schedule) -> Ints:
        """The nearest steps to a schedule's starts. They may break rules."""
        days = np.array([schedule.starts.get(name or "") for name in self.ids], float)
        steps = np.rint((days - self.phase_days) * self.steps_per_day)
        return np.where(np.isnan(days), OUT, np.clip(steps, 0, OUT - 1)).astype(np.int64)


def steps_per_day(network: Network) -> int:
    """Whole days need no finer step. Fractional times get the finest that stays quick."""
    if network.ticks_per_day == 1:
        return 1
    days = (network.latest - network.earliest)[network.possible].sum() / network.ticks_per_day
    return next((steps for steps in _STEPS_PER_DAY if days * steps <= _FINE_CELLS), 1)


def compile_problem(project: Project, network: Network, resources: list[Resource]) -> Compiled:
    per_day = steps_per_day(network)
    live = np.flatnonzero(network.possible)
    ticks = network.ticks_per_day // per_day
    phase = network.earliest % ticks
    problem = select(_on_grid(project, network, resources, per_day, relax=False), live)
    relaxed, fits = problem, True
    slides: Floats = np.empty((0, 2))
    if network.ticks_per_day > 1:
        relaxed = select(_on_grid(project, network, resources, per_day, relax=True), live)
        slides = np.column_stack((phase[live] / ticks, network.duration[live] / ticks))
        windows = problem.earliest, problem.latest, problem.required
        fits = narrow(problem.links, *windows, np.zeros(len(live), np.int64)) < 0
    ids = [None if a == FINISH else project.activities[a].id for a in network.activity[live]]
    phase_days = phase[live] / network.ticks_per_day
    return Compiled(project, problem, relaxed, slides, ids, phase_days, per_day, fits)


def _on_grid(
    project: Project, network: Network, resources: list[Resource], per_day: int, *, relax: bool
) -> Problem:
    ticks, steps = network.ticks_per_day // per_day, project.horizon_days * per_day
    phase, links = network.earliest % ticks, network.links
    gap = phase[links.before] + links.lag - phase[links.after]
    lag = gap // ticks if relax else -(-gap // ticks)
    last_bound = links.until - phase[links.after] - (ticks - 1) * relax
    until = np.where(links.until < ALWAYS, last_bound // ticks, ALWAYS)

    days = np.arange(steps + 2) / per_day
    value, curve = network.value, days
    if project.objective == Objective.NPV:
        cash = phase + (0 if project.cash_at_start else network.duration)
        decay = -np.log1p(project.discount_rate) / project.days_per_year
        value, curve = value * np.exp(decay * cash / network.ticks_per_day), np.exp(decay * days)

    begin, end = phase / ticks, (phase + network.duration) / ticks
    return Problem(
        earliest=network.earliest // ticks,
        latest=(network.latest - phase) // ticks,
        span=round_up(end),
        required=network.required.copy(),
        value=value,
        curve=curve,
        links=make_links(len(value), links.before, links.after, lag, until),
        uses=_stretches(resources, begin, end, relax),
        rows=make_rows(resources, project.horizon_days, per_day),
    )


def _stretches(resources: list[Resource], begin: Floats, end: Floats, relax: bool) -> Uses:
    """Spread each amount from `begin` to `end`; the first and last steps may be partial."""
    whole_end = np.maximum(round_down(end), 1)
    length, instant = np.maximum(end - begin, 1e-12), end == begin
    head = np.where(instant, 1.0, (np.minimum(end, 1) - begin) / length)
    partial_head = (begin > 0) | (end < 1)
    tail = np.where(end - whole_end > 1e-9, (end - whole_end) / length, 0.0)
    zero, one = np.zeros(len(end), np.int64), np.ones(len(end), np.int64)
    shapes = (  # offset, length and share of the amount in each step
        (zero, one, head * partial_head),
        (partial_head * one, whole_end - partial_head, 1 / length),
        (whole_end, one, tail),
    )
    parts: list[tuple[Ints, Ints, Ints, Ints, Floats]] = [(zero[:0],) * 4 + (end[:0],)]
    for r, resource in enumerate(resources):
        for offset, steps, share in shapes:
            users = np.flatnonzero((resource.amount != 0) & (steps > 0) & (share > 0))
            rate = share[users] * resource.amount[users]
            if resource.at_once:
                # A partly used step counts whole in a schedule, and in part in the bound.
                rate = rate * length[users] if relax else resource.amount[users]
            which = np.full(len(users), r)
            parts.append((users, which, offset[users], steps[users], rate / resource.scale))
    owner, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(owner, kind="stable")
    return Uses(group_offsets(owner, len(end)), *(column[order] for column in columns))
