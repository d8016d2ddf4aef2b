"""A portfolio at the end of a holding period, on today's curve and spreads."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

from xlbond.arrays import Floats, Ints
from xlbond.instruments.cashflows import CashFlows
from xlbond.market.curves import Market, discount_factors
from xlbond.pricing.portfolio import Portfolio


@dataclass(frozen=True, eq=False, kw_only=True)
class Held(Portfolio):
    """The payments of `start` as they stand `years` later, with its prices and weights.

    A bond's present values therefore add up to its price today times one plus its carry.
    `defaulted` is the part of each position's size that defaults have taken from that carry.
    """

    start: Portfolio
    years: float
    defaulted: Floats | None = None

    @cached_property
    def prices(self) -> Floats:
        """The prices at the start."""
        return self.start.prices

    @cached_property
    def funding(self) -> Floats:
        """The values, over the sizes, at the start."""
        return self.start.funding


def held_for(portfolio: Portfolio, years: float) -> Portfolio:
    """The portfolio after a holding period, which may be zero.

    Payments within the period are reinvested at today's forward rates and become cash. The rest
    come nearer. Only a payment's rate time rolls down the curve: beyond it, a floater's coupons and
    its discounting follow the same forward rates. Options stay open, even those that fall within
    the period, since the move may come before them.
    """
    if not years:
        return portfolio
    same = {each.name: getattr(portfolio, each.name) for each in fields(Portfolio)}
    same["flows"], growth = _aged(portfolio.flows, portfolio.curve, portfolio.market, years)
    same["schedules"] = (portfolio.schedules or portfolio.flows.to_worst).scaled(growth)
    if others := portfolio.other_legs:
        flows, growth = _aged(others.flows, others.curve, portfolio.market, years)
        same["other_legs"] = replace(others, flows=flows, options=others.schedules.scaled(growth))
    return Held(**same, start=portfolio, years=years)


def years_held(portfolio: Portfolio) -> float:
    """The length of the portfolio's holding period, which may be zero."""
    return portfolio.years if isinstance(portfolio, Held) else 0.0


def _aged(flows: CashFlows, curve: Ints, market: Market, years: float) -> tuple[CashFlows, Floats]:
    """The payments some years on, and the factor by which each amount has grown."""

    def discounts(times: Floats) -> Floats:
        rates = market.zero_rates(curve, times, flows.counts)
        return discount_factors(rates, times, market.compounding)

    time, rate_time = (flows.time - years).clip(0), (flows.rate_times - years).clip(0)
    growth = discounts(flows.time) / discounts(rate_time + years)
    growth *= discounts(rate_time) / discounts(time)
    resets = None if flows.rate_time is None else rate_time
    return CashFlows(flows.bond, time, flows.amount * growth, rate_time=resets), growth
