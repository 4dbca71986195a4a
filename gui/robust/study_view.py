"""A study of tolerances: its curve, its table, and the plan on the mean beside the robust one."""

from PyQt6.QtWidgets import QLayout, QWidget

from winze.gui import formats, theme
from winze.gui.grid import Cell, Grid
from winze.gui.plot import Plot, pen
from winze.gui.widgets import Card, Label, column, row
from winze.model.project import Project
from winze.robust.study import ToleranceStudy
from winze.scenario_summary import endurance_notes, missing_figure, robust_name


class StudyView(QWidget):
    def __init__(self, buttons: QLayout) -> None:
        super().__init__()
        self.plot, self.notes = Plot(), Label("", "muted", wrap=True)
        self.plot.add_legend()
        self.curve, self.plans = Grid(sortable=False), Grid(sortable=False)
        self.curve.setSelectionBehavior(Grid.SelectionBehavior.SelectRows)
        self.plans.setFixedHeight(3 * (self.fontMetrics().height() + 7) + 14)
        by_tolerance = Card("By tolerance", self.curve, buttons, grow=self.curve)
        against = Card("Against a plan on the mean", self.plans, self.notes)
        layout = row(Card("", self.plot), column(by_tolerance, against, grow=by_tolerance))
        layout.setStretch(0, 1)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def show_study(self, study: ToleranceStudy, tolerance: float) -> None:
        """`tolerance` is the one that the project has now."""
        self._draw(study, tolerance)
        self._fill_curve(study, study.project)
        plans = study.comparison()
        headings = "Plan", "NPV", "Ends on day", "Days kept", "Activities"
        self.plans.show_rows(
            headings, [plan[: len(headings)] for plan in plans], {1: formats.money}
        )
        self.notes.setText(" ".join(endurance_notes(study.endurance)))

    def _draw(self, study: ToleranceStudy, tolerance: float) -> None:
        colours, results = theme.colours(), study.results.items()
        self.plot.clear()
        self.plot.name_axes("Tolerance, days", robust_name(study.project))
        bounds = {days: r.bound for days, r in results if r.bound is not None}
        plans = {days: r.objective for days, r in results if r.objective is not None}
        dashes = pen(colours.ghost, dashed=True)
        self.plot.plot([*bounds], [*bounds.values()], name="Proven bound", pen=dashes)
        marks = {"symbol": "o", "symbolBrush": colours.accent, "symbolPen": None, "symbolSize": 8}
        self.plot.plot(
            [*plans], [*plans.values()], name="Best plan", pen=pen(colours.accent), **marks
        )
        label = {"color": colours.muted, "position": 0.04, "anchors": [(0, 1), (0, 1)]}
        line = pen(colours.of_series(1), 1.5)
        self.plot.addLine(x=tolerance, pen=line, label="the project's", labelOpts=label)

    def _fill_curve(self, study: ToleranceStudy, project: Project) -> None:
        def figure(value: float) -> str:
            return formats.objective(project, value)

        rows: list[list[Cell]] = []
        for result, (days, _, objective, _, gap, _, worst, window, _) in zip(
            study.results.values(), study.curve(), strict=True
        ):
            rows.append(
                [days, objective if result.ok else missing_figure(result), gap, worst, window]
            )
        share = project.uncertainty.worst_share if project.uncertainty else 0
        self.curve.show_rows(
            ("Days", robust_name(project), "Gap", f"Worst {share:.0%}", "Mean window"),
            rows,
            {1: figure, 2: formats.gap, 3: figure, 4: "{:.1f} d".format},
        )
