"""The first page of a report."""

import datetime as dt
import math

from winze.io_formats.report.content import Figure, Share
from winze.jobs.explaining import text
from winze.jobs.explaining.explainer import Explainer
from winze.jobs.solving.starting import current_plan, repaired
from winze.model.analysis.equipment import Equipment
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.proof import Proof
from winze.model.breaches import by_side, total_of
from winze.model.clock import describe_day
from winze.model.progress import count_whole
from winze.model.project import Objective, Period, Project
from winze.model.rules.checker import Report
from winze.model.spelling import listed
from winze.solvers.outcome import relative_gap
from winze.text import equipment_text, gain_text
from winze.text.console import BOUND_CLAIM, amount, counted, objective_name, percent

_ROUNDING = 1e-9


def _gap(project: Project, report: Report, proof: Proof | None) -> float | None:
    """A schedule has none if it breaks rules, or beats a bound that a file claims."""
    if proof is None or not report.passed:
        return None
    gap = relative_gap(report.objective, proof.bound) or 0.0
    if gap <= _ROUNDING:
        return 0.0
    return (
        gap if (proof.bound < report.objective) == Objective(project.objective).minimised else None
    )


def verdict(project: Project, report: Report, proof: Proof | None) -> str:
    if not report.passed:
        broken = counted(len(report.breaches), "rule")
        return f"This schedule BREAKS {broken}, so the mine may not be able to reach its figures."
    keeps, gap = (
        f"This schedule keeps every {'hard ' * bool(report.misses)}rule",
        _gap(project, report, proof),
    )
    if gap is None:
        return f"{keeps}. How close it is to the best is not known."
    if not gap:
        return f"{keeps}, and is proven to be the best."
    return f"{keeps}, and is proven to be within {percent(gap)} of the best."


def headlines(project: Project, report: Report, proof: Proof | None) -> list[Figure]:
    gap, total = _gap(project, report, proof), count_whole(a.id for a in project.activities)
    about = {
        Objective.NPV: f"at {100 * project.discount_rate:g}% a year",
        Objective.MAKESPAN: "days to the last finish" + ", plus penalties" * bool(report.penalty),
    }.get(project.objective, "the objective")
    name = objective_name(project)
    bound = Figure("Bound", "unknown", "none is proven for this project")
    if proof is not None and (gap is not None or not report.passed):
        bound = Figure("Bound", proof.bound, BOUND_CLAIM)
    no_gap = "a schedule that breaks rules has none" if not report.passed else ""
    return [
        Figure(name, report.objective, about),
        bound,
        Figure("Gap", "unknown", no_gap)
        if gap is None
        else Figure("Gap", Share(gap), "from this schedule to the bound"),
        Figure(
            "Activities done",
            report.scheduled,
            f"of {total:,}; {total - report.scheduled:,} left out",
        ),
    ]


def facts(physicals: Physicals, report: Report) -> list[Figure]:
    project, cash = physicals.project, physicals.cash(Period.DAY)
    found = [] if report.objective == report.npv else [Figure("NPV", report.npv)]
    if 0 < report.makespan <= project.horizon_days and not project.numbered_periods:
        last = project.start + dt.timedelta(math.ceil(report.makespan - 1e-6) - 1)
        found.append(Figure("Last day of work", last))
    found.append(Figure("Net cash, undiscounted", float(cash.cumulative[-1])))
    if (deepest := float(cash.cumulative.min())) < 0:
        day = describe_day(project, int(cash.cumulative.argmin()))
        found.append(Figure("Peak funding", -deepest, f"undiscounted, on {day}"))
        if cash.cumulative[-1] >= 0 and not project.numbered_periods:
            paid_back = int((cash.cumulative < 0).nonzero()[0][-1]) + 1
            found.append(
                Figure("Paid back on", project.start + dt.timedelta(paid_back), "for good")
            )
    if report.fixed_costs:
        found.append(Figure("Daily costs, discounted", report.fixed_costs, "already in the NPV"))
    if report.penalty:
        found.append(Figure("Penalties of soft limits", report.penalty, "already in the objective"))
    for line in physicals.table(Period.TOTAL).lines:
        found.append(
            Figure(line.name, line.total, f"weighted by {line.weight}" * bool(line.weight))
        )
    return found


def _main_bottleneck(project: Project, report: Report, proof: Proof | None) -> list[str]:
    if proof is None or not (shown := text.worth_showing(proof)):
        return []
    first, others = shown[0], [each.limit for each in shown[1:3]]
    remark = f"The main bottleneck is {first.limit}"
    remark += f", mostly from {text.when(project, first)}." if first.when else "."
    if first.shuts_out_work:
        remark += " Some work alone exceeds it."
    else:
        remark += f" Easing it by 1% is worth at most {text.worth(first.per_percent)} to the bound."
    remark += f" Then {listed(others)}." if others else ""
    return [remark + f" {text.ROUGH_ORDER}" * text.is_rough(proof, report)]


def remarks(explainer: Explainer, proof: Proof | None, fleet: Equipment) -> list[str]:
    project, report = explainer.project, explainer.report
    found = _main_bottleneck(project, report, proof)
    if (plan := current_plan(project)[0]) and plan.schedule.starts != explainer.schedule.starts:
        repair = repaired(plan)
        gain = plan.gain_of(explainer.schedule, report, repair.report if repair else None)
        side = "above" if gain.total >= 0 else "below"
        sentences = [f"The NPV is {amount(abs(gain.total))} {side} the current plan's."]
        if gain.dropped:
            sentences.append(f"It drops {gain_text.work(gain.dropped, gain.dropped_amounts)}.")
        found.append(" ".join([*sentences, *gain_text.terms(gain)]))
    if rows := [f"{label}: {words}." for label, words in equipment_text.rows(project, fleet)]:
        found.append(" ".join(rows))
    if missed := [total_of(side) for side in by_side(report.misses)]:
        names = [f"{m.limit} ({m.side}, {counted(m.periods, 'period')})" for m in missed]
        found.append(f"Soft limits missed: {listed(names)}.")
    if project.forecast and project.forecast.status_day is not None:
        status = describe_day(project, project.forecast.status_day)
        found.append(f"This is a re-forecast: the work before {status} is as it was done.")
    if project.uncertainty:
        found.append("All figures are for the plain durations and values, not for the scenarios.")
    return found
