"""summary.json: the figures of one run."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

FORMAT_VERSION = 1


def summary_content(fields: Mapping[str, object]) -> bytes:
    """`fields` as strict JSON, in which a number that is not finite becomes null."""
    document = _plain({"format_version": FORMAT_VERSION, **fields})
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
