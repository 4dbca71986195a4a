"""The parts of a page's tool bar, and the card below it."""

from collections.abc import Callable, Iterable, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QComboBox, QFrame, QHBoxLayout, QMenu, QPushButton, QToolButton, QWidget

from winze.gui.widgets.basics import Label, Part, column, present, row, tooltip
from winze.gui.widgets.jobs import Job
from winze.model.periods import Periods
from winze.model.project import Period, Project

_MOST_CHOICES = 300


class Choice(QComboBox):
    """A list of texts, of which the planner's own choice calls `on_choice`."""

    def __init__(self, name: str, on_choice: Callable[[], object], letters: int = 8) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.setMaxVisibleItems(20)
        self.setMinimumWidth(64)  # so that the page still fits beside a panel
        self.currentIndexChanged.connect(lambda _: on_choice())

    @property
    def value(self) -> str:
        return str(self.currentData() or "")

    def offer(self, values: Iterable[str], chosen: str | None = None, *, none: str = "") -> None:
        """Keep the choice if it is still there. `none` is the text of an empty value."""
        chosen = self.value if chosen is None else chosen
        self.blockSignals(True)
        self.clear()
        for value in list(values)[:_MOST_CHOICES]:
            self.addItem(value.strip() or none, value)
        self.setCurrentIndex(max(self.findData(chosen), 0))
        self.blockSignals(False)
        view = present(self.view())
        view.setMinimumWidth(min(view.sizeHintForColumn(0), 360) + 24)

    def choose(self, value: str) -> None:
        self.setCurrentIndex(max(self.findData(value), 0))

    def named(self, text: str) -> QHBoxLayout:
        label = Label(text, "muted")
        label.setBuddy(self)
        layout = row(label, self)
        layout.setSpacing(5)
        return layout


class RunButton(QPushButton):
    """Starts a job and, while that runs, stops it. `stop` is the job's own unless it is given."""

    def __init__(
        self,
        job: Job,
        text: str,
        start: Callable[[], object],
        stop: Callable[[], object] | None = None,
        *,
        primary: bool = True,
    ) -> None:
        super().__init__(text)
        self._job, self._text, self._may_start = job, text, True
        self.setProperty("primary", primary)
        self.clicked.connect(lambda _: (stop or job.stop)() if job.running else start())
        job.running_changed.connect(self._show_state)

    def allow(self, may_start: bool) -> None:
        """Stopping is always allowed."""
        self._may_start = may_start
        self.setEnabled(may_start or self._job.running)

    def _show_state(self, running: bool) -> None:
        self.setText("Stop" if running else self._text)
        self.allow(self._may_start)


def periods_of(project: Project, most: int) -> list[str]:
    """The periods that mean something in a project, and of which it has no more than `most`."""
    if project.numbered_periods:
        return [Period.DAY.value]
    pers = [Period.DAY, Period.WEEK, Period.MONTH, Period.QUARTER]
    periods, days = Periods(project), range(project.horizon_days)
    pers = [per for per in pers if len(periods.edges(per, days)) <= most + 1]
    return [
        per.value
        for per in (*pers, Period.YEAR, *[Period.FISCAL_YEAR] * (project.first_fiscal_month != 1))
    ]


def action(
    owner: QWidget,
    text: str,
    on_trigger: Callable[[], object],
    keys: str | QKeySequence.StandardKey = "",
    *,
    checked: bool | None = None,
) -> QAction:
    """Its keys work while `owner`, or a part of it, has the focus."""
    made = QAction(text, owner)
    made.setShortcut(QKeySequence(keys))
    made.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    made.setCheckable(checked is not None)
    made.setChecked(bool(checked))
    made.triggered.connect(lambda _: on_trigger())
    owner.addAction(made)
    return made


def tool(text: str, tip: str, on_click: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setToolTip(tooltip(tip))
    made.setAccessibleName(tip)
    made.clicked.connect(lambda _: on_click())
    return made


def fill_menu(menu: QMenu, actions: Sequence[QAction | None]) -> QMenu:
    """None is a separator."""
    for each in actions:
        menu.addAction(each) if each else menu.addSeparator()
    return menu


def menu_button(text: str, actions: Sequence[QAction | None]) -> QToolButton:
    made = QToolButton()
    made.setText(f"{text} ▾")
    made.setObjectName("menu")
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setMenu(fill_menu(QMenu(made), actions))
    return made


def sheet(*parts: Part, grow: Part = None) -> QFrame:
    """A card with no margin, around charts that touch."""
    made, layout = QFrame(), column(*parts, grow=grow)
    made.setObjectName("card")
    layout.setSpacing(0)
    layout.setContentsMargins(1, 2, 1, 2)
    made.setLayout(layout)
    return made
