"""What each column of a table means, and what it may hold."""

from collections.abc import Sequence

from winze.documents import tables
from winze.documents.document import Document
from winze.documents.sheet import rank
from winze.model.project import GroupRule, LinkType, Period

_DATE = "A date such as 2027-03-31"
_WHERE = "Which activities, as in Type=STOPE|FILL;Zone=Z1. Empty means all."
_EACH = "A column. The row then holds apart for each of its values."

# The columns that an editor offers, in order, even where the file has none.
MEANINGS: dict[str, dict[str, str]] = {
    tables.ACTIVITIES: {
        "ID": "Unique. If you change one, its links follow.",
        "Name": "For people to read.",
        "Duration": "Working days, or with a unit: 36h, 2w. It may be empty beside a Rate.",
        "Value": "What it earns, less what it costs.",
        "Mandatory": "yes, if it may not be left out.",
        "Fixed Start": f"{_DATE} on which it must start.",
        "Earliest Start": f"{_DATE} before which it may not start.",
        "Deadline": f"{_DATE} by which it must finish, if it is done.",
        "Min Section": "The days of work after which it may pause, each time.",
        "Rate": "Such as 3.5 m/d. It gives the duration where that is empty.",
    },
    tables.LINKS: {
        "Predecessor": "The ID of the activity that comes first.",
        "Successor": "The ID of the activity that needs it.",
        "Type": "FS, SS, FF or SF. Empty means FS: finish to start.",
        "Lag": "Days, or a share of the predecessor such as -25%.",
        "Max Lag": "The successor must follow within this many days.",
        "Any Of": "yes or a label: of a successor's links that share it, one is enough.",
        "Must Follow": "yes, if the successor must be done whenever the predecessor is.",
    },
    tables.LIMITS: {
        "Name": "Rows that share a name are one limit at different dates.",
        "Quantity": "A column of the activities, or count for how many run at once.",
        "Per": "The period over which the quantity is added up.",
        "Max": "The most in each period.",
        "Min": "The least in each period.",
        "Where": _WHERE,
        "Each": _EACH,
        "From": f"{_DATE}: the first day that counts.",
        "To": f"{_DATE}: the last day that counts.",
        "Penalty": "The price of each unit missed. It makes the limit soft.",
        "Target": "A soft Min and Max at one figure.",
        "Weighted By": "A column such as Ore Tonnes. The limit is then on a blend's mean.",
        "Balance": "yes, to limit a stock: all that has come in, less all that has left.",
        "Opening": "The stock at the start.",
        "Less": "The column that takes from the stock.",
        "Less Where": "Which activities take from the stock.",
        "Draw": "Taken from the stock each day.",
    },
    tables.CALENDARS: {
        "Name": "For people to read.",
        "Where": _WHERE,
        "Works": "The working days, as in Mon-Fri; none for a holiday or a shutdown.",
        "From": f"{_DATE}: the first day. A holiday needs no other.",
        "To": f"{_DATE}: the last day.",
    },
    tables.GROUPS: {
        "Name": "For people to read.",
        "Rule": "no overlap: never two at once. at most one: they are alternatives.",
        "Activities": "IDs, with | between them. Or leave it empty, and use Where and Each.",
        "Where": _WHERE,
        "Each": "A column. Each of its values makes a group.",
    },
    tables.PROGRESS: {
        "ID": "An activity that has begun. One with no row has not.",
        "Actual Start": f"{_DATE}.",
        "Actual Finish": f"{_DATE}: the last day worked. Empty while it is under way.",
        "% Complete": "Of its value and its amounts, such as 40%.",
        "Remaining Duration": "Working days from the status date.",
        "Resume": f"{_DATE} on which idle work goes on. Empty means the status date.",
    },
    tables.PRICES: {"From": f"{_DATE} from which the row's prices hold."},
}
FILTERS = ("Where", "Less Where")
_YES_OR_NO = ("Mandatory", "Must Follow", "Balance")
_QUANTITIES = ("Quantity", "Weighted By", "Less", "Rate Of")
_ROWS_SAMPLED = 400


def choices(document: Document, table: str, field: str) -> Sequence[str]:
    """What a cell usually holds. Anything else may still be typed."""
    if field in _YES_OR_NO:
        return "", "yes"
    if field in _QUANTITIES:
        return [*["count"] * (field == "Quantity"), *number_columns(document)]
    if field == "Each":
        return ["", *label_columns(document)]
    listed: dict[tuple[str, str], Sequence[str]] = {
        (tables.LINKS, "Type"): list(map(str, LinkType)),
        (tables.LIMITS, "Per"): list(map(str, Period)),
        (tables.GROUPS, "Rule"): list(map(str, GroupRule)),
        (tables.CALENDARS, "Works"): ("Mon-Fri", "Mon-Sat", "Mon-Sun", "none"),
    }
    return listed.get((table, field), ())


def number_columns(document: Document) -> list[str]:
    """The headings of the activities' columns that a rule can add up."""
    sheet = document.sheet(tables.ACTIVITIES)
    rows = sheet.rows[:: len(sheet.rows) // _ROWS_SAMPLED + 1]
    return [
        heading
        for column, heading in enumerate(sheet.headings)
        if heading and sheet.field_at(column) in (None, "Value", "Duration")
        if not any(row[column] and rank(row[column], sheet.decimal_mark)[0] for row in rows)
    ]


def label_columns(document: Document) -> list[str]:
    """The headings by which activities can be picked, with the likeliest first."""
    sheet, numbers = document.sheet(tables.ACTIVITIES), set(number_columns(document))
    own = [h for n, h in enumerate(sheet.headings) if h and sheet.field_at(n) is None]
    return sorted(own, key=lambda heading: heading in numbers)
