"""The verdict on each of an activity's tries: what it breaks, and what the objective gains."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import MINUTE, NOISE
from winze.model.columns import Flags, Floats
from winze.model.placement import Placed
from winze.model.project import MINUTES_PER_DAY, Cash, Objective
from winze.model.rules.links import held_until
from winze.solvers.explain import ties
from winze.solvers.explain.laid_out import LaidOutSchedule, Obstacle, Tries, figure, pairs
from winze.solvers.explain.ore import Ore
from winze.solvers.explain.room import Room

_HOURS_TRIED = 96  # beside the present start, where times are in minutes
_MOST_EVENTS, _MOST_TIMES = 600, 2000
_PARTS_OF_A_DAY = (24, 12, 6, 4, 2)
_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Trial:
    """Only tries that the activity's dates, calendars and predecessors allow, nearest first."""

    scene: LaidOutSchedule
    tries: Tries
    obstacles: list[Obstacle]
    parts: dict[str, Floats]  # of the gain, by what a planner would call each
    gains: Floats
    noise: float  # a smaller gain is only rounding
    ore: Ore | None = None  # if the work yields any

    def __len__(self) -> int:
        return len(self.gains)

    @property
    def free(self) -> Flags:
        free = np.ones(len(self), bool)
        for obstacle in self.obstacles:
            free &= ~obstacle.blocks
        return free

    def with_followers_added(self) -> "Trial":
        """As if the left-out work that must follow could be done too."""
        return replace(self, obstacles=[o for o in self.obstacles if not o.is_follower])

    def begin(self, which: int) -> float:
        return float(self.tries.begins[which]) + 0.0

    def best_free(self) -> int | None:
        """Of the tries that break nothing, the one that gains most; the earliest of equals."""
        free = np.flatnonzero(self.free)
        if not len(free):
            return None
        best = free[self.gains[free] >= self.gains[free].max() - self.noise]
        return int(best[self.tries.begins[best].argmin()])

    def causes(self, most: int) -> list[Cause]:
        """Few obstacles that between them block the tries, beginning with the nearest."""
        causes, unexplained = list[Cause](), ~self.free
        while unexplained.any() and len(causes) < most:
            which = int(unexplained.argmax())
            obstacle = max(
                (o for o in self.obstacles if o.blocks[which]),
                key=lambda o: np.count_nonzero(o.blocks & unexplained),
            )
            causes.append(replace(obstacle.describe(self.begin(which)), days=self.tries.days))
            unexplained &= ~obstacle.blocks
        return causes

    def cause(self, which: int, code: str, text: str) -> Cause:
        """A statement of what one try would gain."""
        id_, change = self.tries.activity.id, float(self.gains[which])
        tried, days = self.begin(which), self.tries.days
        text += self.remark(which)
        return Cause(code=code, message=text, subject=id_, tried=tried, change=change, days=days)

    def remark(self, which: int) -> str:
        return self.ore.remark(self.tries.only(self.begin(which))) if self.ore else ""

    def effect(self, which: int) -> str:
        """Such as `lose 1,200 of NPV`."""
        project, gain = self.scene.project, float(self.gains[which])
        if abs(gain) <= self.noise:
            return "change nothing that the objective counts"
        if project.objective == Objective.NPV:
            unit = "" if self.scene.moves.anchors else " of NPV"
        elif project.objective == Objective.QUANTITY:
            unit = f" {project.objective_quantity}"
        else:
            unit = " days" if project.objective == Objective.MAKESPAN else " in penalties"
        good, bad = ("save", "add") if Objective(project.objective).minimised else ("gain", "lose")
        about = "about " * bool(ORE in self.parts and abs(self.parts[ORE][which]) > self.noise)
        size = self.scene.money if project.objective == Objective.NPV else figure
        return f"{good if gain > 0 else bad} {about}{size(abs(gain))}{unit}"

    def dearest_part(self, which: int) -> str:
        return min(self.parts, key=lambda name: self.parts[name][which])

    def why_it_loses(self, which: int) -> str:
        if (part := self.dearest_part(which)) != OWN_VALUE:
            return f"through {part}"
        values = self.scene.own_values[self.scene.places[self.tries.activity.id]]
        if values.min() == values.max() < 0:
            return "because its cost would be paid sooner"
        return "at the prices and the discount of that time"


