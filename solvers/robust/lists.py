"""Joint schedules from an order of the activities, and tidying them for value."""

from collections.abc import Iterator

import numpy as np

from winze.solvers.core.arrays import ALWAYS, OUT, Floats, Ints, groups_of
from winze.solvers.core.jit import called, hot
from winze.solvers.core.links import ready
from winze.solvers.core.load import add_use, closed_on_time, is_feasible, load_of, worth_of
from winze.solvers.core.problem import NO_CLOSE, Guide, Plan, Problem
from winze.solvers.robust.joint import Joint
from winze.solvers.robust.parting import Parting
from winze.solvers.search.edit import first_chosen, last_start, mended, obey_links
from winze.solvers.search.placing import lift_keys, mean_starts, room, shift_for_value

_RETRIES = 20  # for max lags
_PATIENT_TRIES, _TRIES = 3, 10  # for scenarios that part too soon; the last ties them for ever
_ROUNDS = 2

PLACE, ADVANCE, DELAY = range(3)


class Lister:
    """Its methods take the joint problem with any weights, and with any further links."""

    def __init__(self, joint: Joint, parting: Parting) -> None:
        self._parting, self._joint = parting, joint
        self._first = np.append(
            np.flatnonzero(np.diff(joint.activity, prepend=-2)), len(joint.world)
        )
        self._bundle = groups_of(self._first)
        self._ranges = np.column_stack((self._first[:-1], self._first[1:]))
        self._is_work = self._first[:-1] != joint.problem.close
        links = joint.problem.links
        back = (links.until < ALWAYS) & (self._bundle[links.before] != self._bundle[links.after])
        self._points_back = bool(back.any())

    def guided(self, problem: Problem, guide: Guide) -> Iterator[Ints]:
        """By the baseline's mean start in the relaxation; then by other readings of it."""
        mean = mean_starts(guide, 0.0)
        yield self.unanticipating(problem, mean[self._first[self._bundle]], problem.earliest)
        yield self.unanticipating(problem, mean, np.ceil(mean - 0.5).astype(np.int64))
        for keys in (mean_starts(guide, 0.5), *guide.quantiles[3:-3:3]):
            yield self.unanticipating(problem, keys, problem.earliest)

    def unguided(self, problem: Problem) -> Iterator[Ints]:
        """Before there are prices: everything, and only what must be done."""
        yield self.unanticipating(problem, problem.earliest, problem.earliest)
        urgency = mended(problem, np.where(problem.required, problem.latest, OUT))
        yield self.unanticipating(problem, urgency, problem.earliest)

    def unanticipating(self, problem: Problem, keys: Floats | Ints, wanted: Ints) -> Ints:
        """A tidy list schedule in which scenarios start alike until they can be told apart.

        When that is depends on the schedule, so it is guessed, and put later until it holds.
        """
        parting = self._parting
        times = parting.times(problem.earliest)[0]
        for attempt in range(1, _TRIES + 1):
            starts = self.listed(parting.tied_until(problem, times), keys, wanted)
            if not (early := parting.anticipating(starts)).any():
                break
            later = parting.times(starts)[0] << max(attempt - _PATIENT_TRIES, 0)
            times = np.where(early, np.clip(later, times, OUT), times)
            times[:] = OUT if attempt == _TRIES - 1 else times
        tied = parting.parting_as(problem, starts)
        return starts if tied is None else self.tidy(tied, starts)

    def repairs(self, plan: Plan) -> Iterator[Plan]:
        """Schedules in the same order as `starts` that keep the caps: near it, and packed early."""
        problem, starts = plan
        for wanted in (starts, problem.earliest):
            yield Plan(problem, self.tidy(problem, self.listed(problem, starts, wanted)))

    def listed(self, problem: Problem, keys: Floats | Ints, wanted: Ints) -> Ints:
        """Place the bundles by their mean keys. It keeps the caps and the ties."""
        first, bundle = self._first, self._bundle
        counted = (self._joint.section == 0) & (keys < OUT)
        total, count = (np.bincount(bundle, counted * each) for each in (keys, 1))
        ranks = np.where(count > 0.5 * np.bincount(bundle, self._joint.section == 0), 0.0, OUT)
        ranks = np.maximum(ranks, total / np.maximum(count, 1))
        np.minimum.at(ranks, bundle[problem.required], problem.latest[problem.required])
        ranks, as_bundles = ranks[bundle], problem._replace(head=first[bundle])
        pinned = problem.required & (problem.earliest == problem.latest)
        fixed = np.where(pinned, problem.earliest, OUT)
        if problem.close != NO_CLOSE:
            fixed[problem.close] = problem.latest[problem.close]
        for _ in range(_RETRIES if self._points_back else 1):
            lift_keys(as_bundles, ranks)
            order = np.argsort(ranks[first[:-1]], kind="stable")
            order = order[(ranks[first[order]] < OUT) & self._is_work[order]]
            starts = closed_on_time(problem, self._moved(problem, order, PLACE, fixed, wanted))
            needed = obey_links(problem, starts) if self._points_back else starts
            if not (delayed := needed > starts).any():
                break
            wanted = np.where(delayed, needed, wanted)
            ranks[first[bundle[needed == OUT]]] = OUT
        return starts

    def tidy(self, problem: Problem, starts: Ints) -> Ints:
        """Pay later and earn sooner, wherever that gains and keeps the rules."""
        earns, shifted = np.bincount(self._bundle, problem.value) > 0, starts
        for _ in range(_ROUNDS):
            begins = shifted[self._first[:-1]]
            order = np.argsort(begins, kind="stable")
            costs = order[(~earns & self._is_work & (begins < OUT))[order]]
            shifted = self._moved(problem, costs[::-1], DELAY, shifted, shifted)
            shifted = self._moved(problem, order[earns[order]], ADVANCE, shifted, shifted)
        candidates = (shift_for_value(problem, each, 1) for each in (shifted, starts))
        kept = [each for each in (*candidates, starts) if is_feasible(problem, each)]
        return max(kept, key=lambda each: worth_of(problem, each), default=starts)

    def _moved(self, problem: Problem, order: Ints, task: int, starts: Ints, wanted: Ints) -> Ints:
        starts, spare = starts.copy(), np.empty(problem.size, np.int64)
        load = load_of(problem, starts)
        move_bundles(problem, self._ranges[order], task, wanted, starts, load, spare)
        return starts


