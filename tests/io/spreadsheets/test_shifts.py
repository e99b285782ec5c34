"""Shifts and times off, by time of day, by weekday and by date. Work starts on Monday at 08:00."""

from datetime import date, datetime, time

import pytest
from file_helpers import assumptions, refusal

import qcsp
from qcsp.io.workbook.write_instance import instance_sheets

CALLS = [
    ["Vessel", "First bay", "ETB", "ETD", "Bay", "Moves"],
    ["A", 1, datetime(2027, 1, 11, 8), datetime(2027, 1, 12, 20), 1, 2400],
]
CRANES = [["Crane", "Bay"], ["QC1", 1], ["QC2", 5]]
MON, TUE = date(2027, 1, 11), date(2027, 1, 12)


def rows(*lines):
    return [[cell or None for cell in line.split("|")] for line in lines]


def shown(instance, periods):
    def moment(time):
        return instance.clock(time)[8:13]  # the day and the hour

    return [f"{moment(period.start)}-{moment(period.end)}" for period in periods]


def first_shifts(instance):
    shifts = instance.quay.shifts[:4]
    return [f"{span}={s.gangs}" for span, s in zip(shown(instance, shifts), shifts, strict=True)]


ONE_GANG_ON_TUESDAY = ["11 08-11 18=2", "11 18-12 06=1", "12 06-12 18=1", "12 18-13 06=1"]


@pytest.mark.parametrize(
    "sheet",
    [
        rows(
            "Shift|Days|From|To|Gangs", "Day||06:00|18:00|2", "Night||18:00|06:00|1", "Day|Tue|||1"
        ),
        rows("Days|Hours|Gangs", "Wed-Mon|6-18|2", "Tue|6-18|1", "daily|18-6|1"),
        rows("Shift|Start|Gangs|Date", "Day|0600|2", "Night|1800|1", "Day||1|12 Jan 2027"),
        rows(
            "Date|Shift|Gangs",
            "2027-01-11|06:00-18:00|2",
            "|18:00-06:00|1",
            "2027-01-12|06:00-18:00|1",
            "|18:00-06:00|1",
        ),
        [
            ["Shift", "From", "To", MON, TUE],
            ["Day", time(6), time(18), 2, 1],
            ["Night", time(18), time(6), 1, 1],
        ],
        rows("Shift|Mon|Tue", "Day (06:00-18:00)|2|1", "Night (18:00-06:00)|1|1"),
        [["Date", "Day 06-18", "Night 18-06"], [MON, 2, 1], [TUE, 1, 1]],
        rows(
            "From|To|Gangs",
            "2027-01-11 06:00|18:00|2",
            "2027-01-11 18:00|2027-01-12 06:00|1",
            "2027-01-12 06:00|18:00|1",
            "2027-01-12 18:00|06:00|1",
        ),
    ],
)
def test_a_roster_as_planners_write_it(tables, sheet):
    path = tables.book(calls=CALLS, cranes=CRANES, Roster=sheet)
    assert first_shifts(qcsp.read(path)) == ONE_GANG_ON_TUESDAY
    assert "warning" not in assumptions(path)


@pytest.mark.parametrize(
    ("text", "gangs"),
    [
        ("06:00-18:00=2, 18:00-06:00=1, Tue 06:00-18:00=1", None),
        ("Day 06:00-18:00; Night 18:00-06:00 (1); 2027-01-12 06:00 to 18:00=1", 2),
        ("06:00=2, 18:00=1, Tue 06:00=1", None),
    ],
)
def test_shifts_as_an_option(tables, text, gangs):
    path = tables.book(calls=CALLS, cranes=CRANES)
    instance = qcsp.read(path, shifts=text, gangs=gangs)
    assert first_shifts(instance) == ONE_GANG_ON_TUESDAY
    qcsp.write(qcsp.read(path), plain := path.with_name("book.json"))
    assert qcsp.read(plain, shifts=text, gangs=gangs) == instance


