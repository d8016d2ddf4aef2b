"""The rule that a better-ranked bond's spread is at most a worse-ranked one's, after the move."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats, Ints, Matrix
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.errors import InputError
from xlbond.market.factors import BASIS_POINT, Factor
from xlbond.market.ratings import rating_score
from xlbond.notes import Note, Rank
from xlbond.pricing.credit import column_labels, may_default
from xlbond.pricing.exposure import FactorMap
from xlbond.pricing.portfolio import Portfolio
from xlbond.sets.base import TYPICAL_MOVE, UncertaintySet

_SAME_SPREAD = 1e-12


@dataclass(frozen=True, eq=False)
class BondOrder(UncertaintySet):
    """Each of spreads + loadings @ x is at most every one with a higher rank. Ranks count from 0.

    A dividing spread between each rank and the next gives two rows a bond, not one for each pair.
    """

    factors: tuple[Factor, ...]
    loadings: Matrix
    spreads: Floats
    ranks: Ints

    @classmethod
    def of(cls, today: FactorMap, bonds: Ints, ranks: Ints) -> "BondOrder":
        """The rule for these bonds, over the factors that move their spreads."""
        loadings = today.spread_loadings[bonds]
        if not (moving := np.unique(loadings.indices)).size:
            raise InputError(
                "uncertainty",
                "the rule 'ordered' only trims moves of spreads, and no other set gives any. "
                "Combine it with one that does in RB_INTERSECT.",
            )
        factors = tuple(today.factors[place] for place in moving.tolist())
        return cls(factors, loadings[:, moving], today.portfolio.spreads[bonds], ranks)

    def build_shape(self) -> ConicShape:
        """Hold each bond's spread between the dividers on either side of its rank."""
        program, last = Program(), int(self.ranks.max())
        units = np.array([1.0 if each.is_proportion else TYPICAL_MOVE for each in self.factors])
        moves, dividers = program.variables(len(units)), program.variables(last)
        loadings = self.loadings @ sparse.diags_array(units / TYPICAL_MOVE)
        for sign, beside in ((-1.0, self.ranks), (1.0, self.ranks - 1)):
            bonds = np.flatnonzero((beside >= 0) & (beside < last))
            program.require(
                Kind.NONNEGATIVE,
                sign * self.spreads[bonds] / TYPICAL_MOVE,
                (moves, sign * loadings[bonds]),
                (dividers[beside[bonds]], -sign),
            )
        return ConicShape.of(program, np.zeros(len(units)), sparse.diags_array(units).tocsr())

    def known_bounds(self) -> tuple[Bools, Bools]:
        """An order bounds no factor."""
        return np.zeros(len(self.factors), bool), np.zeros(len(self.factors), bool)

    def scaled(self, multiple: float) -> "BondOrder":
        """A rule on levels stays as it is."""
        return self

    def why_empty(self) -> str:
        """Say that the order cannot be reached."""
        return "no move of the factors puts every bond's spread in order"


def ranked_by_rating(portfolio: Portfolio) -> tuple[Ints, Ints]:
    """The rated credits, and the rank of each one's rating among those present, best first."""
    labels = column_labels(portfolio, "Rating") or ()
    scores = np.array([rating_score(label) or 0.0 for label in labels]) * may_default(portfolio)
    bonds = np.flatnonzero(scores)
    present, ranks = np.unique(scores[bonds], return_inverse=True)
    if len(present) < 2:
        raise InputError(
            "uncertainty",
            "the rule 'ordered' lists nothing, so it orders the bonds by Rating, but they have "
            "fewer than two ratings. Add a Rating column, or list the groups, best first.",
        )
    return bonds, ranks


def disorder_notes(portfolio: Portfolio, bonds: Ints, ranks: Ints) -> list[Note]:
    """A warning that names the pair of bonds furthest out of order today, if there is one."""
    spreads = portfolio.spreads[bonds]
    widest = np.full(ranks.max() + 2, -np.inf)
    np.maximum.at(widest, ranks + 1, spreads)
    excess = np.maximum.accumulate(widest)[ranks] - spreads
    if excess[worse := int(excess.argmax())] <= _SAME_SPREAD:
        return []
    better = int(np.where(ranks < ranks[worse], spreads, -np.inf).argmax())
    text = (
        f"Today's spreads are out of order: {portfolio.name_of(bonds[better])} ranks above "
        f"{portfolio.name_of(bonds[worse])}, but is {excess[worse] / BASIS_POINT:,.0f}bp wider. So "
        "the set holds only moves that correct this, and leaves out today's market."
    )
    return [Note(text, Rank.WARNING)]
