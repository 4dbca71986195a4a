"""Random scenarios for small mines, and the best plan by trying every one against the checker."""

import itertools
import random
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tests.brute_force import candidates
from tests.random_rules import paced_site, random_site, with_working_lags
from tests.solvers.small_mines import job, mine
from winze.model.project import Keep, Limit, Price, Scenario, Uncertainty
from winze.model.rules.checker import Checker
from winze.model.rules.dead_ends import with_dead_ends_kept
from winze.model.uncertainty.checker import RobustChecker
from winze.model.uncertainty.scenarios import objective_shares, scenario_projects, tolerances
from winze.solvers.outcome import Method, Settings
from winze.solvers.solve import solve

ONE_CREW = Limit(name="Crew", quantity=None, maximum=1)


def uncertain(project, *scenarios, tolerance=2, **more):
    named = (Scenario(name=f"S{k}", **figures) for k, figures in enumerate(scenarios, 1))
    given = Uncertainty(scenarios=tuple(named), tolerance_days=tolerance, **more)
    return replace(project, uncertainty=given)


def two_activities():
    """Only the short one differs between the scenarios, and one crew does both."""
    project = mine([job("a1", 2, 1), job("a2", 4, 1)], limits=[ONE_CREW], days=6)
    return uncertain(project, {}, {"durations": {"a1": 1}}, tolerance=1)


def solved(project, method="auto", **settings):
    """The solver's answer, and the checker's report on it."""
    settings = Settings(**{"iterations": 20, "workers": 1, "method": Method(method)} | settings)
    answer = solve(with_dead_ends_kept(project), settings, worlds=scenario_projects(project)).answer
    return answer, answer.schedule and RobustChecker(project).check(answer.schedule)


def random_future(seed, *, size=3, days=5, unit=1.0, scenarios=2, paced=False):
    project, dice = random_site(seed, size=size, days=days, unit=unit), random.Random(seed)
    project = with_working_lags(project, seed) if seed % 3 == 1 else project
    project = paced_site(seed, size=size, days=days, unit=unit) if paced else project

    def some(figure):
        return {a.id: figure(a) for a in project.activities if dice.random() < 1.2 / size}

    def scenario():
        prices = [p for p in project.prices[:1] if dice.random() < 0.4]
        return {
            "weight": dice.choice([1, 1, 2, 5]),
            "durations": some(lambda a: max(a.duration_days + unit * dice.choice([-1, 1]), 0)),
            "values": {} if project.value_formula else some(lambda _: dice.randint(-80, 100)),
            "quantities": {"T": some(lambda _: dice.randint(0, 5))} if dice.random() < 0.3 else {},
            "prices": tuple(
                Price(name=p.name, value=2 * p.value, first_day=dice.randrange(days))
                for p in prices
            ),
        }

    return uncertain(
        project,
        *(scenario() for _ in range(scenarios)),
        tolerance=dice.choice([0, 1, 1, 2]),
        tolerances=some(lambda _: dice.randint(0, 3)),
        keep=dice.choice(list(Keep)),
        worst_weight=dice.choice([0, 0, 0.5, 1]),
        worst_share=dice.choice([0.2, 0.5]),
    )


def best_by_brute_force(project):
    """The best objective of a project in whole days, or None if it has no plan."""
    worlds, sign = scenario_projects(project), -1 if project.objective.minimised else 1
    baselines, *others = (_by_work(world) for world in (project, *worlds.values()))
    plans, allowed = [], tolerances(project)
    for work, planned in baselines.items():
        days = np.array([starts for _, starts, _ in planned])
        for choice in itertools.product(*(world[work] for world in others)):
            near = np.all(
                [np.abs(days - starts) <= allowed for _, starts, _ in choice], axis=(0, 2)
            )
            if near.any():
                worths = sign * np.array([objective for *_, objective in choice])
                own = dict(zip(worlds, (schedule for schedule, *_ in choice), strict=True))
                worth = objective_shares(project.uncertainty, worths) @ worths
                plans.append((worth, planned[near.argmax()][0], own))
    checker = RobustChecker(project)
    for _, baseline, own in sorted(plans, key=lambda plan: -plan[0]):
        if (report := checker.check(replace(baseline, scenarios=own))).passed:
            return report.objective
    return None


def _by_work(world):
    checker, found = Checker(world), defaultdict(list)
    for _, schedule in candidates(world):
        if (report := checker.check(schedule)).passed:
            starts = [schedule.starts.get(a.id, 0) for a in world.activities]
            found[frozenset(schedule.starts)].append((schedule, starts, report.objective))
    return found
