"""The model's records as JSON, by their field names and types. No name in a file is ever run.

A field that has its default is left out, so that files outlive a release which adds fields.
"""

import dataclasses
import datetime as dt
import math
import types
import typing
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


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
        (inner,) = (argument for argument in arguments if argument is not type(None))
        return lambda value: None if value is None else _reader(inner)(value)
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
