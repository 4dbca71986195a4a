"""Ranges of pace, the fleet and site practice: imported, edited, and written back."""

import re

import pytest

import winze
from tests.exchange.desk import rows_of
from tests.exchange.deswik import schedule_file, tasks_of
from tests.exchange.paced_site import site
from winze.model.placement import placements
from winze.model.project import Pause

FLAT = "ID,Type,Start,Duration,Metres,Tonnes,Rate,Min Rate,Max Rate,Resource Assignments\n"
QUICK = {"iterations": 2000, "workers": 1}


def flat(*rows):
    """Each row has an ID, a type, and the cells after Start."""
    return FLAT + "".join(re.sub(r"^(\w+,\w*),", r"\1,2027-03-01,", row) + "\n" for row in rows)


def ranges(project):
    work = (a for a in project.activities if not a.purchase)
    return {a.id: (round(a.duration_days, 4), round(a.max_duration_days or 0, 4)) for a in work}


def plan_of(folder):
    return winze.read_schedule(folder, folder / "current_schedule.csv")


def fleet(desk):
    return [[cell for cell in row.values() if cell] for row in rows_of(desk.out / "fleet.csv")]


def laid_out(project, schedule):
    return {
        id_: (
            [round(1440 * day) for ends in p.sections for day in ends],
            [round(1440 * days) for days in p.paces],
            {name: round(share, 3) for name, share in p.machines.items()},
        )
        for id_, p in placements(project, schedule).items()
    }


def round_trip(desk, project, schedule, name):
    written = winze.export_schedule(project, schedule, desk.folder / name).file
    folder = desk.folder / f"again {name}"
    winze.import_files(written, folder, start=project.start)
    return winze.load(folder), plan_of(folder)


class TestPace:
    def test_the_rates_give_a_range_that_holds_the_plans_own_duration(self, desk):
        project = desk.take(
            flat(
                "A,,20d,60,0,3m/d,2m/d,6m/d,",
                "B,,20d,60,0,3m/d,0m/d,0m/d,",
                "C,,40d,60,0,1.5m/d,2m/d,6m/d,",
                "D,,20d,60,0,6m/d,,,",
            )
        )
        assert ranges(project) == {"A": (10, 30), "B": (20, 0), "C": (10, 40), "D": (10, 20)}
        assert plan_of(desk.out).durations == {"A": (20,), "C": (40,), "D": (20,)}
        assert desk.imported.current_plan.passed

    def test_a_range_that_is_upside_down_is_refused_with_its_row(self, desk):
        (fault,) = desk.refused(flat("A,,20d,60,0,3m/d,6m/d,2m/d,"))
        assert (fault.code, fault.row, fault.column) == ("bad-pace", 2, "Min Rate")

    @pytest.mark.parametrize("rate", ["6m/shift", "quick"])
    def test_an_end_that_cannot_be_read_is_a_warning(self, desk, rate):
        assert ranges(desk.take(flat(f"A,,20d,60,0,3m/d,2m/d,{rate},"))) == {"A": (20, 30)}
        assert "bad-rate" in desk.codes

    def test_work_that_alone_exceeds_a_limit_is_slowed(self, desk):
        limits = desk.file("Name,Quantity,Per,Max\nPaste,Tonnes,day,1000\n", "limits.csv")
        project = desk.take("ID,Duration,Tonnes,Value\nA,10,10030,5\nB,10,10000,5\n", limits)
        assert ranges(project) == {"A": (10, 11), "B": (10, 0)}
        assert "slowed" in desk.codes
        assert winze.solve(project, **QUICK).left_out == ()

    def test_progress_scales_the_range_and_the_planners_edit_of_it(self, desk):
        table = "ID,Start,Duration,Metres,Min Rate,Max Rate,% Complete\n"
        table += "A,2027-03-01,20d,60,2m/d,6m/d,{0}%\nB,2027-03-01,20d,60,2m/d,6m/d,{0}%\n"
        desk.take(table.format(0))
        desk.edit("activities.csv", "B,,10,0,30", "B,,10,0,50")
        assert ranges(desk.take(table.format(50))) == {"A": (5, 15), "B": (5, 25)}
        assert ranges(desk.take(table.format(100))) == {"A": (0, 0), "B": (0, 0)}

    def test_a_finish_that_agrees_with_a_rounded_percentage_is_kept(self, desk):
        desk.take(
            "ID,Start,Finish,Duration,% Complete,Predecessors\n"
            "A,2027-02-20 22:00,2027-03-13 10:00,20.5d,39%,\n"
            "B,2027-03-13 10:00,2027-03-14 10:00,1d,0%,A\n",
            start="2027-03-01",
        )
        assert desk.imported.current_plan.passed

    def test_a_top_rate_is_written_back_as_the_chosen_one_and_the_range_survives(self, desk):
        project = desk.take("ID,Start,Duration,Metres,Rate\nA,2027-03-01,20d,60,6m/d\n")
        schedule = winze.Schedule({"A": 0}, durations={"A": (15,)})
        again, plan = round_trip(desk, project, schedule, "new.csv")
        (row,) = rows_of(desk.folder / "new.csv")
        assert (row["Duration"], row["Rate"]) == ("15d", "4m/d")
        assert (ranges(again), plan.durations) == ({"A": (10, 20)}, {"A": (15,)})

    @pytest.mark.parametrize("name", ["new.csv", "new.xlsx", "new.xml", "new.xer"])
    def test_a_change_of_pace_between_sections_survives(self, desk, name):
        project = desk.take("ID,Start,Duration,Max Duration,Min Section\nA,2027-03-01,10,40,5\n")
        schedule = winze.Schedule({"A": 0}, {"A": (Pause(5, 17),)}, durations={"A": (15, 5)})
        again, plan = round_trip(desk, project, schedule, name)
        assert ranges(again) == ranges(project)
        assert laid_out(again, plan) == laid_out(project, schedule)


