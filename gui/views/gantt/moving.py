"""Bars on the move, and the checker's word on the move before it is made."""

from collections.abc import Iterable
from typing import NamedTuple

from PyQt6.QtCore import QObject, QRect, QRectF, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QFontMetrics, QPainter

from winze.gui.views.limit_chart import Strip, strips_of
from winze.gui.views.painting import bold, colour, pen, write
from winze.gui.views.scene import Marks, Scene, describe_shift
from winze.gui.views.time_chart import RowChart
from winze.gui.widgets import formats, theme
from winze.gui.widgets.jobs import ThreadJob
from winze.model.analysis.physicals import Physicals
from winze.model.breaches import Breach
from winze.model.project import Objective
from winze.model.rules.checker import Report, check
from winze.model.schedule_edits import moved, pinned
from winze.model.uncertainty.checker import RobustReport

_REST = 40  # milliseconds that the bar must lie still before it is checked
_MOST_MESSAGES = 2

_WIDEST, _PADDING, _CLEAR = 360, 8, 40
_WRAPPED = Qt.TextFlag.TextWordWrap


class Verdict(NamedTuple):
    report: Report
    marks: Marks
    new: list[Breach]  # those that the schedule did not have before
    physicals: Physicals
    strips: list[Strip]


class Move(QObject):
    """`starts` has the new start of each moved place. The first is the one that is held."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.starts: dict[int, float] = {}
        self.verdict: Verdict | None = None
        self.days = 0.0
        self._scene: Scene | None = None
        self._places: list[int] = []
        self._thread_job, self._rest = ThreadJob(self), QTimer(self)
        self._thread_job.succeeded.connect(self._hear)
        self._rest.setSingleShot(True)
        self._rest.timeout.connect(self._check)

    @property
    def is_on(self) -> bool:
        return self._scene is not None

    def begin(self, scene: Scene, places: Iterable[int]) -> None:
        self._places = [place for place in dict.fromkeys(places) if scene.can_move[place]]
        self._scene, self.days = scene if self._places else None, 0.0

    def shift(self, days: float) -> None:
        """Put the bars so many days from where they began, each on one of its working days."""
        if (scene := self._scene) is None:
            return
        self.days = days
        starts = {p: scene.nearest_start(p, scene.start.item(p) + days) for p in self._places}
        if starts == self.starts:
            self.changed.emit()  # it may now say why it goes no further
        else:
            self.starts, self.verdict = starts, None
            self._thread_job.abandon()
            self._rest.start(_REST)
            self.changed.emit()

    def step(self, days: int) -> None:
        """Go on by so many days, and further if that lands on the same working day."""
        if (scene := self._scene) is not None:
            held = self._places[0]
            was = self.starts.get(held, scene.start.item(held))
            self.days = was - scene.start.item(held)
            for _ in range(60):
                self.shift(self.days + days)
                if self.starts[held] != was:
                    break

    def end(self) -> dict[int, float]:
        """The starts, unless every bar is back where it began."""
        scene, starts = self._scene, self.starts
        self._scene, self.starts, self.verdict = None, {}, None
        self._rest.stop()
        self._thread_job.abandon()
        self.changed.emit()
        return starts if scene and any(scene.start[p] != day for p, day in starts.items()) else {}

    def words(self) -> tuple[str, list[str]]:
        """A heading, and the lines of the verdict."""
        scene, verdict = self._scene, self.verdict
        if scene is None or not self.starts:
            return "", []
        place, start = next(iter(self.starts.items()))
        heading = formats.date(scene.project, start)
        if days := round(start - scene.start.item(place), 6):
            heading += f", {describe_shift(days)}"
        if len(self.starts) > 1:
            heading = f"{len(self.starts):,} bars. This one {heading}"
        activity = scene.activities[place]
        if self.days < days and start == activity.earliest_start:
            heading += " (its earliest start)"
        elif self.days > days and activity.deadline is not None:
            heading += " (its deadline allows no later)"
        if verdict is None or scene.report is None:
            return heading, ["Checking…"]
        lines = [breach.message for breach in verdict.new[:_MOST_MESSAGES]]
        if len(verdict.new) > _MOST_MESSAGES:
            lines.append(f"and {len(verdict.new) - _MOST_MESSAGES:,} more")
        if not lines:
            lines = ["Keeps every rule" if verdict.report.passed else "Breaks no further rule"]
        project, was, now = scene.project, _plain(scene.report), verdict.report
        gain = (
            now.npv - was.npv
            if project.objective == Objective.NPV
            else now.objective - was.objective
        )
        figure = "+" * (gain > 0) + formats.objective(project, gain)
        return f"{heading} · {formats.objective_name(project)} {figure}", lines

    def _check(self) -> None:
        if (scene := self._scene) is not None:
            starts = {scene.activities[place].id: day for place, day in self.starts.items()}
            self._thread_job.start(lambda: _verdict(scene, starts))

    def _hear(self, verdict: Verdict) -> None:
        self.verdict = verdict
        self.changed.emit()


def _plain(report: Report) -> Report:
    """A move drops the scenarios of a robust plan, so it is held against the baseline."""
    return report.baseline if isinstance(report, RobustReport) else report


def _verdict(scene: Scene, starts: dict[str, float]) -> Verdict:
    project, schedule = pinned(scene.project, starts), moved(scene.project, scene.schedule, starts)
    report, physicals = check(project, schedule), Physicals(project, schedule)
    old = set(_plain(scene.report).breaches if scene.report else ())
    new = [breach for breach in report.breaches if breach not in old]
    return Verdict(report, Marks(report.breaches), new, physicals, strips_of(physicals.limit_use))


def paint_note(
    chart: RowChart, painter: QPainter, move: Move, bar: QRectF, *, by_keys: bool
) -> None:
    """It keeps to one side of `bar`, so that the bars that are linked to it stay in sight."""
    colours, metrics, (heading, lines) = theme.colours(), chart.fontMetrics(), move.words()
    text = "\n".join([*lines, "Enter pins it; Esc puts it back"] if by_keys else lines)
    body, line = metrics.boundingRect(QRect(0, 0, _WIDEST, 0), _WRAPPED, text), metrics.height()
    width = max(body.width(), QFontMetrics(bold(chart.font())).horizontalAdvance(heading)) + 2
    box = QRectF(0, bar.bottom() + 6, width + 2 * _PADDING, line + body.height() + 2 * _PADDING)
    if box.bottom() > chart.height():
        box.moveTop(max(bar.top() - 6 - box.height(), 2))
    box.moveRight(chart.scale.right - 2)
    if box.left() < bar.right() + _CLEAR:
        box.moveLeft(max(min(chart.scale.left + 2, bar.left() - _CLEAR - box.width()), 2))
    ink = (
        colours.muted if move.verdict is None else colours.bad if move.verdict.new else colours.good
    )
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(ink))
    painter.setBrush(colour(colours.surface))
    painter.drawRoundedRect(box, 4, 4)
    first = QRectF(box.left() + _PADDING, box.top() + _PADDING - 1, width, line)
    painter.drawText(first.adjusted(0, line + 2, 0, body.height() + 4), _WRAPPED, text)
    painter.setFont(bold(chart.font()))
    write(painter, first, heading, colours.text)
