"""Checks the options of a solve, whether they came from Python or from the command line."""

import math
from collections.abc import Iterator
from numbers import Integral, Real

from winze.model.findings import Finding, InputError
from winze.solvers.outcome import Method, Settings, Step

LARGEST_SEED = 2**31 - 1  # CP-SAT's seed is a 32-bit integer
MOST_WORKERS = 1024


def checked_settings(
    *,
    method: Method | str = Method.AUTO,
    time_limit: float | None = None,
    gap: float = 0.0,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    step: Step | str | None = None,
) -> Settings:
    """The options as `Settings`, or an `InputError` that names every unusable one."""
    faults = [*_method_faults(method), *_time_faults(time_limit), *_gap_faults(gap)]
    faults += _count_faults("seed", seed, 0, LARGEST_SEED)
    if iterations is not None:
        faults += _count_faults("number of iterations", iterations, 1, LARGEST_SEED)
    if workers is not None:
        faults += _count_faults("number of workers", workers, 1, MOST_WORKERS)
    if step is not None and step not in list(Step):
        faults.append(_fault("step", step, f"Choose one of {', '.join(Step)}"))
    if faults:
        raise InputError(faults)
    return Settings(
        method=Method(method),
        time_limit=None if time_limit is None else float(time_limit),
        gap=float(gap),
        iterations=None if iterations is None else int(iterations),
        seed=int(seed),
        workers=None if workers is None else int(workers),
        step=None if step is None else Step(step),
    )


def _fault(option: str, value: object, remedy: str) -> Finding:
    shown = f"{value:g}" if isinstance(value, float) else repr(value)
    return Finding(code="bad-option", problem=f"The {option} cannot be {shown}", remedy=remedy)


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return value < math.inf and not value <= -math.inf  # math.isfinite overflows on a huge int


def _method_faults(method: object) -> Iterator[Finding]:
    if method not in list(Method):
        yield _fault("method", method, f"Choose one of {', '.join(Method)}")


def _time_faults(time_limit: float | None) -> Iterator[Finding]:
    if time_limit is not None and not (_is_number(time_limit) and time_limit > 0):
        yield _fault("time limit", time_limit, "Give a number of seconds above 0")


def _gap_faults(gap: float) -> Iterator[Finding]:
    if _is_number(gap) and 1 <= gap < 100:
        yield _fault("gap", gap, f"It is a fraction: for {gap:g}%, give {gap / 100:g}")
    elif not (_is_number(gap) and 0 <= gap < 1):
        yield _fault("gap", gap, "Give a fraction from 0 to below 1, such as 0.01 for 1%")


def _count_faults(option: str, count: object, least: int, most: int) -> Iterator[Finding]:
    if not (isinstance(count, Integral) and _is_number(count) and least <= int(count) <= most):
        yield _fault(option, count, f"Give a whole number from {least} to {most}")
