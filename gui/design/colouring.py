"""The colour and the text of each panel in the long section, and the legend that explains them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from PyQt6.QtGui import QColor

from winze.gui import formats, theme
from winze.model.design.methods import Family, Method, PanelKey
from winze.model.design.problem import Design, DesignProblem
from winze.model.design.totals import panel_totals

# Each ramp only darkens, so that it can be read without telling colours apart.
_WARM = ("#fff4c7", "#f6b94a", "#d9602a", "#7a1c3a")
_COOL = ("#e8f6c8", "#6cc3b0", "#2a7ab0", "#232a6b")
_LEGEND_STEPS = 5


class ColourBy(StrEnum):
    METHOD = "Method"
    GRADE = "Grade"
    YEAR = "Year"
    NEXT_BEST = "Cost of the next-best method"


@dataclass(frozen=True, slots=True)
class Colouring:
    cells: Mapping[PanelKey, tuple[QColor, str]]
    legend: list[tuple[QColor, str]]


def family_colour(family: Family | None) -> QColor:
    colours = theme.colours()
    if family is None:
        return QColor(colours.border)
    return QColor(colours.series[0 if family is Family.TOP_DOWN else 1])


def colour_panels(
    by: ColourBy, problem: DesignProblem, design: Design | None, costs: Mapping[PanelKey, float]
) -> Colouring:
    """With no design there are only grades to show."""
    panels = problem.body.panels
    if design is None or by is ColourBy.GRADE:
        grades = {key: panel.grade for key, panel in panels.items()}
        return _ramped(problem, grades, _WARM, formats.number, "")
    if by is ColourBy.NEXT_BEST:
        return _ramped(problem, costs, _WARM, _short, "Not known", by_rank=True)
    if by is ColourBy.YEAR:
        totals = panel_totals(problem, design)
        years = {key: total.first_year for key, total in totals.items() if total.first_year}
        colouring = _ramped(problem, years, _COOL, lambda year: f"Year {round(year)}", "Sill")
        cells = dict(colouring.cells)
        for key, first in years.items():
            last = totals[key].last_year
            cells[key] = cells[key][0], str(first) if first == last else f"{first}–{last}"
        return Colouring(cells, colouring.legend)
    methods = {key: design.methods.get(key, Method.SILL) for key in panels}
    return Colouring(
        {
            key: (family_colour(m.family), m[:2] if m.family else "sill")
            for key, m in methods.items()
        },
        [(family_colour(f), (f or "sill").capitalize()) for f in (*Family, None)],
    )


def _short(money: float) -> str:
    """Two figures, so that it fits in a panel."""
    size, suffix = next((u for u in ((1e6, "M"), (1e3, "k")) if money >= u[0]), (1, ""))
    return f"{money / size:z.{1 if size > 1 and money < 10 * size else 0}f}{suffix}"


def _ramped(
    problem: DesignProblem,
    figures: Mapping[PanelKey, float],
    ramp: tuple[str, ...],
    text: Callable[[float], str],
    otherwise: str,
    *,
    by_rank: bool = False,
) -> Colouring:
    ranked, shares = sorted(figures.values()) or [0.0], np.linspace(0, 1, _LEGEND_STEPS)
    steps = np.quantile(ranked if by_rank else [ranked[0], ranked[-1]], shares).tolist()
    channels = list(zip(*(QColor(stop).getRgb()[:3] for stop in ramp), strict=True))

    def shade(figure: float) -> QColor:
        place = np.interp(figure, steps, shares) * (len(ramp) - 1)
        return QColor(*(round(np.interp(place, range(len(ramp)), each)) for each in channels))

    blank = family_colour(None)
    cells = {
        key: (shade(figures[key]), text(figures[key])) if key in figures else (blank, "")
        for key in problem.body.panels
    }
    is_whole = all(isinstance(figure, int) for figure in figures.values())
    shown = dict.fromkeys(round(step) if is_whole else step for step in steps if figures)
    legend = [(shade(step), text(step)) for step in shown]
    return Colouring(cells, legend + [(blank, otherwise)] * (len(figures) < len(cells)))
