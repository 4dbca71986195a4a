"""Why an activity is left out."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from winze.model.analysis.explanation import Cause
from winze.model.clock import MINUTE
from winze.model.pace import allowed_pace, pace_step, slowed_days
from winze.model.placement import Placed
from winze.model.project import Activity, GroupRule, Objective
from winze.model.rules.links import held_until
from winze.model.spelling import listed
from winze.solvers.explain import ties
from winze.solvers.explain.laid_out import LaidOutSchedule, Tries, figure
from winze.solvers.explain.room import Room
from winze.solvers.explain.ties import as_for
from winze.solvers.explain.trial import OWN_VALUE, Trial, run_trial, times_to_try

_MOST_OBSTACLES = 3
_QUICK_LOOK = 97  # one start in so many is tried first: as a rule, one of them fits
_WEEKLY = 7
_MOST_TRIED = 10  # of the left-out work that an activity needs, in search of a first cause

_PACES = 5  # that are tried, of work that has a range
_UNITS = 2**29  # that all the values together are scaled to: the flow is in 32-bit integers


class LeftOut:
    def __init__(self, scene: LaidOutSchedule, room: Room) -> None:
        self._scene, self._room = scene, room
        self._could_pay = could_pay(scene) if len(scene.done) < len(scene.activities) else set()
        self._soonest = dict(scene.done)  # of the work left out: with no limits, after the rest
        for activity in scene.network.in_order:
            if activity.id not in scene.done:
                self._soonest[activity.id] = self._placed_soonest(activity.id)

        self._obstacles: dict[str, list[Cause]] = {}
        self._richest: dict[str, str] = {}  # of the left-out work after each, the best earner
        for activity in reversed(scene.network.in_order):
            if activity.id not in scene.done:
                after = [k.successor for k in scene.network.out_of[activity.id]]
                if best := self._best_earner([*after, *map(self._richest.get, after)]):
                    self._richest[activity.id] = best

    def causes(self, id_: str, *, follow: bool = True) -> Iterator[Cause]:
        """The main one first; each is worked out only when asked for.

        With `follow`, the cause of the work that would have to pay for it comes too.
        """
        scene, missing = self._scene, self._missing(id_)
        if scene.activities[id_].purchase:
            gains = None if missing else self._could_be_done(id_)
            yield gains or self._not_bought(scene.activities[id_])
        elif cause := self._ruled_out(id_) or (None if missing else self._could_be_done(id_)):
            yield cause
        elif id_ not in self._could_pay:
            yield self._never_pays(id_)
        elif scene.best_worth(id_) <= 0 and (earner := self._richest.get(id_)):
            yield from self._leads_only_to(id_, earner)
            yield from self._no_place(id_)[:1]
        elif missing:
            yield from self._no_place(id_)
            yield from self._not_alone(_lacks(id_, missing), follow)
        else:
            yield from self._no_place(id_) or self._has_a_place(id_, follow)

    def _not_bought(self, offer: Activity) -> Cause:
        limits = (k.name for k in self._scene.project.limits if offer.purchase in dict(k.raised_by))
        raised = next(limits, None)
        text = (
            f"It {self._brings(self._scene.best_worth(offer.id))}, and this schedule does without "
            f"what it adds to {raised}. For what it would earn, ask what if it had to start."
        )
        return Cause(code="not-bought", message=text, subject=offer.id, rule=raised)

    def _could_be_done(self, id_: str) -> Cause | None:
        trial = self._trial(id_)
        if (best := trial.best_free()) is None or trial.gains[best] <= trial.noise:
            return None
        text = (
            f"Nothing keeps it out: it could start on {self._scene.day(trial.begin(best))}"
            f"{_taking(trial)} with no other work moved, which would {trial.effect(best)}."
        )
        return trial.cause(best, "could-be-done", text)

    def _no_place(self, id_: str) -> list[Cause]:
        """What blocks every start, even if all the left-out work that it needs were done."""
        if id_ not in self._obstacles:
            causes = []
            if not self._trial(id_, every=_QUICK_LOOK).with_followers_added().free.any():
                trial = self._trial(id_).with_followers_added()
                if not trial.free.any():
                    causes = self._blocked(trial) if len(trial) else [self._no_start(id_)]
            self._obstacles[id_] = causes
        return self._obstacles[id_]

    def _has_a_place(self, id_: str, follow: bool) -> list[Cause]:
        trial = self._trial(id_)
        if (best := trial.best_free()) is not None:
            return [self._no_gain(trial, best)]
        which = int(trial.with_followers_added().free.argmax())
        cause = next(o for o in trial.obstacles if o.blocks[which]).describe(trial.begin(which))
        text = f"It cannot be added alone. {cause.message}"
        cause = replace(cause, message=text, days=trial.tries.days)
        return self._not_alone(cause, follow)

    def _placed_soonest(self, id_: str) -> Placed:
        scene, activity = self._scene, self._scene.activities[id_]
        start, finish = max(activity.earliest_start or 0.0, 0.0), -math.inf
        for ways in ties.needs(scene, id_):
            until = min(held_until(scene.timetable, k, self._soonest[k.predecessor]) for k in ways)
            if all(link.type[1] == "S" for link in ways):
                start = max(start, until)
            else:
                finish = max(finish, until)
        start = scene.network.first_open(activity, start)
        finish = max(finish, scene.timetable.finish(activity, start))
        placed = Placed.at(scene.timetable, scene.places[id_], activity, start)
        return placed._replace(sections=[(start, finish)], finish=finish)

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

    def _trial(self, id_: str, every: int = 1) -> Trial:
        """At the quickest pace that has a free start, or else at the slowest that has any start."""
        scene, activity = self._scene, self._scene.activities[id_]
        best: Trial | None = None
        for days in (None, *_slower(scene, activity)):
            tries = Tries(activity, scene.clock(activity), None, 0, np.zeros(0), days)
            begins = times_to_try(
                scene, tries, self._soonest[id_].start, scene.project.horizon_days
            )
            trial = run_trial(scene, self._room, tries.at(begins[::every]))
            best = trial if best is None or len(trial) else best
            if trial.with_followers_added().free.any():
                break
        assert best is not None
        return best

    def _blocked(self, trial: Trial) -> list[Cause]:
        scene, causes = self._scene, []
        for cause in trial.causes(_MOST_OBSTACLES):
            lead = f"If it started on {scene.day(cause.tried or 0.0)}{_taking(trial).rstrip(',')}: "
            causes.append(replace(cause, message=lead + cause.message))
        tried = "" if scene.whole_days else " that was tried"
        paces = ", at any pace that was tried" * (trial.tries.activity.slowest > 1)
        reach = (
            f"No start{tried} from {scene.day(trial.begin(0))} to {scene.day(trial.begin(-1))} "
            f"fits beside the work that is scheduled{paces}."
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
        if needed or id_ in self._richest:
            text += ". No other work that this would open up makes good the loss"
            if scene.project.objective == Objective.NPV:
                text += ", even before discounting"
        else:
            text += ". Nothing left out that earns comes after it"
        if len(scene.eras) > 1 and scene.project.objective == Objective.NPV:
            text += ". These figures are at the best of the prices"
        if self._room.ore_of(id_) and scene.project.objective == Objective.NPV:
            text += ". Its ore is counted at its best destination, as if that had room"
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

    def _best_earner(self, ids: Iterable[str | None]) -> str | None:
        """Of those that are left out and earn: by choice one that could pay, and the richest."""
        worth, done = self._scene.best_worth, self._scene.done
        earners = [id_ for id_ in dict.fromkeys(ids) if id_ and id_ not in done and worth(id_) > 0]
        return max(earners, key=lambda id_: (id_ in self._could_pay, worth(id_)), default=None)

    def _leads_only_to(self, id_: str, earner: str) -> Iterator[Cause]:
        scene = self._scene
        text = (
            f"It {self._brings(scene.best_worth(id_))}, and the work that it opens up is left out "
            f"too. The richest of that is {scene.called(earner)}."
        )
        yield Cause(code="opens-nothing", message=text, subject=id_, activities=(earner,))
        yield as_for(next(self.causes(earner, follow=False)))

    def _not_alone(self, own: Cause, follow: bool) -> list[Cause]:
        """`own` names left-out work that it needs. This adds why that work may be left out."""
        scene, id_, text, ids = self._scene, own.subject, own.message, own.activities
        needed = self._needed(id_)
        if own.code == "must-follow":  # within a max lag, perhaps
            needed = list(dict.fromkeys([*ids, *needed]))
        total = scene.best_worth(id_) + sum(map(scene.best_worth, needed))
        first = self._first_stuck(needed)
        if first is None and total:
            text += f" With all that it needs, it {self._brings(total)} before discounting."
            text += self._less_for_its_ore(id_) if total > 0 else ""
        if first is None and total < 0:
            sharer = self._best_earner(map(self._richest.get, (id_, *needed)))
            if follow and sharer is not None and sharer != id_:
                text += (
                    " So it could pay only together with other work that is left out. "
                    f"The richest of that is {scene.called(sharer)}."
                )
                first, ids = next(self.causes(sharer, follow=False)), (*ids, sharer)
        elif first is None:
            text += " No single rule was found that keeps them out: ask what if it had to start."
        own = replace(own, message=text, activities=ids)
        if first is None:
            return [own]
        return [own, as_for(first)] if follow else [_joined(own, as_for(first))]

    def _less_for_its_ore(self, id_: str) -> str:
        if not self._room.ore_of(id_) or self._scene.project.objective != Objective.NPV:
            return ""
        trial = self._trial(id_, every=_WEEKLY).with_followers_added()
        remark = "" if (best := trial.best_free()) is None else trial.remark(best)
        return remark and f" That counts its ore as if it had room.{remark}"

    def _first_stuck(self, needed: list[str]) -> Cause | None:
        """The cause of some of this work that has no place. The richest needs the most room."""
        for other in needed:
            if cause := self._ruled_out(other):
                return cause
        by_worth = sorted(needed, key=lambda other: -abs(self._scene.best_worth(other)))
        for other in dict.fromkeys([*needed[:3], *by_worth[:_MOST_TRIED]]):
            if causes := self._no_place(other):
                return causes[0]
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


def _slower(scene: LaidOutSchedule, activity: Activity) -> list[float]:
    """A few durations over its range, the slowest last."""
    if activity.slowest == 1:
        return []
    step, wanted = (
        pace_step([activity], scene.whole_days),
        np.geomspace(1, activity.slowest, _PACES),
    )
    paces = {allowed_pace(float(pace), activity.slowest, step) for pace in wanted[1:]} - {1.0}
    return [slowed_days(activity.duration_days, pace, scene.whole_days) for pace in sorted(paces)]


def _taking(trial: Trial) -> str:
    days = trial.tries.days
    return "" if days is None else f", slowed to {trial.scene.length(days)},"


def _lacks(id_: str, missing: list[list[str]]) -> Cause:
    names = list(dict.fromkeys(" or ".join(dict.fromkeys(ids)) for ids in missing))
    verb = "is" if len(names) == len(set(missing[0])) == 1 else "are"
    text = f"It needs {listed(names)}, which {verb} left out."
    ids = tuple(dict.fromkeys(other for ids in missing for other in ids))
    return Cause(code="predecessor-left-out", message=text, subject=id_, activities=ids)


def _joined(cause: Cause, behind: Cause) -> Cause:
    message, named = f"{cause.message} {behind.message}", (*cause.activities, behind.subject)
    return replace(cause, message=message, activities=tuple(dict.fromkeys(named)))


def could_pay(scene: LaidOutSchedule) -> set[str]:
    """The largest of the most valuable sets that hold all that each of their members needs.

    Whatever lies outside it loses money with the work that it needs, however that is shared.
    Values are rounded up, and ways in and max lags are taken as free, so that this errs to hope.
    """
    ids = [id_ for id_ in scene.activities if id_ not in scene.done]
    number = {id_: k for k, id_ in enumerate(ids)}
    worths = np.array([scene.best_worth(id_) for id_ in ids])
    if not (worths < 0).any():
        return set(ids)
    units = np.ceil(worths * (_UNITS / np.abs(worths).sum())).astype(np.int64)
    needs = set()
    for link in scene.network.project.links:
        first, then = number.get(link.predecessor), number.get(link.successor)
        if first is not None and then is not None and not link.any_of:
            needs.update([(then, first), (first, then)] if link.must_follow else [(then, first)])
    source, sink = len(ids), len(ids) + 1
    arcs = [(*need, 2 * _UNITS - 1) for need in needs]
    arcs += [(source, k, u) if u > 0 else (k, sink, -u) for k, u in enumerate(units.tolist())]
    tails, heads, capacities = np.array(arcs, dtype=np.int32).T
    graph = csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
    spare = graph - maximum_flow(graph, source, sink).flow
    spare.eliminate_zeros()
    losing = set(breadth_first_order(spare.T.tocsr(), sink, return_predecessors=False).tolist())
    return {id_ for k, id_ in enumerate(ids) if k not in losing}
