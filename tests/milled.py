"""Small mines with a mill, to work by hand, and one that is drawn from a seed."""

import random
from dataclasses import replace

from tests.model.mines import mine, where
from winze.model.project import (
    Activity,
    Basis,
    CostLine,
    Destination,
    DestinationKind,
    LineKind,
    Link,
    Material,
    Metal,
    Price,
    Schedule,
)

PLANT, PILE, DUMP = DestinationKind
GOLD = Metal(name="Gold", quantity="Ore", grade="Grade", unit="g", price=10)
TIP = Destination(name="Tip", kind=DUMP)


def stope(id_, days, ore, grade, **more):
    return Activity(id=id_, duration_days=days, quantities={"Ore": ore, "Grade": grade}, **more)


def mill(most=None, **more):
    return Destination(name="Mill", kind=PLANT, maximum=most, **more)


def pad(most=None, **more):
    return Destination(name="Pad", kind=PILE, maximum=most, **more)


def milled(activities, *places, **more):
    """January to March, undiscounted. A unit of ore earns ten times its grade at the mill."""
    material = Material(quantity="Ore", destinations=places)
    return mine(*activities, **{"metals": (GOLD,), "material": material, "discount_rate": 0} | more)


def per(name, rate, column, **more):
    return CostLine(name=name, rate=rate, basis=Basis.QUANTITY, of=column, **more)


def drawn_site(seed, *places):
    """Drives and stopes with cost lines and no Value, and a plan that keeps its links."""
    dice, activities, links, starts = random.Random(seed), [], [], {}
    for n in range(12):
        amounts = {"Metres": dice.randint(20, 60), "Ore": 0, "Grade": 0}
        drive = Activity(id=f"D{n}", duration_days=dice.randint(4, 9), quantities=amounts)
        own = stope(f"S{n}", dice.randint(8, 25), dice.randint(300, 900), dice.randint(5, 70) / 10)
        own = replace(own, quantities={"Metres": 0, **own.quantities})
        activities += [
            replace(drive, attributes={"Type": "DRIVE"}),
            replace(own, attributes={"Type": "STOPE"}),
        ]
        links.append(Link(predecessor=drive.id, successor=own.id))
        starts[drive.id] = day = dice.randint(0, 130)
        starts[own.id] = day + drive.duration_days + dice.randint(0, 5)
    costs = (
        CostLine(name="Royalty", kind=LineKind.ROYALTY, rate=0.035, basis=Basis.REVENUE),
        per("Development", 50, "Metres", kind=LineKind.CAPITAL, where=where(Type="DRIVE")),
        per("Stoping", 6, "Ore"),
        per("Milling", 9, "Ore", at=("Mill",) * bool(places)),
        CostLine(name="Overheads", rate=40, basis=Basis.DAY),
    )
    project = mine(
        *activities,
        links=tuple(links),
        horizon_days=243,
        costs=costs,
        metals=(replace(GOLD, recovery=0.9, price="Au"),),
        prices=(Price(name="Au", value=10), Price(name="Au", value=12, first_day=90)),
        material=Material(quantity="Ore", destinations=places) if places else None,
    )
    return project, Schedule(starts)
