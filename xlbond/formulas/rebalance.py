"""RB_REBALANCE: one goal reached in three ways, side by side."""

from typing import Annotated, Any

from xlbond.formulas import solving
from xlbond.formulas.cache import cached, call_key
from xlbond.formulas.comparing import compare_ways
from xlbond.formulas.declare import formula
from xlbond.formulas.robust import (
    Cashflows,
    Curve,
    Holdings,
    Limits,
    Options,
    RiskCovariance,
    Uncertainty,
)
from xlbond.formulas.solving import AgainstArgument
from xlbond.reports.construction.ways import Ways
from xlbond.tables.cells import Grid


@formula(
    example='=RB_REBALANCE(Holdings, , Curve, Covariance, "max loss=10%; cost=1", Limits)',
    solves=True,
    same_problem=("output", "way", "goal"),
)
def rb_rebalance(
    holdings: Holdings,
    cashflows: Cashflows,
    curve: Curve,
    uncertainty: Uncertainty,
    goal: Annotated[Grid, 'As for RB_CONSTRUCT, such as "max loss=10%; cost=1".'],
    limits: Limits = None,
    output: Annotated[
        Grid | None, "ways (the default), or any output of RB_CONSTRUCT for the way that is listed."
    ] = None,
    options: Options = None,
    covariance: RiskCovariance = None,
    against: AgainstArgument = None,
    scenarios: Annotated[
        Grid | None, "Scenarios such as RB_CRISES(), to show each way's loss in the worst of them."
    ] = None,
    way: Annotated[
        Grid | None,
        "The way to list: bonds held, governments or swaps. Blank takes the one that best meets "
        "the goal.",
    ] = None,
) -> Grid:
    """Three ways to one goal: within the bonds held, with government bonds, and with swaps."""
    inputs = holdings, cashflows, curve, uncertainty, options, covariance, against
    return _compared(inputs, goal, limits, scenarios).report(way).output(output)


@cached
def _compared(
    inputs: tuple[Any, ...], goal: Grid, limits: Grid | None, scenarios: Grid | None
) -> Ways:
    """Keyed on everything but the output and the way, so that a change of either is free."""
    key, _ = call_key(inputs, limits, scenarios)
    return compare_ways(solving.read_inputs(*inputs), goal, limits, scenarios, key)
