"""Explains any activity of one schedule, which may come from anywhere and may break rules."""

from itertools import pairwise

from winze.model.analysis.explanation import Cause, Explanation
from winze.model.material.flows import MATERIAL_BREACHES
from winze.model.placement import Placed
from winze.model.project import Project, Schedule
from winze.model.spelling import listed
from winze.solvers.explain.dated import Dated
from winze.solvers.explain.laid_out import LaidOutSchedule
from winze.solvers.explain.left_out import LeftOut
from winze.solvers.explain.room import Room
from winze.solvers.explain.routed import where_it_goes
from winze.solvers.explain.slowed import why_slowed
from winze.solvers.explain.waiting import Waits

_MOST_BREACHES = 4
# The checker names all who are at work then.
_SHARED_FAULTS = ("limit-max", "limit-min", "machine-overloaded", *MATERIAL_BREACHES)


class Reasons:
    """The work is done in making this, so that each answer is quick."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.scene = LaidOutSchedule(project, schedule)
        room = self._room = Room(self.scene)
        self._dated, self._left_out = Dated(self.scene, room), LeftOut(self.scene, room)
        self._waits = Waits(self.scene, room)

    def explain(self, id_: str) -> Explanation:
        scene, placed = self.scene, self.scene.done.get(id_)
        own, shared = self._breaches(id_)
        if placed is None:
            heading = f"{scene.called(id_)} is left out."
            causes = (*own, *self._left_out.causes(id_))
            return Explanation(id=id_, heading=heading, start=None, causes=causes)
        heading = f"{scene.called(id_)} falls on {scene.day(placed.start)}."
        if placed.finish > placed.start:
            heading = (
                f"{scene.called(id_)} starts on {scene.day(placed.start)} "
                f"and finishes at {scene.end(placed.finish)}."
            )
        if placed.machines:
            heading += f" It is done by {listed(list(placed.machines))}."
        if not 0 <= placed.start <= placed.finish <= 2 * scene.project.horizon_days:
            return Explanation(id=id_, heading=heading, start=placed.start, causes=tuple(own))
        held, chain = self._dated.explain(placed)
        ore = self._room.ore_of(id_)
        return Explanation(
            id=id_,
            heading=heading,
            start=placed.start,
            causes=(*own, *held, *shared),
            wait=() if own else tuple(self._wait(placed, chain)),
            chain=tuple(chain),
            idle=self._waits.after(placed),
            pauses=() if own else tuple(self._dated.pauses(placed)),
            pace=() if own else tuple(why_slowed(scene, self._room, placed)),
            ore=tuple(where_it_goes(ore, id_)) if ore else (),
        )

    def _wait(self, placed: Placed, chain: list[Cause]) -> list[Cause]:
        """Its longest wait or pause. With none, that of the work which it follows at once."""
        waits = self._waits
        gaps = [then[0] - first[1] for first, then in pairwise(placed.sections)]
        causes = [] if chain else waits.before(placed)
        waited = placed.start - (causes[0].tried or 0.0) if causes else 0.0
        if gaps and max(gaps) > waited:
            causes = waits.before(placed, 1 + gaps.index(max(gaps))) or causes
        return causes or (waits.behind(placed) if chain else [])

    def why_left_out(self, id_: str) -> Cause:
        """Only the main cause, which is quicker."""
        return next(iter(self._breaches(id_)[0]), None) or next(self._left_out.causes(id_))

    def _breaches(self, id_: str) -> tuple[list[Cause], list[Cause]]:
        """The broken rules that name it: those that are its own, and the limits that it shares."""
        own, shared = list[Cause](), list[Cause]()
        for breach in self.scene.breaches[id_]:
            is_shared = breach.code in _SHARED_FAULTS
            lead = "It is at work while a limit is broken" if is_shared else "A rule is broken"
            others = () if is_shared else tuple(a for a in breach.activities if a != id_)
            cause = Cause(
                code="breaks-rule", message=f"{lead}: {breach}", subject=id_, activities=others
            )
            (shared if is_shared else own).append(cause)
        return own[:_MOST_BREACHES], shared[:_MOST_BREACHES]
