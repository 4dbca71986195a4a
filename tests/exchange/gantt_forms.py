"""One random plan, scheduled as a Gantt tool would, in each form that Project and P6 give it."""

import csv
import datetime as dt
import io
import random
from dataclasses import dataclass, field

from tests.io_formats.gantt import samples

MONDAY = dt.datetime(2027, 1, 4)
DAY = dt.timedelta(1)
# Headings; a day, an hour, a week, a month and an elapsed day; link types; weekdays; no and yes.
LANGUAGES = {
    "en": (
        "ID,Unique ID,Active,Task Name,Duration,Start,Finish,Predecessors",
        "days hrs wks mons edays", "FS SS FF", "Mon Tue Wed Thu Fri Sat Sun", "No Yes",
    ),
    "es": (
        "Id,Id exclusivo,Activo,Nombre de tarea,Duración,Comienzo,Fin,Predecesoras",
        "días horas sem. meses díast", "FC CC FF", "lun mar mié jue vie sáb dom", "No Sí",
    ),
    "pt": (
        "Id,Id exclusiva,Ativo,Nome da tarefa,Duração,Início,Término,Predecessoras",
        "dias hrs sems meses diasd", "TI II TT", "Seg Ter Qua Qui Sex Sáb Dom", "Não Sim",
    ),
    "fr": (
        "N°,N° unique,Actif,Nom de la tâche,Durée,Début,Fin,Prédécesseurs",
        "jours hr sm mois joursé", "FD DD FF", "Lun Mar Mer Jeu Ven Sam Dim", "Non Oui",
    ),
}  # fmt: skip
TYPES = ("FS", "SS", "FF")
DAYS, HOURS, WEEKS, MONTHS, ELAPSED = range(5)


@dataclass
class Work:
    row: int
    uid: int
    days: int
    unit: int
    is_active: bool
    links: list = field(default_factory=list)  # each a predecessor, a type, days and their unit
    start: dt.datetime = MONDAY
    end: dt.datetime = MONDAY  # the midnight after its last day


