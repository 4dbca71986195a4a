"""Explanations, what-ifs and bottlenecks as sentences, for the console, the report and the app."""

from collections.abc import Sequence
from dataclasses import replace

from winze.jobs.explaining.explainer import WhatIf
from winze.model.analysis.explanation import Cause, Explanation
from winze.model.analysis.proof import Bottleneck, Proof
from winze.model.clock import describe_day, describe_days
from winze.model.findings import Finding
from winze.model.project import Objective, Project
from winze.model.rules.checker import Report
from winze.model.spelling import listed
from winze.solvers.outcome import Status, relative_gap
from winze.text.console import aim_figure, amount, counted, objective_name

NOT_PRICED = "The bottlenecks are unknown: the limits of this project have not been priced."
SHUTS_OUT = "Some work fits it badly or not at all, so easing it may be worth more than this."
ROUGH_ORDER = "The bound is far from this schedule, so take the order as a rough guide."

_WIDE_GAP = 0.05
_LINKS_SHOWN = 6  # at the near end of a long chain
_MOST_LISTED = 3
_FAINT = 1e-3  # of the dearest bottleneck


def explanation_lines(explanation: Explanation) -> list[str]:
    main, rest = explanation.told
    lines = [explanation.heading, *_section("Why:", [str(cause) for cause in main])]
    lines += _section("Also:", [str(cause) for cause in rest])
    lines += _section("Its pace:", [str(cause) for cause in explanation.pace])
    lines += _section("Its ore:", [str(cause) for cause in explanation.ore])
    lines += _section("The chain behind it:", chain_lines(explanation))
    return lines + _section("Its pauses:", [str(cause) for cause in explanation.pauses])


def chain_lines(explanation: Explanation) -> list[str]:
    """Without the first link, which is among the causes."""
    lines = [_step(cause) for cause in explanation.chain[1:]]
    if len(lines) > _LINKS_SHOWN + 3:
        lines[_LINKS_SHOWN:-2] = [f"... {len(lines) - _LINKS_SHOWN - 2:,} more links ..."]
    return lines


def _step(cause: Cause) -> str:
    return f"{cause.subject}: {cause}"


def what_if_lines(project: Project, answer: WhatIf) -> list[str]:
    """A question, and then a sentence or two in each line."""
    result = answer.result
    lines = [f"What if {answer.activity} had to start on {describe_day(project, answer.start)}?"]
    if result is None:
        return [*lines, "It cannot.", *map(_sentence, answer.refusals)]
    if result.status is Status.INFEASIBLE:
        lines.append("It cannot: no schedule with that start keeps every rule. That is proven.")
        faults = result.clash or result.warnings
        return [*lines, *map(_sentence, faults[: 2 * _MOST_LISTED])]
    if answer.change is None or result.objective is None:
        return [
            *lines,
            "No schedule with that start was found in the time. One may exist.",
            _alone(answer),
        ]
    lines.append(
        f"Solved again: {objective_name(project)} {aim_figure(project, result.objective)}, "
        f"which is {_against(answer.change)} this schedule's {amount(answer.before.objective)}."
    )
    lines += _proven(answer)
    if not answer.before.passed:
        lines.append("This schedule breaks rules and the new one does not, so the two are unlike.")
    return [*lines, *_what_moves(answer), _alone(answer)]


def _sentence(fault: Finding) -> str:
    """The problem of a finding about a cell has that cell as its subject."""
    return f"{fault.problem}." if fault.value is None else f"{fault.value} {fault.problem}."


def _alone(answer: WhatIf) -> str:
    if not answer.alone:
        return "It could also move there alone, and break no rule by that."
    return (
        f"Moved alone, it would break {counted(len(answer.alone), 'rule')}. "
        f"{'The first: ' * (len(answer.alone) > 1)}{answer.alone[0]}"
    )


def _against(gain: float) -> str:
    if amount(abs(gain)) in ("0", "0.00"):
        return "the same as"
    return f"{amount(abs(gain))} {'better' if gain > 0 else 'worse'} than"


def _proven(answer: WhatIf) -> list[str]:
    change, best = answer.change or 0.0, answer.best_change
    if answer.result and answer.result.status is Status.OPTIMAL:
        lines = ["That is proven to be the best with this start."]
    elif best is None:
        lines = []
    elif best < 0:
        lines = [
            f"So the date costs at least {amount(-best)} (proven), and at most {amount(-change)}."
        ]
    elif change < 0:
        lines = ["The bound does not prove any loss: a longer search might win it all back."]
    else:
        lines = []
    if change > 0 and _against(change) != "the same as":
        lines.append("The gain need not come from the date: the search improves other work too.")
    return lines


