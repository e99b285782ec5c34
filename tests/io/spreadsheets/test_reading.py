import re
import zipfile
from datetime import datetime

import pytest
from file_helpers import SAMPLES, assumptions, refusal, sample, saved, workbook

import qcsp
from qcsp import Crane, Task, Vessel

CLEAN = sample("two-days.csv")
HEADER, BODY = CLEAN.split("\n", 1)


def from_moves(name, first_bay, moves, **times):
    tasks = [Task(str(n), n, 2 * m, True, moves=m) for n, m in enumerate(moves, 1) if m]
    return Vessel(name, first_bay, tasks, len(moves), **times)


VESSELS = (
    from_moves("Alder", 1, [40, 125, 0, 61, 0], arrival=0, due=870),
    from_moves("Birch", 8, [1200, 0, 33, 0], arrival=90, due=2775),
    from_moves("Cedar", 2, [18, 0, 72], arrival=765),
)
COLUMNS = ["vessel", "first_bay", "arrival", "bay", "work"]


def each_row(change):
    return "\n".join(",".join(change(line.split(","))) for line in CLEAN.splitlines())


def details_once(keep_name):
    seen = set()

    def change(cells):
        if cells[0] in seen:
            return [cells[0] * keep_name, "", "", "", "", *cells[5:]]
        seen.add(cells[0])
        return cells

    return each_row(change)


AS_PEOPLE_SAVE_IT = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": re.sub(r"(\d)\n", r"\1,0\n", CLEAN.replace(",", ";")),
    "decimal points": re.sub(r"(\d)\n", r"\1.0\n", CLEAN),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "quotes and padding": each_row(lambda cells: [f' "{cell}\xa0" ' for cell in cells]),
    "header spelling": " VESSEL ,First Bay,Length (bays),ETA,Due-Time,Bay No.,Moves\n" + BODY,
    "chinese": "船舶,起始贝位,长度,到港时间,离港时间,贝位,任务量\uff08箱\uff09\n" + BODY,
    "both languages": "船舶 Vessel," + CLEAN.removeprefix("vessel,"),
    "column order": each_row(lambda cells: cells[::-1]),
    "title": "Calls; week 11, draft\nVessel\n\n" + CLEAN,
    "units row": f"{HEADER}\n,bay,bays,-,-,bay,boxes\n{BODY}",
    "empty rows and columns": each_row(lambda cells: ["", *cells, ""]).replace("\n", "\n,,\n\n"),
    "extra column": each_row(lambda cells: [*cells, "remarks" if "vessel" in cells else "ok"]),
    "unnamed column": f"{HEADER},\n" + BODY.replace("125", "125,5"),
    "details once": details_once(keep_name=True),
    "name once": details_once(keep_name=False),
    "details on a row of their own": CLEAN.replace("07:15,,1,18", "07:15,,,\n,,,,,1,18"),
    "header again": CLEAN.replace("Birch", f"{HEADER}\nBirch", 1),
    "total and remark": CLEAN + "Total,23,29,,,15,1549\nPrinted on Monday\n",
    "a bay with no work": CLEAN + "Cedar,2,3,2026-03-13 07:15,,2,0\n",
    "day first": re.sub(r"2026-03-(\d\d)", r"\1/03/2026", CLEAN),
    "seconds": CLEAN.replace("20:00", "19:59:45"),
}


@pytest.mark.parametrize("text", AS_PEOPLE_SAVE_IT.values(), ids=AS_PEOPLE_SAVE_IT)
def test_a_table_as_people_save_it(tmp_path, text):
    instance = qcsp.read(saved(tmp_path / "a.csv", text), cranes=3)
    assert instance.vessels == VESSELS
    assert instance.origin == datetime(2026, 3, 12, 18, 30)


@pytest.mark.parametrize(
    ("kind", "statement"),
    [
        ("clean", "times are in minutes, and time 0 is 2026-03-12 18:30"),
        ("clean", "30 moves per hour"),
        ("thousands", "'1,200' is 1200"),
        ("extra column", "not needed: 'remarks'"),
        ("total and remark", "row 9 ('Total') is a total"),
        ("total and remark", "row 10 ('Printed on Monday') is a title or a remark"),
        ("unnamed column", "row 3: column 8 has no header, and is not read: it holds '5'"),
        ("day first", "dates are in the order dmy"),
        ("seconds", "rounded to the nearest minute"),
    ],
)
def test_nothing_is_assumed_silently(tmp_path, kind, statement):
    assert statement in assumptions(saved(tmp_path / "a.csv", AS_PEOPLE_SAVE_IT[kind]), cranes=3)


