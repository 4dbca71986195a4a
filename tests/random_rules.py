"""Small random mines that mix every site rule."""

import datetime as dt
import random
from dataclasses import replace

from winze.model.project import (
    LAG_CALENDARS,
    Activity,
    Balance,
    Calendar,
    Cash,
    Group,
    GroupRule,
    Limit,
    Link,
    LinkType,
    Machines,
    MachineUse,
    Objective,
    Period,
    Practice,
    Price,
    Project,
)
from winze.model.rules.purchases import Purchase, with_purchases
from winze.model.rules.validation import validate

FORMULAS = (
    "Base + T * Grade * gold / 4",
    "if(Grade > 3, T * gold, -20) + Base",
    "max(Base, T * (gold - [haul cost])) - abs(S) ^ 2",
)


def random_site(seed, *, size=4, days=7, unit=1.0):
    """A valid project whose times are multiples of `unit`. Most have a schedule; some do not."""
    dice = _Dice(seed, days, unit)
    while validate(project := _site(dice, size)):
        pass  # such as a fixed start on a closed day
    return project


def with_working_lags(project, seed):
    """The site with a lag on most links, most of which run on a calendar."""
    dice = _Dice(seed, project.horizon_days, 1.0)
    links = [
        replace(link, lag_days=dice.time(-2, 2), calendar=dice.choice(LAG_CALENDARS))
        if link.max_lag_days is None and dice.chance(0.8)
        else link
        for link in project.links
    ]
    changed = replace(
        project, links=tuple(links), calendars=(*project.calendars, _calendar(dice, "Lags"))
    )
    return project if validate(changed) else changed


def paced_site(seed, *, unit=1.0, size=3, days=None):
    """A smaller site with ranges of pace, and perhaps machines, practice and a purchase."""
    site = random_site(seed, size=size, days=days or (6 if unit == 1 else 3), unit=unit)
    dice = _Dice(seed, site.horizon_days, unit)
    site = with_working_lags(site, seed) if unit == 1 and dice.chance(0.2) else site
    activities = [
        replace(a, max_duration_days=_slowest(dice, a))
        if a.duration_days and dice.chance(0.7)
        else a
        for a in site.activities
    ]
    fleet = [limit for _ in dice.count(2, 3) for limit in _machines(dice)]
    practice = [_practice(dice, f"P{k}") for k in dice.count(3, 2, 1)]
    limits = (*site.limits[: 1 if fleet else None], *fleet)
    paced = replace(site, activities=tuple(activities), limits=limits, practice=tuple(practice))
    if fleet and dice.chance(0.25):
        capital, cost = dice.randint(0, 20), dice.randint(0, 100)
        rig = Purchase(name="New rig", limit="Rig", capital=capital, monthly_cost=cost)
        paced = with_purchases(paced, [rig])
    return site if validate(paced) else paced


def _slowest(dice, activity):
    if activity.sections > 1:
        return 2 * activity.duration_days
    return activity.duration_days + dice.unit * dice.randint(1, 3)


def _machines(dice):
    use = dice.choice([MachineUse.SHARE] * 3 + [MachineUse.HOLD])
    rate = dice.choice([2, 3, 5]) if use == MachineUse.SHARE else None
    kind = Limit(
        name="Rig",
        quantity="T" if rate else dice.choice([None, "Rig"]),
        where=dice.where(0.2) or (("Type", frozenset("DS")),),
        per=Period.AT_ONCE,
        maximum=dice.randint(1, 3),
        machines=Machines(use=use, rate=rate),
    )
    day = dice.randrange(dice.days - 1)
    later = replace(kind, first_day=day + 1, maximum=dice.randint(0, 3))
    return [replace(kind, last_day=day), later] if dice.chance(0.3) else [kind]


def _practice(dice, name):
    rule = Practice(name=name, first=dice.where(0.3), then=dice.where(0.3))
    if dice.chance(0.7):
        penalty = dice.sometimes(0.6, dice.choice([2, 30]))
        return replace(rule, within_days=dice.time(0, 1), penalty=penalty)
    day = dice.randrange(dice.days)
    return replace(rule, ahead=1, first_day=day, last_day=day, penalty=dice.sometimes(0.7, 20))


