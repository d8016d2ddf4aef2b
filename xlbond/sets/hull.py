"""Every mix of moves from several sets."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats
from xlbond.conic.cones import Kind
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.pricing.exposure import FactorMap
from xlbond.pricing.portfolio import Portfolio
from xlbond.sets.base import Covariance, Extreme, UncertaintySet, positions_of


@dataclass(eq=False)
class ConvexHull(UncertaintySet):
    """The convex hull of bounded sets. A factor that a member does not name is zero in it.

    `places` has the positions of each member's factors among the hull's.
    """

    members: tuple[UncertaintySet, ...]

    def __post_init__(self) -> None:
        self.factors = tuple(dict.fromkeys(f for member in self.members for f in member.factors))
        self.places = [positions_of(member.factors, self.factors) for member in self.members]
        self.closed_form = all(member.closed_form for member in self.members)

    @property
    def needs_market(self) -> bool:
        """Whether any member speaks of levels."""
        return any(member.needs_market for member in self.members)

    def build_shape(self) -> ConicShape:
        """Each member's cones are scaled by its share of the mix."""
        program, count = Program(), len(self.members)
        shares = program.variables(count)
        program.require(Kind.ZERO, -np.ones(1), (shares, np.ones((1, count))))
        program.require(Kind.NONNEGATIVE, np.zeros(count), (shares, 1.0))
        offsets, bases = np.zeros((len(self.factors), count)), []
        for number, (member, places) in enumerate(zip(self.members, self.places, strict=True)):
            shape = member.shape
            inner = program.variables(shape.basis.shape[1])
            scaled = shares[[number]], shape.constant[:, None]
            program.require(shape.cones, 0 * shape.constant, scaled, (inner, shape.matrix))
            offsets[places, number] = shape.offset
            bases.append(sparse.eye_array(len(self.factors), format="csc")[:, places] @ shape.basis)
        basis = sparse.hstack(list(map(sparse.coo_array, [offsets, *bases])), format="csr")
        return ConicShape.of(program, np.zeros(len(self.factors)), basis)

    def extreme(self, direction: Floats) -> Extreme:
        """That of the member that reaches furthest."""
        pairs = zip(self.members, self.places, strict=True)
        found = [(member.extreme(direction[places]), places) for member, places in pairs]
        best, places = min(found, key=lambda pair: direction[pair[1]] @ pair[0].move)
        move = np.zeros(len(direction))
        move[places] = best.move
        return Extreme(move, min(each.bound for each, _ in found))

    def still(self) -> Bools:
        """The factors that no member moves."""
        held = np.ones(len(self.factors), bool)
        for member, places in zip(self.members, self.places, strict=True):
            held[places] &= member.still()
        return held

    def covariance(self) -> Covariance | None:
        """That of the first member that has one."""
        return next(filter(None, (member.covariance() for member in self.members)), None)

    def for_portfolio(self, portfolio: Portfolio, notes: list[str]) -> "ConvexHull":
        """The hull of the members, each fitted to the portfolio."""
        members = tuple(member.for_portfolio(portfolio, notes) for member in self.members)
        return self if members == self.members else ConvexHull(members)

    def on_market(self, today: FactorMap) -> "ConvexHull":
        """A member's rules on levels bind its own factors alone, and it must then be bounded."""
        if not self.needs_market:
            return self
        maps = (FactorMap(today.portfolio, each.factors, today.argument) for each in self.members)
        members = (each.on_market(own) for each, own in zip(self.members, maps, strict=True))
        hull = ConvexHull(tuple(members))
        hull.check()
        return hull

    def scaled(self, multiple: float) -> "ConvexHull":
        """Each member grows as it would alone."""
        return ConvexHull(tuple(member.scaled(multiple) for member in self.members))

    def refuse_if_empty(self) -> None:
        """Refuse a member that holds no move."""
        for member in self.members:
            member.refuse_if_empty()

    def check(self) -> None:
        """Refuse a member that is empty or unbounded."""
        for member in self.members:
            member.check()
