"""The columns that add up as work is done, and so are shared between its two parts."""

import math

from winze.model.measures import adds_up
from winze.model.project import Activity, Project


class Amounts:
    """Tonnes and costs add up. A grade, a place and a crew that is held at once do not."""

    def __init__(self, project: Project) -> None:
        self._spelled = project.spelled_numbers
        held = {k.quantity for k in project.limits if k.at_once or k.weight}
        summed = {project.objective_quantity, "Duration"}
        for limit in project.limits:
            less = limit.balance.less if limit.balance else None
            summed |= {limit.weight or limit.quantity, less}
        columns = (n for a in project.activities for n in (*a.quantities, *a.attributes))
        self.names = [
            name
            for name in dict.fromkeys(columns)
            if name not in held and (name in summed or adds_up(name))
        ]

    def of(self, activity: Activity, name: str) -> float | None:
        """None where the cell is empty, or is not a number."""
        if name in activity.quantities:
            return activity.quantities[name]
        text = activity.attributes.get(name, "")
        try:
            figure = float(self._spelled.get(name, {}).get(text, text))
        except ValueError:
            return None
        return figure if math.isfinite(figure) else None
