"""Checks a design against every rule. It shares nothing with the solver.

Order and access come from where things are in the long section, and never from the links,
contacts and capacities that the solver is given.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from winze.model.breaches import Breach
from winze.model.design.activities import DesignActivity, Kind, Resource
from winze.model.design.methods import Method, PanelKey, Relation
from winze.model.design.problem import LIMIT_TOLERANCE, Design, DesignProblem
from winze.model.design.settings import DesignSettings

_NEAR = 1e-6  # metres

Done = list[tuple[DesignActivity, int]]  # each with its year


@dataclass(frozen=True, slots=True, kw_only=True)
class DesignReport:
    """A design's worth, and every rule that it breaks."""

    npv: float
    breaches: tuple[Breach, ...]

    @property
    def passed(self) -> bool:
        return not self.breaches


def check_design(problem: DesignProblem, design: Design) -> DesignReport:
    """Value `design` and list what it breaks. A panel that it does not name is a sill."""
    settings = problem.settings
    methods = {panel: design.methods.get(panel, Method.SILL) for panel in problem.body.panels}
    done = [(problem.activities[i], y) for i, y in design.years.items() if i in problem.activities]
    slices: dict[PanelKey, Done] = defaultdict(list)
    for activity, year in done:
        if activity.panel is not None:
            slices[activity.panel].append((activity, year))
    breaches = (
        *stray_panels(problem, design.methods),
        *_stray_activities(problem, design),
        *choice_breaches(settings, methods),
        *method_breaches(settings, methods),
        *_slice_breaches(settings, methods, slices),
        *_order_breaches(settings, methods, slices),
        *_access_breaches(settings, done, slices),
        *_limit_breaches(settings, done),
    )
    in_time = [(a.value, year) for a, year in done if 1 <= year <= settings.years]
    npv = sum(value / (1 + settings.discount_rate) ** (year - 1) for value, year in in_time)
    return DesignReport(npv=float(npv), breaches=breaches)


def stray_panels(problem: DesignProblem, methods: Mapping[PanelKey, Method]) -> Iterator[Breach]:
    for panel, method in methods.items():
        if panel not in problem.body.panels and method is not Method.SILL:
            yield Breach("unknown-panel", f"There is no ore at {panel} to mine by {method}.")


def _stray_activities(problem: DesignProblem, design: Design) -> Iterator[Breach]:
    last = problem.settings.years
    for id_, year in design.years.items():
        if id_ not in problem.activities:
            yield Breach("unknown-activity", f"There is no activity {id_}.", (id_,))
        elif year not in range(1, last + 1):
            yield Breach("horizon", f"{id_} is in year {year}, outside 1 to {last}.", (id_,))


def choice_breaches(
    settings: DesignSettings, methods: Mapping[PanelKey, Method]
) -> Iterator[Breach]:
    """The panels that may not have their method, whatever their neighbours have."""
    for panel, method in methods.items():
        if settings.locks.get(panel, method) is not method:
            lock = settings.locks[panel]
            yield Breach("lock", f"The panel at {panel} is {method}, but is locked to {lock}.")
        if method in settings.bans.get(panel, ()):
            yield Breach("ban", f"The panel at {panel} is {method}, which is forbidden there.")
        if method.family and settings.stoping(method.family).extraction_on(panel.level) <= 0:
            yield Breach("too-deep", f"{method} extracts nothing as deep as {panel}.")


def _neighbours(
    settings: DesignSettings, methods: Mapping[PanelKey, Method]
) -> Iterator[tuple[PanelKey, PanelKey, Relation]]:
    """Each panel with the one under it, and with the one on its right."""
    table = settings.compatibility
    for panel, method in methods.items():
        if (under := panel._replace(level=panel.level + 1)) in methods:
            yield panel, under, table.of_stacked(method, methods[under])
        if (right := panel._replace(column=panel.column + 1)) in methods:
            yield panel, right, table.of_beside(method, methods[right])


def method_breaches(
    settings: DesignSettings, methods: Mapping[PanelKey, Method]
) -> Iterator[Breach]:
    """The neighbours whose methods do not go together."""
    for one, other, relation in _neighbours(settings, methods):
        if relation is Relation.FORBIDDEN:
            place = "to the left of" if one.level == other.level else "over"
            yield Breach(
                "incompatible",
                f"{methods[one]} at {one} cannot stand {place} {methods[other]} at {other}.",
            )


def _from_decline(settings: DesignSettings, panel: PanelKey) -> tuple[float, float]:
    """Where the panel's decline is, and how far to the right of it the panel's middle."""
    middle = settings.panels.origin[0] + (panel.column - 0.5) * settings.panels.length
    decline = min(settings.development.declines, key=lambda at: abs(middle - at))
    return decline, middle - decline


