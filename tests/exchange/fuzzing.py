"""Exports with random damage. For a long run: python -m tests.exchange.fuzzing FIRST_SEED COUNT"""

import csv
import io
import random
import re
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import winze
from tests.exchange.desk import TASKS, Desk, parts_of, zipped

_TABLES = (
    TASKS,
    """\
ID,Outline Level,Start,Finish,Duration,% Complete,Predecessors,Metres,Rate,Resources,Revenue
Z,1,2027-01-01,2027-01-12,12,,,,,,
A,2,2027-01-01,2027-01-04,4,100,,8,,Jumbo,5
B,2,2027-01-05 06:00,2027-01-08,,50,ASS+25%,8,2m/d,Jumbo[50%];Crew,6
C,1,2027-01-09,2027-01-12,36h,0,Z,,,,7
""",
    """\
Task ID,Start,End,Constraint Type,Constraint Date,Deadline,Actual Start,Remaining Duration
1,4 Jan 2027,8 Jan 2027,MFO,8 Jan 2027,,,
2,11 Jan 2027,12 Jan 2027,SNLT,13 Jan 2027,1 Mar 2027,,
3,4 Jan 2027,12 Jan 2027,,,,2 Jan 2027,3d
""",
)
_HEADINGS = (
    "ID|Name|Duration (h)|Value ($k)|Cost|Start|Finish|Rate|Rate Of|Successors|Parent|WBS|Summary|"
    "Milestone|Status|Priority|Fixed Start|Earliest Start|Min Section|Mandatory|Actual Finish|"
    "Type|Section|Tonnes|winze Status|Calendar|Percent At Import|Keep|count|From|To|Lag|"
    "Exported Rate|"
)
_CELLS = (
    "|0|-1|1|0.5|1,250|1.250|1e308|1e999|-1e999|nan|1e-320|99999999999|100%|5 kt|2mo|9y|=1|@|"
    '"|-|yes|A|B|D1|S1SS-9999d|1FF+1e9|Z|Total|#N/A|0001-01-01|2299-12-31|1951-01-01|46400|'
    "31/12/2027 23:59|3/d|0m/d|1e-9 m/d|x\ny|\x01|²|٣|İ|MSO|Complete|1.1|;|,|PT1H|(|'|{}| |"
    "2027-01-03 00:00:30"
)


def mutated_table(desk, chance):
    """A CSV file or a workbook, damaged in its cells, its bytes or its XML."""
    rows = list(csv.reader(io.StringIO(chance.choice(_TABLES))))
    for _ in range(chance.choice((1, 1, 2, 3))):
        row, kind = chance.choice(rows[1:]), chance.random()
        column, cell = chance.randrange(len(rows[0])), chance.choice(_CELLS.split("|"))
        if kind < 0.45:
            row[column] = cell
        elif kind < 0.6:
            rows[0][column] = chance.choice(_HEADINGS.split("|"))
        elif kind < 0.9:
            for cells in rows:
                choices = _HEADINGS.split("|") if cells is rows[0] else ("", cell)
                cells.append(chance.choice(choices))
        else:
            rows.insert(chance.randint(1, len(rows)), [chance.choice((c, "")) for c in row])
    if chance.random() < 0.75:
        text = io.StringIO()
        csv.writer(text, delimiter=chance.choice(",;\t")).writerows(rows)
        return desk.file(
            _damaged(text.getvalue().encode(chance.choice(("utf-8", "utf-16"))), chance)
        )
    cells = [[_typed(cell) for cell in row] for row in rows]
    parts = parts_of(desk.book({"Tasks": cells}))
    name = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 5])
    parts[name] = _damaged(parts[name], chance)
    return desk.file(zipped(parts), "book.xlsx")


def _typed(cell):
    return float(cell) if re.fullmatch(r"-?[0-9.]+", cell) else cell.replace("\x01", "") or None


def _damaged(data, chance):
    if chance.random() < 0.75:
        return data
    at = chance.randrange(len(data))
    return (
        data[:at]
        + chance.choice((b"", b'"', b"9", b"\r", b"\xff"))
        + data[at + chance.randint(0, 9) :]
    )


def try_everything(desk, path):
    """Whether it imports. If it does, the project must load, import again and be written back."""
    try:
        winze.import_files(path, desk.out)
    except winze.InputError:
        return False
    project = winze.load(desk.out)
    assert desk.take(path).activities == project.activities
    assert desk.imported.changes == ()
    starts = desk.current if desk.imported.current_plan else {}
    for name in ("back.csv", "back.xlsx"):
        try:
            desk.export(starts, name)
        except winze.InputError as error:
            assert error.findings[0].code in ("bad-workbook", "bad-schedule"), error  # noqa: PT017
    return True


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    imported = 0
    warnings.simplefilter("error")
    for seed in range(first, first + count):
        with tempfile.TemporaryDirectory() as folder:
            desk = Desk(Path(folder))
            try:
                imported += try_everything(desk, mutated_table(desk, random.Random(seed)))
            except Exception:  # noqa: BLE001
                print(f"Seed {seed}:", traceback.format_exc(-2))
    print(f"{imported} of {count} imported")
