"""Level-payment loans: their balances, and the payments of a pool of them."""

from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats, Ints
from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.figures import first_of, has, positive
from xlbond.instruments.schedules import FACE, RegularDates, count_down, quoted_frequency
from xlbond.instruments.securities import Securities

# On the PSA scale, a speed rises in step with the loans' age until they are this old.
SEASONING_MONTHS = 30
_USUAL_TERMS = np.array([120, 180, 240, 360, 480])  # in months
# Monthly payments after the first year may be gathered in runs of seven.
_SINGLE_PAYMENTS, _GATHERED = 12, 7


@dataclass(frozen=True, eq=False)
class LoanRuns:
    """Runs of payments, each made on its `middle` date for what the run is then worth.

    `start` and `end` count the payments made before a run and by its end. `opening` and `closing`
    are what is owed at those two points with no prepayment, carried at the coupon to the middle.
    """

    flows: CashFlows
    start: Ints
    middle: Ints
    end: Ints
    opening: Floats
    closing: Floats


@dataclass(frozen=True, eq=False)
class Loans:
    """Loans with a balance of 1. Rates are logs of the growth in one period.

    The holder earns `growth`, while the borrowers repay at `loan_growth`. `young` is how many
    months the loans have to go until they prepay at their full speed.
    """

    dates: RegularDates
    frequency: Ints
    growth: Floats
    loan_growth: Floats
    young: Floats

    @classmethod
    def of(cls, bonds: Securities) -> "Loans":
        """The loans behind some pools. Their age counts if it is given, or the speed is a PSA."""
        figures, frequency = bonds.figures, quoted_frequency(bonds.terms)
        dates, coupon = RegularDates(bonds.terms, bonds.settlement), bonds.terms.coupon
        growth, loan_growth = (
            np.log1p(np.maximum(rate, 1e-6) / frequency)
            for rate in (coupon, first_of(positive(figures.wac), coupon))
        )
        terms = _USUAL_TERMS[np.searchsorted(_USUAL_TERMS[:-1], dates.counts - 2)]
        ages = np.where(has(figures.psa), terms - dates.counts, SEASONING_MONTHS)
        young = SEASONING_MONTHS - first_of(figures.wala, ages).clip(0, SEASONING_MONTHS)
        return cls(dates, frequency, growth, loan_growth, young * (frequency == 12))

    @property
    def accrued(self) -> Floats:
        """The interest that has accrued on 100."""
        return FACE * self.dates.terms.coupon / self.frequency * self.dates.elapsed

    def runs(self, is_gathered: bool, fewest_dates: int = 0) -> LoanRuns:
        """The payments on 100 with no prepayment. Any dates that are added pay nothing."""
        counts, dated = self.dates.counts, np.maximum(self.dates.counts, fewest_dates)
        length = np.where(is_gathered & (self.frequency == 12), _GATHERED, 1)
        later = np.maximum(dated - _SINGLE_PAYMENTS, 0)
        runs = dated - later - (-later // length)
        bond, to_come, _ = count_down(runs)
        run, extra = runs[bond] - to_come, length[bond] - 1
        start, end = (n + extra * np.maximum(n - _SINGLE_PAYMENTS, 0) for n in (run - 1, run))
        end = np.minimum(end, counts[bond])
        middle = np.maximum(start + 1, (start + 1 + end) // 2)
        start, scale = np.minimum(start, end), FACE / np.expm1(-counts * self.loan_growth)
        opening, closing = (
            np.expm1((made - counts[bond]) * self.loan_growth[bond])
            * np.exp((middle - made) * self.growth[bond])
            * scale[bond]
            for made in (start, end)
        )
        times, dates = self.dates.when(bond, middle)
        periods = np.maximum(middle - self.dates.elapsed[bond], 1e-3)
        flows = CashFlows(bond, times, opening - closing, dates, periods=periods)
        return LoanRuns(flows, start, middle, end, opening, closing)

    def amounts(self, runs: LoanRuns, speeds: Floats, ramps: Floats) -> Floats:
        """Each run's amount at a yearly speed, which the loans reach after `ramps` months."""
        bond, full = runs.flows.bond, self._survival(speeds)
        before, after = runs.start * full[bond], runs.end * full[bond]
        if ramps.any():
            shares = (
                1 - (ramps[:, None] - np.arange(1, SEASONING_MONTHS + 1)).clip(0) / SEASONING_MONTHS
            )
            spared = np.log1p(-speeds[:, None] * shares) / self.frequency[:, None] - full[:, None]
            spared = np.pad(np.cumsum(spared, axis=1), [(0, 0), (1, 0)])
            before += spared[bond, runs.start.clip(max=SEASONING_MONTHS)]
            after += spared[bond, runs.end.clip(max=SEASONING_MONTHS)]
        return np.asarray(runs.opening * np.exp(before) - runs.closing * np.exp(after))

    def average_lives(self, speeds: Floats) -> Floats:
        """The average life, in years, at each constant speed."""
        periods = self._summed_balances(speeds, np.zeros_like(speeds)) - self.dates.elapsed
        return periods / self.frequency

    def log_prices(self, speeds: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """The log of each dirty price at a flat rate, and minus its slope in that rate."""
        step = 1e-6
        up, down = (
            np.log1p(np.expm1(self.growth - each) * self._summed_balances(speeds, each))
            + each * self.dates.elapsed
            for each in (rates + step, rates - step)
        )
        return (up + down) / 2, (down - up) / (2 * step)

    def _survival(self, speeds: Floats) -> Floats:
        return np.log1p(-speeds) / self.frequency

    def _summed_balances(self, speeds: Floats, rates: Floats) -> Floats:
        """The sum of the discounted balances at the start of each period: two geometric series."""
        counts, decay = self.dates.counts, self._survival(speeds) - rates
        plain, grown = (
            np.expm1(counts * log) / np.expm1(log)
            for log in (
                np.where(each == 0, 1e-300, each) for each in (decay, decay + self.loan_growth)
            )
        )
        return (plain - grown * np.exp(-counts * self.loan_growth)) / -np.expm1(
            -counts * self.loan_growth
        )
