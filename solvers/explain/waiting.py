"""The wait that a planner sees on the chart: how long it is, what fills it, and what it costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import MINUTE
from winze.model.columns import Flags, Floats
from winze.model.placement import Placed
from winze.model.project import Link
from winze.model.rules.links import held_until
from winze.solvers.explain import ties
from winze.solvers.explain.laid_out import LaidOutSchedule, Obstacle, Tries
from winze.solvers.explain.room import Room
from winze.solvers.explain.trial import Trial, run_trial, times_to_try, trial_between

_MOST_OBSTACLES = 2
_ORDER = {"limit": 0, "machine": 1}
_TELLING = 0.2  # of a wait: what accounts for less is not mentioned


class Waits:
    def __init__(self, scene: LaidOutSchedule, room: Room) -> None:
        self._scene, self._room = scene, room

    def before(self, placed: Placed, stretch: int = 0) -> list[Cause]:
        """Of its start, or of a later stretch. The first cause has tried the wait's beginning."""
        scene, activity = self._scene, placed.activity
        begins = placed.sections[stretch][0]
        far = placed.sections[stretch - 1][1] if stretch else -1.0
        trial = trial_between(scene, self._room, placed, stretch, begins - scene.notable, far)
        if not len(trial) or activity.part or (activity.fixed_start is not None and not stretch):
            return []
        ready, verb = trial.begin(-1), "resume" if stretch else "start"
        lead = self._lead(placed, ready, begins, verb)
        causes = [lead, *_price(trial, begins, verb), *self._in_the_way(trial, begins)]
        if trial.gains[-1] < -trial.noise and not trial.ore:
            causes += self._timed_for(placed, begins - ready, {cause.rule for cause in causes})
        return causes

    def behind(self, placed: Placed) -> list[Cause]:
        """For work that follows at once: the longest wait along the links that let it start."""
        scene, id_, gaps = self._scene, placed.activity.id, dict[str, float]()
        while placed.activity.id not in gaps:
            link = self._last_link(placed, placed.start)
            ready = max(self._allows(link) if link else 0.0, placed.activity.earliest_start or 0.0)
            is_fixed = placed.activity.fixed_start is not None
            gaps[placed.activity.id] = 0.0 if is_fixed else placed.start - ready
            placed = scene.done[link.predecessor] if link and not is_fixed else placed
        root = max(gaps, key=lambda each: gaps[each])
        if root == id_ or not (causes := self.before(scene.done[root])):
            return []
        text = (
            "It starts as soon as its links allow. The longest wait in the work that leads to it "
            f"is that of {scene.called(root)}:"
        )
        return [Cause(code="follows", message=text, subject=id_, activities=(root,)), *causes]

    def after(self, placed: Placed) -> Cause | None:
        """The time for which none of the work that follows it begins."""
        scene = self._scene
        first = min(self._followers(placed), key=lambda pair: pair[0], default=None)
        if first and first[0] >= max(scene.notable, placed.finish - placed.start):
            id_ = first[1].activity.id
            text = (
                f"Nothing follows it for {scene.length(first[0])}. The next work, "
                f"{scene.called(id_)}, starts on {scene.day(first[1].start)}."
            )
            return Cause(code="idle", message=text, subject=placed.activity.id, activities=(id_,))
        return None

    def _lead(self, placed: Placed, ready: float, begins: float, verb: str) -> Cause:
        scene, id_ = self._scene, placed.activity.id
        text = f"It waits {scene.length(begins - ready)}. Its links and dates would let it {verb} "
        text += f"on {scene.day(ready)}"
        link = self._last_link(placed, ready) if verb == "start" else None
        last = (link.predecessor,) if link else ()
        text += "".join(f", after {scene.called(each)}" for each in last)
        return Cause(code="waits", message=f"{text}.", subject=id_, activities=last, tried=ready)

    def _last_link(self, placed: Placed, start: float) -> Link | None:
        """Of the links to its start that are kept by then, the one that lets it go last."""
        scene = self._scene
        links = (k for k in scene.network.into[placed.activity.id] if k.predecessor in scene.done)
        kept = (k for k in links if k.type[1] == "S" and self._allows(k) <= start + 2 * MINUTE)
        return max(kept, key=self._allows, default=None)

    def _allows(self, link: Link) -> float:
        return held_until(self._scene.timetable, link, self._scene.done[link.predecessor])

    def _in_the_way(self, trial: Trial, until: float) -> Iterator[Cause]:
        """What rules out most of the times from the trial's furthest `until` its own."""
        scene, id_, since = self._scene, trial.tries.activity.id, trial.begin(-1)
        spans = _spans(trial, until)

        def share(blocks: Flags) -> float:
            return float(spans[blocks].sum() / spans.sum())

        # A full limit is a cause. That neighbours would have to move too is only a consequence.
        telling = [each for each in trial.obstacles if share(each.blocks) >= _TELLING]
        told = [(_over(each, trial, until), each) for each in telling]
        told.sort(key=lambda pair: (_ORDER.get(pair[0].code, 2), -share(pair[1].blocks)))
        for number, (cause, obstacle) in enumerate(told[:_MOST_OBSTACLES]):
            when = "all" if obstacle.blocks.all() else f"{min(share(obstacle.blocks), 0.99):.0%}"
            if number and cause.code == "machine":  # the fleet's work has just been named
                cause = replace(cause, message=f"its own machine, {cause.rule}, is taken.")
                when = f"another {when}"
            yield replace(cause, message=f"For {when} of that time, {cause.message}")
        if trial.ore and (text := trial.ore.competition(id_, since, until)):
            yield Cause(code="plant-full", message=text, subject=id_)
        elif not telling and scene.project.limits:
            when = "all" if trial.free.all() else "much"
            text = f"The limits have room for it {when} of that time."
            yield Cause(code="has-room", message=text, subject=id_)

    def _followers(self, placed: Placed) -> Iterator[tuple[float, Placed]]:
        """Each successor that is done, after the days by which it is later than that link asks."""
        for link in self._scene.network.out_of[placed.activity.id]:
            if then := self._scene.done.get(link.successor):
                yield ties.tied_end(link, then) - self._allows(link), then

    def _timed_for(self, placed: Placed, days: float, told: set[str | None]) -> Iterator[Cause]:
        """Work that only costs is done just in time. So ask why what it opens is not sooner."""
        scene, id_ = self._scene, placed.activity.id
        if (earner := self._next_to_earn(placed)) is None:
            return
        other, begin = earner.activity.id, earner.start
        text = (
            f"The first work that it opens and that earns is {scene.called(other)}, which starts "
            f"on {scene.day(begin)}."
        )
        tries = Tries(earner.activity, scene.clock(earner.activity), earner, 0, np.zeros(0))
        tries = tries.at(times_to_try(scene, tries, begin - scene.notable, begin - days))
        trial = run_trial(scene, self._room, tries, heed_links=False)
        limits = replace(trial, obstacles=[each for each in trial.obstacles if each.over])
        causes = self._in_the_way(limits, begin) if len(trial) else ()
        held = [
            c
            for c in causes
            if c.code == "plant-full" or (c.code == "limit" and c.rule not in told)
        ]
        if held:
            text += f" Why is that not up to {scene.length(begin - trial.begin(-1))} sooner?"
        yield Cause(code="timed-for", message=text, subject=id_, activities=(other,))
        yield from held

    def _next_to_earn(self, placed: Placed) -> Placed | None:
        """Of the work behind it that pays, that which is least later than its links ask."""
        scene = self._scene
        slack: dict[str, float] = defaultdict(lambda: np.inf, {placed.activity.id: 0.0})
        waiting = {placed.activity.id}
        while waiting:
            waiting.remove(id_ := min(waiting, key=lambda each: (slack[each], each)))
            if id_ != placed.activity.id and scene.best_worth(id_) > 0:
                return scene.done[id_]
            for days, then in self._followers(scene.done[id_]):
                if (total := slack[id_] + max(days, 0.0)) < slack[then.activity.id]:
                    slack[then.activity.id] = total
                    waiting.add(then.activity.id)
        return None


