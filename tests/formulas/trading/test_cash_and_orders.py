"""Money in and out, the Trade column, and costs by side."""

import cvxpy as cp
import pytest

from tests.support import par_bonds as par
from tests.support import small_desk as desk
from tests.support import universe
from tests.support.results import columns, refusal, rows
from xlbond.formulas import call

THREE = [4e6, 3e6, 3e6]


def test_money_paid_in_is_invested_and_weights_are_shares_of_the_new_value():
    bonds, options = par.holdings(THREE), "cash flow=2,500,000"
    table = columns(par.build(bonds, output="weights", options=options))
    assert table["Current weight"] == pytest.approx([0.32, 0.24, 0.24])
    assert table["Weight"].sum() == pytest.approx(1, abs=1e-12)
    assert par.trades(bonds, options=options) == pytest.approx({"B0": 2.5e6})
    found, today = par.summary(bonds, options=options), par.summary(bonds)
    assert (found["Value"], found["Turnover"]) == pytest.approx((12.5e6, 0.1))
    for label in ("Change before", "Yield before", "Duration before"):
        assert found[label] == pytest.approx(today[label])


@pytest.mark.parametrize("amount", [-3e6, 4e6])
@pytest.mark.parametrize("is_paid", [False, True])
def test_the_linearized_optimum_is_that_of_a_direct_program(amount, is_paid):
    value, costs = desk.VALUE + amount, desk.column("Cost")
    current, w = desk.WEIGHTS * desk.VALUE / value, cp.Variable(8, nonneg=True)
    buy, sell = cp.Variable(8, nonneg=True), cp.Variable(8, nonneg=True)
    paid = is_paid * costs @ (buy + sell)
    loss = desk.RADIUS * cp.norm(desk.ROOT.T @ desk.DURATIONS.T @ w) + paid
    budget = [w == current + buy - sell, cp.sum(w) + paid == 1]
    best = cp.Problem(cp.Minimize(cp.sum(buy + sell) / 2 + 4 * loss), budget).solve(cp.CLARABEL)
    options = f"method=linear; cash flow={amount}; costs={'paid' if is_paid else 'penalty'}"
    found = rows(desk.build(4, options=options))
    assert (found["Objective"], found["Status"]) == (pytest.approx(best, abs=4e-6), "optimal")


def test_paid_costs_come_out_of_the_purchase_and_count_as_a_loss():
    bonds = par.holdings([1e6, 1e6], Trade=["sell", None], Sell_Cost=["1%", 0], Buy_Cost=[0, "2%"])
    bought = 990_000 / 1.02
    assert par.trades(bonds, options="costs=paid") == pytest.approx({"B0": -1e6, "B1": bought})
    found = par.summary(bonds, options="costs=paid")
    assert (found["Trading cost"], found["Cash left"]) == (pytest.approx(1e6 - bought), 0)
    alone = par.summary(par.holdings([0, 1e6 + bought]))
    assert found["Loss"] == pytest.approx(alone["Loss"] + 1e6 - bought)
    losses = columns(par.build(bonds, output="bonds", options="costs=paid"))["Loss"]
    assert losses.sum() == pytest.approx(found["Loss"])


def test_paid_costs_are_not_run_up_to_shrink_the_risk():
    bonds = par.holdings(THREE, Cost=["4%"] * 3)
    table = columns(par.build(bonds, "risk=1", output="weights", options="costs=paid"))
    assert table["Trade face"] == pytest.approx([6e6 * 0.96 / 1.04, -3e6, -3e6])


def test_a_withdrawal_that_cannot_be_raised_is_refused():
    bonds = par.holdings(THREE, Trade=["hold", "no sell", None])
    assert "whole portfolio is worth 10.0 million" in refusal(
        par.build(bonds, options="cash flow=-1e7")
    )
    message = refusal(par.build(bonds, options="cash flow=-3500000"))
    assert "withdraws 3,500,000" in message
    assert "all that may be sold raises 3,000,000" in message
    assert "Trade column" in message
    assert par.trades(bonds, options="cash flow=-3000000") == pytest.approx({"B2": -3e6})


def test_each_order_is_obeyed():
    orders = ["No Buy", None, "HOLD", "no-sell", "sell", "-"]
    bonds = par.holdings([1e6] * 6, Trade=orders, Maturity=[1, 2, 30, 29, 3, 28])
    assert par.trades(bonds, 50) == pytest.approx({"B1": 2e6, "B4": -1e6, "B5": -1e6})


