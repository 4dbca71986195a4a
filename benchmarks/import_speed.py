"""python -m benchmarks.import_speed [ACTIVITIES ...]

Times `winze import` and `winze export` as whole commands, on made-up exports of any size.
The exit status is 1 if a target is missed.
"""

import argparse
import csv
import datetime as dt
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import openpyxl
import psutil

TARGET_SIZE = 16_000
TARGET_SECONDS = {".csv": 3.0, ".xlsx": 10.0}  # at that size, and in proportion above it
GROWTH_ALLOWED = 1.2

_START = dt.datetime(2027, 1, 1)
_TYPES = ("DECLINE", "CROSSCUT", "ORE-DRIVE", "DRILLING", "STOPE", "FILL")
_CHAIN = 80  # activities that follow one another


class Row(NamedTuple):
    id: str
    name: str
    type: str
    start: dt.datetime
    finish: dt.datetime
    days: int
    tonnes: int
    grade: float
    metres: float
    value: int
    after: list[tuple[str, int]]  # each predecessor and its lag


def rows(count: int) -> Iterator[Row]:
    """Chains of work, in which every other activity has two predecessors."""
    chance, day = random.Random(count), 0
    for number in range(count):
        place = number % _CHAIN
        day = day if place else chance.randrange(2000)
        days, lag = chance.randint(1, 25), 7 * (number % 50 == 1)
        after = [(f"A{number - 1:06}", lag)] * (place > 0)
        after += [(f"A{number - 3:06}", 0)] * (place > 2 and number % 2)
        start = _START + dt.timedelta(day + lag)
        day += lag + days
        kind = _TYPES[number % len(_TYPES)]
        yield Row(
            f"A{number:06}",
            f"Z{number // 4000} L{number // _CHAIN} {kind.lower()} {place}",
            kind,
            start,
            start + dt.timedelta(days - 1),
            days,
            chance.randint(200, 30_000),
            round(chance.uniform(0, 9), 2),
            round(chance.uniform(0, 60), 1),
            chance.randint(-400_000, 900_000),
            after,
        )


def write_csv(path: Path, count: int) -> None:
    """With units, thousands marks, and links in a cell."""
    header = "ID,Name,Activity Type,Start,Finish,Duration,Predecessors,Mined Tonnes,Ore Tonnes,"
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(f"{header}Au (g/t),Lateral Metres,Cashflow".split(","))
        for row in rows(count):
            links = ";".join(f"{id_}FS+{lag}d" if lag else id_ for id_, lag in row.after)
            dates = f"{row.start:%d/%m/%Y}", f"{row.finish:%d/%m/%Y}"
            amounts = f"{row.tonnes:,} t", f"{row.tonnes * 3 // 4:,}", row.grade, row.metres
            value = f"${row.value:,}" if row.value >= 0 else f"$({-row.value:,})"
            writer.writerow([*row[:3], *dates, f"{row.days}d", links, *amounts, value])


def write_workbook(path: Path, count: int) -> None:
    """With a sheet of links."""
    book = openpyxl.Workbook(write_only=True)
    tasks, links = book.create_sheet("Activities"), book.create_sheet("Links")
    header = "TASK ID,DESCRIPTION,TYPE,START DATE,END DATE,DURATION (days),TONNES,AU,METRES,PROFIT"
    tasks.append(f"{header},ORE_T,XPT,YPT,ZPT".split(","))
    links.append(["FROM", "TO", "LINK TYPE", "DELAY"])
    for row in rows(count):
        place = 481_000 + row.metres * 40, 4_560_000 + row.tonnes / 10, 1100 - row.days * 12.5
        tasks.append([*row[:-1], row.tonnes * 3 // 4, *place])
        for id_, lag in row.after:
            links.append([id_, row.id, "Finish-Start", lag])
    book.save(path)


def timed(*words: object) -> tuple[float, float]:
    """The processor seconds and the wall seconds of one winze command."""

    def spent() -> float:
        times = psutil.Process().cpu_times()
        return float(times.children_user + times.children_system)

    before, began = spent(), time.monotonic()
    command = [sys.executable, "-m", "winze", *map(str, words)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    wall = time.monotonic() - began
    return spent() - before or wall, wall  # Windows does not count a child's time


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[TARGET_SIZE, 10 * TARGET_SIZE])
    print("| file | activities | import, CPU s | import, wall s | target s | export, CPU s |")
    print("|---|---|---|---|---|---|")
    all_met = True
    for size in parser.parse_args().sizes:
        for suffix, write in ((".csv", write_csv), (".xlsx", write_workbook)):
            with tempfile.TemporaryDirectory() as folder:
                file, out = Path(folder, f"tasks{suffix}"), Path(folder, "project")
                write(file, size)
                seconds, wall = timed("import", file, "--out", out)
                back, _ = timed(
                    "export", out, out / "current_schedule.csv", "--to", out / file.name
                )
            target = TARGET_SECONDS[suffix] * max(
                GROWTH_ALLOWED * size / TARGET_SIZE * (size > TARGET_SIZE), 1
            )
            all_met &= seconds <= target
            verdict = f"{target:g}{'' if seconds <= target else ', MISSED'}"
            print(
                f"| {suffix} | {size:,} | {seconds:.1f} | {wall:.1f} | {verdict} | {back:.1f} |",
                flush=True,
            )
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
