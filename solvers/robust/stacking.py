"""Several core problems of one project, side by side in one. They share no link and no row."""

from collections.abc import Sequence

import numpy as np

from winze.solvers.core.arrays import OUT, Ints, group_offsets, groups_of
from winze.solvers.core.calendars import Calendars
from winze.solvers.core.links import FROM_CALENDAR, TO_CALENDAR, make_choices, make_links
from winze.solvers.core.problem import NO_CLOSE, Money, Problem, Rows, Uses


def stacked(parts: Sequence[Problem], places: Sequence[Ints]) -> Problem:
    """`places` has the new number of each part's activities.

    Activities that get the same number, as closes may, become one with the last one's figures.
    """
    size = max((int(place.max(initial=-1)) for place in places), default=-1) + 1
    source = np.empty(size, np.int64)
    source[np.concatenate(places)] = np.arange(sum(map(len, places)))
    calendars, followed, origin = _merged_calendars(parts)

    def column(arrays: Sequence[np.ndarray]) -> np.ndarray:
        picked: np.ndarray = np.concatenate(arrays)[source]
        return picked

    def moved(table: Ints, k: int) -> Ints:
        table[:, :2] = places[k][table[:, :2]]
        table[:, [FROM_CALENDAR, TO_CALENDAR]] = followed[k][table[:, [FROM_CALENDAR, TO_CALENDAR]]]
        return table

    numbers = range(len(parts))
    options, choices = zip(*(part.choices.table for part in parts), strict=True)
    skipped = np.cumsum([0, *map(len, choices)])
    calendar = column([followed[k][parts[k].calendar] for k in numbers])
    return Problem(
        earliest=column([part.earliest for part in parts]),
        latest=column([part.latest for part in parts]),
        required=column([part.required for part in parts]),
        length=column([part.length for part in parts]),
        span=column([part.span for part in parts]),
        calendar=calendar,
        head=column([places[k][parts[k].head] for k in numbers]),
        value=column([part.value for part in parts]),
        money=_merged_money([part.money for part in parts], origin).chosen(source),
        calendars=calendars,
        links=make_links(size, np.concatenate([moved(parts[k].links.table, k) for k in numbers])),
        choices=make_choices(
            size,
            np.concatenate([moved(options[k], k) for k in numbers]),
            np.concatenate([choices[k] + skipped[k] for k in numbers]),
        ),
        uses=_merged_uses(parts, places, calendar, len(origin)),
        rows=_merged_rows([part.rows for part in parts]),
        close=NO_CLOSE if parts[0].close == NO_CLOSE else size - 1,
        step=int(np.gcd.reduce([part.step for part in parts])),
        simple=all(part.simple for part in parts),
    )


def _merged_calendars(
    parts: Sequence[Problem],
) -> tuple[Calendars, list[Ints], list[tuple[int, int]]]:
    """The distinct calendars, each part's numbers among them, and where each came from."""
    known: dict[bytes, int] = {}
    followed, origin = [], list[tuple[int, int]]()
    for k, part in enumerate(parts):
        keys = [pattern.tobytes() for pattern in part.calendars.open_before]
        origin += [(k, c) for c, key in enumerate(keys) if key not in known]
        followed.append(np.array([known.setdefault(key, len(known)) for key in keys], np.int64))
    first = parts[0].calendars
    tables = (np.stack([parts[k].calendars[field][c] for k, c in origin]) for field in (2, 3, 4))  # type: ignore[index]
    return Calendars(first.ticks_per_day, first.days, *tables), followed, origin


def _merged_money(parts: Sequence[Money], origin: Sequence[tuple[int, int]]) -> Money:
    era_end = np.unique(np.concatenate([part.era_end for part in parts]))
    anchored = [part for part in parts if any(other.is_anchored for other in parts[:1])]
    anchors = [p.anchor if p.is_anchored else np.full(len(p.table), OUT) for p in anchored]
    stays = [p.stay if p.is_anchored else np.zeros(len(p.table)) for p in anchored]
    first = parts[0]
    return first._replace(
        steady=all(part.steady for part in parts),
        table=np.concatenate([part.table[:, part.era[era_end - 1]] for part in parts]),
        era=np.searchsorted(era_end, np.arange(len(first.era)), "right"),
        era_end=era_end,
        earned=np.stack([parts[k].earned[c] for k, c in origin]),
        anchor=np.concatenate([first.anchor[:0], *anchors]),
        stay=np.concatenate([first.stay[:0], *stays]),
    )


def _merged_uses(
    parts: Sequence[Problem], places: Sequence[Ints], calendar: Ints, calendars: int
) -> Uses:
    skipped = np.cumsum([0, *(len(part.rows.kind) for part in parts)])
    owner = np.concatenate(
        [place[groups_of(part.uses.first)] for part, place in zip(parts, places, strict=True)]
    )
    order = np.argsort(owner, kind="stable")
    resource = np.concatenate([part.uses.resource + skipped[k] for k, part in enumerate(parts)])
    lanes, lane = np.unique((resource * calendars + calendar[owner])[order], return_inverse=True)
    return Uses(
        group_offsets(owner, len(calendar)),
        resource[order],
        np.concatenate([part.uses.rate for part in parts])[order],
        lane,
        np.column_stack(np.divmod(lanes, calendars)),
    )


def _merged_rows(parts: Sequence[Rows]) -> Rows:
    rows = np.cumsum([0, *(len(part.cap) for part in parts)])
    resources = np.cumsum([0, *(len(part.kind) for part in parts)])
    joined = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    return joined._replace(
        first=np.concatenate([*(p.first[:-1] + rows[k] for k, p in enumerate(parts)), rows[-1:]]),
        twin=np.concatenate([part.twin + resources[k] for k, part in enumerate(parts)]),
        at=np.concatenate([part.at + rows[k] for k, part in enumerate(parts)]),
    )
