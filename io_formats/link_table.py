"""The dependencies table."""

from winze.io_formats.cells import CellReader
from winze.io_formats.headings import Field, Kind, Layout
from winze.io_formats.table import Table
from winze.model.project import Link, LinkType

LAYOUT = Layout(
    ("dependencies", "links", "precedences"),
    (
        Field("Predecessor", required=True, aliases=("Predecessor ID", "Pred", "From ID")),
        Field("Successor", required=True, aliases=("Successor ID", "Succ", "To ID")),
        Field(
            "Type", aliases=("Link Type", "Dependency Type", "Relationship Type", "Relationship")
        ),
        Field("Lag", Kind.DAYS, aliases=("Min Lag", "Minimum Lag", "Lag Days")),
        Field("Max Lag", Kind.DAYS, aliases=("Maximum Lag", "Lag Max", "Max Lag Days")),
        Field("Notes", aliases=("Note", "Comment", "Comments", "Description"), cosmetic=True),
    ),
)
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
    if "Predecessor" not in fields or "Successor" not in fields:
        return ()
    if "Lag" in fields and "Max Lag" in fields:  # a max lag cannot be judged by an unread lag
        for index, cell in enumerate(fields["Lag"].cells):
            if cell and lags[index] is None:
                max_lags[index] = None
    table.warn_of_unused(table.others, "Links have Predecessor, Successor, Type, Lag and Max Lag")
    return tuple(
        Link(
            predecessor=first,
            successor=then,
            type=kind or LinkType.FS,
            lag_days=lag or 0.0,
            max_lag_days=max_lag,
            row=row,
        )
        for first, then, kind, lag, max_lag, row in zip(
            predecessors, successors, types, lags, max_lags, table.rows, strict=True
        )
    )
