"""Runs the design solver within the caller's time, and puts its answer through the checker."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from winze.designing.result import DesignResult
from winze.model.design.checker import check_design, choice_breaches, method_breaches, stray_panels
from winze.model.design.methods import Method, PanelKey
from winze.model.design.problem import Design, DesignProblem
from winze.model.design.validation import worth_faults
from winze.model.findings import Finding, InputError
from winze.solvers.design.outcome import DesignAnswer, Solution
from winze.solvers.outcome import Progress, Settings, Status

SECONDS_TO_FINISH = 0.1
SECONDS_PER_PANEL = 1e-3  # to check three designs and write them
ROUNDING = 1e-9  # how far two sums of the same terms may differ, relative to their size


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    """How to search. The time limit counts from `began`, a `time.monotonic()` reading."""

    search: Settings
    began: float
    seconds_after: float = 0.0  # that the caller needs once it has the result
    warnings: tuple[Finding, ...] = ()
    inputs: tuple[Path, ...] = ()  # besides the design file and the block model
    on_progress: Callable[[Progress], None] | None = None
    cancel: threading.Event | None = None

    def optimise(self, problem: DesignProblem, start: Design | None = None) -> DesignResult:
        """The best design, beside the best of each single method."""
        if faults := list(worth_faults(problem)):
            raise InputError(faults)
        return self._solved(problem, problem, start)

    def value(
        self,
        problem: DesignProblem,
        methods: Mapping[PanelKey, Method],
        years: Mapping[str, int] | None = None,
    ) -> DesignResult:
        """A planner's own design, with the best schedule found for it or with their own."""
        whole = {panel: methods.get(panel, Method.SILL) for panel in problem.body.panels}
        breaches, npv = tuple(stray_panels(problem, methods)), None
        if years is None:
            settings = problem.settings
            breaches += (*choice_breaches(settings, whole), *method_breaches(settings, whole))
            if not breaches:
                return self._solved(problem, problem.fixed(whole), None)
        else:
            report = check_design(problem, Design(whole, years))
            breaches, npv = breaches + report.breaches, report.npv
        return DesignResult(
            problem=problem,
            status=Status.BREAKS_RULES if breaches else Status.FEASIBLE,
            design=Design(whole, dict(years or {})),
            npv=npv,
            breaches=breaches,
            warnings=self.warnings,
            is_given=True,
            seconds=time.monotonic() - self.began,
            _inputs=self.inputs,
        )

    def _solved(
        self, problem: DesignProblem, posed: DesignProblem, start: Design | None
    ) -> DesignResult:
        is_given = posed is not problem
        answer, warnings = self._answer(posed, start, compare=not is_given), list(self.warnings)
        best, top_down, bottom_up = (
            _checked(problem, solution, warnings)
            for solution in (answer.best, answer.top_down, answer.bottom_up)
        )
        return DesignResult(
            problem=problem,
            status=best.status,
            design=best.design,
            npv=best.npv,
            bound=best.bound,
            top_down=top_down.design,
            top_down_npv=top_down.npv,
            top_down_bound=top_down.bound,
            bottom_up=bottom_up.design,
            bottom_up_npv=bottom_up.npv,
            bottom_up_bound=bottom_up.bound,
            next_best=answer.next_best if best.design else {},
            tried=() if is_given else answer.scored,
            warnings=tuple(warnings),
            is_given=is_given,
            seed=self.search.seed,
            seconds=time.monotonic() - self.began,
            first_design_seconds=answer.first_design_seconds,
            compile_seconds=answer.compile_seconds,
            cancelled=self.cancel is not None and self.cancel.is_set(),
            _inputs=self.inputs,
        )

    def _answer(self, problem: DesignProblem, start: Design | None, compare: bool) -> DesignAnswer:
        from winze.solvers.design.engine import (
            solve_design,
        )  # numba and OR-Tools are slow to import

        if (limit := self.search.time_limit) is not None:
            finishing = SECONDS_TO_FINISH + SECONDS_PER_PANEL * len(problem.allowed)
            limit = max(limit - finishing - self.seconds_after, limit / 2)
        return solve_design(
            problem,
            replace(self.search, time_limit=limit, began=self.began),
            start=start,
            compare=compare,
            on_progress=self.on_progress,
            cancel=self.cancel,
        )


def _checked(
    problem: DesignProblem, solution: Solution | None, warnings: list[Finding]
) -> Solution:
    """With the checker's NPV. What the checker refutes is withheld, with a warning."""
    nothing = Solution(status=Status.NOT_FOUND, design=None, npv=None, bound=None)
    if solution is None or solution.design is None:
        return replace(nothing, status=solution.status) if solution else nothing
    report = check_design(problem, solution.design)
    if not report.passed:
        why = report.breaches[0].message.rstrip(".")
        warnings.append(_own_fault(f"A design of the solver's failed the checker ({why})"))
        return nothing
    bound = solution.bound if solution.bound is not None and solution.bound < math.inf else None
    if bound is not None and math.isclose(bound, report.npv, rel_tol=ROUNDING, abs_tol=1e-6):
        bound = report.npv
    if bound is not None and bound < report.npv:
        warnings.append(_own_fault("The solver's bound is beaten by its design"))
        return replace(solution, status=Status.FEASIBLE, npv=report.npv, bound=None)
    return replace(solution, npv=report.npv, bound=bound)


def _own_fault(problem: str) -> Finding:
    remedy = "This is a fault in winze: please report it, and try another seed"
    return Finding(code="solver-fault", problem=f"{problem} and is withheld", remedy=remedy)
