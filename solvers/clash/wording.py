"""The rules of a clash in a planner's words, each with its file and row."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from winze.model.clock import describe_day, describe_days, describe_finish, describe_horizon
from winze.model.findings import Finding
from winze.model.project import (
    Activity,
    Calendar,
    Destination,
    DestinationKind,
    GroupRule,
    Limit,
    Link,
    Period,
    Project,
)
from winze.model.rules.dead_ends import why_kept
from winze.model.rules.links import describe_lag
from winze.model.spelling import listed
from winze.model.timing import days_within
from winze.solvers.clash.narrowing import Clash
from winze.solvers.clash.rules import (
    ActivityRule,
    CalendarRule,
    DestinationRule,
    GroupingRule,
    Kind,
    LimitRule,
    LinkRule,
    Rule,
    bound_of,
    destination_pieces,
    sides_of,
)

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_ENDS = {"S": "start", "F": "finish"}
_DEMANDS = (Kind.MIN, Kind.FEED, Kind.BAND, Kind.MANDATORY, Kind.FIXED_START, Kind.DEADLINE)
_OF_KEPT_WORK = (Kind.MANDATORY, Kind.MUST_FOLLOW, Kind.MAX_LAG, Kind.DEADLINE)


def describe_clash(project: Project, clash: Clash) -> tuple[Finding, ...]:
    kept = {activity.id: activity for activity in project.activities if activity.kept_as}
    findings = [_with_reason(_describe(project, rule), rule, kept) for rule in clash.rules]
    if clash.horizon_matters:
        horizon = Finding(
            code="horizon",
            file=project.sources.project,
            problem=f"all work must fall inside the horizon, {describe_horizon(project)}",
            remedy="Lengthen horizon_days",
        )
        findings.insert(sum(rule.kind in _DEMANDS for rule in clash.rules), horizon)
    return tuple(findings)


def _with_reason(finding: Finding, rule: Rule, kept: Mapping[str, Activity]) -> Finding:
    id_ = rule.activity.id if isinstance(rule, ActivityRule) else ""
    id_ = rule.links[0].successor if isinstance(rule, LinkRule) else id_
    if rule.kind not in _OF_KEPT_WORK or id_ not in kept or finding.column == "Within":
        return finding
    reason = f"If that cell is empty, see the settings: {why_kept(kept[id_])}"
    return replace(finding, remedy=f"{finding.remedy}. {reason}")


def _describe(project: Project, rule: Rule) -> Finding:
    match rule:
        case ActivityRule():
            return _activity(project, rule)
        case LinkRule():
            return _link(project, rule)
        case LimitRule():
            return _limit(project, rule)
        case DestinationRule():
            return _destination(project, rule)
        case GroupingRule():
            return _group(project, rule)
        case CalendarRule():
            return _calendar(project, rule)


def _activity(project: Project, rule: ActivityRule) -> Finding:
    activity = rule.activity
    match rule.kind:
        case Kind.MANDATORY:
            column, demand, remedy = "Mandatory", "must be done", "Make it optional"
        case Kind.FIXED_START:
            demand = f"must start {describe_day(project, activity.fixed_start or 0)}"
            column, remedy = "Fixed Start", "Move or clear the date"
        case Kind.DEADLINE:
            demand = f"must finish by {describe_finish(project, activity.deadline or 0)}"
            column, remedy = "Deadline", "Give a later date"
        case _:
            demand = f"may not start before {describe_day(project, activity.earliest_start or 0)}"
            column, remedy = "Earliest Start", "Give an earlier date"
    return Finding(
        code=rule.kind.value,
        file=project.sources.activities,
        row=activity.row,
        column=column,
        problem=f"{activity.id} ({_length(activity)}) {demand}",
        remedy=remedy,
    )


def _length(activity: Activity) -> str:
    least, most = (round(activity.duration_days * pace, 2) for pace in (1, activity.slowest))
    return f"{least:g} to {describe_days(most)}" if most > least else describe_days(least)


def _link(project: Project, rule: LinkRule) -> Finding:
    link = rule.links[0]
    at = partial(Finding, code=rule.kind.value, file=project.sources.links, row=link.row)
    first, then = link.predecessor, link.successor
    if rule.kind is Kind.MAX_LAG:
        problem = (
            f"{then} must {_ENDS[link.type[1]]} within {describe_days(link.max_lag_days or 0)} "
            f"of the {_ENDS[link.type[0]]} of {first}"
        )
        if link.practice:
            at = partial(at, file=project.sources.practice, row=link.practice_row)
            remedy = "Allow longer, or give it a Penalty"
            return at(column="Within", problem=f"{problem} ({link.practice})", remedy=remedy)
        return at(column="Max Lag", problem=problem, remedy="Allow longer")
    if rule.kind is Kind.MUST_FOLLOW:
        return at(
            column="Must Follow", problem=f"{then} must be done if {first} is", remedy="Clear it"
        )
    if len(rule.links) > 1:
        ways = " or ".join(f"{way.predecessor} ({_tie(way)})" for way in rule.links)
        return at(column="Any Of", problem=f"{then} waits for {ways}", remedy="Add a way in")
    return at(problem=f"{then} waits for {first} ({_tie(link)})", remedy="Ease or delete the link")


def _tie(link: Link) -> str:
    return link.type + describe_lag(link).replace(" with a lag of", ", lag")


def _limit(project: Project, rule: LimitRule) -> Finding:
    limit, is_floor = rule.limit, rule.kind is Kind.MIN
    at = partial(Finding, code=rule.kind.value, file=project.sources.of(limit), row=limit.row)
    dates = _dates(project, limit) + ", before what can be bought" * bool(limit.raised_by)
    if limit.machines:
        problem = f"the fleet has {bound_of(limit):g} of the kind {limit.name}"
        if rate := limit.shared_rate:
            problem += f", each doing {rate:,.4g} {limit.quantity} a day"
        remedy = "Raise the Count" + " or the Rate" * bool(rate) + ", or offer a purchase"
        return at(column="Count", problem=problem + dates, remedy=remedy)
    if limit.is_stepped:
        problem = f"{limit.name} needs at least {bound_of(limit):g} ready and not begun{dates}"
        return at(column="Ahead", problem=problem, remedy="Lower it, or give it a Penalty")
    figure = f"{'at least' if is_floor else 'at most'} {bound_of(limit):,.10g}"
    per = "period" if project.numbered_periods else limit.per
    if limit.at_once:
        measure = f"{figure} {limit.quantity or 'running'} at once"
    elif limit.balance is not None:
        when = "the end" if limit.per == Period.TOTAL else f"the end of each {per}"
        measure = f"{figure} {limit.quantity} in stock at {when}"
    else:
        when = "in all" if limit.per == Period.TOTAL else f"a {per}"
        what = f"mean {limit.quantity} by {limit.weight}" if limit.weight else limit.quantity
        measure = f"{figure} {what} {when}"
    verb = "needs" if is_floor else "allows"
    return at(
        column="Min" if is_floor else "Max",
        problem=f"{limit.name} {verb} {measure}{dates}",
        remedy=f"{'Lower' if is_floor else 'Raise'} it, or give it a Penalty",
    )


def _destination(project: Project, rule: DestinationRule) -> Finding:
    assert project.material is not None
    quantity, per = project.material.quantity, project.material.per
    rows = [
        row
        for row in destination_pieces(project)
        if row.name == rule.name and rule.kind in sides_of(row)
        if (row.first_day or 0) <= rule.last_day
        if row.last_day is None or row.last_day >= rule.first_day
    ] or [row for row in destination_pieces(project) if row.name == rule.name]
    verb, when = "takes", f"a {'period' if project.numbered_periods else per}"
    if rows[0].kind == DestinationKind.STOCKPILE:
        verb, when = "holds", f"at the end of {when}"

    def figures(of: Callable[[Destination], float | None]) -> str:
        given = dict.fromkeys(f"{x:,.10g}" for x in map(of, rows) if x is not None)
        return " or ".join(given) + " (by date)" * (len(given) > 1)

    if rule.kind is Kind.ROOM:
        column, remedy = "Max", "Raise it, or add a stockpile or a dump"
        problem = f"{verb} at most {figures(lambda row: row.maximum)} {quantity} {when}"
    elif rule.kind is Kind.FEED:
        column, remedy = "Min", "Lower it"
        problem = f"needs at least {figures(lambda row: row.minimum)} {quantity} {when}"
    else:
        sides = {"least": figures(lambda r: r.min_grade), "most": figures(lambda r: r.max_grade)}
        band = " and ".join(f"at {side} {grade}" for side, grade in sides.items() if grade)
        column, remedy = "Min Grade" if sides["least"] else "Max Grade", "Widen the band"
        problem = f"needs a mean {rows[0].grade} of {band}"
    return Finding(
        code=rule.kind.value,
        file=project.sources.destinations,
        row=rows[0].row,
        column=column,
        problem=f"{rule.name} {problem}{_dates(project, rule)}",
        remedy=remedy,
    )


def _dates(project: Project, rule: Limit | Calendar | DestinationRule) -> str:
    days = days_within(project, rule.first_day, rule.last_day)
    if len(days) in (0, project.horizon_days):
        return ""
    first, last = describe_day(project, days[0]), describe_day(project, days[-1])
    return f", on {first}" if first == last else f", from {first} to {last}"


def _group(project: Project, rule: GroupingRule) -> Finding:
    group, members = rule.group, listed(rule.group.members)
    demand = f"{members} may not overlap"
    if group.rule == GroupRule.AT_MOST_ONE:
        demand = f"at most one of {members} may be done"
    return Finding(
        code=rule.kind.value,
        file=project.sources.groups,
        row=group.row,
        problem=f"in group {group.name}, {demand}",
        remedy="Take a member out",
    )


def _calendar(project: Project, rule: CalendarRule) -> Finding:
    calendar = rule.calendar
    closed = [name for day, name in enumerate(_WEEKDAYS) if day not in calendar.weekdays]
    weekdays = f" on {listed(closed)}" if calendar.weekdays else ""
    # A kind of machine's working days have no row among the calendars.
    kinds = (k for k in project.limits if k.machines and k.name == calendar.name)
    kind = next(kinds, None) if calendar.row is None else None
    return Finding(
        code=rule.kind.value,
        file=project.sources.fleet if kind else project.sources.calendars,
        row=kind.row if kind else calendar.row,
        problem=f"calendar {calendar.name} stops work{weekdays}{_dates(project, calendar)}",
        remedy="Open more days",
    )
