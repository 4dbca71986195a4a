"""Why an activity is left out."""

import math
from dataclasses import replace

import numpy as np

from winze.model.clock import MINUTE
from winze.model.explanation import Cause
from winze.model.placement import Placed
from winze.model.project import GroupRule, Objective
from winze.model.spelling import listed
from winze.solvers.explain import ties, wording
from winze.solvers.explain.paying import could_pay
from winze.solvers.explain.room import Room
from winze.solvers.explain.scene import Scene, figure
from winze.solvers.explain.trial import OWN_VALUE, Trial, run_trial, times_to_try
from winze.solvers.explain.tries import Tries

_MOST_OBSTACLES = 3
_MOST_FOLLOWED = 40  # links from one left-out activity to the next, in search of a first cause


class LeftOut:
    def __init__(self, scene: Scene, room: Room) -> None:
        self._scene, self._room = scene, room
        self._could_pay = could_pay(scene) if len(scene.done) < len(scene.activities) else set()
        self._soonest = dict(scene.done)  # of the work left out: with no limits, after the rest
        for activity in scene.network.in_order:
            if activity.id not in scene.done:
                self._soonest[activity.id] = self._placed_soonest(activity.id)

    def explain(self, id_: str) -> list[Cause]:
        scene = self._scene
        if cause := self._ruled_out(id_):
            return [cause]
        missing, trial = self._missing(id_), self._trial(id_)
        best = trial.best_free()
        if not missing and best is not None and trial.gains[best] > trial.noise:
            text = (
                f"Nothing keeps it out: it could start on {scene.day(trial.begin(best))} with no "
                f"other work moved, which would {trial.effect(best)}."
            )
            return [trial.cause(best, "could-be-done", text)]
        if id_ not in self._could_pay:
            return [self._never_pays(id_)]
        if not len(trial):
            return [self._no_start(id_)]
        blocked = self._blocked(trial) if best is None else []
        if scene.best_worth(id_) <= 0 and (earner := self._earner_after(id_)):
            return [*self._leads_only_to(id_, earner), *blocked[:1]]
        if missing:
            return [*blocked, *self._needs(id_, missing)]
        if best is None:
            return blocked
        return [self._no_gain(trial, best)]

    def _placed_soonest(self, id_: str) -> Placed:
        scene, activity = self._scene, self._scene.activities[id_]
        start, finish = max(activity.earliest_start or 0.0, 0.0), -math.inf
        for ways in ties.needs(scene, id_):
            until = min(ties.held_until(scene, k, self._soonest[k.predecessor]) for k in ways)
            if all(link.type[1] == "S" for link in ways):
                start = max(start, until)
            else:
                finish = max(finish, until)
        start = scene.network.first_open(activity, start)
        finish = max(finish, scene.timetable.finish(activity, start))
        return Placed(scene.places[id_], activity, start, (), [(start, finish)], finish)

    def _ruled_out(self, id_: str) -> Cause | None:
        """What keeps it out whatever it is worth, and whatever room the limits have."""
        scene, activity = self._scene, self._scene.activities[id_]
        for group in scene.groups[id_]:
            chosen = [other for other in group.members if other in scene.done]
            if group.rule == GroupRule.AT_MOST_ONE and chosen:
                text = (
                    f"{scene.called(chosen[0])} is done instead, and {group.name} allows only one."
                )
                return Cause(
                    code="group",
                    message=text,
                    subject=id_,
                    activities=(chosen[0],),
                    rule=group.name,
                )
        soonest, last = self._soonest[id_], ties.last_finish(scene, activity)
        if soonest.finish <= last + MINUTE:
            return None
        before = [link.predecessor for link in scene.network.into[id_]]
        driver = sorted(before, key=lambda other: -self._soonest[other].finish)[:1]
        end = "its deadline" if last < scene.project.horizon_days else "the end of the horizon"
        after = ", after the work ahead of it as that is scheduled," if before else ""
        text = (
            f"There is no time for it. Even with no limits{after or ','} it could not finish "
            f"before {scene.end(soonest.finish)}, which is past {end} ({scene.end(last)})."
        )
        return Cause(code="too-late", message=text, subject=id_, activities=tuple(driver))

    def _no_start(self, id_: str) -> Cause:
        scene = self._scene
        last = scene.end(ties.last_finish(scene, scene.activities[id_]))
        text = (
            f"There is no time for it: no start that its links and calendars allow ends by {last}."
        )
        return Cause(code="too-late", message=text, subject=id_)

    def _missing(self, id_: str) -> list[list[str]]:
        """Its left-out predecessors, in sets of which it needs one."""
        sets = ([link.predecessor for link in ways] for ways in ties.needs(self._scene, id_))
        return [ids for ids in sets if self._scene.done.keys().isdisjoint(ids)]

    def _trial(self, id_: str) -> Trial:
        scene, activity = self._scene, self._scene.activities[id_]
        tries = Tries(activity, scene.clock(activity), None, 0, np.zeros(0))
        begins = times_to_try(scene, tries, self._soonest[id_].start, scene.project.horizon_days)
        return run_trial(scene, self._room, tries.at(begins))

    def _blocked(self, trial: Trial) -> list[Cause]:
        scene, causes = self._scene, []
        for cause in trial.causes(_MOST_OBSTACLES):
            lead = f"If it started on {scene.day(cause.tried or 0.0)}: "
            causes.append(replace(cause, message=lead + cause.message))
        tried = "" if scene.whole_days else " that was tried"
        reach = (
            f"No start{tried} from {scene.day(trial.begin(0))} to {scene.day(trial.begin(-1))} "
            "fits beside the work that is scheduled."
        )
        return [replace(causes[0], message=f"{reach} {causes[0].message}"), *causes[1:]]

    def _needed(self, id_: str) -> list[str]:
        """The other left-out work without which it cannot be done."""
        network, found, seen = self._scene.network, [id_], {id_}
        for each in found:
            others = [link.predecessor for link in network.into[each] if not link.any_of]
            others += [link.successor for link in network.out_of[each] if link.must_follow]
            for other in others:
                if other not in seen and other not in self._scene.done:
                    seen.add(other)
                    found.append(other)
        return found[1:]

    def _never_pays(self, id_: str) -> Cause:
        scene = self._scene
        needed = [other for other in self._needed(id_) if other not in self._could_pay]
        own, theirs = scene.best_worth(id_), sum(map(scene.best_worth, needed))
        text = f"It does not pay. It {self._brings(own)}"
        if needed:
            whole = "which" if len(needed) == 1 else "which on balance"
            text += f", and needs {listed(needed)}, {whole} {self._brings(theirs, len(needed) > 1)}"
        if needed or self._earner_after(id_):
            text += ". No other work that this would open up makes good the loss"
            if scene.project.objective == Objective.NPV:
                text += ", even before discounting"
        else:
            text += ". Nothing left out that earns comes after it"
        if len(scene.eras) > 1 and scene.project.objective == Objective.NPV:
            text += ". These figures are at the best of the prices"
        return Cause(
            code="does-not-pay",
            message=f"{text}.",
            subject=id_,
            activities=tuple(needed),
            change=own + theirs,
        )

    def _brings(self, worth: float, plural: bool = False) -> str:
        project, ending = self._scene.project, "" if plural else "s"
        if project.objective == Objective.QUANTITY:
            return f"add{ending} {figure(worth)} {project.objective_quantity}"
        if not worth:
            return f"earn{ending} nothing"
        return f"{'earn' if worth > 0 else 'cost'}{ending} {figure(abs(worth))}"

    def _earner_after(self, id_: str) -> str | None:
        """The nearest left-out activity that follows it and earns; one that could pay, if any."""
        scene, found, seen, fallback = self._scene, [id_], {id_}, None
        for each in found:
            for link in scene.network.out_of[each]:
                if (then := link.successor) in seen or then in scene.done:
                    continue
                seen.add(then)
                found.append(then)
                if scene.best_worth(then) > 0:
                    if then in self._could_pay or id_ not in self._could_pay:
                        return then
                    fallback = fallback or then
        return fallback

    def _leads_only_to(self, id_: str, earner: str) -> list[Cause]:
        scene = self._scene
        text = (
            f"It {self._brings(scene.best_worth(id_))}, and the work that it opens up is left out "
            f"too. The nearest that earns is {scene.called(earner)}."
        )
        own = Cause(code="opens-nothing", message=text, subject=id_, activities=(earner,))
        return [own, wording.as_for(self.explain(earner)[0])]

    def _needs(self, id_: str, missing: list[list[str]]) -> list[Cause]:
        scene = self._scene
        names = list(dict.fromkeys(" or ".join(dict.fromkeys(ids)) for ids in missing))
        verb = "is" if len(names) == len(set(missing[0])) == 1 else "are"
        text = f"It needs {listed(names)}, which {verb} left out."
        ids = tuple(dict.fromkeys(other for ids in missing for other in ids))
        first = self._first_stuck(id_)
        if first is None:
            needed = self._needed(id_)
            total = scene.best_worth(id_) + sum(map(scene.best_worth, needed))
            if scene.project.objective in (Objective.NPV, Objective.QUANTITY):
                text += f" With all that it needs, it {self._brings(total)} before discounting."
            text += " No single rule was found that keeps them out: ask what if it had to start."
        own = Cause(code="predecessor-left-out", message=text, subject=id_, activities=ids)
        return [own, wording.as_for(first)] if first else [own]

    def _first_stuck(self, id_: str) -> Cause | None:
        """The cause of some work that it needs and that has no place, if there is any."""
        needed = self._needed(id_)
        for other in needed:
            if cause := self._ruled_out(other):
                return cause
        for other in needed[:_MOST_FOLLOWED]:
            trial = self._trial(other)
            if len(trial) and trial.best_free() is None:
                cause = self._blocked(trial)[0]
                if cause.code != "must-follow":
                    return cause
        return None

    def _no_gain(self, trial: Trial, best: int) -> Cause:
        scene, part = self._scene, trial.dearest_part(best)
        text = (
            f"No rule needs it, and doing it gains nothing. At the best start that was tried, "
            f"{scene.day(trial.begin(best))}, it would {trial.effect(best)}"
        )
        if part != OWN_VALUE and trial.gains[best] < -trial.noise:
            text += f", through {part}"
        return trial.cause(best, "no-gain", f"{text}.")
