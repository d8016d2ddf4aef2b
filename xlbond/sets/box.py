"""A range for each factor."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.market.factors import Factor
from xlbond.sets.base import TYPICAL_MOVE, Extreme, UncertaintySet


@dataclass(frozen=True, eq=False)
class Box(UncertaintySet):
    """lower ≤ x ≤ upper. An infinite side must be closed by another set."""

    factors: tuple[Factor, ...]
    lower: Floats
    upper: Floats
    closed_form = True

    def build_shape(self) -> ConicShape:
        """A linear row for each finite side."""
        program, units = self.start_program()
        return ConicShape.of(program, np.zeros(len(units)), sparse.diags_array(units).tocsr())

    def start_program(self, most: Floats | float = np.inf) -> tuple[Program, Floats]:
        """A program over x / units, held to the box. `most` is a known limit on each |x|."""
        widest = np.minimum(np.maximum(np.abs(self.lower), np.abs(self.upper)), most)
        units = np.where(np.isfinite(widest) & (widest > 0), widest, TYPICAL_MOVE)
        program = Program()
        moves = program.variables(len(units))
        fixed = self.lower == self.upper
        program.require(Kind.ZERO, (-self.lower / units)[fixed], (moves[fixed], 1.0))
        for side, sign in ((self.lower, 1.0), (self.upper, -1.0)):
            given = np.isfinite(side) & ~fixed
            program.require(Kind.NONNEGATIVE, (-sign * side / units)[given], (moves[given], sign))
        return program, units

    def extreme(self, direction: Floats) -> Extreme:
        """The corner that lies against the direction."""
        move = np.where(direction > 0, self.lower, self.upper)
        return Extreme(move, float(direction @ move))

    def known_bounds(self) -> tuple[Bools, Bools]:
        """The sides that are finite."""
        return np.isfinite(self.lower), np.isfinite(self.upper)

    def still(self) -> Bools:
        """The factors whose Min and Max are both zero."""
        return np.asarray((self.lower == 0) & (self.upper == 0))
