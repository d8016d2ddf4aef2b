"""Linear conditions on moves or on levels."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.errors import InputError
from xlbond.market.factors import Factor
from xlbond.pricing.exposure import FactorMap
from xlbond.sets.base import TYPICAL_MOVE, UncertaintySet, positions_of


@dataclass(frozen=True, eq=False)
class Linear(UncertaintySet):
    """lower ≤ rows @ x ≤ upper, where x is the move, or today's level plus the move."""

    factors: tuple[Factor, ...]
    names: tuple[str, ...]
    rows: Floats
    lower: Floats
    upper: Floats
    on_levels: bool = False
    # Conditions on levels stay as they are when the set is scaled, even once put as moves.
    scales: bool = True

    @property
    def needs_market(self) -> bool:
        """Whether the conditions are on levels."""
        return self.on_levels

    def build_shape(self) -> ConicShape:
        """A row for each finite side, scaled by its largest coefficient."""
        program = Program()
        moves = program.variables(len(self.factors))
        largest = np.abs(self.rows).max(axis=1, initial=0)
        units = TYPICAL_MOVE * np.where(largest > 0, largest, 1.0)
        rows = self.rows * (TYPICAL_MOVE / units[:, None])
        fixed = self.lower == self.upper
        program.require(Kind.ZERO, (-self.lower / units)[fixed], (moves, rows[fixed]))
        for side, sign in ((self.lower, 1.0), (self.upper, -1.0)):
            given = np.isfinite(side) & ~fixed
            constant = (-sign * side / units)[given]
            program.require(Kind.NONNEGATIVE, constant, (moves, sign * rows[given]))
        basis = TYPICAL_MOVE * sparse.eye_array(len(moves), format="csr")
        return ConicShape.of(program, np.zeros(len(moves)), basis)

    def known_bounds(self) -> tuple[Bools, Bools]:
        """The sides that a condition on a single factor bounds."""
        alone = (np.count_nonzero(self.rows, axis=1) == 1)[:, None]
        up, down = alone & (self.rows > 0), alone & (self.rows < 0)
        has_min, has_max = np.isfinite(self.lower), np.isfinite(self.upper)
        return has_min @ up | has_max @ down, has_max @ up | has_min @ down

    def on_market(self, today: FactorMap) -> "Linear":
        """The conditions on moves, with today's levels taken from their bounds."""
        if not self.on_levels:
            return self
        levels = today.levels()[positions_of(self.factors, today.factors)]
        unknown = np.isnan(levels) & self.rows.any(axis=0)
        if unknown.any():
            raise InputError(
                "uncertainty",
                f"a condition on levels names '{self.factors[unknown.argmax()].label}', which has "
                "no one level today. Add it to the curve table, or name its curve, as in EUR:10Y.",
            )
        now = self.rows @ np.nan_to_num(levels)
        lower, upper = self.lower - now, self.upper - now
        return replace(self, lower=lower, upper=upper, on_levels=False, scales=False)

    def scaled(self, multiple: float) -> UncertaintySet:
        """Conditions on moves grow about today, and those on levels stay as they are."""
        return super().scaled(multiple) if self.scales else self
