"""Each trial uses a part of winze on a job whose answer is known, and says what it saw."""

import contextlib
import math
import os
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from winze.examples import example_path
from winze.home import home_folder
from winze.io_formats.files.writing import write_atomically
from winze.jobs.solving import api

_EXPORT = """\
ID,Name,Start,Finish,Duration,Predecessors,Value,Tonnes,X,Y,Z
D1,Galería,2027-01-04,2027-01-05,2,,-1000,0,0,0,0
S1,Rich,2027-01-09,2027-01-11,3,D1,9000,300,10,0,0
S2,Fair,2027-01-06,2027-01-08,3,D1,4000,300,20,0,0
"""
_DURATIONS = {"D1": 2, "S1": 3, "S2": 3}
_LIMITS = b"Name,Quantity,Per,Max\nLoader,Tonnes,day,100\n"


class WrongAnswerError(Exception):
    """A part of winze ran, and gave an answer that is known to be wrong."""


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise WrongAnswerError(f"{what}: expected {wanted}, found {found}")


def own_folder() -> str:
    probe = home_folder() / f"trial-{os.getpid()}.txt"
    write_atomically(probe, b"trial")
    expect("a file read back", probe.read_bytes(), b"trial")
    probe.unlink()
    return "logs, compiled code and unsaved work can be kept"


def readers() -> str:
    from winze.io_formats.dxf.reading import read_drawing
    from winze.jobs.exporting.job import export_schedule
    from winze.jobs.importing.job import import_files

    with imported_mine() as project:
        plan, folder = project.with_name("current_schedule.csv"), project.parents[1]
        for kind in ("csv", "xlsx", "xml", "xer"):
            written = export_schedule(project, plan, folder / f"back.{kind}").file
            again = api.load(import_files(written, folder / kind).project_file)
            expect(
                f"durations from {kind}",
                {a.id: a.duration_days for a in again.activities},
                _DURATIONS,
            )
        drawing = read_drawing(export_schedule(project, plan, folder / "back.dxf").file)
        expect("shapes from dxf", len(drawing.shapes) >= len(_DURATIONS), True)
    return "CSV, Excel, Project XML, XER and DXF are written and read back"


def processes() -> str:
    from winze.worker import Worker

    worker = Worker()
    try:
        answer = worker.run("statistics:fmean", [(1, 2)], {}, print, threading.Event())
    finally:
        worker.kill()
    expect("a child's answer", answer, 1.5)
    return "a child process starts and answers"


def solver() -> str:
    with imported_mine() as project:
        write_atomically(project.with_name("limits.csv"), _LIMITS)
        for method in ("auto", "cpsat"):
            schedule = api.solve(project, method=method, time_limit=60).schedule
            expect(f"starts by {method}", schedule and schedule.starts, {"D1": 0, "S1": 2, "S2": 5})
    result = api.solve(example_path(), iterations=1, time_limit=60)
    expect(
        "the example's schedule passes, with a bound",
        result.ok and math.isfinite(result.bound or math.inf),
        True,
    )
    return "a known optimum is found, and the example is solved"


def reports() -> str:
    from winze.jobs.reporting.job import write_report

    with imported_mine() as project:
        for name, start in (("report.xlsx", b"PK"), ("report.pdf", b"%PDF")):
            path = project.with_name(name)
            write_report(project, project.with_name("current_schedule.csv"), path)
            expect(f"the start of {name}", path.read_bytes()[: len(start)], start)
    return "a workbook and a PDF are written"


def uncertainty() -> str:
    from winze.jobs.replaying.job import replay
    from winze.jobs.sampling.job import draw_scenarios

    with imported_mine() as path:
        setup = {"three_point": [{"low": 0.5, "high": 2.0}]}
        project = draw_scenarios(path, setup, count=2, tolerance_days=5).project
        result = api.solve(project, iterations=1, time_limit=60)
        if result.schedule is None:
            raise WrongAnswerError("no plan was found for two scenarios")
        expect("replays", replay(project, result.schedule, count=5, setup=setup).count, 5)
    return "scenarios are drawn, planned for and replayed"


def mine_design() -> str:
    from winze.jobs.designing.job import design

    result = design(example_path("ore_body"), gap=0.1, time_limit=5)
    expect("the example's design passes and pays", result.ok and (result.npv or 0) > 0, True)
    return "the example ore body is designed"


@contextlib.contextmanager
def imported_mine() -> Iterator[Path]:
    """Three activities, in a folder whose name has a space and an accent."""
    from winze.jobs.importing.job import import_files

    with tempfile.TemporaryDirectory(prefix="winze médico ", ignore_cleanup_errors=True) as name:
        export = Path(name, "tasks.csv")
        export.write_text(_EXPORT, "utf-8")
        yield import_files(export, Path(name, "mine")).project_file