class TestFleet:
    def test_types_decide_the_work_of_each_kind(self, desk):
        desk.take(site(1))
        names = "Boomer #1|Boomer #2"
        assert fleet(desk) == [
            ["Boomer", "2", "200 /w", "Advance", "Type=Haulage|Sill", "share", names],
            ["Scoop", "1", "1000 /d", "Ore Tonnes", "Type=Longhole stope", "share", "Scoop #1"],
            ["Simba", "1", "Type=Ring drilling", "hold", "Simba #1"],
        ]

    def test_machines_of_other_rates_are_other_kinds(self, desk):
        desk.take(
            flat(
                "A,DEV,20d,60,0,,,,Jumbo #1:E:0.5@6/d",
                "B,DEV,20d,60,0,,,,Jumbo #2:E:0.25@12/d;Old Faithful:R:1",
                "C,RAISE,20d,60,0,,,,Borer:D:1@3/d",
            )
        )
        other = "Jumbo like Jumbo #2"
        assert fleet(desk) == [
            ["Borer", "1", "3 /d", "Metres", "Type=RAISE", "drive", "Borer"],
            ["Jumbo", "1", "6 /d", "Metres", "Jumbo=yes", "share", "Jumbo #1"],
            [other, "1", "12 /d", "Metres", f"{other}=yes", "share", "Jumbo #2"],
            ["Old Faithful", "1", "Old Faithful", "hold", "Old Faithful"],
        ]
        assert desk.imported.current_plan.passed

    def test_work_of_several_measures_is_counted_in_days(self, desk):
        project = desk.take(
            flat(
                "A,DEV,20d,60,900,3m/d,1m/d,6m/d,LHD 1:E:0.25@12/d",
                "B,STOPE,10d,0,5000,500t/d,,,LHD 1:E:0.5@1000/d",
                "C,CLEAN,4d,0,0,,,,LHD 2:R:1",
            )
        )
        assert [a.quantities["LHD days"] for a in project.activities] == [5, 5, 4]
        machines = {"A": {"LHD 2": 1.0}, "B": {"LHD 2": 1.0}, "C": {"LHD 1": 1.0}}
        schedule = winze.Schedule(dict.fromkeys("ABC", 0), machines=machines)
        winze.export_schedule(project, schedule, desk.folder / "new.csv")
        assert [row["Resource Assignments"] for row in rows_of(desk.folder / "new.csv")] == [
            *("LHD 2:E:0.5@12/d", "LHD 2:E:0.5@1000/d", "LHD 1:R:1")
        ]

    def test_an_assignment_that_cannot_be_read_is_refused_with_its_row(self, desk):
        (fault,) = desk.refused(flat("A,,2d,6,0,,,,J 1:E:0.5@6/d", "B,,2d,6,0,,,,J 1:E:half"))
        assert (fault.code, fault.row, fault.value) == ("bad-machine", 3, "J 1:E:half")

    def test_a_whole_number_of_a_resource_is_a_kind_unless_it_is_a_limit_already(self, desk):
        tasks = "ID,Duration,Resource Names\nA,2,Crew;Power[50%]\nB,2,Crew;Fan\n"
        desk.out.mkdir()
        (desk.out / "limits.csv").write_text("Name,Quantity,Per,Max\nFan,Fan,at once,3\n")
        project = desk.take(tasks, "Resource Name,Max Units\nCrew,2\nPower,1.5\nFan,1\n")
        assert fleet(desk) == [["Crew", "2", "Crew", "hold"]]
        schedule = winze.Schedule({"A": 0, "B": 0})
        winze.export_schedule(project, schedule, desk.folder / "new.csv")
        desk.take(desk.folder / "new.csv", desk.folder / "table1.csv")
        assert plan_of(desk.out).machines == {"A": {"Crew 1": 1}, "B": {"Crew 2": 1}}

    def test_a_gantt_files_dated_resource_is_a_kind_and_keeps_its_dates(self, desk):
        desk.take(flat("A,DEV,10d,60,0,,,,Crew 1:R:1"))
        text = desk.export({"A": 0}, "plain.xml").read_text("utf-8").replace("Crew 1", "Crew")
        periods = (
            "<AvailabilityPeriods><AvailabilityPeriod><AvailableFrom>2027-03-05T00:00:00"
            "</AvailableFrom><AvailableUnits>2</AvailableUnits></AvailabilityPeriod>"
            "</AvailabilityPeriods>"
        )
        text = re.sub("(?<=</MaxUnits>)<Notes>.*?</Notes>", periods, text)
        desk.out = desk.folder / "from Project"
        project = desk.take(desk.file(text, "theirs.xml"))
        again, plan = round_trip(desk, project, winze.Schedule({"A": 4}), "new.xer")
        for each in project, again:
            counts = [(k.name, k.machines.use, k.maximum, k.first_day) for k in each.limits]
            assert counts == [("Crew", "hold", 0, None), ("Crew", "hold", 2, 4)]
        assert plan.machines == {"A": {"Crew 1": 1}}

    def test_edits_stay_and_the_rest_follows_the_export(self, desk):
        desk.take(site(1))
        desk.edit("fleet.csv", "Boomer,2", "Boomer,3")
        desk.edit("fleet.csv", "Scoop,1", "Boomer,4,,,,,2028-01-01,,\nScoop,1")
        desk.edit("practice.csv", "Type=Sill,28", "Type=Sill,90")
        project = desk.take(site(1).replace("Simba #1", "Cubex #1"))
        assert [row[:2] for row in fleet(desk)] == [
            *(["Boomer", "3"], ["Cubex", "1"], ["Scoop", "1"], ["Boomer", "4"])
        ]
        assert project.practice[0].within_days == 90

    def test_what_is_bought_is_one_more_machine_and_no_task(self, desk):
        desk.take(flat(*(f"{id_},DEV,10d,60,0,,,,Jumbo #1:E:1@6/d:x:y" for id_ in "AB")))
        (desk.out / "purchases.csv").write_text("Name,Limit,Capital\nSecond,Jumbo,5\n")
        desk.edit("project.toml", "start =", 'purchases = "purchases.csv"\nstart =')
        project = winze.load(desk.out)
        schedule = winze.Schedule(dict.fromkeys(["A", "B", "Second", "Second from 2027-03-01"], 0))
        for name in ("new.csv", "new.xml", "new.xer"):
            again, plan = round_trip(desk, project, schedule, name)
            assert plan.machines == {"A": {"Jumbo #1": 1}, "B": {"Jumbo #2": 1}}
            assert len(again.activities) == 2
            assert winze.check(again, plan).passed
        assert "Jumbo #2:E:1@6/d:x:y" in (desk.folder / "new.csv").read_text()


