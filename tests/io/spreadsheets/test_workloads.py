import pytest

import qcsp
from qcsp.io.hatches import hatch_numbers, hatch_places
from qcsp.io.workbook.schema import CALLS, CRANES, OUTAGES, SETTINGS, SHIFTS

STAGES = {"02 discharge deck": 1, "02 discharge hold": 2, "02 load hold": 3, "02 load deck": 4}


def table(header, *rows):
    return " / ".join([f"vessel,first_bay,{header}", *(f"V,1,{row}" for row in rows)])


def moves(instance):
    return {task.name: task.moves for _, task in instance.tasks}


@pytest.mark.parametrize(
    "text",
    [
        table("Bay,Disch deck,Disch hold,Load hold,Load deck,Total", "02,1,2,3,4,10"),
        table("Bay,Deck (load),Hold (load),On-deck DSCH,Under deck DSCH", "02,4,3,1,2"),
        table("Bay,Disch D,Disch H,Discharge total,Load D,Load H,Moves", "02,1,2,3,4,3,10"),
        table("贝位,卸船甲板,卸船舱内,装船舱内,装船甲板,合计", "02,1,2,3,4,10"),
        table("Bay,D/H,Import,Export", "02,H,2,3", "02,D,1,4"),
        table("Bay,Descarga,Carga", "02D,1,4", "02 H,2,3"),
        table("Bay,Op,Deck,Hold", "02,L,4,3", "02,D,1,2"),
        table(
            "Bay,Type,Where,Lifts",
            "02,Load,Deck,4",
            "02,Disch,Below,2",
            "02,Load,Hold,3",
            "02,Disch,Deck,1",
        ),
        "Vessel,First bay,Bay,Discharge,,Load, / ,,,Deck,Hold,Deck,Hold / V,1,02,1,2,4,3",
        ",,,Discharge,,Load, / Vessel,First bay,Bay,Deck,Hold,Deck,Hold / V,1,02,1,2,4,3",
    ],
)
def test_the_order_in_a_hatch(tables, text):
    instance = tables.read(text)
    assert list(moves(instance).items()) == list(STAGES.items())
    assert [task.after for _, task in instance.tasks] == [(), *((name,) for name in STAGES)][:4]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Disch 20',Disch 40',Load full,Load MT", "1,2,3,-", {"1 discharge": 3, "1 load": 3}),
        ("Disch,Disch 20,Load", "3,1,", {"1 discharge": 3}),
        ("Moves (Disch),Moves (Load)", "1,2", {"1 discharge": 1, "1 load": 2}),
        ("Disch,Load,Moves", "1,2,3", {"1": 3}),
        ("Disch,Restows,Load,Moves", "1,5,2,3", {"1 discharge": 1, "1 restow": 5, "1 load": 2}),
        ("No. of boxes,TEU,Reefers,Load port,Operator", "7,12,2,NLRTM,X", {"1": 7}),
        ("Total moves", "1\xa0200", {"1": 1200}),
    ],
)
def test_ways_to_count_moves(tables, header, row, expected):
    assert moves(tables.read(table(f"bay,{header}", f"1,{row}"))) == expected


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("Disch,Load,Total", "1,2,4", "row 2: 'Total' is 4, but the other columns add up to 3"),
        ("Moves,Restows", "10,2", "'Moves' is 10, but the other columns add up to 2"),
        ("Moves,Gearboxes", "10,2", "the column 'Gearboxes' may matter"),
        ("Disch,Onboard", "10,2", "the column 'Onboard' may matter"),
        ("Moves,GMPH", "10,95", "not a factor or the rate of the whole berth"),
        ("Moves,Twin lifts", "10,4", "give the share of the boxes that are lifted in pairs"),
        ("Moves (TEU)", "10", "the column 'Moves (TEU)' is in TEU"),
        ("Disch,Load,Deck,Hold", "1,2,2,1", "both by operation and by level"),
        ("Op,Disch,Load", "load,1,2", "the operation is both discharge and load"),
        ("Operation,Moves", "lash,1", "row 2, operation: 'lash' is not known"),
    ],
)
def test_doubtful_moves_are_refused(tables, header, row, message):
    assert message in tables.refusal(table(f"bay,{header}", f"1,{row}"))


