"""The numbers by which Project XML names custom fields, link types and constraints."""

from winze.io_formats.gantt.plan import Constraint
from winze.model.project import LinkType

_TASK_FIELDS = 188_743_680
_OFFSETS = {
    "Text": (51, 54, 57, 60, 63, *range(66, 71), *range(317, 337)),
    "Number": (*range(87, 92), *range(302, 317)),
    "Date": range(265, 275),
    "Flag": (*range(72, 82), *range(292, 302)),
    "Cost": (106, 107, 108, *range(258, 265)),
    "Duration": (103, 104, 105, *range(275, 282)),
    "Start": (52, 55, 58, 61, 64, *range(282, 292, 2)),
    "Finish": (53, 56, 59, 62, 65, *range(283, 292, 2)),
    "Outline Code": range(416, 436, 2),
}
FIELD_IDS = {kind: [str(_TASK_FIELDS + n) for n in offsets] for kind, offsets in _OFFSETS.items()}
FIELD_NAMES = {
    id_: f"{kind}{number}" for kind, ids in FIELD_IDS.items() for number, id_ in enumerate(ids, 1)
}

LINK_TYPES = {"0": LinkType.FF, "1": LinkType.FS, "2": LinkType.SF, "3": LinkType.SS}
AS_LATE_AS_POSSIBLE = "1"
CONSTRAINTS = {
    "0": None,
    AS_LATE_AS_POSSIBLE: None,
    "2": Constraint.MUST_START,
    "3": Constraint.MUST_FINISH,
    "4": Constraint.START_AFTER,
    "5": Constraint.START_BY,
    "6": Constraint.FINISH_AFTER,
    "7": Constraint.FINISH_BY,
}

# Formats of a duration or a lag. An estimate adds 32.
WORKING_DAYS, ELAPSED_DAYS, PERCENT = 7, 8, 19
ELAPSED_FORMATS = frozenset({4, 6, 8, 10, 12})
PERCENT_FORMATS = frozenset({PERCENT, 20})
ESTIMATED = 32
