"""What is wrong with a case's change, as far as can be told without making it."""

from collections.abc import Iterator
from functools import partial

from winze.model.cases.case import CaseChange, How, Lever
from winze.model.clock import describe_day, describe_horizon
from winze.model.findings import Finding
from winze.model.project import Objective, Project
from winze.model.timing import days_within
from winze.model.validation.common import MAX_AMOUNT, MAX_DAYS, Place, is_whole, usable

COSTS = (Lever.CAPITAL, Lever.RUNNING_COST)
NAMED = (Lever.MAX, Lever.MIN, Lever.PRICE, Lever.CUT_OFF)  # those that take an Of
DATED = (Lever.MAX, Lever.MIN, Lever.PRICE, *COSTS)
FILTERED = (Lever.REVENUE, Lever.CUT_OFF, Lever.DURATION)


def change_faults(project: Project, change: CaseChange) -> Iterator[Finding]:
    at = partial(Finding, code="bad-case", row=change.row)
    lever, how = change.lever, change.how
    for column, value, choices in ("Change", lever, Lever), ("How", how, How):
        if value not in list(choices):
            remedy = f"Choose one of {', '.join(choices)}"
            yield at(column=column, value=str(value), problem="is not known", remedy=remedy)
            return
    about_amount = partial(at, column="Amount", value=str(change.amount))
    if not usable(change.amount, MAX_AMOUNT):
        yield about_amount(problem="is not a usable number", remedy="Give one")
    elif change.amount < 0 and how == How.TIMES:
        yield about_amount(problem="is a negative factor", remedy="For a tenth less, give 0.9")
    if (lever in COSTS and how == How.TIMES) or (lever == Lever.CUT_OFF and how != How.SET):
        problem = f"has nothing to work on, for a {lever}"
        yield at(column="How", value=str(how), problem=problem, remedy="Leave it empty, or use set")
    if lever == Lever.REVENUE and (project.value_formula or how != How.TIMES):
        problem = "revenue can only be multiplied, and only where there is no value formula"
        yield at(problem=problem, remedy="Use times under How, or change a price of the formula")
    if lever in COSTS and project.objective != Objective.NPV:
        problem = f"a {lever} counts against the NPV, which is not the project's objective"
        yield at(problem=problem, remedy="Delete the row")
    if lever in NAMED and lever != Lever.CUT_OFF and not change.of:
        yield at(column="Of", problem=f"the {lever} of what is not said", remedy="Give its name")
    if change.where and lever not in FILTERED:
        problem = f"does not apply to a {lever}"
        yield at(column="Where", value=change.where, problem=problem, remedy="Clear it")
    if change.of and lever not in (*NAMED, *COSTS):
        problem, remedy = f"does not apply to a {lever}", "Clear it; Where picks activities"
        yield at(column="Of", value=change.of, problem=problem, remedy=remedy)
    yield from _date_faults(at, project, change)


def _date_faults(at: Place, project: Project, change: CaseChange) -> Iterator[Finding]:
    first, last = change.first_day, change.last_day
    for column, day in ("From", first), ("To", last):
        if day is None:
            continue
        if not is_whole(day, -MAX_DAYS, MAX_DAYS):
            yield at(column=column, value=str(day), problem="is not a day", remedy="Give a date")
            return
        if change.lever not in DATED or (column == "To" and change.lever == Lever.CAPITAL):
            problem = f"does not apply to a {change.lever}"
            yield at(
                column=column, value=describe_day(project, day), problem=problem, remedy="Clear it"
            )
    today = (project.forecast and project.forecast.status_day) or 0
    if not days_within(project, max(first or 0, today), last):
        problem = f"the change has no day that is still to plan in {describe_horizon(project)}"
        yield at(column="From", problem=problem, remedy="Correct From and To")
