"""To and from cvxpy, through its public interface. Importing this module is slow."""

from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from xlbond.conic.cones import Cone, Kind, spans
from xlbond.conic.shape import ConicShape


def shape_from_cvxpy(
    size: int, unit: float, constrain: Callable[[Any], Sequence[Any]]
) -> ConicShape:
    """The points x, of about `unit` in size, that meet the cvxpy constraints `constrain(x)`."""
    scaled = cp.Variable(size)
    # Numbering the costs marks which of the solver's columns is which entry of x.
    marks = cp.Minimize(np.arange(1, size + 1) @ scaled)
    problem = cp.Problem(marks, list(constrain(unit * scaled)))
    if problem.is_mixed_integer():
        raise cp.DCPError("integer variables are not convex")
    data = problem.get_problem_data(cp.CLARABEL)[0]
    marked = np.flatnonzero(data["c"])
    places = np.rint(data["c"][marked]).astype(int) - 1, marked
    basis = sparse.csr_array((np.full(size, unit), places), shape=(size, len(data["c"])))
    dims = data["dims"]
    cones = [
        Cone(Kind.ZERO, dims.zero),
        Cone(Kind.NONNEGATIVE, dims.nonneg),
        *(Cone(Kind.SECOND_ORDER, length) for length in dims.soc),
        *(Cone(Kind.SEMIDEFINITE, order * (order + 1) // 2) for order in dims.psd),
        *[Cone(Kind.EXPONENTIAL, 3)] * dims.exp,
        *(Cone(Kind.POWER, 3, exponent) for exponent in dims.p3d),
    ]
    used = tuple(cone for cone in cones if cone.size)
    return ConicShape(np.zeros(size), basis, data["b"], sparse.coo_array(-data["A"]), used)


def cvxpy_constraints(cones: Sequence[Cone], rows: Any) -> list[Any]:
    """Constraints that keep a cvxpy vector in the cones."""
    return [_constraint(cone, rows[span]) for cone, span in spans(cones)]


def _constraint(cone: Cone, rows: Any) -> Any:
    match cone.kind:
        case Kind.ZERO:
            return rows == 0
        case Kind.NONNEGATIVE:
            return rows >= 0
        case Kind.SECOND_ORDER:
            return cp.norm(rows[1:]) <= rows[0] if cone.size > 1 else rows >= 0
        case Kind.SEMIDEFINITE:
            place = np.zeros((cone.order, cone.order), int)
            place[np.tril_indices(cone.order)] = np.arange(cone.size)
            scale = np.where(np.eye(cone.order), 1, np.sqrt(0.5))
            square = cp.reshape(rows[np.maximum(place, place.T).ravel()], place.shape, order="C")
            return cp.multiply(scale, square) >> 0
        case Kind.EXPONENTIAL:
            return cp.ExpCone(rows[0], rows[1], rows[2])
        case Kind.POWER:
            return cp.PowCone3D(rows[0], rows[1], rows[2], cone.exponent)