def _what_moves(answer: WhatIf) -> list[str]:
    if answer.movement is None:
        return []
    movement, lines = answer.movement, []
    moves = {id_: days for id_, days in movement.moved.items() if id_ != answer.activity}
    if moves:
        furthest = sorted(moves, key=lambda id_: -abs(moves[id_]))[:_MOST_LISTED]
        shifts = [
            f"{id_} {describe_days(round(abs(moves[id_]), 1 if abs(moves[id_]) > 1 else 3))} "
            f"{'later' if moves[id_] > 0 else 'earlier'}"
            for id_ in furthest
        ]
        others = counted(len(moves), "other activity moves", "other activities move")
        lines.append(f"{others}{', furthest' * (len(moves) > _MOST_LISTED)}: {listed(shifts)}.")
    added = [id_ for id_ in movement.added if id_ != answer.activity]
    for label, ids in ("Now done", added), ("Now left out", movement.dropped):
        lines += [f"{label}: {listed(ids)}."] if ids else []
    return lines or ["No other work moves."]


def until_closing(proof: Proof, report: Report | None) -> Proof:
    """Each worth for easing only while this schedule's mine runs, which the prices prove as well.

    The bound may price later periods too, for work that it puts off in fractions.
    """
    if report is None or not report.scheduled:
        return proof
    close = max([report.makespan, *(flow.day + 1 for flow in report.flows or ())])

    def cut(each: Bottleneck) -> Bottleneck:
        periods = tuple(period for period in each.by_period if period.first_day < close)
        if periods == each.by_period:
            return each
        worth = sum(period.worth for period in periods)
        share = worth / each.per_unit if each.per_unit else 0.0
        return replace(
            each, by_period=periods, per_unit=worth, per_percent=share * each.per_percent
        )

    kept = sorted(map(cut, proof.bottlenecks), key=lambda each: -each.per_percent)
    return replace(proof, bottlenecks=tuple(kept))


def worth_showing(proof: Proof) -> list[Bottleneck]:
    """Without those whose price is only a trace that the search for prices left behind."""
    least = _FAINT * max((each.per_percent for each in proof.bottlenecks), default=0.0)
    return [each for each in proof.bottlenecks if each.per_percent > least or each.shuts_out_work]


def title(bottleneck: Bottleneck) -> str:
    """Its name, with a star if `SHUTS_OUT` applies."""
    side = " (Min)" * (bottleneck.side == "Min")
    return f"{bottleneck.limit}{side}{' *' * bottleneck.shuts_out_work}"


def ease(bottleneck: Bottleneck) -> str:
    """What one unit of easing is: `+1 Tonnes a day`."""
    return f"{'+' if bottleneck.side == 'Max' else '-'}1 {bottleneck.unit}"


def when(project: Project, bottleneck: Bottleneck) -> str:
    days = bottleneck.when
    return " to ".join(dict.fromkeys(describe_day(project, day) for day in days)) if days else ""


def worth(figure: float) -> str:
    return amount(figure) if abs(figure) >= 1 or not figure else f"{figure:.3g}"


def what_prices_prove(project: Project, proof: Proof, report: Report | None) -> str:
    """The claim that a table of bottlenecks makes, and no more."""
    if proof.priced_bound is None:
        return NOT_PRICED
    name, priced = objective_name(project), proof.priced_bound
    minimised = Objective(project.objective).minimised
    if not proof.bottlenecks:
        return (
            f"No limit has a price: however far they are eased, no schedule has a {name} "
            f"{'below' if minimised else 'above'} {amount(priced)}."
        ).replace("a NPV", "an NPV")
    text = (
        "These are ceilings, not forecasts: the true gain may be far less, and stops when another "
        "limit binds. Each is the most that easing a limit, for as long as the mine runs, adds to "
        f"a bound of {aim_figure(project, priced)} on the {name}."
    )
    slack = report and report.passed and (report.objective - priced) * (1 if minimised else -1)
    if slack and slack > 0 and _against(slack) != "the same as":
        text += f" This schedule is {aim_figure(project, slack)} short of that bound."
    return text + f" {ROUGH_ORDER}" * is_rough(proof, report)


def bottlenecks_note(project: Project, proof: Proof, report: Report | None) -> str:
    starred = any(each.shuts_out_work for each in proof.bottlenecks)
    return what_prices_prove(project, proof, report) + f" * {SHUTS_OUT}" * starred


def is_rough(proof: Proof, report: Report | None) -> bool:
    """The prices are those of the relaxation, which may be unlike the schedule."""
    if report is None or not report.passed or len(proof.bottlenecks) < 2:
        return False
    return (relative_gap(report.objective, proof.priced_bound) or 0.0) > _WIDE_GAP


def bottleneck_lines(project: Project, proof: Proof | None, report: Report) -> list[str]:
    if proof is None:
        return [NOT_PRICED]
    shown = worth_showing(until_closing(proof, report))
    rows = [("Limit", "Eased by", "Worth at most", "1% of it", "Mostly in")]
    rows += [
        (
            title(each),
            ease(each),
            worth(each.per_unit),
            worth(each.per_percent),
            when(project, each),
        )
        for each in shown
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, "<<>><", widths, strict=True)).rstrip()
        for row in rows
    ]
    lines = [f"{project.name}: what holds it back.", *_section("Bottlenecks:", table * bool(shown))]
    return [*lines, "", bottlenecks_note(project, proof, report)]


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    return ["", heading, *(f"  {line}" for line in lines)] if lines else []
