"""Why an activity that is done starts when it does, and resumes when it does."""

import math
from dataclasses import replace

import numpy as np

from winze.model.analysis.explanation import Cause
from winze.model.clock import MINUTE, NOISE, snap_to_minute
from winze.model.placement import Placed
from winze.model.rules.links import held_until
from winze.solvers.explain import ties
from winze.solvers.explain.laid_out import LaidOutSchedule, Tries
from winze.solvers.explain.room import Room
from winze.solvers.explain.ties import as_for, closed_days, waits_for
from winze.solvers.explain.trial import Trial, on_grid, run_trial, times_to_try, trial_between

_MOST_OBSTACLES = 3
_MOST_PAUSES = 12
_MOST_ROOTS = 6  # of chains, looked at for one that is held
_MOST_LOOKED_BEHIND = 10  # links of a chain
_NOT_HELD = ("later-is-cheaper", "could-be-earlier")


class Dated:
    def __init__(self, scene: LaidOutSchedule, room: Room) -> None:
        self._scene, self._room = scene, room
        self._planned = {a.id: a for a in (scene.project.planned or scene.project).activities}
        self._holders: dict[str, list[Cause]] = {}

    def explain(self, placed: Placed) -> tuple[list[Cause], list[Cause]]:
        """Its causes, and the chain behind them if a link holds it."""
        causes = self._causes(placed)
        chain = self._chain(causes)
        if chain and causes[0].code == "link":
            causes = [chain[0], *(cause for cause in causes if cause is not chain[0])]
        if not chain:
            return causes, chain
        behind = self._behind_its_link(chain[0])
        if chain[-1].code not in _NOT_HELD:
            return [*causes, *behind], chain
        # Work ahead that is only timed to suit it is not what holds it.
        if behind:
            return [*behind, *causes], chain
        for link in chain[1:-1][:_MOST_LOOKED_BEHIND]:
            if behind := self._behind_its_link(link):
                return [*causes, as_for(behind[0])], chain
        return causes, chain

    def _chain(self, causes: list[Cause]) -> list[Cause]:
        """Back along the tight links, by choice to an activity that something really holds."""
        waiting = _links_among(causes)[::-1]
        reached_by: dict[str, Cause] = {}
        roots: list[Cause] = []
        while waiting and len(roots) < _MOST_ROOTS:
            link = waiting.pop()
            if (id_ := link.activities[0]) in reached_by:
                continue
            reached_by[id_], before = link, self._scene.done[id_]
            if further := _links_among(self._held_by(before)):
                waiting += further[::-1]
                continue
            roots.append(self._causes(before)[0])
            if roots[-1].code not in _NOT_HELD:
                roots = roots[-1:]
                break
        chain = roots[:1]
        while chain and chain[-1].subject in reached_by:
            chain.append(reached_by[chain[-1].subject])
        return chain[::-1]

    def pauses(self, placed: Placed) -> list[Cause]:
        scene, causes = self._scene, []
        for stretch, (_, stopped) in enumerate(placed.sections[:-1][:_MOST_PAUSES], 1):
            resumes = placed.sections[stretch][0]
            if resumes - stopped < scene.notable - NOISE:
                continue
            trial = self._trial(placed, stretch, resumes - scene.notable, stopped)
            pause = f"It pauses from {scene.day(stopped)} until {scene.day(resumes)}."
            if len(trial):
                cause = self._verdict(trial, "resume")[0]
            else:
                cause = self._no_time(placed, stretch, stopped, resumes)
            causes.append(replace(cause, message=f"{pause} {cause.message}"))
        return causes

    def _causes(self, placed: Placed) -> list[Cause]:
        if holders := self._held_by(placed):
            return holders
        trial = self._trial(placed, 0, placed.start - self._scene.notable, -1.0)
        if not len(trial):  # only a date that breaks a rule leaves nothing to try
            end = self._scene.end(ties.last_finish(self._scene, placed.activity))
            text = f"No earlier start ends by {end} and keeps its links."
            return [Cause(code="too-late", message=text, subject=placed.activity.id)]
        causes = self._verdict(trial, "start")
        if causes[0].code == "later-is-cheaper":
            causes += self._why_not_later(placed)
        return causes

    def _held_by(self, placed: Placed) -> list[Cause]:
        """The dates, calendars and links that rule out every earlier start."""
        id_ = placed.activity.id
        if id_ not in self._holders:
            self._holders[id_] = self._find_holders(placed)
        return self._holders[id_]

    def _find_holders(self, placed: Placed) -> list[Cause]:
        scene, activity, start = self._scene, placed.activity, placed.start
        if activity.fixed_start is not None:
            return [Cause(code="fixed-start", message=self._why_fixed(placed), subject=activity.id)]
        nearest = tried = on_grid(scene, start - scene.notable)
        while activity.duration_days and not scene.timetable.is_open(activity, tried):
            tried = math.floor(tried) - scene.grain
        causes = self._not_before(placed, tried)
        if causes and tried < nearest and not self._not_before(placed, nearest):
            closed = closed_days(scene, activity, math.floor(tried) + 1, math.floor(nearest) + 1)
            causes.insert(0, replace(closed, tried=nearest))
        return causes

    def _not_before(self, placed: Placed, tried: float) -> list[Cause]:
        scene, activity, causes = self._scene, placed.activity, []
        finish = (
            placed.finish
            if placed.pauses
            else scene.timetable.finish(activity, tried, (), placed.durations)
        )
        for ways in ties.needs(scene, activity.id):
            if link := ties.first_way_in(scene, ways, tried, finish):
                until = held_until(scene.timetable, link, scene.done[link.predecessor])
                causes.append(waits_for(scene, link, until, tried))
        earliest = activity.earliest_start
        if earliest is not None and earliest > 0 and tried < snap_to_minute(earliest):
            text = self._why_not_sooner(activity.id, earliest)
            causes.insert(
                0, Cause(code="earliest-start", message=text, subject=activity.id, tried=tried)
            )
        elif tried < 0 and (not causes or placed.start < scene.notable):
            text = f"Nothing can start before the project does, on {scene.day(0)}."
            return [Cause(code="project-start", message=text, subject=activity.id, tried=tried)]
        return causes

    def _why_not_sooner(self, id_: str, earliest: float) -> str:
        """A re-forecast gives work an earliest start that the planner's table does not have."""
        scene, day = self._scene, self._scene.day(earliest)
        forecast = scene.project.forecast
        if forecast and self._planned[id_].earliest_start != earliest:
            if earliest == forecast.status_day:
                return f"It has not begun, so it cannot start before the status date, {day}."
            if earliest == (forecast.status_day or 0) + forecast.frozen_days:
                return f"Only frozen work may start before {day}, when the frozen stretch is over."
        return f"Its earliest start is {day}."

    def _why_fixed(self, placed: Placed) -> str:
        scene, activity = self._scene, placed.activity
        day = scene.day(activity.fixed_start or 0.0)
        if activity.part is not None:
            if activity.part.is_done:
                return "It has been done: its dates are the actual ones."
            return f"It is under way, and what is left of it goes on from {day}."
        if self._planned[activity.id].fixed_start is None:
            return f"It lies in the frozen first stretch of the last plan, which fixes it at {day}."
        return f"Its start is fixed at {day}."

    def _trial(self, placed: Placed, stretch: int, near: float, far: float) -> Trial:
        return trial_between(self._scene, self._room, placed, stretch, near, far)

    def _verdict(self, trial: Trial, verb: str) -> list[Cause]:
        """What a trial of earlier times comes to. `verb` is "start" or "resume"."""
        scene, best = self._scene, trial.best_free()
        if best is not None and trial.gains[best] >= -trial.noise:
            text = (
                f"Nothing holds it: it could {verb} on {scene.day(trial.begin(best))} with no "
                f"other work moved, which would {trial.effect(best)}."
            )
            return [trial.cause(best, "could-be-earlier", text)]
        blocked = trial.causes(_MOST_OBSTACLES)
        blocked = [
            _led_by(cause, f"To {verb} on {scene.day(cause.tried or 0)}") for cause in blocked
        ]
        if best is None and not (trial.gains.max() < -trial.noise and self._is_loose(trial)):
            return [_with_reach(trial, blocked[0]), *blocked[1:]]
        cheaper = _cheaper(trial, verb)
        if trial.free[0] or self._is_loose(trial):
            return [cheaper, *blocked[:1]] if not trial.free[0] else [cheaper]
        return [*blocked, cheaper]

    def _is_loose(self, trial: Trial) -> bool:
        """Whether it loses by moving up, and no successor would be let start any sooner by it."""
        scene, now = self._scene, trial.tries.now
        if now is None or trial.gains[0] >= -trial.noise:
            return False
        for link in scene.network.out_of[now.activity.id]:
            then = scene.done.get(link.successor)
            holders = self._held_by(then) if then else []
            if any(cause.activities == (now.activity.id,) for cause in holders):
                return False
        return True

    def _why_not_later(self, placed: Placed) -> list[Cause]:
        scene, activity = self._scene, placed.activity
        trial = self._trial(placed, 0, placed.start + scene.notable, scene.project.horizon_days + 1)
        if not len(trial):
            if placed.pauses:
                return []
            end = scene.end(ties.last_finish(scene, activity))
            text = f"It is as late as it can be: it must finish by {end}."
            return [Cause(code="too-late", message=text, subject=activity.id)]
        best = trial.best_free()
        if best is not None and trial.gains[best] > trial.noise:
            text = (
                f"It could be later still: a start on {scene.day(trial.begin(best))}, with no "
                f"other work moved, would {trial.effect(best)}."
            )
            return [trial.cause(best, "could-be-later", text)]
        if trial.free[0]:
            return []
        return [_led_by(trial.causes(1)[0], f"To start later, on {scene.day(trial.begin(0))}")]

    def _behind_its_link(self, link: Cause) -> list[Cause]:
        """What else would stop an activity if its predecessors were ready a little sooner."""
        scene, placed, tried = self._scene, self._scene.done[link.subject], link.tried or 0.0
        tries = Tries(placed.activity, scene.clock(placed.activity), placed, 0, np.array([tried]))
        trial = run_trial(scene, self._room, tries, heed_links=False)
        ahead = {other for cause in self._held_by(placed) for other in cause.activities}
        causes = (obstacle.describe(tried) for obstacle in trial.obstacles)
        # A predecessor that finished sooner would no longer be in the way.
        cause = next((cause for cause in causes if ahead.isdisjoint(cause.activities)), None)
        lead = f"To start on {scene.day(tried)}, even if its links allowed"
        return [_led_by(cause, lead)] if cause else []

    def _no_time(self, placed: Placed, stretch: int, stopped: float, resumes: float) -> Cause:
        """Why a stretch has no earlier time to try."""
        scene, activity = self._scene, placed.activity
        tries = Tries(activity, scene.clock(activity), placed, stretch, np.zeros(0))
        tries = tries.at(times_to_try(scene, tries, max(resumes - scene.notable, stopped), stopped))
        tries = tries.at(tries.begins[ties.within_its_dates(scene, tries)])
        for obstacle in ties.from_predecessors(scene, tries):
            if obstacle.blocks[:1].any():
                return obstacle.describe(float(tries.begins[0]))
        if (
            resumes - stopped >= 1 - NOISE
            and scene.timetable.worked(activity, stopped, resumes) < MINUTE
        ):
            return closed_days(scene, activity, stopped + NOISE, resumes - NOISE)
        return Cause(
            code="too-late", message="It has no earlier time to resume.", subject=activity.id
        )


