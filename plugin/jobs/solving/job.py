"""Runs the solver within the caller's time, and puts its answer through the checker."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from winze.home import home_folder
from winze.io_formats.files.writing import write_atomically
from winze.io_formats.results.summary import proof_fields, read_proof, summary_content
from winze.jobs.solving.result import Result
from winze.jobs.solving.starting import StartingPlans, current_plan, with_frozen_machines
from winze.model.analysis.proof import Proof, best_proof, fingerprint
from winze.model.analysis.starvation import starvation
from winze.model.findings import Finding, InputError
from winze.model.material.flows import MATERIAL_BREACHES
from winze.model.project import Objective, Project, Schedule
from winze.model.rules.checker import Checker, Report
from winze.model.rules.dead_ends import kept_work
from winze.model.rules.limits import expand_each
from winze.model.uncertainty.checker import RobustChecker, RobustReport, of_baseline
from winze.model.uncertainty.scenarios import scenario_projects
from winze.model.value.movement import movement
from winze.solvers.outcome import Answer, Method, Progress, Settings, Status
from winze.version import __version__

# Measured on the largest sample mines and pits, then about doubled for a slower machine.
SECONDS_TO_FINISH = 0.05
SECONDS_PER_SECTION = 7e-5  # an activity that cannot pause is one section
SECONDS_PER_LINK = 3e-6
SECONDS_PER_LIMIT = 2e-4
SECONDS_PER_LIMIT_DAY = 2e-7  # also for the search's last step, which visits every row
SECONDS_PER_LINE = 1e-5  # for each activity and line of costs
SECONDS_PER_PAIR = 3e-4  # of scenarios
SECONDS_PER_PARCEL = 3e-4  # to route the material of one scenario
MOST_SECONDS_TO_ROUTE = 0.3  # that of the schedule itself; a pit has many parcels, but few periods
CALENDAR_FACTOR = 1.5  # closed days cut each section into spells

MOST_SCENARIOS = 200
ROUNDING = 1e-9  # how far two sums of the same terms may differ, relative to their size
SCENARIOS_IGNORED = Finding(
    code="unused-setting",
    problem="An early-start schedule ignores the scenarios, and was not checked in them",
    remedy="For a plan that survives them, choose another method",
)
_OF_NO_SCHEDULE = ("limits-clash", "finer-than-step", "scenarios-clash")

_MOST_KEPT = 500


def solve_and_check(
    project: Project,
    settings: Settings,
    *,
    began: float,
    seconds_to_exit: float = 0.0,
    warnings: Iterable[Finding] = (),
    inputs: Iterable[Path] = (),
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    priorities: str | None = None,
    proofs: Iterable[Proof | None] = (),
) -> Result:
    """Solve a valid project. The time limit counts from `began`, a `time.monotonic()` reading.

    The result is never worse than a plan that keeps the rules: the one to start from, the one
    that `priorities` give, the last plan, the current plan or its repair. Its bound is never
    looser than one of `proofs`, or one that was kept, for this very project.
    """
    # These are made now, so that their time comes out of the search's.
    aim, unfit = kept_work(project)
    current, unread = current_plan(aim)
    worlds = _worlds(aim, settings)
    check = RobustChecker(aim, worlds).check if worlds else Checker(aim).check
    digest = fingerprint(aim, with_scenarios=bool(worlds))
    given = [proof for proof in proofs if proof and proof.fingerprint == digest]
    known = best_proof(aim, kept_proof(aim, digest), *given)
    if settings.method is Method.EARLY_START:
        known = None
    plans = StartingPlans(aim, check, settings, current, priorities, cancel)
    warnings = [*warnings, *unfit, *unread, *plans.warnings]
    warnings += [SCENARIOS_IGNORED] * (project.uncertainty is not None and not worlds)
    limit = _search_time(project, settings.time_limit, seconds_to_exit, len(worlds))
    compiling = plans.compile_seconds
    asked = replace(settings, start_from=plans.start)
    settings = replace(asked, time_limit=limit, began=began + compiling)
    shown = on_progress and partial(_show_progress, on_progress, aim, known)
    from winze.solvers.solve import solve  # numba is slow to import

    outcome = solve(aim, settings, worlds=worlds, on_progress=shown, cancel=cancel)
    cancelled = cancel is not None and cancel.is_set()

    answer, clash, nearest = outcome.answer, outcome.clash, outcome.least_breaking
    nearest_report = None if nearest is None else check(nearest)
    if nearest_report and nearest_report.passed:  # the checker has the last word
        if answer.status is Status.INFEASIBLE:
            problem = "The solver's proof that no schedule exists is withheld: this one passes"
            warnings.append(_own_fault(problem))
        answer = replace(answer, status=Status.FEASIBLE, schedule=nearest, bound=None, findings=())
        clash, nearest, nearest_report = (), None, None

    answer = replace(
        answer, schedule=answer.schedule and with_frozen_machines(aim, answer.schedule)
    )
    report = None if answer.schedule is None else check(answer.schedule)
    breaches = report.breaches if report else ()
    warnings += answer.findings
    if breaches and settings.method is not Method.EARLY_START:
        if worlds and all(breach.code in MATERIAL_BREACHES for breach in breaches):
            nearest, nearest_report = answer.schedule, report  # the search saw only stand-ins
        else:
            warnings.append(_own_fault("The solver's schedule failed the checker and is withheld"))
        answer, report = Answer(status=Status.NOT_FOUND, schedule=None, bound=None), None
    if (kept := plans.better_than(report)) is not None:
        answer, report, breaches = _with_plan(answer, kept.schedule, warnings), kept.report, ()
        clash, nearest, nearest_report = (), None, None
    bound = _settled_bound(answer.bound, report)
    if _is_beaten(project, bound, report):
        warnings.append(_own_fault("The solver's bound is beaten by its schedule and is withheld"))
        answer, bound = replace(answer, status=Status.FEASIBLE, prices={}), None
    proof = _proof(digest, bound, answer)
    if known and answer.status is not Status.INFEASIBLE:
        known = replace(known, bound=_settled_bound(known.bound, report) or 0.0)
        proof = proof if _is_beaten(project, known.bound, report) else best_proof(aim, proof, known)
    is_kept = proof is not None and proof.bound != bound
    if proof is not None:
        bound = proof.bound
        keep_proof(aim, proof)
    if is_kept and report and bound == report.objective:
        answer = replace(answer, status=Status.OPTIMAL)
    gain = None
    if current and answer.schedule and report:
        gain = current.gain_of(answer.schedule, of_baseline(report), plans.repair_report)
    found, plan = answer.schedule, plans.to_measure_from
    warnings += starvation(project, found) if found and not breaches else ()
    return Result(
        project=project,
        status=_status(answer, report),
        schedule=found and replace(found, solved_for=fingerprint(aim) if worlds else digest),
        objective=report.objective if report else None,
        npv=report.npv if report else None,
        makespan=report.makespan if report else None,
        penalty=report.penalty if report else None,
        fixed_costs=report.fixed_costs if report else None,
        move_cost=report.move_cost if report else None,
        movement=movement(project, plan, found) if plan and found else None,
        start_report=plans.start_report,
        bound=bound,
        bound_is_kept=is_kept,
        gain=gain,
        breaches=breaches,
        misses=report.misses if report else (),
        flows=of_baseline(report).flows if report else (),
        warnings=tuple(warnings),
        prices=answer.prices,
        clash=clash,
        clash_is_minimal=bool(clash) and outcome.clash_is_minimal,
        least_breaking=nearest,
        least_breaking_report=nearest_report,
        method=settings.method,
        step=settings.step,
        seed=settings.seed,
        iterations=answer.iterations,
        seconds=time.monotonic() - began,
        first_schedule_seconds=answer.first_schedule_seconds,
        compile_seconds=answer.compile_seconds + compiling,
        cancelled=cancelled,
        proof=None if worlds else proof,  # a proof is about the plain objective
        robust=report if isinstance(report, RobustReport) else None,
        _settings=replace(asked, on_best=None),
        _inputs=tuple(path.absolute() for path in inputs),
    )


def _worlds(project: Project, settings: Settings) -> dict[str, Project]:
    """The scenarios that the solve must survive. An early-start schedule ignores them."""
    if project.uncertainty is None or settings.method is Method.EARLY_START:
        return {}
    if (count := len(project.uncertainty.scenarios)) > MOST_SCENARIOS:
        problem = f"there are {count:,} scenarios, and a solve takes at most {MOST_SCENARIOS}"
        remedy = "Solve with 5 to 20 of them, and replay the plan on the rest"
        file = project.sources.scenarios
        raise InputError(
            [Finding(code="scenario-count", file=file, problem=problem, remedy=remedy)]
        )
    return scenario_projects(project)


def _show_progress(
    show: Callable[[Progress], None], project: Project, known: Proof | None, progress: Progress
) -> None:
    if known and progress.bound is not None:
        tighter = max if Objective(project.objective).minimised else min
        progress = replace(progress, bound=tighter(progress.bound, known.bound))
    show(progress)


def _proof(digest: str, bound: float | None, answer: Answer) -> Proof | None:
    if bound is None:
        return None
    priced = answer.priced_bound
    if priced is None or not math.isfinite(priced):
        return Proof(fingerprint=digest, bound=bound, priced_bound=None)
    return Proof(
        fingerprint=digest, bound=bound, priced_bound=float(priced), bottlenecks=answer.bottlenecks
    )


def _search_time(
    project: Project, limit: float | None, seconds_to_exit: float, scenarios: int = 0
) -> float | None:
    """What is left of `limit` once checking and writing have their share."""
    if limit is None:
        return None
    finish = seconds_to_finish(project) * (1 + scenarios) + SECONDS_PER_PAIR * scenarios**2
    finish += SECONDS_PER_PARCEL * _parcels(project) * scenarios
    return max(limit - seconds_to_exit - finish, limit / 2)


def seconds_to_finish(project: Project) -> float:
    """How long checking and writing a schedule may take."""
    sections = sum(activity.sections for activity in project.activities)
    each_limit = SECONDS_PER_LIMIT + SECONDS_PER_LIMIT_DAY * project.horizon_days
    return (
        SECONDS_TO_FINISH
        + SECONDS_PER_SECTION * sections * (CALENDAR_FACTOR if project.calendars else 1)
        + SECONDS_PER_LINK * len(project.links)
        + each_limit * len(expand_each(project))
        + SECONDS_PER_LINE * len(project.costs) * len(project.activities)
        + min(SECONDS_PER_PARCEL * _parcels(project), MOST_SECONDS_TO_ROUTE)
    )


def _parcels(project: Project) -> int:
    if (material := project.material) is None:
        return 0
    return sum(bool(a.quantities.get(material.quantity)) for a in project.activities)


def _with_plan(answer: Answer, plan: Schedule, warnings: list[Finding]) -> Answer:
    """The search's own steps may not hold a plan that keeps the rules. Its bound still does."""
    if answer.status is Status.INFEASIBLE:
        problem = "The solver's proof that no schedule exists is withheld: your plan passes"
        warnings.append(_own_fault(problem))
        answer = replace(answer, bound=None)
    warnings[:] = [warning for warning in warnings if warning.code not in _OF_NO_SCHEDULE]
    status = Status.OPTIMAL if answer.status is Status.OPTIMAL else Status.FEASIBLE
    return replace(answer, status=status, schedule=plan)


