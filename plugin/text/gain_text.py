"""The gain over the current plan in a planner's words, for the commands, the app and reports."""

import re
from collections.abc import Callable, Mapping, Sequence

from winze.model.analysis.gain import Gain
from winze.model.spelling import listed
from winze.text.console import amount, counted

_UNIT_LAST, _UNIT_FIRST = re.compile(r"^(.+) \((\w+)\)$"), r"\2 of \1"  # Gold (oz): oz of Gold


def work(ids: Sequence[str], amounts: Mapping[str, float]) -> str:
    """Work that is dropped or added, by its ore and metal."""
    if not ids:
        return ""
    ore = "; ".join(
        f"{amount(total if abs(total) < 100 else round(total))} {_UNIT_LAST.sub(_UNIT_FIRST, name)}"
        for name, total in amounts.items()
    )
    return f"{ore or 'no ore'}, in {counted(len(ids), 'activity', 'activities')}"


def terms(
    gain: Gain, plan: str = "current plan", sum_: Callable[[float], str] = amount
) -> list[str]:
    """What was done to compare like with like, and whether the plan keeps the rules."""
    sentences = []
    if gain.past_horizon:
        late = counted(gain.past_horizon, "activity", "activities")
        sentences.append(f"The {plan} is counted without {late} that the horizon cuts off.")
    if gain.earned_later > 0:
        sentences.append(
            f"So the gain is overstated: this schedule does {gain.brought_forward:,} of those "
            f"sooner, and the {plan} would still earn about {sum_(gain.earned_later)} from them. "
            f"Without that, the gain is {sum_(gain.total - gain.earned_later)}. "
            "Lengthen the horizon to compare whole plans."
        )
    if gain.unavoidable:
        ids = listed(gain.unavoidable)
        sentences.append(f"The {plan} is counted with work that it lacks and must do: {ids}.")
    if gain.current_breaches:
        sentences.append(f"The {plan} breaks {counted(gain.current_breaches, 'rule')}.")
    if gain.repaired_npv is not None and gain.over_repair is not None:
        sentences.append(
            f"Repaired, its NPV is {sum_(gain.repaired_npv)}, "
            f"and the gain over that is {sum_(gain.over_repair)}."
        )
    return sentences
