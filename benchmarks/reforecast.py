"""Times a re-forecast: `python -m benchmarks.reforecast`. Exits with 1 if its target is missed.

The mine works to its plan for 30 days, but one activity in ten takes half as long again: of those
that were due to start, and of those that are still to come.
"""

import argparse
import datetime as dt
import json
import math
import random
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import winze
from winze.io_formats.project.forecast_files import progress_bytes
from winze.model.forecast.schedules import carried_on, progress_as_planned

DAYS, LATE_SHARE, OVERRUN = 30, 0.1, 1.5
TARGET_GAP, TARGET_SECONDS = 0.015, 20.0
MINE = Path(__file__).resolve().parents[2] / "shared" / "mines" / "mine-4764x2100"
VARIANTS = {
    "free": [],
    "14 days frozen, moves at 500 a day": ["--frozen-days", "14", "--move-price", "500"],
}


def write_progress(folder: Path, plan_file: Path, seed: int) -> str:
    """Turn the project in `folder` into a re-forecast, and say how it stands."""
    project = winze.load(folder / "project.toml")
    plan = winze.read_schedule(project, plan_file)
    due = sorted(id_ for id_, start in plan.starts.items() if start < DAYS)
    chance, rest = random.Random(seed), sorted({a.id for a in project.activities} - set(due))
    late = {x for ids in (due, rest) for x in chance.sample(ids, math.ceil(LATE_SHARE * len(ids)))}
    slower = (
        replace(a, duration_days=math.ceil(OVERRUN * a.duration_days)) if a.id in late else a
        for a in project.activities
    )
    mine = replace(project, activities=tuple(slower))
    durations, progress = {a.id: a.duration_days for a in mine.activities}, []
    for actual in progress_as_planned(mine, carried_on(mine, plan), DAYS):
        done = None if actual.days_left is None else 1 - actual.days_left / durations[actual.id]
        progress.append(replace(actual, share_done=done))
    begun = {actual.id for actual in progress}
    progress += [winze.Actual(id=id_, days_left=durations[id_]) for id_ in sorted(late - begun)]
    (folder / "progress.csv").write_bytes(progress_bytes(project, progress))
    shutil.copyfile(plan_file, folder / "last.csv")
    keys = f"status_date = {project.start + dt.timedelta(DAYS)}\n"
    keys += 'progress = "progress.csv"\nlast_plan = "last.csv"\n'
    file = folder / "project.toml"
    file.write_text(keys + file.read_text("utf-8"), "utf-8")
    return f"{len(due)} activities were due to start, and {len(begun)} did; {len(late)} run late."


def run(out: Path, *words: object) -> tuple[dict[str, object], float]:
    began = time.monotonic()
    command = [sys.executable, "-m", "winze", *map(str, words), "--out", str(out)]
    subprocess.run(command, check=True, capture_output=True)
    summary = json.loads((out / "summary.json").read_bytes())
    return summary, time.monotonic() - began - summary["compile_seconds"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mine", type=Path, default=MINE, help="a folder with a project.toml")
    parser.add_argument("--plan", type=Path, help="its schedule (default: solve for 20 s first)")
    parser.add_argument("--seed", type=int, default=0, help="picks the late activities")
    options, missed = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = Path(scratch, "mine"), Path(scratch, "out")
        shutil.copytree(options.mine, folder, copy_function=shutil.copyfile)
        folder.chmod(0o700)
        file, limit = folder / "project.toml", ["--time-limit", TARGET_SECONDS]
        if options.plan is None:
            run(out, "solve", file, *limit)
        print(write_progress(folder, options.plan or out / "schedule.csv", options.seed))
        print("\n| re-forecast | to a 1.5% gap | gap in 20 s | NPV | moved | days moved |")
        print("|---|--:|--:|--:|--:|--:|")
        for name, flags in VARIANTS.items():
            _, seconds = run(out, "solve", file, *limit, "--gap", TARGET_GAP, *flags)
            found, _ = run(out, "solve", file, *limit, *flags)
            gap, moves = found["gap"], found["movement"]
            assert isinstance(gap, float)
            assert isinstance(moves, dict)
            missed |= gap > TARGET_GAP
            figures = f"{found['npv']:,.0f} | {moves['moved']:,} | {moves['days']:,.0f}"
            print(f"| {name} | {seconds:.1f} s | {gap:.2%} | {figures} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
