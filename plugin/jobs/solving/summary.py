"""What `winze solve` and `winze check` say at the end, in a planner's words."""

import datetime as dt
import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from winze.documents import outputs
from winze.jobs.solving.result import Result
from winze.model.analysis.budget_year import BudgetYear, budget_rows
from winze.model.analysis.equipment import equipment
from winze.model.analysis.returns import Returns
from winze.model.analysis.robustness import Endurance
from winze.model.breaches import Breach, Miss, by_side, total_of
from winze.model.clock import describe_day, describe_finish
from winze.model.forecast.schedules import with_progress
from winze.model.progress import count_whole
from winze.model.project import Objective, Project, Schedule
from winze.model.rules.checker import Report
from winze.model.uncertainty.checker import RobustReport
from winze.model.uncertainty.scenarios import weights
from winze.model.value.movement import Movement, prices_moves
from winze.solvers.outcome import Method, Status
from winze.text import equipment_text, gain_text, returns_text
from winze.text.console import (
    BOUND_CLAIM,
    aim_figure,
    aim_name,
    amount,
    counted,
    money,
    npv_name,
    objective_name,
    percent,
)

MOST_SHOWN = 10  # of one list, where a file has the rest
MOST_OF_A_KIND = 6  # among the rules of a clash
LONGEST_CLASH = 24  # lines

Row = tuple[str, str]
ChangedPrices = Sequence[tuple[str, float]]


def describe_result(result: Result, written: Sequence[Path], prices: ChangedPrices) -> list[str]:
    rows = [
        *_price_rows(prices),
        *_status_rows(result.project),
        *_figures(result),
        ("Time", _time(result)),
    ]
    rows += [("" if number else "Written", str(path)) for number, path in enumerate(written)]
    rest = outputs.SUMMARY if result.schedule is None else outputs.BREACHES
    return [
        f"{result.project.name}: {_verdict(result)}",
        *_table(rows),
        *_section("By scenario:", by_scenario(result.project, result.robust), outputs.SUMMARY),
        *_returns(result.project, result.returns),
        *_budget_year(result.budget_year),
        *_section("Against the current plan:", _gain(result)),
        *_against_start(result),
        *_section("Soft limits missed:", _misses(result.project, result.misses), outputs.MISSES),
        *_section("Broken rules:", _messages(result.breaches), rest),
        *_clash(result),
        *_least_breaking(result.project, result.least_breaking_report),
    ]


def describe_report(project: Project, report: Report, prices: ChangedPrices) -> list[str]:
    broken = counted(len(report.breaches), "rule")
    verdict = _keeps(report.misses) if report.passed else f"BREAKS {broken}"
    rows = [
        *_price_rows(prices),
        *_status_rows(project),
        *_worth(project, report),
        *_extent(project, report.scheduled, report.makespan),
    ]
    return [
        f"{project.name}: the schedule {verdict}.",
        *_table(rows),
        *_section("By scenario:", by_scenario(project, _robust(report))),
        *_section("Soft limits missed:", _misses(project, report.misses)),
        *_section("Broken rules:", _messages(report.breaches)),
    ]


def _keeps(misses: Sequence[Miss]) -> str:
    return "keeps every hard rule" if misses else "keeps every rule"


def _verdict(result: Result) -> str:
    keeps = _keeps(result.misses)
    match result.status:
        case Status.OPTIMAL:
            return f"this schedule {keeps}, and is proven to be the best."
        case Status.FEASIBLE if result.cancelled:
            return f"stopped on request. This is the best schedule so far; it {keeps}."
        case Status.FEASIBLE:
            return f"this schedule {keeps}."
        case Status.BREAKS_RULES:
            broken = counted(len(result.breaches), "rule")
            return f"this early-start schedule BREAKS {broken}. Use it only for comparison."
        case Status.INFEASIBLE:
            return "proven impossible. No schedule can keep every rule; more time will not help."
        case Status.NOT_FOUND if result.breaches:
            return "no usable schedule was found."
        case Status.NOT_FOUND if result.cancelled:
            return "stopped on request, before any schedule was found."
        case Status.NOT_FOUND if result.method is not Method.AUTO:
            return f"--method {result.method} found no schedule. One may exist: try --method auto."
        case Status.NOT_FOUND:
            return "no schedule was found in time. One may exist: try a longer --time-limit."


def _price_rows(prices: ChangedPrices) -> list[Row]:
    return [("Price", f"{name} = {figure:,.10g} throughout") for name, figure in prices]


def _status_rows(project: Project) -> list[Row]:
    if (forecast := project.forecast) is None:
        return []
    rows, today = [], forecast.status_day
    if today is not None:
        parts = [a.part.is_done for a in project.activities if a.part and a.id == a.part.of.id]
        begun = f"{sum(parts):,} finished, {len(parts) - sum(parts):,} under way"
        rows.append(("Status date", f"{describe_day(project, today)}: {begun}"))
    if forecast.frozen_days:
        last = describe_day(project, (today or 0) + forecast.frozen_days - 1)
        rows.append(("Frozen", f"to the end of {last}"))
    return rows


