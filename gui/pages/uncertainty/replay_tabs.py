"""The views of a replay. Each shows one sample, and puts one of its schedules in front."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from winze.gui.pages.uncertainty.fields import Pick, Text
from winze.gui.pages.uncertainty.plots import (
    amount_plot,
    band,
    histogram,
    leave_room,
    line,
    marker,
    top_legend,
)
from winze.gui.widgets import formats, theme
from winze.gui.widgets.basics import Card, Label, Part, column, row
from winze.gui.widgets.grid import Grid
from winze.gui.widgets.plot import Plot
from winze.jobs.replaying.result import Replay, headline_rows, likelihood, verdict
from winze.model.analysis.outlook import Outlook

_MOST_TICKS = 8
_AMOUNT = re.compile(r"(-?\d+(?:\.\d+)?(?:e\d{1,2})?)(k|m|bn)?")
_SCALES = {None: 1, "k": 1e3, "m": 1e6, "bn": 1e9}


class View(NamedTuple):
    result: Replay
    outlooks: Mapping[str, Outlook]  # of one sample
    name: str

    @property
    def outlook(self) -> Outlook:
        return self.outlooks[self.name]

    def colour(self, name: str) -> str:
        return theme.colours().of_series(list(self.outlooks).index(name))


class Tab(QWidget):
    view: View | None = None

    def show_view(self, view: View) -> None:
        self.view = view
        self.draw(view)

    def draw(self, view: View) -> None:
        raise NotImplementedError

    def _redraw(self) -> None:
        if self.view is not None:
            self.draw(self.view)

    def _lay_out(self, *parts: Part, grow: Part) -> None:
        self.setLayout(layout := column(*parts, grow=grow))
        layout.setContentsMargins(0, 10, 0, 0)


class NpvTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.table = amount_plot("NPV", "% of scenarios"), Grid(sortable=False)
        top_legend(self.plot)
        self.verdicts, self.answer = Label(wrap=True), Label(role="heading")
        self.aim = Text("such as 20 M")
        self.aim.setAccessibleName("NPV to reach")
        self.aim.setFixedWidth(110)
        self.aim.textChanged.connect(self._redraw)
        asking = row(Label("Chance of an NPV of at least"), self.aim, self.answer, None)
        body = row(Card("", self.plot, asking, grow=self.plot), self.table)
        body.setStretch(0, 1)
        self._lay_out(body, self.verdicts, grow=body)

    def draw(self, view: View) -> None:
        outlooks, own, plot = view.outlooks, view.outlook, self.plot
        plot.clear()
        npvs = np.concatenate([outlook.npvs for outlook in outlooks.values()])
        bins = np.histogram_bin_edges(npvs, int(np.clip(np.sqrt(len(own.npvs)), 8, 40)))
        for name, outlook in outlooks.items():
            histogram(plot, bins, outlook.npvs, outlook.weights, view.colour(name), name)
        # Each at its own height, below the legend: the lines may be close together.
        for step, text in enumerate(("P10", "P50", "P90")):
            marker(plot, own.npv[step], text, view.colour(view.name), 0.85 - 0.05 * step)
        marker(plot, own.planned_npv, "plan", height=0.7)
        leave_room(plot, 0.5)
        aim = _amount(self.aim.text())
        self.answer.setText("" if aim is None else likelihood(own.chance_of(aim)))
        self.table.show_rows(("", *outlooks), headline_rows(outlooks, formats.money))
        width = sum(map(self.table.columnWidth, range(len(outlooks) + 1)))
        self.table.setFixedWidth(min(width + 20, 560))
        leads = view.result.leads if outlooks is view.result.out_of_sample else []
        mine = [lead for lead in leads if view.name in (lead.schedule, lead.over)]
        self.verdicts.setText("\n".join(verdict(lead, formats.money) for lead in mine))
        self.verdicts.setVisible(bool(mine))


def _amount(typed: str) -> float | None:
    """`20 M` or `20,000,000`. A comma counts only between thousands."""
    text = re.sub(r",(?=\d{3}(?:,|$))|\s", "", typed.lower())
    parts = _AMOUNT.fullmatch(text)
    return float(parts[1]) * _SCALES[parts[2]] if parts else None


class FanTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.figure, self.to_date = Pick(), QCheckBox("To date")
        self.figure.setAccessibleName("Figure")
        self.figure.setMinimumContentsLength(22)
        self.figure.activated.connect(self._redraw)
        self.to_date.toggled.connect(self._redraw)
        self.plot, self.table = Plot(), Grid(sortable=False)
        top_legend(self.plot)
        self.table.setFixedWidth(440)
        key = Label("The band runs from P10 to P90.", "muted")
        body = row(Card("", self.plot, grow=self.plot), self.table)
        self._lay_out(row(self.figure, self.to_date, key, None), body, grow=body)

    def show_view(self, view: View) -> None:
        names, before = [fan.name for fan in view.outlook.fans], self.figure.get()
        self.figure.clear()
        self.figure.offer({name: name for name in names})
        self.figure.put(before if before in names else names[min(1, len(names) - 1)])
        super().show_view(view)

    def draw(self, view: View) -> None:
        periods, plot = view.result.periods, self.plot
        places = np.arange(len(periods))
        plot.clear()
        for name in sorted(view.outlooks, key=lambda name: name == view.name):
            fan = view.outlooks[name].fans[self.figure.currentIndex()]
            shown, colour = (
                fan.cumulative if self.to_date.isChecked() else fan.by_period,
                view.colour(name),
            )
            band(plot, places, shown.p10, shown.p90, colour)
            line(plot, places, shown.p50, colour, f"{name}, P50")
        line(
            plot,
            places,
            shown.planned,
            theme.colours().text,
            f"{view.name}, as planned",
            dashed=True,
        )
        leave_room(plot)
        ticks = list(enumerate(periods))[:: len(periods) // _MOST_TICKS + 1]
        plot.getAxis("bottom").setTicks([ticks])
        figures = (
            c.tolist() for c in (shown.planned, shown.p10, shown.p50, shown.p90, shown.chance)
        )
        self.table.show_rows(
            ("Period", "Plan", "P10", "P50", "P90", "Meets plan"),
            list(zip(periods, *figures, strict=True)),
            {**dict.fromkeys(range(1, 5), formats.money), 5: likelihood},
        )


class TargetsTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.targets, self.broken, self.all_kept = Grid(), Grid(), Label("", "muted", wrap=True)
        self._beneath = QWidget()
        self._beneath.setLayout(column(self.broken))
        body = row(
            Card("Chance of meeting each target", self.targets, grow=self.targets),
            Card(
                "Chance of breaking a hard rule", self.all_kept, self._beneath, grow=self._beneath
            ),
        )
        body.setStretch(0, 3)
        body.setStretch(1, 2)
        self._lay_out(body, grow=body)

    def draw(self, view: View) -> None:
        outlooks = view.outlooks
        met = [{target[:2]: target for target in each.targets} for each in outlooks.values()]
        keys = list(dict.fromkeys(key for each in met for key in each))
        keys.sort(key=lambda key: bool(key[1]))
        marked = {
            (number, 2 + place): "The plan itself misses this."
            for number, key in enumerate(keys)
            for place, each in enumerate(met)
            if key in each and not each[key].met_by_plan
        }
        self.targets.show_rows(
            ("Target", "When", *outlooks),
            [
                (
                    key[0],
                    key[1] or "Throughout",
                    *(m[key].chance if key in m else None for m in met),
                )
                for key in keys
            ],
            dict.fromkeys(range(2, 2 + len(met)), likelihood),
            marked,
        )
        broken = [{rule.rule: rule.chance for rule in each.broken} for each in outlooks.values()]
        rules = dict.fromkeys(rule for each in broken for rule in each)
        self.broken.show_rows(
            ("Rule", *outlooks),
            [(rule, *(each.get(rule, 0.0) for each in broken)) for rule in rules],
            dict.fromkeys(range(1, 1 + len(broken)), likelihood),
        )
        self.broken.setVisible(bool(rules))
        self.all_kept.setText(
            "Waiting cannot keep every rule: work that has begun is never broken off."
            if rules
            else "Every replay kept every rule."
        )


class HoldingTab(Tab):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.key = (
            Plot("Days from the start", "% with no re-plan yet"),
            Label("", "muted"),
        )
        top_legend(self.plot)
        card = Card("", self.plot, self.key, grow=self.plot)
        self._lay_out(card, grow=card)

    def draw(self, view: View) -> None:
        self.plot.clear()
        ends = np.concatenate([each.replan_days for each in view.outlooks.values()])
        last = min(view.result.edges[-1], 1.2 * ends.max() + 5)
        days = np.linspace(0, last, 600)
        for name, outlook in view.outlooks.items():
            line(self.plot, days, 100 * outlook.holds_until(days), view.colour(name), name)
        self.plot.setYRange(0, 110)
        late = view.result.tolerance_days
        self.key.setText(f"A re-plan is due once any start is more than {late:g} days late.")


class RisksTab(Tab):
    chosen = pyqtSignal(str)
    opened = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.table = Grid()
        self.table.row_chosen.connect(lambda place: self.chosen.emit(self._ids[place]))
        self.table.row_opened.connect(lambda place: self.opened.emit(self._ids[place]))
        self._ids: list[str] = []
        key = Label(
            "NPV lost in the worst tenth of the scenarios: through the activity's own value, and "
            "through all the delays that its overruns began. "
            "Double-click one to see it in the Gantt chart.",
            "muted",
            wrap=True,
        )
        self._lay_out(key, self.table, grow=self.table)

    def draw(self, view: View) -> None:
        risks = view.outlook.risks
        self._ids = [risk.id for risk in risks]
        self.table.show_rows(
            ("ID", "Name", "Loss", "By value", "By delay", "Late", "Cut off", "Causes the re-plan"),
            [(*risk[:2], risk.loss, *risk[2:]) for risk in risks],
            {**dict.fromkeys((2, 3, 4), formats.money), **dict.fromkeys((5, 6, 7), likelihood)},
        )
