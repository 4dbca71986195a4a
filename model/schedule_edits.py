"""A schedule that follows a change to its project."""

from collections.abc import Collection, Mapping

from winze.model.project import Pause, Schedule


def shifted(schedule: Schedule, days: int) -> Schedule:
    """The same dates, counted from a start that is `days` earlier."""
    if not days:
        return schedule
    return Schedule(
        {id_: start + days for id_, start in schedule.starts.items()},
        {
            id_: tuple(Pause(worked, resume + days) for worked, resume in pauses)
            for id_, pauses in schedule.pauses.items()
        },
        {name: shifted(each, days) for name, each in schedule.scenarios.items()},
    )


def renamed_in(schedule: Schedule, renamed: Mapping[str, str]) -> Schedule:
    """A new ID may be that of a deleted activity, whose dates it does not take."""
    schedule = only(schedule, schedule.starts.keys() - renamed.values())
    return Schedule(
        {renamed.get(id_, id_): start for id_, start in schedule.starts.items()},
        {renamed.get(id_, id_): pauses for id_, pauses in schedule.pauses.items()},
        {name: renamed_in(each, renamed) for name, each in schedule.scenarios.items()},
    )


def only(schedule: Schedule, ids: Collection[str]) -> Schedule:
    if all(id_ in ids for id_ in schedule.starts):
        return schedule
    return Schedule(
        {id_: start for id_, start in schedule.starts.items() if id_ in ids},
        {id_: pauses for id_, pauses in schedule.pauses.items() if id_ in ids},
        {name: only(each, ids) for name, each in schedule.scenarios.items()},
    )
