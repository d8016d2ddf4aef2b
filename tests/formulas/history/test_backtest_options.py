"""A backtest at kept spreads, whose periods share their options' schedules."""

import numpy as np
import pytest

from tests.support.option_references import TODAY, OptionBond
from tests.support.results import columns
from xlbond.formulas import call

DAYS = np.arange("2022-01", "2026-05", dtype="datetime64[M]").astype("datetime64[D]") + 15
# The last periods start far above today's rate, near it, and far below it.
RATES = np.append(
    0.06 + 0.002 * np.sin(np.arange(45)), [0.07, 0.08, 0.055, 0.012, 0.022, 0.04, 0.04]
)
HISTORY = [["Date", "10Y (decimal)"], *map(list, zip(DAYS.tolist(), RATES.tolist(), strict=True))]
PLAN = f"volatility=100bp; settlement={TODAY.ISO()}; horizon=1M; from={DAYS[45]}; dts=30%"


def changes(holdings, against=None):
    table = call("RB_BACKTEST", [holdings, None, HISTORY, "periods", PLAN, None, against])
    return np.array(columns(table)["Change"])


def test_the_changes_of_holdings_and_of_an_index_are_the_tree_s():
    maturity = TODAY + 7305
    calls = dict.fromkeys(range(6, 40), 100)
    bond = OptionBond(0.05, maturity, 0.005, 0.01, np.full(6, 0.04), calls, {})
    prices = np.array([bond.on_tree(np.append(np.full(6, r - 0.04), 0), 160) for r in RATES[45:]])
    expected = prices[1:] / prices[:-1] - 1
    callable_bond = [
        ["ID", "Face", "Coupon", "Maturity", "Price", "Call Date"],
        ["C", 100, "5%", maturity.ISO(), float(prices[-1]), bond.dates[6].ISO()],
    ]
    plain = [callable_bond[0][:5], ["P", 100, "4%", "2030-03-16", 99]]
    assert changes(callable_bond) == pytest.approx(expected, abs=0.002)
    assert changes(plain) - changes(plain, callable_bond) == pytest.approx(expected, abs=0.002)