def describe_movement(movement: Movement) -> str:
    parts = [f"{counted(len(movement.moved), 'activity', 'activities')} moved"]
    if movement.moved:
        parts[0] += f", by {amount(movement.days)} day{'s' * (movement.days != 1)} in all"
    parts += [f"{len(movement.dropped):,} dropped", f"{len(movement.added):,} added"]
    return "; ".join(parts)


def _against_start(result: Result) -> list[str]:
    project, start, lines = result.project, result.start_report, []
    if start is not None:
        broken = f", but it breaks {counted(len(start.breaches), 'rule')}" * (not start.passed)
        lines.append(f"Its {objective_name(project)} is {amount(start.objective)}{broken}.")
        lines += [f"The first: {breach}" for breach in start.breaches[:1]]
    moves = [] if result.movement is None else [f"{describe_movement(result.movement)}."]
    if result.held:
        lines.append("Work was moved from it only where that clearly pays. --no-hold frees it.")
    heading = "Against the schedule that the search started from:"
    if (last := project.forecast.last_plan if project.forecast else None) is None:
        return _section(heading, [*lines, *moves])
    begun_at = result._settings.start_from if result._settings else None
    if begun_at is not None and begun_at.starts == with_progress(project, last).starts:
        return _section("Against the last plan:", [*lines, *moves])
    return [*_section(heading, lines), *_section("Against the last plan:", moves)]


def _figures(result: Result) -> list[Row]:
    if result.schedule is None or result.makespan is None:
        return []
    objective, *parts = _worth(result.project, result)
    rows = [objective]
    if result.bound is not None:
        kept = "; proven by an earlier solve" * result.bound_is_kept
        rows.append(("Bound", f"{aim_figure(result.project, result.bound)} ({BOUND_CLAIM}{kept})"))
    if result.gap is not None:
        rows.append(("Gap", percent(result.gap)))
    extent = _extent(result.project, count_whole(result.schedule.starts), result.makespan)
    use = equipment_text.rows(result.project, equipment(result.project, result.schedule))
    return [*rows, *parts, *extent, *_pauses(result.schedule), *use]


def _returns(project: Project, returns: Returns | None) -> list[str]:
    if returns is None:
        return []
    sides = [returns.before_tax, *[returns.after_tax] * bool(project.tax_rate)]
    rows = [
        ["NPV", *(money(project, side.npv) for side in sides)],
        ["IRR", *map(returns_text.irr, sides)],
        ["Payback", *map(returns_text.payback, sides)],
    ]
    if project.tax_rate:
        rows.insert(0, ["", "Before tax", "After tax"])
    notes = [returns_text.BEFORE_TAX] * bool(
        project.tax_rate and project.objective == Objective.NPV
    )
    whose = " of the baseline" * bool(project.uncertainty)
    return _section(f"Returns{whose}:", [*_aligned(rows), *notes])


def _budget_year(year: BudgetYear | None) -> list[str]:
    if year is None:
        return []
    rows = [["", *(line.name for line in year.lines)]]
    places = [0 if abs(line.budget or 0) >= 100 else 2 for line in year.lines]
    for label, *figures in budget_rows(year):
        cells = ("" if x is None else f"{x:,.{p}f}" for x, p in zip(figures, places, strict=True))
        rows.append([str(label), *cells])
    return _section(f"The budget, to {year.until}:", _aligned(rows))


def _aligned(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]) for label, *cells in rows
    ]


def _robust(figures: Report | Result) -> RobustReport | None:
    report = figures.robust if isinstance(figures, Result) else figures
    return report if isinstance(report, RobustReport) else None


def _worth(project: Project, figures: Report | Result) -> list[Row]:
    rows, robust = _plain_worth(project, figures), _robust(figures)
    return rows if robust is None else expected_rows(project, robust, rows)


def _plain_worth(project: Project, figures: Report | Result) -> list[Row]:
    """The objective first, and then the figures that explain it."""
    name, aim = objective_name(project), project.objective
    objective, penalty = aim_figure(project, figures.objective or 0), figures.penalty
    if aim == Objective.MAKESPAN and penalty:
        objective += f" ({amount(figures.makespan or 0)} days, plus penalties)"
    elif aim == Objective.MAKESPAN and not project.numbered_periods:
        objective += " days"
    rows = [(name, objective)]
    if penalty and aim != Objective.DEVIATION:
        effect = "added to" if aim == Objective.MAKESPAN else "taken from"
        rows.append(("Penalties", f"{amount(penalty)}, already {effect} the {name}"))
    if prices_moves(project):
        cost = amount(figures.move_cost or 0)
        rows.append(("Moves", f"{cost}, the price of leaving the last plan; it is not cash"))
    if aim == Objective.NPV and prices_moves(project):
        rows.append((npv_name(project), money(project, figures.npv or 0)))
    elif aim != Objective.NPV and figures.npv:
        rows.append((npv_name(project), f"{money(project, figures.npv)} (not the objective)"))
    if figures.fixed_costs:
        cost = money(project, figures.fixed_costs)
        rows.append(("Fixed costs", f"{cost} discounted, already taken from the NPV"))
    return rows


