"""The problems, their times and their targets. The data lies outside the repository."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

GIGABYTE = 10**9
PIT_SECONDS, ROUTED_PIT_SECONDS = 600, 120
PIT_BOUND_EXCESS = 0.001  # above the LP's bound
PSPLIB_SECONDS = 30
PSPLIB_MEAN_EXCESS = 0.02  # above the best known makespan, for the files beyond j30


@dataclass(frozen=True, slots=True, kw_only=True)
class Instance:
    suite: str
    name: str
    path: Path
    seconds: float
    target_gap: float | None = None  # 0 asks for a proven optimum
    first_schedule_seconds: float | None = None
    memory_bytes: int | None = None
    least_npv: float | None = None
    best_known: float = 0.0
    known_bound: float = 0.0  # MineLib's LP bound, or PSPLIB's lower bound
    flags: tuple[str, ...] = ()  # for winze


def instances(data: Path, made: Path) -> list[Instance]:
    """`made` is the folder for the projects that `benchmarks.mines` writes."""
    mines, public = data / "mines", data / "public"
    pits = *_pits(public / "minelib"), *_routed_pits(public / "minelib")
    return [*_ladder(mines), *_sites(mines, made), *pits, *_psplib(public)]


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
            least_npv=npv,
        )
        for name, seconds, gap, first, memory, npv in (
            ("mine-56x50", 5, 0.0, None, None, None),
            ("mine-396x200", 5, 0.0003, None, None, None),
            ("mine-646x300", 6, 0.0008, None, None, None),
            ("mine-1453x600", 15, 0.003, None, None, None),
            ("mine-2323x900", 30, 0.004, None, None, None),
            ("mine-4764x2100", 20, 0.003, 5, None, None),
            ("mine-15773x3650", 90, 0.004, None, 3 * GIGABYTE, None),
            ("dense-2323x900", 120, 0.04, None, None, 380e6),
            ("coarse-3400x60", 60, 0.06, None, None, None),
            ("half-mill-300", 10, 0.001, None, None, None),
        )
    ]


def _sites(folder: Path, made: Path) -> list[Instance]:
    """Synthetic mines with site rules."""

    def site(parent: Path, name: str, seconds: float, gap: float) -> Instance:
        path = parent / name / "project.toml"
        return Instance(suite="sites", name=name, path=path, seconds=seconds, target_gap=gap)

    by_month = ("--step", "month")
    return [
        site(folder, "site-rules-1453x600", 60, 0.02),
        replace(site(folder, "paced-2323x900", 120, 0.07), least_npv=392e6),
        site(folder, "stockpiles-2323x900", 60, 0.02),
        replace(site(made, "all-rules-4764x2100", 90, 0.01), first_schedule_seconds=5),
        replace(site(made, "life-of-mine", 60, 0.10), flags=by_month),
        replace(site(made, "life-of-mine", 300, 0.02), memory_bytes=4 * GIGABYTE, flags=by_month),
    ]


def _pits(folder: Path) -> list[Instance]:
    """MineLib (Espinoza, Goycoolea, Moreno and Newman, 2013), with the best published values.

    Those are rounded. newman1's is optimal, and the others are to be beaten.
    """
    return [
        Instance(
            suite="minelib",
            name=name,
            path=folder / name / f"{name}.cpit",
            seconds=PIT_SECONDS,
            target_gap=0.0 if is_optimal else None,
            least_npv=best_known + (-1 if is_optimal else 1),
            best_known=best_known,
            known_bound=lp_bound,
        )
        for name, best_known, lp_bound, is_optimal in (
            ("newman1", 24_176_865, 24_486_184, True),
            ("zuck_small", 847_050_785, 854_182_396, False),
            ("kd", 409_106_632, 409_498_555, False),
        )
    ]


def _routed_pits(folder: Path) -> list[Instance]:
    """The same with destinations. It is enough to come within 0.3% of the LP's bound."""
    return [
        Instance(
            suite="pcpsp",
            name=f"{name}.pcpsp",
            path=folder / name / f"{name}.pcpsp",
            seconds=ROUTED_PIT_SECONDS,
            least_npv=min(best_known * (1 + gain), lp_bound * 0.997),
            best_known=best_known,
            known_bound=lp_bound,
        )
        for name, best_known, lp_bound, gain in (
            ("newman1", 24_176_865, 24_486_549, -0.0001),
            ("zuck_small", 872_372_967, 905_878_172, 0.01),  # these two are from 2012
            ("kd", 406_871_207, 410_891_003, 0.01),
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
