"""Any set that cvxpy can describe. For Python callers only."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlbond.arrays import Bools
from xlbond.conic.shape import ConicShape
from xlbond.errors import InputError
from xlbond.market.factors import Factor
from xlbond.sets.base import TYPICAL_MOVE, UncertaintySet


@dataclass(frozen=True, eq=False)
class ExpressionSet(UncertaintySet):
    """The moves x, in the order of `factors`, that meet the cvxpy constraints `constrain(x)`."""

    factors: tuple[Factor, ...]
    constrain: Callable[[Any], Sequence[Any]]

    def build_shape(self) -> ConicShape:
        """The cones that cvxpy makes of the constraints, which must be convex."""
        from cvxpy import DCPError

        from xlbond.conic.modelling import shape_from_cvxpy

        try:
            return shape_from_cvxpy(len(self.factors), TYPICAL_MOVE, self.constrain)
        except DCPError as error:
            raise InputError(
                "uncertainty", f"cvxpy cannot show that the constraints are convex. {error}"
            ) from error

    def known_bounds(self) -> tuple[Bools, Bools]:
        """None is plain, so each factor is tested by a solve."""
        return np.zeros(len(self.factors), bool), np.zeros(len(self.factors), bool)
