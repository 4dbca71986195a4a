"""What is wrong with the project, and what the schedule breaks."""

from winze.gui.state.page import Page
from winze.gui.state.session import Session
from winze.gui.widgets import formats
from winze.gui.widgets.basics import Label, column
from winze.gui.widgets.findings_list import FindingsList, Note
from winze.model.breaches import by_side
from winze.model.findings import Finding


def follow(session: Session, note: Note) -> None:
    """Go to a finding's cell, or select the activities that break a rule."""
    if isinstance(note, Finding):
        session.show_finding(note)
    else:
        session.select(note.activities)


class ProblemsPanel(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.summary, self.list = Label(wrap=True), FindingsList()
        self.list.chosen.connect(lambda note: follow(session, note))
        self.setLayout(column(self.summary, self.list, grow=self.list))
        session.checked.connect(self.invalidate)

    def refresh(self) -> None:
        faults, warnings, report = self.session.faults, self.session.warnings, self.session.report
        breaches = report.breaches if report and not faults else ()
        what = "The current plan" if self.session.shows_current_plan else "The schedule"
        if faults:
            lines = [f"{formats.counted(len(faults), 'fault')} to correct. A click leads to each."]
        elif breaches:
            broken = formats.counted(len(breaches), "rule")
            lines = [f"{what} breaks {broken}. A click selects the activities."]
        else:
            lines = [f"{what} keeps every rule." if report else "The project has no fault."]
        for side in by_side(report.misses) if report and not faults else ():
            periods = formats.counted(len(side), "period")
            cost = formats.money(sum(miss.cost for miss in side))
            lines.append(f"{side[0].limit} misses its {side[0].side} in {periods}, costing {cost}.")
        self.summary.setText("\n".join(lines[:6] + ["And more."] * (len(lines) > 6)))
        self.list.show_findings([*faults, *breaches], warnings)
