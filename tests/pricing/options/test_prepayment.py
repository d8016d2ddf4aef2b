"""Pools that prepay as rates fall, against a monthly trinomial tree."""

import numpy as np
import pytest

from tests.support.grids import cells
from tests.support.option_references import ALL_MOVES, CURVES, pool_errors
from tests.support.priced import bonds_of, portfolio_of, ratios_after
from tests.support.results import columns
from xlbond.formulas import call

RATES = "volatility=100bp; prepayment=rates"


@pytest.mark.parametrize(
    ("coupon", "years", "curve", "volatility"),
    [
        (0.03, 28, 1, 0.01),
        (0.055, 30, 2, 0.01),
        (0.07, 28, 1, 0.007),
        (0.06, 8, 1, 0.007),
        (0.062, 10, 0, 0.007),
    ],
)
def test_prices_are_the_tree_s(coupon, years, curve, volatility):
    assert np.abs(pool_errors(coupon, years, CURVES[curve], volatility, ALL_MOVES)).max() < 0.0035


def test_a_pool_at_par_extends_as_rates_rise():
    table = "ID|Type|Face|Coupon|Maturity|Price|Duration // P|MBS|1|5%|29|100|4.5"
    steady, moving = portfolio_of(table), portfolio_of(table, RATES)
    assert moving.durations == pytest.approx(4.5 * 1.025, abs=0.06)
    assert ratios_after(moving, {"1Y": 0.03}) < ratios_after(steady, {"1Y": 0.03}) - 0.03
    assert ratios_after(moving, {"1Y": -0.03}) < ratios_after(steady, {"1Y": -0.03}) - 0.03


def test_a_given_speed_places_the_curve():
    table = (
        "ID|Type|Face|Coupon|Maturity|Price|CPR"
        " // Slow|MBS|1|5%|29|100|9% // Fast|MBS|1|5%|29|100|25%"
    )
    steady, moving = portfolio_of(table), portfolio_of(table, RATES)
    values = moving.flows.amount * moving.discounts[: moving.flows.time.size]
    lives = moving.flows.by_bond(values * moving.flows.time) / moving.flows.by_bond(values)
    assert lives == pytest.approx(steady.durations, abs=0.1)


def test_only_pools_of_fixed_rate_home_loans_follow_rates():
    table = (
        "ID|Type|Face|Coupon|Maturity|Price|Duration"
        " // Home|MBS|1|5%|29|100| // Office|CMBS|1|5%|29|100|"
        " // Cars|ABS|1|5%|6|100| // Odd|MBS|1|5%|29|100|0.9"
    )
    assert portfolio_of(table, RATES).has_options.tolist() == [True, False, False, False]
    assert bonds_of(table, RATES)["Modified duration"]["Odd"] == pytest.approx(0.9, abs=0.02)


def test_a_higher_wac_prepays_faster_and_a_new_pool_slower():
    table = (
        "ID|Type|Face|Coupon|Maturity|Spread|WAC|WALA // Usual|MBS|1|5%|29|0||"
        " // Dear|MBS|1|5%|29|0|6.75%| // New|MBS|1|5%|29|0||0"
    )
    usual, dear, new = portfolio_of(table, RATES).prices
    assert dear < usual < new


@pytest.mark.parametrize("dts", ["", "dts=30%"])
def test_a_backtest_s_period_is_a_stress_test_of_the_same_prices(dts):
    """The last period starts on the curve of the prices, whether prices or spreads are kept."""
    days = np.arange("2020-01", "2024-01", dtype="datetime64[M]").astype("datetime64[D]").tolist()
    rates = (0.04 + np.random.default_rng(0).normal(0, 0.002, len(days)).cumsum()).round(4)
    rates[-1] = rates[-2] + 0.015
    history = [["Date", "10Y (decimal)"], *map(list, zip(days, rates.tolist(), strict=True))]
    holdings = cells(
        "ID|Type|Face|Coupon|Maturity|Price|Call Date|Duration"
        " // P|MBS|100|5%|29|100||4.5 // C|Bond|100|5%|20|100|3|"
    )
    settings = f"{RATES}; settlement={days[-2]}"
    plan = f"{settings}; horizon=1M; from={days[-4]}; {dts}"
    periods = columns(call("RB_BACKTEST", [holdings, None, history, "periods", plan]))
    curve, shock = f"{rates[-2]:%}", cells("Scenario|10Y // up|1.5%")
    stress = columns(call("RB_STRESS", [holdings, None, curve, shock, settings]))
    assert periods["Change"][-1] == pytest.approx(stress["Change"][0], abs=1e-5)
