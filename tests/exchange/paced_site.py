"""A small levelled site in feet and weeks, whose names are unlike those of any sample."""

import datetime as dt
import random
from collections import defaultdict

from tests.exchange.deswik import schedule_file

HEADER = (
    "ID,Name,Start,Finish,Outline Level,Is Summary,Activity Type,Advance,Ore Tonnes,Profit,"
    "DrivingProperty,Rate,Duration,Actual Start,% Complete,Minimum Rate,Maximum Rate,"
    "ResourceAssignmentDetails"
)
# By type: its column, its unit, its least and greatest rate, its machines and their rate.
WORK = {
    "Haulage": ("Advance", "ft/w", 30, 90, "Boomer", 2, 200),
    "Sill": ("Advance", "ft/w", 30, 90, "Boomer", 2, 200),
    "Ring drilling": ("", "", 0, 0, "Simba", 1, 0),
    "Longhole stope": ("Ore Tonnes", "t/d", 200, 800, "Scoop", 1, 1000),
}
START = dt.datetime(2027, 3, 1)


def network(chance, panels):
    """Each piece of work with its type and its predecessor. Sills turn off one haulage."""
    for panel in range(panels):
        yield f"H{panel}", "Haulage", f"H{panel - 1}" if panel else None
        last = f"H{panel}"
        for cut in range(chance.randint(2, 4)):
            yield f"C{panel}.{cut}", "Sill", last
            last = f"C{panel}.{cut}"
        yield f"D{panel}", "Ring drilling", last
        yield f"S{panel}", "Longhole stope", f"D{panel}"


def site(seed, panels=8, done=None):
    """Its schedule file. With `done`, the first haulage is under way by that percentage."""
    chance, rows, links = random.Random(seed), [], []
    ends, free = {None: START}, defaultdict(lambda: START)
    for id_, kind, before in network(chance, panels):
        column, unit, least, most, machine, count, speed = WORK[kind]
        amount = chance.randint(60, 120) if column == "Advance" else chance.randint(15_000, 25_000)
        rate = chance.choice([most, most, (least + most) / 2])
        days = amount / rate * (7 if unit == "ft/w" else 1) if column else 4
        hours = round(24 * days, 1)
        name = min((f"{machine} #{k + 1}" for k in range(count)), key=free.__getitem__)
        start = max(ends[before], free[name])
        ends[id_] = free[name] = start + dt.timedelta(minutes=round(60 * hours))
        amounts = [amount * (column == each) for each in ("Advance", "Ore Tonnes")]
        rates = [f"{figure:g}{unit}" if column else "" for figure in (rate, least, most)]
        given = f"E:{rate / speed:g}@{speed}/{unit[-1]}" if column else "R:1"
        progress = [f"{start:%F %R}", done] if done and id_ == "H0" else ["", 0]
        cells = (
            *(id_, kind, f"{start:%F %R}", f"{ends[id_]:%F %R}", 0, 0, kind, *amounts),
            *(amounts[1] * 90 - amounts[0] * 900, column, rates[0], f"{hours}h", *progress),
            *(*rates[1:], f"{name}:{given}:<None>:<None>"),
        )
        rows.append(",".join(map(str, cells)))
        links += [f"{before},{id_},FS,Default,0mi"] * bool(before)
    return schedule_file(HEADER, *rows, links=links)
