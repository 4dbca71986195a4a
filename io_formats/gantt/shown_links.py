"""A project's links as a Gantt tool can show them, with the rest in the successor's notes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from winze.io_formats.gantt.memo import LinkCells, Memo
from winze.io_formats.gantt.plan import Dialect, GanttTask, Relation
from winze.io_formats.gantt.to_tables import link_cells
from winze.io_formats.gantt.work_calendar import ROUND_THE_CLOCK, WorkCalendar
from winze.io_formats.planner.plan import number_cell
from winze.model.clock import MINUTE
from winze.model.network import find_cycles
from winze.model.project import MINUTES_PER_DAY, PREDECESSOR, SUCCESSOR, Activity, Link, Pause
from winze.model.timing import Timetable


class PlacedTask(NamedTuple):
    """An activity with its task. One that is left out has no start or finish."""

    activity: Activity
    task: GanttTask
    memo: Memo
    start: float | None
    finish: float | None
    pauses: tuple[Pause, ...]
    durations: tuple[float, ...]  # of each stretch, if it is slowed


class LinkWriter:
    """Chooses the links to show. `hidden` and `circular` name the pairs that lose something."""

    def __init__(
        self,
        dialect: Dialect,
        timetable: Timetable,
        placed: Mapping[str, PlacedTask],
        calendar_of: Callable[[Link], WorkCalendar],
    ) -> None:
        """`calendar_of` gives the file's calendar for a lag in working time."""
        self._calendar_of, self.lags_run_on = calendar_of, ""
        self._dialect, self._timetable, self._placed = dialect, timetable, placed
        self.hidden: list[str] = []
        self.circular: list[str] = []

    def relations(self, links: Sequence[Link], sequence_links: Sequence[Link]) -> list[Relation]:
        """The relations to write. Fills in the memos."""
        if not self._dialect.mixes_lags:
            lagged = [link for link in (*links, *sequence_links) if link.lag_days]
            self.lags_run_on = max(
                ("", SUCCESSOR, PREDECESSOR),
                key=lambda end: sum(self._counts_alike(link, end) for link in lagged),
            )
        pairs: dict[tuple[str, str], tuple[list[Link], list[Link]]] = defaultdict(lambda: ([], []))
        for link in links:
            pairs[link.predecessor, link.successor][0].append(link)
        for link in self._without_circles(filter(self._is_shown, links), sequence_links):
            pairs[link.predecessor, link.successor][1].append(link)
        relations = []
        for (first, then), (own, extra) in pairs.items():
            tightest: dict[str, Link] = {}
            for link in sorted(filter(self._is_shown, own + extra), key=self._slack):
                tightest.setdefault("" if self._dialect.links_a_pair_once else link.type, link)
            shown = [self._relation(link) for link in tightest.values()]
            written = [link_cells(r, round(r.minutes), r.calendar.name) for r in shown]
            exact = list(map(self._exact_cells, own))
            if sorted(written, key=str) != sorted(exact, key=str):
                self._placed[then].memo.links[first] = [written, exact]
            ruled = any(k.any_of or k.must_follow or k.max_lag_days is not None for k in own)
            if ruled or len(shown) < len(own):
                self.hidden.append(f"{first} to {then}")
            relations += shown
        return relations

    def _without_circles(self, links: Iterable[Link], extra: Sequence[Link]) -> list[Link]:
        """Sequence links can run against a link with a negative lag, which no tool accepts."""
        links, kept = list(links), dict.fromkeys(extra)
        while kept:
            cycles = (filter(kept.__contains__, cycle) for cycle in find_cycles([*links, *kept]))
            dropped = {link: None for cycle in cycles if (link := next(cycle, None))}
            if not dropped:
                break
            self.circular += [f"{link.predecessor} to {link.successor}" for link in dropped]
            kept = {link: None for link in kept if link not in dropped}
        return list(kept)

    def _is_shown(self, link: Link) -> bool:
        """Of several ways in, one that the schedule does not wait for would push its successor."""
        if not link.any_of or self._placed[link.successor].start is None:
            return True
        return self._placed[link.predecessor].start is not None and self._slack(link) > -MINUTE

    def _slack(self, link: Link) -> float:
        first, then = self._placed[link.predecessor], self._placed[link.successor]
        source = first.finish if link.type[0] == "F" else first.start
        target = then.finish if link.type[1] == "F" else then.start
        return 0.0 if source is None or target is None else target - source - self._lag_days(link)

    def _lag_days(self, link: Link) -> float:
        """The elapsed time that the lag comes to in this schedule."""
        first, from_finish = self._placed[link.predecessor], link.type[0] == "F"
        days, share = first.activity.duration_days, from_finish + link.lag_share
        if not (link.lag_share or link.calendar) or first.start is None or first.finish is None:
            return link.lag_days + link.lag_share * days
        if not link.lag_share:
            tied = first.finish if from_finish else first.start
        elif share <= 0:
            tied = first.start + share * days
        elif share > 1:
            tied = first.finish + (share - 1) * days
        else:
            tied = self._timetable.reaches(
                first.activity, first.start, first.pauses, share * days, first.durations
            )
        return self._timetable.lagged(link, tied) - (first.finish if from_finish else first.start)

    def _calendar_at(self, link: Link, end: str) -> WorkCalendar:
        return self._placed[getattr(link, end)].task.calendar if end else ROUND_THE_CLOCK

    def _counts_alike(self, link: Link, end: str) -> bool:
        """Whether the calendar of that end, or with "" elapsed time, is the lag's own."""
        days, calendar = self._timetable.lag_days(link), self._calendar_at(link, end)
        if not calendar.closes_days:
            return bool(days.open.all())
        theirs = self._timetable.working_days(self._placed[getattr(link, end)].activity)
        return days is theirs or bool((days.open == theirs.open).all())

    def _shown_lag(self, link: Link) -> tuple[float, WorkCalendar]:
        """On a calendar that is not its own, a lag is what it comes to in this schedule."""
        end, first = self.lags_run_on, self._placed[link.predecessor]
        if self._dialect.mixes_lags and link.calendar and self._counts_alike(link, SUCCESSOR):
            end = SUCCESSOR
        calendar, days = self._calendar_at(link, end), self._lag_days(link)
        source = first.finish if link.type[0] == "F" else first.start
        if not link.lag_share and self._counts_alike(link, end):
            days = link.lag_days
        elif calendar.closes_days and source is not None:
            activity = self._placed[getattr(link, end)].activity
            days = self._timetable.worked(activity, source, source + days)
        return days, calendar

    def _relation(self, link: Link) -> Relation:
        first, then = self._placed[link.predecessor], self._placed[link.successor]
        percent = round(100 * link.lag_share, 9)
        # Project counts a percentage on the successor's calendar, and over the whole bar.
        is_percent = (
            self._dialect.has_percent_lags
            and bool(percent)
            and not (percent % 1 or link.lag_days or first.pauses or first.durations)
            and first.task.calendar is then.task.calendar is ROUND_THE_CLOCK
        )
        days, calendar = self._shown_lag(link)
        return Relation(
            predecessor=first.task,
            successor=then.task,
            type=link.type,
            minutes=0 if is_percent else round(days * MINUTES_PER_DAY),
            calendar=calendar,
            percent=percent if is_percent else 0.0,
        )

    def _exact_cells(self, link: Link) -> LinkCells:
        lag: str | float = link.lag_days + 0.0
        if link.lag_share:  # a table's lag is a time or a share, never both
            percent = number_cell(round(100 * link.lag_share, 9))
            lag = self._lag_days(link) if link.lag_days else f"{percent}%"
        most = "" if link.max_lag_days is None else float(link.max_lag_days)
        is_working = link.calendar and link.lag_days and not link.lag_share
        calendar = self._calendar_of(link) if is_working else ROUND_THE_CLOCK
        name = calendar.name if calendar.closes_days else ""
        return [str(link.type), lag, most, link.any_of, "yes" if link.must_follow else "", name]
