"""The answer where a proof is out of reach: local search on true prices, and a loose bound."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from xlbond.arrays import TINY, Floats
from xlbond.instruments.exercise import Schedules
from xlbond.market.curves import CONTINUOUS
from xlbond.pricing.factor_model import FactorModel
from xlbond.pricing.net import Positions
from xlbond.sets.base import UncertaintySet
from xlbond.sets.factor_model import FactorSet
from xlbond.solve.status import SolverOptions

# Past this many factors, a set with no formula for its extremes is not measured at all.
_MOST_SOLVED_RANGES = 200


@dataclass(frozen=True, eq=False)
class Repriced:
    """The true change in value of signed weights."""

    positions: Positions

    def value(self, move: Floats) -> float:
        """The change under a move."""
        return sum(float(held @ (model.at(move).ratios - 1)) for model, held in self.positions)

    def expand(self, move: Floats) -> tuple[float, Floats, None]:
        """The change and its gradient. There is no Hessian."""
        moved = [(model.at(move), held) for model, held in self.positions]
        value = sum(float(held @ (each.ratios - 1)) for each, held in moved)
        return value, np.sum([each.gradient(held) for each, held in moved], axis=0), None

    def bound(
        self, move: Floats, uncertainty: UncertaintySet, ranges: tuple[Floats, Floats]
    ) -> float:
        """A bound below the change over the set, whose factors lie in the ranges.

        A payment received is above its tangent at the move, and one owed is below its chord. A
        leg whose option is the other party's is worth at least its value with every payment at
        its worst.
        """
        constant, slope = 0.0, np.zeros(len(move))
        for model, held in self.positions:
            moved, schedules = model.at(move), model.portfolio.leg_schedules
            least, most = _log_growth_ranges(model, *ranges)
            is_floored = model.flows.each(held[model.legs.position] * schedules.sign > 0)
            values = model.to_flows(held) * moved.shares * ~is_floored
            is_owed, is_received = values < 0, values > 0
            now, width = model.log_growth(move), np.maximum(most - least, TINY)
            # As a multiple of its value now, an owed payment's chord is height + steepness·Δlog.
            steepness = np.exp(least - now) * np.expm1(width) / width
            if model.portfolio.market.compounding != CONTINUOUS:
                steepness = np.zeros(len(now))
            height = np.exp(most - now) - steepness * (most - now)
            scales = model.to_flows(held) * np.where(is_owed, steepness, is_received)
            slope += model.sum_by_factor(moved.slopes.times(scales))
            ends = model.to_flows(held) * is_floored * model.unit_shares * np.exp([least, most])
            constant += values @ np.where(is_owed, height, is_received) + _floor(schedules, ends)
            constant -= held @ model.portfolio.funding
        bound = float(constant - slope @ move) + uncertainty.extreme(slope).bound
        return bound if np.isfinite(bound) else -inf


def _floor(schedules: Schedules, ends: Floats) -> float:
    """The least that the legs are worth, when 1 at each payment is worth between two ends."""
    worst = schedules.mapped(lambda amounts, payments: (amounts * ends[:, payments]).min(axis=0))
    return float(replace(worst, sign=np.abs(worst.sign)).paid(np.ones(ends.shape[1])).sum())


def factor_ranges(
    uncertainty: UncertaintySet, settings: SolverOptions
) -> tuple[Floats, Floats] | None:
    """The least and the most that each factor moves; None if that would take too long."""
    count = len(uncertainty.factors)
    if isinstance(uncertainty, FactorSet):
        rows, row_of = np.unique(uncertainty.loadings, axis=0, return_inverse=True)
        low, high = (
            sign * np.array([uncertainty.drivers.extreme(sign * row).bound for row in rows])[row_of]
            for sign in (1, -1)
        )
        return low - np.abs(uncertainty.specific), high + np.abs(uncertainty.specific)
    if count > _MOST_SOLVED_RANGES and not uncertainty.closed_form:
        return None
    low, high = np.zeros((2, count))
    for factor in range(count):
        if settings.out_of_time:
            return None
        unit = np.eye(1, count, factor)[0]
        low[factor], high[factor] = (
            uncertainty.extreme(unit).bound,
            -uncertainty.extreme(-unit).bound,
        )
    return low, high


def _log_growth_ranges(model: FactorModel, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The least and the most log growth of each payment, over a box of the factors."""
    flows, periods = model.flows, model.portfolio.market.compounding
    middle, half = (low + high) / 2, (high - low) / 2
    both, spread = model.rate_shifts(middle)
    both_half, plain_half = model.rate_shifts(half)
    spread_half = model.to_flows(abs(model.map.spread_loadings) @ half)
    spread_half *= flows.each(model.legs.follows_spread)
    both_half += spread_half - plain_half
    ends = []
    for sign in (1, -1):
        during, after = both + sign * both_half, spread + sign * spread_half
        if periods != CONTINUOUS:
            base = periods + model.portfolio.flow_rates
            during, after = periods * np.log1p(during / base), periods * np.log1p(after / base)
        currency = flows.each(model.map.currency_moves(middle - sign * half))
        ends.append(currency - flows.rate_times * during - (flows.time - flows.rate_times) * after)
    return ends[0], ends[1]
