"""Mortgage pools whose borrowers prepay faster as rates fall.

The yearly speed follows the Office of Thrift Supervision's curve, in the loans' rate over the
mortgage rate of the day. The share of loans that survive is then the same for all pools with one
loan rate, whatever their term or price. So one pass over the lattice makes a table for them all.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlbond.arrays import Floats, Ints
from xlbond.instruments.loans import SEASONING_MONTHS, LoanRuns
from xlbond.instruments.redemptions import place_after
from xlbond.instruments.short_rate import MEAN_REVERSION, reach, state_variance
from xlbond.market.curves import Market, discount_factors
from xlbond.pricing.options.lattice import Singles, correlations, lattice
from xlbond.pricing.options.tangents import SHIFTS

# CPR = middle − height·atan(steepness·(turning point − loan rate / mortgage rate)).
_MIDDLE, _HEIGHT, _STEEPNESS, _TURNING_POINT = 0.2406, 0.1389, 5.952, 1.089
# The mortgage rate is the zero rate of this tenor plus a margin, and no lower than the last.
_MORTGAGE_TENOR, _MORTGAGE_MARGIN, _LOWEST_MORTGAGE_RATE = 10.0, 0.0175, 0.005
# The table has a row for each of these rises of the mortgage rate, and a step for each quarter.
_RISE_STEP = 0.0025
_RISES = np.arange(-28, 49) * _RISE_STEP
_MONTHS_IN_A_STEP = 3
# Pools share a cohort if they round to the same loan rate, age in months and volatility.
_COHORT_STEPS = np.array([0.0025, 6, 0.001])
# An offset takes this many times itself off the yearly speed, up to nearly the curve's slowest.
_SLOWING, _MOST_SLOWING = 3.0, 0.035
# A day's speed matters by the value that is then left, and by the life that is left too.
_LEFT_POWER = 2
_NUMERAIRE_YEARS, _HALF_A_RUN = 15.0, 0.3


@dataclass(frozen=True, eq=False)
class Pools:
    """Monthly pools on a market. The arrays have an entry for each.

    An offset moves a pool's curve of speeds from its usual place. It raises the mortgage rate that
    the borrowers see. That alone says little of a pool at a discount, so it also slows all speeds.
    """

    runs: LoanRuns
    market: Market
    curve: Ints
    loan_rates: Floats
    ages: Floats
    volatilities: Floats

    def expected_payments(self, offsets: Floats, shift: float = 0.0) -> tuple[Floats, Floats]:
        """The amounts to expect after a parallel shift, and their derivatives by it."""
        runs, flows, (table, cohort, ratios, today) = self.runs, self.runs.flows, self._table
        # Only the ratio of the two rates matters, so the mortgage rate is rounded as the loans' is.
        places = (((today + offsets + shift) * ratios - today - _RISES[0]) / _RISE_STEP).clip(
            0, _RISES.size - 1.001
        )
        below, months = places.astype(np.intp), table.shape[2]
        cells = ((cohort * _RISES.size + below) * months)[flows.bond] + runs.end
        rows, share = table.reshape(-1, 4), (places - below).astype(np.float32)[flows.bond, None]
        after = rows.take(cells, axis=0)
        after += share * (rows.take(cells + months, axis=0) - after)
        before = np.roll(after, 1, axis=0)
        before[flows.first] = [1, 0, 0, 0]
        # What survives to one month is valued at another by its slope in time.
        early, late = (((runs.middle - each) / 12)[:, None] for each in (runs.start, runs.end))
        slowing = flows.each(np.minimum(_SLOWING * offsets, _MOST_SLOWING)) / 12
        young = flows.each(SEASONING_MONTHS - self.ages)
        opening, closing = (
            (owed * np.exp(slowing * (months - young / 2).clip(0)))[:, None]
            for owed, months in ((runs.opening, runs.start), (runs.closing, runs.end))
        )
        paid = opening * (before[:, :2] - early * before[:, 2:])
        paid -= closing * (after[:, :2] - late * after[:, 2:])
        return paid[:, 0].clip(0), paid[:, 1]

    def tangents(self, offsets: Floats, discounts: Floats) -> Floats:
        """Amounts that have the pool's value and effective duration at each of `SHIFTS`.

        They are its expected payments, and a correction for what the change in speed costs. The
        speed follows the ten-year rate of each later day, so the correction is a payment on that
        day less one ten years on, and is largest while many loans are left.
        """
        flows, rows = self.runs.flows, []
        later = place_after(
            flows.bond, flows.time, flows.bond, flows.time + _MORTGAGE_TENOR - _HALF_A_RUN
        )
        later = np.minimum(later, flows.each(flows.last))
        months, lags = self.runs.end - self.runs.start, flows.time[later] - flows.time
        for shift in SHIFTS:
            amounts, slopes = self.expected_payments(offsets, shift)
            shifted = discounts * np.exp(-shift * flows.time)
            totals = np.cumsum(amounts * shifted)
            left = (flows.each(totals[flows.last]) - totals).clip(0) ** _LEFT_POWER * months
            left *= flows.each(flows.by_bond(slopes * shifted) / flows.by_bond(left * lags))
            rows.append(amounts + (left - np.bincount(later, left, left.size)) / shifted)
        return np.array(rows)

    @cached_property
    def _table(self) -> tuple[Singles, Ints, Floats, Floats]:
        """The table by cohort, rise and month; and for each pool its cohort, the cohort's loan rate
        over its own, and today's mortgage rate.

        The table's last axis has the value of 1 paid to each surviving loan, as a share of a sure
        payment; its slope by the rise; and how fast both fall if the payment is put off.
        """
        traits = np.column_stack([self.loan_rates, self.ages, self.volatilities])
        keys = np.column_stack([np.rint(traits / _COHORT_STEPS), self.curve])
        cohorts, cohort = np.unique(keys, axis=0, return_inverse=True)
        rates, ages, volatilities = (cohorts[:, :-1] * _COHORT_STEPS).T
        months = np.arange(self.runs.end.max() + 1)
        times = np.arange(months[-1] // _MONTHS_IN_A_STEP + 2) * _MONTHS_IN_A_STEP / 12
        forwards = np.array([self._mortgage_rates(int(each), times) for each in cohorts[:, -1]])
        by_step = _survival(times, forwards.T, rates, ages, volatilities)
        step, within = np.divmod(months, _MONTHS_IN_A_STEP)
        share = (within / _MONTHS_IN_A_STEP).astype(np.float32)[:, None, None, None]
        values = (by_step[step] * (1 - share) + by_step[step + 1] * share).transpose(3, 2, 0, 1)
        slopes = np.gradient(values, _RISE_STEP, axis=1)
        table = np.stack([values, slopes], axis=-1).reshape(*values.shape[:3], 4)
        cohort = cohort.ravel()
        return table, cohort, rates[cohort] / self.loan_rates, forwards[cohort, 0]

    def _mortgage_rates(self, curve: int, times: Floats) -> Floats:
        """The mortgage rates that today's curve implies for later times."""
        near, far = (
            discount_factors(self.market.curves[curve].at(each), each, self.market.compounding)
            for each in (times, times + _MORTGAGE_TENOR)
        )
        return np.log(near / far) / _MORTGAGE_TENOR + _MORTGAGE_MARGIN


