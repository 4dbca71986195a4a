"""Judges each run against its targets, and words it as a row of a Markdown table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from benchmarks import suites
from benchmarks.runs import BASELINES, Run
from benchmarks.suites import Instance

ROUNDING = 1e-9
TIME_TOLERANCE = 1.02

_OWN_COLUMNS = {
    "ladder": ("winze NPV", "bound", "gap", "target gap"),
    "sites": ("winze NPV", "bound", "gap", "target gap"),
    "minelib": ("winze NPV", "against best known", "bound", "against LP"),
    "pcpsp": ("winze NPV", "against best known", "bound", "against LP"),
    "psplib": ("winze makespan", "bound", "best known", "above best known"),
}
_COMMON_COLUMNS = (
    "wall time",
    "first schedule",
    "memory",
    "CP-SAT",
    "leveller",
    "thesis",
    "targets",
)
_PITS = ("minelib", "pcpsp")


@dataclass(frozen=True, slots=True)
class Row:
    instance: Instance
    winze: Run
    baselines: Mapping[str, Run]
    first_npv: float | None = None  # of winze's first schedule

    @property
    def excess(self) -> float | None:
        """How far winze is above the best known value, as a fraction of it."""
        return _above(self.winze.objective, self.instance.best_known)

    def misses(self) -> list[str]:
        """The targets that this run did not meet."""
        run, instance = self.winze, self.instance
        if run.objective is None:
            return [run.failure]
        wall_time = run.seconds - run.summary.get("compile_seconds", 0)
        met = {"time": wall_time <= instance.seconds * TIME_TOLERANCE}
        met |= self._suite_targets(run.objective)
        return [target for target, is_met in met.items() if not is_met]

    def _suite_targets(self, objective: float) -> dict[str, bool]:
        instance, summary = self.instance, self.winze.summary
        bound, best = summary.get("bound"), instance.best_known
        if instance.suite == "psplib":
            return {
                "optimum": objective == best or not _is_j30(instance),
                "sound": objective >= instance.known_bound and _at_most(bound or 0, best),
            }
        optimal = summary.get("status") == "optimal"
        met = {
            "gap": optimal or _at_most(summary.get("gap"), instance.target_gap),
            "NPV": instance.least_npv is None or objective >= instance.least_npv,
        }
        if instance.suite in _PITS:
            return met | {
                "bound": _at_most(bound, instance.known_bound * (1 + suites.PIT_BOUND_EXCESS)),
                "sound": bound is None or bound >= best - 1,  # published values are rounded
            }
        rivals = [run.objective for run in self.baselines.values() if run.objective is not None]
        first = summary.get("first_schedule_seconds")
        return met | {
            "baselines": all(rival <= objective + ROUNDING * abs(objective) for rival in rivals),
            "first schedule": _at_most(first, instance.first_schedule_seconds),
            "memory": _at_most(self.winze.peak_bytes or 0, instance.memory_bytes),
        }

    def __str__(self) -> str:
        run, misses = self.winze, self.misses()
        first = run.summary.get("first_schedule_seconds")
        return _line(
            self.instance.name,
            f"{self.instance.seconds:g} s",
            *self._own_cells(),
            f"{run.seconds:.1f} s",
            "-" if first is None else f"{first:.1f} s",
            "-" if run.peak_bytes is None else f"{run.peak_bytes / suites.GIGABYTE:.2f} GB",
            *(self._baseline_cell(name) for name in BASELINES),
            f"MISSED: {', '.join(misses)}" if misses else "met",
        )

    def _baseline_cell(self, name: str) -> str:
        run = self.baselines.get(name)
        if run is None or run.failure or self.first_npv is None:
            return _result(run)
        seconds = run.seconds_to_reach(self.first_npv)
        return f"{_result(run)} ({'never' if seconds is None else f'{seconds:.1f} s'})"

    def _own_cells(self) -> list[str]:
        instance, summary = self.instance, self.winze.summary
        found, bound = _result(self.winze), summary.get("bound")
        if instance.suite == "psplib":
            return [found, _number(bound), _number(instance.best_known), _change(self.excess)]
        if instance.suite in _PITS:
            against_lp = _above(bound, instance.known_bound)
            return [found, _change(self.excess), _number(bound), _change(against_lp)]
        gap = "-" if summary.get("gap") is None else f"{summary['gap']:.3%}"
        target = f"{instance.target_gap * 100:g}%" if instance.target_gap else "optimal"
        proven = summary.get("status") == "optimal"
        return [found, _number(bound), "optimal" if proven else gap, target]


def heading(suite: str) -> str:
    columns = ("problem", "time", *_OWN_COLUMNS[suite], *_COMMON_COLUMNS)
    return f"{_line(*columns)}\n|---|{'--:|' * (len(columns) - 2)}---|"


def mean_psplib_excess(rows: Sequence[Row]) -> float | None:
    """The one target that belongs to several rows: the PSPLIB files beyond j30."""
    larger = [r for r in rows if r.instance.suite == "psplib" and not _is_j30(r.instance)]
    return fmean(math.inf if r.excess is None else r.excess for r in larger) if larger else None


def _is_j30(instance: Instance) -> bool:
    return instance.name.startswith("j30")


def _at_most(value: float | None, limit: float | None) -> bool:
    return limit is None or (value is not None and value <= limit)


def _above(value: float | None, reference: float) -> float | None:
    return None if value is None or not reference else value / reference - 1


def _result(run: Run | None) -> str:
    return "-" if run is None else run.failure or _number(run.objective)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def _change(fraction: float | None) -> str:
    return "-" if fraction is None else f"{fraction:+z.2%}"


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"
