"""Small schedule files in Deswik's sectioned layout, and what Excel makes of them."""

import csv
import datetime as dt
import io
import re

HEAD = '1,Schedule File\n2,Version,Originator\n3,v1.01,"Test"\n'
FIELDS = '1,Text Fields\n2,Name,Type\n3,"Area",Combo\n4,List,Label\n5,"-200 level"\n'
LINKS = "1,Dependencies\n2,From,To,Type,Layer,Lag,Is External,CalendarType,Calendar\n"
TAIL = '1,Resources\n2,ID,Name,Rate,Start\n3,"J1","=Jumbo",250m/mo,2027-01-01 00:00\n'

SMALL = f"""\
{HEAD}{FIELDS}1,Tasks
2,ID,Name,Start,Finish,Outline Level,Is Summary,"Tonnes","Profit","Point",Rate,Duration,\
Constraint,Constraint Date,Priority,Minimum Section Duration,Parent ID
3,"D","Drive",2027-01-04 00:00,2027-01-14 00:00,0,0,2700,-1600.5,"-1,2,3",4m/d,240.00h,\
As Soon As Possible,,7,2d
4,Assignments,Resource,Units
5,"J1",0.5
3,"S","Stope",2027-01-14 00:00,2027-01-26 00:00,0,0,12000,9000,"",1000t/d,12d,\
As Soon As Possible,,7,0mi,
3,"F","Fill",2027-01-27 00:00,2027-02-01 00:00,0,0,0,-500,"",0ABC/m/d,5d,\
As Soon As Possible,,7,0mi,
{LINKS}3,"D","S",FS,"Default",0mi,,Successor
3,"S","F",FS,"Default",1d,,Successor
{TAIL}"""


def schedule_file(header, *rows, links=()):
    tasks = "".join(f"3,{row}\n" for row in rows)
    return f"{HEAD}1,Tasks\n2,{header}\n{tasks}{LINKS}" + "".join(f"3,{k}\n" for k in links)


def indented(text):
    return re.sub(r"(?m)^[2-5]", lambda level: "\t" * (int(level[0]) - 1) + level[0], text)


def cells_of(text):
    return list(csv.reader(io.StringIO(text)))


def saved_by_excel(text, separator=","):
    """With padded rows and day-first dates; beside semicolons, with decimal commas."""
    rows, out = cells_of(text), io.StringIO()
    width = max(map(len, rows))
    for row in rows:
        cells = [re.sub(r"^(\d{4})-(\d\d)-(\d\d) 0?", r"\3/\2/\1 ", cell) for cell in row]
        if separator == ";":
            cells = [re.sub(r"^(-?\d+)\.([\dE+]+)$", r"\1,\2", cell) for cell in cells]
        csv.writer(out, delimiter=separator).writerow(cells + [""] * (width - len(row)))
    return out.getvalue()


def as_sheet(text):
    def typed(cell):
        if re.fullmatch(r"-?\d+(\.[\dE+]+)?", cell):
            return float(cell)
        if re.fullmatch(r"2\d{3}-\d\d-\d\d \d\d:\d\d", cell):
            return dt.datetime.fromisoformat(cell)
        return cell.removeprefix("=") or None

    return {"plan": [list(map(typed, row)) for row in cells_of(text)]}


def tasks_of(path):
    """The rows of a written file's Tasks, by ID."""
    section, header, found = "", [], {}
    for level, *cells in cells_of(path.read_text("utf-8-sig")):
        if level.strip() == "1":
            section = cells[0]
        elif level.strip() == "2":
            header = cells
        elif level.strip() == "3" and section == "Tasks":
            found[cells[0]] = dict(zip(header, cells, strict=False))
    return found


