"""The cash of ../shared/site/SITE.md, worked out apart from winze, from the files that it writes.

    python tests/accounts/plain_site.py PROJECT_FOLDER RESULT_FOLDER

It takes the site to start on 1 January 2027, and the cash of work to fall at its finish. Ore earns
at the end of the month in which it is milled, and rehandling is paid as ore goes onto a pile.
The plant is named Mill, and a dump has that word in its name.
"""

import calendar
import csv
import datetime as dt
import sys
from collections import Counter, defaultdict
from pathlib import Path

START, DAY = dt.datetime(2027, 1, 1), dt.timedelta(days=1)
PER_METRE = {"DECLINE": 7500, "ACCESS": 6000, "FOOTWALL": 5200, "CROSSCUT": 4600, "ORE-DRIVE": 4600}
PER_TONNE = {"CUT-FILL": 70, "STOPE-MINING": 42, "FLOOR-PULL": 42, "UP-HOLE": 42}
PER_CUBIC_METRE = {"PASTE-FILL": 40, "ROCK-FILL": 10}
EACH = {"VENT-RAISE": 140_000, "SLOT-RAISE": 60_000, "SUPPORT": 35_000}
CAPITAL_WORK = "DECLINE", "VENT-RAISE"


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def figure(row, column):
    return float(row.get(column) or 0)


def next_month(moment):
    return (moment.replace(day=1) + 32 * DAY).replace(day=1, hour=0, minute=0)


def finishes(work, schedule):
    """By ID. A bare date is the last day worked, but for the day on which a jumbo is bought."""
    ends = {}
    for row in schedule:
        lasts = row["ID"] in work or " from " in row["ID"]
        end = dt.datetime.fromisoformat(row["Finish"]) + DAY * (lasts and len(row["Finish"]) == 10)
        ends[row["ID"]] = max(end, ends.get(row["ID"], START))
    return ends


def mining(work, ends):
    """Each payment as its moment, its kind and its amount. An ID that is no work is the jumbo's."""
    for id_, end in ends.items():
        if (row := work.get(id_)) is None:
            yield (end, "operating", -90_000) if " from " in id_ else (end, "capital", -1_800_000)
            continue
        kind, tonnes = row["Type"], figure(row, "Tonnes")
        cost = PER_METRE.get(kind, 0) * figure(row, "Metres") + PER_TONNE.get(kind, 0) * tonnes
        cost += PER_CUBIC_METRE.get(kind, 0) * figure(row, "Fill m3") + EACH.get(kind, 0)
        yield end, "capital" if kind in CAPITAL_WORK else "operating", -cost
        haulage = 3 + 0.012 * max(1500 - figure(row, "Z"), 0)
        yield end, "operating", -38 * figure(row, "Drill Metres") - haulage * tonnes


def milling(work, flows):
    """A lot is its tonnes and their grams of gold and tonnes of copper."""
    is_pile, piles = {row["From"] for row in flows} - work.keys(), defaultdict(Counter)
    is_pile |= {
        row["To"] for row in flows if row["To"] != "Mill" and "dump" not in row["To"].lower()
    }
    for first in sorted({row["Period Start"] for row in flows}):
        month, opening = dt.datetime.fromisoformat(first), {k: piles[k].copy() for k in is_pile}
        gold = {2027: 2400, 2028: 2300}.get(month.year, 2200)
        for row in (row for row in flows if row["Period Start"] == first):
            tonnes, source = figure(row, "Amount"), row["From"]
            if source in is_pile:
                lot = {k: x * tonnes / opening[source]["ore"] for k, x in opening[source].items()}
                piles[source].subtract(lot)
            else:
                au, cu = figure(work[source], "Au (g/t)"), figure(work[source], "Cu (%)")
                lot = {"ore": tonnes, "gold": tonnes * au, "copper": tonnes * cu / 100}
            if row["To"] in is_pile:
                piles[row["To"]].update(lot)
                yield next_month(month), "operating", -2.5 * tonnes
            elif row["To"] == "Mill":
                revenue = lot["gold"] / 31.1034768 * 0.92 * gold + lot["copper"] * 0.85 * 9000
                yield next_month(month), "revenue", revenue
                yield next_month(month), "royalty", -0.035 * revenue
                yield next_month(month), "operating", -34 * tonnes


def overheads(close):
    day = START
    while day < close:
        share = min((close - day) / DAY, 1) / calendar.monthrange(day.year, day.month)[1]
        day += DAY
        yield day, "operating", -3_000_000 * share


def tax(payments, close):
    """Capital that is left when the mine closes is written off then."""
    profit, capital, losses, last = Counter(), Counter(), 0.0, year_of(close)
    for moment, kind, amount in payments:
        (capital if kind == "capital" else profit)[year_of(moment)] += amount
    for year in range(START.year, last + 1):
        taxable = profit[year] - losses
        for spent_in in range(max(year - 4, START.year), year + 1):
            fifths = 5 - (year - spent_in) if year == last else 1
            taxable += capital[spent_in] * fifths / 5
        losses = max(-taxable, 0)
        final = max(moment for moment, _, amount in payments if amount)
        due = min(dt.datetime(year + 1, 1, 1), START + -((START - final) // DAY) * DAY)
        yield due, "tax", -0.3 * max(taxable, 0)


def year_of(moment):
    """What is paid at midnight belongs to the day that ends."""
    return max(moment - dt.timedelta(seconds=1), START).year


def accounts(project_folder, result_folder):
    """The cash by year and kind, and the NPVs before and after tax."""
    work = {row["ID"]: row for row in rows(Path(project_folder, "activities.csv"))}
    ends = finishes(work, rows(Path(result_folder, "schedule.csv")))
    flows = rows(Path(result_folder, "flows.csv"))
    draws = (row["Period Start"] for row in flows if row["From"] not in work)
    close = max(*ends.values(), *(next_month(dt.datetime.fromisoformat(day)) for day in draws))
    payments = [*mining(work, ends), *milling(work, flows), *overheads(close)]
    payments.append((dt.datetime(2027, 6, 1), "capital", -25_000_000))
    payments += list(tax(payments, close))
    cash, worth = Counter(), Counter()
    for moment, kind, amount in payments:
        cash[year_of(moment), kind] += amount
        worth[kind] += amount * 1.08 ** (-(moment - START) / DAY / 365)
    return dict(cash), worth.total() - worth["tax"], worth.total()


if __name__ == "__main__":
    by_year, before, after = accounts(*sys.argv[1:])
    for (year, kind), amount in sorted(by_year.items()):
        print(f"{year} {kind:<10}{amount:>18,.2f}")
    print(f"NPV before tax {before:,.2f}\nNPV after tax  {after:,.2f}")
