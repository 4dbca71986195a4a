"""The range of pace that a table's rates, or its least and greatest durations, give each task."""

import math
from collections.abc import Mapping, Sequence

from winze.io_formats.planner.export_table import ExportTable
from winze.io_formats.planner.rates import Rates
from winze.model.clock import MINUTE

RATES, DURATIONS = ("Min Rate", "Max Rate", "Rate"), ("Min Duration", "Max Duration")

_FEWEST_RATES = 5

Figures = Sequence[float | None]
Days = dict[int, float]  # by index


class Ranges:
    """`given` has the figures under DURATIONS, which count before the rates."""

    def __init__(
        self,
        export: ExportTable,
        rates: Mapping[str, Rates],
        durations: Figures,
        given: Sequence[Figures | None],
    ) -> None:
        self._export, rows = export, export.table.rows
        working = [index for index, days in enumerate(durations) if days != 0] if rates else []
        days = {role: own.exact_days(working, warn=role != "Rate") for role, own in rates.items()}
        # By the role of a rate and by row: the days that the work takes at that rate.
        self.at_rate = {role: {rows[n]: d for n, d in days.get(role, {}).items()} for role in RATES}
        slowest, quickest, rated = (days.get(role, {}) for role in RATES)
        least, most = ({n: d for n, d in enumerate(own or ()) if d} for own in given)
        self._refuse_upside_down(RATES[:2], quickest, slowest)
        self._refuse_upside_down(DURATIONS, least, most)
        fields: dict[str, Mapping[int, object]] = {
            "quickest": self._top_rates(rated, durations, quickest) | quickest | least,
            "slowest": slowest | most,
            "rate_of": {n: name for own in rates.values() for n, name in own.rate_of.items()},
        }
        self.fields = {name: [*map(by.get, range(len(rows)))] for name, by in fields.items() if by}

    def _refuse_upside_down(self, roles: Sequence[str], quickest: Days, slowest: Days) -> None:
        for index, days in quickest.items():
            if slowest.get(index, days) < days - MINUTE and (low := self._export.column(roles[0])):
                problem = f"is above the {self._export.sheet.roles.heading(roles[1])}"
                self._export.table.fault(index, low, "bad-pace", problem, "Correct or swap the two")

    def _top_rates(self, rated: Days, durations: Figures, known: Days) -> Days:
        """Levelling may leave a task its rate, and give it a longer duration."""
        export, column = self._export, self._export.column("Rate")
        if column is None or not export.column("Duration"):
            return {}
        slowed = {n: d for n, d in rated.items() if n not in known and is_slower(durations[n], d)}
        if len(slowed) == len(rated) >= _FEWEST_RATES:  # they are more likely for other hours
            slowed = {}
        pairs = zip(column.cells, export.texts("Duration"), strict=True)
        beside = [duration for rate, duration in pairs if rate]
        if slowed:
            problem = f"it is quicker than the Duration in {len(slowed):,} of the rows, "
            problem += "so that work may take any time between the two"
            export.assume(column, problem, f'If not, add --column "{column.heading}=ignore"')
        elif beside and all(beside) and not (known or export.sheet.is_section):
            problem = "it is not used, because every row with a rate has a duration"
            remedy = 'To work from the rates, add --column "Duration=ignore"'
            export.table.warnings.append(
                export.table.heading_finding("unused-column", column.heading, problem, remedy)
            )
        return slowed


def is_slower(duration: float | None, rated: float) -> bool:
    """By more than rounding to a whole day, or to a tenth of one, explains."""
    days = duration or 0.0
    return days > (1.02 * rated + 0.06 if days % 1 else math.ceil(rated))
