"""Playing several schedules through a run of scenarios."""

import threading
from collections.abc import Callable, Iterable, Mapping

from winze.console import counted
from winze.model.checker import Checker
from winze.model.findings import Finding
from winze.model.outlook import Outlook
from winze.model.project import Scenario, Schedule
from winze.solvers.replay.replayer import Replayer
from winze.solvers.replay.tally import Tally
from winze.solvers.replay.world import World, Worlds


class Stage:
    """Plays every schedule through each scenario in turn, so that all meet the same ones."""

    def __init__(
        self,
        worlds: Worlds,
        replayers: Mapping[str, Replayer],
        plans: Mapping[str, Schedule],
        check: int,
        on_progress: Callable[[float], None] | None,
        total: int,
    ) -> None:
        self._worlds, self._replayers, self._check = worlds, replayers, check
        self._on_progress, self._done, self._total = on_progress, 0, total
        self.checked, self.cancelled, self.warnings = 0, False, list[Finding]()
        checker = Checker(worlds.project)
        self._reports = {name: checker.check(plan) for name, plan in plans.items()}

    def warn_of_broken_plans(self, but: str | None) -> None:
        for name, report in self._reports.items():
            if report.breaches and name != but:
                problem = (
                    f"With the project's own figures, {name} breaks "
                    f"{counted(len(report.breaches), 'rule')}. The first: {report.breaches[0]}"
                )
                remedy = "Its replays wait for links and caps all the same"
                self._warn("plan-breaks-rules", problem.rstrip("."), remedy)

    def play(
        self,
        scenarios: Iterable[Scenario],
        count: int,
        names: list[str],
        goals: Mapping[str, float],
        cancel: threading.Event | None,
        *,
        equal: bool,
    ) -> dict[str, Outlook]:
        tallies = {n: Tally(r, count, equal_weights=equal) for n, r in self._replayers.items()}
        for number, scenario in enumerate(scenarios):
            if number and cancel is not None and cancel.is_set():
                self.cancelled = True
                break
            world = World(self._worlds, scenario)
            for name, replayer in self._replayers.items():
                played = replayer.play(world)
                tallies[name].add(scenario, played)
                if number < self._check:
                    self.checked += 1
                    if not replayer.audit(world, played):
                        problem = f"The checker disagrees with {name}'s replay in {scenario.name}"
                        self._warn("replay-unconfirmed", problem, "This is a fault in winze")
            self._done += 1
            if self._on_progress and not self._done % 5:
                self._on_progress(self._done / self._total)
        return {n: t.outlook(names, self._reports[n].npv, goals) for n, t in tallies.items()}

    def _warn(self, code: str, problem: str, remedy: str) -> None:
        self.warnings.append(Finding(code=code, problem=problem, remedy=remedy))
