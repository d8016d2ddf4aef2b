"""How often a bond pays, where the file does not say."""

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.instruments.schedules import FACE
from xlbond.instruments.tolerances import MATERIAL, NEGLIGIBLE
from xlbond.positions.ledger import Ledger
from xlbond.positions.statement import Statement

# How near, per 100, the file's accrued interest must be to that of one frequency.
_ACCRUED_TOLERANCE = 0.08
# A larger figure under Accrued is money, not points of price.
_MOST_ACCRUED = 20


@np.errstate(all="ignore")
def accrued_shown(ledger: Ledger) -> Floats:
    """The accrued interest that the file states, or that its values imply; NaN if neither."""
    stated = ledger.bonds.figures.accrued
    shows = ledger.has_accrued & ledger.confirmed & ~ledger.needs_ratio & ~ledger.unpriced
    implied = np.where(shows, ledger.per_unit - ledger.prices, np.nan)
    return np.where(np.abs(stated) < _MOST_ACCRUED, stated, implied)


def pay_otherwise(statement: Statement, ledger: Ledger) -> Bools:
    """Which bonds pay once a year that were taken to pay twice, or twice that were taken to once.

    In the half-year before an anniversary of its maturity, a yearly bond has accrued half a coupon
    more. In the other half the two agree, and a bond follows the others of its currency.
    """
    terms, assumed = ledger.bonds.terms, statement.assumes_frequency
    if np.isnan(shown := accrued_shown(ledger)).all():
        return np.zeros_like(assumed)
    half = FACE * terms.coupon / 2
    excess = (shown - ledger.accrued) * np.where(terms.frequency == 1, -1, 1)
    is_before = np.ceil(ledger.bonds.figures.life * 2 - NEGLIGIBLE) % 2 == 1
    tells = assumed & is_before & (half > 3 * _ACCRUED_TOLERANCE)
    differs, agrees = (tells & (np.abs(excess - each) < _ACCRUED_TOLERANCE) for each in (half, 0))
    changed: Bools = differs.copy()
    codes = np.array(statement.currencies.codes if differs.any() else [])
    for code, frequency in (
        set(zip(codes[differs], terms.frequency[differs], strict=True)) if differs.any() else ()
    ):
        rows = (codes == code) & (terms.frequency == frequency)
        if (differs & rows).sum() > (tells & rows).sum() / 2:
            changed |= rows & assumed & ~agrees
        elif (differs & rows).sum() < (tells & rows).sum() * MATERIAL:  # It may be chance.
            changed &= ~rows
    return changed
