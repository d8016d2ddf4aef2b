"""The standard deviation behind `risk`, `tracking`, `Volatility` and `Tracking error`."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from xlbond.arrays import Floats, Matrix
from xlbond.errors import InputError
from xlbond.notes import Note, Rank
from xlbond.pricing.credit import Issuers, is_credit
from xlbond.solve.program.variance import Deviation
from xlbond.tables.cells import Cell, unit_rules
from xlbond.tables.cells.labels import quoted
from xlbond.tables.cells.numbers import has_unit, parse_numbers, to_number
from xlbond.tables.cells.units import PER
from xlbond.tables.problem.inputs import Inputs


def deviation_from(
    reference: Floats, inputs: Inputs, refuse: Callable[[str], InputError]
) -> Deviation:
    """The standard deviation of the first-order return of new weights, less the reference's."""
    covariance = inputs.given_covariance or inputs.moves.covariance()
    if covariance is None:
        raise refuse(
            "a variance needs a covariance, and this set has none. Give one as the argument "
            "`covariance`, or use an ellipsoid."
        )
    model = inputs.model
    if covariance.factors != model.factors:
        model = model.with_factors(covariance.factors, "covariance")
        for note in model.map.notes(np.full(len(reference), 1 / len(reference))):
            text = f"In volatility and tracking error, with each bond counted alike: {note}"
            inputs.note(Note(text, max(note.rank, Rank.WARNING), note.share))
    source = "the covariance given" if inputs.given_covariance else "the set's covariance"
    inputs.note(
        f"Volatility and tracking error use durations to each factor and {source}, over that "
        "covariance's horizon."
    )
    exposures = np.asarray(model.today.jacobian @ covariance.root).T
    return Deviation(exposures, reference, _issuer_exposures(inputs), is_share=True)


def _issuer_exposures(inputs: Inputs) -> Matrix | None:
    """Each bond's return for one standard deviation of each issuer's own spread."""
    portfolio, cell = inputs.portfolio, inputs.options.issuer_risk
    if cell is None:
        if is_credit(portfolio).any():
            text = (
                "Volatility and tracking error leave out each issuer's own risk, so a few bonds "
                "can seem to stand for many. An option such as issuer risk=30% counts it."
            )
            inputs.note(Note(text, Rank.WARNING))
        return None
    size, is_fixed = _read_issuer_risk(cell)
    if not size:
        return None
    issuers = Issuers.of(portfolio)
    amount = f"{PER['bp'] * size:.4g}bp" if is_fixed else f"{100 * size:.4g}% of itself"
    inputs.note(
        f"In the variances, but not the worst case, each issuer's spread has an independent "
        f"deviation of {amount}."
    )
    inputs.note(issuers.note)
    slopes = inputs.model.legs.spread_total(inputs.model.today.slopes.spread)
    returns = slopes * (size if is_fixed else size * portfolio.spreads.clip(0))
    bonds = np.flatnonzero((issuers.of_bond >= 0) & (returns != 0))
    if not bonds.size:
        text = "No bond has a credit spread, so issuer risk adds nothing."
        inputs.note(Note(text, Rank.WARNING))
        return None
    rows = np.unique(issuers.of_bond[bonds], return_inverse=True)[1]
    return sparse.csr_array((returns[bonds], (rows, bonds)), shape=(rows.max() + 1, len(returns)))


def _read_issuer_risk(cell: Cell) -> tuple[float, bool]:
    """The deviation, and whether it is fixed and not a share of the spread.

    Excel keeps a typed 0.5% as 0.005, so the size distinguishes the two, unless it is in bp.
    """
    size = to_number("options", cell, "'issuer risk'", "small")
    per = parse_numbers([cell], "small").per
    is_fixed = size in unit_rules.USUAL_FIXED_ISSUER_RISK or (
        per is not None and per[0] == PER["bp"]
    )
    if size < 0 or not (has_unit(cell) or size in unit_rules.SHARES.decimal):
        raise InputError(
            "options",
            f"'issuer risk' cannot be {quoted(cell)}. Write 30% for a share of each spread, or "
            "50bp for a fixed deviation.",
        )
    return size, bool(is_fixed)
