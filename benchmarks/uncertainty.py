"""Solve the sample mines under their five scenarios, and print a Markdown table.

The exit status is 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.runs import ROOT, Run, Runner
from benchmarks.suites import GIGABYTE

HEADINGS = (
    "problem", "time limit", "took", "expected NPV", "a simple joint list", "bound", "gap",
    "target gap", "memory", "targets",
)  # fmt: skip
_OVERTIME = 0.5  # seconds


class Target(NamedTuple):
    mine: str
    seconds: float
    gap: float
    npv_to_beat: float | None = None
    memory_bytes: float = float("inf")


TARGETS = (
    Target("mine-56x50", 30, 0.0, 83_189),
    Target("mine-396x200", 10, 0.015, 55_845_325),
    Target("mine-1453x600", 45, 0.012, 222_888_428),
    Target("mine-2323x900", 90, 0.015, 420_723_781),
    Target("mine-4764x2100", 8, 0.10, None, 4 * GIGABYTE),
    Target("mine-4764x2100", 90, 0.01, None, 4 * GIGABYTE),
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.uncertainty", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="MINE", help="by default, all five")
    add("--to-target", action="store_true", help="stop at the target gap, whatever the NPV")
    add("--seed", type=int, default=0)
    add("--seeds", type=int, default=1, metavar="N", help="give the median of N runs")
    add("--workers", type=int, default=2, help="the targets assume 2")
    add("--data", type=Path, default=ROOT.parent / "shared", help="holds mines/ and tools/")
    options = parser.parse_args()
    mines = dict.fromkeys(target.mine for target in TARGETS)
    chosen = [target for target in TARGETS if not options.names or target.mine in options.names]
    paths = [options.data.resolve() / "mines" / target.mine / "uncertain.toml" for target in chosen]
    if not set(options.names) <= set(mines) or not all(path.is_file() for path in paths):
        parser.error(f"{options.data} must hold each of {', '.join(mines)}")
    checker = options.data.resolve() / "tools" / "check_schedule.py"
    runner = Runner(
        workers=options.workers,
        seed=options.seed,
        seeds=options.seeds,
        outside_checker=checker if checker.is_file() else None,
    )
    print(f"| {' | '.join(HEADINGS)} |\n|---|{'--:|' * (len(HEADINGS) - 1)}", flush=True)
    all_met = True
    for target, path in zip(chosen, paths, strict=True):
        flags = ("--gap", str(target.gap)) if options.to_target else ()
        run = runner.solve(path, target.seconds, *flags)
        missed = _misses(target._replace(npv_to_beat=None) if flags else target, run)
        print(_row(target, run, missed), flush=True)
        all_met = all_met and not missed
    return 0 if all_met else 1


def _misses(target: Target, run: Run) -> list[str]:
    if run.objective is None:
        return [run.failure]
    missed = {
        "time": run.seconds > target.seconds + _OVERTIME,
        "gap": run.summary["gap"] is None or run.summary["gap"] > target.gap,
        "NPV": target.npv_to_beat is not None and run.objective <= target.npv_to_beat,
        "memory": (run.peak_bytes or 0) > target.memory_bytes,
    }
    return [name for name, is_missed in missed.items() if is_missed]


def _row(target: Target, run: Run, missed: list[str]) -> str:
    def money(figure: float | None) -> str:
        return "" if figure is None else f"{figure:,.0f}"

    def gap(figure: float | None) -> str:
        return "" if figure is None else f"{figure:.2%}" if figure else "optimal"

    cells = (
        target.mine,
        f"{target.seconds:g} s",
        f"{run.seconds:.1f} s",
        money(run.objective),
        money(target.npv_to_beat),
        money(run.summary.get("bound")),
        gap(run.summary.get("gap")),
        gap(target.gap),
        f"{run.peak_bytes / GIGABYTE:.2f} GB" if run.peak_bytes else "",
        f"MISSED: {', '.join(missed)}" if missed else "met",
    )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    sys.exit(main())
