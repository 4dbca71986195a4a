"""The date of the mine on show, with play, and the slice of it."""

import math

from PyQt6.QtCore import QElapsedTimer, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QCheckBox, QSlider, QSpinBox, QWidget

from winze.gui import formats
from winze.gui.controls import Choice
from winze.gui.views.mine.rendering import Model
from winze.gui.widgets import Label, button, row
from winze.model.project import Project

_SPEEDS = {"A day": 1, "A week": 7, "A month": 30, "A quarter": 91, "A year": 365}  # each second
_USUAL_SECONDS = 45  # to play the whole schedule, at most
_TICK = 33  # milliseconds
_AXES = ("Easting", "Northing", "Elevation")


class Player(QWidget):
    """Plays by the clock, so a slow machine skips days and keeps the pace."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.play, self.slider = button("Play", self.toggle), QSlider(Qt.Orientation.Horizontal)
        self.play.setToolTip("Play or pause (Space)")
        self.play.setMinimumWidth(72)
        self.slider.setAccessibleName("Date")
        self.speed = Choice("Time played in each second", self._restart_clock, 13)
        self.speed.offer(f"{name} a second" for name in _SPEEDS)
        self._first, self._last = Label("", "muted"), Label("", "muted")
        self.setLayout(row(self.play, self._first, self.slider, self._last, self.speed))
        self._timer, self._clock, self._from = QTimer(self), QElapsedTimer(), 0
        self._timer.timeout.connect(self._advance)
        self.slider.valueChanged.connect(lambda _: self.changed.emit())
        self.slider.actionTriggered.connect(lambda _: self.pause())
        self.slider.sliderPressed.connect(self.pause)

    @property
    def day(self) -> int:
        return self.slider.value()

    @property
    def is_playing(self) -> bool:
        return self._timer.isActive()

    def set_days(self, project: Project, last_finish: float, *, is_new: bool) -> None:
        """A new project, and one that was shown at its end, is shown at its end."""
        last, was_at_end = math.ceil(last_finish), self.day == self.slider.maximum()
        self.slider.setRange(0, last)
        self.slider.setPageStep(30 if last > 300 else 7)
        self._first.setText(formats.date(project, 0))
        self._last.setText(formats.date(project, last))
        if is_new:
            fast_enough = (
                n for n, days in enumerate(_SPEEDS.values()) if last <= days * _USUAL_SECONDS
            )
            self.speed.setCurrentIndex(next(fast_enough, len(_SPEEDS) - 1))
        if is_new or was_at_end:
            self.slider.setValue(last)

    def toggle(self) -> None:
        if self.is_playing or not self.isVisible():
            self.pause()
            return
        if self.day == self.slider.maximum():
            self.slider.setValue(0)
        self._restart_clock()
        self._timer.start(_TICK)
        self.play.setText("Pause")

    def pause(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def step(self, days: int) -> None:
        self.pause()
        self.slider.setValue(self.day + days)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.pause()

    def _restart_clock(self) -> None:
        self._from = self.day
        self._clock.start()

    def _advance(self) -> None:
        speed = list(_SPEEDS.values())[self.speed.currentIndex()]
        self.slider.setValue(self._from + speed * self._clock.elapsed() // 1000)
        if self.day == self.slider.maximum():
            self.pause()


class Slicer(QWidget):
    """Picks a slab across the line of sight; in 3-D, a range of elevations."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.is_on, self.slider = QCheckBox("Slice"), QSlider(Qt.Orientation.Horizontal)
        self.is_on.setToolTip("Show only the shapes that reach into a slab")
        self.slider.setAccessibleName("Middle of the slice")
        self.slider.setMinimumWidth(90)
        self.width_box, self._place = QSpinBox(), Label("", "muted")
        self.width_box.setAccessibleName("Half the width of the slice")
        self.width_box.setRange(1, 9999)
        self.width_box.setPrefix("± ")
        self.width_box.setValue(10)
        self._axis, self._origin = 2, 0
        self._parts = QWidget()
        self._parts.setLayout(row(self.slider, self._place, self.width_box))
        self._parts.hide()
        self.setLayout(row(self.is_on, self._parts))
        self.is_on.toggled.connect(self._parts.setVisible)
        for signal in self.is_on.toggled, self.slider.valueChanged, self.width_box.valueChanged:
            signal.connect(lambda _: self._tell())

    @property
    def slab(self) -> tuple[int, float, float] | None:
        middle, half = self._origin + self.slider.value(), self.width_box.value()
        return (self._axis, middle - half, middle + half) if self.is_on.isChecked() else None

    def span(self, model: Model, axis: int) -> None:
        reach = min(math.ceil(model.highs[:, axis].max()) + 1, 10**9)
        is_other, self._axis, self._origin = axis != self._axis, axis, round(model.origin[axis])
        self.slider.setRange(-reach, reach)
        self.slider.setSingleStep(5)
        self.slider.setPageStep(25)
        if is_other:
            self.slider.setValue(0)
        self._tell()

    def _tell(self) -> None:
        self._place.setText(f"{_AXES[self._axis]} {self._origin + self.slider.value():,}")
        self.changed.emit()
