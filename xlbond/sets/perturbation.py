"""Bounded, small and smooth changes to the curve, or to spreads."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools
from xlbond.conic.cones import Kind
from xlbond.conic.shape import ConicShape
from xlbond.market.ratings import rating_score
from xlbond.sets.base import UncertaintySet
from xlbond.sets.box import Box


@dataclass(eq=False)
class Perturbation(UncertaintySet):
    """A box with Σδ² ≤ kappa and Σ(δₖ₊₁ − δₖ)² ≤ omega over its tenors or, with none, its spreads.

    Tenors are neighbours along each curve. Spreads are in order of rating if all are ratings, and
    else as they are listed.
    """

    box: Box
    kappa: float | None
    omega: float | None

    def __post_init__(self) -> None:
        self.factors = factors = self.box.factors
        bound = [place for place, factor in enumerate(factors) if factor.is_tenor]
        bound.sort(key=lambda place: (factors[place].key, factors[place].years))
        if not bound:
            bound = [place for place, factor in enumerate(factors) if factor.is_spread]
            if all(rating_score(factors[place].key) for place in bound):
                bound.sort(key=lambda place: rating_score(factors[place].key) or 0)
        self.bound = np.array(bound, np.intp)

    def build_shape(self) -> ConicShape:
        """The box, with a ball for kappa and one for omega."""
        most = np.full(len(self.factors), np.inf)
        most[self.bound] = np.sqrt(self.kappa or np.inf)
        program, units = self.box.start_program(most)
        sizes = sparse.diags_array(units).tocsr()
        factors = [self.factors[place] for place in self.bound.tolist()]
        linked = np.array([a.is_spread or a.key == b.key for a, b in pairwise(factors)], bool)
        steps = sizes[self.bound[1:][linked]] - sizes[self.bound[:-1][linked]]
        for limit, rows in ((self.kappa, sizes[self.bound]), (self.omega, steps)):
            if limit is None or not rows.shape[0]:
                continue
            moves, zeros = np.arange(len(units)), np.zeros(rows.shape[0])
            if limit == 0:
                program.require(Kind.ZERO, zeros, (moves, rows / units[self.bound].max()))
            else:
                program.require_norm(1.0, zeros, (moves, rows / np.sqrt(limit)))
        return ConicShape.of(program, np.zeros(len(units)), sizes)

    def known_bounds(self) -> tuple[Bools, Bools]:
        """The box's finite sides, and both sides of whatever kappa binds."""
        below, above = self.box.known_bounds()
        in_ball = np.zeros(len(self.factors), bool)
        in_ball[self.bound] = self.kappa is not None
        return below | in_ball, above | in_ball

    def still(self) -> Bools:
        """The factors that the box holds at zero."""
        return self.box.still()

    def why_empty(self) -> str:
        """Say that the box has no move within kappa and omega."""
        return "every move within the bounds is larger than kappa or rougher than omega allows"
