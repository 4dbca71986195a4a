"""Deswik's assignment strings, such as `Jumbo #1:E:0.25@400/mo:<None>:<None>`, read and written.

Each has a machine, a type, the units of it that the task takes, and the machine's own rate.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from winze.io_formats.planner.units import Scale
from winze.io_formats.tables.numbers import parse_number
from winze.io_formats.tables.writer import number_text
from winze.model.project import DAYS_PER_MONTH, MachineUse

LETTERS = {MachineUse.SHARE: "E", MachineUse.HOLD: "R", MachineUse.DRIVE: "D"}

_USES = {letter: use for use, letter in LETTERS.items()}
_ITEM = re.compile(
    r"(.+?)\s*:\s*([A-Za-z]*)\s*:\s*([0-9][0-9.,]*)\s*(%?)\s*"
    r"(?:@\s*(([0-9][0-9.,]*)([^:]*)|<None>|))?(:.*)?"
)
_NUMBERED = re.compile(r"(.*?[^\W\d_].*?)(\s*#\s*|[\s_-]+|(?<=\D)(?=0))([0-9]{1,3})")
_DAYS_IN = {"d": 1.0, "mo": DAYS_PER_MONTH, "w": 7.0}
_NOTHING = ("", "<none>", "-")
_LONGEST_ITEM = 300


class Assignment(NamedTuple):
    machine: str
    letter: str
    units: float
    rate: float | None = None  # of the machine, in a working day
    rate_text: str = ""
    rest: str = ""  # the fields after the rate, which winze does not use

    @property
    def use(self) -> MachineUse:
        return _USES.get(self.letter[:1].upper(), MachineUse.DRIVE)


def kind_name(machine: str) -> str:
    """`Jumbo #2`, `Jumbo 2` and `Jumbo02` are each a Jumbo. `LH517` is a model."""
    parts = _NUMBERED.fullmatch(machine)
    return parts[1] if parts else machine


def next_name(names: Iterable[str]) -> str | None:
    """That of one more machine, if these are numbered."""
    numbered = filter(None, map(_NUMBERED.fullmatch, names))
    last = max(numbered, key=lambda parts: int(parts[3]), default=None)
    return last and f"{last[1]}{last[2]}{int(last[3]) + 1:0{len(last[3])}}"


def is_assignment(cell: str) -> bool:
    return bool(_ITEM.fullmatch(cell.partition(";")[0][:_LONGEST_ITEM].strip()))


def rate_text(per_day: float, mark: str = ".") -> str:
    """By the day, unless it is a whole figure only by the month or the week."""
    figures = ((f"{per_day * days:.9g}", per) for per, days in _DAYS_IN.items())
    figure, per = min(figures, key=lambda pair: not pair[0].isdecimal())
    return f"{number_text(float(figure)).replace('.', mark)}/{per}"


def assignments_text(assignments: Iterable[Assignment], mark: str = ".") -> str:
    return ";".join(
        f"{a.machine}:{a.letter}:{f'{a.units:.5f}'.rstrip('0').rstrip('.').replace('.', mark)}"
        f"{'@' * bool(a.rate_text)}{a.rate_text}{a.rest}"
        for a in assignments
    )


def read_assignments(
    cells: Iterable[str], days_in: Scale, usual_mark: str
) -> dict[str, tuple[Assignment, ...]]:
    """By cell, for those that can be read."""
    items = {cell: list(_items(cell)) for cell in set(cells)}
    figures = {text for own in items.values() for p in own if p for text in (p[3], p[6]) if text}
    readings = {text: parse_number(text).readings for text in figures}
    # A spreadsheet may have changed the mark of the file's numbers, but not of those in text.
    shown = {mark for own in readings.values() if len(own) == 1 for mark in own}
    mark = shown.pop() if len(shown) == 1 else usual_mark
    numbers = {text: own.get(mark, min(own.values())) for text, own in readings.items() if own}
    read = {cell: [_assignment(p, numbers, days_in) for p in own] for cell, own in items.items()}
    return {c: tuple(a for a in own if a and a.units) for c, own in read.items() if None not in own}


def _items(cell: str) -> Iterator[re.Match[str] | None]:
    items = (item.strip() for item in cell.split(";"))
    return (_ITEM.fullmatch(i[:_LONGEST_ITEM]) for i in items if i.lower() not in _NOTHING)


def _assignment(
    parts: re.Match[str] | None, numbers: dict[str, float], days_in: Scale
) -> Assignment | None:
    if parts is None or parts[3] not in numbers or "|" in parts[1]:
        return None
    # A rate in no known time is not needed: the units still say what the task takes.
    speed, per = numbers.get(parts[6]), (parts[7] or "").rpartition("/")
    days = days_in(per[2].strip()) if per[1] and per[2] else None
    rate = speed / days if speed and days else None
    units = numbers[parts[3]] / (100 if parts[4] else 1)
    return Assignment(
        " ".join(parts[1].split()), parts[2], units, rate, parts[5] or "", parts[8] or ""
    )
