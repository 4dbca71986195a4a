"""What each machine does, and how full it is."""

from winze.gui.state.session import Session
from winze.gui.views.colouring import colouring, ways_to_colour
from winze.gui.views.legend import Legend, picture_actions
from winze.gui.views.machine_chart import HEADINGS, MachineChart, MachineHeader
from winze.gui.views.scene import Scene
from winze.gui.views.shared import ScenePage
from winze.gui.views.time_axis import TimeScroll, zoom_tools
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Banner, button, column, present, row
from winze.gui.widgets.controls import Choice, menu_button, sheet
from winze.gui.widgets.grid import copy_rows
from winze.gui.widgets.jobs import ThreadJob
from winze.model.project import Schedule
from winze.model.rules.fleet import with_machines_named


class MachinesPage(ScenePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        axis = self.views.axis
        self.header, self.chart, self.legend = MachineHeader(axis), MachineChart(axis), Legend()
        self.kind = Choice("Which kind of machine to show", self.invalidate, 12)
        self.colour_by = Choice("Colour by", lambda: self.views.set_colour_by(self.colour_by.value))
        self.copy = button("Copy the figures", self._copy)
        self.name = button("Name the machines", lambda: session.when_sound(self._name))
        self.name.setToolTip("Give each activity a machine that has room. No date changes.")
        self.unnamed, self._naming = Banner(self.name), ThreadJob(self)
        self._naming.succeeded.connect(self._show_named)
        self._naming.failed.connect(lambda error: session.complain("Nothing was named", error))
        session.schedule_changed.connect(self._naming.abandon)
        self.sheet = sheet(self.header, self.chart, TimeScroll(axis), self.legend, grow=self.chart)
        pictures = menu_button("Picture", picture_actions(self, self.sheet, "Machines"))
        choices = self.kind, self.colour_by.named("Colour")
        tools = row(*choices, None, self.copy, zoom_tools(self, axis), pictures)
        self.setLayout(column(tools, self.sheet, self.unnamed, grow=self.sheet))
        self.setFocusProxy(self.chart)
        self.chart.picked.connect(
            lambda ids, adds: session.select([*session.selection * adds, *ids])
        )
        self.chart.why_wanted.connect(lambda: session.show_page("why"))

    def show_scene(self, scene: Scene) -> None:
        self.kind.offer(dict.fromkeys(["", *(m.kind for m in scene.machines)]), none="All kinds")
        self.colour_by.offer(ways_to_colour(scene), self.views.colour_by)
        shown = [machine for machine in scene.machines if self.kind.value in ("", machine.kind)]
        self.chart.show_machines(scene, shown, colouring(scene, self.views.colour_by))
        self.legend.show_keys(self.chart.keys())
        count = formats.counted(sum(bool(machine.name) for machine in shown), "machine")
        self.header.caption = f"{count}{scene.caveat} · figures for the dates on show"
        self.header.update()
        self.copy.setEnabled(bool(shown))
        unnamed = len({place for m in scene.machines if not m.name for place in m.places.tolist()})
        news = f"{formats.counted(unnamed, 'activity has', 'activities have')} no machine named."
        self.unnamed.say(news * bool(unnamed))

    def show_selection(self, scene: Scene) -> None:
        self.chart.mark(scene.among(self.session.selection))

    def _copy(self) -> None:
        chart = self.chart
        rows = ([machine.name, machine.kind, *chart.figures(machine)] for machine in chart.machines)
        copy_rows([["Machine", "Kind", *HEADINGS], *rows])
        self.session.tell("The figures for the dates on show are on the clipboard.")

    def _name(self) -> None:
        project, schedule = self.session.project, present(self.session.schedule)
        self._naming.start(lambda: with_machines_named(project, schedule))

    def _show_named(self, named: Schedule) -> None:
        if named == self.session.schedule:
            self.session.tell(
                "The machines have no room for that work at these dates. Solve again."
            )
        else:
            self.session.show_schedule("Name the machines", named)
