"""A site's months from export to write-back: `python -m benchmarks.site`. Exits with 1 on a miss.

January's export is imported with no flags and given all the site's tables. February's then updates
that project. Each schedule is written back, and judged by a tool that shares no code with winze.
"""

import argparse
import csv
import datetime as dt
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import winze
from benchmarks.site_tables import put_in

SHARED = Path(__file__).resolve().parents[2] / "shared"
PLAIN = Path(__file__).resolve().parents[1] / "tests" / "accounts" / "plain_site.py"
MONTHS = "january", "february"
SECONDS, FIRST_SCHEDULE_SECONDS, GAP = 180.0, 10.0, 0.03
VOID_DAYS, STOPS, SHARED_OUT, CASH = 30, 10, 0.05, 100

Figure = tuple[str, float | None, str, float]  # its name, its value, "at most" or "above", a target


def judged(file: Path) -> dict[str, Any]:
    command = [sys.executable, "-B", str(SHARED / "tools" / "judge_export.py"), str(file)]
    return dict(json.loads(subprocess.run(command, capture_output=True, check=False).stdout))


def without_shutdowns(file: Path) -> Path:
    """The judge knows no calendar, so it is not shown the rate of work that spans a shutdown."""
    rows = list(csv.reader(file.read_text("utf-8-sig").splitlines()))
    header = next(row for row in rows if "Minimum Rate" in row)
    start, finish, duration, rate = map(header.index, ("Start", "Finish", "Duration", "Rate"))
    for row in (row for row in rows if len(row) == len(header) and row is not header):
        if row[start] and row[start][:4] != row[finish][:4]:  # each shutdown ends a year
            begin, end = (dt.datetime.fromisoformat(row[k]) for k in (start, finish))
            row[duration], row[rate] = f"{(end - begin) / dt.timedelta(hours=1):.2f}h", ""
    with (copy := file.with_stem("judged")).open("w", encoding="utf-8", newline="") as out:
        csv.writer(out).writerows(rows)
    return copy


def month(export: Path, folder: Path, seconds: float, workers: int | None) -> Iterator[Figure]:
    is_new = not folder.exists()
    project = winze.import_files(export, folder).project_file
    if is_new:
        put_in(project)
    result = winze.solve(project, time_limit=seconds, workers=workers)
    yield "First schedule (s)", result.first_schedule_seconds, "at most", FIRST_SCHEDULE_SECONDS
    yield "Gap (%)", None if result.gap is None else 100 * result.gap, "at most", 100 * GAP
    yield "Gain over the plan (M)", result.gain.total / 1e6 if result.gain else None, "above", 0
    if result.schedule is None:
        return
    if is_new and result.returns:
        result.save(out := folder / "out")
        plain = subprocess.check_output([sys.executable, PLAIN, folder, out], text=True)
        apart = float(plain.split()[-1].replace(",", "")) - result.returns.after_tax.npv
        yield "NPV after tax, from a plain calculation's ($)", abs(apart), "at most", CASH
    written = winze.export_schedule(project, result.schedule, folder.with_name(export.name)).file
    for fault in (lenient := judged(without_shutdowns(written)))["faults"]:
        print(f"{written.name}: {fault}", file=sys.stderr)
    yield "Faults", lenient["fault_count"], "at most", 0
    own, swaps = judged(written), "machine_swaps_in_headings"  # a hidden rate hides its machines
    yield "Longest void (days)", own["longest_void_days"], "at most", VOID_DAYS
    yield "Heading stops over 30 days", own["heading_stops_over_30_days"], "at most", STOPS
    yield "Swaps of machine", own[swaps], "at most", judged(export)[swaps]
    several = 100 * own["tasks_with_several_machines"] / own["scheduled"]
    yield "Tasks on several machines (%)", several, "at most", 100 * SHARED_OUT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=SECONDS)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if not (SHARED / "site").is_dir():
        parser.error(f"{SHARED / 'site'} is missing")
    print("| month | figure | measured | target |\n|---|---|--:|---|")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        for name in MONTHS:
            export, project = SHARED / "site" / f"{name}.csv", Path(folder, "project")
            for what, own, side, target in month(
                export, project, options.time_limit, options.workers
            ):
                is_met = own is not None and (own > target) == (side == "above")
                all_met &= is_met
                shown = "none" if own is None else f"{own:.3g}"
                verdict = f"{side} {target:g}{'' if is_met else ', MISSED'}"
                print(f"| {name} | {what} | {shown} | {verdict} |", flush=True)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
