"""Plants, stockpiles, dumps and cost lines for the small random mines."""

import random
from dataclasses import replace

from winze.model.project import (
    Activity,
    Basis,
    CostLine,
    Destination,
    DestinationKind,
    LineKind,
    Material,
    Period,
)

PLANT, PILE, DUMP = DestinationKind


def with_material(site, seed):
    """The site's `T` must go somewhere. A period is a day, or what is left of a month."""
    dice = random.Random(seed)

    def sometimes(chance, value, otherwise=None):
        return value if dice.random() < chance else otherwise

    def zone():
        return sometimes(0.3, (("Zone", frozenset(dice.choice("XY"))),), ())

    mill = Destination(
        name="Mill",
        kind=PLANT,
        value=dice.choice(["Grade * 6 - 10", "Grade * 3", 8]),
        maximum=dice.choice([1, 2, 3, 5]),
    )
    places = [mill]
    if dice.random() < 0.25:
        places[0] = replace(mill, grade="Grade", **{dice.choice(["min_grade", "max_grade"]): 3})
    if dice.random() < 0.2:
        day = dice.randrange(site.horizon_days)
        places.append(replace(places[0], first_day=day, maximum=4, minimum=sometimes(0.3, 0.5)))
    if dice.random() < 0.25:
        places.append(Destination(name="Leach", kind=PLANT, where=zone(), value="Grade", maximum=2))
    for name in ("ROM", "Low")[: dice.choice([0, 1, 1, 1, 2])]:
        stock = Activity(id=name, duration_days=0, quantities={"T": 2, "Grade": dice.randint(0, 9)})
        size, opening = dice.choice([2, 4, 20, None]), sometimes(0.3, stock)
        cost = -dice.randint(0, 2)
        places.append(
            Destination(
                name=name, kind=PILE, where=zone(), value=cost, maximum=size, opening=opening
            )
        )
    if dice.random() < 0.65:
        places.append(Destination(name="Dump", kind=DUMP, value=-dice.randint(0, 1)))
    per = dice.choice([Period.DAY, Period.DAY, Period.MONTH])
    if per == Period.MONTH:
        places = [
            replace(p, maximum=p.maximum * 30) if p.maximum and p.kind != PILE else p
            for p in places
        ]
    day = dice.randrange(site.horizon_days)
    lines = (
        CostLine(
            name="Sales", kind=LineKind.REVENUE, rate=2, basis=Basis.QUANTITY, of="T", first_day=day
        ),
        CostLine(name="Haulage", rate=3, basis=Basis.QUANTITY, of="T", where=zone()),
        CostLine(name="Overheads", rate=4, basis=Basis.DAY, last_day=sometimes(0.5, day)),
        CostLine(name="Plant", kind=LineKind.CAPITAL, rate=30, basis=Basis.ONCE, first_day=day),
    )
    return replace(
        site,
        limits=site.limits[-1:],
        costs=tuple(line for line in lines if dice.random() < 0.3),
        material=Material(quantity="T", per=per, destinations=tuple(places)),
    )
