"""Each worked example of docs/pace.md, solved."""

import pytest

import winze
from tests.manual.pages import Page, solved
from tests.plugin.planner import rows_of

PAGE = Page("pace")
HAULAGE = "Name,Quantity,Per,Max\nHaulage,Tonnes,day,1500"
HEADING = "ID,Type,Duration,Value,Metres\n"


def test_work_is_slowed_to_run_beside_other_work(tmp_path):
    assert PAGE.says("At 500 t a day it starts at once and also finishes on day 20")
    rows = PAGE.table("Pace").replace("Tonnes\n", "Tonnes,Fixed Start\n").replace("00\n", "00,\n")
    run = solved(tmp_path, rows.rstrip() + "2027-01-01", limits=HAULAGE)
    assert run.dates == {"RICH": ("01-01", "01-10"), "FAIR": ("01-01", "01-20")}
    (why,) = winze.explain(tmp_path, run.result.schedule, "FAIR").pace
    assert str(why).startswith("It is slowed from 10 days to 20 days. To take 10 days: Haulage is")


def test_work_in_sections_speeds_up(tmp_path):
    assert PAGE.says("it would speed up once `RICH` is done, and finish on day 15")
    rows = PAGE.table("Pace").replace("Tonnes\n", "Tonnes,Min Section\n").replace("00\n", "00,\n")
    run = solved(tmp_path, rows.rstrip() + "5", limits=HAULAGE)
    assert run.dates["FAIR"] == ("01-01", "01-10", "01-11", "01-15")
    written = rows_of(tmp_path / "out" / "schedule.csv")
    assert [row["Work"] for row in written if row["ID"] == "FAIR"] == ["50%", "50%"]


@pytest.mark.parametrize(("start", "done"), [("2027-01-01", 12), ("2027-07-01", 16)])
def test_four_headings_share_a_jumbo(tmp_path, start, done):
    assert PAGE.says("A heading of 60 m a month takes 24% of a jumbo, so four share one")
    rows = "".join(f"H{k},DRIVE,10,9,19.7,{start}\n" for k in range(18))
    days = 10 if done == 12 else 191
    rows = HEADING.replace("\n", ",Earliest Start\n") + rows
    run = solved(tmp_path, rows, fleet=PAGE.table("The fleet", "Jumbo"), days=days)
    assert len(run.dates) == done
    assert {len(names) for names in run.result.schedule.machines.values()} == {1}


def test_a_drill_is_held_whole(tmp_path):
    rows = HEADING + "".join(f"H{k},DRILLING,5,9,0\n" for k in range(3))
    run = solved(tmp_path, rows, fleet=PAGE.table("The fleet", "Drill"), days=5)
    assert sorted(*zip(*run.result.schedule.machines.values(), strict=True)) == [
        "Drill 1",
        "Drill 2",
    ]


@pytest.mark.parametrize(("value", "is_bought"), [(3e6, True), (1e6, False)])
def test_a_purchase_is_made_only_if_it_pays(tmp_path, value, is_bought):
    assert PAGE.says("`Fourth jumbo from 2027-07-01` and so on each give one month of service")
    rows = HEADING.replace("\n", ",Earliest Start,Deadline\n")
    rows += "".join(f"H{k},DRIVE,31,{value},250,2027-07-01,2027-07-31\n" for k in range(4))
    fleet = "\n".join(PAGE.table("The fleet").splitlines()[:2])
    result = solved(tmp_path, rows, fleet=fleet, purchases=PAGE.table("Purchases"), days=243).result
    bought = {id_ for id_ in result.schedule.starts if id_.startswith("Fourth")}
    assert bought == ({"Fourth jumbo", "Fourth jumbo from 2027-07-01"} if is_bought else set())
    assert [each.cost for each in result.equipment.bought] == [1_890_000] * is_bought
    if not is_bought:
        assert winze.explain(tmp_path, result.schedule, "Fourth jumbo").cause.code == "not-bought"


def test_fill_follows_within_thirty_days(tmp_path):
    rows, links = HEADING + "S,STOPE,5,900,0\nF,FILL,5,-9,0", "Predecessor,Successor\nS,F"
    run = solved(
        tmp_path, rows, dependencies=links, practice=PAGE.table("Practice", "Fill soon"), days=400
    )
    assert run.dates == {"S": ("01-01", "01-05"), "F": ("02-05", "02-09")}
    why = winze.explain(tmp_path, run.result.schedule, "F")
    assert [cause.rule for cause in why.causes if cause.code == "max-lag"] == ["Fill soon"]


def test_a_heading_pays_for_each_day_that_it_stands_too_long(tmp_path):
    rows = "ID,Type,Duration,Value,Fixed Start\nA,DRIVE,5,0,2027-01-01\nB,DRIVE,5,0,2027-01-16"
    tables = {
        "dependencies": "Predecessor,Successor\nA,B",
        "practice": PAGE.table("Practice", "Keep going"),
    }
    assert solved(tmp_path, rows, rate=0, **tables).npv == -3 * 2000


def test_two_stopes_stay_drilled_ahead(tmp_path):
    rows = HEADING + "".join(f"H{k},DRILLING,5,-9,0\nS{k},STOPE,5,900,0\n" for k in range(3))
    links = "Predecessor,Successor\nH0,S0\nH1,S1\nH2,S2"
    practice = PAGE.table("Practice", "Drilled stocks")
    run = solved(tmp_path, rows, dependencies=links, practice=practice, days=160)
    assert sorted(id_[0] for id_ in run.dates) == ["H", "H", "H", "S"]
