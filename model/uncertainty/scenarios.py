"""What a project's figures are in one scenario: as arrays, or as a plain project."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from winze.model.columns import Columns, Flags, Floats, Integers
from winze.model.figures import Figures
from winze.model.pace import retimed, slowed_days
from winze.model.project import (
    MINUTES_PER_DAY,
    Keep,
    Limit,
    Price,
    Project,
    Scenario,
    Schedule,
    Uncertainty,
)
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.spelling import fold
from winze.model.timing import work_between
from winze.model.value.formula import names_in
from winze.model.value.rates import OWN_VALUE
from winze.model.value.terms import formula_values

AT_ITS_RATE = " at its usual rate"  # ends the name of a quantity as limits count it
_FORMULA_RESULTS = ("Value", "Value by formula")


def scenario_project(project: Project, scenario: Scenario) -> Project:
    """One scenario as a plain project. For many of them, keep a `Scenarios`."""
    return Scenarios(project).project(scenario)


def scenario_projects(project: Project) -> dict[str, Project]:
    """Each of its own scenarios, by name. A price on moving is the baseline's alone."""
    project = with_dead_ends_kept(project)  # by the plain figures, so that all share the rules
    if project.forecast:
        project = replace(project, forecast=replace(project.forecast, move_price=0.0))
    figures, own = Scenarios(project), project.uncertainty.scenarios if project.uncertainty else ()
    return {scenario.name: figures.project(scenario) for scenario in own}


def in_every_scenario(project: Project, schedule: Schedule) -> Schedule:
    """A plan that says nothing of a scenario keeps its own dates there."""
    if project.uncertainty is None:
        return schedule
    alone, figures = replace(schedule, scenarios={}, flows=None), Scenarios(project)

    def own(scenario: Scenario) -> Schedule:
        if scenario.name in schedule.scenarios or not alone.durations:
            return schedule.scenarios.get(scenario.name, alone)
        return at_same_pace(project, alone, figures.project(scenario))

    return replace(schedule, scenarios={s.name: own(s) for s in project.uncertainty.scenarios})


def at_same_pace(project: Project, schedule: Schedule, world: Project) -> Schedule:
    """A schedule of the project, said for a scenario. Its last stretch takes up the difference."""
    durations, whole_days = dict(schedule.durations), world.whole_days
    for planned, real in zip(project.activities, world.activities, strict=True):
        if (own := durations.get(planned.id)) and real.duration_days != planned.duration_days:
            pauses = schedule.pauses.get(planned.id, ())
            work, now = (work_between(each, pauses)[-1] for each in (planned, real))
            days = slowed_days(now, own[-1] / work, whole_days) if min(work, now) > 0 else None
            durations[planned.id] = (*own[:-1], days) if days else ()
    durations = {id_: own for id_, own in durations.items() if own}
    return replace(schedule, durations=durations, flows=None)


def weights(uncertainty: Uncertainty) -> Floats:
    """The chance of each scenario. They add up to 1."""
    given = np.array([scenario.weight for scenario in uncertainty.scenarios], dtype=float)
    given /= given.sum()
    return given


def worst_shares(uncertainty: Uncertainty, worths: Floats) -> Floats:
    """Each scenario's part in the mean of the worst outcomes. A higher worth is better."""
    order, shares = np.argsort(worths, kind="stable"), np.empty(len(worths))
    filled = np.minimum(np.cumsum(weights(uncertainty)[order]) / uncertainty.worst_share, 1)
    shares[order] = np.diff(filled, prepend=0)
    return shares


def objective_shares(uncertainty: Uncertainty, worths: Floats) -> Floats:
    """Each scenario's part in the objective, given how they turn out."""
    caution = uncertainty.worst_weight
    return (1 - caution) * weights(uncertainty) + caution * worst_shares(uncertainty, worths)


def mean_scenario(project: Project) -> Scenario:
    """The mean of each figure. Durations go to the nearest whole day, or else minute."""
    given, figures = project.uncertainty, Scenarios(project)
    if given is None:
        return Scenario(name="Mean")
    ids, chances = tuple(activity.id for activity in project.activities), weights(given)

    def mean(column: Callable[[Scenario], Floats]) -> Floats:
        first, shift = column(given.scenarios[0]), np.zeros(len(ids))
        for scenario, chance in zip(given.scenarios, chances, strict=True):
            shift += chance * (column(scenario) - first)  # what never varies stays exact
        return first + shift

    ticks = 1 if project.whole_days else MINUTES_PER_DAY
    names = {name for scenario in given.scenarios for name in scenario.quantities}
    return Scenario(
        name="Mean",
        durations=Figures(ids, np.floor(mean(figures.durations) * ticks + 0.5) / ticks),
        values=Figures(ids, mean(figures.values)),
        quantities={n: Figures(ids, mean(partial(figures.quantity, name=n))) for n in names},
        prices=tuple(_mean_prices(given, figures)),
    )


