"""What the tests need in order to use winze as a planner does."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
WINZE = [sys.executable, "-m", "winze"]

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the sample problems in ../shared are not on this machine"
)

# One loader, so the stopes go in turn, the richer first. POOR does not pay for its drive.
ACTIVITIES = """ID,Duration,Value,Tonnes,Mandatory
DRIVE,2,-1000,0,
RICH,3,9000,300,
FAIR,3,4000,300,
FAR-DRIVE,2,-800,0,
POOR,1,500,100,
"""
LINKS = """Predecessor,Successor,Type,Lag
DRIVE,RICH,FS,0
DRIVE,FAIR,FS,0
DRIVE,FAR-DRIVE,FS,0
FAR-DRIVE,POOR,FS,0
"""
LIMITS = """Name,Quantity,Where,Per,Min,Max,From,To
Loader,Tonnes,,day,,100,,
"""
BEST_STARTS = {"DRIVE": 0, "RICH": 2, "FAIR": 5}
BEST_NPV = -1000 * 1.1 ** (-2 / 365) + 9000 * 1.1 ** (-5 / 365) + 4000 * 1.1 ** (-8 / 365)
BEST_SCHEDULE = """ID,Start,Finish
DRIVE,2027-01-01,2027-01-02
RICH,2027-01-03,2027-01-05
FAIR,2027-01-06,2027-01-08
"""


def write_mine(
    folder,
    *,
    activities=ACTIVITIES,
    links=LINKS,
    limits=LIMITS,
    name="Tiny",
    days=12,
    keys="",
    **more_tables,
):
    folder.mkdir(parents=True, exist_ok=True)
    settings = f'name = "{name}"\nstart = 2027-01-01\nhorizon_days = {days}\ndiscount_rate = 0.1\n'
    tables = {"activities": activities, "dependencies": links, "limits": limits, **more_tables}
    for key, text in tables.items():
        if text is not None:
            (folder / f"{key}.csv").write_text(text, encoding="utf-8")
            settings += f'{key} = "{key}.csv"\n'
    (folder / "project.toml").write_text(settings + keys, encoding="utf-8")
    return folder / "project.toml"


def run_process(*words, **options):
    command = [*WINZE, *map(str, words)]
    return subprocess.run(
        command, capture_output=True, text=True, errors="replace", check=False, **options
    )


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