def _survival(
    times: Floats, forwards: Floats, loan_rates: Floats, ages: Floats, volatilities: Floats
) -> Singles:
    """By time, rise and cohort: the value of 1 paid to each survivor, and its fall with delay."""
    grid, length = lattice(), _MONTHS_IN_A_STEP / 12
    links = grid.links(correlations(times)[:, None])
    near, far = (
        reach(each) - reach(np.array(_NUMERAIRE_YEARS)) for each in (times, times + _MORTGAGE_TENOR)
    )
    deviations = np.sqrt(state_variance(times))[:, None] * volatilities
    all_deflators = grid.deflators(near[:, None] * deviations)
    alive = np.ones((grid.states.size, _RISES.size, loan_rates.size), np.float32)
    table = np.empty((times.size, 2, *alive.shape[1:]), np.float32)
    for step, (time, deviation) in enumerate(zip(times, deviations, strict=True)):
        deflators, states = all_deflators[step], grid.states[:, None] * deviation
        short = (np.exp(-MEAN_REVERSION * time) * states)[:, None].astype(np.float32)
        worth = alive * deflators
        excess = short - grid.expected(short * deflators)
        table[step] = grid.expected(worth), grid.expected(worth * excess)
        if step == len(links):
            break
        drift = (far[step] + near[step]) * deviation**2 / 2
        mortgage = forwards[step] + (far[step] - near[step]) * (states + drift) / _MORTGAGE_TENOR
        seen = mortgage[:, None].astype(np.float32) + _RISES[:, None].astype(np.float32)
        incentives = loan_rates.astype(np.float32) / seen.clip(_LOWEST_MORTGAGE_RATE)
        speeds = _MIDDLE - _HEIGHT * np.arctan(_STEEPNESS * (_TURNING_POINT - incentives))
        seasoning = np.minimum((ages + 12 * time + 2) / SEASONING_MONTHS, 1).astype(np.float32)
        alive = grid.stepped(alive * (1 - speeds * seasoning) ** length, links[step])
    return table
