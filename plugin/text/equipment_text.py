"""Pace, machines and purchases in words, for the console, the report and the app."""

from collections.abc import Iterator

from winze.model.analysis.equipment import Equipment
from winze.model.clock import describe_day
from winze.model.project import Project
from winze.text.console import amount, counted, money


def rows(project: Project, use: Equipment) -> Iterator[tuple[str, str]]:
    """Each with a label. A project that has none of these gets no row."""
    if use.may_slow:
        added = use.days_added if use.days_added < 100 else round(use.days_added)
        days = f", by {amount(added)} days in all" * bool(use.slowed)
        yield "Slowed", f"{use.slowed:,} of the {use.may_slow:,} that may be{days}"
    for kind in use.kinds:
        text = f"{kind.share:.0%} used"
        if len(kind.by_machine) > 1:
            low, high = min(kind.by_machine.values()), max(kind.by_machine.values())
            text += f"; its {len(kind.by_machine)} machines from {low:.0%} to {high:.0%}" * bool(
                high
            )
        if kind.shared_out:
            text += f"; {counted(kind.shared_out, 'activity has', 'activities have')} several"
        yield kind.name, text
    for bought in use.bought:
        when = describe_day(project, bought.day)
        service = f"{counted(bought.periods, 'period')} in service"
        yield (
            "Bought",
            f"{bought.name} on {when}, with {service}, for {money(project, bought.cost)}",
        )
    if use.not_bought:
        yield "Not bought", ", ".join(use.not_bought)
