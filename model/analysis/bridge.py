"""From one plan's NPV to another's, line by line."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from winze.model.analysis.ledger import Account, Ledger, in_order
from winze.model.project import LineKind


class BridgeStep(NamedTuple):
    """One line, discounted. `amount` and `timing` add up to its change."""

    kind: LineKind
    name: str
    before: float
    after: float
    amount: float  # from earning or paying more or less of it, at the first plan's timing
    timing: float  # from its falling sooner or later

    @property
    def change(self) -> float:
        return self.after - self.before


@dataclass(frozen=True, slots=True, kw_only=True)
class Bridge:
    """NPVs before tax. The steps' changes add up to `after` less `before`."""

    before: float
    after: float
    steps: tuple[BridgeStep, ...]


def bridge(old: Ledger, new: Ledger, since: int = 0) -> Bridge:
    """`since` is the day of `old` on which `new` starts."""
    accounts, steps = dict.fromkeys((*new.accounts, *old.accounts)), []
    for account in in_order(accounts):
        (was, before), (now, after) = _totals(old, account, since), _totals(new, account, 0)
        if before or after:
            discount = before / was if was else after / now if now else 1.0
            amount = (now - was) * min(max(discount, 0.0), 1.0)
            steps.append(BridgeStep(*account, before, after, amount, after - before - amount))
    before, after = sum(s.before for s in steps) + 0.0, sum(s.after for s in steps) + 0.0
    return Bridge(before=before, after=after, steps=tuple(steps))


def _totals(ledger: Ledger, account: Account, since: int) -> tuple[float, float]:
    if account not in ledger.plain:
        return 0.0, 0.0
    discounted = ledger.discounted[account][since:].sum() / ledger.discount(np.array(since))
    return float(ledger.plain[account][since:].sum()), float(discounted)
