"""A rule that a schedule breaks."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Breach:
    """One broken rule and the IDs of the activities in it. `code` is stable; wording is not."""

    code: str
    message: str
    activities: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message
