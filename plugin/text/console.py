"""Printing that cannot fail: a narrow code page or a closed pipe must not cost a result."""

import contextlib
import os
import sys
from collections.abc import Iterable
from typing import TextIO

from winze.model.findings import Finding
from winze.model.project import DAYS_PER_MONTH, Limit, Objective, Project


def write(stream: TextIO | None, text: str) -> None:
    """Write and flush. The stream is None under pythonw.exe."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "replace").decode(encoding))
        stream.flush()
    except (OSError, ValueError):
        _discard(stream)


def write_lines(stream: TextIO | None, lines: list[str]) -> None:
    write(stream, "".join(f"{line}\n" for line in lines))


def warn(warnings: Iterable[Finding], label: str = "Warning") -> None:
    write_lines(sys.stderr, [f"{label}: {warning}" for warning in warnings])


def _discard(stream: TextIO) -> None:
    """Point a dead stream at nothing, or Python's last flush would change the exit status."""
    with contextlib.suppress(OSError, ValueError):
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


def amount(value: float) -> str:
    """An NPV or a number of days, with decimals only where it is small enough to need them."""
    return f"{round(value):,}" if abs(value) >= 1000 or round(value, 6) % 1 == 0 else f"{value:.2f}"


def currency_mark(project: Project) -> str:
    """What goes before a sum: `$`, or `USD ` with its space."""
    return project.currency + " " * project.currency[-1:].isalpha()


def money(project: Project, value: float, *, in_millions: bool = False) -> str:
    """`-$1,250,000` or `-$1.25 M`."""
    size = round(abs(value), -4 if in_millions else 2)
    digits = amount(abs(value) if size else 0)
    if in_millions and size:
        digits = f"{abs(value) / 1e6:,.{2 if size < 1e8 else 1}f} M"
    return f"{'-' if size and value < 0 else ''}{currency_mark(project)}{digits}"


def brief_money(project: Project, value: float, *, signed: bool = False) -> str:
    """`$12.35 M` or `+$48,200`, for a headline."""
    value = round(value) if abs(value) >= 100 else value
    return "+" * (signed and value > 0) + money(project, value, in_millions=abs(value) >= 1e6)


def aim_figure(project: Project, value: float) -> str:
    """A figure in the objective's own unit."""
    return money(project, value) if project.objective == Objective.NPV else amount(value)


def in_currency(project: Project, heading: str, unit: str = "") -> str:
    """`Cash ($ thousand)`."""
    words = f"{project.currency} {unit}".strip()
    return f"{heading} ({words})" if words else heading


def objective_name(project: Project) -> str:
    """What to call the figure that the bound and the gap refer to."""
    forecast = project.forecast
    if forecast is None or not forecast.move_price:
        return aim_name(project)
    return (
        f"{aim_name(project)} {'plus' if Objective(project.objective).minimised else 'less'} moves"
    )


def aim_name(project: Project) -> str:
    """What to call that figure before any price on moving."""
    match project.objective:
        case Objective.QUANTITY:
            return project.objective_quantity or "Quantity"
        case Objective.MAKESPAN:
            return "Makespan"
        case Objective.DEVIATION:
            return "Deviation"
    return npv_name(project)


def npv_name(project: Project) -> str:
    return "NPV before tax" if project.tax_rate else "NPV"


BOUND_CLAIM = "no schedule within the rules beats it"


def percent(gap: float) -> str:
    """A gap, never rounded down to look like a proof."""
    if gap == 0:
        return "0%"
    return "<0.001%" if gap < 1e-5 else f"{gap:.3%}" if gap < 1e-3 else f"{gap:.2%}"


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def machine_rate(limit: Limit) -> str:
    """What one machine does: by the month, if only that is a round figure."""
    if not (rate := limit.machines and limit.machines.rate):
        return "one job at a time"
    monthly = rate * DAYS_PER_MONTH
    if round(monthly, 6).is_integer() and not round(rate, 6).is_integer():
        return f"{monthly:,.0f} {limit.quantity} a month"
    return f"{float(f'{rate:.4g}'):,.10g} {limit.quantity} a day"
