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
from winze.solvers.explain.trial import run_trial

_MOST_STRETCHES = 6
_QUICKER = 0.95  # of its days: the pace that is tried, where times are in minutes


def why_slowed(scene: LaidOutSchedule, room: Room, placed: Placed) -> Iterator[Cause]:
    """Each slowed stretch is tried at its quickest, and a little quicker, from the same start."""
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
            paces = dict.fromkeys((now.work, _quicker(scene, now)))
            cause, *nearer = (_verdict(scene, room, now.taking(days)) for days in paces)
            if nearer and nearer[0].code == "could-be-quicker" != cause.code:
                days = scene.length(nearer[0].days or 0.0)
                cause = replace(cause, message=f"{cause.message} It could take {days} as it is.")
            yield replace(cause, message=f"{lead} {cause.message}")


def _quicker(scene: LaidOutSchedule, now: Tries) -> float:
    if not scene.whole_days:
        return max(min(_QUICKER * now.length, now.length - scene.grain), now.work)
    step = pace_step([now.activity], whole_days=True) * now.work
    return float(round(max((math.ceil(now.length / step - 1e-6) - 1) * step, now.work)))


def _verdict(scene: LaidOutSchedule, room: Room, tries: Tries) -> Cause:
    begin, quicker = float(tries.begins[0]), f"take {scene.length(tries.length)}"
    trial = run_trial(scene, room, tries, heed_links=False)
    obstacles = [
        o for o in (*trial.obstacles, *ties.from_predecessors(scene, tries)) if o.blocks[0]
    ]
    loses = trial.gains[0] < -trial.noise
    # A full limit is a cause. A tie to work that is only timed to suit it comes last.
    obstacles.sort(key=lambda obstacle: obstacle.over is None)
    if obstacles and (obstacles[0].over or not loses):
        cause = obstacles[0].describe(begin)
        return replace(cause, message=f"To {quicker}: {cause.message}", days=tries.days)
    if loses:
        text = f"Slower is cheaper: to {quicker} would {trial.effect(0)}, {trial.why_it_loses(0)}."
        return trial.cause(0, "slower-is-cheaper", text)
    text = (
        f"Nothing holds it: it could {quicker} with no other work moved, which would "
        f"{trial.effect(0)}."
    )
    return trial.cause(0, "could-be-quicker", text)
