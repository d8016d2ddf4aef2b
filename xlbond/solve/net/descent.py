"""Local search: from a move in the set, downhill to a move that no nearby one is worse than."""

from typing import Protocol

import numpy as np

from xlbond.arrays import EPSILON, Floats
from xlbond.sets.base import UncertaintySet
from xlbond.sets.ellipsoid import Ellipsoid
from xlbond.solve.status import SolverOptions
from xlbond.solve.worst_case import newton_target

_MOST_SHORTENINGS = 12
_NEGLIGIBLE = 1e-8


class Smooth(Protocol):
    """A function of the move, with derivatives almost everywhere."""

    def value(self, move: Floats) -> float:
        """The function's value."""

    def expand(self, move: Floats) -> tuple[float, Floats, Floats | None]:
        """The value, the gradient and, if it is known, the Hessian."""


def descend(
    objective: Smooth,
    uncertainty: UncertaintySet,
    move: Floats,
    settings: SolverOptions,
    accuracy: float,
    most_steps: int,
) -> tuple[float, Floats]:
    """The value and the move at which a step gains less than the accuracy.

    It heads for the linearization's minimiser while that is cheap and closes in. Otherwise it
    takes Newton steps over the set, with the convex part of the Hessian.
    """
    is_jumping = uncertainty.closed_form
    for _ in range(most_steps):
        value, gradient, hessian = objective.expand(move)
        target = None
        if not np.isfinite(gradient).all():
            break
        if hessian is not None and isinstance(uncertainty, Ellipsoid):
            # Its whole quadratic model is easy to minimise, and often leads straight there.
            target = _least_on_ellipsoid(uncertainty, move, gradient, hessian, is_convexified=False)
            if (lower := objective.value(target)) < value - accuracy:
                move, value = target, lower
                continue
            target = _least_on_ellipsoid(uncertainty, move, gradient, hessian, is_convexified=True)
        elif hessian is not None and not is_jumping:
            model = _convex_model(uncertainty.shape.sizes, gradient, hessian)
            target = newton_target(uncertainty, move, *model, settings)
        step = (uncertainty.extreme(gradient).move if target is None else target) - move
        fall, bend = -float(gradient @ step), 0.0 if hessian is None else step @ hessian @ step
        if fall < accuracy or settings.out_of_time:
            break
        is_jumping = is_jumping and bool(bend < 0.5 * fall)
        found = _line_search(objective, move, value, step * fall / max(bend, fall))
        gain, (value, move) = value - found[0], found
        if not gain > (0.0 if target is None else accuracy / 10):
            break
    return value, move


def _line_search(
    objective: Smooth, move: Floats, value: float, step: Floats
) -> tuple[float, Floats]:
    """The value and the move after the longest of ever shorter steps that gains, if any."""
    for _ in range(_MOST_SHORTENINGS):
        if (lower := objective.value(move + step)) < value:
            return lower, move + step
        step = step / 3
    return value, move


def _least_on_ellipsoid(
    ellipsoid: Ellipsoid, move: Floats, gradient: Floats, hessian: Floats, is_convexified: bool
) -> Floats:
    """The move in the ellipsoid that minimises the quadratic model: a trust-region problem."""
    root = ellipsoid.radius * ellipsoid.root
    if not root.any():
        return move
    bends, axes = np.linalg.eigh(root.T @ hessian @ root)
    axes = root @ axes
    here = np.linalg.lstsq(axes, move - ellipsoid.centre)[0]
    bends = bends.clip(0) if is_convexified else bends
    slopes = gradient @ axes - bends * here
    # Newton's method on 1/‖point‖ raises the ball's multiplier to its root without passing it.
    price = max(0.0, float((np.abs(slopes) - bends).max())) + EPSILON / 1000
    for _ in range(20):
        point = -slopes / (bends + price)
        if (length := float(np.linalg.norm(point))) < 1 + EPSILON:
            break
        price += (length - 1) * length**2 / float(point @ (point / (bends + price)))
    return np.asarray(ellipsoid.centre + axes @ point / max(length, 1.0))


def _convex_model(sizes: Floats, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats]:
    """The gradient and a root of the Hessian's convex part, scaled for moves of these sizes."""
    sizes = np.maximum(sizes, _NEGLIGIBLE)
    values, vectors = np.linalg.eigh(hessian * np.outer(sizes, sizes))
    unit = max(float(np.abs(gradient * sizes).max()), values[-1]) or 1.0
    kept = values > _NEGLIGIBLE * unit
    return gradient / unit, (vectors[:, kept] * np.sqrt(values[kept] / unit)).T / sizes
