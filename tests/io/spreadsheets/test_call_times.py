from datetime import date, datetime, time
from zipfile import ZipFile

import pytest
from file_helpers import refusal

import qcsp
from qcsp.io.tables.dates import read_time

ARRIVAL, DUE = "2027-01-18 22:05", "2027-01-19 06:20"


def table(header, *rows):
    lines = [f"V{n},{n},1,10,{row}" for n, row in enumerate(rows, 1)]
    return " / ".join([f"vessel,first_bay,bay,moves,{header}", *lines])


def stay(instance):
    vessel = instance.vessels[0]
    return instance.clock(vessel.arrival), vessel.due and instance.clock(vessel.due)


@pytest.mark.parametrize(
    "header",
    [
        "ATA,ATD",
        "Berthing Time,Sailing Time",
        "计划靠泊时间,计划离泊时间",
        "Est. Time of Arrival,Est. Time of Departure",
        "Planned arrival (LT),Planned completion (LT)",
        "ArrivalDateTime,DepartureDateTime",
        "E.T.B.,E.T.C.",
        "Vessel\xa0ETA,Vessel\xa0ETS",
        "ETA date/time,ETD date & time",
        "Fecha de llegada,Fecha de salida",
        "Arrivée prévue,Départ prévu",
        "Geplante Ankunft,Abfahrt",
        "预计靠泊 ETB,预计离泊 ETD",
        "Actual time of berthing,Deadline",
    ],
)
def test_headers_of_times(tables, header):
    assert stay(tables.read(table(header, f"{ARRIVAL},{DUE}"))) == (ARRIVAL, DUE)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("ETA,ETB,ETC,ETD", f"2027-01-18 03:00,{ARRIVAL},{DUE},2027-01-20 03:00"),
        ("ETB,ATB,ETD", f"{ARRIVAL},,{DUE}"),
        ("ETB,ATA,ETD", f"2027-01-18 20:00,{ARRIVAL},{DUE}"),
        ("ETA Date,ETA Time,ETD Date,ETD Time", "18.01.2027,22.05,19.01.2027,6.20"),
        ("ETA time,ETA date,ETD time,ETD date", "10:05 PM,1/18/2027,6:20 AM,1/19/2027"),
        ("Time,ETA,Time,ETD", "2205,20270118,0620,20270119"),
        ("ETA,,ETD,", "2027-01-18,22:05,2027-01-19,06:20"),
        ("Date,ETA,Date,ETD", "2027-01-18,22:05,2027-01-19,06:20"),
        ("Date,Time,ETD", f"2027-01-18,22h05,{DUE}"),
        ("Date,ETA,ETD", "2027-01-18,2205,620"),
        ("Date,ETA,ETD", "18-Jan-2027,2205 hrs,0620 LT"),
        ("到港日期,到港时间,离港日期,离港时间", "2027年1月18日,22:05,2027年1月19日,6:20"),
        ("ETA,ETD", f"{ARRIVAL},06:20"),
        ("ETA,ETD", "202701182205,202701190620"),
        ("ETA,ETD", "18JAN2027 2205,Tue 19th January 2027 06:20"),
        ("ETA,ETD", "18 de enero de 2027 22:05,19. Januar 2027 06:20 Uhr"),
        ("ETA,ETD,Last updated,Import voyage", f"{ARRIVAL},{DUE},2027-01-02 10:00,0412"),
    ],
)
def test_ways_to_give_a_time(tables, header, row):
    assert stay(tables.read(table(header, row))) == (ARRIVAL, DUE)


def test_a_berthing_after_midnight_is_on_the_next_day(tables):
    instance = tables.read(table("Date,ETA,ETB", "2027-01-18,23:00,00:30"))
    assert stay(instance) == ("2027-01-19 00:30", None)


def test_a_header_of_two_rows_in_csv(tables):
    text = "Vessel,First bay,Bay,Moves,ETA,,ETD, / ,,,,Date,Time,Date,Time / V,1,1,10,"
    assert stay(tables.read(text + "2027-01-18,22:05,2027-01-19,06:20")) == (ARRIVAL, DUE)


