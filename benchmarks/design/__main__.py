"""Design four ore bodies, each with three development rates and three ore dispositions.

Prints a Markdown table. The exit status is 1 if a design fails or the mean gap is above 6%.
"""

import argparse
import sys
import time
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import fmean

from benchmarks.design.models import MODELS, solve_model
from benchmarks.design.variants import NAMES, variant
from benchmarks.runs import ROOT
from winze.model.design.checker import check_design
from winze.solvers.design.engine import solve_design
from winze.solvers.design.outcome import DesignAnswer, Solution
from winze.solvers.outcome import Method, Settings

TARGET_MEAN_GAP = 0.06
METHODS = (Method.AUTO.value, Method.LIST.value, Method.CPSAT.value, *MODELS)
COLUMNS = (
    *("body", "rate", "ore", "activities", "method", "NPV", "bound", "gap"),
    *("top-down (gap)", "bottom-up (gap)", "gain", "first design", "time", "checker"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    names = [name for name in NAMES if any(fnmatchcase(name, f"{p}*") for p in options.names)]
    if not names:
        parser.error(f"no run matches; choose from {' '.join(NAMES)}")
    if missing := [name for name in names if not (options.data / "orebodies" / name[0]).is_dir()]:
        parser.error(f"{options.data / 'orebodies' / missing[0][0]} is missing; give --data")

    def say(*cells: str) -> None:
        line = f"| {' | '.join(cells)} |"
        print(line, flush=True)
        if options.to:
            with options.to.open("a", encoding="utf-8") as file:
                file.write(line + "\n")

    print("Compiling, if need be...", file=sys.stderr, flush=True)
    solve_design(
        variant(options.data / "orebodies", names[0]), Settings(iterations=1), compare=False
    )
    if not (options.to and options.to.is_file()):
        say(*COLUMNS)
        say(*["---"] * len(COLUMNS))
    gaps, all_passed = [], True
    for name in names:
        for method in options.method or [Method.AUTO.value]:
            cells, gap, passed = _run(name, method, options)
            say(*cells)
            gaps.append(gap)
            all_passed &= passed
    print(f"\nMean gap {fmean(gaps):.2%} and greatest {max(gaps):.2%}, in {len(gaps)} runs.")
    return 0 if all_passed and fmean(gaps) <= TARGET_MEAN_GAP else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.design", description=__doc__)
    add = parser.add_argument
    add(
        "names",
        nargs="*",
        default=[""],
        metavar="RUN",
        help="body (A-D), rate (. + -), disposition (. I H), or ? for any: C, B+, '??H'",
    )
    add("--time-limit", type=float, default=120.0, help="seconds for each run, reading included")
    add("--method", action="append", choices=METHODS, help="may be given more than once")
    add("--alone", action="store_true", help="no single-method designs, and no next-best methods")
    add("--to", type=Path, help="append each row to this file as soon as it is known")
    add("--seed", type=int, default=0)
    add("--workers", type=int, default=2)
    add("--data", type=Path, default=ROOT.parent / "shared", help="holds orebodies/")
    return parser


def _run(name: str, method: str, options: argparse.Namespace) -> tuple[list[str], float, bool]:
    began = time.monotonic()
    problem = variant(options.data / "orebodies", name)
    if method in MODELS:
        answer = DesignAnswer(best=solve_model(problem, method, options.time_limit, options.seed))
    else:
        settings = Settings(
            method=Method(method),
            time_limit=options.time_limit,
            seed=options.seed,
            workers=options.workers,
            began=began,
        )
        answer = solve_design(problem, settings, compare=not options.alone)
    seconds = time.monotonic() - began - answer.compile_seconds
    best, singles = answer.best, [answer.top_down, answer.bottom_up]
    designs = [each.design for each in (best, *singles) if each and each.design]
    passed = bool(designs) and all(check_design(problem, each).passed for each in designs)
    single = max((each.npv or 0.0 for each in singles if each), default=0.0)
    first = answer.first_design_seconds
    cells = [
        *name,
        f"{len(problem.activities):,}",
        method,
        _money(best.npv),
        _money(best.bound),
        _share(best.gap),
        *map(_single, singles),
        f"{best.npv / single - 1:.1%}" if best.npv and single else "",
        "" if first is None else f"{first:.1f} s",
        f"{seconds:.0f} s",
        "passed" if passed else "FAILED" if designs else "no design",
    ]
    return cells, 1.0 if best.gap is None else best.gap, passed


def _money(amount: float | None) -> str:
    return "none" if amount is None else f"{amount / 1e6:.2f} M"


def _share(gap: float | None) -> str:
    return "none" if gap is None else f"{gap:.2%}"


def _single(solution: Solution | None) -> str:
    return f"{_money(solution.npv)} ({_share(solution.gap)})" if solution else ""


if __name__ == "__main__":
    sys.exit(main())
