"""The choice of a method for each panel and a year for each activity, and an answer to it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from winze.model.design.activities import DesignActivity, Resource, develop, group_of, slice_panel
from winze.model.design.methods import (
    MINING_METHODS,
    Family,
    Method,
    Pair,
    PanelKey,
    Relation,
    Side,
)
from winze.model.design.panels import OreBody
from winze.model.design.settings import DesignSettings, LimitName

LIMIT_TOLERANCE = 1e-9  # the share of a limit by which a year's sum may pass it, for rounding


@dataclass(frozen=True, slots=True)
class Design:
    """A method for every panel, and the year, from 1, of each activity that is done, by ID."""

    methods: Mapping[PanelKey, Method]
    years: Mapping[str, int]


@dataclass(frozen=True, slots=True, kw_only=True)
class Contact:
    """Two panels that touch, and the pairs of methods (`one`'s, `other`'s) that bind them.

    A panel that is first has its last slice no later than the first slice of the second.
    """

    one: PanelKey  # the upper, or the left
    other: PanelKey
    forbidden: frozenset[Pair]
    one_first: frozenset[Pair]
    other_first: frozenset[Pair]


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class DesignProblem:
    """Everything that decides which designs are allowed, and what each is worth."""

    settings: DesignSettings
    body: OreBody
    allowed: Mapping[PanelKey, tuple[Method, ...]]  # after locks and bans; a sill if it may be one
    development: tuple[DesignActivity, ...]  # each piece after the one that it needs
    slices: Mapping[tuple[PanelKey, Method], tuple[DesignActivity, ...]]  # in order; none for sills
    activities: Mapping[str, DesignActivity]  # all of both, by ID
    contacts: tuple[Contact, ...]
    capacity: Mapping[Resource, float]  # a year, of those that are limited

    def npv(self, design: Design) -> float:
        discount = self.settings.discount
        return sum(self.activities[id_].value * discount(y) for id_, y in design.years.items())

    def only(self, family: Family) -> "DesignProblem":
        """With one family and sills, but for the panels whose locks or bans leave neither."""
        allowed = {
            panel: tuple(m for m in methods if m.family in (family, None)) or methods
            for panel, methods in self.allowed.items()
        }
        return replace(self, allowed=allowed)

    def fixed(self, methods: Mapping[PanelKey, Method]) -> "DesignProblem":
        """With only the schedule left to choose. A panel that is not named is a sill."""
        return replace(self, allowed={p: (methods.get(p, Method.SILL),) for p in self.allowed})

    def links(self, methods: Mapping[PanelKey, Method]) -> Iterator[tuple[str, str]]:
        """The IDs (before, after) that these methods put in order between panels."""
        for contact in self.contacts:
            one, other = ((panel, methods[panel]) for panel in (contact.one, contact.other))
            if (one[1], other[1]) in contact.one_first:
                yield self.slices[one][-1].id, self.slices[other][0].id
            elif (one[1], other[1]) in contact.other_first:
                yield self.slices[other][-1].id, self.slices[one][0].id

    def work(self, methods: Mapping[PanelKey, Method]) -> list[DesignActivity]:
        """The development that these methods need, and then their slices."""
        chains = [self.slices[pick] for pick in methods.items() if pick[1] is not Method.SILL]
        needed = {chain[0].needs for chain in chains}
        for piece in reversed(self.development):
            if piece.id in needed:
                needed.add(piece.needs)
        pieces = [piece for piece in self.development if piece.id in needed]
        return pieces + [each for chain in chains for each in chain]


def build_problem(settings: DesignSettings, body: OreBody) -> DesignProblem:
    """Make every activity that any design of this ore body could need."""
    density = settings.development.waste_density or body.density
    development, access = develop(settings, body.panels, density)
    slices = {
        (key, method): slice_panel(settings, panel, method, access[key])
        for key, panel in body.panels.items()
        for method in MINING_METHODS
    }
    activities = {a.id: a for chain in (development, *slices.values()) for a in chain}
    used = dict.fromkeys(resource for a in activities.values() for resource in a.use)
    return DesignProblem(
        settings=settings,
        body=body,
        allowed={key: allowed_methods(settings, key) for key in body.panels},
        development=tuple(development),
        slices=slices,
        activities=activities,
        contacts=tuple(_contacts(settings, body)),
        capacity={r: settings.limits[r.limit] for r in used if r.limit in settings.limits},
    )


def allowed_methods(settings: DesignSettings, panel: PanelKey) -> tuple[Method, ...]:
    """Those that the panel's lock and bans leave, and that win any ore at its depth."""
    methods = [settings.locks[panel]] if panel in settings.locks else Method
    return tuple(
        method
        for method in methods
        if method not in settings.bans.get(panel, ())
        and (not method.family or settings.stoping(method.family).extraction_on(panel.level))
    )


