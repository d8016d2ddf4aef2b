"""How much money a list of whole lots may leave uninvested."""

from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats
from xlbond.solve.lists.highs import Vertex
from xlbond.solve.lists.outer import OuterApproximation
from xlbond.solve.program.lots import SELL_SOME, TradeDomain
from xlbond.solve.program.problem import Problem
from xlbond.solve.status import SAME

_MOST_OVERDRAFT = 0.004  # Under half a cent.


@dataclass(frozen=True, eq=False)
class CashRule:
    """Less than the cost of one increment may be left: `most`, as a share of the value.

    A list is idle if it buys nothing, and makes only `least_sales` or sales of a whole position.
    It cannot leave less without more trades, so it may leave up to one least trade.
    """

    problem: Problem
    most: float
    most_if_idle: float
    least_sales: Floats

    @classmethod
    def of(cls, outer: OuterApproximation, domain: TradeDomain) -> "CashRule":
        """The rule for a problem, with the amounts of the most expensive bond that may trade.

        If the limits leave a cash row free to move that far, it takes all that is left.
        """
        problem = outer.problem
        budget, trading = problem.budget, problem.nominal.trading
        outlay = budget.funded * (1.0 if budget.costs is None else 1 + budget.costs.buy)
        outlay = outlay * (trading.lower < trading.upper)
        step = float((outlay * domain.step).max())
        least = max(float((outlay * problem.lots.least).max()), step)
        if least and _has_room_in_cash(outer, least):
            step = least = 0.0
        most, most_if_idle = (max(each - 10 * SAME, 0.0) for each in (step, least))
        return cls(problem, most, most_if_idle, domain.high[SELL_SOME])

    def is_idle(self, trades: Floats) -> bool:
        """Whether a list buys nothing, and makes only least sales or whole ones."""
        allowed = np.array([0 * trades, -self.problem.current.clip(0), self.least_sales])
        return bool(
            (np.abs(allowed - trades) <= SAME).any(axis=0)[self.problem.budget.funded].all()
        )

    def admits(self, weights: Floats) -> bool:
        """Whether these weights leave an allowed amount of money."""
        problem = self.problem
        overdraft = np.clip(_MOST_OVERDRAFT / problem.model.portfolio.value, SAME / 1000, SAME)
        most = self.most_if_idle if self.is_idle(weights - problem.current) else self.most
        return bool(-overdraft <= problem.budget.left(weights) <= most + SAME)


def _has_room_in_cash(outer: OuterApproximation, least: float) -> bool:
    """Whether the cash rows' total weight can range this far within the linear limits."""
    # Over a holding period a bond may turn into cash, but it is still traded in lots today.
    is_cash = outer.problem.model.portfolio.is_cash & ~outer.problem.lots.ruled
    trading = outer.problem.nominal.trading
    if (trading.upper - trading.lower)[is_cash].sum() < least:
        return False
    program, room = outer.program.copy(), 0.0
    sides = np.append(outer.buy[is_cash], outer.sell[is_cash])
    for sign in (1.0, -1.0):
        program.replace_cost(sides, np.repeat([sign, -sign], is_cash.sum()))
        if not isinstance(end := program.solve(presolve=False), Vertex):
            return False
        room -= end.objective
    return room >= least
