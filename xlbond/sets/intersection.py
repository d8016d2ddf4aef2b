"""Several sets at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.conic.standard import Outcome
from xlbond.market.factors import Factor
from xlbond.pricing.exposure import FactorMap
from xlbond.pricing.portfolio import Portfolio
from xlbond.sets.base import TYPICAL_MOVE, Covariance, Extreme, UncertaintySet, positions_of

_LEAST_UNIT = 1e-6


@dataclass(eq=False)
class Intersection(UncertaintySet):
    """The moves that lie in every member. A member binds only the factors it names."""

    members: tuple[UncertaintySet, ...]
    # Resolving a shape rule gives it factors, which must not shuffle those already numbered.
    order: Sequence[Factor] = ()

    def __post_init__(self) -> None:
        named = dict.fromkeys(factor for member in self.members for factor in member.factors)
        self.factors = tuple(factor for factor in self.order or named if factor in named)
        self._places = [positions_of(member.factors, self.factors) for member in self.members]
        # Members that share no factor do not bind one another, so each is solved on its own.
        self._is_product = sum(map(len, self._places)) == len(self.factors)
        self.closed_form = self._is_product and all(each.closed_form for each in self.members)

    @property
    def needs_market(self) -> bool:
        """Whether any member speaks of levels."""
        return any(member.needs_market for member in self.members)

    def build_shape(self) -> ConicShape:
        """Every member's cones, tied to one vector of moves."""
        if self._is_product:
            return self._product_shape()
        units = np.full(len(self.factors), np.inf)
        for member, places in zip(self.members, self._places, strict=True):
            sizes = member.shape.sizes
            units[places] = np.minimum(units[places], np.where(sizes > 0, sizes, np.inf))
        units = np.where(np.isfinite(units), np.maximum(units, _LEAST_UNIT), TYPICAL_MOVE)
        program = Program()
        moves = program.variables(len(units))
        for member, places in zip(self.members, self._places, strict=True):
            shape, per_unit = member.shape, 1 / units[places]
            inner = (shape.add_to(program), sparse.diags_array(per_unit) @ shape.basis)
            program.require(Kind.ZERO, shape.offset * per_unit, inner, (moves[places], -1.0))
        return ConicShape.of(program, np.zeros(len(units)), sparse.diags_array(units).tocsr())

    def _product_shape(self) -> ConicShape:
        program, shapes = Program(), [member.shape for member in self.members]
        for shape in shapes:
            shape.add_to(program)
        order = np.argsort(np.concatenate(self._places))
        basis = sparse.block_diag([sparse.coo_array(shape.basis) for shape in shapes], "csr")
        offset = np.concatenate([shape.offset for shape in shapes])
        return ConicShape.of(program, offset[order], basis[order])

    def extreme(self, direction: Floats) -> Extreme:
        """Each member's own extreme if they share no factor, and else a conic solve."""
        if not self.closed_form:
            return super().extreme(direction)
        move, bound = np.empty(len(direction)), 0.0
        for member, places in zip(self.members, self._places, strict=True):
            found = member.extreme(direction[places])
            move[places], bound = found.move, bound + found.bound
        return Extreme(move, bound)

    def known_bounds(self) -> tuple[Bools, Bools]:
        """The sides that any member bounds."""
        below, above = np.zeros((2, len(self.factors)), bool)
        for member, places in zip(self.members, self._places, strict=True):
            member_below, member_above = member.known_bounds()
            below[places] |= member_below
            above[places] |= member_above
        return below, above

    def still(self) -> Bools:
        """The factors that any member holds at zero."""
        held = np.zeros(len(self.factors), bool)
        for member, places in zip(self.members, self._places, strict=True):
            held[places] |= member.still()
        return held

    def for_portfolio(self, portfolio: Portfolio, notes: list[str]) -> "Intersection":
        """The intersection of the members, each fitted to the portfolio."""
        members = tuple(member.for_portfolio(portfolio, notes) for member in self.members)
        return self if members == self.members else Intersection(members)

    def covariance(self) -> Covariance | None:
        """That of the members that have one; members on different factors are independent."""
        from scipy.linalg import block_diag

        parts: list[Covariance] = []
        for part in filter(None, (member.covariance() for member in self.members)):
            if all(set(part.factors).isdisjoint(earlier.factors) for earlier in parts):
                parts.append(part)
        if not parts:
            return None
        factors = tuple(factor for part in parts for factor in part.factors)
        return Covariance(factors, block_diag(*(part.root for part in parts)))

    def on_market(self, today: FactorMap) -> "Intersection":
        """The same set, with each member's rules on levels put as moves."""
        if not self.needs_market:
            return self
        return Intersection(
            tuple(member.on_market(today) for member in self.members), today.factors
        )

    def scaled(self, multiple: float) -> "Intersection":
        """Each member grows as it would alone."""
        return Intersection(tuple(member.scaled(multiple) for member in self.members), self.factors)

    def why_empty(self) -> str:
        """Name the member that is empty, or the first pair with no move in common."""
        numbers = range(len(self.members))
        for group in (*combinations(numbers, 1), *combinations(numbers, 2)):
            part = Intersection(tuple(self.members[number] for number in group))
            if part.shape.minimise(np.zeros(len(part.factors)))[0].outcome is Outcome.INFEASIBLE:
                if len(group) == 1:
                    return f"in set{group[0] + 1}, {self.members[group[0]].why_empty()}"
                return f"set{group[0] + 1} and set{group[1] + 1} have no move in common"
        return "no move lies in all of its sets at once"
