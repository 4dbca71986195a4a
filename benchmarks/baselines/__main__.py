"""Runs one baseline in a process of its own. If it finds a schedule, it writes schedule.csv, and
summary.json with the seconds and the NPV of each improvement.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path

from benchmarks.baselines import (
    NONE_FOUND,
    NOT_APPLICABLE,
    NOT_FINISHED,
    interval_model,
    leveller,
    thesis,
)
from benchmarks.baselines.network import Ints, NotApplicableError, build_network
from winze.io_formats.project.load import load_project
from winze.io_formats.project.schedule_file import write_schedule

SOLVERS = {"cpsat": interval_model.solve, "leveller": leveller.solve, "thesis": thesis.solve}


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
    began, trace = time.monotonic(), []

    def found(starts: Ints) -> None:
        trace.append((time.monotonic() - began, network.npv(starts)))

    try:
        network = build_network(project)
        starts = SOLVERS[options.baseline](
            network,
            deadline=began + options.time_limit,
            workers=options.workers,
            seed=options.seed,
            found=found,
        )
    except NotApplicableError as error:
        print(f"The baseline does not apply: {error}.", file=sys.stderr)
        return NOT_APPLICABLE
    except thesis.NotFinishedError:
        return NOT_FINISHED
    if starts is None:
        return NONE_FOUND
    (options.out / "summary.json").write_text(json.dumps({"trace": trace}), "utf-8")
    write_schedule(options.out / "schedule.csv", project, network.schedule(starts))
    return 0


if __name__ == "__main__":
    sys.exit(main())
