"""What one schedule gains over another, and where the gain comes from."""

from dataclasses import dataclass

from winze.model.checker import Checker, Report
from winze.model.columns import Columns
from winze.model.placement import Placer
from winze.model.project import Project, Schedule
from winze.model.timing import Timetable
from winze.model.valuation import Valuation


@dataclass(frozen=True, slots=True, kw_only=True)
class Gain:
    """A schedule's NPV over the current plan's. The three parts add up to `total`."""

    current_npv: float
    current_makespan: float
    current_breaches: int  # how many rules the current plan breaks
    total: float
    resequencing: float  # from new dates for the work in both; also daily costs and penalties
    work_dropped: float  # from leaving out work that the current plan does
    work_added: float  # from doing work that the current plan leaves out
    dropped: tuple[str, ...]
    added: tuple[str, ...]


class CurrentPlan:
    """A plan that has been checked and valued, to measure other schedules against."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        timetable = Timetable(project)
        self.schedule, self.report = schedule, Checker(project).check(schedule)
        self._placer = Placer(project, timetable, project.whole_days)
        self._valuation = Valuation(project, timetable, Columns(project.activities))

    def gain_of(self, schedule: Schedule, report: Report) -> Gain:
        """The gain of `schedule`, of which the checker gave `report`."""
        dropped, lost = self._only_in(self.schedule, schedule)
        added, won = self._only_in(schedule, self.schedule)
        total = report.npv - self.report.npv
        return Gain(
            current_npv=self.report.npv,
            current_makespan=self.report.makespan,
            current_breaches=len(self.report.breaches),
            total=total,
            resequencing=total + lost - won,
            work_dropped=0.0 - lost,
            work_added=won,
            dropped=dropped,
            added=added,
        )

    def _only_in(self, one: Schedule, other: Schedule) -> tuple[tuple[str, ...], float]:
        """The work that only `one` does, and its value at those dates."""
        starts = {id_: start for id_, start in one.starts.items() if id_ not in other.starts}
        done, _ = self._placer.lay_out(Schedule(starts, one.pauses))
        return tuple(done), self._valuation.earnings(done.values())
