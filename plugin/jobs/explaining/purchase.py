"""What a purchase is worth: a schedule against the best that is found with the other choice."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from winze.jobs.explaining.explainer import without_scenarios
from winze.jobs.solving import api
from winze.model.cases.run import Difference
from winze.model.project import Objective, Project, Schedule, Sources
from winze.model.rules.checker import check
from winze.model.schedule_edits import only, overlaid, pinned
from winze.solvers.outcome import Progress
from winze.text.console import amount, brief_money


class PurchaseWorth(NamedTuple):
    name: str
    is_bought: bool  # by the given schedule
    worth: Difference | None  # with it, less without it; None if the other choice had no schedule
    better: Schedule | None  # that of the other choice, if it beats the given one


def purchase_worth(
    project: Project,
    schedule: Schedule,
    name: str,
    bound: float | None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> PurchaseWorth:
    """One that is not made is tried from its first day. `bound` is the whole project's."""
    project = without_scenarios(project)
    given, is_bought = check(project, schedule), name in schedule.starts
    own = {a.id: a.earliest_start or 0.0 for a in project.activities if a.purchase == name}
    if is_bought:
        other = _without(project, name)
        start = replace(only(schedule, schedule.starts.keys() - own.keys()), machines={})
    else:
        other = pinned(project, {name: own[name]})
        in_service = {id_: day for id_, day in own.items() if day < given.makespan or id_ == name}
        start = overlaid(schedule, Schedule(in_service))
    result = api.solve(
        replace(other, sources=Sources()),
        start_from=start,
        hold=False,
        on_progress=on_progress,
        cancel=cancel,
        **options,
    )
    if not result.ok or result.objective is None:
        return PurchaseWorth(name, is_bought, None, None)
    sides = (given.objective, bound), (result.objective, result.bound)
    (made, made_bound), (not_made, not_made_bound) = sides if is_bought else sides[::-1]
    low = high = None
    if made_bound is not None and not_made_bound is not None:
        low, high = sorted((made - not_made_bound, made_bound - not_made))
    is_minimised = Objective(project.objective).minimised
    beats = (result.objective - given.objective) * (-1 if is_minimised else 1) > 0
    worth = Difference(made - not_made, low, high, is_minimised)
    return PurchaseWorth(name, is_bought, worth, result.schedule if beats else None)


def _without(project: Project, name: str) -> Project:
    limits = (
        replace(limit, raised_by=tuple(each for each in limit.raised_by if each[0] != name))
        for limit in project.limits
    )
    return replace(
        project,
        activities=tuple(a for a in project.activities if a.purchase != name),
        links=tuple(link for link in project.links if link.predecessor != name),
        limits=tuple(limits),
    )


def worth_text(project: Project, answer: PurchaseWorth) -> str:
    if (worth := answer.worth) is None:
        return f"No schedule {'without' if answer.is_bought else 'with'} it was found in the time."

    def signed(value: float) -> str:
        if project.objective == Objective.NPV:
            return brief_money(project, value, signed=True)
        return "+" * (value > 0) + amount(value)

    lead = "Against a solve without it" if answer.is_bought else "Bought as soon as it can be had"
    text = f"{lead}, it is worth {signed(worth.found)}, with its costs paid."
    if worth.low is None or worth.high is None or worth.low == worth.high:
        return text
    low, high = signed(worth.low), signed(worth.high)
    text += f" It is only proven to be from {low} to {high}: {worth.verdict}."
    return text + " A longer search narrows that." * (worth.low <= 0 <= worth.high)
