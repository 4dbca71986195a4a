"""The site rules from the command line: objectives, misses, pauses, steps and prices."""

import pytest

import winze
from tests.plugin.planner import ACTIVITIES, BEST_NPV, rows_of, summary_in, write_mine

SOFT = "Name,Quantity,Per,Min,Max,Target,Penalty\nLoader,Tonnes,day,,100,,\n"
BOTH_STOPES = ACTIVITIES.replace("300,\n", "300,yes\n")
ONE_STOPE = "ID,Duration,Ounces\nSTOPE,2,10\n"
BY_FORMULA = 'value = "Ounces * gold - 15000"\n[prices]\ngold = {2027-01-01 = 2000, 2027-01-09 = 9}'


@pytest.mark.parametrize(
    ("keys", "activities", "limit", "name", "best"),
    [
        ("", ACTIVITIES, "", "NPV", BEST_NPV),
        ('objective = "quantity"\nobjective_quantity = "tonnes"', ACTIVITIES, "", "Tonnes", 700),
        ('objective = "shortest time"', BOTH_STOPES, "", "Makespan", 8),
        ('objective = "shortest time"', BOTH_STOPES, "Cap,Tonnes,total,,500,,0.5", "Makespan", 58),
        ('objective = "deviation"', ACTIVITIES, "Plan,Tonnes,total,,,800,", "Deviation", 12.5),
    ],
)
def test_the_bound_and_the_gap_refer_to_the_objective(
    command, tmp_path, out, keys, activities, limit, name, best
):
    mine = write_mine(tmp_path, activities=activities, limits=SOFT + limit, keys=keys)
    solved = command("solve", mine, "--out", out)
    summary = summary_in(out)
    assert (summary["status"], summary["gap"], summary["warnings"]) == ("optimal", 0, [])
    assert summary["objective_value"] == summary["bound"] == pytest.approx(best)
    assert f"{name} " in solved.stderr
    headline = solved.stdout.splitlines()[1]
    assert headline.split()[0] == name
    assert headline in command("check", mine, out / "schedule.csv").stdout


def test_misses_are_priced_listed_and_written(command, tmp_path, out):
    limits = SOFT + "=Feed,Tonnes,total,750,,,2\n"
    mine = write_mine(tmp_path, limits=limits, keys="daily_cost = 10")
    solved = command("solve", mine, "--out", out)
    assert solved.returncode == 0
    penalty = 150 * 2 * 1.1 ** (-12 / 365)
    (miss,) = rows_of(out / "misses.csv")
    assert float(miss.pop("Penalty")) == pytest.approx(penalty)
    assert list(miss.values()) == [" =Feed", "2027-01-01", "2027-01-12", "Min", "750", "600", "150"]
    summary = summary_in(out)
    assert summary["fixed_costs"] == pytest.approx(80, abs=0.1)
    assert summary["npv"] == pytest.approx(BEST_NPV - penalty - summary["fixed_costs"])
    assert summary["misses"][0]["penalty"] == summary["penalty"] == pytest.approx(penalty)
    checked = command("check", mine, out / "schedule.csv")
    assert checked.returncode == 0
    for said in (solved.stdout, checked.stdout):
        assert "keeps every hard rule" in said
        assert "=Feed, 2027-01-01 to 2027-01-12: 600 against a Min of 750. Penalty 299.06" in said
        assert "Fixed costs 79.91" in said

    command("solve", write_mine(tmp_path), "--out", out)
    assert not (out / "misses.csv").exists()


