"""Writing TOML, which the standard library only reads."""

import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping


def toml_value(value: object) -> str:
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return text.encode(errors="replace").decode()  # a file's name need not be valid Unicode


def toml_lines(document: Mapping[str, object], section: str = "") -> Iterator[str]:
    """The keys, and then a section for each mapping among them. None is left out."""
    plain = {k: v for k, v in document.items() if v is not None and not isinstance(v, Mapping)}
    if section and (plain or (not document and "." in section)):
        yield f"\n[{section}]"
    yield from (f"{_key(name)} = {toml_value(value)}" for name, value in plain.items())
    for name, value in document.items():
        if isinstance(value, Mapping):
            yield from toml_lines(value, f"{section}.{_key(name)}" if section else _key(name))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else toml_value(name)
