"""A case: several changes to a project, each from a date."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from winze.model.clock import describe_day
from winze.model.project import Project


class Lever(StrEnum):
    """What a case can change."""

    MAX = "max"  # of the limit that `of` names
    MIN = "min"
    PRICE = "price"  # of the value formula
    REVENUE = "revenue"  # the value of the work that pays, where there is no formula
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
