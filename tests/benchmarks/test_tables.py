from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.__main__ import main
from benchmarks.runs import Run, Runner, median_run
from benchmarks.suites import Instance
from benchmarks.tables import Row, heading, mean_psplib_excess
from tests.plugin.planner import BEST_SCHEDULE, needs_shared, write_mine

MINE = Instance(
    suite="ladder",
    name="mine",
    path=Path(),
    seconds=60,
    target_gap=0.01,
    first_schedule_seconds=5,
    memory_bytes=1000,
)
PIT = Instance(
    suite="minelib",
    name="pit",
    path=Path(),
    seconds=60,
    least_npv=995,
    best_known=1000,
    known_bound=1010,
)
J30 = replace(PIT, suite="psplib", name="j301_1", best_known=50, known_bound=50)


def run(objective=1000, *, seconds=59, peak_bytes=900, **summary):
    summary = {"gap": 0.005, "first_schedule_seconds": 2, "bound": objective + 5} | summary
    return Run(objective=objective, seconds=seconds, peak_bytes=peak_bytes, summary=summary)


@pytest.mark.parametrize(
    ("instance", "own", "misses"),
    [
        (MINE, run(), []),
        (MINE, run(gap=0.011), ["gap"]),
        (MINE, run(gap=None), ["gap"]),
        (MINE, run(999), ["baselines"]),
        (MINE, run(seconds=62, first_schedule_seconds=6), ["time", "first schedule"]),
        (MINE, run(peak_bytes=1001), ["memory"]),
        (MINE, Run(objective=None, failure="BREAKS RULES"), ["BREAKS RULES"]),
        (PIT, run(996, bound=1011), []),
        (PIT, run(994, bound=1012), ["NPV", "bound"]),
        (PIT, run(996, bound=997), ["sound"]),
        (replace(PIT, target_gap=0.0), run(1000), ["gap"]),
        (J30, run(50, bound=50), []),
        (J30, run(51, bound=51), ["optimum", "sound"]),
    ],
)
def test_each_target_can_be_missed(instance, own, misses):
    row = Row(instance, own, {"leveller": run(), "cpsat": Run(objective=None, failure="none")})
    assert row.misses() == misses
    assert ("MISSED" in str(row)) == bool(misses)
    assert {line.count("|") for line in heading(instance.suite).split("\n")} == {
        str(row).count("|")
    }


def test_each_figure_has_its_own_median_and_a_failure_is_never_hidden():
    runs = [run(1, gap=0.2), run(9, gap=0.3), run(5, gap=0.1)]
    assert (median_run(runs).objective, median_run(runs).summary["gap"]) == (5, 0.2)
    assert median_run([*runs, Run(objective=None, failure="CRASHED")]).failure == "CRASHED"


def test_a_baseline_is_timed_to_winzes_first_schedule():
    rivals = {"cpsat": run(800, trace=[(1, 800)]), "leveller": run(trace=[(1, 850), (2.5, 1000)])}
    assert "| 800 (never) | 1,000 (2.5 s) | - |" in str(Row(MINE, run(), rivals, first_npv=900))


def test_the_psplib_mean_leaves_out_j30():
    j60 = replace(J30, name="j601_1")
    rows = [Row(J30, run(99), {}), Row(j60, run(50), {}), Row(j60, run(51), {})]
    assert mean_psplib_excess(rows) == pytest.approx(0.01)


def test_a_schedule_that_breaks_a_rule_does_not_count(tmp_path):
    schedule = tmp_path / "schedule.csv"
    schedule.write_text(BEST_SCHEDULE + "POOR,2027-01-10,2027-01-10\n")
    runner = Runner(workers=1, seed=0, outside_checker=None)
    assert runner.judge(write_mine(tmp_path), schedule) == (None, "BREAKS RULES")


def test_missing_data_is_explained(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["--data", str(tmp_path)])
    assert "point --data at" in capsys.readouterr().err


@needs_shared
def test_winze_and_two_baselines_find_the_smallest_mine_optimum(capsys):
    main(["mine-56x50"])
    cells = capsys.readouterr().out.splitlines()[-1].split(" | ")
    assert [cell.split()[0] for cell in (cells[2], *cells[-4:-2])] == ["712,192"] * 3
    assert 0 < int(cells[-2].split()[0].replace(",", "")) <= 712_192
