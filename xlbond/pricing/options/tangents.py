"""From a bond's expected payments at several shifts of rates to the schedules worth keeping.

Each schedule has the bond's value and slope at its own shift, and lies to one side of that value at
any other move. So the least of them, or the greatest, follows the value closely.
"""

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats
from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.exercise import Schedules

# Parallel shifts. They reach further up, more thinly, since a wider spread acts as a rise does.
SHIFTS = (
    np.array([-450, -300, -230, -165, -105, -50, 0, 50, 100, 160, 225, 300, 425, 650, 1100]) / 1e4
)
TODAY = int(np.flatnonzero(SHIFTS == 0)[0])
# Twists, as a shift and a rise of long rates over short ones.
_TWISTS = np.array([[0, 250], [0, -250], [175, -200], [-175, 200], [150, 200], [-150, -200]]) / 1e4
MOVES = np.vstack([np.column_stack([SHIFTS, 0 * SHIFTS]), _TWISTS])
# A twist is half done at this many years, where it leaves the rate alone.
_PIVOT = 6.0
# A schedule is dropped if those before it come within this share of its value, at its own move.
_NEGLIGIBLE = 4e-4


def move_discounts(times: Floats, moves: Floats) -> Floats:
    """For each of some `MOVES`, what it multiplies the value of 1 at each time by."""
    logs = np.tensordot(-moves, [times, (0.5 - 0.5 ** (times / _PIVOT)) * times], 1)
    return np.asarray(np.exp(logs, out=logs))


def tangent_schedules(
    flows: CashFlows, amounts: Floats, discounts: Floats, sign: Floats
) -> Schedules:
    """The schedules of some bonds, whose `amounts` have a row for each of the first `MOVES`.

    `sign` is that of `Schedules`. A bond that needs only today's schedule has no option left.
    """
    kept = _worth_keeping(flows, amounts, discounts, sign)
    has_option = kept.sum(axis=0) > 1
    kept &= has_option
    numbers = (np.cumsum(kept.T) - 1).reshape(kept.T.shape).T
    paid, parts = np.zeros(amounts.shape[1]), []
    for row, is_kept, number in zip(amounts, kept, numbers, strict=True):
        places = np.flatnonzero(flows.each(is_kept) & (row != paid))
        parts.append((row[places] - paid[places], number[flows.bond[places]], places))
        paid[places] = row[places]
    steps, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    matrix = sparse.csr_array((steps, (rows, columns)), (int(kept.sum()), paid.size))
    fixed = amounts[TODAY] * flows.each(~has_option)
    return Schedules(fixed, matrix, np.nonzero(kept.T)[0], sign * has_option)


def _worth_keeping(flows: CashFlows, amounts: Floats, discounts: Floats, sign: Floats) -> Bools:
    """Which schedules each bond keeps: today's, and going outwards, each that adds enough."""
    kept = np.zeros((len(amounts), sign.size), bool)
    kept[TODAY] = True
    moves = move_discounts(flows.rate_times, MOVES[: len(amounts)])
    for row in [*np.argsort(np.abs(SHIFTS))[1:], *range(SHIFTS.size, len(amounts))]:
        moved = discounts * moves[row]
        # Under a shift, only the schedules between it and today's can come near.
        rivals = slice(min(row, TODAY), max(row, TODAY) + 1) if row < SHIFTS.size else slice(row)
        values = sign * np.add.reduceat(amounts[rivals] * moved, flows.first, axis=1)
        own = flows.by_bond(amounts[row] * moved)
        kept[row] = (
            np.where(kept[rivals], values, np.inf).min(axis=0) - sign * own > _NEGLIGIBLE * own
        )
    return kept