def _mean_prices(given: Uncertainty, figures: "Scenarios") -> Iterator[Price]:
    varied = {fold(price.name): price.name for each in given.scenarios for price in each.prices}
    for key, name in varied.items():
        paths = [
            np.array(sorted((p.first_day, p.value) for p in prices if fold(p.name) == key)).T
            for prices in map(figures.prices, given.scenarios)
        ]
        days = np.unique(np.concatenate([since for since, _ in paths]).clip(0))
        table = [values[np.searchsorted(since, days, "right") - 1] for since, values in paths]
        for day, value in zip(days.tolist(), (weights(given) @ table).tolist(), strict=True):
            yield Price(name=name, value=value, first_day=int(day))


def tolerances(project: Project) -> Floats:
    """How many days each activity may start from its baseline; 0 with no uncertainty."""
    given = project.uncertainty or Uncertainty(scenarios=(), tolerance_days=0)
    own = given.tolerances
    return np.array([own.get(a.id, given.tolerance_days) for a in project.activities], dtype=float)


def restricted(uncertainty: Uncertainty, ids: Collection[str]) -> Uncertainty:
    """Without what it says of activities that are not among `ids`, as after a deletion."""
    wanted = set(ids)

    def kept(figures: Mapping[str, float]) -> Mapping[str, float]:
        if wanted.issuperset(figures):
            return figures
        given = Figures.of(figures)
        stays = [id_ in wanted for id_ in given.ids]
        return Figures(tuple(id_ for id_ in given.ids if id_ in wanted), given.numbers[stays])

    scenarios = tuple(
        replace(
            each,
            durations=kept(each.durations),
            values=kept(each.values),
            quantities={name: kept(figures) for name, figures in each.quantities.items()},
        )
        for each in uncertainty.scenarios
    )
    return replace(uncertainty, scenarios=scenarios, tolerances=kept(uncertainty.tolerances))


def spread_quantities(limit: Limit) -> list[str]:
    """The quantities that a limit spreads over a duration, to which `Keep.RATE` applies."""
    if limit.is_stepped or (limit.at_once and not limit.shared_rate):
        return []
    names = limit.weight or limit.quantity, limit.balance and limit.balance.less
    return [name for name in names if name and name != "Duration"]


