"""The limits of the mine with every rule. Each is scaled from its five, or its reserves."""

import datetime as dt

from benchmarks.mines.sample import DAYS_PER_MONTH, STOPES, Row, Sample, of_types, total

_RAMP_UP_DAYS = 185  # the floors begin with the month in which this day falls
_STEADY_SHARE = 0.65  # of the horizon; the floors end before the reserves run low
_METRES_PER_JUMBO = 8.0  # a day: four headings at 2 m
_FIRST_STOPE_DAYS = 90
_ORE = "Ore Tonnes"


def site_limits(mine: Sample) -> list[Row]:
    """The sample's own, and one or more of every other kind."""
    return [*mine.limits, *_equipment(mine), *_by_period(mine), *_production(mine)]


def _limit(name: str, quantity: str, per: str, **cells: float | str | dt.date) -> Row:
    row = {"Name": name, "Quantity": quantity, "Per": per}
    for key, cell in cells.items():
        text = f"{float(f'{cell:.3g}'):.10g}" if isinstance(cell, float) else str(cell)
        row[key.replace("_", " ").title()] = text
    return row


def _equipment(mine: Sample) -> list[Row]:
    jumbos = round(mine.caps["Development"] / _METRES_PER_JUMBO)
    drills = round(mine.caps["Mill"] / 2000)
    return [
        _limit("Jumbos", "Jumbos", "at once", max=jumbos),
        _limit("Production drills", "count", "at once", where="Type=DRILLING", max=drills),
        _limit("Air", "Air", "at once", each="Zone", max=25 * jumbos),
    ]


def _by_period(mine: Sample) -> list[Row]:
    haulage, mill, paste = (mine.caps[name] for name in ("Haulage", "Mill", "Paste plant"))
    rebuild = {"from": mine.date(0.4 * mine.horizon), "to": mine.date(0.4 * mine.horizon + 20)}
    rock = total(mine.of_type("ROCK-FILL"), "Tonnes")
    return [
        _limit("Weekly advance", "Metres", "week", max=5.6 * mine.caps["Development"]),
        _limit("Cement", "Tonnes", "quarter", where="Type=PASTE-FILL", max=0.45 * paste * 91),
        _limit("Haulage contract", "Tonnes", "fiscal year", max=0.8 * haulage * 365),
        _limit("Ore pass", _ORE, "month", each="Level", max=0.5 * mill * DAYS_PER_MONTH),
        _limit("Hoist rebuild", "Tonnes", "day", max=0.55 * haulage, **rebuild),
        _limit("Rock fill permit", "Tonnes", "total", where="Type=ROCK-FILL", max=0.9 * rock),
    ]


def _production(mine: Sample) -> list[Row]:
    """Floors, the blend and the balances."""
    mill, stopes = mine.caps["Mill"], mine.of_type(*STOPES)
    mean_rate = total(mine.activities.values(), _ORE) / mine.horizon
    floor = min(0.5 * mill, 0.6 * mean_rate)
    first = mine.date(_RAMP_UP_DAYS).replace(day=1)
    last = _month_end(max(mine.date(_STEADY_SHARE * mine.horizon), first + dt.timedelta(days=31)))
    steady = {"from": first, "to": last}
    # In its first year the mill takes only the floor, and the rest piles up.
    commissioned = min(last, _month_end(first + dt.timedelta(days=350)))
    mined = 0.7 * mill * ((commissioned - mine.start).days - _FIRST_STOPE_DAYS / 2)
    room = mined - floor * (commissioned - first).days
    stock = {"balance": "yes", "less": _ORE, "less_where": of_types(STOPES)}
    waste = {"balance": "yes", "less": "Tonnes", "less_where": "Type=ROCK-FILL"}
    pile: dict[str, float | str | dt.date] = {
        "balance": "yes",
        "draw": floor,
        "from": first,
        "to": commissioned,
    }
    one_stope = total(stopes, _ORE) / len(stopes)
    return [
        _limit("Contract feed", _ORE, "month", min=floor * DAYS_PER_MONTH, **steady),
        _limit("Budget feed", _ORE, "month", min=0.8 * mill * DAYS_PER_MONTH, penalty=15, **steady),
        _limit(
            "Head grade", "Grade", "month", weighted_by=_ORE, min=4.5, max=7.5, **{"from": first}
        ),
        _limit("Drilled stock", "Drilled Tonnes", "month", min=one_stope, **stock, **steady),
        _limit("Waste for rock fill", "Waste Tonnes", "month", min=0, opening=10_000, **waste),
        _limit("Ore stockpile", _ORE, "month", min=0, max=room, **pile),
    ]


def _month_end(day: dt.date) -> dt.date:
    return (day.replace(day=28) + dt.timedelta(days=4)).replace(day=1) - dt.timedelta(days=1)
