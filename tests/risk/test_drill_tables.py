"""Reading samples and drill holes."""

from pathlib import Path

import numpy as np
import pytest

from winze.io_formats.sampling.drill_tables import read_holes, read_points
from winze.io_formats.tables.cells import Conventions
from winze.model.findings import InputError

BABBITT = Path(__file__).parents[3] / "shared" / "public" / "drillholes"
TABLES = {
    "collars": "Hole,X,Y,Z\nH1,100,200,50\nH2,0,0,0\n",
    "surveys": "Hole,Depth,Azimuth,Dip\nH1,0,90,30\nH1,90000,90,30\nH2,0,0,90\n",
    "assays": "Hole,From,To,Au\nH1,0,10,\nH1,10,20,2\nH1,20,30,4\nH2,0,10,1\n",
}


def holes(folder, length=None, down=None, **changed):
    paths = [folder / f"{name}.csv" for name in TABLES]
    for path, text in zip(paths, (TABLES | changed).values(), strict=True):
        path.write_text(text, "utf-8")
    return read_holes(tuple(paths), "au", Conventions(), length=length, down_is_negative=down)


def test_samples_lie_along_their_holes_and_an_empty_grade_is_no_zero(tmp_path):
    samples, warnings = holes(tmp_path)
    assert (samples.grades.tolist(), samples.holes.tolist(), warnings) == ([2, 4, 1], [0, 0, 1], [])
    assert samples.points[0] == pytest.approx([100 + 15 * 0.75**0.5, 200, 42.5])
    assert holes(tmp_path, length=20)[0].grades.tolist() == [3, 1]


def test_other_spellings_and_negative_dips_give_the_same(tmp_path):
    other, _ = holes(
        tmp_path,
        collars="Collars 2027\n\nHOLE_ID;Easting (m);Northing;RL\nh1;100,0;200;50\nH2;0;0;0\n",
        surveys="BHID,AT,BRG,DIP\nH1,0,90,-30\nH2,0,0,-90\n",
        assays="HoleID\tmFrom\tmTo\tAu\nH2\t0\t10\t1\nH1\t20\t30\t4\nH1\t0\t10\tNS\nH1\t10\t20\t2\n",
    )
    plain, _ = holes(tmp_path)
    assert other.points == pytest.approx(plain.points)
    assert other.grades.tolist() == plain.grades.tolist()


def test_every_repair_is_stated(tmp_path):
    samples, warnings = holes(
        tmp_path,
        length=10,
        surveys="Hole,Depth,Azimuth,Dip\nH1,0,90,30\n",
        assays="Hole,From,To,Au\nH1,0,10,-99\nH1,10,20,<0.02\nH1,15,30,4\nH2,0,10,1\n",
    )
    assert samples.grades.tolist() == [0.01, 4, 1]
    assert sorted((w.row, w.column) for w in warnings) == [
        (2, "Au"),
        (3, "Au"),
        (4, "From"),
        (5, "Hole"),
    ]


@pytest.mark.parametrize(
    ("table", "row", "code"),
    [
        ("collars", "H1,5,5,5", "repeated-hole"),
        ("collars", "H3,,5,5", "bad-sample"),
        ("surveys", "H2,50,0,-10", "ambiguous-dip"),
        ("surveys", "H2,50,0,120", "bad-sample"),
        ("assays", "H9,0,10,1", "unknown-hole"),
        ("assays", "H2,30,20,1", "bad-sample"),
        ("assays", "H2,10,20,rich", "not-a-number"),
    ],
)
def test_a_fault_names_its_file(tmp_path, table, row, code):
    with pytest.raises(InputError) as refusal:
        holes(tmp_path, **{table: f"{TABLES[table]}{row}\n"})
    assert [(f.code, f.file.stem) for f in refusal.value.findings] == [(code, table)]


def test_holes_that_go_both_ways_are_read_once_the_sign_is_given(tmp_path):
    samples, _ = holes(tmp_path, down=True, surveys="Hole,At,Az,Dip\nH1,0,0,-90\nH2,0,0,90\n")
    assert samples.points[:, 2] == pytest.approx([35, 25, 5])


def test_points_need_their_column(tmp_path):
    (path := tmp_path / "points.csv").write_text(
        "Name,X,Y,Z,Au g/t\na,1,2,3,4.5\nb,1,2,4,\nTotal,2,4,7,4.5\n", "utf-8"
    )
    assert read_points(path, "AU G/T", Conventions())[0].grades.tolist() == [4.5]
    with pytest.raises(InputError, match="Au g/t"):
        read_points(path, "Gold", Conventions())


@pytest.mark.skipif(not BABBITT.is_dir(), reason="the real drill holes are not part of the project")
def test_real_holes_keep_their_published_length_and_mean():
    paths = tuple(BABBITT / f"{name}.csv" for name in ("collar", "survey", "assay"))
    samples, _ = read_holes(paths, "CU", Conventions(), length=None, down_is_negative=None)
    assert len(np.unique(samples.holes)) == 390
    assert len(samples) * 10 == pytest.approx(209_074, rel=0.01)
    assert samples.grades.mean() == pytest.approx(0.364, abs=0.003)


def test_depths_in_feet_on_a_grid_in_metres_are_refused(tmp_path):
    assays = TABLES["assays"].replace("From", "From (ft)")
    in_feet, _ = holes(tmp_path, assays=assays, collars=TABLES["collars"].replace("X", "X_ft"))
    assert in_feet.grades.tolist() == [2, 4, 1]
    with pytest.raises(InputError, match=r"From \(ft\): this is in feet, but East m is in metres"):
        holes(tmp_path, assays=assays, collars=TABLES["collars"].replace("X", "East m"))
