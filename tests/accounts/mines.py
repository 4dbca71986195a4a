"""Small mines with lines of cost, metals and material."""

import random
from dataclasses import replace

from tests.model.mines import job, mine, where
from winze.model.project import (
    Basis,
    CostLine,
    Destination,
    DestinationKind,
    LineKind,
    Material,
    Metal,
    Period,
    Price,
)

OUNCE = 31.1034768
MILL = Destination(name="Mill", kind=DestinationKind.PLANT, maximum=1000)
PILE = Destination(name="Pile", kind=DestinationKind.STOCKPILE)
DUMP = Destination(name="Dump", kind=DestinationKind.DUMP)


def work(id_, kind, days, ore=0, grade=0, metres=0):
    """The grade is in ounces a tonne, so that sums are round."""
    quantities = {"Ore Tonnes": ore, "Au (g/t)": grade * OUNCE, "Cu (%)": 1, "Metres": metres}
    return job(id_, days, quantities=quantities, attributes={"Type": kind})


def per(name, rate, of, **more):
    return CostLine(name=name, rate=rate, basis=Basis.QUANTITY, of=of, **more)


GOLD_MINE = mine(
    work("DECLINE", "DECLINE", 10, metres=20),
    work("DRIVE", "DRIVE", 10, 200, 0.1, metres=10),
    work("RICH", "STOPE", 10, 600, 0.4),
    work("FAIR", "STOPE", 10, 700, 0.2),
    discount_rate=0.0,
    currency="$",
    costs=(
        per("Decline", 500, "Metres", where=where(Type="DECLINE"), kind=LineKind.CAPITAL),
        per("Mining", 20, "Ore Tonnes"),
        per("Milling", 30, "Ore Tonnes", at=("Mill",)),
        per("Rehandle", 1, "Ore Tonnes", at=("Pile",)),
    ),
    metals=(
        Metal(
            name="Copper",
            quantity="Ore Tonnes",
            grade="Cu (%)",
            grade_unit="%",
            unit="t",
            price=900,
        ),
        Metal(name="Gold", quantity="Ore Tonnes", grade="Au (g/t)", recovery=0.9, price=1000),
    ),
    material=Material(quantity="Ore Tonnes", destinations=(MILL, PILE, DUMP)),
)


def with_accounts(project, seed):
    """Any project, with random lines of every kind and, more often than not, material."""
    dice, horizon = random.Random(seed), project.horizon_days
    activities = tuple(
        replace(a, quantities={**a.quantities, "Ore": dice.choice([0, 5, 9]), "G": dice.random()})
        for a in project.activities
    )
    costs = [
        per("Mining", 2, "Ore"),
        per("Mining", 3, "Ore", first_day=dice.randrange(horizon)),
        CostLine(name="Set-up", rate=4, kind=LineKind.CAPITAL),
        CostLine(name="Royalty", rate=0.05, basis=Basis.REVENUE, kind=LineKind.ROYALTY),
        CostLine(name="Camp", rate=30, basis=dice.choice([Basis.DAY, Basis.MONTH, Basis.YEAR])),
        CostLine(name="Shaft", rate=50, basis=Basis.ONCE, first_day=dice.randrange(horizon)),
    ]
    stock = job("Stock", 0, quantities={"Ore": 6, "G": 0.5})
    places = (
        replace(MILL, maximum=dice.choice([4, 12]), value=-8),
        replace(PILE, value=-0.5, opening=dice.choice([None, stock])),
        DUMP,
    )
    material = Material(
        quantity="Ore", per=dice.choice([Period.WEEK, Period.DAY]), destinations=places
    )
    prices = Price(name="tin", value=5000), Price(name="tin", value=9000, first_day=4)
    return replace(
        project,
        activities=activities,
        costs=tuple(costs),
        prices=(*project.prices, *prices),
        metals=(
            Metal(name="Tin", quantity="Ore", grade="G", grade_unit="%", unit="t", price="tin"),
        ),
        material=dice.choice([None, material, material]),
        tax_rate=0.3,
    )
