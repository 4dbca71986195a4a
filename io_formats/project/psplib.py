"""PSPLIB's single-mode problem (.sm): the shortest makespan under renewable resources."""

import re
from pathlib import Path

from winze.io_formats.files.reading import refusal
from winze.io_formats.project.benchmark_lines import UNDATED_START, BenchmarkFile, whole_number
from winze.model.findings import InputError
from winze.model.project import Activity, Limit, Link, Objective, Project, Sources
from winze.model.rules.validation import validate
from winze.model.spelling import fold

_PROJECTS = "PROJECT INFORMATION"
_LINKS = "PRECEDENCE RELATIONS"
_REQUESTS = "REQUESTS/DURATIONS"
_CAPACITIES = "RESOURCEAVAILABILITIES"
_SECTIONS = {fold(title): title for title in (_PROJECTS, _LINKS, _REQUESTS, _CAPACITIES)}
_HEADER_LINE = re.compile(r"-?\s*([a-z]+)[^:]*:\s*(\d{1,9})\b", re.IGNORECASE)
_COLUMN_TITLES = re.compile(r"[-*]+$|(pronr|jobnr|[rnd]\s*1\b)", re.IGNORECASE)
_LARGEST_NUMBER = 10**9

Rows = list[tuple[int, list[int]]]


def read_psplib(path: Path) -> Project:
    """A project in which every job is mandatory and the last finish is to be early."""
    file = BenchmarkFile(path)
    header, sections = _split(file)
    _refuse_other_problems(path, header, sections)
    missing = [key for key in ("jobs", "horizon", "renewable") if key not in header]
    missing += [title for title in (_LINKS, _REQUESTS, _CAPACITIES) if title not in sections]
    if missing:
        problem = f"this is not a whole PSPLIB file: it lacks {', '.join(missing)}"
        raise refusal(path, "missing-lines", problem, "Get a whole copy")
    if file.faults:  # the counts below would only repeat them
        raise InputError(file.faults)
    limits = _limits(file, sections[_CAPACITIES], header["renewable"])
    for title in (_LINKS, _REQUESTS):
        jobs = sorted(numbers[0] for _, numbers in sections[title])
        if len(jobs) != header["jobs"] or jobs != list(range(1, len(jobs) + 1)):
            problem = f"{title} does not list each of the {header['jobs']} jobs once"
            file.fault(None, problem, "Give each job one line", "missing-lines")
    project = Project(
        name=path.stem,
        start=UNDATED_START,
        horizon_days=header["horizon"],
        discount_rate=0.0,
        activities=_jobs(file, sections[_REQUESTS], header["renewable"]),
        links=_links(file, sections[_LINKS]),
        limits=limits,
        objective=Objective.MAKESPAN,
        numbered_periods=True,
        sources=Sources(project=path, activities=path, links=path, limits=path),
    )
    if faults := file.faults or validate(project):
        raise InputError(faults)
    return project


def _split(file: BenchmarkFile) -> tuple[dict[str, int], dict[str, Rows]]:
    header: dict[str, int] = {}
    sections: dict[str, Rows] = {}
    section: Rows | None = None
    for row, line in file.lines():
        if title := _SECTIONS.get(fold(line).rstrip(":")):
            section = sections.setdefault(title, [])
        elif section is None:
            if match := _HEADER_LINE.match(line):
                header[match[1].lower()] = int(match[2])
        elif not _COLUMN_TITLES.match(line):
            try:
                numbers = [whole_number(word) for word in line.split()]
                if max(numbers) > _LARGEST_NUMBER:
                    raise ValueError(line)
                section.append((row, numbers))
            except ValueError:
                file.fault(row, f"{line!r} cannot be read", "Give whole numbers, from 0 to 10^9")
    return header, sections


def _refuse_other_problems(path: Path, header: dict[str, int], sections: dict[str, Rows]) -> None:
    features = {
        "several projects": header.get("projects", 1) > 1,
        "a release date": any(any(numbers[2:3]) for _, numbers in sections.get(_PROJECTS, [])),
        "jobs with several modes": any(n[1:2] > [1] for _, n in sections.get(_LINKS, [])),
        "nonrenewable resources": bool(header.get("nonrenewable") or header.get("doubly")),
    }
    if found := [feature for feature, present in features.items() if present]:
        problem = f"this problem has {' and '.join(found)}"
        remedy = "Use a single-mode problem with renewable resources, such as those of j30 to j120"
        raise refusal(path, "unsupported-problem", problem, remedy)


def _resource(index: int) -> str:
    return f"R{index + 1}"


def _limits(file: BenchmarkFile, rows: Rows, resources: int) -> tuple[Limit, ...]:
    capacities = [(row, number) for row, numbers in rows for number in numbers]
    if len(capacities) != resources:
        problem = f"{_CAPACITIES} gives {len(capacities)} capacities for {resources} resources"
        file.fault(rows[0][0] if rows else None, problem, "Give one for each")
    return tuple(
        Limit(name=_resource(index), quantity=_resource(index), maximum=float(capacity), row=row)
        for index, (row, capacity) in enumerate(capacities)
    )


def _jobs(file: BenchmarkFile, rows: Rows, resources: int) -> tuple[Activity, ...]:
    activities = []
    for row, numbers in rows:
        if len(numbers) != 3 + resources:
            remedy = f"Write the job, its mode, its duration and {resources} demands"
            file.fault(row, f"the line has {len(numbers)} numbers", remedy)
            continue
        job, _, duration, *demands = numbers
        totals = {_resource(index): float(each * duration) for index, each in enumerate(demands)}
        activities.append(
            Activity(
                id=str(job),
                duration_days=float(duration),
                mandatory=True,
                quantities=totals,
                row=row,
            )
        )
    return tuple(activities)


def _links(file: BenchmarkFile, rows: Rows) -> tuple[Link, ...]:
    links = []
    for row, (job, *rest) in rows:
        if rest[1:2] != [len(rest) - 2]:
            problem = f"the count on the line of job {job} does not match its successors"
            file.fault(row, problem, "Write the job, its modes, the count and each successor")
        links += [Link(predecessor=str(job), successor=str(then), row=row) for then in rest[2:]]
    return tuple(links)
