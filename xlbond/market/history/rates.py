"""A dated table of rates, with holidays, gaps, tenors that start late and monthly series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlbond.arrays import Bools, Dates, Floats, Ints
from xlbond.errors import InputError
from xlbond.market.curves import Curve, Market
from xlbond.market.factors import Factor
from xlbond.market.history.par import ParCurve, by_pattern

REAL = "real"  # The name of the curve of real yields.
_LONGEST_HOLIDAY = 7
# A step this many times the usual one is a gap, and a series with such steps is a slower one.
LONG_STEP = 2.5


@dataclass(frozen=True, eq=False)
class History:
    """`rates` has a row for each of the rising `dates` and a column for each factor.

    It is NaN where there is no quote, and every row has at least one. A DTS factor's column holds
    a spread, and a currency's its value. `par` holds the yields that the rates were bootstrapped
    from, if they were.
    """

    dates: Dates
    factors: tuple[Factor, ...]
    rates: Floats
    par: tuple[ParCurve, ...] = ()

    def rows(self, chosen: slice | Bools) -> "History":
        """The history on the chosen dates alone."""
        return replace(self, dates=self.dates[chosen], rates=self.rates[chosen])

    def columns(self, chosen: Sequence[int] | Ints) -> "History":
        """Those columns, on the dates when any of them is quoted."""
        if list(chosen) == list(range(len(self.factors))):
            return self
        factors = tuple(self.factors[each] for each in chosen)
        narrowed = replace(self, factors=factors, rates=self.rates.take(chosen, axis=1))
        has_quote = np.asarray(narrowed.quoted.any(axis=1))
        return narrowed if has_quote.all() else narrowed.rows(has_quote)

    def row_on(self, day: np.datetime64) -> int:
        """The last row on or before the day, or -1."""
        return int(np.searchsorted(self.dates, day, side="right")) - 1

    @cached_property
    def quoted(self) -> Bools:
        """Where there is a quote, by date and factor."""
        return ~np.isnan(self.rates)

    @cached_property
    def quotes(self) -> Ints:
        """How many quotes each factor has."""
        return np.asarray(np.ones(len(self.dates)) @ self.quoted.astype(float), np.intp)

    @cached_property
    def column_of(self) -> dict[Factor, int]:
        """Each factor's column in `rates`."""
        return {factor: column for column, factor in enumerate(self.factors)}

    @cached_property
    def intervals(self) -> Ints:
        """Days from each row to the next."""
        return np.diff(self.dates).astype(np.intp)

    @cached_property
    def spacing(self) -> float:
        """The usual days between rows."""
        is_daily = 2 * np.count_nonzero(self.intervals == 1) > self.intervals.size
        return 1.0 if is_daily or not self.intervals.size else float(np.median(self.intervals))

    @cached_property
    def own_spacings(self) -> Floats:
        """The usual days between each factor's quotes."""
        both = (self.quoted[1:] & self.quoted[:-1]).astype(float)
        daily_steps = (self.intervals == 1).astype(float) @ both
        spacings = np.ones(len(self.factors))
        for column in np.flatnonzero(2 * daily_steps < self.quotes):
            steps = np.diff(self.dates[self.quoted[:, column]]).astype(float)
            spacings[column] = np.median(steps) if steps.size > 1 else self.spacing
        return spacings

    @property
    def longest_step(self) -> float:
        """Rows further apart than this many days have a gap between them, not just a holiday."""
        return max(_LONGEST_HOLIDAY, LONG_STEP * self.spacing)

    @cached_property
    def latest_rows(self) -> Ints:
        """The row of each factor's last quote; -1 if it has had none in the last week.

        A series that is slower than the rest, such as a monthly one, keeps its quote for longer.
        """
        week = np.arange(
            self.row_on(self.dates[-1] - np.timedelta64(_LONGEST_HOLIDAY + 1, "D")) + 1,
            len(self.dates),
        )
        found: Ints = np.where(np.isnan(self.rates[week]), -1, week[:, None]).max(axis=0)
        for column in np.flatnonzero(found < 0):
            rows = np.flatnonzero(~np.isnan(self.rates[:, column]))[-12:]
            if len(rows) > 2:
                step = np.median(np.diff(self.dates[rows]).astype(float))
                age = (self.dates[-1] - self.dates[rows[-1]]).astype(float)
                is_slower = step > LONG_STEP * np.median(self.intervals[rows[-2] :])
                if is_slower and age <= LONG_STEP * step:
                    found[column] = rows[-1]
        return found

    @cached_property
    def latest(self) -> Floats:
        """Each factor's last quote; NaN if it is too old."""
        quotes = self.rates[self.latest_rows, np.arange(len(self.factors))]
        return np.where(self.latest_rows < 0, np.nan, quotes)

    @cached_property
    def curves(self) -> list[tuple[Ints, Floats]]:
        """For each curve, its columns and their tenors, shortest first."""
        found: dict[str, list[tuple[float, int]]] = {}
        for column, factor in enumerate(self.factors):
            if factor.years is not None:
                found.setdefault(factor.key, []).append((factor.years, column))
        ordered = [sorted(each) for each in found.values()]
        return [
            (np.array([c for _, c in each]), np.array([t for t, _ in each])) for each in ordered
        ]

    @cached_property
    def is_nominal(self) -> Bools:
        """Which factors are tenors of a curve of nominal rates."""
        return np.array([each.is_tenor and each.key != REAL for each in self.factors])

    def market(self, compounding: int, with_real: bool = False) -> Market:
        """The latest quotes as zero curves and group spreads. Each curve must have one."""
        curves = []
        for columns, tenors in self.curves:
            if with_real or self.is_nominal[columns[0]]:
                rates = self.latest[columns]
                name = self.factors[columns[0]].label.rpartition(":")[0]
                curves.append(Curve(tenors[~np.isnan(rates)], rates[~np.isnan(rates)], name))
        spreads = tuple(
            (factor.label, float(rate))
            for factor, rate in zip(self.factors, self.latest, strict=True)
            if factor.is_spread and not np.isnan(rate)
        )
        return Market(tuple(curves), spreads, compounding)

    def par_curves(self, compounding: int, frequency: int) -> tuple[ParCurve, ...]:
        """The curves taken as par yields, ready to bootstrap any part of this history."""
        return tuple(
            ParCurve(
                self.dates,
                [self.factors[each] for each in columns],
                self.rates[:, columns],
                compounding,
                frequency,
            )
            for columns, _ in self.curves
        )

    def bootstrapped(self, par: tuple[ParCurve, ...]) -> "History":
        """Par yields as zero rates, each date from the tenors quoted on that date alone."""
        if not par:
            return self
        zeros = self.rates.copy()
        for curve in par:
            zeros[:, [self.column_of[each] for each in curve.factors]] = curve.zero_rates(
                self.dates
            )
        failed = np.argwhere(np.isnan(zeros) & self.quoted)
        if failed.size:
            row, column = failed[0]
            raise InputError(
                "history",
                f"on {self.dates[row]} no zero rate prices a {self.factors[column].label} bond "
                f"with a coupon of {self.rates[row, column]:.3%} at par. Check that day's yields, "
                "or use curve=zero if these are zero rates.",
            )
        return replace(self, rates=zeros, par=par)

    def moves(self, starts: Ints, ends: Ints) -> Floats:
        """Each factor's move from each starting row to the ending row beside it."""
        moves = self.moves_between(self.rates[starts], self.rates[ends])
        for curve in self.par:
            if kept := [at for at, each in enumerate(curve.factors) if each in self.column_of]:
                pairs, changes = curve.changes_on_shared_tenors(*self.dates[[starts, ends]])
                columns = [self.column_of[curve.factors[at]] for at in kept]
                moves[pairs[:, None], columns] = changes[:, kept]
        return moves

    def moves_between(self, before: Floats, after: Floats) -> Floats:
        """Differences of rates and spreads, relative changes of DTS, log changes of currencies."""
        moves = after - before
        for column, factor in enumerate(self.factors):
            if factor.is_proportion:
                moves[..., column] = factor.move_between(before[..., column], after[..., column])
        return moves

    def latest_move_since(self, earlier: "History") -> Floats:
        """Each factor's move from its latest quote in the first rows of this history."""
        move = self.moves_between(earlier.latest, self.latest)
        for columns, _ in self.curves if self.par else ():
            start, end = (each.latest_rows[columns].max(keepdims=True) for each in (earlier, self))
            if min(start[0], end[0]) >= 0:
                shared = self.moves(start, end)[0, columns]
                move[columns] = np.where(np.isnan(shared), move[columns], shared)
        return move

    def interpolated(self, moves: Floats) -> Floats:
        """Rows of moves with each missing tenor filled in from the others on its curve."""
        filled = moves.copy()
        for columns, tenors in self.curves:
            for rows, quoted in by_pattern(~np.isnan(moves[:, columns])):
                if quoted.any() and not quoted.all():
                    places = np.interp(tenors[~quoted], tenors[quoted], np.arange(quoted.sum()))
                    left, share = places.astype(np.intp), places % 1
                    known = moves[rows]
                    below, above = (columns[quoted][at] for at in (left, left + (share > 0)))
                    between = known[:, below] * (1 - share) + known[:, above] * share
                    filled[np.ix_(rows, columns[~quoted])] = between
        return filled
