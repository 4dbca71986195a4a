"""The flows of a schedule that has been laid out, and the rules of material that they break."""

from collections.abc import Mapping

import numpy as np

from winze.model.breaches import Breach
from winze.model.clock import MINUTE
from winze.model.columns import Floats
from winze.model.material.destinations import Destinations
from winze.model.material.flows import Flows, given_routes
from winze.model.material.routing import best_flows
from winze.model.placement import Placed, placements
from winze.model.project import Flow, Project, Schedule
from winze.model.timing import Timetable
from winze.model.value.fixed_costs import FixedCosts


class MaterialCheck:
    def __init__(self, project: Project, timetable: Timetable, whole_days: bool) -> None:
        self.site, self._timetable = Destinations(project), timetable
        self._fixed = FixedCosts(project)
        days = np.array([max(parcel.duration_days, MINUTE) for parcel in self.site.parcels])
        self._slack: Floats = self.site.amounts * 2 * MINUTE / days * (not whole_days)

    def judge(
        self, done: Mapping[str, Placed], given: tuple[Flow, ...] | None = None
    ) -> tuple[Flows, list[Breach]]:
        """With no flows `given`, the material takes the best routes that can be found."""
        site = self.site
        supply, breaches = site.supply(self._timetable, done.values()), list[Breach]()
        if given is None:
            last = max((placed.finish for placed in done.values()), default=0.0)
            upkeep = (self._fixed.by_day[site.edges[1:]] - self._fixed.running(last)).clip(0)
            flows = best_flows(site, supply, upkeep)
        else:
            routes, breaches = given_routes(site, given)
            flows = Flows(site, routes)
        return flows, [*breaches, *flows.breaches(supply, self._slack)]


def flows_of(project: Project, schedule: Schedule) -> Flows:
    """The best routes, whatever flows the schedule gives. The project must have material."""
    timetable = Timetable(project)
    done = placements(project, schedule, timetable)
    return MaterialCheck(project, timetable, project.whole_days).judge(done)[0]
