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
        return _ramped(problem, costs, _WARM, formats.money, "Not known")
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


def _ramped(
    problem: DesignProblem,
    figures: Mapping[PanelKey, float],
    ramp: tuple[str, ...],
    text: Callable[[float], str],
    otherwise: str,
) -> Colouring:
    low, high = min(figures.values(), default=0.0), max(figures.values(), default=0.0)
    channels = list(zip(*(QColor(stop).getRgb()[:3] for stop in ramp), strict=True))

    def shade(figure: float) -> QColor:
        place = (figure - low) / (high - low or 1.0) * (len(ramp) - 1)
        return QColor(*(round(np.interp(place, range(len(ramp)), each)) for each in channels))

    blank = family_colour(None)
    cells = {
        key: (shade(figures[key]), text(figures[key])) if key in figures else (blank, "")
        for key in problem.body.panels
    }
    steps = np.linspace(low, high, _LEGEND_STEPS if figures else 0).tolist()
    if all(isinstance(figure, int) for figure in figures.values()):
        steps = [round(step) for step in steps]
    legend = [(shade(step), text(step)) for step in dict.fromkeys(steps)]
    return Colouring(cells, legend + [(blank, otherwise)] * (len(figures) < len(cells)))
