"""Size limits, and the tests of numbers, names and dates that several tables share."""

import math
from collections.abc import Callable, Iterator
from numbers import Integral, Real

from winze.model.clock import describe_day
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import Calendar, CostLine, Destination, Limit, Practice, Project
from winze.model.spelling import closest, suggest

MAX_HORIZON_DAYS = 73_050  # 200 years
MAX_ACTIVITIES = 1_000_000
MAX_DAYS = 3_000_000  # of any duration, lag or date
MAX_AMOUNT = 1e15  # of any value, quantity or limit

# A Finding that already knows its file and, if there is one, its row.
Place = Callable[..., Finding]


def usable(number: object, largest: float) -> bool:
    if isinstance(number, (float, int)):
        return abs(number) <= largest  # false for NaN
    return isinstance(number, Real) and abs(float(number)) <= largest


def number_fault(at: Place, column: str | None, number: object, subject: str) -> Finding:
    if isinstance(number, Integral) or (isinstance(number, Real) and math.isfinite(number)):
        code, problem, remedy = "too-large", "is too large", "Check the number and its unit"
    else:
        code, problem, remedy = "not-finite", "is not a finite number", "Give a number"
    problem = f"{problem} ({subject})"
    return at(code=code, column=column, value=str(number), problem=problem, remedy=remedy)


def is_whole(number: object, least: int, most: int) -> bool:
    return isinstance(number, (int, Integral)) and least <= int(number) <= most


def horizon_is_usable(project: Project) -> bool:
    return is_whole(project.horizon_days, 1, MAX_HORIZON_DAYS)


def column_faults(
    at: Place, columns: Columns, name: str | None, subject: str, *, quantity: bool
) -> Iterator[Finding]:
    """The fault, if `name` is not one of the activities' quantities or else attributes."""
    if name is None or not columns:  # with no activities, every name would repeat that one fault
        return
    if name not in (columns.quantity_names if quantity else columns.attribute_names):
        others = {*columns.quantity_names, *columns.attribute_names, "count"} - {name}
        yield at(
            code="unknown-column",
            value=str(name),
            problem=f"is not a column of the activities ({subject})",
            remedy=suggest(
                closest(str(name), sorted(others)), "Correct the name or add the column"
            ),
        )


def day_faults(at: Place, column: str, day: int | None, subject: str) -> Iterator[Finding]:
    if day is not None and not isinstance(day, (int, Integral)):
        yield at(
            code="not-whole-day",
            column=column,
            value=str(day),
            problem=f"is not a day's number ({subject})",
            remedy="Give an integer",
        )


def span_faults(
    at: Place,
    project: Project,
    rule: Limit | Calendar | Practice | CostLine | Destination,
    subject: str,
) -> Iterator[Finding]:
    """The faults of From and To."""
    first, last = rule.first_day, rule.last_day
    if faults := [*day_faults(at, "From", first, subject), *day_faults(at, "To", last, subject)]:
        yield faults[0]
    elif first is not None and last is not None and first > last:
        yield at(
            code="from-after-to",
            column="From",
            value=describe_day(project, first),
            problem=f"is after To, {describe_day(project, last)} ({subject})",
            remedy="Correct or swap the two dates",
        )
