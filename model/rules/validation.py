"""The faults of a project, however it was made."""

import datetime as dt
from collections.abc import Iterator
from functools import partial

from winze.model.clock import describe_horizon
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import Cash, Objective, Project
from winze.model.rules.activities import activity_faults, calendar_faults, closed_day_faults
from winze.model.rules.cost_lines import line_faults, metal_faults, rival_faults, share_faults
from winze.model.rules.destinations import destination_faults, late_openings, material_faults
from winze.model.rules.economics import (
    objective_faults,
    price_faults,
    rate_faults,
    size_faults,
    value_faults,
)
from winze.model.rules.forecast import forecast_faults
from winze.model.rules.groups import group_faults
from winze.model.rules.input_checks import (
    MAX_AMOUNT,
    MAX_DAYS,
    MAX_HORIZON_DAYS,
    Place,
    horizon_is_usable,
    is_whole,
    number_fault,
    usable,
)
from winze.model.rules.limits import limit_faults
from winze.model.rules.links import link_faults
from winze.model.rules.practice import practice_faults
from winze.model.rules.scenarios import uncertainty_faults
from winze.model.value.lines import LineValues, cost_lines


def validate(project: Project) -> tuple[Finding, ...]:
    """Every fault that makes `project` unusable. Whether a schedule exists is not one of them."""
    return table_faults(project) or (*forecast_faults(project), *late_openings(project))


def table_faults(project: Project) -> tuple[Finding, ...]:
    """Those that do not depend on its forecast."""
    columns = Columns(project.activities)
    settings, activities = [*setting_faults(project)], [*activity_faults(project)]
    calendars = [*calendar_faults(project, columns)]
    economics = [*price_faults(project)]
    economics += rate_faults(project, columns, prices_are_sound=not economics)
    for faults_of in (line_faults, metal_faults, destination_faults):
        economics += faults_of(project, columns)
    # What has to be worked out can be judged only once all that goes into it is sound.
    if not (settings or activities):
        calendars = calendars or [*closed_day_faults(project)]
        economics = economics or _worked_out_faults(project, columns)
    return (
        *settings,
        *objective_faults(project, columns),
        *economics,
        *activities,
        *link_faults(project),
        *limit_faults(project, columns, activities_are_sound=not activities),
        *calendars,
        *group_faults(project),
        *practice_faults(project, columns),
        *uncertainty_faults(project, columns, formula_is_sound=not economics),
    )


def _worked_out_faults(project: Project, columns: Columns) -> list[Finding]:
    if not (cost_lines(project) or project.metals or project.material):
        return []
    if faults := [*size_faults(project)]:
        return faults
    values = LineValues(project, columns)
    faults = [*share_faults(project, values), *material_faults(project, columns)]
    faults = faults or [*value_faults(project, values, project.activities)]
    if not faults and (stocks := [row.opening for row in project.destinations if row.opening]):
        faults += value_faults(project, LineValues(project, work=stocks), stocks)
    return [*faults, *rival_faults(project, values)]


def setting_faults(project: Project) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.project)
    if not horizon_is_usable(project):
        yield at(
            code="bad-horizon",
            value=str(project.horizon_days),
            problem="cannot be horizon_days",
            remedy=f"Give a whole number of days from 1 to {MAX_HORIZON_DAYS:,}",
        )
    if type(project.start) is not dt.date or project.start.year > 9000:
        yield at(
            code="bad-start",
            value=str(project.start),
            problem="cannot be the start",
            remedy="Give a date with no time of day, such as 2027-01-01",
        )
    elif horizon_is_usable(project):
        yield from _budget_faults(at, project)
    rate = project.discount_rate
    if not usable(rate, MAX_AMOUNT):
        yield number_fault(at, None, rate, "discount_rate")
    elif rate < 0:
        yield at(
            code="negative-number",
            value=f"{rate:g}",
            problem="is a negative discount_rate",
            remedy="Give 0 or more, such as 0.1 for 10% a year",
        )
    elif rate >= 1 and not project.numbered_periods:
        yield at(
            code="rate-as-percent",
            value=f"{rate:g}",
            problem=f"as the discount_rate means {rate:.0%} a year",
            remedy=f"For {rate:g}%, write {rate / 100:g}",
        )
    if not usable(project.days_per_year, MAX_DAYS) or project.days_per_year < 1:
        yield at(
            code="bad-year-length",
            value=str(project.days_per_year),
            problem="cannot be days_per_year",
            remedy="Give 1 or more, such as 365",
        )
    if not usable(project.daily_cost, MAX_AMOUNT):
        yield number_fault(at, None, project.daily_cost, "daily_cost")
    elif project.daily_cost < 0:
        yield at(
            code="negative-number",
            value=f"{project.daily_cost:g}",
            problem="is a negative daily_cost",
            remedy="Leave out the minus sign: the cost is taken off the NPV",
        )
    yield from _choice_faults(at, project)
    yield from _tax_faults(at, project)


def _tax_faults(at: Place, project: Project) -> Iterator[Finding]:
    for name, below, remedy in (
        ("tax_rate", 1, 'Give a share below 1, such as 0.3 or "30%"'),
        ("write_off_years", 200, "Give a number of years, such as 5"),
        ("opening_losses", MAX_AMOUNT, "Give the losses as a positive amount"),
    ):
        if not (usable(figure := getattr(project, name), below) and 0 <= figure < below):
            yield at(
                code="bad-setting", value=str(figure), problem=f"cannot be {name}", remedy=remedy
            )


def _budget_faults(at: Place, project: Project) -> Iterator[Finding]:
    last = project.budget_until
    is_inside = type(last) is dt.date and 0 <= (last - project.start).days < project.horizon_days
    if last is not None and not is_inside:
        yield at(
            code="bad-setting",
            value=str(last),
            problem=f"cannot be budget_until, as the horizon is {describe_horizon(project)}",
            remedy="Give a date within it, or lengthen horizon_days",
        )


def _choice_faults(at: Place, project: Project) -> Iterator[Finding]:
    choices = {
        "cash": (project.cash in list(Cash), " or ".join(Cash)),
        "objective": (project.objective in list(Objective), " or ".join(Objective)),
        "first_weekday": (is_whole(project.first_weekday, 0, 6), "0 (Monday) to 6"),
        "fill_within_days": (is_whole(project.fill_within_days, 0, 10**6), "whole days"),
        "support_within_days": (is_whole(project.support_within_days, 0, 10**6), "whole days"),
        "first_fiscal_month": (is_whole(project.first_fiscal_month, 1, 12), "1 (January) to 12"),
    }
    for name, (sound, allowed) in choices.items():
        if not sound:
            value, problem = str(getattr(project, name)), f"cannot be {name}"
            yield at(code="bad-setting", value=value, problem=problem, remedy=f"Use {allowed}")
