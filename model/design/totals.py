"""What a design does in each year, and in each panel."""

from collections import Counter
from dataclasses import dataclass

from winze.model.design.activities import Resource
from winze.model.design.methods import Family, Method, PanelKey
from winze.model.design.problem import Design, DesignProblem
from winze.model.design.settings import LimitName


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
