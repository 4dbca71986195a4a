"""The steps from an import to a schedule that is sent back, and which of them are done."""

import hashlib
from typing import NamedTuple

from winze.gui.state.session import Session
from winze.gui.widgets import preferences
from winze.model.project import LineKind, Objective, Project

_MOST_REMEMBERED = 40


class Step(NamedTuple):
    title: str
    page: str
    advice: str


STEPS = MONEY, LIMITS, SOLVE, COMPARE, SEND = (
    Step("Money", "prices", "give your prices and cost rates."),
    Step("Limits", "limits", "say what holds the mine back: machines, haulage, the mill."),
    Step("Solve", "solve", "search for a better schedule."),
    Step("Compare", "report", "see the new schedule beside your plan, in a report."),
    Step("Send back", "export", "write the new dates for your planning tool."),
)


def steps_done(session: Session) -> set[Step]:
    if not session.is_open:
        return set()
    project, report = session.project, session.report
    is_solved = bool(report and report.passed and not session.shows_current_plan)
    is_solved &= bool(session.result or session.proof or project.uncertainty)
    seen = preferences.recall("steps").split() if is_solved else []
    is_all_sold = all(warning.code != "unsold-metal" for warning in session.warnings)
    done = {
        MONEY: project.objective != Objective.NPV or (_earns(project) and is_all_sold),
        LIMITS: bool(project.limits or (project.material and is_solved)),
        SOLVE: is_solved,
        **{step: bool(seen) and _token(session, step) in seen for step in (COMPARE, SEND)},
    }
    return {step for step in STEPS if done[step]}


def next_step(done: set[Step]) -> Step | None:
    """A mine that has been solved is not asked again for what it did without."""
    return next((s for s in STEPS[2 * (SOLVE in done) :] if s not in done), None)


def note_step(session: Session, step: Step) -> None:
    """Comparing and sending leave no trace in the project, so the schedule is remembered."""
    if (token := _token(session, step)) not in (seen := preferences.recall("steps").split()):
        preferences.remember("steps", " ".join([token, *seen[:_MOST_REMEMBERED]]))


def _token(session: Session, step: Step) -> str:
    starts = session.schedule.starts.values() if session.schedule else ()
    minutes = sorted(round(start * 1440) for start in starts)  # as a saved schedule has them
    return hashlib.sha256(ascii((session.path, step.page, minutes)).encode()).hexdigest()[:16]


def _earns(project: Project) -> bool:
    places = project.destinations
    return bool(
        project.value_formula
        or any(metal.price for metal in project.metals)
        or (project.metals and project.prices)
        or any(line.kind in (LineKind.REVENUE, LineKind.VALUE) for line in project.costs)
        or any(isinstance(place.value, str) or place.value > 0 for place in places)
        or any(activity.value > 0 for activity in project.activities)
    )
