"""Why work that is slowed goes no quicker."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import NOISE
from winze.model.pace import pace_step
from winze.model.placement import Placed
from winze.solvers.explain import ties
from winze.solvers.explain.laid_out import LaidOutSchedule, Tries
from winze.solvers.explain.room import Room
from winze.solvers.explain.trial import OWN_VALUE, run_trial

_MOST_STRETCHES = 6
_QUICKER = 0.95  # of its days: the pace that is tried, where times are in minutes


def why_slowed(scene: LaidOutSchedule, room: Room, placed: Placed) -> Iterator[Cause]:
    """Each slowed stretch is tried a little quicker, from the same start."""
    activity, clock = placed.activity, scene.clock(placed.activity)
    if activity.held_pace > 1:
        text = (
            f"It is slowed to {scene.length(activity.duration_days)}: it is frozen at the pace of "
            "the last plan."
        )
        yield Cause(code="fixed-start", message=text, subject=activity.id)
    for stretch, (begin, _) in enumerate(placed.sections[:_MOST_STRETCHES]):
        now = Tries(activity, clock, placed, stretch, np.array([begin]))
        if now.length > now.work + NOISE:
            subject = f"Its stretch from {scene.day(begin)}" if placed.pauses else "It"
            lead = (
                f"{subject} is slowed from {scene.length(now.work)} to {scene.length(now.length)}."
            )
            cause = _verdict(scene, room, now.taking(_quicker(scene, now)))
            yield replace(cause, message=f"{lead} {cause.message}")


def _quicker(scene: LaidOutSchedule, now: Tries) -> float:
    if not scene.whole_days:
        return max(min(_QUICKER * now.length, now.length - scene.grain), now.work)
    step = pace_step([now.activity], whole_days=True) * now.work
    return float(round(max((math.ceil(now.length / step - 1e-6) - 1) * step, now.work)))


def _verdict(scene: LaidOutSchedule, room: Room, tries: Tries) -> Cause:
    begin, quicker = float(tries.begins[0]), f"take {scene.length(tries.length)}"
    trial = run_trial(scene, room, tries, heed_links=False)
    obstacles = [*ties.from_predecessors(scene, tries), *trial.obstacles]
    if obstacle := next((each for each in obstacles if each.blocks[0]), None):
        cause = obstacle.describe(begin)
        return replace(cause, message=f"To {quicker}: {cause.message}", days=tries.days)
    if trial.gains[0] < -trial.noise:
        part = trial.dearest_part(0)
        is_a_cost = (
            part == OWN_VALUE and scene.own_values[scene.places[tries.activity.id]].max() < 0
        )
        why = "because its cost would fall sooner" if is_a_cost else f"through {part}"
        text = f"Slower is cheaper: to {quicker} would {trial.effect(0)}, {why}."
        return trial.cause(0, "slower-is-cheaper", text)
    text = (
        f"Nothing holds it: it could {quicker} with no other work moved, which would "
        f"{trial.effect(0)}."
    )
    return trial.cause(0, "could-be-quicker", text)
