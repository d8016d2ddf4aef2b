"""The paper's programs for a random case, written straight in cvxpy and DSP. None if they fail."""

import warnings

import cvxpy as cp
import numpy as np

from xlbond.solve.paper.dsp_adapter import dsp


def _flow_terms(case, move):
    """Each payment's share of its bond's price, and the change in its log discount factor."""
    still, flows = np.zeros(len(case.factors)), case.portfolio.flows
    shares = case.flow_values(still) / case.prices(still)[flows.bond]
    return shares, cp.multiply(-flows.time, case.loadings @ move)


def _solved(problem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            problem.solve(solver=cp.CLARABEL)
        except (cp.SolverError, AssertionError):
            return None
    return problem.value if problem.status == cp.OPTIMAL else None


def direct_worst_log_change(case):
    move = cp.Variable(len(case.factors))
    shares, exponents = _flow_terms(case, move)
    amounts = shares * case.portfolio.weights[case.portfolio.flows.bond]
    held = np.flatnonzero(amounts)
    objective = cp.log_sum_exp(exponents[held] + np.log(amounts[held]))
    return _solved(cp.Problem(cp.Minimize(objective), case.constraints(move)))


def saddle_objective(case, aversion):
    current, bonds = case.portfolio.weights, case.portfolio.flows.bond
    move, weights = cp.Variable(len(case.factors)), cp.Variable(len(current), nonneg=True)
    shares, exponents = _flow_terms(case, move)
    change = dsp.weighted_log_sum_exp(exponents, cp.multiply(shares, weights[bonds]))
    objective = dsp.MinimizeMaximize(cp.norm1(weights - current) / 2 - aversion * change)
    constraints = [cp.sum(weights) == 1, *case.constraints(move)]
    return _solved(dsp.SaddlePointProblem(objective, constraints))


def nearest_points(case, targets):
    """The point of the set nearest to each target."""
    move, target = cp.Variable(len(case.factors)), cp.Parameter(len(case.factors))
    problem = cp.Problem(cp.Minimize(100 * cp.norm(move - target)), case.constraints(move))
    for target.value in targets:
        if _solved(problem) is not None:
            yield move.value