def _spans(trial: Trial, until: float) -> Floats:
    """The days for which each try stands. Days off count with the try before them."""
    return -np.diff(trial.tries.begins, prepend=min(until, trial.begin(0) + 1))


def _over(obstacle: Obstacle, trial: Trial, until: float) -> Cause:
    """An obstacle over a whole wait, worded to follow a comma."""
    if obstacle.over:
        return obstacle.over(trial.begin(-1), until)
    cause = obstacle.describe(float(trial.tries.begins[obstacle.blocks][-1]))
    return replace(cause, code="tied", message=f"it cannot move alone. {cause.message}")


def _price(trial: Trial, until: float, verb: str) -> Iterator[Cause]:
    """What ending the wait comes to with all other work where it is, and any better time in it."""
    scene, last, best = trial.scene, len(trial) - 1, trial.best_free()
    id_, gain = trial.tries.activity.id, float(trial.gains[last])
    text = f"to {verb} on {scene.day(trial.begin(last))} would {trial.effect(last)}"
    if gain < -trial.noise:
        code, text = "later-is-cheaper", f"Later is cheaper: {text}, {trial.why_it_loses(last)}"
    elif trial.free[last]:
        code, text = "could-be-earlier", f"Nothing holds it: with no other work moved, {text}"
    else:
        code, text = "wait-costs", f"If nothing were in its way, {text}"
    text += "." + " Other work would have to move too, which is not counted." * (
        not trial.free[last]
    )
    yield Cause(code=code, message=text, subject=id_, tried=trial.begin(last), change=gain)
    if best is None or best == last or trial.gains[best] <= trial.noise:
        return
    if until - trial.begin(best) >= _TELLING * (until - trial.begin(last)):
        text = (
            f"With no other work moved, it could {verb} on {scene.day(trial.begin(best))}, which "
            f"would {trial.effect(best)}. A longer search may find that."
        )
        tried, gain = trial.begin(best), float(trial.gains[best])
        yield Cause(code="could-be-earlier", message=text, subject=id_, tried=tried, change=gain)