def test_a_label_above_the_header(tables):
    rows = [
        [None, None, None, None, "Arrival", None, "Departure"],
        ["Vessel", "First bay", "Bay", "Moves", "Date", "Time", "Date", "Time"],
        ["V", 1, 1, 10, date(2027, 1, 18), time(22, 5), datetime(2027, 1, 19), 380 / 1440],
    ]
    assert stay(qcsp.read(tables.book(["E1:F1", "G1:H1"], calls=rows), cranes=1)) == (ARRIVAL, DUE)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("Pilot on board", [ARRIVAL], "the column 'Pilot on board' may matter, as it holds '2027"),
        ("Прибытие", [ARRIVAL], '--column "Прибытие=ignore"'),
        ("ETA,Delay (h)", [f"{ARRIVAL},3"], "the column 'Delay (h)' may matter"),
        ("ETA,ETD,Time", [f"{ARRIVAL},{DUE},12:00"], "the column 'Time' may matter"),
        ("ETA,ETD", ["1400,2200", "830,1800"], "row 2, eta: '1400' could be a time of day"),
        ("arrival", ["1400", "2200"], "call the column 'arrival (min)'"),
        ("ETA", ["270118", "270119"], "'270118' could be a time of day, a date, or minutes"),
        ("ETA", ["46405", "46406"], "looks like a date that a spreadsheet shows as a number"),
        ("ETA,Updated ETA", [f"{ARRIVAL},{DUE}"], "the column 'Updated ETA' may matter"),
        ("ETA", ["600", "830"], "'600' could be a time of day"),
        ("ETA", ["#WERT!"], "it shows the error #WERT!"),
        ("ETA,Clock,ETD", ["2027-01-18,14:00,2027-01-19"], "the column 'Clock' may matter"),
        ("ETA", ["14032026"], "could be a time of day, a date"),
        ("ETA", ["14:00", "06:00"], "but of which day?"),
        ("Date,ETA", ["2027-01-18,14:00", ",15:00"], "row 3, eta: '15:00' is a time of day"),
        ("Date,ETA", ["2027-01-18,6"], "'6' is a number, but row 2, date is a date"),
        ("ETA,Time", ["2027-01-18,14:00", ",15:00"], "row 3, eta: '15:00' has no date"),
        ("ETA,Time", ["2027-01-18,14:00", "2027-01-18,TBA"], "row 3, eta: '2027-01-18 TBA' is nei"),
        ("ETA", ["18/01 2030"], "'18/01 2030' is neither"),
        ("ETA", ["18 Jan 2145"], "the year is 2145"),
        ("ETA", ["#REF!"], "row 2, eta: it shows the error #REF!"),
        ("Arrival (h),Due", ["2,30"], "'Due' does not say"),
    ],
)
def test_doubt_is_refused(tables, header, rows, message):
    assert message in tables.refusal(table(header, *rows))


def test_an_uncalculated_date_is_not_midnight(tables, tmp_path):
    header = ["vessel", "first_bay", "bay", "moves", "ETA", "ETD"]
    source = tables.book(calls=[header, ["V", 1, 1, 9, datetime(2027, 1, 18), date(2027, 1, 19)]])
    with ZipFile(source) as old, ZipFile(tmp_path / "b.xlsx", "w") as new:
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b"<v>46406</v>", b"<f>E2+1</f><v>0</v>"))
    assert "etd: its formula was never calculated" in refusal(tmp_path / "b.xlsx", cranes=1)


def test_numbers_stay_numbers(tables):
    assert tables.read(table("arrival", "0", "1400")).vessels[1].arrival == 1400
    assert tables.read(table("ETA (min)", "1400")).vessels[0].arrival == 1400
    assert tables.read(table("ETA (h)", "1.5")).vessels[0].arrival == 90
    in_hours = tables.read("vessel,first_bay,bay,Work (h),Arrival (h) / V,1,1,2,3").vessels[0]
    assert (in_hours.work, in_hours.arrival) == (2, 3)
    assert (
        tables.read(f"vessel,first_bay,bay,Work (h),ETA / V,1,1,2.5,{DUE}").vessels[0].work == 150
    )


def test_a_column_may_be_mapped_or_ignored(tables):
    text = table("Pilot,Out,Shift", f"{ARRIVAL},{DUE},2")
    columns = {"pilot": "eta", "Out": "due", "Shift": "ignore"}
    assert stay(tables.read(text, columns=columns)) == (ARRIVAL, DUE)
    assert "unknown column 'duo'; did you mean 'due'" in tables.refusal(text, columns="Out=duo")
    assert "no column is called 'Ut'" in tables.assumed(text, columns=columns | {"Ut": "due"})


def test_times_finer_than_a_minute(tables):
    text = table("ETA", f"{ARRIVAL}:10", f"{ARRIVAL}:45")
    instance = tables.read(text, time_unit="seconds", moves_per_hour=32)
    assert (instance.time_unit, instance.origin.second, instance.vessels[1].arrival) == (1, 10, 35)
    assert (instance.vessels[0].work, instance.quay.travel_time) == (1125, 1)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("90", 90), ("12:00", 360), ("0500", 23 * 60), ("4 pm", 600), ("03/04/2027 07:00", 60)],
)
def test_a_time_on_the_command_line(tables, text, minutes):
    assert read_time(text, tables.read(table("ETA", "2027-04-03 06:00"))) == minutes
