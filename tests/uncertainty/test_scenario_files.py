"""Reading and writing [uncertainty], and one scenario as a plain project."""

import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from tests.io_formats.projects import codes, edit, faults
from winze.io_formats.project.load import load_project, load_project_with_warnings
from winze.io_formats.project.scenario_tables import uncertainty_settings, uncertainty_tables
from winze.io_formats.schema.columns import UNCERTAINTY_TABLES
from winze.model.project import Keep, Price, Scenario, Schedule, Uncertainty
from winze.model.rules.checker import check
from winze.model.rules.validation import validate
from winze.model.uncertainty.scenarios import (
    Scenarios,
    restricted,
    scenario_project,
    tolerances,
    weights,
)

VERSION_1 = Path(__file__).parent / "version_1"
STORED = Uncertainty(
    scenarios=(
        Scenario(
            name="Bad ground",
            weight=0.25,
            durations={"Drive": 6, "007": 10},
            values={"Drive": -12000},
            quantities={"Grade": {"007": 1.75}},
        ),
        Scenario(
            name="Rich",
            weight=0.5,
            quantities={"Grade": {"Stope B": 3.25}},
            prices=(Price(name="gold", value=70.5, first_day=10),),
        ),
        Scenario(name="As planned", weight=0.25),
    ),
    tolerance_days=3,
    tolerances={"Drive": 0, "Stope B": 4},
    keep=Keep.RATE,
    worst_weight=0.5,
    worst_share=0.25,
)


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(VERSION_1, tmp_path / "mine") / "project.toml"


def test_the_frozen_files_are_read_whole_and_written_back_the_same():
    project, warnings = load_project_with_warnings(VERSION_1)
    assert (project.uncertainty, warnings) == (STORED, ())
    assert pickle.loads(pickle.dumps(project)) == project  # as it goes to the worker
    assert tolerances(project).tolist() == [0, 3, 4]
    for name, content in uncertainty_tables(project).items():
        assert content.decode() == (VERSION_1 / UNCERTAINTY_TABLES[name].file).read_text()
    lines = [f"{k} = {v!r}".replace("'", '"') for k, v in uncertainty_settings(STORED).items()]
    assert (VERSION_1 / "project.toml").read_text().splitlines()[-7:] == lines


def test_a_scenario_changes_values_through_the_formula_and_rates_only_in_limits():
    project = load_project(VERSION_1)
    bad = scenario_project(project, STORED.scenarios[0])
    assert (validate(bad), bad.uncertainty) == ((), None)
    assert [a.value for a in bad.activities] == [-12000, 103000, 141500]
    together = Schedule({"Drive": 0, "007": 6, "Stope B": 6})
    assert [b.code for b in check(bad, together).breaches] == ["limit-max"]
    assert check(Scenarios(project, Keep.TOTAL).project(STORED.scenarios[0]), together).passed


def test_a_price_path_takes_over_on_its_first_day():
    project = replace(load_project(VERSION_1), discount_rate=0)
    rich = scenario_project(project, STORED.scenarios[1])
    report = check(rich, Schedule({"Drive": 0, "007": 4, "Stope B": 9}))
    assert report.npv == pytest.approx(-13500 + 2500 * 60 + 1200 * 3.25 * 70.5)
    assert Scenarios(project).prices_part(*STORED.scenarios[:2]) == 10


def test_one_fractional_duration_puts_every_scenario_in_minutes(path):
    edit(path, "scenarios.csv", "Drive,6,", "Drive,6.5,")
    project = load_project(path)
    assert not project.whole_days
    assert not scenario_project(project, STORED.scenarios[2]).whole_days


def test_weights_that_do_not_add_up_are_scaled_with_a_warning(path):
    edit(path, "scenarios.csv", "3.25,0.5", "3.25,150%")
    project, (warning,) = load_project_with_warnings(path)
    assert (warning.code, "add up to 2," in warning.problem) == ("weights-scaled", True)
    assert weights(project.uncertainty).tolist() == [0.125, 0.75, 0.125]


def test_an_unknown_activity_is_named_with_its_row_and_the_likely_one(path):
    edit(path, "scenarios.csv", "ground,007", "ground,7")
    (fault,) = faults(path)
    assert str(fault).startswith("scenarios.csv, row 3, column ID: '7' is not in the project. Did")


@pytest.mark.parametrize(
    ("file", "old", "new", "code"),
    [
        ("scenarios.csv", "3.25,0.5", "3.25,", "bad-weight"),
        ("scenarios.csv", "3.25,0.5", "3.25,2d", "bad-weight"),
        ("scenarios.csv", "1.75,0.25", "1.75,0.3", "bad-weight"),
        ("scenarios.csv", "3.25,0.5", "3.25,-0.5", "negative-number"),
        ("scenarios.csv", "Drive,6", "Drive,-6", "negative-number"),
        ("scenarios.csv", "ground,007", "ground,Drive", "repeated-id"),
        ("scenarios.csv", "ground,007", "ground,", "empty-id"),
        ("scenarios.csv", "As planned", "", "empty-cell"),
        ("scenarios.csv", "Duration", "Duraton", "unclear-heading"),
        ("scenarios.csv", "Scenario,", "Thing,", "missing-column"),
        ("scenario_prices.csv", "Rich", "Rick", "unknown-scenario"),
        ("scenario_prices.csv", "gold", "silver", "unknown-price"),
        ("tolerances.csv", "Drive,0", "Drive,-1", "negative-number"),
        ("project.toml", " + Value", "", "value-by-formula"),
        ("project.toml", "tolerance_days = 3", "", "missing-key"),
        ("project.toml", "tolerance_days = 3", "tolerance_days = -3", "bad-setting"),
        ("project.toml", "tolerance_days", "tolerence_days", "mistyped-key"),
        ("project.toml", "[uncertainty]", "[uncertanty]", "mistyped-key"),
        ("project.toml", '"rate"', '"speed"', "bad-setting"),
        ("project.toml", "worst_share = 0.25", "worst_share = 0", "bad-setting"),
        ("project.toml", "worst_share = 0.25", "daily_cost = 5", "mistyped-key"),
    ],
)
def test_each_fault_is_reported_once(path, file, old, new, code):
    edit(path, file, old, new)
    assert codes(path) == [code]


def test_an_empty_table_is_a_fault_even_if_there_are_price_paths(path):
    path.with_name("scenarios.csv").write_text("Scenario,ID,Duration\n")
    assert codes(path) == ["scenario-count"]


def test_a_deleted_activity_is_a_fault_until_the_scenarios_drop_it():
    project = load_project(VERSION_1)
    cut = replace(project, activities=project.activities[::2], links=project.links[1:])
    assert {fault.code for fault in validate(cut)} == {"unknown-activity"}
    kept = restricted(project.uncertainty, ["Drive", "Stope B"])
    assert validate(replace(cut, uncertainty=kept)) == ()
    assert kept.scenarios[0].durations == {"Drive": 6}
