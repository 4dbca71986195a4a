"""The faults of limits."""

from collections.abc import Iterator
from functools import partial

from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.limits import each_values
from winze.model.project import Balance, Limit, Period, Project
from winze.model.validation.common import (
    MAX_AMOUNT,
    Place,
    column_faults,
    number_fault,
    span_faults,
    usable,
)

MAX_LIMITS = 20_000  # once each `each` is expanded


def limit_faults(
    project: Project, columns: Columns, *, activities_are_sound: bool
) -> Iterator[Finding]:
    count = 0
    for limit in project.limits:
        at, subject = (
            partial(Finding, file=project.sources.limits, row=limit.row),
            f"limit {limit.name}",
        )
        faults = [
            *_name_faults(at, columns, limit, subject),
            *_amount_faults(at, limit, subject),
            *_kind_faults(at, limit, subject),
            *span_faults(at, project, limit, subject),
        ]
        yield from faults
        if faults or not activities_are_sound:
            continue
        yield from _sign_faults(at, project, columns, limit, subject)
        before = count
        count += 1 if limit.each is None else len(each_values(limit, columns))
        if before <= MAX_LIMITS < count:
            yield at(
                code="too-large",
                column=limit.each and "Each",
                problem=f"{subject} brings the limits to {count:,}, more than {MAX_LIMITS:,}",
                remedy="Use fewer rows, or Each on a column with fewer values",
            )


def _name_faults(at: Place, columns: Columns, limit: Limit, subject: str) -> Iterator[Finding]:
    balance = limit.balance or Balance()
    named = [
        ("Quantity", limit.quantity, True),
        *(("Where", name, False) for name, _ in limit.where),
        ("Each", limit.each, False),
        ("Weighted By", limit.weight, True),
        ("Less", balance.less, True),
        *(("Less Where", name, False) for name, _ in balance.less_where),
    ]
    for column, name, quantity in named:
        yield from column_faults(
            partial(at, column=column), columns, name, subject, quantity=quantity
        )


def _amount_faults(at: Place, limit: Limit, subject: str) -> Iterator[Finding]:
    low, high, balance = limit.minimum, limit.maximum, limit.balance or Balance()
    amounts = {"Min": low, "Max": high, "Penalty": limit.penalty}
    amounts |= {"Opening": balance.opening, "Draw": balance.daily_draw}
    if unusable := [
        number_fault(at, column, amount, subject)
        for column, amount in amounts.items()
        if amount is not None and not usable(amount, MAX_AMOUNT)
    ]:
        yield from unusable
        return
    if low is not None and high is not None and low > high:
        yield at(
            code="min-above-max",
            column="Min",
            value=f"{low:g}",
            problem=f"is above the Max of {high:,.10g} ({subject})",
            remedy="Correct or swap the two",
        )
    if limit.penalty is not None and limit.penalty <= 0:
        yield at(
            code="bad-penalty",
            column="Penalty",
            value=f"{limit.penalty:g}",
            problem=f"cannot be the price of a miss ({subject})",
            remedy="Give more than 0, or leave Penalty empty for a limit that must hold",
        )


def _kind_faults(at: Place, limit: Limit, subject: str) -> Iterator[Finding]:
    if limit.per not in list(Period):
        yield at(
            code="bad-period",
            column="Per",
            value=str(limit.per),
            problem=f"is not a period ({subject})",
            remedy=f"Use one of: {', '.join(Period)}",
        )
    if limit.weight is None and limit.balance is None:
        return
    kind = "blend" if limit.balance is None else "balance"
    at = partial(at, code=f"bad-{kind}")
    if limit.quantity is None:
        problem = f"{subject} is a {kind}, which cannot be of a count"
        yield at(column="Quantity", problem=problem, remedy="Name a column of numbers")
    elif limit.at_once:
        problem = f"{subject} is a {kind}, which cannot hold at once"
        yield at(column="Per", problem=problem, remedy="Give a period, such as day or month")
    elif limit.weight is not None and limit.balance is not None:
        problem = f"{subject} cannot be both a balance and a blend"
        yield at(column="Weighted By", problem=problem, remedy="Give each its own row")


def _sign_faults(
    at: Place, project: Project, columns: Columns, limit: Limit, subject: str
) -> Iterator[Finding]:
    column, name = ("Quantity", limit.quantity) if limit.at_once else ("Weighted By", limit.weight)
    if name is not None:
        places = columns.matching(limit.where)
        if len(negative := places[columns.quantity(name)[places] < 0]):
            activity = project.activities[negative[0]]
            row = f" in row {activity.row} of the activities" if activity.row else ""
            role = "held at once" if limit.at_once else "a weight"
            yield at(
                code="negative-number",
                column=column,
                value=name,
                problem=f"is negative for {activity.id}{row}, so it cannot be {role} ({subject})",
                remedy="Correct that activity, or leave it out with Where",
            )
    if limit.maximum is not None and limit.maximum < 0 and not _can_be_negative(columns, limit):
        yield at(
            code="negative-number",
            column="Max",
            value=f"{limit.maximum:g}",
            problem=f"is a negative cap on something that is never negative ({subject})",
            remedy="Give 0 or more, or leave Max empty for no cap",
        )


def _can_be_negative(columns: Columns, limit: Limit) -> bool:
    if limit.quantity is None or limit.at_once:
        return False
    return limit.balance is not None or bool((columns.quantity(limit.quantity) < 0).any())
