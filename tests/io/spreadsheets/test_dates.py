from datetime import UTC, date, datetime, time

import pytest

from qcsp import InputError
from qcsp.io.tables.dates import Clock, moments


def read(*cells, order=None):
    found, _ = moments({f"row {n}": cell for n, cell in enumerate(cells, 2)}, order, [])
    return list(found.values())


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14 18:30",
        "2026-03-14T18:30:00.000",
        "2026/3/14  18:30",
        "20260314T183000",
        "14/03/2026 18:30",
        "14.03.2026 18.30",
        "3/14/26 6:30 PM",
        "14-Mar-26 18:30",
        "Sat, March 14, 2026 6:30 p.m.",
        "2026年3月14日18时30分",
        "2026/3/14 下午6:30",
    ],
)
def test_spellings(text):
    assert read(text) == [datetime(2026, 3, 14, 18, 30)]


def test_midnight_noon_and_zones():
    assert read(date(2026, 3, 14), "2026-03-13 24:00", "2026-03-14 12:00 AM", "2026-03-14") == (
        [datetime(2026, 3, 14)] * 4
    )
    assert read("2026-03-14 12:00 PM") == [datetime(2026, 3, 14, 12)]
    assert read("2026-03-14 08:00+08:00") == [datetime(2026, 3, 14, tzinfo=UTC)]


def test_one_date_settles_the_order_for_all():
    assert read("03/04/2026", "13/04/2026")[0] == datetime(2026, 4, 3)
    assert read("03/04/2026", "03/13/2026")[0] == datetime(2026, 3, 4)
    assert read("03/04/2026", order="mdy") == [datetime(2026, 3, 4)]
    assert read("03/03/2026") == [datetime(2026, 3, 3)]
    assert read("26/03/14", "26/03/20")[0] == datetime(2026, 3, 14)
    assert read("14/03/26", "20/03/26")[0] == datetime(2026, 3, 14)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/03/2026", "03/04/2026"], "row 3: .* 03 April 2026 or 04 March 2026; give --date-o"),
        (["14/03/26"], "give --date-order dmy or ymd"),
        (["13/04/2026", "04/13/2026"], r"row 3: .* other way round from '13/04/2026' \(row 2\)"),
        (["2026-02-30"], "row 2: '2026-02-30' is neither a number nor a date"),
        (["2026-03-14 25:00"], "neither"),
        (["2026-03-14 18:61"], "neither"),
        (["18:30"], "neither"),
        ([time(18, 30)], "neither"),
        (["14 Marx 2026"], "neither"),
    ],
)
def test_doubt_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        read(*cells)


MONDAY = Clock(datetime(2027, 1, 11, 6), unit=1, plain=60)  # as in a sheet with a gantry speed


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("120", 120), ("2h", 120), ("90 s", 1.5), ("1:30", 90), ("1 h 30 min", 90), ("30:00", 1800)],
)
def test_a_duration_takes_a_unit(text, minutes):
    assert MONDAY.exact_duration(text) == 60 * minutes


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Tue 16:00", "Tue 2027-01-12 16:00"),
        ("16:00 Thursday", "Thu 2027-01-14 16:00"),
        ("Mon 0500", "Mon 2027-01-18 05:00"),
        ("周三 8:00", "Wed 2027-01-13 08:00"),
        ("Dienstag 12.01.2027 16:00", "Tue 2027-01-12 16:00"),
        ("90", "Mon 2027-01-11 07:30"),
        ("2 h", "Mon 2027-01-11 08:00"),
    ],
)
def test_a_moment_takes_a_weekday(text, shown):
    assert MONDAY.show(MONDAY.read(text)) == shown


def test_a_weekday_must_agree_with_its_date():
    with pytest.raises(InputError, match="11 January 2027 is a Monday"):
        MONDAY.read("Tue 2027-01-11 16:00")
