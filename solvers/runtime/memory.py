"""Refuse at once a problem that would not fit in memory."""

import psutil

from winze.model.findings import Finding, InputError
from winze.model.project import Project
from winze.model.rules.limits import expand_each

_GIGABYTE = 2**30
_SHARED_PER_ROW, _EACH_WORKER_PER_ROW = 250, 150  # bytes, for one limit on one day
_PER_CELL, _MOST_FOR_CELLS = 100, 1.2 * _GIGABYTE  # beyond this the bound takes a coarser step
_PER_ITEM = 3000  # an activity or a link, on the coarsest lattice


def bytes_needed(project: Project, workers: int, copies: int = 1) -> float:
    resources = len({(limit.quantity, frozenset(limit.where)) for limit in expand_each(project)})
    items = sum(a.sections for a in project.activities) + len(project.links)
    items, resources = items * copies, resources * copies
    rows = resources * project.horizon_days * (_SHARED_PER_ROW + workers * _EACH_WORKER_PER_ROW)
    cells = min(_PER_CELL * items * project.horizon_days, _MOST_FOR_CELLS)
    return rows + max(cells, _PER_ITEM * items)


def free_bytes() -> float:
    return float(psutil.virtual_memory().available)


def shortage(needed: float) -> str:
    """In words, or "" if that many bytes are free."""
    if needed <= (free := free_bytes()):
        return ""
    wanted, left = needed / _GIGABYTE, free / _GIGABYTE
    return f"needs about {wanted:,.1f} GB of memory, and {left:,.1f} GB is free"


def require_memory(project: Project, workers: int, copies: int = 1) -> None:
    """Under uncertainty the problem has `copies` of the project: the baseline and scenarios."""
    if why := shortage(bytes_needed(project, workers, copies)):
        raise too_large(project, why)


def too_large(project: Project, why: str) -> InputError:
    size = (
        f"{len(project.activities):,} activities and {len(project.limits):,} limits "
        f"over {project.horizon_days:,} days"
    )
    finding = Finding(
        code="too-large-for-memory",
        file=project.sources.project,
        problem=f"A mine of {size} {why}",
        remedy="Shorten horizon_days, merge limits, use fewer workers, or close other programs",
    )
    return InputError([finding])
