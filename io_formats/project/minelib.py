"""MineLib's constrained pit problem: NAME.cpit, with NAME.prec beside it."""

from dataclasses import dataclass, field
from pathlib import Path

from winze.io_formats.files.reading import refusal
from winze.io_formats.project.benchmark_lines import (
    UNDATED_START,
    BenchmarkFile,
    finite_number,
    whole_number,
)
from winze.model.findings import InputError
from winze.model.project import Activity, Cash, Limit, Link, LinkType, Project, Sources
from winze.model.rules.input_checks import MAX_ACTIVITIES, MAX_HORIZON_DAYS
from winze.model.rules.validation import validate

MAX_RESOURCES = 100
MAX_LINKS = 20_000_000

_LIMITS = "RESOURCE_CONSTRAINT_LIMITS"
_VALUES = "OBJECTIVE_FUNCTION"
_USES = "RESOURCE_CONSTRAINT_COEFFICIENTS"
_RECOPY = "The file may be cut short: get a whole copy"

Lines = list[tuple[int, str]]


@dataclass(frozen=True, slots=True)
class _Parts:
    header: dict[str, tuple[int, str]] = field(default_factory=dict)
    sections: dict[str, Lines] = field(
        default_factory=lambda: {_LIMITS: [], _VALUES: [], _USES: []}
    )


def read_minelib(path: Path) -> Project:
    """A pit as one-period activities, each in or after the period of its predecessors."""
    file = BenchmarkFile(path)
    parts = _split(file)
    if parts.header.get("TYPE", (0, ""))[1].upper() != "CPIT":
        problem = "this is not a MineLib file with the line TYPE: CPIT"
        raise refusal(path, "unsupported-problem", problem, "Give the pit's .cpit file")
    blocks = _size(file, parts, "NBLOCKS", 1, MAX_ACTIVITIES)
    periods = _size(file, parts, "NPERIODS", 1, MAX_HORIZON_DAYS)
    resources = _size(file, parts, "NRESOURCE_SIDE_CONSTRAINTS", 0, MAX_RESOURCES)
    rate = _rate(file, parts)
    if blocks is None or periods is None or resources is None or rate is None:
        raise InputError(file.faults)
    names = [f"Resource {resource}" for resource in range(resources)]
    limits = _limits(file, parts.sections[_LIMITS], names, periods)
    activities = _blocks(file, parts, names, blocks)
    links_path = path.with_suffix(".PREC" if path.suffix.isupper() else ".prec")
    try:
        links_file = BenchmarkFile(links_path)
    except InputError as error:
        raise InputError([*file.faults, *error.findings]) from error
    project = Project(
        name=parts.header.get("NAME", (0, ""))[1] or path.stem,
        start=UNDATED_START,
        horizon_days=periods,
        discount_rate=rate,
        days_per_year=1.0,
        activities=activities,
        links=_links(links_file, blocks),
        limits=limits,
        cash=Cash.START,
        numbered_periods=True,
        sources=Sources(project=path, activities=path, links=links_path, limits=path),
    )
    if faults := (*file.faults, *links_file.faults, *validate(project)):
        raise InputError(faults)
    return project


def _split(file: BenchmarkFile) -> _Parts:
    parts = _Parts()
    section: Lines | None = None
    for row, line in file.lines():
        if line.upper() == "EOF":
            return parts
        if ":" in line:
            label, _, text = line.partition(":")
            key = "_".join(label.upper().split())
            section = parts.sections.get(key)
            if key in parts.header:
                file.fault(row, f"{key} is given twice", "Delete one", "repeated-line")
            parts.header[key] = row, text.strip()
        elif section is not None:
            section.append((row, line))
        else:
            file.fault(row, "this line belongs to no section", "Check the heading above it")
    # Without the mark, a file cut among the uses would read as a pit that needs less.
    file.fault(None, "the last line, EOF, is missing", _RECOPY, "missing-lines")
    return parts


def _size(file: BenchmarkFile, parts: _Parts, key: str, least: int, most: int) -> int | None:
    row, text = parts.header.get(key, (None, ""))
    if text.isascii() and text.isdigit() and len(text) < 10 and least <= int(text) <= most:
        return int(text)
    problem = f"{key} is {text!r}" if row else f"{key} is missing"
    file.fault(row, problem, f"Give a whole number from {least} to {most:,}", "bad-header")
    return None


def _rate(file: BenchmarkFile, parts: _Parts) -> float | None:
    row, text = parts.header.get("DISCOUNT_RATE", (None, ""))
    try:
        return finite_number(text)
    except ValueError:
        file.fault(row, "DISCOUNT_RATE has no number", "Give one, such as 0.1", "bad-header")
        return None


