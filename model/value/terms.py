"""What a project's money is worked out from."""

from dataclasses import replace

import numpy as np

from winze.model.columns import Columns, Floats
from winze.model.project import Project
from winze.model.spelling import fold
from winze.model.value.formula import names_in
from winze.model.value.lines import LineValues, cost_lines, value_table
from winze.model.value.rates import OWN_VALUE

WORTH = "Worth"  # the heading of what all the lines come to


def has_lines(project: Project) -> bool:
    """Whether work is worth more or less than its Value column, or the formula, says."""
    lines = (line for line in cost_lines(project) if not line.basis.is_fixed)
    return sum(1 for _ in lines) > (project.value_formula is not None)


def formula_values(project: Project, columns: Columns | None = None) -> Floats:
    """By activity: what the formula alone gives on day 0. That is what a limit on Value counts."""
    alone = replace(project, costs=(), metals=(), material=None, horizon_days=1)
    return np.nan_to_num(LineValues(alone, columns).total()[:, 0])


def value_columns(project: Project, *, as_input: bool = False) -> dict[str, list[float]]:
    """By heading: the activities' money as an export shows it, at the first prices.

    Lines add to the Value column, so what they come to stands apart: an import would count it
    twice. `as_input` keeps a Value that the formula uses, and does not show the result.
    """
    text, own = project.value_formula, [activity.value for activity in project.activities]
    is_a_term = text is not None and fold(OWN_VALUE) in names_in(text)
    if text is not None and not (as_input and is_a_term):
        own = formula_values(project).tolist()
    if not has_lines(project):
        return {OWN_VALUE: own}
    worths = np.nan_to_num(value_table(project)[1][:, 0]).tolist()
    return {OWN_VALUE: own, WORTH: worths} if any(own) else {WORTH: worths}


def names_used(project: Project) -> set[str]:
    """The prices and the columns that the formula, the lines and the metals use, folded."""
    lines = cost_lines(project)
    bases = {line.of for line in lines}
    metals = [metal for metal in project.metals if metal.name in bases]
    bases.update(name for metal in metals for name in (metal.quantity, metal.grade or ""))
    rates = *(line.rate for line in lines), *(metal.recovery for metal in metals)
    named = (names_in(rate) for rate in rates if isinstance(rate, str))
    return {fold(name) for name in bases if name}.union(*named)
