"""How long and how to search."""

import os
from collections.abc import Mapping

from PyQt6.QtWidgets import QComboBox, QSpinBox, QWidget

from winze.documents.live import Method, Step
from winze.gui.solver import AFRESH, SHOWN, Solver
from winze.gui.widgets import Card, Disclosure, form

_TIMES = {
    "To suit the mine's size": None,
    **{f"{seconds} seconds": seconds for seconds in (10, 30)},
    "1 minute": 60,
    **{f"{minutes} minutes": minutes * 60 for minutes in (2, 5, 15, 30)},
    "1 hour": 3600,
    "12 hours": 12 * 3600,
}
_GAPS = {"Proven best": 0.0} | {f"Within {g:g}% of best": g / 100 for g in (0.1, 0.5, 1, 2, 5)}
_STARTS = {
    "The schedule on show": SHOWN,
    "Afresh": AFRESH,
    "Priority, highest first": "high-first",
    "Priority, lowest first": "low-first",
}
_METHODS = {
    "Automatic": Method.AUTO,
    "Quick list only": Method.LIST,
    "CP-SAT only": Method.CPSAT,
    "Early start, no limits": Method.EARLY_START,
}
_STEPS = {"Automatic": None} | {step.capitalize(): step for step in Step}


class SolveOptions(Card):
    """Each change goes straight to the solver's options, for its next start."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.time, self.gap = self._choice("time_limit", _TIMES), self._choice("gap", _GAPS)
        self.start, self.method = QComboBox(), self._choice("method", _METHODS)
        for text, value in _STARTS.items():
            self.start.addItem(text, value)
        self.start.activated.connect(self._choose_start)
        self.rounds = self._count("iterations", 1_000_000, "No limit")
        self.rounds.setToolTip("With a number of rounds and one seed, a solve repeats exactly.")
        self.cores = self._count("workers", os.cpu_count() or 1, "All")
        more = QWidget()
        more.setLayout(
            form(
                ("Method", self.method),
                ("Step", self._choice("step", _STEPS)),
                ("Cores", self.cores),
                ("Rounds", self.rounds),
                ("Seed", self._count("seed", 2**31 - 1, "")),
            )
        )
        usual = form(("Time", self.time), ("Stop once", self.gap), ("Start from", self.start))
        super().__init__("Search", usual, Disclosure("More options", more), more, None)

    def refresh(self) -> None:
        self.start.setCurrentIndex(self.start.findData(self._solver.starts_from))
        self.setEnabled(not self._solver.running)

    def _choose_start(self) -> None:
        self._solver.starts_from = self.start.currentData()

    def _choice(self, option: str, values: Mapping[str, object]) -> QComboBox:
        box = QComboBox()
        box.addItems(values)
        box.currentTextChanged.connect(lambda t: self._solver.options.update({option: values[t]}))
        return box

    def _count(self, option: str, most: int, for_zero: str) -> QSpinBox:
        box = QSpinBox()
        box.setRange(0, most)
        box.setSpecialValueText(for_zero)
        box.valueChanged.connect(
            lambda n: self._solver.options.update({option: n or (None if for_zero else 0)})
        )
        return box
