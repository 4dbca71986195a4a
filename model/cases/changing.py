"""A project with a case's changes made. Work that has begun, and the past, stay as they are."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.cases.case import (
    COSTS,
    Case,
    CaseChange,
    How,
    Lever,
    all_of_its_kind,
    change_faults,
    is_sale_of,
    lines_paid,
)
from winze.model.cases.rates import RateChange, with_column
from winze.model.columns import Columns, Floats, Integers
from winze.model.filters import SYNTAX, parse_filter
from winze.model.findings import Finding, InputError
from winze.model.forecast.limits import in_pieces
from winze.model.forecast.standing import as_planned, standing
from winze.model.headings import is_ore
from winze.model.material.destination_rows import rewritten
from winze.model.measures import numbers_in
from winze.model.pace import retimed
from winze.model.periods import Periods
from winze.model.progress import Amounts, ProgressToDate, rounded_up
from winze.model.project import Activity, Destination, Limit, LineKind, Period, Price, Project
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.rules.validation import validate
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.timing import days_within
from winze.model.value.formula import names_in
from winze.model.value.lines import cost_lines, destinations_of
from winze.model.value.rates import prices_by_name
from winze.model.value.terms import formula_values, has_lines


class Changed(NamedTuple):
    project: Project
    outlay: float  # capital and running costs, discounted; the same for every schedule
    warnings: tuple[Finding, ...]


def changed(project: Project, case: Case) -> Changed:
    """`project` is valid, and as it stands. Raises InputError with what is wrong with the case."""
    try:
        return _changed(project, case)
    except InputError as error:
        faults = (
            replace(fault, file=case.file) if fault.row else fault for fault in error.findings
        )
        raise InputError(faults) from None


def _changed(project: Project, case: Case) -> Changed:
    if faults := [f for change in case.changes for f in change_faults(project, change)]:
        raise InputError(faults)
    begun = frozenset(activity.id for activity in project.activities if activity.part)
    planned = _with_revised_durations(as_planned(project), begun)
    if planned.keep_dead_ends and all(_adds_capacity(planned, c) for c in case.changes):
        # keep_dead_ends asks for what has room, so more room would bring in more rules.
        planned = with_dead_ends_kept(planned)
    for change in case.changes:
        planned = _Change(planned, change, begun).made()
    if invalid := validate(planned := _with_formula_values(planned)):
        raise InputError(replace(fault, file=None, row=None) for fault in invalid)
    now, warnings = standing(planned)
    return Changed(now, sum(_Change(now, c, begun).outlay() for c in case.changes), warnings)


def _adds_capacity(project: Project, change: CaseChange) -> bool:
    """Or is what that costs."""
    if change.lever != Lever.MAX:
        return change.lever in COSTS
    rows = (limit for limit in project.limits if fold(limit.name) == fold(change.of))
    most = max((limit.maximum or 0.0 for limit in rows), default=0.0)
    return change.amount >= {How.ADD: 0.0, How.TIMES: 1.0}.get(change.how, most)


def _with_revised_durations(planned: Project, begun: frozenset[str]) -> Project:
    """Progress of work yet to begin goes into its activity, where a change can reach it.

    Beside a longer duration, its Remaining Duration would say that the work is under way.
    """
    forecast = planned.forecast
    if forecast is None or all(actual.id in begun for actual in forecast.progress):
        return planned
    days, whole_days = ProgressToDate(planned).durations, planned.whole_days
    activities = (
        retimed(a, days[a.id], whole_days) if a.id in days else a for a in planned.activities
    )
    return replace(
        planned,
        activities=tuple(activities),
        forecast=replace(forecast, progress=tuple(a for a in forecast.progress if a.id in begun)),
        in_minutes=not whole_days,
    )


class _Change:
    def __init__(self, project: Project, change: CaseChange, begun: frozenset[str]) -> None:
        self._project, self._change, self._begun = project, change, begun
        self._new = change.applied_to
        first = max(change.first_day or 0, project.status_day)
        self._days = days_within(project, first, change.last_day)

    def made(self) -> Project:
        project = self._project
        match self._change.lever:
            case Lever.MAX | Lever.MIN:
                return self._with_sides()
            case Lever.PRICE:
                return self._with_price()
            case Lever.RECOVERY:
                return self._with_recovery()
            case Lever.COST:
                return self._with_costs()
            case Lever.DISCOUNT_RATE:
                return replace(project, discount_rate=self._new(project.discount_rate))
            case Lever.REVENUE:
                return self._with_revenue()
            case Lever.DURATION:
                whole_days = project.whole_days
                return self._with(lambda activity: self._retimed(activity, whole_days))
            case Lever.CUT_OFF:
                return self._with_cut_off()
        return project

    def outlay(self) -> float:
        project, change, days = self._project, self._change, self._days
        decay = math.log1p(project.discount_rate) / project.days_per_year
        if change.lever == Lever.CAPITAL:
            return change.amount * math.exp(-decay * days.start)
        if change.lever == Lever.RUNNING_COST:  # paid as each day ends, like daily_cost
            return change.amount * float(np.exp(-decay * (np.array(days) + 1.0)).sum())
        return 0.0

    def _fault(self, code: str, column: str, value: str, problem: str, remedy: str) -> InputError:
        at = Finding(code=code, column=column, value=value, problem=problem, remedy=remedy)
        return InputError([replace(at, row=self._change.row)])

    def _named(self, names: Sequence[str], kind: str, typed: str, column: str = "Of") -> str:
        if found := next((name for name in names if fold(name) == fold(typed)), None):
            return found
        choice = f"Choose among {listed(list(dict.fromkeys(names)))}" if names else "It has none"
        remedy = suggest(closest(typed, names), choice)
        raise self._fault("unknown-name", column, typed, f"is not {kind} of the project", remedy)

    def _with_sides(self) -> Project:
        project, side = self._project, "maximum" if self._change.lever == Lever.MAX else "minimum"
        limits, places = (
            [r.name for r in rows] for rows in (project.limits, destinations_of(project))
        )
        kind = "a limit or a destination" if places else "a limit"
        name = self._named([*limits, *places], kind, self._change.of)
        if name in limits:
            return replace(project, limits=tuple(self._limits(name, side)))
        return self._with_destination(name, side)

    def _with_destination(self, name: str, side: str) -> Project:
        """A change of its figure does not open it on a day that no row covers."""
        project, days, touched = self._project, self._days, list[int]()
        rows = project.destinations
        spans = [days_within(project, r.first_day, r.last_day) for r in rows if r.name == name]

        def change(row: Destination, day: int) -> Destination:
            old, is_open = getattr(row, side), any(day in span for span in spans)
            has_figure = old is not None or self._change.how == How.SET
            if not (row.name == name and day in days and is_open and has_figure):
                return row
            if (new := self._new(old or 0.0)) < 0:
                problem, remedy = f"would have a {self._side} of {new:,.10g}", "Leave it 0 or more"
                raise self._fault("bad-case", "Of", name, problem, remedy)
            touched.append(day)
            return replace(row, maximum=new) if side == "maximum" else replace(row, minimum=new)

        project = rewritten(project, (days.start, days.stop), change)
        if not touched:
            raise self._untouched(name)
        return project

    @property
    def _side(self) -> str:
        return self._change.lever.capitalize()

    def _untouched(self, name: str) -> InputError:
        problem = f"has no {self._side} on those dates"
        return self._fault("bad-case", "Of", name, problem, "Check the change and its dates")

    def _limits(self, name: str, side: str) -> Iterator[Limit]:
        project, periods, is_touched = self._project, Periods(self._project), False
        for limit in project.limits:
            days, old = days_within(project, limit.first_day, limit.last_day), getattr(limit, side)
            if limit.name != name or not days or (old is None and self._change.how != How.SET):
                yield limit
                continue
            edges = periods.edges(Period.DAY if limit.at_once else limit.per, days)
            share = self._share_of_each(edges, by_last_day=old is None or bool(limit.balance))
            sides = {"minimum": limit.minimum, "maximum": limit.maximum}
            figures = {
                k: np.full(len(share), np.nan if x is None else x, float) for k, x in sides.items()
            }
            new = self._new(old or 0.0)
            figures[side] = np.where(share == 1, new, figures[side] + share * (new - figures[side]))
            if limit.machines and share.any() and (side == "minimum" or new % 1 or new < 0):
                problem, remedy = "is a kind of machine", "Change its max, to a whole number from 0"
                raise self._fault("bad-case", "Of", name, problem, remedy)
            is_touched |= bool(share.any())
            yield from in_pieces(project, limit, edges, figures["minimum"], figures["maximum"])
        if not is_touched:
            raise self._untouched(name)

    def _share_of_each(self, edges: Integers, *, by_last_day: bool) -> Floats:
        """A period in which the change begins or ends gets it pro rata, and is never cut in two."""
        firsts, stops, days = edges[:-1], edges[1:], self._days
        if by_last_day:
            return ((days.start < stops) & (stops <= days.stop)).astype(float)
        within = np.minimum(stops, days.stop) - np.maximum(firsts, days.start)
        shares: Floats = within.clip(0) / (stops - firsts)
        return shares

    def _rates(self, project: Project) -> RateChange:
        places = frozenset(self._chosen()) if self._change.where else None
        return RateChange(project, self._change, self._days, places)

    def _with_price(self) -> Project:
        project, prices = self._project, [price.name for price in self._project.prices]
        lines = cost_lines(project)
        sold = [m.name for m in project.metals if any(is_sale_of(m.name, k) for k in lines)]
        name = self._named([*prices, *sold], "a price", self._change.of)
        if name in prices:
            return replace(project, prices=tuple(self._prices(name)))
        return self._rates(project).of_lines(lambda line: is_sale_of(name, line))

    def _with_recovery(self) -> Project:
        metals = self._project.metals
        name = self._named([metal.name for metal in metals], "a metal", self._change.of)
        for old in (metal.recovery for metal in metals if metal.name == name):
            is_known = not isinstance(old, str) or self._change.how == How.SET
            new = self._new(0.0 if isinstance(old, str) else old)
            if is_known and not 0 <= new <= 1:
                problem, remedy = f"would have a recovery of {new:.0%}", "Give a share, such as 90%"
                raise self._fault("bad-case", "Of", name, problem, remedy)
        return self._rates(self._project).of_recovery(name)

    def _with_costs(self) -> Project:
        change, paid = self._change, lines_paid(self._project)
        names = [line.name for line in paid]
        name = self._named([*names, *map(all_of_its_kind, paid)], "a cost line", change.of)
        chosen = [line for line in paid if name in (line.name, all_of_its_kind(line))]
        if change.how != How.TIMES and len({(line.basis, line.of) for line in chosen}) > 1:
            problem, remedy = "has rates in several units", "Write times under How, with a factor"
            raise self._fault("bad-case", "Of", name, problem, remedy)
        if change.where and all(line.basis.is_fixed for line in chosen):
            problem = f"does not apply to {name}, which is paid whatever is mined"
            raise self._fault("bad-case", "Where", change.where, problem, "Clear it")
        return self._rates(self._project).of_lines(chosen.__contains__)

    def _with_revenue(self) -> Project:
        project, kinds = self._with(self._repriced), (LineKind.REVENUE, LineKind.VALUE)
        if not has_lines(project):
            return project
        return self._rates(project).of_lines(lambda line: line.kind in kinds)

    def _prices(self, name: str) -> Iterator[Price]:
        project, days = self._project, self._days
        yield from (price for price in project.prices if fold(price.name) != fold(name))
        rows = prices_by_name(project)[fold(name)]
        turns = {days.start, days.stop, *(max(row.first_day, 0) for row in rows)}
        for day in sorted(turns - {project.horizon_days}):
            old = [row.value for row in rows if row.first_day <= day][-1]
            yield Price(name=name, first_day=day, value=self._new(old) if day in days else old)

    def _with(
        self, change: Callable[[Activity], Activity], project: Project | None = None
    ) -> Project:
        project = project or self._project
        activities, chosen = list(project.activities), self._chosen()
        for place in chosen:
            if activities[place].id not in self._begun and not activities[place].purchase:
                activities[place] = change(activities[place])
        return replace(project, activities=tuple(activities))

    def _chosen(self) -> list[int]:
        project, where = self._project, self._change.where
        columns, chosen = Columns(project.activities), np.ones(len(project.activities), bool)
        if (terms := parse_filter(where)) is None:
            raise self._fault("bad-filter", "Where", where, "is not a filter", SYNTAX)
        for term in terms:
            names = columns.attribute_names | (columns.quantity_names if term.compares else set())
            name = self._named(sorted(names), "a column", term.column, "Where")
            if term.compares:
                numbers = numbers_in(project, columns, name)
                if (bound := term.number) is None or not np.isfinite(numbers).all():
                    problem = "compares something that is not a number"
                    raise self._fault("bad-filter", "Where", where, problem, "Write it like 2.5")
                chosen &= [term.picks_number(x, bound) for x in numbers.tolist()]
                continue
            for text in filter(None, term.values):
                self._named(columns.values(name), f"a {name}", text, "Where")
            chosen &= [term.picks_text(a.attributes.get(name, "")) for a in project.activities]
        if not chosen.any():
            raise self._fault("bad-filter", "Where", where, "picks no activity", "Correct it")
        places: list[int] = np.flatnonzero(chosen).tolist()
        return places

    def _repriced(self, activity: Activity) -> Activity:
        return _worth(activity, self._new(activity.value)) if activity.value > 0 else activity

    def _retimed(self, activity: Activity, whole_days: bool) -> Activity:
        if not activity.duration_days:
            return activity
        days = rounded_up(self._new(activity.duration_days), whole_days)
        own = {"Duration": days} if "Duration" in activity.quantities else {}
        return replace(
            retimed(activity, days, whole_days), quantities={**activity.quantities, **own}
        )

    def _with_cut_off(self) -> Project:
        """Waste earns nothing, is no material, and is mined only if other work needs it."""
        project = _with_ore_apart(self._project)
        columns = Columns(project.activities)
        amounts, names = Amounts(project), sorted(columns.quantity_names | columns.attribute_names)
        grade = self._named(names, "a column", self._change.of or "Grade")
        lost = [grade, *(name for name in amounts.names if is_ore(name))]
        lost += (metal.grade or metal.quantity for metal in project.metals)
        cells = ((a.attributes.get(grade, "").strip(" -"), a) for a in project.activities)
        if text := next((t for t, a in cells if t and amounts.of(a, grade) is None), None):
            problem = f"has {text!r}, which is not a number"
            raise self._fault("not-a-number", "Of", grade, problem, "Name a column of grades")

        def cut(activity: Activity) -> Activity:
            if not 0 < (amounts.of(activity, grade) or 0) < self._change.amount:
                return activity
            numbers = {name: 0.0 for name in lost if name in activity.quantities}
            texts = {name: "0" for name in lost if name in activity.attributes}
            waste = replace(
                activity,
                quantities={**activity.quantities, **numbers},
                attributes={**activity.attributes, **texts},
            )
            return waste if project.value_formula else _worth(waste, min(activity.value, 0.0))

        return self._with(cut, project)


def _with_ore_apart(project: Project) -> Project:
    """If the material is all tonnes, it gets a column of its own: waste is still mined."""
    if (material := project.material) is None or is_ore(material.quantity):
        return project
    whole, name = material.quantity, f"{material.quantity} as ore"
    project = replace(project, material=replace(material, quantity=name))
    return with_column(project, name, lambda work: work.quantities.get(whole, 0.0))


def _worth(activity: Activity, value: float) -> Activity:
    own = {"Value": value} if "Value" in activity.quantities else {}
    return replace(activity, value=value, quantities={**activity.quantities, **own})


def _with_formula_values(project: Project) -> Project:
    """A limit on Value sees the formula's result at the starting prices."""
    if project.value_formula is None:
        return project
    uses_own = "value" in names_in(project.value_formula)
    name = "Value by formula" if uses_own else "Value"
    if not any(name in activity.quantities for activity in project.activities):
        return project
    pairs = zip(project.activities, formula_values(project).tolist(), strict=True)
    activities = (replace(a, quantities={**a.quantities, name: value}) for a, value in pairs)
    return replace(project, activities=tuple(activities))