class Plan:
    def __init__(self, seed):
        dice = random.Random(seed)
        self.week, self.hours = dice.choice([5, 5, 6]), dice.choice([8, 8, 10, 12])
        self.work = []
        for row, uid in enumerate(dice.sample(range(1, 16), 12), 1):
            # The first rows leave no doubt of the week, nor of the hours in a day.
            unit = (DAYS, DAYS, HOURS, HOURS)[row - 1] if row < 5 else dice.choice(range(5))
            days = {WEEKS: self.week, MONTHS: 20}.get(unit, 1) * dice.randint(1, 2)
            days = days if unit in (WEEKS, MONTHS) else dice.randint(7 if row < 5 else 1, 12)
            work = Work(row, uid, days, unit, row < 5 or dice.random() < 0.85)
            for first in dice.sample(self.work, min(len(self.work), dice.randint(1, 2))):
                lag = dice.choice([0, 0, 1, 3, 7]), dice.choice([DAYS, DAYS, HOURS, ELAPSED])
                work.links.append((first, dice.choice(TYPES[:2] * 2 + TYPES[2:]), *lag))
            self._schedule(work)
            self.work.append(work)

    def _after(self, day, days, unit):
        while days:
            day, days = day + DAY, days - (unit == ELAPSED or day.weekday() < self.week)
        return day

    def _schedule(self, work):
        while True:
            work.end = self._after(work.start, work.days, work.unit)
            waits = any(
                (work.start if kind[1] == "S" else work.end)
                < self._after(first.end if kind[0] == "F" else first.start, lag, unit)
                for first, kind, lag, unit in work.links
                if first.is_active
            )
            if not waits and (work.unit == ELAPSED or work.start.weekday() < self.week):
                return
            work.start += DAY

    def _ends(self, work):
        if work.unit == ELAPSED:
            return work.start, work.end
        return work.start.replace(hour=6), (work.end - DAY).replace(hour=6 + self.hours)

    def _hours(self, days, unit):
        return days * (24 if unit == ELAPSED else self.hours)

    def table(self, language):
        headings, units, types, weekdays, flags = (
            words.split("," if "," in words else " ") for words in LANGUAGES[language]
        )

        def length(days, unit):
            size = {HOURS: 1 / self.hours, WEEKS: self.week, MONTHS: 20}.get(unit, 1)
            return f"{round(days / size)} {units[unit]}"

        rows = [headings]
        for w in self.work:
            dates = (f"{weekdays[d.weekday()]} {d:%d/%m/%y}" for d in (w.start, w.end - DAY))
            links = ";".join(
                f"{first.row}{types[TYPES.index(kind)]}" + f"+{length(lag, unit)}" * bool(lag)
                for first, kind, lag, unit in w.links
            )
            own = w.row, w.uid, flags[w.is_active], f"Work {w.uid}", length(w.days, w.unit)
            rows.append([*own, *dates, links])
        return _csv(rows, ";").encode("cp1252")

    def xml(self):
        def task(w):
            links = (
                samples.link(
                    first.uid,
                    {"FS": 1, "SS": 3, "FF": 0}[kind],
                    600 * self._hours(lag, unit),
                    7 + (unit == ELAPSED),
                )
                for first, kind, lag, unit in w.links
            )
            start, finish = (moment.isoformat() for moment in self._ends(w))
            return samples.task(
                w.uid,
                *links,
                hours=self._hours(w.days, w.unit),
                DurationFormat=7 + (w.unit == ELAPSED),
                Active=int(w.is_active),
                Start=start,
                Finish=finish,
            )

        day = samples.times(("06:00:00", f"{6 + self.hours}:00:00"))
        calendar = samples.calendar(1, "Standard", day, range(2, 2 + self.week))
        tasks = map(task, self.work)
        return samples.xml(*tasks, calendars=[calendar], MinutesPerDay=60 * self.hours)

    def as_p6_has_it(self):
        """With no elapsed time and no inactive work."""
        for work in self.work:
            work.unit, work.is_active, work.start = DAYS, True, MONDAY
            work.links = [(first, kind, lag, DAYS) for first, kind, lag, _ in work.links]
            self._schedule(work)
        return self

    def layout(self, in_hours):
        """P6's table, under bands of the WBS, with bare numbers for durations."""

        def row(id_, name, days, some, links=""):
            ends = min(w.start for w in some), max(w.end for w in some) - DAY
            figure = days * self.hours if in_hours else days
            return [id_, name, figure, *(f"{day:%d-%b-%y}" for day in ends), links]

        rows = [
            ["Activity ID", "Activity Name", "Original Duration", "Start", "Finish"],
            row("Mine", "", 99, self.work),
        ]
        rows[0].append("Predecessor Details")
        for level, some in enumerate((self.work[:5], self.work[5:])):
            rows.append(row(f"  Level {level}", "", 50, some))
            for w in some:
                links = ", ".join(f"A{f.uid}: {kind} {lag}d" for f, kind, lag, _ in w.links)
                rows.append(row(f"    A{w.uid}", f"Work {w.uid}", w.days, [w], links))
        return _csv(rows, ",")

    def xer(self):
        tasks = []
        for w in self.work:
            start, finish = (f"{moment:%Y-%m-%d %H:%M}" for moment in self._ends(w))
            hours = w.days * self.hours
            tasks.append(
                samples.activity(w.uid, hours, early_start_date=start, early_end_date=finish)
            )
        links = [
            samples.relation(first.uid, w.uid, kind, lag * self.hours)
            for w in self.work
            for first, kind, lag, _ in w.links
        ]
        data = samples.clndr_data(f"s|06:00|f|{6 + self.hours}:00", range(2, 2 + self.week))
        calendar = {"clndr_id": 1, "clndr_name": "Week", "clndr_data": data}
        return samples.xer(*tasks, TASKPRED=links, CALENDAR=[calendar])


def _csv(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()
