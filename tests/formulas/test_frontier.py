import pytest

from tests.support import small_desk as desk
from tests.support.results import columns, refusal, rows
from xlbond.formulas import call


def frontier(goals, output=None, limits=None):
    inputs = [desk.HOLDINGS, desk.CASHFLOWS, desk.CURVE, desk.COVARIANCE]
    return call("RB_FRONTIER", [*inputs, goals, limits, output, "method=linear"])


@pytest.mark.parametrize(
    "goals",
    [
        [[0], [2], [None], [10]],
        [[0, 2, 10]],
        [["Lambda"], [0], [2], [10]],
        [["λ", 0, 2, 10]],
        [["lambda", 0, 2, 10], ["turnover", 1, 1, 1]],
        [["lambda=0"], ["lambda=2"], ["lambda=10"]],
        "0; 2; 10",
        "0,2,10",
    ],
)
def test_each_point_is_the_optimum_for_its_lambda(goals):
    table = columns(frontier(goals))
    assert list(table["Goal"]) == [0, 2, 10]
    for aversion, objective in zip(table["Goal"], table["Objective"], strict=True):
        expected, _ = desk.direct_linear_optimum(
            lambda w, loss, a=aversion: desk.turnover(w) + a * loss
        )
        assert objective == pytest.approx(expected, abs=1e-6)


def test_a_loss_out_of_reach_keeps_its_row():
    goals = [["Max loss"], [0.2], [0.01], ["10%"]]
    table = columns(frontier(goals))
    assert table["Change"][[0, 2]] == pytest.approx([-0.2, -0.1], abs=1e-7)
    assert table["Change"][1] is None
    assert "best attainable" in table["Status"][1]
    assert frontier(goals, "weights")[0] == ["ID", 0.2, "0.01 (no answer)", 0.1]
    assert rows(frontier(goals, "summary"))["Optimal"] == 2


def test_limits_that_conflict_fail_the_whole_frontier():
    limits = [["Measure", "Of", "Max"], ["Weight", "ID", 0.01]]
    assert "less than 100%" in refusal(frontier([[1, 2]], limits=limits))
