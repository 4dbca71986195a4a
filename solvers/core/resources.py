"""The project's limits, gathered into as few resources as will hold them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from winze.model.project import Limit, Period, Project
from winze.model.rules.fleet import Machine
from winze.model.rules.limits import expand_each
from winze.solvers.core.arrays import UNLIMITED, Flags, Floats, Ints
from winze.solvers.core.calendars import open_days
from winze.solvers.core.money import daily_decay
from winze.solvers.core.network import Network

NO_LIMIT = -1
_MONTHS = {Period.MONTH: 1, Period.QUARTER: 3, Period.YEAR: 12, Period.FISCAL_YEAR: 12}


@dataclass(slots=True)
class Resource:
    """One measure of use, with the tightest of its limits on each day.

    The arrays by day repeat a period's figures on each of its days.
    """

    users: Ints  # sections of the network
    amount: Floats  # by user: its total, or what it holds if the limit is at once
    period_end: Ints  # the day after the period's last; 0 where no limit applies
    floor: Floats
    cap: Floats
    fine: Floats  # for a unit missed, discounted
    floor_limit: Ints  # which of `limits` sets the floor
    cap_limit: Ints
    at_once: bool = False
    by_rate: bool = False  # at once, but what is held is the amount over the days of work
    stock: bool = False
    stepped: bool = False  # a stock that takes each amount at an end of its work
    is_cut: bool = False  # a cut rests on its cap, which easing it would undo
    routed_scale: float = 0.0  # only a destination has one: its users are those that may be sent
    limits: list[Limit] = field(default_factory=list)

    @classmethod
    def unlimited(cls, users: Ints, amount: Floats, days: int) -> "Resource":
        floor, cap, fine = (np.full(days, side) for side in (-UNLIMITED, UNLIMITED, UNLIMITED))
        setters = np.full(days, NO_LIMIT), np.full(days, NO_LIMIT)
        return cls(users, amount, np.zeros(days, np.int64), floor, cap, fine, *setters)

    @property
    def soft(self) -> bool:
        return bool((self.fine < UNLIMITED).any())

    @property
    def held(self) -> bool:
        """Whether its amounts are the same at any pace, and not spread over the work."""
        return self.stepped or (self.at_once and not self.by_rate)

    @property
    def only_fills(self) -> bool:
        """Whether work can only use up the room in its own periods."""
        return not self.stock and bool((self.amount >= 0).all())

    @property
    def is_plain_cap(self) -> bool:
        """Whether it has a hard cap on every day, which work can only use up."""
        is_capped = bool((self.cap < UNLIMITED).all())
        return is_capped and self.only_fills and not (self.soft or self.routed_scale)

    @property
    def scale(self) -> float:
        """A typical limit, or else a period's turnover: the solver's unit for this resource."""
        if self.routed_scale:
            return self.routed_scale
        sizes = np.abs(np.concatenate((self.floor, self.cap)))
        sizes = sizes[(sizes > 0) & (sizes < UNLIMITED)]
        is_raised = any(limit.raised_by for limit in self.limits)
        if len(sizes) and (self.only_fills or is_raised or not len(self.amount)):
            return float(np.median(sizes))
        if not len(self.amount) or self.by_rate:
            return 1.0
        limited, amounts = self.period_end[self.period_end > 0], np.abs(self.amount)
        period = len(limited) / len(np.unique(limited))
        turnover = amounts.sum() * period / len(self.cap) * (not self.at_once)
        return float(
            max(turnover, amounts @ amounts / amounts.sum() * (self.stock or self.at_once))
        )


def gather_resources(project: Project, network: Network) -> list[Resource]:
    days, decay = project.horizon_days, daily_decay(project)
    mine_works = open_days(project)[()]
    alike: dict[object, list[Resource]] = defaultdict(list)
    for limit in _limits(project, network):
        first, stop = _days_of(project, limit)
        if first >= stop or (limit.minimum is None and limit.maximum is None):
            continue
        ends = period_ends(project, Period.DAY if limit.at_once else limit.per, first, stop)
        kin = alike[_measure(limit, network)]
        resource = next((r for r in kin if _can_hold(r, first, ends)), None)
        if resource is None:
            amount = _amounts(network, limit)
            for purchase, adds in limit.raised_by:
                amount -= adds * in_service(network, limit, purchase)
            users = np.flatnonzero(amount)
            resource = Resource.unlimited(users, amount[users], days)
            resource.at_once, resource.stock = limit.at_once, limit.balance is not None
            resource.by_rate = limit.shared_rate is not None
            resource.stepped = limit.balance is not None and limit.balance.in_whole_steps
            kin.append(resource)
        _impose(resource, limit, first, ends, period_shares(project, limit), mine_works)
        if limit.penalty is not None:
            resource.fine[first:stop] = limit.penalty * np.exp(decay * ends)
    return [resource for kin in alike.values() for resource in kin]


def _limits(project: Project, network: Network) -> Iterator[Limit]:
    """Each may stand for thousands of limits, a row a day for each, and few of them can bind."""
    stated = set(map(id, project.limits))
    for limit in expand_each(project):
        if id(limit) in stated or not _always_holds(project, network, limit):
            yield from _sides(limit, network)


def _always_holds(project: Project, network: Network, limit: Limit) -> bool:
    """Whether it is a plain cap that has room for all of its work at once."""
    is_plain = not (limit.weight or limit.balance or limit.machines or limit.raised_by)
    if not is_plain or limit.minimum is not None or limit.maximum is None:
        return False
    amount = _amounts(network, limit)
    users = np.flatnonzero(amount > 0)
    most, cap = amount[users], limit.maximum
    if limit.per == Period.DAY and not limit.at_once:
        days = network.sections.length[users] / network.calendars.ticks_per_day
        most = most / np.maximum(days, 1)
    elif not limit.at_once:
        cap *= period_shares(project, limit).min(initial=1)
    return bool(most.sum() <= cap)


def _one_sided(limit: Limit, network: Network) -> bool:
    """A blend's two sides weigh the work differently, and so does a part-used at-once row."""
    is_part_used = limit.at_once and network.calendars.ticks_per_day > 1
    return limit.weight is not None or is_part_used or bool(limit.raised_by)


