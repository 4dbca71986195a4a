"""A case: changes to a project, each from a date. What it may change, and its faults."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from pathlib import Path

from winze.model.clock import describe_day, describe_horizon
from winze.model.findings import Finding
from winze.model.forecast.standing import as_planned
from winze.model.headings import is_grade
from winze.model.project import Basis, CostLine, Destination, Limit, LineKind, Objective, Project
from winze.model.rules.input_checks import MAX_AMOUNT, MAX_DAYS, Place, is_whole, usable
from winze.model.spelling import fold
from winze.model.timing import days_within
from winze.model.value.lines import cost_lines


class Lever(StrEnum):
    """What a case can change."""

    MAX = "max"  # of the limit or the destination that `of` names
    MIN = "min"
    PRICE = "price"  # a named one, or a metal's
    RECOVERY = "recovery"  # of a metal
    COST = "cost"  # the rates of one line, or of all the lines of a kind
    REVENUE = "revenue"  # all that earns, where there is no formula
    DISCOUNT_RATE = "discount rate"
    CUT_OFF = "cut-off"  # on the grade that `of` names: what is below it goes to waste
    DURATION = "duration"
    CAPITAL = "capital"  # paid once
    RUNNING_COST = "running cost"  # paid every day


class How(StrEnum):
    """What a change does with its amount."""

    SET = "set"
    ADD = "add"
    TIMES = "times"


@dataclass(frozen=True, slots=True, kw_only=True)
class CaseChange:
    """With no `first_day`, it holds from the status date or else from the start."""

    lever: Lever
    amount: float
    of: str = ""
    how: How = How.SET
    first_day: int | None = None
    last_day: int | None = None  # inclusive
    where: str = ""  # picks activities, and is written as in a limit: "Type=STOPE;Zone=Z1"
    row: int | None = field(default=None, compare=False)

    def applied_to(self, old: float) -> float:
        return {How.ADD: old + self.amount, How.TIMES: old * self.amount}.get(self.how, self.amount)


@dataclass(frozen=True, slots=True, kw_only=True)
class Case:
    name: str
    changes: tuple[CaseChange, ...]
    file: Path | None = field(default=None, compare=False)  # in which its changes have their rows


def describe_change(project: Project, change: CaseChange) -> str:
    """Such as `max of Jumbos + 1 from 2027-04-01`."""
    figure = f"{abs(change.amount) if change.how == How.ADD else change.amount:,.10g}"
    sign = {How.ADD: "-" if change.amount < 0 else "+", How.TIMES: "x"}.get(change.how, "=")
    words = [str(change.lever), f"of {change.of}" * bool(change.of), sign, figure]
    words += ["a day"] * (change.lever == Lever.RUNNING_COST)
    words += [f"where {change.where}"] * bool(change.where)
    for word, day in (
        ("on" if change.lever == Lever.CAPITAL else "from", change.first_day),
        ("to", change.last_day),
    ):
        words += [] if day is None else [word, describe_day(project, day)]
    return " ".join(word for word in words if word)


COSTS = (Lever.CAPITAL, Lever.RUNNING_COST)
_RATES = (Lever.RECOVERY, Lever.COST)
NAMED = (Lever.MAX, Lever.MIN, Lever.PRICE, Lever.CUT_OFF, *_RATES)  # those that take an Of
DATED = (Lever.MAX, Lever.MIN, Lever.PRICE, *COSTS, *_RATES)
FILTERED = (Lever.REVENUE, Lever.CUT_OFF, Lever.DURATION, *_RATES)
_PAID = (LineKind.OPERATING, LineKind.CAPITAL, LineKind.ROYALTY)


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
    today = project.status_day
    if not days_within(project, max(first or 0, today), last):
        problem = f"the change has no day that is still to plan in {describe_horizon(project)}"
        yield at(column="From", problem=problem, remedy="Correct From and To")


def lines_paid(project: Project) -> list[CostLine]:
    """Those that the lever `cost` can change."""
    return [line for line in cost_lines(project) if line.kind in _PAID]


def all_of_its_kind(line: CostLine) -> str:
    """How a case names them. A line may itself be called Capital."""
    return f"all {line.kind}"


def is_sale_of(metal: str, line: CostLine) -> bool:
    return (line.kind, line.basis, line.of) == (LineKind.REVENUE, Basis.METAL, metal)


def _with_sides(project: Project) -> list[Limit | Destination]:
    return [*project.limits, *project.destinations]


def levers_of(project: Project) -> dict[Lever, list[str]]:
    """Each with the names that it may be of; none for a lever that takes no name."""
    project, first = as_planned(project), project.activities[0]
    sided, paid = _with_sides(project), lines_paid(project)
    kinds = {limit.name for limit in project.limits if limit.machines}
    prices, metals = [price.name for price in project.prices], [m.name for m in project.metals]
    named = {
        Lever.MAX: [row.name for row in sided if row.maximum is not None],
        Lever.MIN: [row.name for row in sided if row.name not in kinds],
        Lever.PRICE: [*prices, *(name for name in metals if fold(name) not in map(fold, prices))],
        Lever.RECOVERY: metals,
        Lever.COST: [*(line.name for line in paid), *map(all_of_its_kind, paid)],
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
    limits = [row for row in _with_sides(project) if row.name == of]
    sales = (line.rate for line in cost_lines(project) if is_sale_of(of, line))
    figures: dict[Lever, list[float | str | None]] = {
        Lever.MAX: [limit.maximum for limit in limits],
        Lever.MIN: [limit.minimum for limit in limits],
        Lever.PRICE: [*(price.value for price in project.prices if price.name == of), *sales],
        Lever.RECOVERY: [metal.recovery for metal in project.metals if metal.name == of],
        Lever.DISCOUNT_RATE: [project.discount_rate],
    }
    return next((x for x in figures.get(lever, ()) if isinstance(x, int | float)), None)
