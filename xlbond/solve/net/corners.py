"""A first bound for long positions, which is exact where the worst move is one of the scenarios.

Every schedule lies above its tangent at a move. The least of a leg's tangents is concave, so their
sum is least at an extreme point of the set. Nothing has to be compressed or branched on.
"""

from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats
from xlbond.instruments.exercise import Schedules, least_in_runs
from xlbond.market.curves import CONTINUOUS
from xlbond.pricing.factor_model import FactorModel, Repricing
from xlbond.pricing.net import NetModel
from xlbond.sets.base import UncertaintySet
from xlbond.solve.net.geometry.spanning import ScenarioMixes, members_of
from xlbond.solve.net.value.payments import MOST_DENSE_FACTORS

_MOST_JUMPS = 3
# Amounts and bounds within this of zero differ from it only by rounding.
_ROUNDING = 1e-10


def worst_corner(
    net: NetModel, uncertainty: UncertaintySet, weights: Floats
) -> tuple[Floats, float] | None:
    """The scenario that is the worst move, and a bound on the change; None if that is not shown."""
    model = net.model
    if net.against is not None or len(model.factors) > MOST_DENSE_FACTORS:
        return None
    members = members_of(uncertainty)
    if not any(map(_has_corners, members)) or not _only_receives(model, weights):
        return None
    move = uncertainty.extreme(model.gradient(weights)).move
    for _ in range(_MOST_JUMPS):
        here = model.at(move)
        gradient = here.gradient(weights)
        if ((move := uncertainty.extreme(gradient).move) == here.move).all():
            tangents = _Tangents.at(here, weights, gradient)
            fall = float(np.min([tangents.least_over(each) for each in members]))
            change = float(weights @ (here.ratios - 1))
            return (move, change - _ROUNDING) if fall > -_ROUNDING else None
    return None


def _has_corners(member: ScenarioMixes) -> bool:
    return member.is_known_whole and not member.root.size


def _only_receives(model: FactorModel, weights: Floats) -> bool:
    """Whether each schedule's value is a sum of exponentials of the move, none of them negative."""
    schedules, is_held = model.portfolio.leg_schedules, model.to_flows(weights) != 0
    return bool(
        model.portfolio.market.compounding == CONTINUOUS
        and (weights[~model.is_constant] >= 0).all()
        and schedules.fixed[is_held].min(initial=0) >= 0
        and schedules.least_level > -_ROUNDING
    )


def _slopes(model: FactorModel, units: Floats) -> Floats:
    """The slope of each step between schedules by each factor, where 1 paid is worth `units`."""
    legs, schedules, factor_map = model.legs, model.portfolio.leg_schedules, model.map
    by_spread = schedules.steps @ (units * legs.flows.time) * legs.follows_spread[schedules.leg]
    slopes = (
        factor_map.spread_loadings.toarray()[legs.position[schedules.leg]] * -by_spread[:, None]
    )
    for factor in np.union1d(factor_map.tenors, factor_map.currency_entries[1]):
        unit = np.eye(len(model.factors))[factor]
        slopes[:, factor] = schedules.steps @ (units * model.log_growth(unit))
    return np.asarray(slopes)


@dataclass(frozen=True, eq=False)
class _Tangents:
    """Planes below the change from that at a move: `total`, plus each leg's least of `rivals`.

    A row has the slopes and then the height at no move. A rival is what a schedule adds to the one
    that its leg pays at the move. A holder's own option adds nothing, since it need not be used.
    """

    schedules: Schedules
    total: Floats
    rivals: Floats

    @classmethod
    def at(cls, here: Repricing, weights: Floats, gradient: Floats) -> "_Tangents":
        """From the positions after the move, where the change has this gradient."""
        model, move, schedules = here.model, here.move, here.model.portfolio.leg_schedules
        logs = model.log_growth(move)
        units, steps = np.exp(logs) * model.unit_shares, schedules.steps
        planes = np.column_stack([_slopes(model, units), steps @ (units * (1 - logs))]).cumsum(
            axis=0
        )
        planes -= planes[schedules.choices(units)][schedules.run]
        planes *= (weights[model.legs.position] * (schedules.sign > 0))[schedules.leg, None]
        return cls(schedules, np.append(gradient, -gradient @ move), planes)

    def least_over(self, member: ScenarioMixes) -> float:
        """A bound over one member of the set. Without corners, each leg takes its own worst."""
        schedules, points = self.schedules, np.insert(member.scenarios.T, self._factors, 1.0, 0)
        if _has_corners(member):
            return float((self.total @ points + self._least(self.rivals @ points)).min())
        at_centre = self.rivals @ points.mean(axis=1)
        usual = self.rivals[least_in_runs(at_centre, schedules.starts, schedules.run)]
        planes = np.vstack([self.total + usual.sum(axis=0), self.rivals - usual[schedules.run]])
        lows = member.ranges(planes[:, :-1])[0] + planes[:, -1]
        return float(lows[0] + self._least(lows[1:]))

    @property
    def _factors(self) -> int:
        return self.total.size - 1

    def _least(self, by_schedule: Floats) -> Floats:
        """The total over the legs of each one's least."""
        return np.asarray(np.minimum.reduceat(by_schedule, self.schedules.starts).sum(axis=0))
