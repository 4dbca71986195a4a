"""The links of an export, from a table of their own or from the activities' cells."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from winze.io_formats.files.reading import refusal
from winze.io_formats.planner.export_table import SHARE, ExportTable
from winze.io_formats.planner.link_cells import FindId, Mention, link_type, mentions
from winze.io_formats.planner.mapping import ImportMapping
from winze.io_formats.planner.plan import ExportedPlan, Place, TableReading
from winze.io_formats.planner.task_rows import BY_PLACE, BY_UID, TaskRows
from winze.io_formats.planner.units import is_elapsed, time_scale
from winze.io_formats.project.link_table import any_of_labels
from winze.io_formats.schema.settings import ELAPSED
from winze.io_formats.schema.vocabulary import (
    ACTIVITIES,
    LINKS_BY_UNIQUE_ID,
    UNIQUE_IDS,
    VOCABULARIES,
)
from winze.io_formats.tables.headings import key
from winze.io_formats.tables.table import Column
from winze.model.findings import Finding
from winze.model.project import MINE, PREDECESSOR, SUCCESSOR, Link, LinkType
from winze.model.spelling import IdFinder, listed, suggest

MAX_LINKS = 1_000_000  # once those of summaries hold for each task under them

_SHARES = {"%": 0.01, "e%": 0.01, SHARE: 1.0}
_TIME_HINT = "Use min, h, d, w, mo or y, or a percentage of the predecessor"
_SKIP = "--skip-unknown-links"
_WHOSE = {  # calendar a lag runs on
    **dict.fromkeys(("successor", "to"), SUCCESSOR),
    **dict.fromkeys(("predecessor", "from"), PREDECESSOR),
    **dict.fromkeys(("mine", "project", "default", "projectdefault", "schedule"), MINE),
    **dict.fromkeys(("", "none", "elapsed", "24hour", "24hours", "24x7", "247"), ""),
}
_EARLIEST = "earliest"  # the label of the links of which one is enough
_NAMES_SAMPLED, _MOST_ALIKE = 300, 20


class Names:
    """Finds the activity that a link means."""

    def __init__(self, plan: ExportedPlan) -> None:
        self._plan = plan
        self._ids = {id_: id_ for id_ in (*plan.tasks, *plan.summaries, *plan.switched_off)}
        self.finder = IdFinder(plan.tasks)

    def by_id(self, text: str) -> str | None:
        return self._ids.get(text) or self._loosely.get(_loose(text))

    def best_for(
        self, cells: Iterable[str], likely: Mapping[str, Mapping[str, str]] = {}
    ) -> tuple[str | None, FindId]:
        """Links may use another column than the ID, such as the row number or the name.

        The `likely` ones, with their names, come even before the ID.
        """
        sample = [cell for cell, _ in zip(filter(None, cells), range(_NAMES_SAMPLED), strict=False)]

        def share_found(find: FindId) -> float:
            found = [bool(mention.id) for cell in sample for mention in mentions(cell, find)]
            return sum(found) / len(found) if found else 1.0

        for name, ids_by in likely.items() if sample else ():
            if (share := share_found(ids_by.get)) and share >= min(share_found(self.by_id), 0.5):
                return name, ids_by.get
        if share_found(self.by_id) < 0.5:
            tasks = self._plan.tasks.values()
            for column in ("Name", *next(iter(tasks)).cells) if tasks else ():
                pairs = [
                    ((t.name if column == "Name" else t.cells.get(column)), t.id) for t in tasks
                ]
                ids = {text: id_ for text, id_ in pairs if text}
                if len(ids) == len(pairs) and share_found(ids.get) > 0.9:
                    return column, ids.get
        return None, self.by_id

    @cached_property
    def _loosely(self) -> dict[str, str]:
        counts = Counter(map(_loose, self._ids))
        return {_loose(id_): id_ for id_ in self._ids if counts[_loose(id_)] == 1}


def _loose(text: str) -> str:
    """One table may write a GUID in capitals and braces, or 7 as 7.0, and another not."""
    return text.casefold().strip("{}").removeprefix("'").removesuffix(".0")


def _warn_of_others(export: ExportTable) -> None:
    """Every schedule file has a Layer for its links."""
    others = export.table.others
    if export.sheet.is_section:
        others = [column for column in others if column.heading != "Layer"]
        layer = export.columns.get("Layer")
        if layer and len(names := sorted(set(filter(None, layer.cells)))) > 1:
            problem = f"the links of every layer are used: {listed(names)}"
            export.assume(layer, problem, "If a layer is switched off, export without it")
    export.table.warn_of_unused(others, 'To use it, name its role: --column "HEADING=Lag"')


class Lag(NamedTuple):
    days: float = 0.0
    share: float = 0.0  # of the predecessor
    unit: str = ""  # as written


class LinkReader:
    """Adds links to a plan that has all its tasks."""

    def __init__(self, plan: ExportedPlan, profile: ImportMapping) -> None:
        self._plan, self._profile, self.names = plan, profile, Names(plan)
        self._days_in = time_scale(profile, profile.lag_unit)
        self._to_switched_off: list[str] = []
        self._between: dict[tuple[str, str], list[Link]] = {}
        self._skipped: list[tuple[Place, str]] = []
        self._summarised: set[str] = set()
        self._alternatives: dict[str, list[tuple[Place, str, dict[str, Any]]]] = defaultdict(list)

    def read_cells(self, rows: TaskRows) -> None:
        """The Predecessors and Successors of a table of activities."""
        export = rows.export
        beside: dict[int, tuple[LinkType | None, Lag]] = {}
        if export.sheet.roles.has("Link Type", "Lag"):  # for the links that state none themselves
            terms = zip(self._types(export), self._lags(export, export.column("Lag")), strict=True)
            beside = dict(zip(export.table.rows, terms, strict=True))
        for heading, cells in rows.link_cells.items():
            role = export.sheet.roles.meanings[heading].role.name
            find = self._find_for(export, heading, cells.values(), _likely_keys(rows, heading))
            found = [(row, m) for row, cell in cells.items() if cell for m in mentions(cell, find)]
            lags = self._lags_in(export, heading, found)
            for (row, mention), lag in zip(found, lags, strict=True):
                place, own = (export.table.label, row), rows.id_of_row[row]
                kind = mention.type
                if row in beside and not mention.lag and kind is LinkType.FS:
                    kind, lag = beside[row][0] or kind, beside[row][1]
                if mention.id is None:
                    self._report_unknown(export, row, heading, mention.text, role[:-1].lower())
                elif own:
                    ends = (mention.id, own) if role == "Predecessors" else (own, mention.id)
                    self._take(place, *ends, type=kind, **self._terms(export, lag))
            if 2 * sum(mention.id is None for _, mention in found) > len(found):
                _advise_against_skipping(export, heading)

    def read_table(self, export: ExportTable) -> TableReading:
        """A table with a row for each link."""
        table, before = export.table, self._count
        if switch := export.column("Enabled"):
            enabled = zip(export.reader.flags(switch), switch.cells, strict=True)
            export.keep_rows([n for n, (on, cell) in enumerate(enabled) if on or not cell])
        export.take_off_units(but=table.others)
        firsts, thens = export.texts("Predecessor"), export.texts("Successor")
        first_heading, then_heading = (
            export.sheet.roles.heading(role) or role for role in ("Predecessor", "Successor")
        )
        find = self._find_for(export, first_heading, [*firsts[:100], *thens[:100]])
        found = [(n, m) for n, cell in enumerate(firsts) for m in mentions(cell, find)]
        own_lags = self._lags_in(export, first_heading, [(table.rows[n], m) for n, m in found])
        types, lags = self._types(export), self._lags(export, export.column("Lag"))
        overlaps = [share or 0.0 for share in export.percentages("Overlap")]
        max_lags = export.amounts(export.column("Max Lag"), self._days_in, _TIME_HINT)
        labels = any_of_labels(table, export.reader, export.column("Any Of"))
        musts = export.reader.flags(export.column("Must Follow"))
        calendars = self._calendars(export)
        externals = export.reader.flags(export.column("External"))
        for (index, mention), own_lag in zip(found, own_lags, strict=True):
            row, then = table.rows[index], find(thens[index])
            if externals[index] and not (mention.id and then):  # it leads to another schedule
                absent = thens[index] if mention.id else mention.text
                self._skipped.append(((table.label, row), absent))
                continue
            if mention.id is None:
                self._report_unknown(export, row, first_heading, mention.text, "predecessor")
            if then is None:
                self._report_unknown(export, row, then_heading, thens[index], "successor")
            if mention.id and then:
                lag = own_lag if mention.lag else lags[index]
                lag = lag._replace(share=lag.share - overlaps[index])
                self._take(
                    (table.label, row),
                    mention.id,
                    then,
                    type=types[index] or mention.type,
                    **self._terms(export, lag, calendars[index]),
                    max_lag_days=max_lags[index],
                    any_of=labels[index],
                    must_follow=musts[index],
                )
        if not VOCABULARIES[ACTIVITIES].meaning(then_heading):  # else each activity has a row
            for index in (n for n, cell in enumerate(firsts) if not cell):
                self._report_unknown(export, table.rows[index], first_heading, "", "predecessor")
        if 2 * sum(mention.id is None for _, mention in found) > len(found):
            _advise_against_skipping(export, first_heading)
        _warn_of_others(export)
        count = self._count - before
        read_as = {h: meaning.role.name for h, meaning in export.sheet.roles.meanings.items()}
        return TableReading(table.label, f"{count:,} link{'s' * (count != 1)}", read_as)

    def add_alternatives(self) -> None:
        """The links into work that waits only for its earliest predecessor, once all are known."""
        for then, links in self._alternatives.items():
            label = f"{_EARLIEST} of {then}" if then in self._plan.summaries else _EARLIEST
            is_choice = len({first for _, first, _ in links}) > 1
            for place, first, terms in links:
                if is_choice:
                    end = self._deciding(first, terms["type"])
                    self._add(place, end, then, **terms | {"any_of": label})
                else:
                    self._add(place, first, then, **terms)

    def warnings(self) -> Iterable[Finding]:
        if self._skipped:
            (file, row), _ = self._skipped[0]
            names = listed(list(dict.fromkeys(repr(text) for _, text in self._skipped)))
            problem = (
                f"{len(self._skipped):,} of the links name no activity and are skipped: {names}"
            )
            remedy = "Check that this work is finished, or is meant to be left out"
            yield Finding(code="skipped-link", file=file, row=row, problem=problem, remedy=remedy)
        if self._to_switched_off:
            problem = "these links are not used, as one end is not read: "
            problem += listed(list(dict.fromkeys(self._to_switched_off)))
            remedy = "Give the successor another link or a date"
            yield Finding(code="unused-link", problem=problem, remedy=remedy)
        if self._summarised:
            problem = f"the links of the summaries {listed(sorted(self._summarised))} now hold for"
            remedy = "Check them in dependencies.csv"
            yield Finding(code="assumed", problem=f"{problem} the work under them", remedy=remedy)

    def _find_for(
        self,
        export: ExportTable,
        heading: str,
        cells: Iterable[str],
        likely: Mapping[str, Mapping[str, str]] = {},
    ) -> FindId:
        column, find = self.names.best_for(cells, likely)
        if column:
            problem = f"it names activities by their {column}, and is read that way"
            remedy = "Nothing need change"
            if column == BY_PLACE:
                remedy = "If rows were hidden or sorted, export the column ID too"
            export.assume(export.columns[heading], problem, remedy)
        return find

    def _calendars(self, export: ExportTable) -> list[str | None]:
        """What each lag runs on, as a link says it. None where the table has no such column."""
        if not export.sheet.roles.has("Lag Calendar", "Calendar"):
            return [None] * len(export)
        if export.sheet.is_made:
            return list(export.texts("Calendar"))
        known = {task.cells.get("Calendar") for task in self._plan.tasks.values()}
        pairs = list(zip(export.texts("Lag Calendar"), export.texts("Calendar"), strict=True))
        meanings = {
            (whose, name): name
            if not whose and name in known
            else _WHOSE.get(key(whose or name).removesuffix("calendar"), name or whose)
            for whose, name in set(pairs)
        }
        return [meanings[pair] for pair in pairs]

    def _terms(self, export: ExportTable, lag: Lag, calendar: str | None = None) -> dict[str, Any]:
        """A lag is working time, as in every Gantt tool, unless something says that it is not."""
        if not lag.days:
            return {"lag_share": lag.share}
        if export.sheet.is_made:
            return {"lag_days": lag.days, "lag_share": lag.share, "calendar": calendar or ""}
        if is_elapsed(lag.unit) or self._profile.lags == ELAPSED:
            calendar = ""
        calendar = self._plan.lags_run_on if calendar is None else calendar
        return {
            "lag_days": lag.days,
            "lag_share": lag.share,
            "calendar": calendar,
            "unit": lag.unit,
        }

    def _types(self, export: ExportTable) -> list[LinkType | None]:
        column, texts = export.column("Link Type"), export.texts("Link Type")
        types = list(map(cache(link_type), texts))
        for index, (text, kind) in enumerate(zip(texts, types, strict=True)):
            if column and text and kind is None:
                problem, remedy = "is not a type of link", "Use FS, SS, FF or SF"
                export.table.fault(index, column, "bad-link-type", problem, remedy)
        return types

    def _lags(self, export: ExportTable, column: Column | None) -> list[Lag]:
        if column is None:
            return [Lag()] * len(export)
        units = export.units(column)
        sizes = export.amounts(column, lambda u: _SHARES.get(u) or self._days_in(u), _TIME_HINT)
        return [
            Lag(0.0, size or 0.0) if unit in _SHARES else Lag(size or 0.0, 0.0, unit)
            for size, unit in zip(sizes, units, strict=True)
        ]

    def _lags_in(
        self, export: ExportTable, heading: str, found: Sequence[tuple[int, Mention]]
    ) -> list[Lag]:
        """The lags inside some cells, read as if they were a column."""
        lagged = [n for n, (_, mention) in enumerate(found) if mention.lag]
        cells = [(found[n][0], found[n][1].lag.replace(" ", "")) for n in lagged]
        with export.as_if(heading, cells) as column:
            lags = dict(zip(lagged, self._lags(export, column), strict=True))
        none = Lag()
        return [lags.get(n, none) for n in range(len(found))]

    def _report_unknown(
        self, export: ExportTable, row: int, heading: str, text: str, end: str
    ) -> None:
        if self._profile.unknown_links == "skip":
            self._skipped.append(((export.table.label, row), text))
            return
        remedy = f"Correct it, export that activity too, or add {_SKIP}"
        export.table.faults.append(
            Finding(
                code=f"unknown-{end}",
                file=export.table.label,
                row=row,
                column=heading,
                value=text[:100] or None,
                problem="matches no activity" if text else f"the link has no {end}",
                remedy=suggest(self.names.finder.near(text[:100]), remedy),
            )
        )

    @property
    def _count(self) -> int:
        return len(self._plan.links) + sum(map(len, self._alternatives.values()))

    def _take(self, place: Place, first: str, then: str, **terms: Any) -> None:
        if first in self._plan.switched_off or then in self._plan.switched_off:
            self._to_switched_off.append(f"{first} to {then}")
            return
        is_bound = terms.get("any_of") or terms.get("must_follow")
        if then in self._plan.waits_for_any and not is_bound and terms.get("max_lag_days") is None:
            self._alternatives[then].append((place, first, terms))
        else:
            self._add(place, first, then, **terms)

    def _deciding(self, first: str, kind: LinkType) -> str:
        """One link of a choice cannot wait for all of a summary, so its last task stands for it."""
        tasks, members = self._plan.tasks, self._plan.summaries.get(first)
        if not members or kind[0] == "S":
            return first
        self._summarised.add(first)
        finishes = {id_: end.when for id_ in members if id_ in tasks and (end := tasks[id_].finish)}
        return max(reversed(finishes), key=finishes.__getitem__, default=members[-1])

    def _add(self, place: Place, first: str, then: str, **terms: Any) -> None:
        plan = self._plan
        if first in plan.summaries or then in plan.summaries:
            self._add_for_summary(place, first, then, terms)
            return
        unit = terms.pop("unit", None)
        link = Link(predecessor=first, successor=then, row=len(plan.links), **terms)
        alike = self._between.setdefault((first, then), [])
        if link not in alike[:_MOST_ALIKE]:  # it may stand in two cells, or in a table too
            alike.append(link)
            if unit is not None:
                plan.lag_units[len(plan.links)] = unit
            plan.links.append(link)
            plan.link_places.append(place)

    def _add_for_summary(
        self, place: Place, first: str, then: str, terms: Mapping[str, Any]
    ) -> None:
        summaries = self._plan.summaries
        self._summarised |= summaries.keys() & {first, then}
        firsts, thens = summaries.get(first, [first]), summaries.get(then, [then])
        if len(self._plan.links) + len(firsts) * len(thens) > MAX_LINKS or not (firsts and thens):
            problem = f"the link from {first} to {then} is that of a summary row"
            remedy = "Link the activities under it instead"
            raise refusal(place[0], "summary-link", problem, remedy, place[1])
        if terms["type"][0] == "S" and len(firsts) > 1:  # a summary starts with its first task
            terms = {**terms, "any_of": terms.get("any_of") or first}
        for pair in ((one, other) for one in firsts for other in thens if one != other):
            self._add(place, *pair, **terms)


def _likely_keys(rows: TaskRows, heading: str) -> dict[str, dict[str, str]]:
    """Project's Predecessors are row numbers, whichever column has the IDs."""
    is_by_uid = key(heading) in LINKS_BY_UNIQUE_ID
    ways = [way for way in rows.link_keys if (way == BY_UID) == is_by_uid]
    own = key(rows.id_column.heading)
    if (
        not is_by_uid
        and own not in UNIQUE_IDS
        and any(i.isdecimal() for i in rows.id_of_row.values())
    ):
        return {}  # numbers of the planner's own, which the links may well name
    keys = {way: rows.link_keys[way] for way in ways}
    return {way: ids for way, ids in keys.items() if any(n != id_ for n, id_ in ids.items())}


def _advise_against_skipping(export: ExportTable, heading: str) -> None:
    """Where most links name nothing, skipping them would leave a plan with no order."""
    remedy = "Most links match none, so they may name another column: export it too, such as ID"
    export.table.faults[:] = (
        replace(fault, remedy=remedy)
        if fault.column == heading and _SKIP in fault.remedy and len(export) > 2
        else fault
        for fault in export.table.faults
    )