@pytest.mark.parametrize(("rate", "moves", "minutes"), [(28, 7, 15), (28, 8, 18), (20.4, 17, 50)])
def test_moves_round_up_exactly(tmp_path, rate, moves, minutes):
    path = saved(tmp_path / "a.csv", f"vessel,first_bay,bay,moves\nV,1,1,{moves}")
    assert qcsp.read(path, cranes=1, moves_per_hour=rate).vessels[0].work == minutes


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf"), "30"])
def test_a_bad_rate_is_refused(rate):
    assert "above 0" in refusal(SAMPLES / "two-days.csv", cranes=3, moves_per_hour=rate)


def test_a_rate_is_refused_for_work_given_as_time():
    assert "has no effect" in refusal(SAMPLES / "ten-bays.csv", cranes=3, moves_per_hour=30)


def test_times_in_numbers_are_not_shifted(tmp_path):
    path = saved(tmp_path / "a.csv", "vessel,first_bay,arrival,bay,work\n007,1,5,1,3\nB,2,,1,3")
    instance = qcsp.read(path, cranes=1)
    assert [(vessel.name, vessel.arrival) for vessel in instance.vessels] == [("007", 5), ("B", 0)]
    assert instance.origin is None
    assert "vessel 'B' has no arrival" in assumptions(path, cranes=1)


def test_a_header_alone_gives_no_vessels(tmp_path):
    assert qcsp.read(saved(tmp_path / "a.csv", HEADER), cranes=2).vessels == ()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",2,125", ",1,125", "row 3: bay 1 of this vessel is already in row 2; add up"),
        (",2,125", ",6,125", "row 3: bay 6 is past the vessel's length of 5"),
        (",2,125", ",2,-1", "row 3, moves must be at least 0"),
        (",2,125", ",2,12.5", "row 3, moves: '12.5' is not a whole number"),
        (",2,125", ",2,", "row 3, moves: the cell is empty"),
        (",2,125", ",2,1,250", "row 3 has more cells than the header"),
        (",2,125", ',2,"125', "row 3: check its quote marks"),
        (",2,125", ",2,999999999", "the limit is 1,000,000,000"),
        ("07:15,,3", "07:45,,3", "row 8: arrival is '2026-03-13 07:45', but in row 7 it is"),
        ("07:15,,", "07:15,600,", "row 7, due: '600' is a number, but row 2, arrival is a date"),
        (
            "07:15,,",
            "07:15,2026-03-01,",
            "row 7: vessel 'Cedar': it is due before any vessel arrives",
        ),
        ("07:15,,", "07:15Z,,", "give a time zone for all times or for none"),
        ("2026-03-13 07:15", "0026-03-13 07:15", "row 7, arrival: the year is 26"),
        ("Cedar,2,3,", "Cedar,,,", "row 7: vessel 'Cedar' has no first_bay"),
        ("40\nAlder", "40\nALDER", "row 3: 'ALDER' looks like vessel 'Alder'"),
        ("moves\nAlder", "moves\n", "row 2, vessel: the cell is empty"),
        ("arrival", "arival", "row 1: unknown column 'arival'; did you mean 'arrival'?"),
        ("arrival", "printed", "due: it is a date, so the vessels' arrivals must be dates too"),
        ("first_bay", "berth", "no vessel has a first_bay or position"),
        ("length", "Bay", "the columns 'Bay' and 'bay' both give bay"),
        ("length", "workload", "'workload' and 'moves' both give the work"),
        ("length", "Length (m)", "row 2, length: '5' is too small, in metres"),
        (HEADER, "", "found no table of vessels"),
    ],
)
def test_doubt_is_refused_with_its_row(tmp_path, old, new, message):
    assert message in refusal(saved(tmp_path / "a.csv", CLEAN.replace(old, new)), cranes=3)


