"""Every mix of some scenarios."""

from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.market.factors import Factor
from xlbond.sets.base import Extreme, UncertaintySet


@dataclass(frozen=True, eq=False)
class Hull(UncertaintySet):
    """The convex hull of the rows of `moves`."""

    factors: tuple[Factor, ...]
    names: tuple[str, ...]
    moves: Floats
    closed_form = True

    def build_shape(self) -> ConicShape:
        program = Program()
        mix = program.variables(len(self.moves))
        program.require(Kind.ZERO, -np.ones(1), (mix, np.ones((1, len(mix)))))
        program.require(Kind.NONNEGATIVE, np.zeros(len(mix)), (mix, 1.0))
        return ConicShape.of(program, np.zeros(len(self.factors)), self.moves.T)

    def extreme(self, direction: Floats) -> Extreme:
        products = self.moves @ direction
        return Extreme(self.moves[products.argmin()], float(products.min()))