def test_a_conflict_names_the_trade_column():
    bonds = par.holdings(THREE, Trade=["hold", None, None])
    message = refusal(par.build(bonds, limits=[["Weight", "Issuer", None, "35%"]]))
    assert "row 2 (Weight of Issuer at most 35%); 'hold' in the holdings' Trade column" in message
    assert "to 40% (by 5%), or clear some 'hold'" in message
    bonds = par.holdings(THREE, Trade=[None, None, "hold"], Maturity=[1, 2, 30])
    assert "held back by 'hold' in the holdings' Trade column" in refusal(
        par.build(bonds, "max loss=9%")
    )


def test_a_misspelt_order_is_refused_but_a_record_of_trades_is_not_used():
    message = refusal(par.build(par.holdings(THREE, Trade=[None, "hodl", None])))
    assert "Trade in the row of B1 holds 'hodl'. Type hold, no buy, no sell, sell" in message
    for record in (["Buy", "Sell", "Buy"], ["2024-01-05", 45_300, "T-1042"]):
        found = par.summary(par.holdings(THREE, Trade=record))
        assert found["Trades"] == 0
        assert "looks like a record of past trades" in found["Notes"]
    assert par.summary(par.holdings(THREE, Trade_Date=["sell"] * 3))["Trades"] == 0


def test_costs_by_side_choose_the_trades():
    limits = [["Weight", "ID=B0", None, "30%"]]
    for sides in (
        {"Buy_Cost": ["1bp", "30bp", "20bp"], "Sell_Cost": ["10bp", "1bp", "90bp"]},
        {"Ask": [100.01, 100.3, 100.2], "Bid": [99.9, 99.99, 99.1]},
    ):
        bonds = par.holdings(THREE, **sides)
        assert par.trades(bonds, "cost=1", limits, column="Cost") == pytest.approx(
            {"B0": 1_000, "B2": 2_000}
        )
    assert par.trades(bonds, "cost=1", limits, column="Price") == {"B0": 99.9, "B2": 100.2}


def test_columns_that_mean_something_else_do_not_stop_a_construction():
    yields = par.holdings(THREE, Bid=[5.02, 5.03, 5.04], Ask=[4.98, 4.97, 4.96])
    assert "'Bid' does not hold prices" in par.summary(yields)["Notes"]
    assert "'cost' needs a Cost column" in refusal(par.build(yields, "cost=1"))
    purchases = par.holdings(THREE, Buy_Cost=[3_990_000, 2_950_000, 3_010_000])
    assert par.summary(purchases)["Trading cost"] is None
    assert "Buy Cost in the row of B0" in refusal(par.build(purchases, options="costs=paid"))


def test_a_short_position_may_shrink_but_not_grow():
    bonds = par.holdings([-1e6, 6e6, 5e6], Maturity=[1, 20, 25])
    assert columns(par.build(bonds, "yield=1", output="weights"))["Weight"].min() >= -0.1 - 1e-12
    assert columns(par.build(bonds, 50, output="weights"))["Weight"] == pytest.approx(
        [1, 0, 0], abs=1e-6
    )


def test_a_hedge_costs_only_its_value_and_is_outside_the_weight_limits():
    kinds = {"Type": [None, None, "Swap"], "Price": [100, 100, None], "Maturity": [20, 25, 20]}
    held = par.holdings([5e6, 5e6, -1e6], **kinds)
    assert "B2" not in par.trades(held, 50, options="settlement=2026-03-03")
    free = par.holdings([5e6, 5e6, -1e6], Min=[None, None, "-20%"], **kinds)
    limits = [["Weight", "Issuer", "45%", "55%"]]
    table = columns(par.build(free, 50, limits, "weights", "settlement=2026-03-03"))
    assert table["Weight"][2] == pytest.approx(-0.2)
    assert table["Trade value"].sum() == pytest.approx(0, abs=0.005)


def test_liabilities_stay_fixed_in_money_when_cash_comes_in():
    owed = [["Time", "Amount"], [10, 12e6]]
    found = par.summary(par.holdings(THREE), 0, options="cash flow=5000000", against=owed)
    market = [par.holdings([9e6, 3e6, 3e6]), None, universe.curve(), universe.covariance()]
    after = rows(call("RB_WORSTCASE", [*market, None, None, owed]))
    for label in ("Change", "Surplus", "Funding ratio"):
        assert found[label] == pytest.approx(after[label], rel=1e-6)