def test_too_many_rows_are_refused(tmp_path):
    path = saved(tmp_path / "a.csv", "vessel,first_bay,bay,work\n" + "V,1,1,1\n" * 20_001)
    assert "the number of tasks is 20,001" in refusal(path, cranes=1)


def test_cranes_may_be_in_any_order_and_ready_at_a_date(tmp_path):
    table = saved(tmp_path / "a.csv", AS_PEOPLE_SAVE_IT["day first"])
    rows = "岸桥;贝位;就绪时间\nB;9;12/03/2026 19:00\nA;2;11/03/2026\nC;11;45"
    cranes = saved(tmp_path / "c.csv", rows, "gbk")
    expected = (Crane("A", 2, 0), Crane("B", 9, 30), Crane("C", 11, 45))
    assert qcsp.read(table, cranes=cranes).cranes == expected
    assert "crane 'A' is ready before time 0" in assumptions(table, cranes=cranes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("crane,bay\nA,x", "row 2, bay: 'x' is not a number"),
        ("crane,bay\n,3", "row 2, crane: the cell is empty"),
        ("crane,bay\nA,1\nA,5", "row 3: two cranes have the duplicate name 'A'"),
        ("crane,bay,bays\nA,1,20\nB,5,30", "row 3: bays is '30', but in row 2 it is '20'"),
        (CLEAN, "row 1: the header has no column crane"),
    ],
)
def test_a_fault_of_the_cranes_names_their_file(tmp_path, text, message):
    cranes = saved(tmp_path / "c.csv", text)
    assert f"cranes file {cranes}: {message}" in refusal(SAMPLES / "two-days.csv", cranes=cranes)


def test_a_workbook_with_date_cells_and_a_cranes_sheet(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx",
        Notes=[["Week 11"]],
        Cranes=[["Crane", "Bay"], [1, 2.0]],
        Calls=[
            ["Calls"],
            [],
            COLUMNS,
            [51595, 1, datetime(2026, 3, 12, 18, 29, 59, 997000), 1, 12.0],
            [None, None, None, "2", " 7 "],
        ],
    )
    instance = qcsp.read(path)
    assert instance.vessels == (Vessel.from_work("51595", 1, [12, 7]),)
    assert instance.cranes == (Crane("1", 2),)
    assert instance.origin == datetime(2026, 3, 12, 18, 30)
    assert qcsp.read(SAMPLES / "ten-bays.csv", cranes=path).cranes == instance.cranes
    assert qcsp.read(path, cranes=1).cranes[0].name == "QC1"


def test_two_sheets_of_vessels_need_a_choice(tmp_path):
    sheets = {name: [COLUMNS, [name, 1, 0, 1, 5]] for name in ("May", "June")}
    path = workbook(tmp_path / "a.xlsx", **sheets)
    assert "choose one with --sheet" in refusal(path, cranes=1)
    assert "unknown sheet 'Jun'" in refusal(path, cranes=1, sheet="Jun")
    assert qcsp.read(path, cranes=1, sheet="june").vessels[0].name == "June"


@pytest.mark.parametrize(
    ("arrival", "message"),
    [
        ("=1+1", "its formula was never calculated"),
        (46093.77, "46093.77 looks like a date"),
        (True, "True is neither a number nor a date"),
    ],
)
def test_odd_cells_are_refused(tmp_path, arrival, message):
    path = workbook(tmp_path / "a.xlsx", calls=[COLUMNS, ["V", 1, arrival, 1, 5]])
    assert f"sheet 'calls', row 2, arrival: {message}" in refusal(path, cranes=1)


def test_a_formula_counts_with_its_saved_result(tmp_path):
    source = workbook(tmp_path / "a.xlsx", calls=[COLUMNS, ["V", 1, "=1+1", 1, 5]])
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for part in old.namelist():
            new.writestr(part, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>2</v>", old.read(part)))
    assert qcsp.read(tmp_path / "b.xlsx", cranes=1).vessels[0].arrival == 2


def test_other_files_are_not_taken_for_a_workbook(tmp_path):
    whole = workbook(tmp_path / "a.xlsx", calls=[COLUMNS]).read_bytes()
    assert "damaged" in refusal(saved(tmp_path / "a.xlsx", whole[:500]))
    assert "save it as plain .xlsx" in refusal(saved(tmp_path / "a.xls", b"\xd0\xcf\x11\xe0"))
