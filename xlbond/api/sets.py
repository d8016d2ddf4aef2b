"""Uncertainty sets from Python. Each function mirrors the set formula of the same name."""

from collections.abc import Callable, Sequence
from typing import Any

from xlbond.api.frames import Table, required_cells, to_cells
from xlbond.errors import InputError
from xlbond.market.factors import Factor
from xlbond.sets.expression import ExpressionSet
from xlbond.tables.uncertainty import to_block
from xlbond.tables.uncertainty.blocks import NO_TABLE, Block
from xlbond.tables.uncertainty.from_block import Uncertainty, from_block


def ellipsoid(
    covariance: Table,
    confidence: float | None = None,
    centre: Table = None,
    radius: float | None = None,
) -> Uncertainty:
    """A confidence ellipsoid (99% by default), or one of `radius` standard deviations."""
    matrix, middle = required_cells("covariance", covariance), to_cells(centre, "Factor", "Move")
    block = to_block.ellipsoid_block(matrix, to_cells(confidence), middle, to_cells(radius))
    return from_block("covariance", block)


def box(bounds: Table) -> Uncertainty:
    """Columns Min and Max, by factor."""
    return from_block("bounds", to_block.box_block(required_cells("bounds", bounds)))


def scenarios(scenarios: Table, confidence: float | None = None) -> Uncertainty:
    """The convex hull of the rows, with a column for each factor; or their tail at a confidence."""
    cells = required_cells("scenarios", scenarios, "Scenario")
    return from_block("scenarios", to_block.scenarios_block(cells, to_cells(confidence)))


def factors(loadings: Table, drivers: Table, specific: Table = None) -> Uncertainty:
    """loadings @ f + v, with f in the set `drivers` and ‖v / specific‖ ≤ 1."""
    sizes = to_cells(specific, "Factor", "Size")
    block = to_block.factors_block(required_cells("loadings", loadings), (), sizes)
    return from_block("loadings", block, [_any_set("drivers", drivers)])


def perturb(bounds: Table, kappa: float | None = None, omega: float | None = None) -> Uncertainty:
    """A box with Σδ² ≤ kappa and Σ(δₖ₊₁ − δₖ)² ≤ omega over its tenors, or else its spreads."""
    cells = required_cells("bounds", bounds)
    block = to_block.perturbation_block(cells, to_cells(kappa), to_cells(omega))
    return from_block("bounds", block)


def linear(rows: Table, on: str = "moves") -> Uncertainty:
    """Min ≤ coefficients·x ≤ Max for each row, on `moves` or on `levels`."""
    block = to_block.linear_block(required_cells("rows", rows, "Name"), to_cells(on))
    return from_block("rows", block)


def shape(rule: str, items: float | Sequence[str] | None = None) -> Uncertainty:
    """A rule on levels: `increasing`, `concave`, `floor` or `ordered`."""
    return from_block("items", to_block.shape_block([[rule]], to_cells(items)))


def intersect(first: Table, *others: Table) -> Uncertainty:
    """The moves in all the sets at once."""
    sets = [_any_set(f"set{number}", each) for number, each in enumerate((first, *others), 1)]
    return from_block("intersect", Block("Intersection", NO_TABLE), sets)


def hull(first: Table, *others: Table) -> Uncertainty:
    """Every mix of moves from the sets. A factor that one does not name stays still in it."""
    sets = [_any_set(f"set{number}", each) for number, each in enumerate((first, *others), 1)]
    return from_block("hull", Block("Hull", NO_TABLE), sets)


def convex_set(factors: Sequence[str], constraints: Callable[[Any], Sequence[Any]]) -> Uncertainty:
    """The moves x that meet `constraints(x)`, for a cvxpy vector x in the order of `factors`."""
    named = tuple(Factor.parse(str(label)) for label in factors)
    if not named or len(set(named)) < len(named):
        raise InputError(
            "factors",
            "must name at least one factor, and each only once. Give labels such as 2Y, 10Y or "
            "BBB.",
        )
    return Uncertainty(ExpressionSet(named, constraints))


def _any_set(argument: str, given: Table) -> Uncertainty:
    if isinstance(given, Uncertainty):
        return given
    return from_block(argument, to_block.any_set_block(argument, required_cells(argument, given)))