def test_the_option_replaces_the_sheet(tables):
    path = tables.book(calls=CALLS, cranes=CRANES, Shifts=rows("From|To|Gangs", "00:00|24:00|2"))
    assert first_shifts(qcsp.read(path, shifts="6-18=1,18-6=0"))[:2] == [
        "11 08-11 18=1",
        "11 18-12 06=0",
    ]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (
            rows("From|To|Gangs", "06:00|15:00|2", "14:00|22:00|1"),
            "row 3 overlaps sheet 'Shifts', row 2",
        ),
        (rows("Shift|Gangs", "Early|2", "Late|1"), "row 2: the shift's times are not known"),
        (rows("From|To|Gangs", "06:00|14:00|1.5"), "row 2, gangs: '1.5' is not a whole number"),
        (rows("From|To|Days|Gangs", "06:00|14:00|odd|1"), "'odd' is neither a date nor days"),
    ],
)
def test_a_bad_roster_is_refused(tables, sheet, message):
    assert message in refusal(tables.book(calls=CALLS, cranes=CRANES, Shifts=sheet))


def test_hours_with_no_shift_get_a_warning(tables):
    said = assumptions(tables.book(calls=CALLS, cranes=CRANES), shifts="06:00-22:00=1")
    assert "warning: no shift covers Mon 2027-01-11 22:00 to Tue 2027-01-12 06:00" in said


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Down", "Tue 08:00-16:00, Thu 22:00 - Sat 06:00", ["12 08-12 16", "14 22-16 06"]),
        ("Down", "Wednesday", ["13 00-14 00"]),
        ("Down", "08:00-16:00 on Tuesday", ["12 08-12 16"]),
        ("Off", "Sat, Sun 06:00-14:00", ["16 06-16 14", "17 06-17 14"]),
        ("Off", "weekends", ["16 00-17 00", "17 00-18 00"]),
        ("Off", "Tue-Wed 10:00-11:00", ["12 10-12 11", "13 10-13 11"]),
        ("Breaks", "Fri 12:00-14:00; Sun 06:00-14:00", ["15 12-15 14", "17 06-17 14"]),
    ],
)
def test_times_off_on_weekdays(tables, header, cell, expected):
    instance = qcsp.read(
        tables.book(calls=CALLS, cranes=[["Crane", "Bay", header], ["A", 1, cell]])
    )
    assert shown(instance, instance.cranes[0].off) == expected


def test_days_that_may_or_may_not_carry_on_are_refused(tables):
    path = tables.book(calls=CALLS, cranes=CRANES)
    assert "write its days or 'daily'" in refusal(path, breaks="Mon-Fri 10:00-10:30, 18:00-18:30")


def test_daily_patterns_are_written_as_patterns(tables):
    path = tables.book(calls=CALLS, cranes=CRANES)
    instance = qcsp.read(path, shifts="06:00-18:00=2, 18:00-06:00=1", breaks="12:00-12:30")
    sheets = instance_sheets(instance, settings_sheet=True)
    assert sorted(sheets["shifts"][1:]) == [("06:00", "18:00", 2), ("18:00", "06:00", 1)]
    assert [row[-1] for row in sheets["cranes"]] == ["breaks", "12:00-12:30", "12:00-12:30"]


@pytest.mark.parametrize(
    "settings",
    [
        rows("Setting|06:00-18:00|18:00-06:00", "Gangs|2|1"),
        [["Gangs", 2, 1], ["Shifts", time(6), time(18)]],
        rows("Shift 1|06:00-18:00|2", "Shift 2|18:00-06:00|1"),
        rows("Shifts|06:00-18:00=2", "|18:00-06:00=1"),
    ],
)
def test_shifts_among_the_settings(tables, settings):
    path = tables.book(calls=CALLS, cranes=CRANES, settings=settings)
    assert first_shifts(qcsp.read(path))[:2] == ONE_GANG_ON_TUESDAY[:2]
    assert "warning" not in assumptions(path)
