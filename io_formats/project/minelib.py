"""MineLib's pit problems: NAME.cpit, or NAME.pcpsp with destinations, and NAME.prec beside it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from winze.io_formats.files.reading import refusal
from winze.io_formats.project.benchmark_lines import (
    UNDATED_START,
    BenchmarkFile,
    finite_number,
    whole_number,
)
from winze.io_formats.project.pit_destinations import Block, with_destinations
from winze.model.findings import InputError
from winze.model.project import Activity, Cash, Limit, Link, LinkType, Project, Sources
from winze.model.rules.input_checks import MAX_ACTIVITIES, MAX_HORIZON_DAYS
from winze.model.rules.validation import validate

MAX_RESOURCES = MAX_DESTINATIONS = 100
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
    kind, remedy = path.suffix[1:].upper(), "Give the pit's .cpit file"
    if parts.header.get("TYPE", (0, ""))[1].upper() != kind:
        problem = f"this is not a MineLib file with the line TYPE: {kind}"
        raise refusal(path, "unsupported-problem", problem, f"{remedy}, or its .pcpsp")
    row, others = parts.header.get("NGENERAL_SIDE_CONSTRAINTS", (None, "0"))
    if others != "0":
        problem = "the pit has general side constraints, which winze cannot keep"
        raise refusal(path, "unsupported-problem", problem, remedy, row)
    places = _size(file, parts, "NDESTINATIONS", 1, MAX_DESTINATIONS) if kind == "PCPSP" else 0
    blocks = _size(file, parts, "NBLOCKS", 1, MAX_ACTIVITIES)
    periods = _size(file, parts, "NPERIODS", 1, MAX_HORIZON_DAYS)
    resources = _size(file, parts, "NRESOURCE_SIDE_CONSTRAINTS", 0, MAX_RESOURCES)
    rate = _rate(file, parts)
    if blocks is None or periods is None or resources is None or rate is None or places is None:
        raise InputError(file.faults)
    names = [f"Resource {resource}" for resource in range(resources)]
    limits = _limits(file, parts.sections[_LIMITS], names, periods)
    figures = _blocks(file, parts, names, blocks, places)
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
        activities=(),
        links=_links(links_file, blocks),
        limits=limits,
        cash=Cash.START,
        numbered_periods=True,
        sources=Sources(project=path, activities=path, links=links_path, limits=path),
    )
    if places:
        if file.faults:  # a use that was not read would seem to depend on the destination
            raise InputError([*file.faults, *links_file.faults])
        project = with_destinations(project, figures, names)
    else:
        activities = (
            Activity(id=str(k), duration_days=1.0, value=values[0], quantities=uses[0], row=row)
            for k, (values, uses, row) in enumerate(figures)
        )
        project = replace(project, activities=tuple(activities))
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
    file: BenchmarkFile, parts: _Parts, names: list[str], count: int, destinations: int
) -> list[Block]:
    """With no destinations, each has one value and one set of uses."""
    width = destinations or 1
    blocks = [Block([0.0] * width, [{} for _ in range(width)], None) for _ in range(count)]
    for row, line in parts.sections[_VALUES]:
        try:
            label, *amounts = line.split()
            block = _index(label, count)
            values = [finite_number(x) for x, _ in zip(amounts, range(width), strict=True)]
        except ValueError:
            file.fault(
                row, f"{line!r} is not a value of this pit", "Write block" + " value" * width
            )
            continue
        if blocks[block].row:
            file.fault(row, f"block {block} has two values", "Delete one", "repeated-line")
        blocks[block] = Block(values, blocks[block].uses, row)
    if (given := len(parts.sections[_VALUES])) < count:
        file.fault(None, f"{given:,} of {count:,} blocks have a value", _RECOPY, "missing-lines")
    form = f"Write block {'destination ' * bool(destinations)}resource amount"
    for row, line in parts.sections[_USES]:
        try:
            label, *rest = line.split()
            place, resource, amount = rest if destinations else ("0", *rest)
            use = blocks[_index(label, count)].uses[_index(place, width)]
            if (name := names[_index(resource, len(names))]) in use:
                file.fault(row, f"block {label} uses {name} twice", "Delete one", "repeated-line")
            use[name] = finite_number(amount)
        except ValueError:
            file.fault(row, f"{line!r} is not a use in this pit", form)
    # A resource that nothing uses is still known.
    blocks[0].uses[:] = [dict.fromkeys(names, 0.0) | use for use in blocks[0].uses]
    return blocks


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
