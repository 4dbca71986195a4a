"""Random ore bodies of a few panels, and their best designs by trying every one."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from winze.model.design.blocks import BlockModel
from winze.model.design.checker import check_design, method_breaches
from winze.model.design.methods import (
    BESIDE_RELATIONS,
    MINING_METHODS,
    STACKED_RELATIONS,
    Compatibility,
    Method,
)
from winze.model.design.panels import cut_panels
from winze.model.design.problem import Design, build_problem
from winze.model.design.settings import DesignSettings, Development, LimitName, PanelGrid, Stoping


def random_body(seed, levels=2, columns=2, *, years=3, slices=2, site_rules=False):
    """Panels of about 2,000 t. `site_rules` adds a shuffled table, a lock and some bans."""
    dice = random.Random(seed)
    centres = [(5 + 10 * x, 2.5, 95 - 10 * z) for z in range(levels) for x in range(2 * columns)]
    blocks = BlockModel(
        centres=np.array(centres, float),
        sizes=np.array([(10, dice.uniform(4, 6), 10) for _ in centres]),
        grades=np.array([dice.lognormvariate(1, 0.8) for _ in centres]),
        densities=np.full(len(centres), 2.0),
    )
    yearly = 2000 * levels * columns / years
    limits = {
        LimitName.ORE: dice.uniform(0.8, 1.6) * yearly,
        LimitName.EXTRACTION: dice.uniform(0.8, 1.6) * yearly,
        LimitName.TONNAGE: dice.uniform(1.5, 3) * yearly,
        LimitName.DECLINE: dice.choice((20, 45)),
        LimitName.SINGLE_DRIVE: dice.choice((20, 40)),
        LimitName.FOOTAGE: dice.choice((45, 80)),
        LimitName.TOTAL_DRIVE: dice.choice((65, 120)),
        LimitName.LEVEL_LIMIT: dice.randint(slices, 2 * slices),
        LimitName.MINE_LIMIT: dice.randint(slices + 1, 4 * slices),
    }
    settings = DesignSettings(
        name="Random",
        block_model=Path("blocks.csv"),
        grade="AU",
        density=2.0,
        years=years,
        discount_rate=dice.choice((0.0, 0.1, 0.25, 0.4)),
        price=50.0,
        processing_cost=30.0,
        panels=PanelGrid(origin=(0, 100), height=10, length=20, slices=slices, barrier=3),
        development=Development(
            portal=100,
            declines=(20.0 * dice.randint(0, columns),),
            gradient=dice.choice((2, 4)),
            decline_cost=dice.choice((100, 1500)),
            decline_section=10,
            drive_cost=dice.choice((0, 800)),
            drive_section=8,
        ),
        top_down=Stoping(cost=20, dilution=0.1, extraction=0.9, extraction_loss=dice.random() / 3),
        bottom_up=Stoping(
            cost=25, dilution=0.2, extraction=0.95, backfill_cost=dice.uniform(0, 30)
        ),
        limits={name: cap for name, cap in limits.items() if dice.random() < 0.6},
    )
    body = cut_panels(blocks, settings.panels)
    if site_rules:
        pairs, panels = list(product(MINING_METHODS, repeat=2)), dice.sample(list(body.panels), 2)
        settings = replace(
            settings,
            compatibility=Compatibility(
                {pair: dice.choice(STACKED_RELATIONS) for pair in pairs},
                {pair: dice.choice(BESIDE_RELATIONS) for pair in pairs},
            ),
            locks={panels[0]: dice.choice(list(Method))},
            bans={panels[1]: frozenset(dice.sample(list(Method), 3))},
        )
    return build_problem(settings, body)


def best_npv(problem):
    """Of every design and every schedule; None if none keeps the rules."""
    choices = (
        dict(zip(problem.allowed, pick, strict=True)) for pick in product(*problem.allowed.values())
    )
    designs = [
        (m, problem.work(m)) for m in choices if not any(method_breaches(problem.settings, m))
    ]
    best = (-np.inf, None)
    for methods, work in sorted(designs, key=lambda each: -sum(a.value for a in each[1])):
        best = _best_schedule(problem, methods, work, best)
    if best[1] is None:
        return None
    report = check_design(problem, best[1])
    assert report.passed
    return report.npv


def _best_schedule(problem, methods, work, best):
    """Skips only what could not beat `best` even with each activity left in its best year."""
    settings, years, load = problem.settings, {}, defaultdict(float)
    horizon = range(1, settings.years + 1)
    links = [*problem.links(methods), *((a.needs, a.id) for a in work if a.needs)]
    most = [max(a.value * settings.discount(year) for year in horizon) for a in work]

    def place(n, npv):
        nonlocal best
        if npv + sum(most[n:]) <= best[0]:
            return
        if n == len(work):
            best = npv, Design(methods, dict(years))
            return
        activity = work[n]
        low = max((years.get(a, 1) for a, b in links if b == activity.id), default=1)
        high = min(
            (years.get(b, horizon[-1]) for a, b in links if a == activity.id), default=horizon[-1]
        )
        uses = [(r, used) for r, used in activity.use.items() if r in problem.capacity]
        for year in range(low, high + 1):
            if all(load[r, year] + used <= problem.capacity[r] * (1 + 1e-9) for r, used in uses):
                years[activity.id] = year
                for r, used in uses:
                    load[r, year] += used
                place(n + 1, npv + activity.value * settings.discount(year))
                for r, used in uses:
                    load[r, year] -= used
                del years[activity.id]

    place(0, 0.0)
    return best
