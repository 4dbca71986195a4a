"""Runs the manual's examples: its tables are written as files, and solved."""

import csv
import io
import re
from types import SimpleNamespace

import winze
from tests.plugin.planner import ROOT, rows_of


class Page:
    def __init__(self, name):
        self.text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")

    def table(self, heading, *first_cells):
        """The first table under a heading as CSV: all its rows, or those that begin so."""
        below = self.text.split(f"# {heading}\n", 1)[1]
        header, _, *lines = re.search(r"(^\|.*\n)+", below, re.MULTILINE)[0].splitlines()
        rows = [_cells(line) for line in lines]
        picked = [row for row in rows if not first_cells or row[0] in first_cells]
        assert picked
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([_cells(header), *picked])
        return text.getvalue()

    def says(self, words):
        """Ties a test's figures to the page, so that neither can change alone."""
        return words in " ".join(self.text.replace("\n> ", " ").split())


def _cells(line):
    return [cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]


def solved(folder, activities, *, days=60, rate=0.1, keys="", **tables):
    """The result, and each activity's stretches as the written schedule has them, without years."""
    settings = f"start = 2027-01-01\nhorizon_days = {days}\ndiscount_rate = {rate}\n"
    for key, text in {"activities": activities, **tables}.items():
        (folder / f"{key}.csv").write_text(text, encoding="utf-8")
        settings += f'{key} = "{key}.csv"\n'
    (folder / "project.toml").write_text(settings + keys, encoding="utf-8")
    result = winze.solve(folder, iterations=2, workers=1)
    result.save(folder / "out")
    dates = {}
    for row in rows_of(folder / "out" / "schedule.csv") if result.ok else ():
        dates[row["ID"]] = (*dates.get(row["ID"], ()), row["Start"][5:], row["Finish"][5:])
    return SimpleNamespace(result=result, dates=dates, ok=result.ok, npv=result.npv)
