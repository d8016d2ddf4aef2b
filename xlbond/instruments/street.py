"""Yields and modified durations as the market quotes them, which need no curve."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from xlbond.arrays import Floats, Ints
from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.root_finding import shift_to_price
from xlbond.instruments.schedules import FACE, coupon_periods, quoted_frequency
from xlbond.instruments.terms import Terms

_MOST_STEPS = 60
# A closed form further than this from the rough yield is of a bond that it does not describe.
_FURTHEST_GUESS = 0.02


@dataclass(frozen=True, eq=False)
class Street:
    """How each bond's yield is quoted.

    With terms it is the yield of Excel's YIELD: compounded at the coupon frequency, and simple in
    the last period. Without, it is a flat rate in `compounding`, where 0 is continuous.
    """

    terms: Terms
    settlement: date | None
    flows: CashFlows
    compounding: int

    @cached_property
    def years(self) -> Floats:
        """The time to each payment as its yield counts it."""
        periods = coupon_periods(self.terms, self.settlement, self.flows)
        years: Floats = periods / self.flows.each(quoted_frequency(self.terms))
        return years

    def at_prices(self, dirty_prices: Floats) -> "AtYield":
        """The bonds at the yield to worst of these prices."""
        years = self.years
        start = np.where(self.terms.known, self._likely_rates(dirty_prices), 0.0)

        def discounting(rates: Floats, among: Ints | slice) -> tuple[Floats, Floats]:
            return np.exp(-rates * years[among]), years[among]

        rates, paid = shift_to_price(
            self.flows, self.flows.to_worst, discounting, dirty_prices, start=start
        )
        return AtYield(self, rates, paid)

    def _likely_rates(self, dirty_prices: Floats) -> Floats:
        """Continuous rates that are exact for plain bonds, so that one pass confirms them."""
        terms, lives = self.terms, self.years[self.flows.last]
        periods = lives * quoted_frequency(terms)
        rates = _annuity_rates(terms, periods, self.flows.counts, dirty_prices)[0]
        rough = rough_yields(terms.coupon, lives, dirty_prices)
        rates *= quoted_frequency(terms)
        return np.where(np.abs(rates - rough) < _FURTHEST_GUESS, rates, rough)

    def dirty_prices(self, yields: Floats) -> Floats:
        """The prices, to worst, at these yields."""
        with np.errstate(all="ignore"):
            span = self.spans(self.flows.amount)
            rates = np.where(span > 0, np.log1p(yields * span) / span, yields)
            discounts = np.exp(-self.flows.each(np.nan_to_num(rates)) * self.years)
            prices = self.flows.by_bond(self.flows.to_worst.paid(discounts) * discounts)
        return np.where(np.isfinite(rates), prices, np.nan)

    def spans(self, paid: Floats) -> Floats:
        """The years over which each yield is simple interest; 0 if it is continuous."""
        flows, period = self.flows, 1 / quoted_frequency(self.terms)
        left, counts = self.years[flows.last], flows.counts
        if not (is_paid := paid != 0).all():
            left = np.maximum.reduceat(self.years * is_paid, flows.first)
            counts = np.add.reduceat(is_paid, flows.first, dtype=np.intp)
        spans = np.where((counts == 1) & (left > 0) & (left <= period), left, period)
        return np.where(self.terms.known, spans, 1 / self.compounding if self.compounding else 0)


@dataclass(frozen=True, eq=False)
class AtYield:
    """Bonds discounted at flat continuous `rates`. `paid` are their amounts to the worst date."""

    street: Street
    rates: Floats
    paid: Floats

    @cached_property
    def yields(self) -> Floats:
        """The rates as they are quoted."""
        with np.errstate(all="ignore"):
            return np.where(
                self._spans > 0, np.expm1(self.rates * self._spans) / self._spans, self.rates
            )

    @cached_property
    def spread_durations(self) -> Floats:
        """Each bond's relative loss for a unit rise of its yield, with its coupons unchanged."""
        return self.street.flows.by_bond(self._slopes)

    @cached_property
    def durations(self) -> Floats:
        """Modified durations. A payment counts only until its rate is reset."""
        flows = self.street.flows
        if flows.rate_time is None:
            return self.spread_durations
        return flows.by_bond(self._per_year * flows.rate_time)

    def times_for(self, durations: Floats) -> Floats:
        """For each bond, the time at which ending its exposure gives it this duration.

        The duration is concave and piecewise linear in that time, so Newton's method ends exactly.
        """
        flows, times = self.street.flows, np.zeros(durations.size)
        lives = flows.time[flows.last]
        for _ in range(_MOST_STEPS):
            each = flows.each(times)
            miss = durations - flows.by_bond(self._per_year * np.minimum(flows.time, each))
            slope = flows.by_bond(self._per_year * (flows.time > each))
            step = np.divide(miss, slope, out=np.zeros_like(miss), where=slope > 0)
            times = np.clip(times + step, 0, lives)
            if not (step > 1e-4).any():
                break
        return times

    @cached_property
    def _spans(self) -> Floats:
        return self.street.spans(self.paid)

    @cached_property
    def _slopes(self) -> Floats:
        """Each payment's part of its bond's modified duration."""
        flows, years = self.street.flows, self.street.years
        with np.errstate(all="ignore"):
            values = self.paid * np.exp(-flows.each(self.rates) * years)
            scales = np.exp(-self.rates * self._spans) / flows.by_bond(values)
            slopes: Floats = values * years * flows.each(scales)
        return slopes

    @cached_property
    def _per_year(self) -> Floats:
        time = self.street.flows.time
        return np.divide(self._slopes, time, out=np.zeros_like(time), where=time > 0)


