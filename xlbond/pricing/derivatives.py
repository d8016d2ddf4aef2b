"""Completing the positions that are sized by a notional: their other legs, and their marks."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from xlbond.arrays import Floats, Ints
from xlbond.errors import InputError
from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.kinds.derivative import Leg
from xlbond.pricing.legs import Legs
from xlbond.pricing.portfolio import Portfolio


def with_other_legs(portfolio: Portfolio, declared: Iterable[tuple[Ints, Leg]]) -> Portfolio:
    """The portfolio with the legs that the kinds declare, each beside its positions."""
    if not (parts := [_placed(portfolio, positions, leg) for positions, leg in declared]):
        return portfolio
    return replace(
        portfolio, other_legs=reduce(Legs.joined, filter(None, [portfolio.other_legs, *parts]))
    )


def marked_to(portfolio: Portfolio, funding: Floats) -> Portfolio:
    """The portfolio with a payment today that gives each position a `funding`, unless it is NaN."""
    if not (marked := np.flatnonzero(~np.isnan(funding))).size:
        return portfolio
    missing = ((funding - portfolio.funding) * portfolio.prices)[marked]
    today = CashFlows(np.arange(marked.size), np.zeros(marked.size), missing)
    return with_other_legs(portfolio, [(marked, Leg(today))])


def _placed(portfolio: Portfolio, positions: Ints, leg: Leg) -> Legs:
    """A declared leg on today's market."""
    first, market, flows = portfolio.legs, portfolio.market, leg.flows
    curve, currencies = first.curve[positions], [first.currencies[i] for i in positions]
    if leg.currencies is not None:
        curve = market.positions_of(leg.currencies) if market.nominal[1:] else curve
        if (curve < 0).any():
            place = int(curve.argmin())
            code, name = leg.currencies[place], portfolio.name_of(positions[place])
            problem = f"has no curve for {code}, which {name} pays. Add rows such as '{code}:1Y'."
            raise InputError("curve", problem)
        currencies = ["" if code == portfolio.currency else code for code in leg.currencies]
    if leg.exchange_rates is not None:
        own = 1.0 if portfolio.exchange_rates is None else portfolio.exchange_rates[positions]
        flows = flows.changed(amount=flows.amount * flows.each(leg.exchange_rates / own))
    if leg.inflation_linked:
        curve = np.array([market.real_curve_of(each) for each in curve])
    spreads, every = first.spreads[positions] * leg.follows_spread, np.ones(len(positions), bool)
    linked, follows = every & leg.inflation_linked, every & leg.follows_spread
    return Legs(positions, flows, curve, spreads, currencies, linked, follows, leg.options)
