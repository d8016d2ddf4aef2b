"""Every mix of some scenarios, or only the mixes that stand for their tail."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.market.factors import Factor
from xlbond.sets.base import Extreme, UncertaintySet


@dataclass(frozen=True, eq=False)
class ScenarioSet(UncertaintySet):
    """The mixes of the rows of `moves` in which no row weighs more than `most_weight`.

    At 1 this is their convex hull. At 1 / (N·(1 − confidence)), the least product with a direction
    is the mean of the scenarios' worst 1 − confidence: their expected shortfall.
    """

    factors: tuple[Factor, ...]
    names: tuple[str, ...]
    moves: Floats
    most_weight: float = 1.0
    closed_form = True

    @classmethod
    def tail(
        cls, factors: tuple[Factor, ...], names: Sequence[str], moves: Floats, confidence: float
    ) -> "ScenarioSet":
        """The mixes that stand for the scenarios' worst 1 − confidence."""
        in_tail = max(round((1 - confidence) * len(names), 9), 1.0)
        return cls(factors, tuple(names), moves, 1 / in_tail)

    def build_shape(self) -> ConicShape:
        """The weights of the mix, which add up to one."""
        program, most = Program(), self.most_weight
        mix = program.variables(len(self.moves))  # in units of the largest weight
        program.require(Kind.ZERO, -np.ones(1), (mix, np.full((1, len(mix)), most)))
        program.require(Kind.NONNEGATIVE, np.zeros(len(mix)), (mix, 1.0))
        if most < 1:
            program.require(Kind.NONNEGATIVE, np.ones(len(mix)), (mix, -1.0))
        return ConicShape.of(program, np.zeros(len(self.factors)), most * self.moves.T)

    def extreme(self, direction: Floats) -> Extreme:
        """The mix that gives the most weight allowed to the worst scenarios."""
        weights = (1 - self.most_weight * np.arange(len(self.moves))).clip(0, self.most_weight)
        worst = np.argsort(self.moves @ direction, kind="stable")[weights > 0]
        move = weights[: len(worst)] @ self.moves[worst]
        return Extreme(move, float(direction @ move))

    def still(self) -> Bools:
        """The factors that no scenario moves."""
        return np.asarray(~self.moves.any(axis=0))
