"""What a replay found, as figures, words and files."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from winze.documents.outputs import save_files
from winze.io_formats.results.summary import summary_content
from winze.io_formats.tables.writer import csv_content, number_text
from winze.model.analysis.outlook import Band, Outlook, TargetChance
from winze.model.clock import describe_days
from winze.model.findings import Finding
from winze.model.project import Period
from winze.text.console import amount, counted
from winze.version import __version__

IN_SAMPLE, OUT_OF_SAMPLE = "in sample", "out of sample"
FILES = (
    "replay.json",
    "outcomes.csv",
    "periods.csv",
    "targets.csv",
    "broken_rules.csv",
    "risky_activities.csv",
    "replay.png",
)

CONVENTION = "P10 is the low figure: one outcome in ten is at or below it."
_MOST_TARGETS, _MOST_RULES, _MOST_RISKS = 12, 8, 5

Row = tuple[str, ...]

_BAND = ("Planned", "P10", "P50", "P90", "Mean", "Chance Of Plan")

_FileRow = Sequence[str | float]


# What a replay found. It holds no solver, so the app can show it.


class Lead(NamedTuple):
    """By how much one schedule beats another, scenario by scenario, out of sample."""

    schedule: str
    over: str
    mean: float
    margin: float  # of that mean, at 95% confidence
    chance: float  # that it is ahead in a scenario


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Replay:
    """Each `Outlook` by its schedule's name. All schedules met the same scenarios."""

    project: str
    in_sample: Mapping[str, Outlook]  # on the project's own scenarios; empty if it has none
    out_of_sample: Mapping[str, Outlook]  # on fresh ones
    per: Period
    periods: tuple[str, ...] = field(repr=False)
    edges: tuple[int, ...] = field(repr=False)  # each period's first day, and the horizon's end
    method: tuple[str, ...]  # how the fresh scenarios were drawn, in sentences
    seed: int
    tolerance_days: float
    early_days: float
    checked: int  # replays that the whole checker judged as well
    cancelled: bool
    warnings: tuple[Finding, ...]
    seconds: float
    inputs: tuple[Path, ...] = field(default=(), repr=False)

    @property
    def count(self) -> int:
        """Of fresh scenarios."""
        return len(next(iter(self.out_of_sample.values())).npvs)

    @property
    def leads(self) -> list[Lead]:
        """For each pair of schedules, with the better on average first."""
        ranked = sorted(self.out_of_sample.items(), key=lambda item: -item[1].npv.mean)
        found = []
        for (name, one), (rival, other) in combinations(ranked, 2):
            gains, weights = one.npvs - other.npvs, one.weights
            mean, squares = float(weights @ gains), float(weights @ weights)
            variance = weights @ (gains - mean) ** 2 * squares / max(1 - squares, 1e-12)
            margin = 1.96 * float(np.sqrt(variance))
            found.append(Lead(name, rival, mean, margin, float(weights @ (gains > 0))))
        return found

    def outlooks(self) -> Iterator[tuple[str, str, Outlook]]:
        """Each with its sample and its schedule's name, out of sample first."""
        for sample, own in (OUT_OF_SAMPLE, self.out_of_sample), (IN_SAMPLE, self.in_sample):
            for name, outlook in own.items():
                yield sample, name, outlook

    def save(self, folder: str | os.PathLike[str]) -> tuple[Path, ...]:
        """Write the files of `winze replay`, and return their paths."""
        return save_replay(self, Path(folder))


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


def save_replay(result: Replay, folder: Path) -> tuple[Path, ...]:
    from winze.jobs.replaying.chart import replay_chart  # matplotlib is slow to import

    files = {name: _csv([headings, *rows]) for name, headings, rows in replay_tables(result)}
    chart = replay_chart(result.out_of_sample, result.periods, result.per, result.edges[-1])
    files = {FILES[0]: summary_content(_summary(result)), **files, FILES[-1]: chart}
    return save_files(folder, files, result.inputs)


def replay_tables(result: Replay) -> Iterator[tuple[str, Sequence[str], list[_FileRow]]]:
    """Each table's file name, headings and rows."""
    tables: tuple[tuple[Sequence[str], Callable[[Replay, Outlook], Iterable[_FileRow]]], ...] = (
        (("Scenario", "Weight", "NPV", "Days To Re-plan", "Cut Off", "Breaches"), _outcomes),
        (("Figure", "Period", *_BAND, *(f"To Date {name}" for name in _BAND)), _periods),
        (("Target", "Period", "Chance", "Met By Plan"), lambda _, outlook: outlook.targets),
        (("Rule", "Chance", "Mean Times"), lambda _, outlook: outlook.broken),
        (
            (
                *("ID", "Name", "Loss", "Loss By Value", "Loss By Delay"),
                *("Chance Late", "Chance Cut Off", "Chance Of Causing Re-plan"),
            ),
            lambda _, outlook: ((*risk[:2], risk.loss, *risk[2:]) for risk in outlook.risks),
        ),
    )
    for file, (headings, rows_of) in zip(FILES[1:-1], tables, strict=True):
        rows: list[_FileRow] = [
            (sample, name, *row)
            for sample, name, outlook in result.outlooks()
            for row in rows_of(result, outlook)
        ]
        yield file, ("Sample", "Schedule", *headings), rows


def _outcomes(_: Replay, outlook: Outlook) -> Iterator[_FileRow]:
    columns = outlook.weights, outlook.npvs, outlook.replan_days, outlook.undone, outlook.breaches
    return zip(outlook.scenarios, *(column.tolist() for column in columns), strict=True)


def _periods(result: Replay, outlook: Outlook) -> Iterator[_FileRow]:
    def columns(band: Band) -> list[list[float]]:
        own = band.planned, band.p10, band.p50, band.p90, band.mean, band.chance
        return [column.tolist() for column in own]

    for fan in outlook.fans:
        for row in zip(
            result.periods, *columns(fan.by_period), *columns(fan.cumulative), strict=True
        ):
            yield fan.name, *row


def _csv(rows: Iterable[_FileRow]) -> bytes:
    def number(value: float) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        places = 2 if abs(value) > 1 else 6
        return number_text(round(float(value), places)) if math.isfinite(value) else ""

    return csv_content(rows, number=number)


def _summary(result: Replay) -> dict[str, object]:
    return {
        "winze": __version__,
        "project": result.project,
        "convention": CONVENTION,
        "method": result.method,
        "seed": result.seed,
        "tolerance_days": result.tolerance_days,
        "early_days": result.early_days,
        "checked": result.checked,
        "cancelled": result.cancelled,
        "out_of_sample": {name: _figures(o) for name, o in result.out_of_sample.items()},
        "in_sample": {name: _figures(o) for name, o in result.in_sample.items()},
        "leads": [lead._asdict() for lead in result.leads],
        "warnings": [{"code": w.code, "message": str(w)} for w in result.warnings],
        "seconds": round(result.seconds, 2),
    }


def _figures(outlook: Outlook) -> dict[str, object]:
    return {
        "scenarios": len(outlook.npvs),
        "planned_npv": outlook.planned_npv,
        "npv": outlook.npv._asdict(),
        "days_to_replan": outlook.days_to_replan._asdict(),
        "chance_of_no_replan": outlook.chance_of_no_replan,
        "chance_of_no_breach": outlook.chance_of_no_breach,
        "cut_off": outlook.spread(outlook.undone)._asdict(),
        "totals": {
            fan.name: {
                name: getattr(fan.cumulative, name)[-1]
                for name in ("planned", "p10", "p50", "p90", "mean")
            }
            for fan in outlook.fans
        },
    }