def run_trial(
    scene: LaidOutSchedule, room: Room, tries: Tries, *, heed_links: bool = True
) -> Trial:
    tries = tries.at(tries.begins[ties.within_its_dates(scene, tries)])
    if heed_links:
        waits = [obstacle.blocks for obstacle in ties.from_predecessors(scene, tries)]
        tries = tries.at(tries.begins[~np.any(waits, axis=0)]) if waits else tries
    if not len(tries.begins):
        return Trial(scene, tries, [], {}, np.zeros(0), 0.0)
    obstacles = [o for o in ties.from_other_ties(scene, tries) if o.blocks.any()]
    full, penalties = room.judge(tries)
    now, worths = tries.as_it_is(), _worths(scene, tries)
    before = _worths(scene, now) if now else _worths_if_left_out(scene, tries.activity.id)
    parts = {name: worth - before.get(name, 0.0) for name, worth in worths.items()}
    for name, added in penalties.items():
        parts[f"the penalty of {name}"] = parts.get(f"the penalty of {name}", 0.0) - added
    if ore := room.ore_of(tries.activity.id):
        no_routes, earned = ore.judge(tries)
        full += no_routes
        if scene.project.objective == Objective.NPV:
            parts[ORE] = worths[ORE] = earned
    size = sum(float(np.abs(part).max()) for part in (*worths.values(), *penalties.values()))
    noise = _ROUNDING * (size + scene.report.penalty + 1e-3)
    gains = np.sum([*parts.values()], axis=0)
    return Trial(scene, tries, [*obstacles, *full], parts, gains, noise, ore)


def trial_between(
    scene: LaidOutSchedule, room: Room, placed: Placed, stretch: int, near: float, far: float
) -> Trial:
    """One stretch of work that is done, tried from `near` to `far`."""
    tries = Tries(placed.activity, scene.clock(placed.activity), placed, stretch, np.zeros(0))
    near = on_grid(scene, near)
    if (far - near) * (far - placed.sections[stretch][0]) >= 0:  # else `near` is past `far`
        tries = tries.at(times_to_try(scene, tries, near, far))
    return run_trial(scene, room, tries)


def on_grid(scene: LaidOutSchedule, instant: float) -> float:
    if scene.whole_days:
        return float(math.ceil(instant - NOISE))
    return round(instant * MINUTES_PER_DAY) / MINUTES_PER_DAY


def times_to_try(scene: LaidOutSchedule, tries: Tries, near: float, far: float) -> Floats:
    """Starts from `near` to `far`: each day or, in minutes, the times when something changes."""
    low, high = max(min(near, far), 0.0), min(max(near, far), scene.project.horizon_days)
    times = np.arange(np.ceil(low), np.floor(high) + 1)
    if not scene.whole_days:
        hours = near + np.sign(far - near) * np.arange(_HOURS_TRIED + 1) / 24
        each_day = next((n for n in _PARTS_OF_A_DAY if n * (high - low) <= _MOST_TIMES), 1)
        grid = np.arange(np.floor(low) * each_day, high * each_day + 1) / each_day
        ends = scene.finishes[(scene.finishes >= low) & (scene.finishes <= high)]
        ends = ends[np.argsort(np.abs(ends - near))[:_MOST_EVENTS]]
        released = [
            held_until(scene.timetable, link, first) - tries.length * (link.type[1] == "F")
            for link in scene.network.into[tries.activity.id]
            if (first := scene.done.get(link.predecessor))
        ]
        own = [tries.activity.earliest_start or 0.0, far, *released]
        times = np.concatenate((grid, times - tries.length % 1, hours, ends, own))
        times = np.unique(np.ceil(times * MINUTES_PER_DAY - 1e-4)) / MINUTES_PER_DAY
        times = times[(times >= low - NOISE) & (times <= high + MINUTE / 2)]
    return times[::-1] if far < near else times


OWN_VALUE, DAILY_COST, MAKESPAN = "its own value", "the daily cost", "the last finish"
MOVING, ORE = "the price of moving from the last plan", "what its ore earns"


