"""Sorting a history's factors into panels, whose changes are measured on the same dates.

A monthly spread cannot be measured from day to day, nor a series of three years over as long a
time as one of thirty.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlbond.arrays import Bools, Dates, Floats, Ints
from xlbond.market.history.changes import ChangeMemory
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.moments import TINY
from xlbond.market.history.rates import LONG_STEP, History
from xlbond.market.history.spans import CALENDAR_YEAR

# Changes are as long as they can be while the data still holds this many, end to end.
CHANGES_END_TO_END = 20
# A factor observed less often than this, when others are observed far more, is left out.
ENOUGH_OBSERVATIONS = 20
_ENOUGH_OF_A_SLOWER_SERIES = 6
_LONG_WEEKEND = 4
# Holidays may stretch a change by this factor.
_USUAL_STRETCH = 1.1
_FORGOTTEN = 1e-9


@dataclass(frozen=True, eq=False)
class Panel:
    """Some factors of a history, on their own dates, up to `today`."""

    history: History
    estimator: Estimator
    today: np.datetime64
    memory: ChangeMemory

    @cached_property
    def step(self) -> float:
        """The mean days from one date to the next, leaving out gaps."""
        intervals = self.history.intervals
        unbroken = intervals[intervals <= self.history.longest_step]
        return float(unbroken.mean()) if unbroken.size else 1.0

    @cached_property
    def steps_in_horizon(self) -> float:
        """How many steps from date to date make up the horizon."""
        horizon = self.estimator.horizon
        if horizon.unit == "D" and self.history.spacing == 1:
            return horizon.count
        return horizon.years * CALENDAR_YEAR / self.step

    @cached_property
    def lag(self) -> int:
        """How many steps each change spans."""
        if not self.estimator.overlaps:
            return 1
        dates = _effective_count(self.estimator.weights(self.history.dates, self.today))
        return max(1, round(min(dates / CHANGES_END_TO_END, self.steps_in_horizon)))

    @property
    def scale(self) -> float:
        """What a change's mean and variance are multiplied by, to reach the horizon."""
        return 1.0 if self.estimator.basis == "levels" else self.steps_in_horizon / self.lag

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The rows at which each change starts and ends. A gap must not have stretched it."""
        dates = self.history.dates
        ends = np.arange(self.lag, len(dates))
        longest = _USUAL_STRETCH * (self.lag - 1) * self.step + self.history.longest_step
        ends = ends[(dates[ends] - dates[ends - self.lag]).astype(float) <= longest]
        return ends - self.lag, ends

    @property
    def values(self) -> Floats:
        """The observations: changes or, for levels, each date's distance from today."""
        return self._observed[0]

    @cached_property
    def present(self) -> Floats:
        """1 for each of the values that is not missing, else 0."""
        return (~np.isnan(self.values)).astype(float)

    @cached_property
    def weights(self) -> Floats:
        """How much each observation counts, by its age."""
        dates = self.history.dates
        observed = dates if self.estimator.basis == "levels" else dates[self.pairs[1]]
        return self.estimator.weights(observed, self.today)

    @cached_property
    def kept(self) -> Ints:
        """The columns with enough observations, best quoted first served."""
        # Rows that the half life has all but forgotten are no evidence.
        remembered = (self.weights > _FORGOTTEN).astype(float)
        counts = remembered @ self.present
        enough = max(2, self.lag, min(ENOUGH_OBSERVATIONS, counts.max() / 2))
        if self._interpolates:
            return np.flatnonzero(counts >= enough)
        shared = (self.present.T * remembered) @ self.present
        kept: list[int] = []
        for column in np.argsort(-counts, kind="stable"):
            if shared[column, [*kept, column]].min() >= enough:
                kept.append(int(column))
        return np.array(sorted(kept), np.intp)

    def for_correlations(self) -> Floats:
        """The kept columns of the values. A missing tenor may borrow its neighbours'."""
        return (self._observed[1] if self._interpolates else self.values).take(self.kept, axis=1)

    def observed_with(self, other: "Panel") -> Floats:
        """These factors' observations on another panel's dates, for correlations with it."""
        rows = self._rows_on(other.history.dates)
        if self.estimator.basis == "levels":
            values, unseen = self.values[rows], rows < 0
        else:
            starts, ends = (rows[each] for each in other.pairs)
            values, unseen = self.history.moves(starts, ends), (starts < 0) | (ends <= starts)
        values[unseen] = np.nan
        return (self.history.interpolated(values) if self._interpolates else values)[:, self.kept]

    @cached_property
    def _observed(self) -> tuple[Floats, Floats]:
        """The observations, and the same with missing tenors interpolated."""
        if self.estimator.basis == "levels":
            levels = self.history.moves_between(self.history.latest, self.history.rates)
            return levels, levels
        changes, starts = self.memory.changes(self.history, self.lag), self.pairs[0]
        chosen = slice(None) if len(starts) == len(changes.ends) else starts
        return changes.moves[chosen], changes.filled[chosen]

    @property
    def _interpolates(self) -> bool:
        return self.estimator.overlaps and self.history.factors[0].is_tenor

    def _rows_on(self, days: Dates) -> Ints:
        """The last row on or before each day; -1 if that is more than a long weekend old."""
        rows = np.searchsorted(self.history.dates, days, side="right") - 1
        is_fresh = (days - self.history.dates[rows]).astype(float) <= _LONG_WEEKEND
        return np.where(is_fresh, rows, -1)


