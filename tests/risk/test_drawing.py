"""Scenarios from each source."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import winze
from tests.risk.mines import mine, work
from winze import InputError, Limit, Price
from winze.io_formats.sampling import setup_file
from winze.model.project import Scenario, Uncertainty
from winze.model.uncertainty.scenarios import Scenarios

FROZEN = Path(__file__).parent / "version_1" / "scenario_setup.toml"
AREAS = mine(
    *(
        work(f"{area}{n}", 100, attributes={"Ground": area, "Most": "300"})
        for area in "ABC"
        for n in range(8)
    ),
    days=730,
)
GROUND = {"ground": {"column": "ground", "spreads": {"a": 0, "B": "20%", "C": 0.5}}}


def table(drawn, column="Duration"):
    reader, scenarios = Scenarios(drawn.project), drawn.project.uncertainty.scenarios
    read = reader.values if column == "Value" else lambda each: reader.quantity(each, column)
    return np.array([read(each) for each in scenarios])


def codes(project, setup, **options):
    with pytest.raises(InputError) as refusal:
        winze.draw_scenarios(project, setup, **options)
    return [finding.code for finding in refusal.value.findings]


def test_an_area_moves_as_one_evenly_within_its_spread():
    days = table(winze.draw_scenarios(AREAS, GROUND, count=400))
    firm, fair, poor = days[:, 0], days[:, 8], days[:, 16]
    assert (days == days[:, ::8].repeat(8, axis=1)).all()
    assert (set(firm), fair.min(), fair.max()) == ({100}, 80, 120)
    assert (poor.mean(), poor.std()) == pytest.approx((100, 50 / 3**0.5), abs=4.5)
    assert abs(np.corrcoef(fair, poor)[0, 1]) < 0.15
    assert not (days % 1).any()


def test_a_seed_repeats_and_more_scenarios_begin_with_the_same():
    few, more, other = (
        table(winze.draw_scenarios(AREAS, GROUND, count=count, seed=seed))
        for count, seed in ((3, 1), (60, 1), (3, 2))
    )
    assert (few == more[:3]).all()
    assert (few != other).any()


@pytest.mark.parametrize(("shape", "mean"), [("pert", (50 + 400 + 300) / 6), ("triangular", 150)])
def test_three_point_estimates_have_their_mean_and_their_correlation(shape, mean):
    estimates = [
        {"low": 0.9, "high": 1.1},
        {"where": "Ground!=A", "low": 0.5, "high": "Most", "shape": shape, "correlation": 0.3},
    ]
    days = table(winze.draw_scenarios(AREAS, {"three_point": estimates}, count=400))
    assert 90 <= days[:, :8].min() < days[:, :8].max() <= 110
    assert days[:, 8:].mean() == pytest.approx(mean, rel=0.03)
    assert np.corrcoef(days[:, 8:].T)[np.triu_indices(16, 1)].mean() == pytest.approx(0.3, abs=0.06)


def test_no_activity_is_drawn_too_quick_for_its_cap_unless_it_keeps_its_rate():
    project = mine(
        work("A", 10, Tonnes=850), limits=(Limit(name="Mill", quantity="Tonnes", maximum=100),)
    )
    setup = {"three_point": {"low": 0.4, "high": 1.2}}
    assert table(winze.draw_scenarios(project, setup, count=50)).min() == 9
    assert table(winze.draw_scenarios(project, {**setup, "keep": "rate"}, count=50)).min() < 8


@pytest.mark.parametrize(("half_life", "spread"), [(None, 0.3 * 2**0.5), (0.25, 0.3 / 5.545**0.5)])
def test_a_price_wanders_about_the_deck(half_life, spread):
    deck = Price(name="gold", value=2000), Price(name="gold", value=1000, first_day=400)
    project = mine(work("A", 1, Oz=1), days=740, value_formula="Oz * gold", prices=deck)
    setup = {"prices": {"Gold": {"volatility": 0.3, "half_life_years": half_life}}}
    scenarios = winze.draw_scenarios(project, setup, count=500).project.uncertainty.scenarios
    first, last = np.array([(each.prices[0].value, each.prices[-1].value) for each in scenarios]).T
    assert set(first) == {2000}
    assert (last.mean(), np.log(last).std()) == pytest.approx((1000, spread), rel=0.08)


def test_grades_become_value_at_the_rate_that_the_values_show_and_can_be_centred(example):
    drawn = winze.draw_scenarios(
        example / "project.toml", example / "scenario_setup.toml", count=200
    )
    grades, values = table(drawn, "Grade"), table(drawn, "Value")
    activities = drawn.project.activities
    planned, tonnes = (
        np.array([a.quantities[n] for a in activities]) for n in ("Grade", "Ore Tonnes")
    )
    varies = np.ptp(grades, axis=0) > 0
    assert {a.attributes["Type"] for a, v in zip(activities, varies, strict=True) if v} == {
        "STOPING"
    }
    assert grades.mean(axis=0) == pytest.approx(planned, rel=0.06)
    gains = values - [a.value for a in activities]
    assert gains == pytest.approx(62 * tonnes * (grades - planned), abs=0.01)


def stopes(folder, values=(0, 0)):
    (folder / "sims.csv").write_text(
        f"ID,X,{','.join(f'Sim {n}' for n in range(30))}\nA,5,{','.join(map(str, range(30)))}\n",
        "utf-8",
    )
    return mine(
        work("A", 5, values[0], Tonnes=100, Grade=4, Ounces=400 / 31.1, X=0, Y=0, Z=0),
        work("B", 5, values[1], Tonnes=100, Grade=2, Ounces=200 / 31.1, X=9, Y=0, Z=0),
    )


def test_own_grades_carry_metal_and_value_and_the_rest_are_held_back(tmp_path):
    project = stopes(tmp_path)
    setup = {"realisations": {"file": tmp_path / "sims.csv", "column": "grade"}}
    assert codes(project, setup) == ["bad-setup"]  # two stopes do not show what a gram earns
    drawn = winze.draw_scenarios(project, setup | {"ore": {"revenue": 50}}, count=3)
    assert table(drawn, "Value").tolist() == [[-20_000, 0], [-15_000, 0], [-10_000, 0]]
    assert table(drawn, "Ounces")[:, 0] == pytest.approx(np.arange(3) * 100 / 31.1, abs=0.01)
    replayed = winze.replay(drawn.project, winze.Schedule({"A": 0}), setup=drawn.setup)
    assert replayed.out_of_sample["schedule"].npvs.tolist() == [
        5000 * (n - 4) for n in range(3, 30)
    ]


def test_own_scenarios_keep_their_weights_and_fractions_and_must_name_known_activities(tmp_path):
    project, file = stopes(tmp_path), tmp_path / "own.csv"
    file.write_text("Scenario,ID,Duration,Weight\nwet,A,7.5,3\ndry,B,4,1\n", "utf-8")
    drawn = winze.draw_scenarios(project, {"realisations": {"file": file}})
    assert table(drawn).tolist() == [[7.5, 5], [5, 4]]
    assert [each.weight for each in drawn.project.uncertainty.scenarios] == [3, 1]
    assert [warning.code for warning in drawn.warnings] == ["weights-scaled"]
    file.write_text("Scenario,ID,Duration\nwet,Z,7\n", "utf-8")
    assert codes(project, {"realisations": {"file": file}}) == ["unknown-activity"]


def test_samples_in_another_grid_are_refused(example):
    keys = {name: example / f"{name}.csv" for name in ("collars", "surveys", "assays")}
    setup = {"grades": {**keys, "column": "Au", "smoothness": 0.5}, "ore": {"revenue": 1}}
    assert codes(stopes(example), setup) == ["far-from-samples"]


def test_a_resampled_table_keeps_its_means_and_finds_what_moves_together():
    five = winze.draw_scenarios(
        AREAS, {"three_point": {"low": 0.99, "high": 1.01}, **GROUND}, seed=3
    )
    drawn = winze.draw_scenarios(five.project, count=900)
    given, fresh = table(five)[:, 8:], table(drawn)[:, 8:]
    assert "within a Ground" in drawn.method[0]
    assert fresh.mean(axis=0) == pytest.approx(given.mean(axis=0), rel=0.03)
    assert np.corrcoef(fresh[:, 0], fresh[:, 1])[0, 1] > 0.85
    assert abs(np.corrcoef(fresh[:, 0], fresh[:, 8])[0, 1]) < 0.5
    outside = (fresh < given.min(axis=0)) | (fresh > given.max(axis=0))
    assert outside.mean() == pytest.approx(2 / 6, abs=0.07)


def test_resampled_weights_and_price_paths_keep_their_means():
    scenarios = tuple(
        Scenario(
            name=name,
            weight=weight,
            quantities={"Oz": {"A": x}},
            prices=(Price(name="gold", value=x, first_day=9),),
        )
        for name, weight, x in (("low", 3, 100), ("high", 1, 120))
    )
    project = mine(
        work("A", 1, Oz=1), value_formula="Oz * gold", prices=(Price(name="gold", value=5),)
    )
    project = dataclasses.replace(
        project, uncertainty=Uncertainty(scenarios=scenarios, tolerance_days=2)
    )
    drawn = winze.draw_scenarios(project, count=900)
    paths = np.array(
        [[p.value for p in each.prices] for each in drawn.project.uncertainty.scenarios]
    )
    assert (table(drawn, "Oz").mean(), *paths.mean(axis=0)) == pytest.approx(
        (105, 5, 105), rel=0.015
    )
    assert drawn.project.uncertainty.tolerance_days == 2


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        (None, ["no-scenarios"]),
        ({}, ["bad-setup"]),
        ({"count": 0, "sead": 1, **GROUND}, ["mistyped-key", "bad-setting"]),
        ({"format_version": 2, "later": 1}, ["newer-format"]),
        ({"ground": {"column": "Rock", "spreads": {"A": 0.1}}}, ["unknown-column"]),
        ({"ground": {"column": "Ground", "spreads": {"D": 0.1}}}, ["bad-setup"]),
        ({"ground": {"column": "Ground", "spreads": {"A": 20}}}, ["bad-setting"]),
        ({"three_point": {"low": 1.2, "high": 1.5}}, ["bad-setup"]),
        ({"three_point": {"low": 0.5}}, ["missing-key"]),
        ({"three_point": {"low": 0.5, "high": "Ground"}}, ["not-a-number"]),
        ({"three_point": {"low": 0.5, "high": 2, "where": "Ground"}}, ["bad-filter"]),
        ({"prices": {"gold": {"volatility": 0.1}}}, ["unknown-price"]),
        ({"prices": 5}, ["bad-setting"]),
        ({"grades": {"column": "Au", "collars": "c.csv"}}, ["bad-setting"]),
    ],
)
def test_a_bad_set_up_is_refused(setup, expected):
    assert codes(AREAS, setup) == expected


def test_the_frozen_set_up_has_every_key_and_is_written_back_whole(tmp_path):
    text = FROZEN.read_text("utf-8")
    manual = (FROZEN.parents[3] / "docs" / "scenarios.md").read_text("utf-8")
    keys = {key for rules in setup_file._RULES.values() for key in rules} - {"samples"}
    assert [key for key in keys if f"\n{key} = " not in text or f"`{key}`" not in manual] == []
    setup = setup_file.parse_setup(setup_file.read_setup_document(FROZEN), tmp_path, FROZEN)
    assert (setup.grades.assays, setup.ground.spreads) == (
        tmp_path / "holes/assays.csv",
        {"G 1": 0.1, "G2": 0.3},
    )
    (again := tmp_path / "again.toml").write_bytes(setup_file.setup_bytes(setup, tmp_path))
    assert setup_file.parse_setup(setup_file.read_setup_document(again), tmp_path, again) == setup


@pytest.mark.parametrize(
    ("headings", "cells", "others"),
    [
        ("XC,Mean,P10,Sim 1,Sim 2,Sim 10,Sim 11", "1200,5,1,3,4,6,7", ["XC", "Mean", "P10"]),
        ("Easting,Low,Mean,High 1,High 2", "1200,3,4,6,7", ["Easting"]),
    ],
)
def test_places_and_statistics_are_no_realisations(tmp_path, headings, cells, others):
    project, file = stopes(tmp_path), tmp_path / "own.csv"
    file.write_text(f"ID,{headings}\nA,{cells}\n", "utf-8")
    drawn = winze.draw_scenarios(project, {"realisations": {"file": file, "column": "Duration"}})
    assert table(drawn)[:, 0].tolist() == [3, 4, 6, 7]
    assert [warning.column for warning in drawn.warnings] == others
