"""Shows a running solve: one line rewritten on a terminal, a few plain lines in a log."""

import math
import shutil
from typing import Self, TextIO

from winze.solvers.outcome import Progress
from winze.text.console import amount, percent, write

COMPILING, STOPPING = "compiling", "stopping"
LOG_SECONDS = (2.0, 60.0)  # the least and the most between two lines of a log


class ProgressLine:
    """Call it with each `Progress`, within a `with` block that prints nothing else."""

    def __init__(self, stream: TextIO | None, objective_name: str) -> None:
        self._stream = stream
        self._label = objective_name
        self._in_place = stream is not None and stream.isatty()
        self._width = 0
        self._next_log_at = -math.inf
        self._logged_phase: tuple[object, ...] | None = None

    def __call__(self, progress: Progress) -> None:
        if self._in_place:
            # A line that wraps cannot be rewritten. Old Windows consoles know no escape codes.
            text = self._describe(progress)[: shutil.get_terminal_size().columns - 1]
            write(self._stream, f"\r{text:<{self._width}}")
            self._width = len(text)
            return
        phase = (
            progress.stage == COMPILING,
            progress.stage == STOPPING,
            progress.objective is None and progress.stage,
        )
        if phase != self._logged_phase or progress.seconds >= self._next_log_at:
            least, most = LOG_SECONDS
            self._next_log_at = progress.seconds + min(max(progress.seconds / 2, least), most)
            self._logged_phase = phase
            write(self._stream, self._describe(progress) + "\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            write(self._stream, f"\r{' ' * self._width}\r")
            self._width = 0

    def _describe(self, progress: Progress) -> str:
        elapsed = f"{progress.seconds:3.0f} s"
        if progress.stage == COMPILING and progress.objective is None:
            return f"{elapsed}  compiling for this computer (once; not counted in the time limit)"
        objective, bound, gap = progress.objective, progress.bound, progress.gap
        parts = [
            elapsed,
            "no schedule yet" if objective is None else f"{self._label} {amount(objective)}",
        ]
        if bound is not None and math.isfinite(bound):
            parts.append(f"bound {amount(bound)}")
        if gap is not None and math.isfinite(gap):
            parts.append(f"gap {percent(gap)}")
        if progress.seconds_left is not None:
            parts.append(f"{max(progress.seconds_left, 0):.0f} s left")
        return "  ".join([*parts, progress.stage])
