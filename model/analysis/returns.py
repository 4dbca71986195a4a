"""Tax, and what a schedule's cash returns before and after it: NPV, IRR and payback."""

import datetime as dt
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from winze.model.analysis.ledger import PENALTIES, Ledger
from winze.model.clock import NOISE
from winze.model.columns import Floats
from winze.model.periods import Periods
from winze.model.project import LineKind, Period, Project

_LOWEST_IRR, _HIGH_IRR, _HIGHEST_IRR = -0.9, 10.0, 1e12
_RATES_TRIED = 120


class Tax(NamedTuple):
    """Each by day. A tax year's figures all stand on the day at whose end its tax is paid."""

    profit: Floats  # revenue less royalties and operating costs
    written_off: Floats  # this and the next two are negative
    losses_used: Floats
    paid: Floats


@dataclass(frozen=True, slots=True, kw_only=True)
class Return:
    """What one series of cash is worth."""

    npv: float
    cash: float  # undiscounted
    irr: float | None  # a year; None unless just one rate brings the NPV to 0
    peak_funding: float  # the deepest that the cumulative cash goes below 0
    payback: dt.date | None  # from then on it stays above; None if it never was below, or ends so


@dataclass(frozen=True, slots=True, kw_only=True)
class Returns:
    """The search, the bound and the gap are of the NPV before tax."""

    before_tax: Return
    after_tax: Return


def shows_returns(project: Project) -> bool:
    """Whether a solve's summary has them."""
    return bool(project.tax_rate or project.costs) and not project.numbered_periods


def tax(ledger: Ledger) -> Tax:
    """When the mine closes, all its capital is written off. Losses that are then left lapse."""
    project = ledger.project
    books = Tax(*np.zeros((4, project.horizon_days)))
    if not project.tax_rate:
        return books
    edges = Periods(project).edges(Period.FISCAL_YEAR, range(project.horizon_days))
    capital = ledger.net(LineKind.CAPITAL)
    profit = ledger.net() - capital - ledger.plain.get(PENALTIES, 0.0)
    close = math.ceil(ledger.close - NOISE)
    last_year = int(np.searchsorted(edges[1:-1], close))
    spent, losses = np.add.reduceat(capital, edges[:-1]), project.opening_losses
    written_off = np.diff(_written_off_by(spent, project.write_off_years, last_year), prepend=0)
    for year, (first, stop) in enumerate(pairwise(edges.tolist())):
        if year >= last_year:
            moves = np.flatnonzero((profit[first:stop] != 0) | (capital[first:stop] != 0))
            stop = min(max(close, first + int(moves.max(initial=0)) + 1), stop)
        day, earned = stop - 1, float(profit[first:stop].sum())
        taxable = earned + written_off[year]
        used = min(losses, max(taxable, 0.0))
        losses += max(-taxable, 0.0) - used
        books.profit[day], books.written_off[day] = earned, written_off[year]
        books.losses_used[day] -= used
        books.paid[day] -= project.tax_rate * max(taxable - used, 0.0)
    return books


def _written_off_by(spent: Floats, years: float, last_year: int) -> Floats:
    """In all, by the end of each year."""
    now = np.arange(len(spent))[:, None]
    ages = now + 1 - np.arange(len(spent))
    shares = np.where(now >= last_year, ages > 0, (ages / max(years, 1)).clip(0, 1))
    total: Floats = shares @ spent
    return total


def returns(ledger: Ledger, since: int = 0) -> Returns:
    """Of the cash from that day on, discounted to it."""
    paid, plain = tax(ledger).paid[since:], ledger.net()[since:]
    npv = float(ledger.net(discounted=True)[since:].sum() / ledger.discount(np.array(since)))
    before = _return(ledger, plain, npv, since)
    if not paid.any():
        return Returns(before_tax=before, after_tax=before)
    npv += float(paid @ ledger.discount(np.arange(len(paid)) + 1))
    return Returns(before_tax=before, after_tax=_return(ledger, plain + paid, npv, since))


def _return(ledger: Ledger, daily: Floats, npv: float, since: int) -> Return:
    project, so_far = ledger.project, daily.cumsum()
    behind = np.flatnonzero(so_far < -1e-9 * np.abs(daily).sum())
    is_paid_back = len(behind) and behind[-1] < len(daily) - 1 and not project.numbered_periods
    return Return(
        npv=npv,
        cash=float(daily.sum()),
        irr=internal_rate(daily, project.days_per_year),
        peak_funding=-float(so_far.min()) if len(behind) else 0.0,
        payback=project.start + dt.timedelta(since + int(behind[-1]) + 1) if is_paid_back else None,
    )


def internal_rate(daily: Floats, days_per_year: float) -> float | None:
    """The one rate at which the NPV falls through 0.

    Closing costs make it rise through 0 again at some negative rate, which means nothing. If it
    does so at a positive rate, there are two answers, and neither is given.
    """
    days = np.flatnonzero(daily)
    amounts, years = daily[days], days / days_per_year
    if not (np.isfinite(amounts).all() and amounts.min(initial=0) < 0 < amounts.max(initial=0)):
        return None

    def pays(force: float) -> bool:
        powers = -force * years
        return bool(amounts @ np.exp(powers - powers.max()) > 0)

    # At a vast rate only the first few days count, so one is tried only if nothing less will do.
    highest = _HIGHEST_IRR if pays(math.log1p(_HIGH_IRR)) else _HIGH_IRR
    low, high = math.log1p(_LOWEST_IRR), math.log1p(highest)
    forces = np.union1d(np.linspace(low, high, _RATES_TRIED), [0.0])
    turns = np.diff([int(pays(force)) for force in forces])
    falls = np.flatnonzero(turns < 0)
    if len(falls) != 1 or (turns[forces[1:] > 0] > 0).any():
        return None
    low, high = forces[falls[0] : falls[0] + 2]
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if pays(middle) else (low, middle)
    return math.expm1(low)
