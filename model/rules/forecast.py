"""The faults of a forecast: its settings, and progress that contradicts itself."""

import math
from collections.abc import Iterator
from functools import partial

from winze.model.clock import MINUTE, describe_day, describe_finish, describe_horizon
from winze.model.findings import Finding
from winze.model.progress import TO_DATE, Amounts, ProgressToDate
from winze.model.project import Activity, Actual, Forecast, Project
from winze.model.rules.input_checks import MAX_AMOUNT, MAX_DAYS, Place, is_whole, usable
from winze.model.spelling import IdFinder, closest, listed, suggest
from winze.model.timing import Timetable

_MOST_LEFT = 3  # times the whole; more is a wrong unit or a wrong row, and not a larger stope


def forecast_faults(project: Project) -> Iterator[Finding]:
    """The rest of the project must be sound."""
    forecast = project.forecast
    if forecast is None or project.planned is not None:
        return
    faults = [*_setting_faults(project, forecast)]
    if not faults and forecast.status_day is not None:
        faults += _progress_faults(project, forecast, forecast.status_day)
        faults = faults or [*_horizon_faults(project, forecast)]
    yield from faults


def _setting_faults(project: Project, forecast: Forecast) -> Iterator[Finding]:
    at = partial(Finding, code="bad-setting", file=project.sources.project)
    today = forecast.status_day
    if today is None and forecast.progress:
        problem = "there is progress, but status_date is missing"
        yield at(code="missing-key", problem=problem, remedy="Give the first day still to plan")
    elif today is not None and not is_whole(today, 0, project.horizon_days - 1):
        yield at(
            value=describe_day(project, today) if usable(today, MAX_DAYS) else str(today),
            problem=f"cannot be the status_date, as the horizon is {describe_horizon(project)}",
            remedy="Give a day within it, or lengthen horizon_days",
        )
    for name, figure, is_sound, remedy in (
        ("frozen_days", forecast.frozen_days, is_whole(forecast.frozen_days, 0, MAX_DAYS), "whole"),
        ("move_price", forecast.move_price, usable(forecast.move_price, MAX_AMOUNT), "plain"),
        ("move_cap_days", forecast.move_cap_days, usable(forecast.move_cap_days, 1e5), "plain"),
    ):
        if not is_sound or figure < 0:
            problem = f"cannot be {name}"
            yield at(
                value=str(figure), problem=problem, remedy=f"Give a {remedy} number, from 0 up"
            )
        elif figure and forecast.last_plan is None and name != "move_cap_days":
            remedy = 'Name its file, as in last_plan = "last_month.csv"'
            yield at(code="missing-key", problem=f"{name} needs a last plan", remedy=remedy)
    starts = forecast.last_plan.starts if forecast.last_plan else {}
    if odd := [str(id_) for id_, start in starts.items() if not usable(start, MAX_DAYS)]:
        yield at(
            problem=f"the last plan has no usable start for {listed(odd)}", remedy="Correct it"
        )


def _progress_faults(project: Project, forecast: Forecast, today: int) -> Iterator[Finding]:
    activities = {activity.id: activity for activity in project.activities}
    finder, amounts, rows = IdFinder(activities), Amounts(project), dict[str, int | None]()
    unknown = {name for actual in forecast.progress for name in actual.left} - set(amounts.names)
    for name in sorted(unknown):
        yield Finding(
            code="unknown-column",
            file=project.sources.progress,
            column=f"Remaining {name}",
            problem=f"the activities have no amount {name!r} that adds up as work is done",
            remedy=suggest(closest(name, amounts.names), "Rename or delete the column"),
        )
    for actual in forecast.progress:
        at = partial(Finding, file=project.sources.progress, row=actual.row)
        about_id = partial(at, column="ID", value=str(actual.id))
        if actual.id not in activities:
            remedy = suggest(finder.near(actual.id), "Correct the ID or delete the row")
            yield about_id(code="unknown-activity", problem="is not in the project", remedy=remedy)
        elif actual.id in rows or actual.id + TO_DATE in activities:
            other = f"row {rows[actual.id]}" if rows.get(actual.id) else "another row"
            yield about_id(code="repeated-id", problem=f"is also in {other}", remedy="Keep one row")
        else:
            rows[actual.id], at = actual.row, partial(at, code="bad-progress")
            activity = activities[actual.id]
            faults = [*_figure_faults(at, actual, activity, amounts)]
            yield from faults or _contradictions(at, project, actual, activity, today)


