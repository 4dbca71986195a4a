"""The Gantt page: the chart, the use of limits under it, and what can be done to a bar."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QHBoxLayout, QLineEdit, QSplitter

from winze.gui.state.session import Session
from winze.gui.state.solver import Solver
from winze.gui.views.colouring import colouring, ways_to_colour
from winze.gui.views.gantt.canvas import Canvas
from winze.gui.views.gantt.commands import Commands
from winze.gui.views.gantt.moving import Verdict
from winze.gui.views.gantt.picture import Contents
from winze.gui.views.gantt.rows import NO_ROW, Arrangement, Column, Header, Layout, Rows, Show
from winze.gui.views.legend import Legend, picture_actions
from winze.gui.views.limit_chart import LimitChart
from winze.gui.views.scene import Scene, Spans
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeScroll, zoom_tools
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Banner, button, column, present, row, tooltip
from winze.gui.widgets.controls import Choice, action, menu_button, sheet, tool
from winze.gui.widgets.wording import for_the_window
from winze.model.breaches import Breach

_MOST_ROWS_AT_FIRST = 600  # a larger mine opens with its innermost groups closed

_TYPING = 120  # milliseconds without a key before a search is made

_LONGEST = 220  # characters of a message; the tooltip has it whole


class GanttPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        axis = self.views.axis
        self.header, self.canvas, self.legend = Header(axis), Canvas(axis), Legend()
        self.limits = LimitChart(axis, lines=3.7)
        self.arranger, self.commands = Arranger(self, session), Commands(self.canvas, session)
        self.breach_bar = BreachBar(self._solve_again, session.undo_stack.undo)
        self.colour_by = Choice("Colour by", lambda: self.views.set_colour_by(self.colour_by.value))
        self.why = tool(
            "Why?",
            "Why the selected activity starts when it does, or is left out (Enter)",
            self.commands.why.trigger,
        )
        self._verdict: Verdict | None = None  # on the last place of a dragged bar
        self._sort_spans: Spans | None = None
        self._own_selection: tuple[str, ...] | None = None  # made here, so it needs no scrolling to

        split = QSplitter(Qt.Orientation.Vertical)
        split.setObjectName("ruled")
        split.setHandleWidth(3)
        split.setChildrenCollapsible(False)
        for number, (part, share) in enumerate(((self.canvas, 5), (self.limits, 2))):
            split.addWidget(part)
            split.setStretchFactor(number, share)
        split.setSizes([370, 135])
        self.sheet = sheet(self.header, split, TimeScroll(axis), self.legend, grow=split)
        tools = row(
            self.arranger.layout(),
            self.colour_by.named("Colour"),
            None,
            self.why,
            zoom_tools(self, axis, self.commands.zoom),
            menu_button("View", self._view_actions()),
        )
        self.setLayout(column(tools, self.sheet, self.breach_bar, grow=self.sheet))
        self.setFocusProxy(self.canvas)

        action(self, "Search", self._find, QKeySequence.StandardKey.Find)
        action(self, "Next breach", lambda: self.breach_bar.step(1), "F8")
        action(self, "Previous breach", lambda: self.breach_bar.step(-1), "Shift+F8")
        self.arranger.changed.connect(self._rearrange)
        self.arranger.search.returnPressed.connect(self.canvas.setFocus)
        self.header.sort_wanted.connect(self.arranger.sort)
        session.checked.connect(self.invalidate)  # a bar whose pin is refused goes back
        session.complained.connect(lambda *_: self.invalidate())
        self.canvas.moving.changed.connect(self._follow_move)
        self.canvas.dropped.connect(lambda _: self._show_limits(self._verdict))
        self.canvas.dropped.connect(lambda _: self._mark_limits())
        Solver.of(session).changed.connect(self._follow_solver)
        self._follow_solver()
        self.canvas.picked.connect(self._pick)
        self.limits.picked.connect(session.select)
        self.breach_bar.breach_wanted.connect(self._show_breach)

    def _view_actions(self) -> list[QAction | None]:
        self.with_links = action(self, "&Links of the selection", self._redraw, checked=True)
        self.with_labels = action(self, "&Names beside the bars", self._redraw, checked=True)
        self.with_limits = action(self, "Use of li&mits", self._redraw, checked=True)
        self.ghost_of_plan = action(self, "Ghost of the &current plan", self._redraw, checked=True)
        self.ghost_of_last = action(
            self, "Ghost of the &previous schedule", self._redraw, checked=False
        )
        ghosts = QActionGroup(self)
        ghosts.setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
        ghosts.addAction(self.ghost_of_plan)
        ghosts.addAction(self.ghost_of_last)
        return [
            action(self, "&Open all groups", lambda: self.canvas.fold(set()), "Ctrl+]"),
            action(self, "Close &all groups", self._close_groups, "Ctrl+["),
            None,
            *(self.with_links, self.with_labels, self.with_limits, None),
            *(self.ghost_of_plan, self.ghost_of_last, None),
            *picture_actions(self, self.sheet, "Gantt chart"),
        ]

    def forget(self) -> None:
        super().forget()
        self.canvas.show_contents(None)
        self.breach_bar.say("")

    def show_scene(self, scene: Scene) -> None:
        before, pinned = self.scene, self.commands.just_pinned(scene)
        self.arranger.offer(scene, is_new=before is None)
        self.colour_by.offer(ways_to_colour(scene), self.views.colour_by)
        if before is None:
            self._own_selection = None
            (self.ghost_of_plan if scene.current else self.ghost_of_last).setChecked(True)
        self.ghost_of_plan.setEnabled(scene.current is not None)
        # A row stays where it is when its bar is dragged.
        if before is None or (before is not scene and not (pinned and before.place == scene.place)):
            self._sort_spans = scene.spans
        self.scene = scene
        self._redraw()
        if before is None:
            self._fold_at_first()
        if before is not scene:
            self.breach_bar.show_scene(scene, pinned)
        self._verdict = None
        self._show_limits(None)

    def show_selection(self, scene: Scene) -> None:
        selection, contents = self.session.selection, present(self.canvas.contents)
        places = scene.places(selection)
        contents.selected = dict.fromkeys(places.tolist())
        if selection != self._own_selection and len(places):
            self.canvas.reveal(places.item(0))
        self._own_selection, span = selection, scene.span_of(places)
        self.views.axis.focus = span and span[0]
        self._mark_limits()
        self.commands.enable()
        self.why.setEnabled(self.commands.why.isEnabled())
        self._write_caption(contents)
        self.canvas.update()

    def _redraw(self) -> None:
        if (scene := self.scene) is None:
            return
        arrangement, was = self.arranger.arrangement, self.canvas.contents
        ghost, ghost_name = None, ""
        if self.ghost_of_plan.isChecked() and not self.session.shows_current_plan:
            ghost, ghost_name = scene.current_spans, "Current plan"
        elif self.ghost_of_last.isChecked() and (last := scene.previous_spans):
            is_same = (last.start == scene.start) & (last.finish == scene.finish)
            ghost = Spans(*(np.where(is_same, np.nan, days) for days in last))
            ghost, ghost_name = None if np.isnan(ghost.start).all() else ghost, "Previous schedule"
        compared = scene.previous_spans if self.ghost_of_last.isChecked() else scene.current_spans
        self._sort_spans = self._sort_spans or scene.spans
        rows = Rows(scene, arrangement, self._sort_spans, compared)
        contents = Contents(
            rows=rows,
            layout=Layout(scene, self.fontMetrics(), rows.depth),
            colouring=colouring(scene, self.views.colour_by),
            marks=scene.marks,
            ghost=ghost,
            ghost_name=ghost_name,
            closed=was.closed if was else set(),
            selected=dict.fromkeys(scene.places(self.session.selection).tolist()),
            with_links=self.with_links.isChecked(),
            with_labels=self.with_labels.isChecked(),
        )
        self.canvas.show_contents(contents)
        self.limits.setVisible(self.with_limits.isChecked() and bool(self.views.strips))
        self.legend.show_keys(contents.keys())
        self.header.columns = contents.layout
        self.header.sort_by, self.header.descending = arrangement.sort_by, arrangement.descending
        self._write_caption(contents)

    def _rearrange(self) -> None:
        self._sort_spans = None
        self._redraw()
        if self.canvas.contents is not None:
            self._fold_at_first()

    def _fold_at_first(self) -> None:
        rows = present(self.canvas.contents).rows
        is_large = len(rows.places) > _MOST_ROWS_AT_FIRST
        self.canvas.fold({b.key for b in rows.bands if is_large and b.depth == rows.depth - 1})
        self.canvas.row = 0
        self.canvas.scroll_bar.setValue(0)

    def _close_groups(self) -> None:
        if self.canvas.contents is not None:
            self.canvas.fold({band.key for band in self.canvas.contents.rows.bands})

    def _write_caption(self, contents: Contents) -> None:
        scene = contents.rows.scene
        shown, count = int(scene.is_work[contents.rows.places].sum()), int(scene.is_work.sum())
        caption = formats.counted(count, "activity", "activities")
        if shown < count:
            caption = f"{shown:,} of {caption}"
        elif left_out := int((scene.is_work & ~scene.is_done).sum()):
            caption += f" · {left_out:,} left out"
        if contents.selected:
            caption += f" · {len(contents.selected):,} selected"
        caption = "Current plan · " * self.session.shows_current_plan + caption
        self.header.caption = caption + scene.caveat
        self.header.update()

    def _solve_again(self) -> None:
        """Mending a schedule needs less time than finding one."""
        session, solver = self.session, Solver.of(self.session)
        brief = None if session.shows_current_plan else 15 + len(session.activities) / 250
        solver.start(session.schedule, time_limit=solver.options.get("time_limit") or brief)

    def _follow_solver(self) -> None:
        self.breach_bar.solve.setEnabled(not Solver.of(self.session).running)

    def _follow_move(self) -> None:
        """The limits show each place of a dragged bar, once it is checked."""
        moving = self.canvas.moving
        if moving.is_on:
            self._verdict = moving.verdict
        if moving.verdict or not moving.is_on:
            self._show_limits(moving.verdict)
        self._mark_limits()

    def _show_limits(self, verdict: Verdict | None) -> None:
        if verdict is not None:
            self.limits.show_strips(verdict.physicals, verdict.strips)
        elif self.views.scene is not None:
            self.limits.show_strips(self.views.scene.physicals, self.views.strips)

    def _mark_limits(self) -> None:
        """Shade the days of the selection, if it is one bar."""
        if (contents := self.canvas.contents) is not None:
            is_one = len(contents.selected) == 1
            self.limits.mark(contents.span(*contents.selected) if is_one else None)

    def _find(self) -> None:
        self.arranger.search.setFocus()
        self.arranger.search.selectAll()

    def _pick(self, places: list[int]) -> None:
        if self.scene is not None:
            self._own_selection = tuple(
                dict.fromkeys(self.scene.ids(np.array(places, dtype=np.int64)))
            )
            self.session.select(self._own_selection)
            self.show_selection(self.scene)

    def _show_breach(self, breach: Breach) -> None:
        scene, rows = present(self.scene), present(self.canvas.contents).rows
        if (rows.row_of[scene.places(breach.activities)] == NO_ROW).any():
            self.arranger.show_all()
        self._own_selection = None
        self.session.select(breach.activities)
        self.show_selection(scene)
        self.limits.reveal_breach(breach)


# The search box and the lists above the Gantt chart.


class Arranger(QObject):
    """Holds the `arrangement` that its widgets stand for."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self.arrangement, self._session = Arrangement(), session
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search")
        self.search.setToolTip("Search the IDs, names and attributes (Ctrl+F)")
        self.search.setClearButtonEnabled(True)
        self.search.setMinimumWidth(80)
        self.search.setMaximumWidth(190)
        self.show = Choice("Which activities to show", self._read_show, 9)
        self.show.offer(kind.value for kind in Show)
        self.group = Choice("Group by", self._read, 6)
        self.subgroup = Choice("Then group by", self._read, 6)
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._read)
        self.search.textChanged.connect(lambda: self._typing.start(_TYPING))
        self.search.returnPressed.connect(self._read)

    def layout(self) -> QHBoxLayout:
        groups = self.group.named("Group")
        groups.addWidget(self.subgroup)
        return row(self.search, self.show, groups)

    def offer(self, scene: Scene, *, is_new: bool) -> None:
        """Follow the project's attributes, without a signal."""
        names = list(dict.fromkeys(["", *scene.categories, *scene.value_counts]))
        first = second = None
        if is_new:
            found = (
                scene.attribute_like("zon", "area", "área", "sector", "block"),
                scene.attribute_like("level", "nivel"),
            )
            first, second, *_ = *dict.fromkeys(filter(None, found)), "", ""
            self.arrangement = Arrangement()
            self._clear_filters()
        self.group.offer(names, first, none="None")
        self.subgroup.offer(names, second, none="None")
        self._read_widgets()

    def sort(self, column: Column) -> None:
        was = self.arrangement
        self.arrangement = replace(
            was, sort_by=column, descending=column == was.sort_by and not was.descending
        )
        self.changed.emit()

    def show_all(self) -> None:
        self._clear_filters()
        self._read()

    def _clear_filters(self) -> None:
        self.search.clear()
        self.show.offer((kind.value for kind in Show), Show.ALL.value)

    def _read_show(self) -> None:
        self.arrangement = replace(self.arrangement, selection=self._session.selection)
        self._read()

    def _read(self) -> None:
        was = self.arrangement
        self._read_widgets()
        if self.arrangement != was:
            self.changed.emit()

    def _read_widgets(self) -> None:
        self._typing.stop()
        groups = tuple(dict.fromkeys(filter(None, (self.group.value, self.subgroup.value))))
        self.arrangement = replace(
            self.arrangement, group_by=groups, search=self.search.text(), show=Show(self.show.value)
        )