class _Dice(random.Random):
    def __init__(self, seed, days, unit):
        super().__init__(seed)
        self.days, self.unit = days, unit

    def chance(self, probability):
        return self.random() < probability

    def sometimes(self, probability, value, otherwise=None):
        return value if self.chance(probability) else otherwise

    def count(self, *weights):
        """A range of 0, 1, 2... with these odds."""
        return range(self.choices(range(len(weights)), weights)[0])

    def time(self, low, high):
        return self.unit * self.randint(round(low / self.unit), round(high / self.unit))

    def where(self, probability):
        column, values = self.choice([("Zone", "XY"), ("Type", "DS")])
        return self.sometimes(probability, ((column, frozenset(self.choice(values))),), ())

    def dates(self, probability):
        first, last = sorted(self.randint(0, self.days) for _ in range(2))
        return {
            "first_day": self.sometimes(probability, first),
            "last_day": self.sometimes(probability, last),
        }


def _site(dice, size):
    objective = dice.choices(list(Objective), (5, 1.5, 1.5, 1.5))[0]
    activities = [_activity(dice, f"A{k}") for k in range(size)]
    limits = [_limit(dice, f"L{k}") for k in dice.count(1, 4, 4, 2)]
    if objective == Objective.MAKESPAN:
        for k in {size - 1, dice.randrange(size)}:
            activities[k] = replace(activities[k], mandatory=True)
    if objective == Objective.DEVIATION:
        limits.append(_target(dice))
    links, ids = _links(dice, activities), [activity.id for activity in activities]
    groups = [
        Group(name=f"G{k}", rule=dice.choice(list(GroupRule)), members=tuple(members))
        for k in dice.count(6, 3, 1)
        for members in [dice.sample(ids, min(dice.randint(2, 3), size))]
    ]
    formula = dice.sometimes(0.35, dice.choice(FORMULAS))
    dice.shuffle(activities)
    # A month ends inside the horizon, and with it often a quarter or either kind of year.
    new_month = dt.date(dice.randint(2027, 2033), dice.choice([1, 1, 1, 2, 7]), 1)
    return Project(
        name="Random site",
        start=new_month - dt.timedelta(dice.randint(1, max(dice.days - 1, 1))),
        horizon_days=dice.days,
        discount_rate=dice.choice([0, 0.1, 0.5, 0.9]),
        days_per_year=max(dice.days // 2, 1),
        activities=tuple(activities),
        links=tuple(links),
        limits=tuple(limits),
        calendars=tuple(_calendar(dice, f"C{k}") for k in dice.count(5, 4, 2)),
        groups=tuple(groups),
        value_formula=formula,
        prices=_prices(dice) if formula else (),
        cash=dice.choice(list(Cash)),
        daily_cost=dice.sometimes(0.25, dice.randint(1, 12), 0),
        objective=objective,
        objective_quantity=dice.choice("TTS") if objective == Objective.QUANTITY else None,
        first_weekday=dice.randrange(7),
        first_fiscal_month=dice.choice([new_month.month, new_month.month, 4, 11]),
    )


def _activity(dice, id_):
    days, unit, longest = dice.days, dice.unit, max(min(3, dice.days // 2), 1)
    duration = dice.time(0, longest) if dice.chance(0.5) else dice.time(unit, min(2, longest))
    section = None
    if duration >= 2 * unit and dice.chance(0.35):
        if dice.chance(0.2) and duration + 2 * unit < days:
            duration += 2 * unit  # long enough for a last section with a remainder
        # At most three sections, or the ways to pause would swamp a brute force.
        steps = round(duration / unit)
        section = unit * dice.randint(steps // 4 + 1, steps // 2)
    value = dice.randint(-50, 100)
    return Activity(
        id=id_,
        duration_days=duration,
        value=value,
        mandatory=dice.chance(0.12),
        fixed_start=dice.sometimes(0.04, dice.time(0, max(days - 3, 0))),
        earliest_start=dice.sometimes(0.12, dice.time(0, days / 2)),
        deadline=dice.sometimes(0.15, dice.time(days / 3, days)),
        section_days=section,
        attributes={"Zone": dice.choice(["X", "X", "Y", "Y", ""]), "Type": dice.choice("DS")},
        quantities={
            "T": dice.choice([0, 2, 3, 4, 6, 7.3]),
            "S": dice.randint(-3, 5),
            "Grade": dice.choice([0, 1, 2.5, 4, 6, 9]),
            "Rig": dice.choice([0, 0.25, 0.5, 0.5, 1]),
            "Base": value,
        },
    )


def _links(dice, activities):
    links = []
    for k, then in enumerate(activities):
        if k > 1 and dice.chance(0.2):
            ways = dice.sample(activities[:k], dice.randint(2, min(k, 3)))
            links += [_link(dice, first, then, any_of="way in") for first in ways]
        for first in activities[:k]:
            if dice.chance(1.5 / (len(activities) + 1)):
                links += [_link(dice, first, then) for _ in dice.count(0, 6, 1)]
    return links


def _link(dice, first, then, any_of=""):
    lag, share = dice.sometimes(0.4, dice.time(-2, 2), 0), 0
    kind = dice.choice([*LinkType, LinkType.FS])
    if first.duration_days and dice.chance(0.3):
        # The tied moment is mostly inside the predecessor, and now and then to either side of it.
        tied = dice.time(-dice.unit, first.duration_days + dice.unit)
        share = tied / first.duration_days - (kind[0] == "F")
    most = lag + round(share * first.duration_days / dice.unit) * dice.unit + dice.time(0, 2)
    return Link(
        predecessor=first.id,
        successor=then.id,
        type=kind,
        lag_days=lag,
        lag_share=share,
        max_lag_days=None if any_of else dice.sometimes(0.2, most),
        any_of=any_of,
        must_follow=not any_of and dice.chance(0.15),
    )


def _limit(dice, name):
    kind = dice.choice([_total, _total, _at_once, _at_once, _blend, _balance])
    soft = dice.chance(0.35)
    fields = {"per": _period(dice), "where": dice.where(0.25), **dice.dates(0.3)}
    # Hard floors are rare, as most of them leave no schedule.
    fields |= kind(dice, fields["per"], floor=dice.chance(0.6 if soft else 0.2))
    return Limit(
        name=name,
        each=dice.sometimes(0.2, dice.choice(["Zone", "Type"])),
        penalty=dice.choice([0.5, 2, 7, 30]) if soft else None,
        **fields,
    )


def _period(dice):
    return dice.choice([Period.DAY, *(per for per in Period if per != Period.AT_ONCE)])


def _band(dice, low, high, floor):
    return {"minimum": low if floor else None, "maximum": dice.sometimes(0.4 * floor, None, high)}


def _total(dice, per, floor):
    most = dice.randint(2, 6 if per == Period.DAY else 12)
    quantity, least = dice.choice("TTTS"), dice.randint(1, 2)
    return {"quantity": quantity, **_band(dice, _whole(per, least), _whole(per, most), floor)}


def _whole(per, amount):
    """The limit of which three days have about this amount as their share."""
    thirds = {Period.DAY: 1, Period.TOTAL: 1, Period.WEEK: 2, Period.MONTH: 10, Period.QUARTER: 30}
    return amount * thirds.get(per, 120)


def _at_once(dice, per, floor):
    if dice.chance(0.5):
        return {"quantity": None, **_band(dice, 1, dice.choice([1, 1, 2]), floor)}
    band = _band(dice, dice.choice([0.25, 0.5]), dice.choice([0.5, 0.75, 1, 1]), floor)
    return {"quantity": "Rig", "per": Period.AT_ONCE, **band}


def _blend(dice, per, floor):
    band = _band(dice, dice.choice([2, 3, 4]), dice.choice([4, 5, 7]), floor or dice.chance(0.5))
    return {"quantity": "Grade", "weight": "T", **band}


def _balance(dice, per, floor):
    less = dice.sometimes(0.7, dice.choice("TS"))
    balance = Balance(
        opening=dice.randint(0, 4),
        less=less,
        less_where=dice.where(0.8) if less else (),
        daily_draw=dice.sometimes(0.4, dice.choice([0.5, 1]), 0),
    )
    band = _band(dice, dice.choice([0, 0, 1]), dice.randint(4, 9), floor or dice.chance(0.6))
    return {"quantity": dice.choice("TTS"), "where": dice.where(0.7), "balance": balance, **band}


def _target(dice):
    per = _period(dice)
    tonnes = dice.randint(1, 3 if per == Period.DAY else 9)
    band = dict.fromkeys(("minimum", "maximum"), _whole(per, tonnes))
    return Limit(name="Target", quantity="T", per=per, penalty=100 / tonnes, **band)


def _calendar(dice, name):
    if dice.chance(0.4):
        first = dice.randrange(dice.days)
        shutdown = {"first_day": first, "last_day": first + dice.choice([0, 0, 1])}
        return Calendar(name=name, where=dice.where(0.4), **shutdown)
    weekdays = frozenset(dice.sample(range(7), dice.randint(5, 6)))
    return Calendar(name=name, weekdays=weekdays, where=dice.where(0.5), **dice.dates(0.15))


def _prices(dice):
    changes = {dice.randint(1, dice.days) for _ in dice.count(1, 3, 2)}
    gold = [
        Price(name="Gold", value=dice.randint(1, 15), first_day=day)
        for day in (dice.choice([0, -3]), *sorted(changes))
    ]
    return *gold, Price(name="Haul Cost", value=dice.randint(0, 5))
