"""An activity in words, for tooltips."""

import math

from winze.gui import formats
from winze.gui.views.scene import Scene
from winze.model.clock import describe_days
from winze.model.places import is_coordinate

_MOST_COLUMNS, _MOST_BREACHES, _LONGEST_CELL = 8, 3, 40


def describe(scene: Scene, place: int) -> str:
    activity = scene.activities[place]
    lines = [f"{activity.id}  {activity.name}".strip(), *_timing(scene, place)]
    at_start = " at the opening prices" if scene.project.prices else ""
    lines.append(f"Value {formats.number(activity.value)}{at_start}")
    cells = {name: activity.attributes.get(name, "") for name in scene.categories}
    cells |= {name: formats.number(n) for name, n in activity.quantities.items() if n}
    cells |= {
        name: text
        for name, text in activity.attributes.items()
        if name not in cells and not is_coordinate(name)
    }
    filled = [
        f"{name} {text[:_LONGEST_CELL]}" for name, text in cells.items() if text not in ("", "0")
    ]
    lines += [
        " · ".join(filled[at : at + 3]) for at in range(0, min(len(filled), _MOST_COLUMNS), 3)
    ]
    breaches = scene.marks.breaches.get(activity.id, [])
    lines += [f"Breach: {breach.message}" for breach in breaches[:_MOST_BREACHES]]
    if len(breaches) > _MOST_BREACHES:
        lines.append(f"and {len(breaches) - _MOST_BREACHES:,} more")
    return "\n".join(lines)


def describe_shift(days: float) -> str:
    return f"{describe_days(round(abs(days), 2))} {'later' if days > 0 else 'earlier'}"


def _timing(scene: Scene, place: int) -> list[str]:
    activity, project = scene.activities[place], scene.project
    work = describe_days(round(activity.duration_days, 2))
    placed = scene.physicals.done.get(activity.id)
    if placed is None:
        lines = [f"Left out; {work} of work" if scene.has_schedule else f"{work} of work"]
    elif placed.start == placed.finish:
        lines = [f"Milestone on {formats.date(project, placed.start)}"]
    else:
        lines = [" to ".join(scene.dates((placed.start, placed.finish))), f"{work} of work"]
        if placed.pauses:
            lines[1] += f", with {formats.counted(len(placed.pauses), 'pause')}"
    if activity.part is not None:
        lines.append("Done by the status date" if activity.part.is_done else "Under way")
    elif activity.fixed_start is not None:
        how = "Pinned to" if scene.is_pinned[place] else "Frozen at"
        lines.append(f"{how} {formats.date(project, activity.fixed_start)}")
    if activity.deadline is not None:
        lines.append(f"Deadline {formats.finish_date(project, activity.deadline)}")
    if scene.current_spans is not None:
        was = scene.current_spans.start.item(place)
        if math.isnan(was):
            lines.append("Not in the current plan")
        elif placed is not None and placed.start != was:
            shift = describe_shift(placed.start - was)
            lines.append(f"{shift} than the current plan's {formats.date(project, was)}")
        else:
            lines.append(f"The current plan starts it {formats.date(project, was)}")
    return lines