def test_a_paused_activity_has_a_row_for_each_stretch(command, tmp_path, out):
    activities = (
        "ID,Duration,Value,Min Section,Mandatory,Fixed Start\n"
        "DECLINE,4,0,2,yes,\nSERVICE,1,0,,,2027-01-03\n"
    )
    limits = "Name,Quantity,Per,Max\nCrew,count,at once,1\n"
    mine = write_mine(tmp_path, activities=activities, links=None, limits=limits, days=5)
    assert "Paused      1 activity" in command("solve", mine, "--out", out).stdout
    assert [tuple(row.values()) for row in rows_of(out / "schedule.csv")] == [
        ("DECLINE", "2027-01-01", "2027-01-02"),
        ("SERVICE", "2027-01-03", "2027-01-03"),
        ("DECLINE", "2027-01-04", "2027-01-05"),
    ]
    assert command("check", mine, out / "schedule.csv").returncode == 0


@pytest.mark.parametrize("step", winze.Step)
def test_true_durations_hold_at_any_step(command, tmp_path, out, step):
    activities = "ID,Duration,Value,Mandatory\n" + "".join(f"R{k},1.2,1,yes\n" for k in range(100))
    links = "Predecessor,Successor\n" + "".join(f"R{k},R{k + 1}\n" for k in range(99))
    mine = write_mine(tmp_path, activities=activities, links=links, limits=None, days=250)
    assert command("solve", mine, "--out", out, "--step", step, "--iterations", 1).returncode == 0
    assert (summary_in(out)["makespan"], summary_in(out)["step"]) == (120, step)


@pytest.fixture
def gold_mine(tmp_path):
    limits = "Name,Quantity,Per,Max\nTax band,Value,total,12000\n"
    return write_mine(tmp_path, activities=ONE_STOPE, links=None, limits=limits, keys=BY_FORMULA)


def test_one_number_changes_the_gold_price(command, gold_mine, out):
    solved = command("solve", gold_mine, "--out", out, "--price", "Gold = 2600")
    assert "Gold = 2,600 throughout" in solved.stdout
    assert summary_in(out)["npv"] == pytest.approx(11_000 * 1.1 ** (-2 / 365))
    assert summary_in(out)["formula_prices"] == {"gold": {"2027-01-01": 2600}}
    plan = out / "schedule.csv"
    assert "4,997" in command("check", gold_mine, plan).stdout
    assert "10,994" in command("check", gold_mine, plan, "--price", "gold=2600").stdout


def test_a_limit_on_value_sees_the_changed_price(gold_mine):
    report = winze.check(winze.load(gold_mine, prices={"gold": 3000}), winze.Schedule({"STOPE": 9}))
    assert "15,000 Value" in report.breaches[0].message


@pytest.mark.parametrize(
    ("prices", "mention"),
    [
        (["glod=2600"], "Did you mean 'gold'"),
        (["gold=1", "GOLD=2"], "more than once"),
        (["gold=1e999"], "cannot be inf"),
    ],
)
def test_a_bad_price_is_explained(command, gold_mine, out, prices, mention):
    solved = command("solve", gold_mine, "--out", out, *(f"--price={price}" for price in prices))
    assert solved.returncode == 2
    assert mention in solved.stderr


def test_a_price_table_is_not_replaced_by_the_prices_of_limits(command, tmp_path):
    table = tmp_path / "prices.csv"
    table.write_text("From,gold\n2027-01-01,2000\n")
    keys = 'value = "Ounces * gold"\nprice_table = "prices.csv"'
    mine = write_mine(tmp_path, activities=ONE_STOPE, links=None, limits=None, keys=keys)
    solved = command("solve", mine, "--out", tmp_path)
    assert solved.returncode == 0
    assert table.read_text() == "From,gold\n2027-01-01,2000\n"


def test_copy_the_site_rules_example_solve_it_and_check_it(command, tmp_path, out):
    site = tmp_path / "site"
    assert command("example", site, "--site-rules").returncode == 0
    solved = command("solve", site, "--out", out, "--iterations", 10, "--workers", 1)
    assert solved.returncode == 0, solved.stdout
    checked = command("check", site, out / "schedule.csv")
    assert checked.returncode == 0
    assert f"{summary_in(out)['npv']:,.0f}" in checked.stdout
