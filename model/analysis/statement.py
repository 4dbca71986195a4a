"""The rows of a manager's statement: what is mined, milled, earned and spent."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from winze.model.analysis.ledger import PENALTIES, Account, Ledger
from winze.model.analysis.physicals import NET_CASH, Physicals
from winze.model.analysis.returns import tax
from winze.model.analysis.series import Series
from winze.model.analysis.throughput import CAPACITY, FEED, IN, OUT, STOCK, Throughput
from winze.model.columns import Columns, Flags, Floats
from winze.model.measures import Measure, advances_of, is_ounces, ore_of, tonnes_of
from winze.model.project import Basis, LineKind, first_rows
from winze.model.spelling import fold, listed
from winze.model.value.lines import cost_lines

TAX, BEFORE_TAX, AFTER_TAX = "Tax", "Cash before tax", "Cash after tax"
_GROUPS = {
    LineKind.REVENUE: "Revenue",
    LineKind.ROYALTY: "Royalties",
    LineKind.OPERATING: "Operating costs",
    LineKind.CAPITAL: "Capital",
}
_KIND = re.compile(r"type|kind|activity|tipo|class", re.IGNORECASE)
_MOST_TYPES = 20


class Section(StrEnum):
    MINING = "Mining"
    PROCESSING = "Processing"
    UNIT_COSTS = "Unit costs"
    CASH = "Cash"
    TAX = "Tax"


class Entry(NamedTuple):
    section: Section
    series: Series
    part_of: str = ""  # the name of the row above that it belongs to
    is_key: bool = False  # among the few that say most

    @property
    def label(self) -> tuple[Section, str, str]:
        return self.section, self.part_of, self.series.name


def type_column(columns: Columns) -> str:
    """The attribute that says what kind of work an activity is, or nothing."""
    return type_among(columns.attribute_names)


def type_among(headings: Iterable[str]) -> str:
    names = sorted(filter(_KIND.search, headings))
    return min(names, key=lambda name: name != "Type", default="")


def development(physicals: Physicals) -> Flags:
    """By activity: whether it has metres of advance, and is no stope by its type."""
    columns = physicals.columns
    driven = np.zeros(len(columns), bool)
    for metres in advances_of(physicals.measures):
        driven |= metres.amounts > 0
    column = type_column(columns)
    stopes = (kind for kind in columns.values(column) if re.search(r"stop(e|ing)", kind.lower()))
    driven[columns.matching(((column, frozenset(stopes)),))] = False
    return driven


def cash_entries(ledger: Ledger, *, discounted: bool = False) -> Iterator[Entry]:
    """Each kind of line followed by its lines, and then the net cash before and after tax."""

    def entry(name: str, daily: Floats, part_of: str = "", *, is_key: bool = True) -> Entry:
        return Entry(Section.CASH, Series(name, daily), part_of, is_key and not part_of)

    books = ledger.discounted if discounted else ledger.plain
    for kind in LineKind:
        accounts = [account for account in ledger.accounts if account.kind == kind]
        if group := _GROUPS.get(kind, ""):
            yield entry(group, ledger.net(kind, discounted=discounted))
            if len(accounts) == 1 and fold(accounts[0].name) in (fold(group), fold(kind)):
                continue
        yield from (entry(account.name, books[account], group) for account in accounts)
    net, paid = ledger.net(discounted=discounted), tax(ledger).paid
    if not ledger.project.tax_rate:
        yield entry(NET_CASH, net)
        return
    paid = paid * ledger.discount(np.arange(len(paid)) + 1) if discounted else paid
    yield entry(BEFORE_TAX, net, is_key=False)
    yield entry(TAX, paid)
    yield entry(AFTER_TAX, net + paid)


def is_net(entry: Entry) -> bool:
    """Whether it is the sum of the cash above it."""
    return not entry.part_of and entry.series.name in (NET_CASH, BEFORE_TAX, AFTER_TAX)


class Statement:
    """Discounted cash is discounted to the day `since`."""

    def __init__(self, physicals: Physicals, since: int = 0) -> None:
        self._physicals, self._ledger, self._since = physicals, physicals.ledger, since
        self._project, flows = physicals.project, physicals.flows
        self._throughput = flows and Throughput(physicals, flows)
        self._routed = [*self._throughput.series()] if self._throughput else []
        self._feeds = [series.amounts for _, series in self._routed if series.name == FEED]
        self._ore = ore_of(self._project, physicals.measures)
        self.notes: dict[Section, list[str]] = defaultdict(list)
        self.entries = [*self._mining(), *self._processing(), *self._unit_costs()]
        self.entries += [*self._cash(), *self._tax()]

    def _mining(self) -> Iterator[Entry]:
        physicals, found, ore = self._physicals, self._physicals.measures, self._ore
        advances, notes = advances_of(found), self.notes[Section.MINING]
        column = type_column(physicals.columns)
        kinds = sorted(physicals.columns.values(column))
        for metres in advances:
            yield Entry(Section.MINING, physicals.series(metres), is_key=True)
            picked = {k: physicals.columns.matching(((column, frozenset({k})),)) for k in kinds}
            parts = {k: places for k, places in picked.items() if metres.amounts[places].any()}
            for kind, places in parts.items() if 1 < len(parts) <= _MOST_TYPES else ():
                part = physicals.series(Measure(kind or f"No {column}", metres.amounts), places)
                yield Entry(Section.MINING, part, metres.name)
        if ore is not None:
            yield Entry(Section.MINING, physicals.series(ore), is_key=True)
            if advances:
                driven = development(physicals)
                for name, own in ("Development ore", driven), ("Stope ore", ~driven):
                    part = physicals.series(Measure(name, ore.amounts * own))
                    yield Entry(Section.MINING, part, ore.name)
                metres_named = listed([metres.name for metres in advances])
                notes.append(f"Development ore comes from work that has {metres_named}.")
        rest = [m for m in found if m is not ore and m not in advances]
        for measure in sorted(rest, key=lambda m: (not m.weight, not m.is_metal)):
            series, is_key = physicals.series(measure), bool(measure.weight)
            if measure.is_metal:
                series, is_key = Series(as_mined(measure), series.amounts), not self._project.metals
            yield Entry(Section.MINING, series, is_key=is_key or not (ore or advances))
            notes += [measure.note] * bool(measure.note)
        if weights := list(dict.fromkeys(m.weight for m in found if m.weight)):
            notes.append(f"Grades are weighted by {listed(weights)}.")

    def _processing(self) -> Iterator[Entry]:
        """A destination's first row bears its name, and the others are parts of it."""
        lead, main = "", self._throughput and self._throughput.main_grade
        quantity = self._project.material.quantity if self._project.material else ""
        unit = "t" if _one(quantity) == "tonne" else quantity
        piles = {place for place, series in self._routed if series.name == STOCK}
        for place, series in self._routed:
            name, is_plant = series.name, series.name == FEED
            if name in (FEED, STOCK) or (name == IN and place not in piles):
                lead = f"To {place} ({unit})" if name == IN else f"{place} {name.lower()} ({unit})"
                own = Series(lead, series.amounts, is_level=series.is_level)
                yield Entry(Section.PROCESSING, own, is_key=is_plant)
            elif name not in (CAPACITY, IN, OUT):
                yield Entry(Section.PROCESSING, series, lead)
        for metal in first_rows(self._project.metals):
            series = Series(f"{metal.name} recovered ({metal.unit})", self._recovered[metal.name])
            yield Entry(Section.PROCESSING, series, is_key=True)
        if self._project.material and main and self._feeds:
            self.notes[Section.PROCESSING].append(
                "The cut-off is the lowest grade that goes straight to a plant in a "
                f"{self._project.material.per}; a longer period shows the mean of those."
            )
        if piles:
            self.notes[Section.PROCESSING].append("Stocks are at the end of the period.")

    @cached_property
    def _recovered(self) -> dict[str, Floats]:
        ledger, through = self._ledger, self._feeds and self._throughput
        return {
            metal.name: through.recovered(metal)
            if through
            else ledger.with_the_work(ledger.lines.recovered(metal))
            for metal in first_rows(self._project.metals)
        }

    def _cash(self) -> Iterator[Entry]:
        ledger = self._ledger
        rebased = 1 / ledger.discount(np.array(self._since))
        pairs = zip(cash_entries(ledger), cash_entries(ledger, discounted=True), strict=True)
        for entry, discounted in pairs:
            yield entry
            if is_net(entry):
                series = Series("Discounted", discounted.series.amounts * rebased)
                yield Entry(Section.CASH, series, entry.series.name)

    def _tax(self) -> Iterator[Entry]:
        names = "Profit before write-offs", "Capital written off", "Losses used", "Tax paid"
        for name, daily in zip(names, tax(self._ledger), strict=True):
            yield Entry(Section.TAX, Series(name, daily))

    def _unit_costs(self) -> Iterator[Entry]:
        """None if costs are hidden in a net value that earns."""
        ledger, notes = self._ledger, self.notes[Section.UNIT_COSTS]
        values = [x for a, x in ledger.plain.items() if a.kind == LineKind.VALUE and a != PENALTIES]
        operating = -ledger.net(LineKind.OPERATING) - sum(values)
        if not operating.any() or any((daily > 0).any() for daily in values):
            return
        material, ore = self._project.material, self._ore or tonnes_of(self._physicals.measures)
        if material and self._feeds:
            name = f"Operating cost per {_one(material.quantity)} milled"
            yield Entry(Section.UNIT_COSTS, Series(name, operating, np.sum(self._feeds, axis=0)))
        if ore is not None:
            name = f"Operating cost per {_one(ore.name)} {'of ore ' * (ore is self._ore)}mined"
            yield Entry(Section.UNIT_COSTS, Series(name, operating, self._daily(ore)))
        credit, cash_cost = "", operating - ledger.net(LineKind.ROYALTY)
        if metals := first_rows(self._project.metals):
            sales = self._sales()
            main = max(metals, key=lambda metal: np.sum(sales.get(metal.name, 0.0)))
            per, sold = f"{main.unit} of {main.name}", self._recovered[main.name]
            if others := [name for name in sales if name != main.name]:
                cash_cost = cash_cost - sum(sales[name] for name in others)
                credit = f", less the revenue from {listed(others)} as a by-product"
            elif len(metals) > 1:
                credit = ", with no credit for by-products, as they have no revenue of their own"
            credit += f", over the {main.name} recovered"
        elif ounces := next((m for m in self._physicals.measures if is_ounces(m)), None):
            per, sold, credit = "oz mined", self._daily(ounces), ", with no credit for by-products"
        else:
            return
        all_in = cash_cost - ledger.net(LineKind.CAPITAL)
        yield Entry(Section.UNIT_COSTS, Series(f"Cash cost per {per}", cash_cost, sold), "", True)
        yield Entry(Section.UNIT_COSTS, Series(f"All-in cost per {per}", all_in, sold))
        notes.append(
            f"The cash cost is operating costs and royalties{credit}. The all-in cost adds capital."
        )

    def _sales(self) -> dict[str, Floats]:
        """By metal, its revenue on the lines that sell nothing else."""
        sold = defaultdict(set)
        for line in cost_lines(self._project):
            if line.kind == LineKind.REVENUE:
                sold[Account(line.kind, line.name)].add(line.of * (line.basis == Basis.METAL))
        sales: dict[str, Floats] = {}
        for account, (metal, *more) in sold.items():
            if metal and not more and account in self._ledger.plain:
                sales[metal] = sales.get(metal, 0.0) + self._ledger.plain[account]
        return sales

    def _daily(self, measure: Measure) -> Floats:
        return self._physicals.series(measure).amounts


def _one(heading: str) -> str:
    """What one unit of that column is called."""
    return "tonne" if re.search(r"ton(ne|s\b|el)|\bt\b", heading.lower()) else f"unit of {heading}"


def as_mined(measure: Measure) -> str:
    """Its name, so that metal in the ore is not taken for metal recovered."""
    name = measure.name
    return re.sub(r"( \([^(]*\))?$", r" mined\1", name, count=1) if measure.is_metal else name