class Scenarios:
    """Works out any scenario of a project, be it one of its own or a fresh one.

    Arrays follow the order of the activities. A purchase, and an ID that is not in the project, are
    passed over.
    """

    def __init__(self, project: Project, keep: Keep | None = None) -> None:
        self._project = project
        self._keep = keep or (project.uncertainty.keep if project.uncertainty else Keep.TOTAL)
        self._columns = Columns(project.activities)
        self._place = {activity.id: place for place, activity in enumerate(project.activities)}
        self._last: tuple[tuple[str, ...], Integers] = ((), np.zeros(0, dtype=np.int64))
        self._durations = np.array([a.duration_days for a in project.activities], dtype=float)
        self._values = np.array([a.value for a in project.activities], dtype=float)
        self._bought = [place for place, a in enumerate(project.activities) if a.purchase]
        names = self._columns.quantity_names
        self._value_column = next((n for n in names if fold(n) == fold(OWN_VALUE)), None)

    def durations(self, scenario: Scenario) -> Floats:
        return self._overridden(self._durations, scenario.durations)

    def values(self, scenario: Scenario) -> Floats:
        """The Value column. With a value formula, it is at most one of the formula's terms."""
        own = self._columns.quantity(self._value_column) if self._value_column else self._values
        return self._overridden(own, scenario.values)

    def quantity(self, scenario: Scenario, name: str) -> Floats:
        """Each activity's total. Limits count it times `stretch`."""
        if name == "Duration":
            return self.durations(scenario)
        if name == self._value_column:
            return self.values(scenario)
        return self._overridden(self._columns.quantity(name), scenario.quantities.get(name, {}))

    def stretch(self, scenario: Scenario) -> Floats:
        """By what a limit multiplies each total: 1, or what keeps the use in a day as it was."""
        days, factors = self.durations(scenario), np.ones(len(self._durations))
        if self._keep == Keep.RATE:
            np.divide(days, self._durations, out=factors, where=(days > 0) & (self._durations > 0))
        return factors

    def prices(self, scenario: Scenario) -> tuple[Price, ...]:
        """The project's prices, each until the first day for which the scenario gives its own."""
        since: dict[str, int] = {}
        for price in scenario.prices:
            name = fold(price.name)
            since[name] = min(price.first_day, since.get(name, price.first_day))
        kept = (p for p in self._project.prices if p.first_day < since.get(fold(p.name), np.inf))
        return (*kept, *scenario.prices)

    def differing(self, one: Scenario, other: Scenario) -> Flags:
        """The activities whose duration, value or any quantity is not the same in both."""
        differs: Flags = self.durations(one) != self.durations(other)
        differs |= self.values(one) != self.values(other)
        for name in {*one.quantities, *other.quantities}:
            differs |= self.quantity(one, name) != self.quantity(other, name)
        return differs

    def prices_part(self, one: Scenario, other: Scenario) -> float:
        """The first day on which a price is not the same in both; infinity if there is none."""
        if one.prices == other.prices:
            return np.inf
        changes = sorted(
            (max(price.first_day, 0), price.first_day, side, fold(price.name), price.value)
            for side, scenario in enumerate((one, other))
            for price in self.prices(scenario)
        )
        now: list[dict[str, float]] = [{}, {}]
        for at, (day, _, side, name, value) in enumerate(changes, 1):
            now[side][name] = value
            if (at == len(changes) or changes[at][0] > day) and now[0] != now[1]:
                return day
        return np.inf

    def project(self, scenario: Scenario) -> Project:
        """The scenario as a project with no uncertainty, and the same activities in order."""
        base = self._project
        names = {*scenario.quantities, "Duration", self._value_column}
        columns = {n: self.quantity(scenario, n) for n in self._columns.quantity_names & names}
        values = self._values if self._value_is_worked_out else self.values(scenario)
        made = replace(
            base,
            prices=self.prices(scenario),
            uncertainty=None,
            in_minutes=not self._whole_days,
        )
        made = _with_figures(made, self.durations(scenario), values, columns)
        if self._value_is_worked_out:
            values = formula_values(made)
            result = _FORMULA_RESULTS[self._formula_uses_value]
            results = {result: values} if result in self._columns.quantity_names else {}
            made = _with_figures(made, self.durations(scenario), values, results)
        return _at_usual_rates(made, self.stretch(scenario))

    @cached_property
    def _whole_days(self) -> bool:
        return self._project.whole_days

    @cached_property
    def _formula_uses_value(self) -> bool:
        text = self._project.value_formula
        return text is not None and fold(OWN_VALUE) in names_in(text)

    @property
    def _value_is_worked_out(self) -> bool:
        """Whether `Activity.value` only repeats what the formula gives at day 0."""
        is_a_term = self._formula_uses_value and self._value_column is None
        return self._project.value_formula is not None and not is_a_term

    def _overridden(self, own: Floats, figures: Mapping[str, float]) -> Floats:
        result = own.copy()
        if figures:
            given = Figures.of(figures)
            ids, places = self._last
            if given.ids is not ids:
                places = np.array([self._place.get(id_, -1) for id_ in given.ids], dtype=np.int64)
                self._last = given.ids, places
            result[places[places >= 0]] = given.numbers[places >= 0]
            result[self._bought] = own[self._bought]
        return result


def _with_figures(
    project: Project, durations: Floats, values: Floats, columns: Mapping[str, Floats]
) -> Project:
    rows = np.column_stack([durations, values, *columns.values()]).tolist()
    activities, whole_days = [], not project.in_minutes
    for activity, (days, value, *amounts) in zip(project.activities, rows, strict=True):
        own = activity.quantities
        totals = {**own, **dict(zip(columns, amounts, strict=True))} if columns else own
        if (days, value, totals) == (activity.duration_days, activity.value, own):
            activities.append(activity)
        else:
            activity = retimed(activity, days, whole_days)
            activities.append(replace(activity, value=value, quantities=totals))
    return replace(project, activities=tuple(activities))


def _at_usual_rates(project: Project, stretch: Floats) -> Project:
    """Limits get columns of their own, so that values and totals of metal stay as they are."""
    spread = {name for limit in project.limits for name in spread_quantities(limit)}
    if not spread or (stretch == 1).all():
        return project
    activities = []
    for activity, factor in zip(project.activities, stretch.tolist(), strict=True):
        own = activity.quantities
        counted = {name + AT_ITS_RATE: own[name] * factor for name in spread if name in own}
        activities.append(replace(activity, quantities={**own, **counted}))
    return replace(
        project, activities=tuple(activities), limits=tuple(map(_counting_rates, project.limits))
    )


def _counting_rates(limit: Limit) -> Limit:
    spread = spread_quantities(limit)

    def renamed(name: str | None) -> str | None:
        return f"{name}{AT_ITS_RATE}" if name in spread else name

    return replace(
        limit,
        quantity=limit.quantity if limit.weight else renamed(limit.quantity),
        weight=renamed(limit.weight),
        balance=limit.balance and replace(limit.balance, less=renamed(limit.balance.less)),
    )
