"""Shadow prices that hold where the multipliers are not unique: the cost of tightening a limit.

Where more limits meet at the answer than it has freedom, a solver returns some mean of many valid
multipliers. The cost of tightening is the largest of them. It is found as the cheapest direction
from the answer that gives the limit one more unit of room and takes room from no other.
"""

from math import inf

import numpy as np
from scipy import sparse

from xlbond.arrays import Floats, Ints
from xlbond.conic.cones import Kind, spans
from xlbond.solve.construction import Allocation
from xlbond.solve.lists.highs import LinearProgram, Vertex
from xlbond.solve.program.limits import EachBond, Limit
from xlbond.solve.program.problem import Multipliers, Problem

_AT_BOUND = 1e-7
_PRICED = 1e-7
_STEP = 1e-4  # Small, since the program sees weights magnified.


def shadow_prices(problem: Problem, solved: Allocation) -> dict[Limit, float]:
    """The change in the objective for each unit by which a limit's bound rises."""
    if solved.multipliers is None:
        return {}
    prices = problem.nominal.shadow_prices(solved.multipliers)
    directions = None
    for limit in problem.convex_limits:
        if limit.room(solved.weights).min() > _AT_BOUND:
            continue
        directions = directions or _Directions(problem, solved, solved.multipliers)
        if (cost := directions.cost_of_tightening(limit)) is not None:
            prices[limit] = -limit.sign * cost / problem.nominal.scale
    return prices


class _Directions:
    """The directions that stay within the limits, at a cost made up from the multipliers."""

    def __init__(self, problem: Problem, solved: Allocation, multipliers: Multipliers) -> None:
        self.nominal, self.weights = problem.nominal, solved.weights
        form, count = self.nominal.form, 2 * len(solved.weights)
        dual, point = multipliers.dual[: len(form.constant)], self.nominal.point(solved.weights)
        reduced = np.zeros(len(point))
        reduced[:count] = multipliers.reduced_costs[:count]
        at_lower, at_upper = (
            form.boxed & (np.abs(point - end) < _AT_BOUND) for end in (form.lower, form.upper)
        )
        cost = reduced.clip(np.where(at_upper, -inf, 0), np.where(at_lower, inf, 0))
        self.program = program = LinearProgram()
        every = program.variables(
            len(cost), np.where(at_lower, 0, -inf), np.where(at_upper, 0, inf)
        )
        matrix = sparse.csr_array(form.matrix)
        is_tight = dual > _PRICED
        for limit, placed in self.nominal.placed.items():
            room = limit.room(solved.weights)[~np.isnan(limit.bounds)]
            if len(room) == placed.rows.stop - placed.rows.start:
                is_tight[placed.rows] |= room < _AT_BOUND
        self.row_of = np.full(len(dual), -1)
        for cone, span in spans(form.cones):
            rows = np.arange(span.start, span.stop)
            if cone.kind is Kind.ZERO:
                program.require(0.0, 0.0, (every, matrix[rows]))
            elif cone.kind is Kind.NONNEGATIVE and len(rows := rows[is_tight[rows]]):
                self.row_of[rows] = program.require(0.0, inf, (every, matrix[rows]))
                cost += dual[rows] @ matrix[rows]
            elif cone.kind is not Kind.NONNEGATIVE and np.abs(dual[rows]).max() > _PRICED:
                # A curved limit, by its tangent.
                size = float(np.abs(dual[rows]).max())
                tangent = (dual[rows] @ matrix[rows])[None]
                self.row_of[rows[0]] = program.require(0.0, inf, (every, tangent / size))[0]
                cost += tangent[0]
        if not problem.goal.aversion and problem.is_at_max_loss(solved.worst):
            # What the reduced costs hold beyond the nominal program's is the max loss's tangent.
            tangent = np.where(form.boxed, form.reduced_costs(dual) - reduced, 0.0)
            if np.abs(tangent).max() > _PRICED:
                program.require(0.0, inf, (every, tangent[None] / np.abs(tangent).max()))
                cost += tangent
        program.set_cost(every, cost)

    def cost_of_tightening(self, limit: Limit) -> float | None:
        """Where the limit cannot be tightened at all, this is the gain from loosening it."""
        if isinstance(limit.measure, EachBond):
            return self._cost_at(self._rows_on_bonds(limit), 1.0)
        placed = self.nominal.placed[limit]
        rows = self.row_of[placed.rows][self.row_of[placed.rows] >= 0]
        if (cost := self._cost_at(rows, 1.0)) is None and (cost := self._cost_at(rows, -1.0)):
            cost = -cost
        return None if cost is None else cost * placed.scale

    def _rows_on_bonds(self, limit: Limit) -> Ints:
        assert isinstance(limit.measure, EachBond)
        trading = self.nominal.trading
        bonds = limit.measure.rows.indices[limit.room(self.weights) < _AT_BOUND]
        inward: Floats = np.full(len(bonds), -float(limit.sign))
        terms = (trading.buy[bonds], inward), (trading.sell[bonds], -inward)
        return self.program.require(0.0, inf, *terms)

    def _cost_at(self, rows: Ints, room: float) -> float | None:
        if not len(rows):
            return None
        self.program.bound_rows(rows, room * _STEP, inf)
        found = self.program.solve()
        self.program.bound_rows(rows, 0.0, inf)
        return round(found.objective / _STEP, 10) if isinstance(found, Vertex) else None
