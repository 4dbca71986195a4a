"""The best proof so far for each project, so that a shorter solve never widens the gap."""

import contextlib
from pathlib import Path

from winze.home import home_folder
from winze.io_formats.atomic import write_atomically
from winze.io_formats.proof_file import proof_fields, read_proof
from winze.io_formats.summary_file import summary_content
from winze.model.findings import InputError
from winze.model.project import Project
from winze.model.proof import Proof
from winze.version import __version__

_MOST_KEPT = 500


def kept_proof(project: Project, digest: str) -> Proof | None:
    """`digest` is the project's fingerprint. Nothing is kept for a project that has no file."""
    return read_proof(_file(digest), project, digest) if project.sources.project else None


def keep_proof(project: Project, proof: Proof) -> None:
    """A proof can be found again, so one that cannot be kept is no fault."""
    if project.sources.project is None:
        return
    file = _file(proof.fingerprint)
    with contextlib.suppress(InputError, OSError):
        write_atomically(file, summary_content({"proof": proof_fields(project, proof)}))
        oldest_first = sorted(file.parent.glob("*.json"), key=lambda each: each.stat().st_mtime)
        for each in oldest_first[:-_MOST_KEPT]:
            each.unlink()


def _file(digest: str) -> Path:
    """A later release may have mended a fault in a bound, so it proves everything again."""
    return home_folder() / "proofs" / f"{__version__}-{digest}.json"
