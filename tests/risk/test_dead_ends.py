"""A replay does not pass off a fill that it drops as a saving."""

import datetime as dt

import pytest

import winze


@pytest.mark.parametrize(("is_kept", "npv"), [(True, 90), (False, 100)])
def test_a_late_fill_is_paid_for_where_dead_ends_are_kept(is_kept, npv):
    project = winze.Project(
        name="A stope and its fill",
        start=dt.date(2027, 1, 1),
        horizon_days=20,
        discount_rate=0,
        activities=(
            winze.Activity(id="Stope", duration_days=10, value=100),
            winze.Activity(id="Fill", duration_days=10, value=-10),
        ),
        links=(winze.Link(predecessor="Stope", successor="Fill"),),
        keep_dead_ends=is_kept,
    )
    slower = {"three_point": {"low": 1.2, "likely": 1.3, "high": 1.4}}
    plan = winze.Schedule({"Stope": 0, "Fill": 10})
    risk = winze.replay(project, {"plan": plan}, setup=slower, count=20)
    assert risk.out_of_sample["plan"].npv.mean == pytest.approx(npv)
