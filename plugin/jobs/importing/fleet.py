"""The rows of fleet.csv, from the tasks' assignments and from resources that are whole machines."""

import datetime as dt
import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from winze.io_formats.planner.assignments import Assignment, kind_name, rate_text
from winze.io_formats.planner.plan import ExportedPlan, Task
from winze.io_formats.planner.task_rows import free_name
from winze.io_formats.project.records import Records
from winze.io_formats.tables.writer import number_text
from winze.jobs.importing.current_plan import amount_of, type_filter
from winze.model.clock import MINUTE
from winze.model.findings import Finding
from winze.model.headings import adds_up
from winze.model.progress import rounded_up
from winze.model.project import MachineUse, Project, Schedule
from winze.model.rules.fleet import kinds_of
from winze.model.rules.limits import MAX_MACHINES
from winze.model.spelling import fold, listed

_FILTER_MARKS = re.compile(r"[=≠|;!<>\s]+")
_OF_A_COUNT = {"Name", "Quantity", "Per", "Max", "From", "To"}
_CHECK = "Check it in fleet.csv"


class _Job(NamedTuple):
    """What one task takes of one kind."""

    task: Task
    units: float
    use: MachineUse
    rate: float | None

    @property
    def days(self) -> float:
        """Of one machine."""
        return self.units * (self.task.shown_days or self.task.duration or 0.0)

    def days_for(self, column: str | None) -> float | None:
        """The same from a column and the machine's rate, if they agree with the rounded units."""
        days = amount_of(self.task.cells, column) / self.rate if column and self.rate else 0.0
        doubt = self.days * (0.01 + 0.005 / self.units) + 2 * MINUTE
        return days if days and abs(days - self.days) <= doubt else None


def add_fleet(plan: ExportedPlan) -> None:
    """From the assignments, before progress cuts the work. A kind may add a column to the tasks."""
    if not (assigned := [task for task in plan.tasks.values() if task.assignments]):
        return
    stated = {fold(row["Name"]) for row in plan.rules.get("fleet", ())}
    named = {n for row in plan.rules.get("fleet", ()) for n in row.get("Machines", "").split("|")}
    stated |= set(map(fold, plan.resources))
    by_machine = defaultdict(list)
    for task in assigned:
        for own in task.assignments:
            if own.machine not in named and stated.isdisjoint(
                map(fold, (own.machine, kind_name(own.machine)))
            ):
                by_machine[own.machine].append((task, own))
    taken = {fold(name) for task in plan.tasks.values() for name in task.cells}
    for name, machines in _kinds(by_machine):
        by_task = defaultdict[str, list[Assignment]](list)
        for task, own in itertools.chain(*map(by_machine.__getitem__, machines)):
            by_task[task.id] += [own] * bool(task.duration)
        jobs = [
            _Job(plan.tasks[id_], sum(a.units for a in own), own[0].use, own[0].rate)
            for id_, own in by_task.items()
            if own
        ]
        held = max((job.units for job in jobs if job.use != MachineUse.SHARE), default=0)
        if held > len(machines) + 1e-3 or len(machines) > MAX_MACHINES:
            problem = f"{name} is not in the fleet, as its {len(machines):,} named machines are "
            problem += "fewer than one task holds" if held > len(machines) else "too many"
            remedy = "Add a row for it to fleet.csv"
            plan.warnings.append(Finding(code="unused-limit", problem=problem, remedy=remedy))
        elif jobs:
            row = {"Name": name, "Count": str(len(machines))}
            row |= _Kind(plan, name, jobs, taken).cells() | {"Machines": "|".join(machines)}
            plan.rules.setdefault("fleet", []).append(row)


