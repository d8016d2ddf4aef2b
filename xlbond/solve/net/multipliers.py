"""The best Lagrangian bound on a quadratic under quadratic conditions.

With y = (ζ, 1), each condition is yᵀAy ≤ 0. For multipliers θ, the least value of
yᵀ(Q + Σθ·A)y over all ζ is a lower bound, and has a closed form. The best θ solves a small
semidefinite program. This primal-dual interior-point method keeps θ feasible, so every step
proves a bound by itself, and it stops as soon as the bound is as good as is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import scipy  # Its submodules load on first use.

from xlbond.arrays import EPSILON, Floats

_MOST_STEPS = 40
_TO_THE_EDGE, _TRUST = 0.95, 6.0
# Stop once the most that the bound could still gain is this share of what it lacks.
_GOOD_ENOUGH = 0.25
# How far inside the cone the steps start, and the prices' first distance from the edge.
_INSIDE, _FIRST_GAP = 0.3, 0.05
_LEAST_CENTRING = _LEAST_MULTIPLIER = 0.01
START = 0.1  # About where a multiplier starts.
ROUNDING = 1e-14  # The relative error charged to a bound.


@dataclass(frozen=True, eq=False)
class Conditions:
    """Matrices whose multipliers θ must meet constant + rows @ θ ≥ 0, strictly so at `start`.

    The first matrix must be that of ‖ζ‖² ≤ a number, with a multiplier that may grow freely.
    Each of `blocks` has a matrix for each of the last multipliers, whose sum must be positive too.
    """

    matrices: Floats
    rows: Floats
    constant: Floats
    start: Floats
    blocks: tuple[Floats, ...] = ()


@dataclass(frozen=True, eq=False)
class Certificate:
    """Multipliers, their Lagrangian as a matrix, and what the relaxed problem would do.

    `moments` estimates yyᵀ at the relaxed optimum. The rest are the duals of rows and blocks.
    """

    multipliers: Floats
    lagrangian: Floats
    moments: Floats
    prices: Floats
    block_moments: list[Floats]


def joined(parts: Sequence[Conditions]) -> Conditions:
    """All the conditions together. Only the last may have blocks."""
    if len(parts) == 1:
        return parts[0]
    ends = np.cumsum([part.rows.shape for part in parts], axis=0)
    rows = np.zeros(ends[-1])
    for part, (bottom, right) in zip(parts, ends.tolist(), strict=True):
        rows[bottom - len(part.rows) : bottom, right - len(part.start) : right] = part.rows
    return Conditions(
        np.concatenate([part.matrices for part in parts]),
        rows,
        np.concatenate([part.constant for part in parts]),
        np.concatenate([part.start for part in parts]),
        parts[-1].blocks,
    )


def least_value(lagrangian: Floats) -> tuple[float, Floats, Floats]:
    """The least yᵀLy, the ζ that attains it, and a root R with ζ + Rv worth ‖v‖² more."""
    inverse = _inverse_root(lagrangian[:-1, :-1])
    if inverse is None or not np.isfinite(lagrangian).all():
        return -inf, np.zeros(len(lagrangian) - 1), np.zeros((0, 0))
    pull = inverse @ lagrangian[:-1, -1]
    rounding = ROUNDING * (float(np.abs(lagrangian).sum()) + float(pull @ pull))
    return float(lagrangian[-1, -1] - pull @ pull) - rounding, -pull @ inverse, inverse.T


def best_certificate(quadratic: Floats, conditions: Conditions) -> Certificate:
    """Raise the bound until it passes 0, or can hardly rise. Matrices should be of size about 1."""
    count, corner = len(conditions.start), np.zeros((1, *quadratic.shape))
    corner[0, -1, -1] = -1.0
    # The last multiplier is the bound itself.
    main = _Block(quadratic, np.concatenate([conditions.matrices, corner]), slice(None))
    blocks = [
        main,
        *(_Block(0.0, each, slice(count - len(each), count)) for each in conditions.blocks),
    ]
    rows = np.column_stack([conditions.rows, np.zeros(len(conditions.rows))])
    constant, goal = conditions.constant, np.eye(count + 1)[-1]
    proven = theta = _start(quadratic, main.matrices, np.append(conditions.start, 0.0))
    prices = min(_FIRST_GAP, _INSIDE / len(rows)) / (constant + rows @ theta)
    for _ in range(_MOST_STEPS):
        room = constant + rows @ theta
        if room.min() <= 0 or not all(block.factor(theta) for block in blocks):
            break
        proven, bound = theta, theta[-1] + 1 / main.inverse[-1, -1]
        gap = sum(float(np.vdot(each.moments, each.slack)) for each in blocks) + prices @ room
        missed = goal + prices @ rows + sum(each.pushed(each.moments, count) for each in blocks)
        doubt = gap + np.abs(missed) @ (np.abs(theta) + _LEAST_MULTIPLIER)
        if bound > 0 or doubt < max(-_GOOD_ENOUGH * bound, 10 * EPSILON):
            break
        if (stepped := _step(blocks, rows, room, prices, gap)) is None:
            break
        theta, prices = theta + stepped[0], prices + stepped[1]
    lagrangian = quadratic + np.tensordot(proven[:-1], conditions.matrices, 1)
    moments, *others = (each.moments for each in blocks)
    return Certificate(proven[:-1], lagrangian, moments / moments[-1, -1], prices, others)


class _Block:
    """A matrix `slack` = base + Σθ·matrices over its `own` multipliers, and its dual `moments`."""

    def __init__(self, base: Floats | float, matrices: Floats, own: slice) -> None:
        self.base, self.matrices, self.own = base, matrices, own
        self.flat, self.size = matrices.reshape(len(matrices), -1), matrices.shape[1]
        self.moments: Floats = np.diag(np.append(np.full(self.size - 1, _INSIDE), 1.0))

    def times(self, theta: Floats) -> Floats:
        return np.asarray(theta[self.own] @ self.flat).reshape(self.size, self.size)

    def pushed(self, matrix: Floats, count: int) -> Floats:
        products = np.zeros(count + 1)
        products[self.own] = self.flat @ matrix.ravel()
        return products

    def factor(self, theta: Floats) -> bool:
        """Take the state at θ. False unless both matrices are positive definite."""
        self.slack = self.base + self.times(theta)
        root, moments_root = _inverse_root(self.slack), _inverse_root(self.moments)
        if root is None or moments_root is None:
            return False
        self.root, self.moments_root, self.inverse = root, moments_root, root.T @ root
        return True

    def direction(self, step: Floats, pull: Floats) -> tuple[Floats, Floats]:
        """The changes in the slack and in the moments, in the direction of Helmberg and others."""
        d_slack = self.times(step)
        d_moments = pull - self.moments - self.moments @ d_slack @ self.inverse
        return d_slack, (d_moments + d_moments.T) / 2


def _step(
    blocks: list[_Block], rows: Floats, room: Floats, prices: Floats, gap: float
) -> tuple[Floats, Floats] | None:
    """Mehrotra's predictor and corrector. It moves the moments, and gives the other changes."""
    count, schur = rows.shape[1] - 1, (rows.T * (prices / room)) @ rows
    for each in blocks:
        scaled = (each.moments @ each.matrices @ each.inverse).reshape(len(each.flat), -1)
        schur[each.own, each.own] += each.flat @ scaled.T
    schur.flat[:: len(schur) + 1] *= 1 + 10 * ROUNDING
    factor, failed = scipy.linalg.lapack.dpotrf(schur, lower=1)
    if failed:
        return None
    pulls, push = [0 * each.slack for each in blocks], np.zeros(len(room))
    for is_predictor in (True, False):
        right = push @ rows + sum(b.pushed(p, count) for b, p in zip(blocks, pulls, strict=True))
        right[-1] += 1
        step = scipy.linalg.lapack.dpotrs(factor, right, lower=1)[0]
        moves = [(b, *b.direction(step, p)) for b, p in zip(blocks, pulls, strict=True)]
        d_room = rows @ step
        d_prices = push - prices - prices * d_room / room
        length = _longest([(b.root, d) for b, d, _ in moves], d_room / room)
        other = _longest([(b.moments_root, d) for b, _, d in moves], d_prices / prices)
        if is_predictor:
            after = sum(np.vdot(b.moments + other * m, b.slack + length * s) for b, s, m in moves)
            after += (prices + other * d_prices) @ (room + length * d_room)
            order = len(room) + sum(each.size for each in blocks)
            centre = max((after / gap) ** 2, _LEAST_CENTRING) * gap / order
            # After a short predictor, its whole second-order term would throw the corrector off.
            trust = min(1.0, _TRUST * length * other)
            pulls = [centre * b.inverse - trust * m @ s @ b.inverse for b, s, m in moves]
            push = (centre - trust * d_prices * d_room) / room
    for block, _, d_moments in moves:
        block.moments = block.moments + other * d_moments
    return length * step, other * d_prices


