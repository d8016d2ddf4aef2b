"""Eight invented bonds as cells, with a pricing model in plain numpy and cvxpy to check against."""

import cvxpy as cp
import numpy as np
from scipy.stats import chi2

from xlbond.formulas import call

TIMES = np.arange(1.0, 21)
TENORS = {"2Y": 2, "5Y": 5, "10Y": 10, "20Y": 20}
FACTORS = [*TENORS, "AA", "BBB"]
TODAY = np.array([0.03, 0.033, 0.036, 0.037, 0.005, 0.015])
HEADER = ["ID", "Face", "Rating", "Issuer", "Score", "Benchmark", "Cost"]
BONDS = [
    ["A1", 2e6, "AA", "Alder", 70, 0.10, 0.0002],
    ["A4", 1e6, "AA", "Alder", 72, 0.15, 0.0004],
    ["B9", 3e6, "AA", "Birch", 55, 0.15, 0.0006],
    ["B20", 2e6, "AA", "Birch", 58, 0.10, 0.0015],
    ["C2", 0.0, "BBB", "Cedar", 30, 0.10, 0.0010],
    ["C6", 2e6, "BBB", "Cedar", 35, 0.15, 0.0020],
    ["D12", 1e6, "BBB", "Dogwood, Inc.", 90, 0.15, 0.0030],
    ["D18", 1e6, "BBB", "Dogwood, Inc.", 85, 0.10, 0.0040],
]
IDS = [bond[0] for bond in BONDS]
MATURITIES = np.array([int(bond[1:]) for bond in IDS])
COUPONS = np.array([2, 3, 4, 5, 6, 0, 5, 3])
FLOWS = COUPONS[:, None] * (MATURITIES[:, None] >= TIMES) + 100.0 * (MATURITIES[:, None] == TIMES)
IS_BBB = np.array([bond[2] == "BBB" for bond in BONDS])

_VOLATILITIES = np.array([0.012, 0.011, 0.010, 0.009, 0.003, 0.008])
_PLACES = np.array([0, 1, 2, 3, 12, 13])
SIGMA = 0.9 ** np.abs(_PLACES[:, None] - _PLACES) * np.outer(_VOLATILITIES, _VOLATILITIES)
ROOT = np.linalg.cholesky(SIGMA)
RADIUS = np.sqrt(chi2.ppf(0.99, 6))


def labelled(corner, rows, columns, values):
    values = np.asarray(values, float).tolist()
    return [[corner, *columns], *([label, *row] for label, row in zip(rows, values, strict=True))]


HOLDINGS = [HEADER, *BONDS]
CASHFLOWS = labelled("ID", IDS, TIMES.tolist(), FLOWS)
CURVE = labelled("Factor", FACTORS, ["Rate"], TODAY[:, None])
COVARIANCE = labelled("Factor", FACTORS, FACTORS, SIGMA)

# LOADINGS[i, t, f] is the move of bond i's rate at time t for a unit move of factor f.
LOADINGS = np.zeros((*FLOWS.shape, 6))
LOADINGS[:, :, :4] = np.array([np.interp(TIMES, [*TENORS.values()], e) for e in np.eye(4)]).T
LOADINGS[~IS_BBB, :, 4] = LOADINGS[IS_BBB, :, 5] = 1
PRESENT = FLOWS * np.exp(-TIMES * (LOADINGS @ TODAY))
PRICES = PRESENT.sum(axis=1)
VALUE = PRICES @ [bond[1] / 100 for bond in BONDS]
WEIGHTS = PRICES * [bond[1] / 100 for bond in BONDS] / VALUE
DURATIONS = np.einsum("it,t,itf->if", PRESENT, TIMES, LOADINGS) / PRICES[:, None]


def column(name):
    return np.array([bond[HEADER.index(name)] for bond in BONDS])


def bounds(low, high, factors=FACTORS):
    return [["Factor", "Min", "Max"], *([factor, low, high] for factor in factors)]


def ratios(move):
    return (PRESENT * np.exp(-TIMES * (LOADINGS @ move))).sum(axis=1) / PRICES


def direct_worst_change(constraints, linear=False):
    """The paper's own program, over the moves x that meet `constraints(x)`."""
    x = cp.Variable(6)
    shares = (WEIGHTS / PRICES)[:, None] * PRESENT
    paid = shares > 0
    exponents = -(TIMES[:, None] * LOADINGS)[paid] @ x + np.log(shares[paid])
    objective = -(WEIGHTS @ DURATIONS) @ x if linear else cp.log_sum_exp(exponents)
    return np.expm1(cp.Problem(cp.Minimize(objective), constraints(x)).solve(solver=cp.CLARABEL))


def direct_linear_optimum(objective, constraints=lambda w, loss: []):
    """The linearized construction on the 99% ellipsoid, whose worst log loss has a closed form."""
    w = cp.Variable(8, nonneg=True)
    loss = RADIUS * cp.norm(ROOT.T @ DURATIONS.T @ w)
    problem = cp.Problem(cp.Minimize(objective(w, loss)), [cp.sum(w) == 1, *constraints(w, loss)])
    return problem.solve(solver=cp.CLARABEL), w.value


def turnover(w):
    return cp.norm1(w - WEIGHTS) / 2


def worst(uncertainty=COVARIANCE, output=None, options=None, holdings=HOLDINGS):
    return call("RB_WORSTCASE", [holdings, CASHFLOWS, CURVE, uncertainty, output, options])


def build(goal, limits=None, output="summary", options=None, *, uncertainty=COVARIANCE, **other):
    """`limits` are rows without their header."""
    table = [["Measure", "Of", "Min", "Max"], *limits] if limits else None
    inputs = [other.get("holdings", HOLDINGS), CASHFLOWS, CURVE, uncertainty]
    return call("RB_CONSTRUCT", [*inputs, goal, table, output, options, other.get("covariance")])
