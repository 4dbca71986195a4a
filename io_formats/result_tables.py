"""The tables that go with a result: the limits' prices, misses, breaches and a clash."""

from collections.abc import Iterable, Mapping

from winze.io_formats.csv_output import as_text, csv_content
from winze.model.breach import Breach, Miss
from winze.model.clock import describe_day
from winze.model.findings import Finding
from winze.model.project import Project

Prices = Mapping[str, tuple[tuple[int, float], ...]]


def prices_content(project: Project, prices: Prices) -> bytes:
    """What one more unit of each limit is worth, period by period."""
    rows = [
        [as_text(name), _day(project, day), f"{price + 0.0:.8g}"]
        for name, periods in prices.items()
        for day, price in periods
    ]
    return csv_content([["Limit", "Period Start", "Price"], *rows])


def misses_content(project: Project, misses: Iterable[Miss]) -> bytes:
    """A row for each period in which a soft limit is missed."""
    rows = [
        [
            as_text(miss.limit),
            _day(project, miss.first_day),
            _day(project, miss.last_day),
            miss.side,
            *map(_number, (miss.bound, miss.actual, miss.amount, miss.cost)),
        ]
        for miss in misses
    ]
    header = ["Limit", "From", "To", "Side", "Wanted", "Actual", "Missed By", "Penalty"]
    return csv_content([header, *rows])


def breaches_content(breaches: Iterable[Breach]) -> bytes:
    """A row for each broken rule."""
    rows = [[breach.code, as_text(breach.message)] for breach in breaches]
    return csv_content([["Code", "Broken Rule"], *rows])


def clash_content(rules: Iterable[Finding]) -> bytes:
    """A row for each of the rules that cannot hold together."""
    rows = [
        [
            rule.code,
            as_text(rule.file.name if rule.file else ""),
            rule.row,
            rule.column,
            as_text(rule.problem),
            rule.remedy,
        ]
        for rule in rules
    ]
    return csv_content([["Code", "File", "Row", "Column", "Rule", "Remedy"], *rows])


def _day(project: Project, day: int) -> object:
    return day if project.numbered_periods else describe_day(project, int(day))


def _number(figure: float) -> str:
    return f"{round(figure, 9) + 0.0:.12g}"  # neither -0 nor 1e-17
