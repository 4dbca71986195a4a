"""How far a schedule is from an earlier plan, and the price that a project puts on that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from winze.model.clock import MINUTE
from winze.model.project import MINUTES_PER_DAY, Objective, Project, Schedule


@dataclass(frozen=True, slots=True, kw_only=True)
class Movement:
    """What a schedule changes of a plan. Work that has begun is not counted."""

    moved: Mapping[str, float]  # by ID: how many days later it starts; negative for earlier
    dropped: tuple[str, ...]
    added: tuple[str, ...]

    @property
    def days(self) -> float:
        """All the moves together, either way."""
        return sum(map(abs, self.moved.values()))


def movement(project: Project, plan: Schedule, schedule: Schedule) -> Movement:
    was, now = plan.starts, schedule.starts
    ids = [activity.id for activity in project.activities if activity.part is None]
    shifts = ((id_, now[id_] - was[id_]) for id_ in ids if id_ in was and id_ in now)
    return Movement(
        moved={id_: days for id_, days in shifts if abs(days) > MINUTE / 2},
        dropped=tuple(id_ for id_ in ids if id_ in was and id_ not in now),
        added=tuple(id_ for id_ in ids if id_ in now and id_ not in was),
    )


class Anchor(NamedTuple):
    """Where the last plan has an activity, and the price of each day away from there."""

    start: float | None  # None where that plan leaves it out
    price: float  # discounted from that start; with none, still to be discounted


def prices_moves(project: Project) -> bool:
    forecast = project.forecast
    return bool(forecast and forecast.move_price and forecast.last_plan is not None)


class MovePrices:
    """A move is priced up to `cap_days`. Dropping or adding an activity counts as that many."""

    def __init__(self, project: Project) -> None:
        forecast = project.forecast
        self.anchors: dict[str, Anchor] = {}  # by ID; work with a fixed start has none
        self.cap_days = forecast.move_cap_days if forecast else 0.0
        discounted = project.objective == Objective.NPV
        self._decay = math.log1p(project.discount_rate) / project.days_per_year * discounted
        if forecast is None or forecast.last_plan is None or not forecast.move_price:
            return
        steps = 1 if project.whole_days else MINUTES_PER_DAY
        for activity in project.activities:
            if activity.fixed_start is None:
                start = forecast.last_plan.starts.get(activity.id)
                if start is not None:
                    far = project.horizon_days + self.cap_days  # any farther costs the same
                    start = round(min(max(start, -far), far) * steps) / steps
                price = forecast.move_price * self._discount(max(start or 0, 0))
                self.anchors[activity.id] = Anchor(start, price)

    def cost(self, starts: Mapping[str, float]) -> float:
        total, cap = 0.0, self.cap_days
        for id_, (was, price) in self.anchors.items():
            now = starts.get(id_)
            if was is not None:
                total += price * (cap if now is None else min(abs(now - was), cap))
            elif now is not None:
                total += price * cap * self._discount(math.floor(max(now, 0)))
        return total

    def _discount(self, day: float) -> float:
        return math.exp(-self._decay * day)
