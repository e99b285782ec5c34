import pytest

from qcsp import InputError
from qcsp.io.tables.cells import decimal_mark, whole


@pytest.mark.parametrize(
    "cell",
    [
        1200,
        1199.9999999999998,
        "1200.0",
        "1200,00",
        "1\xa0200",
        "1'200",
        "1,200.0",
        "1.200,0",
        "1.2E+03",
        "+1200",
        "'1200",
        "01200",
        "\uff11\uff12\uff10\uff10",
    ],
)
def test_spellings(cell):
    assert whole(cell, None) == 1200


def test_the_decimal_mark_settles_three_digits():
    assert decimal_mark(["1.200", "12,0", "7", "text"]) == ","
    assert decimal_mark(["1.200", "7"]) is None
    assert (whole("1.000", ","), whole("1.000", ".")) == (1000, 1)
    with pytest.raises(InputError, match="could be 1 or 1000"):
        whole("1.000", None)


@pytest.mark.parametrize("cell", [True, float("nan"), "inf", "#DIV/0!", "1_0", "1 2", "1e999"])
def test_what_is_no_number(cell):
    with pytest.raises(InputError, match="is not a number"):
        whole(cell, None)


@pytest.mark.parametrize("cell", [12.5, "12,5", "0.001"])
def test_fractions_are_not_rounded(cell):
    with pytest.raises(InputError, match="not a whole number"):
        whole(cell, None)