def _links_among(causes: list[Cause]) -> list[Cause]:
    """The links to follow back, unless a date of its own holds it just as much."""
    links = [cause for cause in causes if cause.code == "link"]
    return links if links and causes[0].code in ("link", "calendar") else []


def _cheaper(trial: Trial, verb: str) -> Cause:
    """The loss at the first free time a day or more earlier, or else at the furthest."""
    scene, begins = trial.scene, trial.tries.begins
    choices = np.flatnonzero(trial.free) if trial.free.any() else np.arange(len(trial))
    a_day_earlier = choices[begins[choices] <= begins[0] + scene.notable - 1 + NOISE]
    which = int(a_day_earlier[0] if len(a_day_earlier) else choices[-1])
    text = (
        f"Later is cheaper: to {verb} on {scene.day(trial.begin(which))} would "
        f"{trial.effect(which)}, {trial.why_it_loses(which)}."
    )
    return trial.cause(which, "later-is-cheaper", text)


def _led_by(cause: Cause, lead: str) -> Cause:
    message = cause.message.replace("Its ore has", "its ore has")
    message = (
        f"i{message[1:]}"
        if message.startswith("It ") and cause.code not in ("limit", "machine")
        else message
    )
    return replace(cause, message=f"{lead}: {message}")


def _with_reach(trial: Trial, cause: Cause) -> Cause:
    """Says that the first obstacle is one of those that block every try."""
    tried = "" if trial.scene.whole_days else " that was tried"
    return replace(cause, message=f"No earlier time{tried} fits. {cause.message}")