def _figure_faults(
    at: Place, actual: Actual, activity: Activity, amounts: Amounts
) -> Iterator[Finding]:
    ranges: list[tuple[str, float | None, float, float, str]] = [
        ("Actual Start", actual.start, -MAX_DAYS, MAX_DAYS, "is not a usable date"),
        ("Actual Finish", actual.finish, -MAX_DAYS, MAX_DAYS, "is not a usable date"),
        ("Resume", actual.resume, -MAX_DAYS, MAX_DAYS, "is not a usable date"),
        ("% Complete", actual.share_done, 0, 1, "is not from 0 to 100%"),
        ("Remaining Duration", actual.days_left, 0, MAX_DAYS, "is not a number of days from 0 up"),
    ]
    for name, left in actual.left.items():
        whole = amounts.of(activity, name) or 0.0
        low, high = sorted((0.0, _MOST_LEFT * whole))
        if name in amounts.names:
            problem = f"cannot be left of the {whole:,.10g} that {actual.id} has in all"
            ranges.append((f"Remaining {name}", left, low, high, problem))
    for column, figure, least, most, problem in ranges:
        if figure is not None and not (usable(figure, math.inf) and least <= figure <= most):
            yield at(column=column, value=str(figure), problem=problem, remedy="Correct it")


def _contradictions(
    at: Place, project: Project, actual: Actual, activity: Activity, today: int
) -> Iterator[Finding]:
    id_, start, finish = actual.id, actual.start, actual.finish
    status = f"the status date, {describe_day(project, today)}"
    later = "Correct it, or move the status date: that is the first day still to plan"
    if start is not None and start >= today + 1:
        value, problem = describe_day(project, start), f"is after {status}"
        yield at(column="Actual Start", value=value, problem=problem, remedy=later)
    if finish is not None:
        about = partial(at, column="Actual Finish", value=describe_finish(project, finish))
        if start is not None and finish < start + MINUTE / 2 * (
            1 if activity.duration_days else -1
        ):
            problem = f"is not after the actual start of {id_}, {describe_day(project, start)}"
            yield about(problem=problem, remedy="Correct or swap the two dates")
        elif finish >= today + 1:
            yield about(problem=f"is not before {status}", remedy=later)
    work = [("Remaining Duration", actual.days_left)]
    work += [(f"Remaining {name}", left) for name, left in actual.left.items()]
    work += [("% Complete", None if actual.share_done is None else 1 - actual.share_done)]
    work += [("Resume", actual.resume is not None and actual.resume >= today)]
    ended = "an actual finish" if finish is not None else ""
    ended = ended or ("100% complete" if actual.share_done == 1 else "")
    ended = ended or ("no time left" if actual.days_left == 0 and activity.duration_days else "")
    if ended and (column := next((column for column, left in work if left), None)):
        problem = f"{id_} has work left by this column, but also {ended}"
        yield at(column=column, problem=problem, remedy="Correct or clear one of the two")


def _horizon_faults(project: Project, forecast: Forecast) -> Iterator[Finding]:
    timetable, rows = Timetable(project), {actual.id: actual.row for actual in forecast.progress}
    for id_, work in ProgressToDate(project).begun.items():
        days = timetable.working_days(work.whole)
        if work.left and (end := days.after(work.resume, work.left.days)) > project.horizon_days:
            yield Finding(
                code="bad-progress",
                file=project.sources.progress,
                row=rows.get(id_),
                problem=f"{id_} is under way until {describe_finish(project, end)}, past the "
                f"horizon, {describe_horizon(project)}",
                remedy="Correct what is left of it, or lengthen horizon_days",
            )
