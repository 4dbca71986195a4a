"""Links in a cell, and links in a table."""

import pytest
from hypothesis import given, settings, strategies as st

from tests.exchange.desk import links
from winze import Link, LinkType
from winze.io_formats.planner.link_cells import link_text, mentions

WORK = "ID,Duration,Predecessors\nA12,4,\nA14,4,\nSTAFF,4,\nB-2,4,\nN 1,4,\n3,4,\n5,4,\n"
TWO = "ID,Duration\nA,4\nB,4\n"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("A12FS+3d; A14SS-50%", [("A12", "FS", 3), ("A14", "SS", -2)]),
        ("A12,A14", [("A12", "FS", 0), ("A14", "FS", 0)]),
        ("A12 A14ff", [("A12", "FS", 0), ("A14", "FF", 0)]),
        ("A12\nA14", [("A12", "FS", 0), ("A14", "FS", 0)]),
        ("3FS+2 days,5SS", [("3", "FS", 2), ("5", "SS", 0)]),
        ("A12FS+1,5d", [("A12", "FS", 1.5)]),
        ("A12FS+1,5d,A14", [("A12", "FS", 1.5), ("A14", "FS", 0)]),
        ("A12 (SF -12h)", [("A12", "SF", -0.5)]),
        ("A12: SS 3, A14: FS", [("A12", "SS", 3), ("A14", "FS", 0)]),
        ("A12 Finish-Start +1w", [("A12", "FS", 7)]),
        ("a12+2", [("A12", "FS", 2)]),
        ("STAFF; B-2-1d", [("STAFF", "FS", 0), ("B-2", "FS", -1)]),
        ("STAFFFF;N 1CC", [("STAFF", "FF", 0), ("N 1", "SS", 0)]),
        ("-", []),
    ],
)
def test_a_cell_of_predecessors(desk, cell, expected):
    project = desk.take(f'{WORK}X,1,"{cell}"\n')
    assert links(project) == {(first, "X", kind, lag) for first, kind, lag in expected}


@pytest.mark.parametrize("cell", ["A123", "A12-3", "A12XX+1d", "3FS+1,5", "A12FS+3 shifts"])
def test_a_cell_that_is_unclear_is_refused_with_its_row(desk, cell):
    (fault,) = desk.refused(f'{WORK}X,1,"{cell}"\n')
    assert (fault.row, fault.column) == (9, "Predecessors")


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.text("AFS12-+ .", min_size=1, max_size=6).filter(lambda id_: id_ == id_.strip()),
    st.sampled_from(LinkType),
    st.integers(-400, 400),
)
def test_a_link_that_is_written_reads_back(id_, kind, quarters):
    text = link_text(Link(predecessor=id_, successor="X", type=kind, lag_days=quarters / 4), 1)
    (mention,) = mentions(text, {id_: id_}.get)
    assert (mention.id, mention.type) == (id_, kind)
    assert float(mention.lag.removesuffix("d") or 0) == quarters / 4


@pytest.mark.parametrize(
    ("table", "kind", "lag"),
    [
        ("FromId,ToId,LinkType,Lag\nA,B,StartStart,2d\n", "SS", 2),
        ("From,To,Type,Lag,Percent Overlap\nA,B,Finish-Start,,25\n", "FS", -1),
        ("Predecesora;Sucesora;Tipo;Desfase\nA;B;Fin a Fin;-0,5\n", "FF", -0.5),
        ("pred_task_id\ttask_id\tpred_type\tLag (h)\nA\tB\tPR_SF\t12\n", "SF", 0.5),
        ("ID,Predecessor ID,Successor ID,Relationship\n1,A,B,Finish to Start (FS)\n", "FS", 0),
        ("Activity ID,Predecessors\nA,\nB,ASS+1d\n", "SS", 1),
        ("From,To,Lag,Enabled\nA,B,50%,TRUE\nB,A,0,FALSE\n", "FS", 2),
    ],
)
def test_a_table_of_links(desk, table, kind, lag):
    assert links(desk.take(TWO, table)) == {("A", "B", kind, lag)}


def test_a_link_that_is_given_three_times_is_one(desk):
    project = desk.take("ID,Duration,Predecessors,Successors\nA,1,,B\nB,1,A,\n", "From,To\nA,B\n")
    assert len(project.links) == 1


def test_links_may_name_the_row_number_beside_a_real_id(desk):
    project = desk.take("ID,Activity ID,Duration,Predecessors\n1,DEV,1,\n2,STOPE,1,1SS\n")
    assert links(project) == {("DEV", "STOPE", "SS", 0)}


def test_a_summarys_links_hold_for_the_work_under_it(desk):
    table = "ID,Duration,Outline Level,Predecessors\nP,1,1,\nZ,2,1,P\nA,1,2,\nB,1,2,\nQ,1,1,Z\n"
    assert {link[:2] for link in links(desk.take(table))} == {
        ("P", "A"),
        ("P", "B"),
        ("A", "Q"),
        ("B", "Q"),
    }


def test_links_to_work_that_is_not_exported(desk):
    table = "From,To\nA,B\nGONE,B\n"
    (fault,) = desk.refused(TWO, table)
    assert (fault.code, fault.row, fault.value) == ("unknown-predecessor", 3, "GONE")
    assert len(desk.take(TWO, table, skip_unknown_links=True).links) == 1
    assert "skipped-link" in desk.codes


def test_a_circle_points_at_the_planners_own_row(desk):
    (fault,) = desk.refused(TWO, "Links of the mine\nFrom,To\nA,B\nB,A\n")
    assert (fault.code, fault.file.name, fault.row) == ("cycle", "table1.csv", 4)


def test_a_sheet_of_links_with_strange_headings_is_never_passed_over(desk):
    path = desk.book(
        {"Tasks": [["ID", "Duration"], ["A", 1], ["B", 1]], "Links": [["Up", "Down"], ["A", "B"]]}
    )
    assert [fault.code for fault in desk.refused(path)] == ["missing-column"]
    assert len(desk.take(path, columns={"Up": "Predecessor", "Down": "Successor"}).links) == 1


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("Predecessor 1,Predecessor 2", "A,BSS", {("A", "FS", 0), ("B", "SS", 0)}),
        ("Predecessor,Link Type,Lag,Lag Units", "A,FF,12,hours", {("A", "FF", 0.5)}),
    ],
)
def test_links_in_several_columns_of_the_activities(desk, headings, cells, expected):
    blank = "," * headings.count(",")
    table = f"ID,Duration,{headings}\nA,1,{blank}\nB,1,{blank}\nX,1,{cells}\n"
    for _ in range(2):  # and again by the saved mapping
        assert links(desk.take(table)) == {(first, "X", *terms) for first, *terms in expected}