# The line under the Gantt chart that says what the schedule breaks, one breach at a time.


class BreachBar(Banner):
    """Hidden while the schedule keeps every rule and has no new pin."""

    breach_wanted = pyqtSignal(object)

    def __init__(self, solve: Callable[[], object], undo: Callable[[], object]) -> None:
        self.back = tool("◀", "Previous breach (Shift+F8)", lambda: self.step(-1))
        self.next = tool("▶", "Next breach (F8)", lambda: self.step(1))
        self.undo = button("Undo", undo)
        self.solve = button("Re-solve", solve, primary=True)
        self.solve.setToolTip("Solve again from this schedule. Pinned work stays where it is.")
        super().__init__(self.back, self.next, self.undo, self.solve)
        self._breaches: list[Breach] = []
        self._number, self._is_shown = 0, False

    def show_scene(self, scene: Scene, pinned: Collection[str]) -> None:
        """The breaches of what has just been `pinned` come first."""
        breaches, ids = scene.report.breaches if scene.report else (), set(pinned)
        self._breaches = sorted(breaches, key=lambda breach: ids.isdisjoint(breach.activities))
        self._number, self._is_shown = 0, False
        self.undo.setVisible(bool(pinned))
        self.solve.setText("Re-solve around the pins" if scene.is_pinned.any() else "Re-solve")
        for arrow in self.back, self.next:
            arrow.setVisible(bool(breaches))
        if breaches:
            self._say_breach()
        else:
            self.label.setToolTip("")
            self.say(
                "Pinned, and every rule is still kept. A solve may now do better." * bool(pinned)
            )

    def step(self, by: int) -> None:
        """The first step goes to the breach that is named."""
        if self._breaches:
            self._number = (self._number + (by if self._is_shown or by < 0 else 0)) % len(
                self._breaches
            )
            self._is_shown = True
            self._say_breach()
            self.breach_wanted.emit(self._breaches[self._number])

    def _say_breach(self) -> None:
        message = for_the_window(self._breaches[self._number])
        cut = message if len(message) <= _LONGEST else f"{message[:_LONGEST]}…"
        self.say(
            f"Breach {self._number + 1:,} of {formats.number(len(self._breaches))}: {cut}", "bad"
        )
        self.label.setToolTip(tooltip(message))
