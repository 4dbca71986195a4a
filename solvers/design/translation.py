"""From a design problem to its layout, and from a plan back to a design."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from winze.model.design.activities import DesignActivity
from winze.model.design.methods import MINING_METHODS, Method, PanelKey
from winze.model.design.problem import LIMIT_TOLERANCE, Contact, Design, DesignProblem
from winze.solvers.core.arrays import Flags, Floats, Ints, group_offsets, groups_of
from winze.solvers.design.layout import (
    FOLLOWS,
    FORBIDDEN,
    IDLE,
    LEADS,
    NO_UNIT,
    OPTIONS,
    DesignPlan,
    Layout,
    Ties,
    blank_plan,
    steps_of,
)

METHODS = (Method.SILL, *MINING_METHODS)  # by option
DRIVEN = 1  # development's other option
_OPTION = {method: option for option, method in enumerate(METHODS)}
SAME_FAMILY = np.array([[one.family is other.family for one in METHODS] for other in METHODS])
_MIRROR = np.array([0, FORBIDDEN, FOLLOWS, LEADS], np.int8)

Chain = Sequence[DesignActivity | None]
Rules = NDArray[np.int8]


class _Tie(NamedTuple):
    one: int
    other: int
    rule: Rules  # [one's option, other's]


class Translation:
    """One layout serves a problem under any locks and bans; `allowed` tells them apart."""

    def __init__(self, problem: DesignProblem) -> None:
        self.problem, self.panels = problem, sorted(problem.allowed)
        runs = _runs(problem)
        self.unit = {panel: len(runs) + n for n, panel in enumerate(self.panels)}
        units: list[list[Chain]] = [[[None], run] for run in runs]
        units += [[[None], *(problem.slices[p, m] for m in MINING_METHODS)] for p in self.panels]
        self.steps = [step for unit in units for chain in unit for step in chain]
        length = np.array([[*map(len, unit), *[0] * (OPTIONS - len(unit))] for unit in units])

        ends = {run[-1].id: n for n, run in enumerate(runs)}
        openers = [runs_[0].needs for runs_ in runs]
        openers += [problem.slices[panel, MINING_METHODS[0]][0].needs for panel in self.panels]
        needs = np.array([NO_UNIT if id_ is None else ends[id_] for id_ in openers], np.int64)
        ties = [_Tie(run, u, _access()) for u, run in enumerate(needs.tolist()) if run != NO_UNIT]
        for contact in problem.contacts:
            ties += [
                _Tie(self.unit[contact.one], self.unit[contact.other], r) for r in _rules(contact)
            ]

        step, resource, amount = self._uses()
        value = np.array([each.value if each else 0.0 for each in self.steps])
        sizes = np.abs(value[int(length[: len(runs)].sum()) :])
        settings, count = problem.settings, len(problem.capacity)
        layout = Layout(
            runs=len(runs),
            needs=needs,
            first=(np.cumsum(length) - length.ravel()).reshape(length.shape),
            length=length,
            value=value,
            earliest=np.zeros(len(value), np.int64),
            first_use=group_offsets(step, len(value)),
            resource=resource,
            amount=amount,
            cap=np.array([_fullest(amount[resource == r]) for r in range(count)], float),
            grain=np.array([_typical(amount[resource == r]) for r in range(count)], float),
            discount=np.array([settings.discount(year + 1) for year in range(settings.years)]),
            ties=_listed(ties, length),
            money=_typical(sizes[sizes > 0]),
        )
        self.layout = layout._replace(earliest=earliest_years(layout))

    def _uses(self) -> tuple[Ints, Ints, Floats]:
        capacity = self.problem.capacity
        number = {resource: n for n, resource in enumerate(capacity)}
        uses = [
            (s, number[resource], used / capacity[resource] if capacity[resource] else 2.0)
            for s, step in enumerate(self.steps)
            for resource, used in (step.use.items() if step else ())
            if resource in number and used > 0
        ]
        step, resource, amount = np.array(uses).reshape(-1, 3).T
        return step.astype(np.int64), resource.astype(np.int64), amount.copy()

    def allowed(self, methods: Mapping[PanelKey, Sequence[Method]]) -> Flags:
        """[unit, option] -> whether it is among these methods, and can end inside the horizon."""
        layout = self.layout
        allowed = layout.length > 0
        for panel, unit in self.unit.items():
            allowed[unit] = [method in methods[panel] for method in METHODS]
        in_time = layout.earliest[layout.first + layout.length - 1] < layout.years
        return np.asarray(allowed & in_time)

    def design(self, plan: DesignPlan) -> Design:
        methods = {panel: METHODS[plan.option[unit]] for panel, unit in self.unit.items()}
        steps, years = steps_of(self.layout, plan)
        taken = zip((self.steps[step] for step in steps), years.tolist(), strict=True)
        return Design(methods, {step.id: year + 1 for step, year in taken if step})

    def plan(self, design: Design) -> DesignPlan:
        """As given, which may break any rule. A step with no year is in the first."""
        layout, plan = self.layout, blank_plan(self.layout)
        plan.option[: layout.runs] = DRIVEN
        for panel, unit in self.unit.items():
            plan.option[unit] = _OPTION[design.methods.get(panel, Method.SILL)]
        for unit, option in enumerate(plan.option.tolist()):
            first = layout.first[unit, option]
            for place, step in enumerate(self.steps[first : first + layout.length[unit, option]]):
                plan.year[unit, place] = design.years.get(step.id, 1) - 1 if step else 0
        plan.year.clip(0, layout.years - 1, out=plan.year)
        return plan


def _runs(problem: DesignProblem) -> list[list[DesignActivity]]:
    """A piece that costs money and leads only to the next is driven with it, or not at all."""
    waiting = Counter(piece.needs for piece in problem.development)
    waiting.update(chain[0].needs for chain in problem.slices.values())
    runs: list[list[DesignActivity]] = []
    open_ends: dict[str | None, list[DesignActivity]] = {}
    for piece in problem.development:
        run = open_ends.pop(piece.needs, [])
        if not run:
            runs.append(run)
        run.append(piece)
        if waiting[piece.id] == 1:
            open_ends[piece.id] = run
    return runs


def _access() -> Rules:
    rule = np.zeros((OPTIONS, OPTIONS), np.int8)
    rule[IDLE, IDLE + 1 :], rule[DRIVEN, IDLE + 1 :] = FORBIDDEN, LEADS
    return rule


def _rules(contact: Contact) -> Iterator[Rules]:
    """One tie; or two where a method leads some neighbours and follows others."""
    rule = np.zeros((OPTIONS, OPTIONS), np.int8)
    said = (
        (contact.other_first, FOLLOWS),
        (contact.one_first, LEADS),
        (contact.forbidden, FORBIDDEN),
    )
    for pairs, relation in said:
        for one, other in pairs:
            rule[_OPTION[one], _OPTION[other]] = relation
    leads, follows = rule == LEADS, rule == FOLLOWS
    if any((leads.any(axis) & follows.any(axis)).any() for axis in (0, 1)):
        yield from (rule * ~leads, rule * ~follows)
    elif rule.any():
        yield rule


def _listed(ties: list[_Tie], length: Ints) -> Ties:
    mirrored = [_Tie(tie.other, tie.one, _MIRROR[tie.rule.T]) for tie in ties]
    both = ties + mirrored
    owner, other = (np.array([tie[side] for tie in both], np.int64) for side in (0, 1))
    order = np.argsort(owner, kind="stable")
    twin = np.argsort(order)[(order + len(ties)) % max(len(both), 1)]
    rule = np.array([tie.rule for tie in both], np.int8).reshape(-1, OPTIONS, OPTIONS)[order]
    first, other = group_offsets(owner, len(length)), other[order]
    owner = groups_of(first)
    port = np.where((rule == LEADS).any(axis=2), np.maximum(length[owner] - 1, 0), 0)
    # A unit hands on no more than all of its belief, whichever way a sweep runs.
    onward, back = (
        np.bincount(owner[way], minlength=len(length)) for way in (other > owner, other < owner)
    )
    ways = np.maximum(onward, back)
    return Ties(first, other, twin, port, rule, 1 / np.maximum(ways[owner], ways[other]))


def _fullest(amounts: Floats) -> float:
    """Where all amounts are alike, only a whole number of them fits in a year."""
    full = 1 + LIMIT_TOLERANCE / 2
    if len(amounts) and np.ptp(amounts) <= 1e-12 * amounts[0]:
        return min(full, float(np.floor(full / amounts.min()) * amounts.max()) + 1e-10)
    return full


def _typical(sizes: Floats) -> float:
    return float(sizes.mean()) if len(sizes) else 1.0


def earliest_years(layout: Layout) -> Ints:
    """By step: its first possible year, or the horizon if it has none.

    The steps that lead to it, from the portal on, form one chain. Packing that chain into years as
    tightly as the limits allow, with no other work, is the soonest that any of them can be done.
    """
    earliest = np.zeros(len(layout.value), np.int64)
    reached: dict[int, tuple[int, Floats]] = {NO_UNIT: (0, np.zeros(len(layout.cap)))}
    for unit in range(layout.units):
        for option in range(IDLE + 1, OPTIONS if unit >= layout.runs else IDLE + 2):
            year, load = reached[int(layout.needs[unit])]
            load, first = load.copy(), layout.first[unit, option]
            for step in range(first, first + layout.length[unit, option]):
                uses = slice(layout.first_use[step], layout.first_use[step + 1])
                resources, amounts = layout.resource[uses], layout.amount[uses]
                if (load[resources] + amounts > layout.cap[resources]).any():
                    year = layout.years if (amounts > layout.cap[resources]).any() else year + 1
                    load[:] = 0.0
                load[resources] += amounts
                earliest[step] = min(year, layout.years)
            if unit < layout.runs:
                reached[unit] = year, load
    return earliest
