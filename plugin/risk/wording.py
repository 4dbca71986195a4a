"""A replay in words and small tables, for the command and the app alike."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from winze.console import amount, counted
from winze.model.clock import describe_days
from winze.model.outlook import Outlook, TargetChance
from winze.risk.result import Lead, Replay

CONVENTION = "P10 is the low figure: one outcome in ten is at or below it."
_MOST_TARGETS, _MOST_RULES, _MOST_RISKS = 12, 8, 5

Row = tuple[str, ...]


def likelihood(share: float) -> str:
    """Never rounded to look impossible or certain."""
    if 0 < share < 0.01 or 0.99 < share < 1 - 1e-9:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"


def target_chance(target: TargetChance) -> str:
    return likelihood(target.chance) + ("" if target.met_by_plan else " (plan misses)")


def days(figure: float) -> str:
    return "never" if math.isinf(figure) else f"{math.floor(figure):,}"


def headline_rows(outlooks: Mapping[str, Outlook], money: Callable[[float], str]) -> list[Row]:
    """A label, and then a figure for each schedule."""
    figures: list[tuple[str, Callable[[Outlook], str]]] = [
        ("NPV as planned", lambda o: money(o.planned_npv)),
        ("NPV, mean", lambda o: money(o.npv.mean)),
        ("NPV, P10", lambda o: money(o.npv.p10)),
        ("NPV, P50", lambda o: money(o.npv.p50)),
        ("NPV, P90", lambda o: money(o.npv.p90)),
        ("Days to a re-plan, P10", lambda o: days(o.days_to_replan.p10)),
        ("Days to a re-plan, P50", lambda o: days(o.days_to_replan.p50)),
        ("Days to a re-plan, P90", lambda o: days(o.days_to_replan.p90)),
        ("Needs no re-plan", lambda o: likelihood(o.chance_of_no_replan)),
        ("Keeps every rule", lambda o: likelihood(o.chance_of_no_breach)),
        ("Activities cut off, mean", lambda o: f"{o.spread(o.undone).mean:,.1f}"),
    ]
    for line, fan in enumerate(next(iter(outlooks.values())).fans[1:2], 1):
        for label in ("P10", "P50", "P90"):

            def total(outlook: Outlook, line: int = line, label: str = label) -> str:
                return amount(float(getattr(outlook.fans[line].cumulative, label.lower())[-1]))

            figures.append((f"{fan.name}, {label}", total))
    return [(label, *map(figure, outlooks.values())) for label, figure in figures]


def verdict(lead: Lead, money: Callable[[float], str]) -> str:
    if lead.mean == 0 == lead.margin:
        return f"{lead.schedule} and {lead.over} earn the same in every scenario."
    text = (
        f"{lead.schedule} earns {money(lead.mean)} more than {lead.over} on average "
        f"(give or take {money(lead.margin)}), "
        f"and is ahead in {likelihood(lead.chance)} of scenarios"
    )
    return f"{text}." if lead.mean > lead.margin else f"{text}: too close to call."


def describe(result: Replay) -> list[str]:
    fresh, stopped = result.out_of_sample, " (stopped early)" if result.cancelled else ""
    title = f"Out of sample: {counted(result.count, 'fresh scenario')}{stopped}"
    lines = [result.project, *(f"  {sentence}" for sentence in result.method), ""]
    lines += _table([(title, *fresh), *headline_rows(fresh, amount)])
    if result.leads:
        lines += ["", *(verdict(lead, amount) for lead in result.leads)]
    if own := result.in_sample:
        title = (
            f"In sample: the project's {counted(len(next(iter(own.values())).npvs), 'scenario')}"
        )
        lines += ["", *_table([(title, *own), *headline_rows(own, amount)[1:]])]
    lines += ["", *_table(list(_targets(fresh)))]
    if len(rules := list(_broken(fresh))) > 1:
        lines += ["", *_table(rules)]
    for name, outlook in fresh.items():
        if risks := [risk for risk in outlook.risks[:_MOST_RISKS] if risk.loss >= 0.005]:
            rows = [
                (f"{r.id} {r.name}"[:44], amount(r.value_loss), amount(r.delay_loss)) for r in risks
            ]
            title = f"NPV lost in the worst tenth ({name})"
            lines += ["", *_table([(title, "by value", "by delay"), *rows])]
    return [
        *lines,
        "",
        CONVENTION,
        f"A re-plan is due once a start is more than {describe_days(result.tolerance_days)} late.",
    ]


def _targets(outlooks: Mapping[str, Outlook]) -> Iterator[Row]:
    yield "Chance of meeting, out of sample", *outlooks
    own = [
        {t.target: target_chance(t) for t in outlook.targets if not t.period}
        for outlook in outlooks.values()
    ]
    yield from _side_by_side(own, _MOST_TARGETS, "-")


def _broken(outlooks: Mapping[str, Outlook]) -> Iterator[Row]:
    yield "Chance of breaking, out of sample", *outlooks
    own = [{rule.rule: likelihood(rule.chance) for rule in o.broken} for o in outlooks.values()]
    yield from _side_by_side(own, _MOST_RULES, "0%")


def _side_by_side(own: Sequence[Mapping[str, str]], most: int, absent: str) -> Iterator[Row]:
    names = list(dict.fromkeys(name for chances in own for name in chances))
    for name in names[:most]:
        yield name, *(each.get(name, absent) for each in own)
    if len(names) > most:
        yield f"and {len(names) - most:,} more, in the tables of --out", *[""] * len(own)


def _table(rows: Sequence[Row]) -> list[str]:
    rows = [rows[0], *((f"  {label}", *cells) for label, *cells in rows[1:])]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        "".join(
            [
                label.ljust(max(first, 40)),
                *(c.rjust(max(w, 11) + 2) for c, w in zip(cells, widths, strict=True)),
            ]
        ).rstrip()
        for label, *cells in rows
    ]
