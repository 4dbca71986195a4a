"""The section [max_duration]: how far each kind of work may be slowed, by its filter."""

from winze.documents.document import Document
from winze.io_formats.schema.settings import PACE
from winze.model.findings import Finding


def paces(document: Document) -> dict[str, object]:
    """As the file has them, faults and all. The first filter that picks an activity holds."""
    section = document.setting(PACE.key)
    return section if isinstance(section, dict) else {}


def with_pace(document: Document, old: str | None, where: str, times: object) -> Document:
    """In the place of the filter `old`, or else last. With None for `times`, `old` is deleted."""
    had = paces(document)
    if old == where and where in had and len(had) > 1:  # this way keeps the section's comments
        return document.with_setting((PACE.key, where), times)
    pairs = [(where, times) if text == old else (text, n) for text, n in had.items()]
    pairs += [(where, times)] * (old not in had)
    return document.with_setting(PACE.key, {text: n for text, n in pairs if n is not None} or None)


def is_about_pace(document: Document, finding: Finding) -> bool:
    return finding.file == document.path and PACE.key in finding.problem
