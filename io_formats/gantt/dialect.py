"""What each kind of file can hold, so that the rest can go to the notes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from winze.io_formats.grid import DateCell, NumberCell

TEXT, NUMBER, DATE = "Text", "Number", "Date"
LONGEST_TEXT = 255
# Controls, and what XML forbids or reading drops as invisible.
_UNWRITABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


@dataclass(frozen=True, slots=True, kw_only=True)
class Dialect:
    """The limits of a Gantt tool."""

    encoding: str
    longest_id: int
    longest_name: int
    longest_heading: int
    slots: Mapping[str, int] | None  # how many custom fields of each kind; None for no limit
    has_percent_lags: bool
    links_a_pair_once: bool  # or else once with each type of link

    def fit(self, text: str, longest: int = LONGEST_TEXT) -> str:
        """As much of `text` as reads back unchanged."""
        text = _UNWRITABLE.sub(" ", text).encode(self.encoding, "replace").decode(self.encoding)
        return text.strip()[:longest].strip()


PROJECT_XML = Dialect(
    encoding="utf-8",
    longest_id=LONGEST_TEXT,
    longest_name=LONGEST_TEXT,
    longest_heading=50,
    slots={TEXT: 29, NUMBER: 20, DATE: 10},  # Text1 holds the ID
    has_percent_lags=True,
    links_a_pair_once=True,
)
XER = Dialect(
    encoding="cp1252",
    longest_id=40,
    longest_name=120,
    longest_heading=40,
    slots=None,
    has_percent_lags=False,
    links_a_pair_once=False,
)


def kind_of(cell: str) -> str:
    return NUMBER if isinstance(cell, NumberCell) else DATE if isinstance(cell, DateCell) else TEXT
