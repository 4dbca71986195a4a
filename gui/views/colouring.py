"""The colour of each activity, which the Gantt chart and the mine share."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from winze.gui.views.painting import mixed, short
from winze.gui.views.scene import BLANK, Scene
from winze.gui.widgets import formats, theme
from winze.model.columns import Floats, Integers
from winze.model.measures import numbers_in

# The ways that are not a column start with a space, which no heading can.
PLAIN, PAYS, WORTH, START, PACE, MOVED = (
    " One colour",
    " Pays or costs",
    " Whole value",
    " Start date",
    " Pace",
    " Against the current plan",
)
_RAMP = ("#46327e", "#365c8d", "#277f8e", "#1fa187", "#6ccd5a", "#e5d52b")  # dark to light
_MORE_INKS = (
    "#4b3aa6",
    "#8c6239",
    "#9ad9a8",
    "#8f1f55",
    "#f2c4a0",
    "#2c6b2f",
    "#b8a5ee",
    "#0b4f5c",
)
_MOST_KINDS = 24
_LEFT_OUT = "Left out"


class Colouring(NamedTuple):
    codes: Integers  # for each activity, a place among the labels and their inks
    labels: list[str]
    inks: list[str]

    def ink(self, place: int) -> str:
        return self.inks[self.codes.item(place)]

    def legend(self) -> list[tuple[str, str]]:
        used = np.unique(self.codes).tolist()
        return [(self.labels[code], self.inks[code]) for code in used if self.labels[code]]


def ways_to_colour(scene: Scene) -> list[str]:
    own = [
        PLAIN,
        PAYS,
        WORTH,
        *[START] * scene.has_schedule,
        *[PACE] * bool(scene.is_slowed.any()),
        *[MOVED] * bool(scene.current and scene.has_schedule),
    ]
    quantities = sorted(scene.physicals.columns.quantity_names)
    return list(dict.fromkeys([*own, *scene.categories, *scene.value_counts, *quantities]))


def default_colouring(scene: Scene) -> str:
    return scene.attribute_like("type", "tipo", "activit", "process", "layer") or PAYS


def colouring(scene: Scene, way: str | None) -> Colouring:
    colours, columns = theme.colours(), scene.physicals.columns
    if way == PAYS:
        pays = (scene.values.totals > 0).astype(np.int64)
        return Colouring(pays, ["Costs", "Pays"], [colours.series[0], colours.series[1]])
    if way == WORTH:
        return _by_size(np.nan_to_num(scene.values.totals))
    if way == START:
        return _by_start(scene)
    if way == PACE:
        codes = np.where(scene.is_done, scene.is_slowed, 2)
        labels = ["At its quickest", "Slowed", _LEFT_OUT]
        return Colouring(codes, labels, [*colours.series[:2], colours.ghost])
    if way == MOVED and scene.current_spans is not None:
        later = scene.start - scene.current_spans.start
        codes = np.select([~scene.is_done, np.isnan(later), later < 0, later > 0], [4, 3, 0, 2], 1)
        labels = ["Earlier", "Same start", "Later", "Not in the current plan", _LEFT_OUT]
        first, second, third = colours.series[:3]
        return Colouring(codes, labels, [first, colours.muted, second, third, colours.ghost])
    if way is None or way.startswith(" "):
        return Colouring(np.zeros(len(columns), dtype=np.int64), [""], [colours.series[0]])
    if way in columns.quantity_names or scene.value_counts[way] > _MOST_KINDS:
        numbers = numbers_in(scene.project, columns, way)
        if np.isfinite(numbers).all():
            return _by_size(numbers)
    codes, labels = scene.classes(way)
    inks = [ink_of_kind(n, label) for n, label in enumerate(labels)]
    return Colouring(codes, labels, inks)


def ink_of_kind(number: int, label: str) -> str:
    """The theme's colours, eight more, and then all of them paler."""
    colours = theme.colours()
    inks = [*colours.series, *(mixed(ink, "#ffffff", 0.22 * colours.dark) for ink in _MORE_INKS)]
    rounds, number = divmod(number, len(inks))
    return colours.ghost if label == BLANK else mixed(inks[number], "#ffffff", 0.5 * (rounds % 2))


def _by_size(numbers: Floats) -> Colouring:
    """Bands that hold about as many activities each. Zero stands apart."""
    some = numbers[numbers != 0]
    if not len(some):
        return Colouring(np.zeros(len(numbers), dtype=np.int64), ["None"], [theme.colours().ghost])
    inner = np.quantile(some, np.linspace(0, 1, len(_RAMP) + 1)[1:-1])
    digits = 2 if np.ptp(some) > 0.1 * np.abs(some).max() else 6  # northings share their first
    cuts = sorted({float(f"{cut:.{digits}g}") for cut in inner} - {float(some.min())})
    labels = [f"{short(a)} to {short(b)}" for a, b in pairwise(cuts)]
    labels = (
        [f"Under {short(cuts[0])}", *labels, f"{short(cuts[-1])} or more"]
        if cuts
        else [short(some[0])]
    )
    return _ramped(
        np.where(numbers != 0, np.searchsorted(cuts, numbers, "right"), -1), labels, "None"
    )


def _by_start(scene: Scene) -> Colouring:
    """By year, in a long plan; otherwise by equal shares of its length."""
    project = scene.project
    last = min(max(float(np.nan_to_num(scene.start).max(initial=0)), 1), project.horizon_days)
    years = (project.start + dt.timedelta(last)).year - project.start.year + 1
    if years > 2 and not project.numbered_periods:
        step = -(-years // 10)
        firsts = range(project.start.year, project.start.year + years, step)
        cuts = [(dt.date(year, 1, 1) - project.start).days for year in firsts[1:]]
        labels = [f"{year}–{year + step - 1}" if step > 1 else str(year) for year in firsts]
    else:
        days = sorted({round(last * share / len(_RAMP)) for share in range(len(_RAMP))})
        cuts, labels = days[1:], [f"From {formats.date(project, day)}" for day in days]
    codes = np.where(scene.is_done, np.searchsorted(cuts, scene.start, "right"), -1)
    return _ramped(codes, labels, _LEFT_OUT)


def _ramped(codes: Integers, labels: Sequence[str], other: str) -> Colouring:
    """A code of -1 stands for `other`, which is grey."""
    inks = []
    for at in np.linspace(0, len(_RAMP) - 1, len(labels)).tolist():
        low = min(int(at), len(_RAMP) - 2)
        ink = mixed(_RAMP[low], _RAMP[low + 1], at - low)
        inks.append(mixed(ink, "#ffffff", 0.18) if theme.colours().dark else ink)
    return Colouring(codes % (len(labels) + 1), [*labels, other], [*inks, theme.colours().ghost])
