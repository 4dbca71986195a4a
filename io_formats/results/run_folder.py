"""A kept run: a folder with its facts, all its inputs, and its schedule as a table."""

import contextlib
import dataclasses
import datetime as dt
import json
import math
import re
import types
import typing
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from winze.io_formats.files.reading import collector_paused, read_bytes, refusal
from winze.io_formats.files.writing import write_together
from winze.io_formats.project.schedule_file import schedule_content
from winze.model.cases.run import Run, RunFacts
from winze.model.findings import InputError
from winze.model.project import Project, Schedule, Sources
from winze.model.rules.validation import validate

T = TypeVar("T")

FORMAT_VERSION = 1
RUNS = "runs"  # the folder of them all, beside the project file
FACTS, INPUTS, SCHEDULE = "run.json", "inputs.json", "schedule.csv"
_MOST_FACT_BYTES, _MOST_INPUT_BYTES = 2**20, 2**30
_RESERVED = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\..*)?", re.IGNORECASE)


def folder_name(name: str) -> str:
    """As near to `name` as Windows allows, and another for each name."""
    safe = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name)[:60].strip(". ")
    if safe == name and safe and not _RESERVED.fullmatch(safe):
        return safe
    return f"{zlib.crc32(name.casefold().encode(errors='replace')):08x} {safe}".strip()


def write_run(folder: Path, run: Run) -> None:
    project = replace(run.project, sources=Sources())
    stored = {"project": project, "schedule": run.schedule, "start_from": run.start_from}
    inputs = json.dumps(to_json(stored), separators=(",", ":")).encode()
    facts = {"format_version": FORMAT_VERSION, "inputs_crc32": zlib.crc32(inputs)}
    text = json.dumps(facts | to_json(run.facts), indent=2) + "\n"
    table = schedule_content(run.project, run.schedule)
    write_together(folder, {INPUTS: inputs, SCHEDULE: table, FACTS: text.encode()})


def remove_run(folder: Path) -> None:
    """Any file that the planner has put there stays, and so does its folder."""
    write_together(folder, dict.fromkeys((FACTS, INPUTS, SCHEDULE)))
    with contextlib.suppress(OSError):
        folder.rmdir()


def read_facts(folder: Path) -> RunFacts:
    return _facts(folder / FACTS)[0]


def read_run(folder: Path) -> Run:
    """A run is as it was kept, whatever has become of the project since."""
    (facts, checksum), path = _facts(folder / FACTS), folder / INPUTS
    data = read_bytes(path, _MOST_INPUT_BYTES)
    if zlib.crc32(data) != checksum:
        raise _damaged(path, "it has been changed since the run was kept")
    with collector_paused():
        stored = _document(path, data)
        project = _record(path, Project, stored.get("project"))
        start = stored.get("start_from")
        run = Run(
            facts=facts,
            project=project,
            schedule=_record(path, Schedule, stored.get("schedule")),
            start_from=None if start is None else _record(path, Schedule, start),
        )
    if faults := validate(project):
        raise _damaged(path, str(faults[0]).rstrip("."))
    return run


def _facts(path: Path) -> tuple[RunFacts, object]:
    fields = _document(path, read_bytes(path, _MOST_FACT_BYTES))
    version, checksum = fields.pop("format_version", None), fields.pop("inputs_crc32", None)
    if not isinstance(version, int):
        raise _damaged(path, "it has no format_version")
    if version > FORMAT_VERSION:
        problem = f"it has format_version {version}, and this winze reads {FORMAT_VERSION}"
        raise refusal(path, "newer-format", problem, "Install a newer winze")
    return _record(path, RunFacts, fields), checksum


def _document(path: Path, data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise _damaged(path, "it is not JSON") from error
    if not isinstance(document, dict):
        raise _damaged(path, "it holds no run")
    return document


def _record(path: Path, kind: type[T], value: object) -> T:
    try:
        return from_json(kind, value)
    except KeyError as error:
        problem = f"it has {error}, which this winze does not know"
        raise refusal(path, "newer-format", problem, "Install a newer winze") from error
    except (TypeError, ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from error


def _damaged(path: Path, why: str) -> InputError:
    problem = f"the run {path.parent.name} cannot be read: {why}"
    return refusal(path, "bad-run", problem, "Restore its folder from a backup, or delete it")


# The model's records as JSON, by their field names and types. No name in a file is ever run. A
# field that has its default is left out, so that files outlive a release which adds fields.


def to_json(value: Any) -> Any:
    """Paths are left out: they belong to one computer."""
    if value is None or isinstance(value, str | bool):
        return value.value if isinstance(value, Enum) else value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    if dataclasses.is_dataclass(value):
        pairs = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {
            f.name: to_json(x) for f, x in pairs if not (_is_default(f, x) or isinstance(x, Path))
        }
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, dt.date):
        return value.isoformat()
    return [to_json(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]


def _is_default(field: dataclasses.Field[Any], value: object) -> bool:
    if field.default_factory is not dataclasses.MISSING:
        return not value
    return field.default is not dataclasses.MISSING and bool(value == field.default)


def from_json(kind: type[T], value: object) -> T:
    """Raises ValueError, TypeError or KeyError unless `value` is such a record."""
    hashable: Any = kind
    record: T = _reader(hashable)(value)
    return record


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        inner = next(argument for argument in arguments if argument is not type(None))
        as_is = tuple(own for own in (str, type(None)) if own in arguments)  # a rate may be text
        return lambda value: value if isinstance(value, as_is) else _reader(inner)(value)
    if origin is Mapping:
        item = _figure if arguments[1] is float else _reader(arguments[1])
        return lambda value: {key: item(x) for key, x in _of(dict, value).items()}
    if origin is frozenset or (origin is tuple and arguments[-1] is ...):
        item = _reader(arguments[0])
        return lambda value: origin(map(item, _of(list, value)))
    if origin is tuple:
        return lambda value: tuple(_each(arguments, value))
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        hints = typing.get_type_hints(kind)
        return lambda value: kind(**{n: _reader(hints[n])(x) for n, x in _of(dict, value).items()})
    if issubclass(kind, tuple):
        return lambda value: kind(*_each(tuple(typing.get_type_hints(kind).values()), value))
    if issubclass(kind, dt.date):
        return kind.fromisoformat  # type: ignore[no-any-return]
    if issubclass(kind, Enum):
        return kind  # type: ignore[no-any-return]
    return lambda value: _of((int, float) if kind is float else kind, value)


def _figure(value: Any) -> Any:
    """JSON has no NaN, which marks a cell whose number is in doubt."""
    return math.nan if value is None else _of((int, float), value)


def _each(kinds: tuple[Any, ...], value: object) -> list[Any]:
    return [_reader(kind)(item) for kind, item in zip(kinds, _of(list, value), strict=True)]


def _of(kind: Any, value: object) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{str(value)[:40]} is of the wrong kind")
    return value