def _sides(limit: Limit, network: Network) -> Iterator[Limit]:
    if _one_sided(limit, network):
        yield from (replace(limit, minimum=None), replace(limit, maximum=None, raised_by=()))
    else:
        yield limit


def _measure(limit: Limit, network: Network) -> object:
    """Equal for limits that may share a resource."""
    return (
        limit.quantity,
        frozenset(limit.where),
        limit.at_once,
        limit.balance,
        limit.weight and (limit.weight, limit.minimum, limit.maximum),
        _one_sided(limit, network) and limit.minimum is None,
        limit.penalty is None,
        limit.machines and limit.name,
        limit.raised_by,
    )


def _days_of(project: Project, limit: Limit) -> tuple[int, int]:
    days = project.horizon_days
    stop = days if limit.last_day is None else min(limit.last_day + 1, days)
    return max(limit.first_day or 0, 0), stop


def period_ends(project: Project, per: Period, first: int, stop: int) -> Ints:
    """For each of the days first..stop, the day after the last of its period."""
    return np.minimum(_whole_periods(project, per, first, stop)[1], stop)


def period_shares(project: Project, limit: Limit) -> Floats:
    """For each of the limit's days, the share of its Min and Max that the day's period has."""
    first, stop = _days_of(project, limit)
    begins, ends = _whole_periods(project, limit.per if limit.is_sum else Period.DAY, first, stop)
    shares: Floats = (np.minimum(ends, stop) - np.maximum(begins, first)) / (ends - begins)
    return shares


def _whole_periods(project: Project, per: Period, first: int, stop: int) -> tuple[Ints, Ints]:
    """For each of the days first..stop, where its period would begin and end if nothing cut it."""
    days, origin = np.arange(first, stop), np.datetime64(project.start, "D")
    if per == Period.DAY:
        return days, days + 1
    if per == Period.WEEK:
        begins = days - (days + project.start.weekday() - project.first_weekday) % 7
        return begins, begins + 7
    if per == Period.TOTAL:
        return np.full(len(days), first), np.full(len(days), stop)
    month, length = (origin + days).astype("M8[M]").astype(np.int64), _MONTHS[per]
    month -= (month - (0 if per == Period.YEAR else project.first_fiscal_month - 1)) % length
    edges = np.stack((month, month + length)).astype("M8[M]").astype("M8[D]")
    begins, ends = (edges - origin).astype(np.int64)
    return begins, ends


