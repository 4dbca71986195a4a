"""Properties of the time scale and of the renderer."""

import datetime as dt
from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import given, settings, strategies as st

from winze.gui.views.mine.layers import NOTHING, SOLID, Looks
from winze.gui.views.mine.rendering import Camera, Model, Shot, render
from winze.gui.views.painting import tiers
from winze.gui.views.time_axis import TimeAxis
from winze.model.analysis.geometry import boxes
from winze.model.project import Project

PROJECT = Project(name="", start=dt.date.min, horizon_days=1, discount_rate=0, activities=())
quickly = settings(max_examples=60, deadline=None, derandomize=True)


@quickly
@given(
    start=st.dates(dt.date(1900, 1, 1), dt.date(2200, 1, 1)),
    horizon=st.integers(1, 36_500),
    moves=st.lists(st.tuples(st.floats(0.01, 100), st.floats(-2, 2)), max_size=5),
)
def test_the_marks_of_the_scale_cover_any_view_without_a_gap(start, horizon, moves):
    project, axis = replace(PROJECT, start=start, horizon_days=horizon), TimeAxis()
    axis.set_project(project, -1e9, 1e9)
    for factor, screens in moves:
        axis.zoom(factor)
        axis.pan(screens * (axis.last - axis.first))
    assert axis.extent[0] <= axis.first < axis.last <= axis.extent[1] + 1e-6
    for ticks in tiers(project, axis.first, axis.last, 800 / (axis.last - axis.first)):
        assert ticks[0].begin - 1e-6 <= axis.first < axis.last <= ticks[-1].end + 1e-6
        assert all(abs(one.end - other.begin) < 1e-6 for one, other in pairwise(ticks))
        assert len(ticks) < 60


def owners_seen(centres, camera, ranks):
    count = len(centres)
    model = Model(boxes(centres, np.full((count, 1), 12.0), np.arange(count)))
    inks = np.zeros((count, 3), np.uint8)
    looks = Looks(np.zeros(count, np.uint8), inks, np.float32(ranks), inks)
    shot = Shot(
        model=model, camera=camera, looks=looks, width=60, height=50, detail=1, ground=(0, 0, 0)
    )
    return render(shot).owners[SOLID], centres - model.origin


@quickly
@given(seed=st.integers(0, 10**6), bearing=st.integers(0, 359), dip=st.integers(-89, 89))
def test_each_pixel_has_the_box_that_a_ray_through_it_meets_first(seed, bearing, dip):
    camera = Camera(bearing + 0.3, dip + 0.3, (1.0, 2.0, 3.0), 1.1)
    seen, centres = owners_seen(
        np.random.default_rng(seed).uniform(-25, 25, (6, 3)), camera, [0] * 6
    )
    rows, columns = np.indices(seen.shape) + 0.5
    across, down, away = camera.axes
    offsets = (columns - 30)[..., None] * across + (rows - 25)[..., None] * down
    eyes = (camera.target + offsets / camera.scale)[:, :, None]
    walls = np.array([(centres + side - eyes) / away for side in (-6, 6)])
    enter, leave = walls.min(axis=0).max(axis=-1), walls.max(axis=0).min(axis=-1)
    depths = np.where(enter < leave, enter, 1e9)
    expected = np.where(depths.min(axis=-1) < 1e9, depths.argmin(axis=-1), NOTHING)
    is_tie = np.diff(np.sort(depths)[..., :2])[..., 0] < 0.06
    assert ((seen != expected) & ~(is_tie & (expected != NOTHING))).sum() <= 1  # a grazed corner


def test_of_shapes_in_one_place_the_higher_rank_shows():
    for ranks in [1, 2], [2, 1]:
        seen, _ = owners_seen(np.zeros((2, 3)), Camera(), ranks)
        assert set(seen.flat) == {NOTHING, np.argmax(ranks)}
