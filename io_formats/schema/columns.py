"""The tables of a project and their columns. Readers, writers, import and the app all use these."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from winze.io_formats.tables.headings import Field, Kind, Layout, Names
from winze.io_formats.tables.periods import DeckLayout
from winze.model.project import (
    CALENDAR,
    GRADE_UNITS,
    LAG_CALENDARS,
    METAL_UNITS,
    DestinationKind,
    GroupRule,
    LineKind,
    LinkType,
    MachineUse,
    Period,
)

_DATE = "A date such as 2027-03-31"
_YES_OR_NO = ("", "yes")


@dataclass(frozen=True, slots=True, kw_only=True)
class DateRule(Field):
    """A column of the activities that holds a date to keep."""

    kind: Kind = Kind.DATE
    attribute: str  # of an Activity
    constraint: str  # what Gantt tools call the rule
    is_finish: bool = False  # then a date with no time runs to the end of its day


class TableKind(NamedTuple):
    """A table that a project file may name."""

    layout: Layout
    file: str  # its usual name
    headings: tuple[str, ...] = ()  # of a new one


# Columns that several tables have.
ID = Field("ID", required=True, aliases=("Activity ID", "Task ID"))
NOTES = Field("Notes", aliases=("Note", "Comment", "Comments", "Description"), cosmetic=True)
WHERE = Field(
    "Where",
    aliases=("Filter", "Applies To"),
    names=Names.FILTER,
    help="Which activities, as in Type=STOPE|FILL;Zone=Z1. Empty means all.",
)
EACH = Field(
    "Each",
    aliases=("For Each",),
    names=Names.ATTRIBUTE,
    help="A column. The row then holds apart for each of its values.",
)
FROM = Field(
    "From",
    Kind.DATE,
    aliases=("From Date", "Date From", "Start", "Start Date"),
    help=f"{_DATE}: the first day that counts.",
)
TO = Field(
    "To",
    Kind.DATE,
    aliases=("To Date", "Date To", "Until", "End", "End Date"),
    help=f"{_DATE}: the last day that counts.",
)
_NAME = Field("Name", aliases=("Activity Name", "Task Name"), cosmetic=True)
_DATED_FROM = replace(FROM, required=True, aliases=(*FROM.aliases, "Date"))


def _name(*aliases: str, help: str = "For people to read.") -> Field:  # noqa: A002
    return replace(_NAME, aliases=aliases, help=help)


VALUE = Field("Value", Kind.NUMBER, required=True, help="What it earns, less what it costs.")
MANDATORY = Field(
    "Mandatory",
    aliases=("Is Mandatory",),
    exported_as="obligatoria, obligatorio",
    choices=_YES_OR_NO,
    help="yes, if it may not be left out.",
)
DATE_RULES = (
    DateRule(
        "Fixed Start",
        attribute="fixed_start",
        constraint="Must Start On",
        aliases=("Fixed Start Date", "Must Start On"),
        help=f"{_DATE} on which it must start.",
    ),
    DateRule(
        "Earliest Start",
        attribute="earliest_start",
        constraint="Start No Earlier Than",
        aliases=("Earliest Start Date", "Start No Earlier Than"),
        exported_as="not before, snet",
        help=f"{_DATE} before which it may not start.",
    ),
    DateRule(
        "Deadline",
        attribute="deadline",
        constraint="Finish No Later Than",
        is_finish=True,
        aliases=("Deadline Date", "Finish No Later Than"),
        exported_as="fecha limite",
        help=f"{_DATE} by which it must finish, if it is done.",
    ),
)
SECTION = Field(
    "Section",
    Kind.DAYS,
    aliases=("Min Section", "Minimum Section", "Pause After"),
    common_word=True,
    written_as="Min Section",
    exported_as="minimum section duration, min section duration",
    help="The days of work after which it may pause, each time.",
)
MAX_DURATION = Field(
    "Max Duration",
    Kind.DAYS,
    help="The solver may slow it to this many working days. Duration is then its quickest.",
)
ACTIVITY_RULES = (MANDATORY, *DATE_RULES, SECTION, MAX_DURATION)
ACTIVITIES = TableKind(
    Layout(
        ("activities", "activity", "tasks"),
        (
            replace(ID, help="Unique. If you change one, its links follow."),
            Field(
                "Duration",
                Kind.DAYS,
                required=True,
                unless="Rate",
                help="Working days, or with a unit: 36h, 2w. It may be empty beside a Rate.",
            ),
            VALUE,
            _name(*_NAME.aliases),
            *ACTIVITY_RULES,
            Field(
                "Rate",
                Kind.RATE,
                common_word=True,
                help="Such as 3.5 m/d. It gives the duration where that is empty.",
            ),
            Field("Min Rate", Kind.RATE, help="The solver may slow it to this, such as 20 m/mo."),
            Field("Max Rate", Kind.RATE, help="The solver may speed it up to this."),
            Field(
                "Rate Of",
                names=Names.QUANTITY,
                help="The column that the rates are of, if their unit does not say.",
            ),
        ),
    ),
    "activities.csv",
    ("ID", "Name", "Duration", "Value"),
)

LINK_RULES = (
    Field(
        "Max Lag",
        Kind.DAYS,
        aliases=("Maximum Lag", "Lag Max", "Max Lag Days"),
        exported_as="max delay, desfase maximo",
        help="The successor must follow within this many days.",
    ),
    Field(
        "Any Of",
        aliases=("Any One Of", "One Of", "Or Group"),
        help="yes or a label: of a successor's links that share it, one is enough.",
    ),
    Field(
        "Must Follow",
        choices=_YES_OR_NO,
        help="yes, if the successor must be done whenever the predecessor is.",
    ),
)
LINKS = TableKind(
    Layout(
        ("dependencies", "links", "precedences"),
        (
            Field(
                "Predecessor",
                required=True,
                aliases=("Predecessor ID", "Pred", "From ID"),
                help="The ID of the activity that comes first.",
            ),
            Field(
                "Successor",
                required=True,
                aliases=("Successor ID", "Succ", "To ID"),
                help="The ID of the activity that needs it.",
            ),
            Field(
                "Type",
                aliases=("Link Type", "Dependency Type", "Relationship Type", "Relationship"),
                choices=tuple(map(str, LinkType)),
                help="FS, SS, FF or SF. Empty means FS: finish to start.",
            ),
            Field(
                "Lag",
                Kind.LAG,
                aliases=("Min Lag", "Minimum Lag", "Lag Days"),
                help="Days, or a share of the predecessor such as -25%.",
            ),
            Field(
                CALENDAR,
                aliases=("Lag Calendar",),
                choices=("", *LAG_CALENDARS),
                help="Whose working days the lag counts, or a calendar's name. Empty: elapsed.",
            ),
            *LINK_RULES,
            NOTES,
        ),
    ),
    "dependencies.csv",
    ("Predecessor", "Successor", "Type", "Lag"),
)

LIMITS = TableKind(
    Layout(
        ("limits", "constraints"),
        (
            Field(
                "Quantity",
                required=True,
                choices=("count",),
                names=Names.QUANTITY,
                help="A column of the activities, or count for how many run at once.",
            ),
            Field(
                "Per",
                required=True,
                aliases=("Period",),
                choices=tuple(map(str, Period)),
                help="The period over which the quantity is added up.",
            ),
            _name(
                "Limit",
                "Limit Name",
                help="Rows that share a name are one limit at different dates.",
            ),
            WHERE,
            EACH,
            Field("Min", Kind.NUMBER, aliases=("Minimum",), help="The least in each period."),
            Field("Max", Kind.NUMBER, aliases=("Maximum",), help="The most in each period."),
            Field("Target", Kind.NUMBER, help="A soft Min and Max at one figure."),
            Field(
                "Penalty",
                Kind.NUMBER,
                aliases=("Penalty Per Unit",),
                help="The price of each unit missed. It makes the limit soft.",
            ),
            FROM,
            TO,
            Field(
                "Weighted By",
                aliases=("Weight By",),
                names=Names.QUANTITY,
                help="A column such as Ore Tonnes. The limit is then on a blend's mean.",
            ),
            Field(
                "Balance",
                aliases=("Is Balance", "Running Balance"),
                choices=_YES_OR_NO,
                help="yes, to limit a stock: all that has come in, less all that has left.",
            ),
            Field(
                "Opening",
                Kind.NUMBER,
                aliases=("Opening Balance", "Opening Stock"),
                help="The stock at the start.",
            ),
            Field("Less", names=Names.QUANTITY, help="The column that takes from the stock."),
            Field("Less Where", names=Names.FILTER, help="Which activities take from the stock."),
            Field(
                "Draw",
                Kind.NUMBER,
                aliases=("Daily Draw", "Draw Per Day", "Draw A Day"),
                help="Taken from the stock each day.",
            ),
            NOTES,
        ),
    ),
    "limits.csv",
    ("Name", "Quantity", "Where", "Per", "Min", "Max", "From", "To"),
)

CALENDARS = TableKind(
    Layout(
        ("calendars", "calendar", "holidays"),
        (
            Field(
                "Works",
                required=True,
                unless="From",
                aliases=("Working Days", "Work Days", "Working Week"),
                choices=("Mon-Fri", "Mon-Sat", "Mon-Sun", "none"),
                help="The working days, as in Mon-Fri; none for a holiday or a shutdown.",
            ),
            replace(
                _DATED_FROM,
                unless="Works",
                help=f"{_DATE}: the first day. A holiday needs no other.",
            ),
            replace(TO, aliases=(*TO.aliases, "Finish", "Finish Date")),
            Field(
                "Repeats",
                aliases=("Repeat",),
                choices=("", "yearly"),
                help="yearly, for the same dates in every later year.",
            ),
            _name("Calendar", "Calendar Name", "Holiday"),
            WHERE,
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "calendars.csv",
    ("Name", "Where", "Works", "From", "To"),
)

GROUPS = TableKind(
    Layout(
        ("groups", "group"),
        (
            Field(
                "Rule",
                required=True,
                choices=tuple(map(str, GroupRule)),
                help="no overlap: never two at once. at most one: they are alternatives.",
            ),
            _name("Group", "Group Name"),
            Field(
                "Activities",
                aliases=("Members", "IDs", "Activity IDs"),
                help="IDs, with | between them. Or leave it empty, and use Where and Each.",
            ),
            WHERE,
            replace(EACH, help="A column. Each of its values makes a group."),
            NOTES,
        ),
    ),
    "groups.csv",
    ("Name", "Rule", "Activities", "Where", "Each"),
)

FLEET = TableKind(
    Layout(
        ("fleet", "machines", "equipment"),
        (
            Field(
                "Name",
                required=True,
                aliases=("Kind", "Machine"),
                help="A kind of machine. Rows that share a name are its counts at different dates.",
            ),
            Field("Count", Kind.NUMBER, required=True, help="How many there are."),
            Field("Rate", Kind.RATE, help="Of one machine, such as 250 m/mo or 1500 t/d."),
            Field(
                "Quantity",
                names=Names.QUANTITY,
                help="The column that the rate is of. With hold, how many each activity holds.",
            ),
            replace(WHERE, help="The work that they do, as in Type=DECLINE|ACCESS."),
            Field(
                "Use",
                choices=("", *map(str, MachineUse)),
                help="share: by its rate. hold: whole. drive: whole, and it sets the duration.",
            ),
            Field(
                "Works",
                choices=("", "Mon-Fri", "Mon-Sat"),
                help="Their working days. Their work stops on the others.",
            ),
            Field("Machines", help="Their names, with | between them. Empty numbers them."),
            replace(FROM, help=f"{_DATE} from which there are this many."),
            TO,
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "fleet.csv",
    ("Name", "Count", "Rate", "Quantity", "Where", "Use", "From", "To"),
)

PURCHASES = TableKind(
    Layout(
        ("purchases", "purchase"),
        (
            Field("Name", required=True, help="Such as Fourth jumbo."),
            Field("Limit", required=True, help="The Name of a kind of machine, or of a limit."),
            Field("Adds", Kind.NUMBER, help="To the count, or to the Max. Empty means 1."),
            Field("Capital", Kind.NUMBER, help="Paid once, when it is bought, such as 1.8 M$."),
            Field("Monthly Cost", Kind.NUMBER, help="Paid for each month in service."),
            replace(FROM, help=f"{_DATE} before which it cannot be had."),
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "purchases.csv",
    ("Name", "Limit", "Adds", "Capital", "Monthly Cost", "From"),
)

PRACTICE = TableKind(
    Layout(
        ("practice", "site practice"),
        (
            _name("Rule"),
            Field(
                "After",
                required=True,
                names=Names.FILTER,
                help="The links' predecessors, as in Type=STOPE. Empty means any.",
            ),
            Field(
                "Do",
                required=True,
                names=Names.FILTER,
                help="Their successors, as in Type=FILL. Empty means any.",
            ),
            Field("Same", names=Names.ATTRIBUTE, help="A column in which the two must agree."),
            Field("Within", Kind.DAYS, help="The most days that the successor may wait."),
            Field("Ahead", Kind.NUMBER, help="How many successors must be ready and not begun."),
            Field(
                "Penalty",
                Kind.NUMBER,
                help="The price of each day late, or of each one short for a day. Empty is hard.",
            ),
            replace(FROM, help=f"{_DATE} from which Ahead holds."),
            replace(TO, help=f"{_DATE} until which Ahead holds."),
            NOTES,
        ),
    ),
    "practice.csv",
    ("Name", "After", "Do", "Within", "Ahead", "Penalty", "From", "To"),
)

PRICES = TableKind(
    DeckLayout(
        ("prices", "price table", "price deck"),
        (
            replace(
                _DATED_FROM,
                aliases=(*_DATED_FROM.aliases, "Year", "FY", "Fiscal Year", "Financial Year"),
                help="A year such as 2028, a month or a date, from which the row's prices hold.",
            ),
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "prices.csv",
    ("From",),
)
# The same with a row for each price, and its periods as further headings.
PRICES_ACROSS = Layout(
    PRICES.layout.sheet_names,
    (Field("Price", required=True), Field("Unit", aliases=("Units",)), NOTES),
    rows_may_end_early=True,
)

COSTS = TableKind(
    Layout(
        ("costs", "costs and revenue", "cost lines"),
        (
            Field("Name", required=True, aliases=("Line",), help="The line, as reports show it."),
            Field(
                "Kind",
                aliases=("Category",),
                choices=("", *(str(kind) for kind in LineKind)),
                help="Empty means operating. Write a cost as a positive rate.",
            ),
            Field(
                "Rate",
                Kind.MONEY,
                required=True,
                aliases=("Amount", "Unit Cost"),
                help="Such as 42 $/t or 3.5%, or a price or a formula.",
            ),
            Field(
                "Per",
                choices=("each", "revenue", "day", "month", "year", "once"),
                names=Names.QUANTITY,
                help="A column or a metal; each activity; revenue; time while the mine runs; once.",
            ),
            WHERE,
            Field("At", help="Destinations, with | between them: it falls as material arrives."),
            FROM,
            TO,
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "costs.csv",
    ("Name", "Kind", "Rate", "Per", "Where", "At", "From", "To"),
)

METALS = TableKind(
    Layout(
        ("metals", "metal", "products"),
        (
            Field("Name", required=True, aliases=("Metal",), help="Such as Gold."),
            Field("Grade", names=Names.QUANTITY, help="The column of its grade."),
            Field(
                "Grade Unit",
                choices=("", *GRADE_UNITS),
                help="Empty takes it from the heading of that column.",
            ),
            Field(
                "Of",
                names=Names.QUANTITY,
                help="The column of tonnes that the grade is of. With no grade, the metal itself.",
            ),
            Field("Unit", choices=tuple(METAL_UNITS), help="In which it is priced and reported."),
            Field("Recovery", Kind.MONEY, help="Such as 92%, or a formula. Empty means all of it."),
            Field("Price", Kind.MONEY, help="A figure or a price. Empty: the price of its name."),
            Field("At", help="Plants, with | between them, if the recovery is theirs alone."),
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "metals.csv",
    ("Name", "Grade", "Unit", "Recovery", "Price"),
)

DESTINATIONS = TableKind(
    Layout(
        ("destinations", "destination"),
        (
            Field(
                "Name",
                required=True,
                aliases=("Destination",),
                help="Rows that share a name are one destination at different dates.",
            ),
            Field(
                "Kind",
                required=True,
                choices=tuple(map(str, DestinationKind)),
                help="Ore earns at a plant, waits on a stockpile, and is lost on a dump.",
            ),
            replace(WHERE, help="The work that may send to it, as in Grade<2.5. Empty means all."),
            Field(
                "Value",
                Kind.MONEY,
                names=Names.QUANTITY,
                help="What a unit earns on arriving, beyond the cost lines: a number or a column.",
            ),
            Field(
                "Max",
                Kind.NUMBER,
                aliases=("Maximum", "Capacity"),
                help="The most that it takes in a period, or that a stockpile holds.",
            ),
            Field("Min", Kind.NUMBER, aliases=("Minimum",), help="The least, likewise."),
            FROM,
            TO,
            Field("Grade Of", names=Names.QUANTITY, help="The column that a plant's band is on."),
            Field("Min Grade", Kind.NUMBER, help="The least mean grade of a period's feed."),
            Field("Max Grade", Kind.NUMBER, help="The greatest mean grade of a period's feed."),
            Field(
                "Opening",
                Kind.NUMBER,
                aliases=("Opening Stock",),
                help="A stockpile's stock. Give its grades under the activities' own headings.",
            ),
            NOTES,
        ),
        rows_may_end_early=True,
    ),
    "destinations.csv",
    ("Name", "Kind", "Where", "Max", "From", "Opening"),
)

FLOWS = TableKind(
    Layout(
        ("flows",),
        (
            Field("Period Start", Kind.DATE, required=True),
            Field("From", required=True),
            Field("To", required=True),
            Field("Amount", Kind.NUMBER, required=True),
        ),
    ),
    "flows.csv",
    ("Period Start", "From", "To", "Amount"),
)

STARTED, FINISHED, RESUME = "Actual Start", "Actual Finish", "Resume"
DONE, DAYS_LEFT = "% Complete", "Remaining Duration"
PROGRESS = TableKind(
    Layout(
        ("progress", "actuals", "status"),
        (
            replace(ID, help="An activity that has begun. One with no row has not."),
            Field(STARTED, Kind.DATE, aliases=("Actual Start Date", "Started"), help=f"{_DATE}."),
            Field(
                FINISHED,
                Kind.DATE,
                aliases=("Actual Finish Date", "Actual End", "Finished"),
                help=f"{_DATE}: the last day worked. Empty while it is under way.",
            ),
            Field(
                DONE,
                Kind.NUMBER,
                aliases=("Percent Complete", "% Done", "Progress"),
                help="Of its value and its amounts, such as 40%.",
            ),
            Field(
                DAYS_LEFT,
                Kind.DAYS,
                aliases=("Remaining Days", "Days Left"),
                help="Working days from the status date.",
            ),
            Field(
                RESUME,
                Kind.DATE,
                aliases=("Resume Date",),
                help=f"{_DATE} on which idle work goes on. Empty means the status date.",
            ),
            _NAME,
            NOTES,
        ),
    ),
    "progress.csv",
    ("ID", "Name", STARTED, FINISHED, DONE, DAYS_LEFT),
)

CASES = TableKind(
    Layout(
        ("cases", "case"),
        (
            Field("Case", required=True, aliases=("Case Name",)),
            Field("Change", required=True),
            Field("Of"),
            Field("How"),
            Field("Amount", Kind.NUMBER, required=True),
            FROM,
            TO,
            WHERE,
            NOTES,
        ),
    ),
    "cases.csv",
    ("Case", "Change", "Of", "How", "Amount", "From", "To", "Where"),
)

SCENARIO = Field("Scenario", required=True, aliases=("Realisation", "Realization"))
SCENARIOS = TableKind(
    Layout(
        ("scenarios", "scenario", "realisations"),
        (
            SCENARIO,
            ID,
            Field("Duration", Kind.DAYS),
            Field("Value", Kind.NUMBER),
            Field("Weight", Kind.LAG, aliases=("Probability", "Chance")),  # a share may be in %
            NOTES,
        ),
    ),
    "scenarios.csv",
)
SCENARIO_PRICES = TableKind(
    Layout(("scenario prices", "price paths"), (SCENARIO, *PRICES.layout.fields)),
    "scenario_prices.csv",
)
TOLERANCES = TableKind(
    Layout(
        ("tolerances", "tolerance"),
        (ID, Field("Tolerance", Kind.DAYS, required=True, aliases=("Tolerance Days",)), NOTES),
    ),
    "tolerances.csv",
)

# By their keys in the project file, and in its sections [uncertainty] and [material].
TABLES = {
    "activities": ACTIVITIES,
    "dependencies": LINKS,
    "limits": LIMITS,
    "calendars": CALENDARS,
    "groups": GROUPS,
    "fleet": FLEET,
    "purchases": PURCHASES,
    "practice": PRACTICE,
    "price_table": PRICES,
    "costs": COSTS,
    "metals": METALS,
    "progress": PROGRESS,
}
UNCERTAINTY_TABLES = {
    "scenarios": SCENARIOS,
    "scenario_prices": SCENARIO_PRICES,
    "tolerances": TOLERANCES,
}
MATERIAL_TABLES = {"destinations": DESTINATIONS}
