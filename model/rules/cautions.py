"""What is allowed in a project, but is probably not what its author meant."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from winze.model.clock import MINUTE, describe_day, describe_days, describe_finish, describe_horizon
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.project import (
    Activity,
    Balance,
    Calendar,
    Filter,
    Limit,
    Objective,
    Practice,
    Project,
)
from winze.model.rules.activities import soonest_start
from winze.model.rules.economics import given_rates, price_place
from winze.model.rules.fleet import kinds_of
from winze.model.rules.input_checks import Place
from winze.model.rules.limits import each_values
from winze.model.rules.line_cautions import line_cautions
from winze.model.rules.practice import links_under
from winze.model.spelling import IdFinder, closest, fold, suggest
from winze.model.timing import Timetable, days_within
from winze.model.value.formula import Formula, names_in
from winze.model.value.lines import destinations_of
from winze.model.value.rates import number_names, passing, prices_by_name

_MOST_VALUES_COMPARED = 500
_MOST_OF_A_KIND = 20


def cautions(project: Project) -> tuple[Finding, ...]:
    """Notes that do not stop a run. `project` must have passed `validate`."""
    columns, timetable = Columns(project.activities), Timetable(project)
    notes = [*_setting_cautions(project), *_price_cautions(project)]
    for activity in project.activities:
        at = partial(Finding, file=project.sources.activities, row=activity.row)
        notes += _date_cautions(at, project, timetable, activity)
        notes += _section_cautions(at, activity)
    notes += _link_cautions(project)
    for limit in project.limits:
        notes += () if limit.machines else _limit_cautions(project, columns, limit)
    notes += _fleet_cautions(project, columns)
    for rule in project.practice:
        notes += _practice_cautions(project, columns, rule)
    kinds = {(limit.name, limit.where) for limit in project.limits if limit.machines}
    own = (c for c in project.calendars if (c.name, c.where) not in kinds)  # not the fleet's
    # A row that repeats is a calendar for each year, and has its warnings once.
    notes += dict.fromkeys(n for c in own for n in _calendar_cautions(project, columns, c))
    notes += _group_cautions(project)
    notes += money_cautions(project, columns)
    return tuple(_thinned(notes))


def money_cautions(project: Project, columns: Columns) -> Iterator[Finding]:
    """Those of cost lines, metals, destinations and formulas."""
    stocks = [row.opening for row in project.destinations if row.opening]
    picked = Columns([*project.activities, *stocks]) if stocks else columns
    filters = [(project.sources.costs, k.row, k.name, k.where) for k in project.costs]
    filters += [
        (project.sources.destinations, d.row, d.name, d.where) for d in destinations_of(project)
    ]
    for file, row, name, where in filters:
        here = partial(Finding, file=file, row=row, column="Where")
        yield from _filter_cautions(here, picked, where, name)
    known = number_names(project, columns)
    for at, subject, rate in given_rates(project):
        tests = Formula(rate, lambda n: fold(n) in known).tests if isinstance(rate, str) else ()
        for test in (test for test in tests if not len(passing(picked, test))):
            problem = f"is the {test.column} of no activity ({subject})"
            remedy = "Check the spelling"
            yield at(code="filter-matches-nothing", value=test.text, problem=problem, remedy=remedy)
    yield from line_cautions(project, columns)


def _thinned(notes: Sequence[Finding]) -> Iterator[Finding]:
    """A slip that is filled down a column must not bury the other notes."""
    totals = Counter((note.code, note.file, note.column) for note in notes)
    left = totals.copy()
    for note in notes:
        kind = note.code, note.file, note.column
        left[kind] -= 1
        number = totals[kind] - left[kind]
        if number == _MOST_OF_A_KIND and left[kind]:
            yield replace(note, problem=f"{note.problem} (and {left[kind]:,} more like this)")
        elif number <= _MOST_OF_A_KIND:
            yield note


def _setting_cautions(project: Project) -> Iterator[Finding]:
    if project.objective_quantity is not None and project.objective != Objective.QUANTITY:
        yield Finding(
            code="unused-setting",
            file=project.sources.project,
            problem="objective_quantity does nothing, as the objective is not a quantity",
            remedy='Set objective = "quantity", or delete it',
        )


def _price_cautions(project: Project) -> Iterator[Finding]:
    used = set().union(*(names_in(r) for *_, r in given_rates(project) if isinstance(r, str)))
    for key, rows in prices_by_name(project).items():
        name = rows[0].name
        if key not in used:
            yield price_place(project, rows[0])(
                code="unused-price",
                problem=f"no line, metal or formula uses the price {name}, so it does nothing",
                remedy="Name it as a rate or as a metal's Price, or delete it",
            )
        elif late := [row for row in rows if row.first_day >= project.horizon_days]:
            yield price_place(project, late[0])(
                code="price-outside-horizon",
                problem=f"the price of {name} from {describe_day(project, late[0].first_day)} on "
                f"is outside the horizon, {describe_horizon(project)}",
                remedy="Check the date",
            )


def _date_cautions(
    at: Place, project: Project, timetable: Timetable, activity: Activity
) -> Iterator[Finding]:
    id_, horizon = activity.id, project.horizon_days
    earliest, deadline = activity.earliest_start, activity.deadline
    # An optional activity that does not fit is the ordinary result of a short horizon.
    if activity.required or (deadline is not None and not activity.purchase):
        finish = timetable.finish(activity, soonest_start(activity))
        if activity.required and finish > horizon + MINUTE:
            yield at(
                code="cannot-fit",
                problem=f"{id_} must be done but cannot end inside the horizon",
                remedy="Lengthen horizon_days, or no schedule can keep the rules",
            )
            return
        if deadline is not None and finish > deadline + MINUTE:
            yield at(
                code="cannot-fit",
                column="Deadline",
                problem=f"{id_} has too few working days before its deadline, so it "
                + ("cannot be done" if activity.required else "is left out"),
                remedy="Check its dates and calendars: at the soonest it runs to "
                f"{describe_finish(project, finish)}",
            )
    outside = []
    if (
        earliest is not None
        and not 0 <= earliest < horizon + (activity.duration_days == 0) * MINUTE
    ):
        effect = "does nothing" if earliest < 0 else "leaves it out"
        outside.append(("Earliest Start", describe_day(project, earliest), effect))
    if deadline is not None and deadline > horizon:
        outside.append(("Deadline", describe_finish(project, deadline), "does nothing"))
    for column, date, effect in outside:
        yield at(
            code="date-outside-horizon",
            column=column,
            problem=f"{id_}'s {column.lower()}, {date}, is outside the horizon, "
            f"{describe_horizon(project)}, so it {effect}",
            remedy="Check the date",
        )


def _section_cautions(at: Place, activity: Activity) -> Iterator[Finding]:
    if activity.section_days is not None and activity.sections == 1:
        yield at(
            code="cannot-pause",
            column="Min Section",
            problem=f"{activity.id} can never pause: its section of "
            f"{describe_days(activity.section_days)} is more than half of its "
            f"{describe_days(activity.duration_days)}",
            remedy="Shorten the section, or leave it empty",
        )


def _link_cautions(project: Project) -> Iterator[Finding]:
    choices = [link for link in project.links if link.any_of]
    ways = Counter((link.successor, link.any_of) for link in choices)
    for link in choices:
        if ways[link.successor, link.any_of] == 1:
            yield Finding(
                code="any-of-alone",
                file=project.sources.links,
                row=link.row,
                column="Any Of",
                value=link.any_of,
                problem=f"is on no other link into {link.successor}, so {link.predecessor} is "
                "always needed",
                remedy="Give the other ways in the same label",
            )


def _limit_cautions(project: Project, columns: Columns, limit: Limit) -> Iterator[Finding]:
    at, subject = (
        partial(Finding, file=project.sources.of(limit), row=limit.row),
        f"limit {limit.name}",
    )
    if limit.minimum is None and limit.maximum is None:
        yield at(
            code="limit-without-bound",
            problem=f"{subject} has neither Min nor Max, so it does nothing",
            remedy="Give one, or delete the row",
        )
    yield from _span_cautions(partial(at, code="limit-outside-horizon"), project, limit, subject)
    unmatched = [*_filter_cautions(partial(at, column="Where"), columns, limit.where, subject)]
    yield from unmatched
    if limit.each is not None and not unmatched and not each_values(limit, columns):
        yield at(
            code="filter-matches-nothing",
            column="Each",
            value=limit.each,
            problem=f"is empty for every activity under {subject}, so the limit does nothing",
            remedy="Fill in that column, or clear Each",
        )
    if limit.balance is not None:
        yield from _balance_cautions(at, columns, limit, limit.balance)


def _fleet_cautions(project: Project, columns: Columns) -> Iterator[Finding]:
    """One row of the table may have become several limits, some of them past the horizon."""
    at = partial(Finding, file=project.sources.fleet)
    rows = [limit for limit in project.limits if limit.machines]
    used = {(k.name, k.row) for k in rows if days_within(project, k.first_day, k.last_day)}
    for limit in {(k.name, k.row): k for k in rows if (k.name, k.row) not in used}.values():
        here = partial(at, code="limit-outside-horizon", row=limit.row)
        yield from _span_cautions(here, project, limit, f"this count of {limit.name}")
    for limit in (kind.limit for kind in kinds_of(project)):
        here, subject = partial(at, row=limit.row), f"the machines {limit.name}"
        unmatched = [
            *_filter_cautions(partial(here, column="Where"), columns, limit.where, subject)
        ]
        yield from unmatched
        picked = columns.matching(limit.where)
        if limit.quantity and not unmatched and not columns.quantity(limit.quantity)[picked].any():
            yield here(
                code="filter-matches-nothing",
                column="Quantity",
                value=limit.quantity,
                problem=f"is 0 for all the work of {subject}, so they have nothing to do",
                remedy="Correct Quantity or Where",
            )


def _practice_cautions(project: Project, columns: Columns, rule: Practice) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.practice, row=rule.row)
    subject = f"practice {rule.name}"
    yield from _span_cautions(partial(at, code="limit-outside-horizon"), project, rule, subject)
    unmatched = [
        note
        for column, where in (("After", rule.first), ("Do", rule.then))
        for note in _filter_cautions(partial(at, column=column), columns, where, subject)
    ]
    yield from unmatched
    if not unmatched and not links_under(project, columns, rule):
        within = f" within one {rule.same}" if rule.same else ""
        yield at(
            code="filter-matches-nothing",
            problem=f"no link runs from the work under After to that under Do{within}, so "
            f"{subject} has nothing to hold on",
            remedy="Name work that a link joins directly, with the predecessor under After",
        )


def _balance_cautions(
    at: Place, columns: Columns, limit: Limit, balance: Balance
) -> Iterator[Finding]:
    subject = f"limit {limit.name}"
    if balance.daily_draw > 0 and limit.minimum is None:
        yield at(
            code="draw-without-min",
            column="Draw",
            problem=f"{subject} has a Draw but no Min, so the stock may fall below nothing",
            remedy="Give a Min, such as 0",
        )
    at = partial(at, column="Less Where")
    if balance.less is not None:
        yield from _filter_cautions(at, columns, balance.less_where, subject)
    elif balance.less_where:
        yield at(
            code="less-where-without-less",
            problem=f"{subject} has no Less, so its Less Where does nothing",
            remedy="Name the quantity that takes from the stock",
        )


def _calendar_cautions(project: Project, columns: Columns, calendar: Calendar) -> Iterator[Finding]:
    at = partial(Finding, file=project.sources.calendars, row=calendar.row)
    subject = f"calendar {calendar.name}"
    yield from _span_cautions(
        partial(at, code="calendar-outside-horizon"), project, calendar, subject
    )
    yield from _filter_cautions(partial(at, column="Where"), columns, calendar.where, subject)
    if len(calendar.weekdays) == 7:
        yield at(
            code="calendar-closes-nothing",
            column="Works",
            problem=f"{subject} works every day, so it does nothing: a row cannot open a day that "
            "another closes",
            remedy="Narrow the other rows with Where, From or To, and delete this one",
        )


def _group_cautions(project: Project) -> Iterator[Finding]:
    for group in project.groups:
        if len(group.members) < 2:
            yield Finding(
                code="group-too-small",
                file=project.sources.groups,
                row=group.row,
                problem=f"group {group.name} has fewer than two members, so it does nothing",
                remedy="Add the others, or delete it",
            )


def _span_cautions(
    at: Place, project: Project, rule: Limit | Calendar | Practice, subject: str
) -> Iterator[Finding]:
    if not days_within(project, rule.first_day, rule.last_day):
        problem = f"{subject} is dated wholly outside the horizon, {describe_horizon(project)}"
        yield at(problem=problem, remedy="Check From and To")


def _filter_cautions(at: Place, columns: Columns, where: Filter, subject: str) -> Iterator[Finding]:
    all_found = True
    for column, values in where:
        present = columns.values(column)
        # The empty value comes with a `!=`, whether or not any activity has it.
        for value in sorted(values.difference(present) - {""}):
            all_found = False
            few = len(present) <= _MOST_VALUES_COMPARED
            near = closest(value, present, 0.8) if few else IdFinder(present).near(value)
            yield at(
                code="filter-matches-nothing",
                value=value,
                problem=f"is the {column} of no activity ({subject})",
                remedy=suggest(near, "Check the spelling"),
            )
    if all_found and not len(columns.matching(where)):
        yield at(
            code="filter-matches-nothing",
            problem=f"no activity meets all the terms of {subject}",
            remedy="Write either value as Type=A|B; terms split by ; must all hold",
        )
