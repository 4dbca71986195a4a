"""The parts of a report that list work: the Gantt chart, the schedule and what is left out."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable

from winze.io_formats.project.schedule_file import machines_text
from winze.io_formats.report.content import COLOURS, Bar, Cell, Gantt, Table
from winze.jobs.explaining.explainer import Explainer
from winze.model.analysis.activity_values import ActivityValues, line_headings
from winze.model.analysis.physicals import Physicals
from winze.model.analysis.statement import development, type_column
from winze.model.clock import moment_of
from winze.model.columns import Columns
from winze.model.measures import ore_of
from winze.model.placement import Placed
from winze.model.progress import count_whole
from winze.model.project import Objective, Project
from winze.model.value.lines import era_days, value_table
from winze.text.console import in_currency

_MOST_BARS = 120  # with more activities, the chart has a row for each place
_MOST_EXPLAINED = 5000
_MINING = "Development", "Stoping", "Production"
_PLACES = (r"zone|area|block|sector|orebody|lode|zona", r"level|nivel|\brl\b")
_CAUSES = {
    "does-not-pay": "Does not pay",
    "no-gain": "Gains nothing",
    "too-late": "No time for it",
    "limit": "No room under a limit",
    "group": "Ruled out by a group",
    "max-lag": "Cannot be followed in time",
    "must-follow": "What must follow is left out",
    "opens-nothing": "Leads only to left-out work",
    "predecessor-left-out": "Needs left-out work",
    "not-bought": "Not bought",
    "could-be-done": "Could be added",
    "breaks-rule": "Must be done: a rule is broken",
}


def gantt(physicals: Physicals, by: str | None, days: int, most_groups: int) -> Gantt:
    done = [p for p in physicals.done.values() if p.finish >= 0 and p.start <= days]
    done.sort(key=lambda placed: (placed.start, placed.finish))
    columns = physicals.columns
    kind_column = type_column(columns)
    kind_of = _kinds(physicals, done, kind_column)
    kinds = list(
        dict.fromkeys(kind_of[placed.place] for placed in done)
    )  # in the order of the work

    def bars(placed: Placed) -> list[Bar]:
        kind = kinds.index(kind_of[placed.place])
        return [Bar(max(begin, 0), min(end, days), kind) for begin, end in placed.sections]

    if by is None and len(done) <= _MOST_BARS:
        rows = [(": ".join(filter(None, (p.activity.id, p.activity.name))), bars(p)) for p in done]
        return Gantt(
            "Each activity that is done, in order of start." if done else "No work is done.",
            kinds,
            rows,
        )
    names = [by] if by else _grouping(columns, done, kind_column, most_groups)
    groups: dict[str, list[Bar]] = defaultdict(list)
    for place, placed in enumerate(done):
        groups[_group(placed, names) if names else _batch(place, len(done))] += bars(placed)
    labels = sorted(groups, key=_natural)
    count = count_whole(physicals.done)
    caption = f"The {count:,} activities that are done, by {' and '.join(names) or 'start'}."
    if len(labels) > _MOST_BARS:
        caption += f" The first {_MOST_BARS} of {len(labels):,} rows are shown."
    return Gantt(caption, kinds, [(name, _merged(groups[name])) for name in labels[:_MOST_BARS]])


def _kinds(physicals: Physicals, done: list[Placed], column: str) -> dict[int, str]:
    """By place. Where the types outnumber the colours, the mining is told by what it yields."""
    kinds = {p.place: p.activity.attributes.get(column) or "Other" for p in done}
    if not 1 < len(set(kinds.values())) <= len(COLOURS):
        ore, driven = ore_of(physicals.project, physicals.measures), development(physicals)
        yields = ore.amounts if ore else ActivityValues(physicals.project).totals
        for place in kinds:
            if driven[place]:
                kinds[place] = "Development"
            elif yields[place] > 0:
                kinds[place] = "Stoping" if driven.any() else "Production"
    counts = Counter(kinds.values())
    ranked = sorted(counts, key=lambda kind: (kind not in _MINING, kind == "Other", -counts[kind]))
    kept = ranked[: len(COLOURS) - (len(ranked) > len(COLOURS))]
    return {place: kind if kind in kept else "Other" for place, kind in kinds.items()}


def _grouping(columns: Columns, done: list[Placed], kind_column: str, most: int) -> list[str]:
    """Zones and levels if they are few enough, or else one of them, or else the kinds of work."""
    found = (
        next((n for n in sorted(columns.attribute_names) if re.search(words, n.lower())), None)
        for words in _PLACES
    )
    places = list(dict.fromkeys(name for name in found if name))
    choices = (places, most), (places[:1], 3 * most), (places[1:], 3 * most), ([kind_column], most)
    for names, rows in choices:
        if 1 < len({_group(placed, names) for placed in done}) <= rows:
            return names
    return []


def _group(placed: Placed, names: list[str]) -> str:
    values = ((name, placed.activity.attributes.get(name, "")) for name in names)
    return ", ".join(f"{name} {value}" for name, value in values if value) or "Elsewhere"


def _batch(place: int, count: int) -> str:
    size = -(-count // 30)
    first = place // size * size
    return f"Activities {first + 1} to {min(first + size, count)}"


def _natural(label: str) -> list[tuple[int, str]]:
    """Level 9 comes before level 10."""
    return [(len(part) * part.isdigit(), part) for part in re.split(r"(\d+)", label)]


def _merged(bars: list[Bar]) -> list[Bar]:
    merged: list[Bar] = []
    for bar in sorted(bars, key=lambda bar: (bar.kind, bar.begin)):
        if merged and merged[-1].kind == bar.kind and bar.begin <= merged[-1].end:
            merged[-1] = merged[-1]._replace(end=max(merged[-1].end, bar.end))
        else:
            merged.append(bar)
    return merged


def schedule(physicals: Physicals) -> Table:
    project, values = physicals.project, ActivityValues(physicals.project, physicals)
    lines = values.lines if project.costs or project.metals or project.material else {}

    def moment(day: float) -> Cell:
        if project.numbered_periods or abs(day) > 2 * project.horizon_days + 36_500:
            return day
        instant = moment_of(project.start, day)
        return instant.date() if physicals.whole_days and not day % 1 else instant

    more: dict[str, Callable[[Placed], Cell]] = {}
    if any(placed.durations for placed in physicals.done.values()):
        more["Quickest"] = lambda placed: placed.activity.duration_days / placed.activity.held_pace
    if any(placed.machines for placed in physicals.done.values()):
        more["Machines"] = lambda placed: machines_text(placed.machines)
    rows: list[list[Cell]] = []
    for placed in sorted(physicals.done.values(), key=lambda placed: placed.start):
        activity, last = placed.activity, placed.finish
        if physicals.whole_days and not last % 1:
            last = max(last - 1, placed.start)  # the last day worked
        dates = moment(placed.start), moment(last)
        worth = float(values.totals[placed.place])
        rows.append([activity.id, activity.name, *dates, placed.duration_days, worth])
        rows[-1] += [cell(placed) for cell in more.values()]
        rows[-1] += [float(amounts[placed.place]) or None for amounts in lines.values()]
    value = in_currency(project, "Total value" if lines else "Value")
    return Table(
        ["ID", "Name", "Start", "Finish", "Duration", value, *more, *line_headings([*lines])], rows
    )


def left_out(explainer: Explainer) -> tuple[Table, Table]:
    """The causes with their totals, and each activity with its own."""
    project, physicals = explainer.project, explainer.physicals
    worths = value_table(project, physicals.columns)[1][:, 0].tolist()
    if project.objective == Objective.QUANTITY:
        worths = physicals.columns.quantity(project.objective_quantity or "").tolist()
    out = [
        (w, a)
        for w, a in zip(worths, project.activities, strict=True)
        if a.id not in physicals.done and a.purchase in ("", a.id)  # not each period of service
    ]
    out.sort(key=lambda pair: -pair[0])
    rows: list[list[Cell]] = []
    by_cause: dict[str, list[float]] = defaultdict(list)
    for rank, (worth, activity) in enumerate(out):
        cause = explainer.reasons.why_left_out(activity.id) if rank < _MOST_EXPLAINED else None
        label = _CAUSES.get(cause.code, cause.code) if cause else "Not looked into"
        by_cause[label].append(worth)
        rows.append([activity.id, activity.name, worth, label, str(cause or "")])

    def totals(label: str, some: list[float]) -> list[Cell]:
        return [label, len(some), sum(max(w, 0) for w in some), sum(min(w, 0) for w in some)]

    causes = [totals(*item) for item in sorted(by_cause.items(), key=lambda item: -len(item[1]))]
    everything = totals("Total", [worth for worth, _ in out]) if len(causes) > 1 else None
    name = project.objective_quantity if project.objective == Objective.QUANTITY else None
    sides = [in_currency(project, f"Would {verb}") for verb in ("earn", "cost")]
    sides = ["Would add", "Would cost"] if name else sides
    return (
        Table(
            ["Cause", "Activities", *sides],
            causes,
            everything,
        ),
        Table(["ID", "Name", name or _value_heading(project), "Cause", "Why"], rows),
    )


def _value_heading(project: Project) -> str:
    is_changing = len(era_days(project)) > 1
    return in_currency(project, "Value at the first prices" if is_changing else "Value")
