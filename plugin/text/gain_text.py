"""The gain over the current plan in a planner's words, for the commands, the app and reports."""

from collections.abc import Mapping, Sequence

from winze.model.analysis.gain import Gain
from winze.model.spelling import listed
from winze.text.console import amount, counted


def work(ids: Sequence[str], amounts: Mapping[str, float]) -> str:
    """Work that is dropped or added, by its ore and metal."""
    if not ids:
        return ""
    ore = "; ".join(f"{amount(total)} {name}" for name, total in amounts.items())
    return f"{ore or 'no ore'}, in {counted(len(ids), 'activity', 'activities')}"


def terms(gain: Gain) -> list[str]:
    """What was done to compare like with like, and whether the plan keeps the rules."""
    sentences = []
    if gain.past_horizon:
        late = counted(gain.past_horizon, "activity", "activities")
        sentences.append(f"The current plan is counted without {late} that the horizon cuts off.")
    if gain.unavoidable:
        ids = listed(gain.unavoidable)
        sentences.append(f"The current plan is counted with work that it lacks and must do: {ids}.")
    if gain.current_breaches:
        sentences.append(f"The current plan breaks {counted(gain.current_breaches, 'rule')}.")
    if gain.repaired_npv is not None and gain.over_repair is not None:
        sentences.append(
            f"Repaired, its NPV is {amount(gain.repaired_npv)}, "
            f"and the gain over that is {amount(gain.over_repair)}."
        )
    return sentences
