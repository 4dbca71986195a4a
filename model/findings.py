"""Messages about the user's input: where it is, what is wrong, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """One fault or warning. `code` is stable; the wording may improve."""

    code: str
    problem: str
    remedy: str
    file: Path | None = None
    row: int | None = None  # as a spreadsheet numbers it
    column: str | None = None  # the heading as spelled in the file
    value: str | None = None  # the cell as read

    def __str__(self) -> str:
        places = (
            self.file and self.file.name,
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        )
        where = ", ".join(place for place in places if place)
        what = self.problem if self.value is None else f"{self.value!r} {self.problem}"
        return f"{where}{': ' if where else ''}{what}. {self.remedy}."


class InputError(ValueError):
    """The input cannot be used. `findings` holds every fault that was found."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))