@np.errstate(all="ignore")
def rough_yields(coupons: Floats, lives: Floats, prices: Floats) -> Floats:
    """A first guess at each yield: the coupon and the pull to par, over the average price."""
    rough = (FACE * coupons + (FACE - prices) / np.maximum(lives, 1)) / (0.4 * FACE + 0.6 * prices)
    return np.where(np.abs(rough) < 0.2, rough, 0.0)


@np.errstate(all="ignore")
def regular_yields(terms: Terms, lives: Floats, dirty_prices: Floats) -> tuple[Floats, Floats]:
    """Yields and modified durations in closed form, as if every coupon period were regular.

    They are NaN where a few steps of Newton's method do not settle them.
    """
    frequency = quoted_frequency(terms)
    periods = lives * frequency * (365 / 365.25)
    counts = np.maximum(np.ceil(periods - 0.01), 1)
    rates, durations = _annuity_rates(terms, periods, counts, dirty_prices)
    return np.expm1(rates) * frequency, durations * np.exp(-rates) / frequency


@np.errstate(all="ignore")
def yields_by_accrued(terms: Terms, lives: Floats, prices: Floats, accrued: Floats) -> Floats:
    """The yields of `regular_yields` at clean prices, but exact for plain coupon bonds.

    Accrued interest tells the place in a coupon period more exactly than a count of days does.
    """
    run = accrued / FACE / terms.coupon * terms.frequency
    counts = np.rint(lives * terms.frequency + run)
    rates = _annuity_rates(terms, counts - run, counts, prices + accrued)[0]
    yields: Floats = np.expm1(rates) * terms.frequency
    return yields


@np.errstate(all="ignore")
def _annuity_rates(
    terms: Terms, periods: Floats, counts: Floats | Ints, dirty_prices: Floats
) -> tuple[Floats, Floats]:
    """Continuous rates and durations by the period, of `counts` coupons that end in `periods`."""
    frequency = quoted_frequency(terms)
    coupon = FACE * terms.coupon / frequency
    rates = (rough_yields(terms.coupon, periods / frequency, dirty_prices) + 1e-6) / frequency
    for _ in range(4):
        # Values at maturity: of the coupons, and of each times the periods that it comes early.
        step, whole = np.expm1(rates), np.expm1(rates * counts)
        annuity = whole / step
        early = (counts * (whole + 1) - annuity * (step + 1)) / step
        final = FACE + coupon * annuity
        durations = periods - coupon * early / final
        miss = np.log(final / dirty_prices) - rates * periods
        rates = rates + miss / durations
    return np.where(np.abs(miss) < 1e-4, rates, np.nan), durations
