"""The dates on which a bond may be ended early, and what must then be paid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlbond.arrays import Floats, Ints
from xlbond.instruments.cashflows import CashFlows, Payments
from xlbond.instruments.findings import Evidence, Finding
from xlbond.instruments.schedules import FACE, SAME_DATE
from xlbond.instruments.securities import Securities
from xlbond.instruments.tolerances import EXACT, ROUNDING

# Longer than any bond, so that a bond and a time make one key in the order of the payments.
_KEY_SPAN = 1e4
_NEWTON_STEPS = 8


def place_after(bond: Ints, times: Floats, of_bond: Ints, of_times: Floats) -> Ints:
    """For each of the second pairs, the place of the first of the sorted pairs that is later."""
    return np.searchsorted(bond * _KEY_SPAN + times, of_bond * _KEY_SPAN + of_times, "right")


def price_in_force(bond: Ints, times: Floats, prices: Floats, of_bond: Ints, at: Floats) -> Floats:
    """For some bonds and times, the latest of their sorted prices to have started; else NaN."""
    step = place_after(bond, times, of_bond, at + SAME_DATE) - 1
    return np.where(np.append(bond, -1)[step] == of_bond, np.append(prices, np.nan)[step], np.nan)


def listed_steps(schedules: NDArray[Any]) -> Floats:
    """A row of bonds, one of times and one of prices, from each bond's pairs of those two."""
    steps = [
        (bond, time, price)
        for bond, schedule in enumerate(schedules.tolist())
        if isinstance(schedule, tuple)
        for time, price in schedule
    ]
    return np.array(steps).reshape(-1, 3).T


def unread_schedules(schedules: NDArray[Any], header: str) -> Finding:
    """The bonds whose cell under that header gave no pairs."""
    return Finding(
        np.array([each == () for each in schedules.tolist()]),
        f"[has|have] a {header} that we could not read, so it is not used",
        "Write it as in '2029-01-15 104; 2030-01-15 102', and give a settlement date.",
        Evidence.NOTHING,
        doubtful=True,
        unmodelled=True,
    )


@dataclass(frozen=True, eq=False)
class Redemptions:
    """Some bonds and their payments to maturity. Prices are per 100 of the face then left."""

    bonds: Securities
    plain: Payments

    @cached_property
    def faces(self) -> Floats:
        """100, unless a table gives the payments on another face, which their size shows."""
        flows = self.plain.flows
        last, total = flows.amount[flows.last], flows.by_bond(flows.amount)
        whole = 10 ** np.floor(np.log10(total) + EXACT)
        is_bullet = last > (1 - ROUNDING) * whole
        # Only a bond that repays as it goes has another payment anywhere near its last in size.
        others = np.maximum.reduceat(
            flows.amount * (flows.time < flows.each(flows.time[flows.last])), flows.first
        )
        shown = np.where(is_bullet | (others < 0.15 * last), 10 ** np.rint(np.log10(last)), whole)
        return np.where(self.bonds.terms.known, FACE, shown)

    @cached_property
    def balances(self) -> Floats:
        """The face that is left after each payment.

        A sinking fund's is the value of its later payments, at the rate that makes all of them
        worth the face when the current period began.
        """
        flows, faces = self.plain.flows, self.faces
        assert flows.periods is not None
        sinks = (flows.amount[flows.last] < 0.9 * faces) & (flows.counts > 1)
        if not sinks.any():
            return flows.each(faces)
        first, second = flows.periods[flows.first], flows.periods[flows.first + sinks]
        periods, rates = flows.periods - flows.each(2 * first - second), np.zeros(faces.size)
        for _ in range(_NEWTON_STEPS):
            values = flows.amount * np.exp(-flows.each(rates) * periods)
            worth, slopes = flows.by_bond(values), flows.by_bond(values * periods)
            rates[sinks] += np.log(worth / faces)[sinks] * worth[sinks] / slopes[sinks]
        totals = np.cumsum(values)
        later = (flows.each(totals[flows.last]) - totals) * np.exp(flows.each(rates) * periods)
        return np.where(flows.each(sinks), later, flows.each(faces))

    def between(self, bond: Ints, times: Floats, prices: Floats, field: str) -> CashFlows:
        """Payments of zero at the times that are no payment's date, with a price in that `field`.

        The price includes the interest that has accrued by then.
        """
        flows, plain = self.plain.flows, self.plain
        assert flows.periods is not None
        after = np.minimum(
            place_after(flows.bond, flows.time, bond, times - SAME_DATE), flows.last[bond]
        )
        is_new = (flows.time[after] > times + SAME_DATE) & ~np.isnan(prices)
        bond, times, prices, after = bond[is_new], times[is_new], prices[is_new], after[is_new]
        is_next = after == flows.first[bond]
        start, periods = (
            np.where(is_next, 0.0, each[after - 1]) for each in (flows.time, flows.periods)
        )
        share = (times - start) / (flows.time[after] - start)
        accrued = np.where(is_next, plain.accrued[bond], 0.0)
        left = np.where(is_next, self.faces[bond], self.balances[after - 1])
        interest = flows.amount[after] - left + self.balances[after] * (after < flows.last[bond])
        return CashFlows(
            bond,
            times,
            np.zeros(bond.size),
            None if flows.date is None else self.bonds.dates_at(times),
            None if flows.rate_time is None else np.minimum(times, flows.rate_time[after]),
            periods=periods + share * (flows.periods[after] - periods),
            **{field: prices * left / FACE + accrued + share * (interest - accrued)},
        )