def test_totals_are_left_out_but_a_ship_may_be_called_so(tables):
    text = (
        "Vessel,First bay,Bay,Moves,Total moves / Total Spirit,1,1,10,30 / ,,2,20 / "
        "Total Spirit,1,Total,30 / Sub-total Total Spirit,,,30 / B,5,1,5,5 / B 小计,,,5"
    )
    assert [(v.name, v.work) for v in tables.read(text).vessels] == [
        ("Total Spirit", 60),
        ("B", 10),
    ]


def test_merged_moves_count_once(tables):
    header = ["Vessel", "First bay", "Bay", "Disch", "Load"]
    path = tables.book(["D2:D3"], calls=[header, ["V", 1, "01", 8, 1], [None, None, "03", None, 2]])
    assert moves(qcsp.read(path, cranes=1)) == {"01 discharge": 8, "01 load": 1, "03 load": 2}


def test_a_header_merged_over_two_columns_of_moves_is_refused(tables):
    path = tables.book(
        ["D1:E1"], calls=[["Vessel", "First bay", "Bay", "Moves"], ["V", 1, 1, 8, 2]]
    )
    with pytest.raises(qcsp.InputError, match="both give moves"):
        qcsp.read(path, cranes=1)


@pytest.mark.parametrize(
    ("bays", "places"),
    [
        ([1, 2, 3, 5, 7, 10], [1, 1, 1, 2, 2, 3]),
        ([1, 3, 4, 5, 8], [1, 2, 2, 2, 3]),
        ([2, 6, 9, 11, 12, 16], [1, 2, 3, 4, 4, 5]),
        ([2, 14, 22], [1, 4, 6]),
        ([6], [2]),
    ],
)
def test_hatches(bays, places):
    hatches = hatch_numbers(bays)
    assert [hatch_places(hatches.values(), None)[hatches[bay]] for bay in bays] == places


@pytest.mark.parametrize(
    ("header", "rows", "options", "names"),
    [
        ("bay", ["02", "06", "14"], {}, "02,06,,14"),
        ("bay", ["2", "6", "14"], {"bay_numbers": "ship"}, "02,06,,14"),
        ("Ship's bay", ["2", "6", "14"], {}, "02,06,,14"),
        ("bay", ["01/03", "Bay 06", "13-15"], {}, "02,06,,14"),
        ("bay,Side to", ["02,Stbd", "06", "14"], {}, "14,,06,02"),
        ("bay,靠泊舷,length", ["02,右舷,5", "06"], {}, ",,,06,02"),
        ("bay,length", ["02,3", "06", "22"], {}, "02,06,22"),
        ("bay,length", ["02,72", "06"], {}, ",02,06,,"),
        ("hatch,side", ["1,S", "2", "3"], {}, "3,2,1"),
        ("bay", ["01", "02", "03", "04"], {}, ""),
        ("bay", ["02", "06"], {"bay_numbers": "plain"}, ""),
    ],
)
def test_bay_numbers(tables, header, rows, options, names):
    instance = tables.read(table(f"moves,{header}", *(f"9,{row}" for row in rows)), **options)
    assert ",".join(instance.vessels[0].bay_names) == names


def test_a_cell_that_shows_a_leading_zero_is_padded(tables):
    from openpyxl import load_workbook

    path = tables.book(calls=[["vessel", "first_bay", "bay", "moves"], ["V", 1, 6, 9]])
    book = load_workbook(path)
    book.active["C2"].number_format = "00"
    book.save(path)
    assert qcsp.read(path, cranes=1).vessels[0].bay_names == ("", "06")


