"""What the MineLib and PSPLIB readers share: numbered lines, and faults that point at them."""

import datetime as dt
import math
from collections.abc import Iterator
from pathlib import Path

from winze.io_formats.files.reading import read_text
from winze.model.findings import Finding

UNDATED_START = dt.date(2000, 1, 1)  # a project needs one; numbered periods never show it


class BenchmarkFile:
    """A text file of numbers, with the faults found in it so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: list[Finding] = []
        self._text = read_text(path)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line's number and text, without blank lines and `%` or `#` comments."""
        for row, line in enumerate(self._text.split("\n"), 1):
            text = line.partition("%")[0].strip()
            if text and not text.startswith("#"):
                yield row, text

    def fault(self, row: int | None, problem: str, remedy: str, code: str = "bad-line") -> None:
        self.faults.append(
            Finding(code=code, file=self.path, row=row, problem=problem, remedy=remedy)
        )


def whole_number(text: str) -> int:
    """An integer from 0 up; ValueError for anything else."""
    if not (text.isascii() and text.isdigit()):
        raise ValueError(text)
    return int(text)


def finite_number(text: str) -> float:
    """A number other than infinity or NaN; ValueError for anything else."""
    number = float(text)
    if not math.isfinite(number):
        raise ValueError(text)
    return number
