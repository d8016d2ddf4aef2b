"""The main formulas from Python. Options are keywords, with `_` for a space.

The first three tables are positional, since `curve` is also an option.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from xlbond.api.frames import Table, pairs_to_cells, required_cells, to_cells
from xlbond.api.results import Construction, Frontier, Rebalancing, Result
from xlbond.formulas import constructing, solving
from xlbond.formulas.comparing import compare_ways
from xlbond.tables.cells import Grid
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.uncertainty.from_block import Uncertainty

GoalLike = float | str | Mapping[str, Any]


def worst_case(
    holdings: Table,
    cashflows: Table,
    curve: Table,
    /,
    uncertainty: Table,
    *,
    against: Table = None,
    **options: Any,
) -> Result:
    """The move in the set that hurts the portfolio most."""
    inputs = _read_inputs(holdings, cashflows, curve, uncertainty, options, against)
    return Result(solving.worst_case_report(inputs))


def construct(
    holdings: Table,
    cashflows: Table,
    curve: Table,
    /,
    uncertainty: Table,
    goal: GoalLike,
    limits: Table = None,
    *,
    covariance: Table = None,
    terms: Iterable[Callable[[Any], Any]] = (),
    against: Table = None,
    constraints: Iterable[Callable[[Any], Any]] = (),
    **options: Any,
) -> Construction:
    """The portfolio that best withstands its worst case.

    Each of `terms` takes the cvxpy vector of weights, in the order of the result's `weights`, and
    returns a convex expression to add to the objective. Each of `constraints` takes the same
    vector, and returns a convex cvxpy constraint or a list of them.
    """
    inputs = _read_inputs(holdings, cashflows, curve, uncertainty, options, against, covariance)
    rows = to_cells(limits, "Measure")
    own = list(terms), list(constraints)
    aim = required_cells("goal", _goal_text(goal))
    return Construction(constructing.construction_report(inputs, aim, rows, *own))


def rebalance(
    holdings: Table,
    cashflows: Table,
    curve: Table,
    /,
    uncertainty: Table,
    goal: GoalLike,
    limits: Table = None,
    *,
    covariance: Table = None,
    against: Table = None,
    scenarios: Table = None,
    way: str = "best",
    **options: Any,
) -> Rebalancing:
    """Three ways to one goal: within the bonds held, with government bonds, and with swaps."""
    inputs = _read_inputs(holdings, cashflows, curve, uncertainty, options, against, covariance)
    aim, rows = required_cells("goal", _goal_text(goal)), to_cells(limits, "Measure")
    ways = compare_ways(inputs, aim, rows, to_cells(scenarios, "Scenario"))
    return Rebalancing(ways.report([[way]]))


def frontier(
    holdings: Table,
    cashflows: Table,
    curve: Table,
    /,
    uncertainty: Table,
    goals: Iterable[GoalLike] | pd.DataFrame,
    limits: Table = None,
    *,
    covariance: Table = None,
    against: Table = None,
    constraints: Iterable[Callable[[Any], Any]] = (),
    **options: Any,
) -> Frontier:
    """A construction for each goal."""
    inputs = _read_inputs(holdings, cashflows, curve, uncertainty, options, against, covariance)
    if not isinstance(goals, pd.DataFrame | str):
        goals = [_goal_text(goal) for goal in goals]
    cells = required_cells("goals", goals)
    rows = to_cells(limits, "Measure")
    return Frontier(constructing.frontier_report(inputs, cells, rows, list(constraints)))


def reverse(
    holdings: Table,
    cashflows: Table,
    curve: Table,
    /,
    uncertainty: Table,
    loss: float,
    *,
    against: Table = None,
    **options: Any,
) -> Result:
    """The smallest scaling of the set that loses this share of today's value."""
    inputs = _read_inputs(holdings, cashflows, curve, uncertainty, options, against)
    return Result(solving.reverse_report(inputs, required_cells("loss", loss)))


def portfolio_cells(
    holdings: Table, cashflows: Table, curve: Table
) -> tuple[Grid, Grid | None, Grid]:
    """The three arguments that describe a portfolio, as cells."""
    return (
        required_cells("holdings", holdings, "ID", "Weight"),
        to_cells(cashflows, "ID"),
        required_cells("curve", curve, "Factor", "Rate"),
    )


def against_cells(against: Table) -> Grid | None:
    """The other side as cells. A Series or a mapping holds liabilities by time or by date."""
    if isinstance(against, Mapping) and not any(map(pd.api.types.is_list_like, against.values())):
        against = pd.Series(against)
    if isinstance(against, pd.Series):
        name = str(against.index.name or ("Date" if against.index.dtype.kind in "MO" else "Time"))
        return to_cells(against.rename_axis(name).rename("Amount").reset_index())
    is_dated = isinstance(against, pd.DataFrame) and against.index.dtype.kind == "M"
    return to_cells(against, "Date" if is_dated else "ID")


def _read_inputs(
    holdings: Table,
    cashflows: Table,
    curve: Table,
    uncertainty: Table,
    options: Mapping[str, Any],
    against: Table,
    covariance: Table = None,
) -> Inputs:
    if not isinstance(uncertainty, Uncertainty):
        uncertainty = required_cells("uncertainty", uncertainty)
    portfolio = portfolio_cells(holdings, cashflows, curve)
    optional = pairs_to_cells(options), to_cells(covariance), against_cells(against)
    return solving.read_inputs(*portfolio, uncertainty, *optional)


def _goal_text(goal: GoalLike) -> float | str:
    if not isinstance(goal, Mapping):
        return goal
    pairs = pairs_to_cells(goal) or []
    return "; ".join(f"{key}={'' if value is None else value}" for key, value in pairs)