# The list heuristic for a joint problem: each activity is placed in all the worlds at once.


@called
def _occupy(problem: Problem, load: Floats, a: int, start: int, sign: float) -> None:
    if start < OUT:
        add_use(problem, load, a, start, sign)


@called
def _settle(
    problem: Problem, first: int, stop: int, task: int, bounds: Ints, starts: Ints, load: Floats
) -> bool:
    """Move a bundle's starts one way until each has room and keeps its links. Loads it if so.

    No start passes its place in `bounds`.
    """
    links, late, moved, fits = problem.links, task == DELAY, True, True
    while moved and fits:
        moved, placed = False, first
        while placed < stop and fits:
            a, was = placed, starts[placed]
            low, high = was, bounds[a]
            if late:
                starts[a] = OUT
                low, high = bounds[a], min(was, last_start(problem, starts, a))
            for e in range(links.first_in[a], links.first_in[a + 1] * (not late)):
                if task == ADVANCE or links.until[e] >= ALWAYS or first <= links.before[e] < stop:
                    low = max(low, ready(problem.calendars, links, e, starts[links.before[e]]))
            while True:
                start = room(problem, load, a, low, high, late)
                if late or start == OUT or len(problem.choices.touching) == 0:
                    break
                low = first_chosen(problem, starts, a, start)
                if low == start:
                    break
            starts[a], moved, fits = start, moved or start != was, start < OUT
            _occupy(problem, load, a, start, 1.0)
            placed += 1
        for a in range(first, placed if moved or not fits else first):
            _occupy(problem, load, a, starts[a], -1.0)
    return fits


@hot
def move_bundles(
    problem: Problem, bundles: Ints, task: int, wanted: Ints, starts: Ints, load: Floats, old: Ints
) -> None:
    """Take each row of `bundles`, a first node and the one after its last, in turn.

    PLACE gives it the first starts from `wanted` on, or else the first of all; it ignores max
    lags. ADVANCE moves it as early as it can go, or in. DELAY moves it as late, or out.
    """
    for first, stop in bundles:
        done, needed = starts[first] < OUT, task != DELAY
        for a in range(first, stop):
            _occupy(problem, load, a, starts[a], -1.0)
            old[a], starts[a] = starts[a], OUT
        for a in range(first, stop):
            needed = needed or last_start(problem, starts, a) < OUT
        if not needed:
            continue
        fits = False
        for attempt in range(1 + (task == PLACE)):
            for a in range(first, first if fits else stop):
                start = problem.latest[a] if task == DELAY else problem.earliest[a]
                if task == PLACE and attempt == 0:
                    start = max(start, min(wanted[a], problem.latest[a]))
                starts[a] = start
            bounds = old if done and task != PLACE else problem.latest
            fits = fits or _settle(problem, first, stop, task, bounds, starts, load)
        for a in range(first, first if fits else stop):
            starts[a] = old[a]
            _occupy(problem, load, a, old[a], 1.0)
