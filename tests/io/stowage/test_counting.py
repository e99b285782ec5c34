"""What counts as a move, and what is said of the rest."""

import re

import pytest
from file_helpers import SAMPLES, command, saved
from stowage_files import box, message

THROUGH = [box(f"010008{n}", bound_for="GBFXT", number=f"AAAU000000{n}") for n in range(3)]
LOADED = box("0060082", "NLRTM", "GBFXT", "BBBU0000001")
LEAVING = {"ports": ("NLRTM", "GBFXT")}


def stowage(*arguments):
    """The moves by operation, and all that was said."""
    status, out, err = command("stowage", *arguments, "--port", "NLRTM")
    counts = re.findall(r"(\d+) to (\w+)", out.partition("Moves of ")[2]) if not status else ()
    return {operation: int(count) for count, operation in counts}, out + err


def samples(words):
    return [SAMPLES / "stowage" / w if w.endswith(".edi") else w for w in words.split()]


@pytest.fixture
def count(tmp_path):
    def count(*texts):
        return stowage(*(saved(tmp_path / f"{n}.edi", text) for n, text in enumerate(texts, 1)))

    return count


def with_function(code, *boxes):
    return message(*boxes).replace("BGM++1+9", f"BGM++1+{code}")


RESTOWING = {"discharge": 3, "restow": 2, "load": 1}


@pytest.mark.parametrize(
    ("words", "moves", "said"),
    [
        ("restow-arrival.edi restow-departure.edi", RESTOWING, "stay on board for DEHAM (1)"),
        ("two-una.edi", RESTOWING, ""),
        (
            "second-call-departure.edi second-call-arrival.edi",
            {"discharge": 1, "load": 1},
            "since an earlier call are not loaded: 10",
        ),
        ("two-terminals.edi", {"discharge": 10}, "RWG (7), ECT (3); choose one with --terminal"),
        ("two-terminals.edi --terminal ECT", {"discharge": 3}, "on board for NLRTM RWG (7)"),
        ("two-terminals.edi --terminal rwg", {"discharge": 7}, ""),
        ("two-terminals.edi --terminal APM", {}, "they name RWG (7), ECT (3)"),
        ("two-codes.edi", {"discharge": 2}, "NLMSV (1)"),
        ("two-codes.edi --port NLMSV", {"discharge": 3}, ""),
        ("alongside.edi", {"discharge": 3, "load": 1}, "was made alongside"),
        ("alongside.edi --no-alongside", {"load": 1}, "belong to another call"),
        ("bundle.edi", {"discharge": 1}, "share a cell are one lift"),
        ("same-cell.edi", {"discharge": 1}, "further boxes in such cells: 3"),
        ("no-port.edi", {"discharge": 2}, "left out: 1, such as TSTU0000011 in cell 0020182"),
        ("delete.edi", {}, "only deletes from an earlier BAPLIE"),
        ("addition.edi", {}, "only adds to an earlier BAPLIE"),
        ("addition.edi base.edi", {"discharge": 10}, "which then lists 10 boxes"),
        ("base.edi addition.edi delete.edi", {"discharge": 8}, ""),
        ("text-before.edi", {"discharge": 3}, "left out: 'Bay plan for ALDER"),
        ("quote-before.edi", {"discharge": 3}, ""),
        ("version-3.edi", {}, "version 3 cannot be read"),
        ("coarri.edi", {}, "is a 'COARRI'"),
    ],
)
def test_the_samples(words, moves, said):
    found, text = stowage(*samples(words))
    assert found == moves and said in text


def test_a_box_that_is_listed_twice_counts_once_but_placeholders_all_count(count):
    twice = [box(cell, number="AAAU0000001") for cell in ("0010082", "0030082")]
    moves, said = count(message(*twice))
    assert moves == {"discharge": 1} and "AAAU0000001 in cell 0030082" in said
    unknown = [box(cell, number="PROJECTED") for cell in ("0010082", "0030082")]
    assert count(message(*unknown))[0] == {"discharge": 2}


def test_a_change_or_a_replacement_is_applied(count):
    base = message(box("0020082", number="AAAU0000009"), *THROUGH)
    change = with_function(4, box("0100080", number="AAAU0000000"))
    assert count(change, base)[0] == {"discharge": 2}
    assert count(with_function(5, box("0020082"), box("0020084")), base)[0] == {"discharge": 2}
    assert "function is '1'" in count(with_function(1, box("0020082")))[1]


def test_a_box_that_leaves_the_ship_is_discharged_whatever_its_port(count):
    moves, said = count(message(*THROUGH), message(*THROUGH[1:], LOADED, **LEAVING))
    assert moves == {"discharge": 1, "load": 1} and "count as moved here: 1" in said


def test_a_plan_of_only_the_load_does_not_empty_the_ship(count):
    moves, said = count(message(*THROUGH), message(LOADED, **LEAVING))
    assert moves == {"load": 1} and "seems not to name all boxes on board: 3" in said


def test_a_box_for_the_port_that_sails_on_is_not_discharged(count):
    kept = box("0020082", number="CCCU0000001")
    moves, said = count(message(kept), message(kept, LOADED, **LEAVING))
    assert moves == {"load": 1} and "still on board" in said


def test_two_plans_made_at_the_port_are_told_apart_by_their_boxes(count):
    arrival = message(box("0020082"), *THROUGH, **LEAVING)
    assert count(message(*THROUGH, LOADED, **LEAVING), arrival)[0] == {"discharge": 1, "load": 1}
