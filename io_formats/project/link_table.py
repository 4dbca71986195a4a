"""The dependencies table."""

from winze.io_formats.tables.cells import CellReader, yes_or_no
from winze.io_formats.tables.table import Column, Table
from winze.model.project import CALENDAR, LAG_CALENDARS, Link, LinkType
from winze.model.spelling import fold

_END_WORDS = {"F": "finish", "S": "start"}
_TYPES = {
    spelling: kind
    for kind in LinkType
    for first, then in [(_END_WORDS[kind[0]], _END_WORDS[kind[1]])]
    for spelling in (
        kind.lower(),
        first + then,
        f"{first}to{then}",
        f"{first}to{then}{kind.lower()}",
    )
}


def read_links(table: Table, reader: CellReader) -> tuple[Link, ...]:
    """The links. An empty Type is FS and an empty Lag is 0."""
    fields = table.fields
    predecessors = reader.texts(fields.get("Predecessor"))
    successors = reader.texts(fields.get("Successor"))
    types = reader.choices(fields.get("Type"), _TYPES, "bad-link-type", "Use FS, SS, FF or SF")
    lags = reader.numbers(fields.get("Lag"), dash_is_zero=True)
    max_lags = reader.numbers(fields.get("Max Lag"))
    shares = [unit == "%" for unit in reader.units(fields.get("Lag"))]
    labels = any_of_labels(table, reader, fields.get("Any Of"))
    calendars = [
        fold(text) if fold(text) in LAG_CALENDARS else text
        for text in reader.texts(fields.get(CALENDAR))
    ]
    musts = reader.flags(fields.get("Must Follow"))
    if "Predecessor" not in fields or "Successor" not in fields:
        return ()
    if "Lag" in fields and "Max Lag" in fields:  # a max lag cannot be judged by an unread lag
        for index, cell in enumerate(fields["Lag"].cells):
            if cell and lags[index] is None:
                max_lags[index] = None
    table.warn_of_others()
    return tuple(
        Link(
            predecessor=first,
            successor=then,
            type=kind or LinkType.FS,
            lag_days=0.0 if is_share else lag or 0.0,
            lag_share=lag or 0.0 if is_share else 0.0,
            max_lag_days=max_lag,
            any_of=label,
            must_follow=must,
            calendar=calendar,
            row=row,
        )
        for first, then, kind, lag, is_share, max_lag, label, must, calendar, row in zip(
            predecessors,
            successors,
            types,
            lags,
            shares,
            max_lags,
            labels,
            musts,
            calendars,
            table.rows,
            strict=True,
        )
    )


def any_of_labels(table: Table, reader: CellReader, column: Column | None) -> list[str]:
    """Each link's label, in one spelling; "" for an ordinary link."""
    texts = reader.texts(column)
    flags = {text: yes_or_no(text) for text in dict.fromkeys(texts) if text}
    # A, B ... F, or 1, 2 and 3, are labels, though F and 1 alone would be no and yes.
    letters = {fold(text) for text, flag in flags.items() if flag and len(text) == 1}
    labelled = None in flags.values() or len(letters) > 1
    labels, spellings = {"": ""}, dict[str, str]()
    for text, flag in flags.items():
        if flag is None or (labelled and len(text) == 1 and text.isalnum()):
            labels[text] = spellings.setdefault(fold(text), text)
        else:
            labels[text] = "yes" if flag else ""
    for index, text in enumerate(texts):
        if column and labels[text] in ("0", "n", "N"):
            remedy = "For an ordinary link, leave it empty. For a label, choose another"
            table.fault(index, column, "unclear-label", "could be a label or mean no", remedy)
    return [labels[text] for text in texts]
