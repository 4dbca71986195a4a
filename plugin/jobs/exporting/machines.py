"""The fleet as the planner's tool knows it: named its way, and with no purchases."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from winze.io_formats.planner.assignments import Assignment, assignments_text, kind_name, next_name
from winze.io_formats.planner.cell_edits import rate_cell
from winze.io_formats.planner.plan import Task
from winze.model.clock import describe_day
from winze.model.findings import Finding
from winze.model.placement import Placed, placements
from winze.model.project import Limit, Project, Schedule
from winze.model.rules.fleet import Kind, kinds_of, with_machines_named
from winze.model.schedule_edits import only
from winze.model.spelling import fold, listed

_ROUNDING = 1e-3  # of units, as a share of them


def with_plain_fleet(
    project: Project, schedule: Schedule
) -> tuple[Project, Schedule, list[Finding]]:
    """A purchase's activities are no tasks. What is bought is one more machine of its kind."""
    kinds, work = kinds_of(project), tuple(a for a in project.activities if not a.purchase)
    if not kinds and len(work) == len(project.activities):
        return project, schedule, []
    schedule = with_machines_named(project, schedule)
    paid = [p for p in placements(project, schedule).values() if p.activity.purchase]
    names, limits = dict[str, str](), [k for k in project.limits if not k.machines]
    for kind in kinds:
        names |= (own := _own_names(kind, {placed.activity.purchase for placed in paid}))
        limits += _counts(kind, tuple(own.values()), paid)
    ids = {activity.id for activity in work}
    plain = replace(
        project,
        activities=work,
        links=tuple(k for k in project.links if k.predecessor in ids and k.successor in ids),
        limits=tuple(replace(limit, raised_by=()) for limit in limits),
    )
    machines = {
        id_: {names.get(name, name): share for name, share in own.items()}
        for id_, own in schedule.machines.items()
    }
    notes = [*_purchase_notes(project, paid, names)]
    return plain, only(replace(schedule, machines=machines), ids), notes


def _own_names(kind: Kind, bought: set[str]) -> dict[str, str]:
    """After `Jumbo #3` comes `Jumbo #4`."""
    given, names = kind.limit.machines.names if kind.limit.machines else (), dict[str, str]()
    for name, _, purchase in kind.machines:
        if not purchase or purchase in bought:
            following = (
                next_name([*given, *names.values()]) or f"{kind.limit.name} {len(names) + 1}"
            )
            names[name] = name if name in given else following
    return names


def _counts(kind: Kind, names: tuple[str, ...], paid: Sequence[Placed]) -> Iterator[Limit]:
    """A row for each run of days, with enough machines to reach the last that is on site."""
    counts, bought = np.zeros(len(kind.machines[0].caps) if kind.machines else 0), defaultdict(list)
    for placed in paid:
        bought[placed.activity.purchase].append(
            slice(int(placed.start), int(np.ceil(placed.finish)))
        )
    present = (m for m in kind.machines if not m.purchase or m.purchase in bought)
    for number, machine in enumerate(present, 1):
        for days in (machine.caps > 0, *bought.get(machine.purchase, ())):
            counts[days] = number
    edges = [0, *(np.flatnonzero(np.diff(counts)) + 1).tolist(), len(counts)]
    for first, stop in itertools.pairwise(edges if names else ()):
        yield replace(
            kind.limit,
            maximum=float(counts[first]),
            first_day=first or None,
            last_day=stop - 1 if stop < len(counts) else None,
            machines=kind.limit.machines and replace(kind.limit.machines, names=names),
        )


def _purchase_notes(
    project: Project, paid: Sequence[Placed], names: Mapping[str, str]
) -> Iterator[Finding]:
    made = [
        f"{id_} on {describe_day(project, int(p.start))}"
        + f" (as {names.get(id_)})" * (id_ in names)
        for p in paid
        if (id_ := p.activity.id) == p.activity.purchase
    ]
    if made:
        problem = f"The schedule counts on purchases, which get no task in the file: {listed(made)}"
        remedy = "Add them in your tool. Once an export has them, delete them from purchases.csv"
        yield Finding(code="purchase-made", problem=problem, remedy=remedy)


class AssignmentCells:
    """New assignments for the rows of one table, spelled like its own."""

    def __init__(self, project: Project, tasks: Iterable[Task]) -> None:
        self._kinds = {m.name: kind.limit for kind in kinds_of(project) for m in kind.machines}
        self._by_name = {fold(limit.name): limit for limit in self._kinds.values()}
        known = dict.fromkeys(own for task in tasks for own in task.assignments)
        self._usual = {limit.name: own for own in known if (limit := self._kind(own))}

    def cell(self, task: Task, new: Sequence[Assignment], mark: str) -> str | None:
        """None if the row's own will do. Machines that are not in the fleet stay."""
        kept = [own for own in task.assignments if not self._kind(own)]
        spelled = [*(self._spelled(own, task, mark) for own in new), *kept]
        old = {own.machine: own for own in task.assignments}
        is_same = len(spelled) == len(old) and all(
            (was := old.get(own.machine))
            and abs(own.units - was.units) <= _ROUNDING * was.units
            and own.rate_text == was.rate_text
            for own in spelled
        )
        return None if is_same else assignments_text(spelled, mark)

    def _kind(self, own: Assignment) -> Limit | None:
        return self._kinds.get(own.machine) or self._by_name.get(fold(kind_name(own.machine)))

    def _spelled(self, new: Assignment, task: Task, mark: str) -> Assignment:
        limit = self._kinds[new.machine]
        alike = (own for own in task.assignments if self._kind(own) is limit)
        if (old := next(alike, self._usual.get(limit.name))) is None:
            return new._replace(rate_text=new.rate_text.replace(".", mark))
        spelled = old._replace(machine=new.machine, units=new.units)
        if new.rate == 1:  # its work is counted in days, and each row has its own rate
            return spelled
        if new.rate and old.rate and abs(new.rate / old.rate - 1) > 1e-6:  # edited in fleet.csv
            text = rate_cell(old.rate_text, old.rate / new.rate, lambda _: None, mark)
            spelled = spelled._replace(rate_text=str(text or new.rate_text))
        return (
            spelled if old.use == new.use or not new.rate else spelled._replace(letter=new.letter)
        )