def _kinds(
    by_machine: dict[str, list[tuple[Task, Assignment]]],
) -> Iterator[tuple[str, list[str]]]:
    """Machines of one name are a kind, unless their rates differ for the same work."""
    groups = defaultdict[str, list[tuple[list[str], dict[str | None, set[float]]]]](list)
    for machine in sorted(by_machine, key=lambda name: (fold(kind_name(name)), len(name), name)):
        rates = defaultdict[str | None, set[float]](set)
        for task, own in by_machine[machine]:
            if own.rate:
                rates[task.rate_of].add(float(f"{own.rate:.4g}"))
        for names, known in (alike := groups[fold(kind_name(machine))]):
            if all(known[work] & rates[work] for work in known.keys() & rates.keys()):
                names.append(machine)
                known |= {work: own | known.get(work, set()) for work, own in rates.items()}
                break
        else:
            alike.append(([machine], dict(rates)))
    for alike in groups.values():
        for number, (names, _) in enumerate(alike):
            yield f"{kind_name(names[0])} like {names[0]}" if number else kind_name(names[0]), names


class _Kind:
    """How one kind's work is said in a row of the fleet."""

    def __init__(self, plan: ExportedPlan, name: str, jobs: list[_Job], taken: set[str]) -> None:
        self._plan, self._name, self._jobs, self._taken = plan, name, jobs, taken

    def cells(self) -> dict[str, str]:
        jobs, uses = self._jobs, {job.use for job in self._jobs}
        column, rate = self._quantity(), jobs[0].rate or 0.0
        if uses == {MachineUse.SHARE} and column:
            return self._rated(MachineUse.SHARE, column, rate)
        if MachineUse.SHARE in uses:
            return self._by_days()
        is_one_each = all(abs(job.units - 1) < 1e-3 for job in jobs)
        if uses == {MachineUse.DRIVE} and column and is_one_each and self._drives(column, rate):
            return self._rated(MachineUse.DRIVE, column, rate)
        if MachineUse.DRIVE in uses:
            self._note("do not each set one task's duration by one rate, so they are held instead")
        if is_one_each and (where := self._by_types(None)):
            return {"Where": where, "Use": str(MachineUse.HOLD)}
        column = self._add_column(self._name, [number_text(round(j.units, 4)) for j in jobs])
        self._plan.resources[column] = None
        return {"Quantity": column, "Use": str(MachineUse.HOLD)}

    def _quantity(self) -> str | None:
        """The one column that all its work is measured in, at one rate."""
        jobs, rate = self._jobs, self._jobs[0].rate
        if not (rate and all(math.isclose(job.rate or 0, rate, rel_tol=1e-6) for job in jobs)):
            return None
        named = Counter(job.task.rate_of for job in jobs if job.task.rate_of)
        for column in (*named, *sorted(filter(adds_up, self._plan.numeric))):
            odd = [job.task for job in jobs if not job.days_for(column)]
            # Units may be stale, but a task's own rate says what it counts.
            if 2 * len(odd) < len(jobs) and all(task.rate_of == column for task in odd):
                return column
        return None

    def _drives(self, column: str, rate: float) -> bool:
        """If the rate gives each duration, the tasks take just that time."""
        tasks = [job.task for job in self._jobs]
        whole_days = not any((task.duration or 0) % 1 for task in self._plan.tasks.values())
        days = [rounded_up(amount_of(task.cells, column) / rate, whole_days) for task in tasks]
        pairs = list(zip(tasks, days, strict=True))
        if any(abs(own - (task.duration or 0)) > 2 * MINUTE for task, own in pairs):
            return False
        for task, own in pairs:
            task.duration, task.quickest, task.slowest = own, None, None
        return True

    def _rated(self, use: MachineUse, column: str, rate: float) -> dict[str, str]:
        self._plan.amounts.add(column)
        if (where := self._by_types(column)) is None:
            label = _FILTER_MARKS.sub(" ", self._name).strip() or "Machine"
            where = f"{self._add_column(label, ['yes'] * len(self._jobs))}=yes"
        text = rate_text(rate)
        # A bare figure is a rate for a day, and takes the project's decimal mark when it is saved.
        text = number_text(float(f"{rate:.12g}")) if "." in text else text.replace("/", " /")
        return {"Rate": text, "Quantity": column, "Where": where, "Use": str(use)}

    def _by_days(self) -> dict[str, str]:
        """Work of different measures or rates adds up as days of one machine."""
        jobs = self._jobs
        for job in jobs:
            if job.use != MachineUse.SHARE:  # at another pace it would not take the same units
                job.task.quickest = job.task.slowest = None
        days = (job.use == MachineUse.SHARE and job.days_for(job.task.rate_of) for job in jobs)
        cells = [f"{own or job.days:.9g}" for own, job in zip(days, jobs, strict=True)]
        column = self._add_column(f"{self._name} days", [number_text(float(c)) for c in cells])
        self._plan.amounts.add(column)
        self._note(f"have no one rate, measure and use, so their work is counted in {column}")
        return {"Rate": "1 /d", "Quantity": column, "Use": str(MachineUse.SHARE)}

    def _by_types(self, column: str | None) -> str | None:
        """A filter that picks just its work, of the work that has any of `column`."""
        own = {job.task.id for job in self._jobs}
        types = {job.task.cells.get("Type", "") for job in self._jobs}
        others = {
            task.cells.get("Type", "")
            for task in self._plan.tasks.values()
            if task.id not in own and task.duration and task.done != 1
            if column is None or amount_of(task.cells, column)
        }
        if types.isdisjoint(others) and (where := type_filter(types)):
            return where
        return None if others else ""

    def _add_column(self, name: str, cells: Sequence[str]) -> str:
        column = free_name(name, self._taken)
        for job, cell in zip(self._jobs, cells, strict=True):
            job.task.cells[column] = cell
        return column

    def _note(self, what: str) -> None:
        problem = f"The machines {self._name} {what}"
        self._plan.warnings.append(Finding(code="assumed", problem=problem, remedy=_CHECK))