ROUND = "07_310 W/ACC_0001/01/01 12:00:00 AM_CUT01_N_OD_0_M_NEW_5e1f0c2a"
_SITE = {  # a heading, and what every row has under it
    "AU": "0",
    "AU_LDC": "3.2E+21",
    "TONS": "0",
    "TONNES_DILUTED": "1",
    "Meters": "2.5",
    "RESOURCE": "Indicated",
    "SECTION": "1.00",
    "STATUS": "Done",
    "Progress": "100",
    "RATE": "high",
    "PRIORITY": "A",
    "Duration": "long",
    "Code": "7",
    "End": "North",
    "DurationUnit": "",
    "Links": "2",
    "Activity Type": "DEV",
    "DIS Activity Type": "Tunnel",
    "LEVEL": "090",
    "*Path": "",
    "Cap:Bolts/m": "6",
    " Total Cycles": "0",
    "PLAN_PERIOD": "0001/01/01 00:00:00",
    "XYZ": "7885.178,-22953.118,-906.032",
}
_OWN = {
    "IsMilestone": "",
    "Deadline": "",
    "X": "7885.178",
    "Y": "-22953.118",
    "Z": "-906.032",
    "Work Package": "",
    "Task Type": "Fixed Rate",
    "Rate": "0ABC/m/d",
    "Duration": "0d",
    "Constraint": "As Soon As Possible",
    "Constraint Date": "",
    "Actual Start": "",
    "Actual Finish": "",
    "% Complete": "0",
    "Priority": "0",
    "Calendar": "Mining",
    "Dependency Method": "Latest",
    "Resource Sharing": "Combined",
    "Use Calendar": "Task",
    "Level Task": "1",
    "Leveling Can Split": "0",
    "Haulage Destination": "",
    "Minimum Section Duration": "0mi",
    "Associated Stockpile": "",
    "Is External": "",
    "Minimum Rate": "0m/d",
    "Maximum Rate": "0m/d",
    "Guid": "",
    "Parent ID": "",
}


def wide():
    """351 columns: a placeholder, a round that holds its tasks' tonnes, and a stope."""
    site = _SITE | {f"Bolts {n}": "0" for n in range(351 - 10 - len(_SITE) - len(_OWN))}
    first = ["ID", "Name", "Description", "Start", "Finish", "Outline Level", "Is Summary"]
    rows = [["2", *first, "Tonnes", "Metres", "Profit", *site, *_OWN]]
    done = {"Actual Start": "2027-01-01 00:00", "Actual Finish": "2027-01-01 00:00"}
    summary = {"Rate": "2.6325mm/d", "Duration": "27.35h", "Constraint": "Must Start On"}
    for id_, start, finish, level, amounts, own in (
        ("1", "01 00:00", "01 00:00", "0,0", "0,0,0", done | {"Rate": "5m/d", "% Complete": "100"}),
        (ROUND, "13 00:00", "14 03:21", "0,1", "210,3,1800", summary),
        (f"{ROUND}.1", "13 00:00", "13 00:00", "1,0", "0,0,0", {}),
        (f"{ROUND}.2", "13 00:00", "13 01:00", "1,0", "0,0,0", {"Duration": "60mi"}),
        (f"{ROUND}.3", "13 01:00", "14 03:21", "1,0", "0,0,0", {"Duration": "26.35h"}),
        ("S", "15 00:00", "25 00:00", "0,0", "9000,0,50000", {"Duration": "10d", "Rate": "900t/d"}),
    ):
        fixed = _OWN | own | {"Guid": f"g{len(rows)}", "Parent ID": ROUND * (level == "1,0")}
        dates = f"2027-01-{start}", f"2027-01-{finish}"
        figures = f"{level},{amounts}".split(",")
        rows.append(["3", id_, "Work", "", *dates, *figures, *site.values(), *fixed.values()])
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    links = f"3,{ROUND}.2,{ROUND}.3,FS,Default,0mi,,Successor\n3,{ROUND},S,FS,Default,0mi\n"
    fields = "".join(f"3,Field {n},Text\n" for n in range(150))
    return f"{HEAD}1,Text Fields\n2,Name,Type\n{fields}1,Tasks\n{out.getvalue()}{LINKS}{links}"