def _index(text: str, count: int) -> int:
    index = whole_number(text)
    if index >= count:
        raise ValueError(text)
    return index


def _limits(file: BenchmarkFile, lines: Lines, names: list[str], periods: int) -> tuple[Limit, ...]:
    limits = []
    for row, line in lines:
        try:
            resource, period, kind, *amounts = line.upper().split()
            name, day = names[_index(resource, len(names))], _index(period, periods)
            low, high = _bounds(kind, amounts)
        except ValueError:
            form = (
                "resource period L amount, resource period G amount or resource period I low high"
            )
            file.fault(row, f"{line!r} is not a limit of this pit", f"Write {form}")
            continue
        limits.append(
            Limit(
                name=name,
                quantity=name,
                minimum=low,
                maximum=high,
                first_day=day,
                last_day=day,
                row=row,
            )
        )
    covered = len({(limit.name, limit.first_day) for limit in limits})
    if len(limits) == len(lines) and covered < len(names) * periods:
        problem = f"{_LIMITS} covers {covered} of {len(names) * periods} resource periods"
        file.fault(None, problem, "Give each resource a limit in each period", "missing-lines")
    return tuple(limits)


def _bounds(kind: str, amounts: list[str]) -> tuple[float | None, float | None]:
    match kind, amounts:
        case "L", [high]:
            return _bounds("I", ["-INF", high])
        case "G", [low]:
            return _bounds("I", [low, "INF"])
        case "I", [low, high]:
            return (
                None if low in ("-INF", "-INFINITY") else finite_number(low),
                None if high.lstrip("+") in ("INF", "INFINITY") else finite_number(high),
            )
    raise ValueError(kind)


def _blocks(
    file: BenchmarkFile, parts: _Parts, names: list[str], blocks: int
) -> tuple[Activity, ...]:
    values: dict[int, tuple[int, float]] = {}
    for row, line in parts.sections[_VALUES]:
        try:
            label, amount = line.split()
            block, value = _index(label, blocks), finite_number(amount)
        except ValueError:
            file.fault(row, f"{line!r} is not a value of this pit", "Write block value")
            continue
        if block in values:
            file.fault(row, f"block {block} has two values", "Delete one", "repeated-line")
        values[block] = row, value
    if (given := len(parts.sections[_VALUES])) < blocks:
        file.fault(None, f"{given:,} of {blocks:,} blocks have a value", _RECOPY, "missing-lines")
    uses: list[dict[str, float]] = [{} for _ in range(blocks)]
    for row, line in parts.sections[_USES]:
        try:
            label, resource, amount = line.split()
            use, name = uses[_index(label, blocks)], names[_index(resource, len(names))]
            if name in use:
                file.fault(row, f"block {label} uses {name} twice", "Delete one", "repeated-line")
            use[name] = finite_number(amount)
        except ValueError:
            file.fault(row, f"{line!r} is not a use in this pit", "Write block resource amount")
    uses[0] = dict.fromkeys(names, 0.0) | uses[0]  # a resource that nothing uses is still known
    rows_and_values = (values.get(block, (None, 0.0)) for block in range(blocks))
    return tuple(
        Activity(id=str(block), duration_days=1.0, value=value, quantities=uses[block], row=row)
        for block, (row, value) in enumerate(rows_and_values)
    )


def _links(file: BenchmarkFile, blocks: int) -> tuple[Link, ...]:
    links: list[Link] = []
    listed = set()
    rows = 0
    for row, line in file.lines():
        rows += 1
        block, *rest = line.split()
        if rest[:1] != [str(len(rest) - 1)]:
            problem = f"the count on the line of block {block} does not match its predecessors"
            file.fault(row, problem, "Write block count predecessor...")
        elif block in listed:
            file.fault(row, f"block {block} is listed twice", "Delete one", "repeated-line")
        elif len(links) + len(rest) > MAX_LINKS:
            problem = f"there are more than {MAX_LINKS:,} links"
            raise refusal(file.path, "too-large", problem, "Use a smaller pit")
        else:
            listed.add(block)
            links += [
                Link(predecessor=above, successor=block, type=LinkType.SS, row=row)
                for above in rest[1:]
            ]
    if rows < blocks:
        remedy = "List every block, with a count of 0 where it needs none"
        file.fault(None, f"{rows:,} of {blocks:,} blocks are listed", remedy, "missing-lines")
    return tuple(links)
