"""Whether the caps and the groups have room for one more activity, beside those that are fixed."""

import itertools
from collections import defaultdict

from winze.model.clock import NOISE
from winze.model.columns import Columns
from winze.model.forecast.ties import overlap
from winze.model.gauges import RELATIVE_TOLERANCE
from winze.model.limits import expand_each
from winze.model.periods import Periods
from winze.model.placement import Placed
from winze.model.project import GroupRule, Limit, Project
from winze.model.timing import Timetable, days_within

_Spell = tuple[float, float, float]  # begin, end, and the amount held or used in a day


def is_plain_cap(limit: Limit, columns: Columns) -> bool:
    """Whether it is a hard Max that more work can only fill further."""
    if limit.maximum is None or limit.penalty is not None or limit.weight or limit.balance:
        return False
    amounts = columns.quantity(limit.quantity) if limit.quantity else None
    return amounts is None or not (amounts[columns.matching(limit.where)] < 0).any()


class Room:
    def __init__(self, project: Project) -> None:
        self._project, self._timetable = project, Timetable(project)
        self._periods, columns = Periods(project), Columns(project.activities)
        self._caps = [k for k in expand_each(project, columns) if is_plain_cap(k, columns)]
        self._caps_of: dict[int, list[int]] = defaultdict(list)
        for number, cap in enumerate(self._caps):
            for place in columns.matching(cap.where).tolist():
                self._caps_of[place].append(number)
        self._taken: dict[int, list[_Spell]] = defaultdict(list)
        self._rivals: dict[str, list[list[Placed]]] = defaultdict(list)
        for group in project.groups:
            taken: list[Placed] = []
            for id_ in group.members if group.rule == GroupRule.NO_OVERLAP else ():
                self._rivals[id_].append(taken)

    def take(self, placed: Placed) -> None:
        for number in self._caps_of[placed.place]:
            if placed.finish >= (self._caps[number].first_day or 0):
                self._taken[number] += self._spells(self._caps[number], placed)
        for taken in self._rivals[placed.activity.id]:
            taken.append(placed)

    def fits(self, placed: Placed) -> bool:
        rivals = (other for taken in self._rivals[placed.activity.id] for other in taken)
        if any(overlap(placed, other) for other in rivals):
            return False
        return all(self._fits_under(number, placed) for number in self._caps_of[placed.place])

    def _spells(self, cap: Limit, placed: Placed) -> list[_Spell]:
        activity = placed.activity
        amount = activity.quantities.get(cap.quantity, 0.0) if cap.quantity else 1.0
        if not amount or (cap.at_once and not activity.duration_days):
            return []
        if not activity.duration_days:
            return [(placed.start // 1, placed.start // 1 + 1, amount)]
        rate = amount if cap.at_once else amount / activity.duration_days
        days = self._timetable.working_days(activity)
        return [(*part, rate) for section in placed.sections for part in days.open_parts(*section)]

    def _within(self, number: int, first: float, last: float) -> list[_Spell]:
        return [spell for spell in self._taken[number] if spell[0] < last and spell[1] > first]

    def _fits_under(self, number: int, placed: Placed) -> bool:
        cap, own = self._caps[number], self._spells(self._caps[number], placed)
        days = days_within(self._project, cap.first_day, cap.last_day)
        if not (own and days):
            return True
        if cap.at_once:
            spells = [*own, *self._within(number, own[0][0], own[-1][1])]
            begins = (max(begin, days.start) for begin, _, _ in spells)
            windows = [(t + NOISE, t + 2 * NOISE) for t in begins if t < days.stop]
        else:
            edges = self._periods.edges(cap.per, days)
            first, last = edges.searchsorted((own[0][0], own[-1][1]))
            near = edges[max(first - 1, 0) : last + 1].tolist()
            windows = list(itertools.pairwise(near))
            spells = [*own, *self._within(number, near[0], near[-1])]
        most = (cap.maximum or 0.0) * (1 + RELATIVE_TOLERANCE / 1000)
        return all(
            _load(spells, *window, cap.at_once) <= most
            for window in windows
            if _load(own, *window, cap.at_once)
        )


def _load(spells: list[_Spell], first: float, last: float, at_once: bool) -> float:
    shared = ((min(end, last) - max(begin, first), rate) for begin, end, rate in spells)
    return sum(rate if at_once else rate * days for days, rate in shared if days > 0)
