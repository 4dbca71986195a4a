"""MineLib and PSPLIB files: tiny ones made here, and the published ones where they are at hand."""

from pathlib import Path

import pytest

from winze.io_formats.project.load import load_project
from winze.model.findings import InputError
from winze.model.project import Objective, Schedule
from winze.model.rules.checker import check

PUBLIC = Path(__file__).resolve().parents[3] / "shared" / "public"
needs_public = pytest.mark.skipif(not PUBLIC.exists(), reason="../shared/public is absent")

FILES = {
    "tiny.cpit": """NAME: Tiny
TYPE: CPIT
NBLOCKS: 2
NPERIODS: 3
NRESOURCE_SIDE_CONSTRAINTS: 1
DISCOUNT_RATE: 0.1
RESOURCE_CONSTRAINT_LIMITS:
0 0 L 20
0 1 G 5
0 2 I 0 30
OBJECTIVE_FUNCTION:
0 -2
1 11
RESOURCE_CONSTRAINT_COEFFICIENTS:
0 0 10
1 0 15
EOF
""",
    "tiny.prec": "0 0\n1 1 0\n",
    "tiny.sm": """jobs (incl. supersource/sink ):  3
horizon : 9
  - renewable : 1 R
  - nonrenewable : 0 N
PRECEDENCE RELATIONS:
jobnr. #modes #successors successors
1 1 1 2
2 1 1 3
3 1 0
REQUESTS/DURATIONS:
jobnr. mode duration R 1
1 1 0 0
2 1 4 3
3 1 0 0
RESOURCEAVAILABILITIES:
R 1
5
""",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_pit(folder):
    pit = load_project(folder / "tiny.cpit")
    bounds = [
        (limit.first_day, limit.last_day, limit.minimum, limit.maximum) for limit in pit.limits
    ]
    assert bounds == [(0, 0, None, 20), (1, 1, 5, None), (2, 2, 0, 30)]
    report = check(pit, Schedule({"0": 0, "1": 1}))
    assert (report.passed, report.npv) == (True, pytest.approx(8))
    assert check(pit, Schedule({"0": 1, "1": 1})).passed


def test_a_makespan_problem(folder):
    project = load_project(folder / "tiny.sm")
    assert project.objective is Objective.MAKESPAN
    assert (project.activities[1].quantities, project.limits[0].maximum) == ({"R1": 12}, 5)
    report = check(project, Schedule({"1": 0, "2": 0, "3": 4}))
    assert (report.passed, report.makespan) == (True, 4)


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("tiny.cpit", "CPIT", "PCPSP", "unsupported-problem"),
        ("tiny.cpit", "NBLOCKS: 2", "NBLOCKS: 99999999999", "bad-header"),
        ("tiny.cpit", "1 0 15\nEOF\n", "", "missing-lines"),
        ("tiny.cpit", "1 11", "1 nan", "bad-line"),
        ("tiny.cpit", "G 5", "X 5", "bad-line"),
        ("tiny.prec", "1 1 0", "1 2 0", "bad-line"),
        ("tiny.prec", "1 1 0", "1 1 7", "unknown-predecessor"),
        ("tiny.prec", "0 0", "0 1 1", "cycle"),
        ("tiny.sm", "2 1 1 3", "2 3 1 3", "unsupported-problem"),
        ("tiny.sm", "0 N", "2 N", "unsupported-problem"),
        ("tiny.sm", "2 1 4 3\n", "", "missing-lines"),
        ("tiny.sm", "2 1 4 3", "2 1 4", "bad-line"),
    ],
)
def test_damage_is_named(folder, name, old, new, code):
    (folder / name).write_text(FILES[name].replace(old, new))
    with pytest.raises(InputError) as caught:
        load_project(folder / name.replace(".prec", ".cpit"))
    assert [finding.code for finding in caught.value.findings] == [code]


@needs_public
@pytest.mark.parametrize(
    ("name", "value"), [("newman1", 23_483_671), ("zuck_small", 788_652_600), ("kd", 396_858_192)]
)
def test_the_2012_schedules_have_their_published_values(name, value):
    folder = PUBLIC / "minelib" / name
    rows = map(str.split, next(folder.glob("*_cpit_*.sol")).read_text().splitlines())
    schedule = Schedule({block: int(period) for block, _, period, _ in rows})
    report = check(load_project(folder / f"{name}.cpit"), schedule)
    assert (report.passed, report.npv) == (True, pytest.approx(value, abs=1))


@needs_public
def test_every_psplib_sample_loads():
    sizes = {len(load_project(path).activities) for path in (PUBLIC / "psplib").glob("*.sm")}
    assert sizes == {32, 62, 122}