def _contacts(settings: DesignSettings, body: OreBody) -> Iterator[Contact]:
    table = settings.compatibility
    stacked, beside = (
        {relation: frozenset(p for p in pairs if pairs[p] is relation) for relation in Relation}
        for pairs in (table.stacked, table.beside)
    )
    for one in body.panels:
        below, right = PanelKey(one.level + 1, one.column), PanelKey(one.level, one.column + 1)
        if below in body.panels:
            yield Contact(
                one=one,
                other=below,
                forbidden=stacked[Relation.FORBIDDEN],
                one_first=stacked[Relation.UPPER_FIRST],
                other_first=stacked[Relation.LOWER_FIRST],
            )
        if right in body.panels:
            group = group_of(settings, one)
            side = group.side if group == group_of(settings, right) else None
            yield Contact(
                one=one,
                other=right,
                forbidden=beside[Relation.FORBIDDEN],
                one_first=beside[Relation.RETREAT] if side is Side.LEFT else frozenset(),
                other_first=beside[Relation.RETREAT] if side is Side.RIGHT else frozenset(),
            )


# What a design does in each year, and in each panel.


@dataclass(frozen=True, slots=True, kw_only=True)
class YearTotal:
    """One year. For a limit on each drive or level, `used` has the busiest one's figure."""

    year: int
    used: dict[LimitName, float]
    metal: float
    cash: float
    discounted: float

    @property
    def grade(self) -> float | None:
        """Of the mill's feed."""
        return self.metal / self.used[LimitName.ORE] if self.used[LimitName.ORE] else None


@dataclass(frozen=True, slots=True, kw_only=True)
class PanelTotal:
    """One panel. A sill has no years."""

    method: Method
    first_year: int | None
    last_year: int | None
    extracted: float
    value: float  # undiscounted, and before development


def year_totals(problem: DesignProblem, design: Design) -> list[YearTotal]:
    totals = []
    for year in range(1, problem.settings.years + 1):
        work = [problem.activities[id_] for id_, when in design.years.items() if when == year]
        use: dict[Resource, float] = {}
        for activity in work:
            for resource, amount in activity.use.items():
                use[resource] = use.get(resource, 0.0) + amount
        cash = sum(activity.value for activity in work)
        totals.append(
            YearTotal(
                year=year,
                used={
                    limit: max((n for r, n in use.items() if r.limit is limit), default=0.0)
                    for limit in LimitName
                },
                metal=sum(activity.metal for activity in work),
                cash=cash,
                discounted=cash * problem.settings.discount(year),
            )
        )
    return totals


def panel_totals(problem: DesignProblem, design: Design) -> dict[PanelKey, PanelTotal]:
    totals = {}
    for panel in problem.body.panels:
        method = design.methods.get(panel, Method.SILL)
        chain = problem.slices.get((panel, method), ())
        years = [design.years[each.id] for each in chain if each.id in design.years]
        totals[panel] = PanelTotal(
            method=method,
            first_year=min(years, default=None),
            last_year=max(years, default=None),
            extracted=sum(each.amount(LimitName.EXTRACTION) for each in chain),
            value=sum(each.value for each in chain),
        )
    return totals


def family_counts(design: Design) -> Counter[Family | None]:
    """How many panels each family mines. Sills are under None."""
    return Counter(method.family for method in design.methods.values())


def bottom_up_share(design: Design) -> float:
    """Of the panels that are mined."""
    counts = family_counts(design)
    return counts[Family.BOTTOM_UP] / max(counts[Family.BOTTOM_UP] + counts[Family.TOP_DOWN], 1)
