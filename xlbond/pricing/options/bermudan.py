"""The expected payments of bonds with calls or puts, when the option is exercised at its best.

A backward pass over the lattice finds the rule for when to exercise, and a forward pass finds the
payments to expect under it. Those do not depend on the curve, so they hold after any move.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xlbond.arrays import Bools, Floats, Ints
from xlbond.instruments.short_rate import reach, state_variance
from xlbond.pricing.options.lattice import Singles, correlations, lattice
from xlbond.pricing.options.on_curve import OnCurve
from xlbond.pricing.options.tangents import MOVES, TODAY, move_discounts

# So many bonds times moves are taken at once, which keeps each array in the processor's cache.
_COLUMNS_AT_ONCE = 1_500
# A batch costs about as much for each date as so many more columns would.
_COLUMNS_OF_OVERHEAD = 150
_TINY = np.float32(1e-20)
# The best rule is second-order in the spread, so each round squares the spread's error.
_MOST_SPREAD_ROUNDS, _SETTLED_SPREAD = 5, 5e-4


def at_best_rule(bonds: OnCurve) -> tuple[OnCurve, Floats]:
    """The bonds at their option-adjusted spreads, and their expected payments."""
    spreads, amounts = bonds.spreads.copy(), bonds.flows.amount.copy()
    is_open = np.ones(spreads.size, bool)
    for _ in range(_MOST_SPREAD_ROUNDS):
        some = replace(bonds, spreads=spreads).take(is_open)
        amounts[bonds.flows.places(is_open)] = paid = expected_payments(some, MOVES[[TODAY]])[0]
        spreads[is_open] = found = some.paying(paid).spreads
        is_open[is_open] = np.abs(found - some.spreads) > _SETTLED_SPREAD
        if not is_open.any():
            break
    return replace(bonds, spreads=spreads), amounts


def expected_payments(bonds: OnCurve, moves: Floats) -> Floats:
    """A row of amounts for each of some `MOVES`, under the rule that is best after it."""
    flows = bonds.flows
    places = np.where(np.isnan(flows.exercise_prices), flows.bond.size, np.arange(flows.bond.size))
    starts = np.minimum(np.minimum.reduceat(places, flows.first), flows.last)
    counts = flows.last + 1 - starts
    amounts = np.tile(flows.amount, (len(moves), 1))
    for batch in _batches(counts, len(moves)):
        # Shorter bonds are padded with their last date, on which nothing more is paid.
        steps = np.arange(counts[batch].max())[:, None]
        is_real = steps < counts[batch]
        payments = starts[batch] + np.minimum(steps, counts[batch] - 1)
        paid = _on_lattice(bonds, payments, is_real, moves)
        amounts[:, payments[is_real]] = paid.transpose(1, 0, 2)[:, is_real]
    return amounts


def _batches(counts: Ints, moves: int) -> Iterator[Ints]:
    """Bonds in groups with like counts of dates. A group ends when its padding costs another."""
    order = np.argsort(-counts, kind="stable")
    while order.size:
        some = counts[order[: _COLUMNS_AT_ONCE // moves]]
        padding = moves * np.cumsum(some[0] - some)
        size = int(np.searchsorted(padding, _COLUMNS_OF_OVERHEAD * some[0], "right"))
        yield order[:size]
        order = order[size:]


def _on_lattice(bonds: OnCurve, payments: Ints, is_real: Bools, moves: Floats) -> Singles:
    """Expected amounts by date, move and bond, for payments given by date and bond."""
    grid, flows, owners = lattice(), bonds.flows, bonds.flows.bond[payments[0]]
    times, prices = flows.time[payments], flows.exercise_prices[payments]
    coupons, strikes, signs = (
        each.astype(np.float32)
        for each in (
            flows.amount[payments] * is_real,
            np.nan_to_num(prices),
            flows.exercise_signs[payments],
        )
    )
    deviations = bonds.volatilities[owners] * np.sqrt(state_variance(times))
    deflators = grid.deflators(deviations * (reach(times) - reach(times[-1])))
    links = grid.links(correlations(times))
    moved = move_discounts(times, moves) * bonds.discounts[payments]
    shifted = (moved / moved[:, :1]).swapaxes(0, 1).astype(np.float32, order="C")

    values, rules = deflators[-1] * (shifted[-1] * coupons[-1]), []
    for date in range(len(times) - 2, -1, -1):
        excess, unit = grid.stepped(values, links[date]), deflators[date] * shifted[date]
        excess -= np.multiply(unit, strikes[date], out=values)
        rules.append(_kept(excess, signs[date]))
        excess *= rules[-1]
        values = np.multiply(unit, strikes[date] + coupons[date], out=unit)
        values += excess

    alive, paid = np.ones_like(values), np.empty((len(times), *values.shape[1:]), np.float32)
    weights = deflators[:, :, 0] * grid.probabilities[:, None]
    for date, kept in enumerate(reversed(rules)):
        kept *= alive
        before, after = (np.einsum("smb,sb->mb", each, weights[date]) for each in (alive, kept))
        paid[date] = before * coupons[date] + (before - after) * strikes[date]
        alive = grid.stepped(kept, links[date])
    paid[-1] = np.einsum("smb,sb->mb", alive, weights[-1]) * coupons[-1]
    return paid.clip(0)


def _kept(excess: Singles, signs: Singles) -> Singles:
    """The share of each state's cell in which the bond goes on, so that prices move smoothly.

    `excess` is its value over the exercise price. A sign is 0 where there is no right to exercise.
    """
    widths = np.empty_like(excess)
    np.subtract(excess[2:], excess[:-2], out=widths[1:-1])
    widths[0], widths[-1] = widths[1], widths[-2]
    np.abs(widths, out=widths)
    widths += _TINY
    shares: Singles = np.divide(excess, widths, out=widths)
    shares *= -2 * signs
    shares += 1 - np.abs(signs) / 2
    return shares.clip(0, 1, out=shares)
