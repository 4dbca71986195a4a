"""The faults of a project, however it was made."""

from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import Project
from winze.model.validation.activities import activity_faults
from winze.model.validation.calendars import calendar_faults, closed_day_faults
from winze.model.validation.common import MAX_ACTIVITIES, MAX_AMOUNT, MAX_DAYS, MAX_HORIZON_DAYS
from winze.model.validation.economics import (
    formula_faults,
    objective_faults,
    price_faults,
    value_faults,
)
from winze.model.validation.forecast import forecast_faults
from winze.model.validation.groups import group_faults
from winze.model.validation.limits import limit_faults
from winze.model.validation.links import link_faults
from winze.model.validation.settings import setting_faults
from winze.model.validation.uncertainty import uncertainty_faults

__all__ = ["MAX_ACTIVITIES", "MAX_AMOUNT", "MAX_DAYS", "MAX_HORIZON_DAYS", "validate"]


def validate(project: Project) -> tuple[Finding, ...]:
    """Every fault that makes `project` unusable. Whether a schedule exists is not one of them."""
    columns = Columns(project.activities)
    settings, activities = [*setting_faults(project)], [*activity_faults(project)]
    calendars = [*calendar_faults(project, columns)]
    economics = [*price_faults(project)]
    economics += formula_faults(project, columns, prices_are_sound=not economics)
    # What has to be worked out can be judged only once all that goes into it is sound.
    if not (settings or activities):
        calendars = calendars or [*closed_day_faults(project)]
        economics = economics or [*value_faults(project, columns)]
    faults = (
        *settings,
        *objective_faults(project, columns),
        *economics,
        *activities,
        *link_faults(project),
        *limit_faults(project, columns, activities_are_sound=not activities),
        *calendars,
        *group_faults(project),
        *uncertainty_faults(project, columns, formula_is_sound=not economics),
    )
    return faults or tuple(forecast_faults(project))
