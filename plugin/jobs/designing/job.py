"""Designing a mine: its inputs, the solve, and the check of its answer."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from winze.io_formats.design.settings_file import parse_value, problem_with_warnings, read_settings
from winze.io_formats.design.tables import read_methods, read_years
from winze.io_formats.files.reading import FilePath
from winze.io_formats.tables.table import split_sheet
from winze.jobs.designing.result import DesignResult
from winze.jobs.solving.api import checked_settings
from winze.model.design.checker import check_design, choice_breaches, method_breaches, stray_panels
from winze.model.design.methods import Method, PanelKey, methods_named
from winze.model.design.problem import Design, DesignProblem
from winze.model.design.settings import KEYS, DesignSettings, assemble, plain_values
from winze.model.design.validation import settings_faults, worth_faults
from winze.model.findings import Finding, InputError
from winze.model.spelling import closest, suggest
from winze.solvers.design.outcome import DesignAnswer, Solution
from winze.solvers.outcome import Progress, Settings, Status

Place = tuple[int, int]  # a level and a column

Choice = tuple[tuple[int, int], str]  # a panel's level and column, and a method or a family

SECONDS_TO_FINISH = 0.1
SECONDS_PER_PANEL = 1e-3  # to check three designs and write them
ROUNDING = 1e-9  # how far two sums of the same terms may differ, relative to their size


# The design jobs that winze offers to Python. Import them from `winze` itself.


def design(
    path: FilePath,
    *,
    changes: Mapping[str, object] | None = None,
    lock: Mapping[Place, str] | None = None,
    forbid: Mapping[Place, str | Iterable[str]] | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignResult:
    """Choose a method for every panel of the ore body in a design.toml, and a yearly schedule.

    `changes` replaces settings, as in `{"price": 60, "limits.ore": 150_000}`. `lock` and `forbid`
    name panels as (level, column). The other options are those of `solve`.

    Finding no design is not an error: see `DesignResult.ok`. Bad input raises `InputError`.
    """
    began = time.monotonic()
    search = checked_settings(
        time_limit=time_limit, gap=gap, iterations=iterations, seed=seed, workers=workers
    )
    bans = [
        (place, name)
        for place, names in (forbid or {}).items()
        for name in ([names] if isinstance(names, str) else names)
    ]
    settings = with_values(read_settings(Path(path)), changes or {})
    problem, warnings = load(with_choices(settings, (lock or {}).items(), bans))
    run = DesignRun(
        search=search, began=began, warnings=tuple(warnings), on_progress=on_progress, cancel=cancel
    )
    return run.optimise(problem)


def value_design(
    path: FilePath,
    methods: Mapping[Place, str] | FilePath,
    years: Mapping[str, int] | FilePath | None = None,
    *,
    changes: Mapping[str, object] | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> DesignResult:
    """Check and value a design of your own, with its best schedule or with the `years` given.

    Each is a mapping or a table. A panel that is not named is a sill, and locks do not apply.
    What the design breaks is in `DesignResult.breaches`. Bad input raises `InputError`.
    """
    began = time.monotonic()
    search = checked_settings(
        time_limit=time_limit, gap=gap, iterations=iterations, seed=seed, workers=workers
    )
    settings = with_values(read_settings(Path(path)), changes or {})
    problem, warnings = load(settings, keep_choices=False)
    files = [Path(each) for each in (methods, years) if each and not isinstance(each, Mapping)]
    if isinstance(methods, Mapping):
        chosen = {PanelKey(*place): named(text)[0] for place, text in methods.items()}
    else:
        chosen, notes = read_methods(Path(methods), problem)
        warnings += notes
    if years is not None and not isinstance(years, Mapping):
        years, notes = read_years(Path(years), problem)
        warnings += notes
    run = DesignRun(
        search=search,
        began=began,
        warnings=tuple(warnings),
        inputs=tuple(split_sheet(file)[0] for file in files),
        on_progress=on_progress,
        cancel=cancel,
    )
    return run.value(problem, chosen, years)


def load(
    settings: DesignSettings, *, keep_choices: bool = True
) -> tuple[DesignProblem, list[Finding]]:
    """The problem and its warnings. A planner's own design is valued without locks and bans."""
    problem, warnings = problem_with_warnings(
        settings if keep_choices else replace(settings, locks={}, bans={})
    )
    return problem, list(warnings)


def named(text: str) -> tuple[Method, ...]:
    """One method, or the three of a family, of which the plain one is first."""
    if methods := methods_named(str(text)):
        return methods
    remedy = f"Choose one of {', '.join(Method)}, top-down or bottom-up"
    raise InputError(
        [Finding(code="bad-method", problem=f"{text!r} is not a method", remedy=remedy)]
    )


def with_choices(
    settings: DesignSettings, locks: Iterable[Choice], bans: Iterable[Choice]
) -> DesignSettings:
    """A lock replaces what the settings say of its panel. A ban adds to it."""
    locked, banned = dict(settings.locks), dict(settings.bans)
    for place, text in locks:
        panel, methods = PanelKey(*place), named(text)
        locked.pop(panel, None)
        banned.pop(panel, None)
        if len(methods) == 1:
            locked[panel] = methods[0]
        else:
            banned[panel] = frozenset(Method) - set(methods)
    for place, text in bans:
        panel = PanelKey(*place)
        banned[panel] = banned.get(panel, frozenset()) | set(named(text))
    return replace(settings, locks=locked, bans=banned)


def with_values(settings: DesignSettings, changes: Mapping[str, object]) -> DesignSettings:
    """With other plain values, by path, as TOML or a form has them. None unsets one."""
    keys, values = {key.path: key for key in KEYS}, plain_values(settings)
    folder = settings.source.parent if settings.source else Path()
    faults = []
    for path, given in changes.items():
        if (key := keys.get(path)) is None:
            remedy = suggest(closest(str(path), keys), "Name one like price or limits.ore")
            faults.append(
                Finding(code="mistyped-key", problem=f"{path} is not a setting", remedy=remedy)
            )
        elif given is None and not key.required:
            values.pop(path, None)
        else:
            try:
                values[path] = parse_value(key, given, folder)
            except (ValueError, OverflowError):
                problem = f"{key.label} cannot be {'empty' if given is None else repr(given)}"
                example = key.example
                example = (
                    " ".join(f"{n:g}" for n in example) if isinstance(example, tuple) else example
                )
                remedy = f"Write it like {example}"
                faults.append(Finding(code="bad-setting", problem=problem, remedy=remedy))
    others = {
        name: getattr(settings, name) for name in ("compatibility", "locks", "bans", "source")
    }
    changed = assemble(values, **others)
    if faults := faults or settings_faults(changed):
        raise InputError(faults)
    return changed


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignRun:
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
