"""Several files in one, so that they reach the disk together: a zip with a versioned note."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from winze.io_formats.source_file import read_bytes, refusal

FORMAT_VERSION = 1
REMOVED = "removed"  # in a note: the names of files that are to go
_NOTE, _FILES = "note.json", "files/"
_MOST_BYTES = 2**32


def bundle_content(files: Mapping[str, bytes], note: Mapping[str, object]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        bundle.writestr(_NOTE, json.dumps({"format_version": FORMAT_VERSION, **note}))
        for name, data in files.items():
            bundle.writestr(_FILES + name, data)
    return content.getvalue()


def read_bundle(path: Path, *, note_only: bool = False) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files, none of which lies outside the project's folder, and the note."""
    data = read_bytes(path, _MOST_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as bundle:
            if sum(entry.file_size for entry in bundle.infolist()) > _MOST_BYTES:
                raise ValueError(path)
            note = dict(json.loads(bundle.read(_NOTE)))
            is_newer = note["format_version"] > FORMAT_VERSION
            names = [n.removeprefix(_FILES) for n in bundle.namelist() if n.startswith(_FILES)]
            if any(
                p.anchor or ".." in p.parts for p in map(Path, [*names, *note.get(REMOVED, ())])
            ):
                raise ValueError(path)
            files = {} if note_only else {name: bundle.read(_FILES + name) for name in names}
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        RuntimeError,
        TypeError,
        ValueError,
    ):
        raise refusal(path, "cannot-read", "the file is damaged", "Delete it") from None
    if is_newer:
        raise refusal(path, "newer-format", "a newer winze wrote it", "Install a newer winze")
    return files, note