def test_plain_numbers_that_look_like_a_ships_get_a_warning(tables, caplog):
    tables.read(table("bay,moves", "2,9", "6,9", "10,9"))
    (warning,) = (record for record in caplog.records if record.levelname == "WARNING")
    assert "--bay-numbers ship" in warning.getMessage()
    assert "warning" not in tables.assumed(table("bay,moves", "1,9", "2,9", "4,9"))


def test_overlapping_bays_are_refused(tables):
    text = table("bay,moves", "02,9", "04,9")
    assert "the 40-foot bays 02 and 04 overlap" in tables.refusal(text, bay_numbers="ship")


@pytest.mark.parametrize(
    ("header", "row", "berth"),
    [
        ("Berth pos (m),LOA (m)", "145,290", (11, 20, None)),
        ("Position,Length", "145 m,290 m", (11, 20, None)),
        ("position_m,LOA (ft)", "145,951", (11, 20, None)),
        ("Meter mark,Length", "290,290", (21, 20, None)),
        ("From (m),To (m)", "435,145", (11, 20, None)),
        ("Bow (m),Stern (m)", "435,145", (11, 20, "starboard")),
        ("First bay,Length (m)", "11,290", (11, 20, None)),
        ("First bay,Last bay", "11,30", (11, 20, None)),
        ("起始位置,船长", "11,20", (11, 20, None)),
        ("First bay,LOA", "11,290", (11, 2, None)),
        ("First bay,Length (bays)", "11,290", (11, 290, None)),
    ],
)
def test_berths(tables, header, row, berth):
    vessel = tables.read(f"vessel,bay,moves,{header} / V,2,9,{row}").vessels[0]
    assert (vessel.first_bay, vessel.length, vessel.side_to) == berth


@pytest.mark.parametrize(
    ("header", "row"),
    [("Position,LOA", "20,290"), ("Position", "360"), ("First bay,Length", "1,294")],
)
def test_bays_or_metres_in_doubt(tables, header, row):
    assert "could be bays or metres" in tables.refusal(f"vessel,bay,moves,{header} / V,2,9,{row}")


def test_neighbours_in_metres_share_no_bay(tables):
    text = "vessel,bay,moves,position (m),loa / A,1,9,8,139 / B,1,9,147,100"
    first, second = tables.read(text, bay_length=13).vessels
    assert first.last_bay + 1 == second.first_bay


def test_caps_pins_and_links(tables):
    text = table("bay,moves,Max QC,Crane,After,Split", "5,9,2,qc 02", "6,9,,1+2,5,no")
    vessel = tables.read(text).vessels[0]
    assert vessel.max_cranes == 2
    assert [(t.cranes, t.after, t.split) for t in vessel.tasks] == [
        (("QC2",), (), True),
        (("QC1", "QC2"), ("5",), False),
    ]
    assert tables.read(table("bay,moves,Cranes", "1,9,QC1")).tasks[0][1].cranes == ("QC1",)
    assert tables.read(table("bay,moves,Cranes", "1,9,1")).vessels[0].max_cranes == 1
    assert "row 2, only_cranes: unknown crane" in tables.refusal(table("bay,moves,QC", "1,9,QC7"))


def test_a_pivot_table_names_each_bay_once(tables):
    text = table("Bay,Op,Moves", "02,Disch,1", ",Load,2", "06,Load,3")
    assert moves(tables.read(text)) == {"02 discharge": 1, "02 load": 2, "06 load": 3}
    assert "row 3, operation: the cell is empty" in tables.refusal(text.replace(",Load,2", "10,,2"))


@pytest.mark.parametrize(
    "layout", [CALLS, CRANES, OUTAGES, SHIFTS, SETTINGS], ids=lambda each: each.subject
)
def test_no_name_stands_for_two_columns(layout):
    names = [(c, name) for c, others in layout.other_names.items() for name in (c, *others.split())]
    assert [(column, name) for column, name in names if layout.column(name) != column] == []
