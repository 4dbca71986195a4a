"""Summary rows. They are not work, but their links and dates hold for the tasks under them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from winze.io_formats.gantt.plan import MAX_LINKS, Constraint, Relation, Task
from winze.io_formats.gantt.record import Reading
from winze.io_formats.source_file import refusal
from winze.model.project import LinkType

_INHERITED = (Constraint.START_AFTER, Constraint.FINISH_BY)  # all that Project allows on a summary


def hand_down(
    reading: Reading, members: Mapping[Task, Sequence[Task]], relations: Sequence[Relation]
) -> list[Relation]:
    """The links between tasks alone. `members` has all the tasks under each summary."""
    unread = []
    for summary, tasks in members.items():
        for constraint in summary.constraints:
            if constraint[0] not in _INHERITED:
                unread.append(summary.name)
                continue
            for task in tasks:
                task.constraints.append(constraint)
    remedy = "Give them to the tasks under it"
    reading.warn_of(unread, "unused-constraint", "these summary rows' dates are not used", remedy)

    plain = [r for r in relations if r.predecessor not in members and r.successor not in members]
    others = [r for r in relations if r.predecessor in members or r.successor in members]
    ends, unread = _Ends(members, plain), []
    for relation in others:
        first, then = relation.predecessor, relation.successor
        if (then in members and relation.type[1] == "F") or (first in members and relation.percent):
            unread.append(f"{first.name} to {then.name}")
            continue
        sources = ends.last(first) if relation.type[0] == "F" else ends.first(first)
        if len(plain) + len(sources) * len(ends.first(then)) > MAX_LINKS:
            problem = f"the links of summary rows stand for more than {MAX_LINKS:,} links"
            raise refusal(reading.file, "too-large", problem, "Link them through a milestone")
        plain += _between(relation, sources, ends.first(then))
    problem = "these links of summary rows are not used"
    reading.warn_of(unread, "unused-link", problem, "Link the tasks under them instead")
    return plain


def _between(relation: Relation, sources: list[Task], targets: list[Task]) -> Iterator[Relation]:
    # A summary has started once any one of its tasks has.
    is_choice = relation.type[0] == "S" and len(sources) > 1
    label = f"start of row {relation.predecessor.row}" if is_choice else ""
    for source in sources:
        for target in targets:
            if source is not target:
                yield replace(relation, predecessor=source, successor=target, any_of=label)


class _Ends:
    """The tasks of a summary that no other task of it comes before, or after."""

    def __init__(self, members: Mapping[Task, Sequence[Task]], links: Iterable[Relation]) -> None:
        self._members = members
        self._before: dict[Task, list[Task]] = defaultdict(list)
        self._after: dict[Task, list[Task]] = defaultdict(list)
        self._known: dict[tuple[Task, bool], list[Task]] = {}
        for link in links:
            if link.type == LinkType.FS and link.minutes >= 0 and link.percent >= 0:
                self._before[link.successor].append(link.predecessor)
                self._after[link.predecessor].append(link.successor)

    def first(self, row: Task) -> list[Task]:
        return self._open_ended(row, at_start=True)

    def last(self, row: Task) -> list[Task]:
        return self._open_ended(row, at_start=False)

    def _open_ended(self, row: Task, at_start: bool) -> list[Task]:
        if (row, at_start) not in self._known:
            tasks = self._members.get(row, [row])
            inside, linked = set(tasks), self._before if at_start else self._after
            self._known[row, at_start] = [t for t in tasks if inside.isdisjoint(linked[t])]
        return self._known[row, at_start]
