"""Tidying the master's weights: gathering a blend into few trades, and rounding dust away."""

import numpy as np

from xlbond.arrays import TINY, Floats
from xlbond.solve.program.problem import Problem

# With more rows than this to keep, the pivots cost more than they save.
_MOST_ROWS = 200
# Combinations of the rows that are this much smaller than the largest are not kept.
_RANK_TOLERANCE = 1e-9
_LEAST_PIVOT = 1e-7


def without_dust(problem: Problem, weights: Floats, dust: float) -> Floats:
    """The weights without dust. The bond that is furthest from its bounds makes up for it."""
    trading = problem.nominal.trading
    swept = trading.snapped(weights, dust)
    inside = np.minimum(swept - trading.lower, trading.upper - swept)
    inside = np.minimum(inside, np.abs(swept - trading.current))
    if abs(amount := float((weights - swept).sum())) < inside.max():
        swept[inside.argmax()] += amount
    return swept


def thinned(problem: Problem, weights: Floats, returns: Floats) -> Floats:
    """Weights with the same costs, limits and returns, where few trades stop short of a bound."""
    trading, form = problem.nominal.trading, problem.nominal.form
    trades = weights - trading.current
    columns, signs = np.where(trades > 0, trading.buy, trading.sell), np.sign(trades)
    sizes, lower, upper = np.abs(trades), form.lower[columns], form.upper[columns]
    inside = np.flatnonzero((sizes > lower) & (sizes < upper))
    count = len(form.constant) + len(returns) + 1
    if count > _MOST_ROWS or len(inside) < 2 * count:
        return weights
    nominal = form.by_columns[:, columns[inside]].toarray()
    rows = np.vstack([nominal, form.cost[columns[inside]], returns[:, inside] * signs[inside]])
    sizes[inside] = _to_vertex(rows, sizes[inside], lower[inside], upper[inside])
    return np.asarray(trading.current + signs * sizes, float).clip(trading.lower, trading.upper)


def _to_vertex(rows: Floats, point: Floats, lower: Floats, upper: Floats) -> Floats:
    """A point with the same rows @ point, and at most one entry inside its bounds for each row.

    The entries move to their nearer bounds, in batches, while those of a basis make up for them. If
    one entry alone takes one of the basis to a bound, the two change places, as in the simplex
    method.
    """
    from scipy.linalg import qr

    rows = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + TINY)
    _, strengths, rows = np.linalg.svd(rows, full_matrices=False)
    rows = rows[strengths > _RANK_TOLERANCE * strengths[0]]
    point, room = point.copy(), np.minimum(point - lower, upper - point)
    basis = qr(rows * np.sqrt(room), mode="r", pivoting=True)[1][: len(rows)]
    tableau = np.linalg.solve(rows[:, basis], rows).T.copy()
    room[basis] = np.inf
    waiting, batch = np.argsort(room, kind="stable")[: -len(basis)], 1
    ends = np.where(2 * point < lower + upper, lower, upper)
    inverse = np.eye(len(basis))
    while waiting.size:
        entries = waiting[:batch]
        steps = inverse @ ((point[entries] - ends[entries]) @ tableau[entries])
        limits = np.where(steps > 0, upper[basis], lower[basis])
        needs = np.abs(steps) / (np.abs(limits - point[basis]) + TINY)
        if batch == 1:
            column = inverse @ tableau[entries[0]]
            needs *= np.abs(column) > _LEAST_PIVOT
        if needs[first := int(needs.argmax())] <= 1:
            point[basis] += steps
            point[entries] = ends[entries]
            waiting, batch = waiting[batch:], 2 * batch
        elif batch > 1:
            batch = max(batch // 4, 1)
        else:
            point[basis] += steps / needs[first]
            point[entries] += (ends[entries] - point[entries]) / needs[first]
            point[basis[first]], basis[first] = limits[first], entries[0]
            pivot = inverse[first] / column[first]
            inverse -= np.outer(column, pivot)
            inverse[first], waiting = pivot, waiting[1:]
    return point
