"""The variables of a construction: what is bought and sold, in value weights."""

from copy import copy

import numpy as np

from xlbond.arrays import Floats, Matrix
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program, Term


class Trading:
    """A program over weights = current + buy − sell, within their bounds and the budget."""

    def __init__(self, current: Floats, lower: Floats, upper: Floats) -> None:
        self.current, self.lower, self.upper = current, lower, upper
        self.program = program = Program()
        self.buy = program.boxed_variables((lower - current).clip(0), (upper - current).clip(0))
        self.sell = program.boxed_variables((current - upper).clip(0), (current - lower).clip(0))
        terms = self.times(np.ones((1, len(current))))[1]
        self.budget_row = program.require(Kind.ZERO, np.zeros(1), *terms).start

    def copy(self) -> "Trading":
        twin = copy(self)
        twin.program = self.program.copy()
        return twin

    def times(self, matrix: Matrix) -> tuple[Floats, list[Term]]:
        """matrix @ weights, as a constant and terms."""
        return matrix @ self.current, [(self.buy, matrix), (self.sell, -matrix)]

    def weights(self, point: Floats) -> Floats:
        return (self.current + point[self.buy] - point[self.sell]).clip(self.lower, self.upper)
