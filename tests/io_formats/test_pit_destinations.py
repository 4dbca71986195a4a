"""MineLib's pits with destinations."""

import pytest

import winze
from tests.io_formats.projects import edit, faults
from tests.plugin.planner import SHARED, needs_shared, rows_of

PIT = """NAME: Tiny
TYPE: PCPSP
NBLOCKS: 3
NPERIODS: 2
NDESTINATIONS: 2
NRESOURCE_SIDE_CONSTRAINTS: 2
NGENERAL_SIDE_CONSTRAINTS: 0
DISCOUNT_RATE: 0.25
RESOURCE_CONSTRAINT_LIMITS:
0 0 L 20
0 1 L 20
1 0 L 4
1 1 L 10
OBJECTIVE_FUNCTION:
0 -7 -5
1 -10 90
2 -10 500
RESOURCE_CONSTRAINT_COEFFICIENTS:
0 0 0 10
0 1 0 10
1 0 0 10
1 1 0 10
1 1 1 10
2 0 0 10
2 1 0 10
2 1 1 10
EOF
"""


@pytest.fixture
def pit(tmp_path):
    (tmp_path / "tiny.prec").write_text("0 0\n1 1 0\n2 1 1\n")
    (tmp_path / "tiny.pcpsp").write_text(PIT)
    return tmp_path / "tiny.pcpsp"


def test_a_solve_writes_shares_that_check_reads_back(pit, tmp_path):
    result = winze.solve(pit, iterations=2, workers=1)
    assert [path.name for path in result.save(tmp_path / "out") if "flows" in path.name] == []
    schedule = tmp_path / "out" / "schedule.csv"
    rows = [",".join(row.values()) for row in rows_of(schedule)]
    assert rows == ["0,0,1,1", "1,0,0,0.6", "1,0,1,0.4", "2,1,1,1"]
    report = winze.check(pit, schedule)
    assert report.passed
    assert report.npv == result.npv == pytest.approx(-5 - 6 + 36 + 500 / 1.25)


@pytest.mark.parametrize(
    ("rows", "codes"),
    [
        ("0,0,1,1\n1,0,0,1", []),
        ("0,0,1,1\n1,0,1,1", ["destination-full"]),
        ("0,0,1,1\n1,0,0,0.5", ["flow-mismatch"]),
        ("0,0,0,1", ["bad-flow"]),
        ("0,0,1,1\n1,0,0,0.5\n1,1,1,0.5", ["repeated-id", "flow-mismatch", "flow-mismatch"]),
    ],
)
def test_the_shares_in_a_schedule_are_checked(pit, rows, codes):
    (schedule := pit.with_name("plan.csv")).write_text(f"ID,Period,Destination,Share\n{rows}\n")
    assert [breach.code for breach in winze.check(pit, schedule).breaches] == codes


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("NGENERAL_SIDE_CONSTRAINTS: 0", "NGENERAL_SIDE_CONSTRAINTS: 3", "general side"),
        ("2 0 0 10\n", "", "each depend on the destination"),
        ("2 0 0 10\n", "2 0 0 10\n2 0 1 3\n", "share Resource 1"),
    ],
)
def test_what_cannot_be_said_is_refused(pit, old, new, cause):
    edit(pit, pit.name, old, new)
    (fault,) = faults(pit)
    assert (fault.code, cause in fault.problem) == ("unsupported-problem", True)


@needs_shared
def test_a_published_schedule_is_worth_what_the_files_say(tmp_path):
    """Only that for the fixed destinations is at hand. Each block goes where it is worth most."""
    folder = SHARED / "public" / "minelib" / "newman1"
    text = (folder / "newman1.pcpsp").read_text().split("OBJECTIVE_FUNCTION:")[1].split("RES")[0]
    values = {b: [float(x) for x in own] for b, *own in map(str.split, text.strip().splitlines())}
    lines = map(str.split, next(folder.glob("*_cpit_*.sol")).read_text().splitlines())
    periods = {words[0]: int(words[2]) for words in lines if len(words) == 4 and words[0].isdigit()}
    rows = [f"{b},{t},{values[b].index(max(values[b]))},1" for b, t in periods.items()]
    (schedule := tmp_path / "plan.csv").write_text(
        "\n".join(["ID,Period,Destination,Share", *rows])
    )
    report = winze.check(folder / "newman1.pcpsp", schedule)
    assert report.passed
    assert report.npv == pytest.approx(sum(max(values[b]) / 1.08**t for b, t in periods.items()))
    assert report.npv == pytest.approx(23_483_671, abs=1)
