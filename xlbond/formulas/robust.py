"""The worst case of a portfolio, the portfolio that best withstands it, and their relatives."""

from collections.abc import Callable
from typing import Annotated, Any

from xlbond.formulas import constructing, solving
from xlbond.formulas.cache import cached
from xlbond.formulas.declare import formula
from xlbond.formulas.solving import AgainstArgument
from xlbond.reports.frontier import FrontierReport
from xlbond.reports.robust import MoveReport
from xlbond.tables.cells import Grid

Holdings = Annotated[
    Grid,
    "ID and a size: Face, Quantity, Market Value or Weight. Optional: Price or Spread, Group or "
    "Rating, Curve, Benchmark, Cost, Min, Max.",
]
Cashflows = Annotated[
    Grid | None,
    "ID and a column for each time; or ID, Time and Amount; or ID, Coupon and Maturity. Leave "
    "blank if the holdings have the terms.",
]
Curve = Annotated[Grid, "Today's market: Factor and Rate, for tenors and for spread groups."]
Uncertainty = Annotated[Grid, "A covariance labelled by factor, or what a set formula returns."]
Limits = Annotated[Grid | None, "Measure, Of, Min and Max, as in Weight, Rating=BBB, , 20%."]
Options = Annotated[Grid | None, 'Two columns, or text such as "method=linear; confidence=95%".']
RiskCovariance = Annotated[
    Grid | None, "For risk, tracking and volatility: a covariance, if not the set's own."
]
_MOVE_OUTPUTS = "curve, spreads, bonds, factors, by <column>, or one summary label"
_Report = MoveReport | FrontierReport


@cached
def _solved(report: Callable[..., _Report], inputs: tuple[Any, ...], *more: Grid | None) -> _Report:
    """Keyed on everything but the output, so that each further output is free."""
    return report(solving.read_inputs(*inputs), *more)


@formula(
    example='=RB_WORSTCASE(Holdings, , Curve, RB_ELLIPSOID(Covariance, 95%), "curve")', solves=True
)
def rb_worstcase(
    holdings: Holdings,
    cashflows: Cashflows,
    curve: Curve,
    uncertainty: Uncertainty,
    output: Annotated[Grid | None, f"summary (the default), {_MOVE_OUTPUTS}."] = None,
    options: Options = None,
    against: AgainstArgument = None,
) -> Grid:
    """The yield curve and spreads, within a set, that hurt a portfolio most."""
    inputs = holdings, cashflows, curve, uncertainty, options, None, against
    return _solved(solving.worst_case_report, inputs).output(output)


@formula(
    example='=RB_CONSTRUCT(Holdings, , Curve, Covariance, "max loss=10%", Limits)', solves=True
)
def rb_construct(
    holdings: Holdings,
    cashflows: Cashflows,
    curve: Curve,
    uncertainty: Uncertainty,
    goal: Annotated[
        Grid,
        'A number is lambda, against turnover. Or keys, as in "max loss=10%; yield=1": lambda, '
        "max loss, turnover, tracking, risk, cost, yield.",
    ],
    limits: Limits = None,
    output: Annotated[
        Grid | None,
        f"weights (the default), summary, trades, limits, breaches, candidates, {_MOVE_OUTPUTS}.",
    ] = None,
    options: Options = None,
    covariance: RiskCovariance = None,
    against: AgainstArgument = None,
) -> Grid:
    """The portfolio that best withstands its worst case, within your limits."""
    inputs = holdings, cashflows, curve, uncertainty, options, covariance, against
    return _solved(constructing.construction_report, inputs, goal, limits).output(output)


@formula(example="=RB_FRONTIER(Holdings, , Curve, Covariance, Lambdas)", solves=True)
def rb_frontier(
    holdings: Holdings,
    cashflows: Cashflows,
    curve: Curve,
    uncertainty: Uncertainty,
    goals: Annotated[
        Grid,
        'Numbers, each a lambda; or texts such as "max loss=10%"; or columns headed by goal keys, '
        "such as Max loss.",
    ],
    limits: Limits = None,
    output: Annotated[Grid | None, "frontier (the default), weights or summary."] = None,
    options: Options = None,
    covariance: RiskCovariance = None,
    against: AgainstArgument = None,
) -> Grid:
    """A construction for each goal: what each step of safety costs."""
    inputs = holdings, cashflows, curve, uncertainty, options, covariance, against
    return _solved(constructing.frontier_report, inputs, goals, limits).output(output)


@formula(example="=RB_REVERSE(Holdings, , Curve, Covariance, 10%)", solves=True)
def rb_reverse(
    holdings: Holdings,
    cashflows: Cashflows,
    curve: Curve,
    uncertainty: Uncertainty,
    loss: Annotated[Grid, "The loss to reach, as a share of today's value, such as 10%."],
    output: Annotated[Grid | None, f"summary (the default), {_MOVE_OUTPUTS}."] = None,
    options: Options = None,
    against: AgainstArgument = None,
) -> Grid:
    """The most plausible move that loses a given share, and how far the set must be scaled."""
    inputs = holdings, cashflows, curve, uncertainty, options, None, against
    return _solved(solving.reverse_report, inputs, loss).output(output)
