"""What is allowed in a project, but is probably not what its author meant."""

from collections.abc import Iterator
from functools import partial

from winze.model.clock import MINUTE, describe_day
from winze.model.findings import Finding
from winze.model.project import Limit, Project
from winze.model.spelling import IdFinder, closest, suggest

_MOST_VALUES_COMPARED = 500


def cautions(project: Project) -> tuple[Finding, ...]:
    """Notes that do not stop a run. `project` must have passed `validate`."""
    notes = list(_activity_cautions(project))
    for limit in project.limits:
        notes += _limit_cautions(project, limit)
        notes += _filter_cautions(project, limit)
    return tuple(notes)


def _activity_cautions(project: Project) -> Iterator[Finding]:
    # An optional activity that does not fit is the ordinary result of a short horizon.
    for activity in project.activities:
        earliest = max(activity.fixed_start or 0, activity.earliest_start or 0)
        if activity.required and earliest + activity.duration_days > project.horizon_days + MINUTE:
            yield Finding(
                code="cannot-fit",
                file=project.sources.activities,
                row=activity.row,
                problem=f"{activity.id} must be done but cannot end inside the horizon",
                remedy="Lengthen horizon_days, or no schedule can keep the rules",
            )


def _limit_cautions(project: Project, limit: Limit) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.limits, row=limit.row)
    if limit.minimum is None and limit.maximum is None:
        yield at(
            code="limit-without-bound",
            problem=f"limit {limit.name} has neither Min nor Max, so it does nothing",
            remedy="Give one, or delete the row",
        )
    if (limit.first_day or 0) >= project.horizon_days or (limit.last_day or 0) < 0:
        first, last = (describe_day(project, day) for day in (0, project.horizon_days - 1))
        yield at(
            code="limit-outside-horizon",
            problem=f"limit {limit.name} is dated wholly outside the horizon, {first} to {last}",
            remedy="Check From and To",
        )


def _filter_cautions(project: Project, limit: Limit) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.limits, row=limit.row, column="Where")
    chosen = list(project.activities) if limit.where else []
    all_found = True
    for column, values in limit.where:
        present = dict.fromkeys(a.attributes.get(column, "") for a in project.activities)
        chosen = [a for a in chosen if a.attributes.get(column, "") in values]
        for value in sorted(values - present.keys()):
            all_found = False
            few = len(present) <= _MOST_VALUES_COMPARED
            near = closest(value, present, 0.8) if few else IdFinder(present).near(value)
            yield at(
                code="filter-matches-nothing",
                value=value,
                problem=f"is the {column} of no activity (limit {limit.name})",
                remedy=suggest(near, "Check the spelling"),
            )
    if limit.where and all_found and not chosen:
        yield at(
            code="filter-matches-nothing",
            problem=f"no activity meets all the terms of limit {limit.name}",
            remedy="Write either value as Type=A|B; terms split by ; must all hold",
        )