def _slice_breaches(
    settings: DesignSettings, methods: Mapping[PanelKey, Method], slices: Mapping[PanelKey, Done]
) -> Iterator[Breach]:
    for panel, method in methods.items():
        own = [(a, year) for a, year in slices.get(panel, []) if a.method is method]
        for stray, _ in slices.get(panel, []):
            if stray.method is not method:
                message = f"{stray.id} is scheduled, but the panel at {panel} is {method}."
                yield Breach("wrong-method", message, (stray.id,))
        if method is not Method.SILL and len(own) < settings.panels.slices:
            count = f"{len(own)} of its {settings.panels.slices} slices"
            yield Breach("unfinished", f"The panel at {panel} is {method}, but has {count} done.")
        inwards = 1 if _from_decline(settings, panel)[1] < 0 else -1
        own.sort(key=lambda each: inwards * each[0].start[0])
        for far, near in pairwise(own):
            if far[1] > near[1]:
                yield _too_soon("retreat", near, far, "a panel is mined from its far end")


def _order_breaches(
    settings: DesignSettings, methods: Mapping[PanelKey, Method], slices: Mapping[PanelKey, Done]
) -> Iterator[Breach]:
    for one, other, relation in _neighbours(settings, methods):
        if one not in slices or other not in slices:
            continue
        if relation is Relation.RETREAT:
            (decline, offset), (its_decline, its_offset) = (
                _from_decline(settings, panel) for panel in (one, other)
            )
            if decline != its_decline or (offset < 0) != (its_offset < 0):
                continue
            first, second = (one, other) if offset < 0 else (other, one)
            code, why = "retreat", "with no barrier, the panel farther from the decline is first"
        elif relation is Relation.UPPER_FIRST:
            first, second, code, why = one, other, "vertical-order", "the panel above is first"
        elif relation is Relation.LOWER_FIRST:
            first, second, code, why = other, one, "vertical-order", "the panel below is first"
        else:
            continue
        ending = max(slices[first], key=lambda each: each[1])
        opening = min(slices[second], key=lambda each: each[1])
        if ending[1] > opening[1]:
            yield _too_soon(code, opening, ending, why)


def _too_soon(
    code: str, early: tuple[DesignActivity, int], late: tuple[DesignActivity, int], why: str
) -> Breach:
    message = f"{early[0].id} is in year {early[1]}, before {late[0].id} in year {late[1]}: {why}."
    return Breach(code, message, (early[0].id, late[0].id))


def _access_breaches(
    settings: DesignSettings, done: Done, slices: Mapping[PanelKey, Done]
) -> Iterator[Breach]:
    """Each piece begins at an opening that exists by its year, and each panel at its far end."""
    grid, portal = settings.panels, settings.development.portal
    faces: dict[tuple[Kind, float], list[tuple[float, int]]] = defaultdict(list)
    for at in settings.development.declines:
        faces[Kind.DECLINE, at].append((portal, 0))
    for piece, year in done:
        if piece.kind is Kind.DECLINE:
            faces[piece.kind, piece.end[0]].append((piece.end[1], year))
        elif piece.kind is Kind.DRIVE:
            heading = piece.level if piece.end[0] > piece.start[0] else -piece.level
            faces[piece.kind, heading].append((piece.end[0], year))

    def is_open(kind: Kind, line: float, place: float, by: int) -> bool:
        return any(abs(face - place) < _NEAR and year <= by for face, year in faces[kind, line])

    for piece, year in done:
        x, z = piece.start
        heading = piece.level if piece.end[0] > x else -piece.level
        if piece.kind is Kind.SLICE or is_open(Kind.DECLINE, x, z, year):
            continue
        if piece.kind is Kind.DECLINE or not is_open(Kind.DRIVE, heading, x, year):
            message = f"{piece.id} is in year {year}, when development has not reached its start."
            yield Breach("no-access", message, (piece.id,))
    for panel, its_slices in slices.items():
        first, year = min(its_slices, key=lambda each: each[1])
        is_left = _from_decline(settings, panel)[1] < 0
        far_end = grid.origin[0] + (panel.column - is_left) * grid.length
        if not is_open(Kind.DRIVE, -panel.level if is_left else panel.level, far_end, year):
            message = (
                f"{first.id} is in year {year}, before the ore drive reaches its panel's far end."
            )
            yield Breach("no-access", message, (first.id,))


def _limit_breaches(settings: DesignSettings, done: Done) -> Iterator[Breach]:
    users: dict[tuple[int, Resource], list[DesignActivity]] = defaultdict(list)
    for activity, year in done:
        for resource in activity.use:
            users[year, resource].append(activity)
    for (year, resource), activities in sorted(users.items(), key=lambda item: item[0]):
        cap = settings.limits.get(resource.limit)
        used = sum(activity.use[resource] for activity in activities)
        if cap is not None and used > cap * (1 + LIMIT_TOLERANCE):
            name = f"{resource.limit} ({resource.place})" if resource.place else resource.limit
            message = f"Year {year} uses {used:,.8g} of {name}, and the limit is {cap:,.8g}."
            yield Breach("limit", message, tuple(activity.id for activity in activities))
