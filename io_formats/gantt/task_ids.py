"""Which of a file's fields holds the planner's own IDs."""

import re
from collections.abc import Sequence

from winze.io_formats.gantt.plan import Plan, Task
from winze.io_formats.gantt.record import Reading
from winze.io_formats.grid import DateCell, NumberCell
from winze.io_formats.headings import key
from winze.io_formats.source_file import refusal
from winze.model.spelling import closest, listed, suggest

_NAMED_AS_ID = re.compile(
    r"(?:eps|dts|datamine|deswik|studio|winze|p6|original|external)?(?:task|activity|act)?id"
    r"|(?:task|activity)code"
)
_MAY_BE_ID = re.compile(r"Text[0-9]+|.*(?:\bid|_id|guid)", re.IGNORECASE)
_SERIAL = "UID"


def choose_ids(reading: Reading, plan: Plan, id_field: str | None) -> tuple[list[str], str | None]:
    """Each task's ID, and the custom field that it came from, if any."""
    tasks = plan.tasks
    heading = None
    if id_field is None:
        heading = _likely_field(reading, plan) if plan.codes_are_serial else None
    elif key(id_field) not in (key(_SERIAL), key("task_code")):
        choices = {key(name): name for name in ("Name", *plan.headings)}
        if (heading := choices.get(key(id_field))) is None:
            names = [_SERIAL, *choices.values()]
            remedy = suggest(closest(id_field, names), f"Choose among {listed(names)}")
            problem = f"there is no field {id_field!r} to take the IDs from"
            raise refusal(reading.file, "missing-column", problem, remedy)
    if heading is None:
        return [task.code for task in tasks], None
    is_custom = heading in plan.headings
    ids = [str(task.fields.get(heading, "")) if is_custom else task.name for task in tasks]
    blank = (task.name for task, id_ in zip(tasks, ids, strict=True) if not id_)
    problem = f"these tasks have no {heading}, and are named by their UID"
    reading.warn_of(blank, "assumed-id", problem, f"Fill in {heading} to keep their IDs steady")
    ids = [id_ or f"UID{task.code}" for task, id_ in zip(tasks, ids, strict=True)]
    return ids, heading if is_custom else None


def _likely_field(reading: Reading, plan: Plan) -> str | None:
    for heading in plan.headings:
        if _NAMED_AS_ID.fullmatch(key(heading)):
            return heading
    likely = [h for h in plan.headings if _MAY_BE_ID.fullmatch(h) and _are_codes(plan.tasks, h)]
    if likely:
        problem = f"the IDs are taken from {likely[0]}, which differs from task to task"
        remedy = (
            f"If they are elsewhere, name the ID field: {listed([*likely[1:], 'Name', _SERIAL])}"
        )
        reading.warn("assumed-id", problem, remedy)
    return likely[0] if likely else None


def _are_codes(tasks: Sequence[Task], heading: str) -> bool:
    cells = {task.fields.get(heading, "") for task in tasks}
    return len(cells) == len(tasks) and all(
        cell and " " not in cell and not isinstance(cell, NumberCell | DateCell) for cell in cells
    )
