"""Site practice: rules that are said once for a kind of work, and hold on all its links."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from winze.model.breaches import Miss
from winze.model.clock import NOISE
from winze.model.columns import Columns
from winze.model.findings import Finding
from winze.model.placement import Placed
from winze.model.progress import rounded_up
from winze.model.project import Activity, Balance, Limit, Link, Period, Practice, Project, Wait
from winze.model.rules.input_checks import (
    MAX_AMOUNT,
    MAX_DAYS,
    column_faults,
    number_fault,
    span_faults,
    usable,
)


def links_under(project: Project, columns: Columns, rule: Practice) -> list[int]:
    """The numbers of the links that it picks. One of several ways in is never picked."""
    firsts, thens = (
        {a.id: a.attributes.get(rule.same or "") for a in map(project.activities.__getitem__, at)}
        for at in (columns.matching(rule.first).tolist(), columns.matching(rule.then).tolist())
    )
    return [
        number
        for number, link in enumerate(project.links)
        if link.predecessor in firsts and link.successor in thens and not link.any_of
        if firsts[link.predecessor] == thens[link.successor]
    ]


def with_practice_kept(project: Project) -> Project:
    """The project with its practice said as max lags, priced waits and stocks."""
    if not project.practice:
        return project
    columns, links = Columns(project.activities), list(project.links)
    activities, whole_days = {a.id: a for a in project.activities}, project.whole_days
    for rule in project.practice:
        numbers = links_under(project, columns, rule)
        if rule.ahead is not None:
            project = _with_stock(project, rule, [links[number] for number in numbers])
        for number in numbers if rule.within_days is not None else ():
            link = links[number]
            lag = link.lag_days + _share_of_lag(link, activities[link.predecessor], whole_days)
            most = max(lag, 0.0) + (rule.within_days or 0.0)
            if rule.penalty is not None:
                wait = Wait(rule.name, most, rule.penalty)
                links[number] = replace(link, waits=(*link.waits, wait))
            # A link's own max lag stands, and otherwise the strictest rule's.
            elif link.max_lag_days is None or (link.practice and most < link.max_lag_days):
                links[number] = replace(
                    link, max_lag_days=most, practice=rule.name, practice_row=rule.row
                )
    return replace(project, links=tuple(links), practice=())


def _share_of_lag(link: Link, first: Activity, whole_days: bool) -> float:
    """The most days by which a lag of a percentage holds its successor back."""
    if link.lag_share <= 0:
        return 0.0
    inside = min(link.lag_share, 1) * (link.type[0] == "S")
    days = (link.lag_share + inside * (first.slowest - 1)) * first.duration_days
    return rounded_up(days, whole_days)


def _with_stock(project: Project, rule: Practice, links: list[Link]) -> Project:
    """A successor is in stock from when the work before it finishes until it starts."""
    pairs = {(link.predecessor, link.successor) for link in links}
    before, amounts = Counter(then for _, then in pairs), dict[str, float]()
    amounts[project.activities[0].id] = 0.0  # the column must be there, even if no link is picked
    for first, then in sorted(pairs):
        amounts[first] = amounts.get(first, 0.0) + 1 / before[then]
        amounts[then] = amounts.get(then, 0.0) - 1 / before[then]
    column = f"ahead ({rule.name})"
    activities = tuple(
        replace(a, quantities={**a.quantities, column: amounts[a.id]}) if a.id in amounts else a
        for a in project.activities
    )
    stock = Limit(
        name=rule.name,
        quantity=column,
        per=Period.DAY,
        minimum=rule.ahead,
        first_day=rule.first_day,
        last_day=rule.last_day,
        balance=Balance(in_whole_steps=True),
        penalty=rule.penalty,
        row=rule.row,
    )
    return replace(project, activities=activities, limits=(*project.limits, stock))


def wait_misses(
    project: Project, done: Mapping[str, Placed], discount: Callable[[float], float]
) -> Iterator[Miss]:
    """A miss for each priced wait that is too long. Work that is left out does not wait."""
    for link in project.links:
        if link.waits and link.predecessor in done and link.successor in done:
            first, then = done[link.predecessor], done[link.successor]
            since = first.finish if link.type[0] == "F" else first.start
            until = then.finish if link.type[1] == "F" else then.start
            for wait in link.waits:
                if (over := until - since - wait.days) > NOISE:
                    yield Miss(
                        limit=wait.name,
                        first_day=int(since + wait.days),
                        last_day=int(until - NOISE),
                        actual=until - since,
                        bound=wait.days,
                        amount=over,
                        cost=over * wait.penalty * discount(until),
                    )


def practice_faults(project: Project, columns: Columns) -> Iterator[Finding]:
    for rule in project.practice:
        at = partial(Finding, file=project.sources.practice, row=rule.row)
        subject = f"practice {rule.name}"
        named = [("Same", rule.same), *(("After", name) for name, _ in rule.first)]
        for column, name in (*named, *(("Do", name) for name, _ in rule.then)):
            here = partial(at, column=column)
            yield from column_faults(here, columns, name, subject, quantity=False)
        yield from span_faults(at, project, rule, subject)
        figures = {"Within": rule.within_days, "Ahead": rule.ahead, "Penalty": rule.penalty}
        for column, figure in figures.items():
            if figure is None:
                continue
            if not usable(figure, MAX_AMOUNT if column == "Penalty" else MAX_DAYS):
                yield number_fault(at, column, figure, subject)
            elif figure < 0 or (figure == 0 and column != "Within"):
                problem, remedy = f"is too small ({subject})", "Give a figure above 0, or none"
                value = f"{figure:g}"
                yield at(
                    code="bad-practice", column=column, value=value, problem=problem, remedy=remedy
                )
        if (rule.within_days is None) == (rule.ahead is None):
            problem, remedy = f"{subject} needs Within or Ahead", "Give one of them in each row"
            yield at(code="bad-practice", column="Within", problem=problem, remedy=remedy)
        elif rule.ahead is None and (rule.first_day, rule.last_day) != (None, None):
            problem, remedy = (
                f"{subject} holds at all dates",
                "Clear From and To: they are for Ahead",
            )
            yield at(code="bad-practice", column="From", problem=problem, remedy=remedy)
