"""What the commands say of a plan under uncertainty."""

import math
from collections.abc import Mapping

from winze.console import aim_name, amount, objective_name
from winze.model.clock import describe_day, describe_finish
from winze.model.endurance import Endurance
from winze.model.project import Project
from winze.model.uncertainty import weights
from winze.model.uncertainty_check import RobustReport
from winze.result import Result
from winze.solvers.outcome import Status

Row = tuple[str, str]


def robust_name(project: Project) -> str:
    """What to call the figure that the bound and the gap of a solve refer to."""
    name = objective_name(project)
    if project.uncertainty is None:
        return name
    return f"{'Risk-weighted' if project.uncertainty.worst_weight else 'Expected'} {name}"


def expected_rows(project: Project, report: RobustReport, plain: list[Row]) -> list[Row]:
    """The rows of a plain summary, whose figures are here means over the scenarios."""
    (_, objective), *parts = plain
    given, aim = project.uncertainty, aim_name(project)
    rows = [(robust_name(project), objective)]
    if given and given.worst_weight:
        caution = given.worst_weight
        rows += [
            (
                f"Expected {aim}",
                f"{amount(report.expected)}, which counts for {_share(1 - caution)}",
            ),
            (
                f"Worst {_share(given.worst_share)}",
                f"{amount(report.worst)} on average, which counts for {_share(caution)}",
            ),
        ]
    rows += [(label if label == "Moves" else f"Expected {label}", text) for label, text in parts]
    baseline = f"{amount(report.baseline.npv)}, with the planned durations and values"
    rows.append(("Baseline NPV", baseline))
    if len(report.scenarios) > 1:
        told = "never, for some two scenarios"
        if math.isfinite(report.last_parting):
            told = f"by {describe_day(project, report.last_parting)}; only a replay tests the rest"
        rows.append(("Told apart", told))
    return rows


def by_scenario(project: Project, report: RobustReport | None) -> list[str]:
    if report is None or project.uncertainty is None:
        return []
    width = max(map(len, report.scenarios))
    return [
        f"{name:<{width}} {_share(chance):>6} {amount(own.objective):>15}  "
        f"done by {describe_finish(project, own.makespan)}"
        for (name, own), chance in zip(
            report.scenarios.items(), weights(project.uncertainty).tolist(), strict=True
        )
    ]


def missing_figure(result: Result) -> str:
    """What stands in a table for a solve that gave no plan."""
    return "impossible" if result.status is Status.INFEASIBLE else "none found"


def endurance_notes(plans: Mapping[str, Endurance]) -> list[str]:
    return [
        f"If its starts are held, the plan {name.lower()} first breaks on day "
        f"{amount(plan.days_kept)}. {plan.first_breach}"
        for name, plan in plans.items()
        if plan.first_breach
    ]


def _share(share: float) -> str:
    return f"{100 * share:.3g}%"
