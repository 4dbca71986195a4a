"""A bound and bottlenecks for a schedule: those saved beside it if they are its own, or new."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from winze import api, outputs
from winze.api import usable_project
from winze.io_formats.proof_file import read_proof
from winze.io_formats.schedule_file import read_schedule_leniently
from winze.io_formats.source_file import FilePath
from winze.kept_proofs import keep_proof, kept_proof
from winze.model.project import Project, Schedule, Sources
from winze.model.proof import Proof, best_proof, fingerprint
from winze.solvers.outcome import Method, Progress

DEFAULT_SECONDS = 30.0


def find_bottlenecks(
    project: Project | FilePath,
    schedule: Schedule | FilePath | None = None,
    *,
    time_limit: float = DEFAULT_SECONDS,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Proof | None:
    """The project's bound, and the limits that hold it down; None if nothing was proven.

    What was proven before for this very project is used, as from the summary.json beside a
    schedule. Otherwise the limits are priced anew, for up to `time_limit` seconds; 0 forbids that.
    """
    project = usable_project(project)[0]
    digest = fingerprint(project)
    saved = kept_proof(project, digest)
    if schedule is not None and not isinstance(schedule, Schedule):
        beside = read_proof(Path(schedule).with_name(outputs.SUMMARY), project, digest)
        saved = best_proof(project, beside, saved)
    if time_limit == 0 or (saved and saved.priced_bound is not None):
        return saved
    if schedule is not None and not isinstance(schedule, Schedule):
        schedule = read_schedule_leniently(Path(schedule), project)[0]
    new = api.solve(
        replace(without_scenarios(project), sources=Sources()),
        method=Method.LIST,
        time_limit=time_limit,
        start_from=schedule,
        proof=saved,
        on_progress=on_progress,
        cancel=cancel,
    ).proof
    if new is not None:
        keep_proof(project, new)
    return new or saved


def without_scenarios(project: Project) -> Project:
    """The plain durations and values, on the same grid of starts."""
    return replace(project, uncertainty=None, in_minutes=not project.whole_days)