def _own_fault(problem: str) -> Finding:
    remedy = "This is a fault in winze: please report it, and try another method or seed"
    return Finding(code="solver-fault", problem=problem, remedy=remedy)


def _settled_bound(bound: float | None, report: Report | None) -> float | None:
    """The bound, made equal to the checker's figure where only rounding parts them."""
    if bound is None or not math.isfinite(bound):
        return None
    if report and report.passed:
        # An objective near 0 may be the difference of large sums.
        size = max(abs(report.objective), report.penalty, report.fixed_costs, report.move_cost, 1.0)
        if abs(bound - report.objective) <= ROUNDING * size:
            return report.objective
    return float(bound)


def _is_beaten(project: Project, bound: float | None, report: Report | None) -> bool:
    if bound is None or report is None or not report.passed:
        return False
    excess = report.objective - bound
    return excess < 0 if Objective(project.objective).minimised else excess > 0


def _status(answer: Answer, report: Report | None) -> Status:
    if report is None:
        return Status.INFEASIBLE if answer.status is Status.INFEASIBLE else Status.NOT_FOUND
    if not report.passed:
        return Status.BREAKS_RULES
    return Status.OPTIMAL if answer.status is Status.OPTIMAL else Status.FEASIBLE


def kept_proof(project: Project, digest: str) -> Proof | None:
    """`digest` is the project's fingerprint. Nothing is kept for a project that has no file."""
    return read_proof(_file(digest), project, digest) if project.sources.project else None


def keep_proof(project: Project, proof: Proof) -> None:
    """A proof can be found again, so one that cannot be kept is no fault."""
    if project.sources.project is None:
        return
    file = _file(proof.fingerprint)
    with contextlib.suppress(InputError, OSError):
        write_atomically(file, summary_content({"proof": proof_fields(project, proof)}))
        oldest_first = sorted(file.parent.glob("*.json"), key=lambda each: each.stat().st_mtime)
        for each in oldest_first[:-_MOST_KEPT]:
            each.unlink()


def _file(digest: str) -> Path:
    """A later release may have mended a fault in a bound, so it proves everything again."""
    return home_folder() / "proofs" / f"{__version__}-{digest}.json"
