"""When there is no answer, the refusal says why, and its remedy works."""

import re

import numpy as np
import pytest

from tests.support import small_desk as desk
from tests.support import universe
from tests.support.results import refusal, rows
from xlbond.formulas import call

SLACK = [["Weight", "Issuer", None, 0.9], ["Duration", None, None, 20], ["Turnover", None, None, 1]]


def on_universe(bonds, limits):
    inputs = [universe.holdings(bonds), None, universe.curve(), universe.covariance()]
    return call("RB_CONSTRUCT", [*inputs, 5, [["Measure", "Of", "Min", "Max"], *limits], "summary"])


def test_minimums_that_add_up_to_too_much():
    message = refusal(on_universe(73, [["Weight", "ID", 0.15, None]]))
    assert "73 minimums add up to 1,095.00%, more than 100%" in message
    assert "to 1.3698%" in message  # 1/73, rounded down
    assert rows(on_universe(73, [["Weight", "ID", "1.3698%", None]]))["Status"] == "optimal"


def test_maximums_that_add_up_to_too_little():
    message = refusal(desk.build(1, [["Weight", "Issuer", None, 0.2]]))
    assert "4 maximums add up to 80.00%, less than 100%" in message
    assert "to 25%" in message


@pytest.mark.parametrize("goal", [0, 5, "max loss=30%"])
@pytest.mark.parametrize("method", ["exact", "linear"])
def test_only_the_rows_that_clash_are_named(goal, method):
    clash = [["Weight", "Rating=AA", 0.7, None], ["Weight", "Rating=BBB", 0.4, None]]
    message = refusal(desk.build(goal, [clash[0], *SLACK, clash[1]], options=f"method={method}"))
    assert set(re.findall(r"row (\d+)", message)) == {"2", "6"}
    assert "row 2 to 60% (by 10%)" in message
    assert "row 6 to 30% (by 10%)" in message


def test_the_smallest_group_is_preferred():
    lone = ["Duration", None, 30, None]
    pair = [["Weight", "Rating=AA", 0.7, None], ["Weight", "Rating=BBB", 0.4, None]]
    message = refusal(desk.build(1, [lone, *pair]))
    assert set(re.findall(r"row (\d+)", message)) == {"2"}
    longest = desk.DURATIONS[:, :4].sum(axis=1).max()
    assert f"to {np.floor(longest * 1000) / 1000}" in message
    assert "Other limits conflict as well" in message


def test_a_conflict_among_many_bonds():
    limits = [["Duration", None, None, 2], *SLACK[1:2], ["Turnover", None, None, 0.05]]
    message = refusal(on_universe(2000, limits))
    assert set(re.findall(r"row (\d+)", message)) == {"2", "4"}
    limits[2][3] = re.search(r"row 4 to (\S+%)", message)[1]
    assert rows(on_universe(2000, limits))["Status"] == "optimal"


def test_a_max_loss_out_of_reach_gives_the_best_attainable():
    message = refusal(desk.build("max loss=1%"))
    best = re.search(r"best attainable loss is (\S+)%", message)[1]
    # All in the one-year bond, which moves with 2Y and AA alone.
    exposure = np.array([1, 0, 0, 0, 1, 0])
    expected = -np.expm1(-desk.RADIUS * np.sqrt(exposure @ desk.SIGMA @ exposure))
    assert float(best) / 100 == pytest.approx(expected, abs=2e-6)
    assert rows(desk.build(f"max loss={best}%"))["Status"] == "optimal"
    assert "within the limits" in refusal(desk.build("max loss=10%", [["Duration", None, 6, None]]))