def _start(base: Floats, matrices: Floats, theta: Floats) -> Floats:
    """Raise the first multiplier, and lower the bound, until the Lagrangian is well inside."""
    curved = (base + np.tensordot(theta, matrices, 1))[:-1, :-1]
    theta[0] += max(_INSIDE - np.linalg.eigvalsh(curved)[0], 0.0) / matrices[0, -2, -2]
    theta[-1] = least_value(base + np.tensordot(theta, matrices, 1))[0] - _INSIDE
    return theta


def _inverse_root(matrix: Floats) -> Floats | None:
    """The inverse of the Cholesky factor; None unless the matrix is positive definite."""
    factor, failed = scipy.linalg.lapack.dpotrf(matrix, lower=1)
    return (
        None
        if failed or np.isnan(factor[-1, -1])
        else scipy.linalg.lapack.dtrtri(factor, lower=1)[0]
    )


def _longest(steps: list[tuple[Floats, Floats]], relative: Floats) -> float:
    """The share of a step, at most 1, that keeps some matrices and numbers positive.

    Each matrix is given by its inverse root and its step.
    """
    values = (scipy.linalg.lapack.dsyev(root @ step @ root.T, 0)[0][0] for root, step in steps)
    least = min(relative.min(), *values)
    return 1.0 if least > -_TO_THE_EDGE else float(-_TO_THE_EDGE / least)
