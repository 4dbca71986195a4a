"""What a case can change in one project, and what each figure is now."""

from winze.model.cases.case import Lever
from winze.model.forecast.standing import as_planned
from winze.model.measures import is_grade
from winze.model.project import Objective, Project


def levers_of(project: Project) -> dict[Lever, list[str]]:
    """Each with the names that it may be of; none for a lever that takes no name."""
    project, first = as_planned(project), project.activities[0]
    named = {
        Lever.MAX: [limit.name for limit in project.limits if limit.maximum is not None],
        Lever.MIN: [limit.name for limit in project.limits],
        Lever.PRICE: [price.name for price in project.prices],
        Lever.CUT_OFF: [name for name in (*first.quantities, *first.attributes) if is_grade(name)],
    }
    plain = {Lever.DURATION}
    if project.objective == Objective.NPV:
        plain |= {Lever.DISCOUNT_RATE, Lever.CAPITAL, Lever.RUNNING_COST}
        plain |= set() if project.value_formula else {Lever.REVENUE}
    levers = (lever for lever in Lever if named.get(lever) or lever in plain)
    return {lever: list(dict.fromkeys(named.get(lever, ()))) for lever in levers}


def figure_now(project: Project, lever: Lever, of: str) -> float | None:
    """Where it differs by date, the first that the project gives."""
    project = as_planned(project)
    limits = [limit for limit in project.limits if limit.name == of]
    figures: dict[Lever, list[float | None]] = {
        Lever.MAX: [limit.maximum for limit in limits],
        Lever.MIN: [limit.minimum for limit in limits],
        Lever.PRICE: [price.value for price in project.prices if price.name == of],
        Lever.DISCOUNT_RATE: [project.discount_rate],
    }
    return next((figure for figure in figures.get(lever, ()) if figure is not None), None)
