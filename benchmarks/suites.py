"""The problems, their times and their targets. The data lies outside the repository."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

GIGABYTE = 10**9
PIT_SECONDS = 120
PIT_SHORTFALL = 0.005  # below the best known value
PIT_BOUND_EXCESS = 0.001  # above the LP's bound
PSPLIB_SECONDS = 30
PSPLIB_MEAN_EXCESS = 0.02  # above the best known makespan, for the files beyond j30


@dataclass(frozen=True, slots=True, kw_only=True)
class Instance:
    suite: str
    name: str
    path: Path
    seconds: float
    target_gap: float = 0.0
    first_schedule_seconds: float | None = None
    memory_bytes: int | None = None
    least_npv: float | None = None
    best_known: float = 0.0
    known_bound: float = 0.0  # MineLib's LP bound, or PSPLIB's lower bound
    flags: tuple[str, ...] = ()  # for winze


def instances(data: Path, made: Path) -> list[Instance]:
    """`made` is the folder for the projects that `benchmarks.mines` writes."""
    mines, public = data / "mines", data / "public"
    return [*_ladder(mines), *_sites(mines, made), *_pits(public), *_psplib(public)]


def _ladder(folder: Path) -> list[Instance]:
    """Synthetic mines, named activities x days."""
    return [
        Instance(
            suite="ladder",
            name=name,
            path=folder / name / "project.toml",
            seconds=seconds,
            target_gap=gap,
            first_schedule_seconds=first,
            memory_bytes=memory,
        )
        for name, seconds, gap, first, memory in (
            ("mine-56x50", 5, 0.0, None, None),
            ("mine-396x200", 5, 0.0003, None, None),
            ("mine-646x300", 6, 0.0008, None, None),
            ("mine-1453x600", 15, 0.003, None, None),
            ("mine-2323x900", 30, 0.004, None, None),
            ("mine-4764x2100", 60, 0.01, 5, None),
            ("mine-15773x3650", 300, 0.015, None, 3 * GIGABYTE),
            ("dense-2323x900", 120, 0.10, None, None),
        )
    ]


def _sites(folder: Path, made: Path) -> list[Instance]:
    """Synthetic mines with site rules."""

    def site(parent: Path, name: str, seconds: float, gap: float) -> Instance:
        path = parent / name / "project.toml"
        return Instance(suite="sites", name=name, path=path, seconds=seconds, target_gap=gap)

    return [
        site(folder, "site-rules-1453x600", 60, 0.02),
        replace(site(folder, "paced-2323x900", 120, 0.07), least_npv=392e6),
        site(made, "all-rules-4764x2100", 180, 0.05),
        replace(
            site(made, "life-of-mine", 900, 0.05),
            first_schedule_seconds=120,
            memory_bytes=8 * GIGABYTE,
            flags=("--step", "month"),
        ),
    ]


def _pits(folder: Path) -> list[Instance]:
    """MineLib (Espinoza, Goycoolea, Moreno and Newman, 2013), with the best published values."""
    return [
        Instance(
            suite="minelib",
            name=name,
            path=folder / "minelib" / name / f"{name}.cpit",
            seconds=PIT_SECONDS,
            best_known=best_known,
            known_bound=lp_bound,
        )
        for name, best_known, lp_bound in (
            ("newman1", 24_176_865, 24_486_184),
            ("zuck_small", 847_050_785, 854_182_396),
            ("kd", 409_106_632, 409_498_555),
        )
    ]


def _psplib(folder: Path) -> list[Instance]:
    """PSPLIB (Kolisch and Sprecher, 1997)."""
    table = folder / "psplib" / "optimum.csv"
    if not table.is_file():
        return []
    return [
        Instance(
            suite="psplib",
            name=row["name"],
            path=table.with_name(f"{row['name']}.sm"),
            seconds=PSPLIB_SECONDS,
            best_known=int(row["best known"]),
            known_bound=int(row["lower bound"]),
        )
        for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    ]
