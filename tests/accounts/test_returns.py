"""Tax, the IRR and the payback, on sums that can be done by hand."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

import winze
from tests.model.mines import job, mine
from winze import Schedule
from winze.model.analysis.returns import internal_rate
from winze.model.project import Basis, CostLine, LineKind


def yearly(*values, capital=0, **settings):
    """Work of these values that ends on 10 January of each year, and capital on the first day."""
    starts = {
        str(k): (dt.date(2027 + k, 1, 1) - dt.date(2027, 1, 1)).days for k in range(len(values))
    }
    plant = CostLine(
        name="Plant", kind=LineKind.CAPITAL, rate=capital, basis=Basis.ONCE, first_day=0
    )
    work = (job(id_, 10, value=value) for id_, value in zip(starts, values, strict=True))
    project = mine(*work, horizon_days=2000, costs=(plant,), tax_rate=0.5, **settings)
    return project, Schedule(starts)


@pytest.mark.parametrize(
    ("values", "settings", "paid"),
    [
        ((100, 100, 100), {"capital": 60}, [20, 50, 50]),
        ((100, 100, 100), {"capital": 60, "write_off_years": 2}, [35, 35, 50]),
        ((100, 100, 100), {"capital": 60, "write_off_years": 1.5}, [30, 40, 50]),
        ((100, 100, 100), {"capital": 100, "write_off_years": 5}, [40, 40, 20]),
        ((-150, 100, 100), {}, [0, 0, 25]),
        ((100, 100, -500), {"opening_losses": 120}, [0, 40, 0]),
    ],
)
def test_tax_writes_capital_off_and_carries_losses_forward(values, settings, paid):
    frame = winze.accounts_frame(*yearly(*values, **settings), "year")
    assert (-frame["tax", "Tax"]).tolist() == pytest.approx([*paid, 0, 0, 0])


def test_tax_is_paid_as_each_fiscal_year_ends_and_as_the_mine_closes():
    project, plan = yearly(100, 100, first_fiscal_month=7)
    paid = winze.accounts_frame(project, plan, "day")["tax", "Tax"]
    assert [str(day.date()) for day in paid.index[paid != 0]] == ["2027-06-30", "2028-01-10"]
    found = winze.schedule_returns(project, plan)
    tax = 50 * 1.1 ** (-181 / 365) + 50 * 1.1 ** (-375 / 365)
    assert found.after_tax.npv == pytest.approx(winze.check(project, plan).npv - tax)


def test_the_irr_brings_the_npv_to_nothing_and_the_payback_is_for_good():
    project, plan = yearly(-100, 150, -80, 90)
    found = winze.schedule_returns(project, plan).before_tax
    assert winze.check(replace(project, discount_rate=found.irr), plan).npv == pytest.approx(
        0, abs=1e-6
    )
    assert (found.payback, found.peak_funding) == (dt.date(2030, 1, 10), 100)
    for values in (5, 5), (-5, 4):
        assert winze.schedule_returns(*yearly(*values)).before_tax.payback is None


@pytest.mark.parametrize(
    ("cash", "rate"),
    [
        ((-100, 110), 0.1),
        ((-100, 50), -0.5),
        ((-100, 100), 0),
        ((-100, 220, -40), 1.0),  # its other root, -80%, is only the closing cost's
        ((-100, 230, -132), None),  # both 10% and 20%
        ((100, -110), None),  # a loan
        ((-1, 500), 499),
        ((1, 2), None),
        ((0, 0), None),
    ],
)
def test_an_irr_is_given_only_where_there_is_just_one(cash, rate):
    assert internal_rate(np.array(cash, float), 1) == pytest.approx(rate, abs=1e-9)
