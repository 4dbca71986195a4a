"""Run winze and three baselines one after the other, and print Markdown tables.

The exit status is 1 if a target is missed.
"""

import argparse
import itertools
import os
import platform
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import winze
from benchmarks import suites, tables
from benchmarks.mines.__main__ import PROJECTS
from benchmarks.runs import BASELINES, ROOT, WINZE, Runner
from benchmarks.suites import Instance

WARM_UP_SECONDS = 3
NO_TIME = 0.001  # winze then stops at its first schedule, which is a list
MADE = ROOT / "build" / "mines"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    data = options.data.resolve()
    chosen = _choose(parser, data, options.names)
    if options.time_scale != 1:
        chosen = [replace(one, seconds=one.seconds * options.time_scale) for one in chosen]
    checker = data / "tools" / "check_schedule.py"
    runner = Runner(
        workers=options.workers,
        seed=options.seed,
        seeds=options.seeds,
        outside_checker=checker if checker.is_file() else None,
    )
    print(_conditions(runner), flush=True)
    rows = []
    for suite, group in itertools.groupby(chosen, key=lambda instance: instance.suite):
        instances = list(group)
        baselines = () if options.no_baselines or suite in ("sites", "pcpsp") else BASELINES
        _warm_up(runner, instances[0], baselines)
        print(f"\n### {suite}\n\n{tables.heading(suite)}", flush=True)
        for instance in instances:
            rows.append(_measure(runner, instance, baselines))
            print(rows[-1], flush=True)
    all_met = not any(row.misses() for row in rows)
    if (excess := tables.mean_psplib_excess(rows)) is not None:
        met = excess <= suites.PSPLIB_MEAN_EXCESS
        all_met = all_met and met
        print(
            f"\nBeyond j30, winze is on average {excess:.2%} above the best known makespan "
            f"(target {suites.PSPLIB_MEAN_EXCESS:.0%}: {'met' if met else 'MISSED'})."
        )
    return 0 if all_met else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add(
        "names",
        nargs="*",
        metavar="NAME",
        help="ladder, sites, minelib, pcpsp, psplib or a problem's name",
    )
    add("--no-baselines", action="store_true", help="run winze alone")
    add("--seed", type=int, default=0)
    add("--seeds", type=int, default=1, metavar="N", help="give the median of N runs of winze")
    add("--workers", type=int, default=2, help="cores for each contender (the targets assume 2)")
    add("--time-scale", type=float, default=1.0, help="multiply every time limit, for a quick look")
    add("--data", type=Path, default=ROOT.parent / "shared", help="holds mines/ and public/")
    return parser


def _choose(parser: argparse.ArgumentParser, data: Path, names: list[str]) -> list[Instance]:
    known = suites.instances(data, MADE)
    choices = dict.fromkeys(name for one in known for name in (one.suite, one.name))
    if unknown := [name for name in names if name not in choices]:
        parser.error(f"no {', '.join(unknown)} in the data; choose from {', '.join(choices)}")
    chosen = [one for one in known if not names or one.suite in names or one.name in names]
    for name in PROJECTS.keys() & {one.name for one in chosen}:
        sample, write = PROJECTS[name]
        if (data / "mines" / sample).is_dir():
            write(data / "mines" / sample, MADE / name)
    if missing := [one.path for one in chosen if not one.path.is_file()]:
        parser.error(f"{missing[0]} is missing; point --data at the folder of sample problems")
    return chosen


def _conditions(runner: Runner) -> str:
    checkers = "winze's checker"
    if runner.outside_checker:
        checkers += f" and, for the sample mines, {runner.outside_checker.name}"
    seeds = f"seed {runner.seed}"
    if runner.seeds > 1:
        seeds += f", and for winze the median of {runner.seeds} seeds from there"
    return (
        f"winze {winze.__version__}, Python {platform.python_version()}, numba {version('numba')}, "
        f"OR-Tools {version('ortools')}; {platform.system()} {platform.machine()}, "
        f"{runner.workers} of {os.cpu_count()} cores; {seeds}. "
        f"Every schedule goes through {checkers}. "
        "In brackets is the time that a baseline took to match winze's first schedule."
    )


def _warm_up(runner: Runner, instance: Instance, baselines: Sequence[str]) -> None:
    """Fill numba's cache, so that no measured run compiles."""
    print(f"Warming up on {instance.name}...", file=sys.stderr, flush=True)
    runner.run(WINZE, instance.path, min(WARM_UP_SECONDS, instance.seconds))
    if "leveller" in baselines:
        runner.run("leveller", instance.path, 0)


def _measure(runner: Runner, instance: Instance, baselines: Sequence[str]) -> tables.Row:
    if instance.path.is_relative_to(MADE):  # the outside checker knows only some of its rules
        runner = replace(runner, outside_checker=None)
    own = runner.solve(instance.path, instance.seconds, *instance.flags)
    if not baselines:
        return tables.Row(instance, own, {})
    rivals = {name: runner.run(name, instance.path, instance.seconds) for name in baselines}
    first = None if instance.suite == "psplib" else runner.run(WINZE, instance.path, NO_TIME)
    return tables.Row(instance, own, rivals, first.objective if first else None)


if __name__ == "__main__":
    sys.exit(main())
