"""An ordinary slip is refused with its cause, and a note says what was chosen."""

import pytest

from xlbond.formulas import call, failure_of

BONDS = [
    ["ID", "Name", "Face", "Coupon", "Maturity", "Price"],
    ["XS1", "Alder Power", 30e6, 5.0, 10, 95.0],
    ["XS2", "Birch Water", 70e6, 5.0, 5, 97.0],
]
HISTORY = [["Date", "2Y", "10Y"], ["2024-01-02", 4.3, 3.9], ["2024-01-03", 4.4, 4.0]]
BOX = call("RB_BOX", [[["Factor", "Min", "Max"], ["10Y", "-1%", "1%"]]])


@pytest.mark.parametrize(
    ("formula", "arguments", "cause"),
    [
        ("RB_WORSTCASE", [BONDS, None, "4%", HISTORY], "it is a history and not a covariance"),
        ("RB_HISTORY", [BONDS], "A history has a column of dates"),
        ("RB_WORSTCASE", [BONDS, None, None, BOX], "curve: is blank, but is needed."),
    ],
)
def test_a_table_in_the_wrong_place_is_named_for_what_it_is(formula, arguments, cause):
    assert cause in failure_of(call(formula, arguments))


def test_every_key_is_listed_only_when_none_is_close():
    slip, stranger = (
        failure_of(call("RB_WORSTCASE", [BONDS, None, "4%", BOX, None, options]))
        for options in ("metod=linear", "colour=red")
    )
    assert slip.endswith("Did you mean 'method'?")
    assert "The keys are: " in stranger and "settlement" in stranger


def test_automatic_lots_are_told_in_figures():
    arguments = [BONDS, None, "4%", BOX, "max loss=5%", None, "notes", "min trade=auto; lot=auto"]
    [[notes]] = call("RB_CONSTRUCT", arguments)
    # 0.05% of 96.4 million is 48,200, which is cut to its first digit.
    assert "a minimum trade of 40,000 of face (min trade=auto)" in notes
