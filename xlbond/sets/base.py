"""What the solver needs of any uncertainty set."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlbond.arrays import Bools, Floats, Ints
from xlbond.conic.shape import ConicShape
from xlbond.conic.standard import Outcome, Solution
from xlbond.errors import NoAnswerError, SolverError
from xlbond.market.factors import Factor
from xlbond.pricing.exposure import FactorMap
from xlbond.pricing.portfolio import Portfolio

# The unit for moves where a set suggests none: one percentage point.
TYPICAL_MOVE = 0.01


@dataclass(frozen=True, eq=False)
class Extreme:
    """The move in a set with the least product with a direction, and a bound below that product."""

    move: Floats
    bound: float


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance root @ root.T of some factors' moves."""

    factors: tuple[Factor, ...]
    root: Floats


class UncertaintySet(ABC):
    """A convex set of moves from today. A new kind needs only `factors` and `shape`."""

    factors: tuple[Factor, ...]
    # Whether `extreme` is a formula rather than a conic solve.
    closed_form = False

    @cached_property
    def shape(self) -> ConicShape:
        """The set's cones, built once."""
        return self.build_shape()

    @abstractmethod
    def build_shape(self) -> ConicShape:
        """Describe the set with cones."""

    def extreme(self, direction: Floats) -> Extreme:
        """The move with the least product with the direction."""
        solution, bound = self.shape.minimise(direction)
        self._refuse_if_infeasible(solution)
        move = self.shape.admit(solution.point) if solution.outcome is Outcome.SOLVED else None
        if move is None:
            raise SolverError(
                "uncertainty: the solver could not find a point of the set. Its conditions may "
                "only just touch: widen one of them."
            )
        return Extreme(move, bound)

    def known_bounds(self) -> tuple[Bools, Bools]:
        """The factors that are plainly bounded below, and those plainly bounded above."""
        return np.ones(len(self.factors), bool), np.ones(len(self.factors), bool)

    def still(self) -> Bools:
        """The factors that are plainly held at zero."""
        return np.zeros(len(self.factors), bool)

    def for_portfolio(self, portfolio: Portfolio, notes: list[str]) -> "UncertaintySet":
        """The same set, with a factor that stands for each issuer replaced by one for each."""
        return self

    def covariance(self) -> Covariance | None:
        """The covariance of the moves, if the set has one."""
        return None

    @property
    def needs_market(self) -> bool:
        """Whether the set speaks of levels, and so means nothing until `on_market`."""
        return False

    def on_market(self, today: FactorMap) -> "UncertaintySet":
        """The same set in moves alone. `today` maps the factors of the outermost set."""
        return self

    def scaled(self, multiple: float) -> "UncertaintySet":
        """The set grown about today."""
        return Scaled(self, multiple)

    def refuse_if_empty(self) -> None:
        """Refuse a set that holds no move."""
        if not self.closed_form:
            self._refuse_if_infeasible(self.shape.minimise(np.zeros(len(self.factors)))[0])

    def check(self) -> None:
        """Refuse a set that is empty or unbounded."""
        self.refuse_if_empty()
        below, above = self.known_bounds()
        # With one side known, a sum is bounded just when each of its terms is.
        self._refuse_if_unbounded(np.flatnonzero(below & ~above), rising=True)
        self._refuse_if_unbounded(np.flatnonzero(above & ~below), rising=False)
        for rising in (True, False):
            for position in np.flatnonzero(~above & ~below):
                self._refuse_if_unbounded(np.array([position]), rising)

    def _refuse_if_infeasible(self, solution: Solution) -> None:
        if solution.outcome is Outcome.INFEASIBLE:
            raise NoAnswerError(
                "uncertainty",
                f"the set is empty: {self.why_empty()}. Widen or remove one of its conditions.",
            )

    def why_empty(self) -> str:
        """The reason to give for an empty set."""
        return "no move meets all its conditions at once"

    def _refuse_if_unbounded(self, positions: Ints, rising: bool) -> None:
        if not len(positions):
            return
        direction = np.zeros(len(self.factors))
        direction[positions] = -1.0 if rising else 1.0
        solution = self.shape.minimise(direction)[0]
        if solution.outcome is Outcome.UNBOUNDED:
            escape = np.abs(self.shape.basis @ solution.point)[positions]
            raise NoAnswerError(
                "uncertainty",
                f"the set is unbounded: nothing limits how far "
                f"{self.factors[positions[escape.argmax()]].label} can "
                f"{'rise' if rising else 'fall'}. Give it a {'Max' if rising else 'Min'}, or "
                "combine the set with a box or an ellipsoid in RB_INTERSECT.",
            )


class Scaled(UncertaintySet):
    """Every move of another set, times a number."""

    def __init__(self, inner: UncertaintySet, multiple: float) -> None:
        self.factors = inner.factors
        self.inner = inner
        self.multiple = multiple

    def build_shape(self) -> ConicShape:
        """The inner set's cones, with their moves multiplied."""
        shape = self.inner.shape
        return replace(
            shape, offset=self.multiple * shape.offset, basis=self.multiple * shape.basis
        )

    def extreme(self, direction: Floats) -> Extreme:
        """The inner set's extreme, multiplied."""
        found = self.inner.extreme(direction)
        return Extreme(self.multiple * found.move, self.multiple * found.bound)

    def known_bounds(self) -> tuple[Bools, Bools]:
        """Those of the inner set."""
        return self.inner.known_bounds()


def positions_of(wanted: Sequence[Factor], among: Sequence[Factor]) -> Ints:
    """The place of each wanted factor among the others."""
    place = {factor: position for position, factor in enumerate(among)}
    return np.array([place[factor] for factor in wanted], np.intp)
