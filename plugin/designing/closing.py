"""A design run's result in words, for the console and the app."""

from collections.abc import Sequence
from pathlib import Path

from winze.console import amount, counted, percent
from winze.designing.result import DesignResult, SingleMethod
from winze.model.design.methods import Family, Method
from winze.model.design.problem import Design
from winze.model.design.totals import family_counts
from winze.solvers.outcome import Status

MOST_BREACHES_SHOWN = 20
_WIDEST_SECTION = 24  # columns that fit a console


def headline(result: DesignResult) -> str:
    """One sentence on how the run ended."""
    whose = "your design" if result.is_given else "a design"
    if result.status is Status.BREAKS_RULES:
        return f"Your design breaks {counted(len(result.breaches), 'rule')}."
    years = counted(result.problem.settings.years, "year")
    if result.status is Status.INFEASIBLE:
        cause = "Your design" if result.is_given else "What the locks and bans call for"
        return f"{cause} cannot be mined in {years} within the limits."
    if result.design is None:
        if result.cancelled:
            return f"Stopped on request, before there was a schedule for {whose}."
        return f"No schedule of {years} was found for {whose}. Allow more time, or more years."
    if result.mines_nothing and not result.is_given:
        if result.status is Status.OPTIMAL:
            return "Nothing is worth mining: no panel that can be reached pays for its development."
        return "No design that pays was found in the time, so every panel is left standing."
    if result.is_given:
        return "Your design keeps every rule."
    if result.status is Status.OPTIMAL:
        return "This design is proven to be the best."
    return "Stopped on request; this is the best so far." if result.cancelled else "Design found."


def mix(design: Design) -> str:
    """Such as `31 top-down, 12 bottom-up, 5 sills, 3 barriers`."""
    counts = family_counts(design)
    barriers = sum(1 for method in design.methods.values() if method.barrier)
    parts = [f"{counts[family]:,} {family}" for family in Family if counts[family]]
    return ", ".join([*parts, counted(counts[None], "sill"), counted(barriers, "barrier")])


def against(single: SingleMethod, result: DesignResult) -> str:
    """What mixing adds to a single method, and how well that method itself was solved."""
    if single.npv == 0:
        return "nothing pays" if single.bound == 0 else "none that pays was found in the time"
    parts = [] if single.gap is None else [f"gap {percent(single.gap)}"]
    if single.npv is not None and result.npv is not None and single.npv > 0:
        parts.insert(0, f"mixing adds {result.npv / single.npv - 1:z.1%}")
    return "; ".join(parts)


def describe(result: DesignResult, written: Sequence[Path]) -> list[str]:
    lines = [headline(result)]
    lines += [f"  {breach}" for breach in result.breaches[:MOST_BREACHES_SHOWN]]
    if (more := len(result.breaches) - MOST_BREACHES_SHOWN) > 0:
        lines.append(f"  and {more:,} more, which summary.json lists")
    figures = []
    if result.npv is not None:
        figures.append(("NPV", amount(result.npv), mix(result.design) if result.design else ""))
    if result.bound is not None and result.gap is not None:
        scope = "no schedule of these methods" if result.is_given else "no design"
        note = f"{scope} is worth more; gap {percent(result.gap)}"
        figures.append(("Bound", amount(result.bound), note))
    figures += [
        (single.title, amount(single.npv), against(single, result))
        for single in result.single_methods()
        if single.npv is not None
    ]
    width = max((len(figure) for _, figure, _ in figures), default=0)
    lines += [f"  {label:<13}  {figure:>{width}}  {note}" for label, figure, note in figures]
    if result.ok and result.design and not result.mines_nothing:
        lines += _long_section(result.design)
    return [*lines, *(f"Wrote {path}" for path in written)]


def _long_section(design: Design) -> list[str]:
    levels, columns = (
        range(min(each), max(each) + 1) for each in zip(*design.methods, strict=True)
    )
    if len(columns) > _WIDEST_SECTION:
        return []
    marks = {
        method: f"{'|' * method.endswith('LB'):1}{method[0]}{'|' * method.endswith('RB'):1}"
        for method in Method
    } | {Method.SILL: " . "}
    cells = {tuple(panel): marks[method] for panel, method in design.methods.items()}
    return [
        "",
        "     " + "".join(f"{column:>2} " for column in columns),
        *(
            (f"{level:>4} " + "".join(cells.get((level, c), "   ") for c in columns)).rstrip()
            for level in levels
        ),
        "  T top-down, B bottom-up, | barrier, . sill",
        "",
    ]