def _can_hold(resource: Resource, first: int, ends: Ints) -> bool:
    """Whether each of these periods is one of the resource's own, or overlaps none."""
    held = resource.period_end[first : first + len(ends)]
    if (first > 0 and resource.period_end[first - 1] > first) or (resource.soft and held.any()):
        return False
    mixed = (ends[1:] == ends[:-1]) & (held[1:] != held[:-1])
    return bool(((held == 0) | (held == ends)).all() and not mixed.any())


def _impose(
    resource: Resource, limit: Limit, first: int, ends: Ints, shares: Floats, mine_works: Flags
) -> None:
    days = np.arange(first, first + len(ends))
    resource.period_end[days] = ends
    opened = np.concatenate(([0], np.cumsum(mine_works)))
    floor = np.full(len(days), -UNLIMITED) if limit.minimum is None else limit.minimum * shares
    cap = np.full(len(days), UNLIMITED) if limit.maximum is None else limit.maximum * shares
    if limit.weight is not None:
        (cap if limit.minimum is None else floor)[:] = 0.0
    elif limit.balance is not None:
        given = limit.balance.opening - limit.balance.daily_draw * (opened[ends] - opened[first])
        floor, cap = floor - given, cap - given
    else:
        begins = first + np.searchsorted(ends, ends)
        floor[opened[ends] == opened[begins]] = -UNLIMITED
        if limit.quantity is None and limit.penalty is None:
            floor, cap = np.ceil(floor - 1e-9), np.floor(cap + 1e-9)
    tighter = cap < resource.cap[days]
    resource.cap[days[tighter]] = cap[tighter]
    resource.cap_limit[days[tighter]] = len(resource.limits)
    tighter = floor > resource.floor[days]
    resource.floor[days[tighter]] = floor[tighter]
    resource.floor_limit[days[tighter]] = len(resource.limits)
    resource.limits.append(limit)


def _amounts(network: Network, limit: Limit) -> Floats:
    columns, sections = network.columns, network.sections
    amount = columns.matching(limit.where).astype(float)
    if limit.weight is not None:
        edge = limit.maximum if limit.minimum is None else limit.minimum
        excess = columns.quantity(limit.quantity or "") - (edge or 0.0)
        amount *= columns.quantity(limit.weight) * excess
    elif limit.quantity is not None:
        amount *= columns.quantity(limit.quantity)
    if limit.balance is not None and limit.balance.less is not None:
        amount -= columns.quantity(limit.balance.less) * columns.matching(limit.balance.less_where)
    amount = network.by_section((amount != 0) * 1.0 if limit.holds_one_each else amount)
    if limit.balance is not None and limit.balance.in_whole_steps:
        is_last = np.diff(sections.head, append=-1) != 0
        amount *= np.where(amount > 0, is_last, sections.offset == 0)
        return amount
    if limit.shared_rate:
        # The checker allows a minute on each duration. It counts for least at the slowest pace.
        slowest = sections.duration * (1 + (sections.slack + 1) / np.maximum(sections.length, 1e-9))
        allowed = np.where(sections.slack, slowest, sections.duration)
        allowed /= allowed + (network.calendars.ticks_per_day > 1) + (allowed == 0)
        amount *= sections.share * allowed / limit.shared_rate
        return amount
    amount *= sections.length > 0 if limit.at_once else sections.share
    return amount


def in_service(network: Network, limit: Limit, purchase: str) -> Floats:
    """By section, how much it gives of a purchase that adds 1 to the limit."""
    amount = network.by_section(network.columns.quantity(purchase))
    return (amount != 0) * 1.0 if limit.at_once and not limit.shared_rate else amount


def by_machine(network: Network, pool: Resource, machines: Sequence[Machine]) -> Iterator[Resource]:
    """A kind's machines as a resource each. All its work uses each, until it is shared out."""
    work, limit = pool.amount > 0, pool.limits[0]
    for machine in machines:
        amount = np.zeros(network.size)
        amount[pool.users[work]] = pool.amount[work]
        if machine.purchase:
            amount -= in_service(network, limit, machine.purchase)
        users, cap = np.flatnonzero(amount), np.minimum(machine.caps, UNLIMITED)
        yield replace(pool, users=users, amount=amount[users], cap=cap)
