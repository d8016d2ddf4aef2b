"""Set blocks as users keep them on sheets."""

import cvxpy as cp
import pytest

from tests.support import small_desk as desk
from tests.support.results import refusal, rows
from tests.support.small_desk import direct_worst_change
from xlbond.formulas import call

# Format 1, as released. Never edit this: every later release must still read it.
FORMAT_1 = """\
RB set|Intersection|format 1
RB set|Ellipsoid|format 1
Radius|2
Table|2 rows|3 columns
Factor|Centre|AA|BBB
AA|0.001|0.000004|0
BBB|0|0|0.000016
End|Ellipsoid
RB set|Factors|format 1
Note|Kept on a sheet.
Table|4 rows|2 columns
Factor|Specific|Level
2Y|0|1
5Y|0|1
10Y|0|1
20Y|0|0.5
RB set|Scenarios|format 1
Table|2 rows|1 columns
Scenario|Level
Down|-0.01
Up|0.03
End|Scenarios
End|Factors
RB set|Perturbation|format 1
Kappa|0.01
Omega|0.01
Table|1 rows|2 columns
Factor|Min|Max
2Y||0.025
End|Perturbation
RB set|Box|format 1
Table|1 rows|2 columns
Factor|Min|Max
BBB|-0.01|0.005
End|Box
RB set|Linear|format 1
On|levels
Table|1 rows|3 columns
Name|10Y|Min|Max
Cap|1||0.056
End|Linear
RB set|Shape|format 1
Rule|floor
Floor|0
End|Shape
End|Intersection"""


def test_format_1_still_reads():
    def constraints(x):
        curve = [x[:3] == x[0], x[3] == x[0] / 2, x[0] <= 0.02, x[0] >= -0.01]
        return [*curve, x[5] <= 0.005, cp.norm((x[4:] - [0.001, 0]) / [0.002, 0.004]) <= 2]

    found = rows(desk.worst([line.split("|") for line in FORMAT_1.splitlines()]))
    assert found["Change"] == pytest.approx(direct_worst_change(constraints), abs=2e-7)
    assert "Kept on a sheet." in found["Notes"]


@pytest.fixture
def block():
    box = call("RB_BOX", [desk.bounds(None, 0.02)])
    return call("RB_INTERSECT", [call("RB_ELLIPSOID", [desk.COVARIANCE, 0.95]), box])


def test_a_generous_reference_with_text_for_numbers_gives_the_same(block):
    as_text = [["", *("" if cell is None else str(cell) for cell in row), None] for row in block]
    padded = [["My set"], [None], *as_text, [None], [None]]
    assert desk.worst(padded, "change") == desk.worst(block, "change")


def test_no_cut_of_a_block_gives_a_number(block):
    cuts = [block[:height] for height in range(1, len(block))]
    cuts += [block[top:] for top in range(1, len(block))]
    cuts += [[row[:width] for row in block] for width in range(1, len(block[0]))]
    cuts += [block[:row] + block[row + 1 :] for row in range(len(block)) if block[row][0] != "Note"]
    for cut in cuts:
        refusal(desk.worst(cut))


def test_an_edit_is_honoured_or_refused():
    block = call("RB_ELLIPSOID", [desk.COVARIANCE, 0.95])
    block[1][1] = 0.99
    assert desk.worst(block, "change") == desk.worst(desk.COVARIANCE, "change")
    block[-2][3] = 0.5
    assert "symmetric" in refusal(desk.worst(block))
    block[-2][3] = "#REF!"
    assert "#REF!" in refusal(desk.worst(block))


def test_a_later_format_asks_for_an_upgrade(block):
    block[0][2] = "format 2"
    assert "Upgrade" in refusal(desk.worst(block))
