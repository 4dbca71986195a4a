"""How long each explanation takes: python -m benchmarks.explain PROJECT SCHEDULE"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np

import winze

TARGET_SECONDS = 0.1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("schedule", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only each Nth activity")
    options = parser.parse_args()
    project = winze.load(options.project)
    schedule, make = winze.read_schedule(project, options.schedule), winze.Explainer

    began = time.perf_counter()
    explainer = make(project, schedule)
    print(f"Opening: {time.perf_counter() - began:.2f} s")
    seconds, causes = [], Counter[str]()
    for activity in project.activities[:: options.every]:
        began = time.perf_counter()
        causes[explainer.explain(activity.id).cause.code] += 1
        seconds.append(time.perf_counter() - began)
    median, slow, slowest = 1000 * np.quantile(seconds, [0.5, 0.99, 1])
    print(
        f"{len(seconds):,} explanations: median {median:.1f} ms, 99th percentile {slow:.1f} ms, "
        f"slowest {slowest:.1f} ms (target {1000 * TARGET_SECONDS:.0f} ms)"
    )
    print(", ".join(f"{code} {count:,}" for code, count in causes.most_common()))
    return 0 if max(seconds) < TARGET_SECONDS else 1


if __name__ == "__main__":
    raise SystemExit(main())