def with_machines_of(plan: ExportedPlan, project: Project, current: Schedule) -> Schedule:
    """Each machine has the share of a task's need that its units have. Others are left out."""
    kinds = {m.name: kind.limit.name for kind in kinds_of(project) for m in kind.machines}
    machines, unknown = {}, set[str]()
    for task in plan.tasks.values() if kinds else ():
        if task.assignments and task.duration and task.id in current.starts:
            units, totals = defaultdict[str, float](float), defaultdict[str, float](float)
            for own in task.assignments:
                if own.machine in kinds:
                    units[own.machine] += own.units
                    totals[kinds[own.machine]] += own.units
                else:
                    unknown.add(own.machine)
            if units:
                machines[task.id] = {name: x / totals[kinds[name]] for name, x in units.items()}
    if unknown:
        problem = "The current plan leaves out machines that are not in the fleet: "
        problem += listed(sorted(unknown))
        plan.warnings.append(Finding(code="assumed", problem=problem, remedy=_CHECK))
    return replace(current, machines=machines)


def move_resources_to_fleet(plan: ExportedPlan, stay: Collection[str]) -> None:
    """A resource whose limits are a whole number at all dates is a kind of machine that is held."""
    limits, by_name = plan.rules.get("limits", []), defaultdict(list)
    for row in limits:
        by_name[row.get("Name", "")].append(row)
    for name, rows in by_name.items():
        if name in plan.resources and name not in stay and _is_a_count(name, rows):
            limits[:] = (row for row in limits if row.get("Name", "") != name)
            plan.rules.setdefault("fleet", []).extend(
                {"Name": name, "Count": row["Max"], "Quantity": name, "Use": str(MachineUse.HOLD)}
                | {end: row.get(end, "")[:10] for end in ("From", "To")}
                | {"Machines": name if all(int(each["Max"]) <= 1 for each in rows) else ""}
                for row in rows
            )


def _is_a_count(name: str, rows: Records) -> bool:
    """A day with no row has no machines, where it would have had no limit."""
    since: str | None = ""
    for row in sorted(rows, key=lambda row: row.get("From", "")):
        is_plain = _OF_A_COUNT.issuperset(heading for heading in row if row[heading])
        if not (is_plain and (row.get("Quantity"), row.get("Per")) == (name, "at once")):
            return False
        count, first, last = (row.get(heading, "") for heading in ("Max", "From", "To"))
        if not (count.isdecimal() and int(count) <= MAX_MACHINES and first[:10] == since):
            return False
        since = str(dt.date.fromisoformat(last[:10]) + dt.timedelta(1)) if last else None
    return since is None
