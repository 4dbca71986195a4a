"""How fast scenarios are drawn and replayed, and how plans fare out of sample.

python -m benchmarks.risk replay PROJECT SCHEDULE     time 500 replays
python -m benchmarks.risk grades FOLDER COLUMN        collar.csv, survey.csv and assay.csv in FOLDER
python -m benchmarks.risk plans PROJECT SECONDS       the robust, the mean and the plain plan
"""

import argparse
import datetime as dt
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import winze
from winze.io_formats.sampling.drill_tables import read_holes
from winze.io_formats.tables.cells import Conventions
from winze.jobs.replaying.result import describe, headline_rows, verdict
from winze.jobs.sampling.result import study_lines
from winze.model.project import Sources
from winze.model.uncertainty.scenarios import mean_scenario, scenario_project
from winze.text.console import amount

REPLAYS, REPLAY_TARGET = 500, 30.0
PLACES, PLACES_TARGET = 20_000, 60.0


def time_replays(options: argparse.Namespace) -> bool:
    winze.replay(options.project, options.schedule, count=1, check=0)  # compiles, once
    began = time.monotonic()
    result = winze.replay(options.project, options.schedule, count=REPLAYS)
    seconds = time.monotonic() - began
    print(*describe(result), *result.warnings, sep="\n")
    print(f"\n{REPLAYS} replays, reading included: {seconds:.1f} s (target {REPLAY_TARGET:g})")
    return seconds < REPLAY_TARGET


def time_grades(options: argparse.Namespace) -> bool:
    """Invented stopes lie about the real samples, each up to 100 units from one."""
    tables = [options.folder / f"{name}.csv" for name in ("collar", "survey", "assay")]
    paths = tables[0], tables[1], tables[2]
    samples, _ = read_holes(
        paths, options.column, Conventions(), length=None, down_is_negative=None
    )
    dice = np.random.default_rng(0)
    places = samples.points[dice.integers(len(samples), size=PLACES)]
    places += dice.uniform(-100, 100, places.shape)
    grade = float(samples.grades.mean())
    stopes = tuple(
        winze.Activity(
            id=f"S{number}",
            duration_days=10,
            quantities={"Ore Tonnes": 10_000, "Grade": grade, "X": x, "Y": y, "Z": z},
        )
        for number, (x, y, z) in enumerate(places.tolist())
    )
    project = winze.Project(
        name="Stopes",
        start=dt.date(2027, 1, 1),
        horizon_days=365,
        discount_rate=0.1,
        activities=stopes,
    )
    named = dict(zip(("collars", "surveys", "assays"), tables, strict=True))
    setup = {"grades": {**named, "column": options.column}, "ore": {"revenue": 80}}
    began = time.monotonic()
    drawn = winze.draw_scenarios(project, setup, count=100)
    seconds = time.monotonic() - began
    assert drawn.study is not None
    print(*drawn.method, *map(": ".join, study_lines(drawn.study)), *drawn.warnings, sep="\n")
    print(f"\nFrom the files to 100 scenarios: {seconds:.1f} s (target {PLACES_TARGET:g})")
    return seconds < PLACES_TARGET


def compare_plans(options: argparse.Namespace) -> bool:
    project = winze.load(options.project)
    assert project.uncertainty is not None
    variants = {
        "robust": project,
        "mean": scenario_project(project, mean_scenario(project)),
        "plain": replace(project, uncertainty=None),
    }
    plans = {}
    for name, variant in variants.items():
        variant = replace(variant, sources=Sources())  # with no file, it finds no earlier proof
        result = winze.solve(variant, time_limit=options.seconds, workers=options.workers)
        if result.schedule is None:
            return False
        print(f"{name}: the solve claims {result.npv:,.0f}, with a gap of {result.gap:.2%}")
        plans[name] = result.schedule
    for early in 0.0, project.uncertainty.tolerance_days:
        for setup in None, *options.setup:
            replayed = winze.replay(
                project, plans, count=REPLAYS, setup=setup, early_days=early, check=1
            )
            print(f"\nStarts up to {early:g} days early. {' '.join(replayed.method)}")
            samples = {"Out of sample": replayed.out_of_sample, "In sample": replayed.in_sample}
            for title, outlooks in samples.items():
                for row in (title, *plans), *headline_rows(outlooks, amount)[:11]:
                    print(f"{row[0]:<28}", *(f"{cell:>14}" for cell in row[1:]))
            print(*(verdict(lead, amount) for lead in replayed.leads), sep="\n")
    return True


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    kinds = parser.add_subparsers(required=True)
    replays, grades, plans = map(kinds.add_parser, ("replay", "grades", "plans"))
    for own, run in (replays, time_replays), (grades, time_grades), (plans, compare_plans):
        own.set_defaults(run=run)
    replays.add_argument("project", type=Path)
    replays.add_argument("schedule", type=Path)
    grades.add_argument("folder", type=Path)
    grades.add_argument("column")
    plans.add_argument("project", type=Path)
    plans.add_argument("seconds", type=float, help="for each solve")
    plans.add_argument("--workers", type=int)
    plans.add_argument(
        "--setup", type=Path, action="append", default=[], help="also draw from this"
    )
    options = parser.parse_args()
    return 0 if options.run(options) else 1


if __name__ == "__main__":
    raise SystemExit(main())
