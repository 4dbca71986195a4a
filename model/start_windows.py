"""An interval schedule as a planner reads it: when each activity may start, and may be running."""

from winze.model.project import Schedule


def start_windows(schedule: Schedule) -> dict[str, tuple[float, float]]:
    """Each activity's first and last start, over the baseline and the scenarios, if it has any."""
    if not schedule.scenarios:
        return {}
    plans = [schedule.starts, *(each.starts for each in schedule.scenarios.values())]
    starts = {id_: [plan[id_] for plan in plans if id_ in plan] for id_ in schedule.starts}
    return {id_: (min(days), max(days)) for id_, days in starts.items()}
