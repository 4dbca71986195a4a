"""The dates that a Gantt tool holds a task to."""

from collections.abc import Iterator

from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.plan import Constraint
from winze.io_formats.schema.columns import DATE_RULES
from winze.io_formats.tables.dates import Moment
from winze.io_formats.tables.headings import key

_WORDS = {
    Constraint.START_ON: "mso, start on, mandatory start, cs_mso, cs_mandstart, fixed, fixed start,"
    " debe comenzar el, deve iniciar em, doit commencer le",
    Constraint.START_FROM: "snet, start on or after, cs_msoa, no earlier than, not before,"
    " earliest start, start after, no comenzar antes del, não iniciar antes de,"
    " début au plus tôt le",
    Constraint.START_BY: "snlt, start on or before, cs_msob, no comenzar despues del,"
    " não iniciar depois de, début au plus tard le",
    Constraint.FINISH_ON: "mfo, finish on, mandatory finish, cs_meo, cs_mandfin, debe finalizar el,"
    " deve terminar em, doit finir le",
    Constraint.FINISH_FROM: "fnet, finish on or after, cs_meoa, no finalizar antes del,"
    " não terminar antes de, fin au plus tôt le",
    Constraint.FINISH_BY: "fnlt, finish on or before, cs_meob, deadline, no finalizar despues del,"
    " não terminar depois de, fin au plus tard le",
}
_FREE = "free"
_LATE = "late"
_MEANINGS: dict[str, Constraint | str] = {
    **{key(w): kind for kind, words in _WORDS.items() for w in (kind.value, *words.split(","))},
    **dict.fromkeys(("asap", "assoonaspossible", "loantesposible", "none", "na", "-"), _FREE),
    **dict.fromkeys(("omaisbrevepossivel", "oquantoantes", "desquepossible"), _FREE),
    **dict.fromkeys(("omaistardepossivel", "leplustardpossible"), _LATE),
    **dict.fromkeys(("alap", "aslateaspossible", "lomastardeposible", "csalap"), _LATE),
}
Dated = tuple[Constraint, Moment]


def own_rules(export: ExportTable) -> list[tuple[Dated, ...]]:
    """Each row's dates in the columns that are themselves rules, such as Deadline."""
    rules: list[tuple[Dated, ...]] = [()] * len(export)
    for rule in DATE_RULES:
        role, kind = rule.heading, Constraint(rule.constraint)
        for index, moment in enumerate(export.dates(role) if export.column(role) else ()):
            if moment:
                rules[index] += ((kind, moment),)
    return rules


def typed_constraints(export: ExportTable) -> Iterator[Dated | None]:
    """Each row's Constraint Type and Constraint Date."""
    table, column = export.table, export.column("Constraint Type")
    remedy = f"Use {', '.join(kind.value for kind in Constraint)} or As Soon As Possible"
    kinds = export.reader.choices(column, _MEANINGS, "bad-constraint", remedy)
    moments, dates = export.dates("Constraint Date"), export.column("Constraint Date")
    if dates and any(
        bare := [m is not None and k is None for m, k in zip(moments, kinds, strict=True)]
    ):
        problem = "has no Constraint Type, so it and any like it are read as earliest starts"
        remedy = f'If they are fixed starts, add --column "{dates.heading}=Fixed Start"'
        table.warn(bare.index(True), dates, "assumed", problem, remedy)
    if column and _LATE in kinds:
        problem = "is not used, here or elsewhere"
        remedy = "Nothing need change: winze delays work where that pays"
        table.warn(kinds.index(_LATE), column, "unused-setting", problem, remedy)
    pairs = list(zip(kinds, moments, strict=True))
    undated = [
        index
        for index, (kind, _) in enumerate(pairs)
        if isinstance(kind, Constraint) and not (dates and dates.cells[index])
    ]
    remedy = "Give its Constraint Date, or clear it"
    if column and undated and dates:  # Deswik itself writes such rows
        more = f", here and in {len(undated) - 1:,} more rows" if len(undated) > 1 else ""
        problem = f"has no date{more}, so it is not used"
        table.warn(undated[0], column, "unused-constraint", problem, remedy)
    elif column:
        for index in undated:
            table.fault(index, column, "bad-constraint", "has no date", remedy)
    for kind, moment in pairs:
        if moment and not isinstance(kind, str):
            yield kind or Constraint.START_FROM, moment
        else:
            yield None
