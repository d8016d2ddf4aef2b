"""Signs that a history holds something other than its rates, in one unit."""

import numpy as np

from xlbond.arrays import Dates, Floats
from xlbond.market.history.rates import History
from xlbond.notes import Note, Rank

WEEK = np.timedelta64(7, "D")
_FEWEST_CHANGES = 20
# Bills at the zero bound have stood far below long rates, but never also moved this much less.
_TIMES_SMALLER = 40
_LEAST_YIELD = 0.02
_WILD_MOVE, _LARGE_MOVE = 0.02, 0.003  # of a rate in a day


def suspect_jump(history: History) -> str | None:
    """Words for the first move in a day that looks like a slip of a decimal point or a unit."""
    before, after = history.rates[:-1], history.rates[1:]
    sizes = np.nan_to_num(np.abs(after - before))
    larger, smaller = np.fmax(abs(before), abs(after)), np.fmin(abs(before), abs(after))
    wild = (sizes > _WILD_MOVE) & (larger > 5 * smaller) & (np.diff(history.dates) <= WEEK)[:, None]
    for row, column in np.argwhere(wild):
        if sizes[row, column] > 20 * np.nanmedian(np.abs(after - before)[:, column]):
            return (
                f"{history.factors[column].label} jumps from {before[row, column]:.2%} to "
                f"{after[row, column]:.2%} on {history.dates[row + 1]}, which looks like a "
                "misprint or a change of unit. Correct it, or clear that cell."
            )
    return None


def yields_as_spreads(history: History) -> Note | None:
    """A warning if a spread never comes down to the size of its rating's, as yields do not.

    FRED's series AAA and BAA are such yields.
    """
    wide = [
        factor.label
        for factor, rates in zip(history.factors, history.rates.T, strict=True)
        if factor.key in ("aaa", "aa", "baa") and np.nanmin(rates, initial=np.inf) > _LEAST_YIELD
    ]
    text = (
        f"{' and '.join(wide)} is read as a spread, but never falls below {_LEAST_YIELD:.0%}, "
        "like a yield. If it is a yield, its moves count the risk of rates twice: subtract the "
        "government's rate from it."
    )
    return Note(text, Rank.WARNING) if wide else None


def too_restless(dates: Dates, rates: Floats) -> bool:
    """Whether most daily moves are so large that these must be percentages, not decimals."""
    moves = np.abs(np.diff(rates, axis=0))[np.diff(dates) <= WEEK]
    return bool((moves > _LARGE_MOVE).sum() > max(5, (moves > 0).sum() / 2))


def shrunken_column(rates: Floats) -> int | None:
    """A column whose level and changes are both so small that it may be decimals among percent."""
    sizes = {}
    for column, quotes in enumerate(rates.T):
        quotes = quotes[~np.isnan(quotes)]
        changes = np.abs(np.diff(quotes))
        if np.count_nonzero(changes) >= _FEWEST_CHANGES:
            sizes[column] = (np.abs(quotes).mean(), changes[changes > 0].mean())
    if not sizes:
        return None
    least = np.max(list(sizes.values()), axis=0) / _TIMES_SMALLER
    return next((column for column, size in sizes.items() if (size < least).all()), None)


def holds_changes(rates: Floats) -> bool:
    """Daily changes flip their sign about every other day. Rates hardly ever do."""
    flips = rates[:-1] * rates[1:]
    pairs = int((np.abs(flips) > 0).sum())
    return len(flips) >= _FEWEST_CHANGES and int((flips < 0).sum()) > pairs / 3
