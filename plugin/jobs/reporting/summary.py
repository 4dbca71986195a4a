"""The first page of a report, and the bridge that explains its gain."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from winze.io_formats.report.content import (
    BridgePart,
    Cell,
    Figure,
    Money,
    Role,
    Share,
    Style,
    Table,
)
from winze.jobs.explaining import text
from winze.jobs.explaining.explainer import Explainer
from winze.jobs.reporting.beside import Beside
from winze.jobs.reporting.statements import Row, Statements
from winze.jobs.solving.starting import repaired
from winze.model.analysis.activity_values import line_headings
from winze.model.analysis.bridge import bridge
from winze.model.analysis.budget_year import budget_days
from winze.model.analysis.equipment import Equipment
from winze.model.analysis.gain import Gain
from winze.model.analysis.ledger import Account
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.proof import Proof
from winze.model.analysis.returns import Returns, returns
from winze.model.analysis.statement import Section
from winze.model.breaches import by_side, total_of
from winze.model.clock import describe_day
from winze.model.periods import period_label
from winze.model.progress import count_whole
from winze.model.project import Objective, Period, Project
from winze.model.rules.checker import Report
from winze.model.rules.line_cautions import uncosted_work
from winze.model.spelling import listed
from winze.solvers.outcome import relative_gap
from winze.text import equipment_text, gain_text, returns_text
from winze.text.console import (
    BOUND_CLAIM,
    counted,
    currency_mark,
    in_currency,
    money,
    npv_name,
    objective_name,
    percent,
)

_ROUNDING = 1e-9
_LARGE = 1e7  # an NPV from which sums are told in millions
_MOST_PHYSICALS, _MOST_SUMS = 7, 8  # in a table of the first page
_PHYSICAL = Section.MINING, Section.PROCESSING


class Summary:
    """What it is worth, against what, and what is mined and spent in the budget."""

    def __init__(
        self, explainer: Explainer, beside: Beside | None, proof: Proof | None, rows: Statements
    ) -> None:
        self._explainer, self._beside, self._proof, self._rows = explainer, beside, proof, rows
        self._project, self._report = explainer.project, explainer.report
        self._gap = _gap(self._project, self._report, proof)
        self._own = returns(explainer.physicals.ledger)
        self._other = beside and returns(beside.physicals.ledger, beside.since)
        self._words = partial(money, self._project, in_millions=abs(self._report.npv) >= _LARGE)
        self._headings = ["This plan", *([beside.name, "Change"] if beside else [])]

    def verdict(self) -> str:
        report, gap = self._report, self._gap
        if not report.passed:
            broken = counted(len(report.breaches), "rule")
            return (
                f"This schedule BREAKS {broken}, so the mine may not be able to reach its figures."
            )
        keeps = f"This schedule keeps every {'hard ' * bool(report.misses)}rule"
        taxed = " before tax" * bool(
            self._project.tax_rate and self._project.objective == Objective.NPV
        )
        if gap is None:
            return f"{keeps}. How close it is to the best is not known."
        if not gap:
            return f"{keeps}, and is proven to be the best{taxed}."
        return f"{keeps}, and is proven to be within {percent(gap)} of the best{taxed}."

    def headlines(self) -> list[Figure]:
        project, report, proof, gap = self._project, self._report, self._proof, self._gap
        is_npv = project.objective == Objective.NPV
        figure = self._money if is_npv else float
        about = {
            Objective.NPV: f"at {100 * project.discount_rate:g}% a year",
            Objective.MAKESPAN: "days to the last finish"
            + ", plus penalties" * bool(report.penalty),
        }.get(project.objective, "the objective")
        found = [Figure(objective_name(project), figure(report.objective), about)]
        if project.tax_rate:
            note = f"at {100 * project.tax_rate:g}% tax"
            found.append(Figure("NPV after tax", self._money(self._own.after_tax.npv), note))
        if self._beside and self._other and (is_npv or report.npv):
            note = f"over {self._beside.phrase}" + ", before tax" * bool(project.tax_rate)
            if self._gain and self._gain.earned_later > 0:
                note = f"overstated by about {self._words(self._gain.earned_later)}: see below"
            found.append(Figure("Gain", self._money(report.npv - self._other.before_tax.npv), note))
        bound = Figure("Bound", "unknown", "none is proven for this project")
        if proof is not None and (gap is not None or not report.passed):
            bound = Figure("Bound", figure(proof.bound), BOUND_CLAIM)
        if gap is not None:
            return [*found, bound, Figure("Gap", Share(gap), "from this schedule to the bound")]
        why = "a schedule that breaks rules has none" * (not report.passed)
        return [*found, bound, Figure("Gap", "unknown", why)]

    def life(self) -> Table:
        sides = [self._worth(self._own, self._explainer.physicals)]
        if self._beside and self._other:
            sides.append(self._worth(self._other, self._beside.physicals))
        rows: list[list[Cell]] = []
        for label in sides[0]:
            own, *other = (side[label] for side in sides)
            change: Cell = None
            if other and isinstance(own, int | float) and isinstance(other[0], int | float):
                change = self._money(own - other[0]) if isinstance(own, Money) else own - other[0]
            rows.append([label, own, *other, *[change] * len(other)])
        styles = [
            Style(Role.TOTAL if str(row[0]).startswith("NPV") else Role.PLAIN) for row in rows
        ]
        whole = self._rows.rows(np.array([0, self._project.horizon_days]), to_the_end=True)
        amounts = [row for row in whole if row.entry.is_key and row.entry.section in _PHYSICAL]
        amounts = [row for row in amounts if row.entry.series.weights is None]
        more = self._table("", amounts[-4 if self._project.tax_rate else -_MOST_PHYSICALS :])
        title = "The life of the mine"
        return Table([title, *self._headings], [*rows, *more.rows], styles=[*styles, *more.styles])

    def budget(self) -> Iterator[Table]:
        project, days = self._project, budget_days(self._project)
        keys = [
            row for row in self._rows.rows(np.array([days.start, days.stop])) if row.entry.is_key
        ]
        amounts = [row for row in keys if row.entry.section in _PHYSICAL][:_MOST_PHYSICALS]
        sums = [row for row in keys if row.entry.section not in _PHYSICAL][-_MOST_SUMS:]
        last = period_label(project, Period.MONTH, days[-1])
        if keys and not project.numbered_periods:
            yield self._table(f"The budget, to {last}", [*amounts, *sums])

    def remarks(self, fleet: Equipment) -> list[str]:
        project, report = self._project, self._report
        found = [*self._against(), *_main_bottleneck(project, report, self._proof)]
        if bought := [*equipment_text.rows(project, replace(fleet, kinds=(), may_slow=0))]:
            found.append(" ".join(f"{label}: {words}." for label, words in bought))
        if project.costs and (free := uncosted_work(project)):
            work = counted(len(free), "activity", "activities")
            found.append(f"No cost line reaches {work}, so that work is free: see the assumptions.")
        if missed := [total_of(side) for side in by_side(report.misses)]:
            names = [f"{m.limit} ({m.side}, {counted(m.periods, 'period')})" for m in missed]
            found.append(f"Soft limits missed: {listed(names)}.")
        terms = [returns_text.BEFORE_TAX] * bool(
            project.tax_rate and project.objective == Objective.NPV
        )
        if self._own.before_tax.peak_funding and None in (
            self._own.before_tax.irr,
            self._own.after_tax.irr,
        ):
            terms.append(returns_text.NO_IRR)
        if project.forecast and project.forecast.status_day is not None:
            status = describe_day(project, project.forecast.status_day)
            terms.append(f"This is a re-forecast: the work before {status} is as it was done.")
        if project.uncertainty:
            terms.append(
                "All figures are for the plain durations and values, not for the scenarios."
            )
        return [*found, " ".join(terms)] if terms else found

    def bridge(self) -> BridgePart | None:
        project, words, beside = self._project, self._words, self._beside
        if beside is None:
            return None
        steps = bridge(
            beside.physicals.ledger, self._explainer.physicals.ledger, beside.since
        ).steps
        if not any(round(step.change, 6) for step in steps):
            return None
        names = line_headings([Account(step.kind, step.name) for step in steps])
        figures = np.round([(s.before, s.after, s.change, s.amount, s.timing) for s in steps], 6)
        rows = [[name, *row] for name, row in zip(names, figures.tolist(), strict=True)]
        before, after, change, amount, timing = totals = figures.sum(axis=0).tolist()
        note = (
            f"The {npv_name(project)} goes from {beside.phrase}'s {words(before)} to "
            f"{words(after)}. Of that {words(change)}, {words(amount)} is from earning or spending "
            f"more or less, and {words(timing)} from doing so sooner or later."
        )
        if project.material and beside.plan:
            note += " Both plans' ore takes its best routes."
        if self._gain and self._gain.earned_later > 0:
            note += f" About {words(self._gain.earned_later)} is only brought inside the horizon."
        titles = [in_currency(project, "Discounted"), beside.name, "This plan", "Change"]
        table = Table([*titles, "From amount", "From timing"], rows, [npv_name(project), *totals])
        return BridgePart(note, table, words)

    @cached_property
    def _gain(self) -> Gain | None:
        if self._beside is None or (plan := self._beside.plan) is None:
            return None
        repair = repaired(plan)
        return plan.gain_of(self._explainer.schedule, self._report, repair and repair.report)

    def _against(self) -> Iterator[str]:
        if (beside := self._beside) is None:
            return
        named = beside.phrase.capitalize()
        if (gain := self._gain) is None:
            since = f", and counts from {self._project.start}" * bool(beside.since)
            yield f"{named} is the run {beside.source!r}. It keeps its own prices and costs{since}."
            return
        sentences = [f"{named} is {beside.source}."] * bool(beside.source)
        for verb, ids, amounts in (
            ("drops", gain.dropped, gain.dropped_amounts),
            ("adds", gain.added, gain.added_amounts),
        ):
            work = gain_text.work(ids, amounts)
            sentences += [f"Against {beside.phrase}, this one {verb} {work}."] * bool(ids)
        sentences += gain_text.terms(gain, beside.name.lower(), self._words)
        if sentences:
            yield " ".join(sentences)

    def _worth(self, figures: Returns, physicals: Physicals) -> dict[str, Cell]:
        project, before, after = self._project, figures.before_tax, figures.after_tax
        sides = {" before tax": before, " after tax": after} if project.tax_rate else {"": before}
        found: dict[str, Cell] = {}
        if self._explainer.physicals.ledger.net().any():
            found |= {f"NPV{when}": self._money(each.npv) for when, each in sides.items()}
            found[f"Net cash{' after tax' * (len(sides) > 1)}"] = self._money(after.cash)
        if self._own.after_tax.peak_funding:
            found |= {f"IRR{when}": returns_text.irr(each) for when, each in sides.items()}
            for when, each in () if project.numbered_periods else sides.items():
                found[f"Payback{when}"] = each.payback or returns_text.payback(each)
            found["Peak funding"] = self._money(after.peak_funding)
        if not project.numbered_periods:
            last = max((placed.finish for placed in physicals.done.values()), default=0.0)
            is_inside, start = 0 < last <= physicals.project.horizon_days, physicals.project.start
            day = start + dt.timedelta(math.ceil(last - 1e-6) - 1) if is_inside else None
            found["Last day of work"] = day
        total = count_whole(a.id for a in project.activities if not a.purchase)
        done = count_whole(id_ for id_, p in physicals.done.items() if not p.activity.purchase)
        return found | {f"Activities done, of {total:,}": done}

    def _table(self, title: str, rows: list[Row]) -> Table:
        cells: list[list[Cell]] = []
        for row in rows:
            name, section = row.entry.series.name, row.entry.section
            figure = self._money if section == Section.CASH else float
            name = in_currency(self._project, name) if section == Section.UNIT_COSTS else name
            cells.append([name, *map(figure, row.totals)])
        styles = [Style(Role.PLAIN, row.places) for row in rows]
        return Table([title, *self._headings], cells, styles=styles)

    def _money(self, value: float) -> Money:
        return Money(value, self._words(value), currency_mark(self._project))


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


def _main_bottleneck(project: Project, report: Report, proof: Proof | None) -> list[str]:
    if proof is None or not (shown := text.worth_showing(text.until_closing(proof, report))):
        return []
    first, others = shown[0], [each.limit for each in shown[1:3]]
    remark = f"The main bottleneck is {first.limit}"
    remark += f", mostly from {text.when(project, first)}." if first.when else "."
    if first.shuts_out_work:
        remark += " Large pieces of work fit it badly, so easing it may be worth more."
    else:
        worth = text.worth(first.per_percent)
        if project.objective == Objective.NPV and first.per_percent >= 10:
            worth = money(project, round(first.per_percent))
        remark += f" Easing it by 1% lifts the bound by at most {worth}."
    remark += f" Then {listed(others)}." if others else ""
    return [remark + f" {text.ROUGH_ORDER}" * text.is_rough(proof, report)]
