"""Prices that are given for one run, in place of those in the project's files."""

from collections.abc import Iterator, Mapping, Sequence

from winze.model.findings import Finding
from winze.model.project import Price
from winze.model.spelling import closest, fold, listed, suggest
from winze.model.validation.common import MAX_AMOUNT, usable


def changed_prices(prices: Sequence[Price], changes: Mapping[str, float]) -> tuple[Price, ...]:
    """Each changed price holds one figure through the whole horizon. Faulty changes do nothing."""
    figures = {fold(str(name)): new for name, new in changes.items() if usable(new, MAX_AMOUNT)}
    names = {fold(price.name): price.name for price in prices}
    return (
        *(price for price in prices if fold(price.name) not in figures),
        *(Price(name=names[key], value=float(figures[key])) for key in names if key in figures),
    )


def change_faults(prices: Sequence[Price], changes: Mapping[str, float]) -> Iterator[Finding]:
    names = {fold(price.name): price.name for price in prices}
    known = list(names.values())
    for name, figure in changes.items():
        if fold(str(name)) not in names:
            remedy = "Name it under [prices] in the project file, and use it in the value formula"
            if known:
                remedy = suggest(closest(str(name), known), f"Choose among {listed(known)}")
            problem = f"The project has no price {name!r} to change"
            yield Finding(code="unknown-price", problem=problem, remedy=remedy)
        elif not usable(figure, MAX_AMOUNT):
            problem = f"The price {name} cannot be {figure!r}"
            yield Finding(code="bad-option", problem=problem, remedy="Give a number, such as 2600")
