"""Work that earns nothing and leads to nothing that does: fill, escapeways, vent raises.

The highest NPV would drop it all. `keep_dead_ends` makes a solve do it all the same.
"""

import math
from dataclasses import replace

from winze.model.clock import MINUTE
from winze.model.findings import Finding
from winze.model.network import Network
from winze.model.project import Activity, GroupRule, Link, Objective, Project
from winze.model.spelling import fold
from winze.model.values import value_table

OPT_OUT = "Keep"  # a column in which "no" lets one activity be dropped
KEPT_WORK_MAY_NOT_FIT = Finding(
    code="dead-ends-kept",
    problem="keep_dead_ends makes the work that leads nowhere compulsory, and it may not all fit",
    remedy="Lengthen horizon_days, or set keep_dead_ends = false",
)


def dead_ends(network: Network) -> list[Activity]:
    """The dead ends that are to be kept, each after its predecessors."""
    useful = _earners(network.project)
    for activity in reversed(network.in_order):
        if activity.id in useful:
            useful.update([link.predecessor for link in network.into[activity.id]])
    groups = network.project.groups
    choices = {id_ for g in groups if g.rule is GroupRule.AT_MOST_ONE for id_ in g.members}
    return [
        activity
        for activity in network.in_order
        if activity.id not in useful and activity.id not in choices and not _opts_out(activity)
    ]


def with_dead_ends_kept(project: Project) -> Project:
    """The project with its `keep_dead_ends` said as Mandatory and Must Follow."""
    if not project.keep_dead_ends:
        return project
    network = Network(project)
    spans = network.early_spans()
    certain = {activity.id for activity in project.activities if activity.required}
    triggers: set[Link] = set()
    for activity in dead_ends(network):
        deadline = math.inf if activity.deadline is None else activity.deadline
        if spans[activity.id][1] > min(deadline, project.horizon_days) + MINUTE:
            continue  # keeping what can never fit would only forbid its predecessors
        open_links = [k for k in network.into[activity.id] if k.predecessor not in certain]
        if not open_links:
            certain.add(activity.id)
        elif plain := [link for link in open_links if not link.any_of]:
            # A rule on every link would force a stope for the sake of its fill. The last
            # predecessor is done whenever all are, and as a rule needs the others itself.
            triggers.add(max(plain, key=lambda link: spans[link.predecessor][1]))
    return replace(
        project,
        activities=tuple(
            replace(a, mandatory=True) if a.id in certain else a for a in project.activities
        ),
        links=tuple(replace(k, must_follow=True) if k in triggers else k for k in project.links),
    )


def _earners(project: Project) -> set[str]:
    if project.objective is Objective.MAKESPAN:
        return set()
    if project.objective is Objective.QUANTITY:
        name = project.objective_quantity or ""
        return {a.id for a in project.activities if a.quantities.get(name, 0) > 0}
    best = value_table(project)[1].max(axis=1).tolist()
    return {a.id for a, value in zip(project.activities, best, strict=True) if value > 0}


def _opts_out(activity: Activity) -> bool:
    return fold(activity.attributes.get(OPT_OUT, "")) in ("no", "n", "false", "0")
