"""What the money comes to over the mine, ready for its tables. It is worked out on a thread."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from winze.documents import tables
from winze.documents.sheet import Sheet
from winze.gui.pages.editors.sheet_model import WorkedOut, row_key
from winze.gui.widgets import formats
from winze.jobs.editing.state import LoadedProject
from winze.model.analysis.row_totals import RowTotal, row_totals
from winze.model.analysis.statement import type_column
from winze.model.columns import Columns
from winze.model.project import Basis, LineKind, Project
from winze.model.rules.line_cautions import uncosted_work
from winze.model.value.rates import OWN_VALUE


@dataclass(frozen=True)
class Totals:
    costs: Mapping[str, RowTotal] = field(default_factory=dict)  # these two by `row_key`
    metals: Mapping[str, RowTotal] = field(default_factory=dict)
    others: Sequence[tuple[str, str, float]] = ()  # a line with no row, its source and its amount
    uncosted: Mapping[str, list[str]] = field(default_factory=dict)  # IDs, by their type
    missed: Sequence[str] = ()  # warnings of work that a line's rows pass over


def totals_of(reading: LoadedProject, days: float) -> Totals:
    """The mine runs for so many `days`."""
    project, document = reading.project, reading.document
    totals, uncosted = row_totals(project, days), defaultdict(list)
    doubts = [warning for warning in reading.warnings if warning.code == "uncosted-work"]
    # With any line the reader has already looked, and a large mine need not wait twice.
    free = uncosted_work(project) if doubts or not (project.costs or project.metals) else []
    column = type_column(Columns(free))
    for activity in free:
        uncosted[activity.attributes.get(column) or "Other work"].append(activity.id)
    others = [total for total in totals if not total.line.row]
    sales = {total.line.of: total for total in others if total.line.basis == Basis.METAL}
    rows = {m.row: sales[m.name] for m in reversed(project.metals) if m.name in sales and not m.at}
    return Totals(
        costs=_by_key(document.sheet(tables.COSTS), {t.line.row: t for t in totals}),
        metals=_by_key(document.sheet(tables.METALS), rows),
        others=[(total.line.name, _source(project, total), total.amount) for total in others],
        uncosted=dict(sorted(uncosted.items())),
        missed=[warning.problem for warning in doubts if warning.row],
    )


def _by_key(sheet: Sheet, by_row: Mapping[int | None, RowTotal]) -> dict[str, RowTotal]:
    return {row_key(sheet, sheet.rows[sheet.index_of(n)]): t for n, t in by_row.items() if n}


def _source(project: Project, total: RowTotal) -> str:
    line = total.line
    if line.name == OWN_VALUE and not line.of:
        return "The column Value" if project.value_formula is None else "The formula"
    if line.basis == Basis.METAL:
        return "Its price"
    return "The destination's Value" if line.at else "The fixed cost a day"


def total_columns(
    by_key: Mapping[str, RowTotal], places: Mapping[str, str], meaning: str
) -> list[WorkedOut]:
    """What each row's rate multiplies, and what that comes to. A cost is positive, as typed.

    `places` has those two headings, each with the field beside which it stands.
    """

    def size(key: str) -> str:
        total = by_key.get(key)
        return f"{formats.number(total.size)} {total.unit}" if total and total.unit else ""

    def amount(key: str) -> str:
        if (total := by_key.get(key)) is None:
            return ""
        earns = total.line.kind in (LineKind.REVENUE, LineKind.VALUE)
        return f"{total.amount if earns else -total.amount:z.0f}"

    pairs = zip(places.items(), (size, amount), strict=True)
    return [WorkedOut(name, text, meaning, key="", after=after) for (name, after), text in pairs]
