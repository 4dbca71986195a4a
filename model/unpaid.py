"""Copies of a project that keep its hard rules and have none of its money."""

from dataclasses import replace

from winze.model.material.destination_rows import rewritten
from winze.model.material.destinations import Destinations
from winze.model.material.outlets import held_now
from winze.model.project import (
    Activity,
    Destination,
    DestinationKind,
    Forecast,
    Objective,
    Project,
    Schedule,
)


def without_money(project: Project) -> Project:
    """Every schedule has an NPV of 0, less what it pays for soft rules and for moving."""
    project = _with_past_stated(project)
    material = project.material and replace(
        project.material,
        destinations=tuple(replace(row, value=0.0) for row in project.material.destinations),
    )
    return replace(
        project,
        activities=tuple(replace(a, value=0.0) if a.value else a for a in project.activities),
        value_formula=None,
        prices=(),
        costs=(),
        metals=(),
        material=material,
        daily_cost=0.0,
        discount_rate=0.0,
        objective=Objective.NPV,
        objective_quantity=None,
    )


def _with_past_stated(project: Project) -> Project:
    """The past is routed by what it earned, so the copy is told what that left on the piles."""
    if project.material is None or not (today := project.status_day):
        return project
    site = Destinations(project)
    held, to_come = held_now(site), f"{site.quantity} to come"
    grades = {gauge.grade for gauge in site.gauges if gauge.grade}

    def yielding(work: Activity) -> Activity:
        amount = work.quantities.get(site.quantity)
        if not amount or (work.part and work.part.is_done):
            return work
        return replace(work, quantities={**work.quantities, to_come: amount})

    def stated(row: Destination, day: int) -> Destination:
        if day != today or row.kind != DestinationKind.STOCKPILE:
            return replace(row, opening=yielding(row.opening)) if row.opening else row
        stock = held[site.names.index(row.name)]
        total = float(stock.sum())
        means = {g: float(stock @ site.columns.quantity(g)) / (total or 1) for g in grades}
        opening = Activity(id=row.name, duration_days=0, quantities={**means, to_come: total})
        return replace(row, opening=opening)

    project = replace(project, material=replace(project.material, quantity=to_come))
    project = replace(project, activities=tuple(map(yielding, project.activities)))
    return rewritten(project, [today], stated)


def for_least_movement(project: Project, plan: Schedule) -> Project:
    """The same hard rules, and no worth but that of staying. Dead ends must be rules by now."""
    forecast = replace(
        project.forecast or Forecast(),
        last_plan=plan,
        move_price=1.0,
        move_cap_days=project.horizon_days,
    )
    return replace(
        without_money(project),
        links=tuple(replace(link, waits=()) if link.waits else link for link in project.links),
        limits=tuple(limit for limit in project.limits if limit.penalty is None),
        forecast=forecast,
        sources=replace(project.sources, project=None),  # so that no current plan is looked for
    )
