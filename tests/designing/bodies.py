"""Ore bodies small enough to work out by hand.

Each panel is 20 m long, 10 m high and 5 m wide, of two blocks: 2,000 t at a density of 2.
"""

from pathlib import Path

import pytest

from winze import InputError
from winze.io_formats.design.settings_file import problem_with_warnings, read_settings
from winze.model.design.methods import Method, PanelKey
from winze.model.design.problem import Design

SHARED = Path(__file__).parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not here")

HEADER = "XC,YC,ZC,XINC,YINC,ZINC,AU,DENSITY"
SETTINGS = """\
name = "Tiny"
block_model = "blocks.csv"
grade = "AU"
density = "DENSITY"
years = 4  # long enough
discount_rate = 0.25
price = 50.0
processing_cost = 30.0

[panels]
origin = [0.0, 100.0]
height = 10.0
length = 20.0
slices = 2
barrier = 4.0

[development]
portal = 100.0
declines = [40.0]
gradient = 4.0
decline_cost = 100.0
decline_section = 25.0
drive_cost = 50.0
drive_section = 10.0

[top_down]
cost = 20.0
dilution = 0.1
extraction = 0.8
extraction_loss = 0.3

[bottom_up]
cost = 30.0
backfill_cost = 10.0
dilution = 0.2
extraction = 0.9

[limits]
ore = 6000.0
"""
GRADES = ((10, 8, 6), (4, 9, 7))


def block_rows(grades=GRADES):
    return [
        f"{20 * column + x},2.5,{95 - 10 * level},10,5,10,{grade},2"
        for level, row in enumerate(grades)
        for column, grade in enumerate(row)
        for x in (5, 15)
        if grade is not None
    ]


def write_body(folder, grades=GRADES, *, blocks=None, more="", swap=None):
    """`more` follows the limits, and `swap` replaces pieces of the settings' text."""
    text = SETTINGS + more
    for old, new in (swap or {}).items():
        assert old in text
        text = text.replace(old, new, 1)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "blocks.csv").write_text(blocks or "\n".join([HEADER, *block_rows(grades)]), "utf-8")
    (folder / "design.toml").write_text(text, "utf-8")
    return folder / "design.toml"


def load_problem(path):
    return problem_with_warnings(read_settings(path))[0]


def problem_of(folder, grades=GRADES, **options):
    return load_problem(write_body(folder, grades, **options))


def methods_of(*levels):
    """Such as `methods_of("TD, TD RB, BU", "SILL, BU, BU")`."""
    return {
        PanelKey(level, column): Method(name.strip())
        for level, row in enumerate(levels, 1)
        for column, name in enumerate(row.split(","), 1)
    }


def all_in_year(problem, methods, year=1, **later):
    """`later` gives another year to the IDs that begin so, with `_` for `-`."""
    years = {activity.id: year for activity in problem.work(methods)}
    for start, other in later.items():
        years |= {id_: other for id_ in years if id_.startswith(start.replace("_", "-"))}
    return Design(methods, years)


def faults_of(call, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return caught.value.findings