def _effective_count(weights: Floats) -> float:
    """How many equal observations are worth as much as these weighted ones."""
    return float(weights.sum() ** 2 / max(weights @ weights, TINY))


def panels_of(sample: History, estimator: Estimator, memory: ChangeMemory) -> list[Panel]:
    """The panels that have enough data: the most frequent first, and curves before spreads."""
    columns = [at for at, each in enumerate(sample.factors) if not estimator.replaces(each)]
    quotes = sample.quotes
    panels: list[Panel] = []
    for alike in by_frequency(sample, [at for at in columns if quotes[at] > 2]):
        if panels and quotes[alike].max() <= _ENOUGH_OF_A_SLOWER_SERIES:
            continue
        groups = _by_curve_and_length(sample, alike, quotes) if estimator.overlaps else [alike]
        found = (
            Panel(sample.columns(each), estimator, sample.dates[-1], memory) for each in groups
        )
        panels += (panel for panel in found if panel.kept.size)
    return panels


def by_frequency(sample: History, columns: list[int]) -> list[list[int]]:
    """The columns in groups that are quoted as often and on the same dates, the daily first."""
    spacings, quoted = sample.own_spacings, sample.quoted
    groups: list[list[int]] = []
    for column in sorted(columns, key=lambda at: spacings[at]):
        for group in groups:
            first = group[0]
            if spacings[column] <= LONG_STEP * spacings[first] and (
                spacings[column] <= LONG_STEP or _share_dates(quoted[:, column], quoted[:, first])
            ):
                group.append(column)
                break
        else:
            groups.append([column])
    return [sorted(group) for group in groups]


def _share_dates(one: Bools, other: Bools) -> bool:
    """Whether two series are mostly quoted together, in the time that both cover."""
    rows = [np.flatnonzero(each) for each in (one, other)]
    both = slice(max(each[0] for each in rows), min(each[-1] for each in rows) + 1)
    return bool(2 * (one[both] & other[both]).sum() >= min(one[both].sum(), other[both].sum()))


def _by_curve_and_length(sample: History, columns: list[int], quotes: Ints) -> list[list[int]]:
    """Each curve by itself; then the other series, those within a factor of two in length."""
    enough = min(ENOUGH_OBSERVATIONS, (quotes[columns].max() - 1) / 2)
    others = [at for at in columns if not sample.factors[at].is_tenor and quotes[at] > enough]
    groups: dict[str | int, list[int]] = {}
    for column in columns:
        if sample.factors[column].is_tenor and quotes[column] > enough:
            groups.setdefault(sample.factors[column].key, []).append(column)
    for column in sorted(others, key=lambda at: -quotes[at]):
        halvings = int(np.log2(quotes[others].max() / quotes[column]))
        groups.setdefault(halvings, []).append(column)
    return [sorted(group) for group in groups.values()]
