"""Limits that stand for many: one for each value of an attribute."""

from dataclasses import replace

from winze.model.columns import Columns
from winze.model.project import Limit, Project


def expand_each(project: Project, columns: Columns | None = None) -> tuple[Limit, ...]:
    """The project's limits, with each that has an `each` replaced by those that it stands for."""
    columns = columns or Columns(project.activities)
    limits = []
    for limit in project.limits:
        if limit.each is None:
            limits.append(limit)
        else:
            limits += [_narrow(limit, limit.each, value) for value in each_values(limit, columns)]
    return tuple(limits)


def each_values(limit: Limit, columns: Columns) -> list[str]:
    """The values, in order, for each of which the limit holds apart."""
    if limit.each is None:
        return []
    values = set(columns.values(limit.each, limit.where))
    if limit.balance is not None and limit.balance.less is not None:
        values.update(columns.values(limit.each, limit.balance.less_where))
    return sorted(values - {""})


def _narrow(limit: Limit, attribute: str, value: str) -> Limit:
    term = attribute, frozenset({value})
    balance = limit.balance
    if balance is not None:
        balance = replace(balance, less_where=(*balance.less_where, term))
    name = f"{limit.name} ({attribute}={value})"
    return replace(limit, name=name, each=None, where=(*limit.where, term), balance=balance)