class TestPractice:
    def test_a_sill_goes_on_but_the_haulage_that_it_leaves_need_not(self, desk):
        going, ahead = desk.take(site(2)).practice
        assert going.first == going.then == (("Type", {"Sill"}),)
        assert (ahead.first, ahead.ahead) == ((("Type", {"Ring drilling"}),), 2)

    @pytest.mark.parametrize(("value", "rules"), [(5, 1), (-5, 0)])
    def test_a_long_stop_is_an_exception_and_poor_ore_is_never_forced(self, desk, value, rules):
        rows = [
            f"A{k},Drive,2027-{1 + 5 * (k > 23):02}-{k + 1:02},1,4,9,{value if k == 9 else 1},"
            + (f"A{k - 1}" if k else "")
            for k in range(25)
        ]
        header = "ID,Type,Start,Duration,Metres,Ore Tonnes,Value,Predecessors"
        project = desk.take("\n".join([header, *rows, ""]))
        assert [rule.within_days for rule in project.practice] == [28] * rules
        assert [k.successor for k in project.links if k.max_lag_days] == ["A24"] * rules
        assert winze.check(project, plan_of(desk.out)).passed


@pytest.mark.parametrize("seed", range(4))
def test_a_site_is_solved_and_comes_back_the_same_from_every_kind_of_file(desk, seed):
    project = desk.take(site(seed))
    assert winze.check(project, plan_of(desk.out)).passed
    result = winze.solve(project, seed=seed, **QUICK)
    assert result.ok
    assert result.gain.total > 0
    for name in ("new.csv", "new.xlsx", "new.xml", "new.xer", "plain.csv", "plain.xlsx"):
        if name == "plain.csv":  # with no import on record, winze writes a table of its own
            (desk.out / "imported" / "record.toml").unlink()
        again, plan = round_trip(desk, project, result.schedule, name)
        assert laid_out(again, plan) == laid_out(project, result.schedule), name
        for id_, ends in ranges(again).items():  # the site's durations are rounded to 6 minutes
            assert ends == pytest.approx(ranges(project)[id_], abs=3 / 1440), name
    for row in tasks_of(desk.folder / "new.csv").values():
        if row["Rate"] and row["Start"]:
            rate, least, most = (
                float(re.match(r"[\d.]+", row[f"{end}Rate"])[0])
                for end in ("", "Minimum ", "Maximum ")
            )
            days = float(row["Duration"][:-1]) / 24 / (7 if row["Rate"].endswith("w") else 1)
            given = re.findall(r":E:([\d.]+)@(\d+)/.:<None>", row["ResourceAssignmentDetails"])
            assert least <= rate <= most
            assert float(row[row["DrivingProperty"]]) / days == pytest.approx(rate, rel=2e-3)
            assert sum(float(x) * int(speed) for x, speed in given) == pytest.approx(rate, rel=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_work_under_way_keeps_its_machine_and_its_share_of_it(desk, seed):
    project = desk.take(site(seed, done=10).replace("Boomer #1", "Boomer #3"), start="2027-03-04")
    first, *_ = project.activities
    assert first.quantities["Advance"] < float(
        tasks_of(desk.folder / "table0.csv")["H0"]["Advance"]
    )
    assert first.max_duration_days is None
    assert winze.solve(project, seed=seed, **QUICK).schedule.machines["H0"] == {"Boomer #3": 1}


def test_time_lost_does_not_put_a_written_rate_below_its_least(desk):
    header = "ID,Start,Finish,Metres,Rate,Duration,Actual Start,% Complete,Minimum Rate"
    row = "A,2027-03-01 00:00,2027-03-11 00:00,60,6m/d,10d,2027-03-01 00:00,20,6m/d"
    desk.take(schedule_file(header, row), start="2027-03-06")
    written = tasks_of(desk.export({"A": 0}, "new.csv"))["A"]
    assert [written[h][:10] for h in ("Actual Start", "Start", "Finish", "Rate")] == [
        *("2027-03-01", "2027-03-04", "2027-03-14", "6m/d")
    ]


def test_each_metal_is_a_grade_under_its_own_heading(desk):
    for _ in range(2):  # the second time by the saved mapping
        project = desk.take("ID,Duration,Au (g/t),Cu (%)\nA,1,2.5,0.4\n")
        assert project.activities[0].attributes == {"Au (g/t)": "2.5", "Cu (%)": "0.4"}
        assert "Au (g/t) as Grade, Cu (%) as Grade" in desk.imported.summary