def _gain(result: Result) -> list[str]:
    if (gain := result.gain) is None:
        return []
    rows = [
        ("Its NPV", gain.current_npv, ""),
        ("Gain", gain.total, ""),
        ("  resequencing", gain.resequencing, ""),
        ("  work dropped", gain.work_dropped, gain_text.work(gain.dropped, gain.dropped_amounts)),
        ("  work added", gain.work_added, gain_text.work(gain.added, gain.added_amounts)),
    ]
    if result.project.objective == Objective.MAKESPAN:
        rows = [("Its makespan", gain.current_makespan, "days"), *(rows if gain.total else ())]
    sums = partial(money, result.project)
    lines = [
        f"{label:<14} {(amount if note == 'days' else sums)(figure):>14}  {note}".rstrip()
        for label, figure, note in rows
    ]
    lines += gain_text.terms(gain, sum_=sums)
    if not result.project.limits:
        lines.append("The project has no limits, so this gain may be out of the mine's reach.")
    return lines


def _pauses(schedule: Schedule) -> list[Row]:
    paused = counted(sum(map(bool, schedule.pauses.values())), "activity", "activities")
    paused += ", or changed in pace" * bool(schedule.pauses.keys() & schedule.durations.keys())
    note = f"{paused}; {outputs.SCHEDULE} has a row for each stretch of work"
    return [("Paused", note)] if any(schedule.pauses.values()) else []


def _extent(project: Project, scheduled: int, makespan: float) -> list[Row]:
    total = count_whole(activity.id for activity in project.activities)
    activities = counted(total, "activity", "activities")
    rows = [("Scheduled", f"{scheduled:,} of {activities}; {total - scheduled:,} left out")]
    if 0 < makespan <= project.horizon_days and not project.numbered_periods:
        rows.append(("Last day", str(project.start + dt.timedelta(math.ceil(makespan) - 1))))
    return rows


def _time(result: Result) -> str:
    text = f"{result.seconds:.1f} s"
    if result.compile_seconds >= 1:
        text += f", of which {result.compile_seconds:.0f} s was one-off compilation"
    return text


def _misses(project: Project, misses: Sequence[Miss]) -> list[str]:
    """One line for each side of each limit, the dearest first."""
    lines = []
    for side in by_side(misses):
        total, worst = total_of(side), max(side, key=lambda miss: miss.amount)
        when = describe_day(project, worst.first_day)
        if worst.last_day > worst.first_day:
            when += f" to {describe_day(project, worst.last_day)}"
        if total.periods > 1:
            when = f"{total.periods:,} periods, at worst {when}"
        lines.append(
            f"{total.limit}, {when}: {amount(worst.actual)} against a {total.side} of "
            f"{worst.bound:,.10g}. Penalty {amount(total.penalty)}"
            f"{' in all' if total.periods > 1 else ''}."
        )
    return lines


def _clash(result: Result) -> list[str]:
    lines = []
    for _, rules in itertools.groupby(result.clash, lambda rule: rule.code):
        kind = [*map(str, rules)]
        if len(kind) > MOST_OF_A_KIND:
            shown = MOST_OF_A_KIND - 2
            kind[shown:] = [f"and {len(kind) - shown:,} more like these, all in {outputs.CLASH}"]
        lines += kind
    if len(lines) > LONGEST_CLASH and not result.clash_is_minimal:
        count = f"{len(result.clash):,}"
        note = f"{outputs.CLASH} lists {count} that do, but far fewer may be enough."
        return _section("The rules that clash were not narrowed to a few in the time:", [note])
    if len(result.clash) == 1:
        return _section("This rule cannot hold, even alone:", lines)
    heading = f"These {len(result.clash):,} rules cannot all hold, so at least one must give"
    if len(result.clash) > MOST_OF_A_KIND and not result.clash_is_minimal:
        heading += ". Fewer of them may be enough to clash"
    return _section(f"{heading}:", lines)


def _least_breaking(project: Project, report: Report | None) -> list[str]:
    if report is None:
        return []
    heading = (
        f"{outputs.LEAST_BREAKING} is the nearest schedule found "
        f"({objective_name(project)} {amount(report.objective)}; "
        f"{counted(report.scheduled, 'activity', 'activities')}). "
        f"It BREAKS {counted(len(report.breaches), 'rule')}:"
    )
    return _section(heading, _messages(report.breaches), outputs.BREACHES)


def _messages(breaches: Sequence[Breach]) -> list[str]:
    return [breach.message for breach in breaches]


def _table(rows: Sequence[Row]) -> list[str]:
    width = max(11, *(len(label) for label, _ in rows))
    return [f"  {label:<{width}} {text}" for label, text in rows]


def _section(heading: str, lines: Sequence[str], rest_in: str | None = None) -> list[str]:
    """A list under its heading. It is cut short if a file has the whole of it."""
    if rest_in is not None and len(lines) > MOST_SHOWN + 1:
        lines = [*lines[:MOST_SHOWN], f"and {len(lines) - MOST_SHOWN:,} more, all in {rest_in}"]
    return ["", heading, *(f"  {line}" for line in lines)] if lines else []


# What the commands say of a plan under uncertainty.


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
