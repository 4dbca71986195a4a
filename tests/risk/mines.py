"""Mines small enough to replay by hand, and a way into the replay's own parts."""

import datetime as dt
import random

import numpy as np

from tests.brute_force import joined, placements
from winze.model.project import Activity, Keep, Project, Scenario, Schedule
from winze.model.rules.checker import Checker
from winze.solvers.replay.replayer import Replayer
from winze.solvers.replay.scenario import Lines, World, Worlds


def mine(*activities, days=60, rate=0.0, **rules):
    start = dt.date(2027, 1, 4)  # a Monday
    return Project(
        name="Test",
        start=start,
        horizon_days=days,
        discount_rate=rate,
        activities=activities,
        **rules,
    )


def work(id_, days, value=0.0, **fields):
    quantities = {name: fields.pop(name) for name in list(fields) if name[0].isupper()}
    return Activity(id=id_, duration_days=days, value=value, quantities=quantities, **fields)


class Stage:
    """One plan of one project, to be played in one scenario after another."""

    def __init__(self, project, plan, keep=Keep.RATE, tolerance=0.0, early=0.0):
        self.worlds = Worlds(project, keep)
        plan = plan if isinstance(plan, Schedule) else Schedule(plan)
        edges, allowed = (
            np.array([0, project.horizon_days]),
            np.full(len(project.activities), tolerance),
        )
        self.replayer = Replayer(self.worlds, plan, Lines(self.worlds), edges, allowed, early)

    def play(self, scenario=None, **durations):
        self.world = World(self.worlds, scenario or Scenario(name="S", durations=durations))
        self.played = self.replayer.play(self.world)
        self.project, self.schedule = self.replayer.as_project(self.world, self.played.run)
        return self.schedule.starts

    @property
    def report(self):
        """The real checker's word on the last replay."""
        return Checker(self.project).check(self.schedule)

    @property
    def codes(self):
        return {breach.code for breach in self.report.breaches}


def grown_plan(project, seed, unit):
    """Add activities at random, each where it breaks no more rules than were broken before."""
    dice, checker, plan = random.Random(seed), Checker(project), Schedule({})
    faults, step = len(checker.check(plan).breaches), 1.0 if project.whole_days else unit
    for activity in sorted(project.activities, key=lambda a: a.id):
        ways = list(placements(activity, project.horizon_days, step))
        for way in sorted(
            dice.sample(ways, min(len(ways), 10)), key=lambda w: w.starts[activity.id]
        ):
            more = joined(plan, way)
            if (count := len(checker.check(more).breaches)) <= faults:
                plan, faults = more, count
                break
    return plan
