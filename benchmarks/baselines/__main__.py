"""Runs one baseline in a process of its own, and writes schedule.csv if it finds a schedule."""

import argparse
import os
import sys
import time
from pathlib import Path

from benchmarks.baselines import NONE_FOUND, NOT_APPLICABLE, interval_model, leveller
from benchmarks.baselines.network import NotApplicableError, build_network
from winze.io_formats.project.load import load_project
from winze.io_formats.project.schedule_file import write_schedule

SOLVERS = {"cpsat": interval_model.solve, "leveller": leveller.solve}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.baselines", description=__doc__)
    parser.add_argument("baseline", choices=SOLVERS)
    parser.add_argument("project", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--workers", type=int, required=True)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.workers])
    project = load_project(options.project)
    # The clock starts after imports and reading, and stops before writing. winze's does not.
    deadline = time.monotonic() + options.time_limit
    try:
        network = build_network(project)
    except NotApplicableError as error:
        print(f"The baselines do not apply: {error}.", file=sys.stderr)
        return NOT_APPLICABLE
    solve = SOLVERS[options.baseline]
    starts = solve(network, deadline=deadline, workers=options.workers, seed=options.seed)
    if starts is None:
        return NONE_FOUND
    write_schedule(options.out / "schedule.csv", project, network.schedule(starts))
    return 0


if __name__ == "__main__":
    sys.exit(main())
