"""Whether the end of the horizon has made a schedule stop developing too soon.

Development pays only through ore that is mined within the horizon. Near its end the best schedule
therefore stops developing, though the mine will go on.
"""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from winze.model.clock import describe_day
from winze.model.columns import Columns, Floats
from winze.model.findings import Finding
from winze.model.measures import measures
from winze.model.network import Network
from winze.model.placement import placements
from winze.model.project import GroupRule, Objective, Project, Schedule
from winze.model.value.lines import value_table

_TAIL = 0.2  # of the days still to plan
_STARVED = 0.5  # of the earlier pace
_WORTH_SAYING = 0.01  # of what the schedule earns
_METRES = re.compile(r"metr|meter|length|advance|\bm\b", re.IGNORECASE)


def starvation(project: Project, schedule: Schedule) -> Iterator[Finding]:
    first = project.status_day
    tail = int(_TAIL * (project.horizon_days - first))
    is_all_done = len(schedule.starts) >= len(project.activities)
    if project.objective != Objective.NPV or project.numbered_periods or is_all_done or not tail:
        return
    network, columns = Network(project), Columns(project.activities)
    starts, finishes = np.full((2, len(project.activities)), np.nan)
    for placed in placements(project, schedule, network.timetable).values():
        if not placed.activity.purchase:
            starts[placed.place], finishes[placed.place] = placed.start, placed.finish
    days = (finishes - starts).clip(1e-3)
    values, turn = value_table(project, columns)[1][:, -1], project.horizon_days - tail
    if not (starts + days > turn).any():
        return  # the work ran out first
    if project.budget_until and (project.budget_until - project.start).days < turn:
        return  # the part that is to be worked is over by then
    unit, amounts = _development(project, columns, values)

    def pace(begin: int, end: int) -> float:
        within = np.minimum(starts + days, end) - np.maximum(starts, begin)
        return float(np.nansum(amounts * within.clip(0) / days)) / (end - begin)

    before, after = pace(first, turn), pace(turn, project.horizon_days)
    if after >= _STARVED * before:
        return
    ids = (activity.id for activity in project.activities)
    beyond = _worth_beyond(network, schedule, dict(zip(ids, values.tolist(), strict=True)))
    if beyond > _WORTH_SAYING * values[~np.isnan(starts)].clip(0).sum():
        yield Finding(
            code="development-starved",
            problem=f"The end of the horizon starves development: from "
            f"{describe_day(project, turn)} it is {_figure(after)} {unit} a day, against "
            f"{_figure(before)} before, while work that would pay about {_figure(beyond)} for its "
            "own development is left for later",
            remedy="Lengthen horizon_days to the life of the mine and set budget_until = "
            f"{project.budget_until or describe_day(project, project.horizon_days - 1)}, or give "
            "development a Min",
        )


def _figure(amount: float) -> str:
    return f"{float(f'{amount:.3g}'):,.10g}"


def _development(project: Project, columns: Columns, values: Floats) -> tuple[str, Floats]:
    """Metres of advance or, with no such column, what is spent on work that earns nothing."""
    for measure in measures(project, columns)[0]:
        is_advance = _METRES.search(measure.name) and "drill" not in measure.name.lower()
        if is_advance and measure.weight is None:
            return measure.name, measure.amounts
    return "spent", (-values).clip(0)


def _worth_beyond(network: Network, schedule: Schedule, values: Mapping[str, float]) -> float:
    """An estimate for what is left out: each gain is shared among the work that it waits for."""
    groups = (g for g in network.project.groups if g.rule == GroupRule.AT_MOST_ONE)
    passed_over = {id_ for group in groups for id_ in group.members}
    gains = {id_: value for id_, value in values.items() if id_ not in schedule.starts}
    total = 0.0
    for activity in reversed(network.in_order):
        id_, is_dated = activity.id, activity.deadline is not None
        if gains.get(id_, 0) > 0 and id_ not in passed_over and not is_dated:
            needed = [link.predecessor for link in network.into[id_] if link.predecessor in gains]
            for other in needed:
                gains[other] += gains[id_] / len(needed)
            total += 0 if needed else gains[id_]
    return total
