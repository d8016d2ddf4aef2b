"""A construction does not escape its set by buying risk that the set cannot see."""

import pytest

from tests.support.results import columns, rows
from xlbond.formulas import call

CURVE = [["Factor", "Rate"], ["2Y", "4%"], ["10Y", "4.3%"]]
COVARIANCE = [
    ["Factor", "10Y", "A", "BBB"],
    ["10Y", 8e-5, 0, 0],
    ["A", 0, 6e-5, 7e-5],
    ["BBB", 0, 7e-5, 1e-4],
]
HELD = [
    ["ID", "Face", "Coupon", "Maturity", "Price", "Rating"],
    ["held A", 5e6, "5%", "10Y", 99, "A"],
    ["held BBB", 5e6, "5.4%", "10Y", 99, "BBB"],
    ["shorter A", 0, "4.7%", "6Y", 99, "A"],
]


def construct(candidate, output, options=None, uncertainty=COVARIANCE):
    arguments = [[*HELD, ["candidate", 0, *candidate]], None, CURVE, uncertainty, "max loss=21%"]
    return call("RB_CONSTRUCT", [*arguments, None, output, options])


def bought(*arguments, **more):
    return columns(construct(arguments[0], "weights", *arguments[1:], **more))["Weight"][-1]


@pytest.mark.parametrize(
    ("candidate", "reason"),
    [
        (["8%", "9Y", 95, "B"], "does not see that credit risk"),
        (["8%", "9Y", 95, None], "does not see that credit risk"),
        (["8%", "3M", 22, "BBB"], "depends on default"),
    ],
)
def test_unshocked_and_distressed_bonds_are_bought_only_when_allowed(candidate, reason):
    assert bought(candidate) == pytest.approx(0, abs=1e-9)
    assert bought(candidate, "buy=any") > 0.05
    notes = rows(construct(candidate, "summary"))["Notes"]
    assert "We buy no more of 1 bond" in notes and reason in notes


def test_a_notch_is_no_refuge_from_its_grade():
    assert bought(["5.9%", "10Y", 99, "BBB-"], "buy=any") == pytest.approx(0, abs=1e-6)


def test_a_factor_held_at_zero_shocks_nothing():
    still = call("RB_BOX", [[["Factor", "Min", "Max"], ["B", 0, 0]]])
    both = call("RB_INTERSECT", [COVARIANCE, still])
    assert bought(["8%", "9Y", 95, "B"], uncertainty=both) == pytest.approx(0, abs=1e-9)


def test_a_bond_on_the_curve_or_under_a_set_of_rates_alone_may_be_bought():
    assert bought(["4%", "2Y", 99.9, None]) > 0.05
    rates = [["Factor", "10Y"], ["10Y", 2e-4]]
    assert bought(["8%", "2Y", 99, "B"], uncertainty=rates) > 0.05


def test_a_long_bond_that_is_cheap_for_its_low_coupon_is_not_distressed():
    assert "We buy no more" not in rows(construct(["1%", "40Y", 30, "A"], "summary"))["Notes"]
