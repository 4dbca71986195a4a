"""The settings of project.toml and mapping.toml. Readers, writers and the app all use these."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Generic, TypeVar

from winze.io_formats.schema import setting_values as values
from winze.io_formats.schema.columns import (
    CASES as CASE_TABLE,
    DESTINATIONS,
    TABLES,
    UNCERTAINTY_TABLES,
)
from winze.io_formats.schema.vocabulary import VOCABULARIES
from winze.io_formats.tables.dates import DAY_FIRST, MONTH_FIRST
from winze.model.project import FILL_WITHIN_DAYS, SUPPORT_WITHIN_DAYS

T_co = TypeVar("T_co", covariant=True)

# In English whatever the computer's language, as the reader wants them.
WEEKDAYS = tuple("Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split())  # noqa: SIM905
_MONTHS = "January February March April May June July August September October November December"


@dataclass(frozen=True, eq=False)
class Setting(Generic[T_co]):
    """A key of a TOML file."""

    key: str
    read: Callable[[object], T_co]  # raises ValueError or KeyError for a value that it refuses
    example: str  # as TOML, for messages
    _: KW_ONLY
    required: bool = False
    other_words: tuple[str, ...] = ()  # what a planner might type for it, in lower case
    attribute: str = ""  # of the Project, which takes the value as it is read
    write: Callable[[Any], object] = lambda value: value  # from that attribute, back to TOML
    card: str = ""  # of the app's Settings page, if it is there
    label: str = ""
    hint: str = ""  # shown in its empty field, or beside its tick box
    choices: Mapping[str, object] = field(default_factory=dict)  # as TOML, by label


_PROJECT, _AIM, MONEY_CARD, _PERIODS = "Project", "Aim", "Money", "Periods"
TAX_CARD, _SPELLING = "Tax", "How the tables are written"
_OTHER_WORDS_FOR_TABLES = {
    "dependencies": ("links", "precedences"),
    "limits": ("constraints",),
    "calendars": ("holidays",),
    "progress": ("actuals",),
}

# fmt: off
VERSION = Setting("format_version", values.version, "1")
NAME = Setting("name", values.name, '"North mine"', attribute="name", card=_PROJECT, label="Name")
START = Setting(
    "start", values.date, "2027-01-01", required=True, attribute="start",
    card=_PROJECT, label="First day", hint="yyyy-mm-dd",
)
HORIZON = Setting(
    "horizon_days", values.whole_number, "3650", required=True, attribute="horizon_days",
    card=_PROJECT, label="Horizon in days",
)
DECIMAL_MARK = Setting(
    "decimal_mark", values.decimal_mark, '"." or ","', card=_SPELLING, label="Decimal mark",
    choices={"As each table shows": None, "Point: 1,250.5": ".", "Comma: 1.250,5": ","},
)
DATE_ORDER = Setting(
    "date_order", values.date_order, f'"{DAY_FIRST}" or "{MONTH_FIRST}"',
    card=_SPELLING, label="Dates like 01/02/2027",
    choices={"As each table shows": None, "Day first": DAY_FIRST, "Month first": MONTH_FIRST},
)
FORMULA = Setting(
    "value", values.formula, '"[Ore Tonnes] * Grade / 31.1035 * gold - Cost"',
    other_words=("formula", "valueformula"), attribute="value_formula",
)
CURRENCY = Setting(
    "currency", values.currency, '"USD"', attribute="currency",
    card=MONEY_CARD, label="Currency", hint="Such as USD or A$",
)
FISCAL_YEAR = Setting(
    "fiscal_year_starts", values.month, '"July"', attribute="first_fiscal_month",
    card=_PERIODS, label="The fiscal year starts in", choices={m: m for m in _MONTHS.split()},
)
PRICES = Setting("prices", lambda section: section, "{gold = 2400}")
OBJECTIVE = Setting(
    "objective", values.objective, '"npv", "quantity", "shortest time" or "deviation"',
    attribute="objective", write=str, card=_AIM, label="Search for",
    choices={
        "The highest NPV": "npv",
        "The most of a quantity": "quantity",
        "The shortest time": "shortest time",
        "The least miss of soft limits": "deviation",
    },
)
OBJECTIVE_QUANTITY = Setting(
    "objective_quantity", values.text, '"Ounces"', attribute="objective_quantity",
    card=_AIM, label="The quantity", choices={"None": None},
)
STATUS_DATE = Setting("status_date", values.date, "2027-02-01", other_words=("datadate",))
LAST_PLAN = Setting("last_plan", values.file, '"last_month.csv"')
FROZEN_DAYS = Setting("frozen_days", values.whole_number, "14")
MOVE_PRICE = Setting("move_price", values.number, "500")
MOVE_CAP = Setting("move_cap_days", values.number, "90")
FORECAST = STATUS_DATE, LAST_PLAN, FROZEN_DAYS, MOVE_PRICE, MOVE_CAP
PACE = Setting("max_duration", values.factors, '{"Type=STOPE" = 3}')
CASES = Setting("cases", values.file, f'"{CASE_TABLE.file}"')

SETTINGS: tuple[Setting[Any], ...] = (
    VERSION,
    NAME,
    START,
    HORIZON,
    Setting(
        "budget_until", values.date, "2027-12-31", attribute="budget_until",
        card=_PROJECT, label="Last day of the budget", hint="yyyy-mm-dd",
    ),
    CURRENCY,
    Setting(
        "discount_rate", values.rate, "0.1", required=True, attribute="discount_rate",
        card=MONEY_CARD, label="Discount rate a year",
    ),
    Setting(
        "days_per_year", values.number, "365", attribute="days_per_year",
        card=MONEY_CARD, label="Days in a year", hint="365",
    ),
    DECIMAL_MARK,
    DATE_ORDER,
    *(
        Setting(
            key, values.file, f'"{table.file}"', required=key == "activities",
            other_words=_OTHER_WORDS_FOR_TABLES.get(key, ()),
        )
        for key, table in TABLES.items()
    ),
    FORMULA,
    PRICES,
    Setting(
        "cash", values.cash, '"finish" or "as done"', attribute="cash", write=str,
        card=MONEY_CARD, label="An activity's value falls",
        choices={"When it finishes": "finish", "Day by day, as it is done": "as done"},
    ),
    Setting(
        "daily_cost", values.number, "25000", other_words=("fixedcost", "fixedcosts"),
        attribute="daily_cost", card=MONEY_CARD, label="Fixed cost a day", hint="0",
    ),
    Setting(
        "tax_rate", values.rate, "0.3", other_words=("tax",), attribute="tax_rate",
        card=TAX_CARD, label="Tax on profit", hint="0",
    ),
    Setting(
        "write_off_years", values.number, "5", other_words=("depreciationyears",),
        attribute="write_off_years", card=TAX_CARD, label="Years to write off capital",
        hint="At once",
    ),
    Setting(
        "opening_losses", values.number, "12000000", attribute="opening_losses",
        card=TAX_CARD, label="Losses brought forward", hint="0",
    ),
    OBJECTIVE,
    OBJECTIVE_QUANTITY,
    Setting(
        "keep_dead_ends", values.flag, "true", attribute="keep_dead_ends",
        card=_AIM, label="Dead ends", hint="Do fill and vent raises, though they only cost",
    ),
    Setting(
        "fill_within_days", values.whole_number, "30", attribute="fill_within_days",
        card=_AIM, label="Days to fill a void", hint=f"{FILL_WITHIN_DAYS} days",
    ),
    Setting(
        "support_within_days", values.whole_number, "90", attribute="support_within_days",
        card=_AIM, label="Days for other such work", hint=f"{SUPPORT_WITHIN_DAYS} days",
    ),
    Setting(
        "week_starts", values.weekday, '"Monday"',
        attribute="first_weekday", write=WEEKDAYS.__getitem__,
        card=_PERIODS, label="A week starts on", choices={day: day for day in WEEKDAYS},
    ),
    FISCAL_YEAR,
    PACE,
    *FORECAST,
    CASES,
)

# The section [uncertainty]. An `attribute` here is one of the Uncertainty.
SETUP = Setting("setup", values.file, '"scenario_setup.toml"')
UNCERTAINTY_SETTINGS: tuple[Setting[Any], ...] = (
    *(Setting(key, values.file, f'"{table.file}"') for key, table in UNCERTAINTY_TABLES.items()),
    Setting("tolerance_days", values.number, "5", attribute="tolerance_days"),
    Setting("keep", values.keep, '"total" or "rate"', attribute="keep"),
    Setting("worst_weight", values.rate, "0.5", attribute="worst_weight"),
    Setting("worst_share", values.rate, "0.2", attribute="worst_share"),
    SETUP,
)

# The section [material].
MATERIAL_QUANTITY = Setting(
    "quantity", values.text, '"Ore Tonnes"', label="The column of ore"
)
MATERIAL_PER = Setting(
    "per", values.material_period, '"month" or "year"', label="Route it by",
    choices={"Month": "month", "Year": "year"},
)
MATERIAL_TABLE = Setting("destinations", values.file, f'"{DESTINATIONS.file}"')
MATERIAL_SETTINGS: tuple[Setting[Any], ...] = (MATERIAL_QUANTITY, MATERIAL_PER, MATERIAL_TABLE)

# mapping.toml. Each is an attribute of the ImportMapping, and one with choices is in the wizard.
IGNORE, LAST_DAY, NEXT_DAY = "ignore", "last day", "next day"
ENCODING = Setting(
    "encoding", values.encoding, 'a name such as "utf-8" or "cp1251"', label="Encoding",
    choices={
        "UTF-8": "utf-8", "Western": "cp1252", "Central European": "cp1250", "Cyrillic": "cp1251",
        "Greek": "cp1253", "Turkish": "cp1254", "Chinese": "gb18030", "Japanese": "cp932",
        "DOS": "cp850", "Old Mac": "mac-roman",
    },
)
TIME_UNITS, WORKING, ELAPSED = ("d", "h", "w", "min"), "working", "elapsed"
MAPPING_SETTINGS: tuple[Setting[Any], ...] = (
    VERSION,
    replace(DATE_ORDER, label="Dates"),
    replace(DECIMAL_MARK, label="Decimals"),
    Setting(
        "finish_date", values.one_of(LAST_DAY, NEXT_DAY), f'"{LAST_DAY}" or "{NEXT_DAY}"',
        label="Finish date", choices={"The last day": LAST_DAY, "The next day": NEXT_DAY},
    ),
    Setting(
        "working_week", values.working_week, '"Mon-Fri" or "all"', label="Working week",
        choices={"All": "all", "Mon-Fri": "Mon-Fri", "Mon-Sat": "Mon-Sat"},
    ),
    Setting(
        "hours_per_day", values.up_to(24), "a number from 1 to 24", label="Hours a day",
        choices={str(hours): float(hours) for hours in (24, 20, 12, 10, 8)},
    ),
    Setting("hours_in_1d", values.up_to(24), "a number from 1 to 24"),
    Setting("days_per_month", values.up_to(31), "a number from 1 to 31"),
    Setting("duration_unit", values.one_of(*TIME_UNITS), '"d", "h", "w" or "min"'),
    Setting("lag_unit", values.one_of(*TIME_UNITS), '"d", "h", "w" or "min"'),
    Setting("lags", values.one_of(WORKING, ELAPSED), f'"{WORKING}" or "{ELAPSED}"'),
    Setting(
        "constraints", values.one_of("keep", IGNORE), '"keep" or "ignore"', label="Constraints",
        choices={"Keep": "keep", "Ignore": IGNORE},
    ),
    Setting("unknown_links", values.one_of("refuse", "skip"), '"refuse" or "skip"'),
    Setting("sheets", values.names, '["Tasks"]'),
    Setting("id_field", values.text, '"Text1"'),
    ENCODING,
    Setting("dxf", values.section, "a [section]"),
    *(
        Setting(kind, values.roles, 'a [section] of lines such as Cashflow = "Value"')
        for kind in VOCABULARIES
    ),
)
# fmt: on
