"""What a construction minimises: nominal terms, less λ times the worst log change."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import inf, log1p

import numpy as np

from xlbond.arrays import Floats
from xlbond.solve.program.trading import Costs, Trading


class GoalTerm(ABC):
    """A convex function of the weights."""

    @property
    @abstractmethod
    def size(self) -> float:
        """Its order of magnitude, for scaling the program."""

    @abstractmethod
    def value(self, weights: Floats) -> float:
        """The term's value."""

    @abstractmethod
    def add_to(self, trading: Trading, scale: float) -> float:
        """Add scale times the term to the program's cost. Returns the constant left out."""


@dataclass(frozen=True, eq=False)
class TradeCost(GoalTerm):
    """Σ rates·|weights − current|, where sales may have rates of their own. Turnover has ½."""

    rates: Floats
    current: Floats
    sell_rates: Floats | None = None

    @cached_property
    def _sides(self) -> Costs:
        return Costs(self.rates, self.rates if self.sell_rates is None else self.sell_rates)

    @property
    def size(self) -> float:
        return 2 * float(max(self._sides.buy.max(), self._sides.sell.max()))

    def value(self, weights: Floats) -> float:
        return float(self._sides.of(weights - self.current).sum())

    def add_to(self, trading: Trading, scale: float) -> float:
        trading.program.add_cost(trading.buy, scale * self._sides.buy)
        trading.program.add_cost(trading.sell, scale * self._sides.sell)
        return 0.0


@dataclass(frozen=True, eq=False)
class Reward(GoalTerm):
    """−rates·weights."""

    rates: Floats

    @property
    def size(self) -> float:
        return float(np.abs(self.rates).max())

    def value(self, weights: Floats) -> float:
        return -float(self.rates @ weights)

    def add_to(self, trading: Trading, scale: float) -> float:
        trading.program.add_cost(trading.buy, -scale * self.rates)
        trading.program.add_cost(trading.sell, scale * self.rates)
        return scale * self.value(trading.current)


@dataclass(frozen=True, eq=False)
class Goal:
    """`aversion` is the paper's λ. `max_loss` is a share of today's value.

    λ weighs the worst case's score: the log change or, if `is_net`, the change itself.
    """

    terms: tuple[GoalTerm, ...]
    aversion: float = 0.0
    max_loss: float | None = None
    is_net: bool = False

    @cached_property
    def floor(self) -> float:
        """The least score allowed."""
        if self.max_loss is None:
            return -inf
        if self.is_net:
            return -self.max_loss
        return -inf if self.max_loss >= 1 else log1p(-self.max_loss)

    @cached_property
    def is_robust(self) -> bool:
        """Whether the worst case matters at all."""
        return self.aversion > 0 or self.floor > -inf

    @cached_property
    def size(self) -> float:
        """The order of magnitude of the objective."""
        return max([self.aversion, *(term.size for term in self.terms)]) or 1.0

    def value(self, weights: Floats, score: float) -> float:
        """The objective, for weights whose worst case has this score."""
        penalty = self.aversion * score if self.aversion else 0.0
        return sum(term.value(weights) for term in self.terms) - penalty
