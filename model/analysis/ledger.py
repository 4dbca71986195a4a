"""A schedule's cash, by line and by day. Discounted, it adds up to the checker's NPV."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from winze.model.breaches import Miss
from winze.model.clock import NOISE
from winze.model.columns import Columns, Floats, Integers
from winze.model.material.flows import Flows
from winze.model.placement import Placed
from winze.model.project import Cash, LineKind, Objective, Project
from winze.model.rules.gauges import Work
from winze.model.rules.limits import LimitCheck
from winze.model.rules.practice import wait_misses
from winze.model.timing import Timetable
from winze.model.value.fixed_costs import FixedCosts, dated_lines, running_lines
from winze.model.value.lines import LineValue, LineValues
from winze.model.value.rates import OWN_VALUE


class Account(NamedTuple):
    """A line of the accounts: all the rows of costs that share a kind and a name."""

    kind: LineKind
    name: str


# The Value column and its formula are net figures, so only their sign tells income from cost.
OWN = Account(LineKind.VALUE, OWN_VALUE)
EARNING, COSTING = (Account(LineKind.VALUE, f"Work that {verb}") for verb in ("earns", "costs"))
PENALTIES = Account(LineKind.VALUE, "Penalties")


def in_order(accounts: Iterable[Account]) -> list[Account]:
    """Revenue first and penalties last, as a statement has them."""
    return sorted(accounts, key=lambda account: list(LineKind).index(account.kind))


class _Dues(NamedTuple):
    """When the cells of a table of amounts fall due. Each entry is a share of one cell."""

    rows: Integers  # activities, or parcels of material
    columns: Integers  # eras, or periods
    shares: Floats
    days: Integers
    discounts: Floats

    def amounts(self, line: LineValue, count: int) -> Floats:
        table = np.zeros((count, line.amounts.shape[1]))
        table[line.places] = line.amounts
        return table[self.rows, self.columns] * self.shares


class Ledger:
    """What is paid is negative. What falls outside the horizon is booked on its nearer end."""

    def __init__(
        self,
        project: Project,
        timetable: Timetable,
        columns: Columns,
        done: Mapping[str, Placed],
        work: Work,
        flows: Flows | None,
    ) -> None:
        self.project, self.lines = project, LineValues(project, columns)
        self.plain: dict[Account, Floats] = {}
        self.discounted: dict[Account, Floats] = {}
        self.by_activity: dict[Account, Floats] = {}  # [plain or discounted, place]
        self.running = np.zeros((2, project.horizon_days))  # of both, the costs that go by time
        last = max((placed.finish for placed in done.values()), default=0.0)
        self.close = max(last, flows.busy_until) if flows else last
        self._dues = self._dues_of_work(done, work)
        for line in self.lines.lines():
            amounts = self._dues.amounts(line, len(project.activities))
            self._book_work(line, self._dues, amounts, self._dues.rows)
        if flows is not None:
            self._book_arrivals(flows)
        self._book_fixed_costs()
        if project.objective == Objective.NPV:
            plain = _misses(project, timetable, columns, done, lambda _: 1.0)
            discounted = _misses(project, timetable, columns, done, self._discount_one)
            for books, misses in (self.plain, plain), (self.discounted, discounted):
                pairs = np.array([(miss.last_day, -miss.cost) for miss in misses]).reshape(-1, 2)
                books[PENALTIES] = self._by_day(pairs[:, 0].astype(np.int64), pairs[:, 1])

    @property
    def accounts(self) -> list[Account]:
        return in_order(self.plain)

    def net(self, *kinds: LineKind, discounted: bool = False) -> Floats:
        """By day, of these kinds of line or else of all."""
        books = self.discounted if discounted else self.plain
        chosen = (daily for account, daily in books.items() if not kinds or account.kind in kinds)
        return sum(chosen, np.zeros(self.project.horizon_days))

    def with_the_work(self, table: Floats) -> Floats:
        """By day: a figure for each activity and era, as it would fall if it were cash."""
        dues = self._dues
        return self._by_day(dues.days, table[dues.rows, dues.columns] * dues.shares)

    def discount(self, instants: Floats | Integers) -> Floats:
        with np.errstate(over="ignore"):  # a start typed centuries before the project's
            return np.power(
                1.0 + self.project.discount_rate, -instants / self.project.days_per_year
            )

    def _discount_one(self, instant: float) -> float:
        return float(self.discount(np.array(instant)))

    def _dues_of_work(self, done: Mapping[str, Placed], work: Work) -> _Dues:
        """Each entry has the instant whose prices count, and that at which it is paid."""
        cash = self.project.cash
        whole = [p for p in done.values() if cash != Cash.AS_DONE or p.finish == p.start]
        places, starts, ends = np.reshape([(p.place, p.start, p.finish) for p in whole], (-1, 3)).T
        paid = starts if cash == Cash.START else ends
        priced, shares = np.maximum(paid - NOISE, starts), np.ones(len(whole))
        if cash == Cash.AS_DONE:
            spells = work.spells[work.spells[:, 2] > work.spells[:, 1]]
            counts = (np.ceil(spells[:, 2]) - np.floor(spells[:, 1])).astype(np.int64)
            owners, begins, stops, paces, *_ = spells.repeat(counts, axis=0).T
            days = (
                np.floor(begins)
                + np.arange(len(begins))
                - (counts.cumsum() - counts).repeat(counts)
            )
            worked = np.minimum(stops, days + 1) - np.maximum(begins, days)
            places, shares = np.append(places, owners), np.append(shares, worked / paces)
            priced, paid = np.append(priced, days), np.append(paid, days + 1)
        eras = np.searchsorted(self.lines.first_days[1:], priced, "right")
        on = np.floor(priced).clip(0, self.project.horizon_days).astype(np.int64)
        return _Dues(places.astype(np.int64), eras, shares, on, self.discount(paid))

    def _book_arrivals(self, flows: Flows) -> None:
        site = flows.site
        days = site.paid - (self.project.cash != Cash.START)
        stocks = np.full(len(site.parcels) - len(site.activities), len(self.project.activities))
        owners = np.append(site.activities, stocks)
        for d, name in enumerate(site.names):
            t, p = np.nonzero(flows.arrived[:, d])
            shares = flows.arrived[t, d, p] * site.lines.per_unit[p]
            dues = _Dues(p, t, shares, days[t], site.discount[t])
            for line in site.lines.lines(name):
                by_period = line._replace(amounts=line.amounts @ site.eras.T)
                self._book_work(line, dues, dues.amounts(by_period, len(owners)), owners[p])

    def _book_work(self, line: LineValue, dues: _Dues, amounts: Floats, owners: Integers) -> None:
        """An opening stock's owner is a place past the last activity's."""
        account, count = Account(line.kind, line.name), len(self.project.activities)
        own = self.by_activity.setdefault(account, np.zeros((2, count)))
        own += [np.bincount(owners, x, count)[:count] for x in (amounts, amounts * dues.discounts)]
        if account == OWN:
            self._book(EARNING, dues.days, amounts.clip(min=0), dues.discounts)
            self._book(COSTING, dues.days, amounts.clip(max=0), dues.discounts)
        else:
            self._book(account, dues.days, amounts, dues.discounts)

    def _book_fixed_costs(self) -> None:
        project, horizon = self.project, self.project.horizon_days
        # One more day stands for all past the horizon, where each costs what its last one did.
        days, fixed = np.arange(horizon + 1), FixedCosts(replace(project, costs=(), daily_cost=1.0))
        spent, discounts = (self.close - days).clip(0, 1), self.discount(days + 1)
        if self.close > horizon:
            spent[-1] = self.close - horizon
            discounts[-1] = (fixed.running(self.close) - fixed.running(horizon)) / spent[-1]
        for line, costs in running_lines(project):
            amounts = -np.append(costs, costs[-1]) * spent
            self._book(Account(line.kind, line.name), days, amounts, discounts)
            self.running += [self._by_day(days, x) for x in (amounts, amounts * discounts)]
        for line, day, cost in dated_lines(project):
            on = np.array([day])
            self._book(Account(line.kind, line.name), on, np.array([-cost]), self.discount(on))

    def _book(self, account: Account, days: Integers, amounts: Floats, discounts: Floats) -> None:
        for books, each in (self.plain, amounts), (self.discounted, amounts * discounts):
            books[account] = books.get(account, 0.0) + self._by_day(days, each)

    def _by_day(self, days: Integers, amounts: Floats) -> Floats:
        horizon = self.project.horizon_days
        return np.bincount(days.clip(0, horizon - 1), amounts, horizon).astype(float)

    @property
    def busy_days(self) -> int:
        """From the start to the last day on which anything is done or paid."""
        paid = (int(np.flatnonzero(daily).max(initial=-1)) + 1 for daily in self.plain.values())
        return min(max(math.ceil(self.close - NOISE), *paid, 0), self.project.horizon_days)


def _misses(
    project: Project,
    timetable: Timetable,
    columns: Columns,
    done: Mapping[str, Placed],
    discount: Callable[[float], float],
) -> Iterator[Miss]:
    if soft := tuple(limit for limit in project.limits if limit.penalty is not None):
        project = replace(project, limits=soft)
        yield from LimitCheck(project, timetable, columns, project.whole_days, discount).judge(
            done
        )[1]
    yield from wait_misses(project, done, discount)
