"""What makes a design's settings unusable, alone or with their ore body."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from winze.model.design.blocks import BlockModel
from winze.model.design.checker import method_breaches
from winze.model.design.methods import Family, Method, PanelKey
from winze.model.design.panels import OreBody, cut_panels
from winze.model.design.problem import DesignProblem, allowed_methods, build_problem
from winze.model.design.settings import (
    KEYS,
    LARGEST,
    DesignSettings,
    Form,
    Key,
    LimitName,
    plain_values,
)
from winze.model.findings import Finding, InputError
from winze.model.spelling import listed

MOST_PANELS = 3000
MOST_ACROSS = 1000  # levels, and columns
MOST_PIECES = 30_000  # of development
_MOST_BLOCK_PARTS = 20_000_000


def value_faults(values: Mapping[str, Any]) -> Iterator[tuple[Key, Finding]]:
    """Each of the plain values, by path, that is out of its range."""
    for key in KEYS:
        if key.path in values and (remedy := _remedy(key, values[key.path])):
            shown = values[key.path]
            shown = list(shown) if isinstance(shown, tuple) else shown
            problem = f"{key.path} cannot be {repr(shown)[:60]}"
            yield key, Finding(code="bad-setting", problem=problem, remedy=remedy)


def _remedy(key: Key, value: Any) -> str | None:
    if key.choices:
        return None if value in key.choices else f"Write {' or '.join(map(repr, key.choices))}"
    if key.form in (Form.TEXT, Form.FILE) or isinstance(value, str):
        return None if value or not key.required else f"Give {key.meaning}"
    numbers = value if key.form is Form.NUMBERS else [value]
    if not numbers or len(numbers) != (key.count or len(numbers)):
        return f"Give {key.count or 'one or more'} numbers: {key.meaning}"
    if all(map(key.admits, numbers)):
        return None
    if key.form is Form.SHARE and key.most < value <= 100:
        return f"It is a fraction: for {value:g}%, write {value / 100:g}"
    if key.least == -LARGEST:
        return "Give an ordinary coordinate"
    least = "above 0" if key.positive else f"of at least {key.least:g}"
    return f"Give a number {least} and at most {key.most:g} ({key.meaning})"


def settings_faults(settings: DesignSettings) -> list[Finding]:
    """All that is wrong with the settings, whatever the block model holds."""
    if faults := [fault for _, fault in value_faults(plain_values(settings))]:
        return faults
    grid, development = settings.panels, settings.development
    if grid.barrier >= grid.length:
        problem = f"a barrier of {grid.barrier:g} m leaves nothing of a {grid.length:g} m panel"
        faults.append(_finding(settings, "bad-setting", problem, "Shorten panels.barrier"))
    if len(set(development.declines)) < len(development.declines):
        problem = "two of development.declines are in the same place"
        faults.append(_finding(settings, "bad-setting", problem, "Delete one"))
    return faults


def checked_body(settings: DesignSettings, blocks: BlockModel) -> tuple[OreBody, list[Finding]]:
    """The panels, and any warnings. `InputError` if there are none, or far too many."""
    grid = settings.panels
    if settings.cutoff is not None:
        richest = blocks.grades.max()
        blocks = blocks.where(blocks.grades >= settings.cutoff)
        if not len(blocks):
            problem = (
                f"no block reaches the cutoff of {settings.cutoff:g}; the best has {richest:g}"
            )
            raise _refusal(settings, "nothing-worth-mining", problem, "Lower the cutoff")
    along = "XY".index(grid.strike)
    low, high = blocks.low.min(axis=0), blocks.high.max(axis=0)
    extent = (
        f"The blocks lie between {grid.strike} {low[along]:.10g} and {high[along]:.10g}, "
        f"and Z {low[2]:.10g} and {high[2]:.10g}"
    )
    corner = f"{extent}, so their top left corner is [{low[along]:.10g}, {high[2]:.10g}]"
    across = (high[along] - grid.origin[0]) / grid.length, (grid.origin[1] - low[2]) / grid.height
    reach = (blocks.sizes[:, along] / grid.length + 1) * (blocks.sizes[:, 2] / grid.height + 1)
    if max(across) > MOST_ACROSS or reach.sum() > _MOST_BLOCK_PARTS:
        problem = f"the panels would make more than {MOST_ACROSS:,} levels or columns, or be tiny"
        raise _refusal(settings, "too-large", problem, f"Check their size and origin. {corner}")
    body = cut_panels(blocks, grid)
    if not body.panels:
        problem = "no block lies below panels.origin and to the right of it"
        raise _refusal(settings, "no-panels", problem, corner)
    if len(body.panels) > MOST_PANELS:
        problem = f"there would be {len(body.panels):,} panels, and the limit is {MOST_PANELS:,}"
        raise _refusal(settings, "too-large", problem, "Use larger panels, or set a cutoff")
    outside = 1 - sum(panel.tonnes for panel in body.panels.values()) / blocks.tonnes.sum()
    if outside < 1e-3:
        return body, []
    problem = f"{outside:.1%} of the tonnes lie above or left of panels.origin, and are left out"
    return body, [_finding(settings, "outside-panels", problem, corner)]


def checked_problem(settings: DesignSettings, body: OreBody) -> tuple[DesignProblem, list[Finding]]:
    """The problem, and any warnings. `InputError` if the settings do not suit the ore body."""
    if faults := [*_development_faults(settings, body), *lock_faults(settings, body)]:
        raise InputError(faults)
    problem = build_problem(settings, body)
    return problem, list(_oversized(problem))


def _development_faults(settings: DesignSettings, body: OreBody) -> Iterator[Finding]:
    grid, development = settings.panels, settings.development
    levels = sorted({panel.level for panel in body.panels})
    if development.portal < (floor := grid.floor(levels[0])):
        problem = f"the portal, at Z {development.portal:g}, is below level {levels[0]}"
        remedy = (
            f"Declines only go down: raise development.portal to {floor:g}, or lower the origin"
        )
        yield _finding(settings, "bad-setting", problem, remedy)
    ends = [grid.left(panel.column) for panel in body.panels]
    farthest = max(min(abs(x - at) for at in development.declines) for x in ends) + grid.length
    depth = development.portal - grid.floor(levels[-1])
    metres = len(development.declines) * (depth * development.gradient + 2 * farthest * len(levels))
    by_length = (
        LimitName.SINGLE_DRIVE,
        LimitName.TOTAL_DRIVE,
        LimitName.DECLINE,
        LimitName.FOOTAGE,
    )
    piece = min(grid.length, *(settings.limits.get(name, np.inf) for name in by_length))
    if metres / piece > MOST_PIECES:
        problem = (
            f"the last level is {depth:,.0f} m below the portal and the farthest panel is "
            f"{farthest:,.0f} m from a decline: too much to develop in pieces of {piece:g} m"
        )
        remedy = "Check development.portal, development.declines and the limits in metres"
        yield _finding(settings, "too-large", problem, remedy)


def lock_faults(settings: DesignSettings, body: OreBody) -> Iterator[Finding]:
    """Locks and bans that name no panel, that leave one no method, or that clash as neighbours."""
    only: dict[PanelKey, Method] = {}
    for panel in sorted({*settings.locks, *settings.bans}):
        lock = settings.locks.get(panel)
        if panel not in body.panels:
            if lock not in (None, Method.SILL) or not _among(body, panel):
                problem = f"{panel} is locked or has a method forbidden, but holds no ore"
                remedy = "Levels count from 1 at the top, and columns from 1 at the left"
                yield _finding(settings, "unknown-panel", problem, remedy)
        elif not (methods := allowed_methods(settings, panel)):
            problem = f"{panel} is left with no method"
            if lock and lock not in settings.bans.get(panel, ()):
                problem = f"{panel} is locked to {lock}, which extracts nothing at that depth"
            yield _finding(settings, "no-method", problem, "Change its lock, or forbid less")
        elif len(methods) == 1:
            only[panel] = methods[0]
    for breach in method_breaches(settings, only):
        yield _finding(
            settings, "locks-clash", breach.message.rstrip("."), "Change one of the locks"
        )


def _among(body: OreBody, panel: PanelKey) -> bool:
    return all(1 <= panel[axis] <= max(key[axis] for key in body.panels) for axis in (0, 1))


def _oversized(problem: DesignProblem) -> Iterator[Finding]:
    over: dict[LimitName, dict[str, float]] = {}
    for activity in problem.activities.values():
        for resource, used in activity.use.items():
            if used > problem.capacity.get(resource, np.inf):
                over.setdefault(resource.limit, {})[activity.id] = used
    for limit, uses in over.items():
        text = (
            f"some activities need more than a year's limits.{limit} (up to "
            f"{max(uses.values()):,.0f}), so they cannot be done: {listed(list(uses))}"
        )
        remedy = "Raise the limit, or use more slices or smaller panels"
        yield _finding(problem.settings, "over-limit", text, remedy)


def worth_faults(problem: DesignProblem) -> Iterator[Finding]:
    """Says so if no panel must be mined, and none would pay even with free access."""
    settings = problem.settings
    if any(Method.SILL not in methods for methods in problem.allowed.values()):
        return
    if any(sum(each.value for each in chain) > 0 for chain in problem.slices.values()):
        return
    richest = max(problem.body.panels.values(), key=lambda panel: panel.grade)
    cost = min(
        (1 + each.dilution) * (each.cost + settings.processing_cost) + each.backfill_cost
        for each in map(settings.stoping, Family)
    )
    text = (
        f"nothing is worth mining: the richest panel ({richest.key}) has a grade of "
        f"{richest.grade:.3g}, which earns {richest.grade * settings.price:,.2f} a tonne, "
        f"and the cheaper method costs {cost:,.2f}"
    )
    remedy = "Check the grade column and its unit, the price and the costs, or set a cutoff"
    yield _finding(settings, "nothing-worth-mining", text, remedy)


def _finding(settings: DesignSettings, code: str, problem: str, remedy: str) -> Finding:
    return Finding(code=code, file=settings.source, problem=problem, remedy=remedy)


def _refusal(settings: DesignSettings, code: str, problem: str, remedy: str) -> InputError:
    return InputError([_finding(settings, code, problem, remedy)])
