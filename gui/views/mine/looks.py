"""How each activity looks on a date."""

from dataclasses import dataclass

import numpy as np

from winze.gui.views.colouring import Colouring
from winze.gui.views.legend import Key, Symbol
from winze.gui.views.mine.layers import GHOST, HIDDEN, LIT, SOLID, Looks
from winze.gui.views.mine.rendering import Model
from winze.gui.views.painting import mixed, rgb
from winze.gui.views.scene import Scene
from winze.gui.widgets import theme
from winze.gui.widgets.basics import present
from winze.model.columns import Flags, Integers

_AT_WORK = "#e6007e"  # in no series, and strong on a light or a dark ground
_MOST_LIT = 300  # of the selection; more would hide the mine, so the rest of it fades instead


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    day: float  # the mine is shown as it is at the end of this day
    with_future: bool
    with_left_out: bool
    only_selected: bool
    part: Flags | None  # the activities to show, if not all
    slab: tuple[int, float, float] | None  # an axis, and the least and greatest coordinate


class LookChooser:
    """Owners past the activities are shapes that belong to none."""

    def __init__(self, scene: Scene, model: Model, colouring: Colouring) -> None:
        self._scene, self._model, self._colouring = scene, model, colouring
        self._strays = len(model.lows) - len(scene.activities)
        inks = np.array([*map(rgb, colouring.inks), rgb(theme.colours().ghost)], dtype=np.uint8)
        codes = np.where(scene.is_done | (not scene.has_schedule), colouring.codes, -1)
        self._colours = inks[np.pad(codes, (0, self._strays), constant_values=-1)]
        has_no_shape = np.isinf(model.lows[: len(scene.activities), 0])
        self._undrawn = int((has_no_shape & ~scene.has_begun).sum())
        self._start = scene.start.copy()
        for place in np.flatnonzero(scene.has_begun).tolist():  # the shape goes with what is left
            whole = scene.place.get(present(scene.activities[place].part).of.id, place)
            self._start[whole] = np.fmin(self._start[whole], scene.start[place])

    def looks(self, options: Options, selected: Integers) -> Looks:
        scene, model, count = self._scene, self._model, len(self._scene.activities)
        layer = np.full(len(model.lows), GHOST, dtype=np.uint8)
        own = layer[:count]
        own[:] = GHOST if options.with_future else HIDDEN
        own[~scene.is_done] = (
            SOLID if not scene.has_schedule else GHOST if options.with_left_out else HIDDEN
        )
        has_begun = self._start < options.day + 1
        own[has_begun] = SOLID
        own[scene.at_work(options.day, options.day + 1)] = LIT
        rim = np.empty_like(self._colours)
        rim[:] = rgb(_AT_WORK)
        # Of the work in one place, the last to have begun shows, or else the next to begin.
        rank = np.pad(
            np.nan_to_num(np.where(has_begun, self._start, -self._start), nan=-1e8),
            (0, self._strays),
        )
        is_other = np.ones(len(layer), dtype=bool)
        is_other[selected] = False
        if options.only_selected and len(selected):
            layer[is_other] = HIDDEN
        elif len(selected) > _MOST_LIT:
            layer[is_other & (layer != HIDDEN)] = GHOST
        else:
            layer[selected], rim[selected], rank[selected] = LIT, rgb(theme.colours().text), 1e9
        if options.part is not None:
            layer[~np.pad(options.part, (0, self._strays))] = HIDDEN
        if options.slab is not None:
            axis, low, high = options.slab
            low, high = low - model.origin[axis], high - model.origin[axis]
            layer[(model.highs[:, axis] < low) | (model.lows[:, axis] > high)] = HIDDEN
        return Looks(layer, self._colours, rank.astype(np.float32), rim)

    def keys(self, options: Options) -> list[Key]:
        colours, scene = theme.colours(), self._scene
        pale = mixed(colours.ghost, colours.surface, 0.6)
        symbols = (
            (Key("At work", _AT_WORK, Symbol.OUTLINE), scene.has_schedule),
            (Key("Selected", colours.text, Symbol.OUTLINE), True),
            (
                Key("Pale: to come", mixed(colours.series[0], colours.surface, 0.75)),
                scene.has_schedule and options.with_future,
            ),
            (Key("Left out", pale), scene.has_schedule and options.with_left_out),
            (Key("No activity", pale), self._strays),
            (
                Key(f"{self._undrawn:,} not drawn: no place", colours.warning, Symbol.ALERT),
                self._undrawn,
            ),
        )
        return [
            *(key for key, is_used in symbols if is_used),
            *(Key(*pair) for pair in self._colouring.legend()),
        ]
