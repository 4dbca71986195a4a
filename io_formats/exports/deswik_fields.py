"""Which columns of a Deswik schedule file are Deswik's own, among hundreds of the site's."""

from collections.abc import Sequence

from winze.io_formats.exports.vocabulary import ACTIVITIES, STATUS, VOCABULARIES, WORK, Meaning
from winze.io_formats.headings import key

# The site's fields stand between these two groups.
_FIRST = ("ID", "Name", "Description", "Start", "Finish", "Outline Level", "Is Summary")
_LAST = (
    *("X", "Y", "Z", "Deadline", "IsMilestone", "DrivingProperty", "Task Type", "Rate", "Duration"),
    *("Constraint", "Constraint Date", "Actual Start", "Actual Finish", "% Complete", "Priority"),
    *("Calendar", "Dependency Method", "Leveling Can Split", "Minimum Section Duration"),
    *("Guid", "Parent ID"),
)
_NO_ROLE = frozenset(map(key, ("Description", "Task Type", "Guid")))
_FIXED = {key(heading): heading for heading in (*_FIRST, *_LAST)}
# Deswik has no fixed field for these, so a site's column may be one. winze writes the last five.
_OPEN_ROLES = frozenset(
    (
        *("Value", "Revenue", "Cost", "Tonnes", "Ore Tonnes", "Metres", "Grade"),
        *("Type", "Zone", "Level", "Mandatory", "Fixed Start", "Earliest Start", STATUS, WORK),
    )
)


def told_apart(headings: Sequence[str]) -> list[str]:
    """The headings, with a new one for a site's field that is spelled just like a fixed one."""
    own = {name: headings.index(name) for name in _FIRST if name in headings}
    own |= {name: column for column, name in enumerate(headings) if name in _LAST}
    return [
        heading if own.get(heading, column) == column else f"Site {heading}"
        for column, heading in enumerate(headings)
    ]


def meaning_in_tasks(heading: str, headings: Sequence[str]) -> Meaning | None:
    """A site's RESOURCE, RATE or Progress is only a label, whatever it sounds like."""
    meaning = VOCABULARIES[ACTIVITIES].meaning(heading)
    if (fixed := _FIXED.get(key(heading))) is None:
        return meaning if meaning and meaning.role.name in _OPEN_ROLES else None
    is_fixed = heading == fixed or fixed not in headings
    return meaning if is_fixed and key(heading) not in _NO_ROLE else None
