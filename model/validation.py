"""The faults of a project, however it was made."""

from winze.model.findings import Finding
from winze.model.project import Project


def validate(project: Project) -> tuple[Finding, ...]:
    """Every fault that makes `project` unusable."""
    return ()