def _worths(scene: LaidOutSchedule, tries: Tries) -> dict[str, Floats]:
    """The parts of the objective that depend on the moving work, but for those of limits."""
    project, id_, count = scene.project, tries.activity.id, len(tries.begins)
    worths = _of_last_finish(scene, np.maximum(tries.finishes, scene.last_finish_without(id_)))
    if project.objective == Objective.NPV:
        worths[OWN_VALUE] = _earnings(scene, tries)
    else:
        worths[OWN_VALUE] = np.full(count, scene.best_worth(id_))
    for name, cost in _wait_costs(scene, tries):
        worths[f"the penalty of {name}"] = worths.get(f"the penalty of {name}", 0.0) - cost
    if id_ in scene.moves.anchors:
        (was, price), cap = scene.moves.anchors[id_], scene.moves.cap_days
        if was is None:
            decay = scene.decay * (project.objective == Objective.NPV)
            worths[MOVING] = -price * cap * np.exp(-decay * np.floor(tries.starts))
        else:
            worths[MOVING] = -price * np.minimum(np.abs(tries.starts - was), cap)
    return worths


def _wait_costs(scene: LaidOutSchedule, tries: Tries) -> Iterator[tuple[str, Floats]]:
    """Of each priced wait between it and work that is done, with its practice's name."""
    id_, decay = tries.activity.id, scene.decay * (scene.project.objective == Objective.NPV)

    def end(owner: str, which: str) -> Floats | float:
        if owner == id_:
            return tries.finishes if which == "F" else tries.starts
        return scene.done[owner].finish if which == "F" else scene.done[owner].start

    for link in (*scene.network.into[id_], *scene.network.out_of[id_]):
        other = link.predecessor if link.successor == id_ else link.successor
        for wait in link.waits if other in scene.done else ():
            since, until = end(link.predecessor, link.type[0]), end(link.successor, link.type[1])
            over = np.maximum(until - since - wait.days, 0)
            yield wait.name, over * wait.penalty * np.exp(-decay * until)


def _worths_if_left_out(scene: LaidOutSchedule, id_: str) -> dict[str, Floats]:
    worths = _of_last_finish(scene, np.array([scene.last_finish_without(id_)]))
    if (anchor := scene.moves.anchors.get(id_)) and anchor.start is not None:
        worths[MOVING] = np.array([-anchor.price * scene.moves.cap_days])
    return worths


def _of_last_finish(scene: LaidOutSchedule, finishes: Floats) -> dict[str, Floats]:
    project = scene.project
    if project.objective == Objective.MAKESPAN:
        return {MAKESPAN: -finishes}
    if project.objective != Objective.NPV or scene.fixed is None:
        return {}
    closes = np.maximum(finishes, scene.flows.busy_until if scene.flows else 0)
    paid = np.interp(closes, np.arange(project.horizon_days + 1), scene.fixed.by_day)
    for late in np.flatnonzero(closes > project.horizon_days).tolist():
        paid[late] = scene.fixed.running(closes[late])
    return {DAILY_COST: -paid}


def _earnings(scene: LaidOutSchedule, tries: Tries) -> Floats:
    cash, horizon = scene.project.cash, scene.project.horizon_days
    values = scene.own_values[scene.places[tries.activity.id]]

    def worth(priced: Floats, paid: Floats) -> Floats:
        worths: Floats = values[np.searchsorted(scene.eras[1:], priced, "right")]
        return worths * np.exp(-scene.decay * paid)

    if cash == Cash.START:
        return worth(tries.starts, tries.starts)
    if cash == Cash.FINISH or not tries.length:
        return worth(np.maximum(tries.finishes - NOISE, tries.starts), tries.finishes)
    which, days = pairs(np.floor(tries.begins).astype(int), np.ceil(tries.ends).astype(int))
    midnights = np.arange(days.max() + 2.0)
    opens, closes = midnights[days], midnights[days + 1]
    worked = tries.worked_by(which, midnights, days + 1, horizon)
    worked -= tries.worked_by(which, midnights, days, horizon)
    flows = worth(opens, closes) * worked / tries.pace
    return np.bincount(which, flows, len(tries.begins)).astype(float)
