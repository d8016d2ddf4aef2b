"""Rules on the shape of the curve and the order of spreads, after the move."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlbond.arrays import Floats, Ints
from xlbond.conic.shape import ConicShape
from xlbond.errors import InputError
from xlbond.market.curves import Curve
from xlbond.market.factors import Factor, label_key
from xlbond.pricing.exposure import FactorMap
from xlbond.pricing.portfolio import Portfolio
from xlbond.sets.base import UncertaintySet
from xlbond.sets.bond_order import BondOrder, disorder_notes, ranked_by_rating
from xlbond.sets.linear import Linear

RULES = ("increasing", "concave", "floor", "ordered")


@dataclass(frozen=True, eq=False)
class CurveShape(UncertaintySet):
    """One of RULES. `factors` are the groups or bonds for `ordered`, best first.

    With none, `ordered` ranks every bond by its rating. The other rules bind `factors` if there are
    any, else the tenors that the other sets name.
    """

    rule: str
    factors: tuple[Factor, ...] = ()
    floor: float = 0.0

    @property
    def needs_market(self) -> bool:
        """Always, since every rule is on levels."""
        return True

    def build_shape(self) -> ConicShape:
        """Refuse, since only the set that `on_market` gives has cones."""
        raise TypeError("a shape rule has no meaning before on_market")

    def for_portfolio(self, portfolio: Portfolio, notes: list[str]) -> "CurveShape":
        """The same rule, with a note if today's spreads already break it."""
        if ranked := self._ranked_bonds(portfolio):
            notes += disorder_notes(portfolio, *ranked)
        return self

    def on_market(self, today: FactorMap) -> UncertaintySet:
        """The rule as linear conditions on the moves from today's levels."""
        if ranked := self._ranked_bonds(today.portfolio):
            return BondOrder.of(today, *ranked)
        if self.rule == "ordered":
            names = tuple(f"{a.label} to {b.label}" for a, b in pairwise(self.factors))
            steps = np.diff(np.eye(len(self.factors)), axis=0)
            zeros = np.zeros(len(steps))
            return Linear(self.factors, names, steps, zeros, zeros + np.inf, True).on_market(today)
        tenors = today.tenors.tolist()
        conditions = []
        for curve, positions in zip(today.portfolio.market.curves, today.curve_tenors, strict=True):
            chosen = [each for each in positions if today.factors[each] in self.factors]
            if chosen or (positions and not self.factors):
                moved = today.years(positions)
                times = today.years(chosen) if chosen else self._times(curve, moved)
                weights = np.zeros((len(times), len(tenors)))
                for position, unit in zip(positions, np.eye(len(positions)), strict=True):
                    weights[:, tenors.index(position)] = np.interp(times, moved, unit)
                rows = self._rows(times)
                conditions.append((rows @ weights, self.floor - rows @ curve.at(times)))
        if not conditions:
            raise InputError(
                "uncertainty",
                f"the set is unbounded: the rule '{self.rule}' only trims moves of the curve, and "
                "no other set gives any. Combine it with a box or an ellipsoid in RB_INTERSECT.",
            )
        rows, lower = map(np.concatenate, zip(*conditions, strict=True))
        factors = tuple(today.factors[position] for position in tenors)
        return Linear(factors, (self.rule,) * len(rows), rows, lower, lower + np.inf, scales=False)

    def _ranked_bonds(self, portfolio: Portfolio) -> tuple[Ints, Ints] | None:
        """The bonds to keep in order and their ranks, unless this rule is on tenors or groups."""
        if self.rule != "ordered":
            return None
        if not self.factors:
            return ranked_by_rating(portfolio)
        keys = [factor.key for factor in self.factors]
        if not set(map(label_key, set(portfolio.groups))).isdisjoint(keys):
            return None
        place = {label_key(bond): position for position, bond in enumerate(portfolio.ids)}
        if not all(factor.is_spread and factor.key in place for factor in self.factors):
            return None
        return np.array([place[key] for key in keys]), np.arange(len(keys))

    def _times(self, curve: Curve, moved: Floats) -> Floats:
        """Where the rule is checked: today's tenors too, wherever a move could correct them."""
        if self.rule == "concave":
            return moved
        times = np.union1d(moved, curve.tenors.round(9))
        return times if self.rule == "floor" else times[(times >= moved[0]) & (times <= moved[-1])]

    def _rows(self, times: Floats) -> Floats:
        """Combinations of the rates at these times that must reach `floor`."""
        rates = np.eye(len(times))
        if self.rule == "floor":
            return rates
        slopes = np.diff(rates, axis=0) / np.diff(times)[:, None]
        return slopes if self.rule == "increasing" else -np.diff(slopes, axis=0)
