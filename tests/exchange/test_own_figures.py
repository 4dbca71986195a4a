"""The planner's own columns and cells, as the work in them gets done."""

import pytest

import winze
from tests.exchange.desk import rows_of, values
from winze.io_formats.project.records import table_bytes
from winze.model.value.lines import value_table


def export(done, more=""):
    return (
        "ID,Type,Start,Duration,Tonnes,Grade,% Complete\n"
        f"D1,DEV,2027-01-04,20,1000,2,{done}\nD2,DEV,2027-03-01,10,400,2,0\n"
        f"S1,STOPE,2027-04-01,10,5000,4,0\n{more}"
    )


def plan(desk, formula=None, **columns):
    """Import the first month, and type these cells by column and ID."""
    desk.take(export(0))
    rows = rows_of(desk.out / "activities.csv")
    for name, cells in columns.items():
        for row in rows:
            heading = name.replace("_", " ")
            row[heading] = cells.get(row["ID"], row.get(heading, ""))
    (desk.out / "activities.csv").write_bytes(table_bytes(rows))
    if formula:
        desk.edit("project.toml", "start =", f'value = "{formula}"\nstart =')


def cell(desk, column, id_="D1"):
    return next(row[column] for row in rows_of(desk.out / "activities.csv") if row["ID"] == id_)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("-[Dev Cost]", {"Dev_Cost": {"D1": "1,500,000"}}),
        ("-Capex", {"Capex": {"D1": "1500000"}}),
        ("-Tonnes * Charge", {"Charge": {"D1": "1500"}}),
        ("-Tonnes * [Haul Cost]", {"Haul_Cost": {"D1": "1500"}}),
        ("-500000 - Tonnes * Grade * 500", {}),
        ("-Duration * 75000", {}),
        ("-if(Tonnes > 900, 1500000, 1)", {}),
        ("-[Dev Cost] / Tonnes * 1000", {"Dev_Cost": {"D1": "1500000"}}),
        ("-Tonnes * 1250", {"Tonnes": {"D1": "1200"}}),
        (None, {"Value": {"D1": "-1500000"}}),
    ],
)
def test_only_the_work_that_is_left_is_charged(desk, formula, columns):
    plan(desk, formula, **columns)
    for done, left in (0, 1), (50, 0.5), (50, 0.5), (75, 0.25), (25, 0.75), (100, 0), (100, 0):
        project = desk.take(export(done))
        assert values(project)["D1"] == pytest.approx(-1_500_000 * left)
        assert value_table(project)[1][0, 0] == pytest.approx(-1_500_000 * left)
        assert "edit-replaced" not in desk.codes


def test_amounts_shrink_and_grades_and_rates_do_not(desk):
    plan(desk, Drill_Metres={"D1": "300"}, Grade={"D1": "3"}, Cost_per_t={"D1": "80"})
    desk.take(export(40))
    assert [cell(desk, c) for c in ("Drill Metres", "Grade", "Cost per t")] == ["180", "3", "80"]


def test_an_amount_that_the_export_has_revised_still_wins(desk):
    plan(desk, Tonnes={"D1": "1200"})
    desk.take(export(50).replace("1000", "3000"))
    assert (cell(desk, "Tonnes"), "edit-replaced" in desk.codes) == ("1500", True)


def test_dates_that_were_typed_for_work_ahead_go_once_it_is_done(desk):
    plan(desk, Deadline={"D1": "2027-01-30"}, Earliest_Start={"D1": "2027-01-05"})
    done = desk.take(export(100)).activities[0]
    assert (done.deadline, done.earliest_start, done.duration_days) == (None, None, 0)


def test_new_work_is_not_free_for_want_of_the_planners_figure(desk):
    plan(desk, "Tonnes * Grade - [Dev Cost]", Dev_Cost={"D1": "900", "D2": "700"})
    later = export(0, "D3,DEV,2027-05-01,7,70,1,0\nS2,STOPE,2027-06-01,8,80,3,0\n")
    for _ in range(2):
        with pytest.raises(winze.InputError) as refusal:
            desk.take(later)
        (fault,) = refusal.value.findings
        assert (fault.row, fault.column, fault.value) == (5, "Dev Cost", "fill in")
    desk.edit("activities.csv", "fill in", "100")
    assert values(desk.take(later)) == {"D1": 1100, "D2": 100, "S1": 20000, "D3": -30, "S2": 240}


def test_a_blank_in_the_export_itself_is_a_warning(desk):
    plan(desk, "Tonnes * Grade")
    desk.take(export(0, "S2,STOPE,2027-06-01,8,80,,0\n"))
    (warning,) = (w for w in desk.imported.warnings if w.code == "empty-cell")
    assert "no Grade, which its value needs: S2" in str(warning)


def test_finished_work_that_is_opened_again_needs_its_figure_again(desk):
    plan(desk, "-[Dev Cost]", Dev_Cost={"D1": "900", "D2": "700"})
    desk.take(export(100))
    with pytest.raises(winze.InputError, match="fill in"):
        desk.take(export(80))
