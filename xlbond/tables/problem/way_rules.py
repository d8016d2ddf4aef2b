"""The limits that RB_REBALANCE adds, so that each way to a goal trades only what it should."""

from collections.abc import Iterator

import numpy as np

from xlbond.arrays import Floats
from xlbond.tables.problem.bond_rules import instruction
from xlbond.tables.problem.candidates import TENORS
from xlbond.tables.problem.dealing import Dealing
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.measures import LimitRow

_REMEDY = "choose another way"
# A fund needs up to this share of its value in cash to settle its trades.
_WORKING_CASH = 0.02


def rules_to_stay_invested(inputs: Inputs) -> Iterator[LimitRow]:
    """The way's own rules, and one that keeps the proceeds out of cash.

    Cash costs nothing to trade, so it would take them all, and every rounding.
    """
    yield from rules_of_way(inputs)
    portfolio = inputs.portfolio
    if (cash := portfolio.is_cash).any():
        is_spare = portfolio.weights @ cash > _WORKING_CASH or portfolio.cash_flow < 0
        title, order = ("No buy: cash", "no buy") if is_spare else ("No trade: cash", "hold")
        yield instruction(inputs, title, cash, order, "the rule to stay invested", _REMEDY)


def rules_of_way(inputs: Inputs) -> Iterator[LimitRow]:
    """The rules of the way whose candidates the inputs have."""
    return (_rules_for_swaps if "swaps" in inputs.options.candidates else _rules_for_bonds)(inputs)


def _rules_for_bonds(inputs: Inputs) -> Iterator[LimitRow]:
    """The fund's own hedges stay as they are, unless an order or their bounds move them."""
    portfolio, weights = inputs.portfolio, inputs.portfolio.weights
    is_sold = Dealing(inputs).instructions.get("sell", np.False_)
    held = portfolio.has_notional & np.less(*portfolio.notional_range) & ~is_sold
    for sign, bounds in ((-1, portfolio.min_weight), (1, portfolio.max_weight)):
        held &= True if bounds is None else ~(sign * (weights - bounds) > 0)
    if held.any():
        source = "the rule that the bonds alone change the risk"
        yield instruction(inputs, "No trade: hedges", held, "hold", source, _REMEDY)
    # Long bonds gained in most credit crises, but a fund of loans would not buy them for that.
    longer = portfolio.is_candidate & (portfolio.durations > _net_durations(inputs).clip(TENORS[0]))
    if inputs.against is None and longer.any():
        source = "the rule against government bonds longer than the fund"
        yield instruction(inputs, "No buy: longer governments", longer, "no buy", source, _REMEDY)


def _rules_for_swaps(inputs: Inputs) -> Iterator[LimitRow]:
    """Bonds trade only to meet a cash flow or the costs, and each swap reduces its curve's risk.

    Swaps in both directions would bet on the shape of the curve in the few worst moves.
    """
    portfolio, options = inputs.portfolio, inputs.options
    order = "no sell" if options.cash_flow > 0 else "no buy"
    order = order if options.cash_flow or options.costs == "paid" else "hold"
    source = "the rule that the swaps alone change the risk"
    yield instruction(inputs, "No trade: bonds", ~portfolio.has_notional, order, source, _REMEDY)
    is_long = _net_durations(inputs) > 0
    for side, order, swaps in (("receiving", "no buy", is_long), ("paying", "no sell", ~is_long)):
        if (swaps := swaps & portfolio.is_candidate).any():
            source = f"the rule against {side} fixed"
            yield instruction(inputs, f"No {side}: swaps", swaps, order, source, _REMEDY)


def _net_durations(inputs: Inputs) -> Floats:
    """For each position, the fund's net duration on its curve and the real one beside it."""
    portfolio, market = inputs.portfolio, inputs.portfolio.market
    durations = np.zeros(len(market.curves))
    for model, weights in inputs.net.positions(portfolio.weights):
        np.add.at(durations, model.portfolio.curve, weights * model.portfolio.durations)
    reals = np.array([market.real_curve_of(each) for each in range(durations.size)])
    durations += durations[reals] * (reals != np.arange(durations.size))
    return durations[portfolio.curve]
