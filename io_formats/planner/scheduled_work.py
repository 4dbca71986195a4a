"""A schedule's machines and changes of pace, as every kind of export shows them."""

from collections.abc import Mapping

from winze.io_formats.planner.assignments import LETTERS, Assignment, rate_text
from winze.model.placement import Placed
from winze.model.project import Limit, Project
from winze.model.rules.fleet import kinds_of
from winze.model.timing import Timetable, work_between


def work_shares(placed: Placed) -> list[float]:
    """Of slowed work that pauses: the share that is done in each stretch."""
    if not (placed.pauses and placed.durations):
        return []
    whole = placed.activity.duration_days
    return [work / whole for work in work_between(placed.activity, placed.pauses)]


def assignments_of(project: Project, done: Mapping[str, Placed]) -> dict[str, list[Assignment]]:
    """By ID. The units are a mean from start to finish, as a tool shows work in one bar."""
    kinds = {machine.name: kind.limit for kind in kinds_of(project) for machine in kind.machines}
    found: dict[str, list[Assignment]] = {}
    worked = Timetable(project).worked
    for id_, placed in done.items():
        for name, share in placed.machines.items():
            if (limit := kinds.get(name)) and limit.machines and placed.duration_days:
                days = worked(placed.activity, placed.start, placed.finish) or placed.duration_days
                letter, rate = LETTERS[limit.machines.use], limit.machines.rate
                units = share * _need(limit, placed, days)
                own = Assignment(name, letter, units, rate, rate_text(rate) if rate else "")
                found.setdefault(id_, []).append(own)
    return found


def _need(limit: Limit, placed: Placed, days: float) -> float:
    if limit.holds_one_each or not limit.quantity:
        return 1.0
    amount = placed.quantities.get(limit.quantity, 0.0)
    return amount / limit.shared_rate / days if limit.shared_rate else amount
