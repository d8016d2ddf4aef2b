"""Some bonds on today's curve, and their options once those have been valued."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlbond.arrays import Bools, Floats, Ints
from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.exercise import Schedules
from xlbond.market.curves import Market, discount_factors
from xlbond.pricing.yields import implied_spreads


@dataclass(frozen=True, eq=False)
class OnCurve:
    """The arrays have an entry for each bond. A dirty price is NaN if the spread is to stay."""

    flows: CashFlows
    market: Market
    curve: Ints
    prices: Floats
    spreads: Floats
    volatilities: Floats

    @cached_property
    def rates(self) -> Floats:
        """The zero rate of each payment."""
        return self.market.zero_rates(self.curve, self.flows.time, self.flows.counts)

    @cached_property
    def discounts(self) -> Floats:
        """Today's value of 1 at each payment, at its bond's spread."""
        rates = self.rates + self.flows.each(self.spreads)
        return discount_factors(rates, self.flows.time, self.market.compounding)

    def take(self, chosen: Bools) -> "OnCurve":
        """Only the chosen bonds."""
        figures = (each[chosen] for each in (self.prices, self.spreads, self.volatilities))
        return OnCurve(self.flows.take(chosen), self.market, self.curve[chosen], *figures)

    def paying(self, paid: Floats | Schedules) -> "OnCurve":
        """The bonds at the spreads that make these amounts worth their prices."""
        if np.isnan(self.prices).all():
            return self
        flows, start = self.flows, self.spreads
        schedules = paid if isinstance(paid, Schedules) else Schedules.certain(paid, start.size)
        guesses = start + self.rates[flows.last]
        found = implied_spreads(flows, self.market, self.curve, self.prices, guesses, schedules)
        has_none = np.isnan(found) | np.isnan(self.prices)
        return replace(self, spreads=np.where(has_none, start, found))

    def durations(self, amounts: Floats, slopes: Floats | float = 0.0) -> Floats:
        """Durations as vendors quote them: for a move of rates that compound twice a year.

        `slopes` are the amounts' own derivatives by the rate, which make the durations effective.
        """
        flows, discounts = self.flows, self.discounts
        falls = (amounts * flows.rate_times - slopes) * discounts
        half_year = discounts ** (0.5 / np.maximum(flows.time, 1e-9))
        return flows.by_bond(falls * half_year) / flows.by_bond(amounts * discounts)


@dataclass(frozen=True, eq=False)
class ValuedOptions:
    """The `chosen` bonds at their option-adjusted spreads, and the schedules that they may pay.

    `contrary` has those of their second legs, where the value also bends the other way.
    `option_free` has their amounts with no option, and is None if they are priced to worst.
    `expected` has their payments as now expected, if those replace the ones that the terms give.
    """

    chosen: Bools
    bonds: OnCurve
    schedules: Schedules
    contrary: Schedules | None = None
    option_free: Floats | None = None
    expected: CashFlows | None = None

    @property
    def durations(self) -> Floats:
        """The effective durations, as vendors quote them."""
        return self.bonds.durations(self.schedules.paid(self.bonds.discounts))
