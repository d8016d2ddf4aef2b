"""Today's holdings, and what they are set against, priced on each date of a backtest."""

from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress

import numpy as np

from xlbond.instruments.figures import has
from xlbond.market.curves import Market
from xlbond.market.factors import label_key
from xlbond.market.history.rates import History
from xlbond.notes import Note, Rank
from xlbond.positions.holdings import Holdings
from xlbond.positions.portfolio import modelled_and_priced, price_bonds
from xlbond.pricing.net import Against
from xlbond.pricing.portfolio import Portfolio
from xlbond.solve.backtest import Plan
from xlbond.tables.cells.labels import listed
from xlbond.tables.problem.against import OtherSide

# At kept spreads, a past curve is a move from the one on which options were valued. Their schedules
# serve for as long as no tenor is further away than this, to which they have been validated.
_FURTHEST_DRIFT = 0.03


@dataclass(frozen=True, eq=False)
class BacktestPortfolio:
    """Bonds with a price keep it on every date, or with `keeps_spreads` the spread that it gives.

    `today` is the market on which those spreads are found, and options are fitted to the file.
    """

    bonds: Holdings
    other_side: OtherSide
    today: Market | None
    keeps_spreads: bool
    notes: tuple[str, ...]
    # For the holdings and for an index: each market on which they were valued, and the result.
    _valued: dict[Holdings, list[tuple[Market, Holdings]]] = field(default_factory=dict)

    def on(self, market: Market) -> tuple[Portfolio, Against | None]:
        """The portfolio and its other side."""
        ours = self._priced(self.bonds, _with_groups(market, self.bonds))
        return self.other_side.against(ours, self._priced)

    def _priced(self, held: Holdings, market: Market) -> Portfolio:
        if self.today is None:
            return price_bonds(held, market)
        if held not in self._valued:
            fitted, anchor = modelled_and_priced(held, self.today)
            kept = replace(fitted, standing_spreads=anchor.spreads)
            first = kept if self.keeps_spreads else replace(fitted, valued_options=())
            self._valued[held] = [(self.today, first)]
        valued = self._valued[held]
        if not self.keeps_spreads:
            return price_bonds(valued[0][1], market)
        nearest, start = min(valued, key=lambda each: _drift(each[0], market))
        if _drift(nearest, market) <= _FURTHEST_DRIFT:
            return self._sized(held, price_bonds(start, market))
        to_worst = tuple(each for each in start.valued_options if each.option_free is None)
        anew, portfolio = modelled_and_priced(replace(start, valued_options=to_worst), market)
        valued.append((market, anew))
        return self._sized(held, portfolio)

    def _sized(self, held: Holdings, portfolio: Portfolio) -> Portfolio:
        """Bonds with a price keep their weights, or beside liabilities their faces."""
        quoted = held.positions.prices + portfolio.accrued
        is_kept = has(quoted) & ~portfolio.has_notional
        falls = np.where(is_kept, quoted / portfolio.prices, 1.0)
        by_face = np.where(held.positions.by_value, portfolio.units / falls, portfolio.units)
        is_owed = self.other_side.liabilities is not None
        return portfolio.resized(by_face if is_owed else by_face * falls)


def backtest_portfolio(
    bonds: Holdings,
    other_side: OtherSide,
    history: History,
    plan: Plan,
    settlement: date | None,
    keeps_spreads: bool,
) -> BacktestPortfolio:
    """The book for a history. With `keeps_spreads`, prices give way to the spreads they imply.

    At a fixed price, a bond's spread takes up the whole difference between today's curve and a
    past one. That would mislead DTS, and would set fixed assets against moving liabilities.
    """
    notes = _absent_spread_notes(bonds, history)
    known = _up_to_curve_on(history, settlement)
    is_anchored = keeps_spreads and bonds.has_prices and known is not None
    if is_anchored and known:
        notes.append(
            "Each bond starts every period at one spread: that of its price over the curve of "
            f"{known.dates[-1]}."
        )
    elif bonds.has_prices:
        notes.append("A bond with a Price starts every period at that price, and so at one yield.")
        if keeps_spreads:
            text = (
                "At a fixed price, a bond's spread takes up the difference between its yield and "
                "each past curve. To keep its spread instead, set 'settlement' to the date of the "
                "prices."
            )
            notes.append(Note(text, Rank.WARNING))
    known = known or _up_to_curve_on(history, date.max)
    today = None
    if known and (is_anchored or bonds.values_options):
        today = _with_groups(known.market(plan.compounding, plan.with_real), bonds)
    return BacktestPortfolio(bonds, other_side, today, is_anchored, tuple(notes))


def _absent_spread_notes(bonds: Holdings, history: History) -> list[str]:
    in_history = {factor.key for factor in history.factors if factor.is_spread}
    is_unpriced = np.isnan(bonds.positions.prices) & np.isnan(bonds.spreads)
    needed = {label_key(each): each for each in compress(bonds.groups, is_unpriced) if each}
    if not (absent := [group for key, group in needed.items() if key not in in_history]):
        return []
    return [
        f"The history has no spread for {listed(absent)}, so a bond there with no Price or "
        "Spread is priced on the curve itself."
    ]


def _up_to_curve_on(history: History, day: date | None) -> History | None:
    """The history up to the last date, on or before the day, that quotes every nominal curve."""
    if day is None:
        return None
    has_curves = history.dates <= np.datetime64(day)
    for columns, _ in history.curves:
        if history.is_nominal[columns[0]]:
            has_curves &= history.quoted[:, columns].any(axis=1)
    rows = np.flatnonzero(has_curves)
    return history.rows(slice(rows[-1] + 1)) if rows.size else None


def _with_groups(market: Market, held: Holdings) -> Market:
    """The market, in which a group that has no quote has no spread."""
    groups = {label_key(each): each for each in dict.fromkeys(held.groups) if each}
    quoted = {label_key(name) for name, _ in market.spreads}
    flat = ((group, 0.0) for key, group in groups.items() if key not in quoted)
    return replace(market, spreads=(*market.spreads, *flat))


def _drift(before: Market, after: Market) -> float:
    """The largest move of any tenor between two markets."""
    if [each.name for each in before.curves] != [each.name for each in after.curves]:
        return np.inf
    pairs = zip(before.curves, after.curves, strict=True)
    return max(float(np.abs(old.at(new.tenors) - new.rates).max()) for old, new in pairs)
